#include "codec/frame/batch.h"

#include "codec/frame/header.h"

#ifdef _OPENMP
#include <omp.h>
#endif

enum {
    /* Threads wait for one another at the end of a batch, on average for half a tile. */
    TILES_PER_THREAD = 12,
    /* Past this many bytes of pixels, a batch grows only to give each thread one tile. */
    BATCH_BYTES = 20 << 20
};

void bq_batch_free(bq_batch *batch)
{
    bq_job *const jobs = (bq_job *)batch->jobs.data;
    for (size_t i = 0; i < batch->jobs.size / sizeof *jobs; i++) {
        bq_buffer_free(&jobs[i].coded);
    }
    bq_workspace *const workspaces = (bq_workspace *)batch->workspaces.data;
    for (size_t i = 0; i < batch->workspaces.size / sizeof *workspaces; i++) {
        bq_workspace_free(&workspaces[i]);
    }
    bq_buffer_free(&batch->jobs);
    bq_buffer_free(&batch->workspaces);
}

static void *grow_with_zeros(bq_buffer *array, size_t size)
{
    if (size > array->size) {
        const size_t added = size - array->size;
        array->failed = false;
        void *const tail = bq_buffer_extend(array, added);
        if (tail == NULL) {
            return NULL;
        }
        memset(tail, 0, added);
    }
    return array->data;
}

bq_job *bq_batch_jobs(bq_batch *batch, size_t count)
{
    return grow_with_zeros(&batch->jobs, count * sizeof(bq_job));
}

static size_t thread_number(void)
{
#ifdef _OPENMP
    return (size_t)omp_get_thread_num();
#else
    return 0;
#endif
}

bq_status bq_batch_run(bq_batch *batch, size_t count, uint32_t threads, bq_task task, const void *shared)
{
    threads = (uint32_t)bq_min64(threads, count);
    bq_job *const jobs = (bq_job *)batch->jobs.data;
    bq_workspace *const workspaces = grow_with_zeros(&batch->workspaces, threads * sizeof(bq_workspace));
    if (workspaces == NULL) {
        return BQ_ERROR_MEMORY;
    }
    if (threads > 1) {
#pragma omp parallel for schedule(dynamic) num_threads(threads)
        for (size_t i = 0; i < count; i++) {
            jobs[i].status = task(shared, &jobs[i], &workspaces[thread_number()]);
        }
    }
    for (size_t i = 0; i < count; i++) {
        if (threads <= 1) {
            jobs[i].status = task(shared, &jobs[i], workspaces);
        }
        if (jobs[i].status != BQ_OK) {
            return jobs[i].status;
        }
    }
    return BQ_OK;
}

uint32_t bq_batch_rows(const bq_page *page, uint32_t width, uint32_t threads)
{
    if (threads == 1) {
        return page->tile_height;
    }
    const uint32_t columns = bq_divide_up(width, page->tile_width);
    const uint32_t affordable =
        (uint32_t)(BATCH_BYTES / page->tile_height / bq_layout_row_size(page->layout, width));
    const uint32_t wanted = bq_min(bq_divide_up(TILES_PER_THREAD * threads, columns), affordable);
    return bq_max(wanted, bq_divide_up(threads, columns)) * page->tile_height;
}
