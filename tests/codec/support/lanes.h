/* Applies every operation on lanes, in the form that the including file chooses. */
#ifndef TEST_LANES_H
#define TEST_LANES_H

#include "codec/base/shorts.h"

enum { MOST_LANE_RESULTS = 32 };

typedef struct lane_trial {
    int32_t a[BQ_LANES];
    int32_t b[BQ_LANES];
    uint32_t shift; /* from 1 to 15 */
    int32_t results[MOST_LANE_RESULTS][BQ_LANES];
} lane_trial;

void try_plain_lanes(lane_trial *trial);
void try_avx2_lanes(lane_trial *trial);

static inline void try_lanes(lane_trial *trial)
{
    const bq_lanes a = bq_lanes_load(trial->a);
    const bq_lanes b = bq_lanes_load(trial->b);
    const bq_lanes results[] = {
        bq_lanes_add(a, b),
        bq_lanes_subtract(a, b),
        bq_lanes_multiply(a, b),
        bq_lanes_round(a, trial->shift),
        bq_lanes_shift_left(a, trial->shift),
        bq_lanes_min(a, b),
        bq_lanes_max(a, b),
        bq_lanes_gate(a, b),
        bq_lanes_of(bq_lanes_sum(a)),
        bq_lanes_of((int32_t)bq_lanes_positive(a)),
        bq_shorts_of((int16_t)trial->a[0]),
        bq_shorts_add(a, b),
        bq_shorts_add_saturating(a, b),
        bq_shorts_shift(a, trial->shift),
        bq_shorts_max(a, b),
        bq_shorts_gate(a, b),
        bq_shorts_multiply_high(a, b),
        bq_shorts_dot(a, b),
        bq_shorts_narrow(a, b),
        bq_lanes_of((int32_t)bq_shorts_positive(a, b)),
    };
    _Static_assert(BQ_COUNT_OF(results) <= MOST_LANE_RESULTS, "they fit");
    for (size_t i = 0; i < BQ_COUNT_OF(results); i++) {
        bq_lanes_store(trial->results[i], results[i]);
    }
}

#endif
