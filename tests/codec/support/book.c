#include "tests/codec/support/book.h"

#include "codec/container/frames.h"

enum { WIDTH = 150, HEIGHT = 100 };

static book paint_book(void)
{
    book made = {0};
    uint64_t seed = 5;
    for (uint32_t i = 0; i < BOOK_PAGES; i++) {
        made.pages[i] = make_picture(i % 4 == 3 ? PICTURE_GRAIN : (picture_kind)(i % 4), WIDTH, HEIGHT, i);
    }
    for (size_t i = 0; i < sizeof made.shared; i++) {
        made.shared[i] = (uint8_t)random_below(&seed, 16);
    }
    return made;
}

/* The end of the frame at `start`. */
static size_t pass_frame(const bq_buffer *file, size_t start)
{
    bq_parser parser = {file->data + start + 3, file->size - start - 3, false};
    bq_get_section(&parser);
    return file->size - parser.left + BQ_CHECKSUM_BYTES;
}

book make_book(void)
{
    book made = paint_book();
    bq_metadata metadata = BQ_METADATA_INIT;
    metadata.icc_profile = made.shared;
    metadata.icc_profile_size = sizeof made.shared;
    bq_encoder *encoder = encoder_for((recipe){.method = BQ_METHOD_LEVEL_1, .tile_size = BOOK_TILE});
    assert_int_equal(bq_encoder_begin(encoder, append_to, &made.file), BQ_OK);
    for (uint32_t i = 0; i < BOOK_PAGES; i++) {
        size_t start = i > 0 ? made.file.size : BQ_SIGNATURE_BYTES;
        assert_int_equal(bq_encoder_attach(encoder, made.shared, sizeof made.shared), BQ_OK);
        assert_int_equal(bq_encoder_attach(encoder, &(uint8_t){(uint8_t)i}, 1), BQ_OK);
        assert_int_equal(bq_encoder_begin_page(encoder, WIDTH, HEIGHT, BQ_LAYOUT_BITS, &metadata), BQ_OK);
        assert_int_equal(bq_encoder_write_rows(encoder, &made.pages[i]), BQ_OK);
        while (made.file.data[start + 2] != BQ_FRAME_PAGE) {
            start = pass_frame(&made.file, start);
        }
        made.starts[i] = start;
        made.ends[i] = made.starts[BOOK_PAGES] = made.file.size;
    }
    assert_int_equal(bq_encoder_finish(encoder), BQ_OK);
    bq_encoder_destroy(encoder);
    return made;
}

book make_version_1_book(void)
{
    book made = paint_book();
    bq_buffer *out = &made.file;
    bq_put_number(out, 0xB95101, 3);
    for (uint32_t i = 0; i < BOOK_PAGES; i++) {
        bq_buffer alone =
            encode_picture(&made.pages[i], (recipe){.method = BQ_METHOD_LEVEL_1, .tile_size = BOOK_TILE});
        bq_parser parser = {alone.data + 6, alone.size - 6, false};
        const bq_parser frame = bq_get_section(&parser);
        const uint32_t checksum = bq_bare_page_checksum(BQ_CPU_PLAIN, 1, i, frame.next + 1, frame.left - 1);
        made.starts[i] = out->size;
        bq_put_bytes(out, frame.next + 1, frame.left - 1);
        for (uint32_t tile = 0; tile < BOOK_TILES; tile++) {
            bq_get_bytes(&parser, BQ_CHECKSUM_BYTES);
            const uint32_t length = bq_get_varint(&parser);
            const uint8_t *data =
                bq_get_bytes(&parser, BQ_LENGTH_CHECK_BYTES + length) + BQ_LENGTH_CHECK_BYTES;
            bq_put_section(out, data, length);
            bq_put_number(out, bq_tile_checksum(BQ_CPU_PLAIN, checksum, tile, data, length),
                          BQ_CHECKSUM_BYTES);
        }
        made.ends[i] = made.starts[BOOK_PAGES] = out->size;
        bq_buffer_free(&alone);
    }
    bq_put_number(out, 0, 1);
    return made;
}

void free_book(book *made)
{
    for (uint32_t i = 0; i < BOOK_PAGES; i++) {
        free(made->pages[i].pixels);
    }
    bq_buffer_free(&made->file);
}

static int64_t read_counted(void *user, uint8_t *data, size_t size)
{
    counted_file *source = user;
    size = (size_t)bq_min64(size, source->file->size - bq_min64(source->position, source->file->size));
    if (size > 0) {
        memcpy(data, source->file->data + source->position, size);
    }
    source->position += size;
    source->reads++;
    return (int64_t)size;
}

static bool seek_counted(void *user, uint64_t position)
{
    ((counted_file *)user)->position = position;
    return true;
}

static bool skip_counted(void *user, uint64_t size)
{
    return seek_counted(user, ((counted_file *)user)->position + size);
}

bq_status open_with(bq_decoder *decoder, counted_file *source, access how)
{
    const bq_source piped = {sizeof piped, source, read_counted, NULL, 0};
    const bq_source seekable = {sizeof seekable, source, read_counted, skip_counted, source->file->size};
    return how == IN_MEMORY  ? bq_decoder_open_memory(decoder, source->file->data, source->file->size)
           : how == SEEKABLE ? bq_decoder_open_seekable(decoder, &seekable, seek_counted)
                             : bq_decoder_open(decoder, &piped);
}

typedef struct reports {
    uint32_t count;
    uint32_t pages;    /* a bit for each that is lost, or may be */
    uint32_t metadata; /* a bit for each page */
    uint32_t tiles[BOOK_PAGES];
    bool spares_only_pixels;
} reports;

static bool note(void *user, const bq_damage *damage)
{
    reports *all = user;
    all->count++;
    assert_true(damage->page + damage->page_count <= BOOK_PAGES && damage->text[0] != '\0');
    if (damage->lost == BQ_LOST_TILE) {
        all->tiles[damage->page] |= 1U << (damage->y / BOOK_TILE * 3 + damage->x / BOOK_TILE);
    }
    all->pages |= (damage->lost == BQ_LOST_REST    ? UINT32_MAX
                   : damage->lost == BQ_LOST_PAGES ? (1U << damage->page_count) - 1
                                                   : 0)
                  << damage->page;
    all->metadata |= (uint32_t)(damage->lost == BQ_LOST_METADATA) << damage->page;
    return !all->spares_only_pixels || damage->lost == BQ_LOST_METADATA || damage->lost == BQ_LOST_FRAMING;
}

static void check_metadata(const book *original, const bq_page *page, bool is_reported)
{
    const bq_attachment found[3] = {{page->metadata->icc_profile, page->metadata->icc_profile_size},
                                    page->attachments[0],
                                    page->attachments[1]};
    for (size_t i = 0; page->format_version > 1 && i < 3; i++) {
        assert_true(found[i].data != NULL || is_reported);
        if (found[i].data != NULL) {
            assert_int_equal(found[i].size, i < 2 ? sizeof original->shared : 1);
            assert_memory_equal(found[i].data, i < 2 ? original->shared : &(uint8_t){(uint8_t)page->index},
                                found[i].size);
        }
    }
}

static bq_status check_page(const book *original, bq_decoder *decoder, const bq_page *page,
                            const reports *all)
{
    assert_true(page->index < BOOK_PAGES && page->width == WIDTH && page->height == HEIGHT);
    check_metadata(original, page, all->metadata >> page->index & 1);
    const bq_image rows = blank_picture(WIDTH, HEIGHT);
    const bq_status status = bq_decoder_read_rows(decoder, &rows);
    const uint32_t lost = all->tiles[page->index];
    bool is_right = lost != 0 || status != BQ_OK ||
                    memcmp(rows.pixels, original->pages[page->index].pixels, rows.stride * HEIGHT) == 0;
    for (uint32_t i = 0; status == BQ_OK && lost != 0 && i < WIDTH * HEIGHT; i++) {
        const uint32_t x = i % WIDTH;
        const uint32_t y = i / WIDTH;
        is_right &= pixel_of(&rows, x, y) == (lost >> (y / BOOK_TILE * 3 + x / BOOK_TILE) & 1
                                                  ? (x + y) % 8 < 4
                                                  : pixel_of(&original->pages[page->index], x, y));
    }
    assert_true(is_right);
    free(rows.pixels);
    return status;
}

salvaged salvage(const book *original, const bq_buffer *file, access how)
{
    reports all = {0};
    salvaged result = {0};
    uint32_t seen = 0;
    counted_file source = {file, 0, 0};
    bq_decoder *decoder = decoder_for((recipe){0});
    bq_decoder_set_salvage(decoder, note, &all);
    const bq_page *page = NULL;
    bq_status status = open_with(decoder, &source, how);
    while (status == BQ_OK && (status = bq_decoder_next_page(decoder, &page)) == BQ_OK) {
        assert_int_equal(check_page(original, decoder, page, &all), BQ_OK);
        seen |= 1U << page->index;
        result.whole |= (uint32_t)(all.tiles[page->index] == 0) << page->index;
        result.sound_tiles += BOOK_TILES - bq_count_ones(all.tiles[page->index]);
    }
    assert_true(status == BQ_END ? ~(seen | all.pages) << (32 - BOOK_PAGES) == 0 : seen == 0);
    result.reports = all.count + (status != BQ_END);
    bq_decoder_destroy(decoder);
    return result;
}

bool decodes_alone(const book *original, const bq_buffer *file, uint32_t index, access how)
{
    reports all = {.spares_only_pixels = true};
    counted_file source = {file, 0, 0};
    bq_decoder *decoder = decoder_for((recipe){0});
    bq_decoder_set_salvage(decoder, note, &all);
    const bq_page *page = NULL;
    const bool decodes = open_with(decoder, &source, how) == BQ_OK &&
                         bq_decoder_seek_page(decoder, index, &page) == BQ_OK &&
                         check_page(original, decoder, page, &all) == BQ_OK;
    assert_true(!decodes || page->index == index);
    bq_decoder_destroy(decoder);
    return decodes;
}
