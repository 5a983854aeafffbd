/* What a label tile's coder works with and leaves for the next slice, and the steps that its encoder and its
 * decoder share. */
#ifndef BQ_LABEL_STATE_H
#define BQ_LABEL_STATE_H

#include "codec/methods/labels/regions.h"
#include "codec/methods/labels/walk.h"

typedef struct bq_label_state {
    bq_heap *heap;
    bq_label_model *model; /* in `model_memory` */
    bq_slice slice;        /* the one at hand */
    bq_slice earlier[2];   /* the previous one, and the one before it */
    bq_label_list list;
    bq_habits habits;
    bq_byte_plane grid; /* in `planes`; two planes of shades follow, and last from slice to slice */
    uint8_t flat_rows[2][BQ_MAX_TILE_SIDE]; /* of those */
    bq_buffer model_memory;
    bq_buffer planes;
    bq_buffer cells;
    bq_buffer waiting;
    bq_buffer seeds[2]; /* the previous slice's, and those for the next */
    bq_buffer links;
} bq_label_state;

/* The state of the tile's group, or else a new one. NULL if memory runs out. */
bq_label_state *bq_begin_slice(bq_tile *tile);

static inline bool bq_has_previous_slice(const bq_label_state *state)
{
    return state->earlier[0].width != 0;
}

static inline void bq_clear_grid(bq_label_state *state)
{
    memset(state->planes.data, 0, bq_byte_plane_size(state->grid.width, state->grid.height));
}

/* The two halves of a slice that is no repeat. Between them a decoder lists the slice's runs, which an
 * encoder has done before. After them the slice is the previous one. */
bq_status bq_code_slice_cracks(bq_label_state *state, const bq_label_coder *coder,
                               const bq_tile_settings *settings);
bq_status bq_code_slice_labels(bq_label_state *state, const bq_label_coder *coder,
                               const bq_label_source *source);

#endif
