/* What a walker sees, turned so that it heads along the bits of a byte, and mirrored so that its last turn
 * was towards the low bytes. Boundaries of all directions thus share their statistics. */
#ifndef BQ_VIEW_H
#define BQ_VIEW_H

#include "codec/methods/labels/walk.h"

/* What every level knows of the walker's vertex. */
typedef struct bq_vertex {
    const bq_pose *pose;
    const uint8_t *here; /* in the grid */
    ptrdiff_t inner;     /* from a plane's origin to the pose's inner pixel */
    uint64_t moves;      /* relative ones */
    uint32_t closed;     /* the ways that lead to a visited vertex, and are thus known */
    uint32_t known;      /* those of them that are cracks */
    uint32_t under;      /* the ways that are cracks in the previous slice, BQ_WAY_HERE among them */
    uint8_t *line;       /* that the walker is crossing */
} bq_vertex;

/* The moves before the latest: 0 ahead, 1 outwards, 2 back, 3 inwards. */
BQ_INLINE uint64_t bq_relative_moves(const bq_walker *walker)
{
    const uint64_t moves = walker->moves >> 2;
    const uint64_t latest = walker->moves % 4 * BQ_EACH_MOVE;
    const uint64_t turned = moves ^ latest ^ (~moves & latest & BQ_EACH_MOVE) << 1;
    return turned ^ (turned & walker->pose / BQ_MIRRORED * BQ_EACH_MOVE) << 1;
}

BQ_INLINE uint64_t bq_swap_bits(uint64_t square, uint64_t mask, uint32_t distance)
{
    const uint64_t differing = (square ^ square >> distance) & mask;
    return square ^ differing ^ differing << distance;
}

/* From a byte for each column, with the rows in their final order. */
BQ_INLINE uint64_t bq_orient(uint64_t columns, const bq_pose *pose)
{
    columns = columns ^ ((columns ^ __builtin_bswap64(columns)) & (0 - (uint64_t)pose->flips_x));
    const uint64_t chosen = pose->transposes;
    columns = bq_swap_bits(columns, UINT64_C(0x00AA00AA00AA00AA) & chosen, 7);
    columns = bq_swap_bits(columns, UINT64_C(0x0000CCCC0000CCCC) & chosen, 14);
    return bq_swap_bits(columns, UINT64_C(0x00000000F0F0F0F0) & chosen, 28);
}

/* Which of 8x8 vertices have the flag. The walker's is bit 3 of byte 3. */
BQ_INLINE uint64_t bq_view_vertices(const uint8_t *vertex, const bq_pose *pose, uint8_t flag)
{
    const ptrdiff_t step = pose->rows;
    const uint8_t *const first = vertex + pose->corner;
    uint64_t flagged = 0;
#pragma GCC unroll 8
    for (ptrdiff_t row = 0; row < 8; row++) {
        flagged = flagged >> 1 | (bq_eight_from(first + row * step) & BQ_EACH_BYTE * flag) * (0x80U / flag);
    }
    return bq_orient(flagged, pose);
}

/* Which of the 8x8 pixels around a vertex differ from `shade`. `inner` is the one behind it on the inner
 * side, and becomes bit 3 of byte 3. */
BQ_INLINE uint64_t bq_view_shades(const uint8_t *inner, const bq_pose *pose, uint8_t shade)
{
    const ptrdiff_t step = pose->rows;
    const uint8_t *const first = inner + pose->corner;
    uint64_t differing = 0;
#pragma GCC unroll 8
    for (ptrdiff_t row = 0; row < 8; row++) {
        const uint64_t bytes = bq_eight_from(first + row * step) ^ BQ_EACH_BYTE * shade;
        differing = differing >> 1 | ((bytes + BQ_EACH_BYTE * 0x7F) & BQ_EACH_BYTE * 0x80);
    }
    return bq_orient(differing, pose);
}

/* The part of a view from byte `across` and bit `along` on, with its lowest byte's bits lowest. */
BQ_INLINE uint32_t bq_patch(uint64_t square, uint32_t across, uint32_t along, uint32_t width, uint32_t length)
{
    uint32_t patch = 0;
#pragma GCC unroll 8
    for (uint32_t i = 0; i < width; i++) {
        patch |= (uint32_t)(square >> (8 * (across + i) + along) & bq_low_bits(length)) << i * length;
    }
    return patch;
}

#endif
