/* The operations of lanes.h that see sixteen 16-bit integers. They use a CPU's own instructions where the
 * vector extensions have no word for them. */
#ifndef BQ_SHORTS_H
#define BQ_SHORTS_H

#include "codec/base/lanes.h"

enum { BQ_SHORTS = 2 * BQ_LANES };

#ifdef BQ_PART_BYTES
typedef int16_t bq_short_part __attribute__((vector_size(BQ_PART_BYTES)));
typedef uint16_t bq_unsigned_short_part __attribute__((vector_size(BQ_PART_BYTES)));
#define BQ_SHORT_OPERATION BQ_LANE_OPERATION
#else
#define BQ_SHORT_OPERATION(vector, plain)                                                                    \
    bq_lanes result;                                                                                         \
    for (size_t i = 0; i < BQ_SHORTS; i++) {                                                                 \
        result.shorts[i] = (int16_t)(plain);                                                                 \
    }                                                                                                        \
    return result
#endif
#define BQ_SHORT_PART(a) ((bq_short_part)BQ_PART(a))
#define BQ_UNSIGNED_SHORT_PART(a) ((bq_unsigned_short_part)BQ_PART(a))

/* The instruction for the parts of `a` and `b`, under its name on each CPU. */
#if defined(BQ_X86)
#define BQ_INSTRUCTION(x86, neon, wasm) BQ_X86(x86)((bq_x86_part)BQ_PART(a), (bq_x86_part)BQ_PART(b))
#elif defined(BQ_NEON)
#define BQ_INSTRUCTION(x86, neon, wasm) neon((int16x8_t)BQ_PART(a), (int16x8_t)BQ_PART(b))

BQ_INLINE int16x8_t bq_neon_multiply_high(int16x8_t a, int16x8_t b)
{
    return vuzp2q_s16((int16x8_t)vmull_s16(vget_low_s16(a), vget_low_s16(b)),
                      (int16x8_t)vmull_high_s16(a, b));
}

BQ_INLINE int32x4_t bq_neon_dot(int16x8_t a, int16x8_t b)
{
    return vpaddq_s32(vmull_s16(vget_low_s16(a), vget_low_s16(b)), vmull_high_s16(a, b));
}
#elif defined(BQ_WASM)
#define BQ_INSTRUCTION(x86, neon, wasm) wasm((v128_t)BQ_PART(a), (v128_t)BQ_PART(b))

BQ_INLINE v128_t bq_wasm_multiply_high(v128_t a, v128_t b)
{
    return wasm_i16x8_shuffle(wasm_i32x4_extmul_low_i16x8(a, b), wasm_i32x4_extmul_high_i16x8(a, b), 1, 3, 5,
                              7, 9, 11, 13, 15);
}
#endif

BQ_INLINE bq_lanes bq_shorts_of(int16_t value)
{
    BQ_SHORT_OPERATION((bq_short_part){0} + value, value);
}

BQ_INLINE bq_lanes bq_shorts_add(bq_lanes a, bq_lanes b)
{
    BQ_SHORT_OPERATION(BQ_UNSIGNED_SHORT_PART(a) + BQ_UNSIGNED_SHORT_PART(b), a.shorts[i] + b.shorts[i]);
}

/* A sum that does not fit becomes the nearest that does. */
BQ_INLINE bq_lanes bq_shorts_add_saturating(bq_lanes a, bq_lanes b)
{
    BQ_SHORT_OPERATION(BQ_INSTRUCTION(adds_epi16, vqaddq_s16, wasm_i16x8_add_sat),
                       bq_clamp(a.shorts[i] + b.shorts[i], INT16_MIN, INT16_MAX));
}

BQ_INLINE bq_lanes bq_shorts_shift(bq_lanes a, uint32_t shift)
{
    BQ_SHORT_OPERATION(BQ_SHORT_PART(a) >> (int16_t)shift, a.shorts[i] >> shift);
}

BQ_INLINE bq_lanes bq_shorts_max(bq_lanes a, bq_lanes b)
{
    BQ_SHORT_OPERATION(BQ_INSTRUCTION(max_epi16, vmaxq_s16, wasm_i16x8_max),
                       a.shorts[i] > b.shorts[i] ? a.shorts[i] : b.shorts[i]);
}

/* `a` where `gate` is above 0, and 0 elsewhere. */
BQ_INLINE bq_lanes bq_shorts_gate(bq_lanes a, bq_lanes gate)
{
    BQ_SHORT_OPERATION(BQ_SHORT_PART(a) & (BQ_SHORT_PART(gate) > 0), gate.shorts[i] > 0 ? a.shorts[i] : 0);
}

/* a b / 2^16, rounded down. */
BQ_INLINE bq_lanes bq_shorts_multiply_high(bq_lanes a, bq_lanes b)
{
    BQ_SHORT_OPERATION(BQ_INSTRUCTION(mulhi_epi16, bq_neon_multiply_high, bq_wasm_multiply_high),
                       a.shorts[i] * b.shorts[i] >> 16);
}

/* Eight 32-bit lanes, each the sum of two neighbouring products. */
BQ_INLINE bq_lanes bq_shorts_dot(bq_lanes a, bq_lanes b)
{
    BQ_LANE_OPERATION(BQ_INSTRUCTION(madd_epi16, bq_neon_dot, wasm_i32x4_dot_i16x8),
                      (uint32_t)(a.shorts[2 * i] * b.shorts[2 * i]) +
                          (uint32_t)(a.shorts[2 * i + 1] * b.shorts[2 * i + 1]));
}

/* The 32-bit lanes of `a` and then of `b`, each as the nearest short. */
BQ_INLINE bq_lanes bq_shorts_narrow(bq_lanes a, bq_lanes b)
{
#if defined(BQ_X86) && BQ_PART_BYTES == 32
    return _mm256_permute4x64_epi64(_mm256_packs_epi32(a, b), 0xD8);
#elif defined(BQ_X86)
    return (bq_lanes){(bq_part)_mm_packs_epi32((__m128i)a.low, (__m128i)a.high),
                      (bq_part)_mm_packs_epi32((__m128i)b.low, (__m128i)b.high)};
#elif defined(BQ_NEON)
    return (bq_lanes){(bq_part)vqmovn_high_s32(vqmovn_s32((int32x4_t)a.low), (int32x4_t)a.high),
                      (bq_part)vqmovn_high_s32(vqmovn_s32((int32x4_t)b.low), (int32x4_t)b.high)};
#else
    BQ_SHORT_OPERATION(PART == 0 ? wasm_i16x8_narrow_i32x4((v128_t)a.low, (v128_t)a.high)
                                 : wasm_i16x8_narrow_i32x4((v128_t)b.low, (v128_t)b.high),
                       bq_clamp(i < BQ_LANES ? a.at[i] : b.at[i - BQ_LANES], INT16_MIN, INT16_MAX));
#endif
}

/* A bit for each short of `a` and then of `b` that is above 0, the first lowest. */
BQ_INLINE uint32_t bq_shorts_positive(bq_lanes a, bq_lanes b)
{
#if defined(BQ_X86) && BQ_PART_BYTES == 32
    const __m256i bytes = _mm256_permute4x64_epi64(_mm256_packs_epi16(a, b), 0xD8);
    return (uint32_t)_mm256_movemask_epi8(_mm256_cmpgt_epi8(bytes, _mm256_setzero_si256()));
#elif defined(BQ_X86)
    const __m128i first = _mm_packs_epi16((__m128i)a.low, (__m128i)a.high);
    const __m128i second = _mm_packs_epi16((__m128i)b.low, (__m128i)b.high);
    return (uint32_t)_mm_movemask_epi8(_mm_cmpgt_epi8(first, _mm_setzero_si128())) |
           (uint32_t)_mm_movemask_epi8(_mm_cmpgt_epi8(second, _mm_setzero_si128())) << BQ_SHORTS;
#else
    static const uint16_t bits[BQ_SHORTS] = {1,   2,   4,    8,    16,   32,   64,    128,
                                             256, 512, 1024, 2048, 4096, 8192, 16384, 32768};
    const uint32_t first = (uint32_t)bq_lanes_sum(bq_shorts_gate(bq_lanes_load(bits), a));
    const uint32_t second = (uint32_t)bq_lanes_sum(bq_shorts_gate(bq_lanes_load(bits), b));
    return ((first | first >> BQ_SHORTS) & UINT16_MAX) | (second | second >> BQ_SHORTS) << BQ_SHORTS;
#endif
}

#endif
