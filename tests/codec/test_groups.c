/* Groups of pages: which pages form one, and reading them in every way. Run with a folder as its argument,
 * this program writes its golden files there. */
#include "tests/codec/support/volume.h"

#include <stdio.h>

static const char *output_folder;

static bq_method method_for(uint32_t round)
{
    return round % 4 == 3 ? BQ_METHOD_LEVEL_3 : BQ_METHOD_LEVEL_2;
}

static void count_area(void *user, const bq_region *region)
{
    *(uint64_t *)user += (uint64_t)region->width * region->height;
}

/* The sides of the tiles that `length` pixels from `start` touch. */
static uint64_t tiled_length(uint32_t start, uint32_t length, uint32_t side)
{
    return bq_min(bq_divide_up(start + length, VOLUME_TILE) * VOLUME_TILE, side) -
           (start - start % VOLUME_TILE);
}

/* Takes all of the page, a crop or only its first rows, pushed or in pieces. */
static void read_somehow(bq_decoder *decoder, const bq_image *page, uint64_t *random)
{
    const bool crops = random_below(random, 2) == 0;
    const uint32_t x = crops ? random_below(random, page->width) : 0;
    const uint32_t y = crops ? random_below(random, page->height) : 0;
    const uint32_t width = crops ? 1 + random_below(random, page->width - x) : page->width;
    const uint32_t height = crops ? 1 + random_below(random, page->height - y) : page->height;
    const bool observes = random_below(random, 4) == 0;
    uint64_t observed = 0;
    bq_decoder_set_observer(decoder, observes ? count_area : NULL, &observed);
    assert_int_equal(bq_decoder_crop(decoder, x, y, width, height), BQ_OK);
    bq_image part = blank_picture(width, height);
    if (random_below(random, 2) == 0) {
        bq_buffer pushed = {0};
        assert_int_equal(bq_decoder_push_rows(decoder, append_rows, &pushed), BQ_OK);
        assert_int_equal(pushed.size, part.stride * height);
        memcpy(part.pixels, pushed.data, pushed.size);
        bq_buffer_free(&pushed);
    } else {
        part.height = random_below(random, 3) == 0 ? 1 + random_below(random, height) : height;
        for (uint32_t done = 0, count = 0; done < part.height; done += count) {
            count = 1 + random_below(random, part.height - done);
            const bq_image rows = {width, count, part.layout, part.stride, part.pixels + done * part.stride};
            assert_int_equal(bq_decoder_read_rows(decoder, &rows), BQ_OK);
        }
    }
    assert_true(shows_part(page, &part, x, y));
    if (observes) {
        assert_int_equal(observed,
                         tiled_length(x, width, page->width) * tiled_length(y, part.height, page->height));
    }
    bq_decoder_set_observer(decoder, NULL, NULL);
    free(part.pixels);
}

static void wander(bq_decoder *decoder, const volume *made, access how, uint64_t *random)
{
    counted_file source = {&made->file, 0, 0};
    const bq_page *page = NULL;
    assert_int_equal(open_with(decoder, &source, how), BQ_OK);
    uint32_t next = 0;
    for (uint32_t step = 0; step < 10 && (next < made->count || how != PIPED); step++) {
        if (next == made->count || random_below(random, 2) == 0) {
            const uint32_t least = how == PIPED ? next : 0;
            next = least + random_below(random, how == PIPED ? bq_min(3, made->count - least) : made->count);
            assert_int_equal(bq_decoder_seek_page(decoder, next, &page), BQ_OK);
        } else {
            assert_int_equal(bq_decoder_next_page(decoder, &page), BQ_OK);
        }
        if (random_below(random, 3) != 0) {
            read_somehow(decoder, &made->pages[next], random);
        }
        assert_true(page->index == next && page->group_place == next % VOLUME_GROUP);
        next++;
    }
    for (; next < made->count; next++) {
        assert_int_equal(bq_decoder_next_page(decoder, &page), BQ_OK);
    }
    assert_int_equal(bq_decoder_next_page(decoder, &page), BQ_END);
}

/* One decoder takes all files, so that nothing of one may leak into the next. */
static void any_order_of_seeks_skips_and_crops(void **state)
{
    (void)state;
    bq_decoder *decoder = decoder_for((recipe){0});
    uint64_t random = 1;
    for (uint32_t round = 0; round < 16; round++) {
        volume made = make_volume(round, method_for(round));
        for (uint32_t walk = 0; walk < (method_for(round) == BQ_METHOD_LEVEL_3 ? 1U : 8U) * ACCESSES;
             walk++) {
            bq_decoder_set(decoder, BQ_OPTION_THREADS, 1 + random_below(&random, 3));
            wander(decoder, &made, (access)(walk % ACCESSES), &random);
        }
        free_volume(&made);
    }
    bq_decoder_destroy(decoder);
}

static void the_bytes_depend_on_no_threads_kernels_or_earlier_files(void **state)
{
    (void)state;
    bq_encoder *encoder = bq_encoder_create();
    bq_encoder_set(encoder, BQ_OPTION_GROUP, VOLUME_GROUP);
    bq_buffer file = {0};
    for (uint32_t round = 0; round < 4; round++) {
        volume made = make_volume(round, method_for(round));
        configure_encoder(encoder, (recipe){method_for(round), VOLUME_TILE, 2 + round, round % 2 == 0});
        assert_int_equal(write_pages(encoder, &made, &file), BQ_OK);
        assert_same_bytes(&file, &made.file);
        free_volume(&made);
    }
    bq_buffer_free(&file);
    bq_encoder_destroy(encoder);
}

/* The decoder relies on this too: it cannot tell whether a page opens a group. */
static void a_single_page_is_the_same_with_and_without_groups(void **state)
{
    (void)state;
    for (uint32_t round = 0; round < 4 * PICTURE_KINDS; round++) {
        const recipe how = {round % 2 == 0 ? BQ_METHOD_LEVEL_2 : BQ_METHOD_LEVEL_3, round / 2 % 2 * 128};
        volume made = {{make_picture((picture_kind)(round / 4), 250, 140, round)}, 1, {0}};
        bq_encoder *encoder = encoder_for(how);
        bq_encoder_set(encoder, BQ_OPTION_GROUP, BQ_MAX_GROUP);
        assert_int_equal(write_pages(encoder, &made, &made.file), BQ_OK);
        bq_buffer alone = encode_picture(&made.pages[0], how);
        assert_same_bytes(&alone, &made.file);
        bq_buffer_free(&alone);
        bq_encoder_destroy(encoder);
        free_volume(&made);
    }
}

static void like_pages_shrink(void **state)
{
    (void)state;
    volume made = {.count = VOLUME_PAGES};
    for (uint32_t i = 0; i < made.count; i++) {
        made.pages[i] = make_picture(PICTURE_GLYPHS, 128, 128, 1);
    }
    made.file = encode_volume(&made, (recipe){BQ_METHOD_LEVEL_2}, 1);
    bq_buffer grouped = encode_volume(&made, (recipe){BQ_METHOD_LEVEL_2}, VOLUME_PAGES);
    assert_true(grouped.size < made.file.size * 9 / 10);
    bq_buffer_free(&grouped);
    free_volume(&made);
}

static void what_ends_a_group(void **state)
{
    (void)state;
    const bq_dictionary *const given = bq_dictionary_shipped(2);
    const recipe usual = {BQ_METHOD_LEVEL_2};
    const struct {
        recipe how;
        uint32_t place;
        bool is_grey;
        bool no_shapes;
    } pages[] = {{usual, 0},
                 {usual, 1},
                 {usual, 2},
                 {usual, 0},
                 {{BQ_METHOD_LEVEL_3}, 0},
                 {{BQ_METHOD_LEVEL_3}, 1},
                 {{BQ_METHOD_LEVEL_1}, 0},
                 {{BQ_METHOD_LEVEL_1}, 0},
                 {{BQ_METHOD_TREE}, 0},
                 {{BQ_METHOD_TREE}, 0},
                 {usual, 0},
                 {usual, 0, true},
                 {usual, 0, true},
                 {usual, 0},
                 {{BQ_METHOD_LEVEL_2, .loss = {BQ_ALL_PIXELS / 50, .passes = 1}}, 0},
                 {usual, 0},
                 {{BQ_METHOD_LEVEL_2, .dictionary = given}, 0},
                 {{BQ_METHOD_LEVEL_2, .dictionary = given}, 1},
                 {usual, 0},
                 {{BQ_METHOD_LEVEL_2, 64}, 1},
                 {usual, 0, false, true},
                 {usual, 1, false, true}};
    const bq_image pictures[] = {make_picture(PICTURE_DITHER, 96, 70, 1),
                                 make_picture(PICTURE_BLOBS, 96, 70, 1)};
    const bq_image grey = {12, 70, BQ_LAYOUT_GREY_8, 12, pictures[0].pixels};
    bq_encoder *encoder = bq_encoder_create();
    assert_int_equal(bq_encoder_set(encoder, BQ_OPTION_GROUP, BQ_MAX_GROUP + 1), BQ_ERROR_ARGUMENT);
    assert_int_equal(bq_encoder_set(encoder, BQ_OPTION_GROUP, 3), BQ_OK);
    bq_buffer file = {0};
    bq_encoder_begin(encoder, append_to, &file);
    for (size_t i = 0; i < BQ_COUNT_OF(pages); i++) {
        const bq_image *const image = pages[i].is_grey ? &grey : &pictures[i % 2];
        configure_encoder(encoder, pages[i].how);
        bq_encoder_set(encoder, BQ_OPTION_SHAPES, !pages[i].no_shapes);
        assert_int_equal(bq_encoder_begin_page(encoder, image->width, image->height, image->layout, NULL),
                         BQ_OK);
        assert_int_equal(bq_encoder_write_rows(encoder, image), BQ_OK);
    }
    assert_int_equal(bq_encoder_finish(encoder), BQ_OK);
    bq_decoder *decoder = decoder_for(usual);
    assert_int_equal(bq_decoder_open_memory(decoder, file.data, file.size), BQ_OK);
    uint32_t previous_id = 0;
    for (size_t i = 0; i < BQ_COUNT_OF(pages); i++) {
        const bq_page *page = NULL;
        assert_int_equal(bq_decoder_next_page(decoder, &page), BQ_OK);
        assert_int_equal(page->group_place, pages[i].place);
        assert_true(page->group_place == 0 || page->dictionary_id == previous_id);
        assert_true(pages[i].is_grey || read_and_compare(decoder, &pictures[i % 2]) == BQ_OK);
        previous_id = page->dictionary_id;
    }
    bq_decoder_destroy(decoder);
    bq_encoder_destroy(encoder);
    bq_buffer_free(&file);
    free(pictures[0].pixels);
    free(pictures[1].pixels);
}

static void a_dictionary_is_needed_only_for_rows(void **state)
{
    (void)state;
    bq_dictionary *copies[2] = {open_golden_dictionary(), open_golden_dictionary()};
    volume made = paint_volume(3);
    made.file = encode_volume(&made, (recipe){BQ_METHOD_LEVEL_2, .dictionary = copies[0]}, VOLUME_PAGES);
    for (access how = 0; how < ACCESSES; how++) {
        counted_file source = {&made.file, 0, 0};
        bq_decoder *decoder = decoder_for((recipe){0});
        const bq_page *page = NULL;
        assert_int_equal(open_with(decoder, &source, how), BQ_OK);
        for (uint32_t i = 0; i < 5; i++) {
            assert_int_equal(bq_decoder_next_page(decoder, &page), BQ_OK);
        }
        bq_decoder_set_dictionary(decoder, copies[0]);
        assert_int_equal(read_and_compare(decoder, &made.pages[4]), BQ_OK);
        bq_decoder_set_dictionary(decoder, copies[1]);
        assert_int_equal(bq_decoder_next_page(decoder, &page), BQ_OK);
        assert_int_equal(read_and_compare(decoder, &made.pages[5]), how == PIPED ? BQ_ERROR_ARGUMENT : BQ_OK);
        bq_decoder_destroy(decoder);
    }
    free_volume(&made);
    bq_dictionary_close(copies[0]);
    bq_dictionary_close(copies[1]);
}

static bq_status read_last_page(const volume *made, access how, uint64_t max_pixels)
{
    counted_file source = {&made->file, 0, 0};
    bq_decoder *decoder = decoder_for((recipe){0});
    const bq_page *page = NULL;
    bq_decoder_set(decoder, BQ_OPTION_MAX_PIXELS, max_pixels);
    assert_int_equal(open_with(decoder, &source, how), BQ_OK);
    assert_int_equal(bq_decoder_seek_page(decoder, made->count - 1, &page), BQ_OK);
    const bq_status status = read_and_compare(decoder, &made->pages[made->count - 1]);
    assert_true(status == BQ_OK || strstr(bq_decoder_error(decoder), "group is past the limit") != NULL);
    bq_decoder_destroy(decoder);
    return status;
}

static void catching_up_keeps_to_the_limit_on_pixels(void **state)
{
    (void)state;
    enum { PAGE = VOLUME_TILE * VOLUME_TILE, EARLIER = (VOLUME_PAGES - 1) * PAGE };
    volume made = {.count = VOLUME_PAGES};
    for (uint32_t i = 0; i < made.count; i++) {
        made.pages[i] = make_picture(PICTURE_DITHER, VOLUME_TILE, VOLUME_TILE, i);
    }
    made.file = encode_volume(&made, (recipe){BQ_METHOD_LEVEL_2}, VOLUME_PAGES);
    for (access how = 0; how < ACCESSES; how++) {
        assert_int_equal(read_last_page(&made, how, EARLIER), BQ_OK);
        assert_int_equal(read_last_page(&made, how, EARLIER - 1), BQ_ERROR_LIMIT);
        assert_int_equal(read_last_page(&made, how, PAGE), BQ_ERROR_LIMIT);
    }
    /* What an encoder writes within its limits, a decoder reads within the same. */
    bq_encoder *encoder = encoder_for((recipe){BQ_METHOD_LEVEL_2});
    bq_encoder_set(encoder, BQ_OPTION_GROUP, VOLUME_PAGES);
    bq_encoder_set(encoder, BQ_OPTION_MAX_PIXELS, PAGE);
    assert_int_equal(write_pages(encoder, &made, &made.file), BQ_OK);
    for (access how = 0; how < ACCESSES; how++) {
        assert_int_equal(read_last_page(&made, how, PAGE), BQ_OK);
    }
    bq_encoder_destroy(encoder);
    free_volume(&made);
}

static void a_page_of_print_is_not_cut_in_two(void **state)
{
    (void)state;
    static const struct {
        uint32_t width;
        uint32_t height;
        bool finds_shapes;
        uint32_t tile_height;
    } cases[] = {{8, 2048, true, 2048},   {8, 2049, true, 4096},  {8192, 2049, true, 4096},
                 {8, 8192, true, 4096},   {8, 2049, false, 2048}, {8, 8193, true, 2048},
                 {8193, 2049, true, 2048}};
    for (size_t i = 0; i < BQ_COUNT_OF(cases); i++) {
        volume made = {{blank_picture(cases[i].width, cases[i].height)}, 1, {0}};
        bq_encoder *encoder = bq_encoder_create();
        bq_decoder *decoder = bq_decoder_create();
        const bq_page *page = NULL;
        bq_encoder_set(encoder, BQ_OPTION_SHAPES, cases[i].finds_shapes);
        assert_int_equal(write_pages(encoder, &made, &made.file), BQ_OK);
        assert_int_equal(bq_decoder_open_memory(decoder, made.file.data, made.file.size), BQ_OK);
        assert_int_equal(bq_decoder_next_page(decoder, &page), BQ_OK);
        assert_int_equal(page->tile_height, cases[i].tile_height);
        bq_encoder_destroy(encoder);
        bq_decoder_destroy(decoder);
        free_volume(&made);
    }
}

/* A first page of two tiles, and a raw tile in the middle of the group, after which it starts again. */
static void golden_files(void **state)
{
    (void)state;
    bq_dictionary *dictionary = open_golden_dictionary();
    volume made = {{make_picture(PICTURE_GLYPHS, 90, 60, 1), make_picture(PICTURE_GLYPHS, 100, 70, 1),
                    make_picture(PICTURE_NOISE, 20, 9, 1), make_picture(PICTURE_BLOBS, 100, 50, 2)},
                   4,
                   {0}};
    for (bq_method method = BQ_METHOD_LEVEL_2; method <= BQ_METHOD_LEVEL_3; method++) {
        char name[64];
        (void)snprintf(name, sizeof name, "group-%s.bq", bq_method_name(method));
        const recipe how = {method, .dictionary = dictionary};
        bq_buffer file = encode_volume(&made, how, made.count);
        match_new_golden(name, &file, output_folder);
        bq_decoder *decoder = decoder_for(how);
        assert_int_equal(bq_decoder_open_memory(decoder, file.data, file.size), BQ_OK);
        for (uint32_t i = 0; i < made.count; i++) {
            assert_int_equal(bq_decoder_next_page(decoder, &(const bq_page *){NULL}), BQ_OK);
            assert_int_equal(read_and_compare(decoder, &made.pages[i]), BQ_OK);
        }
        bq_decoder_destroy(decoder);
        bq_buffer_free(&file);
    }
    free_volume(&made);
    bq_dictionary_close(dictionary);
}

int main(int argc, char **argv)
{
    output_folder = argc > 1 ? argv[1] : NULL;
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(any_order_of_seeks_skips_and_crops),
        cmocka_unit_test(the_bytes_depend_on_no_threads_kernels_or_earlier_files),
        cmocka_unit_test(a_single_page_is_the_same_with_and_without_groups),
        cmocka_unit_test(like_pages_shrink),
        cmocka_unit_test(what_ends_a_group),
        cmocka_unit_test(a_dictionary_is_needed_only_for_rows),
        cmocka_unit_test(catching_up_keeps_to_the_limit_on_pixels),
        cmocka_unit_test(a_page_of_print_is_not_cut_in_two),
        cmocka_unit_test(golden_files)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
