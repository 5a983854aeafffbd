/* Tiles of print: that marks are found as they are, that shapes pay, and that no page derails the search. */
#include "codec/methods/shapes/matcher.h"
#include "tests/codec/support/coding.h"
#include "tests/codec/support/print.h"
#include "tests/codec/support/volume.h"

static const typeface SCANNED = {12, 18, 8};

typedef struct seen {
    uint32_t marks[3]; /* by guidance */
    uint32_t copies;
    uint32_t last_shape; /* the highest that guided a mark */
    uint64_t mark_bits;
    uint64_t region_bits;
    uint64_t region_pixels;
} seen;

static void see_region(void *user, const bq_region *region)
{
    ((seen *)user)->region_bits += region->bits;
    ((seen *)user)->region_pixels += (uint64_t)region->width * region->height;
}

static void see_mark(void *user, const bq_coded_mark *mark)
{
    seen *const self = user;
    self->marks[mark->guidance]++;
    self->copies += mark->is_copy;
    self->last_shape = bq_max(self->last_shape, mark->shape);
    self->mark_bits += mark->bits;
}

/* Checks the round trip, and returns the size. */
static size_t code(const bq_image *image, bq_method method, bool finds_shapes, seen *report)
{
    bq_encoder *const encoder = encoder_for((recipe){.method = method});
    assert_int_equal(bq_encoder_set(encoder, BQ_OPTION_SHAPES, finds_shapes), BQ_OK);
    const uint8_t *data = NULL;
    size_t size = 0;
    assert_int_equal(bq_encoder_encode(encoder, image, NULL, &data, &size), BQ_OK);
    bq_decoder *const decoder = decoder_for((recipe){0});
    *report = (seen){{0}};
    bq_decoder_set_observer(decoder, see_region, report);
    bq_decoder_set_mark_observer(decoder, see_mark);
    bq_image decoded = {0};
    assert_int_equal(decode_picture(decoder, data, size, &decoded), BQ_OK);
    assert_true(same_pixels(image, &decoded));
    assert_int_equal(report->region_pixels, (uint64_t)image->width * image->height);
    free(decoded.pixels);
    bq_decoder_destroy(decoder);
    bq_encoder_destroy(encoder);
    return size;
}

static void shapes_pay_on_print_at_both_levels(void **state)
{
    (void)state;
    const bq_image page = print_page(SCANNED, 500, 300, 1);
    for (bq_method level = BQ_METHOD_LEVEL_2; level <= BQ_METHOD_LEVEL_3; level++) {
        seen with;
        seen without;
        const size_t size = code(&page, level, true, &with);
        assert_true(3 * size < 2 * code(&page, level, false, &without));
        assert_true(with.marks[BQ_GUIDED_BY_PAGES] > 3 * with.marks[BQ_GUIDED_BY_NOTHING]);
        assert_int_equal(with.marks[BQ_GUIDED_BY_DICTIONARY] + without.mark_bits, 0);
        assert_in_range(with.mark_bits, 7 * size, with.region_bits);
        assert_in_range(with.region_bits / 8, size - 32, size);
    }
    free(page.pixels);
}

static void exact_copies_cost_little_more_than_their_places(void **state)
{
    (void)state;
    const bq_image page = print_page((typeface){8, 18, 0}, 2000, 1000, 2);
    seen report;
    const size_t size = code(&page, BQ_METHOD_LEVEL_2, true, &report);
    assert_true(report.copies > 2000);
    assert_true(size < 2 * (size_t)report.copies);
    free(page.pixels);
}

static void other_pictures_are_left_alone(void **state)
{
    (void)state;
    static const picture_kind kinds[] = {PICTURE_LINES, PICTURE_DITHER, PICTURE_SPECKS, PICTURE_GRAIN,
                                         PICTURE_NOISE};
    for (size_t i = 0; i < BQ_COUNT_OF(kinds); i++) {
        const bq_image picture = make_picture(kinds[i], 600, 400, i);
        seen report;
        const size_t without = code(&picture, BQ_METHOD_LEVEL_2, false, &report);
        assert_int_equal(code(&picture, BQ_METHOD_LEVEL_2, true, &report), without);
        assert_int_equal(report.mark_bits, 0);
        free(picture.pixels);
    }
}

/* Any size of letter and tile, with other ink on top, and in negative. */
static void print_round_trips_on_every_cpu(void **state)
{
    (void)state;
    uint64_t seed = 14;
    for (uint32_t round = 0; round < 60; round++) {
        const typeface face = {1 + random_below(&seed, 9), 7 + random_below(&seed, round % 3 == 0 ? 130 : 30),
                               random_below(&seed, 4)};
        const bool is_slow = round % 6 == 1;
        const bq_image page = print_page(face, 40 + random_below(&seed, is_slow ? 200 : 900),
                                         20 + random_below(&seed, is_slow ? 90 : 400), round);
        const bq_image other =
            make_picture((picture_kind)random_below(&seed, PICTURE_KINDS), page.width, page.height, round);
        for (size_t i = 0; i < page.stride * page.height; i++) {
            page.pixels[i] ^=
                (i < page.stride * page.height / 5 ? other.pixels[i] : 0) ^ (round % 5 == 0 ? 0xFF : 0);
        }
        recipe how = {is_slow ? BQ_METHOD_LEVEL_3 : BQ_METHOD_LEVEL_2, round % 4 == 2 ? 256 : 0};
        bq_buffer fast = encode_picture(&page, how);
        assert_decodes_to(&fast, how, &page);
        how.plain = true;
        bq_buffer plain = encode_picture(&page, how);
        assert_same_bytes(&fast, &plain);
        assert_decodes_to(&fast, how, &page);
        bq_buffer_free(&fast);
        bq_buffer_free(&plain);
        free(other.pixels);
        free(page.pixels);
    }
}

/* The shipped dictionary for scans stands in for a user's. */
static void a_grainy_picture_outgrows_a_users_priors_also_in_a_group(void **state)
{
    (void)state;
    bq_buffer bytes = read_golden("../../../dicts/scan.bqd");
    bq_dictionary *own = NULL;
    assert_int_equal(bq_dictionary_open(bytes.data, bytes.size, 0, &own), BQ_OK);
    const recipe how = {BQ_METHOD_LEVEL_2, .dictionary = own};
    volume made = {{make_picture(PICTURE_GRAIN, 900, 800, 1), make_picture(PICTURE_BLOBS, 900, 800, 1),
                    print_page(SCANNED, 300, 200, 1)},
                   3,
                   {0}};
    bq_buffer shipped =
        encode_picture(&made.pages[0], (recipe){BQ_METHOD_LEVEL_2, .dictionary = bq_dictionary_shipped(1)});
    bq_buffer alone = encode_picture(&made.pages[0], how);
    assert_true(alone.size < shipped.size - shipped.size / 50);
    bq_encoder *const encoder = encoder_for(how);
    bq_encoder_set(encoder, BQ_OPTION_GROUP, 3);
    assert_int_equal(write_pages(encoder, &made, &made.file), BQ_OK);
    bq_decoder *const decoder = decoder_for(how);
    assert_int_equal(bq_decoder_open_memory(decoder, made.file.data, made.file.size), BQ_OK);
    for (uint32_t i = 0; i < made.count; i++) {
        const bq_page *page = NULL;
        const bq_image decoded = blank_picture(made.pages[i].width, made.pages[i].height);
        assert_int_equal(bq_decoder_next_page(decoder, &page), BQ_OK);
        assert_int_equal(bq_decoder_read_rows(decoder, &decoded), BQ_OK);
        assert_true(same_pixels(&decoded, &made.pages[i]));
        free(decoded.pixels);
    }
    bq_decoder_destroy(decoder);
    bq_encoder_destroy(encoder);
    free_volume(&made);
    bq_buffer_free(&alone);
    bq_buffer_free(&shipped);
    bq_buffer_free(&bytes);
    bq_dictionary_close(own);
}

/* Erases the component at a pixel, the slow way, and adds it to `mark`, whose size is its far corner. */
static void flood(const bq_image *image, uint32_t x, uint32_t y, bq_mark *mark)
{
    if (x >= image->width || y >= image->height || !pixel_of(image, x, y)) {
        return;
    }
    set_pixel(image, x, y, false);
    mark->x = (uint16_t)bq_min(mark->x, x);
    mark->width = (uint16_t)bq_max(mark->width, x + 1);
    mark->height = (uint16_t)bq_max(mark->height, y + 1);
    mark->moments = (bq_moments){mark->moments.ink + 1, mark->moments.x + x, mark->moments.y + y};
    for (uint32_t i = 0; i < 9; i++) {
        flood(image, x + i % 3 - 1, y + i / 3 - 1, mark);
    }
}

static void components_are_those_of_a_flood_fill(void **state)
{
    (void)state;
    uint64_t seed = 3;
    for (uint32_t round = 0; round < 200; round++) {
        const bq_image image =
            blank_picture(round % 4 == 0 ? 64U << round / 4 % 2 : 1 + random_below(&seed, 140),
                          1 + random_below(&seed, 30));
        for (uint32_t i = 0; i < image.width * image.height; i++) {
            set_pixel(&image, i % image.width, i / image.width, random_below(&seed, 10) <= round % 7);
        }
        bq_buffer memory = {0};
        bq_canvas canvas;
        bq_marks marks = BQ_MARKS_ON(NULL);
        assert_true(bq_canvas_prepare(&canvas, &memory, image.width, image.height));
        bq_canvas_load(&canvas, BQ_CPU_PLAIN, &image, false);
        assert_true(bq_list_marks(&canvas, round % 2 == 0 ? BQ_CPU_PLAIN : bq_best_cpu(), &marks));
        size_t count = 0;
        for (uint32_t i = 0; i < image.width * image.height; i++) {
            bq_mark slow = {.x = UINT16_MAX, .y = (uint16_t)(i / image.width)};
            flood(&image, i % image.width, slow.y, &slow);
            if (slow.moments.ink > 0) {
                assert_true(++count * sizeof slow <= marks.found.size);
                const bq_mark *const found = (const bq_mark *)marks.found.data + count - 1;
                assert_true(found->x == slow.x && found->y == slow.y &&
                            found->moments.ink == slow.moments.ink);
                assert_true(found->x + found->width == slow.width && found->y + found->height == slow.height);
                assert_int_equal(found->moments.x + slow.x * slow.moments.ink, slow.moments.x);
                assert_int_equal(found->moments.y + slow.y * slow.moments.ink, slow.moments.y);
            }
        }
        assert_int_equal(count * sizeof(bq_mark), marks.found.size);
        bq_marks_free(&marks);
        bq_buffer_free(&memory);
        free(image.pixels);
    }
}

/* More unlike letters than a set holds, below enough exact copies to make the list pay. */
static void a_full_set_takes_no_more_shapes(void **state)
{
    (void)state;
    const bq_image page = print_page((typeface){1 << 30, 20, 0}, 4000, 3200, 1);
    const bq_image copies = print_page((typeface){4, 20, 0}, 4000, 900, 1);
    memcpy(page.pixels, copies.pixels, copies.stride * copies.height);
    seen report;
    code(&page, BQ_METHOD_LEVEL_2, true, &report);
    assert_in_range(report.last_shape, BQ_MAX_SHAPES - 8, BQ_MAX_SHAPES - 1);
    free(copies.pixels);
    free(page.pixels);
}

static void marks_past_the_limit_stay_in_the_rest(void **state)
{
    (void)state;
    const bq_image page = print_page((typeface){4, 7, 0}, 4000, 2400, 1);
    seen report;
    code(&page, BQ_METHOD_LEVEL_2, true, &report);
    assert_int_equal(report.marks[BQ_GUIDED_BY_NOTHING] + report.marks[BQ_GUIDED_BY_PAGES], BQ_MAX_MARKS);
    free(page.pixels);
}

/* Codes `count` white boxes of 16 by 16 at (x, 0) for a large tile, and decodes them for one of 16 by 16. */
static bq_status decode_boxes(uint32_t count, int32_t x)
{
    static uint8_t stream[1024];
    bq_workspace memory = {0};
    const bq_tile_settings settings = {.dictionary = bq_dictionary_shipped(0)};
    bq_tile tile = {&settings, &memory, .canvas = {.width = 999, .height = 999}};
    bq_start_encoding(&tile.coder, stream, sizeof stream / 2);
    bq_list_coder *const list = bq_start_list(&tile, false);
    bq_code_mark_count(list, count);
    for (uint32_t i = 0; i < count; i++) {
        memset(list->words, 0, 16 * sizeof *list->words);
        assert_int_equal(
            bq_code_mark(list, &(bq_listed){BQ_MARK_NEW, .x = x, .stamp = {16, 16, list->words}}), BQ_OK);
    }
    bq_start_decoding(&tile.coder, stream, bq_range_finish(&tile.coder.encoder));
    assert_true(bq_canvas_prepare(&tile.canvas, &memory.canvas, 16, 16));
    const bq_status status = bq_decode_marks(bq_start_list(&tile, false));
    bq_pool_free(&tile.pool);
    bq_workspace_free(&memory);
    return status;
}

static void marks_off_the_tile_or_past_its_area_are_damage(void **state)
{
    (void)state;
    assert_int_equal(decode_boxes(16, BQ_STAMP_OVERHANG), BQ_OK);
    assert_int_equal(decode_boxes(16, BQ_STAMP_OVERHANG + 1), BQ_ERROR_DAMAGED);
    assert_int_equal(decode_boxes(17, 0), BQ_ERROR_DAMAGED);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(shapes_pay_on_print_at_both_levels),
        cmocka_unit_test(exact_copies_cost_little_more_than_their_places),
        cmocka_unit_test(other_pictures_are_left_alone),
        cmocka_unit_test(print_round_trips_on_every_cpu),
        cmocka_unit_test(a_grainy_picture_outgrows_a_users_priors_also_in_a_group),
        cmocka_unit_test(components_are_those_of_a_flood_fill),
        cmocka_unit_test(a_full_set_takes_no_more_shapes),
        cmocka_unit_test(marks_past_the_limit_stay_in_the_rest),
        cmocka_unit_test(marks_off_the_tile_or_past_its_area_are_damage)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
