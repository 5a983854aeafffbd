#include "codec/canvas/shape.h"

enum {
    PLANE_SLACK = 64, /* vector loops run past a plane's end */
    /* A page's own marks soon outweigh these, since each page is printed and scanned a little differently. */
    THAWED_MEMBERS = 12
};

/* A logistic regression, on raw scans, of a pixel on these shades and on its nearest earlier pixels. The
 * shade of an earlier pixel counts against it, since what tells is how that pixel differed from its shade. */
/* clang-format off */
const bq_filter bq_usual_filters[BQ_SUPPORTS] = {
    {{0, -4,  -7, -4, 0,   -4, -2,  1, -1, -3,    -6, 2,  2, 10, 0,   0, 3,  9, 4, 0,   0, 0, 0, 0, 0,   4}},
    {{0, -3,  -8, -7, 0,   -4, -3,  2,  1, -5,   -11, 4, 12, 11, 0,   0, 3, 11, 3, 0,   0, 0, 0, 0, 0,   2}},
    {{0, -3,  -9, -7, 0,   -5, -4,  3, -1, -6,   -11, 4, 16, 12, 0,   0, 3, 11, 2, 0,   0, 0, 0, 0, 0,   2}},
    {{0,  0, -10, -6, 0,   -1, -8,  0, -4, -7,   -14, 2, 31, 11, 0,   0, 2,  8, 0, 0,   0, 0, 0, 0, 0,   5}}};
/* clang-format on */

bq_shape *bq_make_shape(bq_pool *pool, uint32_t width, uint32_t height, bool grows)
{
    BQ_ASSERT(width - 1 < BQ_MAX_STAMP_SIDE && height - 1 < BQ_MAX_STAMP_SIDE);
    const uint32_t stride = (width + 2 + 7) / 8 * 8;
    const size_t plane = (size_t)stride * height + PLANE_SLACK;
    const size_t border = 2 * (size_t)stride + 8;
    const size_t words = bq_stamp_words(width, height);
    const size_t head = (sizeof(bq_shape) + 7) / 8 * 8;
    bq_shape *const shape =
        bq_pool_take(pool, 1, head + words * sizeof(bq_shape_row) + 2 * border + (2U + grows) * plane);
    if (shape != NULL) {
        *shape =
            (bq_shape){width, height, stride, .is_stale = true, .rows = (void *)((uint8_t *)shape + head)};
        shape->leanings = (uint8_t *)(shape->rows + words);
        shape->shades = shape->leanings + plane + border;
        shape->black = grows ? shape->shades + plane + border : NULL;
    }
    return shape;
}

bq_shape *bq_thaw_shape(bq_pool *pool, const bq_shape *frozen)
{
    bq_shape *const shape = bq_make_shape(pool, frozen->width, frozen->height, true);
    if (shape == NULL) {
        return NULL;
    }
    const size_t size = (size_t)frozen->stride * frozen->height;
    memcpy(shape->shades, frozen->shades, size);
    memcpy(shape->leanings, frozen->leanings, size);
    memcpy(shape->rows, frozen->rows, bq_stamp_words(shape->width, shape->height) * sizeof *shape->rows);
    shape->features = frozen->features;
    shape->is_stale = false;
    shape->members = bq_min(frozen->members, THAWED_MEMBERS);
    const uint16_t members = (uint16_t)shape->members;
    const uint8_t *restrict const shades = frozen->shades;
    uint8_t *restrict const black = shape->black;
    for (size_t i = 0; i < size; i++) {
        black[i] = (uint8_t)((uint16_t)(shades[i] * members + BQ_BLACK_SHADE / 2) / BQ_BLACK_SHADE);
    }
    return shape;
}

void bq_add_member(bq_shape *shape, const bq_stamp *mark)
{
    BQ_ASSERT(mark->width == shape->width && mark->height == shape->height);
    if (shape->black == NULL || shape->members == BQ_MOST_MEMBERS) {
        return;
    }
    const size_t stride = shape->stride;
    const uint32_t height = mark->height;
    for (uint32_t x = 0; x < mark->width; x += 8) {
        const uint64_t *const words = mark->words + (size_t)(x / BQ_SLICE) * height;
        const uint32_t shift = BQ_SLICE_FIRST - 7 - x % BQ_SLICE;
        uint8_t *black = shape->black + x;
        for (uint32_t y = 0; y < height; y++, black += stride) {
            const uint64_t spread =
                (words[y] >> shift & 0xFF) * UINT64_C(0x8040201008040201) >> 7 & UINT64_C(0x0101010101010101);
            bq_store64(black, bq_load64(black) + BQ_LITTLE_ENDIAN(64, spread));
        }
    }
    /* The shades follow at 1, 2, 3, 4, 6, 8, 12 members and so on. */
    const uint32_t members = ++shape->members;
    shape->is_stale |= members >> __builtin_ctz(members) <= 3;
}

void bq_measure_shape(bq_shape *shape)
{
    uint64_t words[BQ_MAX_STAMP_WORDS] = {0};
    for (size_t i = 0; i < bq_stamp_words(shape->width, shape->height); i++) {
        words[i] = shape->rows[i].outline;
    }
    const bq_rectangle box = bq_ink_box(&(bq_stamp){shape->width, shape->height, words});
    /* The shades place the centre more finely than the outline would. */
    const uint64_t each_byte = UINT64_C(0x0101010101010101);
    bq_moments sums = {0};
    for (uint32_t y = 0; y < shape->height; y++) {
        for (uint32_t x = 0; x < shape->width; x += 8) {
            const uint64_t shades =
                BQ_LITTLE_ENDIAN(64, bq_load64(shape->shades + (size_t)y * shape->stride + x));
            const uint64_t running = shades * each_byte;
            const uint32_t total = (uint32_t)(running >> 56);
            const uint64_t pairs =
                (running & UINT64_C(0x00FF00FF00FF00FF)) + (running >> 8 & UINT64_C(0x00FF00FF00FF00FF));
            sums.ink += total;
            sums.x += (x + 8) * total - (uint32_t)(pairs * UINT64_C(0x0001000100010001) >> 48);
            sums.y += y * total;
        }
    }
    shape->features = bq_features_of(box.width, box.height, sums);
    shape->features.ink = (uint16_t)bq_clamp((int32_t)(sums.ink / BQ_BLACK_SHADE), 1, UINT16_MAX);
}
