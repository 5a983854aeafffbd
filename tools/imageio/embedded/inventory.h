/* The bi-level images that lie in a file as streams of bytes, and the pages that they make up. A format's
 * finder fills it in without decoding any. */
#ifndef BITQUILT_TOOLS_INVENTORY_H
#define BITQUILT_TOOLS_INVENTORY_H

#include "tools/imageio/embedded/fax.h"
#include "tools/imageio/limits.h"
#include "tools/imageio/streams/input.h"

/* A page is held whole, and beside it one stream and its rows. docs/exact.md states these limits. */
enum {
    MAX_RASTER_BYTES = 256 << 20,
    MAX_RASTER_SIDE = 1 << 20,
    MAX_STREAM_BYTES = (256 << 20) - 1,
    MAX_STREAMS = 1 << 22
};

/* The numbers of these three enums are stored in files. */
typedef enum stream_coding { CODED_PLAIN = 0, CODED_PACKBITS = 1, CODED_FAX = 2 } stream_coding;

enum stream_traits {
    STREAM_INVERTED = 1, /* a 0, or fax's white, is black on the page */
    STREAM_REVERSED = 2, /* each byte has its bits in the other order */
    STREAM_ASCII85 = 4,
    STREAM_DEFLATED = 8, /* inside any ASCII85; such a stream is only ever read */
    STREAM_PNG_FILTERED = 16
};

/* What became of an image's bytes. */
typedef enum stream_fate {
    FATE_RECODED = 0,
    FATE_ENCRYPTED = 1,
    FATE_FLATE = 2,
    FATE_JBIG2 = 3,
    FATE_JPEG = 4,
    FATE_OTHER_CODING = 5,
    FATE_NOT_BILEVEL = 6,
    FATE_DAMAGED = 7,
    FATE_IRREGULAR = 8, /* it decodes, but is not reproduced, or only by a long list of departures */
    FATE_PAST_LIMIT = 9,
    FATE_REPEATED = 10, /* copied from a recoded one */
    FATES
} stream_fate;

typedef struct embedded_stream {
    uint64_t offset;
    uint64_t size;
    uint32_t columns; /* as it is coded */
    uint32_t rows;
    /* Its top left part of this size goes to that place on the page. x is a multiple of 8, and no two streams
     * share a byte of the page. */
    uint32_t x;
    uint32_t y;
    uint32_t width;
    uint32_t height;
    fax_rules fax;
    stream_coding coding;
    uint32_t traits;
} embedded_stream;

/* A list in the file of where a page's streams start, or of their sizes. */
typedef struct stream_table {
    uint64_t offset;
    uint32_t entry_size; /* 0 if there is none */
    bool is_high_first;
} stream_table;

enum { TABLE_OF_OFFSETS = 0, TABLE_OF_SIZES = 1, TABLES };

typedef struct embedded_page {
    uint32_t width;
    uint32_t height;
    size_t first_stream;
    size_t stream_count;
    bq_ratio resolution[2];
    bq_unit unit;
    uint32_t orientation;
    bool zero_is_black;
    stream_table tables[TABLES];
} embedded_page;

/* Start it zeroed but for the first three fields. */
typedef struct inventory {
    input_file *input; /* seekable */
    image_limits limits;
    bool takes_flate;

    embedded_stream *streams;
    size_t stream_count;
    embedded_page *pages;
    size_t page_count;
    uint64_t bytes[FATES]; /* of the images that are not listed */
    uint64_t listed_bytes;
    uint64_t listed_rasters;
} inventory;

/* Whether there may be one more than so many. */
bool check_stream_count(size_t count, failure *why);

/* These two fail if memory runs out or a limit on the whole file is passed. */
bool list_stream(inventory *found, const embedded_stream *stream, failure *why);

/* Makes a page of the streams listed since the page before, unless it is past a limit or one of them does not
 * lie in the file. */
bool list_page(inventory *found, embedded_page page, failure *why);

/* Leaves it empty. */
void clear_inventory(inventory *found);

/* Tiles and fax rows reach past a page's edge, but not by more than this allows. */
static inline uint64_t most_stream_rasters(uint32_t page_width, uint32_t page_height)
{
    return 4 * raster_size(page_width, page_height) + (1 << 20);
}

/* Streams may share their bytes, as the blank strips of some TIFFs do. */
static inline uint64_t most_stream_bytes(uint64_t file_size)
{
    return 2 * file_size + (16 << 20);
}

static inline bool fits_raster(uint64_t width, uint64_t height)
{
    return width - 1 < MAX_RASTER_SIDE && height - 1 < MAX_RASTER_SIDE &&
           raster_size((uint32_t)width, (uint32_t)height) <= MAX_RASTER_BYTES;
}

/* Where a file gives a number that may be anything; fits_raster() refuses what this caps. */
static inline uint32_t capped_side(uint64_t side)
{
    return side <= MAX_RASTER_SIDE ? (uint32_t)side : MAX_RASTER_SIDE + 1;
}

/* The page's resolution and orientation. */
bq_metadata metadata_of(const embedded_page *page);

/* The finders. Each fails if the file's structure is unsound or past a limit. */
bool find_pdf_streams(inventory *found, failure *why);
bool find_tiff_streams(inventory *found, failure *why);
bool find_pbm_streams(inventory *found, failure *why);

#endif
