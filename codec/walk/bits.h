/* Huffman codes in a stream of bits, the first in the top bit of each byte. Neither side tests its bounds for
 * each code: the callers do so once a block or a strip, within the slack that tile.h provides. */
#ifndef BQ_BITS_H
#define BQ_BITS_H

#include "codec/dictionary/dictionary.h"

typedef struct bq_bit_writer {
    uint8_t *next;
    uint64_t bits; /* the last `count` are not yet final */
    uint64_t count;
} bq_bit_writer;

/* At most 56 bits may be put between two flushes. */
BQ_INLINE void bq_put_bits(bq_bit_writer *writer, uint32_t bits, uint32_t length)
{
    writer->bits = writer->bits << length | bits;
    writer->count += length;
}

BQ_INLINE void bq_put_code(bq_bit_writer *writer, bq_code code)
{
    bq_put_bits(writer, code >> BQ_LENGTH_BITS, code & BQ_LENGTH_MASK);
}

BQ_INLINE void bq_flush_bits(bq_bit_writer *writer)
{
    bq_store_be64(writer->next, writer->bits << (-writer->count & 63));
    writer->next += writer->count / 8;
    writer->count %= 8;
}

/* Writes the code of a patch or else the split code, and returns whether it was the latter. */
BQ_INLINE bool bq_write_patch(bq_bit_writer *writer, const bq_codebook *book, uint32_t context,
                              const uint64_t *patch, uint32_t side)
{
    const bq_code code = bq_find_code(book, context, patch, side);
    bq_put_code(writer, code != BQ_NO_CODE ? code : book->heads[context].special[BQ_SPLIT]);
    bq_flush_bits(writer);
    return code == BQ_NO_CODE;
}

/* After a flush. The last byte is padded with zeros. */
static inline size_t bq_written_size(const bq_bit_writer *writer, const uint8_t *start)
{
    return (size_t)(writer->next - start) + (writer->count > 0);
}

typedef struct bq_bit_reader {
    const uint8_t *next;
    uint64_t bits; /* the top `count` are still to be taken */
    uint64_t count;
} bq_bit_reader;

/* Makes at least 56 bits available, without a branch. */
BQ_INLINE void bq_refill(bq_bit_reader *reader)
{
    reader->bits |= bq_load_be64(reader->next) >> reader->count;
    reader->next += (63 - reader->count) / 8;
    reader->count |= 56;
}

static inline uint64_t bq_bits_read(const bq_bit_reader *reader, const uint8_t *start)
{
    return 8 * (uint64_t)(reader->next - start) - reader->count;
}

/* Returns a decoding entry. */
BQ_INLINE uint32_t bq_read_entry(bq_bit_reader *reader, const uint32_t *decode, bq_book book,
                                 uint32_t context)
{
    const uint32_t root_bits = bq_books[book].root_bits;
    bq_refill(reader);
    uint32_t entry = decode[(uint64_t)context << root_bits | reader->bits >> (64 - root_bits)];
    if (BQ_UNLIKELY(entry & BQ_ENTRY_LINK)) {
        entry = decode[(entry >> BQ_ENTRY_VALUE_SHIFT) + (reader->bits << root_bits >> (-entry & 63))];
    }
    reader->bits <<= entry & 63;
    reader->count -= entry & 63;
    return entry;
}

/* Does not refill. */
BQ_INLINE uint32_t bq_read_small(bq_bit_reader *reader, const uint8_t *decode, uint32_t table)
{
    const uint32_t entry =
        decode[(uint64_t)table << BQ_SMALL_CODE_BITS | reader->bits >> (64 - BQ_SMALL_CODE_BITS)];
    reader->bits <<= entry & 7;
    reader->count -= entry & 7;
    return entry >> 3;
}

#endif
