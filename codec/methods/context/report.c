/* Where the bits of a tile of fronts went, for an observer. */
#include "codec/methods/context/context.h"

#include "codec/methods/context/band.h"

/* So that a flat strip gets next to nothing, unless the whole band is flat. */
enum { BUSY_BLOCK_WEIGHT = 64 };

/* Marks the strip's flat blocks, and returns its weight. */
static uint32_t find_flat_blocks(const bq_canvas *canvas, uint32_t top, uint8_t *is_flat)
{
    uint32_t weight = 1;
    for (uint32_t x = 0; x < canvas->width; x += BQ_BLOCK) {
        const uint32_t padding = BQ_BLOCK - bq_min(canvas->width - x, BQ_BLOCK);
        const uint64_t flat = 0 - (uint64_t)bq_pixel_at(bq_canvas_row(canvas, top), x);
        uint64_t ink = 0;
        for (uint32_t y = top; y < bq_min(top + BQ_BLOCK, canvas->height); y++) {
            ink |= (bq_pixels_from(bq_canvas_row(canvas, y), (int32_t)x) ^ flat) >> (64 - BQ_BLOCK + padding);
        }
        is_flat[x / BQ_BLOCK] = ink == 0;
        weight += ink == 0 ? 0 : BUSY_BLOCK_WEIGHT;
    }
    return weight;
}

void bq_report_bands(const bq_tile *tile, const uint64_t *bits_read)
{
    enum { MOST_STRIPS = BQ_BAND_ROWS / BQ_BLOCK + 1 };
    const uint32_t height = tile->canvas.height;
    uint64_t reported = 0;
    for (uint32_t top = 0; top < height;) {
        /* The strips that start in this band. */
        const uint32_t band = top / BQ_BAND_ROWS;
        const uint32_t count = bq_divide_up(bq_min((band + 1) * BQ_BAND_ROWS, height) - top, BQ_BLOCK);
        const uint32_t last_band = top + count * BQ_BLOCK < height ? band : (height - 1) / BQ_BAND_ROWS;
        uint8_t is_flat[MOST_STRIPS][BQ_MAX_STRIP_BLOCKS];
        uint32_t weights[MOST_STRIPS];
        uint32_t weight_left = 0;
        for (uint32_t i = 0; i < count; i++) {
            weight_left += weights[i] = find_flat_blocks(&tile->canvas, top + i * BQ_BLOCK, is_flat[i]);
        }
        /* A decoder also reads the zeros that are left off the end of the stream. */
        const uint64_t read = bq_min64(bits_read[last_band], 8 * (uint64_t)tile->size);
        for (uint32_t i = 0; i < count; i++, top += BQ_BLOCK) {
            const uint64_t bits = (read - reported) * weights[i] / weight_left;
            bq_report_strip(tile, is_flat[i], top, 0, bits);
            reported += bits;
            weight_left -= weights[i];
        }
    }
}
