/* Finds connected marks by erasing them, run by run, from a copy of the canvas. */
#include "learn/glyphs/marks.h"

enum { LEAST_GIRTH = 18 }; /* width plus height: a hint costs more than a smaller mark does */

typedef struct run {
    uint16_t y;
    uint16_t first;
    uint16_t end;
} run;

typedef struct eraser {
    bq_canvas canvas;
    bq_buffer waiting; /* runs that are erased, but whose neighbours are not yet */
} eraser;

/* Erases the run through a black pixel, and returns its end. */
static uint32_t erase_run(eraser *self, uint32_t x, uint32_t y)
{
    uint8_t *const row = bq_canvas_row(&self->canvas, y);
    while (x > 0 && bq_pixel_at(row, x - 1)) {
        x--;
    }
    const uint32_t first = x;
    for (; x < self->canvas.width && bq_pixel_at(row, x); x++) {
        row[x / 8] &= (uint8_t) ~(0x80 >> x % 8);
    }
    bq_put_bytes(&self->waiting, &(run){(uint16_t)y, (uint16_t)first, (uint16_t)x}, sizeof(run));
    return x;
}

static void erase_neighbours(eraser *self, run of, uint32_t y)
{
    const uint8_t *const row = bq_canvas_row(&self->canvas, y);
    const uint32_t end = bq_min(of.end + 1U, self->canvas.width);
    for (uint32_t x = bq_max(of.first, 1) - 1; x < end; x++) {
        x = bq_pixel_at(row, x) ? erase_run(self, x, y) : x;
    }
}

/* (x, y) is the mark's first pixel. */
static bql_glyph_mark erase_mark(eraser *self, uint32_t x, uint32_t y)
{
    uint32_t left = x;
    uint32_t right = x;
    uint32_t bottom = y;
    int64_t ink = 0;
    int64_t doubled_sums[2] = {0};
    erase_run(self, x, y);
    while (self->waiting.size > 0) {
        run next;
        self->waiting.size -= sizeof next;
        memcpy(&next, self->waiting.data + self->waiting.size, sizeof next);
        left = bq_min(left, next.first);
        right = bq_max(right, next.end);
        bottom = bq_max(bottom, next.y + 1U);
        const int64_t length = next.end - next.first;
        ink += length;
        doubled_sums[0] += length * (next.first + next.end);
        doubled_sums[1] += length * (2 * next.y + 1);
        if (next.y > 0) {
            erase_neighbours(self, next, next.y - 1U);
        }
        if (next.y + 1U < self->canvas.height) {
            erase_neighbours(self, next, next.y + 1U);
        }
    }
    ink += ink == 0; /* only after memory has run out */
    return (bql_glyph_mark){.x = (int32_t)left - BQL_BOX_PADDING,
                            .y = (int32_t)y - BQL_BOX_PADDING,
                            .width = (int32_t)(right - left) + 2 * BQL_BOX_PADDING,
                            .height = (int32_t)(bottom - y) + 2 * BQL_BOX_PADDING,
                            .ink = (int32_t)ink,
                            .centre_x = (int32_t)(doubled_sums[0] * (1 << BQL_CENTRE_SHIFT) / 2 / ink),
                            .centre_y = (int32_t)(doubled_sums[1] * (1 << BQL_CENTRE_SHIFT) / 2 / ink),
                            .model = BQL_NO_MARK};
}

static bool could_be_glyph(const bql_glyph_mark *mark, const bq_canvas *canvas)
{
    return mark->width + mark->height >= LEAST_GIRTH && mark->width <= BQ_MAX_GLYPH_SIDE &&
           mark->height <= BQ_MAX_GLYPH_SIDE && mark->x >= 0 && mark->y >= 0 &&
           mark->x + mark->width <= (int32_t)canvas->width &&
           mark->y + mark->height <= (int32_t)canvas->height;
}

bool bql_find_glyph_marks(const bq_canvas *canvas, bq_buffer *marks)
{
    bq_buffer copy = {.heap = marks->heap};
    bq_put_bytes(&copy, canvas->origin, canvas->height * canvas->stride);
    eraser self = {{copy.data, canvas->stride, canvas->width, canvas->height}, {.heap = marks->heap}};
    for (uint32_t y = 0; y < canvas->height && !copy.failed && !self.waiting.failed; y++) {
        const uint8_t *const row = bq_canvas_row(&self.canvas, y);
        for (uint32_t x = 0; x < canvas->width && marks->size < BQ_MAX_GLYPHS * sizeof(bql_glyph_mark); x++) {
            if (row[x / 8] == 0) {
                x |= 7;
            } else if (bq_pixel_at(row, x)) {
                const bql_glyph_mark mark = erase_mark(&self, x, y);
                if (could_be_glyph(&mark, canvas)) {
                    bq_put_bytes(marks, &mark, sizeof mark);
                }
            }
        }
    }
    const bool has_memory = !copy.failed && !self.waiting.failed && !marks->failed;
    bq_buffer_free(&copy);
    bq_buffer_free(&self.waiting);
    return has_memory;
}
