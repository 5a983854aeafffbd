/* A round on two threads. Each mark's match depends on the marks before it, so the sheets are dealt into two
 * halves that are coded apart, and their tallies are then added up. Both halves would found the same shapes,
 * so only one half's are kept, and they take turns. A small sample is not divided. */
#ifndef BQL_HALVES_H
#define BQL_HALVES_H

#include "learn/shapes/round.h"

typedef struct bql_halves bql_halves;

/* For at least one sheet. It lives in the pool, which fails if memory runs out. */
bql_halves *bql_make_halves(bq_pool *pool, const bq_buffer *sheets, uint32_t threads);

/* As bql_run_round() on all sheets. A round that `is_improving` the shapes has a regression. NULL if memory
 * runs out. Call bql_end_halves() whatever the result. */
bql_round *bql_run_halves(bql_halves *self, const bq_buffer *section, bool is_improving);
void bql_end_halves(bql_halves *self);

#endif
