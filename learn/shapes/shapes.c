/* Clusters as k-means does, with the encoder's own matcher. Each round matches all marks to the shapes so
 * far, founds new ones for those that fit badly, prunes the classes seen once, and averages the rest anew. A
 * last one gathers the statistics. */
#include "learn/shapes/shapes.h"

#include "learn/base/memory.h"
#include "learn/shapes/halves.h"

enum {
    ROUNDS = 4, /* twice as many gain under 0.3% on held-out training pages */
    LEAST_BUDGET = 1024
};

typedef struct learner {
    bql_halves *halves;
    bq_shape_section *section;
    uint64_t budget;
    bq_buffer *out;
} learner;

/* Replaces the output with the section. Returns its size; if that is past all reason, the output is empty. */
static size_t write_section(const learner *self)
{
    /* Far more than shades and statistics take. */
    size_t room = 8 * ((size_t)BQ_MARK_COUNTS + BQ_GUIDED_CONTEXTS + 2 * (size_t)self->section->pair_count);
    for (uint32_t i = 0; i < self->section->count; i++) {
        room += 64 + (size_t)self->section->shapes[i].shape->width * self->section->shapes[i].shape->height;
    }
    uint8_t *const data = bq_buffer_scratch(self->out, room + sizeof(uint32_t));
    self->out->size = 0;
    if (data == NULL || self->section->count == 0) {
        return 0;
    }
    bq_bit_coder coder;
    bq_start_encoding(&coder, data, room);
    bq_code_shape_section(&coder, self->section, NULL);
    const size_t size = bq_range_finish(&coder.encoder);
    self->out->size = size <= room ? size : 0;
    return size;
}

/* Replaces the shapes in the output with at most `most` better ones. */
static bool improve_shapes(const learner *self, uint32_t most)
{
    memset(self->section, 0, sizeof *self->section);
    bql_round *const round = bql_run_halves(self->halves, self->out, true);
    const bool has_memory = round != NULL && bql_choose_shapes(round, most, self->section);
    if (has_memory) {
        bql_take_filters(round->regression, self->section->filters);
        write_section(self);
    }
    bql_end_halves(self->halves);
    return has_memory && !self->out->failed;
}

/* Adds the statistics to the shapes in the output. *size is theirs together. */
static bool add_statistics(const learner *self, size_t *size)
{
    memset(self->section, 0, sizeof *self->section);
    bql_round *const round = bql_run_halves(self->halves, self->out, false);
    if (round != NULL) {
        bql_describe_use(round, self->section);
        *size = write_section(self);
    }
    bql_end_halves(self->halves);
    return round != NULL && !self->out->failed;
}

static bool learn(const learner *self, uint32_t most, const bql_progress *progress)
{
    static const char stage[] = "learning shapes";
    for (uint32_t round = 0; round < ROUNDS; round++) {
        bql_report(progress, stage, round, ROUNDS + 1);
        if (!improve_shapes(self, round + 2 < ROUNDS ? BQ_MAX_STORED_SHAPES : most)) {
            return false;
        }
    }
    bql_report(progress, stage, ROUNDS, ROUNDS + 1);
    for (size_t size = 0; self->out->size > 0;) {
        if (!add_statistics(self, &size)) {
            return false;
        }
        if (size <= self->budget) {
            break;
        }
        /* Aiming a little low makes one more try enough, as a rule. */
        if (!improve_shapes(self,
                            (uint32_t)(self->section->count * (self->budget - self->budget / 16) / size))) {
            return false;
        }
    }
    bql_report(progress, stage, ROUNDS + 1, ROUNDS + 1);
    return true;
}

bq_status bql_write_shapes(const bql_page_sample *sample, uint64_t budget, const bql_build_settings *settings,
                           bq_buffer *out, bql_error *error)
{
    bq_heap heap = {0};
    bq_pool pool = {.heap = &heap};
    bq_buffer sheets = {.heap = &heap};
    bool has_memory = budget < LEAST_BUDGET || bql_gather_sheets(sample, settings->threads, &sheets);
    if (has_memory && sheets.size > 0) {
        const learner self = {bql_make_halves(&pool, &sheets, settings->threads),
                              bq_pool_take(&pool, 1, sizeof *self.section), budget, out};
        const uint64_t most = settings->max_shapes != 0 ? settings->max_shapes : UINT32_MAX;
        has_memory = !pool.failed && learn(&self, (uint32_t)bq_min64(most, UINT32_MAX), &settings->progress);
    }
    bql_free_sheets(&sheets);
    bq_pool_free(&pool);
    return !bql_buffer_is_whole(out, error) ? BQ_ERROR_MEMORY
           : has_memory                     ? BQ_OK
                                            : BQL_FAIL_HEAP(error, &heap);
}
