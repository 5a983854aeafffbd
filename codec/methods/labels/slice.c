#include "codec/methods/labels/slice.h"

static uint64_t south_cracks(const uint8_t *vertices)
{
    return bq_eight_from(vertices) & BQ_EACH_BYTE * BQ_CRACK_SOUTH;
}

/* Returns the end of the row's runs. It reads into the grid's margins, which have no cracks. */
static bq_run *list_row(const uint8_t *vertices, uint32_t width, bq_run *run)
{
    run->first = 0;
    for (uint32_t x = 0; x < width; x += 8) {
        while (x + 32 < width && (south_cracks(vertices + x) | south_cracks(vertices + x + 8) |
                                  south_cracks(vertices + x + 16) | south_cracks(vertices + x + 24)) == 0) {
            x += 32;
        }
        for (uint64_t cracks = south_cracks(vertices + x); cracks != 0; cracks &= cracks - 1) {
            run[0].end = run[1].first = (uint16_t)(x + (uint32_t)__builtin_ctzll(cracks) / 8);
            run++;
        }
    }
    run->end = (uint16_t)width;
    return run + 1;
}

bq_status bq_list_runs(const bq_byte_plane *grid, uint32_t most, bq_slice *slice)
{
    uint32_t *const rows = bq_buffer_scratch(&slice->rows, (grid->height + (size_t)1) * sizeof *rows);
    if (rows == NULL) {
        return BQ_ERROR_MEMORY;
    }
    slice->width = grid->width;
    slice->height = grid->height;
    bq_buffer_clear(&slice->runs);
    rows[0] = 0;
    for (uint32_t y = 0; y < grid->height; y++) {
        bq_run *const first = bq_buffer_extend(&slice->runs, grid->width * sizeof *first);
        if (first == NULL) {
            return BQ_ERROR_MEMORY;
        }
        rows[y + 1] =
            rows[y] + (uint32_t)(list_row(bq_byte_at(grid, 0, (int32_t)y), grid->width, first) - first);
        slice->runs.size = rows[y + 1] * sizeof *first;
        if (rows[y + 1] > most) {
            return BQ_ERROR_LIMIT;
        }
    }
    return BQ_OK;
}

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

void bq_paint_shades(const bq_slice *slice, const bq_byte_plane *shades)
{
    const bq_run *const runs = bq_runs_of(slice);
    const uint32_t *const rows = bq_rows_of(slice);
    for (int32_t y = -BQ_GRID_MARGIN; y < (int32_t)slice->height + BQ_GRID_MARGIN; y++) {
        const int32_t inside = bq_clamp(y, 0, (int32_t)slice->height - 1);
        int32_t x = -BQ_GRID_MARGIN;
        for (uint32_t i = rows[inside]; i < rows[inside + 1]; i++) {
            const int32_t end = runs[i].end + (runs[i].end == slice->width ? BQ_GRID_MARGIN : 0);
            memset(bq_byte_at(shades, x, y), (int)(runs[i].label % BQ_SHADES), (size_t)(end - x));
            x = end;
        }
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

BQ_INLINE void fill(uint8_t *to, const uint8_t *pixel, size_t size, size_t count)
{
    for (size_t i = 0; i < count; i++) {
        memcpy(to + i * size, pixel, size);
    }
}

bool bq_paint_labels(const bq_slice *slice, const uint64_t *values, uint32_t maximum, const bq_image *pixels)
{
    const bq_run *const runs = bq_runs_of(slice);
    const uint32_t *const rows = bq_rows_of(slice);
    const size_t size = bq_pixel_bytes(pixels->layout);
    bool fits = true;
    for (size_t y = 0; y < pixels->height; y++) {
        for (const bq_run *run = runs + rows[y]; run < runs + rows[y + 1]; run++) {
            uint8_t pixel[BQ_MAX_LABEL_BYTES] = {0};
            fits &= bq_make_label_pixel(pixels->layout, maximum, values[run->label], pixel);
            uint8_t *const to = pixels->pixels + y * pixels->stride + run->first * size;
            const size_t count = (size_t)run->end - run->first;
            if (size == 1) {
                memset(to, pixel[0], count);
            } else if (size == 2) {
                fill(to, pixel, 2, count);
            } else if (size == 4) {
                fill(to, pixel, 4, count);
            } else if (size == 8) {
                fill(to, pixel, 8, count);
            } else {
                fill(to, pixel, size, count);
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
