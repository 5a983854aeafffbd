/* A starting probability as the .bqd file has it. */
#ifndef BQL_PRIOR_BYTE_H
#define BQL_PRIOR_BYTE_H

#include "codec/entropy/cost.h"
#include "codec/entropy/probability.h"

enum { BQL_TRUSTED_COUNT = 16 }; /* a prior that rests on fewer pixels is weak */

/* The odds are `zeros` to `ones`, neither of which is 0. */
static inline uint8_t bql_prior_byte(uint64_t zeros, uint64_t ones, bool is_weak)
{
    const bool favours_one = ones > zeros;
    const uint32_t odds = favours_one ? bq_cost(zeros, ones) : bq_cost(ones, zeros);
    return (uint8_t)(bq_min(odds * BQ_PRIOR_LEVELS_PER_BIT / BQ_ONE_BIT, BQ_PRIOR_LEVELS - 1) |
                     (favours_one ? BQ_PRIOR_FAVOURS_ONE : 0U) | (is_weak ? BQ_PRIOR_IS_WEAK : 0U));
}

#endif
