/* Strings of bytes that grow, and reading them back. */
#include "tools/imageio/streams/bytes.h"

#include <stdlib.h>
#include <string.h>

uint8_t *extend_buffer(byte_buffer *buffer, size_t size)
{
    enum { LEAST_CAPACITY = 64 };
    buffer->failed |= size > SIZE_MAX / 4 - buffer->size;
    if (!buffer->failed && (buffer->data == NULL || size > buffer->capacity - buffer->size)) {
        const size_t capacity = buffer->size + size + buffer->size / 2 + LEAST_CAPACITY;
        uint8_t *const grown = realloc(buffer->data, capacity);
        buffer->failed = grown == NULL;
        buffer->data = grown != NULL ? grown : buffer->data;
        buffer->capacity = capacity;
    }
    if (buffer->failed) {
        return NULL;
    }
    buffer->size += size;
    return buffer->data + buffer->size - size;
}

uint8_t *zero_buffer(byte_buffer *buffer, size_t size)
{
    buffer->size = 0;
    uint8_t *const bytes = extend_buffer(buffer, size);
    return bytes != NULL ? memset(bytes, 0, size) : NULL;
}

void put_bytes(byte_buffer *buffer, const void *data, size_t size)
{
    uint8_t *const room = extend_buffer(buffer, size);
    if (room != NULL && size > 0) {
        memcpy(room, data, size);
    }
}

void put_byte(byte_buffer *buffer, uint32_t byte)
{
    uint8_t *const room = extend_buffer(buffer, 1);
    if (room != NULL) {
        *room = (uint8_t)byte;
    }
}

void put_varint(byte_buffer *buffer, uint64_t value)
{
    for (; value >= 0x80; value >>= 7) {
        put_byte(buffer, (uint32_t)value | 0x80);
    }
    put_byte(buffer, (uint32_t)value);
}

void put_signed(byte_buffer *buffer, uint64_t difference)
{
    put_varint(buffer, difference << 1 ^ (0 - (difference >> 63)));
}

void put_section(byte_buffer *buffer, const void *data, size_t size)
{
    put_varint(buffer, size);
    put_bytes(buffer, data, size);
}

bool check_buffer(const byte_buffer *buffer, failure *why)
{
    return !buffer->failed || FAIL_MEMORY(why, "%zu bytes", buffer->capacity);
}

void free_buffer(byte_buffer *buffer)
{
    free(buffer->data);
    *buffer = (byte_buffer){0};
}

void fail_reader(byte_reader *reader)
{
    reader->left = 0;
    reader->failed = true;
}

uint64_t get_varint(byte_reader *reader, uint64_t most)
{
    uint64_t value = 0;
    for (uint32_t shift = 0; reader->left > 0 && (shift < 63 || *reader->next <= 1); shift += 7) {
        const uint8_t byte = *reader->next++;
        reader->left--;
        value |= (uint64_t)(byte & 0x7F) << shift;
        if (value > most) {
            break;
        }
        if (byte < 0x80) {
            return value;
        }
    }
    fail_reader(reader);
    return 0;
}

uint64_t get_signed(byte_reader *reader)
{
    const uint64_t value = get_varint(reader, UINT64_MAX);
    return value >> 1 ^ (0 - (value & 1));
}

byte_reader get_bytes(byte_reader *reader, uint64_t size)
{
    if (reader->failed || size > reader->left) {
        fail_reader(reader);
        return *reader;
    }
    const byte_reader taken = {reader->next, (size_t)size, false};
    if (size > 0) {
        reader->next += size;
        reader->left -= (size_t)size;
    }
    return taken;
}

byte_reader get_section(byte_reader *reader)
{
    const uint64_t size = get_varint(reader, UINT64_MAX);
    return get_bytes(reader, size);
}
