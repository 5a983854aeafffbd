/* The state of level 3's pass over a tile's pixels. */
#ifndef BQ_MIX_CODER_H
#define BQ_MIX_CODER_H

#include "codec/entropy/numbers.h"
#include "codec/methods/mixing/far_model.h"
#include "codec/methods/mixing/glyph_model.h"
#include "codec/methods/mixing/mark_sheet.h"
#include "codec/methods/mixing/mixing.h"
#include "codec/methods/mixing/predictor.h"
#include "codec/methods/mixing/screen_model.h"
#include "codec/methods/mixing/version_1.h"

typedef struct bq_sampling {
    const bq_sampler *sampler;
    uint32_t share;
    uint32_t seed;
    uint32_t decisions; /* so far */
    uint32_t worth;     /* the same with each that is not dull counted BQ_DULL_WEIGHT times */
} bq_sampling;

typedef struct bq_mix_coder {
    const bq_tile *tile;
    bq_far_model far;
    bq_screen_model screen;
    bq_residual_model residuals;
    bq_guide guide;
    /* Only one of the next three is in use. */
    bq_predictor *predictor;
    bq_old_predictor *old_predictor;
    bq_sampling sampling;
    bq_bit_coder *bits;
    bq_bit_counts places[8];
    bq_mark_sheet *sheet; /* when coding marks */
} bq_mix_coder;

/* Encodes, decodes or samples. Any bytes decode to some pixels. */
BQ_DECLARE_KERNEL(void, code_mixed, bq_mix_coder *self);

/* The same for one mark: a bq_mark_pixel_function on a bq_mix_coder. */
BQ_DECLARE_KERNEL(void, code_mixed_mark, void *model, const bq_shape *shape, const uint64_t *open,
                  const bq_listed *mark);

/* Trains on one sample, outside any tile. */
BQ_DECLARE_KERNEL(void, train_network, bq_network *network, bq_network_pass *pass, const bq_example *example,
                  const bq_rates *rates);

#endif
