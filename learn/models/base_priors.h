/* What the learner takes from a base dictionary's priors and signature. */
#ifndef BQL_BASE_PRIORS_H
#define BQL_BASE_PRIORS_H

#include "codec/base/bytes.h"
#include "codec/dictionary/dictionary.h"
#include "learn/base/error.h"

/* `counts` is as the kernel count_pixels leaves it. */

/* The shipped dictionary whose signature and priors find the counted pixels cheapest; NULL if none has a
 * signature. */
const bq_dictionary *bql_nearest_shipped(const uint64_t *counts);

/* Writes the priors of the decisions and of the footprint's contexts: the base's, moved by the counts. The
 * base may have any footprint. False if memory runs out, except in `out`, which remembers that itself. */
bool bql_move_priors(const bq_dictionary *base, const uint64_t *counts, const bq_footprint *footprint,
                     bq_buffer *out, bql_error *error);

#endif
