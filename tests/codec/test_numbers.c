/* Pages of numbers, and stored numbers that differ from their picture. With a folder as its argument, this
 * program writes its golden files there. */
#include "codec/canvas/layout.h"
#include "tests/codec/support/coding.h"

#include <stdio.h>

static const char *output_folder;

typedef enum content { LABELS, NOISE, SLOPE, MANY_RANKS, TEXT, RAMP, FLAT, CONTENTS } content;

static uint64_t random_bits(uint64_t *seed)
{
    return (uint64_t)random_below(seed, UINT32_MAX) << 32 | random_below(seed, UINT32_MAX);
}

static uint64_t label_at(uint32_t x, uint32_t y)
{
    return (x * x + 2 * y * y) / 700 % 5;
}

static uint64_t number_at(content kind, uint32_t x, uint32_t y, uint32_t size, uint64_t *seed)
{
    /* As floats these have both zeros and a NaN, and as integers both ends of the range. */
    const uint64_t top = UINT64_C(1) << (8 * size - 1);
    const uint64_t labels[5] = {0, top, 1, UINT64_MAX, top - 1};
    switch (kind) {
    case LABELS:
        return labels[label_at(x, y)];
    case NOISE:
        return random_bits(seed);
    case SLOPE:
        return (uint64_t)(3000 * x + 77 * x * y + random_below(seed, 9)) - 50000;
    case MANY_RANKS:
        return random_below(seed, 90000) * UINT64_C(0x9E3779B97F4A7C15);
    case TEXT:
        return (random_bits(seed) & UINT64_C(0x0101010101010101)) * 0x5A + 1;
    case RAMP:
        return (y * 40 + x) * UINT64_C(0x0123456789ABCDEF) + (y * 40 + x) % 7 * 999999;
    default:
        return 7;
    }
}

static bq_image make_numbers(content kind, bq_layout layout, uint32_t width, uint32_t height)
{
    const size_t stride = bq_row_size(layout, width);
    const bq_image image = {width, height, layout, stride, malloc(stride * height)};
    const uint32_t size = bq_sample_bytes(layout);
    const uint32_t channels = bq_channels_of(layout);
    uint64_t seed = kind;
    for (size_t i = 0; i < (size_t)width * height * channels; i++) {
        const uint32_t pixel = (uint32_t)(i / channels);
        bq_store_bits(image.pixels + i * size, size,
                      number_at(kind, pixel % width, pixel / width, size, &seed));
    }
    return image;
}

static void assert_restores(const bq_buffer *file, const bq_image *image)
{
    bq_image decoded;
    assert_int_equal(bq_decode(file->data, file->size, BQ_LAYOUT_OF_PAGE, &decoded), BQ_OK);
    assert_int_equal(decoded.layout, image->layout);
    assert_memory_equal(decoded.pixels, image->pixels, image->stride * image->height);
    bq_free(decoded.pixels);
}

static size_t round_trip(bq_image image, recipe how, const char *golden)
{
    bq_buffer file = encode_picture(&image, how);
    assert_restores(&file, &image);
    if (golden != NULL) {
        match_new_golden(golden, &file, output_folder);
    }
    const size_t size = file.size;
    bq_buffer_free(&file);
    free(image.pixels);
    return size;
}

static void every_type_comes_back_bit_for_bit(void **state)
{
    (void)state;
    uint64_t seed = 1;
    for (uint32_t sample = 0; sample <= BQ_SAMPLE_F64; sample += 1 + (sample == BQ_SAMPLE_I64)) {
        for (content kind = 0; kind < CONTENTS; kind++) {
            const uint32_t width = 1 + random_below(&seed, 90);
            const uint32_t height = 1 + random_below(&seed, 70);
            const bq_image image =
                make_numbers(kind, BQ_LAYOUT_NUMBERS(sample, 1 + kind % 3 * 2), width, height);
            const recipe how = {
                .method = 1 + random_below(&seed, 8), .tile_size = kind % 2 * 64, .threads = 2};
            assert_true(round_trip(image, how, NULL) <= image.stride * height + 100);
        }
    }
    round_trip(make_numbers(LABELS, BQ_LAYOUT_NUMBERS(BQ_SAMPLE_F64, BQ_MAX_CHANNELS), 2, 2),
               (recipe){.method = 1}, NULL);
    const size_t ranked = round_trip(make_numbers(MANY_RANKS, BQ_LAYOUT_NUMBERS(BQ_SAMPLE_U64, 1), 600, 400),
                                     (recipe){.method = 1}, NULL);
    assert_true(ranked < 600 * 400 * 5);
}

static void labels_cost_what_they_do_in_8_bits(void **state)
{
    (void)state;
    const bq_image grey = make_numbers(FLAT, BQ_LAYOUT_GREY_8, 300, 200);
    for (uint32_t i = 0; i < 300 * 200; i++) {
        grey.pixels[i] = (uint8_t)label_at(i % 300, i / 300);
    }
    const size_t narrow = round_trip(grey, (recipe){.method = 2}, NULL);
    for (uint32_t sample = 0; sample <= BQ_SAMPLE_F64; sample += 1 + (sample == BQ_SAMPLE_I64)) {
        const size_t wide = round_trip(make_numbers(LABELS, BQ_LAYOUT_NUMBERS(sample, 1), 300, 200),
                                       (recipe){.method = 2}, NULL);
        assert_in_range(wide, 1, narrow + narrow / 20 + 48);
    }
}

/* The labels and the flat page have pixels too large for label tiles. */
static void golden_files_hold(void **state)
{
    (void)state;
    static const struct {
        const char *name;
        content kind;
        bq_sample sample;
        uint32_t channels;
    } files[] = {
        {"numbers-labels.bq", LABELS, BQ_SAMPLE_F32, 3}, {"numbers-noise.bq", NOISE, BQ_SAMPLE_I16, 1},
        {"numbers-slope.bq", SLOPE, BQ_SAMPLE_I32, 2},   {"numbers-bytes.bq", TEXT, BQ_SAMPLE_U64, 1},
        {"numbers-steps.bq", RAMP, BQ_SAMPLE_F64, 1},    {"numbers-flat.bq", FLAT, BQ_SAMPLE_F16, 5}};
    for (size_t i = 0; i < BQ_COUNT_OF(files); i++) {
        round_trip(make_numbers(files[i].kind, BQ_LAYOUT_NUMBERS(files[i].sample, files[i].channels), 40, 24),
                   (recipe){.method = 2}, files[i].name);
    }
}

typedef struct mapped {
    const char *name;
    bq_layout layout;
    uint32_t maximum;
    bq_storage storage;
    uint16_t numbers[3][3];
    bq_layout shown;
    uint16_t picture[3][4];
} mapped;

static const uint16_t PALETTE[] = {9, 8, 7, 255, 9, 8, 7, 0, 1, 2, 3, 128};

static bq_image three_pixels(bq_layout layout, const uint16_t *samples, size_t pitch)
{
    const bq_image image = make_numbers(FLAT, layout, 70, 3);
    const uint32_t channels = bq_channels_of(layout);
    for (size_t i = 0; i < (size_t)70 * 3 * channels; i++) {
        bq_store_sample(image.pixels, bq_sample_bytes(layout), i,
                        samples[i / channels / 4 % 3 * pitch + i % channels]);
    }
    return image;
}

static void check_mapping(const mapped *example)
{
    const bq_image numbers = three_pixels(example->layout, example->numbers[0], 3);
    const bq_image picture = three_pixels(example->shown, example->picture[0], 4);
    bq_metadata metadata = BQ_METADATA_INIT;
    metadata.colour_maximum = example->maximum;
    bq_storage storage = example->storage;
    storage.struct_size = sizeof storage;
    bq_encoder *encoder = encoder_for((recipe){.method = 2, .tile_size = 64});
    bq_buffer file = {0};
    assert_int_equal(bq_encoder_set_storage(encoder, &storage), BQ_OK);
    assert_int_equal(
        bq_encoder_encode(encoder, &numbers, &metadata, (const uint8_t **)&file.data, &file.size), BQ_OK);
    match_new_golden(example->name, &file, output_folder);
    assert_restores(&file, &picture);

    bq_decoder *decoder = decoder_for((recipe){0});
    const bq_page *page = NULL;
    bq_buffer rows = {0};
    assert_int_equal(bq_decoder_set(decoder, BQ_OPTION_STORED_NUMBERS, 1), BQ_OK);
    assert_int_equal(bq_decoder_open_memory(decoder, file.data, file.size), BQ_OK);
    assert_int_equal(bq_decoder_next_page(decoder, &page), BQ_OK);
    assert_true(page->layout == numbers.layout && page->metadata->colour_maximum == example->maximum);
    assert_true(page->storage->mapping == storage.mapping && page->storage->origin == storage.origin);
    assert_int_equal(page->storage->palette_size, storage.palette_size);
    assert_int_equal(bq_decoder_push_rows(decoder, append_rows, &rows), BQ_OK);
    assert_memory_equal(rows.data, numbers.pixels, numbers.stride * numbers.height);
    bq_buffer_free(&rows);
    bq_decoder_destroy(decoder);
    bq_encoder_destroy(encoder);
    free(numbers.pixels);
    free(picture.pixels);
}

#define WITH_PALETTE .mapping = BQ_MAPPING_PALETTE, .palette = PALETTE, .palette_maximum = 255

static void released_calls_give_the_picture_and_others_the_numbers(void **state)
{
    (void)state;
    /* clang-format off */
    static const mapped examples[] = {
        {"stored-inverted.bq", BQ_LAYOUT_GREY_16, 4095, {.origin = BQ_ORIGIN_TIFF, .mapping = BQ_MAPPING_INVERTED},
         {{0}, {5}, {4095}}, BQ_LAYOUT_GREY_16, {{4095}, {4090}, {0}}},
        {"stored-palette.bq", BQ_LAYOUT_GREY_8, 3, {WITH_PALETTE, .palette_size = 3, .palette_channels = 4},
         {{1}, {2}, {3}}, BQ_LAYOUT_RGBA_8, {{9, 8, 7, 0}, {1, 2, 3, 128}, {0, 0, 0, 255}}},
        {"stored-palette-alpha.bq", BQ_LAYOUT_GREY_ALPHA_8, 15, {WITH_PALETTE, .palette_size = 4, .palette_channels = 3},
         {{0, 15}, {1, 0}, {3, 1}}, BQ_LAYOUT_RGBA_8, {{9, 8, 7, 255}, {255, 9, 8, 0}, {2, 3, 128, 17}}},
        {"stored-transparent.bq", BQ_LAYOUT_GREY_8, 3, {.mapping = BQ_MAPPING_TRANSPARENT, .transparent = {2}},
         {{0}, {2}, {3}}, BQ_LAYOUT_GREY_ALPHA_8, {{0, 255}, {170, 0}, {255, 255}}},
        {"stored-transparent-rgb.bq", BQ_LAYOUT_RGB_16, 65535, {.mapping = BQ_MAPPING_TRANSPARENT, .transparent = {1, 2, 3}},
         {{1, 2, 3}, {1, 2, 4}, {0}}, BQ_LAYOUT_RGBA_16, {{1, 2, 3, 0}, {1, 2, 4, 65535}, {0, 0, 0, 65535}}}};
    /* clang-format on */
    for (size_t i = 0; i < BQ_COUNT_OF(examples); i++) {
        check_mapping(&examples[i]);
    }
}

static void a_mask_keeps_its_two_numbers(void **state)
{
    (void)state;
    const int64_t pair[2] = {-1, 256};
    const bq_image mask = make_picture(PICTURE_BLOBS, 50, 40, 3);
    bq_storage storage = {sizeof storage, .repaired = 1, .layout = BQ_LAYOUT_NUMBERS(BQ_SAMPLE_I64, 1),
                          .pair = (const uint8_t *)pair};
    bq_encoder *encoder = encoder_for((recipe){.method = 2});
    bq_decoder *decoder = decoder_for((recipe){0});
    bq_buffer file = {0};
    const bq_page *page = NULL;
    assert_int_equal(bq_encoder_set_storage(encoder, &storage), BQ_OK);
    assert_int_equal(bq_encoder_encode(encoder, &mask, NULL, (const uint8_t **)&file.data, &file.size),
                     BQ_OK);
    match_new_golden("stored-pair.bq", &file, output_folder);
    assert_decodes_to(&file, (recipe){.method = 2}, &mask);
    assert_int_equal(bq_decoder_open_memory(decoder, file.data, file.size), BQ_OK);
    assert_int_equal(bq_decoder_next_page(decoder, &page), BQ_OK);
    assert_true(page->storage->layout == storage.layout && page->storage->repaired == 1);
    assert_memory_equal(page->storage->pair, pair, sizeof pair);

    /* It held for one page. */
    const size_t size_with_pair = file.size;
    assert_int_equal(bq_encoder_encode(encoder, &mask, NULL, (const uint8_t **)&file.data, &file.size),
                     BQ_OK);
    assert_true(file.size < size_with_pair);
    storage = (bq_storage){sizeof storage, WITH_PALETTE, .palette_size = 3, .palette_channels = 4};
    assert_int_equal(bq_encoder_set_storage(encoder, &storage), BQ_OK);
    assert_int_equal(bq_encoder_encode(encoder, &mask, NULL, (const uint8_t **)&file.data, &file.size),
                     BQ_ERROR_ARGUMENT);
    storage.palette_channels = 5;
    assert_int_equal(bq_encoder_set_storage(encoder, &storage), BQ_ERROR_ARGUMENT);
    bq_decoder_destroy(decoder);
    bq_encoder_destroy(encoder);
    free(mask.pixels);
}

int main(int argc, char **argv)
{
    output_folder = argc > 1 ? argv[1] : NULL;
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(every_type_comes_back_bit_for_bit),
        cmocka_unit_test(labels_cost_what_they_do_in_8_bits), cmocka_unit_test(golden_files_hold),
        cmocka_unit_test(released_calls_give_the_picture_and_others_the_numbers),
        cmocka_unit_test(a_mask_keeps_its_two_numbers)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
