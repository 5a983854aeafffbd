/* A dictionary as the coders use it: flat arrays, made from the file when it is opened or, for the shipped
 * ones, when the library is built. */
#ifndef BQ_DICTIONARY_H
#define BQ_DICTIONARY_H

#include "codec/base/memory.h"
#include "codec/canvas/template.h"
#include "codec/dictionary/format.h"

/* A codebook's arrays. The 4x4 patches with borders are the commonest symbols, so that book has no entries:
 * its slots and decoding tables hold the whole answer. */
typedef enum bq_book_array {
    BQ_ARRAY_HEADS,   /* a bq_table_head for each context */
    BQ_ARRAY_SLOTS,   /* uint32_t: the encoder's hash tables */
    BQ_ARRAY_ENTRIES, /* uint32_t: see bq_entry() */
    BQ_ARRAY_DECODE,  /* uint32_t: each context's root table, then any linked tables */
    /* The books with borders have their tables a second time, in a form that is read without a branch. Take
     * the next BQ_CANONICAL_BITS bits as a number. The code's length is how many of the context's `lasts` lie
     * below it, and its bits plus the base for that length are its symbol's place. The base for length 0 is
     * the place of the split. */
    BQ_ARRAY_BASES, /* uint32_t: BQ_CODE_LENGTHS for each context */
    BQ_ARRAY_LASTS, /* int16_t: as many */
    BQ_ARRAY_CELLS, /* uint16_t: for each place, the keys of its patch's 4x4 cells, row by row */
    BQ_BOOK_ARRAYS
} bq_book_array;

/* The arrays after the codebooks'. */
typedef enum bq_array_name {
    BQ_ARRAY_SMALL_CODES = (int)BQ_BOOK_COUNT * BQ_BOOK_ARRAYS, /* uint16_t: BQ_SMALL_SYMBOLS a table */
    BQ_ARRAY_SMALL_DECODE, /* uint8_t: symbol << 3 | length, by table and the next BQ_SMALL_CODE_BITS bits */
    BQ_ARRAY_PRIORS,       /* uint8_t: for each decision context, then for each pixel context */
    BQ_ARRAY_SIGNATURE,    /* uint8_t: BQ_SIGNATURE_COSTS of them, or none */
    BQ_ARRAY_NETWORK,      /* uint8_t: BQ_NETWORK_BYTES of them, or none */
    BQ_ARRAY_TONE_PRIORS,  /* uint8_t: BQ_TONE_PRIORS_SIZE of them, or none */
    BQ_ARRAY_LABEL_PRIORS, /* uint8_t: BQ_LABEL_PRIORS_SIZE of them, or none */
    BQ_ARRAY_COUNT
} bq_array_name;

typedef struct bq_array {
    const void *data;
    size_t size; /* bytes */
} bq_array;

struct bq_dictionary {
    bq_heap heap;
    bq_dictionary_info info;
    bool has_runs;
    bq_footprint footprint;
    bq_array arrays[BQ_ARRAY_COUNT];
    const struct bq_shape_set *shapes; /* NULL without any. It and its shapes are in `pool`. */
    bq_pool pool;
};

/* False for one that has learned from no bi-level page. */
static inline bool bq_knows_patches(const bq_dictionary *dictionary)
{
    return dictionary->info.entries[0] > 0;
}

/* Oldest first, and then NULL. The build writes it; see dicts/embed.c. */
extern const bq_dictionary *const bq_shipped[];

/* A Huffman code: its bits << BQ_LENGTH_BITS | its length. */
typedef uint32_t bq_code;
enum { BQ_LENGTH_BITS = 5, BQ_LENGTH_MASK = (1 << BQ_LENGTH_BITS) - 1 };

typedef struct bq_table_head {
    uint32_t first_slot;
    uint32_t slot_mask;
    bq_code split;
} bq_table_head;

/* A decoding word is value << 8 | flags | a number of bits.
 * - At 4x4, the value is the patch << 8 | its edges, and the bits are its code's length. A link stands for
 * longer codes: its value is the place of a table that is indexed by that many bits after the root's.
 * - In the other books the value is an entry, to which that many bits after the root's are added; entries
 *   repeat as needed. Short and long codes thus take one path. The split is told by its head alone. */
enum { BQ_WORD_SPLIT = 0x40, BQ_WORD_LINK = 0x80, BQ_WORD_VALUE_SHIFT = 8 };

enum { BQ_CANONICAL_BITS = 15, BQ_CODE_LENGTHS = BQ_CANONICAL_BITS + 1 };

typedef struct bq_codebook {
    const bq_table_head *heads;
    const uint32_t *slots;
    const uint32_t *entries;
    const uint32_t *decode;
    const uint32_t *bases;
    const int16_t *lasts;
    const uint16_t *cells;
} bq_codebook;

/* All of a dictionary's Huffman tables. */
typedef struct bq_codebooks {
    bq_codebook books[BQ_BOOK_COUNT];
    const uint16_t *small_codes;
    const uint8_t *small_decode;
} bq_codebooks;

BQ_INLINE bq_codebooks bq_codebooks_of(const bq_dictionary *dictionary)
{
    const bq_array *arrays = dictionary->arrays;
    bq_codebooks all = {.small_codes = arrays[BQ_ARRAY_SMALL_CODES].data, arrays[BQ_ARRAY_SMALL_DECODE].data};
    for (size_t book = 0; book < BQ_BOOK_COUNT; book++, arrays += BQ_BOOK_ARRAYS) {
        all.books[book] = (bq_codebook){arrays[BQ_ARRAY_HEADS].data,   arrays[BQ_ARRAY_SLOTS].data,
                                        arrays[BQ_ARRAY_ENTRIES].data, arrays[BQ_ARRAY_DECODE].data,
                                        arrays[BQ_ARRAY_BASES].data,   arrays[BQ_ARRAY_LASTS].data,
                                        arrays[BQ_ARRAY_CELLS].data};
    }
    return all;
}

static inline size_t bq_entry_size(uint32_t side)
{
    return 1 + 2 * (size_t)bq_patch_words(side);
}

/* An entry is a bq_code and then each word of its patch, the low half first. Both coders need the two
 * together, and so mostly find them in one cache line. */
BQ_INLINE const uint32_t *bq_entry(const bq_codebook *book, size_t index, uint32_t side)
{
    return book->entries + index * bq_entry_size(side);
}

BQ_INLINE uint64_t bq_entry_word(const uint32_t *entry, size_t word)
{
    const uint32_t *const halves = entry + 1 + 2 * word;
    return halves[0] | (uint64_t)halves[1] << 32;
}

#endif
