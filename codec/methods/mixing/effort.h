/* How much time a tile's decisions get. The encoder chooses, and the tile says which it took. */
#ifndef BQ_EFFORT_H
#define BQ_EFFORT_H

#include "codec/canvas/tile.h"

typedef enum bq_effort_level {
    BQ_EFFORT_FULL,   /* few decisions, where time is no concern and each byte counts */
    BQ_EFFORT_PRINT,  /* clean edges, and all marks */
    BQ_EFFORT_DITHER, /* halftones */
    BQ_EFFORT_NOISE,  /* ragged edges, where a prediction is seldom sure and the correctors find little */
    BQ_EFFORT_COUNT
} bq_effort_level;

typedef struct bq_effort {
    uint32_t gate_limit; /* a gate codes by itself while its rarer value's chance is under this */
    int32_t sure_logit;  /* from this size on, the network's logit is not corrected */
    int32_t least_error; /* smaller ones are pooled until they reach it, which spares the network steps */
    uint32_t first_rate; /* as in bq_rates */
    uint32_t corrector_bits;
    bool has_few_keys;
} bq_effort;

bq_effort_level bq_find_effort(const bq_canvas *canvas, bool looks_dithered);

#endif
