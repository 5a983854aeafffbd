/* Images cut from a random field of tones: thresholded, screened, or traced along one tone. */
#include "datasets/synthetic/kinds.h"

enum { FULL_TONE = 1 << 16, MIDDLE_TONE = FULL_TONE / 2 };

/* Random tones 2^scale pixels apart, blended by a smooth step. */
static uint64_t smooth_tone(uint32_t seed, uint32_t x, uint32_t y, uint32_t scale)
{
    const uint32_t position[2] = {x, y};
    uint64_t weight[2];
    for (uint32_t axis = 0; axis < 2; axis++) {
        const uint64_t part = (uint64_t)(position[axis] % (1U << scale)) * FULL_TONE >> scale;
        weight[axis] = part * part * (3 * (uint64_t)FULL_TONE - 2 * part) / FULL_TONE / FULL_TONE;
    }
    uint64_t sum = 0;
    for (uint32_t corner = 0; corner < 4; corner++) {
        const uint32_t right = corner % 2;
        const uint32_t below = corner / 2;
        sum += random_at(seed * 16 + scale, (x >> scale) + right, (y >> scale) + below) *
               (right ? weight[0] : FULL_TONE - weight[0]) * (below ? weight[1] : FULL_TONE - weight[1]);
    }
    return sum / FULL_TONE / FULL_TONE;
}

/* Detail from 128 pixels down to 2^finest, each octave weighing 5/8 of the one before. */
static uint32_t tone(uint32_t seed, uint32_t x, uint32_t y, uint32_t finest)
{
    uint64_t sum = 0;
    uint64_t total_weight = 0;
    uint64_t weight = FULL_TONE;
    for (uint32_t scale = 7; scale >= finest; scale--, weight = weight * 5 / 8) {
        sum += weight * smooth_tone(seed, x, y, scale);
        total_weight += weight;
    }
    return (uint32_t)(sum / total_weight);
}

bool photo_pixel(uint32_t seed, uint32_t x, uint32_t y)
{
    return tone(seed, x, y, 1) < MIDDLE_TONE;
}

/* Odd seeds get an 8x8 dispersed (Bayer) screen, even ones clustered dots with a period of 6. */
bool halftone_pixel(uint32_t seed, uint32_t x, uint32_t y)
{
    uint32_t rank = 0; /* of 64 */
    if (seed % 2 != 0) {
        for (uint32_t bit = 0; bit < 3; bit++) {
            rank = rank << 2 | ((x ^ y) >> bit & 1) << 1 | (y >> bit & 1);
        }
    } else {
        const int32_t across = 4 * (int32_t)(x % 6) - 9;
        const int32_t down = 4 * (int32_t)(y % 6) - 11;
        rank = (uint32_t)(across * across + down * down) / 4;
    }
    return tone(seed, x, y, 4) * 64 / FULL_TONE > rank;
}

bool mask_pixel(uint32_t seed, uint32_t x, uint32_t y)
{
    return tone(seed, x, y, 6) < MIDDLE_TONE * 9 / 10;
}

/* The outline of a mask, as a plane through a surface of voxels shows it. */
bool slice_pixel(uint32_t seed, uint32_t x, uint32_t y)
{
    const bool inside = mask_pixel(seed, x, y);
    return inside != mask_pixel(seed, x + 1, y) || inside != mask_pixel(seed, x, y + 1);
}

bool noise_pixel(uint32_t seed, uint32_t x, uint32_t y)
{
    return random_at(seed, x, y) < MIDDLE_TONE;
}
