/* The bi-level images of a PDF: what their dictionaries say, and how those of one page become pages of a .bq
 * file. */
#ifndef BITQUILT_TOOLS_PDF_IMAGES_H
#define BITQUILT_TOOLS_PDF_IMAGES_H

#include "tools/imageio/embedded/inventory.h"
#include "tools/imageio/formats/pdf/document.h"

/* Where an image is drawn, in points along its own rows and columns. All zeros if that is unknown. */
typedef struct image_place {
    uint32_t orientation; /* as in TIFF */
    pdf_real left;
    pdf_real top;
    pdf_real width;
    pdf_real height;
} image_place;

typedef struct drawn_image {
    embedded_stream stream;
    image_place place;
} drawn_image;

/* Fills in all of the stream but its offset and size. FATE_RECODED means that it can be decoded. The
 * dictionary of an inline image has short keys. */
stream_fate describe_image(pdf_document *pdf, const pdf_value *dictionary, bool is_inline, bool takes_flate,
                           embedded_stream *stream);

/* Lists the images of one page, which come in the order of drawing. It reorders them. */
bool arrange_images(inventory *found, drawn_image *images, size_t count, failure *why);

#endif
