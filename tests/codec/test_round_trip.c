/* Every method gives back every picture, and the same bytes however it is run. */
#include "tests/codec/support/coding.h"

static void round_trip(const bq_image *image, recipe how)
{
    bq_buffer file = encode_picture(image, how);
    assert_decodes_to(&file, how, image);
    bq_buffer_free(&file);
}

static void every_small_size(void **state)
{
    (void)state;
    for (uint32_t width = 1; width <= 34; width++) {
        for (uint32_t height = 1; height <= 34; height += width % 2 == 0 ? 1 : 5) {
            const bq_image image = make_picture((width + height) % 2 ? PICTURE_BLOBS : PICTURE_SPECKS, width,
                                                height, width * 99 + height);
            for (bq_method method = BQ_METHOD_LEVEL_1; method <= BQ_METHOD_LEVEL_2; method++) {
                round_trip(&image, (recipe){.method = method});
            }
            free(image.pixels);
        }
    }
}

static void random_pictures_on_any_kernels_and_threads(void **state)
{
    (void)state;
    bq_dictionary *small = open_golden_dictionary();
    uint64_t random = 1;
    for (bq_method method = 0; (method = next_method(method)) != 0;) {
        for (uint32_t i = 0; i < (method <= BQ_METHOD_LEVEL_2 ? 20 : 3) * PICTURE_KINDS; i++) {
            const uint32_t width = 1 + random_below(&random, i % 7 == 0 ? 20 : 300);
            const uint32_t height = 1 + random_below(&random, i % 5 == 0 ? 20 : 200);
            const bq_image image = make_picture(i % PICTURE_KINDS, width, height, random);
            const recipe fast = {method, i % 4 == 0 ? 128 : 0, 1, false,
                                 i % 2 == 0 ? small : bq_dictionary_shipped(i % 11)};
            const recipe plain = {method, fast.tile_size, 3, true, fast.dictionary};
            bq_buffer files[2] = {encode_picture(&image, fast), encode_picture(&image, plain)};
            assert_same_bytes(&files[0], &files[1]);
            assert_decodes_to(&files[0], fast, &image);
            assert_decodes_to(&files[0], plain, &image);
            bq_buffer_free(&files[0]);
            bq_buffer_free(&files[1]);
            free(image.pixels);
        }
    }
    bq_dictionary_close(small);
}

static void sides_around_the_largest_tile(void **state)
{
    (void)state;
    for (bq_method method = 0; (method = next_method(method)) != 0;) {
        for (uint32_t side = 4095; side <= 4097; side++) {
            const bq_image wide = make_picture(side % 2 ? PICTURE_BLOBS : PICTURE_DITHER, side, 18, side);
            const bq_image tall = make_picture(PICTURE_GLYPHS, 9, side, side);
            round_trip(&wide, (recipe){.method = method, .tile_size = 4096});
            round_trip(&tall, (recipe){.method = method});
            free(wide.pixels);
            free(tall.pixels);
        }
    }
}

static void layout_stride_and_padding_do_not_matter(void **state)
{
    (void)state;
    const bq_image image = make_picture(PICTURE_BLOBS, 77, 50, 3);
    bq_buffer expected = encode_picture(&image, (recipe){.method = BQ_METHOD_LEVEL_2});
    for (bq_layout layout = BQ_LAYOUT_BITS; layout <= BQ_LAYOUT_BYTES; layout++) {
        uint8_t pixels[50][90];
        memset(pixels, 0xA7, sizeof pixels);
        const bq_image other = {77, 50, layout, 90, &pixels[0][0]};
        for (uint32_t i = 0; i < 77 * 50; i++) {
            if (layout == BQ_LAYOUT_BITS || !pixel_of(&image, i % 77, i / 77)) {
                set_pixel(&other, i % 77, i / 77, pixel_of(&image, i % 77, i / 77));
            }
        }
        bq_buffer file = {0};
        assert_int_equal(bq_encode(&other, 2, &file.data, &file.size), BQ_OK);
        assert_same_bytes(&file, &expected);
        bq_image decoded;
        assert_int_equal(bq_decode(file.data, file.size, layout, &decoded), BQ_OK);
        assert_int_equal(decoded.layout, layout);
        assert_true(same_pixels(&image, &decoded));
        if (layout == BQ_LAYOUT_BITS) {
            assert_memory_equal(decoded.pixels, image.pixels, 50 * image.stride);
        }
        bq_free(decoded.pixels);
        bq_free(file.data);
    }
    bq_buffer_free(&expected);
    free(image.pixels);
}

static size_t coded_size(const bq_image *image, bq_method method)
{
    bq_buffer file = encode_picture(image, (recipe){.method = method});
    const size_t size = file.size;
    bq_buffer_free(&file);
    return size;
}

static void a_negative_has_the_same_size(void **state)
{
    (void)state;
    for (picture_kind kind = 0; kind < PICTURE_KINDS; kind++) {
        const bq_image image = make_picture(kind, 203, 150, 5);
        const size_t sizes[] = {coded_size(&image, BQ_METHOD_LEVEL_1), coded_size(&image, BQ_METHOD_LEVEL_2)};
        for (size_t i = 0; i < image.stride * image.height; i++) {
            image.pixels[i] ^= 0xFF;
        }
        assert_int_equal(coded_size(&image, BQ_METHOD_LEVEL_1), sizes[0]);
        assert_int_equal(coded_size(&image, BQ_METHOD_LEVEL_2), sizes[1]);
        free(image.pixels);
    }
}

static void noise_and_blanks_cost_only_the_header(void **state)
{
    (void)state;
    const bq_image noise = make_picture(PICTURE_NOISE, 3, 800, 7);
    const bq_image blank = make_picture(PICTURE_BLACK, 500, 300, 0);
    for (bq_method method = 0; (method = next_method(method)) != 0;) {
        assert_in_range(coded_size(&noise, method), 290, 3 * 800 / 8 + 16);
        assert_in_range(coded_size(&blank, method), 1, method == BQ_METHOD_PAPER ? 500 : 16);
    }
    free(noise.pixels);
    free(blank.pixels);
}

static void both_levels_find_a_halftones_period(void **state)
{
    (void)state;
    bq_dictionary *small = open_golden_dictionary();
    const bq_image image = make_picture(PICTURE_DITHER, 512, 512, 9);
    for (bq_method method = BQ_METHOD_LEVEL_1; method <= BQ_METHOD_LEVEL_2; method++) {
        bq_buffer file = encode_picture(&image, (recipe){.method = method, .dictionary = small});
        const size_t tile_kind_at = 11;
        assert_int_equal(file.data[tile_kind_at] & 0x7F, method == BQ_METHOD_LEVEL_1 ? 12 : 10);
        const uint8_t opening_with_picks = 0xFF; /* each of two flags takes the top sixteenth of the range */
        assert_true(method == BQ_METHOD_LEVEL_1 || file.data[tile_kind_at + 1] == opening_with_picks);
        assert_in_range(8 * file.size, 1, 512 * 512 / 6);
        bq_buffer_free(&file);
    }
    free(image.pixels);
    bq_dictionary_close(small);
}

int main(void)
{
    const struct CMUnitTest tests[] = {cmocka_unit_test(every_small_size),
                                       cmocka_unit_test(random_pictures_on_any_kernels_and_threads),
                                       cmocka_unit_test(sides_around_the_largest_tile),
                                       cmocka_unit_test(layout_stride_and_padding_do_not_matter),
                                       cmocka_unit_test(a_negative_has_the_same_size),
                                       cmocka_unit_test(noise_and_blanks_cost_only_the_header),
                                       cmocka_unit_test(both_levels_find_a_halftones_period)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
