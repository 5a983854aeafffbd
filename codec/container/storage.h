/* How a page's stored numbers map to its picture: the checks, and the extension that holds it. */
#ifndef BQ_STORAGE_H
#define BQ_STORAGE_H

#include "codec/base/bytes.h"

/* A bq_storage and the memory that it points to. */
typedef struct bq_held_storage {
    bq_storage storage;
    bq_buffer pair;
    bq_buffer palette;
    bq_buffer coded; /* an encoder's extension, which is empty if the page needs none; a decoder's scratch */
} bq_held_storage;

#define BQ_STORAGE_ON(on)                                                                                    \
    ((bq_held_storage){{.struct_size = sizeof(bq_storage)}, {.heap = (on)}, {.heap = (on)}, {.heap = (on)}})
void bq_held_storage_free(bq_held_storage *held);

/* Makes `held` a copy of `given`. BQ_ERROR_ARGUMENT if the sizes of its arrays are out of range. */
bq_status bq_hold_storage(bq_held_storage *held, const bq_storage *given);

/* Checks the storage against its page, fills in what the page implies, and writes the extension. */
bq_status bq_code_storage(bq_held_storage *held, bq_layout layout, const bq_metadata *metadata);

/* The reverse, for a storage that has the page's traits. The extension has no data if there is none. */
bq_status bq_parse_storage(bq_held_storage *held, bq_attachment extension, bq_layout layout,
                           const bq_metadata *metadata);

/* The labels of a bi-level page's 0 and 1: the bits of the stored pixels that they stand for, with the first
 * channel lowest. They are 0 and 1 for any other page, and for pixels that are too large for labels. */
void bq_get_bit_labels(const bq_storage *storage, const bq_metadata *metadata, uint64_t labels[2]);

#endif
