/* Takes a page through memory a band of rows at a time. */
#ifndef BITQUILT_TOOLS_BANDS_H
#define BITQUILT_TOOLS_BANDS_H

#include "bitquilt.h"
#include "tools/files/failure.h"

/* Fills or uses a band of rows with no gap between them. */
typedef bool (*band_function)(void *user, const bq_image *band, failure *why);

/* Which step may run on a thread of its own, so that reading or writing a large page overlaps with coding it.
 */
typedef enum band_overlap { OVERLAP_NOTHING, OVERLAP_FILL, OVERLAP_USE } band_overlap;

typedef struct band_steps {
    band_function fill;
    band_function use; /* or NULL, without overlap */
    void *user;
    band_overlap overlap;
} band_steps;

/* Fills and then uses each band from the top, until a step fails. If both do, the cause is that of `use`,
 * whose band is the earlier one. */
bool for_each_band(uint32_t width, uint32_t height, bq_layout layout, band_steps steps, failure *why);

#endif
