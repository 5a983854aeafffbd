/* Lists the matched marks along lines of print, which makes their places and classes cheap to code. */
#include "learn/glyphs/marks.h"

#include <stdlib.h>

enum {
    /* The misfit, per hundred of edge, of matches that are mere chance on the training images. */
    CHANCE_MISFIT = 32,
    CHANCE_MISFIT_IN_DITHER = 26,
    LEAST_MARGIN = 200, /* pixels of misfit, over all matches */
    WIDEST_GAP = 256,
    MOST_CANDIDATES = 1024 /* looked at on each side of a mark, in raster order */
};

typedef struct reader {
    const bql_glyph_mark *marks;
    uint32_t count;
    bool *is_waiting;
    uint32_t *classes; /* of each head, once it has a number */
    bq_glyph_list *list;
} reader;

/* The nearest waiting mark beside `from` in its line: to the right if `direction` is 1, to the left if -1. */
static uint32_t find_neighbour(const reader *self, uint32_t from, int32_t direction)
{
    const bql_glyph_mark *const own = &self->marks[from];
    uint32_t best = BQL_NO_MARK;
    int32_t least = WIDEST_GAP + own->width;
    const uint32_t end = bq_min(from + MOST_CANDIDATES, self->count);
    for (uint32_t i = from - bq_min(from, MOST_CANDIDATES);
         i < end && self->marks[i].y < own->y + own->height; i++) {
        const bql_glyph_mark *const other = &self->marks[i];
        const int32_t step = (other->x - own->x) * direction;
        const int32_t rise = abs(other->y + other->height - own->y - own->height);
        if (self->is_waiting[i] && step > 0 && step + rise < least &&
            3 * rise < own->height + other->height) {
            least = step + rise;
            best = i;
        }
    }
    return best;
}

static void append(reader *self, uint32_t index)
{
    bq_glyph_list *const list = self->list;
    const bql_glyph_mark *const mark = &self->marks[index];
    const uint32_t head = mark->is_head ? index : mark->model;
    if (self->classes[head] == BQ_NO_CLASS) {
        const uint32_t model = self->marks[head].model;
        list->classes[list->class_count] =
            (bq_glyph_class){(uint32_t)mark->box_width, (uint32_t)mark->box_height,
                             model == BQL_NO_MARK ? BQ_NO_CLASS : self->classes[model]};
        self->classes[head] = list->class_count++;
    }
    list->glyphs[list->count++] =
        (bq_glyph){(uint32_t)mark->box_x, (uint32_t)mark->box_y, self->classes[head]};
    self->is_waiting[index] = false;
}

static void read_lines(reader *self)
{
    for (uint32_t i = 0; i < self->count; i++) {
        while (self->is_waiting[i]) {
            uint32_t at = i;
            for (uint32_t left = i; left != BQL_NO_MARK; left = find_neighbour(self, left, -1)) {
                at = left;
            }
            for (; at != BQL_NO_MARK; at = find_neighbour(self, at, 1)) {
                append(self, at);
            }
        }
    }
}

static bool list_marks(const bql_glyph_mark *marks, uint32_t count, bq_pool *pool, bq_glyph_list *list)
{
    reader self = {marks, count, bq_pool_take(pool, count, sizeof(bool)),
                   bq_pool_take(pool, count, sizeof(uint32_t)), list};
    if (!bq_reserve_glyphs(list, count, pool)) {
        return false;
    }
    for (uint32_t i = 0; i < count; i++) {
        self.classes[i] = BQ_NO_CLASS;
        self.is_waiting[i] = marks[i].is_head || marks[i].model != BQL_NO_MARK;
    }
    read_lines(&self);
    return true;
}

/* Dither and texture have matches too, but by chance, and those do not repay their hints. */
static bool is_print(const bql_glyph_mark *marks, uint32_t count, int64_t chance_misfit)
{
    int64_t margin = 0;
    for (const bql_glyph_mark *mark = marks; mark < marks + count; mark++) {
        margin += mark->edges * chance_misfit - 100 * (int64_t)mark->misfit;
    }
    return margin > 100 * LEAST_MARGIN;
}

bool bql_plan_glyphs(bq_tile *tile, bool is_dithered, bq_glyph_list *list)
{
    bq_buffer found = {.heap = tile->pool.heap};
    bq_pool scratch = {.heap = tile->pool.heap};
    bool has_memory = bql_find_glyph_marks(&tile->canvas, &found);
    bql_glyph_mark *const marks = (bql_glyph_mark *)found.data;
    const uint32_t count = (uint32_t)(found.size / sizeof *marks);
    if (has_memory && count > 0) {
        has_memory = bql_match_glyph_marks(&tile->canvas, marks, count, &scratch) &&
                     (!is_print(marks, count, is_dithered ? CHANCE_MISFIT_IN_DITHER : CHANCE_MISFIT) ||
                      list_marks(marks, count, &tile->pool, list));
    }
    bq_buffer_free(&found);
    bq_pool_free(&scratch);
    return has_memory;
}
