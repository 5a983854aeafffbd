/* Between rows of pixels and the keys of their patches, a vector of each row at a time. */
#include "codec/base/vectors.h"
#include "codec/canvas/rows.h"

/* Where a key has its byte of that significance. */
BQ_INLINE size_t byte_of_key(size_t byte, size_t size)
{
    return BQ_LITTLE_ENDIAN(16, 1) == 1 ? byte : size - 1 - byte;
}

/* Exchanges the bits of `upper` under `mask` with those of `lower` that lie `distance` above them. */
BQ_INLINE void swap_bits(bq_u8s *upper, bq_u8s *lower, uint8_t mask, uint32_t distance)
{
    const bq_u8s differing = (*upper ^ (bq_u8s)((bq_u16s)*lower >> distance)) & mask;
    *upper ^= differing;
    *lower ^= (bq_u8s)((bq_u16s)differing << distance);
}

/* Between a byte of two rows and the halves of two 4x4 keys that they make: the left one, then the right. */
BQ_INLINE void to_halves(bq_u8s pair[2])
{
    swap_bits(&pair[0], &pair[1], 0x33, 2);
    swap_bits(&pair[0], &pair[1], 0x0F, 4);
}

BQ_INLINE void from_halves(bq_u8s pair[2])
{
    swap_bits(&pair[0], &pair[1], 0x0F, 4);
    swap_bits(&pair[0], &pair[1], 0x33, 2);
}

/* With `height` 4 a byte of each row makes two 4x4 keys, and with 8 one 8x8 key. Either takes `height` bytes,
 * and this one holds what to_halves() has made of a row. */
BQ_INLINE size_t place_of_half(size_t row, size_t height)
{
    const size_t column = row % 2;
    const size_t pair = row / 2 % 2;
    return height == 4 ? 2 * column + byte_of_key(1 - pair, 2)
                       : byte_of_key(7 - (row & 4) - 2 * column - pair, 8);
}

BQ_INLINE void make_keys(const uint8_t *rows, size_t stride, size_t height, uint32_t count, uint8_t *keys)
{
    for (size_t x = 0; x < count; x += BQ_VECTOR_BYTES) {
        bq_u8s vectors[8];
#pragma GCC unroll 4
        for (size_t y = 0; y < height; y += 2) {
            bq_u8s pair[2];
            BQ_LOAD_VECTOR(pair[0], rows + y * stride + x);
            BQ_LOAD_VECTOR(pair[1], rows + (y + 1) * stride + x);
            to_halves(pair);
            vectors[place_of_half(y, height)] = pair[0];
            vectors[place_of_half(y + 1, height)] = pair[1];
        }
        bq_interleave(vectors, height, bq_top_bit(height));
#pragma GCC unroll 8
        for (size_t i = 0; i < height; i++) {
            bq_store_pieces(keys + height * x + 16 * i, 16 * height, &vectors[i]);
        }
    }
}

BQ_INLINE void make_rows(const uint8_t *keys, size_t height, uint32_t count, uint8_t *rows, size_t stride)
{
    for (size_t x = 0; x < count; x += BQ_VECTOR_BYTES) {
        bq_u8s vectors[8];
#pragma GCC unroll 8
        for (size_t i = 0; i < height; i++) {
            bq_load_pieces(&vectors[i], keys + height * x + 16 * i, 16 * height);
        }
        bq_interleave(vectors, height, 4);
#pragma GCC unroll 4
        for (size_t y = 0; y < height; y += 2) {
            bq_u8s pair[2] = {vectors[place_of_half(y, height)], vectors[place_of_half(y + 1, height)]};
            from_halves(pair);
            BQ_STORE_VECTOR(rows + y * stride + x, pair[0]);
            BQ_STORE_VECTOR(rows + (y + 1) * stride + x, pair[1]);
        }
    }
}

void BQ_KERNEL(rows_to_keys)(const uint8_t *rows, size_t stride, uint32_t count, uint64_t *keys)
{
    make_keys(rows, stride, 8, count, (uint8_t *)keys);
}

void BQ_KERNEL(keys_to_rows)(const uint64_t *keys, uint32_t count, uint8_t *rows, size_t stride)
{
    make_rows((const uint8_t *)keys, 8, count, rows, stride);
}

void BQ_KERNEL(rows_to_cells)(const uint8_t *rows, size_t stride, uint32_t count, uint16_t *cells)
{
    make_keys(rows, stride, 4, count, (uint8_t *)cells);
}

void BQ_KERNEL(cells_to_rows)(const uint16_t *cells, uint32_t count, uint8_t *rows, size_t stride)
{
    make_rows((const uint8_t *)cells, 4, count, rows, stride);
}
