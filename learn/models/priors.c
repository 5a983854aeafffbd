/* Turns the context coder's counts into starting probabilities and a signature. */
#include "learn/models/priors.h"

#include "codec/canvas/template.h"
#include "codec/entropy/cost.h"
#include "codec/entropy/probability.h"
#include "codec/methods/context/decisions.h"

#include <stdlib.h>

#include "learn/base/memory.h"
#include "learn/models/base_priors.h"
#include "learn/models/prior_byte.h"

/* Of 7, 10, 12, 14, 16 and 18 pixels, each within the next. */
static const bq_footprint footprints[] = {{2, {{1, 2}, {0, 0}}}, {2, {{2, 2}, {1, 1}}},
                                          {3, {{2, 2}, {1, 2}}}, {3, {{3, 2}, {2, 2}}},
                                          {4, {{3, 3}, {2, 2}}}, {4, {{3, 4}, {2, 3}}}};

enum {
    /* A context's estimate leans on that of the next smaller footprint as on this many pixels. */
    PARENT_WEIGHT = 4,
    /* A larger table costs time in every tile, so it has to save one part in this many. */
    LEAST_GAIN = 200,
    /* A template outgrows its base's only if the corpus has this many pixels for each of its contexts. Five
     * halftones have fewer, and a larger template made other halftones up to 5% larger. */
    PIXELS_TO_OUTGROW = 64,
    SHARE_BITS = 20
};

/* A context's zeros and ones, or in an estimate their shares of 2^SHARE_BITS. */
typedef struct pair {
    uint64_t of[2];
} pair;

static size_t context_count(const bq_footprint *footprint)
{
    return (size_t)1 << bq_footprint_pixels(footprint);
}

/* From the counts of each context's two values under `outer`. NULL if memory runs out. */
static pair *narrow_counts(const uint64_t *counts, const bq_footprint *outer, const bq_footprint *inner,
                           bql_error *error)
{
    pair *const narrow = bql_allocate(context_count(inner), sizeof *narrow, error);
    const size_t end = narrow != NULL ? 2 * context_count(outer) : 0;
    for (uint32_t i = 0; i < end; i++) {
        if (counts[i] > 0) {
            narrow[bq_narrow_context(i / 2, outer, inner)].of[i % 2] += counts[i];
        }
    }
    return narrow;
}

/* The counts under every footprint, each made from those of the next. False if memory runs out. */
static bool fill_ladder(const uint64_t *counts, pair **ladder, bql_error *error)
{
    const bq_footprint *outer = &bq_largest_footprint;
    counts += 2 * BQ_DECISION_CONTEXTS;
    for (size_t i = BQ_COUNT_OF(footprints); i-- > 0;) {
        ladder[i] = narrow_counts(counts, outer, &footprints[i], error);
        if (ladder[i] == NULL) {
            return false;
        }
        counts = (const uint64_t *)ladder[i];
        outer = &footprints[i];
    }
    return true;
}

static pair estimate(pair seen, pair parent)
{
    while ((seen.of[0] | seen.of[1]) >> (62 - SHARE_BITS) != 0) {
        seen = (pair){{seen.of[0] / 2, seen.of[1] / 2}};
    }
    pair shares;
    for (size_t bit = 0; bit < 2; bit++) {
        shares.of[bit] = 1 + ((seen.of[bit] << SHARE_BITS) + PARENT_WEIGHT * parent.of[bit]) /
                                 (seen.of[0] + seen.of[1] + PARENT_WEIGHT);
    }
    return shares;
}

static const pair even = {{1 << (SHARE_BITS - 1), 1 << (SHARE_BITS - 1)}};

static void put_prior(pair seen, pair shares, bq_buffer *out)
{
    bq_put_number(out,
                  bql_prior_byte(shares.of[0], shares.of[1], seen.of[0] + seen.of[1] < BQL_TRUSTED_COUNT), 1);
}

static size_t choose_footprint(pair *const *ladder, uint32_t pixels_of_base, uint64_t budget)
{
    size_t best = 0;
    uint64_t least = UINT64_MAX;
    for (size_t i = 0; i < BQ_COUNT_OF(footprints) && context_count(&footprints[i]) <= budget; i++) {
        const pair *const seen = ladder[i];
        uint64_t cost = 0;
        uint64_t pixels = 0;
        for (size_t context = 0; context < context_count(&footprints[i]); context++) {
            cost += bq_learning_cost(seen[context].of[0], seen[context].of[1]);
            pixels += seen[context].of[0] + seen[context].of[1];
        }
        const bool may_grow =
            pixels_of_base == 0 || pixels / PIXELS_TO_OUTGROW >= context_count(&footprints[i]);
        if ((may_grow && cost < least - least / LEAST_GAIN) ||
            bq_footprint_pixels(&footprints[i]) <= pixels_of_base) {
            best = i;
            least = cost;
        }
    }
    return best;
}

/* Turns the ladder's counts into estimates, up to the chosen footprint. */
static void put_own_priors(const uint64_t *counts, pair *const *ladder, size_t chosen, bq_buffer *out)
{
    for (size_t context = 0; context < BQ_DECISION_CONTEXTS; context++) {
        const pair seen = {{counts[2 * context], counts[2 * context + 1]}};
        put_prior(seen, estimate(seen, even), out);
    }
    for (size_t i = 0; i <= chosen; i++) {
        for (uint32_t context = 0; context < context_count(&footprints[i]); context++) {
            const pair seen = ladder[i][context];
            ladder[i][context] = estimate(
                seen, i == 0 ? even
                             : ladder[i - 1][bq_narrow_context(context, &footprints[i], &footprints[i - 1])]);
            if (i == chosen) {
                put_prior(seen, ladder[i][context], out);
            }
        }
    }
}

bool bql_write_priors(const uint64_t *counts, const bq_dictionary *base, uint64_t budget, bq_buffer *out,
                      bql_error *error)
{
    pair *ladder[BQ_COUNT_OF(footprints)] = {NULL};
    bool has_memory = fill_ladder(counts, ladder, error);
    if (has_memory) {
        const size_t chosen =
            choose_footprint(ladder, base != NULL ? bq_footprint_pixels(&base->footprint) : 0, budget);
        BQ_ASSERT(chosen == 0 || context_count(&footprints[chosen]) <= budget);
        bq_put_number(out, footprints[chosen].left, 1);
        for (size_t row = 0; row < BQ_FOOTPRINT_ROWS; row++) {
            bq_put_number(out, footprints[chosen].rows[row].before << 8 | footprints[chosen].rows[row].after,
                          2);
        }
        if (base != NULL) {
            has_memory = bql_move_priors(base, counts, &footprints[chosen], out, error);
        } else {
            put_own_priors(counts, ladder, chosen, out);
        }
    }
    for (size_t i = 0; i < BQ_COUNT_OF(footprints); i++) {
        free(ladder[i]);
    }
    return has_memory;
}

bool bql_write_signature(const uint64_t *counts, bq_buffer *out, bql_error *error)
{
    pair *const seen = narrow_counts(counts + 2 * BQ_DECISION_CONTEXTS, &bq_largest_footprint,
                                     &bq_signature_footprint, error);
    if (seen == NULL) {
        return false;
    }
    const size_t last = context_count(&bq_signature_footprint) - 1;
    uint64_t total = 0;
    for (size_t context = 1; context < last; context++) {
        total += 2 * (seen[context].of[0] + seen[context].of[1] + 1);
    }
    for (size_t i = 0; i < BQ_SIGNATURE_COSTS; i++) {
        /* Each event is pooled with its negative, so that the choice does not depend on polarity. */
        const uint64_t count = seen[i / 2].of[i % 2] + seen[last - i / 2].of[1 - i % 2] + 1;
        const uint64_t other = seen[i / 2].of[1 - i % 2] + seen[last - i / 2].of[i % 2] + 1;
        /* Flat contexts say little about the kind of image. How common a context is says something: an eighth
         * of that cost picked best on held-out images. */
        const uint32_t cost =
            i / 2 % last == 0 ? 0 : bq_cost(count, count + other) + bq_cost(count + other, total) / 8;
        bq_put_number(
            out, bq_min((cost * BQ_SIGNATURE_UNITS_PER_BIT + BQ_ONE_BIT / 2) / BQ_ONE_BIT, UINT8_MAX), 1);
    }
    free(seen);
    return true;
}
