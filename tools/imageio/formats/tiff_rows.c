/* Turns a TIFF page's strips or tiles, interleaved or in planes, into rows of samples. Colour spaces other
 * than grey, RGB and palettes are left to libtiff's conversion to RGBA. */
#include <stdlib.h>
#include <string.h>
#include <zlib.h>

#include "tools/imageio/formats/tiff_source.h"
#include "tools/imageio/streams/memory.h"
#include "tools/imageio/tones.h"

/* Writers keep a fixed tile size, however small the image. Larger tiles than this must not dwarf it. */
enum { LARGEST_USUAL_TILE = 4096 };

/* The fewest bytes that `rows` rows of `row_size` bytes can be compressed to. */
static uint64_t least_coded_size(uint16_t compression, uint64_t rows, uint64_t row_size)
{
    switch (compression) {
    case COMPRESSION_NONE:
        return rows * row_size / 4; /* subsampled colour is stored in less than it unpacks to */
    case COMPRESSION_PACKBITS:
        return rows * row_size / 256;
    case COMPRESSION_CCITTRLE:
    case COMPRESSION_CCITTRLEW:
    case COMPRESSION_CCITTFAX3:
    case COMPRESSION_CCITTFAX4:
        return rows / 8;
    case COMPRESSION_LZW:
    case COMPRESSION_DEFLATE:
    case COMPRESSION_ADOBE_DEFLATE:
    case COMPRESSION_JPEG:
        return rows * row_size / (4 * DEFLATE_MAX_RATIO);
    default:
        return rows * row_size >> 20;
    }
}

/* libtiff fills in what it cannot decode of fax and JPEG data, and only warns. */
static bool check_decoded(const image_reader *reader, bool succeeded, failure *why)
{
    const tiff_log *log = current_tiff_log();
    if (!succeeded || log->error[0] != '\0' || log->warning[0] != '\0') {
        describe_tiff_failure(reader, why);
        return false;
    }
    return true;
}

static bool prepare_tiles(image_reader *reader, failure *why)
{
    tiff_state *state = reader->state;
    tiff_page *page = &state->page;
    TIFFGetField(state->tiff, TIFFTAG_TILEWIDTH, &page->tile_width);
    TIFFGetField(state->tiff, TIFFTAG_TILELENGTH, &page->band_height);
    if (page->tile_width == 0 || page->band_height == 0 ||
        page->tile_width > 2 * (uint64_t)reader->page.width + LARGEST_USUAL_TILE ||
        page->band_height > 2 * (uint64_t)reader->page.height + LARGEST_USUAL_TILE ||
        (page->tile_width < reader->page.width && page->tile_width * page->bits % 8 != 0)) {
        return FAIL(why, "invalid TIFF: tiles of %ux%u pixels", page->tile_width, page->band_height);
    }
    const uint64_t tiles_across = ((uint64_t)reader->page.width + page->tile_width - 1) / page->tile_width;
    page->band_stride = (size_t)(tiles_across * TIFFTileRowSize64(state->tiff));
    if (!check_promise(reader, least_coded_size(page->compression, page->band_height, page->band_stride),
                       why)) {
        return false;
    }
    page->tile = allocate(1, (size_t)TIFFTileSize64(state->tiff), why);
    return page->tile != NULL;
}

/* A strip or a tile, where it lies in the file. */
typedef struct piece {
    const char *kind;
    uint32_t number;
    uint64_t offset;
    uint64_t size;
} piece;

/* libtiff stops inflating once it has its rows, and so can miss the checksum. */
static bool check_deflated(const image_reader *reader, piece at, uint64_t largest, failure *why)
{
    const tiff_state *state = reader->state;
    uint16_t fill_order = FILLORDER_MSB2LSB;
    TIFFGetField(state->tiff, TIFFTAG_FILLORDER, &fill_order);
    uint8_t coded[1 << 13];
    uint8_t discarded[1 << 15];
    z_stream stream = {0};
    if (inflateInit(&stream) != Z_OK) {
        return FAIL_MEMORY(why, "zlib's buffers");
    }
    bool is_read = input_seek(reader->input, at.offset);
    int result = Z_OK;
    for (uint64_t inflated = 0; is_read && result == Z_OK && inflated <= largest;
         inflated += sizeof discarded - stream.avail_out) {
        if (stream.avail_in == 0 && at.size > 0) {
            stream.next_in = coded;
            stream.avail_in = (uInt)input_read(reader->input, coded,
                                               at.size < sizeof coded ? (size_t)at.size : sizeof coded);
            at.size -= stream.avail_in;
            is_read = stream.avail_in > 0;
            if (fill_order == FILLORDER_LSB2MSB) {
                TIFFReverseBits(coded, (tmsize_t)stream.avail_in);
            }
        }
        stream.next_out = discarded;
        stream.avail_out = sizeof discarded;
        result = inflate(&stream, Z_NO_FLUSH);
    }
    inflateEnd(&stream);
    if (result == Z_STREAM_END) {
        return true;
    }
    if (result == Z_MEM_ERROR) {
        return FAIL_MEMORY(why, "zlib's buffers");
    }
    return is_read ? FAIL(why, "damaged TIFF: %s %u fails its Deflate checksum", at.kind, at.number)
                   : FAIL_SHORT_READ(reader->input, why);
}

/* How many bytes a strip takes without compression. */
static uint64_t plain_strip_size(const image_reader *reader, uint32_t strip)
{
    const tiff_state *state = reader->state;
    const uint32_t height = reader->page.height;
    uint32_t rows = 0;
    TIFFGetFieldDefaulted(state->tiff, TIFFTAG_ROWSPERSTRIP, &rows);
    rows = rows != 0 && rows < height ? rows : height;
    const uint32_t left = height - strip % ((height - 1) / rows + 1) * rows;
    return (left < rows ? left : rows) * TIFFScanlineSize64(state->tiff);
}

/* Where strips are missing or too short, libtiff takes whatever bytes lie there for uncompressed pixels. */
static bool check_pieces(image_reader *reader, failure *why)
{
    tiff_state *state = reader->state;
    TIFF *const tiff = state->tiff;
    const uint16_t compression = state->page.compression;
    const uint64_t file_size = input_size(reader->input);
    if (compression == COMPRESSION_OJPEG) {
        /* Its data may lie anywhere. */
        state->pixel_bytes += file_size;
        return true;
    }
    const bool is_tiled = state->page.tile != NULL;
    const uint32_t count = is_tiled ? TIFFNumberOfTiles(tiff) : TIFFNumberOfStrips(tiff);
    /* This bounds the work, where many pieces share their data. A plane's only strip may have spare rows. */
    const uint64_t largest = is_tiled               ? TIFFTileSize64(tiff)
                             : count > MAX_CHANNELS ? TIFFStripSize64(tiff)
                                                    : UINT64_MAX;
    for (uint32_t i = 0; i < count; i++) {
        piece at = {is_tiled ? "tile" : "strip", i, TIFFGetStrileOffset(tiff, i),
                    TIFFGetStrileByteCount(tiff, i)};
        bool is_whole = at.offset != 0 && at.size != 0;
        if (compression == COMPRESSION_NONE && !is_tiled && !reader->page.converted) {
            const uint64_t needed = plain_strip_size(reader, i);
            const uint64_t directory = TIFFCurrentDirOffset(tiff);
            is_whole =
                is_whole && at.size >= needed && (directory < at.offset || directory - at.offset >= needed);
            at.size = needed;
        }
        if (!is_whole) {
            return FAIL(why, "the TIFF is truncated or damaged: %s %u is missing or too short", at.kind, i);
        }
        if ((compression == COMPRESSION_ADOBE_DEFLATE || compression == COMPRESSION_DEFLATE) &&
            !check_deflated(reader, at, largest, why)) {
            return false;
        }
        state->pixel_bytes += at.size < file_size ? at.size : file_size;
        state->other_bytes += sizeof at.offset + sizeof at.size;
    }
    return true;
}

bool tiff_prepare_rows(image_reader *reader, failure *why)
{
    tiff_state *state = reader->state;
    tiff_page *page = &state->page;
    const uint32_t height = reader->page.height;
    const uint64_t row_size = TIFFScanlineSize64(state->tiff);
    const uint64_t needed =
        ((uint64_t)reader->page.width * page->bits * (page->samples / page->planes) + 7) / 8;
    if (row_size == 0 || (!reader->page.converted && row_size != needed)) {
        return FAIL(why, "this layout of TIFF samples is not supported");
    }
    page->band_stride = (size_t)row_size;
    page->band_height = 1;
    if (!check_promise(reader, least_coded_size(page->compression, height, row_size), why) ||
        (TIFFIsTiled(state->tiff) && !prepare_tiles(reader, why)) || !check_pieces(reader, why)) {
        return false;
    }
    if (reader->page.converted) {
        page->planes = 1;
        page->band_height = height;
        page->band_stride = reader->page.row_size;
    } else if (page->tile == NULL && (page->planes > 1 || page->compression == COMPRESSION_JBIG)) {
        /* Neither can be read a row at a time. */
        TIFFGetFieldDefaulted(state->tiff, TIFFTAG_ROWSPERSTRIP, &page->band_height);
        page->band_height = page->band_height != 0 && page->band_height < height ? page->band_height : height;
    }
    page->band = allocate((size_t)page->band_height * page->planes, page->band_stride, why);
    return page->band != NULL;
}

void tiff_release_rows(tiff_page *page)
{
    free(page->band);
    free(page->tile);
    page->band = NULL;
    page->tile = NULL;
}

static uint8_t *band_row(const tiff_page *page, size_t plane, size_t y)
{
    return page->band + (plane * page->band_height + y) * page->band_stride;
}

static bool load_tiles(const image_reader *reader, uint16_t plane)
{
    const tiff_state *state = reader->state;
    const tiff_page *page = &state->page;
    const size_t row_size = (size_t)TIFFTileRowSize64(state->tiff);
    for (uint64_t x = 0, offset = 0; x < reader->page.width; x += page->tile_width, offset += row_size) {
        if (TIFFReadTile(state->tiff, page->tile, (uint32_t)x, page->next_row, 0, plane) < 0) {
            return false;
        }
        for (size_t y = 0; y < page->band_height; y++) {
            memcpy(band_row(page, plane, y) + offset, page->tile + y * row_size, row_size);
        }
    }
    return true;
}

static bool load_plane(const image_reader *reader, uint16_t plane)
{
    const tiff_state *state = reader->state;
    const tiff_page *page = &state->page;
    const uint32_t height = reader->page.height;
    if (reader->page.converted) {
        /* Asking for the file's own orientation leaves the rows in their stored order. */
        const uint32_t orientation = reader->page.metadata.orientation;
        return TIFFReadRGBAImageOriented(state->tiff, reader->page.width, height, (void *)page->band,
                                         orientation != 0 ? (int)orientation : ORIENTATION_TOPLEFT, 1) != 0;
    }
    if (page->tile != NULL) {
        return load_tiles(reader, plane);
    }
    if (page->planes == 1 && page->band_height == 1) {
        return TIFFReadScanline(state->tiff, page->band, page->next_row, 0) > 0;
    }
    const uint32_t strips = (height - 1) / page->band_height + 1;
    return TIFFReadEncodedStrip(state->tiff, plane * strips + page->next_row / page->band_height,
                                band_row(page, plane, 0),
                                (tmsize_t)(page->band_height * page->band_stride)) > 0;
}

static uint32_t stored_sample(const tiff_page *page, size_t y, size_t x, size_t sample)
{
    const uint8_t *row = band_row(page, page->planes > 1 ? sample : 0, y);
    const size_t index = page->planes > 1 ? x : x * page->samples + sample;
    if (page->bits == 8) {
        return row[index];
    }
    if (page->bits == 16) {
        uint16_t value;
        memcpy(&value, row + 2 * index, sizeof value);
        return value;
    }
    uint32_t value = 0;
    for (size_t bit = 0; bit < page->bits; bit++) {
        value = value << 1 | packed_pixel(row, index * page->bits + bit);
    }
    return value;
}

static void fetch_pixel(const image_reader *reader, size_t y, size_t x, uint32_t pixel[MAX_CHANNELS])
{
    const tiff_page *page = &((tiff_state *)reader->state)->page;
    const uint32_t maximum = reader->page.metadata.colour_maximum;
    if (reader->page.converted) {
        uint32_t rgba;
        memcpy(&rgba, band_row(page, 0, y) + x * sizeof rgba, sizeof rgba);
        for (size_t channel = 0; channel < MAX_CHANNELS; channel++) {
            pixel[channel] = rgba >> 8 * channel & UINT8_MAX;
        }
        return;
    }
    for (size_t sample = 0; sample < page->samples; sample++) {
        pixel[sample] = stored_sample(page, y, x, sample);
    }
    if (page->photometric == PHOTOMETRIC_MINISWHITE) {
        pixel[0] = maximum - pixel[0];
    } else if (page->photometric == PHOTOMETRIC_PALETTE) {
        const uint32_t index = pixel[0];
        pixel[3] = pixel[1] * maximum / page->largest_sample;
        for (size_t channel = 0; channel < 3; channel++) {
            pixel[channel] =
                ((uint32_t)page->palette[channel][index] >> page->palette_shift) * page->palette_scale;
        }
    }
}

static void convert_row(const image_reader *reader, size_t y, uint8_t *row)
{
    const size_t channels = reader->page.metadata.colour_channels;
    for (size_t x = 0; x < reader->page.width; x++) {
        uint32_t pixel[MAX_CHANNELS] = {0};
        fetch_pixel(reader, y, x, pixel);
        for (size_t channel = 0; channel < channels; channel++) {
            const uint32_t sample = pixel[channel];
            if (layout_sample_size(reader->page.layout) == 2) {
                memcpy(row + 2 * (x * channels + channel), &(uint16_t){(uint16_t)sample}, sizeof(uint16_t));
            } else {
                row[x * channels + channel] = (uint8_t)sample;
            }
        }
    }
}

bool tiff_read_row(image_reader *reader, uint8_t *row, failure *why)
{
    tiff_page *page = &((tiff_state *)reader->state)->page;
    const size_t y = page->next_row % page->band_height;
    for (uint16_t plane = 0; y == 0 && plane < page->planes; plane++) {
        clear_tiff_log();
        if (!check_decoded(reader, load_plane(reader, plane), why)) {
            return false;
        }
    }
    const bool as_stored =
        page->planes == 1 && (page->bits == 8 || page->bits == 16) && !page->premultiplied &&
        (page->photometric == PHOTOMETRIC_MINISBLACK || page->photometric == PHOTOMETRIC_RGB);
    if (as_stored || reader->page.layout == BQ_LAYOUT_BITS) {
        memcpy(row, band_row(page, 0, y), reader->page.row_size);
    } else {
        convert_row(reader, y, row);
    }
    page->next_row++;
    return true;
}
