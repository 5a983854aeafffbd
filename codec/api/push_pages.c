/* The decoder's side of the queue, in which a file's pages are decoded beside each other.
 *
 * Whatever is out of the ordinary waits until the queue is empty: a report of damage, a failure, and a page
 * that is large, cropped or refined or that has to catch up on its group. Such a page is then pushed alone.
 */
#include "codec/api/decoder.h"
#include "codec/base/sized.h"
#include "codec/container/lost_tiles.h"

typedef struct queued_page {
    bq_queued queued;
    bq_page page;
    bq_metadata metadata;
    bq_attachment attachments[BQ_MAX_ATTACHMENTS];
    bq_tile_settings settings;
    bool makes_picture;
    bool is_cut; /* reading it has failed, and it has only the rows of tiles before that */
    void *prepared;
} queued_page;

typedef struct pushing {
    bq_decoder *decoder;
    bq_page_taker taker;
    /* The caller's, for which the reader has stand-ins that keep the order. */
    bq_damage_function report;
    void *report_user;
    bq_write_function take_parcel;
    void *parcel_user;
    /* A failure that a stand-in has met, and that the reader can only misname. */
    bq_status status;
    bq_failure cause;
} pushing;

static bool note_outcome(pushing *state, bq_status status)
{
    if (status != BQ_OK && state->status == BQ_OK) {
        state->status = status;
        state->cause = state->decoder->failure;
    }
    return state->status == BQ_OK;
}

static bool report_in_turn(void *user, const bq_damage *damage)
{
    pushing *const state = user;
    return note_outcome(state, bq_queue_finish(&state->decoder->queue, BQ_OK)) &&
           state->report(state->report_user, damage);
}

static bool take_parcel_in_turn(void *user, const uint8_t *data, size_t size)
{
    pushing *const state = user;
    bq_queue *const queue = &state->decoder->queue;
    if (bq_queue_is_empty(queue)) {
        return state->take_parcel(state->parcel_user, data, size);
    }
    bq_queued *const parcel = bq_queue_make(queue, sizeof(queued_page));
    if (parcel == NULL || bq_buffer_scratch(&parcel->bytes, size) == NULL) {
        bq_queue_discard(queue, parcel);
        return note_outcome(state, bq_queue_finish(queue, BQ_OK)) &&
               state->take_parcel(state->parcel_user, data, size);
    }
    memcpy(parcel->bytes.data, data, size);
    return note_outcome(state, bq_queue_add(queue, parcel));
}

static bq_status decode_stored(const bq_tile_rows *rows, bq_job *job, bq_workspace *workspace,
                               const bq_image *stored)
{
    const bq_status status = bq_decode_tile(rows->settings, workspace,
                                            bq_tile_place(rows->page, job->tile_index), &job->coded, stored);
    if (status == BQ_OK && rows->settings->history != NULL) {
        bq_end_shared_tile(rows->settings, &job->coded);
    }
    return status;
}

static bq_status decode_tile(const bq_queued *queued, bq_job *job, bq_workspace *workspace, bq_baton *baton)
{
    const queued_page *const page = (const queued_page *)queued;
    bq_tile_settings settings = page->settings;
    bq_tile_rows rows = queued->rows;
    settings.history = baton != NULL ? &baton->history : NULL;
    rows.settings = &settings;
    if (baton != NULL && baton->is_broken && job->fault.status == BQ_OK) {
        job->fault = bq_fault_of_group(job);
    }
    const bq_status status = bq_show_tile(&rows, job, workspace, page->makes_picture, decode_stored);
    if (baton != NULL) {
        baton->is_broken = job->fault.status != BQ_OK;
    }
    return status;
}

static bool is_sound(const queued_page *page)
{
    const bq_job *const jobs = (const bq_job *)page->queued.tiles.jobs.data;
    bool has_fault = page->is_cut;
    for (size_t i = 0; i < page->queued.tile_count; i++) {
        has_fault |= jobs[i].fault.status != BQ_OK;
    }
    return !has_fault;
}

static void prepare_page(void *context, bq_queued *queued)
{
    const bq_page_taker *const taker = &((const pushing *)context)->taker;
    queued_page *const page = (queued_page *)queued;
    page->prepared = is_sound(page) ? taker->prepare(taker->user, &page->page, &queued->rows.pixels) : NULL;
}

static bq_status begin_page(const pushing *state, const bq_page *page, void *prepared)
{
    return state->taker.begin(state->taker.user, page, prepared)
               ? BQ_OK
               : bq_fail(&state->decoder->failure, BQ_ERROR_IO, "taking a page failed");
}

/* A damaged page goes a row of tiles at a time, so that it ends where a page that is pushed alone would. */
static bq_status hand_over_rows(const pushing *state, queued_page *page)
{
    bq_queued *const queued = &page->queued;
    const bq_job *const jobs = (const bq_job *)queued->tiles.jobs.data;
    const size_t columns = bq_tile_columns(&page->page);
    const size_t count = is_sound(page) ? queued->tile_count : columns;
    bq_status status = queued->status;
    for (size_t i = 0; i < queued->tile_count && status == BQ_OK; i += count) {
        const bq_image rows =
            bq_image_part(&queued->rows.pixels, 0, bq_tile_place(&page->page, i).y, page->page.width,
                          (uint32_t)(count / columns) * page->page.tile_height);
        status = bq_report_lost_tiles(state->report, state->report_user, &page->page, jobs + i, count,
                                      &state->decoder->refusal);
        status = status == BQ_OK && !state->taker.use(state->taker.user, &rows) ? BQ_ERROR_IO : status;
    }
    return bq_explain_decoding(state->decoder, status);
}

static bq_status hand_over(void *context, bq_queued *queued)
{
    const pushing *const state = context;
    queued_page *const page = (queued_page *)queued;
    if (queued->rows.page == NULL) {
        return state->take_parcel(state->parcel_user, queued->bytes.data, queued->bytes.size)
                   ? BQ_OK
                   : bq_fail(&state->decoder->failure, BQ_ERROR_IO, "taking a parcel failed");
    }
    const bq_status status = begin_page(state, &page->page, page->prepared);
    return status != BQ_OK ? status : hand_over_rows(state, page);
}

static void release_page(void *context, bq_queued *queued)
{
    const bq_page_taker *const taker = &((const pushing *)context)->taker;
    void *const prepared = ((queued_page *)queued)->prepared;
    if (prepared != NULL && taker->release != NULL) {
        taker->release(taker->user, prepared);
    }
}

static size_t count_shared_tiles(const bq_decoder *decoder)
{
    const bq_reader *const reader = &decoder->reader;
    return reader->framing == &bq_framed_pages ? (size_t)bq_shared_tiles(&reader->header.page) : 0;
}

static bool copy_page(const bq_decoder *decoder, queued_page *copy)
{
    bq_queued *const queued = &copy->queued;
    bq_page *const page = &copy->page;
    *page = decoder->page;
    copy->metadata = decoder->metadata;
    copy->settings = decoder->settings;
    copy->makes_picture = decoder->makes_picture;
    memcpy(copy->attachments, page->attachments, page->attachment_count * sizeof *page->attachments);
    bq_attachment profile = {copy->metadata.icc_profile, copy->metadata.icc_profile_size};
    if (!bq_keep_extras(queued, page->storage, &profile, copy->attachments, page->attachment_count)) {
        return false;
    }
    copy->metadata.icc_profile = profile.data;
    page->metadata = &copy->metadata;
    page->attachments = copy->attachments;
    page->storage = &queued->held.storage;
    queued->rows = (bq_tile_rows){page, &copy->settings, .area = {0, 0, page->width, page->height}};
    queued->tile_count = bq_batch_cover(&queued->tiles, page, queued->rows.area);
    queued->shared_tiles = count_shared_tiles(decoder);
    queued->continues = queued->shared_tiles > 0 && page->group_place > 0;
    return queued->tile_count > 0 && bq_hold_pixels(&queued->rows, page->layout, &queued->pixels);
}

/* NULL if the current page is not one for the queue, or if memory runs out. */
static queued_page *make_queued(bq_decoder *decoder, bool is_first)
{
    const bq_page *const page = &decoder->page;
    if (!bq_queue_takes(&decoder->queue, page, is_first) || page->passes > 0 ||
        decoder->observer.observe != NULL || decoder->crop.width < page->width ||
        decoder->crop.height < page->height || bq_settle_decoding(decoder) != BQ_OK ||
        (page->group_place > 0 && count_shared_tiles(decoder) > 0 &&
         !bq_is_groups_turn(&decoder->group, decoder->settings.dictionary))) {
        return NULL;
    }
    queued_page *const copy = (queued_page *)bq_queue_make(&decoder->queue, sizeof *copy);
    if (copy != NULL && !copy_page(decoder, copy)) {
        bq_queue_discard(&decoder->queue, &copy->queued);
        return NULL;
    }
    return copy;
}

static bq_status queue_page(bq_decoder *decoder, queued_page *page)
{
    bq_queued *const queued = &page->queued;
    bq_job *const jobs = (bq_job *)queued->tiles.jobs.data;
    bq_status read = BQ_OK;
    for (size_t i = 0; i < queued->tile_count; i++) {
        read = bq_reader_read_tile(&decoder->reader, i, &jobs[i]);
        if (read != BQ_OK) {
            page->is_cut = true;
            queued->tile_count = i - i % bq_tile_columns(&page->page);
            queued->shared_tiles = (size_t)bq_min64(queued->shared_tiles, queued->tile_count);
        }
    }
    if (queued->shared_tiles > 0) {
        bq_hand_page_over(&decoder->group, page->settings.dictionary);
    }
    decoder->next_row = page->page.height;
    const bq_status added = bq_queue_add(&decoder->queue, queued);
    return added != BQ_OK ? added : read;
}

/* Without a history, a page that needs one goes back for it. */
static void check_history(bq_decoder *decoder)
{
    if (decoder->queue.has_lost_history) {
        decoder->queue.has_lost_history = false;
        decoder->group.dictionary = NULL;
    }
}

static bq_status push_page(pushing *state, bool is_first)
{
    bq_decoder *const decoder = state->decoder;
    check_history(decoder);
    queued_page *const page = make_queued(decoder, is_first);
    if (page != NULL) {
        return queue_page(decoder, page);
    }
    bq_status status = bq_queue_finish(&decoder->queue, BQ_OK);
    check_history(decoder);
    status = status == BQ_OK ? begin_page(state, &decoder->page, NULL) : status;
    return status == BQ_OK ? bq_decoder_push_rows(decoder, state->taker.use, state->taker.user) : status;
}

static bq_status push_up_to(pushing *state, uint32_t last)
{
    bq_decoder *const decoder = state->decoder;
    const bq_page *page = &decoder->page;
    const uint32_t first = page->index;
    bq_status status = BQ_OK;
    while (status == BQ_OK && state->status == BQ_OK && page->index <= last) {
        status = push_page(state, page->index == first);
        if (status != BQ_OK || page->index == last) {
            break;
        }
        status = bq_decoder_next_page(decoder, &page);
    }
    if (state->status != BQ_OK) {
        decoder->failure = state->cause;
        return state->status;
    }
    return bq_queue_finish(&decoder->queue, status);
}

bq_status bq_decoder_push_pages(bq_decoder *decoder, uint32_t last, const bq_page_taker *taker)
{
    bq_reader *const reader = &decoder->reader;
    pushing state = {decoder, .report = reader->report, reader->report_user, reader->take_parcel,
                     reader->parcel_user};
    if (decoder->state != INSIDE_PAGE || decoder->next_row != decoder->crop.y || taker == NULL ||
        !bq_read_sized(&state.taker, sizeof *taker, BQ_SIZE_THROUGH(bq_page_taker, release), taker) ||
        state.taker.begin == NULL || state.taker.use == NULL) {
        decoder->state = NO_FILE;
        return bq_fail(
            &decoder->failure, BQ_ERROR_ARGUMENT,
            "pushing pages takes a taker with its functions, and a page that has given no rows yet");
    }
    bq_decoder_set_salvage(decoder, state.report != NULL ? report_in_turn : NULL, &state);
    bq_decoder_set_parcel_taker(decoder, state.take_parcel != NULL ? take_parcel_in_turn : NULL, &state);
    bq_queue_open(&decoder->queue, &(bq_queue_stages){&state, NULL, NULL, decode_tile,
                                                      state.taker.prepare != NULL ? prepare_page : NULL,
                                                      hand_over, release_page});
    const bq_status status = push_up_to(&state, last);
    bq_queue_close(&decoder->queue);
    check_history(decoder);
    bq_decoder_set_salvage(decoder, state.report, state.report_user);
    bq_decoder_set_parcel_taker(decoder, state.take_parcel, state.parcel_user);
    decoder->state = status == BQ_OK || status == BQ_END ? decoder->state : NO_FILE;
    return status;
}
