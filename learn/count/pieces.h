/* The page sample as it is counted: pieces of the images, as keys of BQL_TABLE_PIECES.
 *
 * The builder takes the distinct pieces in the order of their hashes for as long as those before cost less
 * than the budget. A counter that has seen such a budget of lower hashes knows that a piece will never be
 * taken, and leaves it out. What else a store holds depends on the order of the images, but is never used.
 * The numbers here are part of the store's format. */
#ifndef BQL_PIECES_H
#define BQL_PIECES_H

#include "codec/canvas/canvas.h"
#include "learn/count/records.h"

enum {
    BQL_PIECE_WIDTH = 4096, /* level 2's tile */
    BQL_PIECE_HEIGHT = 2048,
    /* In blocks that are not white: about 40 pages of print, which take 16 MB in the builder. */
    BQL_SAMPLE_BUDGET = 400000,
    /* Small pieces and nearly empty ones take time too, so these bound their number and their area. */
    BQL_LEAST_PIECE_COST = 128,
    BQL_BLOCKS_PER_AREA_COST = 8,
    BQL_MOST_PIECES = BQL_SAMPLE_BUDGET / BQL_LEAST_PIECE_COST + 1,
    BQL_PIECE_WORDS = 5,
    BQL_ROWS_PER_WORD = 4,
    BQL_PLACE_BITS = 16,
    BQL_PIECE_HASH_BITS = 64 - BQL_PLACE_BITS
};

/* A key's first word is the piece's hash << BQL_PLACE_BITS | a place. Place 0 is the header, whose other
 * words are these. Place 1 + i is block i in reading order: four rows to a word, the first pixel on top. */
enum { BQL_HEADER_WIDTH = 1, BQL_HEADER_HEIGHT, BQL_HEADER_BLOCKS, BQL_HEADER_CHECK };

static inline uint64_t bql_piece_hash(const uint64_t *key)
{
    return key[0] >> BQL_PLACE_BITS;
}

static inline uint32_t bql_piece_place(const uint64_t *key)
{
    return (uint32_t)(key[0] & bq_low_bits(BQL_PLACE_BITS));
}

/* What the piece takes of the budget; 0 if no counter writes such a header. */
uint32_t bql_piece_cost(const uint64_t *header);

/* The lowest hashes that a counter has seen, rising. Starts zeroed. */
typedef struct bql_piece_filter {
    uint32_t count;
    uint32_t total_cost;
    struct bql_seen_piece {
        uint64_t hash;
        uint32_t cost;
    } pieces[BQL_MOST_PIECES + 1];
} bql_piece_filter;

/* Notes the piece, and says whether the builder may yet take it. */
bool bql_admit_piece(bql_piece_filter *filter, const uint64_t *header);

/* Adds those pieces of an image of BQ_LAYOUT_BITS that the filter admits. It allocates nothing. */
bq_status bql_extract_pieces(const bq_image *image, bql_piece_filter *filter, const bql_record_sink *sink);

#endif
