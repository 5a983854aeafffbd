/* Stacks: which pages form one, how they are framed, and reading them in every way. */
#include "tests/codec/support/print.h"
#include "tests/codec/support/stack.h"

#include "codec/canvas/layout.h"

#define U32 BQ_LAYOUT_NUMBERS(BQ_SAMPLE_U32, 1)

static const recipe usual = {BQ_METHOD_LEVEL_2};

static void replace_page(stack *made, uint32_t index, bq_image page)
{
    free(made->pages[index].pixels);
    made->pages[index] = page;
}

static void expect_places(stack *made, recipe how, uint32_t group, const char *places)
{
    encode_stack(made, how, group);
    assert_places(made, places);
}

static void slices_of_any_layout_share_a_group(void **state)
{
    (void)state;
    const bq_layout layouts[] = {BQ_LAYOUT_GREY_8,
                                 BQ_LAYOUT_GREY_16,
                                 BQ_LAYOUT_RGB_8,
                                 BQ_LAYOUT_RGB_16,
                                 BQ_LAYOUT_RGBA_16,
                                 U32,
                                 BQ_LAYOUT_NUMBERS(BQ_SAMPLE_F32, 2),
                                 BQ_LAYOUT_NUMBERS(BQ_SAMPLE_I64, 1)};
    for (size_t i = 0; i < BQ_COUNT_OF(layouts); i++) {
        for (bq_method level = BQ_METHOD_LEVEL_1; level <= BQ_METHOD_LEVEL_3; level++) {
            stack made = paint_stack(i % 2 == 0 ? "3321123232" : "2233211232", 61, 40, layouts[i]);
            expect_places(&made, (recipe){level}, BQ_GROUP_STACKS, i % 2 == 0 ? "0123456789" : "0012345678");
            free_stack(&made);
        }
    }
}

static void groups_start_at_multiples_of_their_length(void **state)
{
    (void)state;
    stack made = paint_stack("1122233222111222222222222222222222222", 80, 40, BQ_LAYOUT_GREY_8);
    expect_places(&made, usual, BQ_GROUP_STACKS, "0012345678901234567890123456789001234");
    expect_places(&made, usual, 5, "0012301234012340123401234012340123401");
    expect_places(&made, usual, 1, "0000000000000000000000000000000000000");
    free_stack(&made);
}

static void what_is_no_stack(void **state)
{
    (void)state;
    stack made = paint_stack("2222", 100, 70, BQ_LAYOUT_GREY_8);
    expect_places(&made, usual, BQ_GROUP_STACKS, "0012");
    expect_places(&made, (recipe){BQ_METHOD_LEVEL_2, 128}, BQ_GROUP_STACKS, "0012");
    expect_places(&made, (recipe){BQ_METHOD_LEVEL_2, 64}, BQ_GROUP_STACKS, "0000");
    expect_places(&made, (recipe){BQ_METHOD_TREE}, BQ_GROUP_STACKS, "0000");
    expect_places(&made, (recipe){BQ_METHOD_LEVEL_2, .loss = {BQ_ALL_PIXELS / 50, .passes = 1}}, 4, "0000");
    const recipe with_dictionary = {BQ_METHOD_LEVEL_2, .dictionary = bq_dictionary_shipped(0)};
    expect_places(&made, with_dictionary, BQ_GROUP_STACKS, "0000");
    expect_places(&made, with_dictionary, 4, "0123");
    for (picture_kind kind = PICTURE_DITHER; kind <= PICTURE_NOISE; kind++) {
        for (uint32_t i = 0; kind != PICTURE_SPECKS && i < made.count; i++) {
            replace_page(&made, i, make_picture(kind, 100, 70, 1));
        }
        expect_places(&made, usual, BQ_GROUP_STACKS, "0000");
    }
    free_stack(&made);

    made = paint_stack("3223", 100, 70, BQ_LAYOUT_GREY_8);
    expect_places(&made, with_dictionary, BQ_GROUP_STACKS, "0123");
    replace_page(&made, 2, blank_picture(100, 71));
    expect_places(&made, usual, BQ_GROUP_STACKS, "0100");
    free_stack(&made);
}

static void no_stack_opens_soon_after_print(void **state)
{
    (void)state;
    stack made = paint_stack("1111222222", 1600, 900, BQ_LAYOUT_GREY_8);
    for (uint32_t i = 0; i < 2; i++) {
        replace_page(&made, i, print_page((typeface){20, 28, 0}, 1600, 900, 1));
    }
    expect_places(&made, usual, BQ_GROUP_STACKS, "0000000012");
    expect_places(&made, usual, 8, "0123456012");
    free_stack(&made);
}

/* Neighbours share no label but the background's. */
static void relabel_every_other_page(stack *made, uint32_t from)
{
    for (uint32_t i = from; i < made->count; i += 2) {
        for (size_t at = 0; at < made->pages[i].height * made->pages[i].stride; at++) {
            made->pages[i].pixels[at] /= 2;
        }
    }
}

static void a_running_stack_tolerates_a_few_misses(void **state)
{
    (void)state;
    stack made = paint_stack("33333333", 64, 48, BQ_LAYOUT_GREY_8);
    relabel_every_other_page(&made, 3);
    expect_places(&made, usual, BQ_GROUP_STACKS, "01234500");
    expect_places(&made, usual, 8, "01234567");
    free_stack(&made);
}

static void a_large_slice_becomes_one_tile(void **state)
{
    (void)state;
    stack made = paint_stack("332333", 1100, 30, U32);
    uint64_t random = 1;
    for (size_t at = 0; at < made.pages[4].height * made.pages[4].stride; at++) {
        made.pages[4].pixels[at] = (uint8_t)random_below(&random, 256);
    }
    expect_places(&made, (recipe){BQ_METHOD_LEVEL_1}, BQ_GROUP_STACKS, "001200");
    bq_buffer first = made.file;
    made.file = (bq_buffer){0};
    encode_stack(&made, (recipe){BQ_METHOD_LEVEL_1, .threads = 3, .plain = true}, BQ_GROUP_STACKS);
    assert_same_bytes(&first, &made.file);
    bq_decoder *decoder = decoder_for(usual);
    assert_int_equal(bq_decoder_open_memory(decoder, first.data, first.size), BQ_OK);
    for (uint32_t i = 0; i < made.count; i++) {
        const bq_page *page = NULL;
        assert_int_equal(bq_decoder_next_page(decoder, &page), BQ_OK);
        assert_int_equal(page->tile_width >= page->width, i >= 1 && i <= 3);
    }
    bq_decoder_destroy(decoder);
    bq_buffer_free(&first);
    free_stack(&made);

    made = paint_stack("333", 4097, 6, BQ_LAYOUT_GREY_8);
    expect_places(&made, usual, 3, "000");
    free_stack(&made);
}

static size_t size_of_stack(const char *values)
{
    stack made = paint_stack(values, 40, 30, U32);
    encode_stack(&made, usual, BQ_GROUP_STACKS);
    const size_t size = made.file.size;
    free_stack(&made);
    return size;
}

static void a_repeated_slice_takes_one_byte(void **state)
{
    (void)state;
    assert_int_equal(size_of_stack("11111111111111") - size_of_stack("1111"), 10);
}

static void a_single_slice_is_a_lone_page(void **state)
{
    (void)state;
    stack made = paint_stack("3", 40, 30, U32);
    encode_stack(&made, usual, BQ_GROUP_STACKS);
    bq_buffer alone = encode_picture(&made.pages[0], usual);
    assert_same_bytes(&alone, &made.file);
    bq_buffer_free(&alone);
    free_stack(&made);
}

static void what_ends_a_frame(void **state)
{
    (void)state;
    stack made = paint_stack("3323233332", 40, 30, U32);
    made.attached = 1 << 2;
    made.parcels = 1 << 5;
    expect_places(&made, usual, 8, "0123456701");
    slices_frame frames[MOST_SLICES];
    assert_int_equal(find_slices_frames(&made.file, frames), 4);
    assert_int_equal(frames[1].first_page * 100 + frames[2].first_page * 10 + frames[3].first_page, 258);
    free_stack(&made);
}

static void read_part(bq_decoder *decoder, const bq_image *whole, uint64_t *random)
{
    const uint32_t x = random_below(random, whole->width / 8) * 8;
    const uint32_t y = random_below(random, whole->height);
    const bq_image expected =
        bq_image_part(whole, x, y, 8 + 8 * random_below(random, 3), 1 + random_below(random, whole->height));
    bq_buffer rows = {0};
    assert_int_equal(bq_decoder_crop(decoder, x, y, expected.width, expected.height), BQ_OK);
    assert_int_equal(bq_decoder_push_rows(decoder, append_rows, &rows), BQ_OK);
    const size_t size = bq_row_size(whole->layout, expected.width);
    assert_int_equal(rows.size, size * expected.height);
    for (uint32_t row = 0; row < expected.height; row++) {
        assert_memory_equal(rows.data + row * size, expected.pixels + row * expected.stride, size);
    }
    bq_buffer_free(&rows);
}

static void wander(const stack *made, access how, uint64_t *random)
{
    counted_file source = {&made->file, 0, 0};
    bq_decoder *decoder = decoder_for((recipe){.threads = 1 + random_below(random, 2)});
    assert_int_equal(open_with(decoder, &source, how), BQ_OK);
    for (uint32_t step = 0, next = 0; step < 30 && (how != PIPED || next < made->count); step++) {
        const uint32_t index = how == PIPED || random_below(random, 2) == 0
                                   ? bq_min(next + random_below(random, 4), made->count - 1)
                                   : random_below(random, made->count);
        const bq_page *page = NULL;
        assert_int_equal(index == next ? bq_decoder_next_page(decoder, &page)
                                       : bq_decoder_seek_page(decoder, index, &page),
                         BQ_OK);
        assert_int_equal(page->index, index);
        assert_int_equal(page->attachment_count, made->attached >> index & 1);
        assert_true(page->attachment_count == 0 || page->attachments[0].data[0] == index);
        const uint32_t choice = random_below(random, 3);
        if (choice == 0) {
            assert_int_equal(read_slice(decoder, &made->pages[index]), BQ_OK);
        } else if (choice == 1) {
            read_part(decoder, &made->pages[index], random);
        }
        next = index + 1;
    }
    const bq_page *page = NULL;
    assert_int_equal(bq_decoder_seek_page(decoder, made->count, &page), BQ_END);
    assert_int_equal(bq_decoder_page_count(decoder), made->count);
    bq_decoder_destroy(decoder);
}

static void any_order_of_seeks_skips_and_crops(void **state)
{
    (void)state;
    for (uint64_t round = 0, random = 1; round < 24; round++) {
        char values[41] = {0};
        for (size_t i = 0; i + 1 < sizeof values; i++) {
            values[i] = (char)('1' + random_below(&random, 3));
        }
        stack made = paint_stack(values, 64, 36, round % 2 == 0 ? BQ_LAYOUT_GREY_16 : U32);
        made.attached = UINT64_C(0x100401) << random_below(&random, 20);
        made.parcels = UINT64_C(1) << random_below(&random, 40);
        encode_stack(&made, (recipe){(bq_method)(1 + round % 3)}, round % 4 == 0 ? BQ_GROUP_STACKS : 9);
        for (access how = 0; how < ACCESSES; how++) {
            wander(&made, how, &random);
        }
        free_stack(&made);
    }
}

/* Noise that lies between the sampled rows leaves the page a slice, however large its tile gets. */
static void hide_noise(const bq_image *page, uint32_t rows, uint64_t *random)
{
    for (size_t at = 0; at < rows * page->stride; at++) {
        page->pixels[at] = (uint8_t)random_below(random, 256);
    }
}

static void large_tiles_fill_frames_that_the_index_finds(void **state)
{
    (void)state;
    stack made = paint_stack("333333333333", 1400, 256, BQ_LAYOUT_NUMBERS(BQ_SAMPLE_U64, 1));
    uint64_t random = 1;
    for (uint32_t i = 0; i < made.count; i++) {
        hide_noise(&made.pages[i], i == 8 ? 7 : 2, &random);
    }
    expect_places(&made, (recipe){BQ_METHOD_LEVEL_1, 2048}, BQ_GROUP_STACKS, "012345678901");
    slices_frame frames[MOST_SLICES];
    const uint32_t count = find_slices_frames(&made.file, frames);
    assert_in_range(count, 4, made.count);
    for (uint32_t i = 0; i < count; i++) {
        assert_in_range(frames[i].end - frames[i].start, 1, 128 << 10);
    }
    counted_file source = {&made.file, 0, 0};
    bq_decoder *decoder = decoder_for(usual);
    const bq_page *page = NULL;
    assert_int_equal(open_with(decoder, &source, SEEKABLE), BQ_OK);
    assert_int_equal(bq_decoder_seek_page(decoder, made.count - 1, &page), BQ_OK);
    assert_in_range(source.reads, 1, 12);
    assert_int_equal(read_slice(decoder, &made.pages[made.count - 1]), BQ_OK);
    bq_decoder_destroy(decoder);
    free_stack(&made);
}

static bq_status read_within(const stack *made, access how, bq_option limit, uint64_t value)
{
    counted_file source = {&made->file, 0, 0};
    bq_decoder *decoder = decoder_for(usual);
    const bq_page *page = NULL;
    bq_decoder_set(decoder, limit, value);
    assert_int_equal(open_with(decoder, &source, how), BQ_OK);
    bq_status status = bq_decoder_seek_page(decoder, made->count - 1, &page);
    status = status == BQ_OK ? read_slice(decoder, &made->pages[made->count - 1]) : status;
    bq_decoder_destroy(decoder);
    return status;
}

static void slices_keep_to_the_limits(void **state)
{
    (void)state;
    enum { WIDTH = 40, PAGE = WIDTH * 30 };
    stack made = paint_stack("33223323", WIDTH, PAGE / WIDTH, U32);
    encode_stack(&made, usual, BQ_GROUP_STACKS);
    for (access how = 0; how < ACCESSES; how++) {
        assert_int_equal(read_within(&made, how, BQ_OPTION_MAX_PIXELS, 7 * PAGE), BQ_OK);
        assert_int_equal(read_within(&made, how, BQ_OPTION_MAX_PIXELS, 7 * PAGE - 1), BQ_ERROR_LIMIT);
        assert_int_equal(read_within(&made, how, BQ_OPTION_MAX_WIDTH, WIDTH - 1), BQ_ERROR_LIMIT);
        assert_int_equal(read_within(&made, how, BQ_OPTION_MAX_PAGES, 8), BQ_OK);
        assert_int_equal(read_within(&made, how, BQ_OPTION_MAX_PAGES, 7), BQ_ERROR_LIMIT);
    }
    /* What an encoder writes within its limits, a decoder reads within the same. */
    bq_encoder *encoder = encoder_for(usual);
    bq_encoder_set(encoder, BQ_OPTION_GROUP, BQ_GROUP_STACKS);
    bq_encoder_set(encoder, BQ_OPTION_MAX_PIXELS, PAGE);
    assert_int_equal(write_stack(encoder, &made), BQ_OK);
    for (access how = 0; how < ACCESSES; how++) {
        assert_int_equal(read_within(&made, how, BQ_OPTION_MAX_PIXELS, PAGE), BQ_OK);
    }
    bq_encoder_destroy(encoder);
    free_stack(&made);
}

int main(void)
{
    const struct CMUnitTest tests[] = {cmocka_unit_test(slices_of_any_layout_share_a_group),
                                       cmocka_unit_test(groups_start_at_multiples_of_their_length),
                                       cmocka_unit_test(what_is_no_stack),
                                       cmocka_unit_test(no_stack_opens_soon_after_print),
                                       cmocka_unit_test(a_running_stack_tolerates_a_few_misses),
                                       cmocka_unit_test(a_large_slice_becomes_one_tile),
                                       cmocka_unit_test(a_repeated_slice_takes_one_byte),
                                       cmocka_unit_test(a_single_slice_is_a_lone_page),
                                       cmocka_unit_test(what_ends_a_frame),
                                       cmocka_unit_test(any_order_of_seeks_skips_and_crops),
                                       cmocka_unit_test(large_tiles_fill_frames_that_the_index_finds),
                                       cmocka_unit_test(slices_keep_to_the_limits)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
