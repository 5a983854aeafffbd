/* The tiles that are in memory at one time, and running a task over them on several threads. */
#ifndef BQ_BATCH_H
#define BQ_BATCH_H

#include "codec/container/header.h"

/* Why a tile cannot be read. All zeros if it can. */
typedef struct bq_fault {
    bq_status status;
    const char *cause; /* a constant */
    uint64_t record;
} bq_fault;

typedef struct bq_job {
    uint64_t tile_index;
    bq_buffer coded;
    bq_status status;
    bq_fault fault; /* of a tile that salvage goes on past */
} bq_job;

typedef struct bq_batch {
    bq_buffer jobs;       /* of bq_job */
    bq_buffer workspaces; /* of bq_workspace */
} bq_batch;

#define BQ_BATCH_ON(on) ((bq_batch){{.heap = (on)}, {.heap = (on)}})

/* The pixels of the tiles at hand, for the tasks of an encoder or a decoder. */
typedef struct bq_tile_rows {
    const bq_page *page;
    const bq_tile_settings *settings;
    void *context;
    bq_rectangle area; /* on the page */
    bq_image pixels;
} bq_tile_rows;

/* Points rows->pixels at room in `memory` for rows->area, with no gap between rows and a spare byte after
 * them, which shifting the last one reads. False if memory runs out. */
bool bq_hold_pixels(bq_tile_rows *rows, bq_layout layout, bq_buffer *memory);

static inline bq_image bq_tile_pixels(const bq_tile_rows *rows, bq_rectangle place)
{
    return bq_image_part(&rows->pixels, place.x - rows->area.x, place.y - rows->area.y, place.width,
                         place.height);
}

typedef bq_status (*bq_task)(const bq_tile_rows *rows, bq_job *job, bq_workspace *workspace);

static inline bq_status bq_encode_job(const bq_tile_rows *rows, bq_job *job, bq_workspace *workspace)
{
    const bq_image pixels = bq_tile_pixels(rows, bq_tile_place(rows->page, job->tile_index));
    return bq_encode_tile(rows->settings, workspace, &pixels, &job->coded);
}

void bq_batch_free(bq_batch *batch);

/* At least `count` jobs, which keep their content. NULL if memory runs out. */
bq_job *bq_batch_jobs(bq_batch *batch, size_t count);

/* Makes a job for each tile of `area`, which starts at a tile's corner. Returns how many, or 0 if memory runs
 * out. */
size_t bq_batch_cover(bq_batch *batch, const bq_page *page, bq_rectangle area);

/* One for each thread. NULL if memory runs out. */
bq_workspace *bq_batch_workspaces(bq_batch *batch, uint32_t threads);

/* Runs `task` on the first `count` jobs, and returns the first failure. A count of 0 is a lack of memory. */
bq_status bq_batch_run(bq_batch *batch, size_t count, uint32_t threads, bq_task task,
                       const bq_tile_rows *rows);

/* How many rows to code at a time, where `width` pixels of each row are held: whole rows of tiles, and enough
 * of them to keep the threads busy. */
uint32_t bq_batch_rows(const bq_page *page, uint32_t width, uint32_t threads);

#endif
