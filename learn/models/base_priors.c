/* A base's prior counts as so many pixels seen, and the corpus's own are added to them. */
#include "learn/models/base_priors.h"

#include "learn/base/memory.h"
#include "learn/models/prior_byte.h"

#include <stdlib.h>

enum {
    /* A prior counts as this many pixels, and as many more as it takes to see its rarer value so many times.
     * On held-out images, less loses to the base on others of its kind, and more gains less on collections.
     */
    TRUSTED_PIXELS = 64,
    TRUSTED_RARE_PIXELS = 2,
    WEAK_PIXELS = 4, /* a weak prior counts as only this many */
    SHARE_BITS = 24,
    WHOLE = 1 << SHARE_BITS,
    MOST_VOTES = 1 << 20, /* of one context; it keeps the sums in range */
    MOST_SEEN_BITS = 32
};

/* One context of the new dictionary. Where it covers several of the base's, each of those has votes by how
 * often it occurs. */
typedef struct blend {
    uint64_t seen[2];
    uint64_t votes;
    uint64_t ones; /* the sum of the votes times their chance of a one */
    bool is_trusted;
} blend;

const bq_dictionary *bql_nearest_shipped(const uint64_t *counts)
{
    uint64_t events[BQ_SIGNATURE_COSTS] = {0};
    for (uint32_t i = 0; i < 2U << bq_footprint_pixels(&bq_largest_footprint); i++) {
        const uint64_t count = counts[2 * BQ_DECISION_CONTEXTS + i];
        if (count > 0) {
            events[2 * bq_narrow_context(i / 2, &bq_largest_footprint, &bq_signature_footprint) + i % 2] +=
                count;
        }
    }
    const bq_dictionary *nearest = NULL;
    uint64_t least = UINT64_MAX;
    for (const bq_dictionary *const *shipped = bq_shipped; *shipped != NULL; shipped++) {
        const bq_array signature = (*shipped)->arrays[BQ_ARRAY_SIGNATURE];
        uint64_t cost = 0;
        for (size_t i = 0; i < signature.size; i++) {
            cost += events[i] * ((const uint8_t *)signature.data)[i];
        }
        if (signature.size > 0 && cost < least) {
            least = cost;
            nearest = *shipped;
        }
    }
    return nearest;
}

static void list_chances_of_one(uint32_t chances[BQ_PRIOR_COUNT])
{
    bq_probability probabilities[BQ_PRIOR_COUNT];
    bq_list_prior_probabilities(probabilities);
    for (size_t prior = 0; prior < BQ_PRIOR_COUNT; prior++) {
        const uint32_t rare = probabilities[prior] >> BQ_CHANCE_AT << (SHARE_BITS - BQ_PROBABILITY_BITS);
        chances[prior] = bq_common_value(probabilities[prior]) == 1 ? WHOLE - rare : rare;
    }
}

static void add_context(blend *to, const uint64_t seen[2], uint8_t prior, const uint32_t *chances)
{
    const bool is_trusted = (prior & BQ_PRIOR_IS_WEAK) == 0;
    const uint64_t votes = bq_min64(BQL_TRUSTED_COUNT * (seen[0] + seen[1] + is_trusted) + 1, MOST_VOTES);
    to->seen[0] += seen[0];
    to->seen[1] += seen[1];
    to->votes += votes;
    to->ones += votes * chances[prior];
    to->is_trusted |= is_trusted;
}

static uint8_t moved_prior(blend from)
{
    const uint64_t one = from.ones / from.votes;
    const uint64_t rare = bq_min64(one, WHOLE - one);
    const uint64_t weight =
        from.is_trusted ? TRUSTED_PIXELS + (uint64_t)TRUSTED_RARE_PIXELS * WHOLE / rare : WEAK_PIXELS;
    const bool is_weak = !from.is_trusted && from.seen[0] + from.seen[1] < BQL_TRUSTED_COUNT;
    while ((from.seen[0] | from.seen[1]) >> MOST_SEEN_BITS != 0) {
        from.seen[0] /= 2;
        from.seen[1] /= 2;
    }
    return bql_prior_byte(from.seen[0] * WHOLE + weight * (WHOLE - one), from.seen[1] * WHOLE + weight * one,
                          is_weak);
}

bool bql_move_priors(const bq_dictionary *base, const uint64_t *counts, const bq_footprint *footprint,
                     bq_buffer *out, bql_error *error)
{
    const size_t count = BQ_DECISION_CONTEXTS + ((size_t)1 << bq_footprint_pixels(footprint));
    blend *const blends = bql_allocate(count, sizeof *blends, error);
    if (blends == NULL) {
        return false;
    }
    uint32_t chances[BQ_PRIOR_COUNT];
    list_chances_of_one(chances);
    const uint8_t *const priors = base->arrays[BQ_ARRAY_PRIORS].data;
    for (size_t i = 0; i < BQ_DECISION_CONTEXTS; i++) {
        add_context(&blends[i], counts + 2 * i, priors[i], chances);
    }
    for (uint32_t wide = 0; wide < 1U << bq_footprint_pixels(&bq_largest_footprint); wide++) {
        const uint32_t ours = bq_narrow_context(wide, &bq_largest_footprint, footprint);
        const uint32_t theirs = bq_narrow_context(wide, &bq_largest_footprint, &base->footprint);
        add_context(&blends[BQ_DECISION_CONTEXTS + ours], counts + 2 * ((size_t)BQ_DECISION_CONTEXTS + wide),
                    priors[BQ_DECISION_CONTEXTS + theirs], chances);
    }
    for (size_t i = 0; i < count; i++) {
        bq_put_number(out, moved_prior(blends[i]), 1);
    }
    free(blends);
    return true;
}
