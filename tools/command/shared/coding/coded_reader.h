/* Decodes a .bq file from an input, and words what goes wrong. */
#ifndef BITQUILT_TOOLS_CODED_READER_H
#define BITQUILT_TOOLS_CODED_READER_H

#include "tools/command/shared/coding/damage.h"
#include "tools/imageio/reader.h"
#include "tools/imageio/streams/input.h"

typedef struct rectangle {
    uint32_t x;
    uint32_t y;
    uint32_t width;
    uint32_t height;
} rectangle;

/* Without a function, any damage is a failure. */
typedef struct damage_handler {
    bq_damage_function report;
    void *user;
} damage_handler;

typedef struct coded_reader {
    bq_decoder *decoder;
    input_file *input;
    const bq_page *page;
    rectangle area;            /* of it, to be decoded */
    uint64_t page_number;      /* from 1 */
    bool goes_on;              /* past damage */
    bq_status status;          /* of the last call */
    _Atomic uint64_t position; /* in the input, for threads other than the one that reads it */
} coded_reader;

/* Starts from the top of a seekable input. The decoder and the input stay the caller's, and the reader stays
 * in place. */
bool coded_reader_open(coded_reader *reader, bq_decoder *decoder, input_file *input, damage_handler handler,
                       failure *why);

page_result coded_reader_next_page(coded_reader *reader, failure *why);

/* Moves to the page of that number, whatever has happened to the others. */
bool coded_reader_seek_page(coded_reader *reader, uint64_t number, failure *why);

/* Narrows the page to `area`, or sets an `area` of width 0 to the whole page. */
bool coded_reader_crop(coded_reader *reader, rectangle *area, failure *why);

/* Uses rows with no gap between them, on any thread. */
typedef bool (*band_function)(void *user, const bq_image *band, failure *why);

/* Decodes the page or its crop, and hands it from the top to `use`, which may be NULL. */
bool coded_reader_decode(coded_reader *reader, band_function use, void *user, failure *why);

/* As bq_page_taker. When `begin` runs, the reader shows its page, and must not be called. */
typedef struct page_taker {
    void *user;
    bool (*begin)(void *user, const void *prepared, failure *why);
    band_function use;
    void *(*prepare)(void *user, const bq_page *page, const bq_image *rows);
    void (*release)(void *prepared);
} page_taker;

/* Decodes the page at hand and those after it, up to the number `last` or the end of the file, beside each
 * other. The reader then has no page. */
bool coded_reader_decode_pages(coded_reader *reader, uint64_t last, const page_taker *taker, failure *why);

/* After the last page: whether page `wanted` was among them. 0 wants none. */
bool coded_reader_had_page(const coded_reader *reader, uint64_t wanted, failure *why);

/* The page as its encoder was given it, if the decoder has been asked for the stored numbers. */
image_page stored_page(const bq_page *page, const item_list *items);

/* Replaces the list with the items in the page's sound attachments. After a failure it has some of them. */
bool read_page_items(const bq_page *page, item_list *items, failure *why);

bool has_foreign_attachments(const bq_page *page);

/* From the input's next bytes, which it does not take. */
bool may_be_exact(input_file *input);

/* Whether a file found in a folder is no .bq file and was never meant as one. */
bool coded_is_stray(input_file *input, const char *path);

/* Reads WxH+X+Y, or WxH for the top left corner. */
bool parse_rectangle(const char *text, rectangle *area);
#define CROP_COMPLAINT "--crop takes WIDTHxHEIGHT+X+Y, such as 512x512+100+0, not '%s'"

#endif
