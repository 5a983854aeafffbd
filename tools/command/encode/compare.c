/* encode --verify: decodes what was written, and compares it with a second reading of the input. */
#include "tools/command/encode/compare.h"

#include <inttypes.h>
#include <stdlib.h>
#include <string.h>

#include "tools/imageio/page_reader.h"
#include "tools/imageio/streams/memory.h"
#include "tools/imageio/tones.h"

typedef struct comparison {
    coded_reader coded;
    page_reader original;
    uint8_t *row;
    failure *why;
} comparison;

static bool differ(const comparison *both, const char *what)
{
    return FAIL(both->why, "page %" PRIu64 " decodes to other %s than the input has", both->coded.page_number,
                what);
}

static bool compare_band(void *user, const bq_image *band, failure *why)
{
    comparison *both = user;
    for (size_t y = 0; y < band->height; y++) {
        if (!page_reader_read_rows(&both->original, both->row, 1, why)) {
            return false;
        }
        if (memcmp(both->row, band->pixels + y * band->stride, band->stride) != 0) {
            return differ(both, "pixels");
        }
    }
    return true;
}

static bool same_ratio(bq_ratio left, bq_ratio right)
{
    return (uint64_t)left.numerator * right.denominator == (uint64_t)right.numerator * left.denominator &&
           (left.numerator == 0) == (right.numerator == 0);
}

static bool same_metadata(const bq_metadata *left, const bq_metadata *right)
{
    const size_t colour_size = left->colour_channels * sizeof left->colours[0][0];
    return left->orientation == right->orientation && same_ratio(left->x_resolution, right->x_resolution) &&
           same_ratio(left->y_resolution, right->y_resolution) &&
           left->resolution_unit == right->resolution_unit &&
           left->colour_channels == right->colour_channels && left->colour_maximum == right->colour_maximum &&
           memcmp(left->colours[0], right->colours[0], colour_size) == 0 &&
           memcmp(left->colours[1], right->colours[1], colour_size) == 0 &&
           left->premultiplied == right->premultiplied && left->icc_profile_size == right->icc_profile_size &&
           (left->icc_profile_size == 0 ||
            memcmp(left->icc_profile, right->icc_profile, left->icc_profile_size) == 0);
}

static bool compare_page(comparison *both)
{
    const bq_page *page = both->coded.page;
    if (page->width != both->original.page.width || page->height != both->original.page.height ||
        page->layout != both->original.page.layout) {
        return differ(both, "dimensions");
    }
    if (!same_metadata(page->metadata, &both->original.page.metadata)) {
        return differ(both, "metadata");
    }
    free(both->row);
    both->row = allocate(1, bq_row_size(page->layout, page->width), both->why);
    return both->row != NULL && coded_reader_decode(&both->coded, compare_band, both, both->why);
}

static bool compare_pages(comparison *both)
{
    for (;;) {
        const page_result coded = coded_reader_next_page(&both->coded, both->why);
        const page_result original =
            coded != PAGE_FAILED ? page_reader_next(&both->original, both->why) : coded;
        if (original == PAGE_FAILED) {
            return false;
        }
        if (coded != original) {
            return FAIL(both->why, "the number of pages differs from the input's");
        }
        if (coded == PAGE_NONE_LEFT) {
            return true;
        }
        if (!compare_page(both)) {
            return false;
        }
    }
}

bool compare_with_original(bq_decoder *decoder, input_file *coded, input_file *original,
                           const image_limits *limits, bool binarize, failure *why)
{
    failure cause;
    comparison both = {.why = &cause};
    input_seek(original, 0);
    const bool same =
        page_reader_open(&both.original, original, &(reading_options){*limits, VIEW_PICTURE, true, false},
                         binarize, &cause) &&
        coded_reader_open(&both.coded, decoder, coded, &cause) && compare_pages(&both);
    page_reader_close(&both.original);
    free(both.row);
    return same || FAIL(why, "verification failed, and nothing is kept: %s", cause.text);
}
