/* The numbers that describe a store as a whole. */
#ifndef BQL_STATE_H
#define BQL_STATE_H

#include "learn/count/records.h"
#include "learn/store/database.h"

enum {
    BQL_STORE_FORMAT = 1,
    BQL_KNOWN_TABLES = (1 << BQL_TABLE_COUNT) - 1,
    BQL_SAMPLES_BIT = 1 << BQL_TABLE_SAMPLES,
    BQL_PIECES_BIT = 1 << BQL_TABLE_PIECES, /* set as soon as the table has a run */
    BQL_USUAL_TABLES = BQL_KNOWN_TABLES - BQL_SAMPLES_BIT - BQL_PIECES_BIT
};

typedef struct bql_state {
    uint64_t format;
    uint64_t tables; /* a bit for each table that was counted in all of the images */
    uint64_t augmented;
    uint64_t images;
    uint64_t pixels;
    uint64_t images_checksum; /* the sum of bql_image_checksum() over those images */
    uint64_t merges;          /* finished ones; an image that a later one brought is not yet in the store */
    uint64_t merging;         /* 1 while there may be such images */
    uint64_t generation;      /* only its runs count; it rises each time a cluster spreads the keys */
    uint64_t prepared;        /* 0, or the next generation once all its runs are listed */
    uint64_t spread_images;   /* `images` at the last spread */
    uint64_t cluster;         /* a number that the parts of one cluster's store share */
    uint64_t part;
    uint64_t parts;
    uint64_t sampled_images; /* those whose pieces were offered to the page sample */
} bql_state;

/* A later format is MDB_VERSION_MISMATCH. */
int bql_state_load(const bql_transaction *transaction, bql_state *state);

int bql_state_save(const bql_transaction *transaction, const bql_state *state);

static inline bool bql_state_has_table(const bql_state *state, bql_table table)
{
    return (state->tables >> table & 1) != 0;
}

#endif
