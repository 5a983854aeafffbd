/* Level 2's one traversal, which a constant `mode` turns into the encoder or the decoder. Why it is fast:
 * - it works on fronts of 64 pixels, so that a few operations on words tell which pixels are near an edge;
 * - only those *busy* pixels are coded one by one, and the calm ones take one decision together;
 * - a front's contexts do not depend on each other, so no look-up waits for a decoded pixel;
 * - a context takes one load and one multiplication. */
#include "codec/methods/context/context.h"

#include "codec/methods/context/band.h"
#include "codec/methods/context/surprises.h"
#include "codec/methods/context/trails.h"

typedef enum coding_mode { ENCODING, DECODING } coding_mode;

enum {
    /* In fronts; a surprise is recent for one or two of these. Half of it or twice it cost print up to 0.3%
     * on the training images. */
    ALIGNMENT_AGE = 64,
    EDGE_REACH = 5, /* fronts */
    /* On the training images, half of either rate or twice the period gains under 0.3%. */
    FREQUENT_NEAR = BQ_CERTAIN / 48,
    FREQUENT_IN_INK = BQ_CERTAIN / 32,
    NARROW_PERIOD = 256
};

/* An array has an element for each front of the stretch. Those twice as long have the last stretch's first.
 */
typedef struct walk {
    bq_trails trails;
    bq_trails picked;                /* each row's picked pixels, as a part of its context */
    uint64_t coded[BQ_STRETCH];      /* the pixels that lie in the tile, and not in a given row */
    uint64_t margin[BQ_STRETCH];     /* those that lie left of it */
    uint64_t edges[2 * BQ_STRETCH];  /* those that were not as expected */
    uint64_t smears[2 * BQ_STRETCH]; /* the same joined over EDGE_REACH fronts */
    uint64_t aligned;                /* the rows with a recent surprise outside ink */
    uint64_t newly_aligned;
    /* All ones if a pixel that is expected white, or black, is busy even when an edge is only near. */
    uint64_t widening[2];
    bool is_dithered;
    bq_surprise_model calm;
    bq_bit_coder bits;
    bq_trail_reader reader;
    bq_probability *probabilities;
    const bq_template *template;
    uint64_t *fronts; /* of this band's period, after those of the one before */
    int32_t width;
    int32_t period;
    /* From BQ_STRETCH on: the rows that have come to a column, for each front since the first did. */
    uint64_t ramp[BQ_STRETCH + BQ_RAMP + BQ_STRETCH];
} walk;

/* Returns the surprises, which a decoder is not given. */
BQ_INLINE uint64_t code_calm(walk *at, coding_mode mode, bq_calm_pixels calm, uint64_t surprises)
{
    const uint64_t weight = bq_weigh_calm_pixels(&at->calm, &calm);
    const uint32_t hazard = bq_hazard_of(weight);
    at->calm.seen += bq_counts_of(weight);
    if (mode == ENCODING && !BQ_UNLIKELY(surprises != 0 || hazard > BQ_MOST_HAZARD)) {
        bq_range_encode(&at->bits.encoder, hazard, false);
        return 0;
    }
    if (mode == DECODING &&
        !BQ_UNLIKELY(hazard > BQ_MOST_HAZARD || !bq_range_try_common(&at->bits.decoder, hazard))) {
        return 0;
    }
    bq_calm_pixels left = calm; /* a copy, so that the common case can keep the masks in registers */
    if (mode == ENCODING) {
        bq_encode_surprises(&at->bits.encoder, &at->calm, &left, surprises);
    } else {
        surprises = bq_decode_surprises(&at->bits.decoder, &at->calm, &left);
    }
    at->aligned |= surprises & ~calm.of[BQ_CALM_IN_INK];
    at->newly_aligned |= surprises & ~calm.of[BQ_CALM_IN_INK];
    return surprises;
}

typedef struct busy_pixel {
    uint32_t row;
    bq_probability *probability;
} busy_pixel;

/* The topmost. If there is none, it is some valid probability. */
BQ_INLINE busy_pixel find_busy(const walk *at, bool has_picks, uint64_t busy)
{
#ifdef BQ_BUILD_AVX2
    const size_t row = _tzcnt_u64(busy);
#else
    const size_t row = bq_low_bit(busy | UINT64_C(1) << (BQ_FRONT_ROWS - 1));
#endif
    bq_probability *probability = at->probabilities + bq_trail_context(at->reader, &at->trails, row) +
                                  (has_picks ? at->picked.rows[row] : 0);
    BQ_OPAQUE_NOW(probability);
    return (busy_pixel){(uint32_t)row, probability};
}

/* Codes the `busy` pixels of `front`, of which there is one at least. Returns the black ones. */
BQ_INLINE uint64_t code_busy(walk *at, coding_mode mode, bool has_picks, uint64_t busy, uint64_t front)
{
    bq_range_encoder encoder = {at->bits.encoder.range, &at->bits.output};
    bq_range_decoder decoder = {at->bits.decoder.range, at->bits.decoder.fence, &at->bits.input};
    /* Turned so that a row's pixel lines up with a probability's value after turning by the row. */
    uint64_t turned = bq_rotate_left(front & busy, BQ_COMMON_AT);
    busy_pixel pixels[2] = {find_busy(at, has_picks, busy)};
    do {
        /* The next pixel is found before this one's branch, so that a misprediction keeps that work. */
#pragma GCC unroll 2
        for (size_t i = 0; i < 2; i++) {
            if (busy == 0) {
                break;
            }
            busy &= busy - 1;
            pixels[1 - i] = find_busy(at, has_picks, busy);
            bq_probability *const probability = pixels[i].probability;
            if (mode == DECODING) {
                const uint32_t marked = bq_decode_adaptively(&decoder, probability, *probability);
                turned |= bq_rotate_left(marked & 1U << BQ_COMMON_AT, pixels[i].row);
            } else {
                bq_encode_adaptively(&encoder, probability, *probability,
                                     (uint32_t)bq_rotate_right(turned, pixels[i].row));
            }
        }
    } while (busy != 0);
    if (mode == DECODING) {
        at->bits.decoder.range = decoder.range;
        at->bits.decoder.fence = decoder.fence;
    } else {
        at->bits.encoder.range = encoder.range;
    }
    return bq_rotate_right(turned, BQ_COMMON_AT);
}

/* Each build of that loop is a function of its own, which leaves it all the registers. */
#define DEFINE_BUSY(name, mode, has_picks)                                                                   \
    static __attribute__((noinline)) uint64_t name(walk *at, uint64_t busy, uint64_t front)                  \
    {                                                                                                        \
        return code_busy(at, mode, has_picks, busy, front);                                                  \
    }
DEFINE_BUSY(decode_busy, DECODING, false)
DEFINE_BUSY(decode_picked_busy, DECODING, true)
DEFINE_BUSY(encode_busy, ENCODING, false)
DEFINE_BUSY(encode_picked_busy, ENCODING, true)

/* For each pixel of the front, its picked pixel number `pick`. */
BQ_INLINE uint64_t picked_pixels(const walk *at, const uint64_t *front, size_t pick)
{
    const bq_offset offset = at->template->picked[pick];
    const uint64_t *const source = front + (offset.right - BQ_LAG * offset.up);
    return *source << offset.up | source[BQ_BAND_LAG - at->period] >> (BQ_BAND_ROWS - offset.up);
}

/* Lays out the picked pixels' part of each context. Returns the rows in which they disagree with the first.
 */
BQ_INLINE uint64_t gather_picked(walk *at, const uint64_t *front, uint64_t first)
{
    uint64_t disagreeing = 0;
    bq_trails parts = {0};
#pragma GCC unroll 4
    for (size_t i = BQ_PICKS; i-- > 0;) {
        const uint64_t pixels = i == 0 ? first : picked_pixels(at, front, i);
        bq_extend_trails(&parts, &pixels);
        disagreeing |= pixels ^ first;
    }
    for (size_t i = 0; i < BQ_COUNT_OF(parts.vectors); i++) {
        at->picked.vectors[i] = parts.vectors[i] << bq_footprint_pixels(&bq_core_footprint);
    }
    return disagreeing;
}

/* An encoder finds the tile's pixels in `fronts`. Both leave them there, with those outside the tile filled
 * in. */
BQ_INLINE void code_stretch(walk *at, coding_mode mode, bool has_picks, uint64_t *fronts)
{
    const uint64_t *const earlier = fronts + BQ_BAND_LAG - at->period;
    uint64_t *const edges = at->edges + BQ_STRETCH;
    uint64_t *const smears = at->smears + BQ_STRETCH;
    for (ptrdiff_t i = 0; i < BQ_STRETCH; i++) {
        const uint64_t expected = has_picks ? picked_pixels(at, fronts + i, 0) : fronts[i - 1];
        uint64_t near = smears[i - 1] | smears[i - 1] << 1 | smears[i - 1 - EDGE_REACH];
        near |= near << 1;
        uint64_t busy = edges[i - 1] | smears[i - 2] << 1 |
                        (near & ((at->widening[0] & ~expected) | (at->widening[1] & expected)));
        if (has_picks) {
            busy |= gather_picked(at, fronts + i, expected);
        } else {
            const uint64_t steps = expected ^ fronts[i - 1 - BQ_LAG] << 1; /* from the row above */
            busy |= steps | steps << 1;
        }
        busy &= at->coded[i];
        const uint64_t calm = at->coded[i] ^ busy;
        const uint64_t in_ink = calm & near & expected;
        const uint64_t aligned = (calm ^ in_ink) & at->aligned;
        const uint64_t other = calm ^ in_ink ^ aligned;
        const uint64_t given = mode == ENCODING ? fronts[i] : 0;
        /* Left of the tile a pixel repeats the one above and to its right, so black at the edge stays calm.
         */
        uint64_t front = expected ^ ((expected ^ fronts[i - (BQ_LAG - 1)] << 1) & at->margin[i]);
        front = (front & ~busy & ~bq_low_bits(BQ_GIVEN_ROWS)) | earlier[i] >> BQ_BAND_ROWS;
        front ^= code_calm(at, mode, (bq_calm_pixels){{in_ink, aligned, other & near, other & ~near}},
                           (given ^ expected) & calm);
        if (busy != 0) {
            front |= mode == DECODING ? (has_picks ? decode_picked_busy : decode_busy)(at, busy, 0)
                                      : (has_picks ? encode_picked_busy : encode_busy)(at, busy, given);
        }
        fronts[i] = front;
        BQ_FORGET_MEMORY();
        bq_extend_trails(&at->trails, fronts + i);
        edges[i] = front ^ expected;
        smears[i] = edges[i] | edges[i - 1] | edges[i - 2] | edges[i - 3] | edges[i - 4];
    }
    memcpy(at->edges, edges, BQ_STRETCH * sizeof *edges);
    memcpy(at->smears, smears, BQ_STRETCH * sizeof *smears);
}

/* A short cut to the same result, for a stretch that has the one colour of the last. False if it has not, or
 * if a decoder cannot tell quickly. */
BQ_INLINE bool code_flat_stretch(walk *at, coding_mode mode, bool is_inland, uint64_t *fronts)
{
    const uint64_t flat = fronts[-1];
    if (flat + 1 > 1) {
        return false;
    }
    const uint64_t *const earlier = fronts + BQ_BAND_LAG - at->period;
    uint64_t ink = 0;
#pragma GCC unroll 1 /* compilers then vectorise it */
    for (ptrdiff_t i = 0; i < BQ_STRETCH; i++) {
        ink |= (fronts[i - BQ_STRETCH] ^ flat) | (earlier[i] ^ flat) >> BQ_BAND_ROWS |
               (mode == ENCODING ? (fronts[i] ^ flat) & at->coded[i] : 0);
    }
    if (ink != 0 || !bq_are_far_rates_low(&at->calm)) {
        return false;
    }
    bq_range_encoder encoder = at->bits.encoder;
    bq_range_decoder decoder = at->bits.decoder;
    uint64_t weight = 0;
    uint64_t seen = 0;
#pragma GCC unroll 16
    for (ptrdiff_t i = 0; i < BQ_STRETCH; i++) {
        if (i == 0 || !is_inland) {
            const uint64_t aligned = at->coded[i] & at->aligned;
            weight = bq_weigh_calm_pixels(
                &at->calm,
                &(bq_calm_pixels){{[BQ_CALM_ALIGNED] = aligned, [BQ_CALM_FAR] = at->coded[i] ^ aligned}});
        }
        const uint32_t hazard = bq_hazard_of(weight);
        seen += bq_counts_of(weight);
        if (mode == ENCODING) {
            bq_range_encode(&encoder, hazard, false);
        } else if (!bq_range_try_common(&decoder, hazard)) {
            return false;
        }
    }
    at->calm.seen += seen;
    at->bits.encoder.range = encoder.range;
    at->bits.decoder.range = decoder.range;
    for (ptrdiff_t i = 0; i < BQ_STRETCH; i++) {
        fronts[i] = flat;
        at->edges[i] = at->smears[i] = 0;
    }
    return true;
}

/* The rows that the fronts of the stretch from `first` on have taken to column `x` or past it. */
BQ_INLINE const uint64_t *reached(const walk *at, int32_t first, int32_t x)
{
    return at->ramp + BQ_STRETCH + bq_clamp(first - x, -BQ_STRETCH, BQ_RAMP);
}

/* `rows` are the band's, and `rows_before` those of the band before, whose lower ones are still to end. */
static __attribute__((noinline)) void place_stretch(const walk *at, int32_t first, uint64_t rows,
                                                    uint64_t rows_before, uint64_t *restrict coded,
                                                    uint64_t *restrict margin)
{
    const uint64_t *const begun = reached(at, first, 0);
    const uint64_t *const ended = reached(at, first, at->width);
    const uint64_t *const turned = reached(at, first, at->width + BQ_SIDE_MARGIN);
    const uint64_t *const ended_before = reached(at, first + at->period, at->width);
    const uint64_t *const turned_before = reached(at, first + at->period, at->width + BQ_SIDE_MARGIN);
    for (size_t i = 0; i < BQ_STRETCH; i++) {
        coded[i] = (begun[i] & ~ended[i] & rows) | (~ended_before[i] & rows_before);
        margin[i] = turned[i] | (turned_before[i] & ~begun[i]);
    }
}

/* Where surprises are frequent, a pixel's own context predicts them better, and in about the same time. Some
 * stretches stay narrow, to keep the rates up to date. */
BQ_INLINE void choose_widening(walk *at, int32_t first)
{
    const bool may_widen = first % NARROW_PERIOD != 0;
    const bool widens_white = may_widen && bq_surprise_rate(&at->calm, BQ_CALM_NEAR) > FREQUENT_NEAR;
    const bool widens_black = may_widen && bq_surprise_rate(&at->calm, BQ_CALM_IN_INK) > FREQUENT_IN_INK;
    at->widening[0] = 0 - (uint64_t)(at->is_dithered || widens_white);
    at->widening[1] = 0 - (uint64_t)(at->is_dithered || widens_black);
}

/* Codes the period that starts the band in row `y`. Below the last band, it only ends that one. */
BQ_INLINE void code_period(walk *at, coding_mode mode, uint32_t y, uint32_t height)
{
    const uint32_t rows = bq_band_rows(y, height);
    const uint32_t rows_before = y == 0 ? 0 : bq_band_rows(y - BQ_BAND_ROWS, height);
    const int32_t count =
        rows > 0 ? at->period : (int32_t)bq_front_count((uint32_t)at->width, rows_before) - at->period;
    for (int32_t first = 0; first < count; first += BQ_STRETCH) {
        if (first % ALIGNMENT_AGE == 0) {
            at->aligned = at->newly_aligned;
            at->newly_aligned = 0;
        }
        if (first % ALIGNMENT_AGE == 0 || at->calm.has_news) {
            bq_revise_rates(&at->calm);
        }
        choose_widening(at, first);
        /* There all fronts have the same rows, which are those that the last one had. */
        const bool is_inland = first > BQ_RAMP && first + BQ_STRETCH <= at->width;
        if (!is_inland) {
            place_stretch(at, first, bq_low_bits(rows) << BQ_GIVEN_ROWS,
                          bq_low_bits(rows_before) << BQ_GIVEN_ROWS, at->coded, at->margin);
        }
        if (at->template->picked_count > 0) {
            code_stretch(at, mode, true, at->fronts + first);
        } else if (!code_flat_stretch(at, mode, is_inland, at->fronts + first)) {
            code_stretch(at, mode, false, at->fronts + first);
        }
        bq_add_up_calm_pixels(&at->calm);
    }
}

static inline void start_walk(walk *at, const bq_tile *tile, const bq_pixel_model *model, uint64_t *fronts)
{
    memset(at, 0, offsetof(walk, ramp));
    for (uint32_t i = 0; i < BQ_COUNT_OF(at->ramp); i++) {
        at->ramp[i] = i < BQ_STRETCH ? 0 : UINT64_MAX >> (63 - bq_min((i - BQ_STRETCH) / BQ_LAG, 63));
    }
    at->is_dithered = model->is_dithered;
    at->calm = bq_new_surprise_model();
    bq_move_coder(&at->bits, &tile->coder);
    at->reader = bq_plan_trail_reader(&model->template.footprint);
    at->probabilities = model->probabilities + BQ_DECISION_CONTEXTS;
    at->template = &model->template;
    at->width = (int32_t)tile->canvas.width;
    at->period = (int32_t)bq_band_period(tile->canvas.width);
    at->fronts = fronts + at->period;
}

void BQ_KERNEL(decode_fronts)(bq_tile *tile, const bq_pixel_model *model, uint64_t *fronts,
                              uint64_t *bits_read)
{
    walk at;
    start_walk(&at, tile, model, fronts);
    for (uint32_t y = 0; y < tile->rows_needed + BQ_BAND_ROWS; y += BQ_BAND_ROWS) {
        code_period(&at, DECODING, y, tile->canvas.height);
        if (y > 0) {
            BQ_KERNEL(store_band)(&tile->canvas, y - BQ_BAND_ROWS, fronts);
        }
        /* The last band is charged with the fronts that end it. */
        bits_read[bq_min(y, tile->canvas.height - 1) / BQ_BAND_ROWS] = bq_range_bits_read(&at.bits.decoder);
        memcpy(fronts, at.fronts, (size_t)at.period * sizeof *fronts);
    }
}

#if BQ_HAS_ENCODER
void BQ_KERNEL(encode_fronts)(bq_tile *tile, const bq_pixel_model *model, uint64_t *fronts)
{
    walk at;
    start_walk(&at, tile, model, fronts);
    uint64_t ends[BQ_RAMP] = {0}; /* of the lower rows of the band before */
    for (uint32_t y = 0; y < tile->canvas.height + BQ_BAND_ROWS && !bq_has_overflowed(&at.bits);
         y += BQ_BAND_ROWS) {
        if (y < tile->canvas.height) {
            BQ_KERNEL(load_band)(&tile->canvas, y, at.fronts);
        }
        for (size_t i = 0; i < BQ_RAMP; i++) {
            at.fronts[i] = (at.fronts[i] & at.ramp[BQ_STRETCH + i]) | (ends[i] & ~at.ramp[BQ_STRETCH + i]);
        }
        memcpy(ends, at.fronts + at.period, sizeof ends);
        code_period(&at, ENCODING, y, tile->canvas.height);
        memcpy(fronts, at.fronts, (size_t)at.period * sizeof *fronts);
    }
    bq_move_coder(&tile->coder, &at.bits);
}
#endif
