/* Level 1's encoder: a table look-up and a few shifts for each patch that the quadtree reaches. */
#include "codec/methods/quadtree/quadtree.h"
#include "codec/methods/quadtree/traverse.h"

struct visitor {
    bq_bit_writer writer;
    const bq_codebook *books;
    const uint16_t *small_codes;
};

BQ_INLINE void put_small(visitor *self, uint32_t table, uint32_t symbol)
{
    BQ_ASSERT(table < BQ_SMALL_TABLES && symbol < bq_small_symbol_count(table));
    bq_put_code(&self->writer, self->small_codes[table * BQ_SMALL_SYMBOLS + symbol]);
}

BQ_INLINE void visit_run(visitor *self, uint32_t table, uint32_t length)
{
    put_small(self, table, length);
    bq_flush_bits(&self->writer);
}

BQ_INLINE bool visit_16(visitor *self, uint32_t context, const uint64_t block[4])
{
    return bq_write_patch(&self->writer, &self->books[BQ_BOOK_BORDER_16], context, block, 16);
}

BQ_INLINE bool visit_8(visitor *self, uint32_t context, uint64_t key)
{
    return bq_write_patch(&self->writer, &self->books[BQ_BOOK_BORDER_8], context, &key, 8);
}

BQ_INLINE void visit_4(visitor *self, uint32_t context, uint32_t patch)
{
    const bq_codebook *const book = &self->books[BQ_BOOK_BORDER_4];
    const uint32_t marked = (uint16_t)*bq_find_patch4(book, &book->heads[context], patch);
    if (marked != 0) {
        const uint32_t length = bq_slot_length(marked);
        bq_put_bits(&self->writer, marked >> (BQ_SLOT_PATCH4_AT - length), length);
    } else {
        bq_put_code(&self->writer, book->heads[context].split);
#pragma GCC unroll 4
        for (uint32_t quarter = 0; quarter < 4; quarter++) {
            const uint32_t so_far = patch >> (12 - 4 * quarter);
            put_small(self, bq_quad_table(quarter, context, so_far >> 4), so_far & 15);
        }
    }
    bq_flush_bits(&self->writer);
}

size_t BQ_KERNEL(encode_quadtree)(const bq_tile *tile)
{
    uint8_t *const out = tile->trial;
    const bq_dictionary *const dictionary = tile->settings->dictionary;
    const bq_codebooks all = bq_codebooks_of(dictionary);
    visitor self = {{out, 0, 0}, all.books, all.small_codes};
    const bq_canvas *const canvas = &tile->canvas;
    bq_strip strip;
    bq_strip_start(&strip, canvas->width);
    for (uint32_t y = 0; y < canvas->height && bq_written_size(&self.writer, out) <= tile->limit;
         y += BQ_BLOCK) {
        bq_strip_advance(&strip);
        bq_strip_load(&strip, tile->settings->cpu, canvas, y);
        traverse_strip(&self, &strip, bq_canvas_row(canvas, y) - canvas->stride, dictionary->has_runs);
    }
    return bq_written_size(&self.writer, out);
}
