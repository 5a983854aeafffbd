/* The model of error diffusion, which a tile has if it is dithered but has no period. A pixel that surprised
 * the network has pushed an error onto its neighbours that their colours alone do not show. Its features pick
 * rows that no dictionary has, and that each predictor learns from zero. Together they save about 1% on the
 * training images of this kind, and nothing on others. */
#ifndef BQ_RESIDUAL_MODEL_H
#define BQ_RESIDUAL_MODEL_H

#include "codec/entropy/logistic.h"
#include "codec/methods/mixing/evidence.h"

enum {
    BQ_RESIDUAL_VALUES = 16,
    BQ_RESIDUAL_NEIGHBOURS = 4,
    BQ_EXTRA_FEATURES = BQ_RESIDUAL_NEIGHBOURS + 1,
    BQ_EXTRA_ROWS = BQ_RESIDUAL_NEIGHBOURS * BQ_RESIDUAL_VALUES + (1 << 12)
};

typedef struct bq_residual_model {
    bool is_present;
    /* By the row's parity, and from index 1: the network's error on a coarse scale, or 0 where it did not
     * run. */
    uint8_t residuals[2][BQ_MAX_TILE_SIDE + 2];
} bq_residual_model;

static inline void bq_start_residual_row(bq_residual_model *model, uint32_t y, uint32_t width)
{
    if (model->is_present) {
        memset(model->residuals[y % 2] + 1, 0, width);
    }
}

BQ_INLINE void bq_describe_residuals(const bq_residual_model *model, const bq_site *site,
                                     uint32_t rows[BQ_EXTRA_FEATURES])
{
    const uint8_t *const above = model->residuals[(site->y + 1) % 2] + site->x;
    rows[0] = model->residuals[site->y % 2][site->x];
    for (uint32_t i = 1; i < BQ_RESIDUAL_NEIGHBOURS; i++) {
        rows[i] = i * BQ_RESIDUAL_VALUES + above[i - 1];
    }
    rows[BQ_RESIDUAL_NEIGHBOURS] = BQ_RESIDUAL_NEIGHBOURS * BQ_RESIDUAL_VALUES + (uint32_t)bq_box(site, 2, 2);
}

/* `error` is that of bq_prediction_error(). */
BQ_INLINE void bq_note_residual(bq_residual_model *model, const bq_site *site, int32_t error)
{
    const uint32_t size = (uint32_t)(error < 0 ? -error : error) >> (BQ_ERROR_BITS - 4);
    model->residuals[site->y % 2][1 + site->x] = (uint8_t)((error < 0 ? 8U : 0) | bq_magnitude(size, 7));
}

#endif
