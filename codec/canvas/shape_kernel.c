/* From a shape's counts to all that the coders and the search read. The loops take a plane as one long row,
 * so that compilers vectorise them. */
#include "codec/canvas/shape.h"

enum { GROUP = 32, LEANING_SHIFT = 3, EVEN = 128, ROOM = 3 * BQ_BLACK_SHADE /* for a mark's nudges */ };

/* A pixel's blur weighs the shades of the nine around it, and counts from white or from black, whichever is
 * nearer. By support: the least blur of an open pixel, and that of one that is not firm. Chosen on training
 * pages. */
static const int16_t open_blurs[BQ_SUPPORTS] = {15, 15, 18, 24};
static const int16_t doubtful_blurs[BQ_SUPPORTS] = {30, 45, 45, 30};

typedef struct rules {
    bq_filter filter;
    int16_t offset;
    int16_t open;
    int16_t firm;
} rules;

BQ_INLINE void shade_group(const uint8_t *restrict black, uint16_t scale, uint8_t *restrict shades)
{
    for (size_t i = 0; i < GROUP; i++) {
        shades[i] = (uint8_t)((black[i] != 0) + ((uint16_t)(black[i] * scale) >> 8));
    }
}

BQ_INLINE void filter_group(const int16_t *restrict shades, ptrdiff_t stride, const rules *restrict by,
                            uint8_t *restrict leanings, uint8_t *restrict outline, uint8_t *restrict open,
                            uint8_t *restrict firm)
{
    const int16_t *const weights = by->filter.weights;
    const int16_t agreement = (int16_t)(BQ_AGREEMENT * weights[BQ_FILTER_WEIGHTS - 1]);
    for (ptrdiff_t i = 0; i < GROUP; i++) {
        const int16_t *const at = shades + i;
        int16_t sum =
            (int16_t)(by->offset + (*at == BQ_BLACK_SHADE ? agreement : 0) - (*at == 0 ? agreement : 0));
#pragma GCC unroll 25
        for (ptrdiff_t tap = 0; tap < BQ_FILTER_WEIGHTS - 1; tap++) {
            sum = (int16_t)(sum + weights[tap] * at[(tap / BQ_FILTER_SIDE - BQ_FILTER_REACH) * stride +
                                                    tap % BQ_FILTER_SIDE - BQ_FILTER_REACH]);
        }
        sum = (int16_t)(sum >> LEANING_SHIFT);
        sum = (int16_t)(sum < ROOM ? ROOM : sum);
        leanings[i] = (uint8_t)(sum < UINT8_MAX - ROOM ? sum : UINT8_MAX - ROOM);
        const int16_t blur = (int16_t)(8 * *at + 2 * (at[-1] + at[1] + at[-stride] + at[stride]) +
                                       at[-stride - 1] + at[-stride + 1] + at[stride - 1] + at[stride + 1]);
        const int16_t rest = (int16_t)(20 * BQ_BLACK_SHADE - blur);
        const int16_t doubt = (int16_t)(blur < rest ? blur : rest);
        outline[i] = *at > BQ_BLACK_SHADE / 2;
        open[i] = doubt >= by->open;
        firm[i] = doubt < by->firm;
    }
}

/* Each flag is 0 or 1. */
BQ_INLINE void pack_group(const uint8_t *flags, uint8_t *packed)
{
    for (size_t i = 0; i < GROUP / 8; i++) {
        packed[i] =
            (uint8_t)(BQ_LITTLE_ENDIAN(64, bq_load64(flags + 8 * i)) * UINT64_C(0x8040201008040201) >> 56);
    }
}

void BQ_KERNEL(settle_shape)(bq_shape *shape, const bq_filter filters[BQ_SUPPORTS], uint8_t *scratch)
{
    const size_t stride = shape->stride;
    const size_t size = (stride * shape->height + GROUP - 1) / GROUP * GROUP;
    const uint16_t scale = (uint16_t)bq_divide_up((BQ_BLACK_SHADE - 1) << 8, shape->members);
    for (size_t i = 0; shape->black != NULL && i < size; i += GROUP) {
        shade_group(shape->black + i, scale, shape->shades + i);
    }
    const size_t before = 2 * stride + 8;
    int16_t *restrict const wide = (void *)scratch;
    const uint8_t *restrict const narrow = shape->shades - before;
    const size_t widened = (2 * before + size + GROUP - 1) / GROUP * GROUP;
    for (size_t i = 0; i < widened; i += GROUP) {
        for (size_t j = 0; j < GROUP; j++) {
            wide[i + j] = narrow[i + j];
        }
    }
    const uint32_t support = bq_support_of(shape);
    int32_t total = 0;
    for (size_t tap = 0; tap < BQ_FILTER_WEIGHTS - 1; tap++) {
        total += filters[support].weights[tap];
    }
    const rules by = {filters[support], (int16_t)((EVEN << LEANING_SHIFT) - (total * BQ_BLACK_SHADE >> 1)),
                      open_blurs[support], doubtful_blurs[support]};
    uint8_t *const packed = scratch + 2 * widened;
    const size_t packed_size = size / 8 + 8;
    for (size_t i = 0; i < size; i += GROUP) {
        uint8_t flags[3][GROUP];
        filter_group(wide + before + i, (ptrdiff_t)stride, &by, shape->leanings + i, flags[0], flags[1],
                     flags[2]);
        for (size_t plane = 0; plane < 3; plane++) {
            pack_group(flags[plane], packed + plane * packed_size + i / 8);
        }
    }
    bq_shape_row *row = shape->rows;
    for (uint32_t slice = 0; slice < bq_slice_count(shape->width); slice++) {
        const uint64_t mask = bq_slice_mask(shape->width, slice);
        const uint8_t *place = packed + slice * BQ_SLICE / 8;
        for (uint32_t y = 0; y < shape->height; y++, row++, place += stride / 8) {
            *row = (bq_shape_row){bq_load_be64(place) >> (63 - BQ_SLICE_FIRST) & mask,
                                  bq_load_be64(place + packed_size) >> (63 - BQ_SLICE_FIRST) & mask,
                                  bq_load_be64(place + 2 * packed_size) >> (63 - BQ_SLICE_FIRST) & mask};
        }
    }
    shape->is_stale = false;
    shape->features = (bq_features){0};
}
