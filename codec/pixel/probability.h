/* An adaptive probability, and the byte from which a dictionary starts one. */
#ifndef BQ_PROBABILITY_H
#define BQ_PROBABILITY_H

#include "codec/common/base.h"

/* The chance of a 1, in 2^-24 and never 0, << 8 | the weight: how many pixels that estimate stands for. */
typedef uint32_t bq_probability;

enum { BQ_PROBABILITY_BITS = 24, BQ_MAX_WEIGHT = 255 };

#define BQ_UNTRAINED_PROBABILITY (UINT32_C(1) << 31)

/* For each weight, the share of its error by which an estimate moves, in 2^-16. */
extern const uint16_t bq_rates[BQ_MAX_WEIGHT + 1];

/* `ones` is all ones after a 1, and 0 after a 0. */
BQ_INLINE bq_probability bq_adapt(bq_probability state, uint64_t ones)
{
    const uint32_t weight = state & 0xFF;
    /* The lower target is the least probability at any weight, which keeps the estimate above 0. */
    const int64_t error = (int64_t)((uint32_t)ones | 0x1FF) - (int64_t)state;
    return state + ((uint32_t)(error * bq_rates[weight] >> 24) << 8) + (weight < BQ_MAX_WEIGHT);
}

/* A prior's low six bits are a level: the odds against the rarer value are 2^((level + 1/2) / 4). */
enum {
    BQ_PRIOR_LEVELS = 64,
    BQ_PRIOR_LEVELS_PER_BIT = 4,
    BQ_PRIOR_FAVOURS_ONE = 0x40,
    BQ_PRIOR_IS_WEAK = 0x80, /* it rests on few samples */
    BQ_PRIOR_COUNT = 256
};

void bq_list_prior_probabilities(bq_probability probabilities[BQ_PRIOR_COUNT]);

#endif
