/* Level 3 codes a mark as if it stood alone on a small sheet, with its shape as the guide. So its models, and
 * a network that was trained on whole pages, serve as they are. */
#ifndef BQ_MARK_SHEET_H
#define BQ_MARK_SHEET_H

#include "codec/methods/glyphs/guide.h"
#include "codec/methods/shapes/list.h"

enum {
    BQ_SHEET_CORNER = 16, /* the mark's column and row */
    BQ_SHEET_SIDE = BQ_MAX_STAMP_SIDE + 2 * BQ_SHEET_CORNER,
    BQ_SHEET_STRIDE = 64
};

/* Start one with zeros. */
typedef struct bq_mark_sheet {
    uint8_t pixels[BQ_SHEET_SIDE * BQ_SHEET_STRIDE];
    uint8_t outline[BQ_SHEET_SIDE * BQ_SHEET_STRIDE];
    uint8_t cells[BQ_SHEET_SIDE * BQ_SHEET_SIDE];
} bq_mark_sheet;

/* Draws what is known of the mark, and returns it as a canvas. `shape` may be NULL. */
bq_canvas bq_lay_out_mark(bq_mark_sheet *sheet, const bq_shape *shape, const bq_listed *mark,
                          bq_guide *guide);

#endif
