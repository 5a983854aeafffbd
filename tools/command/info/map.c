/* info --map: each region is tinted by how it was coded, and outlined on its top and left. The box of
 * each mark lies over the regions, tinted by what guided it. */
#include "tools/command/info/map.h"

#include <stdlib.h>
#include <string.h>

#include "tools/command/info/picture.h"
#include "tools/imageio/streams/memory.h"
#include "tools/imageio/tones.h"

/* A map is held whole, at a byte a pixel, or three for labels. */
#define LARGEST_MAP (UINT64_C(1) << 30)

/* A pixel of the map indexes the palette: two flags, and above them the coding, or CODING_COUNT plus the
 * guidance. */
enum {
    IS_BLACK = 1,
    IS_OUTLINE = 2,
    SHADES = 4,
    SMALLEST_OUTLINED = 4,
    STYLE_COUNT = CODING_COUNT + GUIDANCE_COUNT
};

/* Okabe and Ito's colours, which colour-blind readers can tell apart. */
const coding_style CODING_STYLES[CODING_COUNT] = {
    [BQ_CODING_PATCH_2] = {"patch_2", "2x2 patches", "red", {213, 94, 0}},
    [BQ_CODING_PATCH_4] = {"patch_4", "4x4 patches", "yellow", {240, 228, 66}},
    [BQ_CODING_PATCH_8] = {"patch_8", "8x8 patches", "green", {0, 158, 115}},
    [BQ_CODING_PATCH_16] = {"patch_16", "16x16 patches", "blue", {86, 180, 233}},
    [BQ_CODING_ARITHMETIC] = {"arithmetic", "arithmetic coding", "purple", {204, 121, 167}},
    [BQ_CODING_FLAT_TILE] = {"flat_tile", "flat tiles", "grey", {170, 170, 170}},
    [BQ_CODING_RAW] = {"raw", "raw tiles", "orange", {230, 159, 0}},
    [BQ_CODING_LABELS] = {"labels", "label coding", "a colour for each label", {0, 114, 178}},
};

/* These are the colours of the small patches, which no page with marks has. */
const coding_style GUIDANCE_STYLES[GUIDANCE_COUNT] = {
    [BQ_GUIDED_BY_NOTHING] = {"nothing", "nothing", "red", {213, 94, 0}},
    [BQ_GUIDED_BY_PAGES] = {"pages", "the pages", "yellow", {240, 228, 66}},
    [BQ_GUIDED_BY_DICTIONARY] = {"dictionary", "the dictionary", "green", {0, 158, 115}},
};

typedef struct mark_box {
    rectangle shown; /* the part in the map, and from its corner */
    uint32_t pixels; /* of the whole box */
    bq_guidance guidance;
} mark_box;

typedef struct canvas {
    coded_reader *reader;
    rectangle area;
    uint8_t *pixels;
    size_t next_row;
    mark_box *marks;
    size_t mark_count;
    size_t mark_capacity;
    bool is_out_of_memory;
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

static void note_mark(void *user, const bq_coded_mark *mark)
{
    canvas *map = user;
    const rectangle area = map->area;
    const uint32_t left = clamp(mark->x, area.x, area.width);
    const uint32_t top = clamp(mark->y, area.y, area.height);
    const rectangle shown = {.x = left - area.x,
                             .y = top - area.y,
                             .width = clamp(mark->x + mark->width, area.x, area.width) - left,
                             .height = clamp(mark->y + mark->height, area.y, area.height) - top};
    if (shown.width == 0 || shown.height == 0 || (uint32_t)mark->guidance >= GUIDANCE_COUNT ||
        map->is_out_of_memory) {
        return;
    }
    if (map->mark_count == map->mark_capacity) {
        map->mark_capacity = 2 * map->mark_capacity + 256;
        mark_box *const marks = reallocate(map->marks, map->mark_capacity, sizeof *marks, map->why);
        if (marks == NULL) {
            map->is_out_of_memory = true;
            return;
        }
        map->marks = marks;
    }
    map->marks[map->mark_count++] = (mark_box){shown, mark->width * mark->height, mark->guidance};
}

/* The guidance breaks ties, so that the map depends neither on qsort() nor on the crop. */
static int larger_first(const void *first, const void *second)
{
    const mark_box *const a = first;
    const mark_box *const b = second;
    return a->pixels != b->pixels ? (a->pixels < b->pixels) - (a->pixels > b->pixels)
                                  : (a->guidance < b->guidance) - (a->guidance > b->guidance);
}

/* Small boxes are drawn last, or a frame would hide the letters inside it. */
static void draw_marks(const canvas *map)
{
    if (map->mark_count > 0) {
        qsort(map->marks, map->mark_count, sizeof *map->marks, larger_first);
    }
    for (size_t i = 0; i < map->mark_count; i++) {
        const rectangle box = map->marks[i].shown;
        const uint32_t style = CODING_COUNT + (uint32_t)map->marks[i].guidance;
        for (size_t y = box.y; y < box.y + box.height; y++) {
            uint8_t *const row = map->pixels + y * map->area.width;
            for (size_t x = box.x; x < box.x + box.width; x++) {
                row[x] = (uint8_t)(style * SHADES | (row[x] & IS_BLACK));
            }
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

/* Stronger than a region's shades, so that a mark stands out from the region under it. */
static uint8_t shade_mark(uint32_t tint, size_t flags)
{
    return (uint8_t)((flags & IS_BLACK) != 0 ? tint / 4 : (4 * tint + UINT8_MAX) / 5);
}

static bool compress_map(const canvas *map, uint8_t **png, size_t *size)
{
    uint8_t palette[STYLE_COUNT * SHADES][3];
    for (size_t index = 0; index < (size_t)STYLE_COUNT * SHADES; index++) {
        const size_t style = index / SHADES;
        for (size_t channel = 0; channel < 3; channel++) {
            palette[index][channel] =
                style < CODING_COUNT
                    ? shade(CODING_STYLES[style].colour[channel], index % SHADES)
                    : shade_mark(GUIDANCE_STYLES[style - CODING_COUNT].colour[channel], index % SHADES);
        }
    }
    const drawn_picture picture = {map->area.width, map->area.height, map->pixels, (const uint8_t *)palette,
                                   STYLE_COUNT * SHADES};
    return compress_picture(&picture, png, size, map->why);
}

bool crop_for_map(coded_reader *reader, rectangle *area, failure *why)
{
    return coded_reader_crop(reader, area, why) &&
           ((uint64_t)area->width * area->height <= LARGEST_MAP ||
            FAIL(why, "a map is limited to 1G pixels; pick a part with --crop"));
}

bool draw_map(coded_reader *reader, rectangle area, uint8_t **png, size_t *size, failure *why)
{
    *png = NULL;
    if (!crop_for_map(reader, &area, why)) {
        return false;
    }
    canvas map = {
        .reader = reader, .area = area, .pixels = allocate(area.height, area.width, why), .why = why};
    bq_decoder_set_observer(reader->decoder, draw_region, &map);
    bq_decoder_set_mark_observer(reader->decoder, note_mark);
    bool done =
        map.pixels != NULL && coded_reader_decode(reader, draw_band, &map, why) && !map.is_out_of_memory;
    bq_decoder_set_mark_observer(reader->decoder, NULL);
    bq_decoder_set_observer(reader->decoder, NULL, NULL);
    if (done) {
        draw_marks(&map);
        done = compress_map(&map, png, size);
    }
    free(map.marks);
    free(map.pixels);
    return done;
}
