#include "codec/methods/lossy/refine_model.h"

#include "codec/entropy/mixer.h"

/* Halving or doubling either changes held-out files by under 0.2%. */
enum { PARENT_WEIGHT = 12, LEARNING_SHIFT = 16 };

enum { REACH = 3, SIDE = 2 * REACH + 1, WEIGHT_SHIFT = 16, MOST_WEIGHT = 8 << WEIGHT_SHIFT };

/* A template, as seven rows of seven pixels around the one to be coded. */
#define ROWS(a, b, c, d, e, f, g)                                                                            \
    ((uint64_t)(a) << 42 | (uint64_t)(b) << 35 | (uint64_t)(c) << 28 | (d) << 21 | (e) << 14 | (f) << 7 | (g))
#define SQUARE_3 ROWS(0, 0, 0x1C, 0x1C, 0x1C, 0, 0)
#define DIAMOND_5 ROWS(0, 0x08, 0x1C, 0x3E, 0x1C, 0x08, 0)
#define DISC_5 ROWS(0, 0x1C, 0x3E, 0x3E, 0x3E, 0x1C, 0)
#define WIDE ROWS(0, 0, 0x7F, 0x7F, 0x7F, 0, 0)
#define TALL ROWS(0x1C, 0x1C, 0x1C, 0x1C, 0x1C, 0x1C, 0x1C)
#define DISC_7 ROWS(0x1C, 0x3E, 0x7F, 0x7F, 0x7F, 0x3E, 0x1C)
#define SIDES ROWS(0, 0, 0x08, 0x14, 0x08, 0, 0)

typedef struct refine_template {
    uint64_t pixels; /* of the current picture, relative to the pixel's own colour */
    uint64_t flips;  /* where that differs from the lossy one */
    uint64_t settled;
    uint32_t parent; /* an earlier template, which a context with few samples leans on */
} refine_template;

static const refine_template templates[BQ_REFINE_TEMPLATES] = {
    {SQUARE_3, 0, 0, 0},      {SQUARE_3, SQUARE_3, SIDES, 0},
    {DIAMOND_5, SIDES, 0, 0}, {DISC_5, SQUARE_3, 0, 2},
    {WIDE, SIDES, 0, 2},      {TALL, SIDES, 0, 2},
    {DISC_7, 0, 0, 3}};

void bq_start_refine_model(bq_refine_model *model)
{
    memset(model, 0, offsetof(bq_refine_model, lines));
    for (size_t mixer = 0; mixer < BQ_REFINE_MIXERS; mixer++) {
        for (size_t i = 0; i < BQ_REFINE_TEMPLATES; i++) {
            model->weights[mixer][i] = (1 << WEIGHT_SHIFT) / BQ_REFINE_TEMPLATES;
        }
    }
}

static uint64_t neighbourhood(const bq_bitmap *bitmap, bq_point at)
{
    uint64_t pixels = 0;
    for (int32_t down = -REACH; down <= REACH; down++) {
        pixels = pixels << SIDE | bq_around(bq_bitmap_window(bitmap, at, down), REACH);
    }
    return pixels;
}

static size_t slot_of(const refine_template *template, uint64_t pixels, uint64_t flips, uint64_t settled)
{
    const uint64_t multiplier = UINT64_C(0x9E3779B97F4A7C15);
    uint64_t hash = (pixels & template->pixels) * multiplier;
    hash = (hash ^ hash >> 32 ^ (flips & template->flips) ^ (settled & template->settled) << 24) * multiplier;
    return (size_t)(hash >> (64 - BQ_REFINE_TABLE_BITS));
}

static bq_short_counts *counts_at(bq_refine_model *model, size_t template, size_t slot)
{
    const size_t line = (template << BQ_REFINE_TABLE_BITS | slot) / BQ_REFINE_LINE_SLOTS;
    if (BQ_UNLIKELY((model->cleared[line / 64] >> line % 64 & 1) == 0)) {
        model->cleared[line / 64] |= UINT64_C(1) << line % 64;
        memset(model->lines[line], 0, sizeof model->lines[line]);
    }
    return &model->lines[line][slot % BQ_REFINE_LINE_SLOTS];
}

bool bq_code_flip(bq_bit_coder *coder, bq_refine_model *model, const bq_bitmap *lossy,
                  const bq_bitmap *current, const bq_bitmap *settled, bq_point at, bool is_flipped)
{
    const uint64_t now = neighbourhood(current, at);
    const uint64_t pixels = now ^ (0 - (uint64_t)bq_bitmap_pixel(current, at));
    const uint64_t flips = now ^ neighbourhood(lossy, at);
    const uint64_t known = neighbourhood(settled, at);
    uint32_t chances[BQ_REFINE_TEMPLATES] = {BQ_CERTAIN / 16};
    bq_short_counts *slots[BQ_REFINE_TEMPLATES];
    int32_t inputs[BQ_REFINE_INPUTS];
    for (size_t i = 0; i < BQ_REFINE_TEMPLATES; i++) {
        slots[i] = counts_at(model, i, slot_of(&templates[i], pixels, flips, known));
        const bq_short_counts seen = *slots[i];
        chances[i] = bq_max(bq_leaning_chance(seen.of[0], seen.of[1], i == 0 ? 1 : PARENT_WEIGHT,
                                              chances[templates[i].parent]),
                            BQ_CERTAIN >> 14);
        inputs[i] = bq_stretch(chances[i]);
        inputs[BQ_REFINE_TEMPLATES + i] = seen.of[1] == 0 ? -(int32_t)(bq_log2(seen.of[0] + 1U) >> 10) : 0;
    }
    inputs[BQ_REFINE_INPUTS - 1] = 1 << BQ_LOGIT_SHIFT;
    int32_t *const weights = model->weights[bq_min(bq_count_ones(flips & DISC_5), 3) * 4 +
                                            bq_min(bq_count_ones(flips & DISC_7 & ~DISC_5), 3)];
    const uint32_t chance =
        bq_squash((int32_t)(bq_mix_exactly(weights, inputs, BQ_REFINE_INPUTS) >> WEIGHT_SHIFT));
    is_flipped = bq_code_bit(coder, chance, is_flipped) != 0;
    bq_train_exactly(weights, inputs, BQ_REFINE_INPUTS, bq_prediction_error(chance, is_flipped),
                     LEARNING_SHIFT, MOST_WEIGHT);
    for (size_t i = 0; i < BQ_REFINE_TEMPLATES; i++) {
        bq_count_short(slots[i], is_flipped, UINT16_MAX);
    }
    return is_flipped;
}
