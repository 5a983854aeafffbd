/* Reads BMP files. Their rows mostly run from the bottom up, so each is fetched from its place in the file.
 */
#include <stdlib.h>
#include <string.h>

#include "tools/imageio/formats/bmp_header.h"
#include "tools/imageio/formats/indices.h"
#include "tools/imageio/streams/memory.h"

/* In run-length coding a count of 0 is followed by one of these, or by a number of pixels that stand bare. */
enum { END_OF_ROW = 0, END_OF_IMAGE = 1, JUMP = 2 };

/* A place in run-length coded pixels. Rows count in the file's order. */
typedef struct run_cursor {
    uint64_t position;
    uint32_t x;
    uint32_t y;
} run_cursor;

typedef struct bmp_state {
    bmp_header header;
    size_t stride;      /* of a row without runs */
    uint8_t *stored;    /* such a row */
    uint8_t *indices;   /* a byte for each, and for those in the row's padding */
    run_cursor *starts; /* of each row's runs; the position is 0 if it has none */
    uint32_t next_row;
    uint32_t unused_bits; /* those of a pixel that are in no field */
    uint32_t first_pixel;
} bmp_state;

static uint8_t index_at(const uint8_t *bytes, size_t x, uint32_t bits)
{
    return (uint8_t)((uint32_t)bytes[x * bits / 8] >> (8 - bits - x * bits % 8) & ((1U << bits) - 1));
}

/* Some writers code a row's padding too. */
static size_t padded_width(const bmp_state *state)
{
    return state->stride * 8 / state->header.bits;
}

/* Decodes the run that `code` starts. */
static bool read_run(image_reader *reader, const uint8_t code[2], run_cursor *cursor, failure *why)
{
    bmp_state *state = reader->state;
    const uint32_t bits = state->header.bits;
    const uint32_t count = code[0] != 0 ? code[0] : code[1];
    uint8_t bytes[UINT8_MAX + 1];
    const size_t size = ((size_t)count * bits + 15) / 16 * 2;
    if (code[0] != 0) {
        memset(bytes, code[1], size);
    } else if (!input_read_exactly(reader->input, bytes, size, why)) {
        return false;
    }
    if (cursor->x + count > padded_width(state)) {
        return FAIL(why, "damaged BMP: a run passes the end of its row");
    }
    for (size_t i = 0; i < count; i++) {
        state->indices[cursor->x++] = index_at(bytes, i, bits);
    }
    return true;
}

/* Decodes the cursor's row into `indices`, and moves the cursor to a later one. Adds to `covered` the pixels
 * that it was given. */
static bool read_runs(image_reader *reader, run_cursor *cursor, uint64_t *covered, failure *why)
{
    input_file *const input = reader->input;
    const uint32_t width = reader->page.width;
    input_seek(input, cursor->position);
    for (const uint32_t y = cursor->y; cursor->y == y;) {
        uint8_t code[2];
        const uint32_t x = cursor->x;
        if (!input_read_exactly(input, code, 2, why)) {
            return false;
        }
        if (code[0] != 0 || code[1] > JUMP) {
            if (!read_run(reader, code, cursor, why)) {
                return false;
            }
            *covered += (cursor->x < width ? cursor->x : width) - (x < width ? x : width);
        } else if (code[1] != JUMP) {
            *cursor = (run_cursor){.y = code[1] == END_OF_ROW ? y + 1 : UINT32_MAX};
        } else if (!input_read_exactly(input, code, 2, why)) {
            return false;
        } else if (x + code[0] > padded_width(reader->state) || y + code[1] > reader->page.height) {
            return FAIL(why, "damaged BMP: a jump leaves the image");
        } else {
            *cursor = (run_cursor){.x = x + code[0], .y = y + code[1]};
        }
    }
    cursor->position = input_position(input);
    return true;
}

/* Finds where each row starts, and where the last one ends. */
static bool survey_runs(image_reader *reader, uint64_t *end, failure *why)
{
    bmp_state *state = reader->state;
    const image_page *page = &reader->page;
    state->starts = allocate(page->height, sizeof *state->starts, why);
    if (state->starts == NULL) {
        return false;
    }
    run_cursor cursor = {state->header.pixels_start, 0, 0};
    uint64_t covered = 0;
    while (cursor.y < page->height) {
        state->starts[cursor.y] = cursor;
        if (!read_runs(reader, &cursor, &covered, why)) {
            return false;
        }
    }
    /* The end of the image need not be marked after its last row. */
    uint8_t code[2] = {0, END_OF_ROW};
    while (cursor.y != UINT32_MAX && code[1] == END_OF_ROW &&
           cursor.position + 2 <= input_size(reader->input) && input_read(reader->input, code, 2) == 2) {
        if (code[0] != 0 || code[1] > END_OF_IMAGE) {
            return FAIL(why, "damaged BMP: it has more rows than its header says");
        }
        cursor.position += 2;
    }
    if (covered < (uint64_t)page->width * page->height) {
        note_dropped(reader, "which pixels the runs skip (they get index 0)");
    }
    *end = cursor.position;
    return true;
}

/* Rows count in the file's order. */
static bool fetch_row(image_reader *reader, uint32_t y, failure *why)
{
    bmp_state *state = reader->state;
    const size_t size = (size_t)(((uint64_t)reader->page.width * state->header.bits + 7) / 8);
    input_seek(reader->input, state->header.pixels_start + (uint64_t)y * state->stride);
    return input_read_exactly(reader->input, state->stored, size, why);
}

/* By the rules the fourth byte is unused, yet many writers put alpha there. Only all 0 or all 255 is none. */
static bool look_for_alpha(image_reader *reader, failure *why)
{
    bmp_state *state = reader->state;
    uint32_t any = 0;
    uint32_t all = UINT8_MAX;
    for (uint32_t y = 0; y < reader->page.height && state->header.masks[3] == 0; y++) {
        if (!fetch_row(reader, y, why)) {
            return false;
        }
        for (size_t x = 0; x < reader->page.width; x++) {
            any |= state->stored[4 * x + 3];
            all &= state->stored[4 * x + 3];
        }
        state->header.masks[3] = any != 0 && all != UINT8_MAX ? UINT32_C(0xFF000000) : 0;
    }
    return true;
}

static void choose_samples(image_reader *reader)
{
    bmp_state *state = reader->state;
    const bmp_header *header = &state->header;
    if (header->bits <= 8) {
        set_page_samples(reader, 1, (1U << header->bits) - 1, header->bits == 1);
        return;
    }
    bool is_deep = false;
    state->unused_bits = UINT32_MAX;
    for (size_t channel = 0; channel < 4; channel++) {
        is_deep |= header->masks[channel] != 0 && field_maximum(header->masks[channel]) > UINT8_MAX;
        state->unused_bits &= ~header->masks[channel];
    }
    set_page_samples(reader, header->masks[3] != 0 ? 4 : 3, is_deep ? UINT16_MAX : UINT8_MAX, false);
}

static bool begin_page(image_reader *reader, failure *why)
{
    /* Some writers round the file's size up to four bytes. */
    enum { MOST_SLACK = 3 };
    bmp_state *state = reader->state;
    const bmp_header *header = &state->header;
    const image_page *page = &reader->page;
    if (!input_make_seekable(reader->input, why) || !read_bmp_header(reader, &state->header, why)) {
        return false;
    }
    state->stride = (size_t)(((uint64_t)page->width * header->bits + 31) / 32 * 4);
    uint64_t end = header->pixels_start + (uint64_t)state->stride * page->height;
    if (!header->has_runs && !check_promise(reader, end - MOST_SLACK, why)) {
        return false;
    }
    state->stored = allocate(1, state->stride, why);
    state->indices = allocate(1, padded_width(state), why);
    if (state->stored == NULL || state->indices == NULL ||
        (header->has_runs && !survey_runs(reader, &end, why)) ||
        (header->may_have_alpha && !look_for_alpha(reader, why))) {
        return false;
    }
    if (input_size(reader->input) > (end > header->profile_end ? end : header->profile_end) + MOST_SLACK) {
        note_dropped(reader, "data after the image");
    }
    choose_samples(reader);
    return true;
}

static page_result next_page(image_reader *reader, failure *why)
{
    return reader->pages_begun > 0 ? PAGE_NONE_LEFT : begin_page(reader, why) ? PAGE_READY : PAGE_FAILED;
}

/* Fields of unlike widths need one scale, so each is stretched to 8 or 16 bits. No two values merge. */
static void split_field(const image_reader *reader, size_t channel, uint8_t *row)
{
    const bmp_state *state = reader->state;
    const size_t pixel_size = state->header.bits / 8;
    const size_t channels = reader->page.metadata.colour_channels;
    const uint32_t wanted = reader->page.metadata.colour_maximum;
    const uint32_t mask = state->header.masks[channel];
    const uint32_t maximum = mask != 0 ? field_maximum(mask) : wanted;
    const int shift = mask != 0 ? __builtin_ctz(mask) : 0;
    for (size_t x = 0; x < reader->page.width; x++) {
        const uint32_t value =
            (load_little_endian(state->stored + x * pixel_size, pixel_size) & mask) >> shift;
        const uint16_t sample = (uint16_t)(maximum == wanted ? value : value * wanted / maximum);
        if (wanted == UINT8_MAX) {
            row[x * channels + channel] = (uint8_t)sample;
        } else {
            memcpy(row + (x * channels + channel) * sizeof sample, &sample, sizeof sample);
        }
    }
}

static void split_pixels(image_reader *reader, uint8_t *row)
{
    bmp_state *state = reader->state;
    const size_t pixel_size = state->header.bits / 8;
    for (size_t channel = 0; channel < reader->page.metadata.colour_channels; channel++) {
        split_field(reader, channel, row);
    }
    if (state->next_row == 1) {
        state->first_pixel = load_little_endian(state->stored, pixel_size);
    }
    uint32_t varying = 0;
    for (size_t x = 0; x < reader->page.width; x++) {
        varying |= load_little_endian(state->stored + x * pixel_size, pixel_size) ^ state->first_pixel;
    }
    if ((varying & state->unused_bits) != 0) {
        note_dropped(reader, "bits of the pixels that are in no colour");
    }
}

static bool read_row(image_reader *reader, uint8_t *row, failure *why)
{
    bmp_state *state = reader->state;
    const image_page *page = &reader->page;
    const uint32_t bits = state->header.bits;
    const uint32_t y = state->header.is_top_down ? state->next_row : page->height - 1 - state->next_row;
    state->next_row++;
    if (state->header.has_runs) {
        uint64_t covered = 0;
        memset(state->indices, 0, page->width);
        return (state->starts[y].position == 0 || read_runs(reader, &state->starts[y], &covered, why)) &&
               store_indices(page, state->indices, row, "BMP", why);
    }
    if (!fetch_row(reader, y, why)) {
        return false;
    }
    if (bits > 8) {
        split_pixels(reader, row);
    } else if (bits == 1 || bits == 8) {
        memcpy(row, state->stored, page->row_size);
    } else {
        for (size_t x = 0; x < page->width; x++) {
            row[x] = index_at(state->stored, x, bits);
        }
    }
    return check_indices(page, row, "BMP", why);
}

static void close_bmp(image_reader *reader)
{
    bmp_state *state = reader->state;
    free(state->stored);
    free(state->indices);
    free(state->starts);
}

const source_format BMP_SOURCE = {.recognise = looks_like_bmp,
                                  .origin = BQ_ORIGIN_BMP,
                                  .state_size = sizeof(bmp_state),
                                  .next_page = next_page,
                                  .read_row = read_row,
                                  .close = close_bmp};
