/* What the two directions share: a row's contexts, the distributions of symbols, and the numbers of the
 * coder.
 *
 * The coder is an asymmetric numeral system (rANS), since a range decoder would need a division for each
 * symbol. Four states take the symbols in turn. */
#ifndef BQ_DITHER_MODEL_H
#define BQ_DITHER_MODEL_H

#include "codec/base/vectors.h"
#include "codec/methods/dither/dither.h"

enum {
    BQ_DITHER_STATES = 4,
    BQ_STATE_BYTES = 6,
    BQ_LEAST_STATE = 1 << 16,
    BQ_DITHER_HEADER_BYTES = 2 * BQ_TAPS + BQ_DITHER_STATES * BQ_STATE_BYTES,
    BQ_SLOT_BITS = 12, /* a symbol owns some of 2^this slots */
    BQ_LAST_SLOT = (1 << BQ_SLOT_BITS) - 1,
    BQ_FINE_BITS = 3, /* that the model keeps below a slot */
    BQ_NIBBLES = 16,
    BQ_DITHER_CONTEXTS = 1 << 4 * BQ_TAPS,
    BQ_MAX_ROW_SYMBOLS = BQ_MAX_TILE_SIDE / 4,
    /* A context's n-th symbol moves its distribution by about 1 / (n + 4), down to 2^-7. On the training
     * halftones, a limit of 2^-6 or 2^-8 is within 3%. */
    BQ_FIRST_AGE = 4,
    BQ_LAST_AGE = 128
};

typedef struct bq_dither_model {
    /* For each context and symbol, its last slot. The last before the first context's is a spare. */
    int16_t lasts[(1 + BQ_DITHER_CONTEXTS) * BQ_NIBBLES];
    int16_t targets[BQ_NIBBLES][BQ_NIBBLES]; /* the distribution if one symbol were all that came */
    uint8_t ages[BQ_DITHER_CONTEXTS];
    uint16_t contexts[BQ_MAX_ROW_SYMBOLS]; /* of the row at hand, times BQ_NIBBLES */
} bq_dither_model;

/* NULL if memory runs out. */
static inline bq_dither_model *bq_start_dither_model(const bq_tile *tile)
{
    bq_dither_model *const model = bq_buffer_aligned(&tile->workspace->model, sizeof *model);
    if (model == NULL) {
        return NULL;
    }
    int16_t even[BQ_NIBBLES];
    for (int32_t i = 0; i < BQ_NIBBLES; i++) {
        even[i] = (int16_t)((i + 1) * ((INT16_MAX + 1) / BQ_NIBBLES) - 1);
        for (int32_t symbol = 0; symbol < BQ_NIBBLES; symbol++) {
            const int32_t slot = i < symbol ? i : BQ_LAST_SLOT - (BQ_NIBBLES - 1 - i);
            model->targets[symbol][i] = (int16_t)(((slot + 1) << BQ_FINE_BITS) - 1);
        }
    }
    for (size_t i = 0; i <= BQ_DITHER_CONTEXTS; i++) {
        memcpy(model->lasts + i * BQ_NIBBLES, even, sizeof even);
    }
    memset(model->ages, BQ_FIRST_AGE, sizeof model->ages);
    return model;
}

/* A row is padded so that each state codes as many of its symbols. */
static inline size_t bq_dither_row_bytes(const bq_canvas *canvas)
{
    return 2 * (size_t)bq_divide_up(canvas->width, 4 * BQ_DITHER_STATES);
}

BQ_INLINE void bq_list_contexts(bq_dither_model *model, const bq_canvas *canvas, const bq_taps *taps,
                                uint32_t y)
{
    const uint8_t *rows[BQ_TAPS];
    uint32_t shifts[BQ_TAPS];
    for (size_t i = 0; i < BQ_TAPS; i++) {
        const bq_offset tap = taps->offsets[i];
        rows[i] = bq_canvas_row(canvas, y) - tap.up * (ptrdiff_t)canvas->stride + (tap.right >> 3);
        shifts[i] = (uint32_t)tap.right & 7;
    }
    const size_t size = bq_dither_row_bytes(canvas);
    for (size_t x = 0; x < size; x += BQ_VECTOR_BYTES) {
        bq_u8s seen[BQ_TAPS];
#pragma GCC unroll 3
        for (size_t i = 0; i < BQ_TAPS; i++) {
            bq_u16s own, next;
            BQ_LOAD_VECTOR(own, rows[i] + x);
            BQ_LOAD_VECTOR(next, rows[i] + x + 1);
            const uint8_t from_own = (uint8_t)(0xFF << shifts[i]);
            seen[i] = ((bq_u8s)(own << shifts[i]) & from_own) |
                      ((bq_u8s)(next >> (8 - shifts[i])) & (uint8_t)~from_own);
        }
        const size_t low = BQ_LITTLE_ENDIAN(16, 1) == 1 ? 0 : 1;
        bq_u8s bytes[4];
        bytes[low] = seen[2] & 0xF0;
        bytes[1 - low] = (seen[0] & 0xF0) | seen[1] >> 4;
        bytes[2 + low] = (bq_u8s)((bq_u16s)seen[2] << 4) & 0xF0;
        bytes[3 - low] = ((bq_u8s)((bq_u16s)seen[0] << 4) & 0xF0) | (seen[1] & 0x0F);
        bq_interleave(bytes, 4, 2);
#pragma GCC unroll 4
        for (size_t i = 0; i < 4; i++) {
            bq_store_pieces((uint8_t *)(model->contexts + 2 * x) + 16 * i, 64, &bytes[i]);
        }
    }
}

BQ_INLINE const int16_t *bq_lasts_of(const bq_dither_model *model, size_t index)
{
    return model->lasts + BQ_NIBBLES + model->contexts[index];
}

/* The entry of `lasts` at that byte, and the one before it, as they lie in memory. */
BQ_INLINE uint32_t bq_pair_at(const int16_t *lasts, size_t byte)
{
    uint32_t pair;
    memcpy(&pair, (const uint8_t *)(lasts - 1) + byte, sizeof pair);
    return pair;
}

/* A symbol's share of the slots. */
typedef struct bq_share {
    uint32_t last;
    uint32_t count;
} bq_share;

/* Before a context's first entry lies another's last, which modulo the number of slots is -1. */
BQ_INLINE bq_share bq_share_of(uint32_t pair)
{
    const uint32_t ordered = BQ_LITTLE_ENDIAN(16, 1) == 1 ? pair : pair << 16 | pair >> 16;
    const uint32_t last = ordered >> (16 + BQ_FINE_BITS);
    return (bq_share){last, (last - (ordered >> BQ_FINE_BITS)) & BQ_LAST_SLOT};
}

/* The step never lets two entries come closer than their targets are, so every symbol keeps a slot. */
BQ_INLINE void bq_learn_symbol(bq_dither_model *model, size_t index, size_t symbol)
{
    const size_t context = model->contexts[index];
    const uint32_t age = model->ages[context / BQ_NIBBLES];
    const uint32_t shift = bq_top_bit(age);
#pragma GCC unroll 2
    for (size_t i = 0; i < BQ_NIBBLES; i += BQ_VECTOR_BYTES / sizeof(int16_t)) {
        bq_i16s lasts, targets;
        BQ_LOAD_VECTOR(lasts, model->lasts + BQ_NIBBLES + context + i);
        BQ_LOAD_VECTOR(targets, model->targets[symbol] + i);
        lasts += (targets - lasts) >> shift;
        BQ_STORE_VECTOR(model->lasts + BQ_NIBBLES + context + i, lasts);
    }
    model->ages[context / BQ_NIBBLES] = (uint8_t)(age + (age < BQ_LAST_AGE));
}

/* Learning from a row takes about as long as coding it, so only the first rows and a quarter of the others
 * teach. The golden ratio picks those, as it cannot fall into step with a period. */
BQ_INLINE void bq_learn_row(bq_dither_model *model, const bq_canvas *canvas, uint32_t y)
{
    if (y >= 32 && y * 159 % 256 >= 64) {
        return;
    }
    const uint8_t *const row = bq_canvas_row(canvas, y);
    const size_t size = bq_dither_row_bytes(canvas);
    for (size_t x = 0; x < size; x++) {
        const size_t byte = row[x];
        bq_learn_symbol(model, 2 * x, byte >> 4);
        bq_learn_symbol(model, 2 * x + 1, byte & 15);
    }
}

#endif
