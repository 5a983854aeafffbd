/* Finds out from a few files whether a corpus is one of label maps and stacks. */
#ifndef BITQUILT_TOOLS_TRAIN_LABEL_POLL_H
#define BITQUILT_TOOLS_TRAIN_LABEL_POLL_H

#include "tools/command/shared/learning/counting.h"

/* The answer depends on the files' bytes alone, and not on their names or order. Pipes have no say. It fails,
 * with a message, only if the machine is at fault. */
bool poll_for_labels(const corpus_names *names, const image_limits *limits, bool *has_labels);

#endif
