/* What a test image takes in the formats that people use instead. */
#ifndef BITQUILT_TOOLS_STUDY_PEERS_H
#define BITQUILT_TOOLS_STUDY_PEERS_H

#include "tools/command/shared/testing/test_set.h"

/* The size of the file that `decode --format FORMAT` writes; for "tif" that is G4. Reports a failure. */
bool measure_peer(const test_image *test, const char *format, uint64_t *bytes);

#endif
