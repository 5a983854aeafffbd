/* What a page looks like, and whether it follows from another. */
#include "tests/codec/support/print.h"
#include "tests/codec/support/stack.h"

#include "codec/canvas/look.h"
#include "codec/container/storage.h"

typedef enum pattern {
    FLAT,
    HALVES,
    CELLS,
    SLOW_RAMP,
    NOISE,
    CHECKERS,
    STEEP_RAMP,
    DITHER,
    PATTERNS
} pattern;

static uint32_t value_of(pattern kind, uint32_t x, uint32_t y, uint64_t *random)
{
    switch (kind) {
    case HALVES:
        return x > y;
    case CELLS:
        return ((x + y / 3) / 12 * 37 + y / 12 * 101) % 251;
    case NOISE:
        return random_below(random, 256);
    case CHECKERS:
        return (x + y) % 2;
    case STEEP_RAMP:
        return y;
    case SLOW_RAMP:
        return (x + y) / 8;
    case DITHER:
        return random_below(random, 16) == 0 ? 255 : 0;
    default:
        return 9;
    }
}

/* The pattern is in each pixel's last byte. */
static bq_look look_at_pattern(pattern kind, uint32_t width, uint32_t height, bq_layout layout)
{
    static bq_row_sample sample;
    const bq_image page = blank_page(width, height, layout);
    uint64_t random = 1;
    for (uint32_t y = 0; y < height; y++) {
        for (uint32_t x = 0; x < width; x++) {
            page.pixels[y * page.stride + bq_row_size(layout, x + 1) - 1] =
                (uint8_t)value_of(kind, x, y, &random);
        }
    }
    const bq_look look = bq_look_at(&page, NULL, &sample);
    assert_int_equal(bq_look_at(&page, NULL, NULL), look);
    assert_true(!bq_is_like_labels(look) || bq_follows(&sample, &sample));
    free(page.pixels);
    return look;
}

static void pages_with_samples(void **state)
{
    (void)state;
    const bq_layout layouts[] = {BQ_LAYOUT_GREY_8, BQ_LAYOUT_RGB_8, BQ_LAYOUT_RGB_16,
                                 BQ_LAYOUT_NUMBERS(BQ_SAMPLE_F64, 1)};
    const bq_look looks[PATTERNS] = {BQ_LOOKS_FLAT, BQ_LOOKS_LIKE_MASK, BQ_LOOKS_LIKE_LABEL_MAP,
                                     BQ_LOOKS_LIKE_LABEL_MAP};
    for (size_t i = 0; i < BQ_COUNT_OF(layouts); i++) {
        for (pattern kind = 0; kind < PATTERNS; kind++) {
            assert_int_equal(look_at_pattern(kind, 301, 250, layouts[i]), looks[kind]);
            for (uint32_t side = 1; side < 20; side += 3) {
                look_at_pattern(kind, side, 20 - side, layouts[i]);
            }
        }
    }
    assert_int_equal(look_at_pattern(CELLS, 4000, 1100, BQ_LAYOUT_GREY_8), BQ_LOOKS_LIKE_LABEL_MAP);
    assert_int_equal(look_at_pattern(FLAT, 30, 30, BQ_LAYOUT_NUMBERS(BQ_SAMPLE_U32, 3)),
                     BQ_LOOKS_UNLIKE_LABELS);
}

static bq_look look_and_free(bq_image page)
{
    const bq_look look = bq_look_at(&page, NULL, NULL);
    free(page.pixels);
    return look;
}

static void bi_level_pages(void **state)
{
    (void)state;
    assert_int_equal(look_and_free(make_picture(PICTURE_WHITE, 301, 200, 1)), BQ_LOOKS_FLAT);
    assert_int_equal(look_and_free(make_picture(PICTURE_BLACK, 301, 200, 1)), BQ_LOOKS_FLAT);
    assert_int_equal(look_and_free(make_picture(PICTURE_BLOBS, 301, 200, 1)), BQ_LOOKS_LIKE_MASK);
    assert_int_equal(look_and_free(make_picture(PICTURE_DITHER, 301, 200, 1)), BQ_LOOKS_UNLIKE_LABELS);
    assert_int_equal(look_and_free(make_picture(PICTURE_NOISE, 301, 200, 1)), BQ_LOOKS_UNLIKE_LABELS);
    assert_int_equal(look_and_free(print_page((typeface){20, 28, 0}, 1600, 900, 1)), BQ_LOOKS_LIKE_PRINT);
}

static void following_goes_by_labels(void **state)
{
    (void)state;
    static bq_row_sample samples[2];
    stack made = paint_stack("321", 100, 60, BQ_LAYOUT_GREY_16);
    bq_look_at(&made.pages[0], NULL, &samples[0]);
    bq_look_at(&made.pages[1], (uint64_t[]){0, 0x0707}, &samples[1]);
    assert_true(bq_follows(&samples[0], &samples[1]));
    bq_look_at(&made.pages[1], NULL, &samples[1]);
    assert_false(bq_follows(&samples[0], &samples[1]));
    bq_look_at(&made.pages[2], NULL, &samples[1]);
    assert_true(bq_follows(&samples[0], &samples[1]) && bq_follows(&samples[1], &samples[0]));
    made.pages[2].width--;
    bq_look_at(&made.pages[2], NULL, &samples[1]);
    assert_false(bq_follows(&samples[0], &samples[1]));
    free_stack(&made);
}

static void assert_bit_labels(bq_storage storage, bq_metadata metadata, uint64_t zero, uint64_t one)
{
    uint64_t labels[2];
    bq_get_bit_labels(&storage, &metadata, labels);
    assert_int_equal(labels[0], zero);
    assert_int_equal(labels[1], one);
}

static void bits_stand_for_their_stored_pixels(void **state)
{
    (void)state;
    const bq_storage plain = {.layout = BQ_LAYOUT_BITS};
    const bq_storage inverted = {.layout = BQ_LAYOUT_BITS, .mapping = BQ_MAPPING_INVERTED};
    const bq_metadata none = BQ_METADATA_INIT;
    bq_metadata colours = {.colour_channels = 2, .colour_maximum = 255, .colours = {{1, 2}, {3, 4}}};
    assert_bit_labels(plain, none, 0, 1);
    assert_bit_labels(inverted, none, 1, 0);
    assert_bit_labels(plain, colours, 0x0201, 0x0403);
    assert_bit_labels(inverted, colours, 0x02FE, 0x04FC);
    colours.colour_maximum = 256;
    assert_bit_labels(plain, colours, 0x20001, 0x40003);
    const uint32_t pair[6] = {5, 6, 7, 8};
    bq_storage numbers = {.layout = BQ_LAYOUT_NUMBERS(BQ_SAMPLE_U32, 2), .pair = (const uint8_t *)pair};
    assert_bit_labels(numbers, none, UINT64_C(0x600000005), UINT64_C(0x800000007));
    numbers.layout = BQ_LAYOUT_NUMBERS(BQ_SAMPLE_U32, 3);
    assert_bit_labels(numbers, none, 0, 1);
}

int main(void)
{
    const struct CMUnitTest tests[] = {cmocka_unit_test(pages_with_samples), cmocka_unit_test(bi_level_pages),
                                       cmocka_unit_test(following_goes_by_labels),
                                       cmocka_unit_test(bits_stand_for_their_stored_pixels)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
