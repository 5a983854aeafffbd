#include "codec/methods/labels/slice.h"

const bq_run *bq_run_at(const bq_slice *slice, uint32_t x, uint32_t y)
{
    BQ_ASSERT(x < slice->width && y < slice->height);
    const uint32_t *const rows = bq_rows_of(slice);
    const bq_run *run = bq_runs_of(slice) + rows[y];
    for (uint32_t span = rows[y + 1] - rows[y]; span > 1; span -= span / 2) {
        run += run[span / 2].first <= x ? span / 2 : 0;
    }
    return run;
}

enum { STROKE = 32 };

/* Repeats eight bytes over `size`, and over up to STROKE more: whole strokes spare short runs a loop. */
BQ_INLINE void brush(uint8_t *to, uint64_t pattern, size_t size)
{
    const uint64_t stroke[STROKE / 8] = {pattern, pattern, pattern, pattern};
    size_t at = 0;
    do {
        memcpy(to + at, stroke, STROKE);
        at += STROKE;
    } while (at < size);
}

void bq_paint_shades(const bq_slice *slice, const bq_byte_plane *shades, uint8_t *flat_rows)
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

bool bq_make_label_pixel(bq_layout layout, uint32_t maximum, uint64_t label,
                         uint8_t pixel[BQ_MAX_LABEL_BYTES])
{
    const uint32_t size = bq_sample_bytes(layout);
    bool fits = true;
    for (size_t channel = 0; channel < bq_channels_of(layout); channel++) {
        bq_store_bits(pixel + channel * size, size, label);
        fits &= !bq_is_tone(layout) || (label & bq_low_bits(8 * size)) <= maximum;
        label = label >> (8 * size - 1) >> 1;
    }
    return fits && label == 0;
}

/* For pixels of one sample, whose bytes repeat alike in either byte order. Returns the largest label. */
static uint64_t paint_samples(const bq_slice *slice, const uint64_t *values, const bq_image *pixels)
{
    const bq_run *const runs = bq_runs_of(slice);
    const uint32_t *const rows = bq_rows_of(slice);
    const size_t size = bq_pixel_bytes(pixels->layout);
    const size_t row_size = size * pixels->width;
    const uint64_t spread = UINT64_MAX / (UINT64_MAX >> 8 * (8 - size));
    uint8_t tail[3 * STROKE];
    const size_t tail_at = row_size - (size_t)bq_min64(row_size, STROKE);
    uint64_t largest = 0;
    for (size_t y = 0; y < pixels->height; y++) {
        uint8_t *const row = pixels->pixels + y * pixels->stride;
        for (const bq_run *run = runs + rows[y], *const after = runs + rows[y + 1]; run < after; run++) {
            const uint64_t label = values[run->label];
            const size_t first = run->first * size;
            const size_t end = run->end * size;
            largest = label > largest ? label : largest;
            /* No stroke may pass the row's end, so its last bytes are painted apart. */
            if (first < tail_at) {
                brush(row + first, label * spread, (end < tail_at ? end : tail_at) - first);
            }
            if (end > tail_at) {
                brush(tail + (first > tail_at ? first - tail_at : 0), label * spread, STROKE);
            }
        }
        memcpy(row + tail_at, tail, row_size - tail_at);
    }
    return largest;
}

bool bq_paint_labels(const bq_slice *slice, const uint64_t *values, uint32_t maximum, const bq_image *pixels)
{
    uint8_t pixel[BQ_MAX_LABEL_BYTES];
    if (bq_channels_of(pixels->layout) == 1) {
        return bq_make_label_pixel(pixels->layout, maximum, paint_samples(slice, values, pixels), pixel);
    }
    const uint32_t *const rows = bq_rows_of(slice);
    const size_t size = bq_pixel_bytes(pixels->layout);
    bool fits = true;
    for (size_t y = 0; y < pixels->height; y++) {
        for (const bq_run *run = bq_runs_of(slice) + rows[y]; run < bq_runs_of(slice) + rows[y + 1]; run++) {
            fits &= bq_make_label_pixel(pixels->layout, maximum, values[run->label], pixel);
            for (size_t x = run->first; x < run->end; x++) {
                memcpy(pixels->pixels + y * pixels->stride + x * size, pixel, size);
            }
        }
    }
    return fits;
}

uint64_t bq_smallest_label(const bq_slice *slice, const uint64_t *values)
{
    uint64_t smallest = UINT64_MAX;
    for (uint32_t i = 0; i < bq_run_count(slice); i++) {
        smallest = bq_min64(smallest, values[bq_runs_of(slice)[i].label]);
    }
    return smallest;
}

static void blacken(uint8_t *row, const bq_run *run)
{
    const uint32_t first = run->first / 8U;
    const uint32_t last = (run->end - 1U) / 8;
    const uint8_t head = (uint8_t)(UINT8_MAX >> run->first % 8);
    const uint8_t tail = (uint8_t)~bq_padding_bits(run->end);
    if (first == last) {
        row[first] |= head & tail;
        return;
    }
    row[first] |= head;
    memset(row + first + 1, UINT8_MAX, last - first - 1);
    row[last] = tail;
}

void bq_paint_bits(const bq_slice *slice, const uint64_t *values, bool is_inverted, const bq_image *pixels)
{
    const bq_run *const runs = bq_runs_of(slice);
    const uint32_t *const rows = bq_rows_of(slice);
    const uint64_t smallest = bq_smallest_label(slice, values);
    for (size_t y = 0; y < pixels->height; y++) {
        uint8_t *const row = pixels->pixels + y * pixels->stride;
        memset(row, 0, bq_row_bytes(pixels->width));
        for (const bq_run *run = runs + rows[y]; run < runs + rows[y + 1]; run++) {
            if ((values[run->label] != smallest) != is_inverted) {
                blacken(row, run);
            }
        }
    }
}
