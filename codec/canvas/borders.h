/* The borders of patches in Z-order, defined once for the dictionary, level 1 and the learner.
 *
 * A patch's Huffman table is chosen by nine pixels that touch it, since an edge that enters a patch mostly
 * runs on through it: corner << 8 | four above << 4 | four on the left. At 8x8 and 16x16 the four are the
 * last pixels of each quarter of the side. A patch's "edges" are the same pixels of its own: bottom << 4 |
 * right. */
#ifndef BQ_BORDERS_H
#define BQ_BORDERS_H

#include "codec/base/base.h"

/* Four bits of `key` side by side: those at 0 and `step`, and the two that lie `apart` above them. Both are
 * different multiples of 4, so that no stray product of the multiplication reaches the top four bits. */
BQ_INLINE uint32_t bq_gather(uint64_t key, uint32_t step, uint32_t apart)
{
    const uint64_t pair = UINT64_C(1) << step | 1;
    const uint64_t factor = (UINT64_C(1) << (step - 1) | 1) * (UINT64_C(1) << (apart - 2) | 1);
    return (uint32_t)((key & (pair << apart | pair)) * (factor << (63 - apart - step)) >> 60);
}

BQ_INLINE uint32_t bq_bottom_4(uint64_t patch)
{
    return (uint32_t)(patch & 0x33) * 5 >> 2 & 15;
}

BQ_INLINE uint32_t bq_right_4(uint64_t patch)
{
    const uint32_t pairs = (uint32_t)(patch & 0x505) * 3 & 0x606;
    return pairs * 65 >> 7 & 15;
}

BQ_INLINE uint32_t bq_edges_4(uint64_t patch)
{
    return bq_bottom_4(patch) << 4 | bq_right_4(patch);
}

BQ_INLINE uint32_t bq_bottom_8(uint64_t key)
{
    return bq_gather(key, 4, 16);
}

BQ_INLINE uint32_t bq_right_8(uint64_t key)
{
    return bq_gather(key, 8, 32);
}

/* The 8x8 keys around an 8x8 patch. */
typedef struct bq_neighbours {
    uint64_t corner;
    uint64_t above;
    uint64_t left;
} bq_neighbours;

BQ_INLINE uint32_t bq_context_8(bq_neighbours around)
{
    return (uint32_t)(around.corner & 1) << 8 | bq_bottom_8(around.above) << 4 | bq_right_8(around.left);
}

/* Each argument points at the 8x8 key in the block's first column. */
BQ_INLINE uint32_t bq_context_16(const uint64_t *above, const uint64_t *top, const uint64_t *bottom)
{
    const uint64_t row = (above[0] & 0x10001) << 4 | (above[1] & 0x10001);
    const uint64_t column = (top[-1] & UINT64_C(0x100000001)) << 8 | (bottom[-1] & UINT64_C(0x100000001));
    return (uint32_t)(above[-1] & 1) << 8 | bq_gather(row, 16, 4) << 4 | bq_gather(column, 32, 8);
}

/* The border of a patch at the resolution of its quarters' contexts. */
typedef struct bq_border {
    uint32_t above; /* the corner, then eight pixels */
    uint32_t left;  /* eight pixels */
} bq_border;

BQ_INLINE bq_border bq_border_8(bq_neighbours around)
{
    const uint32_t above = bq_bottom_4(around.above >> 16) << 4 | bq_bottom_4(around.above);
    const uint32_t left = bq_right_4(around.left >> 32) << 4 | bq_right_4(around.left);
    return (bq_border){(uint32_t)(around.corner & 1) << 8 | above, left};
}

/* `edges` holds those of the quarters before `quarter`; only its low eight bits count. */
BQ_INLINE uint32_t bq_quarter_context(uint32_t quarter, bq_border border, const uint32_t edges[4])
{
    switch (quarter) {
    case 0:
        return (border.above & 0x1F0) | border.left >> 4;
    case 1:
        return (border.above & 0x1F) << 4 | (edges[0] & 0x0F);
    case 2:
        return (border.left & 0x10) << 4 | (border.left & 0x0F) | (edges[0] & 0xF0);
    default:
        return (edges[0] & 1) << 8 | (edges[1] & 0xF0) | (edges[2] & 0x0F);
    }
}

/* The small table for a 2x2 quarter of a split 4x4 patch, whose earlier quarters are the low bits of
 * `before`. It depends on nothing but that patch and its context, so the learner derives its counts from
 * theirs. */
BQ_INLINE uint32_t bq_quad_table(uint32_t quarter, uint32_t context, uint32_t before)
{
    switch (quarter) {
    case 0:
        return context >> 1;
    case 1:
        return 0x100 | (context & 0xF0) | (before & 0x0F);
    case 2:
        return 0x200 | (before & 0xF0) | (context & 7) << 1 | (before >> 1 & 1);
    default:
        return 0x300 | (before >> 1 & 0x80) | (before & 0x7F);
    }
}

#endif
