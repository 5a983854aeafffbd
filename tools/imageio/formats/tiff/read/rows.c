/* Turns a TIFF page's strips or tiles, interleaved or in planes, into rows of samples. Colour spaces other
 * than grey, RGB and palettes are left to libtiff's conversion to RGBA. */
#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "tools/imageio/formats/tiff/read/source.h"
#include "tools/imageio/formats/tiff/samples.h"
#include "tools/imageio/streams/memory.h"
#include "tools/imageio/tones.h"

static bool is_fax(const tiff_page *page)
{
    return page->compression == COMPRESSION_CCITTRLE || page->compression == COMPRESSION_CCITTRLEW ||
           page->compression == COMPRESSION_CCITTFAX3 || page->compression == COMPRESSION_CCITTFAX4;
}

/* libtiff fills in what it cannot decode of fax and JPEG data, and may only warn. */
static bool check_decoded(image_reader *reader, bool succeeded, failure *why)
{
    static const char LINE[] = " at line ";
    const tiff_state *state = reader->state;
    const tiff_page *page = &state->page;
    const tiff_log *log = current_tiff_log();
    const char *const message = log->error[0] != '\0' ? log->error : log->warning;
    if (succeeded && message[0] == '\0' && !state->view.has_failed) {
        return true;
    }
    const char *const line = strstr(message, LINE);
    if (!is_fax(page) || page->is_rgba || line == NULL || state->view.read_past_end ||
        state->view.has_failed) {
        describe_tiff_failure(state, why);
        return false;
    }
    /* libtiff counts from the top of the strip or the tile. */
    const uint64_t row =
        page->next_row + (page->band_height > 1 ? strtoull(line + strlen(LINE), NULL, 10) : 0);
    char where[sizeof log->error + 40];
    snprintf(where, sizeof where, "row %" PRIu64 " is a bad fax line (%.*s)", row, (int)(line - message),
             message);
    if (!reader->options.accepts_damage) {
        return FAIL(why, "damaged TIFF: %s; --accept-damaged keeps the pixels as libtiff repairs them",
                    where);
    }
    note_repair(reader, where);
    return true;
}

static uint8_t *band_row(const tiff_page *page, size_t plane, size_t y)
{
    return page->band + (plane * page->band_height + y) * page->band_stride;
}

static void fill_empty(const tiff_page *page, size_t plane, size_t offset, size_t row_size)
{
    for (size_t y = 0; y < page->band_height; y++) {
        memcpy(band_row(page, plane, y) + offset, page->empty_row, row_size);
    }
}

/* Where fax data ends early, libtiff leaves the rest of the rows as they were. */
static void begin_decoding(const image_reader *reader, uint8_t *rows, size_t size)
{
    if (reader->options.accepts_damage) {
        memset(rows, 0, size);
    }
    clear_tiff_log();
}

static bool load_tiles(image_reader *reader, uint16_t plane, failure *why)
{
    const tiff_state *state = reader->state;
    const tiff_page *page = &state->page;
    const size_t row_size = (size_t)TIFFTileRowSize64(state->tiff);
    size_t offset = 0;
    for (uint64_t x = 0; x < reader->page.width; x += page->tile_width, offset += row_size) {
        const uint32_t tile = TIFFComputeTile(state->tiff, (uint32_t)x, page->next_row, 0, plane);
        if (tiff_piece_is_empty(state, tile)) {
            fill_empty(page, plane, offset, row_size);
            continue;
        }
        begin_decoding(reader, page->tile, row_size * page->band_height);
        if (!check_decoded(reader, TIFFReadEncodedTile(state->tiff, tile, page->tile, -1) >= 0, why)) {
            return false;
        }
        for (size_t y = 0; y < page->band_height; y++) {
            memcpy(band_row(page, plane, y) + offset, page->tile + y * row_size, row_size);
        }
    }
    return true;
}

static bool load_strip(image_reader *reader, uint16_t plane, failure *why)
{
    const tiff_state *state = reader->state;
    const tiff_page *page = &state->page;
    const uint32_t strips = (reader->page.height - 1) / page->piece_height + 1;
    const uint32_t strip = plane * strips + page->next_row / page->piece_height;
    if (tiff_piece_is_empty(state, strip)) {
        fill_empty(page, plane, 0, page->band_stride);
        return true;
    }
    uint8_t *const rows = band_row(page, plane, 0);
    const size_t size = page->band_height * page->band_stride;
    begin_decoding(reader, rows, size);
    return check_decoded(reader,
                         page->planes == 1 && page->band_height == 1
                             ? TIFFReadScanline(state->tiff, rows, page->next_row, 0) > 0
                             : TIFFReadEncodedStrip(state->tiff, strip, rows, (tmsize_t)size) > 0,
                         why);
}

static bool load_band(image_reader *reader, failure *why)
{
    const tiff_state *state = reader->state;
    const tiff_page *page = &state->page;
    if (page->is_rgba) {
        /* libtiff has not seen the page's orientation, so the rows stay in their stored order. */
        clear_tiff_log();
        return check_decoded(reader,
                             TIFFReadRGBAImageOriented(state->tiff, reader->page.width, reader->page.height,
                                                       (void *)page->band, ORIENTATION_TOPLEFT, 1) != 0,
                             why);
    }
    for (uint16_t plane = 0; plane < page->planes; plane++) {
        if (!(page->tile != NULL ? load_tiles : load_strip)(reader, plane, why)) {
            return false;
        }
    }
    return true;
}

/* A page must be marked as repaired before its first row goes out. */
static bool scan_for_repairs(image_reader *reader, failure *why)
{
    tiff_state *state = reader->state;
    tiff_page *page = &state->page;
    for (uint64_t y = 0; y < reader->page.height && reader->page.storage.repaired == 0;
         y += page->band_height) {
        page->next_row = (uint32_t)y;
        if (!load_band(reader, why)) {
            return false;
        }
    }
    page->next_row = 0;
    return tiff_open_view(state, why);
}

static bool make_empty_row(tiff_state *state, failure *why)
{
    tiff_page *page = &state->page;
    const tiff_entry *const entry = find_entry(&state->directory, TAG_NO_DATA);
    uint8_t text[400] = {0}; /* holds the largest double in full */
    if (entry != NULL && type_size(entry->type) == 1 &&
        !read_value_bytes(&state->file, entry, 0,
                          entry->size < sizeof text ? (size_t)entry->size : sizeof text - 1, text, why)) {
        return false;
    }
    page->empty_row = allocate(1, page->band_stride, why);
    if (page->empty_row != NULL) {
        fill_samples(page->empty_row, page->bits, (size_t)((uint64_t)page->band_stride * 8 / page->bits),
                     parse_sample((const char *)text, page->format, page->bits));
    }
    return page->empty_row != NULL;
}

bool tiff_prepare_rows(image_reader *reader, failure *why)
{
    tiff_state *state = reader->state;
    tiff_page *page = &state->page;
    if (page->is_rgba) {
        page->planes = 1;
        page->band_height = reader->page.height;
        page->band_stride = reader->page.width * sizeof(uint32_t);
    } else if (page->tile_width != 0) {
        page->tile = allocate(1, (size_t)TIFFTileSize64(state->tiff), why);
        if (page->tile == NULL) {
            return false;
        }
    }
    page->band = allocate(page->band_height, page->band_stride * page->planes, why);
    return page->band != NULL && (!page->is_sparse || make_empty_row(state, why)) &&
           (!reader->options.accepts_damage || !is_fax(page) || scan_for_repairs(reader, why));
}

void tiff_release_rows(tiff_page *page)
{
    free(page->band);
    free(page->tile);
    free(page->empty_row);
    page->band = page->tile = page->empty_row = NULL;
}

static void unpack_rgba(const image_page *page, const uint8_t *from, uint8_t *row)
{
    for (size_t x = 0; x < page->width; x++) {
        uint32_t rgba;
        memcpy(&rgba, from + x * sizeof rgba, sizeof rgba);
        for (size_t channel = 0; channel < page->metadata.colour_channels; channel++) {
            *row++ = (uint8_t)(rgba >> 8 * channel);
        }
    }
}

bool tiff_read_row(image_reader *reader, uint8_t *row, failure *why)
{
    tiff_state *state = reader->state;
    tiff_page *page = &state->page;
    const size_t y = page->next_row % page->band_height;
    if (y == 0 && !load_band(reader, why)) {
        return false;
    }
    const bq_layout layout = reader->page.layout;
    const uint32_t bits = layout == BQ_LAYOUT_BITS ? 1 : 8 * (uint32_t)layout_sample_size(layout);
    if (page->is_rgba) {
        unpack_rgba(&reader->page, band_row(page, 0, y), row);
    } else if (page->planes == 1 && page->bits == bits) {
        memcpy(row, band_row(page, 0, y), reader->page.row_size);
    } else {
        for (size_t plane = 0; plane < page->planes; plane++) {
            copy_samples(band_row(page, plane, y), (sample_run){page->bits, 0, 1}, row,
                         (sample_run){bits, plane, page->planes},
                         (size_t)reader->page.width * (page->samples / page->planes),
                         page->format == SAMPLEFORMAT_INT);
        }
    }
    /* Many lent pages may wait to be taken back. */
    if (++page->next_row == reader->page.height && state->is_lent) {
        tiff_end_page(state);
    }
    return true;
}
