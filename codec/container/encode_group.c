#include "codec/container/encode_group.h"

#include "codec/container/group.h"

static uint32_t id_of(const bq_dictionary *dictionary)
{
    return dictionary != NULL ? bq_dictionary_describe(dictionary)->id : 0;
}

/* With the limit on pixels, a decoder that has the same limits can go straight to any page. */
static bool has_room_for(const bq_group_encoder *group, const bq_options *options,
                         const bq_tile_settings *settings)
{
    return group->pages > 0 && group->pages < options->group && group->pixels <= options->max_pixels &&
           group->method == settings->method && group->finds_shapes == settings->finds_shapes &&
           group->given == settings->dictionary && group->given_id == id_of(settings->dictionary);
}

void bq_place_in_group(bq_group_encoder *group, const bq_options *options, const bq_dictionary *previous,
                       bq_page *page, bq_tile_settings *settings)
{
    if (options->group == 1 || !bq_can_be_grouped(page) || bq_is_lossy(&options->loss)) {
        group->pages = 0;
        return;
    }
    if (has_room_for(group, options, settings)) {
        settings->dictionary = previous;
    } else {
        bq_forget_history(&group->history);
        *group = (bq_group_encoder){group->history, .method = settings->method,
                                    .finds_shapes = settings->finds_shapes, .given = settings->dictionary,
                                    .given_id = id_of(settings->dictionary)};
    }
    page->group_place = group->pages++;
    group->pixels += (uint64_t)page->width * page->height;
    settings->history = &group->history;
}

bq_status bq_encode_in_group(const bq_tile_rows *rows, bq_job *job, bq_workspace *workspace)
{
    bq_tile_settings settings = *rows->settings;
    settings.history = job->tile_index < bq_shared_tiles(rows->page) ? settings.history : NULL;
    const bq_image pixels = bq_tile_pixels(rows, bq_tile_place(rows->page, job->tile_index));
    return bq_encode_tile(&settings, workspace, &pixels, &job->coded);
}
