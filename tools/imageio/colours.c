/* The two colours of a bi-level page. */
#include "tools/imageio/colours.h"

#include <string.h>

#include "tools/imageio/tones.h"

/* The weights of binarization's luma; they add up to LUMA_ONE. */
enum { LUMA_RED = 19595, LUMA_GREEN = 38470, LUMA_BLUE = 7471, LUMA_ONE = 65536 };

typedef struct rgba {
    uint64_t red;
    uint64_t green;
    uint64_t blue;
    uint64_t alpha;
    uint64_t maximum;
} rgba;

static rgba as_rgba(const bq_metadata *metadata, uint32_t index)
{
    const uint32_t channels = metadata->colour_channels;
    if (channels == 0) {
        return (rgba){1 - index, 1 - index, 1 - index, 1, 1};
    }
    const uint16_t *samples = metadata->colours[index];
    const size_t step = channels >= 3;
    return (rgba){samples[0], samples[step], samples[2 * step],
                  has_alpha(channels) ? samples[channels - 1] : metadata->colour_maximum,
                  metadata->colour_maximum};
}

uint64_t colour_lightness(const bq_metadata *metadata, uint32_t index)
{
    const rgba colour = as_rgba(metadata, index);
    const uint64_t luma = LUMA_RED * colour.red + LUMA_GREEN * colour.green + LUMA_BLUE * colour.blue;
    return luma * colour.alpha + LUMA_ONE * colour.maximum * (colour.maximum - colour.alpha);
}

bool colour_is_dark(const bq_metadata *metadata, uint32_t index)
{
    const uint64_t maximum = as_rgba(metadata, index).maximum;
    return 2 * colour_lightness(metadata, index) < LUMA_ONE * maximum * maximum;
}

bool colours_are_equal(const bq_metadata *metadata)
{
    return metadata->colour_channels != 0 &&
           memcmp(metadata->colours[0], metadata->colours[1],
                  metadata->colour_channels * sizeof metadata->colours[0][0]) == 0;
}

bool colours_are_opaque(const bq_metadata *metadata)
{
    const rgba light = as_rgba(metadata, 0);
    return light.alpha == light.maximum && as_rgba(metadata, 1).alpha == light.maximum;
}

static bool is_grey(rgba colour)
{
    return colour.red == colour.green && colour.red == colour.blue;
}

bool colours_are_grey(const bq_metadata *metadata)
{
    return is_grey(as_rgba(metadata, 0)) && is_grey(as_rgba(metadata, 1));
}

bool colours_are_white_and_black(const bq_metadata *metadata)
{
    const rgba light = as_rgba(metadata, 0);
    return colours_are_opaque(metadata) && colours_are_grey(metadata) && light.red == light.maximum &&
           as_rgba(metadata, 1).red == 0;
}

void set_colours(bq_metadata *metadata, const bq_storage *storage, const uint8_t *pair)
{
    uint8_t stored[2 * MAX_PIXEL_SIZE];
    uint8_t shown[2 * MAX_PIXEL_SIZE];
    const bq_layout layout = bq_picture_layout(storage, metadata);
    bq_make_picture(storage,
                    &(bq_image){2, 1, storage->layout, sizeof stored,
                                memcpy(stored, pair, bq_row_size(storage->layout, 2))},
                    &(bq_image){2, 1, layout, sizeof shown, shown});
    const size_t channels = metadata->colour_channels;
    for (size_t i = 0; i < 2 * channels; i++) {
        metadata->colours[i / channels][i % channels] =
            (uint16_t)load_sample(shown, layout_sample_size(layout), i);
    }
}

void clear_colours(bq_metadata *metadata)
{
    metadata->colour_channels = 0;
    metadata->colour_maximum = 0;
    memset(metadata->colours, 0, sizeof metadata->colours);
}

bool convert_colours(bq_metadata *metadata, uint32_t channels, uint32_t maximum)
{
    const rgba old[2] = {as_rgba(metadata, 0), as_rgba(metadata, 1)};
    bool exact = true;
    clear_colours(metadata);
    metadata->colour_channels = channels;
    metadata->colour_maximum = maximum;
    for (size_t index = 0; index < 2; index++) {
        const rgba colour = old[index];
        const uint64_t samples[MAX_CHANNELS] = {colour.red, channels == 2 ? colour.alpha : colour.green,
                                                colour.blue, colour.alpha};
        for (size_t channel = 0; channel < channels && channel < MAX_CHANNELS; channel++) {
            const uint64_t scaled = samples[channel] * maximum;
            exact = exact && scaled % colour.maximum == 0;
            metadata->colours[index][channel] = (uint16_t)((scaled + colour.maximum / 2) / colour.maximum);
        }
    }
    return exact;
}

pixel_pair colours_as_pixels(const bq_metadata *metadata, byte_order order, uint8_t room[2 * MAX_PIXEL_SIZE])
{
    const size_t sample_size = metadata->colour_maximum > UINT8_MAX ? 2 : 1;
    const pixel_pair pixels = {metadata->colour_channels * sample_size, room};
    for (size_t index = 0; index < 2; index++) {
        for (size_t channel = 0; channel < metadata->colour_channels; channel++) {
            const uint16_t sample = metadata->colours[index][channel];
            uint8_t *bytes = room + index * pixels.size + channel * sample_size;
            if (sample_size == 2 && order == NATIVE_ORDER) {
                memcpy(bytes, &sample, sizeof sample);
            } else {
                bytes[0] = (uint8_t)(sample >> 8);
                bytes[sample_size - 1] = (uint8_t)sample;
            }
        }
    }
    return pixels;
}

void expand_row(const pixel_pair *pixels, const uint8_t *packed, uint32_t width, uint8_t *row)
{
    if (pixels->size == 1) {
        const uint8_t values[2] = {pixels->bytes[0], pixels->bytes[1]};
        for (size_t x = 0; x < width; x++) {
            row[x] = values[packed_pixel(packed, x)];
        }
        return;
    }
    for (size_t x = 0; x < width; x++) {
        memcpy(row + x * pixels->size, pixels->bytes + packed_pixel(packed, x) * pixels->size, pixels->size);
    }
}

void tidy_packed_rows(uint8_t *rows, uint32_t width, uint32_t count, bool invert)
{
    const size_t row_size = packed_row_size(width);
    for (size_t i = 0; invert && i < row_size * count; i++) {
        rows[i] = (uint8_t)~rows[i];
    }
    for (size_t y = 1; width % 8 != 0 && y <= count; y++) {
        rows[y * row_size - 1] &= (uint8_t)(0xff00 >> width % 8);
    }
}
