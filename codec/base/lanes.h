/* 32 bytes at once, as eight 32-bit lanes or, in shorts.h, as sixteen 16-bit ones. Sums and products wrap
 * around, so that no dictionary and no stream can cause undefined behaviour.
 *
 * Each operation is written twice. The first form is in the compiler's vector extensions, on a `part`: all 32
 * bytes with AVX2, and half of them with SSE2, NEON or WebAssembly SIMD. The second is its plain twin, for
 * any other CPU and for BQ_PLAIN_LANES. */
#ifndef BQ_LANES_H
#define BQ_LANES_H

#include "codec/base/base.h"

#if defined(BQ_PLAIN_LANES)
#elif defined(BQ_BUILD_AVX2)
#define BQ_PART_BYTES 32
#define BQ_X86(name) _mm256_##name
typedef __m256i bq_x86_part;
#elif defined(__SSE2__)
#include <emmintrin.h>
#define BQ_PART_BYTES 16
#define BQ_X86(name) _mm_##name
typedef __m128i bq_x86_part;
#elif defined(__aarch64__) && defined(__ARM_NEON) && __BYTE_ORDER__ == __ORDER_LITTLE_ENDIAN__
#include <arm_neon.h>
#define BQ_PART_BYTES 16
#define BQ_NEON
#elif defined(__wasm_simd128__)
#include <wasm_simd128.h>
#define BQ_PART_BYTES 16
#define BQ_WASM
#endif

enum { BQ_LANES = 8 };

#ifdef BQ_PART_BYTES
typedef int32_t bq_part __attribute__((vector_size(BQ_PART_BYTES)));
typedef uint32_t bq_unsigned_part __attribute__((vector_size(BQ_PART_BYTES)));
#endif

/* An operation's first form may use BQ_PART(), and its second the index `i` of a lane. */
#if !defined(BQ_PART_BYTES)
typedef union bq_lanes {
    int32_t at[BQ_LANES];
    int16_t shorts[2 * BQ_LANES];
} bq_lanes;
#define BQ_LANE_OPERATION(vector, plain)                                                                     \
    bq_lanes result;                                                                                         \
    for (size_t i = 0; i < BQ_LANES; i++) {                                                                  \
        result.at[i] = (int32_t)(plain);                                                                     \
    }                                                                                                        \
    return result
#elif BQ_PART_BYTES == 32
typedef __m256i bq_lanes;
#define BQ_PART(a) ((bq_part)(a))
#define BQ_LANE_OPERATION(vector, plain) return (bq_lanes)(vector)
#else
/* Compilers split a vector that is wider than the CPU's badly. */
typedef struct bq_lanes {
    bq_part low;
    bq_part high;
} bq_lanes;
#define BQ_PART(a) (PART == 0 ? (a).low : (a).high)
#define BQ_LANE_OPERATION(vector, plain)                                                                     \
    bq_lanes result;                                                                                         \
    {                                                                                                        \
        enum { PART = 0 };                                                                                   \
        result.low = (bq_part)(vector);                                                                      \
    }                                                                                                        \
    enum { PART = 1 };                                                                                       \
    result.high = (bq_part)(vector);                                                                         \
    return result
#endif
#define BQ_UNSIGNED_PART(a) ((bq_unsigned_part)BQ_PART(a))

BQ_INLINE bq_lanes bq_lanes_load(const void *from)
{
#if defined(BQ_PART_BYTES) && BQ_PART_BYTES == 32
    return _mm256_loadu_si256((const __m256i *)from);
#elif defined(BQ_PART_BYTES)
    bq_part low, high;
    memcpy(&low, from, sizeof low);
    memcpy(&high, (const uint8_t *)from + sizeof low, sizeof high);
    return (bq_lanes){low, high};
#else
    bq_lanes result;
    memcpy(&result, from, sizeof result);
    return result;
#endif
}

BQ_INLINE void bq_lanes_store(void *to, bq_lanes a)
{
#if defined(BQ_PART_BYTES) && BQ_PART_BYTES == 16
    const bq_part low = a.low, high = a.high;
    memcpy(to, &low, sizeof low);
    memcpy((uint8_t *)to + sizeof low, &high, sizeof high);
#else
    memcpy(to, &a, sizeof a);
#endif
}

BQ_INLINE bq_lanes bq_lanes_of(int32_t value)
{
    BQ_LANE_OPERATION((bq_part){0} + value, value);
}

BQ_INLINE bq_lanes bq_lanes_add(bq_lanes a, bq_lanes b)
{
    BQ_LANE_OPERATION(BQ_UNSIGNED_PART(a) + BQ_UNSIGNED_PART(b), (uint32_t)a.at[i] + (uint32_t)b.at[i]);
}

BQ_INLINE bq_lanes bq_lanes_subtract(bq_lanes a, bq_lanes b)
{
    BQ_LANE_OPERATION(BQ_UNSIGNED_PART(a) - BQ_UNSIGNED_PART(b), (uint32_t)a.at[i] - (uint32_t)b.at[i]);
}

BQ_INLINE bq_lanes bq_lanes_multiply(bq_lanes a, bq_lanes b)
{
    BQ_LANE_OPERATION(BQ_UNSIGNED_PART(a) * BQ_UNSIGNED_PART(b), (uint32_t)a.at[i] * (uint32_t)b.at[i]);
}

BQ_INLINE bq_lanes bq_lanes_shift(bq_lanes a, uint32_t shift)
{
    BQ_LANE_OPERATION(BQ_PART(a) >> (int32_t)shift, a.at[i] >> shift);
}

BQ_INLINE bq_lanes bq_lanes_shift_left(bq_lanes a, uint32_t shift)
{
    BQ_LANE_OPERATION(BQ_UNSIGNED_PART(a) << shift, (uint32_t)a.at[i] << shift);
}

#ifdef BQ_PART_BYTES
/* `a` where `mask` is all ones, and `b` where it is 0. */
BQ_INLINE bq_part bq_part_select(bq_part mask, bq_part a, bq_part b)
{
    return (a & mask) | (b & ~mask);
}
#endif

BQ_INLINE bq_lanes bq_lanes_min(bq_lanes a, bq_lanes b)
{
#if defined(BQ_X86) && BQ_PART_BYTES == 32
    return _mm256_min_epi32(a, b);
#else
    BQ_LANE_OPERATION(bq_part_select(BQ_PART(a) < BQ_PART(b), BQ_PART(a), BQ_PART(b)),
                      a.at[i] < b.at[i] ? a.at[i] : b.at[i]);
#endif
}

BQ_INLINE bq_lanes bq_lanes_max(bq_lanes a, bq_lanes b)
{
#if defined(BQ_X86) && BQ_PART_BYTES == 32
    return _mm256_max_epi32(a, b);
#else
    BQ_LANE_OPERATION(bq_part_select(BQ_PART(a) > BQ_PART(b), BQ_PART(a), BQ_PART(b)),
                      a.at[i] > b.at[i] ? a.at[i] : b.at[i]);
#endif
}

/* `a` where `gate` is above 0, and 0 elsewhere. */
BQ_INLINE bq_lanes bq_lanes_gate(bq_lanes a, bq_lanes gate)
{
    BQ_LANE_OPERATION(BQ_PART(a) & (BQ_PART(gate) > 0), gate.at[i] > 0 ? a.at[i] : 0);
}

BQ_INLINE int32_t bq_lanes_sum(bq_lanes a)
{
#ifdef BQ_PART_BYTES
    typedef uint32_t half __attribute__((vector_size(16)));
#if BQ_PART_BYTES == 32
    half sum = (half)_mm256_castsi256_si128(a) + (half)_mm256_extracti128_si256(a, 1);
#else
    half sum = (half)a.low + (half)a.high;
#endif
    sum += (half){sum[2], sum[3], sum[0], sum[1]};
    sum += (half){sum[1], sum[0], sum[3], sum[2]};
    return (int32_t)sum[0];
#else
    uint32_t sum = 0;
    for (size_t i = 0; i < BQ_LANES; i++) {
        sum += (uint32_t)a.at[i];
    }
    return (int32_t)sum;
#endif
}

/* A bit for each lane that is above 0, the first lowest. */
BQ_INLINE uint32_t bq_lanes_positive(bq_lanes a)
{
#if defined(BQ_X86) && BQ_PART_BYTES == 32
    return (uint32_t)_mm256_movemask_ps((__m256)((bq_part)a > 0));
#elif defined(BQ_X86)
    return (uint32_t)(_mm_movemask_ps((__m128)(a.low > 0)) | _mm_movemask_ps((__m128)(a.high > 0)) << 4);
#else
    static const int32_t bits[BQ_LANES] = {1, 2, 4, 8, 16, 32, 64, 128};
    return (uint32_t)bq_lanes_sum(bq_lanes_gate(bq_lanes_load(bits), a));
#endif
}

/* a / 2^shift, to the nearest; `shift` is not 0. */
BQ_INLINE bq_lanes bq_lanes_round(bq_lanes a, uint32_t shift)
{
    return bq_lanes_shift(bq_lanes_add(a, bq_lanes_of(1 << (shift - 1))), shift);
}

BQ_INLINE void bq_lanes_add_to(int32_t *to, bq_lanes a)
{
    bq_lanes_store(to, bq_lanes_add(bq_lanes_load(to), a));
}

#endif
