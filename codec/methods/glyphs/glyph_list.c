/* The syntax of the glyph list. The encoder lists glyphs along lines of print, so a class is predicted from
 * the one before it, a box's left edge from the previous right edge, and its bottom from the baseline. */
#include "codec/methods/glyphs/glyphs.h"

#include <stdlib.h>

enum {
    /* A class's chance after a given class leans on its overall chance as on this many glyphs. */
    OVERALL_WEIGHT = 8,
    BASELINE_SHIFT = 4, /* fraction bits of the baseline and of a class's drop below it */
    MAX_DROP = BQ_MAX_GLYPH_SIDE << BASELINE_SHIFT,
    /* A bottom that misses by more than this is no jitter: the class's drop was wrong or, once that has been
     * seen TRUSTED_USES times, the baseline has moved. All chosen on held-out training scans. */
    JITTER = 40,
    TRUSTED_USES = 3,
    MOST_USES = 8,
    /* The encoder starts a line at a box that lies further than this from where the next is expected. */
    LINE_OVERLAP = 32,
    LINE_GAP = 256,
    LINE_RISE = 24
};

typedef enum place_kind { STARTS_LINE, OF_UNUSED_CLASS, OF_USED_CLASS, PLACE_KINDS } place_kind;

typedef struct class_history {
    int32_t drop;
    int32_t uses;
} class_history;

typedef struct list_coder {
    bq_bit_coder *bits;
    bq_glyph_list *list;
    uint32_t class_count; /* so far */
    uint32_t previous_class;
    int32_t right;
    int32_t baseline;
    int32_t line_start;
    bq_bit_counts is_new[2], has_parent, starts_line;
    bq_number_counts count, sizes[2], gaps[PLACE_KINDS], rises[PLACE_KINDS];
    bq_choices choices;
    class_history history[BQ_MAX_CLASSES];
} list_coder;

bool bq_reserve_glyphs(bq_glyph_list *list, uint32_t count, bq_pool *pool)
{
    list->glyphs = bq_pool_take(pool, count + 1, sizeof *list->glyphs);
    list->classes = bq_pool_take(pool, bq_min(count, BQ_MAX_CLASSES) + 1, sizeof *list->classes);
    return !pool->failed;
}

static uint32_t code_class(list_coder *self, uint32_t class)
{
    return bq_code_choice(self->bits, &self->choices, self->previous_class, OVERALL_WEIGHT, class);
}

static bool code_new_class(list_coder *self)
{
    if (self->class_count == BQ_MAX_CLASSES) {
        return false;
    }
    bq_glyph_class *const class = &self->list->classes[self->class_count];
    if (self->class_count > 0 &&
        bq_code_counted(self->bits, &self->has_parent, class->parent != BQ_NO_CLASS)) {
        const uint32_t parent = code_class(self, class->parent);
        *class = self->list->classes[parent];
        class->parent = parent;
        self->history[self->class_count] = self->history[parent];
        self->history[self->class_count].uses = 1;
    } else {
        class->width = 1 + bq_code_number(self->bits, &self->sizes[0], class->width - 1);
        class->height = 1 + bq_code_number(self->bits, &self->sizes[1], class->height - 1);
        class->parent = BQ_NO_CLASS;
    }
    bq_add_choice(&self->choices, self->class_count++, 1);
    return class->width <= BQ_MAX_GLYPH_SIDE && class->height <= BQ_MAX_GLYPH_SIDE;
}

static void follow_baseline(list_coder *self, class_history *history, place_kind kind, int32_t bottom)
{
    const int32_t miss = bottom * (1 << BASELINE_SHIFT) - self->baseline - history->drop;
    if (kind == OF_USED_CLASS && abs(miss) <= JITTER) {
        history->drop += miss / (history->uses + 2);
        self->baseline += miss / 2;
    } else if (kind == STARTS_LINE || history->uses >= TRUSTED_USES) {
        self->baseline += miss;
    } else {
        history->drop += miss;
    }
    history->drop = bq_clamp(history->drop, -MAX_DROP, MAX_DROP);
    history->uses += history->uses < MOST_USES;
}

static bool code_place(list_coder *self, const bq_canvas *canvas, bq_glyph *glyph)
{
    const bq_glyph_class *const class = &self->list->classes[glyph->class];
    class_history *const history = &self->history[glyph->class];
    const int32_t expected_y =
        bq_round_shift(self->baseline + history->drop, BASELINE_SHIFT) - (int32_t) class->height;
    int32_t x = (int32_t)glyph->x;
    int32_t y = (int32_t)glyph->y;
    const bool starts_line = bq_code_counted(self->bits, &self->starts_line,
                                             x - self->right < -LINE_OVERLAP || x - self->right > LINE_GAP ||
                                                 abs(y - expected_y) > LINE_RISE);
    const place_kind kind = starts_line ? STARTS_LINE : history->uses == 0 ? OF_UNUSED_CLASS : OF_USED_CLASS;
    const int32_t expected_x = starts_line ? self->line_start : self->right;
    x = expected_x + bq_code_signed(self->bits, &self->gaps[kind], x - expected_x);
    y = expected_y + bq_code_signed(self->bits, &self->rises[kind], y - expected_y);
    if (x < 0 || y < 0 || (uint32_t)x + class->width > canvas->width ||
        (uint32_t)y + class->height > canvas->height) {
        return false;
    }
    follow_baseline(self, history, kind, y + (int32_t) class->height);
    self->line_start = starts_line ? x : self->line_start;
    self->right = x + (int32_t) class->width;
    glyph->x = (uint32_t)x;
    glyph->y = (uint32_t)y;
    return true;
}

bq_status bq_code_glyph_list(bq_tile *tile, bq_glyph_list *list)
{
    if (bq_code_bit(&tile->coder, BQ_SELDOM, list->count > 0) == 0) {
        return BQ_OK;
    }
    const bq_canvas *const canvas = &tile->canvas;
    list_coder *const self = bq_pool_take(&tile->pool, 1, sizeof *self);
    if (self == NULL) {
        return BQ_ERROR_MEMORY;
    }
    self->bits = &tile->coder;
    self->list = list;
    const uint32_t count = 1 + bq_code_number(self->bits, &self->count, list->count - 1);
    if (count > BQ_MAX_GLYPHS) {
        return BQ_ERROR_DAMAGED;
    }
    if (self->bits->is_decoding && !bq_reserve_glyphs(list, count, &tile->pool)) {
        return BQ_ERROR_MEMORY;
    }
    uint64_t area = 0;
    uint32_t was_new = 1;
    for (bq_glyph *glyph = list->glyphs; glyph < list->glyphs + count; glyph++) {
        was_new = self->class_count == 0 ||
                  bq_code_counted(self->bits, &self->is_new[was_new], glyph->class == self->class_count);
        if (was_new && !code_new_class(self)) {
            return BQ_ERROR_DAMAGED;
        }
        glyph->class = was_new ? self->class_count - 1 : code_class(self, glyph->class);
        BQ_ASSERT(glyph->class < self->class_count);
        self->previous_class = glyph->class;
        area += (uint64_t)list->classes[glyph->class].width * list->classes[glyph->class].height;
        if (area > (uint64_t)BQ_MAX_COVERINGS * canvas->width * canvas->height ||
            !code_place(self, canvas, glyph)) {
            return BQ_ERROR_DAMAGED;
        }
    }
    list->count = count;
    list->class_count = self->class_count;
    return BQ_OK;
}
