/* A corrector follows how a base prediction, such as a network's, has fared in one context. It starts from
 * the base's chance, and offers a mixer two corrections of the base's logit. Tables take the place of all
 * divisions and logarithms. */
#ifndef BQ_CORRECTOR_H
#define BQ_CORRECTOR_H

#include "codec/entropy/mixer.h"

enum {
    BQ_AGES = 64,
    BQ_CONFIDENCES = 7,
    BQ_PRIOR_VARIANCES = 2048, /* half as much cost the training samples 0.1% */
    /* At either of these, both sums are halved: that keeps them in 16 bits, and recent. */
    BQ_MAX_ERRORS = 1 << 14,
    BQ_MAX_VARIANCES = 1 << 15,
    /* How many low bits the tables' indices drop. */
    BQ_STRETCH_STEP = 4,
    BQ_SQUASH_STEP = 2,
    BQ_VARIANCE_STEP = 7
};

typedef struct bq_corrector_tables {
    uint32_t squashed[2 * BQ_MAX_LOGIT >> BQ_SQUASH_STEP];
    int16_t stretched[1 << (16 - BQ_STRETCH_STEP)];
    uint16_t dampings[BQ_MAX_VARIANCES >> BQ_VARIANCE_STEP]; /* 2 / (2 + variances), in 2^-16 */
    uint16_t shares[BQ_AGES];                                /* of one more sample in a mean, in 2^-16 */
    uint8_t confidences[BQ_AGES];
} bq_corrector_tables;

static inline void bq_fill_corrector_tables(bq_corrector_tables *tables)
{
    for (size_t i = 0; i < BQ_COUNT_OF(tables->squashed); i++) {
        tables->squashed[i] = bq_squash((int32_t)((2 * i + 1) << (BQ_SQUASH_STEP - 1)) - BQ_MAX_LOGIT);
    }
    for (uint32_t i = 0; i < BQ_COUNT_OF(tables->stretched); i++) {
        tables->stretched[i] =
            (int16_t)bq_stretch((2 * i + 1) << (BQ_PROBABILITY_BITS - 17 + BQ_STRETCH_STEP));
    }
    for (uint32_t i = 0; i < BQ_COUNT_OF(tables->dampings); i++) {
        tables->dampings[i] = (uint16_t)(((uint32_t)BQ_PRIOR_VARIANCES << 16) /
                                         (BQ_PRIOR_VARIANCES + ((2 * i + 1) << (BQ_VARIANCE_STEP - 1))));
    }
    for (uint32_t age = 0; age < BQ_AGES; age++) {
        tables->shares[age] = (uint16_t)((2 << 16) / (2 * age + 3));
        tables->confidences[age] = (uint8_t)bq_top_bit(2 * age + 1);
    }
}

BQ_INLINE uint32_t bq_squash_by_table(const bq_corrector_tables *tables, int32_t logit)
{
    return tables
        ->squashed[(bq_clamp(logit, -BQ_MAX_LOGIT, BQ_MAX_LOGIT - 1) + BQ_MAX_LOGIT) >> BQ_SQUASH_STEP];
}

/* Four fields of 16 bits, so that one sum updates them all. From the top:
 * - the sum of the base's errors here, in 256ths, plus BQ_MAX_ERRORS;
 * - the sum of their expected squares, in 1024ths;
 * - its own chance, in 2^-16;
 * - a check of its key, which is a multiple of BQ_AGES and not 0, plus its age.
 * All zeros is an unused one. */
typedef uint64_t bq_corrector;

enum { BQ_ERRORS_AT = 48, BQ_VARIANCES_AT = 32, BQ_OWN_CHANCE_AT = 16 };

/* The one that was `found`, or a new one if that is another key's. `hash` is more of the key's hash. */
BQ_INLINE bq_corrector bq_claim_corrector(bq_corrector found, uint32_t hash, uint32_t base_chance)
{
    const uint32_t check = (hash & (UINT16_MAX + 1 - BQ_AGES)) | BQ_AGES;
    const bq_corrector fresh = (uint64_t)BQ_MAX_ERRORS << BQ_ERRORS_AT |
                               base_chance >> (BQ_PROBABILITY_BITS - 16) << BQ_OWN_CHANCE_AT | check;
    uint64_t is_own = 0 - (uint64_t)((uint16_t)(found ^ check) < BQ_AGES);
#if UINTPTR_MAX > UINT32_MAX
    BQ_OPAQUE(is_own); /* no branch predictor can guess it */
#endif
    return fresh ^ ((fresh ^ found) & is_own);
}

/* Its own logit less the base's, and a step of Newton's method, damped while there is little to go on. */
BQ_INLINE bq_wide_inputs bq_consult_corrector(bq_corrector corrector, const bq_corrector_tables *tables,
                                              int32_t logit)
{
    const int64_t own = tables->stretched[(uint32_t)corrector >> (BQ_OWN_CHANCE_AT + BQ_STRETCH_STEP)];
    const int64_t errors = (int64_t)(corrector >> BQ_ERRORS_AT) - BQ_MAX_ERRORS;
    const int64_t damping = tables->dampings[(uint8_t)(corrector >> (BQ_VARIANCES_AT + BQ_VARIANCE_STEP))];
    return (bq_wide_inputs){{own - logit, errors * damping >> 14}};
}

/* A coded bit and its base prediction, in a corrector's units. */
typedef struct bq_outcome {
    int64_t target; /* the chance to move towards */
    uint64_t sums;  /* the error and the variance, in their places */
} bq_outcome;

BQ_INLINE bq_outcome bq_describe_outcome(uint32_t base_chance, uint32_t bit)
{
    const int32_t chance = (int32_t)(base_chance >> (BQ_PROBABILITY_BITS - 16));
    const int32_t target = (int32_t)bit * UINT16_MAX;
    return (bq_outcome){target, (uint64_t)bq_round_shift(target - chance, 8) << BQ_ERRORS_AT |
                                    (uint64_t)bq_round_shift(chance * (UINT16_MAX - chance), 22)
                                        << BQ_VARIANCES_AT};
}

BQ_INLINE bq_corrector bq_updated_corrector(bq_corrector corrector, const bq_corrector_tables *tables,
                                            bq_outcome outcome)
{
    const uint64_t too_large = (uint64_t)2 * BQ_MAX_ERRORS << BQ_ERRORS_AT | (uint64_t)BQ_MAX_VARIANCES
                                                                                 << BQ_VARIANCES_AT;
    const uint64_t age = corrector % BQ_AGES;
    const int64_t gap = outcome.target - ((uint32_t)corrector >> BQ_OWN_CHANCE_AT);
    /* It rounds towards the target, and so reaches it. */
    const uint64_t move = (uint64_t)(gap * tables->shares[age] + outcome.target) >> 16 << BQ_OWN_CHANCE_AT;
    corrector += outcome.sums + move + (age < BQ_AGES - 1);
    if (BQ_UNLIKELY((corrector & too_large) != 0)) {
        const uint16_t errors =
            (uint16_t)(((int16_t)((corrector >> BQ_ERRORS_AT) - BQ_MAX_ERRORS) >> 1) + BQ_MAX_ERRORS);
        const uint16_t variances = (uint16_t)(corrector >> BQ_VARIANCES_AT) / 2;
        return (uint64_t)errors << BQ_ERRORS_AT | (uint64_t)variances << BQ_VARIANCES_AT |
               (uint32_t)corrector;
    }
    return corrector;
}

#endif
