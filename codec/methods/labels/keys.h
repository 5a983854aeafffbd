/* The contexts of a vertex for level 1's probabilities, and for the biases of levels 2 and 3. */
#ifndef BQ_CRACK_KEYS_H
#define BQ_CRACK_KEYS_H

#include "codec/methods/labels/view.h"

/* The fields of a word of small facts. */
enum {
    BQ_CLOSED = 7,
    BQ_KNOWN = 7 << 3,
    BQ_WAYS = BQ_CLOSED | BQ_KNOWN,
    BQ_SIDE = 3 << 6,
    BQ_FORK = 1 << 8, /* at the last vertex; five earlier ones follow */
    BQ_MATCH = 1 << 14,
    BQ_FORKING = 3 << 15,
    BQ_JAGGED = 3 << 17,
    BQ_AXIS = 1 << 19,
    BQ_SENSE = 3 << 20,
    BQ_STRAIGHT = 15 << 22,
    BQ_AGE = 3 << 26,
    BQ_LINE = 7 << 28
};

/* Both a vertex's evidence and, as masks, the part of it that makes a key. */
typedef struct bq_crack_key {
    uint64_t traits;
    uint64_t moves;
    uint64_t visited;
    uint64_t pending;
    uint64_t previous;
    uint64_t earlier;
} bq_crack_key;

/* A search that toggled one bit or field at a time found most of these, by the sizes of held-out training
 * images. The last key of each set was added afterwards. */
/* clang-format off */
static const bq_crack_key bq_lone_keys[BQ_FULL_KEYS] = {
    {BQ_WAYS | 3 * BQ_FORK | BQ_FORKING | BQ_JAGGED | BQ_AXIS | BQ_AGE, 0xF, 0x100000, 0x400000000, 0, 0},
    {0x33 * BQ_FORK | BQ_STRAIGHT | BQ_AGE, 0x3FFC, 0, 0, 0, 0},
    {BQ_KNOWN, 0, 0x1C10080000, 0x10000000, 0, 0},
    {BQ_CLOSED, 0, 0, 0x1C3C703C1C00, 0, 0},
    {BQ_SENSE | BQ_AGE, 0, 0x100000, 0, 0, 0},
    {0, 0x30, 0, 0x80000, 0, 0},
    {BQ_KNOWN | 0x3F * BQ_FORK, 0xF3, 0, 0, 0, 0},
    {BQ_AXIS | BQ_LINE, 0, 0, 0, 0, 0}};

static const bq_crack_key bq_slice_keys[BQ_FULL_KEYS] = {
    {3 * BQ_FORK | BQ_FORKING, 0xF, 0, 0x80000, 0, 0},
    {BQ_FORK | BQ_AGE, 0xFFFF, 0, 0, 0, 0},
    {BQ_MATCH | BQ_AXIS | BQ_SENSE, 0, 0x400040000, 0, 0x3410000000, 0x8000000},
    {BQ_WAYS, 0, 0x100000, 0x1C18301C1C00, 0, 0},
    {0, 0x3, 0, 0, 0x385A54180000, 0x104830000000},
    {4 * BQ_FORK, 0x3F, 0, 0x400080000, 0x4401822060400, 0},
    {BQ_SIDE | BQ_FORK, 0, 0, 0x80000, 0x30103030700000, 0x10001400300000},
    {BQ_LINE, 0, 0, 0, 0, 0}};

static const bq_crack_key bq_lean_keys[BQ_LEAN_KEYS] = {
    {7 * BQ_FORK | BQ_FORKING, 0xF, 0, 0x830181C00, 0, 0},
    {BQ_FORK | BQ_AGE, 0x3FFF, 0, 0x80000, 0, 0},
    {BQ_SIDE | BQ_MATCH, 0x3, 0, 0x8080000, 0x3C7434280000, 0},
    {BQ_LINE | BQ_KNOWN, 0, 0, 0, 0, 0}};
/* clang-format on */

BQ_INLINE uint32_t bq_rank(int32_t value, int32_t low, int32_t middle, int32_t high)
{
    return (uint32_t)(value > low) + (value > middle) + (value > high);
}

BQ_INLINE uint32_t bq_forking(const bq_habits *habits)
{
    return bq_rank(habits->means.forks, 300, 2500, 8000);
}

BQ_INLINE uint32_t bq_line_class(const bq_vertex *vertex)
{
    return *vertex->line == BQ_LINE_HAS_TURN ? 7 : bq_magnitude(*vertex->line, 6);
}

/* Whether the previous slice has the walker's inner shade here, and whether its outer one. */
BQ_INLINE uint32_t bq_side_class(const bq_walk *walk, const bq_walker *walker, const bq_vertex *vertex)
{
    const uint8_t shade = walk->shades[0][vertex->inner];
    return ((walker->sides & UINT8_MAX) == shade) + 2U * (walker->sides >> 8 == shade);
}

/* The vertices passed since the latest turn, in four bits. It takes that turn out of *turns. */
BQ_INLINE uint32_t bq_take_straight(uint64_t *turns)
{
    const uint32_t length = (uint32_t)__builtin_ctzll(*turns);
    *turns >>= length + 1;
    return bq_min(length, 11 + length / 8);
}

BQ_INLINE uint64_t bq_turns_of(const bq_walker *walker)
{
    return walker->turns | UINT64_C(7) << 32;
}

BQ_INLINE uint32_t bq_traits_of(const bq_walk *walk, const bq_walker *walker, const bq_vertex *vertex)
{
    return vertex->closed | vertex->known << 3 | bq_side_class(walk, walker, vertex) << 6 |
           (walker->forks & 0x3F) << 8 | (walker->matches & 1) << 14 | bq_forking(walk->habits) << 15 |
           bq_rank(walk->habits->means.jags, 300, 1200, 3500) << 17 | walker->pose << 19 |
           bq_take_straight(&(uint64_t){bq_turns_of(walker)}) << 22 | bq_min(walker->steps / 3, 3) << 26 |
           bq_line_class(vertex) << 28;
}

BQ_INLINE uint64_t bq_stir(uint64_t word, uint64_t factor)
{
    return (word ^ word >> 29) * factor;
}

/* With constant `keys`, the compiler drops the views that they do not use. */
BQ_INLINE void bq_find_slots(const bq_walk *walk, const bq_walker *walker, const bq_vertex *vertex,
                             const bq_crack_key *keys, size_t count, uint32_t *slots)
{
    const uint8_t shade = walk->shades[0][vertex->inner];
    const bq_crack_key all = {bq_traits_of(walk, walker, vertex),
                              vertex->moves,
                              bq_view_vertices(vertex->here, vertex->pose, BQ_VERTEX_VISITED),
                              bq_view_vertices(vertex->here, vertex->pose, BQ_VERTEX_PENDING),
                              bq_view_shades(walk->shades[0] + vertex->inner, vertex->pose, shade),
                              bq_view_shades(walk->shades[1] + vertex->inner, vertex->pose, shade)};
#pragma GCC unroll 8
    for (size_t i = 0; i < count; i++) {
        const uint64_t facts = (all.traits & keys[i].traits) << 1 | walk->has_previous;
        const uint64_t sum =
            bq_stir(facts << 32 | (all.moves & keys[i].moves), UINT64_C(0x9E3779B97F4A7C15)) +
            bq_stir(all.visited & keys[i].visited, UINT64_C(0xC2B2AE3D27D4EB4F)) +
            bq_stir(all.pending & keys[i].pending, UINT64_C(0x165667B19E3779F9)) +
            bq_stir(all.previous & keys[i].previous, UINT64_C(0xD6E8FEB86659FD93)) +
            bq_stir(all.earlier & keys[i].earlier, UINT64_C(0xA0761D6478BD642F));
        slots[i] = (uint32_t)(sum >> (64 - BQ_LABEL_SLOT_BITS));
    }
}

/* It looks less far back where the previous slice has something to say. */
BQ_INLINE uint32_t bq_quick_context(const bq_walker *walker, const bq_vertex *vertex)
{
    const uint32_t facts =
        vertex->under | vertex->closed << 4 | vertex->known << 7 | (walker->forks & 3) << 10;
    return bq_label_slot(facts << 16 | (vertex->moves & (vertex->under != 0 ? 0xF : 0x3FF))) / 2;
}

#endif
