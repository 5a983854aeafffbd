/* Decodes a tile of numbers. */
#include "codec/entropy/packing.h"
#include "codec/methods/continuous/continuous.h"
#include "codec/methods/numbers/samples.h"

typedef struct planes {
    uint64_t *keys;
    uint64_t *earlier;
    uint64_t *table;
    uint8_t *grey;
} planes;

static bq_status decode_keys(bq_tile *tile, bq_parser stream, const bq_key_plane *plane)
{
    bq_start_decoding(&tile->coder, stream.next, stream.left);
    return bq_code_keys(&tile->coder, &tile->workspace->model, plane, BQ_PREDICT_ZERO);
}

static bq_status decode_grey_ranks(const bq_tile *tile, bq_parser body, uint32_t count, const planes *held)
{
    const bq_tile_settings settings = bq_rank_settings(tile, count);
    const bq_image image = bq_rank_image(tile, count, held->grey);
    bq_tile grey = {&settings,
                    tile->workspace,
                    .pool.heap = settings.heap,
                    .place = tile->place,
                    .pixels = &image,
                    .rows_needed = image.height,
                    .kind = (uint32_t)bq_get_number(&body, 1)};
    if (body.failed || grey.kind >= BQ_TONE_PARTITIONED) {
        return BQ_ERROR_DAMAGED;
    }
    grey.data = body.next;
    grey.size = body.left;
    bq_start_decoding(&grey.coder, grey.data, grey.size);
    const bq_status status = bq_decode_continuous(&grey);
    bq_pool_free(&grey.pool);
    for (size_t i = 0; status == BQ_OK && i < (size_t)image.width * image.height; i++) {
        held->keys[i] = bq_load_sample(image.pixels, bq_sample_bytes(image.layout), i);
    }
    return status;
}

static bq_status decode_ranked(bq_tile *tile, bq_parser *parser, bq_key_form form, uint32_t count,
                               const planes *held)
{
    const size_t area = (size_t)tile->place.width * tile->place.height;
    const bq_parser table = bq_get_section(parser);
    const bq_parser body = count > 1 ? bq_get_section(parser) : table;
    if (parser->failed || count > area) {
        return BQ_ERROR_DAMAGED;
    }
    const bq_key_plane entries = bq_table_plane(form, held->table, count);
    const bq_key_plane ranks = bq_rank_plane(tile, held->keys);
    bq_status status = decode_keys(tile, table, &entries);
    if (status == BQ_OK && count > 1) {
        status = count <= BQ_MOST_GREY_RANKS ? decode_grey_ranks(tile, body, count, held)
                                             : decode_keys(tile, body, &ranks);
    }
    for (size_t i = 0; status == BQ_OK && i < area; i++) {
        const uint64_t rank = count > 1 ? held->keys[i] : 0;
        if (rank >= count) {
            return BQ_ERROR_DAMAGED;
        }
        held->keys[i] = held->table[rank];
    }
    return status;
}

static bq_status decode_channel(bq_tile *tile, bq_parser *parser, uint32_t channel, const planes *held)
{
    const bq_image *const pixels = tile->pixels;
    const uint32_t size = bq_sample_bytes(pixels->layout);
    const bq_key_form form = {bq_sample_of(pixels->layout), (uint32_t)bq_get_number(parser, 1)};
    const uint32_t count = bq_get_varint(parser);
    const bq_parser stream = count == 0 ? bq_get_section(parser) : *parser;
    if (parser->failed || form.shift >= 8 * size) {
        return BQ_ERROR_DAMAGED;
    }
    const bq_key_plane plane = {form, tile->place.width, tile->place.height, held->keys,
                                channel > 0 ? held->earlier : NULL};
    const bq_status status =
        count == 0 ? decode_keys(tile, stream, &plane) : decode_ranked(tile, parser, form, count, held);
    for (size_t y = 0, i = 0; status == BQ_OK && y < plane.height; y++) {
        for (size_t x = 0; x < plane.width; x++, i++) {
            held->earlier[i] = bq_bits_of_key(form, held->keys[i]);
            if (y < pixels->height) {
                bq_store_bits(bq_number_at(pixels, x, y, channel), size, held->earlier[i]);
            }
        }
    }
    return status;
}

static bq_status decode_channels(bq_tile *tile)
{
    const size_t area = (size_t)tile->place.width * tile->place.height;
    planes held;
    held.keys = bq_pool_take(&tile->pool, area, sizeof(uint64_t));
    held.earlier = bq_pool_take(&tile->pool, area, sizeof(uint64_t));
    held.table = bq_pool_take(&tile->pool, area + BQ_MAX_TILE_SIDE, sizeof(uint64_t));
    held.grey = bq_pool_take(&tile->pool, area, sizeof(uint16_t));
    bq_parser parser = {tile->data, tile->size, false};
    bq_status status = tile->pool.failed ? BQ_ERROR_MEMORY : BQ_OK;
    for (uint32_t channel = 0; status == BQ_OK && channel < bq_channels_of(tile->pixels->layout); channel++) {
        status = decode_channel(tile, &parser, channel, &held);
    }
    return status == BQ_OK && !bq_parsed_whole(&parser) ? BQ_ERROR_DAMAGED : status;
}

static bq_status decode_bytes(bq_tile *tile)
{
    const bq_image *const pixels = tile->pixels;
    const size_t row_size = bq_layout_row_size(pixels->layout, pixels->width);
    const uint8_t *bytes = tile->data;
    if (tile->kind != BQ_NUMBERS_RAW) {
        uint8_t *const unpacked = bq_pool_take(&tile->pool, pixels->height, row_size);
        if (unpacked == NULL || !bq_code_bytes(&tile->coder, &tile->workspace->model, unpacked,
                                               pixels->height * row_size, bq_pixel_bytes(pixels->layout))) {
            return BQ_ERROR_MEMORY;
        }
        if (tile->kind == BQ_NUMBERS_STEPS) {
            bq_step_samples(unpacked, pixels->height * row_size, bq_sample_bytes(pixels->layout), true);
        }
        bytes = unpacked;
    } else if (tile->size != tile->place.height * row_size) {
        return BQ_ERROR_DAMAGED;
    }
    for (size_t y = 0; y < pixels->height; y++) {
        bq_copy_high_first(pixels->layout, pixels->width, bytes + y * row_size,
                           pixels->pixels + y * pixels->stride);
    }
    return BQ_OK;
}

bq_status bq_decode_numbers(bq_tile *tile)
{
    const bq_status status = tile->kind == BQ_NUMBERS_CHANNELS ? decode_channels(tile) : decode_bytes(tile);
    if (status == BQ_OK && tile->settings->observer.observe != NULL) {
        bq_tile_report(tile, (bq_rectangle){0, 0, UINT32_MAX, UINT32_MAX},
                       tile->kind == BQ_NUMBERS_RAW ? BQ_CODING_RAW : BQ_CODING_ARITHMETIC,
                       8 * ((uint64_t)tile->size + 1));
    }
    return status;
}
