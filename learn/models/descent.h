/* Stochastic gradient descent on level 3's network. It is in integers, and the work is divided in the same
 * way on any number of threads, so that the weights depend on the samples alone. */
#ifndef BQL_DESCENT_H
#define BQL_DESCENT_H

#include "codec/base/bytes.h"
#include "codec/methods/mixing/network.h"
#include "learn/base/progress.h"
#include "learn/count/sample.h"

/* Trains on one of the samples. */
typedef void (*bql_step_function)(bq_cpu cpu, bq_network *network, bq_network_pass *pass, const void *samples,
                                  size_t index, const bq_rates *rates);

/* For an array of bql_sample. */
void bql_step_on_pixel(bq_cpu cpu, bq_network *network, bq_network_pass *pass, const void *samples,
                       size_t index, const bq_rates *rates);

typedef struct bql_descent {
    bql_step_function step;
    const void *samples; /* shuffled; they are gone through again and again */
    size_t count;
    uint64_t steps;
    uint32_t first_rate; /* a shift: the first layer's at the start. Each later layer's is half as fast. */
    const char *stage;   /* for the progress */
    bool is_serial;      /* one network takes all steps in turn, as for the shipped dictionaries */
    uint32_t threads;
} bql_descent;

/* Starts from the BQ_NETWORK_BYTES at `start`, or from an untrained network if that is NULL, and writes as
 * many to `result`, which may be the same place. */
bq_status bql_descend(const bql_descent *descent, const uint8_t *start, uint8_t *result,
                      const bql_progress *progress, bql_error *error);

#endif
