/* The predictor of tiles of kind 7, which only release 1.0.0 writes. The network runs for every decision, in
 * 32 bits. Unless it is sure, the correctors and the dictionary's prior offer corrections, and the mixer adds
 * them up. */
#include "codec/methods/mixing/version_1.h"

#include "codec/dictionary/dictionary.h"
#include "codec/methods/mixing/network.h"

enum {
    CORRECTOR_INPUTS = 2,
    CONFIDENCES = 32,
    OLDEST_CORRECTOR = 255,
    MAX_CORRECTION = (8 << BQ_LOGIT_SHIFT) - 1,
    UNIT_VARIANCE = 1024,
    /* Past either of these, both sums are halved: that keeps them in 16 bits, and recent. */
    MAX_ERRORS = 16000,
    MAX_VARIANCES = 32000
};

/* It follows how the network has fared in one context, and offers the mixer two corrections of the logit.
 * All zeros is an unused one. */
typedef struct old_corrector {
    uint64_t key;
    uint32_t chance_and_age; /* chance << 8 | bits seen */
    int16_t errors;          /* the sum of the base's errors here, in 256ths */
    uint16_t variances;      /* and the sum of their expected squares, in 1024ths */
} old_corrector;

static inline size_t corrector_place(uint64_t key, uint32_t bits)
{
    return (size_t)((key ^ key >> 31) * UINT64_C(0x9E3779B97F4A7C15) >> (64 - bits));
}

/* Takes the corrector over for `key` if it holds another. Returns how far to trust the inputs, as a class. */
BQ_INLINE uint32_t consult_corrector(old_corrector *corrector, uint64_t key, int32_t logit, uint32_t chance,
                                     int32_t inputs[CORRECTOR_INPUTS])
{
    const uint32_t age = corrector->chance_and_age & 0xFF;
    if (corrector->key != key || age == 0) {
        *corrector = (old_corrector){key, chance << 8, 0, 0};
        inputs[0] = inputs[1] = 0;
        return 0;
    }
    const int32_t own = bq_stretch(corrector->chance_and_age >> 8);
    inputs[0] = bq_clamp(own - logit, -MAX_CORRECTION, MAX_CORRECTION) / 2;
    /* A step of Newton's method, damped while there is little to go on. */
    inputs[1] = bq_clamp(corrector->errors * 2 * UNIT_VARIANCE / (corrector->variances + UNIT_VARIANCE),
                         -MAX_CORRECTION, MAX_CORRECTION);
    const bool is_surer = logit < 0 ? own < logit : own > logit;
    const bool disagrees = (own < 0) != (logit < 0);
    return 4 * bq_top_bit(age) + 2U * is_surer + disagrees;
}

/* A coded bit, in a corrector's units. */
typedef struct coded_outcome {
    int32_t target; /* the chance to move towards */
    int32_t error;
    uint32_t variance;
} coded_outcome;

BQ_INLINE coded_outcome describe_outcome(uint32_t base_chance, uint32_t bit)
{
    const uint32_t coarse = base_chance >> (BQ_PROBABILITY_BITS - 15);
    return (coded_outcome){bit != 0 ? BQ_CERTAIN - 1 : 1,
                           bq_round_shift(bq_prediction_error(base_chance, bit), BQ_ERROR_BITS - 8),
                           (coarse * ((1U << 15) - coarse) + (1U << 19)) >> 20};
}

BQ_INLINE void update_corrector(old_corrector *corrector, coded_outcome outcome)
{
    const int32_t chance = (int32_t)(corrector->chance_and_age >> 8);
    const uint32_t age = corrector->chance_and_age & 0xFF;
    const int32_t moved = chance + (outcome.target - chance) * 2 / (int32_t)(2 * age + 3);
    corrector->chance_and_age = (uint32_t)moved << 8 | bq_min(age + 1, OLDEST_CORRECTOR);
    int32_t errors = corrector->errors + outcome.error;
    uint32_t variances = corrector->variances + outcome.variance;
    if (variances > MAX_VARIANCES || errors > MAX_ERRORS || errors < -MAX_ERRORS) {
        errors /= 2;
        variances /= 2;
    }
    corrector->errors = (int16_t)errors;
    corrector->variances = (uint16_t)variances;
}

enum {
    INPUT_BIAS = BQ_KEYS * CORRECTOR_INPUTS,
    INPUT_NETWORK,
    INPUT_PRIOR,
    MIXER_INPUTS = 32,
    /* Beyond this the corrections gain nothing on held-out training images, and skipping them saves time. */
    SURE_LOGIT = 9 << BQ_LOGIT_SHIFT,
    SURENESS_SHIFT = BQ_LOGIT_SHIFT + 1,
    SURENESSES = (SURE_LOGIT >> SURENESS_SHIFT) + 1,
    CONFIDENCE_RATE = BQ_MIXER_RATE - 1,
    MAX_CONFIDENCE_WEIGHT = 1 << 30
};

struct bq_old_predictor {
    _Alignas(64) bq_network network;
    /* By the models present: one set for all decisions, then one for each sureness. */
    int32_t weights[1 << BQ_MODEL_COUNT][1 + SURENESSES][MIXER_INPUTS];
    /* A third weight for the inputs of each corrector, by its confidence. */
    int32_t confidence_weights[BQ_KEYS][CONFIDENCES][CORRECTOR_INPUTS];
    bq_network_pass pass;
    bq_rates rates;
    bool is_trained; /* if not, the network learns to correct the prior */
    uint32_t corrector_bits;
    old_corrector *correctors; /* 2^corrector_bits for each key */
};

/* What a prediction leaves for the update after it. */
typedef struct prediction {
    uint32_t chance;
    uint32_t network_chance;
    uint32_t key_count; /* 0 if the network was sure */
    uint8_t keys[BQ_KEYS];
    old_corrector *correctors[BQ_KEYS];
    int32_t *confidence_weights[BQ_KEYS];
    int32_t inputs[MIXER_INPUTS];
    bq_mixer mixer;
} prediction;

/* Starts fetching the correctors, which arrive while the network runs. */
BQ_INLINE void find_correctors(const bq_old_predictor *self, const bq_evidence *evidence, prediction *made)
{
    uint32_t count = 0;
#pragma GCC unroll 4
    for (uint32_t model = 0; model < BQ_MODEL_COUNT; model++) {
        for (size_t key = bq_first_keys[model];
             bq_has_model(evidence, model) && key < bq_first_keys[model + 1]; key++) {
            made->keys[count] = (uint8_t)key;
            made->correctors[count] = self->correctors + (key << self->corrector_bits) +
                                      corrector_place(evidence->keys[key], self->corrector_bits);
            __builtin_prefetch(made->correctors[count++]);
        }
    }
    made->key_count = count;
}

BQ_INLINE int32_t correct(bq_old_predictor *self, const bq_evidence *evidence, int32_t logit, int32_t prior,
                          prediction *made)
{
    int32_t *const inputs = made->inputs;
    memset(inputs, 0, sizeof made->inputs);
    inputs[INPUT_BIAS] = 1 << BQ_LOGIT_SHIFT;
    inputs[INPUT_NETWORK] = logit / 4;
    inputs[INPUT_PRIOR] = (prior - logit) / 2;
    int64_t sum = 0;
    for (uint32_t i = 0; i < made->key_count; i++) {
        const size_t key = made->keys[i];
        int32_t *const own = inputs + key * CORRECTOR_INPUTS;
        const uint32_t confidence =
            consult_corrector(made->correctors[i], evidence->keys[key], logit, made->network_chance, own);
        BQ_ASSERT(confidence < CONFIDENCES);
        int32_t *const weights = made->confidence_weights[i] = self->confidence_weights[key][confidence];
        sum += bq_mix_exactly(weights, own, CORRECTOR_INPUTS);
    }
    int32_t(*const sets)[MIXER_INPUTS] = self->weights[evidence->models];
    made->mixer = (bq_mixer){{sets[0], sets[1 + ((logit < 0 ? -logit : logit) >> SURENESS_SHIFT)]}, inputs};
    return (int32_t)(sum >> BQ_WEIGHT_SHIFT) +
           (bq_mix(made->mixer, MIXER_INPUTS, BQ_WEIGHT_SHIFT - BQ_FACTOR_SHIFT) >> BQ_FACTOR_SHIFT);
}

/* `prior` is the logit that the dictionary has for the decision. */
BQ_INLINE void predict(bq_old_predictor *self, const bq_evidence *evidence, int32_t prior, prediction *made)
{
    find_correctors(self, evidence, made);
    const int32_t logit =
        bq_network_predict(&self->network, evidence, &self->pass) + (self->is_trained ? 0 : prior);
    made->chance = made->network_chance = bq_squash(logit);
    if (logit <= -SURE_LOGIT || logit >= SURE_LOGIT) {
        made->key_count = 0;
    } else {
        made->chance = bq_squash(logit + correct(self, evidence, logit, prior, made));
    }
}

BQ_INLINE void learn(bq_old_predictor *self, const prediction *made, uint32_t bit)
{
    bq_network_learn(&self->network, &self->pass, bq_prediction_error(made->network_chance, bit),
                     self->rates);
    if (made->key_count == 0) {
        return;
    }
    const int32_t error = bq_prediction_error(made->chance, bit);
    const coded_outcome outcome = describe_outcome(made->network_chance, bit);
    for (uint32_t i = 0; i < made->key_count; i++) {
        update_corrector(made->correctors[i], outcome);
        bq_train_exactly(made->confidence_weights[i], made->inputs + (size_t)made->keys[i] * CORRECTOR_INPUTS,
                         CORRECTOR_INPUTS, error, CONFIDENCE_RATE, MAX_CONFIDENCE_WEIGHT);
    }
    bq_train_mixer(made->mixer, MIXER_INPUTS, error);
}

bq_old_predictor *BQ_KERNEL(start_old_predictor)(bq_tile *tile)
{
    enum {
        PIXELS_PER_CORRECTOR = 16,
        FEWEST_CORRECTOR_BITS = 12,
        MOST_CORRECTOR_BITS = 17, /* 28 MB in all */
        LARGE_TILE = 1 << 19,
        FIRST_RATE = 8,
        LATER_RATES = 10
    };
    const uint32_t pixels = tile->canvas.width * tile->canvas.height;
    const uint32_t wanted = bq_top_bit(pixels / PIXELS_PER_CORRECTOR | 1);
    const uint32_t corrector_bits = bq_min(bq_max(wanted, FEWEST_CORRECTOR_BITS), MOST_CORRECTOR_BITS);
    const size_t size = sizeof(bq_old_predictor) + (BQ_KEYS * sizeof(old_corrector) << corrector_bits);
    bq_old_predictor *const self = bq_buffer_aligned(&tile->workspace->model, size);
    if (self == NULL) {
        return NULL;
    }
    memset((uint8_t *)self + sizeof self->network, 0, size - sizeof self->network);
    const bq_array stored = tile->settings->dictionary->arrays[BQ_ARRAY_NETWORK];
    self->is_trained = stored.size > 0;
    bq_load_network(&self->network, self->is_trained ? stored.data : NULL);
    self->rates = (bq_rates){pixels >= LARGE_TILE ? FIRST_RATE - 1 : FIRST_RATE, LATER_RATES, LATER_RATES};
    self->corrector_bits = corrector_bits;
    self->correctors = (old_corrector *)(self + 1);
    return self;
}

/* They have the same pixels as today's, but in other bits, and so hash to other places. */
static void repack_near_keys(const bq_site *site, uint64_t *keys)
{
    const uint32_t *const rows = site->rows;
    keys[0] = bq_box(site, 2, 1) << 1 | bq_span(rows[2], 0, 0);
    keys[1] = bq_box(site, 2, 2) << 2 | bq_span(rows[0], -3, -3) << 1 | bq_span(rows[3], 0, 0);
    keys[2] = bq_box(site, 3, 3);
}

uint32_t BQ_KERNEL(decode_old_decision)(bq_old_predictor *self, const bq_site *site, bq_evidence *evidence,
                                        int32_t prior, bq_range_decoder *coder)
{
    repack_near_keys(site, evidence->keys + BQ_NEAR_KEYS);
    prediction made;
    predict(self, evidence, prior, &made);
    const uint32_t bit = bq_range_decode(coder, made.chance);
    learn(self, &made, bit);
    return bit;
}
