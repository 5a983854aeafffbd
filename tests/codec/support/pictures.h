/* Seeded pictures for the codec's tests. They use integers only, so golden files can rely on them. */
#ifndef BITQUILT_TESTS_PICTURES_H
#define BITQUILT_TESTS_PICTURES_H

#include "bitquilt.h"

typedef enum picture_kind {
    PICTURE_BLOBS,  /* discs with frayed edges, some of them white on black */
    PICTURE_LINES,  /* a few thin lines on white */
    PICTURE_GLYPHS, /* rows of a few repeated shapes */
    PICTURE_DITHER, /* a Bayer screen over a gradient */
    PICTURE_SPECKS, /* one pixel in a hundred */
    PICTURE_GRAIN,  /* one pixel in five */
    PICTURE_NOISE,
    PICTURE_WHITE,
    PICTURE_BLACK,
    PICTURE_KINDS
} picture_kind;

uint32_t random_below(uint64_t *state, uint32_t bound);

/* Packed, with no gap between rows and nothing after the last. The caller frees the pixels. */
bq_image blank_picture(uint32_t width, uint32_t height);
bq_image make_picture(picture_kind kind, uint32_t width, uint32_t height, uint64_t seed);

/* For either layout. */
bool pixel_of(const bq_image *image, uint32_t x, uint32_t y);
void set_pixel(const bq_image *image, uint32_t x, uint32_t y, bool black);

/* Whether `part` shows what `whole` has from (x, y) on. */
bool shows_part(const bq_image *whole, const bq_image *part, uint32_t x, uint32_t y);
bool same_pixels(const bq_image *a, const bq_image *b);

#endif
