/* A small model of plain bytes, for what has no coder of its own: palettes, ICC profiles, and numbers whose
 * only pattern is in their bytes. */
#ifndef BQ_PACKING_H
#define BQ_PACKING_H

#include "codec/base/bytes.h"
#include "codec/entropy/bit_coder.h"

/* Codes `size` bytes that come in records of `period`. Only a decoder writes to them. False if memory runs
 * out. */
bool bq_code_bytes(bq_bit_coder *coder, bq_buffer *memory, uint8_t *bytes, size_t size, uint32_t period);

/* Adds a varint size, and the bytes in their shorter form. Only a decoder-only build lacks it. */
void bq_put_packed(bq_buffer *out, uint8_t *bytes, uint32_t size, uint32_t period);

/* Replaces `out` with what all the rest of `parser` holds, unless that is over `limit` bytes. */
bq_status bq_get_packed(bq_parser *parser, uint32_t limit, uint32_t period, bq_buffer *out);

#endif
