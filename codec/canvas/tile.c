#include "codec/canvas/tile.h"

static void free_labels(bq_label_memory *labels)
{
    if (labels->state != NULL) {
        labels->release(labels->state);
    }
    *labels = (bq_label_memory){NULL, NULL, false};
}

void bq_workspace_free(bq_workspace *workspace)
{
    free_labels(&workspace->labels);
    bq_buffer_free(&workspace->canvas);
    bq_buffer_free(&workspace->model);
    bq_buffer_free(&workspace->sample);
    bq_buffer_free(&workspace->coded);
    bq_buffer_free(&workspace->list);
    bq_buffer_free(&workspace->numbers);
}

void bq_forget_history(bq_history *history)
{
    history->labels.has_slice = false;
    bq_buffer_clear(&history->model);
    bq_buffer_clear(&history->shapes);
    bq_pool_free(&history->pool);
    history->pool = (bq_pool){.heap = history->pool.heap};
}

void bq_history_free(bq_history *history)
{
    bq_forget_history(history);
    free_labels(&history->labels);
    bq_buffer_free(&history->model);
    bq_buffer_free(&history->shapes);
}

bool bq_start_tile(bq_tile *tile, const bq_tile_settings *settings, bq_workspace *workspace,
                   const bq_image *pixels, bq_buffer *out)
{
    *tile = (bq_tile){settings,
                      workspace,
                      .pool.heap = settings->heap,
                      .place = {0, 0, pixels->width, pixels->height},
                      .pixels = pixels,
                      .rows_needed = pixels->height,
                      .out = out};
    tile->limit = bq_tile_bound(pixels->layout, pixels->width, pixels->height) - 1;
    tile->trial = bq_buffer_scratch(&workspace->coded, tile->limit + BQ_TILE_WRITE_SLACK);
    bq_buffer_clear(out);
    return tile->trial != NULL;
}

void bq_keep_trial(bq_tile *tile, uint32_t kind, size_t size)
{
    BQ_ASSERT(kind < BQ_TILE_INVERTED);
    if (size <= tile->limit) {
        tile->out->size = 0;
        bq_put_number(tile->out, kind, 1);
        bq_put_bytes(tile->out, tile->trial, size);
        tile->limit = size;
    }
}

bq_status bq_try_coding(bq_tile *tile, uint32_t kind, bq_tile_function code)
{
    bq_start_encoding(&tile->coder, tile->trial, tile->limit);
    const bq_status status = code(tile);
    bq_keep_trial(tile, kind, bq_range_finish(&tile->coder.encoder));
    return status;
}

uint64_t bq_tile_report(const bq_tile *tile, bq_rectangle area, bq_coding coding, uint64_t bits)
{
    if (area.x >= tile->place.width || area.y >= tile->place.height || area.width == 0) {
        return bits;
    }
    const bq_region region = {tile->place.x + area.x,
                              tile->place.y + area.y,
                              bq_min(area.width, tile->place.width - area.x),
                              bq_min(area.height, tile->place.height - area.y),
                              coding,
                              bits};
    tile->settings->observer.observe(tile->settings->observer.user, &region);
    return 0;
}

void bq_report_strip(const bq_tile *tile, const uint8_t *skipped, uint32_t y, uint64_t block_bits,
                     uint64_t pixel_bits)
{
    const uint32_t count = bq_divide_up(tile->place.width, BQ_BLOCK);
    uint64_t bits[2] = {pixel_bits, block_bits};
    for (uint32_t first = 0, end = 0; first < count; first = end) {
        const bool is_flat = skipped[first] == 1;
        while (end < count && (skipped[end] == 1) == is_flat) {
            end++;
        }
        bits[is_flat] =
            bq_tile_report(tile, (bq_rectangle){first * BQ_BLOCK, y, (end - first) * BQ_BLOCK, BQ_BLOCK},
                           is_flat ? BQ_CODING_PATCH_16 : BQ_CODING_ARITHMETIC,
                           end - first == count ? block_bits + pixel_bits : bits[is_flat]);
    }
}
