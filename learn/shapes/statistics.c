/* What a round has shown of how marks use the shapes, scaled down so that a page can still overturn it. */
#include "codec/entropy/cost.h"
#include "learn/shapes/round.h"

#include <stdlib.h>

/* On held-out training pages, the first and the last change sizes by under 0.3% if tripled. */
enum {
    MOST_TIMES = 4096, /* over all shapes */
    MOST_IN_CONTEXT = 1024,
    MOST_COUNTED = 128, /* decisions of one kind */
    FEWEST_PIXELS = 8,  /* for a context's odds to be worth storing */
    PRIOR_WEIGHT = 2    /* the built-in odds count as this many pixels of the rarer colour */
};

static uint32_t scaled(uint64_t count, uint64_t total, uint32_t most)
{
    return (uint32_t)(total <= most ? count : (count * most + total / 2) / total);
}

static int compare_pairs(const void *first, const void *second)
{
    const uint32_t a = *(const uint32_t *)first;
    const uint32_t b = *(const uint32_t *)second;
    return (a > b) - (a < b);
}

static void list_pairs(const bql_round *round, bq_shape_section *section)
{
    uint32_t *const pairs = (uint32_t *)round->pairs.data;
    const size_t count = round->pairs.size / sizeof *pairs;
    if (count > 0) {
        qsort(pairs, count, sizeof *pairs, compare_pairs);
    }
    for (size_t first = 0, end = 0; first < count; first = end) {
        const uint32_t context = pairs[first] >> BQ_CHOICE_DIGITS;
        while (end < count && pairs[end] >> BQ_CHOICE_DIGITS == context) {
            end++;
        }
        const bool is_given = context < round->given || context == BQ_AFTER_SPACE;
        for (size_t at = first, next = first;
             is_given && at < end && section->pair_count < BQ_MAX_STORED_PAIRS; at = next) {
            while (next < end && pairs[next] == pairs[at]) {
                next++;
            }
            const uint32_t times = bq_min(scaled(next - at, end - first, MOST_IN_CONTEXT), UINT8_MAX);
            if (times > 0) {
                section->pairs[section->pair_count++] =
                    (bq_stored_pair){context, pairs[at] % BQ_CHOICES, times};
            }
        }
    }
}

/* What to add to the built-in odds. */
static int32_t learn_odds(uint32_t context, const uint64_t counts[2])
{
    const int32_t usual = bq_guided_odds(context);
    const uint64_t one = 256;
    const uint64_t rare = PRIOR_WEIGHT * one;
    const uint32_t level = (uint32_t)(usual < 0 ? ~usual : usual);
    const uint64_t common =
        (rare << level / BQ_PRIOR_LEVELS_PER_BIT) * (9 + 2 * (level % BQ_PRIOR_LEVELS_PER_BIT)) / 8;
    const int32_t odds = ((int32_t)bq_log2(counts[1] * one + (usual < 0 ? rare : common)) -
                          (int32_t)bq_log2(counts[0] * one + (usual < 0 ? common : rare))) >>
                         (BQ_COST_SHIFT - 2);
    return counts[0] + counts[1] < FEWEST_PIXELS
               ? 0
               : bq_clamp(odds, -BQ_PRIOR_LEVELS, BQ_PRIOR_LEVELS - 1) - usual;
}

void bql_describe_use(bql_round *round, bq_shape_section *section)
{
    const bq_shape_set *const set = round->set;
    section->count = round->given;
    memcpy(section->filters, set->filters, sizeof set->filters);
    for (uint32_t i = 0; i < round->given; i++) {
        const uint32_t times =
            scaled(round->classes[i].members, round->pairs.size / sizeof(uint32_t), MOST_TIMES);
        section->shapes[i] = (bq_stored_shape){set->shapes[i], set->habits[i],
                                               (uint32_t)bq_clamp((int32_t)times, 1, BQ_MAX_STORED_COUNT)};
    }
    for (size_t i = 0; i < BQ_MARK_COUNTS; i++) {
        const uint32_t *const seen = set->all_counts[i].of;
        for (size_t bit = 0; bit < 2; bit++) {
            section->counts[i].of[bit] = scaled(seen[bit], (uint64_t)seen[0] + seen[1], MOST_COUNTED);
        }
    }
    for (uint32_t context = 0; context < BQ_GUIDED_CONTEXTS; context++) {
        section->odds[context] = learn_odds(context, round->guided_counts + 2 * (size_t)context);
    }
    list_pairs(round, section);
}
