/* The samples of a grey or colour page, whose metadata gives their channels and their maximum. */
#ifndef BITQUILT_TOOLS_TONES_H
#define BITQUILT_TOOLS_TONES_H

#include "tools/imageio/colours.h"

/* The smallest layout that holds them. */
bq_layout tone_layout(const bq_metadata *metadata);

/* 0 for BQ_LAYOUT_BITS, which has no whole bytes a sample. */
size_t layout_sample_size(bq_layout layout);

/* `index` counts samples from the start of the row. */
uint32_t load_sample(const uint8_t *row, size_t sample_size, size_t index);

typedef struct tone_conversion {
    bq_layout layout; /* of the rows that come in */
    const bq_metadata *from;
    const bq_metadata *to;
    byte_order order;
} tone_conversion;

/* Restates a row in other channels, depth and byte order. False if that would lose colour or transparency.
 * The two rows may be one if their pixels are of one size. */
bool convert_tones(const tone_conversion *how, const uint8_t *row, uint32_t width, uint8_t *converted);

#endif
