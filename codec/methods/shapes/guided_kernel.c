/* Codes a mark's open pixels, slice by slice and in raster order. A constant `mode` turns the one traversal
 * into the encoder, the decoder or the learner's counter. */
#include "codec/methods/shapes/guided.h"

#include "codec/dictionary/dictionary.h"

typedef enum coding_mode { ENCODING, DECODING, COUNTING } coding_mode;

/* Small enough to live in registers. */
typedef struct coder {
    bq_range_encoder encoder;
    bq_range_decoder decoder;
} coder;

/* Codes the pixel at `bit` of `row`, and returns the row with it. */
BQ_INLINE uint64_t code_pixel(coder *self, coding_mode mode, bq_probability *probability, uint64_t row,
                              uint32_t bit)
{
    if (mode == DECODING) {
        return row |
               (uint64_t)bq_common_value(bq_decode_adaptively(&self->decoder, probability, *probability))
                   << bit;
    }
    bq_encode_adaptively(&self->encoder, probability, *probability, (uint32_t)(row >> bit) << BQ_COMMON_AT);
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
        const uint8_t *last =
            model->leanings + slice * BQ_SLICE + BQ_SLICE_FIRST; /* as if bit 0 were a pixel */
        uint64_t above = 0;
        uint64_t higher = 0;
        for (const size_t end = index + mark->height; index < end; index++, last += shape->stride) {
            uint64_t row = widen(shape, mark, index, count);
            for (uint64_t left = open[index]; left != 0;) {
                const uint32_t bit = bq_top_bit(left);
                left ^= UINT64_C(1) << bit;
                size_t context = (size_t) * (last - bit) << BQ_GUIDED_PIXELS |
                                 (size_t)(higher >> bit & 3) << 6 | (size_t)(above >> bit & 15) << 2;
                BQ_OPAQUE(context);
                context += (size_t)(row >> (bit + 1) & 3);
                if (mode == COUNTING) {
                    model->counts[2 * context + (row >> bit & 1)]++;
                } else {
                    row = code_pixel(self, mode, probabilities + context, row, bit);
                }
            }
            if (mode == DECODING) {
                mark->words[index] = row & BQ_SLICE_BITS;
            }
            /* Both are kept shifted so that a context's rightmost pixel lies at `bit`. */
            higher = above >> 1;
            above = row << 2;
        }
    }
}

BQ_INLINE void code_unguided(coder *self, coding_mode mode, bq_guided_model *model, const bq_stamp *mark)
{
    const bq_footprint footprint = model->dictionary->footprint;
    const uint8_t *const priors =
        (const uint8_t *)model->dictionary->arrays[BQ_ARRAY_PRIORS].data + BQ_DECISION_CONTEXTS;
    const uint32_t above_at = footprint.left;
    const uint32_t higher_at = above_at + bq_reach_pixels(footprint.rows[0]);
    const uint64_t masks[3] = {bq_low_bits(footprint.left), bq_low_bits(bq_reach_pixels(footprint.rows[0])),
                               bq_low_bits(bq_reach_pixels(footprint.rows[1]))};
    const size_t count = bq_stamp_words(mark->width, mark->height);
    for (size_t index = 0, x = 0; index < count; x += BQ_SLICE) {
        const uint32_t last = BQ_SLICE_FIRST + 1 - bq_min(mark->width - (uint32_t)x, BQ_SLICE);
        uint64_t above = 0;
        uint64_t higher = 0;
        for (const size_t end = index + mark->height; index < end; index++) {
            uint64_t row = widen(NULL, mark, index, count);
            for (uint32_t bit = BQ_SLICE_FIRST; bit >= last; bit--) {
                const uint8_t *const of_rows =
                    priors + ((higher >> (bit - footprint.rows[1].after) & masks[2]) << higher_at |
                              (above >> (bit - footprint.rows[0].after) & masks[1]) << above_at);
                const uint64_t left = row >> (bit + 1);
                const size_t context = (size_t)of_rows[left & masks[0]] << BQ_UNGUIDED_PIXELS |
                                       (size_t)(above >> (bit - 1) & 7) << 1 | (size_t)(left & 1);
                row = code_pixel(self, mode, model->unguided + context, row, bit);
            }
            if (mode == DECODING) {
                mark->words[index] = row & BQ_SLICE_BITS;
            }
            higher = above;
            above = row;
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
