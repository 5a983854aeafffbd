/* Writes new runs, many blocks to a transaction. They count only once a commit lists them. */
#ifndef BQL_WRITER_H
#define BQL_WRITER_H

#include "learn/store/store.h"

/* Blocks to a transaction where no memory bound says otherwise: 8 MB. */
enum { BQL_WRITER_BLOCKS = 256 };

typedef struct bql_waiting_block {
    bql_run run; /* its `blocks` is this block's index */
    bql_block block;
} bql_waiting_block;

typedef struct bql_writer {
    bql_store *store;
    bql_error *error;
    bql_waiting_block *waiting;
    size_t count;
    size_t capacity;
    bql_run run; /* the one between bql_writer_begin() and bql_writer_end() */
    bql_block_cursor cursor;
    bql_run_list finished;
} bql_writer;

/* Later failures are described in `error` too. Call bql_writer_free() whatever the result. */
bq_status bql_writer_init(bql_writer *writer, bql_store *store, size_t capacity, bql_error *error);
void bql_writer_free(bql_writer *writer);

/* A run from records in rising key order. */
void bql_writer_begin(bql_writer *writer, bql_table table);
bq_status bql_writer_add(bql_writer *writer, const uint64_t *records, size_t count);
bq_status bql_writer_end(bql_writer *writer);

/* A run from all that a merger gives. */
bq_status bql_writer_drain(bql_writer *writer, bql_table table, bql_merger *merger);

/* Runs from sealed blocks, several at a time. An empty block or run is passed over. */
bql_run bql_writer_new_run(const bql_writer *writer, bql_table table);
bq_status bql_writer_add_block(bql_writer *writer, bql_run *run, const bql_block *block);
bq_status bql_writer_finish_run(bql_writer *writer, const bql_run *run);

/* Lists the finished runs, in one transaction with the rest of the change. */
bq_status bql_writer_commit(bql_writer *writer, bql_change change);

#endif
