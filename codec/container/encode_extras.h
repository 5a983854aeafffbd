/* An encoder's copies of what goes with a page: its profile, its storage and its attachments. The last two
 * are given before their page begins, while the page before may still wait to be written. */
#ifndef BQ_ENCODE_EXTRAS_H
#define BQ_ENCODE_EXTRAS_H

#include "codec/container/header.h"

typedef struct bq_extras {
    bq_failure *failure;
    bq_held_storage next_storage;
    bq_buffer next_attached;
    size_t next_sizes[BQ_MAX_ATTACHMENTS];
    uint32_t next_count;

    bq_buffer attached;
    bq_buffer profile; /* the latest, so that one which pages repeat is packed once */
    bq_buffer packed_profile;
} bq_extras;

void bq_extras_init(bq_extras *extras, bq_failure *failure);
void bq_extras_free(bq_extras *extras);

bq_status bq_extras_set_storage(bq_extras *extras, const bq_storage *storage);
bq_status bq_extras_attach(bq_extras *extras, const uint8_t *data, size_t size);

/* Checks the caller's metadata, which may be NULL, and gives the header that and all that has been set. */
bq_status bq_extras_fill_header(bq_extras *extras, const bq_metadata *metadata, bq_header *header);

/* Forgets what has been set for the next page. */
void bq_extras_clear(bq_extras *extras);

#endif
