#include "codec/methods/labels/labels.h"
#include "codec/methods/labels/state.h"

static bq_status decode_slice(bq_tile *tile, bq_label_state *state)
{
    const bq_label_coder coder = {&tile->coder, state->model, NULL};
    bq_clear_grid(state);
    bq_start_decoding(&tile->coder, tile->data, tile->size);
    bq_status status = bq_code_slice_cracks(state, &coder, tile->settings);
    status = status == BQ_OK
                 ? BQ_RUN(tile->settings->cpu, list_runs)(&state->grid, BQ_MOST_RUNS, &state->slice)
                 : status;
    status = status == BQ_OK ? bq_code_slice_labels(state, &coder, NULL) : status;
    return status == BQ_ERROR_LIMIT ? BQ_ERROR_DAMAGED : status;
}

bq_status bq_decode_labels(bq_tile *tile)
{
    const bq_image *const pixels = tile->pixels;
    bq_label_state *const state = bq_begin_slice(tile);
    const bq_status status = state == NULL                  ? BQ_ERROR_MEMORY
                             : tile->size > 0               ? decode_slice(tile, state)
                             : bq_has_previous_slice(state) ? BQ_OK
                                                            : BQ_ERROR_DAMAGED;
    if (status != BQ_OK || pixels->height == 0) {
        return status;
    }
    const uint64_t *const values = bq_label_values(&state->list);
    if (pixels->layout == BQ_LAYOUT_BITS) {
        bq_paint_bits(&state->earlier[0], values, (tile->kind & BQ_TILE_INVERTED) != 0, pixels);
    } else if (!bq_paint_labels(tile->settings->cpu, &state->earlier[0], values, tile->settings->maximum,
                                pixels)) {
        return BQ_ERROR_DAMAGED;
    }
    if (tile->settings->observer.observe != NULL) {
        bq_tile_report(tile, (bq_rectangle){0, 0, UINT32_MAX, UINT32_MAX}, BQ_CODING_LABELS,
                       8 * (uint64_t)tile->size);
    }
    return BQ_OK;
}
