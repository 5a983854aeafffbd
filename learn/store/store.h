/* An open store, and the one transaction that makes written work part of it. */
#ifndef BQL_STORE_H
#define BQL_STORE_H

#include <stdatomic.h>

#include "learn/store/images.h"
#include "learn/store/merger.h"
#include "learn/store/runs.h"

/* The other parts of a cluster's store, as further inputs for a scan. */
typedef struct bql_other_parts {
    void *user;
    bq_status (*add_inputs)(void *user, bql_table table, bql_merger *merger, bql_error *error);
} bql_other_parts;

struct bql_store {
    bql_database database;
    bql_state state; /* as of the opening or the last bql_store_end_adding() */
    bool is_checked; /* by the first bql_store_begin_adding() */
    bql_store_info info;
    atomic_uint_fast64_t next_run;
    atomic_flag compacting;
    bql_other_parts other_parts;
};

/* What a commit changes. Any of it may be left zero. */
typedef struct bql_change {
    const bql_run_list *added;
    const bql_run_list *removed;
    bql_image_entry *const *images; /* they add to the totals */
    size_t image_count;
    bool are_sampled;       /* the images' pieces were offered to the page sample */
    const bql_state *state; /* replaces the stored one */
} bql_change;

/* Any thread may call it. */
bq_status bql_store_commit(bql_store *store, const bql_change *change, bql_error *error);

/* Before adding to a store: refuses one that cannot take counts or whose lists are damaged, and clears away
 * interrupted work. */
bq_status bql_store_begin_adding(bql_store *store, bql_error *error);

/* After adding, with that work's status, which it passes on: syncs, and refreshes store->state. */
bq_status bql_store_end_adding(bql_store *store, bq_status status, bql_error *error);

#endif
