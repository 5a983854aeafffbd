/* A binary arithmetic coder with a 64-bit range. It renormalises only once in 32 bits of output, and the
 * common value, which takes the lower part of the range, costs a multiplication and a likely branch. */
#ifndef BQ_RANGE_CODER_H
#define BQ_RANGE_CODER_H

#include "codec/base/base.h"

/* A chance lies above 0 and below BQ_CERTAIN. */
enum { BQ_PROBABILITY_BITS = 23, BQ_CERTAIN = 1 << BQ_PROBABILITY_BITS };

/* The seldom used half of an encoder, kept apart so that the rest can stay in registers. */
typedef struct bq_range_output {
    uint8_t *data;
    size_t size;
    size_t limit;
    uint64_t low;
    uint64_t settled_low; /* `low` after the last renormalisation: a smaller one has overflowed since */
} bq_range_output;

typedef struct bq_range_encoder {
    uint64_t range;
    bq_range_output *output;
} bq_range_encoder;

typedef struct bq_range_input {
    const uint8_t *data;
    size_t size;
    size_t position; /* may pass the size: the stream goes on with zeros */
    uint64_t offset; /* of the coded number within the range */
} bq_range_input;

typedef struct bq_range_decoder {
    uint64_t range;
    uint64_t fence; /* a range above it holds the offset and needs no renormalising */
    bq_range_input *input;
} bq_range_decoder;

/* Writes the top 32 bits of `low`, or stops once the output has passed its limit by up to four bytes. */
BQ_INLINE void bq_range_emit(bq_range_output *output, uint64_t low)
{
    if (output->size <= output->limit) {
        for (size_t i = output->size; low < output->settled_low && i > 0 && ++output->data[i - 1] == 0; i--) {
        }
        bq_store_be32(output->data + output->size, (uint32_t)(low >> 32));
        output->size += 4;
    }
    output->low = output->settled_low = low << 32;
}

BQ_INLINE uint32_t bq_range_fetch(bq_range_input *input)
{
    uint32_t word = 0;
    if (input->position < input->size) {
        word = bq_load_be32(input->data + input->position); /* within the tile's read slack */
        if (input->size - input->position < 4) {
            word &= ~(UINT32_MAX >> 8 * (input->size - input->position));
        }
    }
    input->position += 4;
    return word;
}

static inline bq_range_encoder bq_range_start_encoder(bq_range_output *output)
{
    return (bq_range_encoder){UINT64_MAX, output};
}

static inline bq_range_decoder bq_range_start_decoder(bq_range_input *input)
{
    const uint64_t first = bq_range_fetch(input);
    input->offset = first << 32 | bq_range_fetch(input);
    return (bq_range_decoder){UINT64_MAX, input->offset | UINT32_MAX, input};
}

/* Both follow every narrowing of the range. */
BQ_INLINE void bq_range_settle_encoder(bq_range_encoder *coder)
{
    if (BQ_UNLIKELY(coder->range <= UINT32_MAX)) {
        bq_range_emit(coder->output, coder->output->low);
        coder->range <<= 32;
    }
}

BQ_INLINE void bq_range_settle_decoder(bq_range_decoder *coder)
{
    bq_range_input *const input = coder->input;
    if (BQ_UNLIKELY(coder->range <= UINT32_MAX)) {
        input->offset = input->offset << 32 | bq_range_fetch(input);
        coder->range <<= 32;
    }
    coder->fence = input->offset | UINT32_MAX;
}

/* `chance` is that of the rare value. */
BQ_INLINE void bq_range_encode(bq_range_encoder *coder, uint32_t chance, bool is_rare)
{
    BQ_ASSERT((chance > 0 || !is_rare) && chance < BQ_CERTAIN && coder->range > UINT32_MAX);
    const uint64_t rare_part = (coder->range >> BQ_PROBABILITY_BITS) * chance;
    coder->range -= rare_part;
    if (BQ_UNLIKELY(is_rare)) {
        coder->output->low += coder->range;
        coder->range = rare_part;
    }
    bq_range_settle_encoder(coder);
}

/* Returns whether the value is the rare one. */
BQ_INLINE bool bq_range_decode(bq_range_decoder *coder, uint32_t chance)
{
    BQ_ASSERT(chance > 0 && chance < BQ_CERTAIN && coder->range > UINT32_MAX);
    const uint64_t rare_part = (coder->range >> BQ_PROBABILITY_BITS) * chance;
    coder->range -= rare_part;
    if (!BQ_UNLIKELY(coder->range <= coder->fence)) {
        return false;
    }
    bq_range_input *const input = coder->input;
    const bool is_rare = input->offset >= coder->range;
    if (is_rare) {
        input->offset -= coder->range;
        coder->range = rare_part;
    }
    bq_range_settle_decoder(coder);
    return is_rare;
}

/* The rare value's part of the range can stand for several events. An event then takes `count` of the
 * `chance` units, from unit `first` on. */
BQ_INLINE void bq_range_encode_rare_part(bq_range_encoder *coder, uint32_t chance, uint32_t first,
                                         uint32_t count)
{
    BQ_ASSERT(count > 0 && first + count <= chance && chance < BQ_CERTAIN);
    const uint64_t unit = coder->range >> BQ_PROBABILITY_BITS;
    coder->output->low += coder->range - unit * (chance - first);
    coder->range = unit * count;
    bq_range_settle_encoder(coder);
}

/* Decodes the common value if that is quick. Otherwise it returns false and changes nothing. */
BQ_INLINE bool bq_range_try_common(bq_range_decoder *coder, uint32_t chance)
{
    const uint64_t common_part = coder->range - (coder->range >> BQ_PROBABILITY_BITS) * chance;
    if (BQ_UNLIKELY(common_part <= coder->fence)) {
        return false;
    }
    coder->range = common_part;
    return true;
}

BQ_INLINE bool bq_range_is_rare(const bq_range_decoder *coder, uint32_t chance)
{
    return coder->input->offset >= coder->range - (coder->range >> BQ_PROBABILITY_BITS) * chance;
}

/* Which of the rare value's units holds the coded number. */
BQ_INLINE uint32_t bq_range_peek_rare_part(const bq_range_decoder *coder, uint32_t chance)
{
    const uint64_t unit = coder->range >> BQ_PROBABILITY_BITS;
    return (uint32_t)bq_min64((coder->input->offset - (coder->range - unit * chance)) / unit, chance - 1);
}

BQ_INLINE void bq_range_decode_rare_part(bq_range_decoder *coder, uint32_t chance, uint32_t first,
                                         uint32_t count)
{
    BQ_ASSERT(count > 0 && first + count <= chance && chance < BQ_CERTAIN);
    const uint64_t unit = coder->range >> BQ_PROBABILITY_BITS;
    coder->input->offset -= coder->range - unit * (chance - first);
    coder->range = unit * count;
    bq_range_settle_decoder(coder);
}

/* Ends on the roundest number in the range and drops the trailing zeros. Returns the size of the output,
 * which is above its limit if it did not fit. */
static inline size_t bq_range_finish(const bq_range_encoder *coder)
{
    bq_range_output *const output = coder->output;
    uint32_t zeros = 63;
    while (((0 - output->low) & bq_low_bits(zeros)) >= coder->range) {
        zeros--;
    }
    if (output->size > output->limit) {
        return output->size;
    }
    /* The range is at least 2^32 wide, so the number's low half is zero. */
    bq_range_emit(output, output->low + ((0 - output->low) & bq_low_bits(zeros)));
    while (output->size > 0 && output->data[output->size - 1] == 0) {
        output->size--;
    }
    return output->size;
}

/* About how many bits the decisions so far took. */
static inline uint64_t bq_range_bits_read(const bq_range_decoder *coder)
{
    return 8 * (uint64_t)coder->input->position - 1 - bq_top_bit(coder->range);
}

#endif
