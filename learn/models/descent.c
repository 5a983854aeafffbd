/* Trains the network at falling rates, and rounds its weights to bytes. Replicas of the network share the
 * samples, and are averaged now and then. */
#include "learn/models/descent.h"

#include "codec/dictionary/format.h"
#include "codec/methods/mixing/mix_coder.h"
#include "learn/base/memory.h"
#include "learn/base/tasks.h"

#include <stdlib.h>

enum {
    SLICES = 32,
    /* On held-out training images, two replicas cost level 3 under 0.1% against one, and four up to 0.25%. */
    REPLICA_BITS = 1,
    LONGEST_LEG = 1 << 14 /* steps: about 7 ms, beside which starting a thread and averaging are short */
};

typedef struct replica {
    _Alignas(BQ_CACHE_LINE) bq_network network;
    bq_network_pass pass;
} replica;

/* The steps between two averagings. */
typedef struct leg {
    const bql_descent *descent;
    replica *replicas;
    bq_rates rates;
    uint64_t first; /* step, of the first replica; the others' follow */
    uint64_t steps; /* of each */
} leg;

void bql_step_on_pixel(bq_cpu cpu, bq_network *network, bq_network_pass *pass, const void *samples,
                       size_t index, const bq_rates *rates)
{
    bq_example example;
    bql_unpack_sample((const bql_sample *)samples + index, &example);
    BQ_RUN(cpu, train_network)(network, pass, &example, rates);
}

static bq_status run_replica(void *user, uint32_t task, uint32_t worker, bql_error *error)
{
    (void)worker;
    (void)error;
    const leg *const self = user;
    const bql_descent *const descent = self->descent;
    const bq_cpu cpu = bq_best_cpu();
    replica *const own = &self->replicas[task];
    size_t next = (size_t)((self->first + task * self->steps) % descent->count);
    for (uint64_t step = 0; step < self->steps; step++) {
        descent->step(cpu, &own->network, &own->pass, descent->samples, next, &self->rates);
        next = next + 1 == descent->count ? 0 : next + 1;
    }
    return BQ_OK;
}

static void average(replica *replicas, uint32_t bits)
{
    enum { AT_ONCE = BQ_WEIGHT_GROUP };
    for (size_t at = 0; at < sizeof(bq_network); at += AT_ONCE * sizeof(int32_t)) {
        int32_t means[AT_ONCE] = {0};
        for (uint32_t i = 0; i < 1U << bits; i++) {
            int32_t weights[AT_ONCE];
            memcpy(weights, (const uint8_t *)&replicas[i].network + at, sizeof weights);
            for (size_t k = 0; k < AT_ONCE; k++) {
                means[k] += weights[k] >> bits;
            }
        }
        for (uint32_t i = 0; i < 1U << bits; i++) {
            memcpy((uint8_t *)&replicas[i].network + at, means, sizeof means);
        }
    }
}

/* There are 2^bits replicas, which start and end alike. */
static void descend(replica *replicas, uint32_t bits, const bql_descent *descent,
                    const bql_progress *progress)
{
    /* For how many of the slices the rates stay at each halving. */
    static const uint8_t stages[] = {12, 8, 5, 3, 2, 2};
    const uint64_t steps_per_slice = descent->steps / SLICES >> bits;
    const uint64_t legs_per_slice =
        bits == 0 ? 1 : bq_min64(steps_per_slice, steps_per_slice / LONGEST_LEG + 1);
    leg self = {descent, replicas, {0}, 0, legs_per_slice > 0 ? steps_per_slice / legs_per_slice : 0};
    uint32_t done = 0;
    for (uint32_t stage = 0; stage < BQ_COUNT_OF(stages); stage++) {
        /* Averaging divides every step by the number of replicas, which a faster rate makes up for. */
        const uint32_t rate = descent->first_rate + stage - bits;
        self.rates = (bq_rates){rate, rate + 1, rate + 2};
        for (uint32_t slice = 0; slice < stages[stage]; slice++) {
            bql_report(progress, descent->stage, done++, SLICES);
            for (uint64_t i = 0; i < legs_per_slice; i++, self.first += self.steps << bits) {
                bql_run_tasks(&(bql_tasks){run_replica, &self, 1U << bits, descent->threads, NULL, NULL},
                              NULL);
                average(replicas, bits);
            }
        }
    }
    BQ_ASSERT(done == SLICES);
    bql_report(progress, descent->stage, SLICES, SLICES);
}

/* Each group of weights gets the smallest shift that holds them. */
static void write_weights(const bq_network *network, uint8_t *out)
{
    for (size_t group = 0; group < BQ_NETWORK_WEIGHTS / BQ_WEIGHT_GROUP; group++) {
        int32_t weights[BQ_WEIGHT_GROUP];
        memcpy(weights, (const uint8_t *)network + group * sizeof weights, sizeof weights);
        uint32_t sizes = 0;
        for (size_t i = 0; i < BQ_WEIGHT_GROUP; i++) {
            sizes |= (uint32_t)(weights[i] < 0 ? ~weights[i] : weights[i]);
        }
        const uint32_t shift = bq_min(bq_top_bit(sizes | 0x100) - 6, BQ_MAX_GROUP_SHIFT);
        *out++ = (uint8_t)shift;
        for (size_t i = 0; i < BQ_WEIGHT_GROUP; i++) {
            *out++ = (uint8_t)bq_clamp(bq_round_shift(weights[i], shift), INT8_MIN, INT8_MAX);
        }
    }
}

bq_status bql_descend(const bql_descent *descent, const uint8_t *start, uint8_t *result,
                      const bql_progress *progress, bql_error *error)
{
    BQ_ASSERT(descent->count > 0);
    const uint32_t bits = descent->is_serial ? 0 : REPLICA_BITS;
    replica *const replicas = aligned_alloc(BQ_CACHE_LINE, sizeof *replicas << bits);
    if (replicas == NULL) {
        bql_describe_refusal(error, sizeof *replicas << bits);
        return BQ_ERROR_MEMORY;
    }
    for (uint32_t i = 0; i < 1U << bits; i++) {
        bq_load_network(&replicas[i].network, start);
        replicas[i].pass = (bq_network_pass){0};
    }
    descend(replicas, bits, descent, progress);
    write_weights(&replicas[0].network, result);
    free(replicas);
    return BQ_OK;
}
