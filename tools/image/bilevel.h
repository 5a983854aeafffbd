/* The pages of an image file as the encoder takes them: packed rows, and the metadata to store with them. */
#ifndef BITQUILT_TOOLS_BILEVEL_H
#define BITQUILT_TOOLS_BILEVEL_H

#include "tools/image/two_tone.h"

typedef struct bilevel_reader {
    uint32_t width;
    uint32_t height;
    bq_metadata metadata;
    image_reader *reader;

    bool binarize;
    two_tone tones;
    bq_image whole; /* a binarized page */
    uint32_t next_row;
} bilevel_reader;

/* Without `binarize`, a page of more than two colours is a failure. Call bilevel_close() whatever the result.
 */
bool bilevel_open(bilevel_reader *pages, input_file *input, const image_limits *limits, bool binarize,
                  failure *why);

/* As image_next_page(); sets the size and the metadata. */
page_result bilevel_next_page(bilevel_reader *pages, failure *why);

/* The next rows, with zero padding and no gap between them. */
bool bilevel_read_rows(bilevel_reader *pages, uint8_t *rows, uint32_t count, failure *why);

void bilevel_close(bilevel_reader *pages);

#endif
