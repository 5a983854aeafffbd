#include "codec/methods/labels/labels.h"
#include "codec/methods/labels/state.h"

enum {
    /* Past a run for so many pixels the other coders are smaller and faster. Any tile may have a few a row.
     */
    PIXELS_PER_RUN = 2,
    /* A typical training label map takes under a byte for so many pixels, more than so many for a region,
     * and under a quarter for its labels. */
    PIXELS_PER_BYTE = 24,
    BYTES_PER_REGION = 2,
    LABEL_SHARE = 4,
    /* Once a stack has proved itself, only a slice that is as costly as noise is in doubt. */
    NOISE_PIXELS_PER_BYTE = 4
};

static bq_label_source source_of(const bq_tile *tile)
{
    const uint64_t *const labels = tile->settings->bit_labels;
    bq_label_source source = {tile->pixels, {labels[0], labels[1]}};
    if (tile->pixels->layout == BQ_LAYOUT_BITS && labels[0] == labels[1]) {
        source.bit_labels[1 - bq_pixel_at(tile->pixels->pixels, 0)] ^= 1;
    }
    return source;
}

static bool repeats(const bq_label_state *state, const bq_label_source *source)
{
    const bq_slice *const slice = &state->slice;
    const bq_slice *const previous = &state->earlier[0];
    if (!bq_has_previous_slice(state) ||
        memcmp(slice->rows.data, previous->rows.data, slice->rows.size) != 0) {
        return false;
    }
    const uint32_t *const rows = bq_rows_of(slice);
    for (uint32_t y = 0; y < slice->height; y++) {
        for (uint32_t i = rows[y]; i < rows[y + 1]; i++) {
            const bq_run run = bq_runs_of(previous)[i];
            if (run.first != bq_runs_of(slice)[i].first ||
                bq_label_values(&state->list)[run.label] != bq_given_label(source, run.first, y)) {
                return false;
            }
        }
    }
    return true;
}

static bool exceeds_maximum(const bq_tile *tile, const bq_slice *slice)
{
    const bq_layout layout = tile->pixels->layout;
    const uint32_t maximum = tile->settings->maximum;
    bool fits = true;
    for (uint32_t y = 0; bq_is_tone(layout) && maximum < bq_largest_sample(layout) && y < slice->height;
         y++) {
        for (uint32_t i = bq_rows_of(slice)[y]; i < bq_rows_of(slice)[y + 1]; i++) {
            uint8_t pixel[BQ_MAX_LABEL_BYTES];
            fits &= bq_make_label_pixel(layout, maximum,
                                        bq_label_at(tile->pixels, bq_runs_of(slice)[i].first, y), pixel);
        }
    }
    return !fits;
}

/* BQ_ERROR_LIMIT for a tile that is to be left to the other coders. */
static bq_status find_runs(bq_tile *tile, bq_label_state *state)
{
    const bq_image *const pixels = tile->pixels;
    uint8_t *const spare =
        bq_buffer_scratch(&tile->workspace->sample, (size_t)pixels->width * 2 * BQ_MAX_LABEL_BYTES);
    if (spare == NULL) {
        return BQ_ERROR_MEMORY;
    }
    bq_clear_grid(state);
    BQ_RUN(tile->settings->cpu, find_cracks)(pixels, &state->grid, spare);
    const uint32_t most = bq_min((pixels->width / PIXELS_PER_RUN + 3) * pixels->height, BQ_MOST_RUNS);
    const bq_status status = BQ_RUN(tile->settings->cpu, list_runs)(&state->grid, most, &state->slice);
    return status == BQ_OK && exceeds_maximum(tile, &state->slice) ? BQ_ERROR_LIMIT : status;
}

/* Leaves the stream in tile->trial. *crack_bytes is about the size of its first half. */
static bq_status code_slice(bq_tile *tile, bq_label_state *state, const bq_label_listener *listener,
                            size_t *crack_bytes, size_t *size)
{
    const bq_label_source source = source_of(tile);
    const bq_label_coder coder = {&tile->coder, state->model, listener};
    *crack_bytes = *size = 0;
    bq_status status = find_runs(tile, state);
    if (status != BQ_OK || repeats(state, &source)) {
        return status;
    }
    bq_start_encoding(&tile->coder, tile->trial, tile->limit);
    status = bq_code_slice_cracks(state, &coder, tile->settings);
    *crack_bytes = tile->coder.output.size;
    status = status == BQ_OK ? bq_code_slice_labels(state, &coder, &source) : status;
    if (listener != NULL) {
        return status;
    }
    *size = bq_range_finish(&tile->coder.encoder);
    /* No bytes at all would be a repeat. */
    if (*size == 0) {
        tile->trial[(*size)++] = 0;
    }
    return status;
}

/* The grey coder does better on noise, on regular patterns, and where neighbours' values are related. */
static bool seems_unsuited(const bq_tile *tile, const bq_label_state *state, bool is_first,
                           size_t crack_bytes, size_t size)
{
    const bq_label_list *const list = &state->list;
    const size_t listed = (size_t)list->count * (bq_pixel_bytes(tile->pixels->layout) + 1); /* by any coder */
    if (size > (size_t)tile->place.width * tile->place.height /
                   (is_first ? PIXELS_PER_BYTE : NOISE_PIXELS_PER_BYTE)) {
        return true;
    }
    return is_first && list->regions > 1 &&
           (tile->settings->method == BQ_METHOD_LEVEL_3 || size < list->regions * BYTES_PER_REGION ||
            size - size / LABEL_SHARE > crack_bytes + listed);
}

bq_status bq_encode_labels(bq_tile *tile, bool *is_doubtful)
{
    bq_label_state *const state = bq_begin_slice(tile);
    if (state == NULL) {
        return BQ_ERROR_MEMORY;
    }
    const bool is_first = !bq_has_previous_slice(state);
    size_t crack_bytes = 0;
    size_t size = 0;
    const bq_status status = code_slice(tile, state, NULL, &crack_bytes, &size);
    if (status != BQ_OK) {
        return status == BQ_ERROR_LIMIT ? BQ_OK : status;
    }
    bq_keep_trial(tile, BQ_TILE_LABELS, size);
    if (tile->pixels->layout == BQ_LAYOUT_BITS && tile->out->size > 0) {
        const uint64_t *const values = bq_label_values(&state->list);
        const bool seems_black =
            values[bq_runs_of(&state->earlier[0])->label] != bq_smallest_label(&state->earlier[0], values);
        tile->out->data[0] |=
            seems_black != (bq_pixel_at(tile->pixels->pixels, 0) != 0) ? BQ_TILE_INVERTED : 0;
    }
    *is_doubtful =
        bq_has_samples(tile->pixels->layout) && seems_unsuited(tile, state, is_first, crack_bytes, size);
    return BQ_OK;
}

bq_status bq_listen_to_labels(bq_tile *tile, const bq_label_listener *listener)
{
    BQ_ASSERT(tile->settings->method == BQ_METHOD_LEVEL_3);
    bq_label_state *const state = bq_begin_slice(tile);
    return state != NULL ? code_slice(tile, state, listener, &(size_t){0}, &(size_t){0}) : BQ_ERROR_MEMORY;
}
