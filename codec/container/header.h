/* The fixed parts of a .bq file: its signature and the page headers. docs/format/container.md
 * has the layout. */
#ifndef BQ_HEADER_H
#define BQ_HEADER_H

#include "codec/base/failure.h"
#include "codec/container/storage.h"
#include "codec/methods/table.h"

enum {
    BQ_MAGIC = 0xB951,
    BQ_FORMAT_VERSION = 2,
    BQ_SIGNATURE_BYTES = 3,
    BQ_CHECKSUM_BYTES = 4,
    BQ_MIN_TILE_SIDE = 64,
    BQ_MAX_SIDE = INT32_MAX,
    BQ_MAX_HEADER_BYTES = 2 + 4 + 4 * BQ_MAX_VARINT_BYTES, /* not counting the extensions' content */
    BQ_MAX_EXTENSION_BYTES = 16 << 20,
    BQ_MIN_TILE_RECORD_BYTES = 2 + BQ_CHECKSUM_BYTES,
    BQ_METHOD_BITS = 0x1F, /* of a header's first byte */
    BQ_PROFILE_PERIOD = 2, /* profiles are mostly tables of 16-bit numbers */
    BQ_MAX_TILE_BYTES = 128 << 20
};

typedef struct bq_header {
    bq_page page; /* its pointers are not kept up to date */
    bq_metadata metadata;
    bq_held_storage held;
    /* What the extensions for these hold: in a lone page the thing itself, in others where its frame is. The
     * profile is packed, and has no data if there is none. */
    bq_attachment profile;
    bq_attachment attachments[BQ_MAX_ATTACHMENTS];
    uint64_t layer_sizes[1 + BQ_MAX_PASSES]; /* with passes: the bytes of the lossy image and of each pass */
    bool is_last; /* with passes: no page follows, so nothing else is lost if the file is cut between them */
    bool runs_to_end; /* the page is one tile that ends the file, with no length */
    bool is_slice;    /* for a writer: the page is one tile in a group of a stack */
} bq_header;

/* Empties it for a page of that version, and keeps its memory. */
void bq_reset_header(bq_header *header, uint32_t version);

/* Sets the fields that follow from the method and from the page's layout, BQ_LAYOUT_BITS if it is bi-level.
 * False for a method that this release lacks for that kind of page. */
bool bq_header_set_method(bq_header *header, bq_method method, bq_layout layout);

/* Gives the page square tiles of that side, or of less where its pixels are very large. */
void bq_header_set_tile_side(bq_header *header, uint32_t side);

/* Checks the metadata, and fills in what the layout of a grey or colour page implies. */
bool bq_header_settle_metadata(bq_header *header);

void bq_write_header(const bq_header *header, bq_buffer *out);

/* Parses a header up to its extensions' content, and gives that content's size. */
bq_status bq_parse_header(bq_parser *parser, uint32_t version, bq_header *header, uint32_t *extension_size,
                          bq_failure *failure);
/* The header then points into the bytes, which need BQ_CHECKSUM_BYTES of room after them. */
bq_status bq_parse_extensions(bq_parser *parser, bq_header *header, bq_failure *failure);

static inline uint32_t bq_tile_columns(const bq_page *page)
{
    return bq_divide_up(page->width, page->tile_width);
}

static inline uint64_t bq_tile_count(const bq_page *page)
{
    return (uint64_t)bq_tile_columns(page) * bq_divide_up(page->height, page->tile_height);
}

/* Whether it can be in a group however many tiles it has, as the pages of documents can. */
static inline bool bq_may_share_all_tiles(const bq_page *page)
{
    return page->layout == BQ_LAYOUT_BITS && page->passes == 0 &&
           (page->method == BQ_METHOD_LEVEL_2 || page->method == BQ_METHOD_LEVEL_3);
}

static inline bool bq_can_be_grouped(const bq_page *page)
{
    return bq_may_share_all_tiles(page) ||
           (bq_is_level(page->method) && page->passes == 0 && bq_tile_count(page) == 1);
}

/* A record for each tile, and as many again for each pass. */
static inline uint64_t bq_record_count(const bq_page *page)
{
    return bq_tile_count(page) * (1 + page->passes);
}

static inline bq_rectangle bq_tile_place(const bq_page *page, uint64_t index)
{
    BQ_ASSERT(index < bq_tile_count(page));
    const uint32_t x = (uint32_t)(index % bq_tile_columns(page)) * page->tile_width;
    const uint32_t y = (uint32_t)(index / bq_tile_columns(page)) * page->tile_height;
    return (bq_rectangle){x, y, bq_min(page->tile_width, page->width - x),
                          bq_min(page->tile_height, page->height - y)};
}

#endif
