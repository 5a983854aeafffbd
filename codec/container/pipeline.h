/* Takes a page through three stages, a band of whole tile rows at a time: fill, code each tile, drain.
 *
 * Threads wait for no band's end, and each does all three stages of a band of its own where it can: moving
 * pixels between the caches of two cores costs a good part of what level 1 takes to code them. */
#ifndef BQ_PIPELINE_H
#define BQ_PIPELINE_H

#include "codec/container/batch.h"

typedef struct bq_band {
    bq_tile_rows rows; /* with no gap between them, and a spare byte after */
    size_t tile_count;
    bq_batch tiles;
    uint32_t threads; /* a fill or a drain may set it, to go on with more of them */
} bq_band;

/* Bands are filled in order and one at a time, and drained likewise; a fill may run beside a drain. */
typedef struct bq_stages {
    bq_tile_rows whole; /* without pixels; its area starts at a tile's corner */
    void *context;      /* of `fill` and `drain` */
    bq_status (*fill)(void *context, bq_band *band);
    bq_task code;
    bq_status (*drain)(void *context, bq_band *band);
    uint32_t band_rows; /* a multiple of the tiles' height */
    uint32_t threads;
} bq_stages;

typedef enum bq_stage { BQ_STAGE_FILL, BQ_STAGE_CODE, BQ_STAGE_DRAIN } bq_stage;

/* Keeps the bands' memory from page to page. Start one with only the heap of `slots` set. */
typedef struct bq_pipeline {
    bq_buffer slots;
} bq_pipeline;

void bq_pipeline_free(bq_pipeline *pipeline);

/* Uses the workspaces of `batch`. Returns the failure that one thread would have met, and its stage; all
 * bands before that one have been drained. */
bq_status bq_pipeline_run(bq_pipeline *pipeline, bq_batch *batch, const bq_stages *stages, bq_stage *failed);

#endif
