/* Fits the label coder's models to a sample of its decisions, in integers and on one thread. */
#ifndef BQL_FIT_H
#define BQL_FIT_H

#include "bitquilt_learn.h"
#include "learn/labels/pool.h"

/* `base` may be NULL. It reorders the pool, which is settled. */
bq_status bql_fit_labels(bql_pool *pool, const bq_label_priors *base, bq_label_priors *priors,
                         bql_error *error);

#endif
