/* The tiles that are in memory at one time, and running a task over them on several threads. */
#ifndef BQ_BATCH_H
#define BQ_BATCH_H

#include "codec/tile/tile.h"

typedef struct bq_job {
    uint64_t tile_index;
    bq_buffer coded;
    bq_status status;
} bq_job;

/* All zeros is an empty batch. */
typedef struct bq_batch {
    bq_buffer jobs;       /* of bq_job */
    bq_buffer workspaces; /* of bq_workspace */
} bq_batch;

typedef bq_status (*bq_task)(const void *shared, bq_job *job, bq_workspace *workspace);

void bq_batch_free(bq_batch *batch);

/* At least `count` jobs, which keep their content. NULL if memory runs out. */
bq_job *bq_batch_jobs(bq_batch *batch, size_t count);

/* Runs `task` on the first `count` jobs and leaves each result in its job. Returns the first failure. */
bq_status bq_batch_run(bq_batch *batch, size_t count, uint32_t threads, bq_task task, const void *shared);

/* How many rows to code at a time, where `width` pixels of each row are held: whole rows of tiles, and enough
 * of them to keep the threads busy. */
uint32_t bq_batch_rows(const bq_page *page, uint32_t width, uint32_t threads);

#endif
