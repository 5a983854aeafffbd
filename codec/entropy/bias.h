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

/* Codes a bit at `logit`, in a bias's unit, plus the biases, and has those learn: the first at paces[0], the
 * others at paces[1]. *error is what they learned from. */
BQ_INLINE bool bq_code_biased(bq_bit_coder *coder, int32_t logit, bq_bias *const *biases, size_t count,
                              const bq_pace paces[2], bool bit, int32_t *error)
{
    const uint32_t chance = bq_squash((logit + bq_sum_biases(biases, count)) >> BQ_BIAS_SHIFT);
    bit = bq_code_bit(coder, chance, bit) != 0;
    *error = bq_prediction_error(chance, bit);
#pragma GCC unroll 4
    for (size_t i = 0; i < count; i++) {
        bq_bias *const bias = biases[i];
        const bq_pace pace = paces[i > 0];
        const int32_t step = bq_round_shift(*error * pace.rate / (bias->age + pace.delay), 5);
        bias->value = (int16_t)bq_clamp(bias->value + step, -INT16_MAX, INT16_MAX);
        bias->age = (uint16_t)(bias->age + (bias->age < pace.oldest));
    }
    return bit;
}

/* A pace that takes no division: a bias moves by error * rate / 2^16, and its rate glides from `first` down
 * to about `last`. Its age is how far the rate has come. */
typedef struct bq_glide {
    int32_t first;
    int32_t last;
} bq_glide;

/* An error under 2^-10 is not worth the time. */
BQ_INLINE void bq_glide_biases(bq_bias *const *biases, size_t count, bq_glide glide, int32_t error)
{
    enum { LEAST_ERROR = 32, GLIDE_SHIFT = 6 };
    if (error > -LEAST_ERROR && error < LEAST_ERROR) {
        return;
    }
#pragma GCC unroll 8
    for (size_t i = 0; i < count; i++) {
        const bq_bias bias = *biases[i];
        const int32_t rate = glide.first - bias.age;
        *biases[i] = (bq_bias){
            (int16_t)bq_clamp(bias.value + ((error * rate + (1 << 15)) >> 16), INT16_MIN, INT16_MAX),
            (uint16_t)(bias.age + ((rate - glide.last) >> GLIDE_SHIFT))};
    }
}

/* Below BQ_HASH_SLOTS. Contexts that collide share a bias. */
BQ_INLINE uint32_t bq_hash_pair(uint32_t a, uint32_t b)
{
    return (a * UINT32_C(0x9E3779B1) + b) * UINT32_C(0x85EBCA6B) >> (32 - BQ_HASH_BITS);
}

#endif
