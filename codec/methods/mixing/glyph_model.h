/* The two-dimensional match model: what earlier copies of the glyph look like around the site, also below it
 * and to its right, and how well they have fitted so far. */
#ifndef BQ_GLYPH_MODEL_H
#define BQ_GLYPH_MODEL_H

#include "codec/methods/glyphs/guide.h"
#include "codec/methods/mixing/near_model.h"

/* For a site whose cell is not 0. */
BQ_INLINE void bq_describe_glyph(const bq_guide *guide, const bq_site *site, bq_evidence *evidence)
{
    const uint8_t *const cell = bq_guide_cell(guide, site->x, site->y);
    const ptrdiff_t down = (ptrdiff_t)guide->stride;
    const uint32_t *const rows = site->rows;
    const uint32_t west = bq_shade(cell[-1]);
    const uint32_t north = bq_shade(cell[-down]);
    const uint32_t east = bq_shade(cell[1]);
    const uint32_t south = bq_shade(cell[down]);
    uint8_t *const features = evidence->features + BQ_GLYPH_FEATURES;
    features[0] = *cell;
    features[1] = (uint8_t)(west << 1 | bq_span(rows[0], -1, -1));
    features[2] = (uint8_t)(north << 1 | bq_span(rows[1], 0, 0));
    features[3] = (uint8_t)(bq_shade(cell[-down - 1]) << 1 | bq_span(rows[1], -1, -1));
    features[4] = (uint8_t)(bq_shade(cell[-down + 1]) << 1 | bq_span(rows[1], 1, 1));
    features[5] = (uint8_t)east;
    features[6] = (uint8_t)south;
    features[7] = (uint8_t)bq_shade(cell[down - 1]);
    features[8] = (uint8_t)bq_shade(cell[down + 1]);
    features[9] = (uint8_t)((bq_shade(cell[-2]) & 14) | bq_span(rows[0], -2, -2));
    features[10] = (uint8_t)((bq_shade(cell[-2 * down]) & 14) | bq_span(rows[2], 0, 0));

    /* The outline from two rows below the site to six above. */
    uint32_t outline[9];
    const uint8_t *const lowest = bq_canvas_row(&guide->outline, site->y + 2);
#pragma GCC unroll 9
    for (size_t i = 0; i < BQ_COUNT_OF(outline); i++) {
        outline[i] = bq_window_at(lowest - i * guide->outline.stride, (int32_t)site->x);
    }
    uint64_t square = 0;
    for (size_t i = 0; i < 5; i++) {
        features[11 + i] = (uint8_t)bq_span(outline[i], -2, 2);
        square = square << 5 | features[11 + i];
    }
    uint32_t misfits = 0;
    uint64_t differing = bq_span(rows[0] ^ outline[2], -12, -1);
    uint64_t expected = bq_span(outline[2], -3, -1);
#pragma GCC unroll 6
    for (size_t up = 1; up <= 6; up++) {
        differing = differing << 25 | bq_span(rows[up] ^ outline[2 + up], -12, 12);
        if (up % 2 == 0) {
            misfits += bq_count_ones(differing);
            differing = 0;
        }
        expected = up <= 3 ? expected << 7 | bq_span(outline[2 + up], -3, 3) : expected;
    }
    const uint64_t found = bq_box(site, 3, 3);
    features[16] = (uint8_t)bq_magnitude(misfits, 15);
    features[17] = (uint8_t)(bq_magnitude(bq_count_ones(found & ~expected), 7) << 3 |
                             bq_magnitude(bq_count_ones(expected & ~found), 7));

    const uint64_t cross =
        (west / 4 << 6 | north / 4 << 4 | east / 4 << 2 | south / 4) << 4 | bq_shade(*cell);
    uint64_t *const keys = evidence->keys + BQ_GLYPH_KEYS;
    keys[0] = (uint64_t)*cell << 4 | features[16];
    keys[1] = cross << 4 | bq_box(site, 1, 1);
    keys[2] = square << 12 | bq_box(site, 2, 2);
    const uint64_t inner_square = 0x739C0; /* the middle nine of the 25 */
    keys[3] = (square & inner_square) << 8 | bq_box(site, 2, 1);
    evidence->models |= 1U << BQ_MODEL_GLYPH;
}

BQ_INLINE uint32_t bq_glyph_gate_key(const bq_guide *guide, const bq_site *site)
{
    return (uint32_t)*bq_guide_cell(guide, site->x, site->y) << 19 | bq_near_gate_key(site);
}

#endif
