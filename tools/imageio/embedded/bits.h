/* Strings of bits, the first in the top of each byte. */
#ifndef BITQUILT_TOOLS_BITS_H
#define BITQUILT_TOOLS_BITS_H

#include <string.h>

#include "tools/imageio/streams/byte_order.h"
#include "tools/imageio/streams/bytes.h"

typedef struct bit_reader {
    const uint8_t *data;
    size_t size;
    uint64_t position; /* may pass the end, where all bits are 0 */
} bit_reader;

/* The 8 bytes from that index on, as a number. Those past `size` are 0. */
static inline uint64_t load_word(const uint8_t *data, size_t size, uint64_t index)
{
    uint64_t word = 0;
    if (index + sizeof word <= size) {
        memcpy(&word, data + index, sizeof word);
    } else if (index < size) {
        memcpy(&word, data + index, size - (size_t)index);
    }
    return machine_is_high_first() ? word : __builtin_bswap64(word);
}

/* 1 to 32 bits. */
static inline uint32_t peek_bits(const bit_reader *reader, uint32_t count)
{
    return (uint32_t)(load_word(reader->data, reader->size, reader->position / 8) << reader->position % 8 >>
                      (64 - count));
}

static inline uint32_t get_bits(bit_reader *reader, uint32_t count)
{
    const uint32_t bits = peek_bits(reader, count);
    reader->position += count;
    return bits;
}

static inline uint64_t bits_left(const bit_reader *reader)
{
    const uint64_t end = 8 * (uint64_t)reader->size;
    return reader->position < end ? end - reader->position : 0;
}

/* Start it zeroed but for `out`. */
typedef struct bit_writer {
    byte_buffer *out;
    uint64_t waiting; /* its low position % 32 bits */
    uint64_t position;
} bit_writer;

/* Up to 32 bits. */
static inline void put_bits(bit_writer *writer, uint32_t bits, uint32_t count)
{
    const uint32_t held = (uint32_t)(writer->position % 32) + count;
    writer->waiting = writer->waiting << count | bits;
    writer->position += count;
    uint8_t *const room = held >= 32 ? extend_buffer(writer->out, 4) : NULL;
    if (room != NULL) {
        store_number(room, 4, true, writer->waiting >> (held - 32));
    }
}

static inline void copy_bits(bit_reader *from, uint64_t count, bit_writer *to)
{
    for (uint32_t step = 0; count > 0; count -= step) {
        step = count < 32 ? (uint32_t)count : 32;
        put_bits(to, get_bits(from, step), step);
    }
}

/* Pads the last byte with zeros. Nothing more may be written. */
static inline void finish_bits(bit_writer *writer)
{
    const uint32_t held = (uint32_t)(writer->position % 32);
    for (uint32_t done = 0; done < held; done += 8) {
        put_byte(writer->out, (uint32_t)(writer->waiting << (32 - held) >> (24 - done)));
    }
}

#endif
