/* Level 1's coder for halftones. It codes four pixels at a time, in the context of three "taps": four pixels
 * each from the rows above, where the halftone repeats. Nothing in a row depends on the row itself, so its
 * contexts come from vector code and its symbols overlap in the CPU. */
#ifndef BQ_DITHER_H
#define BQ_DITHER_H

#include "codec/canvas/template.h"
#include "codec/canvas/tile.h"

enum { BQ_TILE_DITHER = 12, BQ_TAPS = 3 };

typedef struct bq_taps {
    bq_offset offsets[BQ_TAPS]; /* of the first of four pixels, from that of the symbol */
} bq_taps;

/* Returns whether the tile looks like a halftone, and if so sets the taps that suit it. */
BQ_DECLARE_KERNEL(bool, find_taps, const bq_canvas *canvas, bq_taps *taps);

BQ_DECLARE_KERNEL(bq_status, encode_dither, bq_tile *tile, const bq_taps *taps);
BQ_DECLARE_KERNEL(bq_status, decode_dither, const bq_tile *tile);

#endif
