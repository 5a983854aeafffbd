/* Takes the ancillary chunks out of a PNG before libpng sees them, which would drop those that it finds fault
 * with, and reach those after the pixels too late. It gets only the critical chunks and tRNS. */
#ifndef BITQUILT_TOOLS_PNG_SOURCE_CHUNKS_H
#define BITQUILT_TOOLS_PNG_SOURCE_CHUNKS_H

#include "tools/imageio/formats/source.h"

/* Starts zeroed. */
typedef struct chunk_walk {
    chunk_place place;
    bool is_true_colour; /* so PLTE is only a suggestion */
    uint32_t palette_size;
    uint64_t inflated; /* bytes, of all compressed chunks so far */
    bool has_looked_ahead;
} chunk_walk;

/* From the start of a chunk, goes on to the next one that is for libpng, and gives its whole size. */
bool take_ancillary_chunks(image_reader *reader, chunk_walk *walk, uint64_t *next_size, failure *why);

/* Takes those from the chunk that starts `distance` bytes ahead to the end, and comes back. That completes
 * the page's metadata. The input must be seekable. */
bool take_late_chunks(image_reader *reader, chunk_walk *walk, uint64_t distance, failure *why);

#endif
