/* info --shapes: a contact sheet of a dictionary's shapes. */
#ifndef BITQUILT_TOOLS_INFO_SHEET_H
#define BITQUILT_TOOLS_INFO_SHEET_H

#include "bitquilt.h"
#include "tools/imageio/streams/failure.h"

/* Makes a PNG file, which the caller frees. Fails if there are no shapes, and warns if some do not fit. */
bool draw_sheet(const bq_dictionary *dictionary, uint8_t **png, size_t *size, failure *why);

#endif
