/* Reads a file's pages as their stored numbers, however few values a page has. */
#ifndef BITQUILT_TOOLS_LEARN_STORED_PAGES_H
#define BITQUILT_TOOLS_LEARN_STORED_PAGES_H

#include "tools/imageio/reader.h"

/* Gets one whole page. PAGE_READY asks for the next, PAGE_NONE_LEFT passes over the rest, and PAGE_FAILED
 * comes with a cause. */
typedef page_result (*stored_page_function)(void *user, const bq_image *page, failure *why);

bool read_stored_pages(input_file *input, const image_limits *limits, stored_page_function visit, void *user,
                       failure *why);

#endif
