/* The model of the wider surroundings: how long they have been flat, and where the tile ends. It alone
 * describes the decisions on bytes and blocks. */
#ifndef BQ_FAR_MODEL_H
#define BQ_FAR_MODEL_H

#include "codec/methods/mixing/evidence.h"

enum { BQ_AGE_MARGIN = 4, BQ_FIRST_AGE = 6 };

typedef enum bq_block_state {
    BQ_BLOCK_OPEN,
    BQ_BLOCK_SKIPPED = 1, /* as bq_report_strip() takes it */
    BQ_BLOCK_PENDING      /* said not to be flat, but flat so far */
} bq_block_state;

typedef struct bq_far_model {
    uint32_t width;
    /* For each column of bytes, from BQ_AGE_MARGIN on: for how many rows it has been of one colour. */
    uint8_t ages[2 * BQ_MAX_STRIP_BLOCKS + 2 * BQ_AGE_MARGIN];
    uint8_t blocks[BQ_MAX_STRIP_BLOCKS]; /* a bq_block_state for each of the strip's */
    uint32_t flat_bytes;                 /* how many flat ones lie just left of the site's in its row */
} bq_far_model;

static inline void bq_start_far_model(bq_far_model *model, uint32_t width)
{
    *model = (bq_far_model){.width = width};
    memset(model->ages, UINT8_MAX, sizeof model->ages);
    memset(model->ages + BQ_AGE_MARGIN, BQ_FIRST_AGE, bq_row_bytes(width));
}

static inline void bq_age_columns(bq_far_model *model, const uint8_t *restrict row, size_t stride)
{
    const uint8_t *const above = row - stride;
    uint8_t *restrict const ages = model->ages + BQ_AGE_MARGIN;
    for (size_t x = 0, end = bq_row_bytes(model->width); x < end; x++) {
        const uint8_t kept = row[x] == above[x] ? (uint8_t)bq_min(ages[x], UINT8_MAX - 1) : 0;
        ages[x] = (uint8_t)(row[x] + 1) <= 1 ? (uint8_t)(kept + 1) : 0;
    }
}

BQ_INLINE void bq_find_flatness(const bq_far_model *model, bq_site *site)
{
    const uint8_t *const age = model->ages + BQ_AGE_MARGIN + site->x / 8;
    site->flatness[0] = (uint8_t)bq_magnitude(age[0], 15);
    site->flatness[1] = (uint8_t)bq_magnitude(bq_min(age[-1], age[-2]), 15);
    site->flatness[2] = (uint8_t)bq_magnitude(bq_min(age[1], age[2]), 15);
    site->flatness[3] = (uint8_t)bq_magnitude(model->flat_bytes, 15);
}

/* `decision` is the site's, for a caller that knows it as a constant. */
BQ_INLINE void bq_describe_far(const bq_far_model *model, const bq_site *site, bq_decision decision,
                               bq_evidence *evidence)
{
    const uint8_t *const block = model->blocks + site->x / BQ_BLOCK;
    const uint32_t colour = bq_span(site->rows[1], 0, 0);
    const uint32_t step = decision == BQ_DECIDE_PIXEL ? 1 : 8 * (uint32_t)decision;
    uint32_t urgency = *block == BQ_BLOCK_PENDING ? 7 - bq_magnitude(15 - site->y % BQ_BLOCK, 6) : 0;
    if (decision == BQ_DECIDE_BLOCK) {
        urgency = site->x == 0 ? BQ_BLOCK_SKIPPED : block[-1];
    }
    uint8_t *const features = evidence->features + BQ_FAR_FEATURES;
    features[0] = (uint8_t)((uint32_t)decision << 4 | urgency << 1 | colour);
    features[1] = (uint8_t)((site->x == 0 ? 16U : 0) | (site->x + step >= model->width ? 8U : 0) |
                            (site->y == 0 ? 4U : 0) | site->y % 2 << 1 | site->x % 2);
#pragma GCC unroll 4
    for (size_t i = 0; i < BQ_COUNT_OF(site->flatness); i++) {
        features[2 + i] = site->flatness[i];
    }
    evidence->keys[BQ_FAR_KEYS] =
        decision == BQ_DECIDE_PIXEL
            ? (site->x / 2 << 4 | bq_box(site, 1, 1)) << 6
            : (site->x / 64 << 4 | features[2] / 4U << 2 | features[5] / 4U) << 6 | features[0];
    evidence->models = 1U << BQ_MODEL_FAR;
}

BQ_INLINE uint32_t bq_far_gate_key(const bq_far_model *model, const bq_site *site)
{
    bq_evidence evidence;
    bq_describe_far(model, site, site->decision, &evidence);
    const uint8_t *const features = evidence.features + BQ_FAR_FEATURES;
    return (uint32_t)features[0] << 12 | features[1] / 4U << 9 | features[2] / 2U << 6 |
           features[3] / 4U << 4 | features[4] / 4U << 2 | features[5] / 4U;
}

#endif
