/* A gate spares the network the decisions that are nearly certain. It serves one small context. It
 * starts as the mean of what the predictor has said in that context, which settles much sooner than a count
 * of rare bits would. Once that is sure enough the gate codes by itself, until rare bits make it doubt again.
 */
#ifndef BQ_GATE_H
#define BQ_GATE_H

#include "codec/entropy/bit_coder.h"
#include "codec/entropy/corrector.h"

/* From the top: the chance of the rarer value in 2^-25, the commoner value, whether it is sure, and the age.
 * All zeros is a new one. */
typedef uint32_t bq_gate;

enum {
    BQ_GATE_CHANCE_AT = 8,
    BQ_GATE_COMMON_AT = 7,
    BQ_GATE_IS_SURE = 1 << 6,
    BQ_GATE_EXTRA_BITS = 2, /* of its chance, beyond a coder's */
    BQ_GATE_CERTAIN = BQ_CERTAIN << BQ_GATE_EXTRA_BITS,
    BQ_GATE_BITS = 14,
    /* It is not sure before this age, and a sure one moves by 2^-BQ_GATE_RATE. On the training photographs,
     * other values trade size for speed no better than the limit does. */
    BQ_GATE_LEAST_AGE = 15,
    BQ_GATE_RATE = 9
};

typedef struct bq_gate_slot {
    uint32_t key;
    bq_gate gate;
} bq_gate_slot;

/* Starts a new one if the slot has another key's, which may be sure of the wrong value. The key's low three
 * bits hold the latest pixels, and only choose within a cache line. */
BQ_INLINE bq_gate *bq_find_gate(bq_gate_slot slots[1 << BQ_GATE_BITS], uint32_t key)
{
    bq_gate_slot *const slot = &slots[(key >> 3) * UINT32_C(0x9E3779B1) >> (32 - BQ_GATE_BITS) ^ key % 8];
    if (BQ_UNLIKELY(slot->key != key)) {
        *slot = (bq_gate_slot){key, 0};
    }
    return &slot->gate;
}

BQ_INLINE bool bq_gate_is_sure(bq_gate gate)
{
    return (gate & BQ_GATE_IS_SURE) != 0;
}

/* The chance of a 1, in 2^-25 and below BQ_GATE_CERTAIN. */
BQ_INLINE uint32_t bq_gate_chance(bq_gate gate)
{
    return gate >> BQ_GATE_CHANCE_AT ^ ((0 - (gate >> BQ_GATE_COMMON_AT & 1)) & (BQ_GATE_CERTAIN - 1));
}

BQ_INLINE int32_t bq_gate_logit(bq_gate gate, const bq_corrector_tables *tables)
{
    return tables->stretched[bq_gate_chance(gate) / (BQ_GATE_CERTAIN / BQ_COUNT_OF(tables->stretched))];
}

/* For a gate that is not sure. Here and below, a gate is sure while its rarer value's chance is under
 * `limit`.
 */
BQ_INLINE void bq_teach_gate(bq_gate *gate, uint32_t predicted, const bq_corrector_tables *tables,
                             uint32_t limit)
{
    const uint32_t age = *gate % BQ_AGES;
    const int64_t old = bq_gate_chance(*gate);
    const int64_t gap = (predicted << BQ_GATE_EXTRA_BITS) - old;
    const uint32_t chance = (uint32_t)(old + (age == 0 ? gap : gap * tables->shares[age] >> 16));
    const uint32_t common = chance / (BQ_GATE_CERTAIN / 2);
    const uint32_t rare = chance ^ ((0 - common) & (BQ_GATE_CERTAIN - 1));
    const uint32_t is_sure = (uint32_t)(rare >> BQ_GATE_EXTRA_BITS < limit) & (age >= BQ_GATE_LEAST_AGE);
    *gate = rare << BQ_GATE_CHANCE_AT | common << BQ_GATE_COMMON_AT | is_sure * BQ_GATE_IS_SURE |
            (age + (age < BQ_AGES - 1));
}

/* For a gate that is sure. `bit` is ignored when decoding. Returns the bit. */
BQ_INLINE uint32_t bq_code_at_gate(bq_bit_coder *coder, bq_gate *gate, uint32_t limit, uint32_t bit)
{
    const uint32_t common = *gate >> BQ_GATE_COMMON_AT & 1;
    const uint32_t chance = *gate >> (BQ_GATE_CHANCE_AT + BQ_GATE_EXTRA_BITS) | 1;
    *gate -= *gate >> (BQ_GATE_CHANCE_AT + BQ_GATE_RATE) << BQ_GATE_CHANCE_AT;
    if (!BQ_UNLIKELY(bq_code_bit(coder, chance, bit ^ common))) {
        return common;
    }
    *gate += (uint32_t)BQ_GATE_CERTAIN >> BQ_GATE_RATE << BQ_GATE_CHANCE_AT;
    if (*gate >> (BQ_GATE_CHANCE_AT + BQ_GATE_EXTRA_BITS) >= limit) {
        *gate -= BQ_GATE_IS_SURE;
    }
    return common ^ 1;
}

#endif
