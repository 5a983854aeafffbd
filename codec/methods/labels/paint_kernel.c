/* Paints a slice's runs in whole vectors. */
#include "codec/methods/labels/slice.h"

enum { STROKE = 32 };

BQ_INLINE void stroke(uint8_t *to, uint64_t pattern)
{
#ifdef BQ_BUILD_AVX2
    _mm256_storeu_si256((__m256i *)(void *)to, _mm256_set1_epi64x((int64_t)pattern));
#else
    for (size_t at = 0; at < STROKE; at += sizeof pattern) {
        bq_store64(to + at, pattern);
    }
#endif
}

/* Repeats eight bytes over `size`, and over up to STROKE more: whole strokes spare short runs a loop. */
BQ_INLINE void brush(uint8_t *to, uint64_t pattern, size_t size)
{
    size_t at = 0;
    do {
        stroke(to + at, pattern);
        at += STROKE;
    } while (at < size);
}

void BQ_KERNEL(paint_shades)(const bq_slice *slice, const bq_byte_plane *shades, uint8_t *flat_rows)
{
    const bq_run *const runs = bq_runs_of(slice);
    const uint32_t *const rows = bq_rows_of(slice);
    const int32_t height = (int32_t)slice->height;
    const size_t stride = (size_t)shades->stride;
    for (int32_t y = 0; y < height; y++) {
        const uint8_t flat =
            (uint8_t)(rows[y + 1] - rows[y] == 1 ? runs[rows[y]].label % BQ_SHADES : BQ_SHADES);
        if (flat != BQ_SHADES && flat == flat_rows[y]) {
            continue;
        }
        flat_rows[y] = flat;
        uint8_t *const row = bq_byte_at(shades, -BQ_GRID_MARGIN, y);
        size_t x = 0;
        for (const bq_run *run = runs + rows[y], *const last = runs + rows[y + 1] - 1; run < last; run++) {
            const size_t end = run->end + (size_t)BQ_GRID_MARGIN;
            brush(row + x, run->label % BQ_SHADES * BQ_EACH_BYTE, end - x);
            x = end;
        }
        /* Exactly, as the next row may stay. */
        memset(row + x, (int)(runs[rows[y + 1] - 1].label % BQ_SHADES), stride - x);
    }
    for (int32_t y = 1; y <= BQ_GRID_MARGIN; y++) {
        memcpy(bq_byte_at(shades, -BQ_GRID_MARGIN, -y), bq_byte_at(shades, -BQ_GRID_MARGIN, 0), stride);
        memcpy(bq_byte_at(shades, -BQ_GRID_MARGIN, height - 1 + y),
               bq_byte_at(shades, -BQ_GRID_MARGIN, height - 1), stride);
    }
}

/* As brush(), over exactly `size` bytes. */
BQ_INLINE void brush_exactly(uint8_t *to, uint64_t pattern, size_t size)
{
    if (size > STROKE) {
        brush(to, pattern, size - STROKE);
        stroke(to + size - STROKE, pattern);
        return;
    }
    uint8_t bytes[STROKE];
    stroke(bytes, pattern);
    memcpy(to, bytes, size);
}

/* A sample's bytes repeat alike in either byte order. */
uint64_t BQ_KERNEL(paint_samples)(const bq_slice *slice, const uint64_t *values, const bq_image *pixels)
{
    const bq_run *const runs = bq_runs_of(slice);
    const uint32_t *const rows = bq_rows_of(slice);
    const bq_image image = *pixels;
    const size_t size = bq_pixel_bytes(image.layout);
    const size_t row_size = size * image.width;
    const uint64_t spread = UINT64_MAX / (UINT64_MAX >> 8 * (8 - size));
    uint64_t largest = 0;
    for (size_t y = 0; y < image.height; y++) {
        uint8_t *const row = image.pixels + y * image.stride;
        for (const bq_run *run = runs + rows[y], *const after = runs + rows[y + 1]; run < after; run++) {
            const uint64_t label = values[run->label];
            const size_t first = run->first * size;
            const size_t end = run->end * size;
            largest = label > largest ? label : largest;
            if (end + STROKE <= row_size) {
                brush(row + first, label * spread, end - first);
            } else {
                brush_exactly(row + first, label * spread, end - first);
            }
        }
    }
    return largest;
}
