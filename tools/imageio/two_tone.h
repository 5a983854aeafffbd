/* Reads a page of at most two pixel values as packed bits, however deep its samples are. 1 is the darker.
 */
#ifndef BITQUILT_TOOLS_TWO_TONE_H
#define BITQUILT_TOOLS_TWO_TONE_H

#include "tools/imageio/colours.h"
#include "tools/imageio/reader.h"

typedef struct two_tone {
    bq_metadata metadata; /* the page's, with the two colours */
    bq_storage storage;   /* the page's, as a bi-level page has it */
    uint32_t rows_done;
    uint8_t *row; /* after TWO_TONE_MORE_COLOURS, the samples of row `rows_done`; the reader is past it */

    image_reader *reader;
    const image_page *page;
    pixel_pair pixels; /* as the rows have them */
    uint8_t *pair;
    bool swapped;       /* the file's first colour is the darker */
    uint32_t flat_rows; /* at the top, all of the first colour */
    uint8_t *lightness; /* of one row: 0 or 1 a pixel */
} two_tone;

typedef enum two_tone_result { TWO_TONE_OK, TWO_TONE_MORE_COLOURS, TWO_TONE_FAILED } two_tone_result;

/* Reads as far as the second colour, which sets `metadata` and `storage`. Call two_tone_end() whatever the
 * result. */
bool two_tone_begin(two_tone *tones, image_reader *reader, const image_page *page, failure *why);

/* The next rows, packed, with zero padding. */
two_tone_result two_tone_read(two_tone *tones, uint8_t *rows, uint32_t count, failure *why);

void two_tone_end(two_tone *tones);

#endif
