/* A key is a number of any type as an unsigned integer of the same order, without the low bits that are 0 all
 * over its channel. This codes a plane of keys, and a table of them. */
#ifndef BQ_KEYS_H
#define BQ_KEYS_H

#include "codec/canvas/tile.h"

typedef struct bq_key_form {
    bq_sample sample;
    uint32_t shift; /* below the sample's bits */
} bq_key_form;

static inline uint32_t bq_key_bits(bq_key_form form)
{
    return 8 * BQ_SAMPLE_BYTES(form.sample) - form.shift;
}

static inline uint64_t bq_largest_key(bq_key_form form)
{
    return UINT64_MAX >> (64 - bq_key_bits(form));
}

/* The key of the number 0. */
static inline uint64_t bq_zero_key(bq_key_form form)
{
    return form.sample >= BQ_SAMPLE_I8 ? bq_largest_key(form) / 2 + 1 : 0;
}

static inline uint64_t bq_key_of(bq_key_form form, uint64_t bits)
{
    bits >>= form.shift;
    const bool is_reversed = form.sample >= BQ_SAMPLE_F16 && (bits & bq_zero_key(form)) != 0;
    return bits ^ (is_reversed ? bq_largest_key(form) : bq_zero_key(form));
}

static inline uint64_t bq_bits_of_key(bq_key_form form, uint64_t key)
{
    const bool is_reversed = form.sample >= BQ_SAMPLE_F16 && (key & bq_zero_key(form)) == 0;
    return (key ^ (is_reversed ? bq_largest_key(form) : bq_zero_key(form))) << form.shift;
}

typedef enum bq_predictor {
    BQ_PREDICT_ZERO,
    BQ_PREDICT_LEFT,
    BQ_PREDICT_MEAN,
    BQ_PREDICT_PLANE,
    BQ_PREDICT_MEDIAN,
    BQ_PREDICTORS
} bq_predictor;

typedef struct bq_key_plane {
    bq_key_form form;
    uint32_t width;
    uint32_t height;
    uint64_t *keys;
    const uint64_t *earlier; /* the bits of the channel before; NULL for none */
} bq_key_plane;

/* How far the key at (x, y) is from its prediction, folded so that small steps either way are small. */
uint64_t bq_key_residual(const bq_key_plane *plane, bq_predictor predictor, uint32_t x, uint32_t y);

/* Only a decoder writes to the keys, and it ignores `predictor`. */
bq_status bq_code_keys(bq_bit_coder *coder, bq_buffer *memory, const bq_key_plane *plane,
                       bq_predictor predictor);

#endif
