/* Writing and parsing byte strings. Both sides remember a failure, so a caller checks once at the end. */
#ifndef BQ_BYTES_H
#define BQ_BYTES_H

#include "codec/base/cpu.h"
#include "codec/base/memory.h"

enum { BQ_MAX_VARINT_BYTES = 5, BQ_CACHE_LINE = 64 };

/* CRC-32C. `crc` is the result for the bytes before, or 0. */
BQ_DECLARE_KERNEL(uint32_t, checksum, uint32_t crc, const uint8_t *data, size_t size);

/* A growing array. Start one with only `heap` set. */
typedef struct bq_buffer {
    uint8_t *data;
    size_t size;
    size_t capacity;
    bool failed; /* an allocation has failed since the last bq_buffer_clear() */
    bq_heap *heap;
    size_t refused; /* the size of the latest allocation that failed */
} bq_buffer;

void bq_buffer_free(bq_buffer *buffer);
void bq_buffer_clear(bq_buffer *buffer);
/* Makes the buffer `size` bytes of unspecified content, for use as scratch space. NULL on failure. */
void *bq_buffer_scratch(bq_buffer *buffer, size_t size);
/* The same, starting on a cache line. */
void *bq_buffer_aligned(bq_buffer *buffer, size_t size);
/* Adds `size` bytes of unspecified content and returns them. NULL on failure. */
void *bq_buffer_extend(bq_buffer *buffer, size_t size);
/* Adds copies of `blank` until there are `count` items of `size` bytes, and returns the first. NULL on
 * failure. */
void *bq_buffer_fill_up(bq_buffer *buffer, size_t count, const void *blank, size_t size);

void bq_put_bytes(bq_buffer *buffer, const void *data, size_t size);
/* The low `size` bytes of `value`, most significant first. */
void bq_put_number(bq_buffer *buffer, uint64_t value, uint32_t size);
/* Seven bits a byte, least significant first; the top bit says that another byte follows. */
void bq_put_varint(bq_buffer *buffer, uint32_t value);
/* A varint length and the bytes. */
void bq_put_section(bq_buffer *buffer, const void *data, size_t size);

static inline uint32_t bq_varint_size(uint32_t value)
{
    return 1 + bq_top_bit(value | 1) / 7;
}

/* Reading past the end sets `failed` and gives zeros. */
typedef struct bq_parser {
    const uint8_t *next;
    size_t left;
    bool failed;
} bq_parser;

/* NULL on failure. */
const uint8_t *bq_get_bytes(bq_parser *parser, size_t size);
uint64_t bq_get_number(bq_parser *parser, uint32_t size);
uint32_t bq_get_varint(bq_parser *parser);
/* A varint length and that many bytes, as a parser of their own. */
bq_parser bq_get_section(bq_parser *parser);

static inline bool bq_parsed_whole(const bq_parser *parser)
{
    return !parser->failed && parser->left == 0;
}

#endif
