/* Turns the images of a PDF's page into pages. Strips are joined again, and many small images are laid side
 * by side on a sheet, so that they share a header and what the coder has learned. */
#include <stdlib.h>

#include "tools/imageio/formats/pdf/images.h"
#include "tools/imageio/streams/memory.h"

enum {
    SLACK_PIXELS = 2,        /* by which a writer's rounding may move a strip */
    TALLEST_STACK = 1 << 16, /* of strips, with the blank rows between them */
    /* An image is small if it has less than either. A sheet is about a page, and one tile. */
    SMALL_HEIGHT = 512,
    SMALL_PIXELS = 1 << 20,
    LEAST_ON_SHEET = 3,
    SHEET_WIDTH = 2560,
    SHEET_HEIGHT = 4096
};

/* An image, or a stack of strips. The streams' y is then within it. */
typedef struct block {
    drawn_image *images;
    size_t count;
    uint32_t width;
    uint32_t height;
} block;

/* The blank rows between two strips; below 0 unless the second lies under the first. */
static int64_t rows_between(const drawn_image *upper, const drawn_image *lower)
{
    const image_place *const above = &upper->place;
    const image_place *const below = &lower->place;
    const pdf_real slack = SLACK_PIXELS * above->width / upper->stream.width;
    const pdf_real gap = below->top - above->top - above->height;
    if (above->orientation == 0 || above->orientation != below->orientation ||
        upper->stream.width != lower->stream.width || llabs(above->left - below->left) > slack ||
        llabs(above->width - below->width) > slack || below->top <= above->top || -gap > slack) {
        return -1;
    }
    const int64_t rows = (capped_real(gap) * upper->stream.height + above->height / 2) / above->height;
    return rows < SLACK_PIXELS ? 0 : rows;
}

static void reverse_images(drawn_image *images, size_t count)
{
    for (size_t i = 0; i < count / 2; i++) {
        const drawn_image image = images[i];
        images[i] = images[count - 1 - i];
        images[count - 1 - i] = image;
    }
}

/* The block that starts with the first image. Strips may be drawn from the top or from the bottom. */
static block take_block(drawn_image *images, size_t count)
{
    block stack = {images, 1, images->stream.width, images->stream.height};
    const bool rises = count > 1 && rows_between(&images[1], &images[0]) >= 0;
    for (; stack.count < count; stack.count++) {
        const drawn_image *const next = &images[stack.count];
        const int64_t gap = rises ? rows_between(next, next - 1) : rows_between(next - 1, next);
        if (gap < 0 || gap + stack.height + next->stream.height > TALLEST_STACK) {
            break;
        }
        stack.height += (uint32_t)gap + next->stream.height;
    }
    if (rises) {
        reverse_images(images, stack.count);
    }
    for (size_t i = 1; i < stack.count; i++) {
        const embedded_stream *const above = &images[i - 1].stream;
        images[i].stream.y = above->y + above->height + (uint32_t)rows_between(&images[i - 1], &images[i]);
    }
    return stack;
}

/* In hundredths, but whole if it is within the rounding of a page's size. Zeros if it is out of range. */
static bq_ratio dots_per_inch(uint32_t pixels, pdf_real points)
{
    enum { PARTS = 100, TOLERANCE = 2000 };
    const int64_t parts = (REAL_ONE * pixels * 72 * PARTS + points / 2) / points;
    const int64_t whole = (parts + PARTS / 2) / PARTS;
    if (parts <= 0 || parts > UINT32_MAX) {
        return (bq_ratio){0, 0};
    }
    return llabs(whole * PARTS - parts) * TOLERANCE <= parts ? (bq_ratio){(uint32_t)whole, 1}
                                                             : (bq_ratio){(uint32_t)parts, PARTS};
}

static embedded_page page_like(const block *model)
{
    const image_place *const first = &model->images[0].place;
    const image_place *const last = &model->images[model->count - 1].place;
    embedded_page page = {.orientation = first->orientation};
    if (first->orientation != 0) {
        const bq_ratio x = dots_per_inch(model->width, first->width);
        const bq_ratio y = dots_per_inch(model->height, last->top + last->height - first->top);
        if (x.numerator != 0 && y.numerator != 0) {
            page.resolution[0] = x;
            page.resolution[1] = y;
            page.unit = BQ_UNIT_INCH;
        }
    }
    return page;
}

static bool put_on_page(inventory *found, const block *part, uint32_t x, uint32_t y, embedded_page *page,
                        failure *why)
{
    for (size_t i = 0; i < part->count; i++) {
        embedded_stream stream = part->images[i].stream;
        stream.x = x;
        stream.y += y;
        if (!list_stream(found, &stream, why)) {
            return false;
        }
    }
    page->width = x + part->width > page->width ? x + part->width : page->width;
    page->height = y + part->height > page->height ? y + part->height : page->height;
    return true;
}

static bool is_small(const block *part)
{
    return part->height < SMALL_HEIGHT || (uint64_t)part->width * part->height < SMALL_PIXELS;
}

/* In rows from the top left. A blank column keeps neighbours from touching. */
static bool list_sheets(inventory *found, const block *blocks, size_t count, failure *why)
{
    embedded_page sheet = {0};
    uint32_t x = 0;
    uint32_t y = 0;
    for (const block *part = blocks; part < blocks + count; part++) {
        if (!is_small(part)) {
            continue;
        }
        if (x + part->width > SHEET_WIDTH) {
            x = 0;
            y = sheet.height;
        }
        if (sheet.height == 0 || y + part->height > SHEET_HEIGHT) {
            if (sheet.height > 0 && !list_page(found, sheet, why)) {
                return false;
            }
            sheet = page_like(part);
            x = y = 0;
        }
        if (!put_on_page(found, part, x, y, &sheet, why)) {
            return false;
        }
        x += part->width / 8 * 8 + 8;
    }
    return list_page(found, sheet, why);
}

bool arrange_images(inventory *found, drawn_image *images, size_t count, failure *why)
{
    block *const blocks = allocate(count, sizeof *blocks, why);
    if (blocks == NULL) {
        return false;
    }
    size_t block_count = 0;
    size_t small_count = 0;
    for (size_t next = 0; next < count; next += blocks[block_count++].count) {
        blocks[block_count] = take_block(images + next, count - next);
        small_count += is_small(&blocks[block_count]);
    }
    const bool has_sheets = small_count >= LEAST_ON_SHEET;
    bool done = true;
    for (const block *part = blocks; done && part < blocks + block_count; part++) {
        embedded_page page = page_like(part);
        done = (has_sheets && is_small(part)) ||
               (put_on_page(found, part, 0, 0, &page, why) && list_page(found, page, why));
    }
    done = done && (!has_sheets || list_sheets(found, blocks, block_count, why));
    free(blocks);
    return done;
}
