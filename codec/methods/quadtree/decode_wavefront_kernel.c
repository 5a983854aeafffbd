/* Decodes the quadtree's wavefront. All that a symbol hands to a later one in its stream is where that
 * starts, and one comparison of vectors gives it. */
#include "codec/base/vectors.h"
#include "codec/methods/quadtree/wavefront.h"

/* A cell's context, times BQ_CODE_LENGTHS, is the sum of what its three neighbours give. Look-ups take a
 * third of the instructions that gathering the bits does. */
typedef struct context_parts {
    uint32_t corner[2];
    uint32_t above[0x33 + 1];
    uint32_t left[0x505 + 1];
} context_parts;

struct symbol_coder {
    const uint8_t *streams;
    uint32_t *starts; /* of the next symbols, in bits: one for each stream, and room for those to follow */
    bq_range_decoder skips;
    bq_codebooks tables;
    const context_parts *parts;
    const bq_tile *observed; /* NULL unless regions are wanted; a constant NULL compiles the reports away */
    const bq_grid *grid;
    uint64_t unreported; /* bits */
};

/* `corner` is the area's first cell, and `quarter` says which of that cell's a 2x2 area is. */
BQ_INLINE void report(symbol_coder *self, const uint16_t *corner, uint32_t side, uint32_t quarter,
                      uint64_t bits)
{
    if (self->observed != NULL) {
        const size_t at = (size_t)(corner - self->grid->cells);
        const bq_rectangle area = {(uint32_t)(at % self->grid->stride) * 4 + quarter % 2 * 2,
                                   (uint32_t)(at / self->grid->stride) * 4 + quarter / 2 * 2, side, side};
        const bq_coding coding = (bq_coding)(BQ_CODING_PATCH_2 + bq_top_bit(side) - 1);
        self->unreported = bq_tile_report(self->observed, area, coding, self->unreported + bits);
    }
}

/* At least 57 bits of the stream whose turn it is. */
BQ_INLINE uint64_t peek(const symbol_coder *self)
{
    const uint32_t start = *self->starts;
    return bq_load_be64(self->streams + start / 8) << start % 8;
}

BQ_INLINE void take(symbol_coder *self, uint32_t length)
{
    self->starts[BQ_WAVE_STREAMS] = *self->starts + length;
    self->starts++;
}

/* The grid starts out white. */
BQ_INLINE bool code_skip(symbol_coder *self, bq_probability *probability, uint16_t *block, size_t stride,
                         uint32_t colour)
{
    const uint64_t before = self->observed != NULL ? bq_range_bits_read(&self->skips) : 0;
    const bool is_flat = bq_common_value(bq_decode_adaptively(&self->skips, probability, *probability)) == 0;
    self->unreported += self->observed != NULL ? bq_range_bits_read(&self->skips) - before : 0;
    if (is_flat) {
        for (size_t y = 0; colour != 0 && y < BQ_BLOCK_CELLS; y++) {
            memset(block + y * stride, 0xFF, BQ_BLOCK_CELLS * sizeof *block);
        }
        report(self, block, BQ_BLOCK, 0, 0);
    }
    return is_flat;
}

typedef struct symbol {
    size_t place;
    uint32_t length;
    bool is_split;
} symbol;

/* `table` is the context times BQ_CODE_LENGTHS. */
BQ_INLINE symbol find_symbol(const bq_codebook *book, size_t table, uint64_t bits)
{
    const uint32_t first = (uint32_t)(bits >> (64 - BQ_CANONICAL_BITS));
    const size_t twice = bq_bytes_below(book->lasts + table, first);
    const uint32_t *const bases = book->bases + table;
    const uint32_t length = (uint32_t)twice / 2;
    const uint32_t place =
        *(const uint32_t *)((const uint16_t *)bases + twice) + (first << length >> BQ_CANONICAL_BITS);
    return (symbol){place, length, place == bases[0]};
}

/* Returns whether the patch is split. A split has pixels like any other symbol, which its quarters overwrite.
 */
BQ_INLINE bool decode_patch(symbol_coder *self, bq_book book, size_t context, uint16_t *patch, size_t stride)
{
    const symbol found = find_symbol(&self->tables.books[book], context * BQ_CODE_LENGTHS, peek(self));
    take(self, found.length);
    const size_t across = bq_books[book].side / 4;
    const uint16_t *const cells = self->tables.books[book].cells + found.place * across * across;
    for (size_t y = 0; y < across; y++) {
        memcpy(patch + y * stride, cells + y * across, across * sizeof *patch);
    }
    if (found.is_split) {
        self->unreported += self->observed != NULL ? found.length : 0;
    } else {
        report(self, patch, bq_books[book].side, 0, found.length);
    }
    return found.is_split;
}

BQ_INLINE void decode_cell(symbol_coder *self, uint16_t *cell, size_t stride)
{
    const bq_codebook *const book = &self->tables.books[BQ_BOOK_BORDER_4];
    const uint16_t *const above = cell - stride;
    const uint32_t table = self->parts->corner[above[-1] & 1] + self->parts->above[above[0] & 0x33] +
                           self->parts->left[cell[-1] & 0x505];
    const uint64_t bits = peek(self);
    const symbol found = find_symbol(book, table, bits);
    uint32_t length = found.length;
    uint32_t key = 0;
    if (BQ_UNLIKELY(found.is_split)) {
#pragma GCC unroll 4
        for (uint32_t quarter = 0; quarter < 4; quarter++) {
            const size_t small = bq_quad_table(quarter, table / BQ_CODE_LENGTHS, key);
            const uint32_t entry = self->tables.small_decode[(small << BQ_SMALL_CODE_BITS) +
                                                             (bits << length >> (64 - BQ_SMALL_CODE_BITS))];
            report(self, cell, 2, quarter, (quarter == 0 ? length : 0) + (entry & 7));
            length += entry & 7;
            key = key << 4 | entry >> 3;
        }
    } else {
        key = book->cells[found.place];
        report(self, cell, 4, 0, length);
    }
    take(self, length);
    *cell = (uint16_t)key;
}

/* The cells of 8x8 patches: first those at the top left, then each patch's two that need only that one, and
 * then those at the bottom right. */
BQ_INLINE void decode_cells(symbol_coder *self, uint16_t *const *patches, size_t count, size_t stride)
{
    for (size_t i = 0; i < count; i++) {
        decode_cell(self, patches[i], stride);
    }
    for (size_t i = 0; i < count; i++) {
        decode_cell(self, patches[i] + 1, stride);
        decode_cell(self, patches[i] + stride, stride);
    }
    for (size_t i = 0; i < count; i++) {
        decode_cell(self, patches[i] + stride + 1, stride);
    }
}

/* Adds the patch to the list if it is split, and returns the list's end. */
BQ_INLINE uint16_t **decode_8(symbol_coder *self, uint16_t *patch, size_t stride, uint16_t **end)
{
    *end = patch;
    return end + decode_patch(self, BQ_BOOK_BORDER_8, cell_context_8(patch, stride), patch, stride);
}

BQ_INLINE void decode_diagonal(symbol_coder *self, bq_wave *wave, bq_grid grid, uint32_t diagonal)
{
    const size_t stride = grid.stride;
    block_list listed;
    list_blocks(self, wave, grid, diagonal, &listed);
    uint16_t **const blocks = listed.blocks;
    uint16_t **end = blocks;
    for (size_t i = 0; i < listed.count; i++) {
        uint16_t *const block = *end = blocks[i];
        end += decode_patch(self, BQ_BOOK_BORDER_16, listed.contexts[i], block, stride);
    }
    for (size_t step = 0; step < 3 && end != blocks; step++) {
        uint16_t *split[2 * BQ_MAX_STRIP_BLOCKS];
        uint16_t **last = split;
        if (step == 1) {
            for (uint16_t **block = blocks; block != end; block++) {
                last = decode_8(self, *block + 2, stride, last);
                last = decode_8(self, *block + 2 * stride, stride, last);
            }
        } else {
            for (uint16_t **block = blocks; block != end; block++) {
                last = decode_8(self, *block + step * (stride + 1), stride, last);
            }
        }
        if (last != split) {
            decode_cells(self, split, (size_t)(last - split), stride);
        }
    }
}

static void list_context_parts(context_parts *parts)
{
    for (uint32_t i = 0; i < 16; i++) {
        parts->corner[i % 2] = (i % 2 << 8) * BQ_CODE_LENGTHS;
        parts->above[(i & 12) << 2 | (i & 3)] = (i << 4) * BQ_CODE_LENGTHS;
        parts->left[(i & 8) << 7 | (i & 4) << 6 | (i & 2) << 1 | (i & 1)] = i * BQ_CODE_LENGTHS;
    }
}

/* The streams of a tile, copied to where a whole diagonal can be read past their end. */
typedef struct stream_set {
    const uint8_t *data;
    uint32_t *starts;
    uint32_t ends[BQ_WAVE_STREAMS]; /* in bytes */
    bq_range_input skips;
} stream_set;

static bq_status open_streams(const bq_tile *tile, const bq_grid *grid, stream_set *streams)
{
    bq_parser parser = {tile->data, tile->size, false};
    uint64_t size = 0;
    for (size_t i = 0; i < BQ_WAVE_STREAMS; i++) {
        size += bq_get_varint(&parser);
        streams->ends[i] = (uint32_t)size;
    }
    if (parser.failed || size > parser.left) {
        return BQ_ERROR_DAMAGED;
    }
    const size_t longest = bq_min(grid->across, grid->down);
    const size_t starts = BQ_WAVE_STREAMS + longest * BQ_MOST_BLOCK_SYMBOLS;
    const size_t slack = starts / BQ_WAVE_STREAMS * BQ_MOST_SYMBOL_BYTES + sizeof(uint64_t);
    streams->starts =
        bq_buffer_scratch(&tile->workspace->sample, starts * sizeof(uint32_t) + (size_t)size + slack);
    if (streams->starts == NULL) {
        return BQ_ERROR_MEMORY;
    }
    uint8_t *const copy = memcpy(streams->starts + starts, parser.next, (size_t)size);
    memset(copy + size, 0, slack);
    streams->data = copy;
    for (size_t i = 0; i < BQ_WAVE_STREAMS; i++) {
        streams->starts[i] = i > 0 ? 8 * streams->ends[i - 1] : 0;
    }
    streams->skips = (bq_range_input){.data = parser.next + size, .size = parser.left - (size_t)size};
    return BQ_OK;
}

BQ_INLINE bq_status decode_grid(const bq_tile *tile, const bq_grid *grid, stream_set *streams,
                                const bq_tile *observed)
{
    context_parts parts;
    list_context_parts(&parts);
    symbol_coder self = {streams->data,
                         streams->starts,
                         bq_range_start_decoder(&streams->skips),
                         bq_codebooks_of(tile->settings->dictionary),
                         &parts,
                         observed,
                         grid,
                         0};
    bq_wave wave;
    bq_start_wave(&wave);
    size_t turn = 0; /* the stream of the next symbol */
    bool has_ended = false;
    for (uint32_t diagonal = 0; diagonal < grid->across + grid->down - 1; diagonal++) {
        decode_diagonal(&self, &wave, *grid, diagonal);
        turn += (size_t)(self.starts - streams->starts);
        has_ended = true;
        for (size_t i = 0; i < BQ_WAVE_STREAMS; i++) {
            const uint32_t used = ((streams->starts[i] = self.starts[i]) + 7) / 8;
            const uint32_t end = streams->ends[(turn + i) % BQ_WAVE_STREAMS];
            if (used > end) {
                return BQ_ERROR_DAMAGED;
            }
            has_ended &= used == end;
        }
        self.starts = streams->starts;
    }
    return has_ended ? BQ_OK : BQ_ERROR_DAMAGED;
}

bq_status BQ_KERNEL(decode_wavefront)(bq_tile *tile)
{
    const bq_grid grid = bq_grid_of(&tile->canvas);
    memset(grid.cells, 0, tile->canvas.stride * BQ_BLOCK * grid.down);
    stream_set streams;
    bq_status status = open_streams(tile, &grid, &streams);
    if (status == BQ_OK) {
        status = tile->settings->observer.observe != NULL ? decode_grid(tile, &grid, &streams, tile)
                                                          : decode_grid(tile, &grid, &streams, NULL);
    }
    tile->leaves_cells = true;
    return status;
}
