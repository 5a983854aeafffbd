/* Checks a page's strips or tiles before they are decoded, for damage that libtiff would patch up or miss. */
#include <zlib.h>

#include "tools/imageio/colours.h"
#include "tools/imageio/formats/tiff/read/source.h"

/* Writers keep a fixed tile size, however small the image. Larger tiles than this must not dwarf it. */
enum { LARGEST_USUAL_TILE = 4096 };

/* Pieces that are left out take no bytes, so the file's size is no bound on the memory for a row of them.
 * This is enough for the widest page in GDAL's largest usual tiles. */
enum { LARGEST_SPARSE_BAND = 1 << 29 };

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

/* How many bytes a piece takes without compression. */
static uint64_t plain_size(const image_reader *reader, uint32_t number)
{
    const tiff_state *state = reader->state;
    const uint32_t height = reader->page.height;
    const uint32_t rows = state->page.piece_height;
    if (state->page.tile_width != 0) {
        return TIFFTileSize64(state->tiff);
    }
    const uint32_t left = height - number % ((height - 1) / rows + 1) * rows;
    return (left < rows ? left : rows) * TIFFScanlineSize64(state->tiff);
}

static uint32_t count_pieces(const tiff_state *state)
{
    return state->page.tile_width != 0 ? TIFFNumberOfTiles(state->tiff) : TIFFNumberOfStrips(state->tiff);
}

bool tiff_piece_is_empty(const tiff_state *state, uint32_t number)
{
    return state->page.is_sparse && TIFFGetStrileOffset(state->tiff, number) == 0;
}

/* Only a piece that the file lists with no offset and no size is left out on purpose. libtiff's own lists do
 * not tell: it pads short ones with zeros, and guesses sizes. */
static bool count_empty_pieces(tiff_state *state, uint64_t height, uint64_t *empty, uint64_t *all,
                               failure *why)
{
    tiff_file *const file = &state->file;
    const bool is_tiled = find_entry(&state->directory, TIFFTAG_TILEOFFSETS) != NULL;
    const tiff_entry *const starts =
        find_entry(&state->directory, is_tiled ? TIFFTAG_TILEOFFSETS : TIFFTAG_STRIPOFFSETS);
    const tiff_entry *const lengths =
        find_entry(&state->directory, is_tiled ? TIFFTAG_TILEBYTECOUNTS : TIFFTAG_STRIPBYTECOUNTS);
    /* libtiff splits a page's only strip, if that is uncompressed. */
    const bool is_one_strip = state->page.tile_width == 0 && state->page.planes == 1 &&
                              number_of(file, &state->directory, TIFFTAG_ROWSPERSTRIP, height) >= height;
    *all = is_one_strip ? 1 : count_pieces(state);
    *empty = 0;
    if (state->page.is_rgba || !has_numbers(file, starts) || !has_numbers(file, lengths) ||
        starts->count < *all || lengths->count < *all) {
        return true;
    }
    uint64_t offsets[NUMBERS_AT_ONCE];
    uint64_t sizes[NUMBERS_AT_ONCE];
    for (uint64_t i = 0; i < *all; i++) {
        const size_t at = i % NUMBERS_AT_ONCE;
        if (at == 0 &&
            (!read_numbers(file, starts, i, offsets, why) || !read_numbers(file, lengths, i, sizes, why))) {
            return false;
        }
        if (offsets[at] == 0 && sizes[at] != 0) {
            *empty = 0;
            break;
        }
        *empty += offsets[at] == 0;
    }
    return true;
}

/* Where strips are missing or too short, libtiff takes whatever bytes lie there for uncompressed pixels. */
static bool check_each_piece(image_reader *reader, failure *why)
{
    tiff_state *state = reader->state;
    tiff_page *page = &state->page;
    TIFF *const tiff = state->tiff;
    const bool is_tiled = page->tile_width != 0;
    const bool is_plain = page->compression == COMPRESSION_NONE && !page->is_rgba;
    const uint32_t count = count_pieces(state);
    /* This bounds the work, where many pieces share their data. A plane's only strip may have spare rows. */
    const uint64_t largest = is_tiled               ? TIFFTileSize64(tiff)
                             : count > MAX_CHANNELS ? TIFFStripSize64(tiff) * (count == page->planes ? 64 : 1)
                                                    : UINT64_MAX;
    const uint64_t start = TIFFGetStrileOffset(tiff, 0);
    uint64_t end = start;
    bool is_run = is_plain && !page->is_sparse;
    for (uint32_t i = 0; i < count; i++) {
        if (tiff_piece_is_empty(state, i)) {
            continue;
        }
        const piece at = {is_tiled ? "tile" : "strip", i, TIFFGetStrileOffset(tiff, i),
                          TIFFGetStrileByteCount(tiff, i)};
        const uint64_t needed = is_plain ? plain_size(reader, i) : 1;
        const uint64_t directory = state->directory.offset;
        if (at.offset == 0 || at.size < needed ||
            (directory >= at.offset && directory - at.offset < needed)) {
            return FAIL(why, "the TIFF is truncated or damaged: %s %u is missing or too short", at.kind, i);
        }
        if ((page->compression == COMPRESSION_ADOBE_DEFLATE || page->compression == COMPRESSION_DEFLATE) &&
            !check_deflated(reader, at, largest, why)) {
            return false;
        }
        is_run &= at.offset == end && end < state->file.size;
        end += needed;
    }
    page->run_start = is_run ? start : 0;
    page->run_size = is_run ? end - start : 0;
    return true;
}

static bool measure_pieces(image_reader *reader, failure *why)
{
    tiff_state *state = reader->state;
    tiff_page *page = &state->page;
    const uint32_t width = reader->page.width;
    const uint32_t height = reader->page.height;
    uint64_t stride = TIFFScanlineSize64(state->tiff);
    if (stride == 0 || (!page->is_rgba &&
                        stride != ((uint64_t)width * page->bits * (page->samples / page->planes) + 7) / 8)) {
        return FAIL(why, "this layout of TIFF samples is not supported");
    }
    if (TIFFIsTiled(state->tiff)) {
        TIFFGetField(state->tiff, TIFFTAG_TILEWIDTH, &page->tile_width);
        TIFFGetField(state->tiff, TIFFTAG_TILELENGTH, &page->piece_height);
        if (page->tile_width == 0 || page->piece_height == 0 ||
            page->tile_width > 2 * (uint64_t)width + LARGEST_USUAL_TILE ||
            page->piece_height > 2 * (uint64_t)height + LARGEST_USUAL_TILE ||
            (page->tile_width < width && (uint64_t)page->tile_width * page->bits % 8 != 0)) {
            return FAIL(why, "invalid TIFF: tiles of %ux%u pixels", page->tile_width, page->piece_height);
        }
        stride = ((uint64_t)width + page->tile_width - 1) / page->tile_width * TIFFTileRowSize64(state->tiff);
        page->band_height = page->piece_height;
    } else {
        TIFFGetFieldDefaulted(state->tiff, TIFFTAG_ROWSPERSTRIP, &page->piece_height);
        page->piece_height =
            page->piece_height != 0 && page->piece_height < height ? page->piece_height : height;
        /* Neither of these can be read a row at a time. */
        page->band_height =
            page->planes > 1 || page->compression == COMPRESSION_JBIG ? page->piece_height : 1;
    }
    page->band_stride = (size_t)stride;
    return page->band_stride == stride || FAIL(why, "the image is too large for this machine");
}

bool tiff_check_pieces(image_reader *reader, failure *why)
{
    tiff_state *state = reader->state;
    tiff_page *page = &state->page;
    const uint32_t height = reader->page.height;
    uint64_t empty = 0;
    uint64_t all = 0;
    if (!measure_pieces(reader, why) || !count_empty_pieces(state, height, &empty, &all, why)) {
        return false;
    }
    page->is_sparse = empty > 0;
    const uint64_t whole =
        least_coded_size(page->compression, height, TIFFScanlineSize64(state->tiff) * page->planes);
    const uint64_t band_row = (uint64_t)page->band_stride * page->planes;
    const bool is_band_free = page->is_sparse && band_row <= LARGEST_SPARSE_BAND / page->band_height;
    /* The data of old-style JPEG may lie anywhere. */
    return check_promise(reader, page->is_sparse ? whole / all * (all - empty) : whole, why) &&
           (is_band_free ||
            check_promise(reader, least_coded_size(page->compression, page->band_height, band_row), why)) &&
           (page->compression == COMPRESSION_OJPEG || check_each_piece(reader, why));
}
