/* encode --verify: decodes what was written, and compares it with a second reading of the input. */
#include "tools/command/encode/compare.h"

#include <inttypes.h>
#include <stdlib.h>
#include <string.h>

#include "tools/imageio/page_reader.h"
#include "tools/imageio/streams/memory.h"
#include "tools/imageio/tones.h"

typedef struct comparison {
    job *task;
    coded_reader coded;
    page_reader original;
    item_list items;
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
    job_advance(both->task, 0); /* the bar is at its end, but threads may have become free */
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

static bool same_storage(const bq_storage *left, const bq_storage *right)
{
    if (left->origin != right->origin || left->repaired != right->repaired ||
        left->mapping != right->mapping || left->layout != right->layout || left->maximum != right->maximum ||
        (left->pair == NULL) != (right->pair == NULL) ||
        (left->pair != NULL && memcmp(left->pair, right->pair, bq_row_size(left->layout, 2)) != 0)) {
        return false;
    }
    if (left->mapping == BQ_MAPPING_TRANSPARENT) {
        return memcmp(left->transparent, right->transparent,
                      bq_layout_channels(left->layout) * sizeof *left->transparent) == 0;
    }
    return left->mapping != BQ_MAPPING_PALETTE ||
           (left->palette_size == right->palette_size && left->palette_channels == right->palette_channels &&
            left->palette_maximum == right->palette_maximum &&
            memcmp(left->palette, right->palette,
                   sizeof *left->palette * left->palette_size * left->palette_channels) == 0);
}

static int compare_items(const void *left_item, const void *right_item)
{
    const metadata_item *left = left_item;
    const metadata_item *right = right_item;
    const uint32_t keys[2][4] = {{left->space, left->key, left->type, left->size},
                                 {right->space, right->key, right->type, right->size}};
    const int order = memcmp(keys[0], keys[1], sizeof keys[0]);
    return order != 0 ? order : memcmp(left->data, right->data, left->size);
}

/* The order of a page's items is kept only in a format of one page, and matters only there. */
static bool compare_metadata(comparison *both)
{
    const item_list *const wanted = both->original.page.items;
    const size_t count = wanted->count;
    metadata_item *const copy = allocate(count + 1, sizeof *copy, both->why);
    if (copy == NULL || !read_page_items(both->coded.page, &both->items, both->why)) {
        free(copy);
        return false;
    }
    bool same = both->items.count == count;
    if (same && count > 0) {
        memcpy(copy, wanted->items, count * sizeof *copy);
        if (image_holds_pages(both->original.reader)) {
            qsort(copy, count, sizeof *copy, compare_items);
            qsort(both->items.items, count, sizeof *copy, compare_items);
        }
    }
    for (size_t i = 0; same && i < count; i++) {
        same = same_item(&copy[i], &both->items.items[i]);
    }
    free(copy);
    return (same && same_metadata(both->coded.page->metadata, &both->original.page.metadata)) ||
           differ(both, "metadata");
}

static bool compare_page(comparison *both)
{
    const bq_page *page = both->coded.page;
    if (page->width != both->original.page.width || page->height != both->original.page.height ||
        page->layout != both->original.page.layout) {
        return differ(both, "dimensions");
    }
    if (!same_storage(page->storage, &both->original.page.storage)) {
        return differ(both, "stored numbers");
    }
    if (!compare_metadata(both)) {
        return false;
    }
    free(both->row);
    both->row = allocate(1, bq_row_size(page->layout, page->width), both->why);
    return both->row != NULL;
}

static bool step_original(comparison *both, page_result coded)
{
    const page_result original = page_reader_next(&both->original, both->why);
    return original != PAGE_FAILED &&
           (original == coded || FAIL(both->why, "the number of pages differs from the input's"));
}

static bool begin_page(void *user, const void *prepared, failure *why)
{
    (void)prepared;
    (void)why;
    comparison *both = user;
    return step_original(both, PAGE_READY) && compare_page(both);
}

static bool compare_pages(comparison *both)
{
    const page_result first = coded_reader_next_page(&both->coded, both->why);
    const page_taker taker = {both, begin_page, .use = compare_band};
    return (first == PAGE_READY ? coded_reader_decode_pages(&both->coded, UINT64_MAX, &taker, both->why)
                                : first == PAGE_NONE_LEFT) &&
           step_original(both, PAGE_NONE_LEFT);
}

bool compare_with_original(job *task, input_file *coded, const reading_options *reading, bool binarize)
{
    bq_decoder *const decoder = task->decoder;
    input_file *const original = task->input;
    failure cause;
    comparison both = {task, .why = &cause};
    input_seek(original, 0);
    bq_decoder_set(decoder, BQ_OPTION_STORED_NUMBERS, 1);
    const bool same = page_reader_open(&both.original, original, reading, binarize, &cause) &&
                      coded_reader_open(&both.coded, decoder, coded, (damage_handler){NULL, NULL}, &cause) &&
                      compare_pages(&both);
    page_reader_close(&both.original);
    clear_items(&both.items);
    free(both.row);
    return same || FAIL(&task->why, VERIFY_COMPLAINT, cause.text);
}
