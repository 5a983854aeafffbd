/* The pictures that info draws, as PNG files. */
#ifndef BITQUILT_TOOLS_INFO_PICTURE_H
#define BITQUILT_TOOLS_INFO_PICTURE_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#include "tools/imageio/streams/failure.h"

typedef struct drawn_picture {
    uint32_t width;
    uint32_t height;
    const uint8_t *pixels;  /* with no gap between rows */
    const uint8_t *palette; /* red, green and blue; NULL if each pixel has those three itself */
    uint32_t colours;
} drawn_picture;

/* The caller frees *png, even after a failure. */
bool compress_picture(const drawn_picture *picture, uint8_t **png, size_t *size, failure *why);

#endif
