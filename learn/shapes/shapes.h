/* Learns a dictionary's shapes from the page sample. */
#ifndef BQL_SHAPES_H
#define BQL_SHAPES_H

#include "learn/pages/page_sample.h"

/* Writes the content of the shapes' section, in at most `budget` bytes, or nothing if the sample has no marks
 * that repeat or the budget holds none. */
bq_status bql_write_shapes(const bql_page_sample *sample, uint64_t budget, const bql_build_settings *settings,
                           bq_buffer *out, bql_error *error);

#endif
