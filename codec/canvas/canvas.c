#include "codec/canvas/canvas.h"

/* Polarity is decided on one row in this many; being prime, it does not lock on to a halftone's period. */
enum { POLARITY_ROW_STEP = 7 };

/* Of those that are read or written: enough to cover a trip to memory. */
enum { ROWS_AHEAD = 12 };

/* A tile's rows lie far apart in the caller's image, where CPUs do not fetch ahead by themselves. */
BQ_INLINE void fetch_ahead(const bq_image *pixels, uint32_t y)
{
    const uint8_t *const row = pixels->pixels + bq_min(y, pixels->height - 1) * pixels->stride;
    const uint32_t last = bq_row_bytes(pixels->width) - 1;
    __builtin_prefetch(row);
    __builtin_prefetch(row + last / 2);
    __builtin_prefetch(row + last);
}

bool bq_canvas_prepare(bq_canvas *canvas, bq_buffer *memory, uint32_t width, uint32_t height)
{
    BQ_ASSERT(width - 1 < BQ_MAX_TILE_SIDE && height - 1 < BQ_MAX_TILE_SIDE);
    /* Whole groups, as the key kernels run past the width. One more row takes what the last spills. */
    const size_t stride =
        (size_t)bq_divide_up(BQ_LEFT_MARGIN_BYTES + bq_row_bytes(width) + BQ_RIGHT_MARGIN_BYTES,
                             BQ_KEY_GROUP) *
        BQ_KEY_GROUP;
    const size_t rows = BQ_MARGIN_ROWS + (size_t)bq_divide_up(height, BQ_BLOCK) * BQ_BLOCK + 1;
    const bool is_new = memory->capacity < rows * stride;
    uint8_t *const start = bq_buffer_scratch(memory, rows * stride);
    if (start == NULL) {
        return false;
    }
    const size_t before_origin = BQ_MARGIN_ROWS * stride + BQ_LEFT_MARGIN_BYTES;
    /* Vector kernels read past the pixels that count; memory checkers should find those bytes set. */
    memset(start, 0, is_new ? rows * stride : before_origin);
    *canvas = (bq_canvas){start + before_origin, stride, width, height};
    return true;
}

void bq_canvas_load(const bq_canvas *canvas, bq_cpu cpu, const bq_image *pixels, bool invert)
{
    BQ_ASSERT(pixels->layout == BQ_LAYOUT_BITS && pixels->width == canvas->width);
    const bq_canvas to = *canvas;
    const uint32_t size = bq_row_bytes(to.width);
    for (uint32_t y = 0; y < to.height || y % BQ_BLOCK != 0; y++) {
        const uint8_t *const row = pixels->pixels + bq_min(y, to.height - 1) * pixels->stride;
        fetch_ahead(pixels, y + ROWS_AHEAD);
        BQ_RUN(cpu, copy_row)(row, size, invert ? 0xFF : 0, bq_canvas_row(&to, y));
        bq_canvas_finish_row(&to, y);
    }
}

void bq_canvas_finish(const bq_canvas *canvas)
{
    for (uint32_t y = 0; y < canvas->height || y % BQ_BLOCK != 0; y++) {
        if (y >= canvas->height) {
            memcpy(bq_canvas_row(canvas, y), bq_canvas_row(canvas, y - 1), bq_row_bytes(canvas->width));
        }
        bq_canvas_finish_row(canvas, y);
    }
}

static void store_rows(const uint8_t *rows, size_t stride, bq_cpu cpu, const bq_image *pixels, bool invert)
{
    const uint32_t size = bq_row_bytes(pixels->width);
    const uint8_t flip = invert ? 0xFF : 0;
    const uint8_t last_pixels = (uint8_t)~bq_padding_bits(pixels->width);
    for (uint32_t y = 0; y < pixels->height; y++) {
        const uint8_t *const from = rows + y * stride;
        uint8_t *const to = pixels->pixels + y * pixels->stride;
        BQ_RUN(cpu, copy_row)(from, size, flip, to);
        to[size - 1] = (from[size - 1] ^ flip) & last_pixels;
    }
}

/* Whole groups go straight to the caller's rows. What is left of four rows goes by way of `rest`. */
void bq_canvas_store_cells(const bq_canvas *canvas, bq_cpu cpu, const bq_image *pixels, bool invert)
{
    uint8_t rest[4][BQ_MAX_TILE_SIDE / 8];
    for (uint32_t y = 0; y < pixels->height; y += 4) {
        const uint16_t *const cells = (const uint16_t *)bq_canvas_row(canvas, y);
        const uint32_t rows = bq_min(pixels->height - y, 4);
        for (uint32_t row = 0; row < 4; row++) {
            fetch_ahead(pixels, y + row + ROWS_AHEAD);
        }
        const uint32_t direct = invert || rows < 4 ? 0 : canvas->width / 8 / BQ_KEY_GROUP * BQ_KEY_GROUP;
        BQ_RUN(cpu, cells_to_rows)(cells, direct, pixels->pixels + y * pixels->stride, pixels->stride);
        if (8 * direct < canvas->width) {
            const bq_image part = bq_image_part(pixels, 8 * direct, y, canvas->width, rows);
            BQ_RUN(cpu, cells_to_rows)
            (cells + 2 * (size_t)direct, bq_row_bytes(part.width), rest[0], sizeof rest[0]);
            store_rows(rest[0], sizeof rest[0], cpu, &part, invert);
        }
    }
}

void bq_canvas_store(const bq_canvas *canvas, bq_cpu cpu, const bq_image *pixels, bool invert)
{
    BQ_ASSERT(pixels->width == canvas->width && pixels->height <= canvas->height);
    store_rows(canvas->origin, canvas->stride, cpu, pixels, invert);
}

bool bq_is_mostly_black(bq_cpu cpu, const bq_image *pixels)
{
    const uint32_t size = bq_row_bytes(pixels->width);
    const uint8_t padding = bq_padding_bits(pixels->width);
    uint32_t black = 0;
    uint32_t seen = 0;
    for (uint32_t y = 0; y < pixels->height; y += POLARITY_ROW_STEP) {
        const uint8_t *const row = pixels->pixels + y * pixels->stride;
        fetch_ahead(pixels, y + ROWS_AHEAD * POLARITY_ROW_STEP);
        black += BQ_RUN(cpu, count_black)(row, size) - bq_count_ones(row[size - 1] & padding);
        seen += pixels->width;
    }
    return 2 * black == seen ? (pixels->pixels[0] & 0x80) != 0 : 2 * black > seen;
}

bool bq_canvas_is_white(const bq_canvas *canvas)
{
    const uint8_t *const white_margin = canvas->origin - canvas->stride;
    for (uint32_t y = 0; y < canvas->height; y++) {
        if (memcmp(bq_canvas_row(canvas, y), white_margin, bq_row_bytes(canvas->width)) != 0) {
            return false;
        }
    }
    return true;
}
