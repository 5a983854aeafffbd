/* Damage stays where it falls, and a page is found without reading the others. With a folder as its argument,
 * this program writes its golden file there. */
#include "tests/codec/support/book.h"

static const char *output_folder;

enum { ALL_PAGES = (1 << BOOK_PAGES) - 1 };

static bq_buffer copy_of(const bq_buffer *file, size_t size)
{
    /* Of the exact size, so that the sanitizers see a read past it. */
    return (bq_buffer){.data = memcpy(malloc(size + (size == 0)), file->data, size), .size = size};
}

static uint32_t pages_touched(const book *original, size_t from, size_t to)
{
    uint32_t pages = 0;
    for (uint32_t i = 0; i < BOOK_PAGES; i++) {
        pages |= (uint32_t)(original->starts[i] < to && from < original->ends[i]) << i;
    }
    return pages;
}

/* Takes the file. Of the pages that are to be sound, the neighbours of the others and one more are also
 * sought. */
static salvaged check(const book *original, bq_buffer file, uint32_t spoiled, uint32_t turn, access how)
{
    const salvaged result = salvage(original, &file, how);
    assert_int_equal(result.whole | spoiled, ALL_PAGES);
    assert_true(result.reports > 0);
    const uint32_t sought = spoiled << 1 | spoiled >> 1 | (spoiled & (0 - spoiled)) | 1U << turn % BOOK_PAGES;
    for (uint32_t i = 0; i < BOOK_PAGES; i++) {
        if ((sought >> i & 1) != 0 && !decodes_alone(original, &file, i, how) && (spoiled >> i & 1) == 0) {
            fail_msg("page %u does not decode in turn %u", i + 1, turn);
        }
    }
    free(file.data);
    return result;
}

static void change_bytes(const book *original, uint32_t count)
{
    uint64_t seed = 1;
    for (uint32_t turn = 0; turn < count; turn++) {
        /* Half of them fall on the signature, the headers, the first lengths and the end. */
        const size_t near = turn % 8 == 0 ? 0 : original->starts[random_below(&seed, BOOK_PAGES + 1)];
        const size_t at = (turn % 2 == 0 ? near + random_below(&seed, 40) : random_below(&seed, UINT32_MAX)) %
                          original->file.size;
        const bq_buffer file = copy_of(&original->file, original->file.size);
        file.data[at] ^= (uint8_t)(1 + random_below(&seed, 255));
        const uint32_t spoiled = pages_touched(original, at, at + 1);
        const salvaged result = check(original, file, spoiled, turn, turn % ACCESSES);
        if (spoiled != 0 &&
            at > (original->starts[bq_top_bit(spoiled)] + original->ends[bq_top_bit(spoiled)]) / 2) {
            assert_int_equal(result.sound_tiles, BOOK_PAGES * BOOK_TILES - 1);
        }
    }
}

static void cut_and_blank(const book *original, uint32_t count)
{
    uint64_t seed = 2;
    for (uint32_t turn = 0; turn < count; turn++) {
        const size_t size =
            turn <= BOOK_PAGES ? original->starts[turn] : random_below(&seed, (uint32_t)original->file.size);
        check(original, copy_of(&original->file, size), pages_touched(original, size, SIZE_MAX), turn,
              turn % ACCESSES);
    }
    for (size_t at = 0; at < original->file.size; at += 512) {
        const bq_buffer file = copy_of(&original->file, original->file.size);
        memset(file.data + at, 0, (size_t)bq_min64(4096, file.size - at));
        check(original, file, pages_touched(original, at, at + 4096), (uint32_t)at, at / 512 % ACCESSES);
    }
}

static void damage_costs_only_what_it_touches(void **state)
{
    (void)state;
    book original = make_book();
    match_new_golden("book.bq", &original.file, output_folder);
    for (access how = 0; how < ACCESSES; how++) {
        const salvaged result = salvage(&original, &original.file, how);
        assert_true(result.whole == ALL_PAGES && result.reports == 0);
    }
    change_bytes(&original, 1000);
    cut_and_blank(&original, 200);
    free_book(&original);
}

static void so_does_damage_to_a_file_of_the_first_release(void **state)
{
    (void)state;
    book original = make_version_1_book();
    assert_int_equal(salvage(&original, &original.file, PIPED).reports, 0);
    change_bytes(&original, 300);
    cut_and_blank(&original, 60);
    free_book(&original);
}

static void bytes_may_go_missing_or_be_added(void **state)
{
    (void)state;
    book original = make_book();
    uint64_t seed = 3;
    for (uint32_t turn = 0; turn < 100; turn++) {
        const size_t at =
            turn < 6 ? turn / 2 : random_below(&seed, (uint32_t)original.ends[BOOK_PAGES - 2] - 600);
        const size_t count = 1 + random_below(&seed, 512);
        const size_t removed = turn % 2 * count;
        bq_buffer file = {0};
        bq_put_bytes(&file, original.file.data, at);
        bq_put_bytes(&file, original.shared, count - removed);
        bq_put_bytes(&file, original.file.data + at + removed, original.file.size - at - removed);
        check(&original, file, pages_touched(&original, at, at + removed + 1), turn, turn / 2 % PIPED);
    }
    free_book(&original);
}

static bool go_on(void *user, const bq_damage *damage)
{
    (void)user;
    (void)damage;
    return true;
}

static bq_buffer encode_pages(const bq_image *image, uint32_t count, uint32_t tile_size,
                              const bq_buffer *attached)
{
    bq_buffer file = {0};
    bq_encoder *encoder = encoder_for((recipe){.method = BQ_METHOD_LEVEL_1, .tile_size = tile_size});
    assert_int_equal(bq_encoder_begin(encoder, append_to, &file), BQ_OK);
    for (uint32_t i = 0; i < count; i++) {
        assert_int_equal(bq_encoder_set_storage(encoder, &(bq_storage){sizeof(bq_storage), BQ_ORIGIN_TIFF}),
                         BQ_OK);
        assert_true(attached == NULL || bq_encoder_attach(encoder, attached->data, attached->size) == BQ_OK);
        assert_int_equal(bq_encoder_begin_page(encoder, image->width, image->height, image->layout, NULL),
                         BQ_OK);
        assert_int_equal(bq_encoder_write_rows(encoder, image), BQ_OK);
    }
    assert_int_equal(bq_encoder_finish(encoder), BQ_OK);
    bq_encoder_destroy(encoder);
    return file;
}

static void a_file_inside_a_file_is_not_taken_for_its_pages(void **state)
{
    (void)state;
    book inner = make_book();
    const bq_image image = blank_picture(9, 9);
    bq_buffer file = encode_pages(&image, 2, 0, &inner.file);
    file.data[3] ^= 0x40;
    bq_decoder *decoder = decoder_for((recipe){0});
    bq_decoder_set_salvage(decoder, go_on, NULL);
    const bq_page *page = NULL;
    assert_int_equal(bq_decoder_open_memory(decoder, file.data, file.size), BQ_OK);
    while (bq_decoder_next_page(decoder, &page) == BQ_OK) {
        assert_true(page->width == 9 && page->attachments[0].data == NULL);
    }
    assert_int_equal(bq_decoder_page_count(decoder), 2);
    bq_decoder_destroy(decoder);
    bq_buffer_free(&file);
    free(image.pixels);
    free_book(&inner);
}

static void any_page_takes_a_few_reads_and_shared_bytes_are_stored_once(void **state)
{
    (void)state;
    const bq_image image = make_picture(PICTURE_NOISE, 32, 32, 1);
    const bq_buffer attached = {.data = calloc(50000, 1), .size = 50000};
    bq_buffer file = encode_pages(&image, 10000, 0, &attached);
    assert_in_range(file.size, 0, attached.size + 10000 * (128 + 42));
    bq_decoder *decoder = decoder_for((recipe){0});
    counted_file source = {&file, 0, 0};
    const bq_page *page = NULL;
    assert_int_equal(open_with(decoder, &source, SEEKABLE), BQ_OK);
    static const uint32_t wanted[] = {9999, 0, 5003, 5002, 5003, 1, 9998};
    for (size_t i = 0; i < BQ_COUNT_OF(wanted); i++) {
        source.reads = 0;
        assert_int_equal(bq_decoder_seek_page(decoder, wanted[i], &page), BQ_OK);
        assert_true(page->index == wanted[i] && page->attachments[0].size == attached.size);
        assert_in_range(source.reads, 0, 16);
    }
    assert_int_equal(bq_decoder_seek_page(decoder, 10000, &page), BQ_END);
    assert_int_equal(bq_decoder_page_count(decoder), 10000);
    source.position = 0;
    assert_int_equal(open_with(decoder, &source, PIPED), BQ_OK);
    assert_int_equal(bq_decoder_seek_page(decoder, 700, &page), BQ_OK);
    assert_int_equal(page->attachments[0].size, attached.size);
    assert_int_equal(bq_decoder_seek_page(decoder, 699, &page), BQ_ERROR_ARGUMENT);
    bq_decoder_destroy(decoder);
    bq_buffer_free(&file);
    free(attached.data);
    free(image.pixels);
}

/* Noise is stored raw, so the size that version 1 gave is known. */
static void framing_stays_small(void **state)
{
    (void)state;
    for (uint32_t tiles = 1; tiles <= 3; tiles++) {
        const bq_image image = make_picture(PICTURE_NOISE, 1024 * tiles, 8, 1);
        for (uint32_t pages = 1; pages <= 40; pages += pages) {
            bq_buffer file = encode_pages(&image, pages, 0, NULL);
            const size_t before = 3 + pages * (8 + tiles * (2 + 1025 + 4)) + 1 - (tiles == 1 ? 3 : 0);
            assert_in_range(file.size, before,
                            pages * tiles == 1 ? 1025 + 16 : before + pages * (24 + 4 * tiles));
            bq_buffer_free(&file);
        }
        free(image.pixels);
    }
}

static void attachments_have_limits(void **state)
{
    (void)state;
    bq_encoder *encoder = bq_encoder_create();
    const uint8_t byte = 0;
    assert_int_equal(bq_encoder_attach(encoder, &byte, BQ_MAX_ATTACHED_BYTES + 1), BQ_ERROR_LIMIT);
    for (uint32_t i = 0; i <= BQ_MAX_ATTACHMENTS; i++) {
        assert_int_equal(bq_encoder_attach(encoder, &byte, 1),
                         i < BQ_MAX_ATTACHMENTS ? BQ_OK : BQ_ERROR_LIMIT);
    }
    bq_encoder_destroy(encoder);
}

int main(int argc, char **argv)
{
    output_folder = argc > 1 ? argv[1] : NULL;
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(damage_costs_only_what_it_touches),
        cmocka_unit_test(so_does_damage_to_a_file_of_the_first_release),
        cmocka_unit_test(bytes_may_go_missing_or_be_added),
        cmocka_unit_test(a_file_inside_a_file_is_not_taken_for_its_pages),
        cmocka_unit_test(any_page_takes_a_few_reads_and_shared_bytes_are_stored_once),
        cmocka_unit_test(framing_stays_small),
        cmocka_unit_test(attachments_have_limits)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
