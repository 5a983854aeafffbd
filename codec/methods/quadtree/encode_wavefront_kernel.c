/* Encodes the quadtree's wavefront: it looks up a diagonal's codes, and then deals them out to the streams.
 */
#include "codec/methods/quadtree/find_codes.h"

enum {
    CODES_PER_FLUSH = 4,
    CODE_GROUP = CODES_PER_FLUSH * BQ_WAVE_STREAMS,
    CODE_BATCH = 512, /* that wait to be written, and stay in the nearest cache */
    MOST_CODES = CODE_BATCH + BQ_MOST_BLOCK_SYMBOLS * BQ_MAX_STRIP_BLOCKS + CODE_GROUP,
    STREAM_SLACK = MOST_CODES / BQ_WAVE_STREAMS * BQ_MOST_SYMBOL_BYTES + sizeof(uint64_t)
};

struct symbol_coder {
    bq_range_encoder skips;
};

BQ_INLINE bool code_skip(symbol_coder *self, bq_probability *probability, uint16_t *block, size_t stride,
                         uint32_t colour)
{
    uint64_t ink = 0;
    for (size_t y = 0; y < BQ_BLOCK_CELLS; y++) {
        ink |= bq_four_cells(block + y * stride) ^ (0 - (uint64_t)colour);
    }
    bq_encode_adaptively(&self->skips, probability, *probability, ink != 0 ? 1U << BQ_COMMON_AT : 0);
    return ink == 0;
}

/* The bits that are not yet final lie at the top. */
typedef struct stream_writer {
    uint8_t *next;
    uint64_t bits;
    uint32_t count; /* more than 63 if codes were lost */
} stream_writer;

BQ_INLINE void put_code(stream_writer *writer, bq_marked_code code)
{
    writer->bits |= (code & (code - 1)) >> writer->count % 64;
    writer->count += 63 - (uint32_t)__builtin_ctzll(code);
}

BQ_INLINE void flush(stream_writer *writer)
{
    bq_store_be64(writer->next, writer->bits);
    writer->next += writer->count / 8;
    writer->bits <<= writer->count & 56;
    writer->count %= 8;
}

/* `count` is a multiple of CODE_GROUP. */
static void write_stream(stream_writer *stream, const bq_marked_code *codes, size_t count)
{
    stream_writer writer = *stream;
    for (size_t i = 0; i < count; i += CODE_GROUP) {
        stream_writer hopeful = writer;
        for (size_t k = 0; k < CODES_PER_FLUSH; k++) {
            put_code(&hopeful, codes[i + k * BQ_WAVE_STREAMS]);
        }
        if (BQ_UNLIKELY(hopeful.count > 63)) {
            for (size_t k = 0; k < CODES_PER_FLUSH; k++) {
                put_code(&writer, codes[i + k * BQ_WAVE_STREAMS]);
                flush(&writer);
            }
        } else {
            writer = hopeful;
            flush(&writer);
        }
    }
    *stream = writer;
}

typedef struct encoder {
    bq_search_room room;
    bq_marked_code codes[MOST_CODES];
    stream_writer writers[BQ_WAVE_STREAMS];
    uint8_t streams[]; /* each has room for the tile's limit and STREAM_SLACK */
} encoder;

static size_t stream_size(const encoder *self, const bq_tile *tile, size_t stream)
{
    const stream_writer *const writer = &self->writers[stream];
    return (size_t)(writer->next - self->streams) - stream * (tile->limit + STREAM_SLACK) +
           (writer->count > 0);
}

/* Writes the whole groups among `count` codes, and moves the others to the front. Returns the streams' size.
 */
static size_t write_codes(encoder *self, const bq_tile *tile, size_t count)
{
    const size_t whole = count - count % CODE_GROUP;
    size_t size = 0;
    for (size_t i = 0; i < BQ_WAVE_STREAMS; i++) {
        write_stream(&self->writers[i], self->codes + i, whole);
        size += stream_size(self, tile, i);
    }
    memmove(self->codes, self->codes + whole, (count - whole) * sizeof *self->codes);
    return size;
}

/* Returns the size of the streams, or something above the tile's limit. */
static size_t encode_grid(encoder *self, const bq_tile *tile, bq_range_encoder *skips)
{
    const bq_grid grid = bq_grid_of(&tile->canvas);
    const bq_codebooks tables = bq_codebooks_of(tile->settings->dictionary);
    symbol_coder coder = {*skips};
    bq_wave wave;
    bq_start_wave(&wave);
    size_t count = 0;
    for (uint32_t diagonal = 0; diagonal < grid.across + grid.down - 1; diagonal++) {
        block_list listed;
        list_blocks(&coder, &wave, grid, diagonal, &listed);
        count = (size_t)(bq_find_codes(&tables, &listed, grid.stride, &self->room, self->codes + count) -
                         self->codes);
        if (count >= CODE_BATCH) {
            if (write_codes(self, tile, count) > tile->limit) {
                return tile->limit + 1;
            }
            count %= CODE_GROUP;
        }
    }
    *skips = coder.skips;
    for (; count % CODE_GROUP != 0; count++) {
        self->codes[count] = UINT64_C(1) << 63; /* of no bits */
    }
    return write_codes(self, tile, count);
}

bq_status BQ_KERNEL(encode_wavefront)(bq_tile *tile)
{
    const size_t room = tile->limit + STREAM_SLACK;
    encoder *const self = bq_buffer_aligned(&tile->workspace->sample, sizeof *self + BQ_WAVE_STREAMS * room);
    if (self == NULL) {
        return BQ_ERROR_MEMORY;
    }
    for (size_t i = 0; i < BQ_WAVE_STREAMS; i++) {
        self->writers[i] = (stream_writer){self->streams + i * room, 0, 0};
    }
    bq_enter_grid(&tile->canvas);
    bq_range_output skipped = {.data = tile->trial, .limit = tile->limit};
    bq_range_encoder skips = bq_range_start_encoder(&skipped);
    const size_t size = encode_grid(self, tile, &skips);
    if (size > tile->limit) {
        return BQ_OK;
    }
    const size_t skips_size = bq_range_finish(&skips);
    uint8_t sizes[BQ_WAVE_STREAMS * BQ_MAX_VARINT_BYTES];
    bq_buffer header = {.data = sizes, .capacity = sizeof sizes};
    for (size_t i = 0; i < BQ_WAVE_STREAMS; i++) {
        bq_put_varint(&header, (uint32_t)stream_size(self, tile, i));
    }
    if (header.size + size + skips_size <= tile->limit) {
        memmove(tile->trial + header.size + size, tile->trial, skips_size);
        uint8_t *next = (uint8_t *)memcpy(tile->trial, sizes, header.size) + header.size;
        for (size_t i = 0; i < BQ_WAVE_STREAMS; next += stream_size(self, tile, i++)) {
            memcpy(next, self->streams + i * room, stream_size(self, tile, i));
        }
        bq_keep_trial(tile, BQ_TILE_WAVEFRONT, header.size + size + skips_size);
    }
    return BQ_OK;
}
