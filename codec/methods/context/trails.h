/* A row's *trail* is its last 16 pixels before a front, the latest lowest. The trails of a row and of the two
 * above it lie side by side, and hold every pixel that a footprint can name. */
#ifndef BQ_TRAILS_H
#define BQ_TRAILS_H

#include "codec/base/vectors.h"
#include "codec/canvas/template.h"
#include "codec/methods/context/band.h"

enum { BQ_TRAILS_A_VECTOR = BQ_VECTOR_BYTES / 2 };

typedef union bq_trails {
    bq_u16s vectors[BQ_FRONT_ROWS / BQ_TRAILS_A_VECTOR];
    uint16_t rows[BQ_FRONT_ROWS + 2]; /* a load reads past its row, which may be the one past the last */
} bq_trails;

BQ_INLINE void bq_extend_trails(bq_trails *trails, const uint64_t *front)
{
    static const uint16_t each_bit[16] = {1,   2,   4,    8,    16,   32,   64,    128,
                                          256, 512, 1024, 2048, 4096, 8192, 16384, 32768};
#pragma GCC unroll 4
    for (size_t word = 0; word < BQ_FRONT_ROWS / 16; word++) {
        const uint16_t pixels =
            bq_load16((const uint8_t *)front + 2 * (BQ_IS_LITTLE_ENDIAN ? word : 3 - word));
#pragma GCC unroll 2
        for (size_t first = 0; first < 16; first += BQ_TRAILS_A_VECTOR) {
            bq_u16s bits;
            BQ_LOAD_VECTOR(bits, each_bit + first);
            bq_u16s *const trail = &trails->vectors[(16 * word + first) / BQ_TRAILS_A_VECTOR];
            *trail = *trail + *trail - (bq_u16s)((bits & pixels) == bits);
        }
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
    const uint64_t three = BQ_IS_LITTLE_ENDIAN ? bq_load64((const uint8_t *)rows)
                                               : rows[0] | (uint64_t)rows[1] << 16 | (uint64_t)rows[2] << 32;
    return (size_t)((three & reader.mask) * reader.factor >> reader.shift);
}

#endif
