/* Samples of 1 to 64 bits in a row as libtiff takes and gives it. */
#include "tools/imageio/formats/tiff/samples.h"

#include <float.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "tools/imageio/formats/tiff/tags.h"

static bool is_native(uint32_t bits)
{
    return bits == 8 || bits == 16 || bits == 24 || bits == 32 || bits == 64;
}

static uint64_t get_sample(const uint8_t *row, uint32_t bits, size_t index)
{
    if (is_native(bits)) {
        return bits == 8 ? row[index]
                         : load_number(row + index * (bits / 8), bits / 8, machine_is_high_first());
    }
    uint64_t sample = 0;
    for (uint64_t at = (uint64_t)index * bits; bits > 0;) {
        const uint32_t room = 8 - (uint32_t)(at % 8);
        const uint32_t count = bits < room ? bits : room;
        sample = sample << count | ((uint32_t)row[at / 8] >> (room - count) & ((1U << count) - 1));
        at += count;
        bits -= count;
    }
    return sample;
}

static void put_sample(uint8_t *row, uint32_t bits, size_t index, uint64_t sample)
{
    if (is_native(bits)) {
        store_number(row + index * (bits / 8), bits / 8, machine_is_high_first(), sample);
        return;
    }
    for (uint64_t at = (uint64_t)index * bits; bits > 0;) {
        const uint32_t room = 8 - (uint32_t)(at % 8);
        const uint32_t count = bits < room ? bits : room;
        bits -= count;
        row[at / 8] |= (uint8_t)((sample >> bits & ((1U << count) - 1)) << (room - count));
        at += count;
    }
}

void copy_samples(const uint8_t *from, sample_run source, uint8_t *to, sample_run target, size_t count,
                  bool is_signed)
{
    if (source.bits == 8 && target.bits == 8) {
        for (size_t i = 0; i < count; i++) {
            to[target.first + i * target.step] = from[source.first + i * source.step];
        }
        return;
    }
    const uint64_t sign = is_signed ? UINT64_C(1) << (source.bits - 1) : 0;
    for (size_t i = 0; i < count; i++) {
        const uint64_t sample = get_sample(from, source.bits, source.first + i * source.step);
        put_sample(to, target.bits, target.first + i * target.step, (sample ^ sign) - sign);
    }
}

void fill_samples(uint8_t *zeros, uint32_t bits, size_t count, uint64_t sample)
{
    for (size_t i = 0; sample != 0 && i < count; i++) {
        put_sample(zeros, bits, i, sample);
    }
}

/* Rounds to the nearest, and to even on a tie. */
static uint64_t half_of(double value)
{
    enum { SIGN = 0x8000, INFINITE = 0x7C00, QUIET_NAN = 0x7E00, IMPLIED_ONE = 0x400 };
    const uint64_t sign = signbit(value) ? SIGN : 0;
    double steps = (sign != 0 ? -value : value) * 0x1p24; /* of the smallest half */
    if (isnan(value) || steps >= 0x1p40) {
        return sign | (isnan(value) ? QUIET_NAN : INFINITE);
    }
    uint64_t exponent = 0;
    for (; steps >= 2 * IMPLIED_ONE; exponent++) {
        steps /= 2;
    }
    const uint64_t whole = (uint64_t)steps;
    const double rest = steps - (double)whole;
    return sign | (exponent * IMPLIED_ONE + whole + (rest > 0.5 || (rest == 0.5 && whole % 2 != 0)));
}

static uint64_t parse_float(const char *text, uint32_t bits)
{
    const double value = strtod(text, NULL);
    uint64_t wide = 0;
    if (bits != 32) {
        memcpy(&wide, &value, sizeof wide);
        return bits == 16 ? half_of(value) : wide;
    }
    /* The largest float is a usual NoData, and its text is often rounded up. */
    const float single = isfinite(value) && value > FLT_MAX    ? FLT_MAX
                         : isfinite(value) && value < -FLT_MAX ? -FLT_MAX
                                                               : (float)value;
    uint32_t narrow = 0;
    memcpy(&narrow, &single, sizeof narrow);
    return narrow;
}

uint64_t parse_sample(const char *text, uint32_t format, uint32_t bits)
{
    if (format == SAMPLEFORMAT_IEEEFP) {
        return parse_float(text, bits);
    }
    text += strspn(text, " ");
    const bool is_negative = *text == '-';
    char *end = NULL;
    uint64_t magnitude = strtoull(text + is_negative, &end, 10);
    if (*end != '\0') {
        const double value = strtod(text + is_negative, NULL);
        magnitude = value >= 0 && value < 0x1p64 ? (uint64_t)value : 0;
    }
    const uint64_t all = UINT64_MAX >> (64 - bits);
    const uint64_t largest = format == SAMPLEFORMAT_INT ? all / 2 + is_negative : is_negative ? 0 : all;
    return magnitude > largest ? 0 : is_negative ? 0 - magnitude : magnitude;
}
