/* A bounded sample of the label coder's decisions: those of the lowest ranks, whatever order they came in. */
#ifndef BQL_POOL_H
#define BQL_POOL_H

#include "codec/methods/labels/model.h"

typedef struct bql_ranked {
    uint32_t rank;
    bq_label_example example;
} bql_ranked;

/* Start one with only `most` set. */
typedef struct bql_pool {
    size_t most;
    bq_buffer items; /* of bql_ranked; up to a quarter more than `most` */
    bool is_full;
    uint32_t highest_rank; /* that a full pool takes */
} bql_pool;

static inline size_t bql_pool_count(const bql_pool *pool)
{
    return pool->items.size / sizeof(bql_ranked);
}

static inline bql_ranked *bql_pool_items(const bql_pool *pool)
{
    return (bql_ranked *)(void *)pool->items.data;
}

/* A lack of memory shows in items.failed. */
void bql_pool_add(bql_pool *pool, uint32_t rank, const bq_label_example *example);
void bql_pool_add_all(bql_pool *pool, const bql_pool *other);

/* Sorts the items by rank, and keeps at most `most`. */
void bql_pool_settle(bql_pool *pool);

#endif
