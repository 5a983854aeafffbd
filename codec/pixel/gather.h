/* Works out, for the eight pixels of a byte at once, the part of their contexts that lies in earlier bytes.
 */
#ifndef BQ_GATHER_H
#define BQ_GATHER_H

#include "codec/pixel/template.h"

#ifdef BQ_BUILD_AVX2
#include <immintrin.h>
#endif

/* Moves template pixels from a 32-pixel window to their place in a context: window >> shifts[pixel] & mask.
 */
typedef struct bq_extraction {
    _Alignas(32) uint32_t shifts[8];
    uint32_t mask;
    ptrdiff_t offset; /* of a picked pixel's window from the byte */
} bq_extraction;

typedef struct bq_gatherer {
    bq_extraction rows[BQ_SHAPE_ROWS];
    bq_extraction picked[BQ_MAX_PICKED];
    uint32_t picked_count;
} bq_gatherer;

/* `lowest_bit` is that of the pixels in the window, for the byte's first pixel. */
static inline bq_extraction bq_plan_extraction(uint32_t lowest_bit, uint32_t pixels, uint32_t place)
{
    bq_extraction plan = {.mask = (uint32_t)bq_low_bits(pixels) << place};
    for (uint32_t i = 0; i < 8; i++) {
        plan.shifts[i] = lowest_bit - i - place;
    }
    return plan;
}

static inline void bq_plan_gathering(bq_gatherer *gatherer, const bq_template *template, size_t stride)
{
    uint32_t place = template->shape.left;
    for (size_t row = 0; row < BQ_SHAPE_ROWS; row++) {
        const bq_reach reach = template->shape.rows[row];
        gatherer->rows[row] = bq_plan_extraction(27 - reach.after, bq_reach_pixels(reach), place);
        place += bq_reach_pixels(reach);
    }
    gatherer->picked_count = template->picked_count;
    for (uint32_t i = 0; i < template->picked_count; i++) {
        const bq_offset picked = template->picked[i];
        const int32_t skew = picked.right & 7;
        gatherer->picked[i] = bq_plan_extraction((uint32_t)(31 - skew), 1, i);
        gatherer->picked[i].offset = (picked.right - skew) / 8 - picked.up * (ptrdiff_t)stride;
    }
}

/* The windows on the two rows above start one byte to the left. The rows' pixels move up by four, and the
 * picked ones are gathered from bit 0, so that every extraction is a shift to the right. */
BQ_INLINE void bq_gather_contexts(const bq_gatherer *gatherer, const uint8_t *byte, uint32_t above,
                                  uint32_t higher, uint32_t picked_place, uint32_t contexts[8])
{
#ifdef BQ_BUILD_AVX2
#define BQ_EXTRACT(window, plan)                                                                             \
    _mm256_and_si256(_mm256_srlv_epi32(_mm256_set1_epi32((int32_t)(window)),                                 \
                                       _mm256_load_si256((const __m256i *)(plan).shifts)),                   \
                     _mm256_set1_epi32((int32_t)(plan).mask))
    __m256i all = _mm256_or_si256(BQ_EXTRACT(above << 4, gatherer->rows[0]),
                                  BQ_EXTRACT(higher << 4, gatherer->rows[1]));
    for (uint32_t k = 0; k < gatherer->picked_count; k++) {
        const __m256i picked =
            BQ_EXTRACT(bq_load_be32(byte + gatherer->picked[k].offset), gatherer->picked[k]);
        all = _mm256_or_si256(all, _mm256_slli_epi32(picked, (int32_t)picked_place));
    }
    _mm256_storeu_si256((__m256i *)contexts, all);
#else
    for (uint32_t i = 0; i < 8; i++) {
        contexts[i] = (above << 4 >> gatherer->rows[0].shifts[i] & gatherer->rows[0].mask) |
                      (higher << 4 >> gatherer->rows[1].shifts[i] & gatherer->rows[1].mask);
    }
    for (uint32_t k = 0; k < gatherer->picked_count; k++) {
        const bq_extraction *const plan = &gatherer->picked[k];
        const uint32_t window = bq_load_be32(byte + plan->offset);
        for (uint32_t i = 0; i < 8; i++) {
            contexts[i] |= (window >> plan->shifts[i] & plan->mask) << picked_place;
        }
    }
#endif
}

#endif
