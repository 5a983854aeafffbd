/* What the reader of one file format provides, and what reader.c offers it in return. A source always gives
 * the stored numbers and says how they map to a picture; reader.c makes the picture for those who want it. */
#ifndef BITQUILT_TOOLS_SOURCE_H
#define BITQUILT_TOOLS_SOURCE_H

#include "tools/imageio/reader.h"

typedef struct source_format {
    bool (*recognise)(const uint8_t *start, size_t size);
    bq_origin origin;
    bool holds_pages;
    size_t state_size;
    page_result (*next_page)(image_reader *reader, failure *why);
    bool (*read_row)(image_reader *reader, uint8_t *row, failure *why);
    /* Optional: a faster way to many rows. */
    bool (*read_rows)(image_reader *reader, uint8_t *rows, uint32_t count, failure *why);
    /* Optional. */
    void (*close)(image_reader *reader);
    /* Optional, all three or none; see image_lend_page(). `lent` has a state of zeros. */
    bool (*lend_page)(image_reader *reader, image_reader *lent);
    bool (*take_back)(image_reader *reader, const image_reader *lent, failure *why);
    bool (*is_at_last_page)(const image_reader *reader);
} source_format;

struct image_reader {
    const source_format *format;
    void *state; /* the format's own; starts zeroed */
    input_file *input;
    reading_options options;
    uint64_t pages_begun;
    bool is_past_pages; /* a failure now concerns the file and no page */
    /* These two are reset before each next_page(), which fills them. In page.storage it sets only `repaired`,
     * the mapping, which is BQ_MAPPING_INVERTED wherever 0 is white, and what that mapping needs. */
    image_page page;
    item_list items;

    image_page shown;     /* to the caller */
    uint8_t *stored_row;  /* NULL unless rows are turned into pictures */
    uint8_t *icc_profile; /* the page's */
    uint16_t *palette;
    uint64_t repaired_pages;
    char dropped[256];
    char first_repair[240];
    char repairs[300];
};

extern const source_format PNG_SOURCE;
extern const source_format PNM_SOURCE;
extern const source_format TIFF_SOURCE;
extern const source_format JPEG_SOURCE;
extern const source_format BMP_SOURCE;
extern const source_format GIF_SOURCE;
extern const source_format PDF_SOURCE;

bool check_page_count(uint64_t count, uint64_t limit, failure *why);

/* Checks the size against the limits, and stores it in the page. */
bool set_page_size(image_reader *reader, uint64_t width, uint64_t height, failure *why);

/* After set_page_size(), one of these two. Packed rows have one channel and a maximum of 1. */
void set_page_samples(image_reader *reader, uint32_t channels, uint32_t maximum, bool packed);
bool set_page_numbers(image_reader *reader, bq_sample sample, uint32_t channels, failure *why);

/* Makes the page's first channel an index, and returns `size` entries of zeros to be filled. NULL on failure.
 */
uint16_t *set_palette(image_reader *reader, uint32_t size, uint32_t channels, uint32_t maximum, failure *why);

/* Refuses a page that would take at least `least_size` bytes, when the whole file has fewer. */
bool check_promise(const image_reader *reader, uint64_t least_size, failure *why);

/* Gives the page a copy of a profile, if metadata is kept. One past the codec's limit is noted as dropped. */
bool set_icc_profile(image_reader *reader, const uint8_t *profile, size_t size, failure *why);

/* For refusing an item before it is read. It always passes if metadata is not kept. */
bool check_room_to_keep(const image_reader *reader, uint64_t size, failure *why);

/* Adds a descriptive item to the page, if metadata is kept. */
bool keep_item(image_reader *reader, metadata_item item, failure *why);

/* During next_page(): marks the page as repaired. `where` names the place, such as the row. */
void note_repair(image_reader *reader, const char *where);

#define STRIP_ADVICE "; --strip leaves it out"

/* The most that Deflate expands: 258 bytes from two bits. */
#define DEFLATE_MAX_RATIO 1032

#endif
