/* Label tiles: any pixels come back, any bytes are safe, and what the coding is for holds. */
#include "tests/codec/support/stack.h"

#include "codec/dictionary/choose.h"
#include "codec/methods/table.h"

#define U64 BQ_LAYOUT_NUMBERS(BQ_SAMPLE_U64, 1)

static uint64_t draw(uint64_t *state)
{
    *state = *state * UINT64_C(6364136223846793005) + UINT64_C(1442695040888963407);
    return *state >> 32 ^ *state << 32;
}

static void set_label(const bq_image *page, uint32_t x, uint32_t y, uint64_t label)
{
    uint8_t *const row = page->pixels + y * page->stride;
    if (page->layout == BQ_LAYOUT_BITS) {
        row[x / 8] = (uint8_t)((row[x / 8] & ~(0x80 >> x % 8)) | (label & 1) << (7 - x % 8));
    } else {
        memcpy(row + (size_t)x * bq_pixel_bytes(page->layout), &label, bq_pixel_bytes(page->layout));
    }
}

/* Each pixel has the label of the nearest site. The sites drift with `time`; `name` makes the labels. */
static bq_image paint_cells(uint32_t width, uint32_t height, bq_layout layout, uint32_t count, int32_t time,
                            uint64_t (*name)(uint32_t site))
{
    const bq_image page = blank_page(width, height, layout);
    for (uint32_t at = 0; at < width * height; at++) {
        uint64_t random = 1;
        int64_t least = INT64_MAX;
        uint32_t nearest = 0;
        for (uint32_t site = 0; site < count; site++) {
            const int64_t x =
                (int64_t)((uint32_t)draw(&random) % width) + time * (int32_t)(site % 3 - 1) / 2 - at % width;
            const int64_t y = (int64_t)((uint32_t)draw(&random) % height) - at / width;
            nearest = x * x + y * y < least ? site : nearest;
            least = x * x + y * y < least ? x * x + y * y : least;
        }
        set_label(&page, at % width, at / width, name(nearest));
    }
    return page;
}

static uint64_t by_number(uint32_t site)
{
    return site;
}

static uint64_t at_random(uint32_t site)
{
    uint64_t state = site;
    draw(&state);
    return draw(&state);
}

/* One side of a series of tiles that share a history. */
typedef struct side {
    bq_workspace workspace;
    bq_history history;
    bq_tile_settings settings;
} side;

static void open_side(side *made, bq_method level, bq_cpu cpu, bool is_trained)
{
    made->workspace = BQ_WORKSPACE_ON(NULL);
    made->history = BQ_HISTORY_ON(NULL);
    made->settings =
        (bq_tile_settings){level,
                           cpu,
                           is_trained ? bq_choose_label_dictionary(bq_shipped, NULL) : bq_shipped[0],
                           .history = &made->history,
                           .codes_labels = true,
                           .bit_labels = {7, 3}};
}

static void close_side(side *made)
{
    bq_workspace_free(&made->workspace);
    bq_history_free(&made->history);
}

static uint32_t maximum_of(bq_layout layout)
{
    return bq_is_tone(layout) ? bq_largest_sample(layout) : 0;
}

static bq_buffer encode_slice(side *encoder, const bq_image *page)
{
    bq_buffer coded = {0};
    encoder->settings.maximum = maximum_of(page->layout);
    assert_int_equal(bq_encode_tile(&encoder->settings, &encoder->workspace, page, &coded), BQ_OK);
    memset(bq_buffer_extend(&coded, BQ_TILE_READ_SLACK), 0, BQ_TILE_READ_SLACK);
    coded.size -= BQ_TILE_READ_SLACK;
    return coded;
}

static bq_status decode_slice(side *decoder, const bq_buffer *coded, const bq_image *page)
{
    decoder->settings.maximum = maximum_of(page->layout);
    return bq_decode_tile(&decoder->settings, &decoder->workspace,
                          (bq_rectangle){0, 0, page->width, page->height}, coded, page);
}

static bool is_labels(const bq_buffer *coded)
{
    return (coded->data[0] & ~BQ_TILE_INVERTED) == BQ_TILE_LABELS;
}

static void scribble(const bq_image *page, uint64_t *random)
{
    const uint32_t labels = 1 + (uint32_t)draw(random) % 200;
    for (uint32_t left = (uint32_t)draw(random) % 4 * ((uint32_t)draw(random) % 30); left > 0; left--) {
        const uint32_t x = (uint32_t)draw(random) % page->width;
        const uint32_t y = (uint32_t)draw(random) % page->height;
        const uint32_t reach = 1 + (uint32_t)draw(random) % (left % 4 == 0 ? 30 : 2);
        const uint64_t label = at_random((uint32_t)draw(random) % labels);
        for (uint32_t row = y; row < bq_min(y + reach, page->height); row++) {
            for (uint32_t column = x + (row - y) / 2; column < bq_min(x + reach, page->width); column++) {
                set_label(page, column, row, label);
            }
        }
    }
}

static void any_slices_come_back_with_either_kernels(void **state)
{
    (void)state;
    const bq_layout layouts[] = {BQ_LAYOUT_BITS,
                                 BQ_LAYOUT_GREY_8,
                                 BQ_LAYOUT_RGB_8,
                                 BQ_LAYOUT_GREY_16,
                                 BQ_LAYOUT_RGBA_16,
                                 U64,
                                 BQ_LAYOUT_NUMBERS(BQ_SAMPLE_F32, 1),
                                 BQ_LAYOUT_NUMBERS(BQ_SAMPLE_I8, 5)};
    uint64_t random = 16;
    uint32_t label_tiles = 0;
    for (uint32_t round = 0; round < 96; round++) {
        const bq_method level = (bq_method)(1 + round % 3);
        const uint32_t width = 1 + (uint32_t)draw(&random) % (round % 7 == 0 ? 3 : 90);
        const uint32_t height = 1 + (uint32_t)draw(&random) % (round % 11 == 0 ? 3 : 70);
        const bq_image page = blank_page(width, height, layouts[round % BQ_COUNT_OF(layouts)]);
        const bq_image decoded = blank_page(width, height, page.layout);
        side sides[3];
        for (uint32_t i = 0; i < 3; i++) {
            open_side(&sides[i], level, i == round % 2 ? BQ_CPU_PLAIN : bq_best_cpu(), round % 5 != 0);
            sides[i].settings.continues_group = true;
        }
        for (uint32_t slice = 0; slice < 5; slice++) {
            scribble(&page, &random);
            bq_buffer coded[2] = {encode_slice(&sides[0], &page), encode_slice(&sides[1], &page)};
            assert_int_equal(coded[0].size, coded[1].size);
            assert_memory_equal(coded[0].data, coded[1].data, coded[0].size);
            assert_int_equal(decode_slice(&sides[2], &coded[0], &decoded), BQ_OK);
            assert_memory_equal(decoded.pixels, page.pixels, page.stride * height);
            label_tiles += is_labels(&coded[0]);
            bq_buffer_free(&coded[0]);
            bq_buffer_free(&coded[1]);
        }
        for (uint32_t i = 0; i < 3; i++) {
            close_side(&sides[i]);
        }
        free(page.pixels);
        free(decoded.pixels);
    }
    assert_in_range(label_tiles, 96 * 3, 96 * 5 - 1);
}

static void any_bytes_decode_or_are_refused(void **state)
{
    (void)state;
    uint64_t random = 5;
    uint32_t outcomes[2] = {0, 0};
    for (uint32_t round = 0; round < 90; round++) {
        const bq_image page = blank_page(1 + round % 40, 1 + (uint32_t)draw(&random) % 30,
                                         round % 2 == 0 ? U64 : BQ_LAYOUT_GREY_8);
        side decoder;
        open_side(&decoder, (bq_method)(1 + round % 3), bq_best_cpu(), round % 4 < 2);
        for (uint32_t slice = 0; slice < 3; slice++) {
            uint8_t bytes[200 + BQ_TILE_READ_SLACK] = {BQ_TILE_LABELS};
            for (size_t i = 1; i < 200; i++) {
                bytes[i] = round % 9 == 0 ? UINT8_MAX : (uint8_t)draw(&random);
            }
            const bq_status status =
                decode_slice(&decoder, &(bq_buffer){bytes, 1 + draw(&random) % 199}, &page);
            assert_true(status == BQ_OK || status == BQ_ERROR_DAMAGED);
            outcomes[status == BQ_OK]++;
        }
        close_side(&decoder);
        free(page.pixels);
    }
    assert_true(outcomes[0] > 0 && outcomes[1] > 0);
}

static void a_label_must_fit_its_page(void **state)
{
    (void)state;
    const bq_image page = paint_cells(40, 30, BQ_LAYOUT_GREY_16, 9, 0, by_number);
    const bq_image narrow = blank_page(40, 30, BQ_LAYOUT_GREY_8);
    set_label(&page, 3, 3, 256);
    side coder;
    open_side(&coder, BQ_METHOD_LEVEL_2, bq_best_cpu(), true);
    coder.settings.history = NULL;
    bq_buffer coded = encode_slice(&coder, &page);
    assert_true(is_labels(&coded));
    assert_int_equal(decode_slice(&coder, &coded, &narrow), BQ_ERROR_DAMAGED);
    coder.settings.maximum = 255;
    assert_int_equal(
        bq_decode_tile(&coder.settings, &coder.workspace, (bq_rectangle){0, 0, 40, 30}, &coded, &page),
        BQ_ERROR_DAMAGED);
    set_label(&page, 3, 3, 256);
    assert_int_equal(bq_encode_tile(&coder.settings, &coder.workspace, &page, &coded), BQ_ERROR_ARGUMENT);
    /* A repeat, with nothing to repeat. */
    assert_int_equal(
        decode_slice(&coder, &(bq_buffer){(uint8_t[1 + BQ_TILE_READ_SLACK]){BQ_TILE_LABELS}, 1}, &page),
        BQ_ERROR_DAMAGED);
    close_side(&coder);
    bq_buffer_free(&coded);
    free(page.pixels);
    free(narrow.pixels);
}

enum { CELLS = 300, SLICES = 4 };

static size_t size_of_cells(bq_method level, uint64_t (*name)(uint32_t site), uint32_t group)
{
    stack made = {.count = SLICES, .layout = U64};
    for (int32_t i = 0; i < SLICES; i++) {
        made.pages[i] = paint_cells(128, 96, U64, CELLS, i, name);
    }
    encode_stack(&made, (recipe){level}, group);
    assert_places(&made, group == 1 ? "0000" : "0123");
    const size_t size = made.file.size;
    free_stack(&made);
    return size;
}

static void wide_labels_cost_their_bytes_once(void **state)
{
    (void)state;
    const size_t narrow = size_of_cells(BQ_METHOD_LEVEL_2, by_number, BQ_GROUP_STACKS);
    assert_in_range(size_of_cells(BQ_METHOD_LEVEL_2, at_random, BQ_GROUP_STACKS), narrow, narrow + 9 * CELLS);
}

static void the_previous_slice_and_each_level_pay(void **state)
{
    (void)state;
    size_t limit = SIZE_MAX;
    for (bq_method level = BQ_METHOD_LEVEL_1; level <= BQ_METHOD_LEVEL_3; level++) {
        const size_t size = size_of_cells(level, by_number, BQ_GROUP_STACKS);
        assert_in_range(size, 1, bq_min64(limit, size_of_cells(level, by_number, 1) * 4 / 5));
        limit = size;
    }
}

/* Noise, checkerboards, a label for each pixel and one for each square of a grid. */
static uint64_t unsuited_label(uint32_t pattern, uint32_t x, uint32_t y)
{
    const uint64_t labels[] = {at_random(y * 128 + x), (x + y) % 2, (x / 8 + y / 8) % 2, y * 128 + x,
                               y / 8 * 16 + x / 8};
    return labels[pattern];
}

static void what_is_no_label_map_takes_no_more_room(void **state)
{
    (void)state;
    for (uint32_t round = 0; round < 5 * 3 * 2; round++) {
        const bq_image page = blank_page(128, 128, round % 2 == 0 ? BQ_LAYOUT_GREY_16 : U64);
        for (uint32_t at = 0; at < 128 * 128; at++) {
            set_label(&page, at % 128, at / 128, unsuited_label(round % 5, at % 128, at / 128));
        }
        side encoder;
        open_side(&encoder, (bq_method)(1 + round % 3), bq_best_cpu(), true);
        bq_buffer as_labels = encode_slice(&encoder, &page);
        encoder.settings.codes_labels = false;
        bq_buffer as_grey = encode_slice(&encoder, &page);
        assert_in_range(as_labels.size, 1, as_grey.size);
        close_side(&encoder);
        bq_buffer_free(&as_labels);
        bq_buffer_free(&as_grey);
        free(page.pixels);
    }
}

static void regions_of_a_few_pixels_are_still_labels(void **state)
{
    (void)state;
    const bq_image page = paint_cells(96, 64, U64, 96 * 64 / 8, 0, at_random);
    assert_int_equal(bq_look_at(&page, NULL, NULL), BQ_LOOKS_LIKE_LABEL_MAP);
    side encoder;
    open_side(&encoder, BQ_METHOD_LEVEL_1, bq_best_cpu(), true);
    bq_buffer coded = encode_slice(&encoder, &page);
    assert_true(is_labels(&coded));
    close_side(&encoder);
    bq_buffer_free(&coded);
    free(page.pixels);
}

int main(void)
{
    const struct CMUnitTest tests[] = {cmocka_unit_test(any_slices_come_back_with_either_kernels),
                                       cmocka_unit_test(any_bytes_decode_or_are_refused),
                                       cmocka_unit_test(a_label_must_fit_its_page),
                                       cmocka_unit_test(wide_labels_cost_their_bytes_once),
                                       cmocka_unit_test(the_previous_slice_and_each_level_pay),
                                       cmocka_unit_test(what_is_no_label_map_takes_no_more_room),
                                       cmocka_unit_test(regions_of_a_few_pixels_are_still_labels)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
