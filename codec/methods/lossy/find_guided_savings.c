#include "codec/methods/lossy/guided_savings.h"

#include "codec/entropy/cost.h"
#include "codec/methods/lossy/savings.h"

enum {
    PRIOR_WEIGHT =
        16, /* a context leans on its first chance as on this many samples, as in the plain model */
    STRAY_COST = 8 << BQ_RATE_SHIFT /* half as much leaves training pages up to 2% larger */
};

/* The event of the pixel at `bit` of three windows on its row and the two above. */
BQ_INLINE uint32_t event_at(uint32_t own, uint32_t above, uint32_t higher, uint32_t bit)
{
    return (higher >> (bit - 1) & 3) << 7 | (above >> (bit - 2) & 15) << 3 | (own >> bit & 7);
}

static void count_events(bq_guided_rates *rates, const bq_guides *guides, const bq_bitmap *page)
{
    memset(rates->counts, 0, sizeof rates->counts);
    for (bq_point at = {0, 0}; at.y < page->height; at.y++) {
        const uint8_t *const kinds = bq_guide_at(guides, (bq_point){0, at.y});
        for (at.x = 0; at.x < page->width; at.x++) {
            if (kinds[at.x] >= BQ_FIRST_LEANING) {
                rates->counts[kinds[at.x]]
                             [event_at(bq_bitmap_window(page, at, 0), bq_bitmap_window(page, at, -1),
                                       bq_bitmap_window(page, at, -2), BQ_BITMAP_CENTRE)]++;
            }
        }
    }
}

/* The chance of black, out of BQ_CERTAIN, with which the coder starts the context. */
static uint64_t first_chance(uint32_t context)
{
    static const uint64_t quarter_powers[] = {279, 332, 395, 470}; /* 256 * 2^((i + 1/2) / 4) */
    const uint32_t even = 12;                                      /* in bits: more than any odds */
    const uint32_t quarters = (uint32_t)(bq_guided_odds(context) + 4 * (int32_t)even);
    const uint64_t black = quarter_powers[quarters % 4] << quarters / 4;
    return black * BQ_CERTAIN / (black + (UINT64_C(256) << even));
}

void bq_price_guided_events(bq_guided_rates *rates, const bq_guides *guides, const bq_bitmap *page)
{
    count_events(rates, guides, page);
    for (uint32_t event = 0; event < BQ_GUIDED_EVENTS; event++) {
        rates->costs[event % 2 == 0 ? BQ_SURELY_BLACK : BQ_SURELY_WHITE][event] = STRAY_COST;
    }
    for (uint32_t context = 0; context < BQ_GUIDED_CONTEXTS; context++) {
        const uint32_t kind = BQ_FIRST_LEANING + (context >> BQ_GUIDED_PIXELS);
        const uint32_t event = 2 * context % BQ_GUIDED_EVENTS;
        const uint64_t black = first_chance(context);
        const uint64_t zeros = rates->counts[kind][event] * BQ_CERTAIN + PRIOR_WEIGHT * (BQ_CERTAIN - black);
        const uint64_t ones = rates->counts[kind][event + 1] * BQ_CERTAIN + PRIOR_WEIGHT * black;
        rates->costs[kind][event] =
            (uint16_t)(bq_cost(zeros, zeros + ones) >> (BQ_COST_SHIFT - BQ_RATE_SHIFT));
        rates->costs[kind][event + 1] =
            (uint16_t)(bq_cost(ones, zeros + ones) >> (BQ_COST_SHIFT - BQ_RATE_SHIFT));
    }
}

int32_t bq_guided_saving(const bq_guided_rates *rates, const bq_guides *guides, const bq_bitmap *page,
                         bq_point at)
{
    /* Where the events that hold the pixel lie, by its bit in them. */
    static const int8_t rights[] = {0, 1, 2, -2, -1, 0, 1, -1, 0};
    static const uint8_t downs[] = {0, 0, 0, 1, 1, 1, 1, 2, 2};
    uint32_t rows[5];
    for (int32_t down = -2; down <= 2; down++) {
        rows[down + 2] = bq_bitmap_window(page, at, down);
    }
    const uint8_t *const kinds = bq_guide_at(guides, at);
    int32_t saving = 0;
#pragma GCC unroll 9
    for (uint32_t i = 0; i < BQ_COUNT_OF(downs); i++) {
        const uint16_t *const costs = rates->costs[kinds[downs[i] * (ptrdiff_t)guides->stride + rights[i]]];
        const uint32_t event = event_at(rows[downs[i] + 2], rows[downs[i] + 1], rows[downs[i]],
                                        (uint32_t)(BQ_BITMAP_CENTRE - rights[i]));
        saving += costs[event] - costs[event ^ 1U << i];
    }
    return saving;
}
