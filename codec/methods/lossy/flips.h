/* Greedy rate-distortion flipping: the pixel that saves the most bits goes first. */
#ifndef BQ_FLIPS_H
#define BQ_FLIPS_H

#include "codec/methods/lossy/guides.h"

typedef struct bq_flip_limits {
    uint64_t most_flips;
    bool removes_specks; /* first flip every pixel whose eight neighbours all differ from it */
    bool flips_edges;
    bool weighs_passes; /* leave out flips that cost the passes too much to undo */
} bq_flip_limits;

/* Flips pixels of `page`, and lists them as bq_points in `flips` in that order. Every beginning of the list
 * keeps the safeguards. *has_print is whether shapes guided any. False if memory runs out. */
bool bq_flip_pixels(const bq_bitmap *page, const bq_tiling *tiling, bq_flip_limits limits, bq_buffer *flips,
                    bool *has_print);

#endif
