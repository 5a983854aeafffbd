/* What flipping a pixel of a guided mark saves, by the page's own statistics in level 2's guided context. */
#ifndef BQ_GUIDED_SAVINGS_H
#define BQ_GUIDED_SAVINGS_H

#include "codec/dictionary/shape_set.h"
#include "codec/methods/lossy/guides.h"

/* An event is a pixel's earlier neighbours << 1 | the pixel. */
enum { BQ_GUIDED_EVENTS = 2 << BQ_GUIDED_PIXELS };

/* Costs are in 2^-BQ_RATE_SHIFT bits. */
typedef struct bq_guided_rates {
    uint64_t counts[BQ_GUIDE_KINDS][BQ_GUIDED_EVENTS];
    uint16_t costs[BQ_GUIDE_KINDS][BQ_GUIDED_EVENTS];
} bq_guided_rates;

/* Counts the events anew, and works out their costs. */
void bq_price_guided_events(bq_guided_rates *rates, const bq_guides *guides, const bq_bitmap *page);

/* The fall in cost, over the pixel itself and the eight whose contexts hold it. */
int32_t bq_guided_saving(const bq_guided_rates *rates, const bq_guides *guides, const bq_bitmap *page,
                         bq_point at);

#endif
