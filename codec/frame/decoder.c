/* The decoder context: has batches of tiles decoded and hands out their rows. */
#include "codec/frame/layers.h"

#include <inttypes.h>
#include <stdlib.h>

typedef enum decoder_state { NO_FILE, BEFORE_FIRST_PAGE, INSIDE_PAGE, AT_END } decoder_state;

struct bq_decoder {
    bq_options options;
    const bq_dictionary *dictionary;
    bq_observer observer;

    decoder_state state;
    bq_frame_reader reader;

    bq_tile_settings settings;
    bq_rectangle crop;
    uint32_t next_row; /* on the page */
    /* Decoded tiles whose rows the caller takes in pieces, cropped or in another layout. */
    bq_rectangle held_area;
    bq_buffer held;
    bq_buffer shifted_row;
    bq_layers layers;

    bq_batch batch;
    bq_failure failure;
};

typedef struct batch_output {
    const bq_decoder *decoder;
    bq_rectangle area;
    const bq_image *pixels;
} batch_output;

bq_decoder *bq_decoder_create(void)
{
    bq_decoder *const decoder = calloc(1, sizeof *decoder);
    if (decoder != NULL) {
        decoder->options = bq_default_options();
        decoder->reader.options = &decoder->options;
        decoder->reader.failure = &decoder->failure;
        decoder->reader.passes = BQ_ALL_PASSES;
    }
    return decoder;
}

void bq_decoder_destroy(bq_decoder *decoder)
{
    if (decoder != NULL) {
        bq_frame_reader_free(&decoder->reader);
        bq_buffer_free(&decoder->held);
        bq_buffer_free(&decoder->shifted_row);
        bq_batch_free(&decoder->layers.store);
        bq_batch_free(&decoder->batch);
        free(decoder);
    }
}

bq_status bq_decoder_set(bq_decoder *decoder, bq_option option, uint64_t value)
{
    if (option == BQ_OPTION_PASSES) {
        if (value > BQ_MAX_PASSES && value != BQ_ALL_PASSES) {
            return bq_refuse_value(option, value, &decoder->failure);
        }
        decoder->reader.passes = (uint32_t)value;
        return BQ_OK;
    }
    return bq_set_option(&decoder->options, option, value, &decoder->failure);
}

void bq_decoder_set_dictionary(bq_decoder *decoder, const bq_dictionary *dictionary)
{
    decoder->dictionary = dictionary;
}

void bq_decoder_set_observer(bq_decoder *decoder, bq_region_function observe, void *user)
{
    decoder->observer = (bq_observer){observe, user};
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

bq_status bq_decoder_open_memory(bq_decoder *decoder, const uint8_t *data, size_t size)
{
    if (data == NULL && size > 0) {
        return enter(decoder, NO_FILE, bq_fail(&decoder->failure, BQ_ERROR_ARGUMENT, "no data"));
    }
    bq_input_open_memory(&decoder->reader.input, data, size);
    return enter(decoder, BEFORE_FIRST_PAGE, bq_frame_reader_start(&decoder->reader));
}

bq_status bq_decoder_open(bq_decoder *decoder, const bq_source *source)
{
    if (source == NULL || source->struct_size < sizeof *source || source->read == NULL) {
        return enter(decoder, NO_FILE,
                     bq_fail(&decoder->failure, BQ_ERROR_ARGUMENT,
                             "the source lacks its struct_size or read function"));
    }
    bq_input_open(&decoder->reader.input, source);
    return enter(decoder, BEFORE_FIRST_PAGE, bq_frame_reader_start(&decoder->reader));
}

bq_status bq_decoder_next_page(bq_decoder *decoder, const bq_page **page)
{
    *page = NULL;
    if (decoder->state == NO_FILE) {
        return bq_fail(&decoder->failure, BQ_ERROR_ARGUMENT, "no file is open");
    }
    const bq_status status = decoder->state == AT_END ? BQ_END : bq_frame_reader_next_page(&decoder->reader);
    if (status != BQ_OK) {
        return enter(decoder, AT_END, status);
    }
    bq_header *const header = &decoder->reader.header;
    header->page.metadata = &header->metadata;
    *page = &header->page;
    decoder->crop = (bq_rectangle){0, 0, header->page.width, header->page.height};
    decoder->next_row = 0;
    decoder->held_area = (bq_rectangle){0};
    decoder->layers.passes = 0;
    return enter(decoder, INSIDE_PAGE, BQ_OK);
}

bq_status bq_decoder_crop(bq_decoder *decoder, uint32_t x, uint32_t y, uint32_t width, uint32_t height)
{
    const bq_page *const page = &decoder->reader.header.page;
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
    *found = decoder->dictionary;
    for (uint32_t i = 0; *found == NULL || bq_dictionary_describe(*found)->id != id; i++) {
        *found = bq_dictionary_shipped(i);
        if (*found == NULL && decoder->dictionary == NULL) {
            return bq_fail(&decoder->failure, BQ_ERROR_DICTIONARY,
                           "needs dictionary %08" PRIx32 ", which is not a shipped one", id);
        }
        if (*found == NULL) {
            return bq_fail(&decoder->failure, BQ_ERROR_DICTIONARY,
                           "needs dictionary %08" PRIx32 ", but the one given is %08" PRIx32, id,
                           bq_dictionary_describe(decoder->dictionary)->id);
        }
    }
    return BQ_OK;
}

static uint32_t thread_count(const bq_decoder *decoder)
{
    return decoder->observer.observe != NULL ? 1 : decoder->options.threads;
}

/* The next tiles to decode: the columns that the crop touches, from the row of tiles that is due. */
static bq_rectangle next_area(const bq_decoder *decoder)
{
    const bq_page *const page = &decoder->reader.header.page;
    const bq_rectangle crop = decoder->crop;
    const uint32_t x = crop.x - crop.x % page->tile_width;
    const uint32_t y = decoder->next_row - decoder->next_row % page->tile_height;
    const uint32_t width =
        bq_min(bq_divide_up(crop.x + crop.width, page->tile_width) * page->tile_width, page->width) - x;
    return (bq_rectangle){
        x, y, width, bq_min(bq_batch_rows(page, width, thread_count(decoder)), crop.y + crop.height - y)};
}

static bq_status decode_job(const void *shared, bq_job *job, bq_workspace *workspace)
{
    const batch_output *const output = shared;
    const bq_rectangle place = bq_tile_place(&output->decoder->reader.header.page, job->tile_index);
    const bq_image pixels = bq_rows_part(output->pixels, place.x - output->area.x, place.y - output->area.y,
                                         place.width, place.height);
    if (output->decoder->layers.passes > 0) {
        return bq_decode_layers(&output->decoder->layers, &output->decoder->reader.header.page,
                                &output->decoder->settings, workspace, place, &pixels);
    }
    if (bq_is_tone(pixels.layout)) {
        return bq_decode_tone_tile(&output->decoder->settings, workspace,
                                   output->decoder->reader.header.metadata.colour_maximum, place,
                                   job->coded.data, job->coded.size, &pixels);
    }
    return bq_decode_tile(&output->decoder->settings, workspace, place, job->coded.data, job->coded.size,
                          &pixels);
}

/* `pixels` has the page's layout and the area's size. */
static bq_status decode_area(bq_decoder *decoder, bq_rectangle area, const bq_image *pixels)
{
    const bq_page *const page = &decoder->reader.header.page;
    const uint32_t columns = bq_divide_up(area.width, page->tile_width);
    const size_t count = (size_t)columns * bq_divide_up(area.height, page->tile_height);
    bq_job *const jobs = bq_batch_jobs(&decoder->batch, count);
    if (jobs == NULL) {
        return bq_fail_plainly(&decoder->failure, BQ_ERROR_MEMORY);
    }
    for (size_t i = 0; i < count; i++) {
        const uint64_t row = area.y / page->tile_height + i / columns;
        jobs[i].tile_index = row * bq_tile_columns(page) + area.x / page->tile_width + i % columns;
        const bq_status status =
            decoder->layers.passes > 0
                ? BQ_OK
                : bq_frame_reader_read_tile(&decoder->reader, jobs[i].tile_index, &jobs[i].coded);
        if (status != BQ_OK) {
            return status;
        }
    }
    const batch_output output = {decoder, area, pixels};
    const bq_status status = bq_batch_run(&decoder->batch, count, thread_count(decoder), decode_job, &output);
    if (status == BQ_ERROR_DAMAGED) {
        return bq_fail(&decoder->failure, status, "damaged: a tile of page %" PRIu32 " does not decode",
                       decoder->reader.pages_read);
    }
    return status == BQ_OK ? BQ_OK : bq_fail_plainly(&decoder->failure, status);
}

static bq_status hold_area(bq_decoder *decoder, bq_rectangle area)
{
    const bq_layout layout = decoder->reader.header.page.layout;
    const size_t stride = bq_layout_row_size(layout, area.width);
    /* One byte more, which shifting the last row reads. */
    if (stride >= SIZE_MAX / area.height ||
        bq_buffer_scratch(&decoder->held, stride * area.height + 1) == NULL ||
        bq_buffer_scratch(&decoder->shifted_row, stride) == NULL) {
        return bq_fail_plainly(&decoder->failure, BQ_ERROR_MEMORY);
    }
    decoder->held.data[stride * area.height] = 0;
    decoder->held_area = area;
    return decode_area(decoder, area,
                       &(bq_image){area.width, area.height, layout, stride, decoder->held.data});
}

static void copy_held_row(const bq_decoder *decoder, bq_layout layout, uint8_t *to)
{
    const bq_rectangle area = decoder->held_area;
    const uint32_t width = decoder->crop.width;
    const uint32_t x = decoder->crop.x - area.x;
    if (bq_is_tone(layout)) {
        const size_t first = (size_t)(decoder->next_row - area.y) * area.width + x;
        memcpy(to, decoder->held.data + first * bq_pixel_bytes(layout), bq_layout_row_size(layout, width));
        return;
    }
    const uint32_t size = bq_row_bytes(width);
    const uint8_t *from =
        decoder->held.data + (size_t)(decoder->next_row - area.y) * bq_row_bytes(area.width) + x / 8;
    if (x % 8 != 0) {
        for (uint32_t i = 0; i < size; i++) {
            decoder->shifted_row.data[i] = (uint8_t)((from[i] << 8 | from[i + 1]) >> (8 - x % 8));
        }
        from = decoder->shifted_row.data;
    }
    if (layout == BQ_LAYOUT_BYTES) {
        decoder->settings.kernels->unpack_row(from, width, to);
    } else {
        memcpy(to, from, size);
        to[size - 1] &= (uint8_t)~bq_padding_bits(width);
    }
}

/* Fills one or more rows from the top of `rows`. */
static bq_status deliver_rows(bq_decoder *decoder, const bq_image *rows)
{
    if (decoder->next_row >= decoder->held_area.y + decoder->held_area.height) {
        const bq_rectangle area = next_area(decoder);
        if (rows->layout == decoder->reader.header.page.layout && area.width == rows->width &&
            area.y == decoder->next_row && area.height <= rows->height) {
            const bq_image in_place = bq_rows_part(rows, 0, 0, area.width, area.height);
            decoder->next_row += area.height;
            return decode_area(decoder, area, &in_place);
        }
        const bq_status status = hold_area(decoder, area);
        if (status != BQ_OK) {
            return status;
        }
    }
    copy_held_row(decoder, rows->layout, rows->pixels);
    decoder->next_row++;
    return BQ_OK;
}

bq_status bq_decoder_read_rows(bq_decoder *decoder, const bq_image *rows)
{
    if (decoder->state != INSIDE_PAGE) {
        return enter(decoder, NO_FILE, bq_fail(&decoder->failure, BQ_ERROR_ARGUMENT, "no page is open"));
    }
    const bq_page *const page = &decoder->reader.header.page;
    const uint32_t first = decoder->next_row;
    bq_status status = bq_check_rows(rows, page->layout, decoder->crop.width,
                                     decoder->crop.y + decoder->crop.height - first, &decoder->failure);
    decoder->settings = (bq_tile_settings){page->method, decoder->options.kernels, NULL, decoder->observer};
    if (status == BQ_OK && page->has_dictionary) {
        status = find_dictionary(decoder, page->dictionary_id, &decoder->settings.dictionary);
    }
    const uint32_t passes = bq_min(page->passes, decoder->reader.passes);
    if (status == BQ_OK && passes > 0 && first == decoder->crop.y && rows->height > 0) {
        status = bq_read_layers(&decoder->layers, &decoder->reader, decoder->crop, passes);
    }
    while (status == BQ_OK && decoder->next_row - first < rows->height) {
        const bq_image rest = bq_rows_part(rows, 0, decoder->next_row - first, rows->width, rows->height);
        status = deliver_rows(decoder, &rest);
    }
    return enter(decoder, INSIDE_PAGE, status);
}
