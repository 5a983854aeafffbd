/* A stamp is a small bitmap that can be compared and painted a word at a time. It is cut into upright slices,
 * and has a word for each row of the first slice, then for each row of the second, and so on. */
#ifndef BQ_STAMP_H
#define BQ_STAMP_H

#include "codec/canvas/tile.h"

enum {
    BQ_SLICE = 56,       /* pixels: seven bytes, which one load takes from any column of a canvas */
    BQ_SLICE_FIRST = 59, /* the bit of a slice's first pixel; four bits to either side are spare */
    BQ_MAX_STAMP_SIDE = 256,
    BQ_MAX_SLICES = (BQ_MAX_STAMP_SIDE + BQ_SLICE - 1) / BQ_SLICE,
    BQ_MAX_STAMP_WORDS = BQ_MAX_SLICES * BQ_MAX_STAMP_SIDE
};

#define BQ_SLICE_BITS UINT64_C(0x0FFFFFFFFFFFFFF0)

typedef struct bq_stamp {
    uint32_t width;
    uint32_t height;
    uint64_t *words; /* the spare bits, and those past the width, are 0 */
} bq_stamp;

static inline uint32_t bq_slice_count(uint32_t width)
{
    return (width + BQ_SLICE - 1) / BQ_SLICE;
}

static inline size_t bq_stamp_words(uint32_t width, uint32_t height)
{
    return (size_t)bq_slice_count(width) * height;
}

/* The bits of a slice that lie within the width. */
static inline uint64_t bq_slice_mask(uint32_t width, uint32_t slice)
{
    return BQ_SLICE_BITS &
           ~(UINT64_MAX >> (63 - BQ_SLICE_FIRST + bq_min(width - slice * BQ_SLICE, BQ_SLICE)));
}

static inline uint32_t bq_stamp_pixel(const bq_stamp *stamp, uint32_t x, uint32_t y)
{
    return stamp->words[x / BQ_SLICE * stamp->height + y] >> (BQ_SLICE_FIRST - x % BQ_SLICE) & 1;
}

/* Fills `to` with `from`, moved right by `x` and down by `y`. Either may be negative, and `x` is less than a
 * slice. What falls outside is lost. */
BQ_INLINE void bq_move_stamp(const bq_stamp *from, int32_t x, int32_t y, const bq_stamp *to)
{
    const int32_t first = y > 0 ? y : 0;
    const int32_t end =
        (int32_t)bq_min(to->height, (uint32_t)bq_clamp((int32_t)from->height + y, 0, INT16_MAX));
    const int32_t slices = (int32_t)bq_slice_count(from->width);
    memset(to->words, 0, bq_stamp_words(to->width, to->height) * sizeof *to->words);
    for (int32_t slice = 0; slice < (int32_t)bq_slice_count(to->width); slice++) {
        uint64_t *const out = to->words + (size_t)slice * to->height;
        const uint64_t mask = bq_slice_mask(to->width, (uint32_t)slice);
        for (int32_t source = slice - (x > 0); source <= slice + (x < 0) && source < slices; source++) {
            const int32_t right = x + (source - slice) * BQ_SLICE;
            const uint32_t down = right > 0 ? (uint32_t)right : 0;
            const uint32_t up = right < 0 ? (uint32_t)-right : 0;
            for (int32_t row = first; source >= 0 && row < end; row++) {
                out[row] |= from->words[source * (int32_t)from->height + row - y] >> down << up & mask;
            }
        }
    }
}

/* The smallest rectangle that holds the black pixels; all zeros without any. */
static inline bq_rectangle bq_ink_box(const bq_stamp *stamp)
{
    uint32_t left = UINT32_MAX;
    uint32_t right = 0;
    uint32_t top = UINT32_MAX;
    uint32_t bottom = 0;
    const uint64_t *word = stamp->words;
    for (uint32_t x = 0; x < stamp->width; x += BQ_SLICE) {
        uint64_t columns = 0;
        for (uint32_t y = 0; y < stamp->height; y++, word++) {
            columns |= *word;
            top = bq_min(top, *word != 0 ? y : top);
            bottom = bq_max(bottom, *word != 0 ? y + 1 : 0);
        }
        if (columns != 0) {
            left = bq_min(left, x + BQ_SLICE_FIRST - bq_top_bit(columns));
            right = x + BQ_SLICE_FIRST + 1 - (uint32_t)__builtin_ctzll(columns);
        }
    }
    return right != 0 ? (bq_rectangle){left, top, right - left, bottom - top} : (bq_rectangle){0};
}

/* Whether a stamp at that place sticks out by at most BQ_STAMP_OVERHANG on each side. */
enum { BQ_STAMP_OVERHANG = 8 };

static inline bool bq_is_on_canvas(const bq_canvas *canvas, const bq_stamp *stamp, int32_t x, int32_t y)
{
    return x >= -BQ_STAMP_OVERHANG &&
           x + (int32_t)stamp->width <= (int32_t)canvas->width + BQ_STAMP_OVERHANG &&
           y >= -BQ_STAMP_OVERHANG &&
           y + (int32_t)stamp->height <= (int32_t)canvas->height + BQ_STAMP_OVERHANG;
}

/* Flips the canvas's pixels under the stamp's black ones. Those beside the canvas spoil its margins. */
BQ_INLINE void bq_press_stamp(const bq_canvas *canvas, const bq_stamp *stamp, int32_t x, int32_t y)
{
    BQ_ASSERT(bq_is_on_canvas(canvas, stamp, x, y));
    const int32_t first = y < 0 ? -y : 0;
    const int32_t end = bq_clamp((int32_t)canvas->height - y, 0, (int32_t)stamp->height);
    const size_t stride = canvas->stride;
    for (uint32_t slice = 0; slice < bq_slice_count(stamp->width) && first < end; slice++, x += BQ_SLICE) {
        const uint64_t *const words = stamp->words + (size_t)slice * stamp->height;
        uint8_t *place = bq_canvas_row(canvas, (uint32_t)(y + first)) + (x >> 3);
        for (int32_t row = first; row < end; row++, place += stride) {
            bq_store64(place,
                       bq_load64(place) ^ BQ_BIG_ENDIAN(64, words[row] << (63 - BQ_SLICE_FIRST) >> (x & 7)));
        }
    }
}

#endif
