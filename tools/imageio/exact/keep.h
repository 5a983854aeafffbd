/* Writes an exact file: the bi-level images of any file as pages, and in parcels all else that it takes to
 * give its bytes back. */
#ifndef BITQUILT_TOOLS_KEEP_H
#define BITQUILT_TOOLS_KEEP_H

#include "tools/imageio/exact/parcels.h"

typedef struct keeping_options {
    image_limits limits;
    bool is_pdf;      /* whatever it starts with */
    bool is_thorough; /* with the bytes that are no pages */
    /* Optional: is told how many of the file's bytes are done. */
    void (*advance)(void *user, uint64_t bytes);
    void *user;
} keeping_options;

/* The input must be seekable. The encoder has begun its file, which this finishes. */
bool keep_file(input_file *input, bq_encoder *encoder, const keeping_options *options, exact_summary *summary,
               failure *why);

#endif
