/* A dictionary depends on the set of images alone, keeps to its size, and codes every image. */
#include "tests/learn/support.h"

/* Tuning a network takes seconds on many pixels. test_network and test_cluster see that it is repeatable. */
enum { MEMORY = 128 << 20, WITHOUT_NETWORK = 190 << 10 };

static void assert_codes_every_image(built file)
{
    static const bq_method METHODS[] = {BQ_METHOD_LEVEL_1, BQ_METHOD_LEVEL_2, BQ_METHOD_PAPER};
    bq_dictionary *dictionary = NULL;
    assert_int_equal(bq_dictionary_open(file.data, file.size, 0, &dictionary), BQ_OK);
    bq_encoder *const encoder = bq_encoder_create();
    bq_decoder *const decoder = bq_decoder_create();
    bq_encoder_set_dictionary(encoder, dictionary);
    bq_decoder_set_dictionary(decoder, dictionary);
    for (uint32_t round = 0; round < 60; round++) {
        const bq_image image = seeded_image(1000 + round / 3, 200);
        bq_image copy = image;
        copy.pixels = calloc(image.height, image.stride);
        const uint8_t *data = NULL;
        size_t size = 0;
        const bq_page *page = NULL;
        assert_int_equal(bq_encoder_set(encoder, BQ_OPTION_METHOD, METHODS[round % 3]), BQ_OK);
        assert_int_equal(bq_encoder_encode(encoder, &image, NULL, &data, &size), BQ_OK);
        assert_int_equal(bq_decoder_open_memory(decoder, data, size), BQ_OK);
        assert_int_equal(bq_decoder_next_page(decoder, &page), BQ_OK);
        assert_int_equal(bq_decoder_read_rows(decoder, &copy), BQ_OK);
        for (size_t i = 0; i < image.stride * image.height; i++) {
            image.pixels[i] = image.pixels[i] != 0;
        }
        assert_memory_equal(copy.pixels, image.pixels, image.stride * image.height);
        free(copy.pixels);
        free(image.pixels);
    }
    bq_encoder_destroy(encoder);
    bq_decoder_destroy(decoder);
    bq_dictionary_close(dictionary);
    bq_free(file.data);
}

static void order_threads_and_memory_change_nothing(void **state)
{
    (void)state;
    const corpus images = {.end = 40, .side = 300};
    corpus reversed = images;
    reversed.backwards = true;
    bql_store *const stores[] = {
        counted_store("one", images, 1, MEMORY), counted_store("two", images, 2, MEMORY),
        counted_store("four", reversed, 4, MEMORY), counted_store("tiny", reversed, 1, 1)};
    const built expected = build_dictionary(stores[0], WITHOUT_NETWORK);
    for (size_t i = 0; i < sizeof stores / sizeof stores[0]; i++) {
        assert_same_dictionary(build_dictionary(stores[i], WITHOUT_NETWORK), expected);
        bql_store_close(stores[i]);
    }
    bq_free(expected.data);
}

static void three_images_or_one_pixel_are_enough(void **state)
{
    (void)state;
    bql_store *const stores[] = {counted_store("three", (corpus){.end = 3, .side = 200}, 1, MEMORY),
                                 counted_store("pixel", (corpus){.end = 1, .side = 1}, 1, MEMORY)};
    for (size_t i = 0; i < 2; i++) {
        assert_codes_every_image(build_dictionary(stores[i], 0));
        bql_store_close(stores[i]);
    }
}

static bq_status add_blank_image(void *user, bql_counter *counter)
{
    const bq_status status = bql_counter_add(counter, &(bql_image_id){{1}}, NULL, user, NULL);
    return status == BQ_OK ? BQ_END : status;
}

static void a_blank_image_is_enough(void **state)
{
    (void)state;
    static uint8_t pixels[32 * 256];
    for (uint32_t black = 0; black < 2; black++) {
        memset(pixels, black != 0 ? 0xff : 0, sizeof pixels);
        bql_store *const store = open_store(".", BQL_STORE_SCRATCH);
        assert_int_equal(
            bql_count(store, add_blank_image, &(bq_image){256, 256, BQ_LAYOUT_BITS, 32, pixels}, NULL, NULL),
            BQ_OK);
        assert_codes_every_image(build_dictionary(store, 0));
        bql_store_close(store);
    }
}

static void the_size_limit_is_never_exceeded(void **state)
{
    (void)state;
    bql_store *const store = counted_store("store", (corpus){.end = 40, .side = 500}, 2, MEMORY);
    bql_store *const small = counted_store("small", (corpus){.end = 8, .side = 200}, 1, MEMORY);
    for (uint64_t limit = bql_smallest_dictionary(); limit < 1 << 20; limit += limit / 2 + 1) {
        const built file = build_dictionary(limit <= WITHOUT_NETWORK ? store : small, limit);
        assert_in_range(file.size, 1, limit);
        assert_codes_every_image(file);
    }
    bql_build_options options = BQL_BUILD_OPTIONS_INIT;
    options.max_size = bql_smallest_dictionary() - 1;
    built file;
    bql_error error;
    assert_int_equal(bql_build(store, &options, &file.data, &file.size, &error), BQ_ERROR_ARGUMENT);
    assert_says(&error, "minimum of");
    assert_null(file.data);
    bql_store_close(small);
    bql_store_close(store);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        IN_SCRATCH_FOLDER(order_threads_and_memory_change_nothing),
        IN_SCRATCH_FOLDER(three_images_or_one_pixel_are_enough),
        IN_SCRATCH_FOLDER(a_blank_image_is_enough),
        IN_SCRATCH_FOLDER(the_size_limit_is_never_exceeded),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
