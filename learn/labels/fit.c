#include "learn/labels/fit.h"

#include <stdlib.h>

#include "codec/entropy/counts.h"
#include "learn/base/memory.h"
#include "learn/models/descent.h"
#include "learn/models/prior_byte.h"

/* The rounds and the first rates were tried on held-out training images, where values near them differ by
 * about 1% at most. The last two are not tuned. */
enum {
    BIAS_ROUNDS = 2,
    BIAS_RATE = 6, /* in sixteenths of a bit */
    BIAS_DAMPING = 2,
    NETWORK_ROUNDS = 10,
    NETWORK_RATE = 7,
    INHERITED_NETWORK_RATE = 9,
    TRUSTED_COUNT = 64
};

/* The sum of the squared errors at a bias slows it down, as in Adagrad. */
typedef struct weight {
    int32_t value;    /* in 2^-WEIGHT_SHIFT of a bit */
    uint64_t squares; /* in 2^-(2 * BQ_ERROR_BITS) */
} weight;

enum {
    WEIGHT_SHIFT = 20,
    STORED_SHIFT = WEIGHT_SHIFT - BQ_LOGIT_SHIFT - BQ_BIAS_SHIFT + BQ_STORED_BIAS_SHIFT
};

static void shuffle(bql_ranked *items, size_t count)
{
    uint64_t state = 1;
    for (size_t left = count; left > 1; left--) {
        state = state * UINT64_C(6364136223846793005) + UINT64_C(1442695040888963407);
        const size_t chosen = (size_t)((state >> 32) * left >> 32);
        const bql_ranked last = items[left - 1];
        items[left - 1] = items[chosen];
        items[chosen] = last;
    }
}

/* One step of Newton's method from a power of two, which is within 7%. */
static int64_t rough_root(uint64_t value)
{
    const uint32_t half = (bq_top_bit(value) + 1) / 2;
    return (int64_t)(((UINT64_C(1) << half) + (value >> half)) / 2);
}

/* Slot i is in the table `spacing` * i after the first. */
static void step_on_biases(weight (*tables)[BQ_LABEL_SLOTS], size_t spacing, const uint16_t *slots,
                           size_t count, bool bit)
{
    int32_t sum = 0;
    for (size_t i = 0; i < count; i++) {
        sum += tables[i * spacing][slots[i]].value;
    }
    const int64_t error = bq_prediction_error(bq_squash(sum >> (WEIGHT_SHIFT - BQ_LOGIT_SHIFT)), bit);
    for (size_t i = 0; i < count; i++) {
        weight *const own = &tables[i * spacing][slots[i]];
        own->squares += (uint64_t)(error * error);
        const int64_t step = error * (BIAS_RATE << (WEIGHT_SHIFT - 4)) /
                             rough_root(own->squares + ((uint64_t)BIAS_DAMPING << 2 * BQ_ERROR_BITS));
        own->value =
            bq_clamp(own->value + (int32_t)step, -(INT8_MAX << STORED_SHIFT), INT8_MAX << STORED_SHIFT);
    }
}

static bool fit_biases(const bql_ranked *items, size_t count, bq_label_priors *priors, bql_error *error)
{
    weight(*const tables)[BQ_LABEL_SLOTS] = bql_allocate(BQ_LABEL_TABLES, sizeof *tables, error);
    if (tables == NULL) {
        return false;
    }
    for (size_t table = 0; table < BQ_LABEL_TABLES; table++) {
        for (size_t slot = 0; slot < BQ_LABEL_SLOTS; slot++) {
            tables[table][slot].value = priors->biases[table][slot] * (1 << STORED_SHIFT);
        }
    }
    for (size_t step = 0; step < count * BIAS_ROUNDS; step++) {
        const bq_label_example *const example = &items[step % count].example;
        if (example->side_count > 0) {
            step_on_biases(tables + BQ_SIDE_TABLE, 0, example->slots, example->side_count, example->bit);
        } else {
            step_on_biases(tables + BQ_FULL_TABLES, 1, example->slots, BQ_FULL_KEYS, example->bit);
        }
        if (example->has_previous) {
            step_on_biases(tables + BQ_LEAN_TABLES, 1, example->lean_slots, BQ_LEAN_KEYS, example->bit);
        }
    }
    for (size_t table = 0; table < BQ_LABEL_TABLES; table++) {
        for (size_t slot = 0; slot < BQ_LABEL_SLOTS; slot++) {
            priors->biases[table][slot] = (int8_t)bq_round_shift(tables[table][slot].value, STORED_SHIFT);
        }
    }
    free(tables);
    return true;
}

/* A context that the sample has seldom met keeps a base's prior. */
static bool fit_quick(const bql_ranked *items, size_t count, bool has_base, bq_label_priors *priors,
                      bql_error *error)
{
    bq_bit_counts *const counts = bql_allocate(BQ_QUICK_CONTEXTS, sizeof *counts, error);
    if (counts == NULL) {
        return false;
    }
    for (size_t i = 0; i < count; i++) {
        counts[items[i].example.quick].of[items[i].example.bit]++;
    }
    for (size_t i = 0; i < BQ_QUICK_CONTEXTS; i++) {
        const bool is_weak = counts[i].of[0] + counts[i].of[1] < TRUSTED_COUNT;
        if (!is_weak || !has_base) {
            priors->quick[i] = bql_prior_byte(2 * counts[i].of[0] + 1, 2 * counts[i].of[1] + 1, is_weak);
        }
    }
    free(counts);
    return true;
}

static void step_on_crack(bq_cpu cpu, bq_network *network, bq_network_pass *pass, const void *samples,
                          size_t index, const bq_rates *rates)
{
    BQ_RUN(cpu, train_crack_network)(network, pass, &((const bql_ranked *)samples)[index].example, rates);
}

bq_status bql_fit_labels(bql_pool *pool, const bq_label_priors *base, bq_label_priors *priors,
                         bql_error *error)
{
    bql_ranked *const items = bql_pool_items(pool);
    if (base != NULL) {
        *priors = *base;
    } else {
        memset(priors, 0, sizeof *priors);
    }
    shuffle(items, bql_pool_count(pool));
    if (!fit_biases(items, bql_pool_count(pool), priors, error)) {
        return BQ_ERROR_MEMORY;
    }
    size_t cracks = 0;
    for (size_t i = 0; i < bql_pool_count(pool); i++) {
        items[cracks] = items[i];
        cracks += items[i].example.side_count == 0;
    }
    if (cracks == 0) {
        return BQL_FAIL(error, BQ_ERROR_ARGUMENT, "there is no boundary between labels to learn from");
    }
    if (!fit_quick(items, cracks, base != NULL, priors, error)) {
        return BQ_ERROR_MEMORY;
    }
    const bql_descent descent = {step_on_crack,
                                 items,
                                 cracks,
                                 (uint64_t)cracks * NETWORK_ROUNDS,
                                 base != NULL ? INHERITED_NETWORK_RATE : NETWORK_RATE,
                                 "training the network",
                                 true,
                                 1};
    return bql_descend(&descent, base != NULL ? base->network : NULL, priors->network,
                       &(bql_progress){NULL, NULL}, error);
}
