#include "tests/codec/support/pictures.h"

#include <stdlib.h>

uint32_t random_below(uint64_t *state, uint32_t bound)
{
    *state = *state * UINT64_C(6364136223846793005) + UINT64_C(1442695040888963407);
    return (uint32_t)((*state >> 32) * bound >> 32);
}

bq_image blank_picture(uint32_t width, uint32_t height)
{
    const size_t stride = (width + 7) / 8;
    bq_image image = {width, height, BQ_LAYOUT_BITS, stride, calloc(height, stride)};
    if (image.pixels == NULL) {
        abort();
    }
    return image;
}

bool pixel_of(const bq_image *image, uint32_t x, uint32_t y)
{
    const uint8_t *row = image->pixels + y * image->stride;
    return image->layout == BQ_LAYOUT_BYTES ? row[x] != 0 : (row[x / 8] << x % 8 & 0x80) != 0;
}

void set_pixel(const bq_image *image, uint32_t x, uint32_t y, bool black)
{
    if (x >= image->width || y >= image->height) {
        return;
    }
    uint8_t *row = image->pixels + y * image->stride;
    if (image->layout == BQ_LAYOUT_BYTES) {
        row[x] = black;
    } else {
        row[x / 8] = (uint8_t)((row[x / 8] & ~(0x80 >> x % 8)) | black << (7 - x % 8));
    }
}

static void draw_blobs(const bq_image *image, uint64_t *random)
{
    for (uint32_t count = 2 + image->width * image->height / 2500; count-- > 0;) {
        const int32_t radius = 2 + (int32_t)random_below(random, 40);
        const uint32_t x = random_below(random, image->width);
        const uint32_t y = random_below(random, image->height);
        const bool black = random_below(random, 3) != 0;
        for (int32_t down = -radius; down <= radius; down++) {
            for (int32_t right = -radius; right <= radius; right++) {
                if (right * right + down * down + (int32_t)random_below(random, radius) < radius * radius) {
                    set_pixel(image, x + right, y + down, black);
                }
            }
        }
    }
}

static void draw_lines(const bq_image *image, uint64_t *random)
{
    for (uint32_t count = 0; count < 4; count++) {
        const uint32_t x = random_below(random, image->width);
        const uint32_t y = random_below(random, image->height);
        const int32_t right = (int32_t)random_below(random, 33) - 16;
        for (int32_t step = 0; step < 200; step++) {
            set_pixel(image, x + step * right / 16, y + step * (16 - abs(right)) / 16, true);
        }
    }
}

/* A glyph is a 3x5 grid of 4x4 cells, with a stray pixel here and there on their edges. */
static void draw_glyphs(const bq_image *image, uint64_t *random)
{
    static const uint16_t glyphs[] = {075557, 026227, 071747, 071717, 055711, 074757, 075757, 000000};
    for (uint32_t top = 3; top < image->height; top += 29) {
        for (uint32_t left = 2; left < image->width; left += 17) {
            const uint32_t glyph = glyphs[random_below(random, 8)];
            for (uint32_t i = 0; i < 12 * 20; i++) {
                if (glyph >> (14 - i / 48 * 3 - i % 12 / 4) & 1) {
                    set_pixel(image, left + i % 12, top + i / 12, true);
                    set_pixel(image, left + i % 12 + (random_below(random, 12) == 0), top + i / 12, true);
                }
            }
        }
    }
}

static bool texture_pixel(picture_kind kind, uint32_t x, uint32_t y, uint64_t *random)
{
    uint32_t threshold = 0;
    switch (kind) {
    case PICTURE_DITHER:
        for (uint32_t bit = 0; bit < 3; bit++) {
            threshold = threshold << 2 | ((x ^ y) >> bit & 1) << 1 | (y >> bit & 1);
        }
        return threshold < 14 + (x + y / 2) / 9 % 36 + random_below(random, 3);
    case PICTURE_SPECKS:
        return random_below(random, 100) == 0;
    case PICTURE_GRAIN:
        return random_below(random, 5) == 0;
    case PICTURE_NOISE:
        return random_below(random, 2) == 0;
    default:
        return kind == PICTURE_BLACK;
    }
}

bq_image make_picture(picture_kind kind, uint32_t width, uint32_t height, uint64_t seed)
{
    const bq_image image = blank_picture(width, height);
    if (kind == PICTURE_BLOBS) {
        draw_blobs(&image, &seed);
    } else if (kind == PICTURE_LINES) {
        draw_lines(&image, &seed);
    } else if (kind == PICTURE_GLYPHS) {
        draw_glyphs(&image, &seed);
    } else {
        for (uint32_t i = 0; i < width * height; i++) {
            set_pixel(&image, i % width, i / width, texture_pixel(kind, i % width, i / width, &seed));
        }
    }
    return image;
}

bool shows_part(const bq_image *whole, const bq_image *part, uint32_t x, uint32_t y)
{
    for (uint32_t down = 0; down < part->height; down++) {
        for (uint32_t right = 0; right < part->width; right++) {
            if (pixel_of(part, right, down) != pixel_of(whole, x + right, y + down)) {
                return false;
            }
        }
    }
    return true;
}

bool same_pixels(const bq_image *a, const bq_image *b)
{
    return a->width == b->width && a->height == b->height && shows_part(a, b, 0, 0);
}
