/* The decoder context: has batches of tiles decoded and hands out their rows. */
#include "codec/api/decoder.h"

#include "codec/base/sized.h"
#include "codec/container/lost_tiles.h"

#include <inttypes.h>

bq_decoder *bq_decoder_create(void)
{
    return bq_decoder_create_with(NULL);
}

bq_decoder *bq_decoder_create_with(const bq_allocator *allocator)
{
    bq_decoder *const decoder = bq_create_on_heap(allocator, sizeof *decoder);
    if (decoder != NULL) {
        decoder->options = bq_default_options();
        decoder->failure.heap = decoder->held_memory.heap = decoder->pipeline.slots.heap = &decoder->heap;
        bq_reader_init(&decoder->reader, &decoder->options, &decoder->failure);
        bq_group_decoder_init(&decoder->group, &decoder->reader, &decoder->refusal);
        bq_queue_init(&decoder->queue, &decoder->failure, &decoder->options, &decoder->group.history);
        decoder->batch = decoder->layers.store = BQ_BATCH_ON(&decoder->heap);
    }
    return decoder;
}

void bq_decoder_destroy(bq_decoder *decoder)
{
    if (decoder != NULL) {
        bq_reader_free(&decoder->reader);
        bq_group_decoder_free(&decoder->group);
        bq_buffer_free(&decoder->held_memory);
        bq_batch_free(&decoder->layers.store);
        bq_batch_free(&decoder->batch);
        bq_pipeline_free(&decoder->pipeline);
        bq_queue_free(&decoder->queue);
        bq_release(&decoder->heap, decoder);
    }
}

bq_status bq_decoder_set(bq_decoder *decoder, bq_option option, uint64_t value)
{
    return bq_set_option(&decoder->options, BQ_DECODER_SIDE, option, value, &decoder->failure);
}

void bq_decoder_set_dictionary(bq_decoder *decoder, const bq_dictionary *dictionary)
{
    decoder->reader.dictionary = dictionary;
}

void bq_decoder_set_observer(bq_decoder *decoder, bq_region_function observe, void *user)
{
    decoder->observer.observe = observe;
    decoder->observer.user = user;
}

void bq_decoder_set_mark_observer(bq_decoder *decoder, bq_mark_function observe)
{
    decoder->observer.observe_mark = observe;
}

void bq_decoder_set_salvage(bq_decoder *decoder, bq_damage_function report, void *user)
{
    decoder->reader.report = report;
    decoder->reader.report_user = user;
}

void bq_decoder_set_parcel_taker(bq_decoder *decoder, bq_write_function take, void *user)
{
    decoder->reader.take_parcel = take;
    decoder->reader.parcel_user = user;
}

uint32_t bq_decoder_page_count(const bq_decoder *decoder)
{
    return decoder->reader.pages_known;
}

const char *bq_decoder_error(const bq_decoder *decoder)
{
    return decoder->failure.text;
}

static bq_status enter(bq_decoder *decoder, decoder_state state, bq_status status)
{
    decoder->state = status == BQ_OK || status == BQ_END ? state : NO_FILE;
    return status;
}

static bq_status start_file(bq_decoder *decoder)
{
    bq_group_decoder_reset(&decoder->group);
    return enter(decoder, BEFORE_FIRST_PAGE, bq_reader_start(&decoder->reader));
}

bq_status bq_decoder_open_memory(bq_decoder *decoder, const uint8_t *data, size_t size)
{
    if (data == NULL && size > 0) {
        return enter(decoder, NO_FILE, bq_fail(&decoder->failure, BQ_ERROR_ARGUMENT, "no data"));
    }
    bq_input_open_memory(&decoder->reader.input, data, size);
    return start_file(decoder);
}

bq_status bq_decoder_open(bq_decoder *decoder, const bq_source *source)
{
    return bq_decoder_open_seekable(decoder, source, NULL);
}

bq_status bq_decoder_open_seekable(bq_decoder *decoder, const bq_source *source, bq_seek_function seek)
{
    bq_source known = {0};
    if (source == NULL || !bq_read_sized(&known, sizeof known, BQ_SIZE_THROUGH(bq_source, size), source) ||
        known.read == NULL) {
        return enter(decoder, NO_FILE,
                     bq_fail(&decoder->failure, BQ_ERROR_ARGUMENT,
                             "the source lacks its struct_size or read function, or is of a later release"));
    }
    bq_input_open(&decoder->reader.input, &known, seek);
    return start_file(decoder);
}

static bq_status show_page(bq_decoder *decoder, bq_status status, const bq_page **page)
{
    if (status != BQ_OK) {
        return enter(decoder, AT_END, status);
    }
    const bq_header *const header = &decoder->reader.header;
    bq_page *const shown = &decoder->page;
    *shown = header->page;
    decoder->metadata = header->metadata;
    shown->metadata = &decoder->metadata;
    shown->storage = &header->held.storage;
    shown->attachments = header->attachments;
    decoder->makes_picture = decoder->options.stored_numbers == 0 && bq_is_tone(shown->layout) &&
                             shown->storage->mapping != BQ_MAPPING_NONE;
    if (decoder->makes_picture) {
        shown->layout = bq_picture_layout(shown->storage, &decoder->metadata);
        status = bq_check_limits(&decoder->options, shown, shown->index, &decoder->failure);
    }
    *page = status == BQ_OK ? shown : NULL;
    decoder->crop = (bq_rectangle){0, 0, shown->width, shown->height};
    decoder->next_row = 0;
    decoder->held = (bq_tile_rows){0};
    decoder->layers.passes = 0;
    return enter(decoder, INSIDE_PAGE, status);
}

bq_status bq_decoder_next_page(bq_decoder *decoder, const bq_page **page)
{
    *page = NULL;
    if (decoder->state == NO_FILE) {
        return bq_fail(&decoder->failure, BQ_ERROR_ARGUMENT, "no file is open");
    }
    return show_page(decoder, decoder->state == AT_END ? BQ_END : bq_reader_next_page(&decoder->reader),
                     page);
}

bq_status bq_decoder_seek_page(bq_decoder *decoder, uint32_t index, const bq_page **page)
{
    *page = NULL;
    if (decoder->state == NO_FILE) {
        return bq_fail(&decoder->failure, BQ_ERROR_ARGUMENT, "no file is open");
    }
    const bool is_past_end = decoder->state == AT_END && index >= decoder->reader.pages_read;
    return show_page(decoder, is_past_end ? BQ_END : bq_reader_seek_page(&decoder->reader, index), page);
}

bq_status bq_decoder_crop(bq_decoder *decoder, uint32_t x, uint32_t y, uint32_t width, uint32_t height)
{
    const bq_page *const page = &decoder->page;
    if (decoder->state != INSIDE_PAGE || decoder->next_row != decoder->crop.y) {
        return bq_fail(&decoder->failure, BQ_ERROR_ARGUMENT,
                       "a crop comes after a page's header and before its rows");
    }
    if (width == 0 || height == 0 || (uint64_t)x + width > page->width ||
        (uint64_t)y + height > page->height) {
        return bq_fail(&decoder->failure, BQ_ERROR_ARGUMENT,
                       "the crop %" PRIu32 "x%" PRIu32 "+%" PRIu32 "+%" PRIu32
                       " does not lie inside the page of %" PRIu32 "x%" PRIu32,
                       width, height, x, y, page->width, page->height);
    }
    decoder->crop = (bq_rectangle){x, y, width, height};
    decoder->next_row = y;
    return BQ_OK;
}

static bq_status find_dictionary(bq_decoder *decoder, uint32_t id, const bq_dictionary **found)
{
    *found = bq_reader_find_dictionary(&decoder->reader, id);
    if (*found != NULL) {
        return BQ_OK;
    }
    if (decoder->reader.dictionary == NULL) {
        return bq_fail(&decoder->failure, BQ_ERROR_DICTIONARY, "needs dictionary %08" PRIx32 ", %s", id,
                       bq_dictionary_shipped(0) != NULL ? "which is not a shipped one"
                                                        : "and none is built in");
    }
    return bq_fail(&decoder->failure, BQ_ERROR_DICTIONARY,
                   "needs dictionary %08" PRIx32 ", but the one given is %08" PRIx32, id,
                   bq_dictionary_describe(decoder->reader.dictionary)->id);
}

static uint32_t thread_count(const bq_decoder *decoder)
{
    return decoder->observer.observe != NULL || decoder->page.group_place > 0
               ? 1
               : (uint32_t)decoder->options.threads;
}

/* The tiles still to decode: the columns that the crop touches, from the row of tiles that is due. */
static bq_tile_rows rows_left(bq_decoder *decoder)
{
    const bq_page *const page = &decoder->page;
    const bq_rectangle crop = decoder->crop;
    const uint32_t x = crop.x - crop.x % page->tile_width;
    const uint32_t y = decoder->next_row - decoder->next_row % page->tile_height;
    const uint32_t width =
        bq_min(bq_divide_up(crop.x + crop.width, page->tile_width) * page->tile_width, page->width) - x;
    return (bq_tile_rows){page, &decoder->settings, decoder, .area = {x, y, width, crop.y + crop.height - y}};
}

static bq_status read_tiles(bq_decoder *decoder, bq_batch *batch, size_t count)
{
    bq_job *const jobs = bq_batch_jobs(batch, count);
    bq_status status = BQ_OK;
    for (size_t i = 0; i < count && status == BQ_OK; i++) {
        if (decoder->layers.passes > 0) {
            jobs[i].fault = bq_layers_fault(&decoder->layers, &decoder->page,
                                            bq_tile_place(&decoder->page, jobs[i].tile_index));
        } else {
            status = bq_reader_read_tile(&decoder->reader, jobs[i].tile_index, &jobs[i]);
        }
    }
    return status;
}

bq_status bq_show_tile(const bq_tile_rows *rows, bq_job *job, bq_workspace *workspace, bool makes_picture,
                       bq_stored_decoder decode)
{
    const bq_storage *const storage = rows->page->storage;
    const bq_rectangle place = bq_tile_place(rows->page, job->tile_index);
    const bq_image shown = bq_tile_pixels(rows, place);
    bq_tile_rows stored = {.area = {0, 0, shown.width, shown.height}, .pixels = shown};
    if (makes_picture && !bq_hold_pixels(&stored, storage->layout, &workspace->numbers)) {
        return BQ_ERROR_MEMORY;
    }
    const bq_status status =
        job->fault.status != BQ_OK ? BQ_OK : decode(rows, job, workspace, &stored.pixels);
    if (status == BQ_ERROR_DAMAGED) {
        job->fault = (bq_fault){status, "damaged: a tile does not decode", job->tile_index};
    } else if (status != BQ_OK) {
        return status;
    }
    if (job->fault.status != BQ_OK) {
        bq_fill_as_lost(storage, place, &stored.pixels);
    }
    if (makes_picture) {
        bq_make_picture(storage, &stored.pixels, &shown);
    }
    return BQ_OK;
}

static bq_status decode_stored(const bq_tile_rows *rows, bq_job *job, bq_workspace *workspace,
                               const bq_image *stored)
{
    bq_decoder *const decoder = rows->context;
    return decoder->layers.passes > 0
               ? bq_decode_layers(&decoder->layers, rows->page, rows->settings, workspace,
                                  bq_tile_place(rows->page, job->tile_index), stored)
               : bq_decode_in_group(&decoder->group, rows->settings, workspace, job, stored);
}

static bq_status decode_job(const bq_tile_rows *rows, bq_job *job, bq_workspace *workspace)
{
    const bq_decoder *const decoder = rows->context;
    return bq_show_tile(rows, job, workspace, decoder->makes_picture, decode_stored);
}

static bq_status report_lost_tiles(bq_decoder *decoder, bq_batch *batch, size_t count)
{
    const bq_reader *const reader = &decoder->reader;
    return bq_report_lost_tiles(reader->report, reader->report_user, &decoder->page,
                                bq_batch_jobs(batch, count), count, &decoder->refusal);
}

bq_status bq_explain_decoding(bq_decoder *decoder, bq_status status)
{
    if (decoder->refusal.text[0] != '\0') {
        memcpy(decoder->failure.text, decoder->refusal.text, sizeof decoder->failure.text);
        decoder->refusal.text[0] = '\0';
        return status;
    }
    switch (status) {
    case BQ_OK:
        return BQ_OK;
    case BQ_ERROR_IO:
        return bq_fail(&decoder->failure, status, "writing the rows failed");
    default:
        return bq_fail_plainly(&decoder->failure, status);
    }
}

static bq_status decode_area(bq_decoder *decoder, const bq_tile_rows *rows)
{
    const size_t count = bq_batch_cover(&decoder->batch, &decoder->page, rows->area);
    const bq_status status = read_tiles(decoder, &decoder->batch, count);
    if (status != BQ_OK) {
        return status;
    }
    const bq_status decoded = bq_batch_run(&decoder->batch, count, thread_count(decoder), decode_job, rows);
    return bq_explain_decoding(
        decoder, decoded != BQ_OK ? decoded : report_lost_tiles(decoder, &decoder->batch, count));
}

/* Moves the crop's part of the next row to `to`, which may be at or before it in `held`. Leaves the held row
 * changed. */
static void take_row(bq_decoder *decoder, const bq_tile_rows *held, bq_layout layout, uint8_t *to)
{
    BQ_ASSERT(decoder->next_row - held->area.y < held->area.height);
    const uint32_t width = decoder->crop.width;
    const uint32_t x = decoder->crop.x - held->area.x;
    uint8_t *const row = held->pixels.pixels + (decoder->next_row++ - held->area.y) * held->pixels.stride;
    if (bq_has_samples(layout)) {
        memmove(to, row + bq_layout_row_size(layout, x), bq_layout_row_size(layout, width));
        return;
    }
    const uint32_t size = bq_row_bytes(width);
    uint8_t *const from = row + x / 8;
    for (uint32_t i = 0; x % 8 != 0 && i < size; i++) {
        from[i] = (uint8_t)((from[i] << 8 | from[i + 1]) >> (8 - x % 8));
    }
    if (layout == BQ_LAYOUT_BYTES) {
        BQ_RUN(decoder->settings.cpu, unpack_row)(from, width, to);
    } else {
        memmove(to, from, size);
        to[size - 1] &= (uint8_t)~bq_padding_bits(width);
    }
}

/* Fills one or more rows from the top of `rows`. */
static bq_status deliver_rows(bq_decoder *decoder, const bq_image *rows)
{
    bq_tile_rows *const held = &decoder->held;
    if (decoder->next_row >= held->area.y + held->area.height) {
        const bq_page *const page = &decoder->page;
        *held = rows_left(decoder);
        held->area.height =
            bq_min(held->area.height, bq_batch_rows(page, held->area.width, thread_count(decoder)));
        const bq_rectangle area = held->area;
        if (rows->layout == page->layout && area.width == rows->width && area.y == decoder->next_row &&
            area.height <= rows->height) {
            decoder->next_row += area.height;
            held->pixels = bq_image_part(rows, 0, 0, area.width, area.height);
            return decode_area(decoder, held);
        }
        const bq_status status = bq_hold_pixels(held, page->layout, &decoder->held_memory)
                                     ? decode_area(decoder, held)
                                     : bq_explain_decoding(decoder, BQ_ERROR_MEMORY);
        if (status != BQ_OK) {
            return status;
        }
    }
    take_row(decoder, held, rows->layout, rows->pixels);
    return BQ_OK;
}

bq_status bq_settle_decoding(bq_decoder *decoder)
{
    const bq_page *const page = &decoder->page;
    decoder->settings =
        (bq_tile_settings){page->method, bq_cpu_of(&decoder->options), .observer = decoder->observer,
                           .heap = &decoder->heap, .maximum = decoder->reader.header.metadata.colour_maximum};
    return page->has_dictionary ? find_dictionary(decoder, page->dictionary_id, &decoder->settings.dictionary)
                                : BQ_OK;
}

/* Before any rows are decoded. */
static bq_status prepare_tiles(bq_decoder *decoder)
{
    const bq_page *const page = &decoder->page;
    const bq_status status = bq_settle_decoding(decoder);
    const uint32_t passes = bq_min(page->passes, (uint32_t)decoder->options.passes);
    return status == BQ_OK && passes > 0 && decoder->next_row == decoder->crop.y
               ? bq_read_layers(&decoder->layers, &decoder->reader, decoder->crop, passes)
               : status;
}

bq_status bq_decoder_read_rows(bq_decoder *decoder, const bq_image *rows)
{
    if (decoder->state != INSIDE_PAGE) {
        return enter(decoder, NO_FILE, bq_fail(&decoder->failure, BQ_ERROR_ARGUMENT, "no page is open"));
    }
    const uint32_t first = decoder->next_row;
    bq_status status = bq_check_rows(rows, decoder->page.layout, decoder->crop.width,
                                     decoder->crop.y + decoder->crop.height - first, &decoder->failure);
    if (status == BQ_OK && rows->height > 0) {
        status = prepare_tiles(decoder);
    }
    while (status == BQ_OK && decoder->next_row - first < rows->height) {
        const bq_image rest = bq_image_part(rows, 0, decoder->next_row - first, rows->width, rows->height);
        status = deliver_rows(decoder, &rest);
    }
    return enter(decoder, INSIDE_PAGE, status);
}

static bq_status read_band(void *context, bq_band *band)
{
    return read_tiles(context, &band->tiles, band->tile_count);
}

static bq_status hand_over_band(void *context, bq_band *band)
{
    bq_decoder *const decoder = context;
    const bq_status status = report_lost_tiles(decoder, &band->tiles, band->tile_count);
    if (status != BQ_OK) {
        return status;
    }
    const bq_rectangle area = band->rows.area;
    bq_image rows = band->rows.pixels;
    rows.width = decoder->crop.width;
    rows.height = area.y + area.height - decoder->next_row;
    rows.stride = bq_layout_row_size(rows.layout, rows.width);
    const bool is_cropped = rows.width != area.width || rows.height != area.height;
    for (uint32_t y = 0; is_cropped && y < rows.height; y++) {
        take_row(decoder, &band->rows, rows.layout, rows.pixels + y * rows.stride);
    }
    decoder->next_row = area.y + area.height;
    const bool is_used = decoder->use(decoder->use_user, &rows);
    band->threads = thread_count(decoder);
    return is_used ? BQ_OK : BQ_ERROR_IO;
}

bq_status bq_decoder_push_rows(bq_decoder *decoder, bq_rows_function use, void *user)
{
    if (decoder->state != INSIDE_PAGE || decoder->next_row != decoder->crop.y || use == NULL) {
        return enter(decoder, NO_FILE,
                     bq_fail(&decoder->failure, BQ_ERROR_ARGUMENT,
                             "pushing rows takes a function, and a page that has given none yet"));
    }
    decoder->use = use;
    decoder->use_user = user;
    bq_status status = prepare_tiles(decoder);
    if (status == BQ_OK) {
        const bq_stages stages = {rows_left(decoder),   decoder,        read_band,
                                  decode_job,           hand_over_band, decoder->page.tile_height,
                                  thread_count(decoder)};
        bq_stage failed = BQ_STAGE_FILL;
        status = bq_pipeline_run(&decoder->pipeline, &decoder->batch, &stages, &failed);
        status = failed == BQ_STAGE_FILL && status != BQ_ERROR_MEMORY ? status
                                                                      : bq_explain_decoding(decoder, status);
    }
    return enter(decoder, INSIDE_PAGE, status);
}
