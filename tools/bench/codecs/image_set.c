#include "tools/bench/codecs/image_set.h"

#include "bitquilt_learn.h"
#include "tools/command/shared/files/walk.h"
#include "tools/imageio/binarize.h"

#include <stdio.h>
#include <stdlib.h>

#include "tools/imageio/streams/memory.h"

static bool read_tones(image_reader *reader, const image_page *page, bq_layout layout, bq_image *image,
                       failure *why)
{
    const bq_metadata *const samples = &page->metadata;
    if (page->layout == BQ_LAYOUT_BITS ||
        (layout == BQ_LAYOUT_RGB_8 &&
         (samples->colour_channels != 3 || samples->colour_maximum != UINT8_MAX))) {
        return FAIL(why, "not %s", layout == BQ_LAYOUT_RGB_8 ? "8-bit RGB" : "grey or colour");
    }
    const size_t stride = layout == BQ_LAYOUT_RGB_8 ? page->row_size : page->width;
    *image = (bq_image){page->width, page->height, layout, stride, allocate(page->height, stride, why)};
    uint8_t *const row = allocate(1, page->row_size, why);
    const bql_tone_image stored = {page->width,    1,  samples->colour_channels, samples->colour_maximum,
                                   page->row_size, row};
    bool done = image->pixels != NULL && row != NULL;
    for (size_t y = 0; done && y < page->height; y++) {
        done = image_read_rows(reader, layout == BQ_LAYOUT_RGB_8 ? image->pixels + y * stride : row, 1, why);
        if (done && layout == BQ_LAYOUT_GREY_8) {
            bql_luma(&stored, image->pixels + y * stride, stride, NULL);
        }
    }
    free(row);
    if (!done) {
        free(image->pixels);
    }
    return done;
}

/* Leaves image->pixels NULL for a stray file. */
static bool load_image(const char *path, bq_layout layout, bq_image *image, failure *why)
{
    input_file *const input = input_open(path, why);
    if (input == NULL) {
        return false;
    }
    bool done = !image_is_recognised(input) && image_is_stray(input, path);
    if (!done) {
        const reading_options options = {.limits = DEFAULT_IMAGE_LIMITS};
        image_reader *const reader = image_open(input, &options, why);
        const image_page *page = NULL;
        done = reader != NULL && image_next_page(reader, &page, why) == PAGE_READY &&
               (layout == BQ_LAYOUT_BITS ? binarize_page(reader, page, image, why)
                                         : read_tones(reader, page, layout, image, why));
        image_close(reader);
    }
    input_close(input);
    return done;
}

bool load_image_set(image_set *set, const char *path, bq_layout layout)
{
    file_list list = {0};
    list_files(&list, path, SKIP_HIDDEN);
    *set = (image_set){.images = calloc(list.count + 1, sizeof *set->images)};
    bool done = set->images != NULL && list.failures == 0;
    for (size_t i = 0; done && i < list.count; i++) {
        bq_image *const image = &set->images[set->count];
        failure why;
        done = load_image(list.files[i].path, layout, image, &why);
        if (!done) {
            (void)fprintf(stderr, "%s: %s\n", list.files[i].path, why.text);
        } else if (image->pixels != NULL) {
            const size_t size = image->stride * image->height;
            set->largest = size > set->largest ? size : set->largest;
            set->pixels += (uint64_t)image->width * image->height;
            set->count++;
        }
    }
    free_file_list(&list);
    if (done && set->count == 0) {
        (void)fprintf(stderr, "%s: no images\n", path);
    }
    return done && set->count > 0;
}

void free_image_set(image_set *set)
{
    for (size_t i = 0; i < set->count; i++) {
        free(set->images[i].pixels);
    }
    free(set->images);
}
