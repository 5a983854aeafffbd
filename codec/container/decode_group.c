#include "codec/container/decode_group.h"

#include <inttypes.h>

void bq_group_decoder_init(bq_group_decoder *group, bq_reader *reader, bq_failure *failure)
{
    bq_heap *const heap = reader->failure->heap;
    *group = (bq_group_decoder){reader,
                                failure,
                                BQ_HISTORY_ON(heap),
                                .second_failure.heap = heap,
                                .passed.coded.heap = heap,
                                .pixels.heap = heap};
    bq_reader_init(&group->second_reader, &group->no_limits, &group->second_failure);
}

void bq_group_decoder_free(bq_group_decoder *group)
{
    bq_history_free(&group->history);
    bq_reader_free(&group->second_reader);
    bq_buffer_free(&group->passed.coded);
    bq_buffer_free(&group->pixels);
}

void bq_group_decoder_reset(bq_group_decoder *group)
{
    group->dictionary = NULL;
    group->has_second_reader = false;
}

static void start_over(bq_group_decoder *group, bq_group_key key, const bq_dictionary *dictionary)
{
    bq_forget_history(&group->history);
    group->key = key;
    group->dictionary = dictionary;
    group->next = (bq_turn){key.first_page, 0};
    group->is_broken = false;
}

/* Whether the tile can advance the history without its pixels being written anywhere. */
static bool needs_no_pixels(const bq_shared_tile *tile, const bq_buffer *coded)
{
    return bq_has_samples(tile->layout) || bq_is_label_tile(coded);
}

/* Decodes the tile whose turn it is. A history takes whole tiles, even if `pixels` is shorter or NULL. */
static bq_status advance(bq_group_decoder *group, bq_tile_settings settings, bq_workspace *workspace,
                         const bq_shared_tile *tile, const bq_buffer *coded, const bq_image *pixels)
{
    const bool is_whole = pixels != NULL && pixels->height == tile->place.height;
    bq_tile_rows whole = {.area = tile->place,
                          .pixels = {.width = tile->place.width, .layout = tile->layout}};
    if (!is_whole && (pixels != NULL || !needs_no_pixels(tile, coded)) &&
        !bq_hold_pixels(&whole, tile->layout, &group->pixels)) {
        return BQ_ERROR_MEMORY;
    }
    settings.history = &group->history;
    settings.observer = pixels != NULL ? settings.observer : (bq_observer){0};
    const bq_status status =
        bq_decode_tile(&settings, workspace, tile->place, coded, is_whole ? pixels : &whole.pixels);
    if (status != BQ_OK) {
        group->is_broken = true;
        return status;
    }
    bq_end_shared_tile(&settings, coded);
    for (uint32_t y = 0; !is_whole && pixels != NULL && y < pixels->height; y++) {
        memcpy(pixels->pixels + y * pixels->stride, whole.pixels.pixels + y * whole.pixels.stride,
               whole.pixels.stride);
    }
    group->next =
        tile->ends_page ? (bq_turn){tile->turn.page + 1, 0} : (bq_turn){tile->turn.page, tile->turn.tile + 1};
    return BQ_OK;
}

/* These two put the tile whose turn it is into group->passed. BQ_ERROR_DAMAGED if it is lost. */

static bq_status take_from_backlog(bq_group_decoder *group, bq_shared_tile *tile)
{
    bq_backlog *const backlog = &group->reader->backlog;
    bq_parser coded;
    bq_backlog_drop(backlog, group->next);
    if (!bq_backlog_peek(backlog, tile, &coded)) {
        return backlog->refusal != BQ_OK ? backlog->refusal : BQ_ERROR_DAMAGED;
    }
    if (bq_is_before(group->next, tile->turn)) {
        return BQ_ERROR_DAMAGED;
    }
    return bq_copy_tile(&group->passed.coded, coded) ? BQ_OK : BQ_ERROR_MEMORY;
}

static bq_status read_again(bq_group_decoder *group, bq_shared_tile *tile)
{
    bq_reader *const reader = &group->second_reader;
    const bq_page *const page = &reader->header.page;
    const bq_turn turn = group->next;
    if (!group->has_second_reader) {
        /* It only reads; pass_tile() counts the pixels. */
        group->no_limits = *group->reader->options;
        group->no_limits.max_width = group->no_limits.max_height = UINT64_MAX;
        group->no_limits.max_pixels = group->no_limits.max_pages = UINT64_MAX;
        bq_reader_start_beside(reader, group->reader);
    }
    bq_input_resume(&reader->input);
    const bool is_ahead = reader->is_in_page && page->index == turn.page && reader->next_record <= turn.tile;
    bq_status status = is_ahead ? BQ_OK : bq_reader_seek_page(reader, turn.page);
    if (status == BQ_OK) {
        status = turn.tile < bq_shared_tiles(page) ? bq_reader_read_tile(reader, turn.tile, &group->passed)
                                                   : BQ_ERROR_DAMAGED;
    }
    bq_input_resume(&group->reader->input);
    status = group->reader->input.failure != BQ_OK ? group->reader->input.failure : status;
    group->has_second_reader = status == BQ_OK;
    if (status == BQ_OK && group->passed.fault.status == BQ_OK) {
        *tile = bq_shared_tile_of(&reader->header.page, turn.tile);
        return BQ_OK;
    }
    return status == BQ_ERROR_MEMORY || status == BQ_ERROR_IO ? status : BQ_ERROR_DAMAGED;
}

/* Decodes the tile whose turn it is, for its history alone. */
static bq_status pass_tile(bq_group_decoder *group, const bq_tile_settings *settings, bq_workspace *workspace)
{
    const bq_reader *const reader = group->reader;
    bq_shared_tile tile;
    const bq_status status =
        bq_input_can_seek(&reader->input) ? read_again(group, &tile) : take_from_backlog(group, &tile);
    if (status != BQ_OK) {
        return status;
    }
    if (!bq_is_same_group(tile.group, group->key)) {
        return BQ_ERROR_DAMAGED;
    }
    group->passed_pixels += tile.turn.page < reader->header.page.index ? bq_pixels_in(&tile) : 0;
    return group->passed_pixels > reader->options->max_pixels
               ? BQ_ERROR_LIMIT
               : advance(group, *settings, workspace, &tile, &group->passed.coded, NULL);
}

/* Brings the history up to `tile`, or as far as a lost one. */
static bq_status catch_up(bq_group_decoder *group, const bq_tile_settings *settings, bq_workspace *workspace,
                          const bq_shared_tile *tile)
{
    const bool is_on_the_way =
        group->dictionary != NULL && bq_is_same_group(tile->group, group->key) &&
        (group->is_broken ? bq_is_before(group->next, tile->turn) : !bq_is_before(tile->turn, group->next));
    if (is_on_the_way && group->dictionary != settings->dictionary &&
        !bq_input_can_seek(&group->reader->input)) {
        return bq_fail(group->failure, BQ_ERROR_ARGUMENT,
                       "the dictionary was replaced inside a group, and the source cannot go back");
    }
    if (!is_on_the_way || group->dictionary != settings->dictionary) {
        start_over(group, tile->group, settings->dictionary);
    }
    group->passed_pixels = 0;
    bq_status status = BQ_OK;
    while (status == BQ_OK && !group->is_broken && bq_is_before(group->next, tile->turn)) {
        status = pass_tile(group, settings, workspace);
    }
    group->is_broken |= status != BQ_OK;
    switch (status) {
    case BQ_ERROR_DAMAGED:
        return BQ_OK;
    case BQ_ERROR_IO:
        return bq_fail(group->failure, status, "reading failed");
    case BQ_ERROR_LIMIT:
        return bq_fail(group->failure, status,
                       "the pixel count of the earlier pages of its group is past the limit of %" PRIu64,
                       group->reader->options->max_pixels);
    default:
        return status;
    }
}

bq_status bq_decode_in_group(bq_group_decoder *group, const bq_tile_settings *settings,
                             bq_workspace *workspace, bq_job *job, const bq_image *pixels)
{
    bq_reader *const reader = group->reader;
    const bq_page *const page = &reader->header.page;
    const bq_rectangle place = bq_tile_place(page, job->tile_index);
    /* Nothing shows whether a page opens a group, so its history is kept only where that costs nothing. */
    if (reader->framing != &bq_framed_pages || job->tile_index >= bq_shared_tiles(page) ||
        (page->group_place == 0 && pixels->height < place.height)) {
        return bq_decode_tile(settings, workspace, place, &job->coded, pixels);
    }
    const bq_shared_tile tile = bq_shared_tile_of(&reader->header.page, job->tile_index);
    bq_status status = catch_up(group, settings, workspace, &tile);
    if (status == BQ_OK && (group->is_broken || bq_is_before(tile.turn, group->next))) {
        job->fault = bq_fault_of_group(job);
    } else if (status == BQ_OK) {
        status = advance(group, *settings, workspace, &tile, &job->coded, pixels);
    }
    bq_backlog_drop(&reader->backlog, (bq_turn){tile.turn.page, tile.turn.tile + 1});
    return status;
}

bool bq_is_groups_turn(const bq_group_decoder *group, const bq_dictionary *dictionary)
{
    const bq_shared_tile tile = bq_shared_tile_of(&group->reader->header.page, 0);
    return group->dictionary != NULL && group->dictionary == dictionary && !group->is_broken &&
           bq_is_same_group(tile.group, group->key) && group->next.page == tile.turn.page &&
           group->next.tile == 0;
}

void bq_hand_page_over(bq_group_decoder *group, const bq_dictionary *dictionary)
{
    const bq_shared_tile tile = bq_shared_tile_of(&group->reader->header.page, 0);
    group->key = tile.group;
    group->dictionary = dictionary;
    group->next = (bq_turn){tile.turn.page + 1, 0};
    group->is_broken = false;
    bq_backlog_drop(&group->reader->backlog, group->next);
}
