/* Codes a mark's open pixels, slice by slice and in raster order. A constant `mode` turns the one traversal
 * into the encoder, the decoder or the learner's counter. */
#include "codec/methods/shapes/guided.h"

#include "codec/dictionary/dictionary.h"
#include "codec/methods/context/window.h"

typedef enum coding_mode { ENCODING, DECODING, COUNTING } coding_mode;

/* Small enough to live in registers. */
typedef struct coder {
    bq_range_encoder encoder;
    bq_range_decoder decoder;
} coder;

/* A pixel's `place` counts from the top bit of its row. While the row is being coded it lies this much lower,
 * so that shifting it by the place leaves the two pixels on the left at the top. */
enum { ROW_DROP = 2 };

/* Codes the pixel at `place` of the dropped `row`, and returns the row with it. */
BQ_INLINE uint64_t code_pixel(coder *self, coding_mode mode, bq_probability *probability, uint64_t row,
                              size_t place)
{
    if (mode == DECODING) {
        const uint64_t pixel =
            bq_decode_adaptively(&self->decoder, probability, *probability) & 1U << BQ_COMMON_AT;
        return row | pixel << (63 - ROW_DROP - BQ_COMMON_AT) >> place;
    }
    bq_encode_adaptively(&self->encoder, probability, *probability,
                         (uint32_t)(row << place >> (63 - ROW_DROP - BQ_COMMON_AT)));
    return row;
}

/* A row with its spare bits: on the left the slice before, and on the right the outline's guess at the next.
 */
BQ_INLINE uint64_t widen(const bq_shape *shape, const bq_stamp *mark, size_t index, size_t count)
{
    uint64_t row = mark->words[index];
    if (count > mark->height) {
        row |= index >= mark->height ? mark->words[index - mark->height] << BQ_SLICE : 0;
        row |= shape != NULL && index + mark->height < count
                   ? shape->rows[index + mark->height].outline >> BQ_SLICE
                   : 0;
    }
    return row;
}

BQ_INLINE void code_guided(coder *self, coding_mode mode, const bq_guided_model *model, const bq_shape *shape,
                           const uint64_t *open, const bq_stamp *mark)
{
    const size_t count = bq_stamp_words(mark->width, mark->height);
    bq_probability *const probabilities = model->guided;
    for (size_t index = 0, slice = 0; index < count; slice++) {
        /* Less the place of a slice's first pixel. */
        size_t leanings_at = slice * BQ_SLICE - (63 - BQ_SLICE_FIRST);
        uint64_t above = 0;
        uint64_t higher = 0;
        for (const size_t end = index + mark->height; index < end; index++, leanings_at += shape->stride) {
            const uint64_t given = widen(shape, mark, index, count);
            uint64_t row = given >> ROW_DROP;
            for (uint64_t left = open[index]; left != 0;) {
                const size_t place = (size_t)__builtin_clzll(left);
                left ^= UINT64_C(1) << 63 >> place;
                size_t context =
                    (size_t)model->leanings[leanings_at + place] * 4 + (size_t)(higher << place >> 62);
                context = 16 * context + (size_t)(above << place >> 60);
                BQ_OPAQUE(context);
                context = 4 * context + (size_t)(row << place >> 62);
                if (mode == COUNTING) {
                    model->counts[2 * context + (given << place >> 63)]++;
                } else {
                    row = code_pixel(self, mode, probabilities + context, row, place);
                }
            }
            row = row << ROW_DROP | given;
            if (mode == DECODING) {
                mark->words[index] = row & BQ_SLICE_BITS;
            }
            /* Both are kept shifted so that a context's leftmost pixel lies at its place. */
            higher = above << 1;
            above = row >> 1;
        }
    }
}

_Static_assert(BQ_GUIDED_PIXELS == 2 + 4 + 2, "of the three rows");

enum { WINDOW_PIXELS = 16 }; /* that a window serves, before the row above runs into the one above that */

BQ_INLINE void code_unguided(coder *self, coding_mode mode, bq_guided_model *model, const bq_stamp *mark)
{
    const bq_footprint footprint = model->dictionary->footprint;
    const uint8_t *const priors =
        (const uint8_t *)model->dictionary->arrays[BQ_ARRAY_PRIORS].data + BQ_DECISION_CONTEXTS;
    const bq_extractor extractor = bq_plan_extractor(&footprint);
    const size_t count = bq_stamp_words(mark->width, mark->height);
    for (size_t index = 0, x = 0; index < count; x += BQ_SLICE) {
        const uint32_t width = bq_min(mark->width - (uint32_t)x, BQ_SLICE);
        uint64_t above = 0;
        uint64_t higher = 0;
        for (const size_t end = index + mark->height; index < end; index++) {
            const uint64_t given = widen(NULL, mark, index, count);
            uint64_t history = given >> (BQ_SLICE_FIRST + 1);
            for (uint32_t first = 0; first < width; first += WINDOW_PIXELS) {
                uint64_t window =
                    (higher << first >> (BQ_SLICE_FIRST - BQ_WINDOW_HIGHER) & ~(uint64_t)UINT32_MAX) |
                    above << first >> (BQ_SLICE_FIRST - BQ_WINDOW_ABOVE);
                uint64_t ahead = given << first;
                for (uint32_t i = bq_min(width - first, WINDOW_PIXELS); i > 0; i--, window *= 2, ahead *= 2) {
                    const uint8_t *of_rows = priors + bq_extract_context(&extractor, window);
                    bq_probability *nearest = model->unguided + (window >> (BQ_WINDOW_ABOVE - 2) & 14);
                    BQ_OPAQUE(of_rows);
                    BQ_OPAQUE(nearest);
                    bq_probability *const probability =
                        nearest + ((size_t)of_rows[history & extractor.left_mask] << BQ_UNGUIDED_PIXELS |
                                   (history & 1));
                    uint32_t marked = (uint32_t)(ahead >> (BQ_SLICE_FIRST - BQ_COMMON_AT));
                    if (mode == DECODING) {
                        marked = bq_decode_adaptively(&self->decoder, probability, *probability);
                    } else {
                        bq_encode_adaptively(&self->encoder, probability, *probability, marked);
                    }
                    history = 2 * history + bq_common_value(marked);
                }
            }
            higher = above;
            above = history << (BQ_SLICE_FIRST + 1 - width);
            if (mode == DECODING) {
                mark->words[index] = above & BQ_SLICE_BITS;
            }
        }
    }
}

enum { GROUP = 32 };

/* `value` times a nudge. */
BQ_INLINE int8_t times(int8_t value, int8_t sign, int8_t is_set)
{
    return (int8_t)(((value ^ sign) - sign) & is_set);
}

BQ_INLINE void nudge_leanings(const bq_shape *shape, const int32_t nudges[BQ_NUDGES],
                              uint8_t *restrict nudged)
{
    int8_t signs[BQ_NUDGES];
    int8_t are_set[BQ_NUDGES];
    for (size_t i = 0; i < BQ_NUDGES; i++) {
        signs[i] = nudges[i] < 0 ? -1 : 0;
        are_set[i] = nudges[i] != 0 ? -1 : 0;
    }
    const ptrdiff_t stride = shape->stride;
    const uint8_t *restrict const shades = shape->shades;
    const uint8_t *restrict const leanings = shape->leanings;
    const ptrdiff_t size = (stride * (ptrdiff_t)shape->height + GROUP - 1) / GROUP * GROUP;
    for (ptrdiff_t i = 0; i < size; i++) {
        const int8_t across = (int8_t)(shades[i - 1] - shades[i + 1]);
        const int8_t down = (int8_t)(shades[i - stride] - shades[i + stride]);
        const int8_t sizes[2] = {(int8_t)(across < 0 ? -across : across), (int8_t)(down < 0 ? -down : down)};
        const int8_t edge = (int8_t)(sizes[0] > sizes[1] ? sizes[0] : sizes[1]);
        const uint8_t sum = (uint8_t)(leanings[i] + times(across, signs[0], are_set[0]) +
                                      times(down, signs[1], are_set[1]) + times(edge, signs[2], are_set[2]));
        nudged[i] = sum / (256 / BQ_LEANINGS);
    }
}

BQ_INLINE void code_mark(coding_mode mode, bq_guided_model *model, const bq_shape *shape,
                         const uint64_t *open, const bq_listed *mark)
{
    coder self = {model->bits->encoder, model->bits->decoder};
    const bq_stamp stamp = mark->stamp;
    if (shape != NULL) {
        nudge_leanings(shape, mark->nudges, model->leanings);
        code_guided(&self, mode, model, shape, open, &stamp);
    } else if (mode != COUNTING) {
        code_unguided(&self, mode, model, &stamp);
    }
    if (mode == DECODING) {
        model->bits->decoder = self.decoder;
    } else {
        model->bits->encoder = self.encoder;
    }
}

void BQ_KERNEL(decode_guided)(void *model, const bq_shape *shape, const uint64_t *open, const bq_listed *mark)
{
    code_mark(DECODING, model, shape, open, mark);
}

#if BQ_HAS_ENCODER
void BQ_KERNEL(encode_guided)(void *model, const bq_shape *shape, const uint64_t *open, const bq_listed *mark)
{
    code_mark(ENCODING, model, shape, open, mark);
}

void BQ_KERNEL(count_guided)(void *model, const bq_shape *shape, const uint64_t *open, const bq_listed *mark)
{
    code_mark(COUNTING, model, shape, open, mark);
}
#endif
