/* Coding a tile as a label map: the cracks between its pixels, and then a label for each region. With a
 * history it is a slice of a stack. A caller that does not keep the tile, for any reason, calls
 * bq_forget_slice(). */
#ifndef BQ_LABELS_H
#define BQ_LABELS_H

#include "codec/canvas/tile.h"
#include "codec/methods/labels/model.h"

static inline bool bq_can_be_labels(bq_method method, bq_layout layout)
{
    return bq_is_level(method) && (!bq_has_samples(layout) || bq_pixel_bytes(layout) <= BQ_MAX_LABEL_BYTES);
}

/* Offers the coding as a trial, unless the tile has too many cracks for it. *is_doubtful says whether another
 * coder might do better. That is never so for a bi-level tile, whose coders would teach the history. */
bq_status bq_encode_labels(bq_tile *tile, bool *is_doubtful);

/* Codes nothing, and tells the listener of the decisions that it would take. The method is level 3. */
bq_status bq_listen_to_labels(bq_tile *tile, const bq_label_listener *listener);

/* Fills the tile's pixels, not its canvas. */
bq_status bq_decode_labels(bq_tile *tile);

#endif
