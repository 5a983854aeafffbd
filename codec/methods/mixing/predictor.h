/* Codes the decisions that no gate is sure of. The network gives a logit; unless that is sure, the correctors
 * offer corrections, and the mixer adds them up. */
#ifndef BQ_PREDICTOR_H
#define BQ_PREDICTOR_H

#include "codec/methods/mixing/effort.h"
#include "codec/methods/mixing/gate.h"
#include "codec/methods/mixing/short_network.h"

enum {
    /* Of the mixer, the second layer and the output. Halving or doubling one changes the training samples by
     * about 0.1% or less. */
    BQ_MIXER_PACE = 24,
    BQ_SECOND_RATE = 9,
    BQ_OUTPUT_RATE = 10,
    /* A bit for each key that has few values. These share a small table, which stays in the cache. */
    BQ_SHORT_KEYS = 1 << 0 | 1 << 1 | 1 << 2 | 1 << 6 | 1 << 7 | 1 << 9 | 1 << 11,
    BQ_SHORT_KEY_BITS = 15
};

typedef struct bq_predictor {
    bq_short_network network;
    bq_short_pass pass;
    bq_corrector_tables tables;
    _Alignas(64) bq_gate_slot gates[1 << BQ_GATE_BITS];
    /* The mixer's, by the last model present: for the correctors, and for the gate and the network. */
    bq_wide_weights weights[BQ_MODEL_COUNT][BQ_KEYS][BQ_CONFIDENCES];
    bq_wide_weights base_weights[BQ_MODEL_COUNT];
    bq_effort effort; /* its corrector_bits are at most the predictor's */
    int32_t pooled_error;
    uint32_t dither;
    bool is_trained; /* if not, the network learns to correct the prior */
    uint32_t corrector_bits;
    bq_corrector short_correctors[1 << BQ_SHORT_KEY_BITS];
    bq_corrector correctors[];
} bq_predictor;

/* Starts one for the tile, or goes on with the one that it or its group has. NULL if memory runs out. */
bq_predictor *bq_take_predictor(bq_tile *tile, bq_effort_level effort);

/* A bit for each key that finds a corrector. On the training samples, those left out gain only about 0.1%. */
typedef enum bq_key_set {
    BQ_KEYS_FOR_AREAS = 1 << BQ_FAR_KEYS,
    BQ_KEYS_FOR_PIXELS = BQ_KEYS_FOR_AREAS | 0x1F << BQ_NEAR_KEYS,
    BQ_KEYS_FOR_NOISE = 0x7 << BQ_NEAR_KEYS,
    BQ_KEYS_FOR_MARKS = 0x1E << BQ_NEAR_KEYS | 0xF << BQ_GLYPH_KEYS,
    BQ_KEYS_FOR_SCREENS = 0x1E << BQ_NEAR_KEYS | 0xF << BQ_SCREEN_KEYS
} bq_key_set;

/* A decision on its way through the predictor. */
typedef struct bq_prediction {
    bq_model last; /* of the models present */
    bq_key_set keys;
    bq_gate *gate;
    bq_corrector *places[BQ_KEYS];
    uint32_t checks[BQ_KEYS];
    int32_t logit; /* the network's, as is the chance */
    uint32_t chance;
} bq_prediction;

/* Starts fetching the correctors, which arrive while the network runs. */
BQ_INLINE void bq_find_correctors(bq_predictor *self, const bq_evidence *evidence, bq_prediction *made)
{
#pragma GCC unroll 14
    for (uint32_t key = 0; key < BQ_KEYS; key++) {
        if ((made->keys >> key & 1) != 0) {
            const uint64_t hash = evidence->keys[key] * UINT64_C(0x9E3779B97F4A7C15) + ((uint64_t)key << 60);
            made->places[key] = (BQ_SHORT_KEYS >> key & 1) != 0
                                    ? &self->short_correctors[hash >> (64 - BQ_SHORT_KEY_BITS)]
                                    : &self->correctors[hash >> (64 - self->effort.corrector_bits)];
            made->checks[key] = (uint32_t)(hash >> 24);
            __builtin_prefetch(made->places[key]);
        }
    }
}

BQ_INLINE uint32_t bq_code_corrected(bq_predictor *self, const bq_prediction *made, bq_bit_coder *coder,
                                     uint32_t bit)
{
    const bq_corrector_tables *const tables = &self->tables;
    const int32_t logit = made->logit;
    bq_corrector correctors[BQ_KEYS];
    bq_wide_weights *weights[BQ_KEYS];
    bq_wide_inputs inputs[BQ_KEYS];
    const bq_wide_inputs base = {
        {*made->gate == 0 ? 0 : bq_gate_logit(*made->gate, tables) - logit, logit >> 1}};
    uint64_t sum = bq_mix_widely(&self->base_weights[made->last], base);
#pragma GCC unroll 14
    for (uint32_t key = 0; key < BQ_KEYS; key++) {
        if ((made->keys >> key & 1) != 0) {
            correctors[key] = bq_claim_corrector(*made->places[key], made->checks[key], made->chance);
            inputs[key] = bq_consult_corrector(correctors[key], tables, logit);
            weights[key] = &self->weights[made->last][key][tables->confidences[correctors[key] % BQ_AGES]];
            sum += bq_mix_widely(weights[key], inputs[key]);
        }
    }
    const uint32_t chance = bq_squash_by_table(tables, logit + (int32_t)((int64_t)sum >> BQ_WIDE_SHIFT));
    bit = bq_code_bit(coder, chance, bit);
    bq_teach_gate(made->gate, chance, tables, self->effort.gate_limit);
    const int32_t step = bq_prediction_error(chance, bit) * BQ_MIXER_PACE;
    const bq_outcome outcome = bq_describe_outcome(made->chance, bit);
    bq_train_widely(&self->base_weights[made->last], base, step);
#pragma GCC unroll 14
    for (uint32_t key = 0; key < BQ_KEYS; key++) {
        if ((made->keys >> key & 1) != 0) {
            *made->places[key] = bq_updated_corrector(correctors[key], tables, outcome);
            bq_train_widely(weights[key], inputs[key], step);
        }
    }
    return bit;
}

/* One copy serves all models. */
static __attribute__((noinline, unused)) void bq_learn_from_pool(bq_predictor *self, int32_t error)
{
    const bq_effort *const effort = &self->effort;
    self->pooled_error -= effort->least_error;
    self->dither += UINT32_C(0x9E3779B1);
    const int32_t size = bq_clamp(error < 0 ? -error : error, effort->least_error, INT16_MAX);
    bq_step_short_network(&self->network, &self->pass, (int16_t)(error < 0 ? -size : size),
                          (bq_rates){effort->first_rate, BQ_SECOND_RATE, BQ_OUTPUT_RATE}, self->dither);
}

/* What the models say of a decision. */
typedef struct bq_description {
    bq_evidence evidence;
    bq_key_set keys;
    const uint32_t *extra_rows; /* as for bq_run_short_network() */
    int32_t prior;              /* is added to the network's logit */
} bq_description;

/* `bit` is ignored when decoding. Returns the bit, and sets *error to the network's. */
BQ_INLINE uint32_t bq_code_predicted(bq_predictor *self, const bq_description *described, bq_gate *gate,
                                     bq_bit_coder *coder, uint32_t bit, int32_t *error)
{
    const bq_evidence *const evidence = &described->evidence;
    const bq_effort *const effort = &self->effort;
    bq_prediction made;
    made.last = (bq_model)bq_top_bit(evidence->models);
    made.keys = described->keys;
    made.gate = gate;
    bq_find_correctors(self, evidence, &made);
    made.logit =
        bq_run_short_network(&self->network, evidence, described->extra_rows, &self->pass) + described->prior;
    made.chance = bq_squash_by_table(&self->tables, made.logit);
    if (made.logit > -effort->sure_logit && made.logit < effort->sure_logit) {
        bit = bq_code_corrected(self, &made, coder, bit);
    } else {
        bit = bq_code_bit(coder, made.chance, bit);
        bq_teach_gate(gate, made.chance, &self->tables, effort->gate_limit);
    }
    *error = bq_prediction_error(made.chance, bit);
    self->pooled_error +=
        (int32_t)bq_min((uint32_t)(*error < 0 ? -*error : *error), (uint32_t)effort->least_error);
    if (self->pooled_error >= effort->least_error) {
        bq_learn_from_pool(self, *error);
    }
    return bit;
}

#endif
