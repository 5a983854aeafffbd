/* The model of halftones. It has the pixels that the encoder picked, and the screen's period if there is one.
 *
 * A screen compares the grey with a threshold that depends on the phase, so the phases that have been black
 * more often have the lower thresholds. Where the grey is smooth, a black neighbour with a higher threshold
 * than the site's implies that the site is black, and a white one with a lower threshold that it is white. */
#ifndef BQ_SCREEN_MODEL_H
#define BQ_SCREEN_MODEL_H

#include "codec/canvas/template.h"
#include "codec/canvas/tile.h"
#include "codec/methods/mixing/evidence.h"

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

typedef struct bq_phase {
    uint32_t rank;                 /* 0 to 15, by how often it has been black */
    uint32_t paler[BQ_SITE_ROWS];  /* as a site's windows: the neighbours that have been black less often */
    uint32_t darker[BQ_SITE_ROWS]; /* and more often */
} bq_phase;

typedef struct bq_screen_model {
    bq_screen screen;
    uint32_t black[BQ_MAX_PERIOD][BQ_MAX_PERIOD];   /* by phase, over the rows so far */
    uint32_t settled[BQ_MAX_PERIOD][BQ_MAX_PERIOD]; /* the same over whole periods of rows */
    bq_phase phases[BQ_MAX_PERIOD];                 /* of the current row */
} bq_screen_model;

static inline void bq_rank_phase(bq_screen_model *model, uint32_t x, uint32_t y)
{
    const uint32_t period = model->screen.period;
    const uint32_t own = model->settled[y][x];
    bq_phase phase = {0};
    for (uint32_t i = 0; i < period * period; i++) {
        phase.rank += model->settled[i / period][i % period] < own;
    }
    phase.rank = 16 * phase.rank / period / period;
    for (uint32_t up = 0; up < BQ_SITE_ROWS; up++) {
        const uint32_t *const row = model->settled[(y + up * (period - 1)) % period];
        for (uint32_t i = 0; i < (up == 0 ? BQ_SCREEN_REACH : 2 * BQ_SCREEN_REACH + 1); i++) {
            const uint32_t other = row[(x + i + BQ_SCREEN_REACH * (period - 1)) % period];
            phase.paler[up] |= (uint32_t)(other < own) << (BQ_SITE_COLUMN + BQ_SCREEN_REACH - i);
            phase.darker[up] |= (uint32_t)(other > own) << (BQ_SITE_COLUMN + BQ_SCREEN_REACH - i);
        }
    }
    model->phases[x] = phase;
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
    for (uint32_t x = 0; x < period; x++) {
        bq_rank_phase(model, x, (y + 1) % period);
    }
}

/* How many neighbours within `reach` imply black, and how many white, in three bits each. */
BQ_INLINE uint32_t bq_count_implications(const bq_phase *phase, const bq_site *site, int32_t reach)
{
    uint32_t black = 0;
    uint32_t white = 0;
#pragma GCC unroll 9
    for (int32_t up = 0; up <= reach; up++) {
        black += bq_count_ones(bq_span(site->rows[up] & phase->paler[up], -reach, reach));
        white += bq_count_ones(bq_span(~site->rows[up] & phase->darker[up], -reach, reach));
    }
    return bq_magnitude(black, 7) << 3 | bq_magnitude(white, 7);
}

BQ_INLINE void bq_describe_screen(const bq_screen_model *model, const bq_canvas *canvas, const bq_site *site,
                                  bq_evidence *evidence)
{
    if (!model->screen.is_present) {
        return;
    }
    /* Each picked pixel, then the one on its left and the one above: they say how well it fits. */
    uint32_t picked = 0;
    uint32_t beside = 0;
    for (size_t i = 0; i < BQ_SCREEN_PICKS; i++) {
        const bq_offset offset = model->screen.picked[i];
        const uint8_t *const row = bq_canvas_row(canvas, site->y) - (size_t)offset.up * canvas->stride;
        const uint32_t window = bq_window_at(row, (int32_t)site->x + offset.right);
        const uint32_t above = bq_window_at(row - canvas->stride, (int32_t)site->x + offset.right);
        picked = picked << 1 | bq_span(window, 0, 0);
        beside = beside << 2 | bq_span(window, -1, -1) << 1 | bq_span(above, 0, 0);
    }
    const uint32_t period = model->screen.period;
    const bq_phase *const phase = &model->phases[site->x % period];
    uint8_t *const features = evidence->features + BQ_SCREEN_FEATURES;
    features[0] = (uint8_t)picked;
    features[1] = (uint8_t)(beside >> 4);
    features[2] = (uint8_t)phase->rank;
    features[3] = (uint8_t)bq_count_implications(phase, site, 2);
    features[4] = (uint8_t)bq_count_implications(phase, site, 4);
    features[5] = (uint8_t)bq_count_implications(phase, site, BQ_SCREEN_REACH);
    const uint32_t touching = bq_count_implications(phase, site, 1);
    features[6] = (uint8_t)(bq_min(touching >> 3, 3) << 2 | bq_min(touching & 7, 3));

    const uint64_t place = site->y % period * BQ_MAX_PERIOD + site->x % period;
    uint64_t *const keys = evidence->keys + BQ_SCREEN_KEYS;
    keys[0] = (bq_box(site, 2, 2) << 4 | picked) << 8 | place;
    keys[1] = (bq_box(site, 1, 1) << 4 | picked) << 8 | beside;
    keys[2] = ((uint64_t)features[3] << 12 | (uint64_t)features[4] << 6 | features[5]) << 8 | place;
    keys[3] = (bq_box(site, 4, 4) << 4 | picked) << 8 | place;
    evidence->models |= 1U << BQ_MODEL_SCREEN;
}

#endif
