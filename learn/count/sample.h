/* A sample is one decision that level 3 would code, as a key of BQL_TABLE_SAMPLES. From the top bit down: a
 * hash, the bit, whether it is dull, the models present, and every feature. The hash shuffles the samples
 * when they are sorted. */
#ifndef BQL_SAMPLE_H
#define BQL_SAMPLE_H

#include "codec/methods/mixing/mixing.h"

enum { BQL_SAMPLE_WORDS = 5, BQL_SAMPLE_HASH_BITS = 32 };

typedef struct bql_sample {
    uint64_t words[BQL_SAMPLE_WORDS];
} bql_sample;

/* *place counts bits from the top of the first word. */
BQ_INLINE void bql_put_field(bql_sample *sample, uint32_t *place, uint32_t bits, uint64_t value)
{
    BQ_ASSERT(bits >= 1 && bits <= 32 && *place + bits <= 64 * BQL_SAMPLE_WORDS);
    const uint64_t aligned = value << (64 - bits);
    sample->words[*place / 64] |= aligned >> *place % 64;
    if (*place % 64 + bits > 64) {
        sample->words[*place / 64 + 1] |= aligned << (64 - *place % 64);
    }
    *place += bits;
}

BQ_INLINE uint32_t bql_get_field(const bql_sample *sample, uint32_t *place, uint32_t bits)
{
    BQ_ASSERT(bits >= 1 && bits <= 32 && *place + bits <= 64 * BQL_SAMPLE_WORDS);
    uint64_t aligned = sample->words[*place / 64] << *place % 64;
    if (*place % 64 + bits > 64) {
        aligned |= sample->words[*place / 64 + 1] >> (64 - *place % 64);
    }
    *place += bits;
    return (uint32_t)(aligned >> (64 - bits));
}

static inline bql_sample bql_pack_sample(uint32_t hash, const bq_example *example)
{
    const bq_evidence *const evidence = &example->evidence;
    bql_sample sample = {{0}};
    uint32_t place = 0;
    bql_put_field(&sample, &place, BQL_SAMPLE_HASH_BITS, hash);
    bql_put_field(&sample, &place, 1, example->bit);
    bql_put_field(&sample, &place, 1, example->is_dull);
    bql_put_field(&sample, &place, BQ_MODEL_COUNT, evidence->models);
#pragma GCC unroll 4
    for (uint32_t model = 0; model < BQ_MODEL_COUNT; model++) {
#pragma GCC unroll 32
        for (uint32_t i = bq_first_features[model]; i < bq_first_features[model + 1]; i++) {
            bql_put_field(&sample, &place, bq_feature_bits[i],
                          bq_has_model(evidence, model) ? evidence->features[i] : 0);
        }
    }
    return sample;
}

/* Fills all but the keys. */
static inline void bql_unpack_sample(const bql_sample *sample, bq_example *example)
{
    bq_evidence *const evidence = &example->evidence;
    uint32_t place = BQL_SAMPLE_HASH_BITS;
    example->bit = bql_get_field(sample, &place, 1);
    example->is_dull = bql_get_field(sample, &place, 1);
    evidence->models = bql_get_field(sample, &place, BQ_MODEL_COUNT);
#pragma GCC unroll 64
    for (size_t i = 0; i < BQ_FEATURES; i++) {
        evidence->features[i] = (uint8_t)bql_get_field(sample, &place, bq_feature_bits[i]);
    }
}

#endif
