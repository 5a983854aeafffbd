/* Clusters as k-means does, with the encoder's own matcher. Each round matches all marks to the shapes so
 * far, founds new ones for those that fit badly, prunes the classes seen once, and averages the rest anew. A
 * last one gathers the statistics. */
#include "learn/shapes/shapes.h"

#include "learn/base/memory.h"
#include "learn/shapes/round.h"

enum {
    ROUNDS = 4, /* twice as many gain under 0.3% on held-out training pages */
    LEAST_BUDGET = 1024
};

typedef struct learner {
    bq_buffer sheets;
    bql_round *round;
    bq_shape_section *section;
    bql_regression *regression;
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
    self->round->regression = self->regression;
    const bool has_memory = bql_run_round(self->round, &self->sheets, self->out) &&
                            bql_choose_shapes(self->round, most, self->section);
    if (has_memory) {
        bql_take_filters(self->regression, self->section->filters);
        write_section(self);
    }
    bql_end_round(self->round);
    return has_memory && !self->out->failed;
}

/* Adds the statistics to the shapes in the output. *size is theirs together. */
static bool add_statistics(const learner *self, size_t *size)
{
    memset(self->section, 0, sizeof *self->section);
    const bool has_memory = bql_run_round(self->round, &self->sheets, self->out);
    if (has_memory) {
        bql_describe_use(self->round, self->section);
        *size = write_section(self);
    }
    bql_end_round(self->round);
    return has_memory && !self->out->failed;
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

bq_status bql_write_shapes(const bql_page_sample *sample, uint64_t budget, uint64_t max_shapes,
                           const bql_progress *progress, bq_buffer *out, bql_error *error)
{
    bq_heap heap = {0};
    bq_pool pool = {.heap = &heap};
    bql_regression regression;
    bql_start_regression(&regression);
    learner self = {.sheets.heap = &heap, .regression = &regression, .budget = budget, .out = out};
    bool has_memory = budget < LEAST_BUDGET || bql_gather_sheets(sample, &self.sheets);
    if (has_memory && self.sheets.size > 0) {
        self.round = bq_pool_take(&pool, 1, sizeof *self.round);
        self.section = bq_pool_take(&pool, 1, sizeof *self.section);
        has_memory =
            self.round != NULL && self.section != NULL &&
            learn(&self, (uint32_t)bq_min64(max_shapes != 0 ? max_shapes : UINT32_MAX, UINT32_MAX), progress);
    }
    bql_free_sheets(&self.sheets);
    bq_pool_free(&pool);
    return !bql_buffer_is_whole(out, error) ? BQ_ERROR_MEMORY
           : has_memory                     ? BQ_OK
                                            : BQL_FAIL_HEAP(error, &heap);
}
