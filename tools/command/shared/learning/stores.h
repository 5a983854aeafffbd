/* Opens the stores that users name. A cluster's store is a folder with one store in it for each rank, of
 * which each machine may have only its own. All of these report their failures. */
#ifndef BITQUILT_TOOLS_LEARN_STORES_H
#define BITQUILT_TOOLS_LEARN_STORES_H

#include <limits.h>

#include "bitquilt_learn.h"

#define STORE_DATA_FILE "data.mdb"

typedef struct named_store {
    bql_store *store;
    char name[PATH_MAX];
    bool created; /* its folder did not exist */
    bool lasting; /* it outlives the process */
} named_store;

/* Starts zeroed. */
typedef struct store_list {
    bql_store **stores;
    char **names;
    size_t count;
} store_list;

/* On a cluster (may be NULL) these two open this rank's part. Call close_store() whatever the result. */

/* A NULL path gives a scratch store. */
bool open_store_to_write(named_store *store, const char *path, const bql_cluster *cluster);

/* Outside a cluster, a cluster's parts are merged into a scratch store. */
bool open_store_to_read(named_store *store, const char *path, const bql_cluster *cluster);

/* After a failure, a store that was created and is still empty is removed. */
void close_store(named_store *store, bool succeeded);

/* Adds the store at `path`, or the parts in it, open for reading. */
bool add_stores(store_list *list, const char *path);

bool merge_stores(const named_store *into, const store_list *list);

void close_stores(store_list *list);

/* Warns if some of the store's images have left nothing to learn shapes from. All ranks call it. */
void warn_of_unsampled_images(const named_store *store, const bql_cluster *cluster);

/* Reports `error` under the store's name unless the status is BQ_OK, and returns whether it is. */
bool check_store(const named_store *store, bq_status status, const bql_error *error);

#endif
