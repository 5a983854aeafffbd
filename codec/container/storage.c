#include "codec/container/storage.h"

#include "codec/canvas/layout.h"
#include "codec/canvas/tile.h"
#include "codec/entropy/packing.h"

enum { MOST_ENTRIES = 1 << 16 };

void bq_held_storage_free(bq_held_storage *held)
{
    bq_buffer_free(&held->pair);
    bq_buffer_free(&held->palette);
    bq_buffer_free(&held->coded);
}

static bool has_palette_shape(const bq_storage *storage)
{
    return storage->palette_size - 1 < MOST_ENTRIES && storage->palette_channels - 3 < 2 &&
           (storage->palette_maximum == UINT8_MAX || storage->palette_maximum == UINT16_MAX);
}

static uint32_t palette_samples(const bq_storage *storage)
{
    return storage->palette_size * storage->palette_channels;
}

static bool settle_pair(bq_storage *storage, const bq_metadata *metadata)
{
    if (!bq_is_tone(storage->layout)) {
        storage->maximum = 0;
        return bq_is_numbers(storage->layout) && metadata->colour_channels == 0;
    }
    storage->maximum = storage->maximum != 0 ? storage->maximum : bq_largest_sample(storage->layout);
    bool fits = storage->maximum <= bq_largest_sample(storage->layout);
    for (uint32_t i = 0; i < 2 * bq_channels_of(storage->layout); i++) {
        fits &= bq_load_sample(storage->pair, bq_sample_bytes(storage->layout), i) <= storage->maximum;
    }
    return fits;
}

static bool settle(bq_storage *storage, bq_layout layout, const bq_metadata *metadata)
{
    if (bq_has_samples(layout) || storage->pair == NULL) {
        storage->layout = layout;
        storage->maximum = bq_is_tone(layout) ? metadata->colour_maximum : 0;
        storage->pair = NULL;
    } else if (!settle_pair(storage, metadata)) {
        return false;
    }
    const uint32_t channels = bq_is_tone(storage->layout) ? bq_channels_of(storage->layout) : 0;
    bool fits = (uint32_t)storage->origin < BQ_ORIGIN_LIMIT && storage->repaired <= 1;
    switch (storage->mapping) {
    case BQ_MAPPING_NONE:
    case BQ_MAPPING_INVERTED:
        return fits;
    case BQ_MAPPING_PALETTE:
        for (uint32_t i = 0; i < palette_samples(storage); i++) {
            fits &= storage->palette[i] <= storage->palette_maximum;
        }
        return fits && channels - 1 < 2;
    case BQ_MAPPING_TRANSPARENT:
        return fits && channels % 2 == 1 &&
               (storage->transparent[0] | storage->transparent[1] | storage->transparent[2]) <= UINT16_MAX;
    default:
        return false;
    }
}

bq_status bq_hold_storage(bq_held_storage *held, const bq_storage *given)
{
    const bool has_palette = given->mapping == BQ_MAPPING_PALETTE;
    if ((given->pair != NULL && !bq_has_samples(given->layout)) ||
        (has_palette && (given->palette == NULL || !has_palette_shape(given)))) {
        return BQ_ERROR_ARGUMENT;
    }
    bq_buffer_clear(&held->pair);
    bq_buffer_clear(&held->palette);
    if (given->pair != NULL) {
        bq_put_bytes(&held->pair, given->pair, bq_layout_row_size(given->layout, 2));
    }
    if (has_palette) {
        bq_put_bytes(&held->palette, given->palette, palette_samples(given) * sizeof *given->palette);
    }
    if (held->pair.failed || held->palette.failed) {
        return BQ_ERROR_MEMORY;
    }
    held->storage = *given;
    held->storage.pair = given->pair != NULL ? held->pair.data : NULL;
    held->storage.palette = has_palette ? (const uint16_t *)(void *)held->palette.data : NULL;
    return BQ_OK;
}

#if BQ_HAS_ENCODER
static uint64_t label_of_colour(const bq_metadata *metadata, uint32_t bit, bool is_inverted)
{
    const uint16_t *const colour = metadata->colours[bit];
    const uint32_t sample_bits = metadata->colour_maximum > UINT8_MAX ? 16 : 8;
    uint64_t label = is_inverted ? metadata->colour_maximum - colour[0] : colour[0];
    for (uint32_t channel = 1; channel < metadata->colour_channels; channel++) {
        label |= (uint64_t)colour[channel] << channel * sample_bits;
    }
    return label;
}

void bq_get_bit_labels(const bq_storage *storage, const bq_metadata *metadata, uint64_t labels[2])
{
    const bool is_inverted = storage->mapping == BQ_MAPPING_INVERTED;
    for (uint32_t bit = 0; bit < 2; bit++) {
        if (storage->layout == BQ_LAYOUT_BITS) {
            labels[bit] = metadata->colour_channels != 0 ? label_of_colour(metadata, bit, is_inverted)
                                                         : bit ^ is_inverted;
        } else if (storage->pair != NULL && bq_pixel_bytes(storage->layout) <= BQ_MAX_LABEL_BYTES) {
            labels[bit] = bq_label_of(storage->pair + bq_layout_row_size(storage->layout, bit),
                                      bq_pixel_bytes(storage->layout), bq_sample_bytes(storage->layout));
        } else {
            labels[bit] = bit;
        }
    }
}

static uint32_t palette_sample_bytes(const bq_storage *storage)
{
    return storage->palette_maximum > UINT8_MAX ? 2 : 1;
}

/* Most bytes of a mask's two values are 0, so a byte of flags says which of a sample's follow. */
static void put_pair(const bq_storage *storage, bq_buffer *out)
{
    const uint32_t size = bq_sample_bytes(storage->layout);
    for (size_t i = 0; i < 2 * (size_t)bq_channels_of(storage->layout); i++) {
        const uint64_t bits = bq_load_bits(storage->pair + i * size, size);
        uint32_t flags = 0;
        for (uint32_t byte = 0; byte < size; byte++) {
            flags |= (uint32_t)((bits >> 8 * byte & UINT8_MAX) != 0) << byte;
        }
        bq_put_number(out, flags, 1);
        for (uint32_t byte = 0; byte < size; byte++) {
            bq_put_number(out, bits >> 8 * byte, flags >> byte & 1);
        }
    }
}

/* As steps from entry to entry, which makes ramps and unused entries nearly free. */
static void put_palette(const bq_storage *storage, bq_buffer *out)
{
    const uint32_t channels = storage->palette_channels;
    bq_put_varint(out, storage->palette_size);
    bq_put_varint(out, channels);
    bq_put_varint(out, palette_sample_bytes(storage));
    bq_buffer steps = {.heap = out->heap};
    for (uint32_t i = 0; i < palette_samples(storage); i++) {
        bq_put_number(&steps,
                      (uint16_t)(storage->palette[i] - (i >= channels ? storage->palette[i - channels] : 0)),
                      palette_sample_bytes(storage));
    }
    out->failed |= steps.failed;
    if (!steps.failed) {
        bq_put_packed(out, steps.data, (uint32_t)steps.size, channels * palette_sample_bytes(storage));
    }
    bq_buffer_free(&steps);
}

bq_status bq_code_storage(bq_held_storage *held, bq_layout layout, const bq_metadata *metadata)
{
    bq_storage *const storage = &held->storage;
    bq_buffer *const out = &held->coded;
    bq_buffer_clear(out);
    if (!settle(storage, layout, metadata)) {
        return BQ_ERROR_ARGUMENT;
    }
    if (storage->pair != NULL || storage->mapping > BQ_MAPPING_INVERTED) {
        bq_put_varint(out, storage->mapping);
    }
    if (storage->pair != NULL) {
        bq_put_varint(out, storage->layout);
        bq_put_varint(out, storage->maximum);
        put_pair(storage, out);
    }
    for (uint32_t i = 0; storage->mapping == BQ_MAPPING_TRANSPARENT && i < bq_channels_of(storage->layout);
         i++) {
        bq_put_varint(out, storage->transparent[i]);
    }
    if (storage->mapping == BQ_MAPPING_PALETTE) {
        put_palette(storage, out);
    }
    return out->failed ? BQ_ERROR_MEMORY : BQ_OK;
}
#endif

static bq_status get_pair(bq_held_storage *held, bq_parser *parser)
{
    bq_storage *const storage = &held->storage;
    storage->layout = (bq_layout)bq_get_varint(parser);
    storage->maximum = bq_get_varint(parser);
    if (!bq_has_samples(storage->layout)) {
        return BQ_ERROR_DAMAGED;
    }
    storage->pair = bq_buffer_scratch(&held->pair, bq_layout_row_size(storage->layout, 2));
    const uint32_t size = bq_sample_bytes(storage->layout);
    for (size_t i = 0; storage->pair != NULL && i < held->pair.size; i += size) {
        const uint32_t flags = (uint32_t)bq_get_number(parser, 1);
        uint64_t bits = 0;
        for (uint32_t byte = 0; byte < size; byte++) {
            bits |= bq_get_number(parser, flags >> byte & 1) << 8 * byte;
        }
        parser->failed |= flags >> size != 0;
        bq_store_bits(held->pair.data + i, size, bits);
    }
    return storage->pair != NULL ? BQ_OK : BQ_ERROR_MEMORY;
}

static bq_status get_palette(bq_held_storage *held, bq_parser *parser)
{
    bq_storage *const storage = &held->storage;
    storage->palette_size = bq_get_varint(parser);
    const uint32_t channels = storage->palette_channels = bq_get_varint(parser);
    const uint32_t size = bq_get_varint(parser);
    storage->palette_maximum = size == 1 ? UINT8_MAX : size == 2 ? UINT16_MAX : 0;
    if (!has_palette_shape(storage)) {
        return BQ_ERROR_DAMAGED;
    }
    const uint32_t count = palette_samples(storage);
    uint16_t *const palette = bq_buffer_scratch(&held->palette, count * sizeof *palette);
    const bq_status status = palette != NULL
                                 ? bq_get_packed(parser, count * size, channels * size, &held->coded)
                                 : BQ_ERROR_MEMORY;
    bq_parser steps = {held->coded.data, held->coded.size, false};
    for (uint32_t i = 0; status == BQ_OK && i < count; i++) {
        palette[i] = (uint16_t)((bq_get_number(&steps, size) + (i >= channels ? palette[i - channels] : 0)) &
                                storage->palette_maximum);
    }
    storage->palette = palette;
    parser->failed |= steps.failed;
    return status;
}

bq_status bq_parse_storage(bq_held_storage *held, bq_attachment extension, bq_layout layout,
                           const bq_metadata *metadata)
{
    bq_storage *const storage = &held->storage;
    bq_parser parser = {extension.data, extension.size, false};
    bq_status status = BQ_OK;
    storage->layout = layout;
    if (extension.data != NULL) {
        storage->mapping = (bq_mapping)bq_min(bq_get_varint(&parser), BQ_MAPPING_TRANSPARENT + 1);
        status = layout == BQ_LAYOUT_BITS ? get_pair(held, &parser) : BQ_OK;
    }
    if (status == BQ_OK && storage->mapping == BQ_MAPPING_TRANSPARENT && bq_is_tone(storage->layout)) {
        for (uint32_t i = 0; i < bq_min(bq_channels_of(storage->layout), 3); i++) {
            storage->transparent[i] = bq_get_varint(&parser);
        }
    }
    if (status == BQ_OK && storage->mapping == BQ_MAPPING_PALETTE) {
        status = get_palette(held, &parser);
    }
    return status == BQ_OK && !(bq_parsed_whole(&parser) && settle(storage, layout, metadata))
               ? BQ_ERROR_DAMAGED
               : status;
}
