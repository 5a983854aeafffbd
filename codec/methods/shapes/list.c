/* The syntax of a mark, for both directions. Marks come along lines of print, so a shape is predicted from
 * the family of the one before it. */
#include "codec/methods/shapes/list.h"

#include "codec/dictionary/dictionary.h"

/* Chosen on training pages. */
enum {
    OVERALL_WEIGHT = 4, /* a chance after a given family leans on the overall chance as on this many marks */
    INHERITED_USES = 2,
    BOLDNESS_MEMORY = 3,
    MOST_USES_IN_LEARNING = 32
};

bq_list_coder *bq_start_list(bq_tile *tile, bool wants_stored)
{
    bq_history *const history = tile->settings->history;
    const size_t own_set = history == NULL ? sizeof(bq_shape_set) : 0;
    bq_list_coder *const self = bq_buffer_scratch(&tile->workspace->list, sizeof *self + own_set);
    if (self == NULL) {
        return NULL;
    }
    const bool is_carried_on = history != NULL && history->shapes.size > 0;
    memset(self, 0, offsetof(bq_list_coder, words));
    self->tile = tile;
    self->bits = &tile->coder;
    self->set = history != NULL ? bq_buffer_scratch(&history->shapes, sizeof *self->set) : (void *)(self + 1);
    self->pool = history != NULL ? &history->pool : &tile->pool;
    self->previous = BQ_MAX_SHAPES;
    self->pen.space = BQ_FIRST_SPACE;
    if (self->set != NULL && !is_carried_on) {
        const bq_shape_set *const stored = tile->settings->dictionary->shapes;
        const bool is_empty = stored == NULL || bq_code_bit(self->bits, BQ_SELDOM, !wants_stored) != 0;
        bq_start_shape_set(self->set, is_empty ? NULL : stored);
    }
    return self->set != NULL ? self : NULL;
}

/* Of a mark whose ink fills its stamp. */
static bq_habits first_habits(const bq_stamp *stamp)
{
    return (bq_habits){.advance = (int32_t)stamp->width * BQ_PIXEL,
                       .top = -(int32_t)stamp->height * BQ_PIXEL,
                       .last_mode = BQ_MARK_NEW};
}

static bq_step code_step(bq_list_coder *self, const bq_listed *mark)
{
    bq_shape_set *const set = self->set;
    if (self->area == 0 ||
        bq_code_counted(self->bits, &set->counts.starts_line[self->previous_step == BQ_STEP_LINE],
                        mark->starts_line)) {
        return BQ_STEP_LINE;
    }
    bq_short_counts unknown = {{0}};
    bq_short_counts *const own =
        self->previous < set->count ? &set->habits[set->habits[self->previous].family].spaces : &unknown;
    uint32_t *const all = set->counts.is_space.of;
    const uint32_t chance = bq_leaning_chance(own->of[0], own->of[1], OVERALL_WEIGHT,
                                              bq_leaning_chance(all[0], all[1], 2, BQ_CERTAIN / 4));
    const uint32_t bit =
        bq_code_bit(self->bits, chance,
                    !BQ_IS_DECODING(self->bits) &&
                        bq_is_space(&self->pen, mark->mode == BQ_MARK_NEW ? 0 : set->habits[mark->shape].lead,
                                    mark->x * BQ_PIXEL));
    bq_count_short(own, bit, UINT8_MAX);
    all[bit]++;
    return (bq_step)bit;
}

static bool code_new_size(bq_list_coder *self, bq_stamp *stamp)
{
    bq_number_counts *const sizes = self->set->counts.sizes;
    stamp->height = 1 + bq_code_number(self->bits, &sizes[0], stamp->height - 1);
    stamp->width = 1 + bq_code_number(self->bits, &sizes[1], stamp->width - 1);
    return stamp->width <= BQ_MAX_MARK_SIDE && stamp->height <= BQ_MAX_MARK_SIDE;
}

static void code_shape(bq_list_coder *self, bq_listed *mark)
{
    bq_shape_set *const set = self->set;
    mark->shape = bq_code_choice(self->bits, &set->choices, mark->context, OVERALL_WEIGHT, mark->shape);
    mark->is_stored = mark->shape < set->stored;
    bq_shape *const shape = set->shapes[mark->shape];
    bq_habits *const habits = &set->habits[mark->shape];
    if (bq_code_counted(self->bits,
                        &set->counts.is_copy[habits->last_mode][self->previous_mode == BQ_MARK_COPY],
                        mark->mode == BQ_MARK_COPY)) {
        mark->mode = BQ_MARK_COPY;
    } else {
        bq_bit_counts *const counts =
            &set->counts.is_variant[bq_support_of(shape)][habits->last_mode == BQ_MARK_COPY];
        mark->mode = bq_code_counted(self->bits, counts, mark->mode == BQ_MARK_VARIANT) ? BQ_MARK_VARIANT
                                                                                        : BQ_MARK_MEMBER;
    }
    habits->last_mode = mark->mode == BQ_MARK_VARIANT ? habits->last_mode : mark->mode;
    if (shape->is_stale) {
        BQ_RUN(self->tile->settings->cpu, settle_shape)(shape, set->filters, (uint8_t *)self->scratch);
    }
    mark->stamp.width = shape->width;
    mark->stamp.height = shape->height;
}

/* A hint is what the pen, or the recent marks, suggest for a nudge. It counts in quarters of a pixel. */
static void code_nudges(bq_list_coder *self, const bq_shape *shape, const int32_t hints[BQ_NUDGES],
                        int32_t nudges[BQ_NUDGES])
{
    bq_mark_counts *const counts = &self->set->counts;
    const int32_t middle = BQ_NUDGE_CONTEXTS / 2;
    for (bq_nudge kind = 0; kind < BQ_NUDGES; kind++) {
        const int32_t hint =
            abs(hints[kind]) > 2 * BQ_PIXEL ? 0 : bq_round_shift(hints[kind], BQ_PLACE_SHIFT - 2);
        const int32_t context = middle + bq_clamp(hint, -middle, middle);
        if (bq_code_counted(self->bits,
                            &counts->is_nudged[kind][bq_support_of(shape) == BQ_SUPPORTS - 1][context],
                            nudges[kind] != 0)) {
            nudges[kind] =
                bq_code_counted(self->bits, &counts->nudge_is_up[kind][context], nudges[kind] > 0) ? 1 : -1;
        }
    }
    self->boldness += (nudges[BQ_NUDGE_BOLD] * BQ_PIXEL - self->boldness) / BOLDNESS_MEMORY;
}

/* The sign is turned so that the side on which the exact expectation lies always comes first. */
static int32_t code_coordinate(const bq_list_coder *self, bq_number_counts *counts, int32_t expected,
                               int32_t value)
{
    const int32_t nearest = bq_round_shift(expected, BQ_PLACE_SHIFT);
    const int32_t sign = expected < nearest * BQ_PIXEL ? 1 : -1;
    return nearest + sign * bq_code_signed(self->bits, counts, sign * (value - nearest));
}

static bool code_place(bq_list_coder *self, const bq_shape *shape, bq_habits *habits, bq_step step,
                       bq_listed *mark)
{
    bq_shape_set *const set = self->set;
    const int32_t x = bq_expected_x(&self->pen, habits, step);
    const int32_t y = self->pen.baseline + habits->top;
    mark->x = code_coordinate(self, &set->counts.gaps[step][habits->uses > 0], x, mark->x);
    mark->y = code_coordinate(self, &set->counts.rises[step][habits->uses > 0], y, mark->y);
    if (!bq_is_on_canvas(&self->tile->canvas, &mark->stamp, mark->x, mark->y)) {
        return false;
    }
    if (shape != NULL && bq_takes_nudges(mark->mode, shape)) {
        code_nudges(self, shape,
                    (const int32_t[]){x - mark->x * BQ_PIXEL, y - mark->y * BQ_PIXEL, self->boldness},
                    mark->nudges);
    }
    bq_follow_pen(&self->pen, self->previous < set->count ? &set->habits[self->previous] : NULL, habits, step,
                  mark->x * BQ_PIXEL + mark->nudges[BQ_NUDGE_RIGHT] * BQ_NUDGE_LENGTH);
    bq_follow_baseline(&self->pen, habits, step,
                       mark->y * BQ_PIXEL + mark->nudges[BQ_NUDGE_DOWN] * BQ_NUDGE_LENGTH);
    habits->uses += habits->uses < (self->is_learning ? (uint32_t)MOST_USES_IN_LEARNING : BQ_MOST_USES);
    return true;
}

/* A stray is a pixel that differs from the outline and is not open. A row with one is coded whole. */
static void code_strays(bq_list_coder *self, const bq_shape *shape, const bq_listed *mark)
{
    const bq_shape_row *const rows = shape->rows;
    const uint64_t *const words = mark->stamp.words;
    const size_t count = bq_stamp_words(shape->width, shape->height);
    uint64_t strays = 0;
    for (size_t i = 0; i < count; i++) {
        self->open[i] = rows[i].open;
        strays |= BQ_IS_DECODING(self->bits) ? 0 : (words[i] ^ rows[i].outline) & ~rows[i].open;
    }
    bq_mark_counts *const counts = &self->set->counts;
    const uint32_t support = bq_support_of(shape);
    const bool is_variant = mark->mode == BQ_MARK_VARIANT;
    if (!bq_code_counted(self->bits, &counts->has_strays[support][is_variant], strays != 0)) {
        return;
    }
    for (uint32_t i = 0, latest = 0; i < count; i++) {
        latest = bq_code_counted(self->bits, &counts->row_has_strays[support][is_variant][latest],
                                 !BQ_IS_DECODING(self->bits) &&
                                     ((words[i] ^ rows[i].outline) & ~rows[i].open) != 0);
        self->open[i] = latest != 0 ? bq_slice_mask(shape->width, i / shape->height) : rows[i].open;
    }
}

static void code_stamp(bq_list_coder *self, const bq_shape *shape, const bq_listed *mark)
{
    const bq_stamp *const stamp = &mark->stamp;
    const size_t count = bq_stamp_words(stamp->width, stamp->height);
    if (mark->mode == BQ_MARK_COPY) {
        for (size_t i = 0; BQ_IS_DECODING(self->bits) && i < count; i++) {
            stamp->words[i] = shape->rows[i].outline;
        }
        return;
    }
    if (shape != NULL) {
        code_strays(self, shape, mark);
    }
    for (uint32_t i = 0; shape == NULL && i < count; i++) {
        self->open[i] = bq_slice_mask(stamp->width, i / stamp->height);
    }
    for (size_t i = 0; BQ_IS_DECODING(self->bits) && i < count; i++) {
        stamp->words[i] = shape != NULL ? shape->rows[i].outline & ~self->open[i] : 0;
    }
    if (self->hooks.code_pixels != NULL) {
        self->hooks.code_pixels(self->hooks.model, shape, self->open, mark);
    }
}

/* The new shape's frame is the box of the mark's ink, with a margin. A mark that is white, too large or far
 * from its frame's left edge, or that finds no room, makes none. False if memory runs out. */
static bool found_shape(bq_list_coder *self, const bq_listed *mark, bq_habits habits)
{
    bq_shape_set *const set = self->set;
    const bq_rectangle ink = bq_ink_box(&mark->stamp);
    const bq_stamp frame = {ink.width + 2 * BQ_FRAME_MARGIN, ink.height + 2 * BQ_FRAME_MARGIN, self->open};
    if (ink.width == 0 || ink.width > BQ_MAX_MARK_SIDE || ink.height > BQ_MAX_MARK_SIDE ||
        ink.x >= BQ_SLICE || !bq_has_room_for(set, frame.width, frame.height)) {
        return true;
    }
    bq_shape *const shape = bq_make_shape(self->pool, frame.width, frame.height, true);
    if (shape == NULL) {
        return false;
    }
    const int32_t left = (int32_t)ink.x - BQ_FRAME_MARGIN;
    const int32_t top = (int32_t)ink.y - BQ_FRAME_MARGIN;
    bq_move_stamp(&mark->stamp, -left, -top, &frame);
    bq_add_member(shape, &frame);
    self->previous = set->count;
    bq_move_habits(&habits, left, top);
    habits.uses = bq_min(habits.uses, INHERITED_USES);
    habits.family = mark->mode == BQ_MARK_NEW ? set->count : habits.family;
    habits.last_mode = BQ_MARK_NEW;
    habits.spaces = (bq_short_counts){{0}};
    bq_add_shape(set, shape, habits, 1);
    return true;
}

/* A dictionary's shape is copied before it takes a member. False if memory runs out. */
static bool join_shape(const bq_list_coder *self, const bq_listed *mark)
{
    bq_shape **const shape = &self->set->shapes[mark->shape];
    bq_shape *const own =
        (*shape)->black != NULL || self->is_learning ? *shape : bq_thaw_shape(self->pool, *shape);
    if (own != NULL) {
        bq_add_member(own, &mark->stamp);
        *shape = own;
    }
    return own != NULL;
}

bq_status bq_code_mark(bq_list_coder *self, bq_listed *mark)
{
    bq_shape_set *const set = self->set;
    const bq_step step = code_step(self, mark);
    mark->context = step == BQ_STEP_LETTER && self->previous < set->count ? set->habits[self->previous].family
                                                                          : BQ_AFTER_SPACE;
    const bool is_new =
        set->count == 0 ||
        bq_code_counted(self->bits, &set->counts.is_new[step][self->previous_mode == BQ_MARK_NEW],
                        mark->mode == BQ_MARK_NEW);
    if (!is_new) {
        code_shape(self, mark);
    } else if (code_new_size(self, &mark->stamp)) {
        mark->mode = BQ_MARK_NEW;
    } else {
        return BQ_ERROR_DAMAGED;
    }
    const bq_shape *const shape = is_new ? NULL : set->shapes[mark->shape];
    bq_habits of_new = first_habits(&mark->stamp);
    bq_habits *const habits = is_new ? &of_new : &set->habits[mark->shape];
    self->area += (uint64_t)mark->stamp.width * mark->stamp.height;
    if (self->area > bq_most_area(&self->tile->canvas) || !code_place(self, shape, habits, step, mark)) {
        return BQ_ERROR_DAMAGED;
    }
    code_stamp(self, shape, mark);
    if (self->hooks.listener.listen != NULL) {
        self->hooks.listener.listen(self->hooks.listener.user, mark);
    }
    self->previous = is_new ? BQ_MAX_SHAPES : mark->shape;
    self->previous_step = step;
    self->previous_mode = mark->mode;
    const bool has_memory =
        mark->mode == BQ_MARK_COPY ||
        (mark->mode == BQ_MARK_MEMBER ? join_shape(self, mark) : found_shape(self, mark, *habits));
    return has_memory ? BQ_OK : BQ_ERROR_MEMORY;
}

bq_status bq_decode_marks(bq_list_coder *self)
{
    const uint32_t count = bq_code_mark_count(self, 0);
    bq_status status = count <= BQ_MAX_MARKS ? BQ_OK : BQ_ERROR_DAMAGED;
    for (uint32_t i = 0; i < count && status == BQ_OK; i++) {
        bq_listed mark = {.stamp.words = self->words};
        status = bq_code_mark(self, &mark);
        if (status == BQ_OK) {
            bq_press_stamp(&self->tile->canvas, &mark.stamp, mark.x, mark.y);
        }
    }
    return status;
}
