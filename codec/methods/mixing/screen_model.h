/* The model of halftones. It has the pixels that the encoder picked, and the screen's period if there is one.
 *
 * A screen compares the grey with a threshold that depends on the phase, so the phases that have been black
 * more often have the lower thresholds. Where the grey is smooth, a black neighbour with a higher threshold
 * than the site's implies that the site is black, and a white one with a lower threshold that it is white. */
#ifndef BQ_SCREEN_MODEL_H
#define BQ_SCREEN_MODEL_H

#include "codec/base/lanes.h"
#include "codec/canvas/template.h"
#include "codec/canvas/tile.h"
#include "codec/methods/mixing/near_model.h"

enum { BQ_SCREEN_PICKS = 4, BQ_MAX_PERIOD = 16, BQ_SCREEN_REACH = BQ_SITE_ROWS - 1 };

typedef struct bq_screen {
    bool is_present;
    uint32_t period; /* in both directions; 1 for none */
    bq_offset picked[BQ_SCREEN_PICKS];
} bq_screen;

/* A quick look, which spares most tiles the search. */
bool bq_might_have_screen(const bq_tile *tile);
/* The encoder's search. It leaves `screen` as it is if it finds none. False if memory runs out. */
bool bq_find_screen(const bq_tile *tile, bq_screen *screen);

/* Some of a site's neighbours, packed so that few words need counting. */
enum { BQ_WIDE_WORDS = 3 };
typedef struct bq_neighbours {
    uint64_t near;                /* as bq_box() within BQ_NEAR_REACH */
    uint64_t wide[BQ_WIDE_WORDS]; /* within BQ_SCREEN_REACH, three rows a word */
} bq_neighbours;

typedef struct bq_phase {
    uint32_t place;       /* its row and its column within the period */
    uint32_t rank;        /* 0 to 15, by how often it has been black */
    bq_neighbours paler;  /* those that have been black less often */
    bq_neighbours darker; /* and more often */
} bq_phase;

typedef struct bq_screen_model {
    bq_screen screen;
    uint32_t black[BQ_MAX_PERIOD][BQ_MAX_PERIOD];   /* by phase, over the rows so far */
    uint32_t settled[BQ_MAX_PERIOD][BQ_MAX_PERIOD]; /* the same over whole periods of rows */
    bq_phase phases[BQ_MAX_PERIOD + 7];             /* of the current row; they repeat to the end of a byte */
    /* For the current byte: its first phase, and a byte for each of its pixels, the first lowest. */
    uint32_t first_phase;
    uint64_t picked;
    uint64_t beside; /* left of each picked pixel, and above it: they say how well it fits */
} bq_screen_model;

BQ_INLINE bq_neighbours bq_pack_neighbours(const bq_site *site)
{
    bq_neighbours packed = {bq_box(site, BQ_NEAR_REACH, BQ_NEAR_REACH), {0}};
#pragma GCC unroll 9
    for (size_t up = 0; up < BQ_SITE_ROWS; up++) {
        packed.wide[up / 3] = packed.wide[up / 3] << (2 * BQ_SCREEN_REACH + 1) |
                              bq_span(site->rows[up], -BQ_SCREEN_REACH, BQ_SCREEN_REACH);
    }
    return packed;
}

/* Prepares the phases of a row that is row `y` of the period. */
static inline void bq_rank_phases(bq_screen_model *model, uint32_t y)
{
    enum { COLUMNS = 3 * BQ_LANES };
    const uint32_t period = model->screen.period;
    /* The counts from BQ_SCREEN_REACH columns right of the last phase, leftwards, as a window has them. */
    uint32_t around[BQ_SITE_ROWS][BQ_MAX_PERIOD + COLUMNS];
    for (uint32_t up = 0; up < BQ_SITE_ROWS; up++) {
        const uint32_t *const row = model->settled[(y + up * (period - 1)) % period];
        for (uint32_t i = 0, x = (period - 1 + BQ_SCREEN_REACH) % period; i < period + COLUMNS; i++) {
            around[up][i] = row[x];
            x = (x == 0 ? period : x) - 1;
        }
    }
    for (uint32_t x = 0; x < period; x++) {
        const bq_lanes own = bq_lanes_of((int32_t)model->settled[y][x]);
        bq_site paler = {0};
        bq_site darker = {0};
        for (size_t up = 0; up < BQ_SITE_ROWS; up++) {
            for (uint32_t i = 0; i < COLUMNS; i += BQ_LANES) {
                const bq_lanes others = bq_lanes_load(&around[up][period - 1 - x + i]);
                const uint32_t shift = BQ_SITE_COLUMN - BQ_SCREEN_REACH + i;
                paler.rows[up] |= bq_lanes_positive(bq_lanes_subtract(own, others)) << shift;
                darker.rows[up] |= bq_lanes_positive(bq_lanes_subtract(others, own)) << shift;
            }
        }
        paler.rows[0] &= UINT32_MAX << (BQ_SITE_COLUMN + 1);
        darker.rows[0] &= UINT32_MAX << (BQ_SITE_COLUMN + 1);
        uint32_t lower = 0;
        for (size_t row = 0; row < period; row++) {
            for (size_t column = 0; column < period; column++) {
                lower += model->settled[row][column] < model->settled[y][x];
            }
        }
        model->phases[x] = (bq_phase){y * BQ_MAX_PERIOD + x, 16 * lower / (period * period),
                                      bq_pack_neighbours(&paler), bq_pack_neighbours(&darker)};
    }
    for (size_t x = period; x < period + 7; x++) {
        model->phases[x] = model->phases[x - period];
    }
}

/* Before the first row, the phases differ only in their places. */
static inline void bq_start_screen(bq_screen_model *model)
{
    if (model->screen.period > 1) {
        bq_rank_phases(model, 0);
    }
}

/* Learns from row `y`, and prepares for the next. */
static inline void bq_advance_screen(bq_screen_model *model, const bq_canvas *canvas, uint32_t y)
{
    const uint32_t period = model->screen.period;
    if (period <= 1) {
        return;
    }
    const uint8_t *const row = bq_canvas_row(canvas, y);
    for (uint32_t first = 0; first + period <= canvas->width; first += period) {
        for (uint32_t x = first; x < first + period; x++) {
            model->black[y % period][x - first] += bq_pixel_at(row, x);
        }
    }
    if ((y + 1) % period == 0) {
        memcpy(model->settled, model->black, sizeof model->black);
    }
    bq_rank_phases(model, (y + 1) % period);
}

/* The first 8 pixels of a window, a byte each, the first lowest. */
BQ_INLINE uint64_t bq_spread_pixels(uint64_t window)
{
    return (window >> 56) * UINT64_C(0x8040201008040201) >> 7 & UINT64_C(0x0101010101010101);
}

/* Prepares for the pixels of the byte that starts in column `x`. */
BQ_INLINE void bq_fetch_picked(bq_screen_model *model, const bq_canvas *canvas, uint32_t x, uint32_t y)
{
    uint64_t picked = 0;
    uint64_t beside = 0;
    for (size_t i = 0; i < BQ_SCREEN_PICKS; i++) {
        const bq_offset offset = model->screen.picked[i];
        const uint8_t *const row = bq_canvas_row(canvas, y) - (size_t)offset.up * canvas->stride;
        const uint64_t from_left = bq_pixels_from(row, (int32_t)x + offset.right - 1);
        picked = picked << 1 | bq_spread_pixels(from_left << 1);
        beside = beside << 2 | bq_spread_pixels(from_left) << 1 |
                 bq_spread_pixels(bq_pixels_from(row - canvas->stride, (int32_t)x + offset.right));
    }
    model->picked = picked;
    model->beside = beside;
    model->first_phase = x % model->screen.period;
}

/* How many neighbours imply black, and how many white, in three bits each. */
BQ_INLINE uint32_t bq_implications(uint32_t black, uint32_t white)
{
    return bq_magnitude(black, 7) << 3 | bq_magnitude(white, 7);
}

BQ_INLINE uint32_t bq_near_implications(const bq_phase *phase, uint64_t near, int32_t reach)
{
    const uint64_t within = bq_box_part(reach, (size_t)reach, BQ_NEAR_REACH);
    return bq_implications(bq_count_ones(near & phase->paler.near & within),
                           bq_count_ones(~near & phase->darker.near & within));
}

BQ_INLINE uint32_t bq_wide_implications(const bq_phase *phase, const uint64_t wide[BQ_WIDE_WORDS])
{
    uint32_t black = 0;
    uint32_t white = 0;
#pragma GCC unroll 3
    for (size_t i = 0; i < BQ_WIDE_WORDS; i++) {
        black += bq_count_ones(wide[i] & phase->paler.wide[i]);
        white += bq_count_ones(~wide[i] & phase->darker.wide[i]);
    }
    return bq_implications(black, white);
}

BQ_INLINE void bq_describe_screen(const bq_screen_model *model, const bq_site *site, bq_evidence *evidence)
{
    const uint8_t picked = (uint8_t)(model->picked >> site->x % 8 * 8);
    const uint8_t beside = (uint8_t)(model->beside >> site->x % 8 * 8);
    const bq_phase *const phase = &model->phases[model->first_phase + site->x % 8];
    uint8_t *const features = evidence->features + BQ_SCREEN_FEATURES;
    features[0] = picked;
    features[1] = beside >> 4;
    features[2] = (uint8_t)phase->rank;
    features[3] = features[4] = features[5] = features[6] = 0;
    if (model->screen.period > 1) {
        const bq_neighbours black = bq_pack_neighbours(site);
        features[3] = (uint8_t)bq_near_implications(phase, black.near, 2);
        features[4] = (uint8_t)bq_near_implications(phase, black.near, BQ_NEAR_REACH);
        features[5] = (uint8_t)bq_wide_implications(phase, black.wide);
        const uint32_t touching = bq_near_implications(phase, black.near, 1);
        features[6] = (uint8_t)(bq_min(touching >> 3, 3) << 2 | bq_min(touching & 7, 3));
    }
    uint64_t *const keys = evidence->keys + BQ_SCREEN_KEYS;
    keys[0] = (bq_box(site, 2, 2) << 4 | picked) << 8 | phase->place;
    keys[1] = (bq_box(site, 1, 1) << 4 | picked) << 8 | beside;
    keys[2] = ((uint64_t)features[3] << 12 | (uint64_t)features[4] << 6 | features[5]) << 8 | phase->place;
    keys[3] = (bq_box(site, 4, 4) << 4 | picked) << 8 | phase->place;
    evidence->models |= 1U << BQ_MODEL_SCREEN;
}

BQ_INLINE uint32_t bq_screen_gate_key(const bq_screen_model *model, const bq_site *site)
{
    const uint32_t picked = (uint8_t)(model->picked >> site->x % 8 * 8);
    if (model->screen.period == 1) {
        return picked << 19 | bq_near_gate_key(site);
    }
    const bq_phase *const phase = &model->phases[model->first_phase + site->x % 8];
    const uint32_t implied = bq_near_implications(phase, bq_box(site, BQ_NEAR_REACH, 2) << 18, 2);
    return (phase->rank / 2 << 10 | implied << 4 | picked) << 19 | bq_near_gate_key(site);
}

#endif
