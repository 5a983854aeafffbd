/* Prunes a round's classes, rates the others, and turns the best into shapes. */
#include "learn/shapes/round.h"

#include <stdlib.h>

/* A shape saves most on a page's first marks of its kind, before the page has an average of its own; and less
 * if a better one of its family could stand in. Its bytes and its saving on a mark both grow with its edge,
 * so the saving per byte does not depend on its size. */
enum { WORTH_OF_A_SHEET = 3, WORTH_OF_A_HEAD = 4 };

/* Both tuned on held-out training pages. */
enum {
    LEAST_OF_VARIANT = 12,  /* members; with fewer it costs more to name than it saves */
    MEMBERS_PER_ODDITY = 24 /* a pixel that differs in no more than one of so many is white or black */
};

typedef struct candidate {
    uint32_t number;
    uint32_t family;
    uint32_t worth;
    uint32_t family_rank;
} candidate;

static int compare_worths(const void *first, const void *second)
{
    const candidate *const a = first;
    const candidate *const b = second;
    return a->worth != b->worth ? (a->worth > b->worth ? -1 : 1) : (a->number < b->number ? -1 : 1);
}

static int compare_families(const void *first, const void *second)
{
    const candidate *const a = first;
    const candidate *const b = second;
    return a->family_rank != b->family_rank ? (a->family_rank < b->family_rank ? -1 : 1)
                                            : compare_worths(a, b);
}

/* Sorts by worth, and gives each the rank of its family's best. `ranks` is scratch space. */
static void rank(candidate *candidates, uint32_t count, uint32_t *ranks)
{
    qsort(candidates, count, sizeof *candidates, compare_worths);
    for (uint32_t i = count; i-- > 0;) {
        ranks[candidates[i].family] = i;
    }
    for (uint32_t i = 0; i < count; i++) {
        candidates[i].family_rank = ranks[candidates[i].family];
    }
}

/* Returns how many it has listed, the best first. */
static uint32_t list_candidates(const bql_round *round, candidate *candidates, uint32_t *ranks)
{
    uint32_t count = 0;
    for (uint32_t i = 0; i < round->set->count; i++) {
        const bql_class *const class = &round->classes[i];
        const bool is_variant = round->set->habits[i].family != i;
        /* A class that has met only half of the marks counts double. */
        const uint32_t scale = round->has_founded_on_half && i >= round->given ? 2 : 1;
        if (class->members > 1 &&
            (!is_variant || class->copies > 0 || scale * class->members >= LEAST_OF_VARIANT)) {
            candidates[count++] = (candidate){i, round->set->habits[i].family,
                                              scale * (class->members + WORTH_OF_A_SHEET * class->sheets), 0};
        }
    }
    rank(candidates, count, ranks);
    for (uint32_t i = 0; i < count; i++) {
        candidates[i].worth *= candidates[i].family_rank == i ? WORTH_OF_A_HEAD : 1;
    }
    rank(candidates, count, ranks);
    return count;
}

static uint8_t shade_of(uint32_t black, uint32_t members)
{
    const uint32_t rare = members / MEMBERS_PER_ODDITY;
    return (uint8_t)(black <= rare             ? 0
                     : black >= members - rare ? BQ_BLACK_SHADE
                                               : 1 + (BQ_BLACK_SHADE - 1) * black / members);
}

/* Replaces the shades of the shape with its class's average. Exact copies keep it as it is. */
static void average(bq_shape *shape, const bql_class *class)
{
    const bool is_exact = shape->members == 1 && 2 * class->copies >= class->members;
    const uint32_t members = class->black != NULL ? class->members : shape->members;
    for (uint32_t y = 0; y < shape->height && !is_exact; y++) {
        for (uint32_t x = 0; x < shape->width; x++) {
            const uint32_t at = y * shape->stride + x;
            shape->shades[at] = shade_of(
                class->black != NULL ? class->black[y * shape->width + x] : shape->black[at], members);
        }
    }
    shape->members = is_exact ? 1 : bq_min(members, BQ_MOST_MEMBERS);
}

/* The frame came from the class's first mark, which may have been an odd one. This one fits the average. */
static bool reframe(bql_round *round, const bq_shape *old, bq_stored_shape *stored)
{
    uint32_t low[2] = {old->width - 1, old->height - 1};
    uint32_t high[2] = {0, 0};
    for (uint32_t i = 0; i < old->stride * old->height; i++) {
        const uint32_t place[2] = {i % old->stride, i / old->stride};
        for (size_t axis = 0; axis < 2 && old->shades[i] > BQ_BLACK_SHADE / 3; axis++) {
            low[axis] = bq_min(low[axis], place[axis]);
            high[axis] = bq_max(high[axis], place[axis]);
        }
    }
    const int32_t left = (int32_t)bq_min(low[0], high[0]) - BQ_FRAME_MARGIN;
    const int32_t top = (int32_t)bq_min(low[1], high[1]) - BQ_FRAME_MARGIN;
    bq_shape *const shape = stored->shape =
        bq_make_shape(&round->pool, bq_min(high[0] + 1 + BQ_FRAME_MARGIN - (uint32_t)left, BQ_MAX_STAMP_SIDE),
                      bq_min(high[1] + 1 + BQ_FRAME_MARGIN - (uint32_t)top, BQ_MAX_STAMP_SIDE), false);
    if (shape == NULL) {
        return false;
    }
    shape->members = old->members;
    for (uint32_t y = 0; y < shape->height; y++) {
        for (uint32_t x = 0; x < shape->width; x++) {
            const uint32_t from[2] = {x + (uint32_t)left, y + (uint32_t)top};
            shape->shades[y * shape->stride + x] = from[0] < old->width && from[1] < old->height
                                                       ? old->shades[from[1] * old->stride + from[0]]
                                                       : 0;
        }
    }
    bq_move_habits(&stored->habits, left, top);
    return true;
}

bool bql_choose_shapes(bql_round *round, uint32_t most, bq_shape_section *section)
{
    candidate *const candidates = bq_pool_take(&round->pool, BQ_MAX_SHAPES, sizeof *candidates);
    uint32_t *const ranks = bq_pool_take(&round->pool, BQ_MAX_SHAPES, sizeof *ranks);
    if (candidates == NULL || ranks == NULL) {
        return false;
    }
    const uint32_t listed =
        bq_min(list_candidates(round, candidates, ranks), bq_min(most, BQ_MAX_STORED_SHAPES));
    for (uint32_t area = 0; section->count < listed; section->count++) {
        const bq_shape *const shape = round->set->shapes[candidates[section->count].number];
        area += (shape->width + 2 * BQ_FRAME_MARGIN) * (shape->height + 2 * BQ_FRAME_MARGIN);
        if (area > BQ_MAX_STORED_AREA) {
            break;
        }
    }
    qsort(candidates, section->count, sizeof *candidates, compare_families);
    for (uint32_t i = 0; i < section->count; i++) {
        const uint32_t number = candidates[i].number;
        const bql_class *const class = &round->classes[number];
        bq_stored_shape *const stored = &section->shapes[i];
        *stored =
            (bq_stored_shape){NULL, round->set->habits[number], bq_min(class->members, BQ_MAX_STORED_COUNT)};
        stored->habits.family =
            i > 0 && candidates[i].family == candidates[i - 1].family ? stored[-1].habits.family : i;
        stored->habits.spaces = (bq_short_counts){{0}};
        average(round->set->shapes[number], class);
        if (!reframe(round, round->set->shapes[number], stored)) {
            return false;
        }
    }
    return true;
}
