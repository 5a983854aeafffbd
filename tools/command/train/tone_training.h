/* train --tone: learns from a corpus's grey and colour pages. It needs no store, since the counts are few. */
#ifndef BITQUILT_TOOLS_LEARN_TONE_TRAINING_H
#define BITQUILT_TOOLS_LEARN_TONE_TRAINING_H

#include "tools/command/shared/learning/counting.h"
#include "tools/command/shared/testing/test_set.h"

/* Unreadable files are reported and skipped whole. Notes the twins of `tests`, which may be empty. The caller
 * releases *data with bq_free(). Reports a failure. */
bool train_tones(const corpus_names *names, const count_settings *count, const test_set *tests,
                 uint8_t **data, size_t *size);

#endif
