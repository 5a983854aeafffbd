/* The coding of a front's *calm* pixels, those with no edge nearby. Nearly all of them are as expected: they
 * repeat the pixel on their left, or the first picked one. One that does not is a *surprise*. Each falls into
 * a class with a rate of surprises, and takes a part of the range of that size. What is left of the range
 * says that there is no surprise, so a front's calm pixels mostly take one decision together. */
#ifndef BQ_SURPRISES_H
#define BQ_SURPRISES_H

#include "codec/entropy/range_coder.h"
#include "codec/methods/context/band.h"

/* A pixel has the first class that fits it. */
typedef enum bq_calm_class {
    BQ_CALM_IN_INK,  /* black, and not far from an edge */
    BQ_CALM_ALIGNED, /* in a row with a recent surprise, such as the top of a line of text */
    BQ_CALM_NEAR,    /* not far from an edge */
    BQ_CALM_FAR,
    BQ_CALM_CLASSES
} bq_calm_class;

enum {
    BQ_MOST_HAZARD = BQ_CERTAIN / 4 * 3, /* what a front's calm pixels may take of the range */
    BQ_SURPRISE_UNIT = 16,
    /* Past either, a class's counts are halved. On the training images, longer memories gave larger files. */
    BQ_MOST_SURPRISES = 6 * BQ_SURPRISE_UNIT,
    BQ_MOST_CALM_PIXELS = 1 << 20
};

/* One multiplication both weighs a class's pixels and counts them: the product has a sum of rates in its low
 * bits, and above those a count for each class. To fit, a rate drops its lowest bits there. */
enum { BQ_HAZARD_BITS = 24, BQ_SEEN_BITS = 10, BQ_HIGHEST_RATE = BQ_CERTAIN / 8, BQ_RATE_DROP = 2 };
_Static_assert(BQ_BAND_ROWS *(BQ_HIGHEST_RATE >> BQ_RATE_DROP) < 1 << BQ_HAZARD_BITS &&
                   BQ_BAND_ROWS * BQ_STRETCH < 1 << BQ_SEEN_BITS,
               "neither overflows");

typedef struct bq_surprise_model {
    uint64_t weights[BQ_CALM_CLASSES];
    uint64_t seen;                       /* the counts of this stretch */
    uint32_t pixels[BQ_CALM_CLASSES];    /* seen lately */
    uint32_t surprises[BQ_CALM_CLASSES]; /* among those, in 1 / BQ_SURPRISE_UNIT */
    bool has_news;                       /* a surprise, since the rates were revised */
} bq_surprise_model;

static inline bq_surprise_model bq_new_surprise_model(void)
{
    const uint32_t half = BQ_SURPRISE_UNIT / 2;
    return (bq_surprise_model){.pixels = {64, 128, 256, 2048}, .surprises = {half, half, half, half}};
}

BQ_INLINE uint32_t bq_hazard_of(uint64_t weight)
{
    return (uint32_t)(weight & bq_low_bits(BQ_HAZARD_BITS)) << BQ_RATE_DROP;
}

BQ_INLINE uint32_t bq_surprise_rate(const bq_surprise_model *model, size_t which)
{
    return bq_hazard_of(model->weights[which]);
}

/* Whether a front with no edge near stays within BQ_MOST_HAZARD. */
BQ_INLINE bool bq_are_far_rates_low(const bq_surprise_model *model)
{
    return (bq_surprise_rate(model, BQ_CALM_ALIGNED) | bq_surprise_rate(model, BQ_CALM_FAR)) <=
           BQ_MOST_HAZARD / 64;
}

/* After each stretch. */
BQ_INLINE void bq_add_up_calm_pixels(bq_surprise_model *model)
{
#pragma GCC unroll 4
    for (size_t i = 0; i < BQ_CALM_CLASSES; i++) {
        model->pixels[i] += (uint32_t)(model->seen >> i * BQ_SEEN_BITS & bq_low_bits(BQ_SEEN_BITS));
    }
    model->seen = 0;
}

/* The rates stay as they are between two calls. */
static __attribute__((noinline)) void bq_revise_rates(bq_surprise_model *model)
{
    for (size_t i = 0; i < BQ_CALM_CLASSES; i++) {
        if (model->surprises[i] > BQ_MOST_SURPRISES || model->pixels[i] > BQ_MOST_CALM_PIXELS) {
            model->surprises[i] = (model->surprises[i] + 1) / 2;
            model->pixels[i] = (model->pixels[i] + 1) / 2;
        }
        const uint32_t scaled = model->surprises[i] * (BQ_CERTAIN / BQ_SURPRISE_UNIT >> BQ_RATE_DROP);
        model->weights[i] = bq_min(scaled / model->pixels[i] + 1, BQ_HIGHEST_RATE >> BQ_RATE_DROP) |
                            UINT64_C(1) << (BQ_HAZARD_BITS + i * BQ_SEEN_BITS);
    }
    model->has_news = false;
}

/* A front's calm pixels that are still to be coded. */
typedef struct bq_calm_pixels {
    uint64_t of[BQ_CALM_CLASSES];
} bq_calm_pixels;

/* The parts of the range that those pixels take, in order of class and then from the top. */
typedef struct bq_hazard {
    uint32_t rates[BQ_CALM_CLASSES];
    uint32_t starts[BQ_CALM_CLASSES];
    uint32_t total;
} bq_hazard;

BQ_INLINE bq_hazard bq_share_hazard(const bq_surprise_model *model, const bq_calm_pixels *calm,
                                    uint32_t halvings)
{
    bq_hazard hazard;
    hazard.total = 0;
#pragma GCC unroll 4
    for (size_t i = 0; i < BQ_CALM_CLASSES; i++) {
        hazard.rates[i] = ((bq_surprise_rate(model, i) - 1) >> halvings) + 1;
        hazard.starts[i] = hazard.total;
        hazard.total += hazard.rates[i] * bq_count_ones(calm->of[i]);
    }
    return hazard;
}

BQ_INLINE bq_hazard bq_add_up_hazard(const bq_surprise_model *model, const bq_calm_pixels *calm)
{
    bq_hazard hazard = bq_share_hazard(model, calm, 0);
    for (uint32_t halvings = 1; BQ_UNLIKELY(hazard.total > BQ_MOST_HAZARD); halvings++) {
        hazard = bq_share_hazard(model, calm, halvings);
    }
    return hazard;
}

/* The sum of their weights, whose parts are bq_hazard_of() and bq_counts_of(). */
BQ_INLINE uint64_t bq_weigh_calm_pixels(const bq_surprise_model *model, const bq_calm_pixels *calm)
{
    uint64_t weight = 0;
#pragma GCC unroll 4
    for (size_t i = 0; i < BQ_CALM_CLASSES; i++) {
        weight += model->weights[i] * bq_count_ones(calm->of[i]);
    }
    return weight;
}

BQ_INLINE uint64_t bq_counts_of(uint64_t weight)
{
    return weight >> BQ_HAZARD_BITS;
}

/* Leaves only the pixels after `surprise`, which is of class `found`. */
BQ_INLINE void bq_pass_surprise(bq_surprise_model *model, bq_calm_pixels *calm, size_t found,
                                uint64_t surprise)
{
    model->surprises[found] += BQ_SURPRISE_UNIT;
    model->has_news = true;
    calm->of[found] &= 0 - 2 * surprise;
#pragma GCC unroll 4
    for (size_t i = 0; i + 1 < BQ_CALM_CLASSES; i++) {
        calm->of[i] &= 0 - (uint64_t)(i >= found);
    }
}

/* The two below are for a front that may have surprises. The others take bq_range_try_common(). */

static __attribute__((noinline)) void bq_encode_surprises(bq_range_encoder *coder, bq_surprise_model *model,
                                                          bq_calm_pixels *calm, uint64_t surprises)
{
    for (;;) {
        const bq_hazard hazard = bq_add_up_hazard(model, calm);
        if (surprises == 0) {
            bq_range_encode(coder, hazard.total, false);
            return;
        }
        size_t found = 0;
#pragma GCC unroll 4
        for (uint64_t i = 0, before = 0; i + 1 < BQ_CALM_CLASSES; i++) {
            before |= calm->of[i];
            found += (before & surprises) == 0;
        }
        const uint64_t surprise = calm->of[found] & surprises & (0 - (calm->of[found] & surprises));
        const uint32_t place = bq_count_ones(calm->of[found] & (surprise - 1));
        bq_range_encode_rare_part(coder, hazard.total, hazard.starts[found] + place * hazard.rates[found],
                                  hazard.rates[found]);
        bq_pass_surprise(model, calm, found, surprise);
        surprises ^= surprise;
    }
}

static __attribute__((noinline)) uint64_t bq_decode_surprises(bq_range_decoder *coder,
                                                              bq_surprise_model *model, bq_calm_pixels *calm)
{
    for (uint64_t surprises = 0;;) {
        const bq_hazard hazard = bq_add_up_hazard(model, calm);
        if (hazard.total == 0) {
            return surprises;
        }
        if (!bq_range_is_rare(coder, hazard.total)) {
            bq_range_decode(coder, hazard.total);
            return surprises;
        }
        const uint32_t point = bq_range_peek_rare_part(coder, hazard.total);
        size_t found = 0;
#pragma GCC unroll 4
        for (size_t i = 1; i < BQ_CALM_CLASSES; i++) {
            found += point >= hazard.starts[i];
        }
        const uint32_t place = (point - hazard.starts[found]) / hazard.rates[found];
        bq_range_decode_rare_part(coder, hazard.total, hazard.starts[found] + place * hazard.rates[found],
                                  hazard.rates[found]);
        const uint64_t surprise = UINT64_C(1) << bq_place_of_one(calm->of[found], place);
        bq_pass_surprise(model, calm, found, surprise);
        surprises |= surprise;
    }
}

#endif
