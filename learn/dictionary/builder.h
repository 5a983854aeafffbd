/* Turns counts into the bytes of a .bqd file. */
#ifndef BQL_BUILDER_H
#define BQL_BUILDER_H

#include "codec/base/bytes.h"
#include "learn/prune/source.h"

enum {
    BQL_SMALLEST_DICTIONARY = 2048,
    BQL_SIZE_WITH_NETWORK = 192 << 10, /* a smaller one leaves it out, as it would crowd out levels 1 and 2 */
    BQL_DEFAULT_DICTIONARY_SIZE = 512 << 10
};

/* The same counts and settings give the same bytes. Memory follows max_size and not the counts, but for the
 * page sample and the network's samples (models/network.h, models/tuning.h). max_size is
 * BQL_SMALLEST_DICTIONARY or more. The caller frees *data; on failure it is NULL. */
bq_status bql_build_dictionary(const bql_count_source *source, const bql_build_settings *settings,
                               uint8_t **data, size_t *size, bql_error *error);

/* Fills an empty buffer with a dictionary that has learned nothing. Every dictionary has its sections, and
 * any others follow them. False if memory runs out. */
bool bql_start_plain_dictionary(bq_buffer *file, bql_error *error);

#endif
