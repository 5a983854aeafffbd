/* One thread's counts in a fixed amount of memory. What does not fit is spilled as sorted runs. */
#ifndef BQL_TALLY_H
#define BQL_TALLY_H

#include "learn/count/pieces.h"
#include "learn/store/writer.h"

typedef struct bql_table_tally {
    uint32_t cache_bits;
    uint64_t *cache; /* a record for each slot; a count of 0 is an empty one */
    uint64_t *log;   /* the records that the cache has let go */
    size_t logged;
    size_t capacity; /* of the log, which keeps room for emptying the cache besides */
} bql_table_tally;

typedef struct bql_tally {
    bql_writer *writer;
    bq_status status;
    bool spilled; /* since the last flush */
    uint64_t *dense;
    uint64_t *spare; /* for sorting a log */
    /* NULL if no page sample is kept. Each thread has its own, since another's images may never be saved. */
    bql_piece_filter *filter;
    bql_table_tally tables[BQL_TABLE_COUNT];
} bql_tally;

/* `memory` is for the caches and logs. `saved` has seen the store's pieces, or is NULL to keep no page
 * sample. Call bql_tally_free() whatever the result. */
bq_status bql_tally_init(bql_tally *tally, bql_writer *writer, uint64_t memory,
                         const bql_piece_filter *saved);
void bql_tally_free(bql_tally *tally);

/* The image has BQ_LAYOUT_BITS. */
bq_status bql_tally_image(bql_tally *tally, const bq_image *image, bool augment);

/* Whether a table has spilled, or soon would. */
bool bql_tally_is_full(const bql_tally *tally);

/* Writes all counts as runs, and starts again from none. */
bq_status bql_tally_flush(bql_tally *tally);

#endif
