/* Merges streams of blocks, each in key order, into one record for each key. */
#ifndef BQL_MERGER_H
#define BQL_MERGER_H

#include "learn/store/runs.h"

/* The most runs that a table keeps, and that a merge reads at once: 32 MB of blocks. */
enum { BQL_MAX_RUNS = 1024 };

typedef struct bql_stream {
    /* Fills in the stream's block number `index`, or a size of 0 at its end. */
    bq_status (*fetch)(const struct bql_stream *stream, uint64_t index, bql_block *block, bql_error *error);
    void *source;
    bql_run run;
} bql_stream;

typedef struct bql_merger_input bql_merger_input;

/* Starts zeroed but for `words`. */
typedef struct bql_merger {
    uint32_t words;
    bql_merger_input **heap;
    size_t count;
    size_t capacity;
    const void *failed_source;
    uint64_t record[BQL_MAX_RECORD_WORDS];
} bql_merger;

bq_status bql_merger_add(bql_merger *merger, const bql_stream *stream, bql_error *error);

bq_status bql_merger_add_runs(bql_merger *merger, bql_database *database, const bql_run_list *runs,
                              bql_error *error);

/* Adds all of a store's runs of the table; a store that lacks the table has none. */
bq_status bql_merger_add_table(bql_merger *merger, bql_store *store, bql_table table, bql_error *error);

/* Puts the next key and its total in merger->record, or returns BQ_END. */
bq_status bql_merger_next(bql_merger *merger, bql_error *error);

void bql_merger_free(bql_merger *merger);

#endif
