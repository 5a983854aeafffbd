/* Context-adaptive arithmetic coding of a tile: level 2, and level 1's fallback. */
#ifndef BQ_CONTEXT_H
#define BQ_CONTEXT_H

#include "codec/canvas/template.h"
#include "codec/canvas/tile.h"
#include "codec/entropy/probability.h"
#include "codec/methods/context/decisions.h"

/* The first two are in raster order, and only the first release wrote them. */
enum {
    BQ_TILE_PIXELS = 3,
    BQ_TILE_PICKED_PIXELS = 4,
    BQ_TILE_FRONTS = 10,
    BQ_CONTEXT_KINDS = 1 << BQ_TILE_PIXELS | 1 << BQ_TILE_PICKED_PIXELS | 1 << BQ_TILE_FRONTS
};

bq_status bq_encode_level_2(bq_tile *tile);
/* Picks template pixels if the tile is dithered and they pay. */
bq_status bq_try_context_coder(bq_tile *tile, bool is_dithered);
bq_status bq_decode_by_context(bq_tile *tile);

/* A test of a few microseconds: whether some pixel further up differs from a pixel less than `percent` times
 * as often as the one straight above does. */
bool bq_looks_dithered(const bq_tile *tile, uint32_t percent);

enum { BQ_PICKS = 4, BQ_PICK_REACH = 16 /* the largest period of the usual screens and dither matrices */ };

/* Both pick BQ_PICKS pixels greedily on a sample of the tile, and leave `template` as it is unless those beat
 * the nearest pixels clearly. False if memory runs out. The second is quicker, and takes only pixels of
 * earlier fronts. */
bool bq_pick_template(const bq_tile *tile, bq_template *template);
bool bq_pick_template_for_fronts(const bq_tile *tile, bq_template *template);

typedef struct bq_pixel_model {
    bq_template template;
    bool is_primed;                /* by the dictionary, whose footprint it then has */
    bool is_dithered;              /* surprises are then frequent near any edge */
    bq_probability *probabilities; /* of the raster decisions' contexts, then of the pixels' */
} bq_pixel_model;

/* Gives the model its probabilities. False if memory runs out. */
bool bq_start_probabilities(const bq_tile *tile, bq_pixel_model *model);

/* Both go on with the tile's coder, and need bq_front_room() fronts, all 0. Any bytes decode to some pixels.
 * `bits_read` gets, for each band, the bits that have been read by the end of its period. */
BQ_DECLARE_KERNEL(void, encode_fronts, bq_tile *tile, const bq_pixel_model *model, uint64_t *fronts);
BQ_DECLARE_KERNEL(void, decode_fronts, bq_tile *tile, const bq_pixel_model *model, uint64_t *fronts,
                  uint64_t *bits_read);

/* Tells the tile's observer which blocks are flat, and shares each band's bits among its strips. */
void bq_report_bands(const bq_tile *tile, const uint64_t *bits_read);

bq_status bq_decode_raster(bq_tile *tile);
BQ_DECLARE_KERNEL(void, decode_pixels, const bq_tile *tile, const bq_pixel_model *model, bq_parser coded);

/* Adds what a raster tile would code, under the largest footprint, to counts[context << 1 | bit]. */
BQ_DECLARE_KERNEL(void, count_pixels, const bq_canvas *canvas, uint64_t *counts);

#endif
