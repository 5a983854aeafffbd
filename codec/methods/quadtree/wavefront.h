/* What both directions share of the quadtree in the order of a wavefront. The file that includes it defines
 * `symbol_coder` and code_skip(), which is then inlined.
 *
 * A patch's context lies above it and to its left, so the blocks on a diagonal do not depend on each other.
 * They are coded together, a size and a quarter at a time, from lists of the patches that were split. Few
 * branches then depend on a symbol, and the look-ups of several symbols overlap. */
#ifndef BQ_WAVEFRONT_H
#define BQ_WAVEFRONT_H

#include "codec/canvas/borders.h"
#include "codec/methods/quadtree/grid.h"
#include "codec/methods/quadtree/quadtree.h"

enum {
    BQ_WAVE_STREAMS = 4,                /* which take the symbols in turn */
    BQ_MOST_BLOCK_SYMBOLS = 1 + 4 + 16, /* 2x2 patches count as part of the split before them */
    BQ_MOST_SYMBOL_BYTES = (BQ_CANONICAL_BITS + 4 * BQ_SMALL_CODE_BITS) / 8 + 1,
    BQ_SKIP_CONTEXTS = 64
};

typedef struct symbol_coder symbol_coder;

/* Whether the block is flat in the colour of its border. */
BQ_INLINE bool code_skip(symbol_coder *self, bq_probability *probability, uint16_t *block, size_t stride,
                         uint32_t colour);

/* What the wavefront carries from one diagonal to the next. */
typedef struct bq_wave {
    bq_probability skips[BQ_SKIP_CONTEXTS];
    /* From [1] on, for the latest block of each strip: 1 + its colour if it was skipped, or else 0. */
    uint8_t skipped[1 + BQ_MAX_STRIP_BLOCKS];
} bq_wave;

static inline void bq_start_wave(bq_wave *wave)
{
    for (size_t i = 0; i < BQ_SKIP_CONTEXTS; i++) {
        wave->skips[i] = bq_untrained_probability();
    }
    memset(wave->skipped, 0, sizeof wave->skipped);
}

BQ_INLINE uint64_t bq_four_cells(const uint16_t *cells)
{
    return bq_load64((const uint8_t *)cells);
}

/* A cell and the one on its right, the first in the top half. */
BQ_INLINE uint32_t bq_two_cells(const uint16_t *cells)
{
    uint32_t both;
    memcpy(&both, cells, sizeof both);
    return BQ_LITTLE_ENDIAN(16, 1) == 1 ? both << 16 | both >> 16 : both;
}

/* The multiplications gather bits as bq_gather() does. */
BQ_INLINE uint32_t cell_context_8(const uint16_t *patch, size_t stride)
{
    const uint16_t *const above = patch - stride;
    const uint16_t *const left = patch - 1;
    const uint32_t row = (bq_two_cells(above) & 0x00110011) * 0x12004800 >> 28;
    const uint32_t column = (((uint32_t)left[0] << 16 | left[stride]) & 0x01010101) * 0x10204080 >> 28;
    return ((above[-1] & 1U) * 16 + row) * 16 + column;
}

/* The last pixels of four cells that were loaded together. */
BQ_INLINE uint32_t last_pixels(uint64_t cells)
{
    const uint64_t factor =
        BQ_LITTLE_ENDIAN(16, 1) == 1 ? UINT64_C(0x8000400020001000) : UINT64_C(0x1000200040008000);
    return (uint32_t)((cells & UINT64_C(0x0001000100010001)) * factor >> 60);
}

/* The blocks of a diagonal that were not skipped. */
typedef struct block_list {
    size_t count;
    uint16_t *blocks[BQ_MAX_STRIP_BLOCKS];
    uint32_t contexts[BQ_MAX_STRIP_BLOCKS];
} block_list;

/* Decides whether to skip a block, and lists it if not. `near` has a bit for each of three neighbours that
 * was skipped. Returns 1 + the colour of a skipped block, or else 0. */
BQ_INLINE uint32_t skip_or_list(symbol_coder *self, bq_wave *wave, uint16_t *block, size_t stride,
                                uint32_t near, block_list *listed)
{
    const uint16_t *const side = block - 1;
    const uint64_t above = bq_four_cells(block - stride);
    const uint64_t left = (uint64_t)side[0] << 48 | (uint64_t)side[stride] << 32 |
                          (uint64_t)side[2 * stride] << 16 | side[3 * stride];
    const uint32_t colour = *(side - stride) & 1;
    const uint64_t flat = 0 - (uint64_t)colour;
    uint32_t context = colour << 8 | last_pixels(above) << 4 | bq_gather(left, 16, 32);
    if ((((above ^ flat) & UINT64_C(0x0033003300330033)) | ((left ^ flat) & UINT64_C(0x0001000100010001))) ==
        0) {
        const uint32_t ink = (above != flat ? 16U : 0) | (left != flat ? 32U : 0);
        if (code_skip(self, &wave->skips[near | colour << 3 | ink], block, stride, colour)) {
            return 1 + colour;
        }
        context = BQ_AFTER_RUN_CONTEXT + colour;
    }
    listed->blocks[listed->count] = block;
    listed->contexts[listed->count++] = context;
    return 0;
}

/* From the bottom left up to the top right. */
BQ_INLINE void list_blocks(symbol_coder *self, bq_wave *wave, bq_grid grid, uint32_t diagonal,
                           block_list *listed)
{
    const size_t stride = grid.stride;
    const size_t top = diagonal < grid.across ? 0 : diagonal - grid.across + 1;
    size_t strip = bq_min(diagonal, grid.down - 1);
    size_t at = BQ_BLOCK_CELLS * (strip * stride + diagonal - strip);
    if (strip == diagonal) {
        uint16_t *const margin = grid.cells + at - stride - 1;
        const uint16_t flat = (margin[1] & 0x20) != 0 ? UINT16_MAX : 0;
        for (size_t y = 0; y <= BQ_BLOCK_CELLS; y++) {
            margin[y * stride] = flat;
        }
    }
    listed->count = 0;
    uint32_t latest = 0;
    for (strip++; strip > top; strip--, at -= BQ_BLOCK_CELLS * (stride - 1)) {
        const uint32_t left = wave->skipped[strip];
        const uint32_t above = wave->skipped[strip - 1];
        const uint32_t below = latest != 0 ? 4 : 0;
        if ((left & above) != 1) {
            const uint32_t near = (left + 1) / 2 + 2 * ((above + 1) / 2) + below;
            latest = skip_or_list(self, wave, grid.cells + at, stride, near, listed);
        } else if (code_skip(self, &wave->skips[3 + below], grid.cells + at, stride, 0)) {
            latest = 1; /* amid white, which needs no look at the cells */
        } else {
            listed->blocks[listed->count] = grid.cells + at;
            listed->contexts[listed->count++] = BQ_AFTER_RUN_CONTEXT;
            latest = 0;
        }
        wave->skipped[strip] = (uint8_t)latest;
    }
}

#endif
