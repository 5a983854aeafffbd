/* The picture that a grey or colour page's stored numbers stand for. */
#include "codec/canvas/layout.h"

typedef struct samples {
    uint32_t channels;
    uint32_t maximum;
} samples;

static samples stored_samples(const bq_storage *storage)
{
    return (samples){bq_channels_of(storage->layout),
                     storage->maximum != 0 ? storage->maximum : bq_largest_sample(storage->layout)};
}

static samples picture_samples(const bq_storage *storage)
{
    const samples stored = stored_samples(storage);
    switch (storage->mapping) {
    case BQ_MAPPING_PALETTE:
        return (samples){stored.channels == 2 ? 4 : storage->palette_channels, storage->palette_maximum};
    case BQ_MAPPING_TRANSPARENT:
        return (samples){stored.channels + 1, bq_max(stored.maximum, UINT8_MAX)};
    default:
        return stored;
    }
}

bq_layout bq_picture_layout(const bq_storage *storage, bq_metadata *metadata)
{
    if (!bq_is_tone(storage->layout)) {
        return storage->layout;
    }
    const samples picture = picture_samples(storage);
    metadata->colour_channels = picture.channels;
    metadata->colour_maximum = picture.maximum;
    const bool is_deep = storage->mapping == BQ_MAPPING_PALETTE ? picture.maximum > UINT8_MAX
                                                                : bq_sample_bytes(storage->layout) == 2;
    return (bq_layout)((is_deep ? BQ_LAYOUT_GREY_16 : BQ_LAYOUT_GREY_8) + picture.channels - 1);
}

static void map_pixel(const bq_storage *storage, samples from, samples to, uint32_t pixel[4])
{
    if (storage->mapping == BQ_MAPPING_INVERTED) {
        pixel[0] = from.maximum - pixel[0];
    } else if (storage->mapping == BQ_MAPPING_PALETTE) {
        const size_t index = pixel[0];
        pixel[3] = from.channels == 2 ? pixel[1] * to.maximum / from.maximum : to.maximum;
        for (uint32_t i = 0; i < (from.channels == 2 ? 3 : to.channels); i++) {
            pixel[i] = index < storage->palette_size ? storage->palette[index * storage->palette_channels + i]
                       : i == 3                      ? to.maximum
                                                     : 0;
        }
    } else if (storage->mapping == BQ_MAPPING_TRANSPARENT) {
        bool is_opaque = false;
        for (uint32_t i = 0; i < bq_min(from.channels, 3); i++) {
            is_opaque |= pixel[i] != storage->transparent[i];
            pixel[i] = from.maximum == to.maximum ? pixel[i] : pixel[i] * to.maximum / from.maximum;
        }
        pixel[bq_min(from.channels, 3)] = is_opaque ? to.maximum : 0;
    }
}

void bq_make_picture(const bq_storage *storage, const bq_image *numbers, const bq_image *picture)
{
    for (size_t y = 0; y < numbers->height; y++) {
        const uint8_t *const in = numbers->pixels + y * numbers->stride;
        uint8_t *const out = picture->pixels + y * picture->stride;
        if (!bq_is_tone(storage->layout) || storage->mapping == BQ_MAPPING_NONE) {
            memcpy(out, in, bq_layout_row_size(numbers->layout, numbers->width));
            continue;
        }
        const samples from = stored_samples(storage);
        const samples to = picture_samples(storage);
        for (size_t x = 0; x < numbers->width; x++) {
            uint32_t pixel[4] = {0};
            for (uint32_t i = 0; i < from.channels; i++) {
                pixel[i] = bq_load_sample(in, bq_sample_bytes(numbers->layout), x * from.channels + i);
            }
            map_pixel(storage, from, to, pixel);
            for (uint32_t i = 0; i < bq_min(to.channels, 4); i++) {
                bq_store_sample(out, bq_sample_bytes(picture->layout), x * to.channels + i, pixel[i]);
            }
        }
    }
}
