/* The samples of a grey or colour page. */
#include "tools/imageio/tones.h"

#include <string.h>

bq_layout tone_layout(const bq_metadata *metadata)
{
    const bq_layout grey = metadata->colour_maximum > UINT8_MAX ? BQ_LAYOUT_GREY_16 : BQ_LAYOUT_GREY_8;
    return (bq_layout)(grey + metadata->colour_channels - 1);
}

size_t layout_sample_size(bq_layout layout)
{
    return layout >= BQ_LAYOUT_GREY_8 ? BQ_SAMPLE_BYTES(bq_layout_sample(layout)) : 0;
}

uint32_t load_sample(const uint8_t *row, size_t sample_size, size_t index)
{
    if (sample_size == 1) {
        return row[index];
    }
    uint16_t sample;
    memcpy(&sample, row + 2 * index, sizeof sample);
    return sample;
}

/* The sample without its alpha multiplied in. */
static uint32_t straight_sample(uint32_t sample, uint32_t alpha, uint32_t maximum)
{
    return alpha == 0 ? sample : sample < alpha ? (sample * maximum + alpha / 2) / alpha : maximum;
}

static uint8_t *put_sample(const tone_conversion *how, uint32_t sample, uint8_t *at)
{
    const uint32_t maximum = how->from->colour_maximum;
    const bool is_scaled = maximum != 0 && maximum != how->to->colour_maximum;
    const uint16_t scaled =
        (uint16_t)(is_scaled ? (sample * how->to->colour_maximum + maximum / 2) / maximum : sample);
    if (how->to->colour_maximum <= UINT8_MAX) {
        *at = (uint8_t)scaled;
        return at + 1;
    }
    const uint8_t high_first[] = {(uint8_t)(scaled >> 8), (uint8_t)scaled};
    memcpy(at, how->order == NATIVE_ORDER ? (const void *)&scaled : high_first, sizeof scaled);
    return at + sizeof scaled;
}

bool convert_tones(const tone_conversion *how, const uint8_t *row, uint32_t width, uint8_t *converted)
{
    const size_t sample_size = layout_sample_size(how->layout);
    const uint32_t channels = how->from->colour_channels;
    const uint32_t wanted = how->to->colour_channels;
    const uint32_t maximum = how->from->colour_maximum;
    const bool divides = how->from->premultiplied != how->to->premultiplied;
    if (wanted == channels && how->to->colour_maximum == maximum && sample_size == 1 && !divides) {
        memcpy(converted, row, (size_t)width * channels);
        return true;
    }
    for (size_t first = 0; first < (size_t)width * channels; first += channels) {
        const uint32_t alpha =
            has_alpha(channels) ? load_sample(row, sample_size, first + channels - 1) : maximum;
        uint32_t colour[3];
        for (size_t i = 0; i < 3; i++) {
            colour[i] = straight_sample(load_sample(row, sample_size, first + (channels >= 3 ? i : 0)),
                                        divides ? alpha : 0, maximum);
        }
        if ((wanted < 3 && (colour[0] != colour[1] || colour[0] != colour[2])) ||
            (!has_alpha(wanted) && alpha != maximum)) {
            return false;
        }
        for (size_t i = 0; i < (wanted < 3 ? 1 : 3); i++) {
            converted = put_sample(how, colour[i], converted);
        }
        if (has_alpha(wanted)) {
            converted = put_sample(how, alpha, converted);
        }
    }
    return true;
}
