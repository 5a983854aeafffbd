/* The pages of an image file as the encoder takes them: rows in one of its layouts, and the metadata to store
 * with them. A page of at most two pixel values is bi-level, however deep its samples are. */
#ifndef BITQUILT_TOOLS_PAGE_READER_H
#define BITQUILT_TOOLS_PAGE_READER_H

#include <stdio.h>

#include "tools/imageio/two_tone.h"

typedef struct page_reader {
    image_page page;
    image_reader *reader;

    bool binarize;
    item_list still_true; /* of a binarized page */
    two_tone tones;
    bq_image whole; /* a binarized page */
    FILE *seen;     /* the packed rows that were read in search of a third colour */
    uint8_t *packed_row;
    uint32_t next_row;
} page_reader;

/* With `binarize`, every page is black and white. Call page_reader_close() whatever the result. */
bool page_reader_open(page_reader *pages, input_file *input, const reading_options *options, bool binarize,
                      failure *why);

/* As image_next_page(); sets pages->page. */
page_result page_reader_next(page_reader *pages, failure *why);

/* The next rows, with zero padding and no gap between them. */
bool page_reader_read_rows(page_reader *pages, uint8_t *rows, uint32_t count, failure *why);

/* As image_lend_page(), before the page's first row. `lent` can only read rows and be closed. */
bool page_reader_lend(page_reader *pages, page_reader *lent);

void page_reader_close(page_reader *pages);

#endif
