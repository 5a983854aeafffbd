/* Compares each pixel with its neighbours, in loops that the compiler turns into vector code. */
#include "codec/methods/labels/grid.h"

/* In the pixels' own width, as wider comparisons would fill the vectors with zeros. */
BQ_INLINE bool differ(const uint8_t *one, const uint8_t *other, uint32_t size)
{
    uint32_t words[2] = {0, 0};
    if (size == sizeof *words) {
        memcpy(&words[0], one, sizeof *words);
        memcpy(&words[1], other, sizeof *words);
    }
    return size == 1   ? *one != *other
           : size == 2 ? bq_load16(one) != bq_load16(other)
           : size == 4 ? words[0] != words[1]
                       : bq_load64(one) != bq_load64(other);
}

BQ_INLINE void compare_row(const uint8_t *restrict row, const uint8_t *restrict above, size_t width,
                           uint32_t size, uint8_t *restrict cracks)
{
    cracks[0] = differ(row, above, size);
    for (size_t x = 1; x < width; x++) {
        const uint8_t *const pixel = row + x * size;
        cracks[x] = (uint8_t)(differ(pixel, above + x * size, size) * BQ_CRACK_EAST |
                              differ(pixel, pixel - size, size) * BQ_CRACK_SOUTH);
    }
}

void BQ_KERNEL(find_cracks)(const bq_image *pixels, const bq_byte_plane *grid, uint8_t *spare)
{
    const bool is_packed = pixels->layout == BQ_LAYOUT_BITS;
    const uint32_t given = is_packed ? 1 : bq_pixel_bytes(pixels->layout);
    const bool is_odd = (given & (given - 1)) != 0;
    const size_t width = pixels->width;
    const uint8_t *above = NULL;
    for (size_t y = 0; y < pixels->height; y++) {
        const uint8_t *row = pixels->pixels + y * pixels->stride;
        uint8_t *const plain = spare + y % 2 * width * BQ_MAX_LABEL_BYTES;
        if (is_packed) {
            BQ_KERNEL(unpack_row)(row, pixels->width, plain);
        }
        for (size_t x = 0; is_odd && x < width; x++) {
            bq_store64(plain + x * BQ_MAX_LABEL_BYTES, bq_label_at(pixels, x, y));
        }
        row = is_packed || is_odd ? plain : row;
        above = y > 0 ? above : row;
        uint8_t *const cracks = bq_byte_at(grid, 0, (int32_t)y);
        if (given == 1) {
            compare_row(row, above, width, 1, cracks);
        } else if (given == 2) {
            compare_row(row, above, width, 2, cracks);
        } else if (given == 4) {
            compare_row(row, above, width, 4, cracks);
        } else {
            compare_row(row, above, width, 8, cracks);
        }
        above = row;
    }
}
