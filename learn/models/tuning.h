/* Tunes a dictionary's network on the page sample. */
#ifndef BQL_TUNING_H
#define BQL_TUNING_H

#include "learn/pages/page_sample.h"

/* `file` is a whole dictionary, and `network` the content of that section in it. The network learns from the
 * decisions that level 3 would code with this dictionary, and is left as it is if those are few. The file's
 * ID is not brought up to date. A network that is not the base's has learned from the whole corpus already,
 * and is moved less. It holds up to 80 MB of decisions in memory. */
bq_status bql_tune_network(const bq_buffer *file, uint8_t *network, bool is_inherited,
                           const bql_page_sample *sample, const bql_build_settings *settings,
                           bql_error *error);

#endif
