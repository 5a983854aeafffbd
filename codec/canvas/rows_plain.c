/* The row kernels for any CPU. */
#include "codec/base/vectors.h"
#include "codec/canvas/rows.h"

void bq_pack_row_plain(const uint8_t *pixels, uint32_t count, uint8_t *packed)
{
    for (uint32_t x = 0; x < count; x += 8) {
        uint32_t byte = 0;
        for (uint32_t i = 0; i < 8; i++) {
            byte = byte << 1 | (x + i < count && pixels[x + i] != 0);
        }
        packed[x / 8] = (uint8_t)byte;
    }
}

void bq_unpack_row_plain(const uint8_t *packed, uint32_t count, uint8_t *pixels)
{
    for (uint32_t x = 0; x < count; x++) {
        pixels[x] = (uint8_t)(packed[x / 8] >> (7 - x % 8) & 1);
    }
}

void bq_copy_row_plain(const uint8_t *from, size_t size, uint8_t flip, uint8_t *to)
{
    size_t i = 0;
    for (; i + BQ_VECTOR_BYTES <= size; i += BQ_VECTOR_BYTES) {
        bq_u8s bytes;
        BQ_LOAD_VECTOR(bytes, from + i);
        bytes ^= flip;
        BQ_STORE_VECTOR(to + i, bytes);
    }
    for (; i < size; i++) {
        to[i] = from[i] ^ flip;
    }
}

uint32_t bq_count_black_plain(const uint8_t *packed, size_t size)
{
    uint32_t count = 0;
    size_t i = 0;
    for (; i + 8 <= size; i += 8) {
        count += bq_count_ones(bq_load64(packed + i));
    }
    for (; i < size; i++) {
        count += bq_count_ones(packed[i]);
    }
    return count;
}
