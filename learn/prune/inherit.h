/* What a dictionary inherits of its base's Huffman tables: each code length becomes a weight, as if the
 * symbol had been counted that often, and the store's counts are added to those. */
#ifndef BQL_INHERIT_H
#define BQL_INHERIT_H

#include "learn/prune/plan.h"

typedef struct bql_inheritance {
    bq_buffer patches; /* of bql_candidate, by patch and then by context, as the store has its keys */
    uint64_t specials[BQ_MAX_CONTEXTS][BQ_SPECIAL_COUNT];
} bql_inheritance;

/* Orders candidates by patch and then by context. */
int bql_compare_patches(const void *first, const void *second);

/* `inherited` starts zeroed. Its buffer remembers if memory ran out. */
void bql_inherit_book(const bq_dictionary *base, uint64_t max_size, bq_book book, bql_inheritance *inherited);

void bql_inherit_small_tables(const bq_dictionary *base, bql_plan *plan);

#endif
