/* The tile as the keys of its 4x4 cells. A row of cells takes the place of its four rows in the canvas, which
 * leaves more of the cache to the tables. The canvas's margins give a white row above, and room on the left.
 */
#ifndef BQ_GRID_H
#define BQ_GRID_H

#include "codec/canvas/canvas.h"

enum { BQ_BLOCK_CELLS = 4 }; /* along a side */

typedef struct bq_grid {
    uint16_t *cells;
    size_t stride;
    uint32_t across; /* blocks */
    uint32_t down;
} bq_grid;

static inline bq_grid bq_grid_of(const bq_canvas *canvas)
{
    return (bq_grid){(uint16_t *)canvas->origin, 4 * canvas->stride / sizeof(uint16_t),
                     bq_divide_up(canvas->width, BQ_BLOCK), bq_divide_up(canvas->height, BQ_BLOCK)};
}

static inline void bq_enter_grid(const bq_canvas *canvas)
{
    const bq_grid grid = bq_grid_of(canvas);
    _Alignas(32) uint16_t cells[BQ_MAX_TILE_SIDE / 4];
    for (uint32_t y = 0; y < BQ_BLOCK * grid.down; y += 4) {
        BQ_KERNEL(rows_to_cells)(bq_canvas_row(canvas, y), canvas->stride, 2 * grid.across, cells);
        memcpy(bq_canvas_row(canvas, y), cells, sizeof *cells * BQ_BLOCK_CELLS * grid.across);
    }
}

/* Turns the cells back into pixels. */
static inline void bq_leave_grid(const bq_canvas *canvas)
{
    const bq_grid grid = bq_grid_of(canvas);
    _Alignas(32) uint16_t cells[BQ_MAX_TILE_SIDE / 4];
    const size_t size = (size_t)bq_divide_up(2 * grid.across, BQ_KEY_GROUP) * 4 * BQ_KEY_GROUP;
    for (uint32_t y = 0; y < canvas->height; y += 4) {
        memcpy(cells, bq_canvas_row(canvas, y), size);
        BQ_KERNEL(cells_to_rows)(cells, 2 * grid.across, bq_canvas_row(canvas, y), canvas->stride);
    }
    bq_canvas_finish(canvas);
}

#endif
