/* info --map: each region is tinted by how it was coded, and outlined on its top and left. */
#include "tools/command/info/map.h"

#include <png.h>
#include <stdlib.h>
#include <string.h>

#include "tools/imageio/streams/memory.h"
#include "tools/imageio/tones.h"

/* The map is held whole, at a byte a pixel. */
#define LARGEST_MAP (UINT64_C(1) << 30)

/* A pixel of the map indexes the palette: two flags, and the coding above them. */
enum { IS_BLACK = 1, IS_OUTLINE = 2, SHADES = 4, SMALLEST_OUTLINED = 4 };

/* Okabe and Ito's colours, which colour-blind readers can tell apart. */
const coding_style CODING_STYLES[CODING_COUNT] = {
    [BQ_CODING_PATCH_2] = {"patch_2", "2x2 patches", "red", {213, 94, 0}},
    [BQ_CODING_PATCH_4] = {"patch_4", "4x4 patches", "yellow", {240, 228, 66}},
    [BQ_CODING_PATCH_8] = {"patch_8", "8x8 patches", "green", {0, 158, 115}},
    [BQ_CODING_PATCH_16] = {"patch_16", "16x16 patches", "blue", {86, 180, 233}},
    [BQ_CODING_ARITHMETIC] = {"arithmetic", "arithmetic coding", "purple", {204, 121, 167}},
    [BQ_CODING_FLAT_TILE] = {"flat_tile", "flat tiles", "grey", {170, 170, 170}},
    [BQ_CODING_RAW] = {"raw", "raw tiles", "orange", {230, 159, 0}},
};

typedef struct canvas {
    coded_reader *reader;
    rectangle area;
    uint8_t *pixels;
    size_t next_row;
    failure *why;
} canvas;

static uint32_t clamp(uint32_t value, uint32_t start, uint32_t length)
{
    return value < start ? start : value > start + length ? start + length : value;
}

static void draw_region(void *user, const bq_region *region)
{
    const canvas *map = user;
    const rectangle area = map->area;
    const bool outlined = region->width >= SMALLEST_OUTLINED || region->height >= SMALLEST_OUTLINED;
    const uint32_t right = clamp(region->x + region->width, area.x, area.width);
    const uint32_t bottom = clamp(region->y + region->height, area.y, area.height);
    for (uint32_t y = clamp(region->y, area.y, area.height); y < bottom; y++) {
        for (uint32_t x = clamp(region->x, area.x, area.width); x < right; x++) {
            const uint32_t outline = outlined && (x == region->x || y == region->y) ? IS_OUTLINE : 0;
            map->pixels[(size_t)(y - area.y) * area.width + (x - area.x)] |=
                (uint8_t)((uint32_t)region->coding % CODING_COUNT * SHADES | outline);
        }
    }
}

/* A grey or colour pixel goes by its grey or its green. Of numbers, only 0 is dark. */
static bool is_dark(const bq_page *page, const uint8_t *row, size_t x)
{
    if (page->layout == BQ_LAYOUT_BITS) {
        return packed_pixel(row, x) != 0;
    }
    if (is_numbers(page->layout)) {
        const size_t size = bq_row_size(page->layout, 1);
        return row[x * size] == 0 && memcmp(row + x * size, row + x * size + 1, size - 1) == 0;
    }
    const size_t channels = page->metadata->colour_channels;
    return 2 * load_sample(row, layout_sample_size(page->layout), x * channels + (channels >= 3)) <
           page->metadata->colour_maximum;
}

static bool draw_band(void *user, const bq_image *band, failure *why)
{
    (void)why;
    canvas *map = user;
    for (size_t y = 0; y < band->height; y++, map->next_row++) {
        for (size_t x = 0; x < band->width; x++) {
            map->pixels[map->next_row * band->width + x] |=
                is_dark(map->reader->page, band->pixels + y * band->stride, x);
        }
    }
    return true;
}

static uint8_t shade(uint32_t tint, size_t flags)
{
    switch (flags) {
    case 0:
        return (uint8_t)((tint + 2 * UINT8_MAX) / 3);
    case IS_OUTLINE:
        return (uint8_t)tint;
    case IS_BLACK:
        return (uint8_t)(tint * 2 / 5);
    default:
        return (uint8_t)(tint * 2 / 3);
    }
}

static bool compress_map(const canvas *map, uint8_t **png, size_t *size)
{
    uint8_t palette[CODING_COUNT * SHADES][3];
    for (size_t index = 0; index < (size_t)CODING_COUNT * SHADES; index++) {
        for (size_t channel = 0; channel < 3; channel++) {
            palette[index][channel] = shade(CODING_STYLES[index / SHADES].colour[channel], index % SHADES);
        }
    }
    png_image image = {.version = PNG_IMAGE_VERSION,
                       .width = map->area.width,
                       .height = map->area.height,
                       .format = PNG_FORMAT_RGB_COLORMAP,
                       .colormap_entries = CODING_COUNT * SHADES};
    /* Deflate grows data by far less than this, and a row gains one byte. */
    const size_t pixels = (size_t)image.width * image.height;
    png_alloc_size_t capacity = pixels + pixels / 8 + 2 * (size_t)image.height + 4096;
    *png = allocate(1, capacity, map->why);
    if (*png == NULL) {
        return false;
    }
    const bool done = png_image_write_to_memory(&image, *png, &capacity, 0, map->pixels, 0, palette) != 0;
    *size = capacity;
    return done || FAIL(map->why, "cannot make the map: %s", image.message);
}

bool draw_map(coded_reader *reader, rectangle area, uint8_t **png, size_t *size, failure *why)
{
    *png = NULL;
    if (!coded_reader_crop(reader, &area, why)) {
        return false;
    }
    if ((uint64_t)area.width * area.height > LARGEST_MAP) {
        return FAIL(why, "a map is limited to 1G pixels; pick a part with --crop");
    }
    canvas map = {reader, area, allocate(area.height, area.width, why), 0, why};
    bq_decoder_set_observer(reader->decoder, draw_region, &map);
    const bool done = map.pixels != NULL && coded_reader_decode(reader, draw_band, &map, why) &&
                      compress_map(&map, png, size);
    bq_decoder_set_observer(reader->decoder, NULL, NULL);
    free(map.pixels);
    return done;
}
