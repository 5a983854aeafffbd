/* Reads image files, told apart by content, page by page and row by row.
 * Readers share nothing, so each thread can have its own. After a failure a reader can only be closed. */
#ifndef BITQUILT_TOOLS_READER_H
#define BITQUILT_TOOLS_READER_H

#include "tools/imageio/limits.h"
#include "tools/imageio/page.h"
#include "tools/imageio/streams/failure.h"
#include "tools/imageio/streams/input.h"

/* What a page's rows hold. A layout of numbers has no picture, and is the same in all three. */
typedef enum page_view {
    VIEW_STRAIGHT_PICTURE, /* with premultiplied alpha divided out */
    VIEW_PICTURE,
    VIEW_STORED_NUMBERS
} page_view;

/* Zeros, but for the limits, suit a caller who wants only the picture. */
typedef struct reading_options {
    image_limits limits;
    page_view view;
    bool keeps_metadata; /* otherwise a page has only items of SPACE_FORM */
    bool accepts_damage; /* takes pixels that the format's library has made up, as `repaired` */
    bool seeks_pdf;      /* also behind other bytes, in a file that is no other image */
} reading_options;

typedef struct image_reader image_reader;

/* Whether the input starts like an image of a format that is read here. It takes no bytes. */
bool image_is_recognised(input_file *input);

/* Its format, likewise. */
bq_origin image_origin(input_file *input);

/* By its content or, if that is no image, by its name. */
bool is_pdf(input_file *input, const char *path);

/* Whether the name ends like that of a format that is read here. Output names drop only these extensions, so
 * that a.heic, which is refused, does not claim the output of a.jpg. */
bool has_image_extension(const char *path);

/* Like one of any format, read here or not. The name has no folder. */
bool is_named_like_a_picture(const char *name);

/* Whether an input that is not recognised was never meant as an image, like a README in a folder of scans.
 * An empty page.png, or a WebP under any name, is no stray: passing over it in silence would lose a picture.
 */
bool image_is_stray(input_file *input, const char *path);

/* The input must outlive the reader. NULL on failure. */
image_reader *image_open(input_file *input, const reading_options *options, failure *why);

/* NULL is allowed. */
void image_close(image_reader *reader);

/* Call it once all rows of the page before are read; only PAGE_NONE_LEFT confirms that the file is whole.
 * *page is valid until the next call.
 *
 * A page of BQ_LAYOUT_BITS has its bits as the file stores them, and each picks one of the metadata's
 * colours. Its storage describes those bits as grey samples with a maximum of 1. */
page_result image_next_page(image_reader *reader, const image_page **page, failure *why);

/* The page's next rows, page->row_size bytes apart. */
bool image_read_rows(image_reader *reader, uint8_t *rows, uint32_t count, failure *why);

/* Moves the rows that are left of the page to a reader of their own, for any thread, while this one goes on
 * to the next page. NULL if that cannot be done, and they then stay. *page lasts as long as the new reader.
 */
image_reader *image_lend_page(image_reader *reader, const image_page **page);

/* Takes note of what the lent reader has read, before that is closed. All must be back before the reader is
 * moved past its last page. */
bool image_take_back(image_reader *reader, const image_reader *lent, failure *why);

/* False in a format that lends no pages. */
bool image_is_at_last_page(const image_reader *reader);

/* Whether the format can have more than one page. */
bool image_holds_pages(const image_reader *reader);

/* Whether a failure came in a page of such a format, and not after the last. */
bool image_failed_in_page(const image_reader *reader);

/* Whether the format gives up exactness for size, so that keeping its pixels exactly takes more room. */
bool image_is_lossy(const image_reader *reader);

void note_dropped(image_reader *reader, const char *kind);

/* The kinds of data met so far that pages do not carry, as "comments, data after the image"; or "". */
const char *image_dropped_metadata(const image_reader *reader);

/* Where the first made-up pixels are, and how many pages have some; or "". */
const char *image_repairs(const image_reader *reader);

#endif
