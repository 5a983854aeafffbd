/* Turns evidence into a chance. The network gives a logit, and a mixer adds to it a weighted sum of the
 * counters' corrections. An input's weight is the sum of several, each chosen by a different context, so that
 * the shared ones learn fast and the special ones precisely. */
#ifndef BQ_PREDICTOR_H
#define BQ_PREDICTOR_H

#include "codec/mix/counters.h"
#include "codec/mix/network.h"

enum {
    BQ_INPUT_BIAS = BQ_KEYS * BQ_COUNTER_INPUTS,
    BQ_INPUT_NETWORK,
    BQ_INPUT_PRIOR,
    BQ_INPUTS = 32,
    BQ_MIXER_SHIFT = 24,
    BQ_MIXER_SETS = 2,
    BQ_MIXER_CHOICES = 64
};

typedef struct bq_predictor {
    _Alignas(64) bq_network network;
    int32_t weights[BQ_MIXER_SETS][BQ_MIXER_CHOICES][BQ_INPUTS];
    int32_t confidence_weights[BQ_KEYS][BQ_CONFIDENCES][BQ_COUNTER_INPUTS];
    bq_network_pass pass;
    bq_rates rates;
    bool is_trained; /* if not, the network learns to correct the prior */
    uint32_t counter_bits;
    bq_counter *counters; /* 2^counter_bits for each key */
} bq_predictor;

/* What a prediction leaves for the update after it. */
typedef struct bq_prediction {
    uint32_t chance;
    uint32_t network_chance;
    uint32_t key_count;
    uint8_t keys[BQ_KEYS];
    bq_counter *counters[BQ_KEYS];
    int32_t *confidence_weights[BQ_KEYS];
    int32_t *weights[BQ_MIXER_SETS];
    int32_t inputs[BQ_INPUTS];
} bq_prediction;

/* Starts fetching the counters, which arrive while the network runs. */
BQ_INLINE void bq_find_counters(const bq_predictor *self, const bq_evidence *evidence, bq_prediction *made)
{
    uint32_t count = 0;
#pragma GCC unroll 4
    for (uint32_t model = 0; model < BQ_MODEL_COUNT; model++) {
        for (size_t key = bq_first_keys[model];
             bq_has_model(evidence, model) && key < bq_first_keys[model + 1]; key++) {
            made->keys[count] = (uint8_t)key;
            made->counters[count] = self->counters + (key << self->counter_bits) +
                                    bq_counter_place(evidence->keys[key], self->counter_bits);
            __builtin_prefetch(made->counters[count++]);
        }
    }
    made->key_count = count;
}

/* `prior` is the logit that the dictionary has for the decision. */
BQ_INLINE void bq_predict(bq_predictor *self, const bq_evidence *evidence, int32_t prior, bq_prediction *made)
{
    bq_find_counters(self, evidence, made);
    const int32_t logit =
        bq_clamp((bq_network_predict(&self->network, evidence, &self->pass)) + (self->is_trained ? 0 : prior),
                 -BQ_MAX_LOGIT, BQ_MAX_LOGIT);
    made->network_chance = bq_squash(logit);
    if (logit <= -9 * 256 || logit >= 9 * 256) {
        made->chance = made->network_chance;
        made->key_count = 0;
        return;
    }
    int32_t *const inputs = made->inputs;
    memset(inputs, 0, sizeof made->inputs);
    inputs[BQ_INPUT_BIAS] = 1 << BQ_LOGIT_SHIFT;
    inputs[BQ_INPUT_NETWORK] = logit / 4;
    inputs[BQ_INPUT_PRIOR] = 1 * (prior - logit) / 2;
    int64_t sum = 0;
    for (uint32_t i = 0; i < made->key_count; i++) {
        const size_t key = made->keys[i];
        int32_t *const own = inputs + key * BQ_COUNTER_INPUTS;
        int32_t *const weights = self->confidence_weights[key][bq_consult_counter(
            made->counters[i], evidence->keys[key], logit, made->network_chance, own)];
        made->confidence_weights[i] = weights;
        own[0] = own[0] * 4 / 8;
        own[1] = own[1] * 8 / 8;
        sum += (int64_t)weights[0] * own[0] + (int64_t)weights[1] * own[1];
    }
    const uint32_t sureness = bq_min((uint32_t)(logit < 0 ? -logit : logit) >> (BQ_LOGIT_SHIFT + 1), 7);
    made->weights[0] = self->weights[0][evidence->models];
    made->weights[1] = self->weights[1][evidence->models / 2 * 8 + sureness];
    bq_lanes products = bq_lanes_of(0);
#pragma GCC unroll 4
    for (size_t i = 0; i < BQ_INPUTS; i += BQ_LANES) {
        const bq_lanes weights =
            bq_lanes_add(bq_lanes_load(made->weights[0] + i), bq_lanes_load(made->weights[1] + i));
        products = bq_lanes_add(products,
                                bq_lanes_multiply(bq_lanes_shift(weights, BQ_MIXER_SHIFT - BQ_FACTOR_SHIFT),
                                                  bq_lanes_load(inputs + i)));
    }
    made->chance =
        bq_squash(logit + (int32_t)(sum >> BQ_MIXER_SHIFT) + (bq_lanes_sum(products) >> BQ_FACTOR_SHIFT));
}

BQ_INLINE void bq_learn(bq_predictor *self, const bq_prediction *made, uint32_t bit)
{
    const int32_t network_error = bq_prediction_error(made->network_chance, bit);
    bq_network_learn(&self->network, &self->pass, network_error, self->rates);
    if (made->key_count == 0) {
        return;
    }
    const int32_t error = bq_prediction_error(made->chance, bit);
    const uint32_t coarse = made->network_chance >> (BQ_PROBABILITY_BITS - 15);
    const uint32_t variance = (coarse * ((1U << 15) - coarse) + (1U << 19)) >> 20;
    for (uint32_t i = 0; i < made->key_count; i++) {
        bq_update_counter(made->counters[i], bit, bq_round_shift(network_error, BQ_ERROR_BITS - 8), variance);
        for (size_t input = 0; input < BQ_COUNTER_INPUTS; input++) {
            int32_t *const weight = made->confidence_weights[i] + input;
            *weight = bq_clamp(
                *weight + bq_round_shift(error * made->inputs[made->keys[i] * BQ_COUNTER_INPUTS + input], 8),
                -(1 << 30), 1 << 30);
        }
    }
#pragma GCC unroll 4
    for (size_t i = 0; i < BQ_INPUTS; i += BQ_LANES) {
        const bq_lanes slopes = bq_lanes_multiply(bq_lanes_of(error), bq_lanes_load(made->inputs + i));
        bq_lanes_add_to(made->weights[0] + i, bq_lanes_round(slopes, 9));
        bq_lanes_add_to(made->weights[1] + i, bq_lanes_round(slopes, 9));
    }
}

#endif
