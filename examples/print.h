/* Pages that look like scanned print: one made-up alphabet, and on each page a new text with new ragged
 * edges. */
#ifndef BITQUILT_EXAMPLES_PRINT_H
#define BITQUILT_EXAMPLES_PRINT_H

#include "common.h"

enum { ALPHABET = 60, STROKES = 4, LETTER_WIDTH = 24, LINE_HEIGHT = 40, MARGIN = 16 };

static inline uint32_t random_below(uint64_t *state, uint32_t limit)
{
    *state = *state * UINT64_C(6364136223846793005) + 1; /* Knuth's generator, whose high bits are good */
    return (uint32_t)(*state >> 33) % limit;
}

/* A round pen, whose edge the scanner sees a little differently each time. */
static inline void draw_dot(const bq_image *page, uint32_t centre_x, uint32_t centre_y, uint64_t *noise)
{
    for (int32_t y = -2; y <= 2; y++) {
        uint8_t *const centre = page->pixels + (size_t)((int32_t)centre_y + y) * page->stride + centre_x;
        for (int32_t x = -2; x <= 2; x++) {
            centre[x] |= x * x + y * y <= 4 || random_below(noise, 150) == 0;
        }
    }
}

/* A letter is a few joined strokes, which depend only on its number. */
static inline void draw_letter(const bq_image *page, uint32_t letter, uint32_t left, uint32_t top,
                               uint64_t *noise)
{
    enum { STEPS = 24 };
    uint64_t design = letter;
    uint32_t x = 0;
    uint32_t y = STEPS;
    for (uint32_t stroke = 0; stroke < STROKES; stroke++) {
        const uint32_t end_x = random_below(&design, LETTER_WIDTH - 7);
        const uint32_t end_y = random_below(&design, STEPS + 1);
        for (uint32_t step = 0; step <= STEPS; step++) {
            draw_dot(page, left + (x * (STEPS - step) + end_x * step) / STEPS,
                     top + (y * (STEPS - step) + end_y * step) / STEPS, noise);
        }
        x = end_x;
        y = end_y;
    }
}

/* The caller frees the pixels. */
static inline bq_image draw_print(uint32_t width, uint32_t height, uint32_t seed)
{
    const bq_image page = blank_page(width, height);
    uint64_t state = (uint64_t)ALPHABET + seed;
    for (uint32_t top = MARGIN; top + LINE_HEIGHT <= height; top += LINE_HEIGHT) {
        for (uint32_t left = MARGIN; left + LETTER_WIDTH <= width; left += LETTER_WIDTH) {
            const bool is_space = random_below(&state, 6) == 0;
            if (!is_space) {
                draw_letter(&page, random_below(&state, ALPHABET), left, top, &state);
            }
        }
    }
    return page;
}

#endif
