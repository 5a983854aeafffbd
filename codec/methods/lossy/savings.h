/* What flipping a pixel saves, by the page's own statistics under a template of 16 pixels. Every context
 * coder here leans mostly on those pixels, so one estimate serves them all, except in guided marks. */
#ifndef BQ_SAVINGS_H
#define BQ_SAVINGS_H

#include "codec/methods/lossy/bitmap.h"

/* An event is a context << 1 | the pixel coded in it. Costs are in 2^-BQ_RATE_SHIFT bits. */
enum { BQ_RATE_EVENTS = 2 << 16, BQ_RATE_SHIFT = 8 };

typedef struct bq_rate_model {
    uint64_t counts[BQ_RATE_EVENTS];
    uint16_t costs[BQ_RATE_EVENTS];
} bq_rate_model;

void bq_count_events(bq_rate_model *model, const bq_bitmap *page);

/* Brings the costs up to date with the counts. */
void bq_price_events(bq_rate_model *model);

/* The fall in cost, over the pixel itself and the 16 whose contexts hold it. */
int32_t bq_flip_saving(const bq_rate_model *model, const bq_bitmap *page, bq_point at);

/* Flips the pixel and moves the counts along. */
void bq_flip_and_recount(bq_rate_model *model, const bq_bitmap *page, bq_point at);

#endif
