/* Takes a page through memory a band of rows at a time. */
#ifndef BITQUILT_TOOLS_BANDS_H
#define BITQUILT_TOOLS_BANDS_H

#include "bitquilt.h"
#include "tools/files/failure.h"

/* Fills or uses a band of packed rows with no gap between them. It keeps the cause of its own failure. */
typedef bool (*band_function)(void *user, const bq_image *band);

/* Calls `fill` and then `use`, unless NULL, on each band from the top, until one fails. `why` is set only if
 * memory runs out. */
bool for_each_band(uint32_t width, uint32_t height, band_function fill, band_function use, void *user,
                   failure *why);

#endif
