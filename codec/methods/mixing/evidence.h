/* The interface of level 3's models. A model looks at the site of a decision and describes it twice: as
 * features, which are small numbers for the network, and as keys, which are contexts for the correctors. */
#ifndef BQ_EVIDENCE_H
#define BQ_EVIDENCE_H

#include "codec/canvas/canvas.h"

typedef enum bq_decision {
    BQ_DECIDE_PIXEL, /* is the pixel black? */
    BQ_DECIDE_BYTE,  /* does any of these eight pixels differ from their flat surroundings? */
    BQ_DECIDE_BLOCK  /* does any pixel of this 16x16 block? */
} bq_decision;

enum { BQ_SITE_ROWS = 9, BQ_SITE_COLUMN = 15 };

typedef struct bq_site {
    bq_decision decision;
    uint32_t x;
    uint32_t y;
    /* The pixel's own row, which is 0 from the pixel on, and those above. Column x is at BQ_SITE_COLUMN, and
     * the columns to its right are below. */
    uint32_t rows[BQ_SITE_ROWS];
    uint8_t flatness[4]; /* the far model's features that hold for the whole byte */
} bq_site;

/* The pixels of a window from column `first` to column `last`, counted from the site's. */
BQ_INLINE uint32_t bq_span(uint32_t window, int32_t first, int32_t last)
{
    return window >> (BQ_SITE_COLUMN - last) & (uint32_t)bq_low_bits((uint32_t)(last - first + 1));
}

/* The window on a packed row for column `x`, which may lie up to 32 columns outside the row. */
BQ_INLINE uint32_t bq_window_at(const uint8_t *row, int32_t x)
{
    return (uint32_t)(bq_pixels_from(row - 2, x) >> 32);
}

/* The nearest pixels: `reach` on the left, and as many to each side in `rows` rows above. */
BQ_INLINE uint64_t bq_box(const bq_site *site, int32_t reach, size_t rows)
{
    uint64_t box = bq_span(site->rows[0], -reach, -1);
#pragma GCC unroll 8
    for (size_t up = 1; up <= rows; up++) {
        box = box << (2 * reach + 1) | bq_span(site->rows[up], -reach, reach);
    }
    return box;
}

/* 0 to 3 as they are, and then two steps for each doubling, up to `highest`. */
BQ_INLINE uint32_t bq_magnitude(uint32_t count, uint32_t highest)
{
    if (highest == 7) { /* the commonest, and worth a table */
        static const uint8_t magnitudes[] = {0, 1, 2, 3, 4, 4, 5, 5, 6, 6, 6, 6, 7};
        return magnitudes[bq_min(count, BQ_COUNT_OF(magnitudes) - 1)];
    }
    const uint32_t top = bq_top_bit(count | 2);
    return bq_min(2 * top - 2 + (count >> (top - 1)), highest);
}

typedef enum bq_model {
    BQ_MODEL_FAR,
    BQ_MODEL_NEAR,
    BQ_MODEL_GLYPH,
    BQ_MODEL_SCREEN,
    BQ_MODEL_COUNT
} bq_model;

/* Where each model's features and keys begin. */
enum {
    BQ_FAR_FEATURES = 0,
    BQ_NEAR_FEATURES = 6,
    BQ_GLYPH_FEATURES = 31,
    BQ_SCREEN_FEATURES = 49,
    BQ_FEATURES = 56
};
enum { BQ_FAR_KEYS = 0, BQ_NEAR_KEYS = 1, BQ_GLYPH_KEYS = 6, BQ_SCREEN_KEYS = 10, BQ_KEYS = 14 };

static const uint8_t bq_first_features[BQ_MODEL_COUNT + 1] = {
    BQ_FAR_FEATURES, BQ_NEAR_FEATURES, BQ_GLYPH_FEATURES, BQ_SCREEN_FEATURES, BQ_FEATURES};
static const uint8_t bq_first_keys[BQ_MODEL_COUNT + 1] = {BQ_FAR_KEYS, BQ_NEAR_KEYS, BQ_GLYPH_KEYS,
                                                          BQ_SCREEN_KEYS, BQ_KEYS};

/* clang-format off */
static const uint8_t bq_feature_bits[BQ_FEATURES] = {
    6, 5, 4, 4, 4, 4,
    8, 5, 5, 5, 5, 5, 5, 5, 5, 5, 5, 5, 5, 5, 5, 5, 5, 5, 5, 5, 5, 5, 5, 5, 5,
    7, 5, 5, 5, 5, 4, 4, 4, 4, 4, 4, 5, 5, 5, 5, 5, 4, 6,
    4, 4, 4, 6, 6, 6, 4};
/* clang-format on */

/* The sum of 2^bits over the features. */
enum { BQ_FEATURE_VALUES = 160 + 1024 + 592 + 256 };

typedef struct bq_evidence {
    uint32_t models; /* a bit for each that has something to say; the others' entries mean nothing */
    uint8_t features[BQ_FEATURES];
    uint64_t keys[BQ_KEYS];
} bq_evidence;

static inline bool bq_has_model(const bq_evidence *evidence, uint32_t model)
{
    return (evidence->models >> model & 1) != 0;
}

#endif
