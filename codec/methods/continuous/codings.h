/* The ways to code a grey or colour tile. Each is written once for both directions. */
#ifndef BQ_CODINGS_H
#define BQ_CODINGS_H

#include "codec/entropy/numbers.h"
#include "codec/methods/continuous/continuous.h"
#include "codec/methods/continuous/plane.h"

enum { BQ_MAX_PALETTE = 256, BQ_PALETTE_SLOTS = 4 * BQ_MAX_PALETTE };

/* A colour is its samples, 16 bits each, the first lowest. */
typedef struct bq_palette {
    uint32_t count;
    uint64_t colours[BQ_MAX_PALETTE];
    uint16_t slots[BQ_PALETTE_SLOTS]; /* the encoder's hash table: an index plus 1, or 0 */
} bq_palette;

/* Lists the colours from dark to light. False if there are too many. Pixels that are themselves indices
 * go by their colours in `page`, which is NULL for others. */
bool bq_find_palette(const bq_image *pixels, const bq_storage *page, bq_palette *palette);

/* A decoder passes room for a palette. */
bq_status bq_code_indexed(bq_tile *tile, bq_palette *palette);

/* For the predicted and the partitioned kinds, which go channel by channel. */
bq_status bq_code_channels(bq_tile *tile);

/* Codes a plane sample by sample, each from a prediction and the expected size of its error. Fills the
 * plane's errors and margins and, when decoding, its values. */
BQ_DECLARE_KERNEL(bq_status, code_predicted, bq_tile *tile, const bq_plane *plane);

/* Bitmap coding with recursive partitioning, after Ali, Murshed, Shahriyar and Paul (2016). Codes the plane's
 * values, and leaves the magnitudes of their residuals as its errors. */
bq_status bq_code_bcrp(bq_bit_coder *coder, const bq_plane *plane, bq_buffer *memory);

#endif
