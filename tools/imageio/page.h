/* A page as it passes between image files and the codec: all of it but its rows. */
#ifndef BITQUILT_TOOLS_PAGE_H
#define BITQUILT_TOOLS_PAGE_H

#include "bitquilt.h"
#include "tools/imageio/metadata/items.h"

typedef struct image_page {
    uint32_t width;
    uint32_t height;
    bq_layout layout;           /* never BQ_LAYOUT_BYTES */
    size_t row_size;            /* bytes */
    const char *converted_from; /* the file's colour space, if the samples are not its own; else NULL */
    bq_metadata metadata;
    bq_storage storage;
    const item_list *items; /* never NULL */
} image_page;

typedef enum page_result { PAGE_READY, PAGE_NONE_LEFT, PAGE_FAILED } page_result;

static inline bool is_numbers(bq_layout layout)
{
    return layout >= BQ_LAYOUT_FIRST_NUMBERS;
}

#endif
