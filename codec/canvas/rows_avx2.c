/* The row kernels for AVX2, 32 bytes at a time. */
#include "codec/base/lanes.h"
#include "codec/canvas/rows.h"

void bq_pack_row_avx2(const uint8_t *pixels, uint32_t count, uint8_t *packed)
{
    /* The first pixel of eight belongs in the top bit, and a byte mask puts it in the lowest. */
    const __m256i reverse =
        _mm256_set_epi64x(0x08090A0B0C0D0E0F, 0x0001020304050607, 0x08090A0B0C0D0E0F, 0x0001020304050607);
    uint32_t x = 0;
    for (; x + 32 <= count; x += 32) {
        const __m256i white = _mm256_cmpeq_epi8(_mm256_shuffle_epi8(bq_lanes_load(pixels + x), reverse),
                                                _mm256_setzero_si256());
        const uint32_t black = ~(uint32_t)_mm256_movemask_epi8(white);
        memcpy(packed + x / 8, &black, sizeof black);
    }
    bq_pack_row_plain(pixels + x, count - x, packed + x / 8);
}

void bq_unpack_row_avx2(const uint8_t *packed, uint32_t count, uint8_t *pixels)
{
    const __m256i spread = _mm256_set_epi64x(0x0303030303030303, 0x0202020202020202, 0x0101010101010101, 0);
    const __m256i own_bit = _mm256_set1_epi64x(0x0102040810204080);
    uint32_t x = 0;
    for (; x + 32 <= count; x += 32) {
        int32_t bits;
        memcpy(&bits, packed + x / 8, sizeof bits);
        const __m256i bytes = _mm256_shuffle_epi8(_mm256_set1_epi32(bits), spread);
        bq_lanes_store(pixels + x, _mm256_min_epu8(_mm256_and_si256(bytes, own_bit), _mm256_set1_epi8(1)));
    }
    bq_unpack_row_plain(packed + x / 8, count - x, pixels + x);
}

void bq_copy_row_avx2(const uint8_t *from, size_t size, uint8_t flip, uint8_t *to)
{
    if (size < 32) {
        bq_copy_row_plain(from, size, flip, to);
        return;
    }
    const __m256i flips = _mm256_set1_epi8((char)flip);
    for (size_t i = 0; i + 32 < size; i += 32) {
        bq_lanes_store(to + i, _mm256_xor_si256(bq_lanes_load(from + i), flips));
    }
    bq_lanes_store(to + size - 32, _mm256_xor_si256(bq_lanes_load(from + size - 32), flips));
}

uint32_t bq_count_black_avx2(const uint8_t *packed, size_t size)
{
    uint64_t count = 0;
    for (; size >= 8; size -= 8, packed += 8) {
        count += (uint64_t)_mm_popcnt_u64(bq_load64(packed));
    }
    return (uint32_t)count + bq_count_black_plain(packed, size);
}
