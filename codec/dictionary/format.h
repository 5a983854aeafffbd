/* The numbers of the .bqd file, for the learner and the codec. See docs/format/dictionary.md. */
#ifndef BQ_FORMAT_H
#define BQ_FORMAT_H

#include "codec/base/base.h"

#define BQ_DICTIONARY_MAGIC UINT32_C(0xB9425144)

enum { BQ_DICTIONARY_VERSION = 1, BQ_DICTIONARY_ID_AT = 5, BQ_DICTIONARY_HEADER_BYTES = 9 };

/* Sections come in rising order. A reader must know an odd tag, and may skip an even one. */
typedef enum bq_section {
    BQ_SECTION_PRIORS = 1,
    BQ_SECTION_SIGNATURE = 2,
    BQ_SECTION_SMALL_CODES = 3,
    BQ_SECTION_FIRST_CODEBOOK = 5, /* and every second tag after it, one for each bq_book */
    BQ_SECTION_NETWORK = 16,
    BQ_SECTION_SHAPES = 18,
    BQ_SECTION_TONE_PRIORS = 20,
    BQ_SECTION_LABEL_PRIORS = 22
} bq_section;

/* The sizes of the sections that are plain bytes. The methods that read them assert that they agree. */
enum {
    BQ_DECISION_CONTEXTS = 704, /* the priors that come before the pixels' */
    BQ_WEIGHT_GROUP = 32,       /* a network's weights form groups: a shift, then a signed byte for each */
    BQ_MAX_GROUP_SHIFT = 23,
    BQ_NETWORK_BYTES = 4130 * (1 + BQ_WEIGHT_GROUP),
    BQ_TONE_PRIORS_SIZE = 27648,
    BQ_LABEL_PRIORS_SIZE = 8192 + 13 * 16384 + BQ_NETWORK_BYTES /* it ends with a network */
};

/* A codebook holds the Huffman tables of one patch size, one table for each context: a patch's border, or
 * none. */
typedef enum bq_book {
    BQ_BOOK_BORDER_4,
    BQ_BOOK_BORDER_8,
    BQ_BOOK_BORDER_16,
    BQ_BOOK_PLAIN_4,
    BQ_BOOK_PLAIN_8,
    BQ_BOOK_PLAIN_16,
    BQ_BOOK_COUNT
} bq_book;

/* The symbols that a table has besides its listed patches, in their order among codes of one length. */
typedef enum bq_special { BQ_WHITE, BQ_BLACK, BQ_SPLIT, BQ_SPECIAL_COUNT } bq_special;

enum {
    BQ_BORDER_CONTEXTS = 512,
    BQ_AFTER_RUN_CONTEXT = BQ_BORDER_CONTEXTS, /* + colour: the block that cut a run of that colour short */
    BQ_MAX_CONTEXTS = BQ_AFTER_RUN_CONTEXT + 2,
    BQ_MAX_PATCH_WORDS = 4,
    BQ_MAX_CODE_BITS = 24,
    BQ_MAX_BOOK_ENTRIES = 1 << 22
};

typedef struct bq_book_layout {
    uint32_t side;
    uint32_t contexts;
    uint32_t longest_code;
    uint32_t root_bits; /* not part of the format: the decoder's first look-up, sized to stay in the cache */
} bq_book_layout;

static const bq_book_layout bq_books[BQ_BOOK_COUNT] = {
    {4, BQ_BORDER_CONTEXTS, 15, 7}, {8, BQ_BORDER_CONTEXTS, 15, 5}, {16, BQ_MAX_CONTEXTS, 15, 5},
    {4, 1, BQ_MAX_CODE_BITS, 12},   {8, 1, BQ_MAX_CODE_BITS, 12},   {16, 1, BQ_MAX_CODE_BITS, 12}};

static inline uint32_t bq_patch_words(uint32_t side)
{
    return side == 16 ? BQ_MAX_PATCH_WORDS : 1;
}

static inline uint32_t bq_patch_bytes(uint32_t side)
{
    return side * side / 8;
}

/* Each word of the all-black patch. */
static inline uint64_t bq_black_word(uint32_t side)
{
    return side < 8 ? bq_low_bits(side * side) : UINT64_MAX;
}

static inline uint64_t bq_quarter_key(const uint64_t *patch, uint32_t side, uint32_t quarter)
{
    return side == 16 ? patch[quarter]
                      : patch[0] >> (3 - quarter) * side * side / 4 & bq_black_word(side / 2);
}

/* BQ_WHITE or BQ_BLACK for a flat patch, and BQ_SPLIT for any other. */
static inline bq_special bq_flat_kind(const uint64_t *patch, uint32_t side)
{
    const uint64_t flat = patch[0] & 1 ? bq_black_word(side) : 0;
    uint64_t differing = 0;
    for (uint32_t i = 0; i < bq_patch_words(side); i++) {
        differing |= patch[i] ^ flat;
    }
    return differing == 0 ? (bq_special)(patch[0] & 1) : BQ_SPLIT;
}

/* A small table has a code for each of its few symbols: the 2x2 patches, or the lengths of a run. */
enum {
    BQ_QUAD_TABLES = 4 * 256,
    BQ_PLAIN_QUAD_TABLE = BQ_QUAD_TABLES,
    BQ_FIRST_RUN_TABLE = BQ_PLAIN_QUAD_TABLE + 1,
    BQ_LONGEST_RUN = 31,
    BQ_SMALL_TABLES = BQ_FIRST_RUN_TABLE + 2 * BQ_LONGEST_RUN,
    BQ_SMALL_SYMBOLS = BQ_LONGEST_RUN + 1,
    BQ_SMALL_CODE_BITS = 7
};

static inline uint32_t bq_run_table(uint32_t limit, uint32_t colour)
{
    return BQ_FIRST_RUN_TABLE + 2 * (limit - 1) + colour;
}

static inline uint32_t bq_small_symbol_count(uint32_t table)
{
    return table < BQ_FIRST_RUN_TABLE ? 16 : (table - BQ_FIRST_RUN_TABLE) / 2 + 2;
}

/* The length of a code in a small table that the file leaves out: as even as a complete code can be. */
static inline uint32_t bq_even_length(uint32_t symbol, uint32_t symbol_count)
{
    const uint32_t shorter = bq_top_bit(symbol_count);
    return shorter + (symbol < 2 * (symbol_count - (1U << shorter)));
}

/* The ID of the file in `data`: a checksum of everything but the magic number and the ID itself. */
uint32_t bq_dictionary_id(const uint8_t *data, size_t size);

#endif
