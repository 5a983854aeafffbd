/* What a dictionary is made from: totals that are read once, and the settings. */
#ifndef BQL_SOURCE_H
#define BQL_SOURCE_H

#include "learn/base/progress.h"
#include "learn/count/records.h"

typedef void (*bql_record_function)(void *user, const uint64_t *key, uint64_t count);

typedef struct bql_count_source {
    void *user;
    /* Calls `visit` once for each key of `table`, in key order, with its total count. The builder scans each
     * table once. */
    bq_status (*scan)(void *user, bql_table table, bql_record_function visit, void *visitor,
                      bql_error *error);
    /* Several threads may scan at once. Otherwise only the caller's does, in an order that never varies. */
    bool is_concurrent;
} bql_count_source;

typedef struct bql_build_settings {
    uint64_t max_size;      /* of the file, in bytes */
    uint64_t min_count;     /* 8x8 and 16x16 patches seen less often are pruned; 2 prunes the singletons */
    uint32_t largest_patch; /* 2, 4, 8 or 16; the Huffman tables split larger patches, flat ones too */
    bool has_base;
    const bq_dictionary *base; /* if NULL and has_base, the builder puts the nearest shipped one here */
    bool has_shapes;
    uint64_t max_shapes;    /* 0 for as many as pay and fit */
    uint32_t threads;       /* 1 or more */
    bool is_network_serial; /* as `is_serial` of a bql_descent */
    bql_progress progress;
} bql_build_settings;

#endif
