/* Reads a file's pages as their stored numbers, however few values a page has. */
#include "tools/command/shared/corpus/stored_pages.h"

#include <stdlib.h>

#include "tools/imageio/streams/memory.h"

bool read_stored_pages(input_file *input, const image_limits *limits, stored_page_function visit, void *user,
                       failure *why)
{
    image_reader *const reader =
        image_open(input, &(reading_options){.limits = *limits, .view = VIEW_STORED_NUMBERS}, why);
    const image_page *page = NULL;
    page_result result = reader != NULL ? PAGE_READY : PAGE_FAILED;
    while (result == PAGE_READY && (result = image_next_page(reader, &page, why)) == PAGE_READY) {
        const bq_image image = {page->width, page->height, page->layout, page->row_size,
                                allocate(page->height, page->row_size, why)};
        result = image.pixels != NULL && image_read_rows(reader, image.pixels, image.height, why)
                     ? visit(user, &image, why)
                     : PAGE_FAILED;
        free(image.pixels);
    }
    image_close(reader);
    return result == PAGE_NONE_LEFT;
}
