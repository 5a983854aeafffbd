/* The logistic mixer: a weighted sum of inputs, whose weights then move against the error of the prediction.
 *
 * The formats have three kinds of arithmetic for it, which give different bits. The vector kind adds two sets
 * of weights and lets 32-bit sums wrap around. The exact kind has one set, a 64-bit sum and bounded weights.
 * The wide kind has pairs of 64-bit weights that wrap around, and so needs neither rounding nor bounds. */
#ifndef BQ_MIXER_H
#define BQ_MIXER_H

#include "codec/base/lanes.h"
#include "codec/entropy/logistic.h"

/* A vector weight moves by error times input, shifted by this. Four times as fast or as slow costs level 3
 * under 0.5% on held-out training images. */
enum { BQ_MIXER_RATE = 9 };

/* Each set is chosen by its own context: a shared one learns fast, and a special one precisely. */
typedef struct bq_mixer {
    int32_t *sets[2];
    const int32_t *inputs;
} bq_mixer;

/* `count` is a multiple of BQ_LANES. A weight loses its low `shift` bits before it is multiplied. */
BQ_INLINE int32_t bq_mix(bq_mixer mixer, size_t count, uint32_t shift)
{
    BQ_ASSERT(count % BQ_LANES == 0 && mixer.sets[0] != mixer.sets[1]);
    bq_lanes sum = bq_lanes_of(0);
#pragma GCC unroll 4
    for (size_t i = 0; i < count; i += BQ_LANES) {
        const bq_lanes weights =
            bq_lanes_add(bq_lanes_load(mixer.sets[0] + i), bq_lanes_load(mixer.sets[1] + i));
        sum = bq_lanes_add(
            sum, bq_lanes_multiply(bq_lanes_shift(weights, shift), bq_lanes_load(mixer.inputs + i)));
    }
    return bq_lanes_sum(sum);
}

/* Here and below, `error` is that of bq_prediction_error(). */
BQ_INLINE void bq_train_mixer(bq_mixer mixer, size_t count, int32_t error)
{
#pragma GCC unroll 4
    for (size_t i = 0; i < count; i += BQ_LANES) {
        const bq_lanes steps = bq_lanes_round(
            bq_lanes_multiply(bq_lanes_of(error), bq_lanes_load(mixer.inputs + i)), BQ_MIXER_RATE);
        bq_lanes_add_to(mixer.sets[0] + i, steps);
        bq_lanes_add_to(mixer.sets[1] + i, steps);
    }
}

BQ_INLINE int64_t bq_mix_exactly(const int32_t *weights, const int32_t *inputs, size_t count)
{
    int64_t sum = 0;
    for (size_t i = 0; i < count; i++) {
        sum += (int64_t)weights[i] * inputs[i];
    }
    return sum;
}

BQ_INLINE void bq_train_exactly(int32_t *weights, const int32_t *inputs, size_t count, int32_t error,
                                uint32_t rate, int32_t bound)
{
    for (size_t i = 0; i < count; i++) {
        weights[i] = bq_clamp(weights[i] + bq_round_shift(error * inputs[i], rate), -bound, bound);
    }
}

enum { BQ_WIDE_SHIFT = 38 }; /* fraction bits of a wide weight */

typedef struct bq_wide_weights {
    uint64_t at[2];
} bq_wide_weights;

typedef struct bq_wide_inputs {
    int64_t at[2];
} bq_wide_inputs;

BQ_INLINE uint64_t bq_mix_widely(const bq_wide_weights *weights, bq_wide_inputs inputs)
{
    return weights->at[0] * (uint64_t)inputs.at[0] + weights->at[1] * (uint64_t)inputs.at[1];
}

/* `step` is the error times the pace of learning. */
BQ_INLINE void bq_train_widely(bq_wide_weights *weights, bq_wide_inputs inputs, int32_t step)
{
    weights->at[0] += (uint64_t)(step * inputs.at[0]);
    weights->at[1] += (uint64_t)(step * inputs.at[1]);
}

#endif
