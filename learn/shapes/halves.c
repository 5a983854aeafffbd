#include "learn/shapes/halves.h"

#include "learn/base/tasks.h"

/* With fewer marks, a round takes little time, and the shapes seen once in each half would be missed. */
enum { FEWEST_MARKS_TO_DIVIDE = 1 << 14 };

typedef struct half {
    bql_sheaf sheaf;
    bql_regression regression;
    bql_round round;
} half;

struct bql_halves {
    half *of[2]; /* the first is the one whose new shapes are kept; the second may be NULL */
    uint32_t threads;
    const bq_buffer *section;
};

/* Matching takes about as long as the marks are large. */
static uint64_t work_of(const bql_sheet *sheet)
{
    uint64_t rows = 0;
    for (uint32_t i = 0; i < bq_listed_count(&sheet->marks); i++) {
        rows +=
            bq_stamp_words(bq_listed_mark(&sheet->marks, i)->width, bq_listed_mark(&sheet->marks, i)->height);
    }
    return rows;
}

bql_halves *bql_make_halves(bq_pool *pool, const bq_buffer *sheets, uint32_t threads)
{
    const bql_sheet *const all = (const bql_sheet *)sheets->data;
    const size_t count = sheets->size / sizeof *all;
    uint32_t marks = 0;
    for (size_t i = 0; i < count; i++) {
        marks += bq_listed_count(&all[i].marks);
    }
    const bool is_divided = count > 1 && marks >= FEWEST_MARKS_TO_DIVIDE;
    bql_halves *const self = bq_pool_take(pool, 1, sizeof *self);
    const uint32_t parts = is_divided ? 2 : 1;
    half *const made = bq_pool_take(pool, parts, sizeof *made);
    const bql_sheet **const lists = bq_pool_take(pool, parts * count, sizeof(bql_sheet *));
    if (self == NULL || made == NULL || lists == NULL) {
        return NULL;
    }
    for (uint32_t i = 0; i < parts; i++) {
        self->of[i] = &made[i];
        made[i].sheaf = (bql_sheaf){lists + i * count, 0, pool->heap};
        bql_start_regression(&made[i].regression, parts);
    }
    self->threads = threads;
    uint64_t work[2] = {0};
    for (size_t i = 0; i < count; i++) {
        const bool is_second = is_divided && work[1] < work[0];
        bql_sheaf *const sheaf = &made[is_second].sheaf;
        sheaf->sheets[sheaf->count++] = &all[i];
        work[is_second] += work_of(&all[i]);
    }
    return self;
}

static bq_status run_half(void *user, uint32_t task, uint32_t worker, bql_error *error)
{
    (void)worker;
    (void)error; /* the heap remembers what was refused */
    const bql_halves *const self = user;
    half *const own = self->of[task];
    return bql_run_round(&own->round, &own->sheaf, self->section) ? BQ_OK : BQ_ERROR_MEMORY;
}

bql_round *bql_run_halves(bql_halves *self, const bq_buffer *section, bool is_improving)
{
    half *const first = self->of[0];
    half *const second = self->of[1];
    /* With no shapes to start from, the second half would have nothing to add. */
    const uint32_t count = second != NULL && section->size > 0 ? 2 : 1;
    for (uint32_t i = 0; i < count; i++) {
        self->of[i]->round.regression = is_improving ? &self->of[i]->regression : NULL;
    }
    self->section = section;
    if (bql_run_tasks(&(bql_tasks){run_half, self, count, self->threads, NULL, NULL}, NULL) != BQ_OK ||
        (count == 2 && !bql_join_rounds(&first->round, &second->round))) {
        return NULL;
    }
    if (second != NULL) {
        bql_average_regressions(&first->regression, &second->regression);
        first->round.has_founded_on_half = true;
        self->of[0] = second;
        self->of[1] = first;
    }
    return &first->round;
}

void bql_end_halves(bql_halves *self)
{
    for (size_t i = 0; i < 2 && self->of[i] != NULL; i++) {
        bql_end_round(&self->of[i]->round);
    }
}
