#include "codec/container/pipeline.h"

#include "codec/base/threads.h"

/* Past this many bytes of pixels, bands are added only to give each thread a tile. */
enum { PIPELINE_BYTES = 32 << 20 };

typedef enum slot_state { FREE, FILLING, FILLED, DRAINING } slot_state;

typedef struct slot {
    bq_band band;
    bq_buffer pixels;
    uint32_t index; /* of the band */
    slot_state state;
    size_t owner; /* the thread that filled it last */
    bq_status fill_status;
    size_t claimed; /* tiles */
    size_t coded;
} slot;

/* The lock guards all that changes, but for the band or job that a thread has claimed. */
typedef struct schedule {
    const bq_stages *stages;
    slot *slots;
    size_t slot_count;
    uint32_t band_count; /* cut short by a failure, or for more threads */
    uint32_t wanted_threads;
    uint32_t bands_filled;
    uint32_t bands_drained;
    bool is_filling;
    bq_status status;
    bq_stage failed;
    bq_workspace *workspaces; /* one for each member of the team */
    bq_monitor monitor;
} schedule;

void bq_pipeline_free(bq_pipeline *pipeline)
{
    slot *const slots = (slot *)pipeline->slots.data;
    for (size_t i = 0; i < pipeline->slots.size / sizeof *slots; i++) {
        bq_batch_free(&slots[i].band.tiles);
        bq_buffer_free(&slots[i].pixels);
    }
    bq_buffer_free(&pipeline->slots);
}

static bool prepare_band(const bq_stages *stages, slot *held)
{
    bq_rectangle area = stages->whole.area;
    area.y += held->index * stages->band_rows;
    area.height = bq_min(stages->band_rows, area.height - held->index * stages->band_rows);
    held->band.threads = 0;
    held->band.rows = stages->whole;
    held->band.rows.area = area;
    return bq_hold_pixels(&held->band.rows, stages->whole.page->layout, &held->pixels) &&
           (held->band.tile_count = bq_batch_cover(&held->band.tiles, stages->whole.page, area)) > 0;
}

static bq_job *jobs_of(const slot *held)
{
    return (bq_job *)held->band.tiles.jobs.data;
}

static bool can_fill(const schedule *plan, const slot *held)
{
    return held->state == FREE && !plan->is_filling && plan->bands_filled < plan->band_count;
}

static bool can_code(const slot *held)
{
    return held->state == FILLED && held->claimed < held->band.tile_count;
}

static bool can_drain(const schedule *plan, const slot *held)
{
    return held->state == FILLED && held->coded == held->band.tile_count &&
           held->index == plan->bands_drained;
}

/* The team ends with the bands that it has, and a larger one takes the rest. */
static void heed_threads(schedule *plan, const slot *held)
{
    if (held->band.threads > plan->wanted_threads) {
        plan->wanted_threads = held->band.threads;
        plan->band_count = plan->bands_filled;
    }
}

static void fill(schedule *plan, slot *held, size_t thread)
{
    *held = (slot){.band = held->band, .pixels = held->pixels, .state = FILLING, .owner = thread};
    held->index = plan->bands_filled++;
    plan->is_filling = true;
    BQ_UNLOCK(&plan->monitor);
    const bq_status status = prepare_band(plan->stages, held)
                                 ? plan->stages->fill(plan->stages->context, &held->band)
                                 : BQ_ERROR_MEMORY;
    BQ_LOCK(&plan->monitor);
    plan->is_filling = false;
    held->state = FILLED;
    held->fill_status = status;
    heed_threads(plan, held);
    if (status != BQ_OK) {
        held->band.tile_count = 0;
        plan->band_count = plan->bands_filled;
    }
}

static void code_tile(schedule *plan, slot *held, bq_workspace *workspace)
{
    BQ_ASSERT(can_code(held));
    bq_job *const job = &jobs_of(held)[held->claimed++];
    BQ_UNLOCK(&plan->monitor);
    job->status = plan->stages->code(&held->band.rows, job, workspace);
    BQ_LOCK(&plan->monitor);
    held->coded++;
    if (job->status != BQ_OK) {
        held->band.tile_count = held->claimed;
        plan->band_count = plan->bands_filled;
    }
}

/* Failures come out here, in the order of the page. */
static void drain(schedule *plan, slot *held)
{
    BQ_ASSERT(can_drain(plan, held));
    held->state = DRAINING;
    BQ_UNLOCK(&plan->monitor);
    bq_stage stage = BQ_STAGE_FILL;
    bq_status status = held->fill_status;
    for (size_t i = 0; i < held->band.tile_count && status == BQ_OK; i++) {
        stage = BQ_STAGE_CODE;
        status = jobs_of(held)[i].status;
    }
    if (status == BQ_OK) {
        stage = BQ_STAGE_DRAIN;
        status = plan->stages->drain(plan->stages->context, &held->band);
    }
    BQ_LOCK(&plan->monitor);
    held->state = FREE;
    plan->bands_drained++;
    heed_threads(plan, held);
    plan->status = status;
    plan->failed = stage;
}

/* A thread takes the first step that it can. */
typedef enum step { DRAIN_OWN, CODE_OWN, FILL_OWN, FILL_OTHER, DRAIN_OTHER, CODE_OTHER, NO_STEP } step;

static step step_for(const schedule *plan, const slot *held, size_t thread)
{
    const bool is_own = held->owner == thread;
    if (can_drain(plan, held)) {
        return is_own ? DRAIN_OWN : DRAIN_OTHER;
    }
    if (can_code(held)) {
        return is_own ? CODE_OWN : CODE_OTHER;
    }
    if (can_fill(plan, held)) {
        return is_own ? FILL_OWN : FILL_OTHER;
    }
    return NO_STEP;
}

static void work(void *shared, uint32_t thread)
{
    schedule *const plan = shared;
    BQ_LOCK(&plan->monitor);
    while (plan->status == BQ_OK && plan->bands_drained < plan->band_count) {
        slot *chosen = plan->slots;
        step next = NO_STEP;
        for (slot *held = plan->slots; held < plan->slots + plan->slot_count; held++) {
            const step possible = step_for(plan, held, thread);
            if (possible < next || (possible == next && possible != NO_STEP && held->index < chosen->index)) {
                next = possible;
                chosen = held;
            }
        }
        if (next == NO_STEP) {
            BQ_WAIT(&plan->monitor);
        } else if (next == CODE_OWN || next == CODE_OTHER) {
            code_tile(plan, chosen, &plan->workspaces[thread]);
            if (can_drain(plan, chosen) && chosen->owner != thread) {
                BQ_ANNOUNCE(&plan->monitor);
            }
        } else {
            if (next == FILL_OWN || next == FILL_OTHER) {
                fill(plan, chosen, thread);
            } else {
                drain(plan, chosen);
            }
            BQ_ANNOUNCE(&plan->monitor);
        }
    }
    BQ_UNLOCK(&plan->monitor);
}

/* One more than there are threads, so that a thread whose band is not yet due can start another. */
static size_t count_slots(const bq_stages *stages, uint32_t threads, uint32_t band_tiles)
{
    const size_t row_size = bq_layout_row_size(stages->whole.page->layout, stages->whole.area.width);
    BQ_ASSERT(row_size > 0);
    const uint64_t affordable = bq_min64(PIPELINE_BYTES / stages->band_rows / row_size, threads + 1);
    return threads == 1 ? 1 : bq_max((uint32_t)affordable, bq_divide_up(threads, band_tiles) + 1);
}

/* Leaves in *stages what is left of the page. */
static bq_status run_team(bq_pipeline *pipeline, bq_batch *batch, bq_stages *stages, bq_stage *failed)
{
    BQ_ASSERT(stages->band_rows % stages->whole.page->tile_height == 0);
    const bq_page *const page = stages->whole.page;
    const uint32_t columns = bq_divide_up(stages->whole.area.width, page->tile_width);
    const uint32_t threads = (uint32_t)bq_min64(
        stages->threads, (uint64_t)columns * bq_divide_up(stages->whole.area.height, page->tile_height));
    schedule plan = {.stages = stages,
                     .wanted_threads = stages->threads,
                     .monitor = BQ_MONITOR_INIT,
                     .slot_count =
                         count_slots(stages, threads, columns * (stages->band_rows / page->tile_height)),
                     .band_count = bq_divide_up(stages->whole.area.height, stages->band_rows)};
    const slot blank = {.band.tiles = BQ_BATCH_ON(pipeline->slots.heap), .pixels.heap = pipeline->slots.heap};
    plan.slots = bq_buffer_fill_up(&pipeline->slots, plan.slot_count, &blank, sizeof blank);
    plan.workspaces = bq_batch_workspaces(batch, threads);
    if (plan.slots == NULL || plan.workspaces == NULL) {
        *failed = BQ_STAGE_CODE;
        return BQ_ERROR_MEMORY;
    }
    for (size_t i = 0; i < plan.slot_count; i++) {
        plan.slots[i].state = FREE;
    }
    bq_run_team(threads, work, &plan);
    BQ_MONITOR_END(&plan.monitor);
    *failed = plan.failed;
    bq_rectangle *const area = &stages->whole.area;
    const uint32_t done = (uint32_t)bq_min64((uint64_t)plan.bands_drained * stages->band_rows, area->height);
    area->y += done;
    area->height -= done;
    stages->threads = plan.wanted_threads;
    return plan.status;
}

bq_status bq_pipeline_run(bq_pipeline *pipeline, bq_batch *batch, const bq_stages *stages, bq_stage *failed)
{
    bq_stages rest = *stages;
    bq_status status = BQ_OK;
    while (status == BQ_OK && rest.whole.area.height > 0) {
        status = run_team(pipeline, batch, &rest, failed);
    }
    return status;
}
