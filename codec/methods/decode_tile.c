/* What every method's decoder needs around it: the kind's check, polarity, and flat, raw and label tiles. */
#include "codec/methods/labels/labels.h"
#include "codec/methods/table.h"

static bq_status read_raw(bq_tile *tile)
{
    const bq_canvas *const canvas = &tile->canvas;
    bq_forget_trial(tile);
    if (tile->size + 1 != bq_tile_bound(BQ_LAYOUT_BITS, canvas->width, canvas->height)) {
        return BQ_ERROR_DAMAGED;
    }
    for (uint32_t y = 0; y < tile->rows_needed; y++) {
        for (uint32_t x = 0; x < canvas->width; x += 32) {
            const uint32_t bit = y * canvas->width + x;
            bq_store_be32(bq_canvas_row(canvas, y) + x / 8,
                          (uint32_t)(bq_load_be64(tile->data + bit / 8) << bit % 8 >> 32));
        }
    }
    return BQ_OK;
}

static bq_status run_method(bq_tile *tile)
{
    const bq_tile_coder *const coder = bq_find_coder(tile->settings->method, tile->pixels->layout);
    bq_start_decoding(&tile->coder, tile->data, tile->size);
    return tile->kind < 32 && (coder->kinds >> tile->kind & 1) != 0 ? coder->decode(tile) : BQ_ERROR_DAMAGED;
}

static bq_status decode_bilevel(bq_tile *tile)
{
    const bool is_inverted = (tile->kind & BQ_TILE_INVERTED) != 0;
    tile->kind &= ~(uint32_t)BQ_TILE_INVERTED;
    if (!bq_canvas_prepare(&tile->canvas, &tile->workspace->canvas, tile->place.width, tile->place.height)) {
        return BQ_ERROR_MEMORY;
    }
    bq_status status = tile->size == 0 ? BQ_OK : BQ_ERROR_DAMAGED;
    if (tile->kind == BQ_TILE_FLAT) {
        memset(tile->canvas.origin, 0, tile->rows_needed * tile->canvas.stride);
    } else {
        status = tile->kind == BQ_TILE_RAW ? read_raw(tile) : run_method(tile);
    }
    if (status == BQ_OK) {
        (tile->leaves_cells ? bq_canvas_store_cells : bq_canvas_store)(&tile->canvas, tile->settings->cpu,
                                                                       tile->pixels, is_inverted);
    }
    if (status == BQ_OK && tile->settings->observer.observe != NULL && !tile->reports_regions) {
        const bq_coding coding = tile->kind == BQ_TILE_FLAT  ? BQ_CODING_FLAT_TILE
                                 : tile->kind == BQ_TILE_RAW ? BQ_CODING_RAW
                                                             : BQ_CODING_ARITHMETIC;
        bq_tile_report(tile, (bq_rectangle){0, 0, UINT32_MAX, UINT32_MAX}, coding, 8 * (uint64_t)tile->size);
    }
    return status;
}

static bool is_labels(const bq_tile *tile)
{
    const bq_layout layout = tile->pixels->layout;
    return (tile->kind & ~(bq_has_samples(layout) ? 0U : BQ_TILE_INVERTED)) == BQ_TILE_LABELS &&
           bq_can_be_labels(tile->settings->method, layout);
}

/* No other tile of samples has a part in a history, so one that is only passed needs no decoding. */
static bq_status decode_pixels(bq_tile *tile)
{
    return !bq_has_samples(tile->pixels->layout) ? decode_bilevel(tile)
           : tile->pixels->height > 0            ? run_method(tile)
                                                 : BQ_OK;
}

bq_status bq_decode_tile(const bq_tile_settings *settings, bq_workspace *workspace, bq_rectangle place,
                         const bq_buffer *coded, const bq_image *pixels)
{
    BQ_ASSERT(coded->size > 0 && pixels->width == place.width && pixels->height <= place.height);
    bq_tile tile = {settings,
                    workspace,
                    .pool.heap = settings->heap,
                    .place = place,
                    .pixels = pixels,
                    .kind = coded->data[0],
                    .data = coded->data + 1,
                    .size = coded->size - 1};
    tile.rows_needed = settings->observer.observe != NULL ? place.height : pixels->height;
    const bool has_labels = is_labels(&tile);
    const bq_status status = has_labels ? bq_decode_labels(&tile) : decode_pixels(&tile);
    if (!has_labels || status != BQ_OK) {
        bq_forget_slice(settings);
    }
    bq_pool_free(&tile.pool);
    return status;
}
