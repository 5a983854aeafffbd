#include "codec/dictionary/shape_section.h"

#include "codec/dictionary/dictionary.h"

#include <stdlib.h>

typedef enum field {
    FIELD_COUNT_OF,
    FIELD_WIDTH,
    FIELD_HEIGHT,
    FIELD_MEMBERS,
    FIELD_TIMES,
    FIELD_LEAD,
    FIELD_ADVANCE,
    FIELD_TOP,
    FIELD_SPACES,
    FIELD_WEIGHT,
    FIELD_COUNTS,
    FIELD_ODDS,
    FIELD_CONTEXT,
    FIELD_SHAPE,
    FIELD_PAIR_TIMES,
    FIELDS
} field;

enum { NEIGHBOURHOODS = 256, SHADE_DIGITS = 4, SHADES = 1 << SHADE_DIGITS };

typedef struct section_coder {
    bq_bit_coder *bits;
    bool is_valid;
    bq_number_counts numbers[FIELDS];
    bq_bit_counts is_head;
    bq_bit_counts is_copied;
    bq_probability is_inked[2][NEIGHBOURHOODS];
    bq_probability is_grey[NEIGHBOURHOODS];
    bq_bit_counts greys[BQ_SUPPORTS][SHADES][SHADES];
} section_coder;

/* A value outside the range makes the section invalid, and comes back as `least`. */
static uint32_t code_field(section_coder *self, field kind, uint32_t value, uint32_t least, uint32_t most)
{
    value = least + bq_code_number(self->bits, &self->numbers[kind], value - least);
    self->is_valid &= value <= most;
    return value <= most ? value : least;
}

static int32_t code_offset(section_coder *self, field kind, int32_t value, int32_t expected, int32_t most)
{
    value = expected + bq_code_signed(self->bits, &self->numbers[kind], value - expected);
    self->is_valid &= abs(value) <= most;
    return value;
}

static inline bool code_flag(bq_bit_coder *bits, bq_probability *probability, bool flag)
{
    if (BQ_IS_DECODING(bits)) {
        return bq_common_value(bq_decode_adaptively(&bits->decoder, probability, *probability)) != 0;
    }
    bq_encode_adaptively(&bits->encoder, probability, *probability, (uint32_t)flag << BQ_COMMON_AT);
    return flag;
}

/* White, light, dark or black. */
static inline uint32_t tone_of(uint8_t shade)
{
    return (shade + 6U) / 7;
}

static void code_shades(section_coder *self, const bq_shape *shape)
{
    const ptrdiff_t stride = shape->stride;
    const bool has_greys = shape->members > 1;
    for (uint32_t y = 0; y < shape->height; y++) {
        uint8_t *at = shape->shades + (size_t)y * shape->stride;
        for (uint32_t x = 0; x < shape->width; x++, at++) {
            const uint32_t around = tone_of(at[-1]) << 6 | tone_of(at[-stride - 1]) << 4 |
                                    tone_of(at[-stride]) << 2 | tone_of(at[-stride + 1]);
            if (!code_flag(self->bits, &self->is_inked[has_greys][around], *at != 0)) {
                continue;
            }
            if (!has_greys || !code_flag(self->bits, &self->is_grey[around], *at != BQ_BLACK_SHADE)) {
                *at = BQ_BLACK_SHADE;
                continue;
            }
            const int32_t guess = bq_clamp(at[-1] + at[-stride] - at[-stride - 1], 0, BQ_BLACK_SHADE);
            *at = (uint8_t)bq_code_symbol(self->bits, self->greys[bq_support_of(shape)][guess], SHADE_DIGITS,
                                          *at);
        }
    }
}

static void code_habits(section_coder *self, bq_stored_shape *stored, uint32_t number)
{
    bq_habits *const habits = &stored->habits;
    const int32_t one = 1 << BQ_PLACE_SHIFT;
    stored->times = code_field(self, FIELD_TIMES, stored->times, 1, BQ_MAX_STORED_COUNT);
    habits->uses = BQ_MOST_USES;
    habits->lead = code_offset(self, FIELD_LEAD, habits->lead, 0, BQ_MOST_BEARING);
    habits->advance = code_offset(self, FIELD_ADVANCE, habits->advance, (int32_t)stored->shape->width * one,
                                  BQ_MOST_BEARING);
    habits->top =
        code_offset(self, FIELD_TOP, habits->top, -(int32_t)stored->shape->height * one, BQ_MOST_BEARING);
    habits->last_mode = bq_code_counted(self->bits, &self->is_copied, habits->last_mode == BQ_MARK_COPY)
                            ? BQ_MARK_COPY
                            : BQ_MARK_MEMBER;
    const bool is_head = number == 0 || bq_code_counted(self->bits, &self->is_head, habits->family == number);
    habits->family = is_head ? number : stored[-1].habits.family;
    for (size_t bit = 0; bit < 2 && is_head; bit++) {
        habits->spaces.of[bit] =
            (uint16_t)code_field(self, FIELD_SPACES, habits->spaces.of[bit], 0, UINT8_MAX - 1);
    }
}

static bq_status code_shapes(section_coder *self, bq_shape_section *section, bq_pool *pool)
{
    section->count = code_field(self, FIELD_COUNT_OF, section->count, 1, BQ_MAX_STORED_SHAPES);
    for (uint32_t i = 0, area = 0; i < section->count && self->is_valid; i++) {
        bq_stored_shape *const stored = &section->shapes[i];
        const bq_shape given = stored->shape != NULL ? *stored->shape : (bq_shape){0};
        const uint32_t width = code_field(self, FIELD_WIDTH, given.width, 1, BQ_MAX_STAMP_SIDE);
        const uint32_t height = code_field(self, FIELD_HEIGHT, given.height, 1, BQ_MAX_STAMP_SIDE);
        area += width * height;
        if (area > BQ_MAX_STORED_AREA) {
            return BQ_ERROR_DAMAGED;
        }
        if (stored->shape == NULL && (stored->shape = bq_make_shape(pool, width, height, false)) == NULL) {
            return BQ_ERROR_MEMORY;
        }
        stored->shape->members = code_field(self, FIELD_MEMBERS, given.members, 1, BQ_MOST_MEMBERS);
        code_habits(self, stored, i);
        code_shades(self, stored->shape);
    }
    return self->is_valid ? BQ_OK : BQ_ERROR_DAMAGED;
}

static void code_statistics(section_coder *self, bq_shape_section *section)
{
    for (size_t i = 0; i < (size_t)BQ_SUPPORTS * BQ_FILTER_WEIGHTS; i++) {
        int16_t *const weight = &section->filters[i / BQ_FILTER_WEIGHTS].weights[i % BQ_FILTER_WEIGHTS];
        *weight = (int16_t)code_offset(self, FIELD_WEIGHT, *weight, 0, BQ_MOST_FILTER_WEIGHT);
    }
    for (size_t i = 0; i < 2 * (size_t)BQ_MARK_COUNTS; i++) {
        uint32_t *const count = &section->counts[i / 2].of[i % 2];
        *count = code_field(self, FIELD_COUNTS, *count, 0, BQ_MAX_STORED_COUNT);
    }
    for (size_t i = 0; i < BQ_GUIDED_CONTEXTS; i++) {
        section->odds[i] = code_offset(self, FIELD_ODDS, section->odds[i], 0, 2 * BQ_PRIOR_LEVELS);
    }
    section->pair_count = code_field(self, FIELD_COUNT_OF, section->pair_count, 0, BQ_MAX_STORED_PAIRS);
    bq_stored_pair latest = {0};
    for (bq_stored_pair *pair = section->pairs; pair < section->pairs + section->pair_count;
         latest = *pair++) {
        pair->context = code_field(self, FIELD_CONTEXT, pair->context, latest.context, BQ_AFTER_SPACE);
        pair->shape = code_field(self, FIELD_SHAPE, pair->shape,
                                 pair->context == latest.context ? latest.shape : 0, section->count - 1);
        pair->times = code_field(self, FIELD_PAIR_TIMES, pair->times, 1, UINT8_MAX);
    }
}

bq_status bq_code_shape_section(bq_bit_coder *coder, bq_shape_section *section, bq_pool *pool)
{
    section_coder self = {.bits = coder, .is_valid = true};
    for (size_t i = 0; i < NEIGHBOURHOODS; i++) {
        self.is_inked[0][i] = self.is_inked[1][i] = self.is_grey[i] = bq_untrained_probability();
    }
    const bq_status status = code_shapes(&self, section, pool);
    if (status == BQ_OK) {
        code_statistics(&self, section);
    }
    return status == BQ_OK && !self.is_valid ? BQ_ERROR_DAMAGED : status;
}

static void fill_set(const bq_shape_section *section, bq_shape_set *set, uint8_t *scratch)
{
    const bq_cpu cpu = bq_best_cpu();
    for (const bq_stored_shape *stored = section->shapes; stored < section->shapes + section->count;
         stored++) {
        BQ_RUN(cpu, settle_shape)(stored->shape, section->filters, scratch);
        bq_measure_shape(stored->shape);
        bq_add_shape(set, stored->shape, stored->habits, stored->times);
    }
    for (const bq_stored_pair *pair = section->pairs; pair < section->pairs + section->pair_count; pair++) {
        bq_add_choice_in_context(&set->choices, pair->context, pair->shape, pair->times);
    }
    set->stored = set->count;
    memcpy(set->filters, section->filters, sizeof section->filters);
    memcpy(set->all_counts, section->counts, sizeof section->counts);
    bq_start_guided(set->guided, section->odds);
}

bq_status bq_expand_shapes(const uint8_t *data, size_t size, bq_pool *pool, const bq_shape_set **set)
{
    bq_pool passing = {.heap = pool->heap};
    bq_shape_section *const section = bq_pool_take(&passing, 1, sizeof *section);
    uint8_t *const scratch = bq_pool_take(&passing, 1, BQ_SETTLING_BYTES);
    uint8_t *const padded =
        bq_pool_take(&passing, 1, size + sizeof(uint32_t)); /* the decoder reads whole words */
    bq_shape_set *const made = bq_pool_take(pool, 1, sizeof *made);
    bq_status status = BQ_ERROR_MEMORY;
    if (section != NULL && scratch != NULL && padded != NULL && made != NULL) {
        bq_bit_coder coder;
        bq_start_decoding(&coder, memcpy(padded, data, size), size);
        status = bq_code_shape_section(&coder, section, pool);
    }
    if (status == BQ_OK) {
        fill_set(section, made, scratch);
        *set = made;
    }
    bq_pool_free(&passing);
    return status;
}

bq_status bq_dictionary_draw_shape(const bq_dictionary *dictionary, uint32_t index, bq_image *picture)
{
    if (dictionary == NULL || picture == NULL || index >= dictionary->info.shapes) {
        return BQ_ERROR_ARGUMENT;
    }
    const bq_shape *const shape = dictionary->shapes->shapes[index];
    *picture = (bq_image){shape->width, shape->height, BQ_LAYOUT_GREY_8, picture->stride, picture->pixels};
    if (picture->pixels != NULL && picture->stride < shape->width) {
        return BQ_ERROR_ARGUMENT;
    }
    for (size_t y = 0; picture->pixels != NULL && y < shape->height; y++) {
        for (size_t x = 0; x < shape->width; x++) {
            picture->pixels[y * picture->stride + x] =
                (uint8_t)(UINT8_MAX - UINT8_MAX / BQ_BLACK_SHADE * shape->shades[y * shape->stride + x]);
        }
    }
    return BQ_OK;
}
