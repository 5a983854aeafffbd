/* Trains level 3's network on a store's samples. */
#ifndef BQL_NETWORK_H
#define BQL_NETWORK_H

#include "codec/base/bytes.h"
#include "learn/prune/source.h"

/* Writes the content of the network's section, starting from the network of the settings' base. With too few
 * samples to learn from it writes the base's, or nothing. It holds up to 640 MB of them in memory. */
bq_status bql_train_network(const bql_count_source *source, const bql_build_settings *settings,
                            bq_buffer *out, bql_error *error);

#endif
