/* The cracks of a tile, as a byte for each vertex: a corner where up to four pixels meet. Vertex (x, y) is
 * the top left corner of pixel (x, y). */
#ifndef BQ_GRID_H
#define BQ_GRID_H

#include "codec/canvas/tile.h"

enum {
    BQ_CRACK_EAST = 1,        /* pixel (x, y) differs from the one above */
    BQ_CRACK_SOUTH = 2,       /* and from the one to its left */
    BQ_VERTEX_PENDING = 0x40, /* it is not yet visited, and a walker has waited to go there */
    BQ_VERTEX_VISITED = 0x80, /* all its edges are known */
    BQ_GRID_MARGIN = 32 /* on every side of a plane: further than a walker looks, or a brush runs over */
};

#define BQ_EACH_BYTE UINT64_C(0x0101010101010101)

/* Clockwise. */
typedef enum bq_heading { BQ_EAST, BQ_SOUTH, BQ_WEST, BQ_NORTH } bq_heading;

/* A byte for each vertex or pixel, inside margins. */
typedef struct bq_byte_plane {
    uint8_t *origin;
    ptrdiff_t stride;
    uint32_t width; /* in pixels */
    uint32_t height;
} bq_byte_plane;

static inline size_t bq_byte_plane_size(uint32_t width, uint32_t height)
{
    return (size_t)(width + 2 * BQ_GRID_MARGIN) * (height + 2 * BQ_GRID_MARGIN);
}

static inline bq_byte_plane bq_byte_plane_in(uint8_t *memory, uint32_t width, uint32_t height)
{
    const ptrdiff_t stride = (ptrdiff_t)width + 2 * (ptrdiff_t)BQ_GRID_MARGIN;
    return (bq_byte_plane){memory + BQ_GRID_MARGIN * (stride + 1), stride, width, height};
}

static inline uint8_t *bq_byte_at(const bq_byte_plane *plane, int32_t x, int32_t y)
{
    return plane->origin + y * plane->stride + x;
}

/* Eight bytes of a row, the first lowest. */
BQ_INLINE uint64_t bq_eight_from(const uint8_t *first)
{
    return BQ_LITTLE_ENDIAN(64, bq_load64(first));
}

/* Sets the cracks of `pixels` in a grid of zeros. `spare` has room for two rows of eight bytes a pixel. */
BQ_DECLARE_KERNEL(void, find_cracks, const bq_image *pixels, const bq_byte_plane *grid, uint8_t *spare);

static inline uint64_t bq_label_at(const bq_image *pixels, size_t x, size_t y)
{
    const uint32_t size = bq_pixel_bytes(pixels->layout);
    return bq_label_of(pixels->pixels + y * pixels->stride + x * size, size, bq_sample_bytes(pixels->layout));
}

#endif
