#include "tests/codec/support/print.h"

/* Returns its width. */
static uint32_t draw_letter(const bq_image *page, typeface face, int32_t left, int32_t top, uint64_t *seed)
{
    uint64_t letter = 1 + random_below(seed, face.letters);
    const uint32_t half = face.size / 3 + 1 + random_below(&letter, 2 * face.size / 3);
    for (int32_t y = top; y < top + (int32_t)face.size; y++) {
        const uint32_t first = random_below(&letter, half);
        const uint32_t end = half + 1 + random_below(&letter, half) +
                             (face.fraying != 0 && random_below(seed, face.fraying) == 0);
        for (int32_t x = left + (int32_t)first; x < left + (int32_t)end; x++) {
            if ((uint32_t)x < page->width && (uint32_t)y < page->height) {
                set_pixel(page, (uint32_t)x, (uint32_t)y, true);
            }
        }
    }
    return 2 * half;
}

bq_image print_page(typeface face, uint32_t width, uint32_t height, uint64_t seed)
{
    const bq_image page = blank_picture(width, height);
    for (int32_t y = -(int32_t)random_below(&seed, 3); y < (int32_t)height; y += (int32_t)face.size * 3 / 2) {
        for (int32_t x = -(int32_t)random_below(&seed, 3); x < (int32_t)width;) {
            x += (int32_t)draw_letter(&page, face, x, y, &seed) + 2;
            x += random_below(&seed, 5) == 0 ? (int32_t)face.size / 2 : 0;
        }
    }
    return page;
}
