/* Decodes a halftone: one comparison of vectors finds each symbol. */
#include "codec/methods/dither/model.h"

/* Returns twice the symbol. */
BQ_INLINE size_t decode_symbol(uint64_t *state, const int16_t *lasts, bq_range_input *input)
{
    const uint32_t slot = (uint32_t)*state & BQ_LAST_SLOT;
    const size_t byte = bq_bytes_below(lasts, slot << BQ_FINE_BITS);
    const bq_share share = bq_share_of(bq_pair_at(lasts, byte));
    *state = (*state >> BQ_SLOT_BITS) * share.count + (share.last - slot);
    if (BQ_UNLIKELY(*state < BQ_LEAST_STATE)) {
        *state = *state << 32 | bq_range_fetch(input);
    }
    return byte;
}

bq_status BQ_KERNEL(decode_dither)(const bq_tile *tile)
{
    bq_parser parser = {tile->data, tile->size, false};
    bq_taps taps;
    bool is_valid = true;
    for (bq_offset *tap = taps.offsets; tap < taps.offsets + BQ_TAPS; tap++) {
        tap->up = (int32_t)bq_get_number(&parser, 1);
        tap->right = (int32_t)bq_get_number(&parser, 1) - BQ_MAX_PICKED_SIDEWAYS;
        is_valid &= tap->up > 0 && bq_offset_is_valid(*tap);
    }
    uint64_t states[BQ_DITHER_STATES];
#pragma GCC unroll 4
    for (size_t i = 0; i < BQ_DITHER_STATES; i++) {
        states[i] = bq_get_number(&parser, BQ_STATE_BYTES);
    }
    if (!is_valid || parser.failed) {
        return BQ_ERROR_DAMAGED;
    }
    bq_dither_model *const model = bq_start_dither_model(tile);
    if (model == NULL) {
        return BQ_ERROR_MEMORY;
    }
    bq_range_input input = {.data = parser.next, .size = parser.left};
    const bq_canvas *const canvas = &tile->canvas;
    const size_t size = bq_dither_row_bytes(canvas);
    for (uint32_t y = 0; y < tile->rows_needed; y++) {
        bq_list_contexts(model, canvas, &taps, y);
        uint8_t *const row = bq_canvas_row(canvas, y);
        for (size_t x = 0; x < size; x += 2) {
#pragma GCC unroll 2
            for (size_t i = 0; i < 2; i++) {
                const size_t first = decode_symbol(&states[2 * i], bq_lasts_of(model, 2 * (x + i)), &input);
                const size_t second =
                    decode_symbol(&states[2 * i + 1], bq_lasts_of(model, 2 * (x + i) + 1), &input);
                row[x + i] = (uint8_t)(8 * first + second / 2);
            }
        }
        bq_canvas_finish_row(canvas, y);
        bq_learn_row(model, canvas, y);
    }
    return (tile->rows_needed == canvas->height ? input.position == input.size : input.position <= input.size)
               ? BQ_OK
               : BQ_ERROR_DAMAGED;
}
