/* Cuts each row of a grid at its cracks. */
#include "codec/methods/labels/slice.h"

/* A bit for each of 64 vertices that has a crack to the south. */
BQ_INLINE uint64_t south_cracks(const uint8_t *vertices)
{
    uint64_t cracks = 0;
#ifdef BQ_BUILD_AVX2
    for (size_t at = 0; at < 64; at += 32) {
        const __m256i bytes = _mm256_loadu_si256((const __m256i *)(const void *)(vertices + at));
        cracks |= (uint64_t)(uint32_t)_mm256_movemask_epi8(_mm256_slli_epi16(bytes, 6)) << at;
    }
#else
    for (size_t at = 0; at < 64; at += 8) {
        cracks |=
            (bq_eight_from(vertices + at) >> 1 & BQ_EACH_BYTE) * UINT64_C(0x0102040810204080) >> 56 << at;
    }
#endif
    return cracks;
}

/* Returns the end of the row's runs. It reads on into the rest of the grid. */
BQ_INLINE bq_run *list_row(const uint8_t *vertices, uint32_t width, bq_run *run)
{
    run->first = 0;
    for (uint32_t x = 0; x < width; x += 64) {
        const uint64_t inside = width - x < 64 ? bq_low_bits(width - x) : UINT64_MAX;
        for (uint64_t cracks = south_cracks(vertices + x) & inside; cracks != 0; cracks &= cracks - 1) {
            run[0].end = run[1].first = (uint16_t)(x + (uint32_t)__builtin_ctzll(cracks));
            run++;
        }
    }
    run->end = (uint16_t)width;
    return run + 1;
}

bq_status BQ_KERNEL(list_runs)(const bq_byte_plane *grid, uint32_t most, bq_slice *slice)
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
        const size_t room = grid->width * sizeof(bq_run);
        if (slice->runs.capacity - slice->runs.size < room && bq_buffer_extend(&slice->runs, room) == NULL) {
            return BQ_ERROR_MEMORY;
        }
        bq_run *const first = bq_runs_of(slice) + rows[y];
        rows[y + 1] =
            rows[y] + (uint32_t)(list_row(bq_byte_at(grid, 0, (int32_t)y), grid->width, first) - first);
        slice->runs.size = rows[y + 1] * sizeof *first;
        if (rows[y + 1] > most) {
            return BQ_ERROR_LIMIT;
        }
    }
    return BQ_OK;
}
