#include "codec/base/bytes.h"

void bq_buffer_free(bq_buffer *buffer)
{
    bq_release(buffer->heap, buffer->data);
    *buffer = (bq_buffer){.heap = buffer->heap};
}

void bq_buffer_clear(bq_buffer *buffer)
{
    buffer->size = 0;
    buffer->failed = false;
}

void *bq_buffer_scratch(bq_buffer *buffer, size_t size)
{
    if (size > buffer->capacity) {
        bq_buffer_free(buffer); /* so that growing copies nothing */
    }
    bq_buffer_clear(buffer);
    return bq_buffer_extend(buffer, size);
}

void *bq_buffer_aligned(bq_buffer *buffer, size_t size)
{
    uint8_t *const start = bq_buffer_scratch(buffer, size + BQ_CACHE_LINE);
    return start != NULL ? start + (0 - (uintptr_t)start) % BQ_CACHE_LINE : NULL;
}

void *bq_buffer_extend(bq_buffer *buffer, size_t size)
{
    BQ_ASSERT(buffer->size <= buffer->capacity);
    const size_t needed = size <= SIZE_MAX - buffer->size ? buffer->size + size : SIZE_MAX;
    if (!buffer->failed && (needed > buffer->capacity || buffer->data == NULL)) {
        const size_t roomy = buffer->capacity + buffer->capacity / 2 + 64;
        const size_t capacity = needed > roomy ? needed : roomy;
        uint8_t *const data = bq_resize(buffer->heap, buffer->data, buffer->size, capacity);
        if (data == NULL) {
            buffer->failed = true;
            buffer->refused = capacity;
        } else {
            buffer->data = data;
            buffer->capacity = capacity;
        }
    }
    if (buffer->failed) {
        return NULL;
    }
    buffer->size = needed;
    return buffer->data + needed - size;
}

void *bq_buffer_fill_up(bq_buffer *buffer, size_t count, const void *blank, size_t size)
{
    for (buffer->failed = false; buffer->size / size < count && !buffer->failed;) {
        bq_put_bytes(buffer, blank, size);
    }
    return buffer->failed ? NULL : buffer->data;
}

void bq_put_bytes(bq_buffer *buffer, const void *data, size_t size)
{
    uint8_t *const place = bq_buffer_extend(buffer, size);
    if (place != NULL && size > 0) {
        memcpy(place, data, size);
    }
}

void bq_put_number(bq_buffer *buffer, uint64_t value, uint32_t size)
{
    BQ_ASSERT(size <= sizeof value);
    uint8_t bytes[8];
    bq_store_be64(bytes, value);
    bq_put_bytes(buffer, bytes + sizeof bytes - size, size);
}

void bq_put_varint(bq_buffer *buffer, uint32_t value)
{
    for (; value >= 0x80; value >>= 7) {
        bq_put_number(buffer, value | 0x80, 1);
    }
    bq_put_number(buffer, value, 1);
}

void bq_put_section(bq_buffer *buffer, const void *data, size_t size)
{
    BQ_ASSERT((uint32_t)size == size);
    bq_put_varint(buffer, (uint32_t)size);
    bq_put_bytes(buffer, data, size);
}

const uint8_t *bq_get_bytes(bq_parser *parser, size_t size)
{
    if (parser->failed || size > parser->left) {
        parser->failed = true;
        parser->left = 0;
        return NULL;
    }
    const uint8_t *const bytes = parser->next;
    parser->next += size;
    parser->left -= size;
    return bytes;
}

uint64_t bq_get_number(bq_parser *parser, uint32_t size)
{
    const uint8_t *const bytes = bq_get_bytes(parser, size);
    uint64_t value = 0;
    for (uint32_t i = 0; bytes != NULL && i < size; i++) {
        value = value << 8 | bytes[i];
    }
    return value;
}

uint32_t bq_get_varint(bq_parser *parser)
{
    uint64_t value = 0;
    for (uint32_t i = 0; i < BQ_MAX_VARINT_BYTES; i++) {
        const uint64_t byte = bq_get_number(parser, 1);
        value |= (byte & 0x7F) << (7 * i);
        if (byte < 0x80) {
            /* One spelling for each number: no trailing zero byte. */
            if (value > UINT32_MAX || (byte == 0 && i > 0)) {
                break;
            }
            return (uint32_t)value;
        }
    }
    parser->failed = true;
    return 0;
}

bq_parser bq_get_section(bq_parser *parser)
{
    const uint32_t size = bq_get_varint(parser);
    const uint8_t *const bytes = bq_get_bytes(parser, size);
    return (bq_parser){bytes, bytes != NULL ? size : 0, bytes == NULL};
}
