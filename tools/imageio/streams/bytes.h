/* Strings of bytes that grow, and reading them back. Both remember a failure, so that callers check once. */
#ifndef BITQUILT_TOOLS_BYTES_H
#define BITQUILT_TOOLS_BYTES_H

#include <stddef.h>
#include <stdint.h>

#include "tools/imageio/streams/failure.h"

/* Starts zeroed. */
typedef struct byte_buffer {
    uint8_t *data;
    size_t size;
    size_t capacity;
    bool failed; /* memory ran out */
} byte_buffer;

/* Adds that many bytes, which are not cleared, and returns the first. NULL on failure. */
uint8_t *extend_buffer(byte_buffer *buffer, size_t size);

/* Replaces the content with that many zeros. NULL on failure. */
uint8_t *zero_buffer(byte_buffer *buffer, size_t size);

void put_bytes(byte_buffer *buffer, const void *data, size_t size);
void put_byte(byte_buffer *buffer, uint32_t byte);
void put_varint(byte_buffer *buffer, uint64_t value);
/* A difference that may have wrapped below 0. */
void put_signed(byte_buffer *buffer, uint64_t difference);
/* The size as a varint, and then the bytes. */
void put_section(byte_buffer *buffer, const void *data, size_t size);

/* False, with the cause, if it has failed. */
bool check_buffer(const byte_buffer *buffer, failure *why);

/* Leaves it as new. */
void free_buffer(byte_buffer *buffer);

typedef struct byte_reader {
    const uint8_t *next;
    size_t left;
    bool failed; /* nothing is left then, and numbers are 0 */
} byte_reader;

static inline byte_reader read_buffer(const byte_buffer *buffer)
{
    return (byte_reader){buffer->data, buffer->size, false};
}

void fail_reader(byte_reader *reader);

/* One above `most` is a failure. */
uint64_t get_varint(byte_reader *reader, uint64_t most);
uint64_t get_signed(byte_reader *reader);
byte_reader get_bytes(byte_reader *reader, uint64_t size);
byte_reader get_section(byte_reader *reader);

static inline bool is_read_whole(const byte_reader *reader)
{
    return reader->left == 0 && !reader->failed;
}

#endif
