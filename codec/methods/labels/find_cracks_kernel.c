/* Compares each pixel with its neighbours, in loops that the compiler turns into vector code. */
#include "codec/methods/labels/grid.h"

BQ_INLINE void compare_row(const uint8_t *restrict row, const uint8_t *restrict above, size_t width,
                           uint32_t size, uint8_t *restrict cracks)
{
    cracks[0] = bq_load_bits(row, size) != bq_load_bits(above, size);
    for (size_t x = 1; x < width; x++) {
        const uint64_t own = bq_load_bits(row + x * size, size);
        cracks[x] = (uint8_t)((own != bq_load_bits(above + x * size, size) ? BQ_CRACK_EAST : 0) |
                              (own != bq_load_bits(row + (x - 1) * size, size) ? BQ_CRACK_SOUTH : 0));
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
