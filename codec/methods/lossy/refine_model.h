/* Predicts whether a pixel of a lossy tile was flipped. Several templates, over what has been refined so far
 * and what is still lossy, each learn a chance, and a mixer weighs them. */
#ifndef BQ_REFINE_MODEL_H
#define BQ_REFINE_MODEL_H

#include "codec/entropy/counts.h"
#include "codec/methods/lossy/bitmap.h"

enum {
    BQ_REFINE_TEMPLATES = 7,
    BQ_REFINE_INPUTS = 2 * BQ_REFINE_TEMPLATES + 1,
    BQ_REFINE_TABLE_BITS = 18,
    BQ_REFINE_MIXERS = 16,
    BQ_REFINE_LINE_SLOTS = BQ_CACHE_LINE / sizeof(bq_short_counts),
    BQ_REFINE_LINES = (BQ_REFINE_TEMPLATES << BQ_REFINE_TABLE_BITS) / BQ_REFINE_LINE_SLOTS
};

typedef struct bq_refine_model {
    int32_t weights[BQ_REFINE_MIXERS][BQ_REFINE_INPUTS];
    /* The templates' tables, one after another, take 7 MB, of which a tile uses little. So a line is cleared
     * when it is first used, and has a bit here from then on. */
    uint64_t cleared[BQ_REFINE_LINES / 64];
    _Alignas(BQ_CACHE_LINE) bq_short_counts lines[BQ_REFINE_LINES][BQ_REFINE_LINE_SLOTS];
} bq_refine_model;

void bq_start_refine_model(bq_refine_model *model);

/* Codes whether the pixel was flipped, which a decoder need not know, and returns that. `settled` marks the
 * pixels that have been coded. */
bool bq_code_flip(bq_bit_coder *coder, bq_refine_model *model, const bq_bitmap *lossy,
                  const bq_bitmap *current, const bq_bitmap *settled, bq_point at, bool is_flipped);

#endif
