/* A dictionary as the coders use it: flat arrays, made from the file when it is opened or, for the shipped
 * ones, when the library is built. */
#ifndef BQ_DICTIONARY_H
#define BQ_DICTIONARY_H

#include "bitquilt.h"
#include "codec/dictionary/format.h"
#include "codec/pixel/template.h"

/* A codebook's arrays. The first two entries are the white and the black patch. */
typedef enum bq_book_array {
    BQ_ARRAY_HEADS,   /* a bq_table_head for each context */
    BQ_ARRAY_SLOTS,   /* uint32_t: the encoder's hash tables; 0 is an empty slot */
    BQ_ARRAY_CODES,   /* a bq_code for each entry */
    BQ_ARRAY_DECODE,  /* uint32_t: each context's root table, then the tables for longer codes */
    BQ_ARRAY_PATCHES, /* uint64_t: the words of each entry */
    BQ_BOOK_ARRAYS
} bq_book_array;

/* The arrays after the codebooks'. */
typedef enum bq_array_name {
    BQ_ARRAY_SMALL_CODES = BQ_BOOK_COUNT * BQ_BOOK_ARRAYS, /* uint16_t: BQ_SMALL_SYMBOLS bq_codes a table */
    BQ_ARRAY_SMALL_DECODE, /* uint8_t: symbol << 3 | length, by table and the next BQ_SMALL_CODE_BITS bits */
    BQ_ARRAY_PRIORS,       /* uint8_t: for each decision context, then for each pixel context */
    BQ_ARRAY_SIGNATURE,    /* uint8_t: BQ_SIGNATURE_COSTS of them, or none */
    BQ_ARRAY_NETWORK,      /* uint8_t: BQ_NETWORK_BYTES of them, or none */
    BQ_ARRAY_TONE_PRIORS,  /* uint8_t: BQ_TONE_PRIORS_SIZE of them, or none */
    BQ_ARRAY_COUNT
} bq_array_name;

typedef struct bq_array {
    const void *data;
    size_t size; /* bytes */
} bq_array;

struct bq_dictionary {
    bq_dictionary_info info;
    bool has_runs;
    bq_shape shape;
    bq_array arrays[BQ_ARRAY_COUNT];
};

/* A Huffman code: its bits << BQ_LENGTH_BITS | its length. */
typedef uint32_t bq_code;
#define BQ_NO_CODE UINT32_MAX
enum { BQ_LENGTH_BITS = 5, BQ_LENGTH_MASK = (1 << BQ_LENGTH_BITS) - 1 };

typedef struct bq_table_head {
    uint32_t first_slot;
    uint32_t slot_mask;
    bq_code special[BQ_SPECIAL_COUNT];
} bq_table_head;

/* A decoding entry is value << 8 | flags | length. The value is the index of a codebook entry or, for level
 * 1's 4x4 patches, the patch << 8 | its edges. A link's value is the place of a table for the bits after the
 * root's, and its length is how many of them that table takes. */
enum { BQ_ENTRY_SPLIT = 0x40, BQ_ENTRY_LINK = 0x80, BQ_ENTRY_VALUE_SHIFT = 8 };

typedef struct bq_codebook {
    const bq_table_head *heads;
    const uint32_t *slots;
    const bq_code *codes;
    const uint32_t *decode;
    const uint64_t *patches;
} bq_codebook;

static inline bq_codebook bq_codebook_of(const bq_dictionary *dictionary, bq_book book)
{
    const bq_array *const arrays = dictionary->arrays + (size_t)book * BQ_BOOK_ARRAYS;
    return (bq_codebook){arrays[BQ_ARRAY_HEADS].data, arrays[BQ_ARRAY_SLOTS].data,
                         arrays[BQ_ARRAY_CODES].data, arrays[BQ_ARRAY_DECODE].data,
                         arrays[BQ_ARRAY_PATCHES].data};
}

/* Picks a patch's first slot. */
static inline uint32_t bq_patch_hash(const uint64_t *patch, uint32_t words)
{
    const uint64_t golden_ratio = UINT64_C(0x9E3779B97F4A7C15);
    uint64_t hash = 0;
    for (uint32_t i = 0; i < words; i++) {
        hash = (hash ^ patch[i] ^ patch[i] >> 29) * golden_ratio;
        hash ^= hash >> 32;
    }
    return (uint32_t)hash;
}

static inline uint32_t bq_patch4_hash(uint32_t patch)
{
    return patch * UINT32_C(0x9E3779B1) >> 15;
}

/* The code of a patch, or BQ_NO_CODE. A slot holds the index of an entry. Not for BQ_BOOK_WALK_4. */
BQ_INLINE bq_code bq_find_code(const bq_codebook *book, uint32_t context, const uint64_t *patch,
                               uint32_t side)
{
    const bq_table_head *const head = &book->heads[context];
    const bq_special kind = bq_flat_kind(patch, side);
    if (kind != BQ_SPLIT) {
        return head->special[kind];
    }
    const size_t words = bq_patch_words(side);
    for (uint32_t probe = bq_patch_hash(patch, (uint32_t)words);; probe++) {
        const uint32_t entry = book->slots[head->first_slot + (probe & head->slot_mask)];
        if (entry == 0) {
            return BQ_NO_CODE;
        }
        if (memcmp(book->patches + entry * words, patch, words * sizeof *patch) == 0) {
            return book->codes[entry];
        }
    }
}

/* Level 1's 4x4 patches are the commonest symbols, so their slots hold the whole answer, flat patches too:
 * patch << 16 | 1 << length | code bits. Returns the low half, which is 0 if there is no code. */
BQ_INLINE uint32_t bq_find_code4(const bq_codebook *book, uint32_t context, uint32_t patch)
{
    const bq_table_head *const head = &book->heads[context];
    for (uint32_t probe = bq_patch4_hash(patch);; probe++) {
        const uint32_t slot = book->slots[head->first_slot + (probe & head->slot_mask)];
        if (slot >> 16 == patch || slot == 0) {
            return slot & 0xFFFF;
        }
    }
}

#endif
