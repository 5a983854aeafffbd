/* info --shapes: each shape stands in a ruled cell, pixel for pixel. They are sorted by size, which wastes
 * little room and brings the variants of a letter together. */
#include "tools/command/info/sheet.h"

#include <inttypes.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "tools/command/info/picture.h"
#include "tools/command/shared/cli/messages.h"
#include "tools/imageio/streams/memory.h"

enum {
    PADDING = 2,
    FRAME = 2 * PADDING + 1, /* what a cell adds to its shape: padding, and a rule at its top and left */
    USUAL_WIDTH = 800,       /* fits a screen; a sheet is wider only to stay about square */
    LONGEST_SIDE = 4096,     /* bounds the sheet at 16 MiB */
    /* The palette: the greys that a shape can have, from black to white, and then the rules' colour. */
    WHITE = 15,
    RULE = 16
};

typedef struct cell {
    uint32_t shape;
    uint32_t width; /* this and the next are the shape's */
    uint32_t height;
    uint32_t x; /* the rest is the cell's place, with its rules */
    uint32_t y;
    uint32_t right;
    uint32_t bottom;
} cell;

typedef struct sheet {
    cell *cells;
    uint32_t count;
    uint32_t placed; /* the first so many have a place */
    uint32_t width;
    uint32_t height;
} sheet;

static uint64_t sort_key(const cell *item)
{
    return (uint64_t)item->height << 48 | (uint64_t)item->width << 32 | item->shape;
}

static int compare_cells(const void *a, const void *b)
{
    return (sort_key(a) > sort_key(b)) - (sort_key(a) < sort_key(b));
}

static void measure_shapes(sheet *page, const bq_dictionary *dictionary)
{
    uint64_t area = 0;
    for (uint32_t i = 0; i < page->count; i++) {
        bq_image shape = {0};
        bq_dictionary_draw_shape(dictionary, i, &shape);
        page->cells[i] = (cell){.shape = i, .width = shape.width, .height = shape.height};
        area += (uint64_t)(shape.width + FRAME) * (shape.height + FRAME);
    }
    qsort(page->cells, page->count, sizeof *page->cells, compare_cells);
    const uint32_t side = (uint32_t)sqrt((double)area);
    page->width = side < USUAL_WIDTH ? USUAL_WIDTH : side > LONGEST_SIDE ? LONGEST_SIDE : side;
}

/* Places as many cells as fit in one more row. False if the sheet is full. */
static bool add_row(sheet *page)
{
    cell *const row = page->cells + page->placed;
    const uint32_t remaining = page->count - page->placed;
    uint32_t slack = page->width - 1; /* the last column closes the rules, as the last row does */
    uint32_t count = 0;
    do {
        slack -= row[count++].width + FRAME;
    } while (count < remaining && row[count].width + FRAME <= slack);
    const uint32_t top = page->height - 1;
    const uint32_t bottom = top + row[count - 1].height + FRAME;
    if (bottom >= LONGEST_SIDE) {
        return false;
    }
    /* As in justified text, every row but the last spreads to the full width. */
    slack = count < remaining ? slack : 0;
    for (uint32_t i = 0; i < count; i++) {
        row[i].x = i > 0 ? row[i - 1].right : 0;
        row[i].y = top;
        row[i].right = row[i].x + row[i].width + FRAME + (slack + i) / count;
        row[i].bottom = bottom;
    }
    page->placed += count;
    page->height = bottom + 1;
    return true;
}

static void draw_cell(const cell *item, const bq_dictionary *dictionary, uint8_t *pixels, size_t stride)
{
    for (size_t y = item->y; y <= item->bottom; y++) {
        const bool is_rule = y == item->y || y == item->bottom;
        memset(pixels + y * stride + item->x, is_rule ? RULE : WHITE, item->right - item->x);
        pixels[y * stride + item->x] = RULE;
        pixels[y * stride + item->right] = RULE;
    }
    const size_t left = (item->x + 1 + item->right - item->width) / 2;
    const size_t top = item->bottom - PADDING - item->height;
    bq_image shape = {.stride = stride, .pixels = pixels + top * stride + left};
    bq_dictionary_draw_shape(dictionary, item->shape, &shape);
    for (size_t y = 0; y < shape.height; y++) {
        for (size_t x = 0; x < shape.width; x++) {
            uint8_t *const grey = &shape.pixels[y * stride + x];
            *grey = (uint8_t)((*grey * WHITE + UINT8_MAX / 2) / UINT8_MAX);
        }
    }
}

static bool draw_cells(const sheet *page, const bq_dictionary *dictionary, uint8_t **png, size_t *size,
                       failure *why)
{
    uint8_t *const pixels = allocate(page->height, page->width, why);
    if (pixels == NULL) {
        return false;
    }
    memset(pixels, WHITE, (size_t)page->height * page->width);
    for (uint32_t i = 0; i < page->placed; i++) {
        draw_cell(&page->cells[i], dictionary, pixels, page->width);
    }
    /* Pale blue, which no shape has. */
    uint8_t palette[RULE + 1][3] = {[RULE] = {176, 212, 236}};
    for (int32_t grey = 0; grey <= WHITE; grey++) {
        memset(palette[grey], grey * UINT8_MAX / WHITE, sizeof palette[grey]);
    }
    const drawn_picture picture = {page->width, page->height, pixels, (const uint8_t *)palette, RULE + 1};
    const bool done = compress_picture(&picture, png, size, why);
    free(pixels);
    return done;
}

bool draw_sheet(const bq_dictionary *dictionary, uint8_t **png, size_t *size, failure *why)
{
    *png = NULL;
    sheet page = {.count = bq_dictionary_describe(dictionary)->shapes, .height = 1};
    if (page.count == 0) {
        return FAIL(why, "the dictionary has no shapes; 'train' learns them from pages of print");
    }
    page.cells = allocate(page.count, sizeof *page.cells, why);
    if (page.cells == NULL) {
        return false;
    }
    measure_shapes(&page, dictionary);
    while (page.placed < page.count) {
        if (!add_row(&page)) {
            report_warning("the sheet is full: it lacks the tallest %" PRIu32 " of the %" PRIu32 " shapes",
                           page.count - page.placed, page.count);
            break;
        }
    }
    const bool done = draw_cells(&page, dictionary, png, size, why);
    free(page.cells);
    return done;
}
