#include "codec/container/encode_group.h"

#include "codec/container/group.h"
#include "codec/dictionary/choose.h"

/* In a row. An object that appears or moves fast leaves little that agrees. */
enum { TOLERATED_MISSES = 3 };

/* A document's blank and sparse pages would pass for slices. So none of so many pages is one, counted
 * from a page of print. A title card in a video then costs only a few frames. */
enum { PRINT_SHADOW = 6 };

void bq_group_encoder_free(bq_group_encoder *group)
{
    bq_history_free(&group->history);
    bq_buffer_free(&group->samples);
}

void bq_group_encoder_reset(bq_group_encoder *group)
{
    group->open = (bq_open_group){0};
    group->watch = (bq_stack_watch){0};
}

static uint32_t id_of(const bq_dictionary *dictionary)
{
    return dictionary != NULL ? dictionary->info.id : 0;
}

/* With the limit on pixels, a decoder that has the same limits can go straight to any page. */
static bool has_room(const bq_group_encoder *group, const bq_tile_settings *settings, bool is_stack)
{
    const bq_open_group *const open = &group->open;
    const uint64_t length = group->options.group == BQ_GROUP_STACKS ? BQ_STACK_SLICES : group->options.group;
    return open->pages > 0 && open->is_stack == is_stack && open->lone_pages + open->pages < length &&
           open->pixels <= group->options.max_pixels && open->method == settings->method &&
           open->finds_shapes == settings->finds_shapes && open->given == settings->dictionary &&
           open->given_id == id_of(settings->dictionary);
}

static bool groups_documents(const bq_options *options, const bq_page *page)
{
    return options->group > 1 && !bq_is_lossy(&options->loss) && bq_may_share_all_tiles(page);
}

static bool groups_stacks(const bq_options *options, const bq_page *page)
{
    return options->group != 1 && !bq_is_lossy(&options->loss) && bq_is_level(page->method);
}

static bool is_sized_like_latest_slice(const bq_stack_watch *watch, const bq_page *page)
{
    return watch->was_like_slice && watch->width == page->width && watch->height == page->height;
}

static bool can_be_one_tile(const bq_group_encoder *group, const bq_page *page)
{
    return bq_tile_count(page) == 1 ||
           (group->options.tile_side == 0 && is_sized_like_latest_slice(&group->watch, page) &&
            bq_max(page->width, page->height) <= BQ_MAX_TILE_SIDE &&
            (!bq_has_samples(page->layout) || bq_pixel_bytes(page->layout) <= BQ_MAX_LABEL_BYTES));
}

bq_page_plan bq_plan_page(bq_group_encoder *group, const bq_options *options, const bq_page *page,
                          const bq_tile_settings *settings)
{
    group->options = *options;
    return (bq_page_plan){bq_is_lossy(&options->loss) || bq_tile_count(page) == 1 ||
                              (groups_stacks(options, page) && can_be_one_tile(group, page)),
                          groups_documents(options, page) && has_room(group, settings, false)};
}

/* Such a dictionary has nothing else to offer a bi-level page. */
static bool is_for_labels_alone(const bq_dictionary *given)
{
    return given != NULL && given->info.has_labels && !bq_knows_patches(given);
}

/* Whether a page that is like labels, and can be one tile, is coded as a slice. */
static bool is_slice(const bq_group_encoder *group, const bq_page *page, const bq_tile_settings *settings,
                     bool follows)
{
    if (bq_has_samples(page->layout) && group->options.group > 1) {
        return true;
    }
    if (group->watch.print_shadow > 0) {
        return false;
    }
    const bq_dictionary *const given = settings->dictionary;
    const bool may_open = given == NULL || given->info.has_labels;
    return bq_has_samples(page->layout) || is_for_labels_alone(given) ||
           (follows && (may_open || has_room(group, settings, true)));
}

/* Takes note of a page, whose sample is the one that is not the latest. Returns whether it counts as
 * following from the page before it. */
static bool watch_page(bq_stack_watch *watch, const bq_row_sample samples[2], const bq_page *page,
                       bq_look look)
{
    const bool is_comparable = bq_is_like_labels(look) && is_sized_like_latest_slice(watch, page);
    const bool agrees = is_comparable && bq_follows(&samples[watch->latest], &samples[watch->latest ^ 1]);
    const bool is_tolerated = is_comparable && watch->patience > 0;
    *watch = (bq_stack_watch){look == BQ_LOOKS_LIKE_PRINT ? PRINT_SHADOW
                                                          : watch->print_shadow - (watch->print_shadow > 0),
                              bq_is_like_labels(look),
                              page->width,
                              page->height,
                              watch->latest ^ 1,
                              agrees         ? TOLERATED_MISSES
                              : is_tolerated ? watch->patience - 1
                                             : 0};
    return agrees || is_tolerated;
}

static const bq_dictionary *choose_dictionary(const bq_image *rows, const bq_tile_settings *settings)
{
    const bq_dictionary *const given = settings->dictionary;
    const bq_dictionary *const of_labels =
        settings->codes_labels ? bq_choose_label_dictionary(bq_shipped, given) : NULL;
    return of_labels != NULL              ? of_labels
           : bq_has_samples(rows->layout) ? bq_choose_tone_dictionary(bq_shipped, given)
           : given != NULL                ? given
                                          : bq_choose_dictionary(bq_shipped, rows);
}

static void open_group(bq_group_encoder *group, const bq_image *rows, const bq_tile_settings *settings,
                       bool is_stack, bool follows)
{
    const bool was_in_stack = group->open.pages > 0 && group->open.is_stack;
    bq_forget_history(&group->history);
    group->open = (bq_open_group){.is_stack = is_stack,
                                  .lone_pages = is_stack && follows && !was_in_stack,
                                  .dictionary = choose_dictionary(rows, settings),
                                  .method = settings->method,
                                  .finds_shapes = settings->finds_shapes,
                                  .given = settings->dictionary,
                                  .given_id = id_of(settings->dictionary)};
}

/* Sets header->is_slice and settings->codes_labels. False if memory runs out. */
static bool look_at_page(bq_group_encoder *group, const bq_image *rows, bq_header *header,
                         bq_tile_settings *settings, bool *follows)
{
    const bq_page *const page = &header->page;
    const bool has_samples = bq_has_samples(page->layout);
    if (!groups_stacks(&group->options, page)) {
        group->watch.was_like_slice = false;
        settings->codes_labels =
            has_samples && bq_is_level(page->method) && bq_is_like_labels(bq_look_at(rows, NULL, NULL));
        return true;
    }
    bq_row_sample *const samples = bq_buffer_scratch(&group->samples, 2 * sizeof *samples);
    if (samples == NULL) {
        return false;
    }
    const bool is_one_tile = can_be_one_tile(group, page);
    const bq_look look = bq_look_at(rows, settings->bit_labels, &samples[group->watch.latest ^ 1]);
    *follows = watch_page(&group->watch, samples, page, look);
    header->is_slice = bq_is_like_labels(look) && is_one_tile && is_slice(group, page, settings, *follows);
    settings->codes_labels = header->is_slice || (has_samples && bq_is_like_labels(look));
    return true;
}

bq_status bq_settle_page(bq_group_encoder *group, const bq_image *rows, bq_header *header,
                         bq_tile_settings *settings)
{
    bq_page *const page = &header->page;
    bool follows = false;
    bq_get_bit_labels(&header->held.storage, &header->metadata, settings->bit_labels);
    if (!look_at_page(group, rows, header, settings, &follows)) {
        return BQ_ERROR_MEMORY;
    }
    settings->codes_labels |= !bq_has_samples(page->layout) && bq_is_level(page->method) &&
                              !bq_is_lossy(&group->options.loss) && is_for_labels_alone(settings->dictionary);
    if (header->is_slice && bq_tile_count(page) > 1) {
        bq_header_set_tile_side(header, BQ_MAX_TILE_SIDE);
    }
    if (header->is_slice || groups_documents(&group->options, page)) {
        BQ_ASSERT(bq_can_be_grouped(page));
        if (!has_room(group, settings, header->is_slice) ||
            (group->options.group == BQ_GROUP_STACKS && !follows)) {
            open_group(group, rows, settings, header->is_slice, follows);
        }
        page->group_place = group->open.pages++;
        group->open.pixels += bq_counted_pixels(page->layout, page->width, page->height);
        settings->history = &group->history;
        settings->continues_group = page->group_place > 0;
        settings->dictionary = group->open.dictionary;
    } else {
        group->open.pages = 0;
        settings->dictionary = page->has_dictionary ? choose_dictionary(rows, settings) : NULL;
    }
    page->dictionary_id = id_of(settings->dictionary);
    return page->has_dictionary && settings->dictionary == NULL ? BQ_ERROR_DICTIONARY : BQ_OK;
}

bq_status bq_encode_in_group(const bq_tile_rows *rows, bq_job *job, bq_workspace *workspace)
{
    bq_tile_settings settings = *rows->settings;
    settings.history = job->tile_index < bq_shared_tiles(rows->page) ? settings.history : NULL;
    const bq_image pixels = bq_tile_pixels(rows, bq_tile_place(rows->page, job->tile_index));
    const bq_status status = bq_encode_tile(&settings, workspace, &pixels, &job->coded);
    if (status == BQ_OK && settings.history != NULL) {
        bq_end_shared_tile(&settings, &job->coded);
    }
    return status;
}
