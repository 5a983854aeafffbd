/* Chooses the marks to list, and strings them into lines of print, which makes their places cheap to code. */
#include "codec/methods/shapes/marks.h"

#include <stdlib.h>

enum {
    CELL_SHIFT = 5, /* speckle is judged in squares of 32 pixels */
    CELLS = (BQ_MAX_TILE_SIDE >> CELL_SHIFT) + 2,
    /* Tuned on training pages. With more than one speck in the nine squares around it, a mark needs
     * LETTER_INK to be listed, and among DITHER_SPECKS none is. */
    SPECK_INK = 6,
    LETTER_INK = 40,
    DITHER_SPECKS = 40,
    FEW_SPECKS = 16, /* on a whole tile: listing them spares the start of the context coder */
    WIDEST_GAP = 2,  /* within a line, in letters' heights */
    LEAST_LETTER_HEIGHT = 7
};

typedef struct line {
    uint32_t order; /* its first mark's middle row << 12 | column */
    uint32_t right;
    uint32_t count;
    uint32_t index;
} line;

typedef struct sorter {
    uint16_t specks[CELLS][CELLS];
    uint32_t starts[BQ_MAX_TILE_SIDE + 1]; /* by column */
    uint32_t line_at[BQ_MAX_TILE_SIDE];    /* by row: the latest to cover it, from 1 */
    uint32_t by_column[];                  /* and after them the lines */
} sorter;

static bool fits_a_frame(const bq_mark *mark)
{
    return mark->width <= BQ_MAX_MARK_SIDE && mark->height <= BQ_MAX_MARK_SIDE;
}

/* The median, with each mark weighted by its height. */
static uint32_t usual_height(const bq_mark *found, size_t count)
{
    uint32_t counts[BQ_MAX_MARK_SIDE + 1] = {0};
    uint32_t total = 0;
    for (const bq_mark *mark = found; mark < found + count; mark++) {
        if (fits_a_frame(mark) && mark->height >= LEAST_LETTER_HEIGHT) {
            counts[mark->height] += mark->height;
            total += mark->height;
        }
    }
    uint32_t height = LEAST_LETTER_HEIGHT;
    for (uint32_t below = counts[height]; 2 * below < total; below += counts[height]) {
        height++;
    }
    return height;
}

static uint16_t *cell_of(sorter *self, const bq_mark *mark)
{
    return &self->specks[1 + (mark->y >> CELL_SHIFT)][1 + (mark->x >> CELL_SHIFT)];
}

/* Among dither and speckle the context coder does better, but for marks that stand out by their size. */
static bool is_worth_listing(sorter *self, const bq_mark *mark)
{
    const uint16_t *const cell = cell_of(self, mark);
    uint32_t specks = 0;
    for (ptrdiff_t i = -1; i <= 1; i++) {
        specks += (uint32_t)cell[i * CELLS - 1] + cell[i * CELLS] + cell[i * CELLS + 1];
    }
    return fits_a_frame(mark) &&
           (specks <= 1 || (mark->moments.ink >= LETTER_INK && specks <= DITHER_SPECKS));
}

/* Returns how many it has put in `by_column`. */
static uint32_t choose_marks(sorter *self, const bq_canvas *canvas, bq_mark *found, size_t count)
{
    uint32_t specks = 0;
    for (const bq_mark *mark = found; mark < found + count; mark++) {
        specks += mark->moments.ink <= SPECK_INK;
    }
    for (const bq_mark *mark = found; specks > FEW_SPECKS && mark < found + count; mark++) {
        if (mark->moments.ink <= SPECK_INK) {
            ++*cell_of(self, mark);
        }
    }
    uint32_t chosen = 0;
    uint64_t area = 0;
    for (bq_mark *mark = found; mark < found + count; mark++) {
        const uint64_t more =
            (uint64_t)(mark->width + BQ_MOST_SPARE) * (uint64_t)(mark->height + BQ_MOST_SPARE);
        mark->line =
            is_worth_listing(self, mark) && area + more <= bq_most_area(canvas) && chosen < BQ_MAX_MARKS;
        area += mark->line * more;
        chosen += mark->line;
        self->starts[mark->x + 1] += mark->line;
    }
    for (uint32_t x = 0; x < canvas->width; x++) {
        self->starts[x + 1] += self->starts[x];
    }
    for (uint32_t i = 0; i < count; i++) {
        if (found[i].line != 0) {
            self->by_column[self->starts[found[i].x]++] = i;
        }
    }
    return chosen;
}

/* From left to right, each mark joins the line that last covered its middle. Returns the number of lines. */
static uint32_t string_lines(sorter *self, const bq_marks *marks, uint32_t count, line *lines)
{
    const uint32_t usual = marks->usual_height;
    uint32_t line_count = 0;
    for (uint32_t i = 0; i < count; i++) {
        bq_mark *const mark = (bq_mark *)marks->found.data + self->by_column[i];
        const uint32_t middle = mark->y + mark->height / 2U;
        const uint32_t reach = mark->height < usual / 2 ? usual / 2 : mark->height / 4U;
        const uint32_t rows[3] = {middle, middle + reach, middle - reach};
        uint32_t joined = 0;
        for (size_t row = 0; row < BQ_COUNT_OF(rows) && joined == 0; row++) {
            joined = rows[row] < BQ_MAX_TILE_SIDE ? self->line_at[rows[row]] : 0;
            joined = joined != 0 && mark->x <= lines[joined - 1].right + WIDEST_GAP * usual ? joined : 0;
        }
        const bool is_first = joined == 0;
        if (is_first) {
            lines[line_count] = (line){middle << 12 | mark->x, 0, 0, line_count};
            joined = ++line_count;
        }
        mark->line = joined - 1;
        lines[mark->line].right = (uint32_t)mark->x + mark->width;
        lines[mark->line].count++;
        if (is_first || 2U * mark->height >= usual) {
            const uint32_t half = bq_min(mark->height, usual) / 2;
            for (uint32_t y = middle - half; y <= middle + half && y < BQ_MAX_TILE_SIDE; y++) {
                self->line_at[y] = joined;
            }
        }
    }
    return line_count;
}

static int compare_lines(const void *first, const void *second)
{
    const line *const a = first;
    const line *const b = second;
    return a->order != b->order ? (a->order < b->order ? -1 : 1) : (a->index < b->index ? -1 : 1);
}

bool bq_order_marks(const bq_canvas *canvas, bq_marks *marks)
{
    bq_mark *const found = (bq_mark *)marks->found.data;
    const size_t count = marks->found.size / sizeof *found;
    if (count == 0) {
        bq_buffer_clear(&marks->listed);
        return true;
    }
    sorter *const self =
        bq_buffer_scratch(&marks->scratch, sizeof *self + count * (sizeof(uint32_t) + sizeof(line)));
    if (self == NULL) {
        return false;
    }
    memset(self, 0, sizeof *self);
    marks->usual_height = usual_height(found, count);
    const uint32_t chosen = choose_marks(self, canvas, found, count);
    uint32_t *const listed = bq_buffer_scratch(&marks->listed, chosen * sizeof *listed);
    if (listed == NULL) {
        return false;
    }
    line *const lines = (line *)(self->by_column + count);
    const uint32_t line_count = string_lines(self, marks, chosen, lines);
    qsort(lines, line_count, sizeof *lines, compare_lines);
    /* `right` now becomes, for the line that first had this place, where its next mark goes. */
    for (uint32_t i = 0, next = 0; i < line_count; next += lines[i++].count) {
        lines[lines[i].index].right = next;
    }
    for (uint32_t i = 0; i < chosen; i++) {
        listed[lines[found[self->by_column[i]].line].right++] = self->by_column[i];
    }
    return true;
}
