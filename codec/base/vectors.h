/* Vectors in the compiler's own notation, which becomes SSE2, NEON or WebAssembly SIMD, or plain C where
 * there is none. They are 32 bytes wide in the AVX2 build, and 16 elsewhere. */
#ifndef BQ_VECTORS_H
#define BQ_VECTORS_H

#include "codec/base/base.h"

#if defined(__SSE2__)
#include <emmintrin.h>
#endif

#ifdef BQ_BUILD_AVX2
enum { BQ_VECTOR_BYTES = 32 };
#else
enum { BQ_VECTOR_BYTES = 16 };
#endif

typedef uint8_t bq_u8s __attribute__((vector_size(BQ_VECTOR_BYTES)));
typedef int16_t bq_i16s __attribute__((vector_size(BQ_VECTOR_BYTES)));
typedef uint16_t bq_u16s __attribute__((vector_size(BQ_VECTOR_BYTES)));
typedef uint64_t bq_u64s __attribute__((vector_size(BQ_VECTOR_BYTES)));

/* Macros, as 32-bit x86 has no settled way to pass a vector to a function. */
#define BQ_LOAD_VECTOR(vector, from) memcpy(&(vector), from, sizeof(vector))
#define BQ_STORE_VECTOR(to, vector) memcpy(to, &(vector), sizeof(vector))

#ifdef __clang__
#define BQ_SHUFFLE_BYTES(a, b, ...) __builtin_shufflevector(a, b, __VA_ARGS__)
#else
#define BQ_SHUFFLE_BYTES(a, b, ...) __builtin_shuffle(a, b, (bq_u8s){__VA_ARGS__})
#endif
#define BQ_ZIP_2(at) (at), (at) + BQ_VECTOR_BYTES, (at) + 1, (at) + 1 + BQ_VECTOR_BYTES
#define BQ_ZIP_8(at) BQ_ZIP_2(at), BQ_ZIP_2((at) + 2), BQ_ZIP_2((at) + 4), BQ_ZIP_2((at) + 6)
#ifdef BQ_BUILD_AVX2
#define BQ_ZIP(at) BQ_ZIP_8(at), BQ_ZIP_8((at) + 16)
#else
#define BQ_ZIP(at) BQ_ZIP_8(at)
#endif

/* Within each 16 bytes of 2, 4 or 8 vectors, rotates the binary number (vector, byte) of every byte left by
 * one digit, `rounds` times. That turns (row, column) into (column, row), and the remaining rounds turn it
 * back. */
BQ_INLINE void bq_interleave(bq_u8s *vectors, size_t count, uint32_t rounds)
{
#pragma GCC unroll 4
    for (uint32_t round = 0; round < rounds; round++) {
        bq_u8s mixed[8];
#pragma GCC unroll 4
        for (size_t i = 0; i < count / 2; i++) {
            mixed[2 * i] = BQ_SHUFFLE_BYTES(vectors[i], vectors[i + count / 2], BQ_ZIP(0));
            mixed[2 * i + 1] = BQ_SHUFFLE_BYTES(vectors[i], vectors[i + count / 2], BQ_ZIP(8));
        }
#pragma GCC unroll 8
        for (size_t i = 0; i < count; i++) {
            vectors[i] = mixed[i];
        }
    }
}

/* Between a vector and pieces of 16 bytes that lie `apart`, as interleaved vectors need. */
BQ_INLINE void bq_load_pieces(bq_u8s *vector, const uint8_t *from, size_t apart)
{
#ifdef BQ_BUILD_AVX2
    *vector = (bq_u8s)_mm256_loadu2_m128i((const __m128i *)(from + apart), (const __m128i *)from);
#else
    (void)apart;
    BQ_LOAD_VECTOR(*vector, from);
#endif
}

BQ_INLINE void bq_store_pieces(uint8_t *to, size_t apart, const bq_u8s *vector)
{
#ifdef BQ_BUILD_AVX2
    _mm256_storeu2_m128i((__m128i *)(to + apart), (__m128i *)to, (__m256i)*vector);
#else
    (void)apart;
    BQ_STORE_VECTOR(to, *vector);
#endif
}

/* The size in bytes of those of 16 rising numbers that lie below `value`. The last does not, and `value` is
 * below 2^15. */
BQ_INLINE size_t bq_bytes_below(const int16_t *rising, uint32_t value)
{
    BQ_ASSERT(value <= INT16_MAX && rising[15] >= (int32_t)value);
#if defined(BQ_BUILD_AVX2)
    const __m256i below =
        _mm256_cmpgt_epi16(_mm256_set1_epi16((int16_t)value), _mm256_loadu_si256((const __m256i *)rising));
    return (size_t)_mm_popcnt_u64((uint32_t)_mm256_movemask_epi8(below));
#elif defined(__SSE2__)
    const __m128i values = _mm_set1_epi16((int16_t)value);
    const __m128i below =
        _mm_packs_epi16(_mm_cmpgt_epi16(values, _mm_loadu_si128((const __m128i *)rising)),
                        _mm_cmpgt_epi16(values, _mm_loadu_si128((const __m128i *)rising + 1)));
    return 2 * (size_t)(uint32_t)__builtin_ctz((uint32_t)_mm_movemask_epi8(below) + 1);
#else
    bq_i16s halves[2];
    memcpy(halves, rising, sizeof halves);
    const bq_u64s counts = (bq_u64s)(-(halves[0] < (int16_t)value) - (halves[1] < (int16_t)value));
    return (size_t)((counts[0] + counts[1]) * UINT64_C(0x0002000200020002) >> 48);
#endif
}

#endif
