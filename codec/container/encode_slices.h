/* Puts together the body of a slices frame, which holds consecutive pages of a stack. */
#ifndef BQ_ENCODE_SLICES_H
#define BQ_ENCODE_SLICES_H

#include "codec/container/header.h"

typedef struct bq_slice_writer {
    bq_buffer body; /* empty unless a frame is open */
    uint32_t first_page;
    uint32_t first_place;
    uint32_t kind; /* of the latest tile */
    /* The header that holds, the one that held before it, and that of the page at hand. */
    bq_buffer current;
    bq_buffer earlier;
    bq_buffer next;
} bq_slice_writer;

#define BQ_SLICE_WRITER_ON(on)                                                                               \
    ((bq_slice_writer){{.heap = (on)}, .current.heap = (on), .earlier.heap = (on), .next.heap = (on)})
void bq_slice_writer_free(bq_slice_writer *writer);

/* Adds the page of that number, which has one tile, and continues the group of the page before it unless the
 * body is empty. A lack of memory shows in the body. */
void bq_put_slice(bq_slice_writer *writer, uint32_t number, const bq_header *header, const bq_buffer *tile);

#endif
