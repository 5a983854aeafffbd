/* A tile's pixels, packed, inside margins that let the coders read past its edges without a test.
 *
 * Above the tile everything is white. Left of a row lies the colour of the first pixel of the row above,
 * which a decoder knows before the row begins. Right of a row its last pixel repeats. Below, the last row
 * repeats up to a multiple of 16. A black area that touches an edge therefore stays flat. */
#ifndef BQ_CANVAS_H
#define BQ_CANVAS_H

#include "codec/base/bytes.h"
#include "codec/canvas/layout.h"
#include "codec/canvas/rows.h"

enum {
    BQ_BLOCK = 16, /* the side of the quadtree's root, and the height of a strip */
    BQ_MAX_TILE_SIDE = 4096,
    BQ_MAX_STRIP_BLOCKS = BQ_MAX_TILE_SIDE / BQ_BLOCK,
    BQ_MARGIN_ROWS = 32,
    BQ_LEFT_MARGIN_BYTES = 8,
    BQ_RIGHT_MARGIN_BYTES = 16
};

typedef struct bq_canvas {
    uint8_t *origin;
    size_t stride;
    uint32_t width;
    uint32_t height;
} bq_canvas;

/* The bits of a row's last byte that lie past its width. */
static inline uint8_t bq_padding_bits(uint32_t width)
{
    return (uint8_t)(0x7F >> (width - 1) % 8);
}

static inline uint8_t *bq_canvas_row(const bq_canvas *canvas, uint32_t y)
{
    return canvas->origin + y * canvas->stride;
}

static inline uint32_t bq_pixel_at(const uint8_t *row, uint32_t x)
{
    return row[x / 8] >> (7 - x % 8) & 1U;
}

/* At least 57 pixels of a row from column `x` on, the first in the top bit. They may lie in a margin. */
BQ_INLINE uint64_t bq_pixels_from(const uint8_t *row, int32_t x)
{
    return bq_load_be64(row + (x >> 3)) << (x & 7);
}

/* The place of the `index`-th probe of `size` bytes, which in a narrow tile reach into the margin. The places
 * follow a low-discrepancy sequence, which cannot fall into step with a halftone's period. */
static inline const uint8_t *bq_probe_canvas(const bq_canvas *canvas, uint32_t index, uint32_t size)
{
    const uint64_t places = bq_max(canvas->width / 8, size) - size + 1;
    const uint32_t y = (uint32_t)((uint64_t)(index * UINT32_C(0xC13FA9A9)) * canvas->height >> 32);
    return bq_canvas_row(canvas, y) + ((index * UINT32_C(0x91E10DA5)) * places >> 32);
}

/* Fills the margins that row `y` decides: its own right one, and the left one of the row below. */
static inline void bq_canvas_finish_row(const bq_canvas *canvas, uint32_t y)
{
    uint8_t *const row = bq_canvas_row(canvas, y);
    uint8_t *const last = row + (canvas->width - 1) / 8;
    const uint8_t padding = bq_padding_bits(canvas->width);
    const uint64_t right = (*last & (padding + 1)) != 0 ? UINT64_MAX : 0;
    *last = (uint8_t)((*last & ~padding) | ((uint8_t)right & padding));
    bq_store64(last + 1, right);
    bq_store64(last + 9, right);
    bq_store64(row + canvas->stride - BQ_LEFT_MARGIN_BYTES, (row[0] & 0x80) != 0 ? UINT64_MAX : 0);
}

/* Lays out a canvas in `memory`, with only its top margin filled. False if memory runs out. */
bool bq_canvas_prepare(bq_canvas *canvas, bq_buffer *memory, uint32_t width, uint32_t height);

/* `pixels` is packed and has the canvas's width. Storing writes its pixels->height rows from the top. */
void bq_canvas_load(const bq_canvas *canvas, bq_cpu cpu, const bq_image *pixels, bool invert);
void bq_canvas_store(const bq_canvas *canvas, bq_cpu cpu, const bq_image *pixels, bool invert);
/* The same, where each four rows have been replaced by the keys of their 4x4 cells. */
void bq_canvas_store_cells(const bq_canvas *canvas, bq_cpu cpu, const bq_image *pixels, bool invert);

/* Fills the margins and the rows below anew, after the pixels have changed. */
void bq_canvas_finish(const bq_canvas *canvas);

/* Whether a tile is coded inverted, so that white is the commoner colour. An image and its negative always
 * get opposite answers, and so the same code. */
bool bq_is_mostly_black(bq_cpu cpu, const bq_image *pixels);

bool bq_canvas_is_white(const bq_canvas *canvas);

#endif
