/* Level 3's one traversal, for the encoder, the decoder and the learner's sampler. As at level 2 it skips
 * flat blocks and flat bytes, but only where the surroundings are flat far enough that the models have little
 * to see. */
#include "codec/methods/mixing/mix_coder.h"

#include "codec/dictionary/dictionary.h"
#include "codec/entropy/probability.h"
#include "codec/methods/mixing/near_model.h"

enum {
    /* A byte is quiet if this many rows above it, and columns to each side, are of one colour. On held-out
     * training images a larger area gains nothing, and three columns cost masks 0.7%. */
    QUIET_ROWS = 4,
    QUIET_REACH = 5,
    /* A block is asked about once it and its neighbours have been flat for this many rows. Asking sooner is
     * faster, but pays twice for an edge that then enters the block. */
    BLOCK_AGE = 64,
    BYTE_PRIOR = -9 * (1 << BQ_LOGIT_SHIFT),
    BLOCK_PRIOR = -4 * (1 << BQ_LOGIT_SHIFT)
};

/* The logit of level 2's starting probability. */
static __attribute__((noinline)) int32_t prior_of(const bq_dictionary *dictionary, const bq_site *site)
{
    if (site->decision != BQ_DECIDE_PIXEL) {
        return site->decision == BQ_DECIDE_BYTE ? BYTE_PRIOR : BLOCK_PRIOR;
    }
    const bq_footprint *const footprint = &dictionary->footprint;
    uint32_t context = 0;
    for (size_t row = BQ_FOOTPRINT_ROWS; row-- > 0;) {
        const bq_reach reach = footprint->rows[row];
        context = context << bq_reach_pixels(reach) |
                  bq_span(site->rows[row + 1], -(int32_t)reach.before, (int32_t)reach.after);
    }
    context = context << footprint->left | bq_span(site->rows[0], -(int32_t)footprint->left, -1);
    const uint8_t prior =
        ((const uint8_t *)dictionary->arrays[BQ_ARRAY_PRIORS].data)[BQ_DECISION_CONTEXTS + context];
    const int32_t size =
        (2 * (prior % BQ_PRIOR_LEVELS) + 1) * (1 << BQ_LOGIT_SHIFT) / (2 * BQ_PRIOR_LEVELS_PER_BIT);
    return (prior & BQ_PRIOR_FAVOURS_ONE) != 0 ? size : -size;
}

static inline uint32_t scramble(uint64_t value)
{
    for (size_t round = 0; round < 2; round++) {
        value = (value ^ value >> 32) * UINT64_C(0x9E3779B97F4A7C15);
    }
    return (uint32_t)(value >> 32);
}

static void describe(const bq_mix_coder *self, const bq_site *site, bq_evidence *evidence)
{
    bq_describe_far(&self->far, site, site->decision, evidence);
    if (site->decision != BQ_DECIDE_PIXEL) {
        return;
    }
    bq_describe_near(site, evidence);
    if (self->guide.cells != NULL && *bq_guide_cell(&self->guide, site->x, site->y) != 0) {
        bq_describe_glyph(&self->guide, site, evidence);
    }
    if (self->screen.screen.is_present) {
        bq_describe_screen(&self->screen, site, evidence);
    }
}

static void sample(bq_mix_coder *self, const bq_site *site, uint32_t bit)
{
    bq_sampling *const sampling = &self->sampling;
    const bool is_dull = site->decision == BQ_DECIDE_PIXEL ? bq_box(site, 2, 1) == 127 * bit : bit == 0;
    const uint64_t serial = (uint64_t)sampling->seed << 32 | sampling->decisions++;
    sampling->worth += is_dull ? 1 : BQ_DULL_WEIGHT;
    if (scramble(serial) < sampling->share / (is_dull ? BQ_DULL_WEIGHT : 1)) {
        bq_example example = {.bit = bit, .is_dull = is_dull};
        describe(self, site, &example.evidence);
        sampling->sampler->take(sampling->sampler->user, scramble(~serial), &example);
    }
}

/* For the learner's sampler, and for a tile of kind 7. */
static __attribute__((noinline)) uint32_t decide_without_gate(bq_mix_coder *self, const bq_site *site,
                                                              uint32_t bit)
{
    if (BQ_HAS_ENCODER && self->old_predictor == NULL) {
        sample(self, site, bit);
        return bit;
    }
    bq_evidence evidence;
    describe(self, site, &evidence);
    return BQ_KERNEL(decode_old_decision)(self->old_predictor, site, &evidence,
                                          prior_of(self->tile->settings->dictionary, site),
                                          &self->bits->decoder);
}

/* `last` is the last model that is present. It and `keys` are constants, which lets the evidence stay in
 * registers. */
BQ_INLINE uint32_t predict(bq_mix_coder *self, const bq_site *site, bq_model last, bq_key_set keys,
                           bq_gate *gate, uint32_t bit)
{
    bq_description described;
    bq_evidence *const evidence = &described.evidence;
    described.keys = keys;
    described.prior =
        BQ_UNLIKELY(!self->predictor->is_trained) ? prior_of(self->tile->settings->dictionary, site) : 0;
    bq_describe_far(&self->far, site, last == BQ_MODEL_FAR ? site->decision : BQ_DECIDE_PIXEL, evidence);
    if (last != BQ_MODEL_FAR) {
        bq_describe_near(site, evidence);
    }
    if (last == BQ_MODEL_GLYPH) {
        bq_describe_glyph(&self->guide, site, evidence);
    } else if (last == BQ_MODEL_SCREEN) {
        bq_describe_screen(&self->screen, site, evidence);
    }
    const bool has_residuals =
        (keys == BQ_KEYS_FOR_PIXELS || keys == BQ_KEYS_FOR_SCREENS) && self->residuals.is_present;
    uint32_t extra_rows[BQ_EXTRA_FEATURES];
    described.extra_rows = has_residuals ? extra_rows : NULL;
    if (has_residuals) {
        bq_describe_residuals(&self->residuals, site, extra_rows);
    }
    int32_t error = 0;
    bit = bq_code_predicted(self->predictor, &described, gate, self->bits, bit, &error);
    if (has_residuals) {
        bq_note_residual(&self->residuals, site, error);
    }
    return bit;
}

#define DEFINE_PREDICT(name, last, keys)                                                                     \
    static __attribute__((noinline)) uint32_t name(bq_mix_coder *self, const bq_site *site, bq_gate *gate,   \
                                                   uint32_t bit)                                             \
    {                                                                                                        \
        return predict(self, site, last, keys, gate, bit);                                                   \
    }
DEFINE_PREDICT(predict_area, BQ_MODEL_FAR, BQ_KEYS_FOR_AREAS)
DEFINE_PREDICT(predict_pixel, BQ_MODEL_NEAR, BQ_KEYS_FOR_PIXELS)
DEFINE_PREDICT(predict_in_noise, BQ_MODEL_NEAR, BQ_KEYS_FOR_NOISE)
DEFINE_PREDICT(predict_in_mark, BQ_MODEL_GLYPH, BQ_KEYS_FOR_MARKS)
DEFINE_PREDICT(predict_in_screen, BQ_MODEL_SCREEN, BQ_KEYS_FOR_SCREENS)

/* The little that a gate knows of a decision. */
BQ_INLINE uint32_t gate_key(const bq_mix_coder *self, const bq_site *site, bq_model last)
{
    if (last == BQ_MODEL_FAR) {
        return bq_far_gate_key(&self->far, site);
    }
    if (last == BQ_MODEL_SCREEN) {
        return bq_screen_gate_key(&self->screen, site);
    }
    if (last == BQ_MODEL_GLYPH) {
        return bq_glyph_gate_key(&self->guide, site);
    }
    return bq_near_gate_key(site);
}

/* `bit` is ignored when decoding. Returns the bit. */
BQ_INLINE uint32_t decide(bq_mix_coder *self, const bq_site *site, bq_model last, uint32_t bit)
{
    bq_predictor *const predictor = self->predictor;
    if (BQ_UNLIKELY(predictor == NULL)) {
        return decide_without_gate(self, site, bit);
    }
    bq_gate *const gate = bq_find_gate(predictor->gates, (uint32_t)last << 28 ^ gate_key(self, site, last));
    if (bq_gate_is_sure(*gate)) {
        return bq_code_at_gate(self->bits, gate, predictor->effort.gate_limit, bit);
    }
    if (last == BQ_MODEL_NEAR && predictor->effort.has_few_keys) {
        return predict_in_noise(self, site, gate, bit);
    }
    return (last == BQ_MODEL_FAR     ? predict_area
            : last == BQ_MODEL_NEAR  ? predict_pixel
            : last == BQ_MODEL_GLYPH ? predict_in_mark
                                     : predict_in_screen)(self, site, gate, bit);
}

BQ_INLINE void visit(bq_site *site, const bq_canvas *canvas, bq_decision decision, uint32_t x)
{
    const uint8_t *const row = bq_canvas_row(canvas, site->y);
    site->decision = decision;
    site->x = x;
    site->rows[0] = (uint32_t)(row - 2)[x / 8] << 24 | (uint32_t)(row - 1)[x / 8] << 16;
#pragma GCC unroll 8
    for (size_t up = 1; up < BQ_SITE_ROWS; up++) {
        site->rows[up] = bq_window_at(row - up * canvas->stride, (int32_t)x);
    }
}

/* Whether the surroundings of the byte at the site are all `flat`, and neither a glyph nor a screen's dot is
 * expected there. */
BQ_INLINE bool is_quiet(const bq_mix_coder *self, const bq_site *site, uint32_t flat)
{
    uint32_t ink = bq_span(site->rows[0] ^ flat, -QUIET_REACH, -1);
    for (size_t up = 1; up <= QUIET_ROWS; up++) {
        ink |= bq_span(site->rows[up] ^ flat, -QUIET_REACH, 7 + QUIET_REACH);
    }
    const uint8_t *const cells = bq_guide_cell(&self->guide, site->x, site->y);
    return ink == 0 && (cells == NULL || bq_load64(cells) == 0) &&
           (self->screen.screen.period <= 1 || self->far.ages[BQ_AGE_MARGIN + site->x / 8] > BQ_MAX_PERIOD);
}

/* Codes the byte that starts in column `x`, and returns its pixels. A decoder ignores `pixels`. */
static uint32_t code_byte(bq_mix_coder *self, bq_site *site, uint32_t x, uint32_t pixels)
{
    const bq_canvas *const canvas = &self->tile->canvas;
    visit(site, canvas, BQ_DECIDE_BYTE, x);
    bq_find_flatness(&self->far, site);
    const uint32_t flat = 0 - bq_span(site->rows[1], 0, 0);
    uint8_t *const block = &self->far.blocks[x / BQ_BLOCK];
    uint32_t history = site->rows[0] >> 16;
    uint32_t done = 0;
    if (is_quiet(self, site, flat)) {
        const uint32_t differing = (pixels ^ flat) & 0xFF;
        if (decide(self, site, BQ_MODEL_FAR, differing != 0) == 0) {
            return flat & 0xFF;
        }
        done = 7 - bq_top_bit(differing | 1);
        done =
            1 + (self->sampling.sampler != NULL ? done : bq_code_symbol(self->bits, self->places, 3, done));
        history = ((history ^ flat) << done | 1) ^ flat;
        *block = BQ_BLOCK_OPEN;
    }
    if (self->screen.screen.is_present) {
        bq_fetch_picked(&self->screen, canvas, x, site->y);
    }
    site->decision = BQ_DECIDE_PIXEL;
    const bq_lanes above = bq_lanes_load(site->rows + 1);
    for (const uint32_t end = bq_min(8, canvas->width - x); done < end; done++) {
        /* Moving the byte's windows leaves 9 columns on the right, and only the glyph model looks further. */
        site->x = x + done;
        bq_lanes_store(site->rows + 1, bq_lanes_shift_left(above, done));
        if (BQ_UNLIKELY(self->guide.cells != NULL)) {
            visit(site, canvas, BQ_DECIDE_PIXEL, x + done);
        }
        site->rows[0] = history << 16;
        const uint32_t given = pixels >> (7 - done) & 1;
        const uint32_t pixel = self->screen.screen.is_present ? decide(self, site, BQ_MODEL_SCREEN, given)
                                                              : decide(self, site, BQ_MODEL_NEAR, given);
        history = history << 1 | pixel;
        *block = pixel == (flat & 1) ? *block : BQ_BLOCK_OPEN;
    }
    return history << (8 - done) & 0xFF;
}

static void code_row(bq_mix_coder *self, uint32_t y)
{
    const bq_canvas *const canvas = &self->tile->canvas;
    uint8_t *const row = bq_canvas_row(canvas, y);
    bq_site site = {.y = y};
    bq_advance_guide(&self->guide, canvas, y);
    bq_start_residual_row(&self->residuals, y, canvas->width);
    self->far.flat_bytes = UINT8_MAX;
    for (uint32_t x = 0; x < canvas->width; x += 8) {
        uint8_t *const byte = row + x / 8;
        const uint32_t pixels = self->far.blocks[x / BQ_BLOCK] == BQ_BLOCK_SKIPPED
                                    ? *(byte - canvas->stride)
                                    : code_byte(self, &site, x, BQ_IS_DECODING(self->bits) ? 0 : *byte);
        *byte = (uint8_t)pixels;
        self->far.flat_bytes = (uint8_t)(pixels + 1) <= 1 ? self->far.flat_bytes + 1 : 0;
    }
    bq_canvas_finish_row(canvas, y);
    bq_age_columns(&self->far, row, canvas->stride);
    bq_advance_screen(&self->screen, canvas, y);
}

static bool block_changes(const bq_canvas *canvas, uint32_t x, uint32_t y)
{
    const uint8_t *const above = bq_canvas_row(canvas, y) - canvas->stride + x / 8;
    bool changes = false;
    for (size_t down = 1; down <= BQ_BLOCK; down++) {
        changes |= bq_load16(above + down * canvas->stride) != bq_load16(above);
    }
    return changes;
}

/* Codes which blocks of the strip at `y` repeat the row above it. */
static void code_blocks(bq_mix_coder *self, uint32_t y)
{
    const bq_canvas *const canvas = &self->tile->canvas;
    bq_site site = {.y = y};
    self->far.flat_bytes = 0;
    for (uint32_t x = 0; x < canvas->width; x += BQ_BLOCK) {
        uint32_t youngest = UINT8_MAX;
        for (size_t i = 0; i < 6; i++) {
            youngest = bq_min(youngest, self->far.ages[BQ_AGE_MARGIN - 2 + x / 8 + i]);
        }
        uint8_t *const block = &self->far.blocks[x / BQ_BLOCK];
        *block = BQ_BLOCK_OPEN;
        if (youngest >= BLOCK_AGE && !bq_guide_touches_block(&self->guide, x, y)) {
            visit(&site, canvas, BQ_DECIDE_BLOCK, x);
            bq_find_flatness(&self->far, &site);
            const bool changes =
                decide(self, &site, BQ_MODEL_FAR, !BQ_IS_DECODING(self->bits) && block_changes(canvas, x, y));
            *block = changes ? BQ_BLOCK_PENDING : BQ_BLOCK_SKIPPED;
        }
        self->far.flat_bytes = *block == BQ_BLOCK_SKIPPED ? self->far.flat_bytes + 2 : 0;
    }
}

void BQ_KERNEL(code_mixed)(bq_mix_coder *self)
{
    bq_start_far_model(&self->far, self->tile->canvas.width);
    bq_start_screen(&self->screen);
    uint64_t reported = 0;
    for (uint32_t top = 0; top < self->tile->rows_needed && !bq_has_overflowed(self->bits); top += BQ_BLOCK) {
        code_blocks(self, top);
        for (uint32_t y = top; y < bq_min(top + BQ_BLOCK, self->tile->rows_needed); y++) {
            code_row(self, y);
        }
        if (BQ_IS_DECODING(self->bits) && self->tile->settings->observer.observe != NULL) {
            const uint64_t read = bq_range_bits_read(&self->bits->decoder);
            bq_report_strip(self->tile, self->far.blocks, top, 0, read - reported);
            reported = read;
        }
    }
}

void BQ_KERNEL(code_mixed_mark)(void *model, const bq_shape *shape, const uint64_t *open,
                                const bq_listed *mark)
{
    bq_mix_coder *const self = model;
    const bq_stamp *const stamp = &mark->stamp;
    const bq_canvas sheet = bq_lay_out_mark(self->sheet, shape, mark, &self->guide);
    bq_start_far_model(&self->far, sheet.width);
    for (uint32_t y = 0; y < stamp->height; y++) {
        bq_site site = {.y = BQ_SHEET_CORNER + y};
        uint8_t *const row = bq_canvas_row(&sheet, site.y);
        for (uint32_t slice = 0; slice < bq_slice_count(stamp->width); slice++) {
            const size_t word = (size_t)slice * stamp->height + y;
            for (uint64_t left = open[word]; left != 0; left &= bq_low_bits(bq_top_bit(left))) {
                const uint32_t bit = bq_top_bit(left);
                const uint32_t x = BQ_SHEET_CORNER + slice * BQ_SLICE + BQ_SLICE_FIRST - bit;
                visit(&site, &sheet, BQ_DECIDE_PIXEL, x);
                bq_find_flatness(&self->far, &site);
                site.rows[0] = bq_window_at(row, (int32_t)x) & UINT32_MAX << (BQ_SITE_COLUMN + 1);
                const uint32_t pixel = decide(self, &site, BQ_MODEL_GLYPH, stamp->words[word] >> bit & 1);
                stamp->words[word] |= (uint64_t)pixel << bit;
                row[x / 8] |= (uint8_t)(pixel << (7 - x % 8));
            }
        }
        bq_age_columns(&self->far, row, sheet.stride);
    }
}

void BQ_KERNEL(train_network)(bq_network *network, bq_network_pass *pass, const bq_example *example,
                              const bq_rates *rates)
{
    const uint32_t chance = bq_squash(bq_network_predict(network, &example->evidence, pass));
    const int32_t error = bq_prediction_error(chance, example->bit) * (example->is_dull ? BQ_DULL_WEIGHT : 1);
    bq_network_learn(network, pass, bq_clamp(error, -(2 << BQ_ERROR_BITS), 2 << BQ_ERROR_BITS), *rates);
}
