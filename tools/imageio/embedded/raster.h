/* Packed rows in memory. */
#ifndef BITQUILT_TOOLS_RASTER_H
#define BITQUILT_TOOLS_RASTER_H

#include "tools/imageio/colours.h"
#include "tools/imageio/streams/bytes.h"

typedef struct raster {
    uint32_t width;
    uint32_t height;
    size_t stride; /* no more than a row takes */
    uint8_t *bytes;
} raster;

static inline uint64_t raster_size(uint32_t width, uint32_t height)
{
    return (uint64_t)packed_row_size(width) * height;
}

/* Makes a raster of zeros, which lasts until `memory` is used again. */
static inline bool clear_raster(raster *image, uint32_t width, uint32_t height, byte_buffer *memory,
                                failure *why)
{
    *image = (raster){width, height, packed_row_size(width),
                      zero_buffer(memory, (size_t)raster_size(width, height))};
    return image->bytes != NULL || FAIL_MEMORY(why, "%zu bytes", memory->capacity);
}

static inline uint8_t *raster_row(const raster *image, size_t y)
{
    return image->bytes + y * image->stride;
}

#endif
