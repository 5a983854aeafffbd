/* The typeface of the book: each letter as a map of distances from the path of its pen. */
#ifndef BITQUILT_DATASETS_TYPEFACE_H
#define BITQUILT_DATASETS_TYPEFACE_H

#include <stdint.h>

/* A letter is drawn in points, this many to a pixel, so that it can fall between the pixels. */
enum { POINTS = 4, LETTER_WIDTH = 32 * POINTS, LETTER_HEIGHT = 44 * POINTS };

/* The small letters come first, the most frequent at the start. Then come the capitals and the stops. */
enum { SMALL_LETTERS = 32, CAPITALS = 22, FULL_STOP = SMALL_LETTERS + CAPITALS, COMMA, LETTER_COUNT };

enum { FAR_FROM_INK = UINT8_MAX };

typedef struct letter {
    uint32_t advance;                              /* points to the next letter */
    uint8_t distance[LETTER_HEIGHT][LETTER_WIDTH]; /* squared, in points, up to FAR_FROM_INK */
} letter;

typedef struct typeface {
    letter letters[LETTER_COUNT];
} typeface;

void draw_typeface(typeface *face);

#endif
