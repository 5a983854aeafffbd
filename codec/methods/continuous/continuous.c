/* Picks a tile's coding among those that the method allows, and undoes the choice. */
#include "codec/methods/continuous/codings.h"

/* Rules of thumb for which codings to try. The first two are percentages of pixels that repeat the one to the
 * left or above. */
enum { DRAWN = 60, FLAT_AREAS = 94, FEW_GREYS = 32 };

static bool exceeds(const bq_tile *tile)
{
    const bq_image *const pixels = tile->pixels;
    const uint32_t maximum = tile->settings->maximum;
    const size_t count = (size_t)pixels->width * bq_channels_of(pixels->layout);
    uint32_t largest = 0;
    for (size_t y = 0; y < pixels->height && maximum < bq_largest_sample(pixels->layout); y++) {
        for (size_t i = 0; i < count; i++) {
            largest = bq_max(largest, bq_load_sample(pixels->pixels + y * pixels->stride,
                                                     bq_sample_bytes(pixels->layout), i));
        }
    }
    return largest > maximum;
}

/* From every eighth row. */
static uint32_t percent_repeated(const bq_image *pixels)
{
    const size_t size = bq_pixel_bytes(pixels->layout);
    uint32_t repeats = 0;
    uint32_t total = 0;
    for (size_t y = 1; y < pixels->height; y += 8) {
        const uint8_t *at = pixels->pixels + y * pixels->stride + size;
        for (uint32_t x = 1; x < pixels->width; x++, at += size, total++) {
            uint32_t from_left = 0;
            uint32_t from_above = 0;
            for (size_t i = 0; i < size; i++) {
                from_left |= at[i] ^ (at - size)[i];
                from_above |= at[i] ^ (at - pixels->stride)[i];
            }
            repeats += from_left == 0 || from_above == 0;
        }
    }
    return total == 0 ? DRAWN : 100 * repeats / total;
}

/* `palette` is for the indexed kind. */
static bq_status code_kind(bq_tile *tile, bq_palette *palette)
{
    return tile->kind == BQ_TONE_INDEXED ? bq_code_indexed(tile, palette) : bq_code_channels(tile);
}

/* Unlike bq_try_coding(), it keeps the earlier of two trials of one size. */
static bq_status try_coding(bq_tile *tile, bq_tone_kind kind, bq_palette *palette)
{
    tile->kind = kind;
    bq_start_encoding(&tile->coder, tile->trial, tile->limit);
    const bq_status status = code_kind(tile, palette);
    const size_t size = bq_range_finish(&tile->coder.encoder);
    if (size < tile->limit) {
        bq_keep_trial(tile, kind, size);
    }
    return status;
}

/* Stores the samples as they are if no trial has been kept. */
static bq_status settle(bq_tile *tile, bq_status status)
{
    const bq_image *const pixels = tile->pixels;
    if (status == BQ_OK && tile->out->size == 0) {
        const size_t row_size = bq_layout_row_size(pixels->layout, pixels->width);
        for (size_t y = 0; y < pixels->height; y++) {
            bq_copy_high_first(pixels->layout, pixels->width, pixels->pixels + y * pixels->stride,
                               tile->trial + y * row_size);
        }
        bq_keep_trial(tile, BQ_TONE_RAW, pixels->height * row_size);
    }
    return status;
}

static bq_status try_level(bq_tile *tile)
{
    const bq_effort effort = (bq_effort)(tile->settings->method - BQ_METHOD_LEVEL_1);
    const uint32_t repeated = percent_repeated(tile->pixels);
    bq_palette palette;
    bq_status status = BQ_OK;
    /* Every 8-bit grey image has a palette, which alone says nothing. */
    if (bq_find_palette(tile->pixels, tile->settings->palette, &palette) &&
        (bq_channels_of(tile->pixels->layout) > 1 || tile->settings->palette != NULL || repeated >= DRAWN ||
         palette.count <= FEW_GREYS)) {
        status = try_coding(tile, BQ_TONE_INDEXED, &palette);
        if (palette.count == 1 || (repeated >= FLAT_AREAS && effort != BQ_EFFORT_MIXED)) {
            return status;
        }
    }
    if (status == BQ_OK && effort != BQ_EFFORT_MEDIAN && repeated >= DRAWN) {
        status = try_coding(tile, BQ_TONE_PREDICTED, NULL);
    }
    return status != BQ_OK ? status
                           : try_coding(tile, (bq_tone_kind)(BQ_TONE_PREDICTED + (uint32_t)effort), NULL);
}

bq_status bq_encode_continuous(bq_tile *tile)
{
    return exceeds(tile) ? BQ_ERROR_ARGUMENT : settle(tile, try_level(tile));
}

bq_status bq_encode_bcrp(bq_tile *tile)
{
    return exceeds(tile) ? BQ_ERROR_ARGUMENT : settle(tile, try_coding(tile, BQ_TONE_PARTITIONED, NULL));
}

static bq_status read_raw(const bq_tile *tile)
{
    const bq_image *const pixels = tile->pixels;
    const size_t row_size = bq_layout_row_size(pixels->layout, pixels->width);
    if (tile->size != tile->place.height * row_size) {
        return BQ_ERROR_DAMAGED;
    }
    for (size_t y = 0; y < pixels->height; y++) {
        bq_copy_high_first(pixels->layout, pixels->width, tile->data + y * row_size,
                           pixels->pixels + y * pixels->stride);
    }
    return exceeds(tile) ? BQ_ERROR_DAMAGED : BQ_OK;
}

bq_status bq_decode_continuous(bq_tile *tile)
{
    const bool is_raw = tile->kind == BQ_TONE_RAW;
    const bq_status status = is_raw ? read_raw(tile) : code_kind(tile, &(bq_palette){0});
    if (status == BQ_OK && tile->settings->observer.observe != NULL) {
        bq_tile_report(tile, (bq_rectangle){0, 0, UINT32_MAX, UINT32_MAX},
                       is_raw ? BQ_CODING_RAW : BQ_CODING_ARITHMETIC, 8 * ((uint64_t)tile->size + 1));
    }
    return status;
}

bq_status bq_count_tone_tile(bq_workspace *workspace, uint32_t maximum, const bq_image *pixels,
                             bq_tone_counts *counts)
{
    const bq_tile_settings settings = {.cpu = bq_best_cpu(), .maximum = maximum, .counts = counts->of};
    bq_buffer coded = {.heap = workspace->coded.heap};
    bq_status status = BQ_OK;
    for (uint32_t effort = 0; effort < BQ_EFFORTS && status == BQ_OK; effort++) {
        bq_tile tile;
        status = !bq_start_tile(&tile, &settings, workspace, pixels, &coded) ? BQ_ERROR_MEMORY
                 : exceeds(&tile)                                            ? BQ_ERROR_ARGUMENT
                                  : try_coding(&tile, (bq_tone_kind)(BQ_TONE_PREDICTED + effort), NULL);
    }
    bq_buffer_free(&coded);
    return status;
}
