/* Reads PNG files through libpng. Samples stay as stored, with no gamma applied. An interlaced image is held
 * whole; any other streams. */
#include <png.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>

#include "tools/imageio/formats/indices.h"
#include "tools/imageio/formats/png_chunks.h"
#include "tools/imageio/formats/png_source_chunks.h"
#include "tools/imageio/streams/byte_order.h"
#include "tools/imageio/streams/memory.h"

enum { SIGNATURE_SIZE = 8 };

typedef struct png_state {
    png_structp png;
    png_infop info;
    failure *why; /* of the call in progress */
    chunk_walk walk;
    uint64_t left;  /* of the signature or the chunk that libpng is reading */
    uint8_t *whole; /* an interlaced image */
    size_t next_row;
} png_state;

static bool recognise(const uint8_t *start, size_t size)
{
    /* libpng checks the rest of the signature, and can tell a transfer in text mode from it. */
    return size >= 4 && memcmp(start + 1, "PNG", 3) == 0 && (start[0] & 0x7f) == '\t';
}

static void on_error(png_structp png, png_const_charp message)
{
    const png_state *state = ((image_reader *)png_get_error_ptr(png))->state;
    if (strcasecmp(message, "out of memory") == 0) {
        describe_lack_of_memory(state->why, "libpng's buffers");
    } else {
        describe_failure(state->why, "invalid PNG: %s", message);
    }
    png_longjmp(png, 1);
}

/* libpng carries on past a failed checksum at the end of the pixels, or rows beyond the last. */
static void on_warning(png_structp png, png_const_charp message)
{
    if (strncmp(message, "IDAT: ", strlen("IDAT: ")) == 0 &&
        strstr(message, "Extra compressed data") == NULL) {
        on_error(png, message);
    }
    note_dropped(png_get_error_ptr(png),
                 strstr(message, "tRNS") != NULL ? "invalid tRNS chunk" : "unusable chunks");
}

/* libpng never reads across the end of a chunk. */
static void read_bytes(png_structp png, png_bytep data, size_t size)
{
    image_reader *reader = png_get_io_ptr(png);
    png_state *state = reader->state;
    if (state->left == 0 && !take_ancillary_chunks(reader, &state->walk, &state->left, state->why)) {
        png_longjmp(png, 1);
    }
    if (!input_read_exactly(reader->input, data, size, state->why)) {
        png_longjmp(png, 1);
    }
    state->left -= size;
}

static bool take_palette(image_reader *reader)
{
    const png_state *state = reader->state;
    png_colorp colours = NULL;
    png_bytep alphas = NULL;
    int entries = 0;
    int alpha_count = 0;
    png_get_PLTE(state->png, state->info, &colours, &entries);
    png_get_tRNS(state->png, state->info, &alphas, &alpha_count, NULL);
    if (entries == 0) {
        png_error(state->png, "the palette is missing");
    }
    if (state->walk.palette_size > (uint32_t)entries) {
        note_dropped(reader, "palette entries that no index can reach");
    }
    const uint32_t channels = alpha_count > 0 ? 4 : 3;
    uint16_t *entry = set_palette(reader, (uint32_t)entries, channels, UINT8_MAX, state->why);
    if (entry == NULL) {
        return false;
    }
    for (int i = 0; i < entries; i++, entry += channels) {
        const uint16_t samples[] = {colours[i].red, colours[i].green, colours[i].blue,
                                    i < alpha_count ? alphas[i] : UINT8_MAX};
        memcpy(entry, samples, channels * sizeof *entry);
    }
    return alpha_count == 0 || (uint32_t)alpha_count == least_alpha_count(&reader->page.storage) ||
           add_form_item(&reader->items, FORM_ALPHA_COUNT, (uint32_t)alpha_count, state->why);
}

static void take_transparent_colour(image_reader *reader)
{
    const png_state *state = reader->state;
    bq_storage *storage = &reader->page.storage;
    png_color_16p colour = NULL;
    int count = 0;
    png_get_tRNS(state->png, state->info, NULL, &count, &colour);
    if (count == 0) {
        return;
    }
    /* Bits above the depth do not count. */
    const bool is_grey = reader->page.metadata.colour_channels == 1;
    storage->mapping = BQ_MAPPING_TRANSPARENT;
    storage->transparent[0] = (is_grey ? colour->gray : colour->red) & storage->maximum;
    storage->transparent[1] = is_grey ? 0 : colour->green & storage->maximum;
    storage->transparent[2] = is_grey ? 0 : colour->blue & storage->maximum;
}

static bool choose_samples(image_reader *reader)
{
    const png_state *state = reader->state;
    const uint32_t depth = png_get_bit_depth(state->png, state->info);
    if (depth == 16 && !machine_is_high_first()) {
        png_set_swap(state->png);
    }
    if (depth > 1) {
        png_set_packing(state->png);
    }
    png_read_update_info(state->png, state->info);
    set_page_samples(reader, png_get_channels(state->png, state->info), (1U << depth) - 1, depth == 1);
    if (png_get_color_type(state->png, state->info) == PNG_COLOR_TYPE_PALETTE) {
        return take_palette(reader);
    }
    take_transparent_colour(reader);
    return true;
}

static bool read_interlaced(image_reader *reader, int passes)
{
    png_state *state = reader->state;
    const image_page *page = &reader->page;
    state->whole = allocate(page->height, page->row_size, state->why);
    if (state->whole == NULL) {
        return false;
    }
    for (int pass = 0; pass < passes; pass++) {
        for (size_t y = 0; y < page->height; y++) {
            png_read_row(state->png, state->whole + y * page->row_size, NULL);
        }
    }
    return true;
}

static bool read_header(image_reader *reader)
{
    png_state *state = reader->state;
    png_structp png = state->png;
    /* Chunks may follow the pixels, and a page's metadata is due before them. */
    if (reader->options.keeps_metadata && !input_make_seekable(reader->input, state->why)) {
        return false;
    }
    png_set_read_fn(png, reader, read_bytes);
    png_set_user_limits(png, PNG_UINT_31_MAX, PNG_UINT_31_MAX);
    /* By default a chunk may have 8 MB, which the pixels can pass. */
    png_set_chunk_malloc_max(png, PNG_UINT_31_MAX);
    /* By default a damaged tRNS chunk is passed over. */
    png_set_crc_action(png, PNG_CRC_ERROR_QUIT, PNG_CRC_ERROR_QUIT);
    state->left = SIGNATURE_SIZE;
    png_read_info(png, state->info);

    const uint64_t height = png_get_image_height(png, state->info);
    if (!set_page_size(reader, png_get_image_width(png, state->info), height, state->why) ||
        !check_promise(reader, height * png_get_rowbytes(png, state->info) / DEFLATE_MAX_RATIO, state->why)) {
        return false;
    }
    const int passes = png_set_interlace_handling(png);
    if ((input_is_seekable(reader->input) &&
         !take_late_chunks(reader, &state->walk, state->left, state->why)) ||
        !choose_samples(reader)) {
        return false;
    }
    if (png_get_rowbytes(png, state->info) != reader->page.row_size) {
        return FAIL(state->why, "this kind of PNG is not supported");
    }
    return passes == 1 || read_interlaced(reader, passes);
}

static page_result next_page(image_reader *reader, failure *why)
{
    png_state *state = reader->state;
    state->why = why;
    if (state->png == NULL) {
        state->png = png_create_read_struct(PNG_LIBPNG_VER_STRING, reader, on_error, on_warning);
        state->info = png_create_info_struct(state->png);
    }
    if (state->info == NULL) {
        describe_lack_of_memory(why, "libpng's buffers");
        return PAGE_FAILED;
    }
    if (setjmp(png_jmpbuf(state->png))) {
        return PAGE_FAILED;
    }
    if (reader->pages_begun == 0) {
        return read_header(reader) ? PAGE_READY : PAGE_FAILED;
    }
    png_read_end(state->png, state->info);
    const uint8_t *rest = NULL;
    const size_t size = input_peek(reader->input, 4, &rest);
    if (recognise(rest, size)) {
        describe_failure(why, "a second PNG follows the first, and would be lost");
        return PAGE_FAILED;
    }
    if (size > 0) {
        note_dropped(reader, "data after the image");
    }
    return PAGE_NONE_LEFT;
}

static bool read_stored_row(image_reader *reader, uint8_t *row, failure *why)
{
    png_state *state = reader->state;
    if (state->whole != NULL) {
        const size_t size = reader->page.row_size;
        memcpy(row, state->whole + state->next_row++ * size, size);
        return true;
    }
    state->why = why;
    if (setjmp(png_jmpbuf(state->png))) {
        return false;
    }
    /* libpng merges a partial last byte with what is there. */
    row[reader->page.row_size - 1] = 0;
    png_read_row(state->png, row, NULL);
    return true;
}

static bool read_row(image_reader *reader, uint8_t *row, failure *why)
{
    return read_stored_row(reader, row, why) && check_indices(&reader->page, row, "PNG", why);
}

static void close_png(image_reader *reader)
{
    png_state *state = reader->state;
    png_destroy_read_struct(&state->png, &state->info, NULL);
    free(state->whole);
}

const source_format PNG_SOURCE = {.recognise = recognise,
                                  .origin = BQ_ORIGIN_PNG,
                                  .state_size = sizeof(png_state),
                                  .next_page = next_page,
                                  .read_row = read_row,
                                  .close = close_png};
