/* Encodes a halftone in two passes. The model runs forwards, and notes each symbol's share. The coder must
 * then run backwards, and writes from the end of the trial towards its start. */
#include "codec/methods/dither/model.h"

typedef struct notes {
    uint64_t reciprocals[BQ_LAST_SLOT + 1];
    uint32_t pairs[]; /* for bq_share_of() */
} notes;

/* A state is below 2^48, so 2^63 / count, rounded up, is exact enough. */
BQ_INLINE uint64_t divide(uint64_t state, uint32_t count, const notes *noted)
{
#ifdef __SIZEOF_INT128__
    __extension__ typedef unsigned __int128 product;
    return (uint64_t)((product)(2 * state) * noted->reciprocals[count] >> 64);
#else
    (void)noted;
    return state / count;
#endif
}

static void note_shares(bq_dither_model *model, const bq_canvas *canvas, const bq_taps *taps, uint32_t *pairs)
{
    const size_t size = bq_dither_row_bytes(canvas);
    for (uint32_t y = 0; y < canvas->height; y++, pairs += 2 * size) {
        bq_list_contexts(model, canvas, taps, y);
        const uint8_t *const row = bq_canvas_row(canvas, y);
#pragma GCC unroll 2
        for (size_t x = 0; x < size; x++) {
            const size_t byte = row[x];
            pairs[2 * x] = bq_pair_at(bq_lasts_of(model, 2 * x), 2 * (byte >> 4));
            pairs[2 * x + 1] = bq_pair_at(bq_lasts_of(model, 2 * x + 1), 2 * (byte & 15));
        }
        bq_learn_row(model, canvas, y);
    }
}

/* Returns the start of what it wrote before `next`, or NULL if that would lie before `first`. */
static uint8_t *write_backwards(const notes *noted, size_t count, const uint8_t *first, uint8_t *next)
{
    uint64_t states[BQ_DITHER_STATES] = {BQ_LEAST_STATE, BQ_LEAST_STATE, BQ_LEAST_STATE, BQ_LEAST_STATE};
    for (; count > 0; count -= BQ_DITHER_STATES) {
#pragma GCC unroll 4
        for (size_t i = BQ_DITHER_STATES; i-- > 0;) {
            const bq_share share = bq_share_of(noted->pairs[count - BQ_DITHER_STATES + i]);
            uint64_t state = states[i];
            if (BQ_UNLIKELY(state >> (8 * BQ_STATE_BYTES - BQ_SLOT_BITS) >= share.count)) {
                if (next - first < 4 + BQ_DITHER_HEADER_BYTES) {
                    return NULL;
                }
                bq_store_be32(next -= 4, (uint32_t)state);
                state >>= 32;
            }
            states[i] =
                divide(state, share.count, noted) * (BQ_LAST_SLOT + 1 + share.count) + share.last - state;
        }
    }
#pragma GCC unroll 4
    for (size_t i = BQ_DITHER_STATES; i-- > 0;) {
        uint8_t bytes[sizeof *states];
        bq_store_be64(bytes, states[i]);
        memcpy(next -= BQ_STATE_BYTES, bytes + sizeof bytes - BQ_STATE_BYTES, BQ_STATE_BYTES);
    }
    return next;
}

bq_status BQ_KERNEL(encode_dither)(bq_tile *tile, const bq_taps *taps)
{
    if (tile->limit < BQ_DITHER_HEADER_BYTES) {
        return BQ_OK;
    }
    const size_t count = 2 * bq_dither_row_bytes(&tile->canvas) * tile->canvas.height;
    bq_dither_model *const model = bq_start_dither_model(tile);
    notes *const noted =
        bq_buffer_aligned(&tile->workspace->sample, sizeof *noted + count * sizeof *noted->pairs);
    if (model == NULL || noted == NULL) {
        return BQ_ERROR_MEMORY;
    }
    for (uint32_t i = 1; i <= BQ_LAST_SLOT; i++) {
        noted->reciprocals[i] = (uint64_t)INT64_MAX / i + 1;
    }
    note_shares(model, &tile->canvas, taps, noted->pairs);
    uint8_t *const end = tile->trial + tile->limit;
    const uint8_t *const start = write_backwards(noted, count, tile->trial, end);
    if (start != NULL) {
        uint8_t *next = tile->trial;
        for (size_t i = 0; i < BQ_TAPS; i++) {
            *next++ = (uint8_t)taps->offsets[i].up;
            *next++ = (uint8_t)(taps->offsets[i].right + BQ_MAX_PICKED_SIDEWAYS);
        }
        memmove(next, start, (size_t)(end - start));
        bq_keep_trial(tile, BQ_TILE_DITHER, (size_t)((next - tile->trial) + (end - start)));
    }
    return BQ_OK;
}
