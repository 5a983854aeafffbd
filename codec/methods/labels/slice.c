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

bool bq_paint_labels(bq_cpu cpu, const bq_slice *slice, const uint64_t *values, uint32_t maximum,
                     const bq_image *pixels)
{
    uint8_t pixel[BQ_MAX_LABEL_BYTES];
    if (bq_channels_of(pixels->layout) == 1) {
        return bq_make_label_pixel(pixels->layout, maximum, BQ_RUN(cpu, paint_samples)(slice, values, pixels),
                                   pixel);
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
