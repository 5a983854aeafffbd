/* Reads the pieces with the lowest hashes, and keeps them as their blocks until one is asked for. */
#include "learn/pages/page_sample.h"

#include "learn/base/memory.h"
#include "learn/count/pieces.h"

enum { KEY_BYTES = BQL_PIECE_WORDS * sizeof(uint64_t) };

typedef struct reading {
    bql_page_sample *sample;
    uint64_t spent; /* of the budget */
    uint64_t hash;  /* of the piece at hand */
    bql_piece piece;
    uint32_t last_place;
    bool is_open;  /* there is a piece at hand */
    bool is_sound; /* its keys so far are those of one piece */
} reading;

static uint32_t columns_of(const bql_piece *piece)
{
    return bq_divide_up(piece->width, BQ_BLOCK);
}

static uint32_t rows_of(const bql_piece *piece)
{
    return bq_divide_up(piece->height, BQ_BLOCK);
}

static size_t end_of(const bql_piece *piece)
{
    return ((size_t)piece->first + piece->blocks) * KEY_BYTES;
}

/* Two pieces that share a hash cannot be told apart, so both are left out. */
static void close_piece(reading *self)
{
    bql_page_sample *const sample = self->sample;
    if (self->is_open && self->is_sound && sample->keys.size == end_of(&self->piece)) {
        bq_put_bytes(&sample->pieces, &self->piece, sizeof self->piece);
        sample->count++;
        sample->blocks += self->piece.blocks;
    }
    sample->keys.size = (size_t)sample->blocks * KEY_BYTES;
    self->is_open = false;
}

static void open_piece(reading *self, const uint64_t *header, uint64_t count)
{
    self->hash = bql_piece_hash(header);
    self->is_open = true;
    self->is_sound = bql_piece_place(header) == 0 && bql_piece_cost(header) != 0;
    self->last_place = 0;
    self->piece = (bql_piece){(uint32_t)header[BQL_HEADER_WIDTH], (uint32_t)header[BQL_HEADER_HEIGHT],
                              (uint32_t)header[BQL_HEADER_BLOCKS], self->sample->blocks, count};
}

static void take_key(void *user, const uint64_t *key, uint64_t count)
{
    reading *const self = user;
    bq_buffer *const keys = &self->sample->keys;
    const uint32_t place = bql_piece_place(key);
    if (self->is_open && bql_piece_hash(key) == self->hash) {
        self->is_sound = self->is_sound && place > self->last_place && keys->size < end_of(&self->piece) &&
                         place <= columns_of(&self->piece) * rows_of(&self->piece);
        self->last_place = place;
        bq_put_bytes(keys, key, self->is_sound ? KEY_BYTES : 0);
    } else {
        close_piece(self);
        if (self->spent >= BQL_SAMPLE_BUDGET) {
            return;
        }
        open_piece(self, key, count);
    }
    self->spent += place == 0 ? bql_piece_cost(key) : 0;
}

bq_status bql_read_page_sample(const bql_count_source *source, bql_page_sample *sample, bql_error *error)
{
    *sample = (bql_page_sample){.share = BQL_WHOLE_CORPUS};
    reading self = {.sample = sample};
    const bq_status status = source->scan(source->user, BQL_TABLE_PIECES, take_key, &self, error);
    if (status != BQ_OK) {
        return status;
    }
    close_piece(&self);
    if (self.spent >= BQL_SAMPLE_BUDGET) {
        /* Hashes are spread evenly, so the last one that was taken tells the share. */
        sample->share = 1 + (uint32_t)(self.hash / ((UINT64_C(1) << BQL_PIECE_HASH_BITS) / BQL_WHOLE_CORPUS));
    }
    return bql_buffer_is_whole(&sample->keys, error) && bql_buffer_is_whole(&sample->pieces, error)
               ? BQ_OK
               : BQ_ERROR_MEMORY;
}

void bql_free_page_sample(bql_page_sample *sample)
{
    bq_buffer_free(&sample->pieces);
    bq_buffer_free(&sample->keys);
    *sample = (bql_page_sample){0};
}

bq_image bql_draw_piece(const bql_page_sample *sample, uint32_t index, bq_buffer *memory, bql_error *error)
{
    const bql_piece *const piece = bql_piece_at(sample, index);
    const size_t columns = columns_of(piece);
    bq_image image = {piece->width, piece->height, BQ_LAYOUT_BITS, columns * BQ_BLOCK / 8, NULL};
    const size_t size = image.stride * rows_of(piece) * BQ_BLOCK;
    image.pixels = bq_buffer_scratch(memory, size);
    if (image.pixels == NULL) {
        bql_describe_refusal(error, memory->refused);
        return image;
    }
    memset(image.pixels, 0, size);
    const uint64_t *key = (const uint64_t *)sample->keys.data + (size_t)piece->first * BQL_PIECE_WORDS;
    for (uint32_t i = 0; i < piece->blocks; i++, key += BQL_PIECE_WORDS) {
        const size_t block = bql_piece_place(key) - 1;
        uint8_t *to = image.pixels + block / columns * BQ_BLOCK * image.stride + block % columns * 2;
        for (uint32_t y = 0; y < BQ_BLOCK; y++, to += image.stride) {
            const uint32_t shift = BQ_BLOCK * (BQL_ROWS_PER_WORD - 1 - y % BQL_ROWS_PER_WORD);
            to[0] = (uint8_t)(key[1 + y / BQL_ROWS_PER_WORD] >> (shift + 8));
            to[1] = (uint8_t)(key[1 + y / BQL_ROWS_PER_WORD] >> shift);
        }
    }
    return image;
}
