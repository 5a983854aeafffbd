/* A row's *trail* is its last 16 pixels before a front, the latest lowest. The trails of a row and of the two
 * above it lie side by side, and hold every pixel that a footprint can name. */
#ifndef BQ_TRAILS_H
#define BQ_TRAILS_H

#include "codec/canvas/template.h"
#include "codec/methods/context/band.h"

#ifdef BQ_BUILD_AVX2
enum { BQ_TRAILS_A_VECTOR = 16 };
#define BQ_EACH_ROWS_BIT                                                                                     \
    {                                                                                                        \
        1, 2, 4, 8, 16, 32, 64, 128, 256, 512, 1024, 2048, 4096, 8192, 16384, 32768                          \
    }
#else
enum { BQ_TRAILS_A_VECTOR = 8 };
#define BQ_EACH_ROWS_BIT                                                                                     \
    {                                                                                                        \
        1, 2, 4, 8, 16, 32, 64, 128                                                                          \
    }
#endif

typedef uint16_t bq_trail_vector __attribute__((vector_size(2 * BQ_TRAILS_A_VECTOR)));

typedef union bq_trails {
    bq_trail_vector vectors[BQ_FRONT_ROWS / BQ_TRAILS_A_VECTOR];
    uint16_t rows[BQ_FRONT_ROWS + 2]; /* a load reads past its row, which may be the one past the last */
} bq_trails;

BQ_INLINE void bq_extend_trails(bq_trails *trails, const uint64_t *front)
{
#pragma GCC unroll 8
    for (size_t i = 0; i < BQ_COUNT_OF(trails->vectors); i++) {
        const size_t first = i * BQ_TRAILS_A_VECTOR;
        const bq_trail_vector bits = (bq_trail_vector)BQ_EACH_ROWS_BIT << first % 16;
        const uint16_t pixels = bq_load16((const uint8_t *)front + first / 16 * 2);
        const bq_trail_vector is_black = (bq_trail_vector)((bits & pixels) == bits);
        trails->vectors[i] = trails->vectors[i] + trails->vectors[i] - is_black;
    }
}

/* One multiplication moves a footprint's three groups of pixels to the top of a word. Its other products fall
 * below them or out of the word, for any footprint within the largest. */
typedef struct bq_trail_reader {
    uint64_t mask;
    uint64_t factor;
    uint32_t shift;
} bq_trail_reader;

static inline bq_trail_reader bq_plan_trail_reader(const bq_footprint *footprint)
{
    bq_trail_reader reader = {.shift = 64 - bq_footprint_pixels(footprint)};
    for (uint32_t up = 0, place = reader.shift; up <= BQ_FOOTPRINT_ROWS; up++) {
        const uint32_t count = up == 0 ? footprint->left : bq_reach_pixels(footprint->rows[up - 1]);
        const uint32_t lowest =
            16 * (BQ_FOOTPRINT_ROWS - up) + (up == 0 ? 0 : BQ_LAG * up - 1 - footprint->rows[up - 1].after);
        reader.mask |= bq_low_bits(count) << lowest;
        reader.factor |= UINT64_C(1) << (place - lowest);
        place += count;
    }
    return reader;
}

BQ_INLINE size_t bq_trail_context(bq_trail_reader reader, const bq_trails *trails, size_t lane)
{
    const uint16_t *const rows = trails->rows + lane - BQ_FOOTPRINT_ROWS;
#if __BYTE_ORDER__ == __ORDER_LITTLE_ENDIAN__
    const uint64_t three = bq_load64((const uint8_t *)rows);
#else
    const uint64_t three = rows[0] | (uint64_t)rows[1] << 16 | (uint64_t)rows[2] << 32;
#endif
    return (size_t)((three & reader.mask) * reader.factor >> reader.shift);
}

#endif
