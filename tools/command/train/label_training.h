/* train --labels: learns from a corpus's label maps and stacks, as their stored numbers. */
#ifndef BITQUILT_TOOLS_TRAIN_LABEL_TRAINING_H
#define BITQUILT_TOOLS_TRAIN_LABEL_TRAINING_H

#include "tools/command/shared/learning/building.h"
#include "tools/command/train/lessons.h"

/* All three report their failures. */

/* Whether --base, which may be NULL, names something that --labels can start from. */
bool check_label_base(const char *base);

/* Notes the twins of `tests`, which may be empty. The caller releases built->data with bq_free(). */
bool train_labels(const corpus_names *names, const count_settings *count, const test_set *tests,
                  const char *base, built_dictionary *built);

/* Reads a corpus again after it has been counted, and replaces the bi-level dictionary in *built, which may
 * be empty, by one that has the label models too. */
bool add_labels(const corpus_names *names, const count_settings *count, const test_set *tests,
                const char *base, built_dictionary *built);

#endif
