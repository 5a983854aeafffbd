/* What the writer of one file format provides, and what writer.c offers it in return. */
#ifndef BITQUILT_TOOLS_SINK_H
#define BITQUILT_TOOLS_SINK_H

#include "tools/imageio/colours.h"
#include "tools/imageio/writer.h"

struct image_format {
    const char *name;
    bq_origin origin;
    bool seeks;
    bool holds_pages;
    /* The resolution, the orientation and the ICC profile. Such a format also writes the items that it can,
     * and notes each of the others. */
    bool holds_metadata;
    byte_order order;
    size_t state_size;
    /* Restates the colours as the format will store them, or gives false if it cannot. Rows then arrive
     * packed if the colours are plain, and else as whole pixels. */
    bool (*fit_colours)(bq_metadata *metadata);
    /* The same for the samples of a grey or colour page. */
    bool (*fit_tones)(bq_metadata *metadata);
    /* Optional. Whether it holds, as they are, the numbers of a page with a mapping or a layout of numbers.
     * The storage has their layout and maximum. */
    bool (*holds_stored)(const bq_storage *storage);
    bool (*begin_page)(image_writer *writer, failure *why);
    bool (*write_row)(image_writer *writer, const uint8_t *row, failure *why);
    /* The rest are optional; the first is a faster way for many packed rows. */
    bool (*write_packed_rows)(image_writer *writer, const uint8_t *rows, uint32_t count, failure *why);
    bool (*end_page)(image_writer *writer, failure *why);
    bool (*finish)(image_writer *writer, failure *why);
    void (*close)(image_writer *writer);
    /* Needed by a format that sets `outgrown`: empties the output, and takes up its larger form. */
    bool (*start_over)(image_writer *writer, failure *why);
    /* Optional, both or neither. The first is a format that only compresses a page, into its state. The
     * second writes that as the page which has just begun and sets `is_page_written`, unless it does not
     * suit. */
    const image_format *preparer;
    bool (*write_prepared)(image_writer *writer, const image_writer *prepared, failure *why);
};

struct image_writer {
    const image_format *format;
    void *state; /* the format's own; starts zeroed */
    output_file *output;
    uint64_t pages_begun;
    char dropped[256];
    bool outgrown; /* the file passed a size limit that another form of the format lacks */
    /* What the format knows of the file that lets a preparer guess better; a preparer points to it. */
    _Atomic uint32_t hints;
    _Atomic uint32_t *file_hints;

    /* The page in progress. */
    bool is_page_written;
    uint32_t width;
    uint32_t height;
    uint32_t next_row;
    bq_layout layout; /* as it was given */
    /* These two describe the rows that the format gets. With no channels and no layout of numbers they are
     * packed, 1 is black, and BQ_MAPPING_INVERTED asks for 0 to be stored as black. Otherwise they are whole
     * pixels of the storage's layout, and a mapping is one that holds_stored() took. */
    bq_metadata metadata;
    bq_storage storage;
    item_list items; /* those that are still true of what is written; it borrows their data */
    size_t row_size;
    uint8_t *row; /* scratch of that size */

    /* How the rows that were given become those. */
    bq_storage given_storage;
    bq_metadata before_fitting;
    bq_layout layout_before_fitting;
    uint8_t *picture_row; /* NULL unless stored numbers are turned into a picture */
    pixel_pair pixels;    /* of a bi-level page */
    uint8_t pair[2 * MAX_PIXEL_SIZE];
};

extern const image_format PNG_SINK;
extern const image_format TIFF_SINK;
extern const image_format PBM_SINK;
extern const image_format PGM_SINK;
extern const image_format PPM_SINK;
extern const image_format PAM_SINK;
extern const image_format PNM_SINK;
extern const image_format PDF_SINK;

/* A kind of NULL is passed over. */
void note_unwritten(image_writer *writer, const char *kind);

/* For a grey or colour page that the format cannot hold. It gives false. */
bool refuse_tones(const image_writer *writer, failure *why);

/* A fit_colours() for formats that have no other colours. */
bool fit_white_and_black(bq_metadata *metadata);

/* A fit_colours() for formats whose samples have 8 or 16 bits. */
bool fit_whole_bytes(bq_metadata *metadata);

/* Whether the maximum is all that some number of bits can hold. */
static inline bool fills_its_bits(uint32_t maximum)
{
    return (maximum & (maximum + 1)) == 0;
}

static inline uint32_t whole_byte_maximum(uint32_t maximum)
{
    return maximum > UINT8_MAX ? UINT16_MAX : UINT8_MAX;
}

/* Of the page in progress: 1 for plain colours, else as many as the maximum takes. */
uint32_t bits_per_sample(const image_writer *writer);

#endif
