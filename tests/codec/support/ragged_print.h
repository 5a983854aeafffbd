/* Small pages of scanned print, for golden files and the fuzzers. They use integers only. */
#ifndef BITQUILT_TESTS_RAGGED_PRINT_H
#define BITQUILT_TESTS_RAGGED_PRINT_H

#include "tests/codec/support/pictures.h"

enum {
    RAGGED_LETTERS = 4,
    RAGGED_WIDE_LETTER = RAGGED_LETTERS, /* one more, which is wider than a slice */
    RAGGED_HEIGHT = 11,
    RAGGED_LINE = 15,
    RAGGED_CELL = 4 /* a letter is drawn in quarters of a pixel */
};

static inline int32_t ragged_width(uint32_t letter)
{
    return letter == RAGGED_WIDE_LETTER ? 61 : 7 + (int32_t)letter % 2;
}

/* A stem with an arm or two, or a comb. The place is in quarters of a pixel. */
static inline bool is_in_letter(uint32_t letter, int32_t x, int32_t y)
{
    static const uint8_t arms[RAGGED_LETTERS + 1] = {1, 4, 3, 5, 4};
    if (x < 0 || y < 0 || x >= ragged_width(letter) * RAGGED_CELL || y >= RAGGED_HEIGHT * RAGGED_CELL) {
        return false;
    }
    return x / RAGGED_CELL % 27 < 4 ||
           (y / RAGGED_CELL % 4 < 3 && (arms[letter] >> y / RAGGED_CELL / 4 & 1) != 0);
}

static inline void blacken(const bq_image *page, int32_t x, int32_t y)
{
    if ((uint32_t)x < page->width && (uint32_t)y < page->height) {
        set_pixel(page, (uint32_t)x, (uint32_t)y, true);
    }
}

/* One letter in four is clean. Each other leans to one side, or is bold or light, in a third of its pixels.
 * Some have a spur too. */
static inline void print_letter(const bq_image *page, uint32_t letter, int32_t left, int32_t top,
                                uint64_t *random)
{
    const bool is_clean = random_below(random, 4) == 0;
    const uint32_t flaw = random_below(random, 3);
    const int32_t sign = random_below(random, 2) == 0 ? -1 : 1;
    for (int32_t y = -1; y <= RAGGED_HEIGHT; y++) {
        for (int32_t x = -1; x <= ragged_width(letter); x++) {
            const int32_t move = !is_clean && random_below(random, 3) == 0 ? sign : 0;
            const int32_t across = (x - (flaw == 0 ? move : 0)) * RAGGED_CELL;
            const int32_t along = (y - (flaw == 1 ? move : 0)) * RAGGED_CELL;
            const int32_t spread = flaw == 2 ? move * RAGGED_CELL : 0;
            const int32_t ink = is_in_letter(letter, across - spread, along) +
                                is_in_letter(letter, across, along) +
                                is_in_letter(letter, across + spread, along);
            if (ink >= (spread > 0 ? 1 : 3)) {
                blacken(page, left + x, top + y);
            }
        }
    }
    if (!is_clean && random_below(random, 4) == 0) {
        blacken(page, left - 1, top + 5);
        blacken(page, left - 2, top + 5);
    }
}

/* Lines that start in the top left corner and are cut off by the other edges. Every third one starts with the
 * wide letter. The caller frees the pixels. */
static inline bq_image make_ragged_print(uint32_t width, uint32_t height, uint64_t seed)
{
    const bq_image page = blank_picture(width, height);
    for (int32_t top = 0; top < (int32_t)height; top += RAGGED_LINE) {
        for (int32_t left = 0; left < (int32_t)width;) {
            const uint32_t letter = left == 0 && top / RAGGED_LINE % 3 == 1
                                        ? (uint32_t)RAGGED_WIDE_LETTER
                                        : random_below(&seed, RAGGED_LETTERS);
            print_letter(&page, letter, left, top, &seed);
            left += ragged_width(letter) + (random_below(&seed, 4) == 0 ? 14 : 4);
        }
    }
    return page;
}

#endif
