/* The list of the images that a store holds. */
#ifndef BQL_IMAGES_H
#define BQL_IMAGES_H

#include "learn/store/state.h"

enum { BQL_MAX_NAME = 255 };

typedef struct bql_image_entry {
    bql_image_id id; /* first, so that an entry compares as its ID */
    uint64_t pixels;
    char name[BQL_MAX_NAME + 1];
} bql_image_entry;

/* `merge` is the number of the merge that brings the image, or 0. */
int bql_image_put(const bql_transaction *transaction, const bql_image_entry *entry, uint64_t merge);

/* What the image adds to the state's `images_checksum`. A sum lets a commit pass over the earlier images. */
uint64_t bql_image_checksum(const bql_image_entry *entry, uint64_t merge);

/* Reads the whole list: only that shows that an ID which is not found was never there. */
bq_status bql_images_check(bql_database *database, const bql_state *state, bql_error *error);

/* Images of an unfinished merge are found too. */
bq_status bql_images_find(bql_database *database, const bql_image_id *id, bool *found, bql_error *error);

/* Goes through the images in pieces, in the order of their IDs. Starts zeroed. */
typedef struct bql_image_walk {
    uint8_t position[sizeof(bql_image_id) + 1]; /* an ID and a zero sort just after that ID */
    bool started;
    size_t count; /* 0 at the end */
    bql_image_entry entries[1024];
} bql_image_walk;

/* The next images that came with merges from `first_merge` to `last_merge`. */
bq_status bql_images_next(bql_database *database, uint64_t first_merge, uint64_t last_merge,
                          bql_image_walk *walk, bql_error *error);

/* Deletes the images of merges after `last_merge`. */
bq_status bql_images_sweep(bql_database *database, uint64_t last_merge, bql_error *error);

#endif
