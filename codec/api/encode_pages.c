/* The encoder's side of the queue, in which a file's pages are coded beside each other. */
#include "codec/api/encoder.h"
#include "codec/container/group.h"

typedef struct queued_page {
    bq_queued queued;
    bq_header header; /* it borrows the memory of `queued.held` */
    bq_tile_settings settings;
    bq_options options;
    bq_rows_function fill;
    void (*end)(void *user, bool has_failed);
    void *user;
    bool has_failed;
} queued_page;

bool bq_should_queue(const bq_encoder *encoder)
{
    return !bq_is_lossy(&encoder->page_options.loss) &&
           bq_queue_takes(&encoder->queue, &encoder->header.page, encoder->pages_begun == 1);
}

static bool copy_page(const bq_encoder *encoder, queued_page *page)
{
    bq_queued *const queued = &page->queued;
    bq_header *const header = &page->header;
    const bq_held_storage *const held = &encoder->header.held;
    *header = encoder->header;
    if (!bq_keep_extras(queued, &held->storage, &header->profile, header->attachments,
                        header->page.attachment_count)) {
        return false;
    }
    if (held->coded.size > 0) {
        bq_put_bytes(&queued->held.coded, held->coded.data, held->coded.size);
    }
    header->held = queued->held;
    page->settings = encoder->settings;
    page->settings.palette = encoder->settings.palette != NULL ? &header->held.storage : NULL;
    page->options = encoder->page_options;
    queued->rows = (bq_tile_rows){&header->page, &page->settings,
                                  .area = {0, 0, header->page.width, header->page.height}};
    return !queued->held.coded.failed && bq_hold_pixels(&queued->rows, header->page.layout, &queued->pixels);
}

bq_status bq_start_gathering(bq_encoder *encoder)
{
    encoder->gathering = bq_queue_make(&encoder->queue, sizeof(queued_page));
    return encoder->gathering != NULL && copy_page(encoder, (queued_page *)encoder->gathering)
               ? BQ_OK
               : bq_fail_plainly(&encoder->failure, BQ_ERROR_MEMORY);
}

void bq_drop_gathering(bq_encoder *encoder)
{
    bq_queue_discard(&encoder->queue, encoder->gathering);
    encoder->gathering = NULL;
}

bq_status bq_queue_gathered(bq_encoder *encoder)
{
    bq_queued *const page = encoder->gathering;
    encoder->gathering = NULL;
    encoder->state = BETWEEN_PAGES;
    return bq_queue_add(&encoder->queue, page);
}

bq_status bq_queue_parcel(bq_encoder *encoder, const uint8_t *data, size_t size)
{
    bq_queued *const parcel = bq_queue_make(&encoder->queue, sizeof(queued_page));
    if (parcel == NULL || bq_buffer_scratch(&parcel->bytes, size) == NULL) {
        bq_queue_discard(&encoder->queue, parcel);
        return bq_fail_plainly(&encoder->failure, BQ_ERROR_MEMORY);
    }
    memcpy(parcel->bytes.data, data, size);
    return bq_queue_add(&encoder->queue, parcel);
}

static bq_status fill_page(bq_queued *queued)
{
    const queued_page *const page = (const queued_page *)queued;
    return page->fill(page->user, &queued->rows.pixels) ? BQ_OK : BQ_ERROR_IO;
}

static bq_status settle_page(void *context, bq_queued *queued)
{
    bq_group_encoder *const group = &((bq_encoder *)context)->group;
    queued_page *const page = (queued_page *)queued;
    const bq_page *const settled = &page->header.page;
    bq_plan_page(group, &page->options, settled, &page->settings);
    const bq_status status = bq_settle_page(group, &queued->rows.pixels, &page->header, &page->settings);
    queued->tile_count = bq_batch_cover(&queued->tiles, settled, queued->rows.area);
    queued->shared_tiles = page->settings.history != NULL ? (size_t)bq_shared_tiles(settled) : 0;
    queued->continues = settled->group_place > 0;
    return status == BQ_OK && queued->tile_count == 0 ? BQ_ERROR_MEMORY : status;
}

/* A chain breaks only where an earlier page has failed, and that failure is the one to come out. */
static bq_status code_tile(const bq_queued *queued, bq_job *job, bq_workspace *workspace, bq_baton *baton)
{
    bq_tile_settings settings = *queued->rows.settings;
    bq_tile_rows rows = queued->rows;
    settings.history = baton != NULL ? &baton->history : NULL;
    rows.settings = &settings;
    return baton != NULL && baton->is_broken ? BQ_ERROR_MEMORY : bq_encode_in_group(&rows, job, workspace);
}

/* Its framing depends on whether anything follows. The encoder still has the rest of its header. */
static void hold_only_page(bq_encoder *encoder, queued_page *page)
{
    const bq_buffer jobs = encoder->batch.jobs;
    encoder->batch.jobs = page->queued.tiles.jobs;
    page->queued.tiles.jobs = jobs;
    encoder->header.page = page->header.page;
    encoder->header.is_slice = page->header.is_slice;
    encoder->state = HOLDING_PAGE;
}

static bq_status write_page(void *context, bq_queued *queued)
{
    bq_encoder *const encoder = context;
    queued_page *const page = (queued_page *)queued;
    bq_status status = BQ_OK;
    if (queued->rows.page == NULL) {
        status = bq_frame_parcel(&encoder->framer, queued->bytes.data, queued->bytes.size);
    } else if (queued->status != BQ_OK) {
        status = bq_explain_encoding(encoder, queued->status);
    } else if (encoder->pages_begun == 1 && queued->next == NULL) {
        hold_only_page(encoder, page);
    } else {
        encoder->framer.cpu = page->settings.cpu;
        status = bq_frame_tiles(&encoder->framer, &page->header,
                                bq_batch_jobs(&queued->tiles, queued->tile_count), queued->tile_count);
    }
    page->has_failed = status != BQ_OK;
    return status;
}

static void end_page(void *context, bq_queued *queued)
{
    (void)context;
    const queued_page *const page = (const queued_page *)queued;
    if (page->end != NULL) {
        page->end(page->user, page->has_failed);
    }
}

bq_status bq_encoder_queue_pages(bq_encoder *encoder, void (*give)(void *user), void *user)
{
    if (give == NULL || encoder->queue.is_open) {
        return bq_abandon_on_failure(encoder,
                                     bq_fail(&encoder->failure, BQ_ERROR_ARGUMENT,
                                             "queueing pages takes a function, and cannot be nested"));
    }
    bq_queue_open(&encoder->queue,
                  &(bq_queue_stages){encoder, fill_page, settle_page, code_tile, NULL, write_page, end_page});
    give(user);
    const bq_status status = bq_abandon_on_failure(
        encoder, encoder->gathering != NULL
                     ? bq_fail(&encoder->failure, BQ_ERROR_ARGUMENT, "the page still lacks rows")
                     : bq_queue_finish(&encoder->queue, BQ_OK));
    bq_queue_close(&encoder->queue);
    return status;
}

bq_status bq_encoder_defer_rows(bq_encoder *encoder, bq_rows_function fill,
                                void (*end)(void *user, bool has_failed), void *user)
{
    const bool is_fresh = encoder->state == INSIDE_PAGE && !encoder->is_planned && fill != NULL;
    const bool is_queued = is_fresh && bq_should_queue(encoder);
    bq_status status = is_queued ? bq_start_gathering(encoder) : BQ_OK;
    if (is_queued && status == BQ_OK) {
        queued_page *const page = (queued_page *)encoder->gathering;
        page->queued.needs_fill = true;
        page->fill = fill;
        page->end = end;
        page->user = user;
        return bq_abandon_on_failure(encoder, bq_queue_gathered(encoder));
    }
    const bq_status earlier = bq_queue_finish(&encoder->queue, BQ_OK);
    status = earlier != BQ_OK  ? earlier
             : status == BQ_OK ? bq_encoder_pull_rows(encoder, fill, user)
                               : status;
    if (end != NULL) {
        end(user, earlier == BQ_OK && status != BQ_OK);
    }
    return bq_abandon_on_failure(encoder, status);
}
