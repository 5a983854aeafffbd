/* Shapes are indexed by their size, and sifted by their ink. Those that remain are laid over the mark, centre
 * on centre, and compared a few rows at a time until they fall behind the best so far. */
#include "codec/methods/shapes/matcher.h"

#include "codec/entropy/cost.h"

#include <stdlib.h>

/* The costs are tuned on training pages; changing one by a third costs under 1%. */
enum {
    DIFFERING_COST = 20, /* for a pixel that differs from the outline */
    FIRM_COST = 24,      /* more if it is firm */
    STRAY_COST = 32,     /* and more again if it is not open */
    EDGE_COST = 14,      /* for each pixel's length of edge, without a shape */
    NEW_COST = 100,
    HALVING_COST = 8, /* for a shape that is used half as often */
    COMMONEST_USE = 1 << 12,
    SIZE_SLACK = 2, /* pixels, and one more for every so much width plus height: */
    GIRTH_PER_SLACK = 100,
    MOST_TRIALS = 64, /* in one list: it bounds the time where no two marks are alike */
    ROWS_AT_A_TIME = 8,
    NO_FIT = 1 << 30
};

typedef struct search {
    bq_matcher *matcher;
    const bq_shape_set *set;
    const bq_stamp *mark;
    bq_features features;
    uint32_t slack;
    uint32_t made; /* a bit for each of matcher->shifted */
    bq_match best;
} search;

/* Two sizes to a class among small marks, and up to eight among large ones. */
static uint32_t size_class(uint32_t size)
{
    return bq_min(size < 48 ? size / 2 : size < 128 ? 12 + size / 4 : 28 + size / 8, BQ_SIZE_CLASSES - 1);
}

static uint32_t list_of(bq_features features)
{
    return size_class(features.height) * BQ_SIZE_CLASSES + size_class(features.width);
}

void BQ_KERNEL(index_shape)(bq_matcher *self, const bq_shape_set *set, uint32_t number, bool is_new)
{
    BQ_ASSERT(!set->shapes[number]->is_stale);
    bq_index_entry *const entry = &self->entries[number];
    if (!is_new) {
        uint16_t *link = &self->lists[list_of(entry->features)];
        while (*link != number + 1) {
            link = &self->entries[*link - 1].next;
        }
        *link = entry->next;
    }
    const bq_features features = set->shapes[number]->features;
    const uint32_t rarity =
        bq_cost(bq_min(bq_times_chosen(&set->choices, number), COMMONEST_USE), COMMONEST_USE);
    *entry = (bq_index_entry){features, self->lists[list_of(features)],
                              (uint16_t)(rarity * HALVING_COST >> BQ_COST_SHIFT)};
    self->lists[list_of(features)] = (uint16_t)(number + 1);
}

/* With BQ_MOST_SPARE white rows above and below. */
BQ_INLINE bq_stamp shifted_mark(search *self, int32_t x)
{
    const bq_stamp shifted = {bq_min(self->mark->width + BQ_MOST_SPARE, BQ_MAX_STAMP_SIDE),
                              self->mark->height + 2 * BQ_MOST_SPARE, self->matcher->shifted[x]};
    if ((self->made >> x & 1) == 0) {
        self->made |= 1U << x;
        bq_move_stamp(self->mark, x, BQ_MOST_SPARE, &shifted);
    }
    return shifted;
}

/* The misfit of the mark at that place in the frame. Gives up once that passes `limit`. */
BQ_INLINE uint32_t measure(search *self, const bq_shape *shape, int32_t x, int32_t y, uint32_t limit)
{
    const uint32_t spare_x = shape->width - self->mark->width;
    const uint32_t spare_y = shape->height - self->mark->height;
    if (spare_x > BQ_MOST_SPARE || spare_y > BQ_MOST_SPARE || (uint32_t)x > spare_x ||
        (uint32_t)y > spare_y) {
        return NO_FIT;
    }
    const bq_stamp shifted = shifted_mark(self, x);
    const uint64_t *words = shifted.words + BQ_MOST_SPARE - y;
    const bq_shape_row *rows = shape->rows;
    const uint32_t height = shape->height;
    uint32_t misfit = 0;
    for (uint32_t left = 0; left < shape->width; left += BQ_SLICE, words += shifted.height, rows += height) {
        for (uint32_t first = 0; first < height; first += ROWS_AT_A_TIME) {
            uint32_t counts[3] = {0};
            for (uint32_t i = first, end = bq_min(first + ROWS_AT_A_TIME, height); i < end; i++) {
                const uint64_t differing = words[i] ^ rows[i].outline;
                counts[0] += bq_count_ones(differing);
                counts[1] += bq_count_ones(differing & rows[i].firm);
                counts[2] += bq_count_ones(differing & ~rows[i].open);
            }
            misfit += DIFFERING_COST * counts[0] + FIRM_COST * counts[1] + STRAY_COST * counts[2];
            if (misfit > limit) {
                return NO_FIT;
            }
        }
    }
    return misfit;
}

BQ_INLINE void try_shape(search *self, uint32_t number, int32_t x, int32_t y)
{
    bq_match *const best = &self->best;
    const uint32_t handicap = self->matcher->entries[number].handicap;
    const uint32_t misfit =
        measure(self, self->set->shapes[number], x, y, best->cost - bq_min(handicap, best->cost));
    const uint32_t cost = misfit == 0 ? 0 : misfit + handicap;
    if (cost < best->cost) {
        *best = (bq_match){number, x, y, misfit, cost, best->cost_alone, best->edges};
    }
}

static void try_list(search *self, uint32_t list)
{
    const bq_features own = self->features;
    uint32_t link = self->matcher->lists[list];
    for (uint32_t trials = 0; link != 0 && trials < MOST_TRIALS && self->best.cost > 0; trials++) {
        const bq_index_entry *const entry = &self->matcher->entries[link - 1];
        const bq_features other = entry->features;
        if ((uint32_t)abs(other.ink - own.ink) * DIFFERING_COST + entry->handicap < self->best.cost &&
            (uint32_t)abs(other.width - own.width) <= self->slack &&
            (uint32_t)abs(other.height - own.height) <= self->slack) {
            try_shape(self, link - 1, bq_round_shift(other.centre_x - own.centre_x, BQ_CENTRE_SHIFT),
                      bq_round_shift(other.centre_y - own.centre_y, BQ_CENTRE_SHIFT));
        }
        link = entry->next;
    }
}

/* The centres may have been rounded the wrong way. */
static void try_other_places(search *self)
{
    const bq_match found = self->best;
    const bq_features other = self->matcher->entries[found.shape].features;
    const int32_t x = other.centre_x - self->features.centre_x < found.x * (1 << BQ_CENTRE_SHIFT) ? -1 : 1;
    const int32_t y = other.centre_y - self->features.centre_y < found.y * (1 << BQ_CENTRE_SHIFT) ? -1 : 1;
    for (int32_t i = 1; i < 4; i++) {
        try_shape(self, found.shape, found.x + i % 2 * x, found.y + i / 2 * y);
    }
}

static uint32_t count_edges(const bq_stamp *mark)
{
    uint32_t edges = 0;
    uint64_t above = 0;
    for (size_t i = 0, count = bq_stamp_words(mark->width, mark->height); i < count; i++) {
        const uint64_t row = mark->words[i];
        edges += bq_count_ones(row ^ above) + bq_count_ones(row ^ row >> 1);
        above = row;
    }
    return edges + bq_count_ones(above);
}

bq_match BQ_KERNEL(find_match)(bq_matcher *self, const bq_shape_set *set, const bq_stamp *mark,
                               bq_features features)
{
    const uint32_t edges = count_edges(mark);
    const uint32_t alone = edges * EDGE_COST + NEW_COST;
    const uint32_t slack = SIZE_SLACK + (mark->width + mark->height) / GIRTH_PER_SLACK;
    search work = {self, set, mark, features, slack, 0, {BQ_NO_SHAPE, 0, 0, 0, alone, alone, edges}};
    try_list(&work, list_of(features));
    const uint32_t columns[2] = {size_class(mark->width - bq_min(slack, mark->width)),
                                 size_class(mark->width + slack)};
    for (uint32_t row = size_class(mark->height - bq_min(slack, mark->height));
         row <= size_class(mark->height + slack); row++) {
        for (uint32_t list = row * BQ_SIZE_CLASSES + columns[0]; list <= row * BQ_SIZE_CLASSES + columns[1];
             list++) {
            if (list != list_of(features)) {
                try_list(&work, list);
            }
        }
    }
    if (work.best.shape != BQ_NO_SHAPE && work.best.cost > 0) {
        try_other_places(&work);
    }
    return work.best;
}
