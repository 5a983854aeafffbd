#include "learn/labels/pool.h"

#include <stdlib.h>

_Static_assert(sizeof(bq_label_example) == offsetof(bq_label_example, bit) + 1 &&
                   offsetof(bq_label_example, bit) ==
                       2 * (BQ_FULL_KEYS + BQ_LEAN_KEYS + 1) + BQ_CRACK_FEATURES + 2,
               "no padding takes part in a comparison");

/* Field by field, so that the order is the same in either byte order. */
static int compare_examples(const bq_label_example *a, const bq_label_example *b)
{
    int order = a->quick - b->quick;
    for (size_t i = 0; order == 0 && i < BQ_FULL_KEYS; i++) {
        order = a->slots[i] - b->slots[i];
    }
    for (size_t i = 0; order == 0 && i < BQ_LEAN_KEYS; i++) {
        order = a->lean_slots[i] - b->lean_slots[i];
    }
    const size_t bytes = offsetof(bq_label_example, features);
    return order != 0 ? order
                      : memcmp((const uint8_t *)a + bytes, (const uint8_t *)b + bytes, sizeof *a - bytes);
}

static int compare_items(const void *first, const void *second)
{
    const bql_ranked *const a = first;
    const bql_ranked *const b = second;
    return a->rank != b->rank ? (a->rank > b->rank) - (a->rank < b->rank)
                              : compare_examples(&a->example, &b->example);
}

void bql_pool_settle(bql_pool *pool)
{
    if (bql_pool_count(pool) > 0) {
        qsort(pool->items.data, bql_pool_count(pool), sizeof(bql_ranked), compare_items);
    }
    if (bql_pool_count(pool) > pool->most) {
        pool->items.size = pool->most * sizeof(bql_ranked);
        pool->is_full = true;
        pool->highest_rank = bql_pool_items(pool)[pool->most - 1].rank;
    }
}

void bql_pool_add(bql_pool *pool, uint32_t rank, const bq_label_example *example)
{
    if (pool->is_full && rank > pool->highest_rank) {
        return;
    }
    bq_put_bytes(&pool->items, &(bql_ranked){rank, *example}, sizeof(bql_ranked));
    if (bql_pool_count(pool) >= pool->most + pool->most / 4) {
        bql_pool_settle(pool);
    }
}

void bql_pool_add_all(bql_pool *pool, const bql_pool *other)
{
    for (size_t i = 0; i < bql_pool_count(other); i++) {
        bql_pool_add(pool, bql_pool_items(other)[i].rank, &bql_pool_items(other)[i].example);
    }
}
