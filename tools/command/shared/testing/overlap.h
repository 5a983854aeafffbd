/* Finds the test images that a dictionary has learned from, and whose sizes are therefore too good. */
#ifndef BITQUILT_TOOLS_TESTING_OVERLAP_H
#define BITQUILT_TOOLS_TESTING_OVERLAP_H

#include "tools/command/shared/learning/counting.h"
#include "tools/command/shared/testing/test_set.h"

/* These two note the test images that equal a training image. Any thread may call them. `user` is the test
 * set. */
void note_training_image(void *user, const char *name, const bq_image *image);
void note_training_print(const test_set *tests, const char *name, const fingerprint *print);

/* Notes the test files that a store has counted. It keeps no pixels, so this finds only files with the same
 * bytes. All ranks call it together. Reports a failure. */
bool note_stored_images(const test_set *tests, const count_task *task, const named_store *store);

/* All ranks call these two together. The first gives the others what they need of rank 0's test set to note
 * its twins, or reports why not. The second tells rank 0 what they have found. */
bool share_test_set(test_set *tests, const bql_cluster *cluster);
void gather_twins(const test_set *tests);

/* Warns of each test image that is a training image too, and counts them. */
uint64_t warn_of_overlap(const test_set *tests);

#endif
