/* Tells a PDF from its start. */
#ifndef BITQUILT_TOOLS_PDF_SIGNATURE_H
#define BITQUILT_TOOLS_PDF_SIGNATURE_H

#include <string.h>

#include "tools/imageio/streams/input.h"

#define PDF_SIGNATURE "%PDF-"

static inline bool is_pdf_signature(const uint8_t *start, size_t size)
{
    return size >= strlen(PDF_SIGNATURE) && memcmp(start, PDF_SIGNATURE, strlen(PDF_SIGNATURE)) == 0;
}

/* Readers allow other bytes before the signature. But an archive or a text may have it there too, so this is
 * for a file that is no other image and has to be taken anyway. */
static inline bool may_be_pdf(input_file *input)
{
    enum { REACH = 1024 };
    const uint8_t *start = NULL;
    const size_t size = input_peek(input, REACH, &start);
    return size > 0 &&
           memmem(start, size < REACH ? size : REACH, PDF_SIGNATURE, strlen(PDF_SIGNATURE)) != NULL;
}

#endif
