/* Cuts an image into pieces as level 2 would, and passes on those that may belong to the page sample. */
#include "learn/count/pieces.h"

#include "learn/base/words.h"

_Static_assert(BQL_PIECE_WIDTH / BQ_BLOCK * (BQL_PIECE_HEIGHT / BQ_BLOCK) < 1 << BQL_PLACE_BITS,
               "each block has a place");

typedef struct piece {
    bq_image pixels;
    bool is_inverted;
} piece;

uint32_t bql_piece_cost(const uint64_t *header)
{
    if (header[BQL_HEADER_WIDTH] - 1 >= BQL_PIECE_WIDTH ||
        header[BQL_HEADER_HEIGHT] - 1 >= BQL_PIECE_HEIGHT) {
        return 0;
    }
    const uint32_t area = bq_divide_up((uint32_t)header[BQL_HEADER_WIDTH], BQ_BLOCK) *
                          bq_divide_up((uint32_t)header[BQL_HEADER_HEIGHT], BQ_BLOCK);
    if (header[BQL_HEADER_BLOCKS] - 1 >= area) {
        return 0;
    }
    return bq_max(bq_max((uint32_t)header[BQL_HEADER_BLOCKS], area / BQL_BLOCKS_PER_AREA_COST),
                  BQL_LEAST_PIECE_COST);
}

bool bql_admit_piece(bql_piece_filter *filter, const uint64_t *header)
{
    const struct bql_seen_piece added = {bql_piece_hash(header), bql_piece_cost(header)};
    struct bql_seen_piece *const pieces = filter->pieces;
    uint32_t place = filter->count;
    while (place > 0 && pieces[place - 1].hash > added.hash) {
        place--;
    }
    if (place > 0 && pieces[place - 1].hash == added.hash) {
        return true;
    }
    if (added.cost == 0 || (place == filter->count && filter->total_cost >= BQL_SAMPLE_BUDGET)) {
        return false;
    }
    BQ_ASSERT(filter->count <= BQL_MOST_PIECES);
    memmove(pieces + place + 1, pieces + place, (filter->count++ - place) * sizeof *pieces);
    pieces[place] = added;
    filter->total_cost += added.cost;
    while (filter->total_cost - pieces[filter->count - 1].cost >= BQL_SAMPLE_BUDGET) {
        filter->total_cost -= pieces[--filter->count].cost;
    }
    return true;
}

/* Makes the keys, without the hash, of the strip's blocks that are not white. Returns how many. */
static uint32_t read_strip(const piece *from, uint32_t top, uint64_t keys[][BQL_PIECE_WORDS])
{
    const bq_image *const pixels = &from->pixels;
    const uint32_t columns = bq_divide_up(pixels->width, BQ_BLOCK);
    const uint32_t size = bq_row_bytes(pixels->width);
    uint8_t row[BQL_PIECE_WIDTH / 8] = {0}; /* to the end of the last block */
    memset(keys, 0, columns * sizeof *keys);
    for (uint32_t y = 0; y < bq_min(BQ_BLOCK, pixels->height - top); y++) {
        const uint8_t *const source = pixels->pixels + (top + y) * pixels->stride;
        for (uint32_t i = 0; i < size; i++) {
            row[i] = source[i] ^ (from->is_inverted ? UINT8_MAX : 0);
        }
        row[size - 1] &= (uint8_t)~bq_padding_bits(pixels->width);
        const uint32_t shift = BQ_BLOCK * (BQL_ROWS_PER_WORD - 1 - y % BQL_ROWS_PER_WORD);
        for (size_t x = 0; x < columns; x++) {
            keys[x][1 + y / BQL_ROWS_PER_WORD] |= (uint64_t)BQ_BIG_ENDIAN(16, bq_load16(row + 2 * x))
                                                  << shift;
        }
    }
    uint32_t count = 0;
    for (uint32_t x = 0; x < columns; x++) {
        if ((keys[x][1] | keys[x][2] | keys[x][3] | keys[x][4]) != 0) {
            keys[x][0] = 1 + top / BQ_BLOCK * columns + x;
            memmove(keys[count++], keys[x], sizeof *keys);
        }
    }
    return count;
}

static void make_header(const piece *from, uint64_t header[BQL_PIECE_WORDS])
{
    uint64_t keys[BQ_MAX_STRIP_BLOCKS][BQL_PIECE_WORDS];
    uint64_t hash = bql_mix(bql_mix(0, from->pixels.width), from->pixels.height);
    uint64_t blocks = 0;
    for (uint32_t top = 0; top < from->pixels.height; top += BQ_BLOCK) {
        const uint32_t count = read_strip(from, top, keys);
        for (uint32_t i = 0; i < count; i++) {
            hash = bql_mix(hash, bql_hash_key(keys[i], BQL_PIECE_WORDS));
        }
        blocks += count;
    }
    header[0] = hash >> BQL_PLACE_BITS << BQL_PLACE_BITS;
    header[BQL_HEADER_WIDTH] = from->pixels.width;
    header[BQL_HEADER_HEIGHT] = from->pixels.height;
    header[BQL_HEADER_BLOCKS] = blocks;
    header[BQL_HEADER_CHECK] = hash;
}

static bool send_piece(const piece *from, const uint64_t *header, const bql_record_sink *sink)
{
    bool is_sent = sink->add(sink->user, BQL_TABLE_PIECES, header, 1, 1);
    for (uint32_t top = 0; is_sent && top < from->pixels.height; top += BQ_BLOCK) {
        uint64_t keys[BQ_MAX_STRIP_BLOCKS][BQL_PIECE_WORDS];
        const uint32_t count = read_strip(from, top, keys);
        for (uint32_t i = 0; i < count; i++) {
            keys[i][0] |= header[0];
        }
        is_sent = sink->add(sink->user, BQL_TABLE_PIECES, (const uint64_t *)keys, count, 1);
    }
    return is_sent;
}

bq_status bql_extract_pieces(const bq_image *image, bql_piece_filter *filter, const bql_record_sink *sink)
{
    BQ_ASSERT(image->layout == BQ_LAYOUT_BITS && bql_key_words(BQL_TABLE_PIECES) == BQL_PIECE_WORDS);
    const bq_cpu cpu = bq_best_cpu();
    for (uint32_t y = 0; y < image->height; y += BQL_PIECE_HEIGHT) {
        for (uint32_t x = 0; x < image->width; x += BQL_PIECE_WIDTH) {
            const bq_image pixels = bq_image_part(image, x, y, BQL_PIECE_WIDTH, BQL_PIECE_HEIGHT);
            const piece cut = {pixels, bq_is_mostly_black(cpu, &pixels)};
            uint64_t header[BQL_PIECE_WORDS];
            make_header(&cut, header);
            if (header[BQL_HEADER_BLOCKS] > 0 && bql_admit_piece(filter, header) &&
                !send_piece(&cut, header, sink)) {
                return BQ_ERROR_IO;
            }
        }
    }
    return BQ_OK;
}
