/* What the encoder and the decoder of numbers share: samples of any width, and the planes of a ranked
 * channel. */
#ifndef BQ_SAMPLES_H
#define BQ_SAMPLES_H

#include "codec/methods/numbers/keys.h"
#include "codec/methods/numbers/numbers.h"

static inline uint8_t *bq_number_at(const bq_image *pixels, size_t x, size_t y, uint32_t channel)
{
    return pixels->pixels + y * pixels->stride +
           (x * bq_channels_of(pixels->layout) + channel) * bq_sample_bytes(pixels->layout);
}

/* Replaces each sample, high byte first, with its step from the one before; or undoes that. */
static inline void bq_step_samples(uint8_t *bytes, size_t size, uint32_t sample_bytes, bool undoes)
{
    uint64_t before = 0;
    for (size_t at = 0; at < size; at += sample_bytes) {
        const uint64_t given = bq_get_number(&(bq_parser){bytes + at, sample_bytes, false}, sample_bytes);
        const uint64_t made = undoes ? given + before : given - before;
        before = undoes ? made : given;
        for (uint32_t i = 0; i < sample_bytes; i++) {
            bytes[at + i] = (uint8_t)(made >> 8 * (sample_bytes - 1 - i));
        }
    }
}

/* A table is a plane of keys whose last row is filled up with its last key. */
static inline bq_key_plane bq_table_plane(bq_key_form form, uint64_t *keys, uint32_t count)
{
    return (bq_key_plane){form, bq_min(count, BQ_MAX_TILE_SIDE), bq_divide_up(count, BQ_MAX_TILE_SIDE), keys,
                          NULL};
}

static inline bq_key_plane bq_rank_plane(const bq_tile *tile, uint64_t *ranks)
{
    return (bq_key_plane){{BQ_SAMPLE_U32, 0}, tile->place.width, tile->place.height, ranks, NULL};
}

/* `memory` has two bytes a pixel. */
static inline bq_image bq_rank_image(const bq_tile *tile, uint32_t count, uint8_t *memory)
{
    const bq_layout layout = count > 256 ? BQ_LAYOUT_GREY_16 : BQ_LAYOUT_GREY_8;
    return (bq_image){tile->place.width, tile->place.height, layout,
                      bq_layout_row_size(layout, tile->place.width), memory};
}

static inline bq_tile_settings bq_rank_settings(const bq_tile *tile, uint32_t count)
{
    bq_tile_settings settings = *tile->settings;
    settings.maximum = count - 1;
    settings.observer.observe = NULL;
    return settings;
}

#endif
