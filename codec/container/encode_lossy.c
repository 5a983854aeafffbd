#include "codec/container/encode_lossy.h"

#include "codec/container/encode_frames.h"
#include "codec/methods/lossy/flips.h"
#include "codec/methods/lossy/refine.h"

#include <inttypes.h>

/* The search for a size stops within one part in this many below it. */
enum { SIZE_TOLERANCE = 500 };
/* Each halves the flips and codes the page once more. After this many, too few are left to matter. */
enum { MOST_RETREATS = 4 };

typedef struct attempt {
    const bq_lossy_page *task;
    const bq_image *original;
    bq_bitmap page;
    bq_buffer flips;
    size_t applied; /* how many of the flips the page has */
    uint64_t size;  /* of a file of this page alone, up to the end of the lossy image */
} attempt;

static bq_status refine_job(const bq_tile_rows *rows, bq_job *job, bq_workspace *workspace)
{
    const bq_page *const page = rows->page;
    bq_buffer *passes[BQ_MAX_PASSES];
    for (uint32_t pass = 0; pass < page->passes; pass++) {
        passes[pass] = &job[(1 + pass) * bq_tile_count(page)].coded;
    }
    const bq_rectangle place = bq_tile_place(page, job->tile_index);
    const bq_image lossy = bq_tile_pixels(rows, place);
    const bq_image original = bq_image_part(rows->context, place.x, place.y, place.width, place.height);
    return bq_encode_refinement(workspace, &lossy, &original, page->passes, passes);
}

static bq_status run_on_tiles(const attempt *self, bq_task work)
{
    const bq_lossy_page *const task = self->task;
    const bq_page *const page = &task->header->page;
    const size_t records = (size_t)bq_record_count(page);
    bq_job *const jobs = bq_batch_jobs(task->batch, records);
    if (jobs == NULL) {
        return BQ_ERROR_MEMORY;
    }
    for (size_t i = 0; i < records; i++) {
        jobs[i].tile_index = i;
    }
    bq_image original = *self->original;
    const bq_tile_rows rows = {
        page, task->settings, &original, {0, 0, page->width, page->height}, bq_bitmap_image(&self->page)};
    return bq_batch_run(task->batch, (size_t)bq_tile_count(page), task->threads, work, &rows);
}

/* The bytes of the lossy image's records, or of a pass's, each with its length. */
static uint64_t layer_size(const attempt *self, uint32_t layer)
{
    const size_t count = (size_t)bq_tile_count(&self->task->header->page);
    const bq_job *const jobs = bq_batch_jobs(self->task->batch, count) + layer * count;
    uint64_t size = 0;
    for (size_t i = 0; i < count; i++) {
        size += bq_record_size((uint32_t)jobs[i].coded.size);
    }
    return size;
}

/* Codes the page with the first `count` flips. */
static bq_status try_flips(attempt *self, size_t count)
{
    const bq_point *const flips = (const bq_point *)self->flips.data;
    while (self->applied != count) {
        bq_flip_pixel(&self->page, flips[self->applied < count ? self->applied++ : --self->applied]);
    }
    bq_header *const header = self->task->header;
    header->page.flipped_pixels = count;
    header->page.passes = count > 0 ? (uint32_t)self->task->loss.passes : 0;
    const bq_status status = run_on_tiles(self, bq_encode_job);
    return status != BQ_OK ? status
                           : bq_size_alone(header, bq_batch_jobs(self->task->batch, 1),
                                           self->task->settings->cpu, self->task->failure, &self->size);
}

/* With all flips applied, takes back as many as the limit allows. Sizes fall smoothly with the flips, so
 * interpolating needs few trials; keeping away from the ends bounds their number where it does not. */
static bq_status fit(attempt *self, size_t too_few, uint64_t their_size)
{
    const uint64_t limit = self->task->loss.max_bytes;
    size_t enough = self->applied;
    uint64_t size = self->size;
    bq_status status = BQ_OK;
    while (status == BQ_OK && enough - too_few > 1 && size < limit - limit / SIZE_TOLERANCE) {
        const uint64_t sixtyfourths = 64 * (their_size - limit) / (their_size - size);
        const uint64_t step = bq_max(4, (uint32_t)bq_min64(sixtyfourths, 60));
        const size_t count = too_few + 1 + (size_t)((enough - too_few - 1) * step / 64);
        status = try_flips(self, count);
        if (self->size <= limit) {
            enough = count;
            size = self->size;
        } else {
            too_few = count;
            their_size = self->size;
        }
    }
    return status == BQ_OK && self->applied != enough ? try_flips(self, enough) : status;
}

/* Flips can tip the choices that the coder of print makes for a whole tile, and then cost more than they
 * save. Fewer may not; in the end it takes none. */
static bq_status retreat(attempt *self, uint64_t lossless_size)
{
    bq_status status = BQ_OK;
    for (uint32_t tries = 0; status == BQ_OK && self->applied > 0 && self->size >= lossless_size; tries++) {
        status = try_flips(self, tries < MOST_RETREATS ? self->applied / 2 : 0);
    }
    return status;
}

static bq_status flip(attempt *self)
{
    const bq_loss loss = self->task->loss;
    const uint64_t lossless_size = self->size;
    if (lossless_size <= loss.max_bytes) {
        return BQ_OK;
    }
    const uint64_t pixels = (uint64_t)self->page.width * self->page.height;
    const uint64_t share = loss.flips_per_billion != 0 ? loss.flips_per_billion : BQ_ALL_PIXELS;
    const uint64_t most = pixels / BQ_ALL_PIXELS * share + pixels % BQ_ALL_PIXELS * share / BQ_ALL_PIXELS;
    const bq_flip_limits limits = {bq_min64(most, UINT32_MAX), loss.removes_specks != 0,
                                   loss.flips_per_billion != 0 || loss.max_bytes != 0,
                                   loss.passes != 0 && loss.max_bytes == 0};
    const bq_page *const page = &self->task->header->page;
    const bq_tiling tiling = {self->task->settings, bq_batch_workspaces(self->task->batch, 1),
                              page->tile_width, page->tile_height};
    bool has_print = false;
    if (tiling.workspace == NULL || !bq_flip_pixels(&self->page, &tiling, limits, &self->flips, &has_print)) {
        return BQ_ERROR_MEMORY;
    }
    self->applied = self->flips.size / sizeof(bq_point);
    bq_status status = try_flips(self, self->applied);
    if (status == BQ_OK && has_print && loss.removes_specks == 0) {
        status = retreat(self, lossless_size);
    }
    if (status != BQ_OK) {
        return status;
    }
    if (loss.max_bytes == 0) {
        /* Loss that saves nothing is no use, unless removing specks or refining is the aim. */
        return self->size >= lossless_size && loss.removes_specks == 0 && loss.passes == 0
                   ? try_flips(self, 0)
                   : BQ_OK;
    }
    if (self->size > loss.max_bytes) {
        return bq_fail(self->task->failure, BQ_ERROR_LIMIT,
                       "cannot fit in %" PRIu64 " bytes: the safeguards let it reach %" PRIu64,
                       loss.max_bytes, bq_min64(self->size, lossless_size));
    }
    return fit(self, 0, lossless_size);
}

bq_status bq_code_lossy_page(const bq_lossy_page *task, const bq_image *original)
{
    bq_pool pool = {.heap = task->settings->heap};
    attempt self = {task, original, bq_make_bitmap(&pool, original->width, original->height),
                    .flips.heap = pool.heap};
    bq_status status = BQ_ERROR_MEMORY;
    if (!pool.failed) {
        bq_load_bitmap(&self.page, original);
        status = try_flips(&self, 0);
    }
    task->report->lossless_size += self.size;
    status = status == BQ_OK ? flip(&self) : status;
    task->report->lossy_size += self.size;
    task->report->flipped_pixels += self.applied;
    task->report->pixels += (uint64_t)original->width * original->height;
    if (status == BQ_OK && task->header->page.passes > 0) {
        status = run_on_tiles(&self, refine_job);
    }
    for (uint32_t layer = 0; status == BQ_OK && layer <= task->header->page.passes; layer++) {
        task->header->layer_sizes[layer] = layer_size(&self, layer);
    }
    bq_pool_free(&pool);
    bq_buffer_free(&self.flips);
    return status == BQ_ERROR_MEMORY ? bq_fail_plainly(task->failure, status) : status;
}
