/* The first release's traversal, which a constant `mode` turns into its decoder or into the learner's
 * counter. Most pixels are boring, and it skips them at two scales: for each strip it first codes which 16x16
 * blocks are flat, and within the others a single decision covers eight pixels with flat surroundings. What
 * is left is coded pixel by pixel, in raster order so that the context reaches above and to the right. */
#include "codec/methods/context/context.h"

#include "codec/entropy/range_coder.h"
#include "codec/methods/context/hints.h"
#include "codec/methods/context/window.h"

typedef enum coding_mode { DECODING, COUNTING } coding_mode;

/* Small enough to live in registers. */
typedef struct coder {
    bq_range_decoder decoder;
    bq_probability *probabilities;
    uint64_t *counts;
    bq_extractor extractor;
} coder;

/* Blocks from `first` to before `end` that are not skipped. */
typedef struct span {
    uint32_t first;
    uint32_t end;
} span;

typedef struct layout {
    bq_footprint footprint;
    bq_pick_plan picks;
    bq_canvas canvas;
    uint32_t blocks;
    uint32_t span_count;
    span spans[BQ_MAX_STRIP_BLOCKS / 2 + 1];
    uint8_t skipped[BQ_MAX_STRIP_BLOCKS + 1];
    bq_row_hints hints;
} layout;

/* `bit` is ignored when decoding. Returns the bit. */
BQ_INLINE uint32_t code_bit(coder *self, coding_mode mode, size_t context, uint32_t bit)
{
    if (mode == COUNTING) {
        self->counts[context << 1 | bit]++;
        return bit;
    }
    bq_probability *const probability = self->probabilities + context;
    return bq_common_value(bq_decode_adaptively(&self->decoder, probability, *probability));
}

/* `picks` is NULL, as a constant, in the builds of the loops for templates without picked pixels. */
BQ_INLINE size_t pixel_context(const coder *self, const bq_pick_plan *picks, uint64_t window, uint64_t picked,
                               uint32_t index)
{
    return BQ_DECISION_CONTEXTS + bq_extract_context(&self->extractor, window) +
           (picks != NULL ? bq_picked_context(picked, index) << picks->place : 0);
}

/* The decoder's time goes in the chain from one pixel to the next one's probability. The two contexts that a
 * pixel can lead to are neighbours, so both are fetched before it is known, and the rows above are kept out
 * of the chain. They alone decide the cache line, which can thus be on its way several pixels earlier. */
BQ_INLINE uint32_t decode_run(coder *self, const bq_pick_plan *picks, uint64_t window, uint64_t picked,
                              uint32_t history, uint32_t first, uint32_t end)
{
    size_t latest = history & 1;
    size_t earlier = history >> 1;
    const size_t mask = self->extractor.left_mask >> 1;
#pragma GCC unroll 8
    for (uint32_t i = first; i < end; i++, window *= 2) {
        bq_probability *pair = self->probabilities + pixel_context(self, picks, window, picked, i);
        BQ_OPAQUE(pair);
        __builtin_prefetch(pair);
        pair += 2 * (earlier & mask);
        earlier = 2 * earlier + latest;
        const bq_probability state = bq_select(latest, &pair[1], pair[0]);
        latest = bq_common_value(bq_decode_adaptively(&self->decoder, pair + latest, state));
    }
    return (uint32_t)(2 * earlier + latest);
}

/* Codes pixels `first` to before `end` of a byte. `history` is the row's pixels before the first, the latest
 * lowest; a decoder returns it with the new ones. */
BQ_INLINE uint32_t code_pixels(coder *self, coding_mode mode, const bq_pick_plan *picks, const uint8_t *byte,
                               uint64_t window, uint32_t history, uint32_t first, uint32_t end)
{
    const uint64_t picked = picks != NULL ? bq_gather_picked(picks, byte) : 0;
    window <<= first;
    if (mode == DECODING) {
        return decode_run(self, picks, window, picked, history, first, end);
    }
    uint32_t own = (history & 0xF) << 8 | (uint8_t)(*byte << first);
#pragma GCC unroll 8
    for (uint32_t i = first; i < end; i++, window *= 2, own *= 2) {
        code_bit(self, mode,
                 pixel_context(self, picks, window, picked, i) + (own >> 8 & self->extractor.left_mask),
                 own >> 7 & 1);
    }
    return 0;
}

/* Codes where the first pixel lies that is set in `differing`. */
BQ_INLINE uint32_t code_place(coder *self, coding_mode mode, uint32_t surroundings, uint32_t differing)
{
    const uint32_t place = mode == DECODING ? 0 : 7 - bq_top_bit(differing);
    uint32_t node = 1;
    for (uint32_t digit = 3; digit-- > 0;) {
        node = 2 * node + code_bit(self, mode,
                                   BQ_PLACE_CONTEXTS_AT + node * BQ_PLACE_NODE + surroundings % BQ_PLACE_NODE,
                                   place >> digit & 1);
    }
    return node - 8;
}

/* The rows above decide for most bytes. A decoder asks them first, since the history is the last thing that
 * it learns: a misprediction then overlaps with the pixels before. */
BQ_INLINE bool is_quiet(coding_mode mode, uint32_t quiet_after, uint32_t history)
{
    if (mode == DECODING) {
        if (quiet_after > BQ_QUIET_LEFT_PIXELS) {
            return false;
        }
        BQ_OPAQUE(quiet_after);
    }
    return (history & BQ_QUIET_LEFT_PIXELS) == quiet_after;
}

/* Codes byte `x` of a row, which has `count` pixels. A decoder returns the history after all eight. */
BQ_INLINE uint32_t code_byte(coder *self, coding_mode mode, const layout *plan, const bq_pick_plan *picks,
                             const uint8_t *row, size_t x, uint32_t count, uint32_t history)
{
    uint32_t first = 0;
    if (is_quiet(mode, plan->hints.quiet_after[x], history)) {
        const uint32_t flat = 0 - (history & 1);
        const uint32_t surroundings =
            plan->hints.contexts[x] + (((history ^ flat) & 0xFFF) != 0 ? BQ_QUIET_INK_BEHIND : 0U);
        const uint32_t differing = mode == DECODING ? 0 : (row[x] ^ flat) & 0xFF;
        if (!BQ_UNLIKELY(code_bit(self, mode, BQ_QUIET_CONTEXTS_AT + surroundings, differing != 0))) {
            return history << 8 | (flat & 0xFF);
        }
        first = code_place(self, mode, surroundings, differing) + 1;
        history = ((history ^ flat) << first | 1) ^ flat;
    } else if (count == 8) {
        return code_pixels(self, mode, picks, row + x, bq_window_above(row + x, plan->canvas.stride), history,
                           0, 8);
    }
    const uint32_t coded = bq_max(first, count) - first;
    const uint32_t pixels = code_pixels(self, mode, picks, row + x,
                                        bq_window_above(row + x, plan->canvas.stride), history, first, count);
    return (history << coded | (pixels & (uint32_t)bq_low_bits(coded))) << (8 - first - coded);
}

/* As code_byte(), but stores a decoded byte, and returns the history in every mode. */
BQ_INLINE uint32_t step_row(coder *self, coding_mode mode, const layout *plan, const bq_pick_plan *picks,
                            uint8_t *row, size_t x, uint32_t count, uint32_t history)
{
    const uint32_t decoded = code_byte(self, mode, plan, picks, row, x, count, history);
    if (mode != DECODING) {
        return history << 8 | row[x];
    }
    row[x] = (uint8_t)decoded;
    return decoded;
}

BQ_INLINE void code_row(coder *self, coding_mode mode, layout *plan, const bq_pick_plan *picks, uint32_t y)
{
    uint8_t *const row = bq_canvas_row(&plan->canvas, y);
    const uint32_t width = plan->canvas.width;
    if (plan->span_count > 0) {
        bq_prepare_hints(&plan->hints, &plan->canvas, y, 2 * (size_t)plan->spans[0].first,
                         2 * (size_t)plan->spans[plan->span_count - 1].end);
    }
    for (uint32_t i = 0; i < plan->span_count; i++) {
        size_t x = 2 * (size_t)plan->spans[i].first;
        const size_t end = 2 * (size_t)plan->spans[i].end;
        const size_t whole_end = bq_min64(end, width / 8);
        uint32_t history = (uint32_t)(row - 2)[x] << 8 | (row - 1)[x];
        for (; x < whole_end; x++) {
            history = step_row(self, mode, plan, picks, row, x, 8, history);
        }
        if (BQ_UNLIKELY(x < end) && width % 8 != 0) {
            step_row(self, mode, plan, picks, row, x, width % 8, history);
        }
    }
    if (mode == DECODING) {
        bq_canvas_finish_row(&plan->canvas, y);
    }
}

/* For each byte of a strip's rows, the pixels in which any of them differs from the row above the strip. */
static inline void find_changes(const layout *plan, const uint8_t *row_above, uint8_t *restrict changes)
{
    for (size_t x = 0; x < 2 * (size_t)plan->blocks; x += BQ_KEY_GROUP) {
        uint64_t changed[BQ_KEY_GROUP / 8] = {0};
        for (size_t y = 1; y <= BQ_BLOCK; y++) {
            for (size_t i = 0; i < BQ_COUNT_OF(changed); i++) {
                changed[i] |= bq_load64(row_above + y * plan->canvas.stride + x + 8 * i) ^
                              bq_load64(row_above + x + 8 * i);
            }
        }
        memcpy(changes + x, changed, sizeof changed);
    }
}

/* Codes which blocks of the strip at `y` are skipped, and lists the others. */
BQ_INLINE void code_blocks(coder *self, coding_mode mode, layout *plan, uint32_t y)
{
    uint8_t *const row_above = bq_canvas_row(&plan->canvas, y) - plan->canvas.stride;
    uint8_t changes[2 * BQ_MAX_STRIP_BLOCKS];
    if (mode != DECODING) {
        find_changes(plan, row_above, changes);
    }
    plan->span_count = 0;
    uint32_t left_skipped = 1;
    for (uint32_t block = 0; block < plan->blocks; block++) {
        const uint8_t *const edge = row_above + 2 * (size_t)block;
        const uint16_t pixels = bq_load16(edge);
        const bool is_asked = (uint16_t)(pixels + 1) <= 1;
        uint32_t skipped = 0;
        if (is_asked) {
            const uint32_t context = BQ_BLOCK_CONTEXTS_AT + (pixels & 1U) +
                                     left_skipped * BQ_BLOCK_LEFT_SKIPPED +
                                     plan->skipped[block] * (uint32_t)BQ_BLOCK_ABOVE_SKIPPED +
                                     plan->skipped[block + 1] * (uint32_t)BQ_BLOCK_ABOVE_RIGHT_SKIPPED +
                                     (bq_load16(edge - 2) == pixels ? BQ_BLOCK_LEFT_EDGE_FLAT : 0U) +
                                     (bq_load16(edge + 2) == pixels ? BQ_BLOCK_RIGHT_EDGE_FLAT : 0U);
            skipped = 1 ^ code_bit(self, mode, context,
                                   mode != DECODING && bq_load16(changes + 2 * (size_t)block) != 0);
        }
        if (skipped == 0) {
            if (left_skipped == 1) {
                plan->spans[plan->span_count++].first = block;
            }
            BQ_ASSERT(plan->span_count - 1 < BQ_COUNT_OF(plan->spans));
            plan->spans[plan->span_count - 1].end = block + 1;
        }
        plan->hints.pending[block] = is_asked ? 0xFFFF : 0;
        plan->skipped[block] = (uint8_t)skipped;
        left_skipped = skipped;
    }
}

/* A skipped block repeats the row above the strip, so the decoder starts all rows from that one. */
static inline void fill_strip(const layout *plan, uint32_t y)
{
    const uint8_t *const row_above = bq_canvas_row(&plan->canvas, y) - plan->canvas.stride;
    for (uint32_t i = 0; i < BQ_BLOCK; i++) {
        memcpy(bq_canvas_row(&plan->canvas, y + i), row_above, 2 * (size_t)plan->blocks);
    }
}

static inline void start_layout(layout *plan, const bq_canvas *canvas, const bq_template *template)
{
    plan->footprint = template->footprint;
    plan->picks = bq_plan_picks(template, canvas->stride);
    plan->canvas = *canvas;
    memset(plan->hints.pending, 0, sizeof plan->hints.pending);
    plan->blocks = bq_divide_up(canvas->width, BQ_BLOCK);
    memset(plan->skipped, 1, sizeof plan->skipped);
}

BQ_INLINE void code_rows(coder *self, coding_mode mode, layout *plan, uint32_t y, uint32_t height)
{
    const uint32_t end = bq_min(y + BQ_BLOCK, height);
    self->extractor = bq_plan_extractor(&plan->footprint);
    for (; y < end && plan->picks.count == 0; y++) {
        code_row(self, mode, plan, NULL, y);
    }
    for (; y < end && mode != COUNTING; y++) {
        code_row(self, mode, plan, &plan->picks, y);
    }
}

void BQ_KERNEL(decode_pixels)(const bq_tile *tile, const bq_pixel_model *model, bq_parser coded)
{
    layout plan;
    start_layout(&plan, &tile->canvas, &model->template);
    bq_range_input input = {.data = coded.next, .size = coded.left};
    coder self = {.decoder = bq_range_start_decoder(&input), .probabilities = model->probabilities};
    for (uint32_t y = 0; y < tile->rows_needed; y += BQ_BLOCK) {
        const uint64_t at_start = bq_range_bits_read(&self.decoder);
        code_blocks(&self, DECODING, &plan, y);
        const uint64_t after_blocks = bq_range_bits_read(&self.decoder);
        fill_strip(&plan, y);
        code_rows(&self, DECODING, &plan, y, plan.canvas.height);
        if (tile->settings->observer.observe != NULL) {
            bq_report_strip(tile, plan.skipped, y, after_blocks - at_start,
                            bq_range_bits_read(&self.decoder) - after_blocks);
        }
    }
}

#if BQ_HAS_ENCODER
void BQ_KERNEL(count_pixels)(const bq_canvas *canvas, uint64_t *counts)
{
    layout plan;
    start_layout(&plan, canvas, &(bq_template){.footprint = bq_largest_footprint});
    coder self = {0};
    self.counts = counts;
    for (uint32_t y = 0; y < canvas->height; y += BQ_BLOCK) {
        code_blocks(&self, COUNTING, &plan, y);
        code_rows(&self, COUNTING, &plan, y, canvas->height);
    }
}
#endif
