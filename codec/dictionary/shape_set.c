#include "codec/dictionary/shape_set.h"

enum { LEVELS_PER_LEANING = 4, HALF_OF_WEIGHTS = 33, MOST_ODDS = 44, PATTERNS = 1 << BQ_GUIDED_PIXELS };

static int32_t weigh_pixels(uint32_t pixels)
{
    int32_t sum = -HALF_OF_WEIGHTS;
    for (size_t i = 0; i < BQ_GUIDED_PIXELS; i++) {
        sum += (pixels >> i & 1) != 0 ? bq_neighbour_weights[i] : 0;
    }
    return sum;
}

static inline int32_t odds_of(uint32_t context, int32_t of_pixels)
{
    const int32_t leaning = (int32_t)(context / PATTERNS) - BQ_LEANINGS / 2;
    return bq_clamp(of_pixels + leaning * LEVELS_PER_LEANING + LEVELS_PER_LEANING / 2, -MOST_ODDS,
                    MOST_ODDS - 1);
}

int32_t bq_guided_odds(uint32_t context)
{
    return odds_of(context, weigh_pixels(context % PATTERNS));
}

void bq_start_guided(bq_probability guided[BQ_GUIDED_CONTEXTS], const int32_t *more)
{
    bq_probability by_prior[BQ_PRIOR_COUNT];
    bq_list_prior_probabilities(by_prior);
    int32_t of_pixels[PATTERNS];
    for (uint32_t pixels = 0; pixels < PATTERNS; pixels++) {
        of_pixels[pixels] = weigh_pixels(pixels);
    }
    for (uint32_t context = 0; context < BQ_GUIDED_CONTEXTS; context++) {
        int32_t odds = odds_of(context, of_pixels[context % PATTERNS]);
        odds = more != NULL ? bq_clamp(odds + more[context], -BQ_PRIOR_LEVELS, BQ_PRIOR_LEVELS - 1) : odds;
        guided[context] = by_prior[odds < 0 ? ~odds : odds | BQ_PRIOR_FAVOURS_ONE];
    }
}

void bq_start_shape_set(bq_shape_set *set, const bq_shape_set *from)
{
    if (from != NULL) {
        memcpy(set, from, offsetof(bq_shape_set, shapes) + from->count * sizeof(bq_shape *));
        memcpy(set->habits, from->habits, from->count * sizeof *from->habits);
    } else {
        memset(set, 0, offsetof(bq_shape_set, shapes));
        memcpy(set->filters, bq_usual_filters, sizeof set->filters);
        bq_start_guided(set->guided, NULL);
    }
}
