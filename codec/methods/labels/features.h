/* What level 3's network is told of a vertex. Besides the previous slice where it lies, it sees that slice
 * under the shift that fits the latest cracks best, which follows motion in a video. */
#ifndef BQ_CRACK_FEATURES_H
#define BQ_CRACK_FEATURES_H

#include "codec/methods/labels/keys.h"

typedef enum bq_crack_view {
    BQ_VISITED,
    BQ_PENDING,
    BQ_INNER,
    BQ_OUTER,
    BQ_EARLIER,
    BQ_MOVED,
    BQ_VIEWS
} bq_crack_view;

typedef struct bq_view_part {
    bq_crack_view view;
    uint8_t across;
    uint8_t along;
    uint8_t width;
    uint8_t length;
} bq_view_part;

/* The features are some facts, of so many bits, and then these parts of views. */
/* clang-format off */
static const uint8_t bq_fact_bits[] = {5, 6, 6, 6, 4, 4, 4, 4, 5, 5, 5, 5, 4, 4, 4, 3, 6, 3, 3, 6, 3};
static const bq_view_part bq_view_parts[] = {
    {BQ_VISITED, 1, 3, 2, 3}, {BQ_VISITED, 4, 3, 2, 3}, {BQ_VISITED, 2, 5, 3, 2}, {BQ_VISITED, 1, 1, 2, 2},
    {BQ_VISITED, 4, 1, 2, 2},
    {BQ_PENDING, 1, 2, 2, 3}, {BQ_PENDING, 4, 2, 2, 3}, {BQ_PENDING, 2, 4, 3, 2},
    {BQ_INNER, 3, 3, 2, 3}, {BQ_INNER, 1, 4, 2, 2}, {BQ_INNER, 5, 4, 2, 2}, {BQ_INNER, 1, 2, 2, 2},
    {BQ_INNER, 5, 2, 2, 2}, {BQ_INNER, 3, 1, 2, 2}, {BQ_INNER, 3, 6, 2, 2}, {BQ_INNER, 1, 6, 2, 2},
    {BQ_INNER, 5, 6, 2, 2}, {BQ_INNER, 2, 0, 4, 1}, {BQ_INNER, 0, 2, 1, 4}, {BQ_INNER, 7, 2, 1, 4},
    {BQ_OUTER, 3, 3, 2, 3}, {BQ_OUTER, 1, 4, 2, 2}, {BQ_OUTER, 5, 4, 2, 2},
    {BQ_EARLIER, 3, 3, 2, 3}, {BQ_EARLIER, 1, 4, 2, 2}, {BQ_EARLIER, 5, 4, 2, 2}, {BQ_EARLIER, 1, 2, 2, 2},
    {BQ_EARLIER, 5, 2, 2, 2},
    {BQ_MOVED, 3, 3, 2, 3}, {BQ_MOVED, 1, 4, 2, 2}, {BQ_MOVED, 5, 4, 2, 2}, {BQ_MOVED, 2, 6, 4, 1},
    {BQ_MOVED, 1, 2, 2, 2}, {BQ_MOVED, 5, 2, 2, 2}};
/* clang-format on */

enum { BQ_FACTS = BQ_COUNT_OF(bq_fact_bits) };
_Static_assert(BQ_FACTS + BQ_COUNT_OF(bq_view_parts) == BQ_CRACK_FEATURES &&
                   (int)BQ_CRACK_FEATURES <= BQ_FEATURES,
               "they fit");

BQ_INLINE void bq_list_crack_rows(const uint8_t *features, bq_network_pass *pass)
{
    uint32_t first_row = 0;
#pragma GCC unroll 64
    for (size_t i = 0; i < BQ_CRACK_FEATURES; i++) {
        const bq_view_part *const part = &bq_view_parts[i < BQ_FACTS ? 0 : i - BQ_FACTS];
        const uint32_t bits = i < BQ_FACTS ? bq_fact_bits[i] : (uint32_t)part->width * part->length;
        BQ_ASSERT(features[i] >> bits == 0);
        pass->rows[i] = (uint16_t)(first_row + features[i]);
        first_row += 1U << bits;
    }
    BQ_ASSERT(first_row <= BQ_FEATURE_VALUES);
    pass->row_count = BQ_CRACK_FEATURES;
}

typedef struct bq_shift {
    ptrdiff_t offset;
    uint8_t fit; /* less the shift's length */
} bq_shift;

/* Counts the crack that led here towards each shift that has it, and returns the first that fits best. */
BQ_INLINE bq_shift bq_follow_motion(const bq_walk *walk, const bq_vertex *vertex)
{
    static const uint8_t lengths[BQ_SHIFTS] = {15, 14, 13, 12, 11, 10, 9, 8, 7, 6,  5,  4,  3,  2,  1,  0,
                                               1,  2,  3,  4,  5,  6,  7, 8, 9, 10, 11, 12, 13, 14, 15, 16};
    uint8_t worths[BQ_SHIFTS][BQ_SHIFTS];
    uint8_t tops[BQ_SHIFTS] = {0};
    for (ptrdiff_t y = 0; y < BQ_SHIFTS; y++) {
        const uint8_t *restrict const inner =
            walk->shades[0] + vertex->inner + (y - BQ_LONGEST_SHIFT) * walk->grid.stride - BQ_LONGEST_SHIFT;
        const uint8_t *restrict const outer = inner + vertex->pose->across;
        uint8_t *restrict const fits = walk->habits->fits[y];
#pragma GCC unroll 1
        for (size_t x = 0; x < BQ_SHIFTS; x++) {
            const uint8_t fit =
                (uint8_t)(fits[x] - ((uint8_t)(fits[x] + 15) >> 4) + (inner[x] != outer[x] ? 15 : 0));
            const uint8_t length = (uint8_t)(lengths[x] + lengths[y]);
            fits[x] = fit;
            worths[y][x] = (uint8_t)((fit > length ? fit : length) - length);
            tops[x] = tops[x] > worths[y][x] ? tops[x] : worths[y][x];
        }
    }
    uint8_t top = 0;
#pragma GCC unroll 1
    for (size_t x = 0; x < BQ_SHIFTS; x++) {
        top = top > tops[x] ? top : tops[x];
    }
    const ptrdiff_t best = (const uint8_t *)memchr(worths, top, sizeof worths) - (const uint8_t *)worths;
    return (bq_shift){top == 0 ? 0
                               : (best / BQ_SHIFTS - BQ_LONGEST_SHIFT) * walk->grid.stride +
                                     best % BQ_SHIFTS - BQ_LONGEST_SHIFT,
                      top};
}

/* How far the last `count` relative moves went outwards, plus count + 1. */
BQ_INLINE uint32_t bq_drift(uint64_t moves, uint32_t count)
{
    const uint64_t sideways = moves & BQ_EACH_MOVE & bq_low_bits(2 * count);
    return count + 1 + bq_count_ones(sideways) - 2 * bq_count_ones(sideways & moves >> 1);
}

/* The first is left for the question. */
BQ_INLINE void bq_find_features(const bq_walk *walk, const bq_walker *walker, const bq_vertex *vertex,
                                uint8_t features[BQ_CRACK_FEATURES])
{
    const bq_habits *const habits = walk->habits;
    const uint8_t *const pixel = walk->shades[0] + vertex->inner;
    const bool has_sides = walker->sides != BQ_NO_SIDES;
    const uint8_t inner = has_sides ? (uint8_t)walker->sides : *pixel;
    const uint8_t outer = has_sides ? (uint8_t)(walker->sides >> 8) : pixel[vertex->pose->across];
    const bq_shift shift = walk->has_previous ? bq_follow_motion(walk, vertex) : (bq_shift){0, 0};
    const uint64_t views[BQ_VIEWS] = {
        bq_view_vertices(vertex->here, vertex->pose, BQ_VERTEX_VISITED),
        bq_view_vertices(vertex->here, vertex->pose, BQ_VERTEX_PENDING),
        bq_view_shades(pixel, vertex->pose, inner),
        bq_view_shades(pixel, vertex->pose, outer),
        bq_view_shades(walk->shades[1] + vertex->inner, vertex->pose, inner),
        bq_view_shades(pixel + shift.offset, vertex->pose, pixel[shift.offset])};
    const uint64_t moves = vertex->moves;
    uint64_t turns = bq_turns_of(walker);
    uint32_t straights[3];
    for (size_t i = 0; i < BQ_COUNT_OF(straights); i++) {
        straights[i] = bq_take_straight(&turns);
    }
    const uint64_t facts[BQ_FACTS] = {0,
                                      vertex->closed | vertex->known << 3,
                                      moves & 63,
                                      moves >> 6 & 63,
                                      moves >> 12 & 15,
                                      moves >> 16 & 15,
                                      moves >> 20 & 15,
                                      bq_drift(moves, 6),
                                      bq_drift(moves, 12),
                                      bq_drift(moves, 20) / 2,
                                      bq_drift(moves, 28) / 2,
                                      bq_side_class(walk, walker, vertex) | bq_line_class(vertex) << 2,
                                      straights[0],
                                      straights[1],
                                      straights[2],
                                      bq_magnitude(walker->steps / 2, 7),
                                      (walker->forks & 15) | bq_forking(habits) << 4,
                                      walker->pose,
                                      bq_magnitude((uint32_t)habits->means.jags / 300, 7),
                                      (walk->has_previous ? 1 + (uint32_t)habits->means.matches / 9400 : 0) |
                                          bq_count_ones(walker->matches & 0x7F) << 3,
                                      shift.fit / 32U};
#pragma GCC unroll 64
    for (size_t i = 0; i < BQ_CRACK_FEATURES; i++) {
        const bq_view_part part = bq_view_parts[i < BQ_FACTS ? 0 : i - BQ_FACTS];
        features[i] = (uint8_t)(i < BQ_FACTS ? facts[i]
                                             : bq_patch(views[part.view], part.across, part.along, part.width,
                                                        part.length));
    }
}

#endif
