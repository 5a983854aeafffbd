/* How each level codes one question about a vertex. */
#ifndef BQ_DECIDE_H
#define BQ_DECIDE_H

#include "codec/methods/labels/features.h"

/* The first three share a cache line of each table. The last is asked at a fork, plus 8 for each way after
 * the first, plus the ways found so far. */
typedef enum bq_question { BQ_IS_FORK, BQ_GOES_AHEAD, BQ_GOES_INWARDS, BQ_FORK_HAS_WAY = 4 } bq_question;

/* A constant, for which the walk is compiled anew. */
typedef enum bq_manner {
    BQ_QUICK_ENCODING,
    BQ_QUICK_DECODING,
    BQ_LEAN_BIASES,
    BQ_FULL_BIASES,
    BQ_WITH_NETWORK /* and for a listener */
} bq_manner;

/* A manner sets only its own. They are whole words, since a CPU is slow to load one from a narrower store. */
typedef struct bq_crack_contexts {
    uint32_t quick;
    uint32_t slots[BQ_FULL_KEYS];
    uint32_t lean_slots[BQ_LEAN_KEYS];
    uint8_t features[BQ_CRACK_FEATURES];
} bq_crack_contexts;

BQ_INLINE void bq_find_contexts(const bq_walk *walk, bq_manner manner, const bq_walker *walker,
                                const bq_vertex *vertex, bq_crack_contexts *contexts)
{
    const bool listens = manner == BQ_WITH_NETWORK && walk->coder.listener != NULL;
    if (manner <= BQ_QUICK_DECODING || listens) {
        contexts->quick = bq_quick_context(walker, vertex);
    }
    if (manner == BQ_LEAN_BIASES || listens) {
        bq_find_slots(walk, walker, vertex, bq_lean_keys, BQ_LEAN_KEYS, contexts->lean_slots);
    }
    if (manner == BQ_WITH_NETWORK && walk->has_previous) {
        bq_find_slots(walk, walker, vertex, bq_slice_keys, BQ_FULL_KEYS, contexts->slots);
    } else if (manner >= BQ_FULL_BIASES) {
        bq_find_slots(walk, walker, vertex, bq_lone_keys, BQ_FULL_KEYS, contexts->slots);
    }
    if (manner == BQ_WITH_NETWORK) {
        bq_find_features(walk, walker, vertex, contexts->features);
    }
}

BQ_INLINE uint32_t bq_slot_for(uint32_t slot, uint32_t question)
{
    return slot ^ (question < BQ_FORK_HAS_WAY ? question : question * 0x125);
}

BQ_INLINE void bq_point_at(bq_bias (*tables)[BQ_LABEL_SLOTS], const uint32_t *slots, size_t count,
                           uint32_t question, bq_bias **biases)
{
#pragma GCC unroll 8
    for (size_t i = 0; i < count; i++) {
        biases[i] = &tables[i][bq_slot_for(slots[i], question)];
    }
}

/* The first two did best on held-out training images, by about 1%. The third is only roughly tuned. */
static const bq_glide bq_slice_glide = {3300, 200};
static const bq_glide bq_lone_glide = {900, 150};
static const bq_glide bq_correction_glide = {800, 120};
static const bq_rates bq_crack_rates = {9, 11, 12};

static inline bool bq_decide_with_network(const bq_walk *walk, bq_crack_contexts *contexts, uint32_t question,
                                          bool bit)
{
    enum { WEIGHT_SHIFT = 16, WEIGHT_RATE = 16, MOST_WEIGHT = 4 << WEIGHT_SHIFT, MOST_INPUT = 4000 };
    const bq_label_coder *const coder = &walk->coder;
    bq_label_model *const model = coder->model;
    bq_bias *biases[BQ_FULL_KEYS];
    bq_bias *corrections[BQ_FULL_KEYS];
    bq_point_at(model->biases + BQ_FULL_TABLES, contexts->slots, BQ_FULL_KEYS, question, biases);
    bq_point_at(model->corrections, contexts->slots, BQ_FULL_KEYS, question, corrections);
    contexts->features[0] = (uint8_t)question;
    bq_list_crack_rows(contexts->features, &model->pass);
    const int32_t inputs[2] = {
        bq_clamp(bq_run_network(&model->network, &model->pass), -MOST_INPUT, MOST_INPUT),
        bq_clamp(bq_sum_biases(biases, BQ_FULL_KEYS) >> BQ_BIAS_SHIFT, -MOST_INPUT, MOST_INPUT)};
    int32_t *const weights = model->weights[bq_min(question, 3)];
    const int32_t mixed = (int32_t)(bq_mix_exactly(weights, inputs, 2) >> (WEIGHT_SHIFT - BQ_BIAS_SHIFT));
    int32_t error = 0;
    bit = bq_code_gliding(coder, mixed, corrections, BQ_FULL_KEYS, bq_correction_glide, bit, &error);
    bq_train_exactly(weights, inputs, 2, error, WEIGHT_RATE, MOST_WEIGHT);
    bq_network_learn(&model->network, &model->pass, bq_prediction_error(bq_squash(inputs[0]), bit),
                     bq_crack_rates);
    bq_glide_biases(biases, BQ_FULL_KEYS, walk->has_previous ? bq_slice_glide : bq_lone_glide,
                    bq_prediction_error(bq_squash(inputs[1]), bit));
    return bit;
}

static inline void bq_tell_listener(const bq_walk *walk, const bq_crack_contexts *contexts, uint32_t question,
                                    bool bit)
{
    bq_label_example example = {.quick = (uint16_t)bq_slot_for(contexts->quick, question),
                                .has_previous = walk->has_previous,
                                .bit = bit};
    for (size_t i = 0; i < BQ_FULL_KEYS; i++) {
        example.slots[i] = (uint16_t)bq_slot_for(contexts->slots[i], question);
    }
    for (size_t i = 0; i < BQ_LEAN_KEYS; i++) {
        example.lean_slots[i] = (uint16_t)bq_slot_for(contexts->lean_slots[i], question);
    }
    memcpy(example.features, contexts->features, sizeof example.features);
    example.features[0] = (uint8_t)question;
    walk->coder.listener->take(walk->coder.listener->user, &example);
}

BQ_INLINE bool bq_decide(const bq_walk *walk, bq_manner manner, bq_crack_contexts *contexts,
                         uint32_t question, bool bit)
{
    bq_label_model *const model = walk->coder.model;
    bq_bit_coder *const bits = walk->coder.bits;
    if (manner <= BQ_QUICK_DECODING) {
        bq_probability *const chance = &model->quick[bq_slot_for(contexts->quick, question)];
        if (manner == BQ_QUICK_DECODING) {
            return bq_common_value(bq_decode_adaptively(&bits->decoder, chance, *chance)) != 0;
        }
        bq_encode_adaptively(&bits->encoder, chance, *chance, (uint32_t)bit << BQ_COMMON_AT);
        return bit;
    }
    if (manner == BQ_WITH_NETWORK && walk->coder.listener != NULL) {
        bq_tell_listener(walk, contexts, question, bit);
        return bit;
    }
    if (manner == BQ_WITH_NETWORK) {
        return bq_decide_with_network(walk, contexts, question, bit);
    }
    const bool is_lean = manner == BQ_LEAN_BIASES;
    const size_t count = is_lean ? BQ_LEAN_KEYS : BQ_FULL_KEYS;
    bq_bias *biases[BQ_FULL_KEYS];
    bq_point_at(model->biases + (is_lean ? BQ_LEAN_TABLES : BQ_FULL_TABLES),
                is_lean ? contexts->lean_slots : contexts->slots, count, question, biases);
    return bq_code_gliding(&walk->coder, 0, biases, count, is_lean ? bq_slice_glide : bq_lone_glide, bit,
                           &(int32_t){0});
}

#endif
