/* The range coder as one object that either encodes or decodes, so that a syntax is written once for both.
 * Each function takes the value to encode, which a decoder ignores, and returns the value coded. */
#ifndef BQ_BIT_CODER_H
#define BQ_BIT_CODER_H

#include "codec/entropy/range_coder.h"

/* It points into itself, and so only bq_move_coder() may move it once started. */
typedef struct bq_bit_coder {
    bool is_decoding;
    bq_range_encoder encoder;
    bq_range_decoder decoder;
    bq_range_output output;
    bq_range_input input;
} bq_bit_coder;

/* A macro, so that even an unoptimised decoder-only build calls nothing of the encoder. */
#define BQ_IS_DECODING(coder) (!BQ_HAS_ENCODER || (coder)->is_decoding)

static inline void bq_start_encoding(bq_bit_coder *coder, uint8_t *out, size_t limit)
{
    *coder = (bq_bit_coder){.output.limit = limit};
    coder->output.data = out;
    coder->encoder = bq_range_start_encoder(&coder->output);
}

static inline void bq_start_decoding(bq_bit_coder *coder, const uint8_t *data, size_t size)
{
    *coder = (bq_bit_coder){.is_decoding = true, .input = {.data = data, .size = size}};
    coder->decoder = bq_range_start_decoder(&coder->input);
}

/* For a loop that is faster with the coder among its own data. */
static inline void bq_move_coder(bq_bit_coder *to, const bq_bit_coder *from)
{
    *to = *from;
    to->encoder.output = &to->output;
    to->decoder.input = &to->input;
}

static inline bool bq_has_overflowed(const bq_bit_coder *coder)
{
    return coder->output.size > coder->output.limit;
}

/* `chance` is that of a 1. */
BQ_INLINE uint32_t bq_code_bit(bq_bit_coder *coder, uint32_t chance, uint32_t bit)
{
    BQ_ASSERT(bit <= 1 || coder->is_decoding);
    if (BQ_IS_DECODING(coder)) {
        return bq_range_decode(&coder->decoder, chance);
    }
    bq_range_encode(&coder->encoder, chance, bit != 0);
    return bit;
}

/* The chance of a flag that small files should not pay for. */
enum { BQ_SELDOM = BQ_CERTAIN / 16 };

/* Which of 2^bits equal parts of the range holds the coded number. */
BQ_INLINE uint32_t bq_peek_part(const bq_bit_coder *coder, uint32_t bits)
{
    return (uint32_t)bq_min64(coder->input.offset / (coder->decoder.range >> bits), bq_low_bits(bits));
}

/* Narrows the range to `count` of 2^bits equal parts, from part `first` on. `bits` is at most 24. */
BQ_INLINE void bq_take_parts(bq_bit_coder *coder, uint32_t first, uint32_t count, uint32_t bits)
{
    BQ_ASSERT(bits <= 24 && count > 0 && first + count <= 1U << bits);
    if (BQ_IS_DECODING(coder)) {
        const uint64_t part = coder->decoder.range >> bits;
        coder->input.offset -= part * first;
        coder->decoder.range = part * count;
        bq_range_settle_decoder(&coder->decoder);
    } else {
        const uint64_t part = coder->encoder.range >> bits;
        coder->output.low += part * first;
        coder->encoder.range = part * count;
        bq_range_settle_encoder(&coder->encoder);
    }
}

#endif
