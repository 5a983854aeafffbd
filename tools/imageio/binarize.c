/* Turns any page into black and white. It is read as two colours for as long as it has no more, which keeps
 * bi-level pages at one bit a pixel; a third colour switches to a plane of luma and Otsu's threshold. */
#include "tools/imageio/binarize.h"

#include <stdlib.h>
#include <string.h>

#include "bitquilt_learn.h"
#include "tools/imageio/streams/memory.h"
#include "tools/imageio/two_tone.h"

static bool threshold_page(const two_tone *tones, const bq_image *image, failure *why)
{
    const image_page *page = tones->page;
    if (is_numbers(page->layout)) {
        return FAIL(why, "the image has more than two values, and such samples have no picture to binarize");
    }
    uint8_t *luma = allocate(page->height, page->width, why);
    if (luma == NULL) {
        return false;
    }
    uint8_t *earlier_row = allocate(1, page->row_size, why);
    bool done = earlier_row != NULL;
    uint64_t histogram[BQL_LUMA_LEVELS] = {0};
    bql_tone_image row = {page->width,    1,   page->metadata.colour_channels, page->metadata.colour_maximum,
                          page->row_size, NULL};
    for (size_t y = 0; done && y < page->height; y++) {
        row.samples = y < tones->rows_done ? earlier_row : tones->row;
        if (y < tones->rows_done) {
            expand_row(&tones->pixels, image->pixels + y * image->stride, page->width, earlier_row);
        } else if (y > tones->rows_done) {
            done = image_read_rows(tones->reader, tones->row, 1, why);
        }
        done = done && (bql_luma(&row, luma + y * page->width, page->width, histogram) == BQ_OK ||
                        FAIL(why, "these samples cannot be binarized"));
    }
    if (done) {
        bql_apply_threshold(luma, page->width, bql_otsu_threshold(histogram), image);
    }
    free(earlier_row);
    free(luma);
    return done;
}

static bool is_flat(const bq_image *image)
{
    for (size_t x = 1; x < image->width; x++) {
        if (packed_pixel(image->pixels, x) != packed_pixel(image->pixels, 0)) {
            return false;
        }
    }
    return memcmp(image->pixels, image->pixels + image->stride, image->stride * (image->height - 1)) == 0;
}

/* A page that shows one shade has no darker colour: it turns black if that shade is dark. */
static void settle_single_shade(const bq_metadata *metadata, const bq_image *image)
{
    if (metadata->colour_channels != 0 &&
        (colour_lightness(metadata, 0) == colour_lightness(metadata, 1) || is_flat(image))) {
        const bool dark = colour_is_dark(metadata, packed_pixel(image->pixels, 0));
        memset(image->pixels, 0, image->stride * image->height);
        tidy_packed_rows(image->pixels, image->width, image->height, dark);
    }
}

static bool fill_image(two_tone *tones, const bq_image *image, failure *why)
{
    switch (two_tone_read(tones, image->pixels, image->height, why)) {
    case TWO_TONE_OK:
        settle_single_shade(&tones->metadata, image);
        return true;
    case TWO_TONE_MORE_COLOURS:
        return threshold_page(tones, image, why);
    default:
        return false;
    }
}

bool binarize_page(image_reader *reader, const image_page *page, bq_image *image, failure *why)
{
    const size_t stride = packed_row_size(page->width);
    *image = (bq_image){page->width, page->height, BQ_LAYOUT_BITS, stride, NULL};
    two_tone tones;
    bool done = two_tone_begin(&tones, reader, page, why);
    if (done) {
        image->pixels = reallocate(NULL, page->height, stride, why);
        done = image->pixels != NULL && fill_image(&tones, image, why);
    }
    two_tone_end(&tones);
    if (!done) {
        free(image->pixels);
        image->pixels = NULL;
    }
    return done;
}
