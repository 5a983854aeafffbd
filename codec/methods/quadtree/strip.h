/* One row of 16x16 blocks as the Z-order keys of its 8x8 patches, with the keys above it and to its left. */
#ifndef BQ_STRIP_H
#define BQ_STRIP_H

#include "codec/base/lanes.h"
#include "codec/canvas/borders.h"
#include "codec/canvas/canvas.h"
#include "codec/dictionary/format.h"

enum {
    BQ_STRIP_MARGIN = 4,  /* keys before each row, of which the last is used */
    BQ_STRIP_OVERRUN = 16 /* keys after it, which a decoder may write */
};

typedef struct bq_strip {
    uint32_t columns; /* of keys, two for each block */
    uint64_t *above;
    uint64_t *top;
    uint64_t *bottom;
    _Alignas(32) uint64_t keys[3][BQ_STRIP_MARGIN + 2 * BQ_MAX_STRIP_BLOCKS + BQ_STRIP_OVERRUN];
} bq_strip;

static inline void bq_strip_start(bq_strip *strip, uint32_t width)
{
    strip->columns = 2 * bq_divide_up(width, BQ_BLOCK);
    const size_t used = BQ_STRIP_MARGIN + bq_divide_up(strip->columns, BQ_KEY_GROUP) * BQ_KEY_GROUP;
    for (size_t row = 0; row < 3; row++) {
        memset(strip->keys[row], 0, used * sizeof(uint64_t));
    }
    strip->above = strip->keys[0] + BQ_STRIP_MARGIN;
    strip->top = strip->keys[1] + BQ_STRIP_MARGIN;
    strip->bottom = strip->keys[2] + BQ_STRIP_MARGIN;
}

/* Moves down by a strip. Left of it lies the colour of the pixel above its first one. */
static inline void bq_strip_advance(bq_strip *strip)
{
    uint64_t *const spare = strip->above;
    strip->above = strip->bottom;
    strip->bottom = spare;
    const uint32_t bottom_left_bit = 21;
    strip->above[-1] = strip->top[-1] = strip->bottom[-1] = 0 - (strip->above[0] >> bottom_left_bit & 1);
}

static inline void bq_strip_load(const bq_strip *strip, bq_cpu cpu, const bq_canvas *canvas, uint32_t y)
{
    BQ_RUN(cpu, rows_to_keys)(bq_canvas_row(canvas, y), canvas->stride, strip->columns, strip->top);
    BQ_RUN(cpu, rows_to_keys)(bq_canvas_row(canvas, y + 8), canvas->stride, strip->columns, strip->bottom);
}

static inline void bq_strip_store(const bq_strip *strip, bq_cpu cpu, const bq_canvas *canvas, uint32_t y)
{
    BQ_RUN(cpu, keys_to_rows)(strip->top, strip->columns, bq_canvas_row(canvas, y), canvas->stride);
    BQ_RUN(cpu, keys_to_rows)(strip->bottom, strip->columns, bq_canvas_row(canvas, y + 8), canvas->stride);
}

/* The keys around a quarter of the block at `column`, whose earlier quarters are in `block`. */
BQ_INLINE bq_neighbours bq_neighbours_of(const bq_strip *strip, size_t column, uint32_t quarter,
                                         const uint64_t block[4])
{
    switch (quarter) {
    case 0:
        return (bq_neighbours){(strip->above - 1)[column], strip->above[column], (strip->top - 1)[column]};
    case 1:
        return (bq_neighbours){strip->above[column], strip->above[column + 1], block[0]};
    case 2:
        return (bq_neighbours){(strip->top - 1)[column], block[0], (strip->bottom - 1)[column]};
    default:
        return (bq_neighbours){block[0], block[1], block[2]};
    }
}

/* Where a block's context is all of one colour, a run of flat blocks of that colour may start. It can reach
 * as far as the row of pixels above keeps the colour. Returns that many blocks, or 0 where no run starts.
 * `row_above` is that row in the canvas, from the block on. */
BQ_INLINE uint32_t bq_run_limit(const uint8_t *row_above, uint32_t context, uint32_t blocks_left)
{
    if (((context + 1) & (BQ_BORDER_CONTEXTS - 1)) > 1) {
        return 0;
    }
    const uint32_t most = bq_min(blocks_left, BQ_LONGEST_RUN);
#ifdef BQ_BUILD_AVX2
    const __m256i flat = _mm256_set1_epi8((char)context);
    const __m256i near = _mm256_cmpeq_epi8(bq_lanes_load(row_above), flat);
    const __m256i far = _mm256_cmpeq_epi8(bq_lanes_load(row_above + 32), flat);
    const uint64_t same =
        (uint64_t)(uint32_t)_mm256_movemask_epi8(far) << 32 | (uint32_t)_mm256_movemask_epi8(near);
    return bq_min((uint32_t)_tzcnt_u64(~same) / 2, most);
#else
    uint32_t limit = 0;
    for (; limit < most; limit += 4) {
        const uint64_t ink = bq_load_be64(row_above + 2 * (size_t)limit) ^ (context == 0 ? 0 : UINT64_MAX);
        if (ink != 0) {
            limit += (63 - bq_top_bit(ink)) / BQ_BLOCK;
            break;
        }
    }
    return bq_min(limit, most);
#endif
}

#endif
