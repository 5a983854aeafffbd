/* The encoder context: gathers rows into batches of tiles, has them coded, and frames the result. */
#include "codec/api/encoder.h"

#include "codec/container/encode_lossy.h"

bq_encoder *bq_encoder_create(void)
{
    return bq_encoder_create_with(NULL);
}

bq_encoder *bq_encoder_create_with(const bq_allocator *allocator)
{
    bq_encoder *const encoder = bq_create_on_heap(allocator, sizeof *encoder);
    if (encoder != NULL) {
        encoder->options = bq_default_options();
        encoder->failure.heap = encoder->waiting.heap = &encoder->heap;
        encoder->file.heap = encoder->pipeline.slots.heap = &encoder->heap;
        encoder->header.held = BQ_STORAGE_ON(&encoder->heap);
        bq_framer_init(&encoder->framer, &encoder->failure);
        bq_extras_init(&encoder->extras, &encoder->failure);
        encoder->batch = BQ_BATCH_ON(&encoder->heap);
        encoder->group = BQ_GROUP_ENCODER_ON(&encoder->heap);
        bq_queue_init(&encoder->queue, &encoder->failure, &encoder->options, &encoder->group.history);
    }
    return encoder;
}

void bq_encoder_destroy(bq_encoder *encoder)
{
    if (encoder != NULL) {
        bq_buffer_free(&encoder->waiting);
        bq_held_storage_free(&encoder->header.held);
        bq_framer_free(&encoder->framer);
        bq_extras_free(&encoder->extras);
        bq_group_encoder_free(&encoder->group);
        bq_buffer_free(&encoder->file);
        bq_batch_free(&encoder->batch);
        bq_pipeline_free(&encoder->pipeline);
        bq_queue_free(&encoder->queue);
        bq_release(&encoder->heap, encoder);
    }
}

bq_status bq_encoder_set(bq_encoder *encoder, bq_option option, uint64_t value)
{
    return bq_set_option(&encoder->options, BQ_ENCODER_SIDE, option, value, &encoder->failure);
}

void bq_encoder_set_dictionary(bq_encoder *encoder, const bq_dictionary *dictionary)
{
    encoder->dictionary = dictionary;
}

const bq_loss_report *bq_encoder_loss(const bq_encoder *encoder)
{
    return &encoder->loss_report;
}

const char *bq_encoder_error(const bq_encoder *encoder)
{
    return encoder->failure.text;
}

bq_status bq_abandon_on_failure(bq_encoder *encoder, bq_status status)
{
    if (status != BQ_OK) {
        bq_drop_gathering(encoder);
        status = bq_queue_finish(&encoder->queue, status);
        encoder->state = NO_FILE;
        bq_extras_clear(&encoder->extras);
    }
    return status;
}

bq_status bq_encoder_set_storage(bq_encoder *encoder, const bq_storage *storage)
{
    return bq_abandon_on_failure(encoder, bq_extras_set_storage(&encoder->extras, storage));
}

bq_status bq_encoder_attach(bq_encoder *encoder, const uint8_t *data, size_t size)
{
    return bq_abandon_on_failure(encoder, bq_extras_attach(&encoder->extras, data, size));
}

static bq_status write_tiles(bq_encoder *encoder, bq_batch *batch, size_t count)
{
    encoder->framer.cpu = encoder->settings.cpu;
    return bq_frame_tiles(&encoder->framer, &encoder->header, bq_batch_jobs(batch, count), count);
}

bq_status bq_explain_encoding(bq_encoder *encoder, bq_status status)
{
    switch (status) {
    case BQ_ERROR_ARGUMENT:
        return bq_fail(&encoder->failure, status, "a sample is above the page's colour_maximum");
    case BQ_ERROR_DICTIONARY:
        return bq_fail(&encoder->failure, status, "needs a dictionary: none is set, and none is built in");
    case BQ_ERROR_IO:
        return bq_fail(&encoder->failure, status, "reading the rows failed");
    default:
        return bq_fail_plainly(&encoder->failure, status);
    }
}

/* Before the page's first rows. How it is coded follows from the pages before it, which may still be queued.
 */
static bq_status plan_page(bq_encoder *encoder)
{
    if (encoder->is_planned) {
        return BQ_OK;
    }
    encoder->is_planned = true;
    const bq_page *const page = &encoder->header.page;
    if (bq_should_queue(encoder)) {
        encoder->batch_rows = page->height;
        return bq_start_gathering(encoder);
    }
    const bq_status status = bq_queue_finish(&encoder->queue, BQ_OK);
    const bq_page_plan plan = bq_plan_page(&encoder->group, &encoder->page_options, page, &encoder->settings);
    encoder->is_taken_whole = plan.is_taken_whole;
    encoder->is_serial = plan.is_serial;
    encoder->threads = plan.is_serial ? 1 : (uint32_t)encoder->page_options.threads;
    encoder->batch_rows = plan.is_taken_whole ? page->height
                                              : bq_max(bq_batch_rows(page, page->width, encoder->threads),
                                                       bq_choice_rows(page->width));
    return status;
}

/* `rows` are the page's first. */
static bq_status settle_page(bq_encoder *encoder, const bq_image *rows)
{
    return bq_settle_page(&encoder->group, rows, &encoder->header, &encoder->settings);
}

/* `rows` has the page's layout, and is a full batch or the rest of the page. */
static bq_status encode_batch(bq_encoder *encoder, const bq_image *rows)
{
    BQ_ASSERT(encoder->state == INSIDE_PAGE && encoder->rows_coded % encoder->header.page.tile_height == 0);
    const bq_page *const page = &encoder->header.page;
    bq_status status = encoder->rows_coded == 0 ? settle_page(encoder, rows) : BQ_OK;
    if (status != BQ_OK) {
        return bq_explain_encoding(encoder, status);
    }
    if (bq_is_lossy(&encoder->page_options.loss)) {
        encoder->state = HOLDING_PAGE;
        return bq_code_lossy_page(&(bq_lossy_page){encoder->page_options.loss, &encoder->settings,
                                                   encoder->threads, &encoder->header, &encoder->batch,
                                                   &encoder->loss_report, &encoder->failure},
                                  rows);
    }
    const bq_tile_rows input = {
        page, &encoder->settings, NULL, {0, encoder->rows_coded, rows->width, rows->height}, *rows};
    const size_t count = bq_batch_cover(&encoder->batch, page, input.area);
    status = bq_batch_run(&encoder->batch, count, encoder->threads, bq_encode_in_group, &input);
    if (status != BQ_OK) {
        return bq_explain_encoding(encoder, status);
    }
    encoder->rows_coded += rows->height;
    if (bq_tile_count(page) == 1) {
        encoder->state = HOLDING_PAGE;
        return BQ_OK;
    }
    if (encoder->rows_coded == page->height) {
        encoder->state = BETWEEN_PAGES;
    }
    return write_tiles(encoder, &encoder->batch, count);
}

/* Takes rows from the top of `rows`, up to the end of the current batch, and sets *taken to how many. */
static bq_status take_rows(bq_encoder *encoder, const bq_image *rows, uint32_t *taken)
{
    const uint32_t batch_rows =
        bq_min(encoder->batch_rows, encoder->header.page.height - encoder->rows_coded);
    *taken = bq_min(rows->height, batch_rows - encoder->rows_waiting);
    const bq_layout layout = encoder->header.page.layout;
    bq_queued *const queued = encoder->gathering;
    if (queued == NULL && rows->layout == layout && *taken == batch_rows) {
        const bq_image in_place = bq_image_part(rows, 0, 0, rows->width, batch_rows);
        return encode_batch(encoder, &in_place);
    }
    const size_t stride = bq_layout_row_size(layout, rows->width);
    if (queued == NULL && encoder->rows_waiting == 0 &&
        !bq_hold_pixels(&(bq_tile_rows){.area = {0, 0, rows->width, batch_rows}}, layout,
                        &encoder->waiting)) {
        return bq_fail_plainly(&encoder->failure, BQ_ERROR_MEMORY);
    }
    uint8_t *const held = queued != NULL ? queued->pixels.data : encoder->waiting.data;
    for (uint32_t y = 0; y < *taken; y++) {
        const uint8_t *const from = rows->pixels + y * rows->stride;
        uint8_t *const to = held + encoder->rows_waiting++ * stride;
        if (rows->layout == layout) {
            memcpy(to, from, stride);
        } else {
            BQ_RUN(encoder->settings.cpu, pack_row)(from, rows->width, to);
        }
    }
    if (encoder->rows_waiting < batch_rows) {
        return BQ_OK;
    }
    encoder->rows_waiting = 0;
    const bq_image gathered = {rows->width, batch_rows, layout, stride, held};
    return queued != NULL ? bq_queue_gathered(encoder) : encode_batch(encoder, &gathered);
}

bq_status bq_encoder_write_rows(bq_encoder *encoder, const bq_image *rows)
{
    if (encoder->state != INSIDE_PAGE) {
        return bq_abandon_on_failure(encoder,
                                     bq_fail(&encoder->failure, BQ_ERROR_ARGUMENT, "no page is open"));
    }
    const bq_page *const page = &encoder->header.page;
    bq_status status =
        bq_check_rows(rows, page->layout, page->width,
                      page->height - encoder->rows_coded - encoder->rows_waiting, &encoder->failure);
    status = status == BQ_OK ? plan_page(encoder) : status;
    for (uint32_t y = 0, taken = 0; status == BQ_OK && y < rows->height; y += taken) {
        const bq_image rest = bq_image_part(rows, 0, y, rows->width, rows->height);
        status = take_rows(encoder, &rest, &taken);
    }
    return bq_abandon_on_failure(encoder, status);
}

static bq_status fill_band(void *context, bq_band *band)
{
    bq_encoder *const encoder = context;
    if (!encoder->fill(encoder->fill_user, &band->rows.pixels)) {
        return BQ_ERROR_IO;
    }
    band->threads = encoder->is_serial ? 1 : (uint32_t)encoder->options.threads;
    return band->rows.area.y == 0 ? settle_page(encoder, &band->rows.pixels) : BQ_OK;
}

static bq_status write_band(void *context, bq_band *band)
{
    return write_tiles(context, &band->tiles, band->tile_count);
}

static bq_status pull_page(bq_encoder *encoder)
{
    if (encoder->gathering != NULL) {
        return encoder->fill(encoder->fill_user, &encoder->gathering->rows.pixels)
                   ? bq_queue_gathered(encoder)
                   : bq_explain_encoding(encoder, BQ_ERROR_IO);
    }
    const bq_page *const page = &encoder->header.page;
    bq_tile_rows whole = {page, &encoder->settings, .area = {0, 0, page->width, page->height}};
    if (encoder->is_taken_whole) {
        if (!bq_hold_pixels(&whole, page->layout, &encoder->waiting)) {
            return bq_explain_encoding(encoder, BQ_ERROR_MEMORY);
        }
        return encoder->fill(encoder->fill_user, &whole.pixels) ? encode_batch(encoder, &whole.pixels)
                                                                : bq_explain_encoding(encoder, BQ_ERROR_IO);
    }
    const uint32_t band_rows = bq_max(page->tile_height, bq_choice_rows(page->width));
    const bq_stages stages = {whole,      encoder,   fill_band,       bq_encode_in_group,
                              write_band, band_rows, encoder->threads};
    bq_stage failed = BQ_STAGE_FILL;
    const bq_status status = bq_pipeline_run(&encoder->pipeline, &encoder->batch, &stages, &failed);
    encoder->state = BETWEEN_PAGES;
    return status == BQ_OK || failed == BQ_STAGE_DRAIN ? status : bq_explain_encoding(encoder, status);
}

bq_status bq_encoder_pull_rows(bq_encoder *encoder, bq_rows_function fill, void *user)
{
    if (encoder->state != INSIDE_PAGE || encoder->rows_coded + encoder->rows_waiting > 0 || fill == NULL) {
        return bq_abandon_on_failure(encoder,
                                     bq_fail(&encoder->failure, BQ_ERROR_ARGUMENT,
                                             "pulling rows takes a function, and a page that has none yet"));
    }
    encoder->fill = fill;
    encoder->fill_user = user;
    const bq_status status = plan_page(encoder);
    return bq_abandon_on_failure(encoder, status != BQ_OK ? status : pull_page(encoder));
}

bq_status bq_encoder_begin(bq_encoder *encoder, bq_write_function write, void *user)
{
    if (write == NULL) {
        return bq_abandon_on_failure(encoder,
                                     bq_fail(&encoder->failure, BQ_ERROR_ARGUMENT, "no write function"));
    }
    bq_drop_gathering(encoder);
    bq_queue_cancel(&encoder->queue);
    encoder->state = BETWEEN_PAGES;
    encoder->pages_begun = 0;
    bq_group_encoder_reset(&encoder->group);
    encoder->loss_report = (bq_loss_report){0};
    bq_framer_begin(&encoder->framer, write, user);
    return BQ_OK;
}

static bq_status close_page(bq_encoder *encoder, bool is_last)
{
    if (encoder->state == NO_FILE || encoder->state == INSIDE_PAGE) {
        return bq_fail(&encoder->failure, BQ_ERROR_ARGUMENT, "%s",
                       encoder->state == NO_FILE ? "no file is open" : "the page still lacks rows");
    }
    if (encoder->state == BETWEEN_PAGES) {
        return BQ_OK;
    }
    const size_t records = (size_t)bq_record_count(&encoder->header.page);
    encoder->header.is_last = is_last;
    return write_tiles(encoder, &encoder->batch, records);
}

static bq_status copy_metadata(bq_encoder *encoder, const bq_metadata *metadata)
{
    const bq_header *const header = &encoder->header;
    const bq_status status = bq_extras_fill_header(&encoder->extras, metadata, &encoder->header);
    bq_extras_clear(&encoder->extras);
    encoder->settings.maximum = header->metadata.colour_maximum;
    encoder->settings.palette =
        header->held.storage.mapping == BQ_MAPPING_PALETTE ? &header->held.storage : NULL;
    return status;
}

/* Shapes are found within a tile, and level 2's own tiles would cut a page of print in two. An image that is
 * larger than any page keeps them, for the sake of threads and crops. */
static bool wants_page_tiles(const bq_options *options, const bq_page *page)
{
    enum { LARGEST_PAGE_SIDE = 8192 };
    return options->shapes != 0 && page->method == BQ_METHOD_LEVEL_2 && page->layout == BQ_LAYOUT_BITS &&
           page->height > page->tile_height && bq_max(page->width, page->height) <= LARGEST_PAGE_SIDE;
}

static void choose_tiles(const bq_options *options, bq_header *header)
{
    if (options->tile_side != 0) {
        bq_header_set_tile_side(header, (uint32_t)options->tile_side);
    } else if (bq_is_numbers(header->page.layout)) {
        bq_header_set_tile_side(header, header->page.tile_width);
    } else if (wants_page_tiles(options, &header->page)) {
        bq_header_set_tile_side(header, BQ_MAX_TILE_SIDE);
    }
}

static bq_status open_page(bq_encoder *encoder, uint32_t width, uint32_t height, bq_layout layout,
                           const bq_metadata *metadata)
{
    if (height == 0 || bq_layout_row_size(layout, width) == 0) {
        return bq_fail(&encoder->failure, BQ_ERROR_ARGUMENT, "the page is empty or has an unknown layout");
    }
    if (bq_is_lossy(&encoder->options.loss) && bq_has_samples(layout)) {
        return bq_fail(&encoder->failure, BQ_ERROR_ARGUMENT, "lossy coding takes bi-level pages only");
    }
    if (encoder->pages_begun > 0 &&
        (encoder->options.loss.max_bytes | encoder->page_options.loss.max_bytes) != 0) {
        return bq_fail(&encoder->failure, BQ_ERROR_ARGUMENT, "a limit on the bytes takes a file of one page");
    }
    const bq_page asked = {.width = width, .height = height, .layout = layout};
    const bq_status status =
        bq_check_limits(&encoder->options, &asked, encoder->pages_begun, &encoder->failure);
    if (status != BQ_OK) {
        return status;
    }
    bq_page *const page = &encoder->header.page;
    bq_reset_header(&encoder->header, BQ_FORMAT_VERSION);
    page->width = width;
    page->height = height;
    layout = bq_has_samples(layout) ? layout : BQ_LAYOUT_BITS;
    if (!bq_header_set_method(&encoder->header, (bq_method)encoder->options.method, layout)) {
        bq_header_set_method(&encoder->header, BQ_METHOD_LEVEL_2, layout);
    }
    choose_tiles(&encoder->options, &encoder->header);
    encoder->settings = (bq_tile_settings){.method = page->method,
                                           .cpu = bq_cpu_of(&encoder->options),
                                           .heap = &encoder->heap,
                                           .finds_shapes = encoder->options.shapes != 0,
                                           .dictionary = page->has_dictionary ? encoder->dictionary : NULL};
    encoder->page_options = encoder->options;
    encoder->is_planned = false;
    encoder->rows_coded = 0;
    encoder->rows_waiting = 0;
    encoder->pages_begun++;
    encoder->state = INSIDE_PAGE;
    return copy_metadata(encoder, metadata);
}

bq_status bq_encoder_begin_page(bq_encoder *encoder, uint32_t width, uint32_t height, bq_layout layout,
                                const bq_metadata *metadata)
{
    const bq_status status = close_page(encoder, false);
    return bq_abandon_on_failure(
        encoder, status != BQ_OK ? status : open_page(encoder, width, height, layout, metadata));
}

static bq_status write_parcel(bq_encoder *encoder, const uint8_t *data, size_t size)
{
    if (data == NULL) {
        return bq_fail(&encoder->failure, BQ_ERROR_ARGUMENT, "the parcel has no data");
    }
    if (size > BQ_MAX_PARCEL_BYTES) {
        return bq_fail(&encoder->failure, BQ_ERROR_LIMIT, "a parcel takes at most %d MiB",
                       (int)(BQ_MAX_PARCEL_BYTES >> 20));
    }
    const bq_status status = close_page(encoder, false);
    encoder->state = BETWEEN_PAGES;
    encoder->framer.cpu = bq_cpu_of(&encoder->options);
    return status != BQ_OK                      ? status
           : bq_queue_is_empty(&encoder->queue) ? bq_frame_parcel(&encoder->framer, data, size)
                                                : bq_queue_parcel(encoder, data, size);
}

bq_status bq_encoder_write_parcel(bq_encoder *encoder, const uint8_t *data, size_t size)
{
    return bq_abandon_on_failure(encoder, write_parcel(encoder, data, size));
}

bq_status bq_encoder_finish(bq_encoder *encoder)
{
    bq_status status = bq_queue_finish(&encoder->queue, BQ_OK);
    status = status == BQ_OK ? close_page(encoder, true) : status;
    encoder->state = NO_FILE;
    if (status == BQ_OK && encoder->framer.written == 0) {
        status = bq_fail(&encoder->failure, BQ_ERROR_ARGUMENT, "a file needs at least one page");
    }
    return bq_abandon_on_failure(encoder, status != BQ_OK ? status : bq_framer_finish(&encoder->framer));
}

static bool append_to_buffer(void *user, const uint8_t *data, size_t size)
{
    bq_buffer *const buffer = user;
    bq_put_bytes(buffer, data, size);
    return !buffer->failed;
}

bq_status bq_encoder_encode(bq_encoder *encoder, const bq_image *image, const bq_metadata *metadata,
                            const uint8_t **data, size_t *size)
{
    *data = NULL;
    *size = 0;
    if (image == NULL) {
        return bq_abandon_on_failure(encoder, bq_fail(&encoder->failure, BQ_ERROR_ARGUMENT, "no image"));
    }
    bq_buffer_clear(&encoder->file);
    bq_encoder_begin(encoder, append_to_buffer, &encoder->file);
    bq_status status = bq_encoder_begin_page(encoder, image->width, image->height, image->layout, metadata);
    if (status == BQ_OK) {
        status = bq_encoder_write_rows(encoder, image);
    }
    if (status == BQ_OK) {
        status = bq_encoder_finish(encoder);
    }
    if (status == BQ_OK) {
        *data = encoder->file.data;
        *size = encoder->file.size;
    }
    return encoder->file.failed ? bq_fail_plainly(&encoder->failure, BQ_ERROR_MEMORY) : status;
}
