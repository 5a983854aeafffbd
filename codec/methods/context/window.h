/* The neighbourhood of a pixel in one 64-bit word, from which a template takes its context. Shifting the word
 * left by one moves it on to the next pixel, for the eight pixels of a byte. */
#ifndef BQ_WINDOW_H
#define BQ_WINDOW_H

#include "codec/canvas/template.h"

/* The bits of the pixels straight above. */
enum { BQ_WINDOW_ABOVE = 27, BQ_WINDOW_HIGHER = 55 };

/* The pixels of the two rows above that any template can reach from some pixel of the byte. */
#define BQ_WINDOW_REACH                                                                                      \
    (UINT64_C(0x1FFF) << (BQ_WINDOW_HIGHER - 10) | UINT64_C(0x7FFF) << (BQ_WINDOW_ABOVE - 11))

BQ_INLINE uint64_t bq_window_above(const uint8_t *byte, size_t stride)
{
    return ((uint64_t)bq_load_be32(byte - 2 * stride - 1) << 32 | bq_load_be32(byte - stride - 1) << 4) &
           BQ_WINDOW_REACH;
}

/* One multiplication moves a footprint's pixels of the two rows above to the top of a word. Its other
 * products fall below the context or out of the word. */
typedef struct bq_extractor {
    uint64_t mask;
    uint64_t factor;
    uint32_t shift;
    uint32_t left_mask; /* of the context's lowest bits, which it leaves at 0 */
} bq_extractor;

static inline bq_extractor bq_plan_extractor(const bq_footprint *footprint)
{
    bq_extractor plan = {.shift = 64 - bq_footprint_pixels(footprint),
                         .left_mask = (uint32_t)bq_low_bits(footprint->left)};
    uint32_t place = plan.shift + footprint->left;
    for (size_t row = 0; row < BQ_FOOTPRINT_ROWS; row++) {
        const uint32_t lowest = (row == 0 ? BQ_WINDOW_ABOVE : BQ_WINDOW_HIGHER) - footprint->rows[row].after;
        plan.mask |= bq_low_bits(bq_reach_pixels(footprint->rows[row])) << lowest;
        plan.factor |= UINT64_C(1) << (place - lowest);
        place += bq_reach_pixels(footprint->rows[row]);
    }
    return plan;
}

BQ_INLINE size_t bq_extract_context(const bq_extractor *plan, uint64_t window)
{
    return (size_t)((window & plan->mask) * plan->factor >> plan->shift);
}

/* Where a byte's picked pixels lie: in the 32 pixels at an offset from it, above a shift. */
typedef struct bq_pick_plan {
    uint32_t count;
    uint32_t place; /* of the first in the context */
    ptrdiff_t offsets[BQ_MAX_PICKED];
    uint32_t shifts[BQ_MAX_PICKED];
} bq_pick_plan;

static inline bq_pick_plan bq_plan_picks(const bq_template *template, size_t stride)
{
    bq_pick_plan plan = {.count = template->picked_count, .place = bq_footprint_pixels(&template->footprint)};
    for (uint32_t i = 0; i < plan.count; i++) {
        const bq_offset picked = template->picked[i];
        BQ_ASSERT(bq_offset_is_valid(picked));
        const int32_t skew = picked.right & 7;
        plan.offsets[i] = (picked.right - skew) / 8 - picked.up * (ptrdiff_t)stride;
        plan.shifts[i] = (uint32_t)(24 - skew);
    }
    return plan;
}

/* For each picked pixel, a byte with its values for the eight pixels at `byte`. */
BQ_INLINE uint64_t bq_gather_picked(const bq_pick_plan *plan, const uint8_t *byte)
{
    uint64_t gathered = 0;
    for (uint32_t i = plan->count; i-- > 0;) {
        gathered = gathered << 8 | (uint8_t)(bq_load_be32(byte + plan->offsets[i]) >> plan->shifts[i]);
    }
    return gathered;
}

/* The picked pixels of the byte's pixel `index`, side by side. */
BQ_INLINE size_t bq_picked_context(uint64_t gathered, uint32_t index)
{
    const uint64_t each_byte = UINT64_C(0x0101010101010101);
    return (size_t)((gathered >> (7 - index) & each_byte) * UINT64_C(0x0102040810204080) >> 56);
}

#endif
