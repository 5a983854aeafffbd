/* Goes through a tile's marks, and decides for each which shape guides it and whether it starts a new one. */
#include "codec/methods/shapes/matcher.h"

#include "codec/dictionary/dictionary.h"

/* All tuned on training pages. Costs are a bq_match's. */
enum {
    RENDERED_SHARE = 3,   /* a tile is rendered text if one mark in this many repeats exactly */
    VARIANT_PERCENT = 72, /* of what it would cost alone: a mark that costs more would spoil the average */
    /* A shape in heavy use also gets a variant from a mark that fits it clearly worse than marks do as a
       rule. */
    HEAVY_USE = 24,
    ODD_PERCENT = 140,
    LEAST_ODD_MISFIT = 500,
    NOISE_MEMORY = 8, /* marks */
    /* In 64ths of a pixel. A large mark, or a shape of few members, has a less certain centre. */
    LEAST_SHIFT = 8,
    EDGES_PER_SHIFT = 26,
    SHIFT_OF_ONE_MEMBER = 16,
    LEAST_BOLDNESS = 10,
    /* What a mark must save, and then all of them, for a list to beat the context coder. */
    LISTING_COST = 300,
    LEAST_SAVING = 2000,
    /* A dictionary suits a tile if this many of its marks, out of so many, cost under this much of their own.
     */
    LEAST_SUITED = 16,
    SAMPLED_MARKS = 48,
    SUITED_PERCENT = 50
};

typedef struct mark_encoder {
    bq_list_coder *list;
    const bq_marks *marks;
    bq_matcher *matcher;
    bq_cpu cpu;
    uint32_t noise; /* the usual misfit for 16 pixels of edge */
    int64_t saving;
} mark_encoder;

static void index_shape(const mark_encoder *self, uint32_t number, bool is_new)
{
    const bq_shape_set *const set = self->list->set;
    bq_shape *const shape = set->shapes[number];
    if (shape->is_stale) {
        BQ_RUN(self->cpu, settle_shape)(shape, set->filters, (uint8_t *)self->list->scratch);
    }
    if (shape->features.ink == 0) {
        bq_measure_shape(shape);
    }
    BQ_RUN(self->cpu, index_shape)(self->matcher, set, number, is_new);
}

static bool is_rendered(const bq_marks *marks)
{
    return marks->repeats * RENDERED_SHARE > bq_listed_count(marks);
}

static bq_mark_mode choose_mode(mark_encoder *self, const bq_mark *mark, bq_match match)
{
    if (match.misfit == 0) {
        return BQ_MARK_COPY;
    }
    const bq_shape_set *const set = self->list->set;
    const uint32_t members = set->shapes[match.shape]->members;
    const uint32_t noise = 16 * match.misfit / match.edges;
    const bool is_odd = bq_times_chosen(&set->choices, match.shape) > HEAVY_USE &&
                        match.misfit > LEAST_ODD_MISFIT && 100 * noise > ODD_PERCENT * self->noise;
    if (members > 3) {
        self->noise = self->noise == 0
                          ? noise
                          : (self->noise * (NOISE_MEMORY - 1) + noise + NOISE_MEMORY / 2) / NOISE_MEMORY;
    }
    /* In rendered text, a shape must stay as it is for the copies to come. */
    const bool is_exact = is_rendered(self->marks) && (mark->copies > 1 || members == 1);
    return is_exact || is_odd || 100 * match.cost > VARIANT_PERCENT * match.cost_alone ? BQ_MARK_VARIANT
                                                                                       : BQ_MARK_MEMBER;
}

static int32_t sign_beyond(int32_t value, uint32_t threshold)
{
    return (value > (int32_t)threshold) - (value < -(int32_t)threshold);
}

static void choose_nudges(const bq_shape *shape, bq_features own, bq_match match, int32_t nudges[BQ_NUDGES])
{
    const bq_features other = shape->features;
    const int32_t pixel = 1 << BQ_CENTRE_SHIFT;
    const uint32_t least = LEAST_SHIFT + match.edges / EDGES_PER_SHIFT + SHIFT_OF_ONE_MEMBER / shape->members;
    nudges[BQ_NUDGE_RIGHT] = sign_beyond(own.centre_x + match.x * pixel - other.centre_x, least);
    nudges[BQ_NUDGE_DOWN] = sign_beyond(own.centre_y + match.y * pixel - other.centre_y, least);
    nudges[BQ_NUDGE_BOLD] = sign_beyond(pixel * (own.ink - other.ink) / (int32_t)match.edges, LEAST_BOLDNESS);
}

static bq_listed plan_mark(mark_encoder *self, const bq_mark *mark)
{
    const bq_shape_set *const set = self->list->set;
    const bq_stamp stamp = bq_stamp_of(self->marks, mark);
    const bq_features features = bq_features_of(mark->width, mark->height, mark->moments);
    const bq_match match = BQ_RUN(self->cpu, find_match)(self->matcher, set, &stamp, features);
    const bq_listed alone = {.mode = BQ_MARK_NEW, .x = mark->x, .y = mark->y, .stamp = stamp};
    self->saving += (int64_t)match.cost_alone - match.cost - LISTING_COST;
    if (match.shape == BQ_NO_SHAPE) {
        return alone;
    }
    const bq_shape *const shape = set->shapes[match.shape];
    bq_listed guided = {.shape = match.shape,
                        .x = mark->x - match.x,
                        .y = mark->y - match.y,
                        .stamp = {shape->width, shape->height, self->list->words}};
    if (!bq_is_on_canvas(&self->list->tile->canvas, &guided.stamp, guided.x, guided.y)) {
        return alone;
    }
    bq_move_stamp(&stamp, match.x, match.y, &guided.stamp);
    guided.mode = choose_mode(self, mark, match);
    if (bq_takes_nudges(guided.mode, shape)) {
        choose_nudges(shape, features, match, guided.nudges);
    }
    return guided;
}

bool bq_try_stored_shapes(const bq_tile *tile, const bq_marks *marks, bool *suit)
{
    const bq_shape_set *const set = tile->settings->dictionary->shapes;
    const bq_cpu cpu = tile->settings->cpu;
    bq_matcher *const matcher =
        set != NULL ? bq_buffer_scratch(&tile->workspace->sample, sizeof *matcher) : NULL;
    *suit = false;
    if (matcher == NULL) {
        return set == NULL;
    }
    memset(matcher->lists, 0, sizeof matcher->lists);
    for (uint32_t number = set->count; number-- > 0;) {
        BQ_RUN(cpu, index_shape)(matcher, set, number, true);
    }
    for (uint32_t i = 0, suited = 0; i < SAMPLED_MARKS && !*suit; i++) {
        const bq_mark *const mark = bq_listed_mark(marks, i * bq_listed_count(marks) / SAMPLED_MARKS);
        const bq_stamp stamp = bq_stamp_of(marks, mark);
        const bq_match match = BQ_RUN(cpu, find_match)(
            matcher, set, &stamp, bq_features_of(mark->width, mark->height, mark->moments));
        /* Shapes that are only like those of rendered text would crowd out its own. */
        suited += is_rendered(marks) ? match.cost == 0 : 100 * match.cost < SUITED_PERCENT * match.cost_alone;
        *suit = suited >= LEAST_SUITED;
    }
    return true;
}

bq_status bq_encode_marks(bq_list_coder *list, const bq_marks *marks, bool *pays)
{
    const bq_tile *const tile = list->tile;
    mark_encoder self = {
        list, marks, bq_buffer_scratch(&tile->workspace->sample, sizeof(bq_matcher)), tile->settings->cpu,
        0,    0};
    if (self.matcher == NULL) {
        return BQ_ERROR_MEMORY;
    }
    memset(self.matcher->lists, 0, sizeof self.matcher->lists);
    /* The last to enter is tried first, and the early shapes are the most used. */
    for (uint32_t number = list->set->count; number-- > 0;) {
        index_shape(&self, number, true);
    }
    const uint32_t count = bq_code_mark_count(list, bq_listed_count(marks));
    for (uint32_t i = 0; i < count; i++) {
        const uint32_t shapes = list->set->count;
        bq_listed listed = plan_mark(&self, bq_listed_mark(marks, i));
        listed.starts_line = i == 0 || bq_listed_mark(marks, i)->line != bq_listed_mark(marks, i - 1)->line;
        const bq_status status = bq_code_mark(list, &listed);
        if (status != BQ_OK) {
            return status;
        }
        if (listed.mode != BQ_MARK_NEW) {
            index_shape(&self, listed.shape, false);
        }
        if (list->set->count > shapes) {
            index_shape(&self, shapes, true);
        }
    }
    *pays = self.saving > LEAST_SAVING;
    return BQ_OK;
}
