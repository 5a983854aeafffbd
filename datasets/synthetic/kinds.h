/* The kinds of synthetic image. A pixel depends on the seed and its position alone, in integers, so an image
 * of any size streams and is the same on every machine. */
#ifndef BITQUILT_DATASETS_KINDS_H
#define BITQUILT_DATASETS_KINDS_H

#include <stdbool.h>
#include <stdint.h>

/* Whether the pixel is black. */
typedef bool (*pixel_function)(uint32_t seed, uint32_t x, uint32_t y);

bool photo_pixel(uint32_t seed, uint32_t x, uint32_t y);
bool halftone_pixel(uint32_t seed, uint32_t x, uint32_t y);
bool mask_pixel(uint32_t seed, uint32_t x, uint32_t y);
bool slice_pixel(uint32_t seed, uint32_t x, uint32_t y);
bool noise_pixel(uint32_t seed, uint32_t x, uint32_t y);
bool text_pixel(uint32_t seed, uint32_t x, uint32_t y);

/* 16 random bits for a point. The multipliers are arbitrary odd numbers with well-mixed bits. */
static inline uint32_t random_at(uint32_t seed, uint32_t x, uint32_t y)
{
    uint64_t state = ((uint64_t)y << 32 | x) + (seed + UINT64_C(1)) * UINT64_C(0x9e3779b97f4a7c15);
    state = (state ^ state >> 31) * UINT64_C(0xd1342543de82ef95);
    state = (state ^ state >> 29) * UINT64_C(0xaf251af3b0f025b5);
    return (uint32_t)((state ^ state >> 32) * UINT64_C(0xd1342543de82ef95) >> 48);
}

#endif
