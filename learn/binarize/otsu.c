/* Otsu's threshold in exact integers, so that ties and near-ties fall the same way on every machine.
 *
 * With n pixels of luma sum s in the dark class and m of sum t in the light one, the between-class variance
 * is proportional to (t n - s m)^2 / (n m). Two such fractions are compared by cross-multiplying. */
#include "bitquilt_learn.h"

/* For 2^56 pixels a numerator has 240 bits and a denominator 112. */
enum { LIMBS = 11, MIDDLE_THRESHOLD = 127 };

typedef struct wide {
    uint32_t limb[LIMBS]; /* least significant first */
} wide;

static wide widen(uint64_t value)
{
    return (wide){{(uint32_t)value, (uint32_t)(value >> 32)}};
}

static wide multiply(wide a, wide b)
{
    wide product = {{0}};
    for (size_t i = 0; i < LIMBS; i++) {
        uint64_t carry = 0;
        for (size_t j = 0; a.limb[i] != 0 && i + j < LIMBS; j++) {
            carry += (uint64_t)a.limb[i] * b.limb[j] + product.limb[i + j];
            product.limb[i + j] = (uint32_t)carry;
            carry >>= 32;
        }
    }
    return product;
}

static wide subtract(wide a, wide b)
{
    uint64_t borrow = 0;
    for (size_t i = 0; i < LIMBS; i++) {
        const uint64_t difference = (uint64_t)a.limb[i] - b.limb[i] - borrow;
        a.limb[i] = (uint32_t)difference;
        borrow = difference >> 63;
    }
    return a;
}

static bool is_greater(wide a, wide b)
{
    for (size_t i = LIMBS; i-- > 0;) {
        if (a.limb[i] != b.limb[i]) {
            return a.limb[i] > b.limb[i];
        }
    }
    return false;
}

uint8_t bql_otsu_threshold(const uint64_t histogram[BQL_LUMA_LEVELS])
{
    uint64_t light = 0;
    uint64_t light_sum = 0;
    for (uint32_t level = 0; level < BQL_LUMA_LEVELS; level++) {
        light += histogram[level];
        light_sum += histogram[level] * level;
    }

    uint8_t best = MIDDLE_THRESHOLD;
    wide best_numerator = widen(0);
    wide best_denominator = widen(1);
    uint64_t dark = 0;
    uint64_t dark_sum = 0;
    for (uint32_t level = 0; level < BQL_LUMA_LEVELS && histogram[level] < light; level++) {
        if (histogram[level] == 0) {
            continue;
        }
        dark += histogram[level];
        light -= histogram[level];
        dark_sum += histogram[level] * level;
        light_sum -= histogram[level] * level;
        const wide gap =
            subtract(multiply(widen(light_sum), widen(dark)), multiply(widen(dark_sum), widen(light)));
        const wide numerator = multiply(gap, gap);
        const wide denominator = multiply(widen(dark), widen(light));
        if (is_greater(multiply(best_denominator, numerator), multiply(denominator, best_numerator))) {
            best = (uint8_t)level;
            best_numerator = numerator;
            best_denominator = denominator;
        }
    }
    return best;
}
