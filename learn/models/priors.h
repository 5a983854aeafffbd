/* The arithmetic coder's starting probabilities, and the signature by which an encoder picks a dictionary. */
#ifndef BQL_PRIORS_H
#define BQL_PRIORS_H

#include "bitquilt_learn.h"
#include "codec/base/bytes.h"

/* `counts` is as the kernel count_pixels leaves it. Both write the content of a section. False if memory
 * runs out, except in `out`, which remembers that itself. */

/* Uses the largest template that pays and whose contexts fit in `budget` bytes, or else the smallest. The
 * template of a base (may be NULL) is taken to pay. */
bool bql_write_priors(const uint64_t *counts, const bq_dictionary *base, uint64_t budget, bq_buffer *out,
                      bql_error *error);

bool bql_write_signature(const uint64_t *counts, bq_buffer *out, bql_error *error);

#endif
