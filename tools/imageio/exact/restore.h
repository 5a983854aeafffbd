/* Gives back the original of an exact file, from its parcels and pages in the order in which they come. Each
 * writes its bytes at their place, so the pages need not be in the order of the original's streams, and a
 * lost one leaves only zeros. */
#ifndef BITQUILT_TOOLS_RESTORE_H
#define BITQUILT_TOOLS_RESTORE_H

#include "tools/imageio/exact/parcels.h"
#include "tools/imageio/exact/recipe.h"

/* Start it zeroed but for the first two fields. */
typedef struct restorer {
    int descriptor; /* of an empty file that can seek and be read; or -1, to get only the summary */
    uint64_t most_bytes;

    bool has_head;
    exact_summary summary;
    bool output_at_fault; /* after a failure */

    uint64_t bytes_written;
    bool has_page_step;
    uint64_t page_index;
    byte_buffer page_step;
    byte_buffer steps;
    byte_buffer places;
    byte_buffer scratch;
    rebuilder built;
} restorer;

/* After a failure of these two that is neither local nor the output's, later parcels and pages can still be
 * given. The parcel is one for which is_exact_parcel() holds. */
bool restore_parcel(restorer *state, byte_reader parcel, failure *why);
bool restore_page(restorer *state, uint64_t index, const raster *page, failure *why);

/* Gives the file its whole length, and checks it against the hash. */
bool finish_restoring(restorer *state, failure *why);

void free_restorer(restorer *state);

#endif
