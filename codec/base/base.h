/* Compiler hints, small arithmetic and byte-order helpers that every part of the codec uses. */
#ifndef BQ_BASE_H
#define BQ_BASE_H

#include "codec/base/assert.h"

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>
#include <string.h>
#ifdef BQ_BUILD_AVX2
#include <immintrin.h>
#endif

/* For bodies that are specialised by a constant argument, or that must keep a coder's state in registers. */
#ifdef BQ_SANITIZED
#define BQ_INLINE static inline /* instrumenting every copy would take minutes */
#else
#define BQ_INLINE static inline __attribute__((always_inline))
#endif
#define BQ_UNLIKELY(condition) __builtin_expect(!!(condition), 0)
/* Hides where a value came from, so that the compiler uses it as it is instead of rearranging its making. */
#define BQ_OPAQUE(variable) __asm__("" : "+r"(variable))
/* The same, and has it worked out here instead of where it is used. */
#define BQ_OPAQUE_NOW(variable) __asm__ volatile("" : "+r"(variable))
/* Makes the compiler read from memory again, where that takes fewer instructions than keeping what it stored.
 */
#define BQ_FORGET_MEMORY() __asm__("" ::: "memory")
#define BQ_COUNT_OF(array) (sizeof(array) / sizeof((array)[0]))

/* A test of this lets the compiler drop the calls into files that a decoder-only build leaves out. */
#ifndef BQ_HAS_ENCODER
#define BQ_HAS_ENCODER 1
#endif

#define BQ_IS_LITTLE_ENDIAN (__BYTE_ORDER__ == __ORDER_LITTLE_ENDIAN__)
#if BQ_IS_LITTLE_ENDIAN
#define BQ_BIG_ENDIAN(bits, value) __builtin_bswap##bits(value)
#define BQ_LITTLE_ENDIAN(bits, value) (value)
#else
#define BQ_BIG_ENDIAN(bits, value) (value)
#define BQ_LITTLE_ENDIAN(bits, value) __builtin_bswap##bits(value)
#endif

static inline uint32_t bq_min(uint32_t a, uint32_t b)
{
    return a < b ? a : b;
}

static inline uint32_t bq_max(uint32_t a, uint32_t b)
{
    return a > b ? a : b;
}

static inline uint64_t bq_min64(uint64_t a, uint64_t b)
{
    return a < b ? a : b;
}

static inline int32_t bq_clamp(int32_t value, int32_t lowest, int32_t highest)
{
    BQ_ASSERT(lowest <= highest);
    return value < lowest ? lowest : value > highest ? highest : value;
}

/* value / 2^shift, to the nearest. */
static inline int32_t bq_round_shift(int32_t value, uint32_t shift)
{
    BQ_ASSERT(shift >= 1 && shift <= 32);
    return ((value >> (shift - 1)) + 1) >> 1;
}

/* `condition ? *chosen : other`, for a condition that no branch predictor can guess. */
BQ_INLINE uint32_t bq_select(size_t condition, const uint32_t *chosen, uint32_t other)
{
#ifdef BQ_BUILD_AVX2
    __asm__("test %1, %1; cmovne %2, %0" : "+r"(other) : "r"(condition), "m"(*chosen) : "cc");
    return other;
#else
    return other ^ ((other ^ *chosen) & (0 - (uint32_t)(condition != 0)));
#endif
}

static inline uint32_t bq_divide_up(uint32_t value, uint32_t divisor)
{
    return value / divisor + (value % divisor != 0);
}

/* The position of the highest set bit. */
static inline uint32_t bq_top_bit(uint64_t value)
{
    BQ_ASSERT(value != 0);
    return 63U - (uint32_t)__builtin_clzll(value);
}

/* The position of the lowest. */
static inline uint32_t bq_low_bit(uint64_t value)
{
    BQ_ASSERT(value != 0);
    return (uint32_t)__builtin_ctzll(value);
}

static inline uint64_t bq_rotate_left(uint64_t value, uint32_t distance)
{
    return value << (distance & 63) | value >> ((0 - distance) & 63);
}

static inline uint64_t bq_rotate_right(uint64_t value, uint32_t distance)
{
    return value >> (distance & 63) | value << ((0 - distance) & 63);
}

static inline uint32_t bq_count_ones(uint64_t value)
{
#if (defined(__x86_64__) || defined(__i386__)) && !defined(__POPCNT__)
    /* The builtin would be a call. */
    value -= value >> 1 & UINT64_C(0x5555555555555555);
    value = (value & UINT64_C(0x3333333333333333)) + (value >> 2 & UINT64_C(0x3333333333333333));
    return (uint32_t)(((value + (value >> 4)) & UINT64_C(0x0F0F0F0F0F0F0F0F)) *
                          UINT64_C(0x0101010101010101) >>
                      56);
#else
    return (uint32_t)__builtin_popcountll(value);
#endif
}

/* The position of the set bit that has `rank` set bits below it. There is one. */
static inline uint32_t bq_place_of_one(uint64_t value, uint32_t rank)
{
    uint32_t place = 0;
#pragma GCC unroll 6
    for (uint32_t step = 32; step > 0; step /= 2) {
        place += step & (0 - (uint32_t)(bq_count_ones(value << (64 - place - step)) <= rank));
    }
    return place;
}

/* A mask of `count` low bits, up to 63. */
static inline uint64_t bq_low_bits(uint32_t count)
{
    BQ_ASSERT(count < 64);
    return (UINT64_C(1) << count) - 1;
}

static inline uint16_t bq_load16(const uint8_t *bytes)
{
    uint16_t value;
    memcpy(&value, bytes, sizeof value);
    return value;
}

static inline uint64_t bq_load64(const uint8_t *bytes)
{
    uint64_t value;
    memcpy(&value, bytes, sizeof value);
    return value;
}

static inline void bq_store64(uint8_t *bytes, uint64_t value)
{
    memcpy(bytes, &value, sizeof value);
}

static inline uint32_t bq_load_be32(const uint8_t *bytes)
{
    uint32_t value;
    memcpy(&value, bytes, sizeof value);
    return BQ_BIG_ENDIAN(32, value);
}

static inline uint64_t bq_load_be64(const uint8_t *bytes)
{
    return BQ_BIG_ENDIAN(64, bq_load64(bytes));
}

static inline void bq_store_be32(uint8_t *bytes, uint32_t value)
{
    value = BQ_BIG_ENDIAN(32, value);
    memcpy(bytes, &value, sizeof value);
}

static inline void bq_store_be64(uint8_t *bytes, uint64_t value)
{
    bq_store64(bytes, BQ_BIG_ENDIAN(64, value));
}

#endif
