/* info --map for a label-coded page: each label in a colour that depends on its value alone. */
#ifndef BITQUILT_TOOLS_INFO_LABEL_MAP_H
#define BITQUILT_TOOLS_INFO_LABEL_MAP_H

#include "tools/command/shared/coding/coded_reader.h"

/* As draw_map(). The reader's decoder gives the stored numbers. */
bool draw_label_map(coded_reader *reader, rectangle area, uint8_t **png, size_t *size, failure *why);

#endif
