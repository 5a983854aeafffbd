/* Reading a table's totals. */
#ifndef BQL_SCAN_H
#define BQL_SCAN_H

#include "learn/store/store.h"

/* Visits each key in order. A part of a cluster's store is refused unless the other parts are attached. */
bq_status bql_scan_table(bql_store *store, bql_table table, bql_patch_function visit, void *user,
                         bql_error *error);

#endif
