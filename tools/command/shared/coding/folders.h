/* The folders of a tree of exact files. */
#ifndef BITQUILT_TOOLS_FOLDERS_H
#define BITQUILT_TOOLS_FOLDERS_H

#include "tools/command/shared/coding/plan.h"

/* Gives the output the folders that the inputs have, empty ones too, with their times, and as private.
 * Reports its failures, and returns how many there were. */
size_t mirror_folders(const plan *work, const char *output);

#endif
