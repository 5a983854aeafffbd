#include "codec/entropy/packing.h"

#include "codec/entropy/bias.h"

enum {
    ORDERS = 3,
    LONGEST_MATCH = 15,
    /* Larger things are kept plain, so that a few bytes of a file cannot stand for seconds of work. */
    MOST_PACKED_BYTES = 2 << 20
};

typedef struct byte_model {
    bq_bias matched[1 + LONGEST_MATCH][3]; /* by the length, and by the bit that the match has, if it holds */
    bq_bias hashed[ORDERS][BQ_HASH_SLOTS];
    uint32_t latest[BQ_HASH_SLOTS]; /* the position after three bytes, by their hash; 0 for none */
} byte_model;

/* `expected` is the match's byte under a leading 1, or 0. */
static uint32_t code_byte(bq_bit_coder *coder, byte_model *model, const uint32_t keys[ORDERS],
                          uint32_t length, uint32_t expected, uint32_t byte)
{
    static const bq_pace paces[2] = {{64, 2, 255}, {24, 3, 120}};
    uint32_t node = 1;
    for (uint32_t digit = 8; digit-- > 0;) {
        bq_bias *biases[1 + ORDERS] = {
            &model->matched[length][expected >> (digit + 1) == node ? expected >> digit & 1 : 2]};
        for (size_t i = 0; i < ORDERS; i++) {
            biases[1 + i] = &model->hashed[i][(keys[i] + node) % BQ_HASH_SLOTS];
        }
        node = 2 * node +
               bq_code_biased(coder, 0, biases, 1 + ORDERS, paces, (byte >> digit & 1) != 0, &(int32_t){0});
    }
    return node & UINT8_MAX;
}

bool bq_code_bytes(bq_bit_coder *coder, bq_buffer *memory, uint8_t *bytes, size_t size, uint32_t period)
{
    byte_model *const model = bq_buffer_scratch(memory, sizeof *model);
    if (model == NULL) {
        return false;
    }
    memset(model, 0, sizeof *model);
    uint32_t history = 0;
    uint32_t match = 0;
    uint32_t length = 0;
    for (uint32_t i = 0; i < size && !bq_has_overflowed(coder); i++) {
        const uint32_t phase = i % period;
        const uint32_t keys[ORDERS] = {bq_hash_pair(phase, 0), bq_hash_pair(phase, history & UINT8_MAX),
                                       bq_hash_pair(history & UINT16_MAX, 0)};
        const uint32_t expected = match != 0 ? 256U + bytes[match] : 0;
        const uint32_t byte =
            code_byte(coder, model, keys, length, expected, BQ_IS_DECODING(coder) ? 0 : bytes[i]);
        if (BQ_IS_DECODING(coder)) {
            bytes[i] = (uint8_t)byte;
        }
        history = (history << 8 | byte) & 0xFFFFFF;
        uint32_t *const latest = &model->latest[bq_hash_pair(history, 0)];
        const bool holds = expected == 256 + byte;
        match = holds ? match + 1 : *latest;
        length = holds ? bq_min(length + 1, LONGEST_MATCH) : 0;
        *latest = i + 1;
    }
    return true;
}

#if BQ_HAS_ENCODER
void bq_put_packed(bq_buffer *out, uint8_t *bytes, uint32_t size, uint32_t period)
{
    enum { CODER_SLACK = 64 };
    bq_put_varint(out, size);
    const size_t start = out->size;
    if (size <= MOST_PACKED_BYTES && bq_buffer_extend(out, size + CODER_SLACK) != NULL) {
        bq_buffer model = {.heap = out->heap};
        bq_bit_coder coder;
        bq_start_encoding(&coder, out->data + start, size);
        out->failed |= !bq_code_bytes(&coder, &model, bytes, size, period);
        bq_buffer_free(&model);
        out->size = start + bq_range_finish(&coder.encoder);
        if (out->size - start < size) {
            return;
        }
        out->size = start;
    }
    bq_put_bytes(out, bytes, size);
}
#endif

bq_status bq_get_packed(bq_parser *parser, uint32_t limit, uint32_t period, bq_buffer *out)
{
    const uint32_t size = bq_get_varint(parser);
    const size_t stored = parser->left;
    const uint8_t *const data = bq_get_bytes(parser, stored);
    if (parser->failed || size > limit || stored > size || (stored < size && size > MOST_PACKED_BYTES)) {
        return BQ_ERROR_DAMAGED;
    }
    if (bq_buffer_scratch(out, size) == NULL) {
        return BQ_ERROR_MEMORY;
    }
    if (stored == size) {
        memcpy(out->data, data, size);
        return BQ_OK;
    }
    bq_buffer model = {.heap = out->heap};
    bq_bit_coder coder;
    bq_start_decoding(&coder, data, stored);
    const bool done = bq_code_bytes(&coder, &model, out->data, size, period);
    bq_buffer_free(&model);
    return done ? BQ_OK : BQ_ERROR_MEMORY;
}
