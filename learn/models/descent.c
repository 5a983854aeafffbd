/* Trains the network at falling rates, and rounds its weights to bytes. */
#include "learn/models/descent.h"

#include "codec/dictionary/format.h"
#include "codec/methods/mixing/mix_coder.h"
#include "learn/base/memory.h"

#include <stdlib.h>

enum { SLICES = 32 };

void bql_step_on_pixel(bq_cpu cpu, bq_network *network, bq_network_pass *pass, const void *samples,
                       size_t index, const bq_rates *rates)
{
    bq_example example;
    bql_unpack_sample((const bql_sample *)samples + index, &example);
    BQ_RUN(cpu, train_network)(network, pass, &example, rates);
}

static void descend(bq_network *network, const bql_descent *descent, const bql_progress *progress)
{
    /* For how many of the slices the rates stay at each halving. */
    static const uint8_t stages[] = {12, 8, 5, 3, 2, 2};
    const bq_cpu cpu = bq_best_cpu();
    bq_network_pass pass = {0};
    size_t next = 0;
    uint32_t done = 0;
    for (uint32_t stage = 0; stage < BQ_COUNT_OF(stages); stage++) {
        const uint32_t rate = descent->first_rate + stage;
        const bq_rates rates = {rate, rate + 1, rate + 2};
        for (uint32_t slice = 0; slice < stages[stage]; slice++) {
            bql_report(progress, descent->stage, done++, SLICES);
            for (uint64_t step = 0; step < descent->steps / SLICES; step++) {
                descent->step(cpu, network, &pass, descent->samples, next, &rates);
                next = next + 1 == descent->count ? 0 : next + 1;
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
    bq_network *const network = aligned_alloc(BQ_CACHE_LINE, sizeof *network);
    if (network == NULL) {
        bql_describe_refusal(error, sizeof *network);
        return BQ_ERROR_MEMORY;
    }
    bq_load_network(network, start);
    descend(network, descent, progress);
    write_weights(network, result);
    free(network);
    return BQ_OK;
}
