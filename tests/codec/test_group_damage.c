/* Groups of pages when things go wrong: damage, forged headers, and failing allocations and sources. */
#include "codec/container/frames.h"
#include "tests/codec/support/volume.h"

enum { MOST_TILES = 6 };

/* Where each page's frame and each of its records start. A page's last entry is its end. */
typedef struct file_map {
    size_t starts[VOLUME_PAGES][2 + MOST_TILES];
    uint32_t tiles[VOLUME_PAGES];
} file_map;

static uint32_t columns_of(const bq_image *page)
{
    return bq_divide_up(page->width, VOLUME_TILE);
}

static file_map map_file(const volume *made)
{
    file_map map = {0};
    bq_parser parser = {made->file.data + BQ_SIGNATURE_BYTES, made->file.size - BQ_SIGNATURE_BYTES, false};
    for (uint32_t page = 0; page < made->count; page++) {
        map.tiles[page] =
            columns_of(&made->pages[page]) * bq_divide_up(made->pages[page].height, VOLUME_TILE);
        map.starts[page][0] = made->file.size - parser.left;
        for (uint32_t part = 0; part <= map.tiles[page]; part++) {
            bq_get_bytes(&parser, part == 0 ? BQ_MARKER_BYTES + 1 : 0);
            const uint32_t length = bq_get_varint(&parser);
            bq_get_bytes(&parser, (part == 0 ? 0 : BQ_LENGTH_CHECK_BYTES) + length + BQ_CHECKSUM_BYTES);
            map.starts[page][part + 1] = made->file.size - parser.left;
        }
    }
    assert_false(parser.failed);
    return map;
}

/* A bit for each tile of each page. */
typedef struct losses {
    uint32_t tiles[VOLUME_PAGES];
} losses;

/* What damage to the bytes from `from` up to `to` must cost. */
static losses cost_of(const file_map *map, size_t from, size_t to)
{
    losses lost = {0};
    bool is_broken = false;
    for (uint32_t page = 0; page < VOLUME_PAGES; page++) {
        const size_t *const starts = map->starts[page];
        const bool opens = page % VOLUME_GROUP == 0;
        is_broken &= !opens;
        for (uint32_t tile = 0; tile < map->tiles[page]; tile++) {
            const bool is_hit =
                (from < starts[1] && to > starts[0]) || (from < starts[tile + 2] && to > starts[tile + 1]);
            const bool is_shared = !opens || tile == 0;
            is_broken |= is_hit && is_shared;
            lost.tiles[page] |= (uint32_t)(is_shared ? is_broken : is_hit) << tile;
        }
    }
    return lost;
}

typedef struct salvage_log {
    const volume *made;
    uint32_t lost_tiles; /* of the page at hand */
} salvage_log;

static bool note(void *user, const bq_damage *damage)
{
    salvage_log *log = user;
    if (damage->lost == BQ_LOST_TILE) {
        const uint32_t columns = columns_of(&log->made->pages[damage->page]);
        log->lost_tiles |= 1U << (damage->y / VOLUME_TILE * columns + damage->x / VOLUME_TILE);
    }
    return true;
}

/* Asserts that each tile of the pages with a bit in `wanted` is right, or is reported and striped. */
static losses salvage_pages(const volume *made, const file_map *map, const bq_buffer *file, access how,
                            uint32_t wanted)
{
    losses lost = {0};
    for (uint32_t i = 0; i < VOLUME_PAGES; i++) {
        lost.tiles[i] = (1U << map->tiles[i]) - 1;
    }
    salvage_log log = {made, 0};
    counted_file source = {file, 0, 0};
    bq_decoder *decoder = decoder_for((recipe){0});
    bq_decoder_set_salvage(decoder, note, &log);
    const bq_page *page = NULL;
    bq_status status = open_with(decoder, &source, how);
    while (status == BQ_OK && (status = bq_decoder_next_page(decoder, &page)) == BQ_OK) {
        if ((wanted >> page->index & 1) == 0) {
            continue;
        }
        const bq_image *const original = &made->pages[page->index];
        const bq_image rows = blank_picture(original->width, original->height);
        log.lost_tiles = 0;
        assert_int_equal(bq_decoder_read_rows(decoder, &rows), BQ_OK);
        bool is_right = true;
        for (uint32_t y = 0; y < rows.height; y++) {
            for (uint32_t x = 0; x < rows.width; x++) {
                const uint32_t tile = y / VOLUME_TILE * columns_of(original) + x / VOLUME_TILE;
                const bool is_lost = (log.lost_tiles >> tile & 1) != 0;
                is_right &= pixel_of(&rows, x, y) == (is_lost ? (x + y) % 8 < 4 : pixel_of(original, x, y));
            }
        }
        assert_true(is_right);
        lost.tiles[page->index] = log.lost_tiles;
        free(rows.pixels);
    }
    bq_decoder_destroy(decoder);
    return lost;
}

/* Without salvage. */
static bq_status read_alone(const volume *made, const bq_buffer *file, access how, uint32_t index)
{
    counted_file source = {file, 0, 0};
    bq_decoder *decoder = decoder_for((recipe){0});
    const bq_page *page = NULL;
    bq_status status = open_with(decoder, &source, how);
    status = status == BQ_OK ? bq_decoder_seek_page(decoder, index, &page) : status;
    status = status == BQ_OK ? read_and_compare(decoder, &made->pages[index]) : status;
    bq_decoder_destroy(decoder);
    return status;
}

typedef enum harm { FLIP_A_BIT, CUT_OFF_THE_END, CUT_OUT_A_PART, HARMS } harm;

static void damage_costs_the_rest_of_its_group(void **state)
{
    (void)state;
    uint64_t random = 1;
    for (uint32_t round = 0; round < 600; round++) {
        volume made = make_volume(round, round % 50 == 0 ? BQ_METHOD_LEVEL_3 : BQ_METHOD_LEVEL_2);
        const file_map map = map_file(&made);
        bq_buffer *const file = &made.file;
        const uint32_t hit = random_below(&random, VOLUME_PAGES);
        const size_t *const part = &map.starts[hit][random_below(&random, 1 + map.tiles[hit])];
        const harm kind = (harm)(round % HARMS);
        /* Bytes that have gone can be told only from the end of the file. */
        const access how = (access)random_below(&random, kind == CUT_OUT_A_PART ? PIPED : ACCESSES);
        size_t from = part[0] + random_below(&random, (uint32_t)(part[1] - part[0]));
        size_t to = from + 1;
        if (kind == FLIP_A_BIT) {
            file->data[from] ^= (uint8_t)(1U << random_below(&random, 8));
        } else if (kind == CUT_OFF_THE_END) {
            to = file->size;
            file->size = from;
        } else {
            from = part[0];
            to = part == map.starts[hit] ? part[1 + map.tiles[hit]] : part[1];
            memmove(file->data + from, file->data + to, file->size - to);
            file->size -= to - from;
        }
        const losses expected = cost_of(&map, from, to);
        const uint32_t wanted = round % 2 == 0 ? UINT32_MAX : random_below(&random, 1 << VOLUME_PAGES);
        const losses found = salvage_pages(&made, &map, file, how, wanted);
        for (uint32_t i = 0; i < VOLUME_PAGES; i++) {
            if ((wanted >> i & 1) != 0 && found.tiles[i] != expected.tiles[i]) {
                fail_msg("round %u, page %u: lost %x, not %x", round, i, found.tiles[i], expected.tiles[i]);
            }
        }
        const uint32_t index = bq_min(hit + random_below(&random, VOLUME_GROUP + 1), VOLUME_PAGES - 1);
        assert_int_equal(read_alone(&made, file, how, index) == BQ_OK, expected.tiles[index] == 0);
        free_volume(&made);
    }
}

/* Changes a byte of a page's header, counted from its mode, and mends the page's checksums. */
static void forge(bq_buffer *file, const file_map *map, uint32_t page, size_t at, uint8_t value)
{
    const size_t *const starts = map->starts[page];
    uint8_t *const frame = file->data + starts[0];
    const size_t covered = starts[1] - starts[0] - BQ_CHECKSUM_BYTES;
    frame[BQ_MARKER_BYTES + 3 + at] = value;
    const uint32_t checksum = bq_frame_checksum(BQ_CPU_PLAIN, starts[0], frame, covered);
    bq_store_be32(frame + covered, checksum);
    for (uint32_t tile = 0; tile < map->tiles[page]; tile++) {
        const uint32_t length = bq_get_varint(&(bq_parser){file->data + starts[tile + 1], 5, false});
        uint8_t *const end = file->data + starts[tile + 2] - BQ_CHECKSUM_BYTES;
        bq_store_be32(end, bq_tile_checksum(BQ_CPU_PLAIN, checksum, tile, end - length, length));
    }
}

static void a_page_must_fit_the_group_that_it_names(void **state)
{
    (void)state;
    enum { MODE = 0, PLACE = 2, TRAITS_AND_EXTENSIONS = 0xA0 };
    static const struct {
        uint32_t page;
        uint32_t at;
        uint8_t value;
        uint32_t asked_for;
    } forgeries[] = {{1, PLACE, 0, 1},
                     {1, PLACE, 2, 1},
                     {2, PLACE, 1, 2},
                     {4, PLACE, 4, 4},
                     {5, PLACE, 3, 5},
                     {1, MODE, TRAITS_AND_EXTENSIONS | BQ_METHOD_LEVEL_1, 1},
                     {1, MODE, TRAITS_AND_EXTENSIONS | BQ_METHOD_LEVEL_3, 1},
                     {1, MODE, TRAITS_AND_EXTENSIONS | BQ_METHOD_LEVEL_3, 2},
                     {0, MODE, 0x80 | BQ_METHOD_LEVEL_1, 1}};
    for (size_t i = 0; i < BQ_COUNT_OF(forgeries); i++) {
        volume made = make_volume(i, BQ_METHOD_LEVEL_2);
        const file_map map = map_file(&made);
        forge(&made.file, &map, forgeries[i].page, forgeries[i].at, forgeries[i].value);
        for (access how = 0; how < ACCESSES; how++) {
            assert_int_equal(read_alone(&made, &made.file, how, forgeries[i].asked_for), BQ_ERROR_DAMAGED);
            assert_int_not_equal(
                salvage_pages(&made, &map, &made.file, how, ~1U).tiles[forgeries[i].asked_for], 0);
            assert_int_equal(read_alone(&made, &made.file, how, VOLUME_PAGES - 1), BQ_OK);
        }
        free_volume(&made);
    }
}

typedef struct ledger {
    int64_t live;
    int64_t until_failure; /* below 0 once it has come */
} ledger;

static void *allocate(void *user, size_t size)
{
    ledger *account = user;
    if (account->until_failure-- == 0) {
        return NULL;
    }
    account->live++;
    return malloc(size);
}

static void release(void *user, void *memory)
{
    ((ledger *)user)->live--;
    free(memory);
}

static bq_status encode_with(const bq_allocator *allocator, const volume *made, bq_method method)
{
    bq_encoder *encoder = bq_encoder_create_with(allocator);
    if (encoder == NULL) {
        return BQ_ERROR_MEMORY;
    }
    bq_buffer file = {0};
    configure_encoder(encoder, (recipe){method, VOLUME_TILE});
    bq_encoder_set(encoder, BQ_OPTION_GROUP, VOLUME_GROUP);
    const bq_status status = write_pages(encoder, made, &file);
    if (status == BQ_OK) {
        assert_same_bytes(&file, &made->file);
    }
    bq_buffer_free(&file);
    bq_encoder_destroy(encoder);
    return status;
}

static bq_status decode_with(const bq_allocator *allocator, const volume *made, access how)
{
    bq_decoder *decoder = bq_decoder_create_with(allocator);
    counted_file source = {&made->file, 0, 0};
    const bq_page *page = NULL;
    bq_status status = decoder != NULL ? open_with(decoder, &source, how) : BQ_ERROR_MEMORY;
    status = status == BQ_OK ? bq_decoder_seek_page(decoder, VOLUME_GROUP - 1, &page) : status;
    status = status == BQ_OK ? read_and_compare(decoder, &made->pages[page->index]) : status;
    assert_true(status == BQ_OK || decoder == NULL ||
                strstr(bq_decoder_error(decoder), "out of memory") != NULL);
    bq_decoder_destroy(decoder);
    return status;
}

static void any_allocation_may_fail(void **state)
{
    (void)state;
    for (bq_method method = BQ_METHOD_LEVEL_2; method <= BQ_METHOD_LEVEL_3; method++) {
        volume made = {.count = VOLUME_GROUP};
        for (uint32_t i = 0; i < made.count; i++) {
            made.pages[i] = make_picture(PICTURE_GLYPHS, i == 1 ? 70 : 40, 24, 1);
        }
        made.file = encode_volume(&made, (recipe){method}, VOLUME_GROUP);
        for (access how = 0; how <= ACCESSES; how++) {
            ledger account = {0, -1};
            for (int64_t allowed = 0; account.until_failure < 0; allowed++) {
                account.until_failure = allowed;
                const bq_allocator allocator = {sizeof allocator, &account, allocate, release};
                const bq_status status = how == ACCESSES ? encode_with(&allocator, &made, method)
                                                         : decode_with(&allocator, &made, how);
                /* A tile that a pipe could not keep may turn out not to be needed. */
                assert_true(status == (account.until_failure < 0 ? BQ_ERROR_MEMORY : BQ_OK) ||
                            (status == BQ_OK && how == PIPED));
                assert_int_equal(account.live, 0);
            }
        }
        free_volume(&made);
    }
}

typedef struct failing_file {
    const bq_buffer *file;
    uint64_t position;
    int64_t until_failure;
} failing_file;

/* It gives a few bytes at a time, so that both readers have to come back for more. */
static int64_t read_or_fail(void *user, uint8_t *data, size_t size)
{
    failing_file *source = user;
    size = (size_t)bq_min64(bq_min64(size, 150), source->file->size - source->position);
    memcpy(data, source->file->data + source->position, size);
    source->position += size;
    return source->until_failure-- == 0 ? -1 : (int64_t)size;
}

static bool seek_or_fail(void *user, uint64_t position)
{
    failing_file *source = user;
    source->position = position;
    return source->until_failure-- != 0;
}

static void any_read_or_seek_may_fail(void **state)
{
    (void)state;
    volume made = make_volume(1, BQ_METHOD_LEVEL_2);
    bq_decoder *decoder = decoder_for((recipe){0});
    bq_status status = BQ_ERROR_IO;
    for (int64_t allowed = 0; status != BQ_OK; allowed++) {
        failing_file file = {&made.file, 0, allowed};
        const bq_source source = {sizeof source, &file, read_or_fail, NULL, made.file.size};
        const bq_page *page = NULL;
        status = bq_decoder_open_seekable(decoder, &source, seek_or_fail);
        for (uint32_t index = VOLUME_GROUP + 2; status == BQ_OK && index < VOLUME_PAGES; index += 2) {
            status = bq_decoder_seek_page(decoder, index, &page);
            status = status == BQ_OK ? read_and_compare(decoder, &made.pages[index]) : status;
        }
        assert_int_equal(status, file.until_failure < 0 ? BQ_ERROR_IO : BQ_OK);
        assert_true(status == BQ_OK || strcmp(bq_decoder_error(decoder), "reading failed") == 0);
    }
    bq_decoder_destroy(decoder);
    free_volume(&made);
}

int main(void)
{
    const struct CMUnitTest tests[] = {cmocka_unit_test(damage_costs_the_rest_of_its_group),
                                       cmocka_unit_test(a_page_must_fit_the_group_that_it_names),
                                       cmocka_unit_test(any_allocation_may_fail),
                                       cmocka_unit_test(any_read_or_seek_may_fail)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
