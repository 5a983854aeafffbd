#include "tools/benchmark/image_set.h"

#include "tools/files/walk.h"
#include "tools/image/binarize.h"

#include <stdio.h>
#include <stdlib.h>

/* Leaves image->pixels NULL for a stray file. */
static bool load_image(const char *path, bq_image *image, failure *why)
{
    input_file *const input = input_open(path, why);
    if (input == NULL) {
        return false;
    }
    bool done = !image_is_recognised(input) && image_is_stray(input, path);
    if (!done) {
        const image_limits limits = DEFAULT_IMAGE_LIMITS;
        image_reader *const reader = image_open(input, &limits, why);
        const image_page *page = NULL;
        done = reader != NULL && image_next_page(reader, &page, why) == PAGE_READY &&
               binarize_page(reader, page, image, why);
        image_close(reader);
    }
    input_close(input);
    return done;
}

bool load_image_set(image_set *set, const char *path)
{
    file_list list = {0};
    list_files(&list, path, SKIP_HIDDEN);
    *set = (image_set){.images = calloc(list.count + 1, sizeof *set->images)};
    bool done = set->images != NULL && list.failures == 0;
    for (size_t i = 0; done && i < list.count; i++) {
        bq_image *const image = &set->images[set->count];
        failure why;
        done = load_image(list.files[i].path, image, &why);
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
