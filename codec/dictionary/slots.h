/* The encoder's hash tables, from a patch to its code. Probing is linear and never wraps: each table ends in
 * a group of empty slots. An empty slot is 0. The others are
 * - at 4x4: patch << 16 | the code's bits and then a 1, from bit 15 down;
 * - in the other books: the top of the hash << 24 | an entry, so that few misses have to read a patch. */
#ifndef BQ_SLOTS_H
#define BQ_SLOTS_H

#include "codec/base/vectors.h"
#include "codec/dictionary/dictionary.h"

enum {
    BQ_SLOT_GROUP = 8,
    BQ_SLOT_PATCH4_AT = 16,
    BQ_SLOT_TAG_AT = 24,
    BQ_SLOT_ENTRY = (1 << BQ_SLOT_TAG_AT) - 1
};

static inline uint32_t bq_patch_hash(const uint64_t *patch, uint32_t words)
{
    const uint64_t golden_ratio = UINT64_C(0x9E3779B97F4A7C15);
    uint64_t sum = patch[0];
    for (uint32_t i = 1; i < words; i++) {
        sum = (sum << 23 | sum >> 41) * 9 + patch[i];
    }
    const uint64_t hash = (sum ^ sum >> 29) * golden_ratio;
    return (uint32_t)(hash >> 32);
}

static inline uint32_t bq_patch4_hash(uint32_t patch)
{
    return patch * UINT32_C(0x9E3779B1) >> 15;
}

/* The length of the code in a 4x4 slot that is not empty. */
BQ_INLINE uint32_t bq_slot_length(uint32_t slot)
{
    return BQ_SLOT_PATCH4_AT - 1 - (uint32_t)__builtin_ctz(slot);
}

BQ_INLINE const uint32_t *bq_home_slot(const bq_codebook *book, const bq_table_head *head, uint32_t hash)
{
    return book->slots + head->first_slot + (hash & head->slot_mask);
}

/* The first slot from `slot` on that is empty or has `tag` above `shift`. */
BQ_INLINE const uint32_t *bq_probe(const uint32_t *slot, uint32_t tag, int32_t shift)
{
#ifdef __SSE2__
    /* A group at a time, so that the length of the search is seldom mispredicted. */
    typedef uint32_t words __attribute__((vector_size(BQ_VECTOR_BYTES)));
    for (;; slot += BQ_SLOT_GROUP) {
        uint32_t mask = 0;
#pragma GCC unroll 2
        for (size_t i = 0; i < BQ_SLOT_GROUP; i += sizeof(words) / sizeof *slot) {
            words group;
            BQ_LOAD_VECTOR(group, slot + i);
#ifdef BQ_BUILD_AVX2
            mask = (uint32_t)_mm256_movemask_ps((__m256)((group >> shift == tag) | (group == 0)));
#else
            mask |= (uint32_t)_mm_movemask_ps((__m128)((group >> shift == tag) | (group == 0))) << i;
#endif
        }
        if (!BQ_UNLIKELY(mask == 0)) {
            return slot + __builtin_ctz(mask);
        }
    }
#else
    while (*slot != 0 && *slot >> shift != tag) {
        slot++;
    }
    return slot;
#endif
}

BQ_INLINE bool bq_entry_differs(const uint32_t *entry, const uint64_t *patch, size_t words)
{
    uint64_t differing = 0;
    for (size_t i = 0; i < words; i++) {
        differing |= bq_entry_word(entry, i) ^ patch[i];
    }
    return differing != 0;
}

/* Both return the patch's slot, or else the empty one that it would take. */
BQ_INLINE const uint32_t *bq_find_patch4(const bq_codebook *book, const bq_table_head *head, uint32_t patch)
{
    return bq_probe(bq_home_slot(book, head, bq_patch4_hash(patch)), patch, BQ_SLOT_PATCH4_AT);
}

BQ_INLINE const uint32_t *bq_find_patch(const bq_codebook *book, const bq_table_head *head,
                                        const uint64_t *patch, uint32_t side)
{
    const size_t words = bq_patch_words(side);
    const uint32_t hash = bq_patch_hash(patch, (uint32_t)words);
    for (const uint32_t *slot = bq_home_slot(book, head, hash);; slot++) {
        slot = bq_probe(slot, hash >> BQ_SLOT_TAG_AT, BQ_SLOT_TAG_AT);
        if (*slot == 0 ||
            !BQ_UNLIKELY(bq_entry_differs(bq_entry(book, *slot & BQ_SLOT_ENTRY, side), patch, words))) {
            return slot;
        }
    }
}

#endif
