/* Chooses a tile's effort from how many edges it has, and how ragged they are. */
#include "codec/methods/mixing/effort.h"

/* A byte is busy unless it is flat and repeats the one above. In the training samples, a slice has up to
 * 1,000 of them and a mask up to 3,500. Masks and most print have under 1.1 corners to a busy byte, and
 * photographs have 1.2 to 2. Error diffusion has about 3. */
enum {
    FEW_BYTES = 2048,
    FEW_SMOOTH_BYTES = 8192,
    RAGGED_EIGHTHS = 9,
    DITHERED_EIGHTHS = 20,
    PAGE_BYTES = 1 << 17,
    SPARSE_SHARE = 16,
    SPARSE_PAGE_SHARE = 6,
    DENSE_SHARE = 4
};

/* In a photograph, rows differ the more the further apart they are. Under a coarse screen, they come to
 * differ less again. */
static bool rows_repeat(const bq_canvas *canvas)
{
    enum { LONGEST_PERIOD = 16, ROW_STEP = 7, DIP_EIGHTHS = 7 };
    uint64_t most = 0;
    for (uint32_t up = 1; up <= LONGEST_PERIOD; up++) {
        uint64_t differing = 0;
        for (uint32_t y = LONGEST_PERIOD; y < canvas->height; y += ROW_STEP) {
            const uint8_t *const row = bq_canvas_row(canvas, y);
            for (uint32_t x = 0; x < canvas->width / 64 * 8; x += 8) {
                differing += bq_count_ones(bq_load64(row + x) ^ bq_load64(row - up * canvas->stride + x));
            }
        }
        if (8 * differing < DIP_EIGHTHS * most) {
            return true;
        }
        most = differing > most ? differing : most;
    }
    return false;
}

bq_effort_level bq_find_effort(const bq_canvas *canvas, bool looks_dithered)
{
    const uint32_t row_bytes = (uint32_t)bq_row_bytes(canvas->width);
    uint32_t busy = 0;
    uint32_t corners = 0;
    for (uint32_t y = 0; y < canvas->height; y++) {
        const uint8_t *const row = bq_canvas_row(canvas, y);
        for (uint32_t x = 0; x < row_bytes; x += 8) {
            const uint64_t low_bits = UINT64_C(0x7F7F7F7F7F7F7F7F);
            const uint64_t inside = UINT64_MAX << 8 * (8 - bq_min(row_bytes - x, 8));
            const uint64_t pixels = bq_load_be64(row + x) & inside;
            const uint64_t changes = (pixels ^ bq_load_be64(row - canvas->stride + x)) & inside;
            const uint64_t edges = changes | ((pixels ^ pixels >> 1) & low_bits);
            busy += bq_count_ones((edges | ((edges & low_bits) + low_bits)) & ~low_bits);
            corners += bq_count_ones((changes ^ changes >> 1) & low_bits);
        }
    }
    if (busy < FEW_BYTES) {
        return BQ_EFFORT_FULL;
    }
    if (looks_dithered || 8 * corners > DITHERED_EIGHTHS * busy) {
        return BQ_EFFORT_DITHER;
    }
    const uint32_t bytes = row_bytes * canvas->height;
    const bool is_ragged = 8 * corners > RAGGED_EIGHTHS * busy;
    /* A sparse page is more often a drawing than a photograph, and one among the training scans lost 6%. */
    const uint32_t ragged_share = bytes < PAGE_BYTES ? SPARSE_SHARE : SPARSE_PAGE_SHARE;
    if (busy > bytes / (is_ragged ? ragged_share : DENSE_SHARE)) {
        return rows_repeat(canvas) ? BQ_EFFORT_PRINT : BQ_EFFORT_NOISE;
    }
    return !is_ragged && busy < FEW_SMOOTH_BYTES ? BQ_EFFORT_FULL : BQ_EFFORT_PRINT;
}
