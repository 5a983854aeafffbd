/* The model of the 120 nearest pixels. */
#ifndef BQ_NEAR_MODEL_H
#define BQ_NEAR_MODEL_H

#include "codec/methods/mixing/evidence.h"

enum { BQ_NEAR_REACH = 4, BQ_NEAR_ROWS = 6 };

/* The bits of bq_box(site, BQ_NEAR_REACH, of_rows) that are also in bq_box(site, reach, rows). */
BQ_INLINE uint64_t bq_box_part(int32_t reach, size_t rows, size_t of_rows)
{
    const uint64_t row = bq_low_bits(2 * (uint32_t)reach + 1) << (BQ_NEAR_REACH - reach);
    uint64_t part = bq_low_bits((uint32_t)reach);
#pragma GCC unroll 8
    for (size_t up = 1; up <= of_rows; up++) {
        part = part << (2 * BQ_NEAR_REACH + 1) | (up <= rows ? row : 0);
    }
    return part;
}

BQ_INLINE void bq_describe_near(const bq_site *site, bq_evidence *evidence)
{
    const uint32_t *const rows = site->rows;
    uint8_t *feature = evidence->features + BQ_NEAR_FEATURES;
    *feature++ =
        (uint8_t)(bq_span(rows[0], -2, -1) << 6 | bq_span(rows[1], -2, 2) << 1 | bq_span(rows[2], 0, 0));
    *feature++ = (uint8_t)bq_span(rows[0], -5, -1);
    *feature++ = (uint8_t)bq_span(rows[0], -10, -6);
#pragma GCC unroll 8
    for (size_t up = 1; up <= 6; up++) {
        *feature++ = (uint8_t)bq_span(rows[up], -7, -3);
        *feature++ = (uint8_t)bq_span(rows[up], -2, 2);
        *feature++ = (uint8_t)bq_span(rows[up], 3, 7);
    }
    for (size_t up = 7; up <= 8; up++) {
        *feature++ = (uint8_t)bq_span(rows[up], -5, -1);
        *feature++ = (uint8_t)bq_span(rows[up], 0, 4);
    }
    uint64_t *const keys = evidence->keys + BQ_NEAR_KEYS;
    const uint64_t box = bq_box(site, BQ_NEAR_REACH, BQ_NEAR_ROWS);
    keys[0] = box >> 36 & (bq_box_part(2, 1, 2) | bq_box_part(0, 2, 2));
    keys[1] = box >> 27 & (bq_box_part(2, 2, 3) | bq_box_part(3, 0, 3) | bq_box_part(0, 3, 3));
    keys[2] = box >> 27 & bq_box_part(3, 3, 3);
    keys[3] = box >> 18;
    keys[4] = box << 4 | bq_span(rows[0], -8, -5);
    evidence->models |= 1U << BQ_MODEL_NEAR;
}

BQ_INLINE uint32_t bq_near_gate_key(const bq_site *site)
{
    const uint32_t *const rows = site->rows;
    return bq_span(rows[3], -1, 1) << 16 | bq_span(rows[2], -2, 2) << 11 | bq_span(rows[1], -3, 3) << 4 |
           bq_span(rows[0], -4, -1);
}

#endif
