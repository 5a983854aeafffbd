/* Builds and writes a dictionary as `build` does, and gets hold of its bytes. */
#ifndef BITQUILT_TOOLS_TRAIN_READ_BACK_H
#define BITQUILT_TOOLS_TRAIN_READ_BACK_H

#include "tools/command/shared/learning/building.h"

/* For the rank that writes. The caller frees *data. Reports a failure. */
bool build_and_read_back(const named_store *store, const build_settings *settings, const bql_cluster *cluster,
                         uint8_t **data, size_t *size);

#endif
