/* Turns rows into fronts and back, a square of 64 by 64 pixels at a time. */
#include "codec/methods/context/band.h"

enum { SIDE = BQ_FRONT_ROWS };

BQ_INLINE void exchange(uint64_t square[SIDE], size_t distance, uint64_t mask)
{
#pragma GCC unroll 8
    for (size_t first = 0; first < SIDE; first += 2 * distance) {
        for (size_t i = first; i < first + distance; i++) {
            const uint64_t differing = (square[i] ^ square[i + distance] >> distance) & mask;
            square[i] ^= differing;
            square[i + distance] ^= differing << distance;
        }
    }
}

/* Word i, counted from its top bit, becomes the bits i from the top of all words. So the band's top row is
 * the square's last. */
static void transpose(uint64_t square[SIDE])
{
    uint64_t ink = 0;
    for (size_t i = 0; i < SIDE; i++) {
        ink |= square[i];
    }
    if (ink != 0) {
        exchange(square, 32, UINT64_C(0x00000000FFFFFFFF));
        exchange(square, 16, UINT64_C(0x0000FFFF0000FFFF));
        exchange(square, 8, UINT64_C(0x00FF00FF00FF00FF));
        exchange(square, 4, UINT64_C(0x0F0F0F0F0F0F0F0F));
        exchange(square, 2, UINT64_C(0x3333333333333333));
        exchange(square, 1, UINT64_C(0x5555555555555555));
    }
}

typedef struct lane_range {
    uint32_t first;
    uint32_t end;
} lane_range;

/* The rows, as bits of a front, in which some of the 64 fronts from `front` on lie within the tile. */
static inline lane_range lanes_reached(uint32_t width, uint32_t rows, uint32_t front)
{
    return (lane_range){bq_max(front < width ? 0 : (front - width) / BQ_LAG + 1, BQ_GIVEN_ROWS),
                        bq_min((front + SIDE - 1) / BQ_LAG + 1, BQ_GIVEN_ROWS + rows)};
}

#if BQ_HAS_ENCODER
void BQ_KERNEL(load_band)(const bq_canvas *canvas, uint32_t y, uint64_t *fronts)
{
    const uint32_t rows = bq_band_rows(y, canvas->height);
    const size_t stride = canvas->stride;
    for (uint32_t front = 0; front < bq_front_count(canvas->width, rows); front += SIDE) {
        uint64_t *const square = memset(fronts + front, 0, SIDE * sizeof *fronts);
        const lane_range lanes = lanes_reached(canvas->width, rows, front);
        const uint8_t *row = bq_canvas_row(canvas, y + lanes.first - BQ_GIVEN_ROWS);
        int32_t x = (int32_t)front - BQ_LAG * (int32_t)lanes.first;
        for (size_t lane = lanes.first; lane < lanes.end; lane++, row += stride, x -= BQ_LAG) {
            square[SIDE - 1 - lane] = bq_pixels_from(row, x) | (uint64_t)row[(x >> 3) + 8] << (x & 7) >> 8;
        }
        transpose(square);
    }
}
#endif

void BQ_KERNEL(store_band)(const bq_canvas *canvas, uint32_t y, const uint64_t *fronts)
{
    const uint32_t rows = bq_band_rows(y, canvas->height);
    const size_t stride = canvas->stride;
    uint64_t squares[2][SIDE];
    transpose(memcpy(squares[0], fronts, sizeof squares[0]));
    for (uint32_t front = 0; front < bq_front_count(canvas->width, rows); front += SIDE) {
        const uint64_t *const square = squares[front / SIDE % 2];
        uint64_t *const next = squares[(front / SIDE + 1) % 2];
        transpose(memcpy(next, fronts + front + SIDE, sizeof squares[0]));
        const lane_range lanes = lanes_reached(canvas->width, rows, front);
        uint8_t *row = bq_canvas_row(canvas, y + lanes.first - BQ_GIVEN_ROWS);
        int32_t x = (int32_t)front - BQ_LAG * (int32_t)lanes.first;
        for (size_t lane = lanes.first; lane < lanes.end; lane++, row += stride, x -= BQ_LAG) {
            const int32_t skew = -x & 7;
            bq_store_be64(row + (x + skew) / 8,
                          square[SIDE - 1 - lane] << skew | next[SIDE - 1 - lane] >> 1 >> (63 - skew));
        }
    }
}
