/* train --test: what the new dictionary gains over the shipped ones. */
#ifndef BITQUILT_TOOLS_TRAIN_GAINS_H
#define BITQUILT_TOOLS_TRAIN_GAINS_H

#include <stdio.h>

#include "tools/command/shared/testing/test_set.h"

/* Encodes the test set at each level, and prints a table. `threads` is as -T. Reports a failure. */
bool print_gains(FILE *stream, const test_set *tests, const uint8_t *dictionary, size_t size,
                 uint64_t threads);

#endif
