/* A small neural network that turns features into a logit. Each value of each feature has a row of weights;
 * the rows' sum is the first hidden layer. The learner and the coders train it with the same steps. */
#ifndef BQ_NETWORK_H
#define BQ_NETWORK_H

#include "codec/dictionary/format.h"
#include "codec/entropy/mixer.h"
#include "codec/methods/mixing/evidence.h"

enum {
    BQ_WEIGHT_SHIFT = 24, /* fraction bits of a weight */
    BQ_FACTOR_SHIFT = 12, /* of which a product uses these */
    BQ_FIRST_UNITS = 64,
    BQ_SECOND_UNITS = 32,
    BQ_UNIT_SHIFT = 8, /* fraction bits of a unit's output */
    BQ_UNIT_LIMIT = (16 << BQ_UNIT_SHIFT) - 1,
    /* Smaller errors are pooled until they reach this, which saves most steps and biases nothing. A quarter
     * of it gains under 0.1% on held-out training images. */
    BQ_LEAST_ERROR = 1 << (BQ_ERROR_BITS - 3)
};

typedef struct bq_network {
    int32_t first[BQ_FEATURE_VALUES][BQ_FIRST_UNITS];
    int32_t second[BQ_FIRST_UNITS][BQ_SECOND_UNITS];
    int32_t second_bias[BQ_SECOND_UNITS];
    int32_t output[BQ_SECOND_UNITS];
} bq_network;

/* A dictionary has the weights in the order above. */
enum { BQ_NETWORK_WEIGHTS = sizeof(bq_network) / sizeof(int32_t) };
_Static_assert(BQ_NETWORK_WEIGHTS / BQ_WEIGHT_GROUP * (1 + BQ_WEIGHT_GROUP) == BQ_NETWORK_BYTES, "it fits");

/* `stored` has BQ_NETWORK_BYTES. NULL gives the untrained network. */
void bq_load_network(bq_network *network, const uint8_t *stored);

/* What a prediction leaves for the step after it. Start with all zeros. */
typedef struct bq_network_pass {
    uint32_t row_count;
    uint16_t rows[BQ_FEATURES];
    uint64_t firing; /* a bit for each first unit that is not 0 */
    int32_t first[BQ_FIRST_UNITS];
    int32_t second[BQ_SECOND_UNITS];
    int32_t first_slopes[BQ_FIRST_UNITS]; /* of those that fire */
    int32_t pooled_error;
} bq_network_pass;

/* Each layer's learning rate, as a power of 1/2. */
typedef struct bq_rates {
    uint32_t first;
    uint32_t second;
    uint32_t output;
} bq_rates;

enum { BQ_FIRST_LANES = BQ_FIRST_UNITS / BQ_LANES, BQ_SECOND_LANES = BQ_SECOND_UNITS / BQ_LANES };

BQ_INLINE bq_lanes bq_activate(bq_lanes sum, uint32_t fraction_bits)
{
    return bq_lanes_min(bq_lanes_max(bq_lanes_shift(sum, fraction_bits - BQ_UNIT_SHIFT), bq_lanes_of(0)),
                        bq_lanes_of(BQ_UNIT_LIMIT));
}

BQ_INLINE bq_lanes bq_factors(const int32_t *weights)
{
    return bq_lanes_shift(bq_lanes_load(weights), BQ_WEIGHT_SHIFT - BQ_FACTOR_SHIFT);
}

BQ_INLINE void bq_list_rows(const bq_evidence *evidence, bq_network_pass *pass)
{
    uint32_t count = 0;
    uint32_t first_row = 0;
#pragma GCC unroll 4
    for (uint32_t model = 0; model < BQ_MODEL_COUNT; model++) {
        const bool is_present = bq_has_model(evidence, model);
#pragma GCC unroll 32
        for (uint32_t i = bq_first_features[model]; i < bq_first_features[model + 1]; i++) {
            if (is_present) {
                BQ_ASSERT(evidence->features[i] >> bq_feature_bits[i] == 0);
                pass->rows[count++] = (uint16_t)(first_row + evidence->features[i]);
            }
            first_row += 1U << bq_feature_bits[i];
        }
    }
    pass->row_count = count;
}

BQ_INLINE void bq_run_first_layer(const bq_network *network, bq_network_pass *pass)
{
    bq_lanes sums[BQ_FIRST_LANES];
    memset(sums, 0, sizeof sums);
    for (uint32_t row = 0; row < pass->row_count; row++) {
        const int32_t *const weights = network->first[pass->rows[row]];
#pragma GCC unroll 16
        for (size_t i = 0; i < BQ_FIRST_LANES; i++) {
            sums[i] = bq_lanes_add(sums[i], bq_lanes_load(weights + i * BQ_LANES));
        }
    }
    uint64_t firing = 0;
#pragma GCC unroll 16
    for (size_t i = 0; i < BQ_FIRST_LANES; i++) {
        const bq_lanes units = bq_activate(sums[i], BQ_WEIGHT_SHIFT);
        bq_lanes_store(pass->first + i * BQ_LANES, units);
        firing |= (uint64_t)bq_lanes_positive(units) << i * BQ_LANES;
    }
    pass->firing = firing;
}

/* From the rows that the pass lists. Returns a logit of at most 2^19 either way. */
BQ_INLINE int32_t bq_run_network(const bq_network *network, bq_network_pass *pass)
{
    bq_run_first_layer(network, pass);
    bq_lanes sums[BQ_SECOND_LANES];
    for (size_t i = 0; i < BQ_SECOND_LANES; i++) {
        sums[i] = bq_lanes_shift(bq_lanes_load(network->second_bias + i * BQ_LANES),
                                 BQ_WEIGHT_SHIFT - BQ_FACTOR_SHIFT - BQ_UNIT_SHIFT);
    }
    for (uint64_t left = pass->firing; left != 0; left &= left - 1) {
        const size_t unit = (size_t)__builtin_ctzll(left);
        const bq_lanes input = bq_lanes_of(pass->first[unit]);
#pragma GCC unroll 8
        for (size_t i = 0; i < BQ_SECOND_LANES; i++) {
            sums[i] = bq_lanes_add(
                sums[i], bq_lanes_multiply(input, bq_factors(network->second[unit] + i * BQ_LANES)));
        }
    }
    bq_lanes output = bq_lanes_of(0);
#pragma GCC unroll 8
    for (size_t i = 0; i < BQ_SECOND_LANES; i++) {
        const bq_lanes units = bq_activate(sums[i], BQ_FACTOR_SHIFT + BQ_UNIT_SHIFT);
        bq_lanes_store(pass->second + i * BQ_LANES, units);
        output = bq_lanes_add(output, bq_lanes_multiply(units, bq_factors(network->output + i * BQ_LANES)));
    }
    return bq_lanes_sum(output) >> BQ_FACTOR_SHIFT;
}

BQ_INLINE int32_t bq_network_predict(const bq_network *network, const bq_evidence *evidence,
                                     bq_network_pass *pass)
{
    bq_list_rows(evidence, pass);
    return bq_run_network(network, pass);
}

/* The change of weights whose inputs and slopes are given. */
BQ_INLINE bq_lanes bq_weight_step(bq_lanes inputs, bq_lanes slopes, uint32_t rate)
{
    return bq_lanes_round(bq_lanes_multiply(inputs, slopes),
                          rate + BQ_UNIT_SHIFT + BQ_ERROR_BITS - BQ_WEIGHT_SHIFT);
}

/* One step of gradient descent after a prediction. `error` is that of bq_prediction_error(). */
BQ_INLINE void bq_network_learn(bq_network *network, bq_network_pass *pass, int32_t error, bq_rates rates)
{
    const int32_t size = error < 0 ? -error : error;
    if (size < BQ_LEAST_ERROR) {
        pass->pooled_error += size;
        if (pass->pooled_error < BQ_LEAST_ERROR) {
            return;
        }
        pass->pooled_error -= BQ_LEAST_ERROR;
        error = error < 0 ? -BQ_LEAST_ERROR : BQ_LEAST_ERROR;
    }
    const bq_lanes one = bq_lanes_of(1 << BQ_UNIT_SHIFT);
    bq_lanes slopes[BQ_SECOND_LANES];
#pragma GCC unroll 8
    for (size_t i = 0; i < BQ_SECOND_LANES; i++) {
        int32_t *const weights = network->output + i * BQ_LANES;
        const bq_lanes units = bq_lanes_load(pass->second + i * BQ_LANES);
        slopes[i] = bq_lanes_gate(
            bq_lanes_round(bq_lanes_multiply(bq_lanes_of(error), bq_factors(weights)), BQ_FACTOR_SHIFT),
            units);
        bq_lanes_add_to(weights, bq_weight_step(units, bq_lanes_of(error), rates.output));
        bq_lanes_add_to(network->second_bias + i * BQ_LANES, bq_weight_step(one, slopes[i], rates.second));
    }
    for (uint64_t left = pass->firing; left != 0; left &= left - 1) {
        const size_t unit = (size_t)__builtin_ctzll(left);
        const bq_lanes input = bq_lanes_of(pass->first[unit]);
        bq_lanes slope = bq_lanes_of(0);
#pragma GCC unroll 8
        for (size_t i = 0; i < BQ_SECOND_LANES; i++) {
            int32_t *const weights = network->second[unit] + i * BQ_LANES;
            slope = bq_lanes_add(slope, bq_lanes_multiply(slopes[i], bq_factors(weights)));
            bq_lanes_add_to(weights, bq_weight_step(input, slopes[i], rates.second));
        }
        pass->first_slopes[unit] = bq_lanes_sum(slope);
    }
    bq_lanes steps[BQ_FIRST_LANES];
#pragma GCC unroll 16
    for (size_t i = 0; i < BQ_FIRST_LANES; i++) {
        steps[i] = bq_lanes_round(bq_lanes_gate(bq_lanes_load(pass->first_slopes + i * BQ_LANES),
                                                bq_lanes_load(pass->first + i * BQ_LANES)),
                                  rates.first + BQ_FACTOR_SHIFT + BQ_ERROR_BITS - BQ_WEIGHT_SHIFT);
    }
    for (uint32_t row = 0, end = pass->row_count; row < end; row++) {
        int32_t *const weights = network->first[pass->rows[row]];
#pragma GCC unroll 16
        for (size_t i = 0; i < BQ_FIRST_LANES; i++) {
            bq_lanes_add_to(weights + i * BQ_LANES, steps[i]);
        }
    }
}

#endif
