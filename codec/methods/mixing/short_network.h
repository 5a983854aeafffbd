/* The network of network.h in 16 bits, as bi-level tiles run it. Its first layer then fits a core's own
 * cache, and an instruction takes twice as many weights. A weight or a first sum that does not fit saturates.
 */
#ifndef BQ_SHORT_NETWORK_H
#define BQ_SHORT_NETWORK_H

#include "codec/base/shorts.h"
#include "codec/methods/mixing/network.h"
#include "codec/methods/mixing/residual_model.h"

enum {
    /* Fraction bits. The first layer's units have those of its weights, and the second layer's biases those
     * of the output's weights. The shipped networks' weights stay below 2.2, 1.4 and 1.4. */
    BQ_FIRST_SHIFT = 11,
    BQ_SECOND_SHIFT = 14,
    BQ_OUTPUT_SHIFT = 13,
    BQ_SECOND_UNIT_SHIFT = BQ_FIRST_SHIFT + BQ_SECOND_SHIFT - 16,
    BQ_SLOPE_SHIFT = BQ_ERROR_BITS + BQ_OUTPUT_SHIFT - 16,
    /* About 20 units fire, and rounding down takes a half from each one's product. */
    BQ_ROUNDING_LOSS = 10,
    BQ_FIRST_SHORTS = BQ_FIRST_UNITS / BQ_SHORTS,
    BQ_SECOND_SHORTS = BQ_SECOND_UNITS / BQ_SHORTS
};

typedef struct bq_short_network {
    /* A spare row follows each feature's. Most features have 4 KB, so that their rows for white, which are
     * often picked together, would otherwise compete for one set of a cache. */
    _Alignas(64) int16_t first[BQ_FEATURE_VALUES + BQ_FEATURES][BQ_FIRST_UNITS];
    int16_t second[BQ_FIRST_UNITS][BQ_SECOND_UNITS];
    int16_t second_bias[BQ_SECOND_UNITS];
    int16_t output[BQ_SECOND_UNITS];
    int16_t extra[BQ_EXTRA_ROWS][BQ_FIRST_UNITS]; /* more of the first layer */
} bq_short_network;

/* As bq_load_network(). */
void bq_load_short_network(bq_short_network *network, const uint8_t *stored);

/* What a prediction leaves for the step after it. */
typedef struct bq_short_pass {
    int16_t first[BQ_FIRST_UNITS]; /* also below 0 */
    int16_t second[BQ_SECOND_UNITS];
    uint64_t firing; /* a bit for each first unit that is above 0 */
    size_t row_count;
    int16_t *rows[BQ_FEATURES + BQ_EXTRA_FEATURES];
} bq_short_pass;

BQ_INLINE void bq_add_to_shorts(int16_t *to, bq_lanes a)
{
    bq_lanes_store(to, bq_shorts_add_saturating(bq_lanes_load(to), a));
}

/* Tells SSE2 that it may take a row straight from memory. */
BQ_INLINE int16_t *bq_aligned_row(int16_t *row)
{
    return __builtin_assume_aligned(row, sizeof(bq_lanes));
}

BQ_INLINE int16_t *bq_add_row(int16_t *row, bq_lanes sums[BQ_FIRST_SHORTS])
{
    BQ_OPAQUE(row); /* or each of its parts gets an address of its own */
#pragma GCC unroll 4
    for (size_t i = 0; i < BQ_FIRST_SHORTS; i++) {
        sums[i] = bq_shorts_add_saturating(sums[i], bq_lanes_load(bq_aligned_row(row) + i * BQ_SHORTS));
    }
    return row;
}

BQ_INLINE void bq_sum_rows(bq_short_network *network, const bq_evidence *evidence, const uint32_t *extra_rows,
                           bq_short_pass *pass, bq_lanes sums[BQ_FIRST_SHORTS])
{
    size_t first_row = 0;
    size_t count = 0;
#pragma GCC unroll 4
    for (uint32_t model = 0; model < BQ_MODEL_COUNT; model++) {
#pragma GCC unroll 32
        for (uint32_t i = bq_first_features[model]; i < bq_first_features[model + 1]; i++) {
            if (bq_has_model(evidence, model)) {
                BQ_ASSERT(evidence->features[i] >> bq_feature_bits[i] == 0);
                int16_t(*const rows)[BQ_FIRST_UNITS] = network->first + first_row;
                pass->rows[count++] = bq_add_row(rows[evidence->features[i]], sums);
            }
            first_row += ((size_t)1 << bq_feature_bits[i]) + 1;
        }
    }
    for (size_t i = 0; extra_rows != NULL && i < BQ_EXTRA_FEATURES; i++) {
        pass->rows[count++] = bq_add_row(network->extra[extra_rows[i]], sums);
    }
    pass->row_count = count;
}

/* `extra_rows` is NULL, or has BQ_EXTRA_FEATURES. Returns a logit of at most 2^17 either way. */
BQ_INLINE int32_t bq_run_short_network(bq_short_network *network, const bq_evidence *evidence,
                                       const uint32_t *extra_rows, bq_short_pass *pass)
{
    const bq_lanes zero = bq_shorts_of(0);
    bq_lanes first[BQ_FIRST_SHORTS] = {zero, zero, zero, zero};
    bq_sum_rows(network, evidence, extra_rows, pass, first);
#pragma GCC unroll 4
    for (size_t i = 0; i < BQ_FIRST_SHORTS; i++) {
        bq_lanes_store(pass->first + i * BQ_SHORTS, first[i]);
    }
    pass->firing =
        (uint64_t)bq_shorts_positive(first[2], first[3]) << 32 | bq_shorts_positive(first[0], first[1]);
    bq_lanes second[BQ_SECOND_SHORTS];
#pragma GCC unroll 2
    for (size_t i = 0; i < BQ_SECOND_SHORTS; i++) {
        second[i] = bq_shorts_add(bq_shorts_shift(bq_lanes_load(network->second_bias + i * BQ_SHORTS),
                                                  BQ_OUTPUT_SHIFT - BQ_SECOND_UNIT_SHIFT),
                                  bq_shorts_of(BQ_ROUNDING_LOSS));
    }
    int16_t *weights = network->second[0];
    BQ_OPAQUE(weights);
    for (uint64_t left = pass->firing; left != 0; left &= left - 1) {
        const size_t unit = (size_t)__builtin_ctzll(left);
        const bq_lanes input = bq_shorts_of(pass->first[unit]);
        const int16_t *const row = bq_aligned_row(weights + unit * BQ_SECOND_UNITS);
#pragma GCC unroll 2
        for (size_t i = 0; i < BQ_SECOND_SHORTS; i++) {
            second[i] =
                bq_shorts_add(second[i], bq_shorts_multiply_high(input, bq_lanes_load(row + i * BQ_SHORTS)));
        }
    }
    bq_lanes output = zero;
#pragma GCC unroll 2
    for (size_t i = 0; i < BQ_SECOND_SHORTS; i++) {
        const bq_lanes units = bq_shorts_max(second[i], zero);
        bq_lanes_store(pass->second + i * BQ_SHORTS, units);
        output = bq_lanes_add(output, bq_shorts_dot(units, bq_lanes_load(network->output + i * BQ_SHORTS)));
    }
    return bq_lanes_sum(output) >> (BQ_SECOND_UNIT_SHIFT + BQ_OUTPUT_SHIFT - BQ_LOGIT_SHIFT);
}

/* Moves weights by `change` / 2^shift, to the nearest. `change` is at most 2^14 either way. */
BQ_INLINE void bq_move_shorts(int16_t *weights, bq_lanes change, uint32_t shift)
{
    bq_add_to_shorts(
        weights, bq_shorts_shift(bq_shorts_add(change, bq_shorts_of((int16_t)(1 << (shift - 1)))), shift));
}

/* One step of gradient descent after a prediction. `error` is that of bq_prediction_error(). Most of
 * the first layer's steps are under a weight's last bit, so they are rounded by `dither`, which is evenly
 * spread. */
BQ_INLINE void bq_step_short_network(bq_short_network *network, const bq_short_pass *pass, int16_t error,
                                     bq_rates rates, uint32_t dither)
{
    const bq_lanes errors = bq_shorts_of(error);
    bq_lanes slopes[BQ_SECOND_SHORTS];
#pragma GCC unroll 2
    for (size_t i = 0; i < BQ_SECOND_SHORTS; i++) {
        int16_t *const weights = network->output + i * BQ_SHORTS;
        const bq_lanes units = bq_lanes_load(pass->second + i * BQ_SHORTS);
        slopes[i] = bq_shorts_gate(bq_shorts_multiply_high(errors, bq_lanes_load(weights)), units);
        bq_move_shorts(weights, bq_shorts_multiply_high(errors, units),
                       rates.output + BQ_ERROR_BITS + BQ_SECOND_UNIT_SHIFT - 16 - BQ_OUTPUT_SHIFT);
        bq_move_shorts(network->second_bias + i * BQ_SHORTS, slopes[i],
                       rates.second + BQ_SLOPE_SHIFT - BQ_OUTPUT_SHIFT);
    }
    const uint32_t first_shift = rates.first + BQ_SLOPE_SHIFT + BQ_SECOND_SHIFT - BQ_FIRST_SHIFT;
    int16_t first_steps[BQ_FIRST_UNITS];
#pragma GCC unroll 4
    for (size_t i = 0; i < BQ_FIRST_SHORTS; i++) {
        bq_lanes_store(first_steps + i * BQ_SHORTS, bq_shorts_of(0));
    }
    for (uint64_t left = pass->firing; left != 0; left &= left - 1) {
        const size_t unit = (size_t)__builtin_ctzll(left);
        const bq_lanes input = bq_shorts_of(pass->first[unit]);
        bq_lanes slope = bq_lanes_of(0);
#pragma GCC unroll 2
        for (size_t i = 0; i < BQ_SECOND_SHORTS; i++) {
            int16_t *const weights = network->second[unit] + i * BQ_SHORTS;
            slope = bq_lanes_add(slope, bq_shorts_dot(slopes[i], bq_lanes_load(weights)));
            bq_move_shorts(weights, bq_shorts_multiply_high(input, slopes[i]),
                           rates.second + BQ_FIRST_SHIFT + BQ_SLOPE_SHIFT - 16 - BQ_SECOND_SHIFT);
        }
        first_steps[unit] =
            (int16_t)(((int64_t)bq_lanes_sum(slope) + (dither >> (32 - first_shift))) >> first_shift);
    }
    bq_lanes steps[BQ_FIRST_SHORTS];
#pragma GCC unroll 4
    for (size_t i = 0; i < BQ_FIRST_SHORTS; i++) {
        steps[i] = bq_lanes_load(first_steps + i * BQ_SHORTS);
    }
#pragma GCC unroll 2
    for (size_t n = 0, end = pass->row_count; n < end; n++) {
        int16_t *const row = bq_aligned_row(pass->rows[n]);
#pragma GCC unroll 4
        for (size_t i = 0; i < BQ_FIRST_SHORTS; i++) {
            bq_add_to_shorts(row + i * BQ_SHORTS, steps[i]);
        }
    }
}

#endif
