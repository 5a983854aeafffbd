/* Turns the rows of a page into strips. libtiff compresses each as if it were a file's only one, and all else
 * that it writes is thrown away. */
#ifndef BITQUILT_TOOLS_TIFF_STRIPS_H
#define BITQUILT_TOOLS_TIFF_STRIPS_H

#include <tiffio.h>

#include "tools/imageio/formats/tiff/write/form.h"
#include "tools/imageio/formats/tiff/write/output.h"

typedef struct strip_layout {
    uint32_t compression;
    uint32_t predictor;
    uint32_t rows;  /* of a strip */
    uint32_t count; /* of strips in a plane */
} strip_layout;

/* Starts zeroed. */
typedef struct strip_writer {
    tiff_output *output;
    const tiff_form *form;
    strip_layout layout;
    uint64_t *places; /* the offsets of the strips, and then their sizes; or NULL */
    uint64_t start;   /* of the page's data */
    uint8_t *line;
    uint8_t *band; /* the rows of a strip, for a page in planes */

    TIFF *tiff;
    bool is_taking; /* what libtiff writes */
    uint64_t position;
    bool has_failed;
    failure cause;
} strip_writer;

/* A bare plane is uncompressed, so that readers can find it without a directory. */
strip_layout choose_strips(const tiff_form *form, bool is_bare);

/* The page's data goes to the end of the output. What the arguments point to must last until its last row. */
bool begin_strips(strip_writer *strips, tiff_output *output, const tiff_form *form, strip_layout layout,
                  uint64_t *places, failure *why);

bool write_strip_row(strip_writer *strips, const uint8_t *row, uint32_t y, failure *why);

void release_strips(strip_writer *strips);

#endif
