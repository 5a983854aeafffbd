/* The two colours of a bi-level page, as bq_metadata holds them. */
#ifndef BITQUILT_TOOLS_COLOURS_H
#define BITQUILT_TOOLS_COLOURS_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#include "bitquilt.h"

enum { MAX_CHANNELS = 4, MAX_PIXEL_SIZE = 8 };

static inline bool has_alpha(uint32_t channels)
{
    return channels == 2 || channels == 4;
}

static inline size_t packed_row_size(uint32_t width)
{
    return ((size_t)width + 7) / 8;
}

static inline uint32_t packed_pixel(const uint8_t *row, size_t x)
{
    return (uint32_t)row[x / 8] >> (7 - x % 8) & 1;
}

/* The luma of colour 0 or 1 laid over white, unrounded, so that colours one step of 16 bits apart differ. */
uint64_t colour_lightness(const bq_metadata *metadata, uint32_t index);

bool colour_is_dark(const bq_metadata *metadata, uint32_t index);

/* As two entries of a palette may be. */
bool colours_are_equal(const bq_metadata *metadata);

/* These three take plain white and black too. */
bool colours_are_opaque(const bq_metadata *metadata);
bool colours_are_grey(const bq_metadata *metadata);
bool colours_are_white_and_black(const bq_metadata *metadata);

/* Makes them the picture of two stored pixels, which are a row of the storage's layout of grey or colour. */
void set_colours(bq_metadata *metadata, const bq_storage *storage, const uint8_t *pair);

/* Makes them plain white and black. */
void clear_colours(bq_metadata *metadata);

/* Restates the colours with other channels and another maximum; false if a sample had to be rounded. */
bool convert_colours(bq_metadata *metadata, uint32_t channels, uint32_t maximum);

/* The whole pixels that a 0 and a 1 stand for, one after the other. */
typedef struct pixel_pair {
    size_t size; /* of each */
    const uint8_t *bytes;
} pixel_pair;

typedef enum byte_order { NATIVE_ORDER, HIGH_BYTE_FIRST } byte_order;

pixel_pair colours_as_pixels(const bq_metadata *metadata, byte_order order, uint8_t room[2 * MAX_PIXEL_SIZE]);

/* Turns a packed row into whole pixels. */
void expand_row(const pixel_pair *pixels, const uint8_t *packed, uint32_t width, uint8_t *row);

/* Clears the padding of packed rows, after swapping 0 and 1 if asked to. */
void tidy_packed_rows(uint8_t *rows, uint32_t width, uint32_t count, bool invert);

#endif
