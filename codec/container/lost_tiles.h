/* What becomes of a tile that salvage goes on past. */
#ifndef BQ_LOST_TILES_H
#define BQ_LOST_TILES_H

#include "codec/container/reader.h"

/* Fills stored numbers with diagonal stripes, which no scan and no mask is likely to have. `place` is theirs
 * on the page, so that the stripes of neighbours join. */
void bq_fill_as_lost(const bq_storage *storage, bq_rectangle place, const bq_image *pixels);

/* Reports those of the jobs that have a fault. If the caller will not go on, the cause goes to `refusal`. */
bq_status bq_report_lost_tiles(bq_damage_function report, void *user, const bq_page *page, const bq_job *jobs,
                               size_t count, bq_failure *refusal);

#endif
