/* The rows and samples of an image in memory, by its layout. A tone layout is one of continuous tone: grey or
 * colour. */
#ifndef BQ_LAYOUT_H
#define BQ_LAYOUT_H

#include "bitquilt.h"
#include "codec/base/base.h"

static inline bool bq_is_tone(bq_layout layout)
{
    return layout >= BQ_LAYOUT_GREY_8 && layout <= BQ_LAYOUT_RGBA_16;
}

static inline bool bq_is_numbers(bq_layout layout)
{
    const uint32_t sample = (uint32_t)layout & UINT8_MAX;
    return ((uint32_t)layout >> 8) - 1 < BQ_MAX_CHANNELS && sample <= BQ_SAMPLE_F64 &&
           sample != BQ_SAMPLE_F16 - 1;
}

/* Any known layout but the bi-level ones. */
static inline bool bq_has_samples(bq_layout layout)
{
    return bq_is_tone(layout) || bq_is_numbers(layout);
}

static inline uint32_t bq_channels_of(bq_layout layout)
{
    BQ_ASSERT(bq_has_samples(layout));
    return bq_is_tone(layout) ? ((uint32_t)layout - BQ_LAYOUT_GREY_8) % 4 + 1 : (uint32_t)layout >> 8;
}

static inline bq_sample bq_sample_of(bq_layout layout)
{
    return layout >= BQ_LAYOUT_FIRST_NUMBERS ? (bq_sample)((uint32_t)layout & UINT8_MAX)
           : layout >= BQ_LAYOUT_GREY_16     ? BQ_SAMPLE_U16
                                             : BQ_SAMPLE_U8;
}

static inline uint32_t bq_sample_bytes(bq_layout layout)
{
    return BQ_SAMPLE_BYTES(bq_sample_of(layout));
}

static inline uint32_t bq_pixel_bytes(bq_layout layout)
{
    return bq_channels_of(layout) * bq_sample_bytes(layout);
}

static inline uint32_t bq_largest_sample(bq_layout layout)
{
    return bq_sample_bytes(layout) == 2 ? UINT16_MAX : UINT8_MAX;
}

static inline uint32_t bq_row_bytes(uint32_t width)
{
    return bq_divide_up(width, 8);
}

/* The bytes in a row of that layout; 0 for an unknown one, or for more than a size_t holds. */
static inline size_t bq_layout_row_size(bq_layout layout, uint32_t width)
{
    if (bq_has_samples(layout)) {
        const uint64_t size = (uint64_t)width * bq_pixel_bytes(layout);
        return (size_t)size == size ? (size_t)size : 0;
    }
    return layout == BQ_LAYOUT_BITS ? bq_row_bytes(width) : layout == BQ_LAYOUT_BYTES ? width : 0;
}

/* The part of an image from (x, y) on, at most width by height. In a packed one, `x` is a multiple of 8. */
static inline bq_image bq_image_part(const bq_image *image, uint32_t x, uint32_t y, uint32_t width,
                                     uint32_t height)
{
    BQ_ASSERT(x < image->width && y < image->height && (image->layout != BQ_LAYOUT_BITS || x % 8 == 0));
    return (bq_image){bq_min(width, image->width - x), bq_min(height, image->height - y), image->layout,
                      image->stride,
                      image->pixels + y * image->stride + bq_layout_row_size(image->layout, x)};
}

/* `index` counts samples from the start of the row, which need not be aligned. */
BQ_INLINE uint32_t bq_load_sample(const uint8_t *row, uint32_t sample_bytes, size_t index)
{
    return sample_bytes == 2 ? bq_load16(row + 2 * index) : row[index];
}

BQ_INLINE void bq_store_sample(uint8_t *row, uint32_t sample_bytes, size_t index, uint32_t sample)
{
    const uint16_t wide = (uint16_t)sample;
    if (sample_bytes == 2) {
        memcpy(row + 2 * index, &wide, sizeof wide);
    } else {
        row[index] = (uint8_t)sample;
    }
}

/* The bits of a sample of any size, in the machine's byte order. */
BQ_INLINE uint64_t bq_load_bits(const uint8_t *sample, uint32_t size)
{
    uint32_t half = 0;
    if (size == sizeof half) {
        memcpy(&half, sample, sizeof half);
        return half;
    }
    return size == sizeof(uint64_t) ? bq_load64(sample) : bq_load_sample(sample, size, 0);
}

/* The samples of a pixel of at most 8 bytes side by side, the first lowest. */
BQ_INLINE uint64_t bq_label_of(const uint8_t *pixel, uint32_t size, uint32_t sample_bytes)
{
    uint64_t label = bq_load_bits(pixel, sample_bytes);
    for (uint32_t at = sample_bytes; at < size; at += sample_bytes) {
        label |= bq_load_bits(pixel + at, sample_bytes) << 8 * at;
    }
    return label;
}

BQ_INLINE void bq_store_bits(uint8_t *sample, uint32_t size, uint64_t bits)
{
    const uint32_t half = (uint32_t)bits;
    if (size == sizeof bits) {
        bq_store64(sample, bits);
    } else if (size == sizeof half) {
        memcpy(sample, &half, sizeof half);
    } else {
        bq_store_sample(sample, size, 0, half);
    }
}

/* Copies a row between the machine's byte order and the file's, which has the high byte first. */
static inline void bq_copy_high_first(bq_layout layout, uint32_t width, const uint8_t *from, uint8_t *to)
{
    const uint32_t size = bq_sample_bytes(layout);
    const size_t row_size = bq_layout_row_size(layout, width);
    memcpy(to, from, row_size);
    for (size_t i = 0; size > 1 && i < row_size; i += size) {
        bq_store_bits(to + i, size,
                      BQ_BIG_ENDIAN(16, 1) == 1
                          ? bq_load_bits(from + i, size)
                          : __builtin_bswap64(bq_load_bits(from + i, size)) >> (64 - 8 * size));
    }
}

#endif
