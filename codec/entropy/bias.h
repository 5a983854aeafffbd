/* A learned part of a logit. Several, each found by a context of its own, add up to one prediction, so that a
 * context that has seen little does no harm. */
#ifndef BQ_BIAS_H
#define BQ_BIAS_H

#include "codec/entropy/bit_coder.h"
#include "codec/entropy/logistic.h"

enum { BQ_BIAS_SHIFT = 4, BQ_HASH_BITS = 16, BQ_HASH_SLOTS = 1 << BQ_HASH_BITS };

/* All zeros is a new one. */
typedef struct bq_bias {
    int16_t value; /* in 2^-BQ_BIAS_SHIFT of a logit's unit */
    uint16_t age;
} bq_bias;

/* A bias moves by error * rate / (age + delay) / 32, and stops ageing at `oldest`. */
typedef struct bq_pace {
    int32_t rate;
    int32_t delay;
    uint16_t oldest;
} bq_pace;

BQ_INLINE int32_t bq_sum_biases(bq_bias *const *biases, size_t count)
{
    int32_t sum = 0;
#pragma GCC unroll 8
    for (size_t i = 0; i < count; i++) {
        sum += biases[i]->value;
    }
    return sum;
}

/* The first learns at paces[0], the others at paces[1]. `error` is that of bq_prediction_error(). */
BQ_INLINE void bq_train_biases(bq_bias *const *biases, size_t count, const bq_pace paces[2], int32_t error)
{
#pragma GCC unroll 4
    for (size_t i = 0; i < count; i++) {
        bq_bias *const bias = biases[i];
        const bq_pace pace = paces[i > 0];
        const int32_t step = bq_round_shift(error * pace.rate / (bias->age + pace.delay), 5);
        bias->value = (int16_t)bq_clamp(bias->value + step, -INT16_MAX, INT16_MAX);
        bias->age = (uint16_t)(bias->age + (bias->age < pace.oldest));
    }
}

/* Codes a bit at `logit`, in a bias's unit, plus the biases, and has those learn from *error. */
BQ_INLINE bool bq_code_biased(bq_bit_coder *coder, int32_t logit, bq_bias *const *biases, size_t count,
                              const bq_pace paces[2], bool bit, int32_t *error)
{
    const uint32_t chance = bq_squash((logit + bq_sum_biases(biases, count)) >> BQ_BIAS_SHIFT);
    bit = bq_code_bit(coder, chance, bit) != 0;
    *error = bq_prediction_error(chance, bit);
    bq_train_biases(biases, count, paces, *error);
    return bit;
}

/* Below BQ_HASH_SLOTS. Contexts that collide share a bias. */
BQ_INLINE uint32_t bq_hash_pair(uint32_t a, uint32_t b)
{
    return (a * UINT32_C(0x9E3779B1) + b) * UINT32_C(0x85EBCA6B) >> (32 - BQ_HASH_BITS);
}

#endif
