/* Level 3's parts: that each model finds what it is for, and that no input derails the arithmetic. */
#include "codec/dictionary/dictionary.h"
#include "codec/methods/mixing/mix_coder.h"
#include "learn/glyphs/marks.h"
#include "tests/codec/support/coding.h"

#include <stdio.h>

enum { CELL = 24, STREAM_BYTES = 1 << 16 };

static const char *output_folder; /* of new golden files */

static size_t size_at(const bq_image *image, bq_method method)
{
    bq_buffer file = encode_picture(image, (recipe){.method = method});
    assert_decodes_to(&file, (recipe){.plain = true}, image);
    const size_t size = file.size;
    bq_buffer_free(&file);
    return size;
}

static void squashing_undoes_stretching(void **state)
{
    (void)state;
    for (int32_t logit = -12 * 256; logit <= 12 * 256; logit++) {
        assert_true(abs(bq_stretch(bq_squash(logit)) - logit) <= 1);
        assert_int_equal(bq_squash(logit) + bq_squash(-logit), BQ_CERTAIN);
    }
    assert_in_range(bq_squash(INT32_MIN), 1, 8);
    assert_in_range(bq_squash(INT32_MAX), BQ_CERTAIN - 8, BQ_CERTAIN - 1);
}

static void the_features_fill_the_networks_rows(void **state)
{
    (void)state;
    uint32_t rows = 0;
    for (size_t i = 0; i < BQ_FEATURES; i++) {
        rows += 1U << bq_feature_bits[i];
    }
    assert_int_equal(rows, BQ_FEATURE_VALUES);
}

/* Lines of ragged blots drawn from `shapes` different ones, each copy with a few pixels of its own. */
static bq_image make_print(uint32_t shapes)
{
    const bq_image image = blank_picture(20 * CELL, 20 * CELL);
    uint64_t seed = 5;
    for (uint32_t cell = 0; cell < 20 * 20; cell++) {
        uint64_t shape = 1 + random_below(&seed, shapes);
        for (uint32_t y = 4; y < CELL - 4; y++) {
            const uint32_t first = 3 + random_below(&shape, 8);
            const uint32_t end = 13 + random_below(&shape, 8) + (random_below(&seed, 16) == 0);
            for (uint32_t x = first; x < end; x++) {
                set_pixel(&image, cell % 20 * CELL + x, cell / 20 * CELL + y, true);
            }
        }
    }
    return image;
}

static bq_tile load_tile(const bq_image *image, const bq_tile_settings *settings, bq_workspace *memory)
{
    bq_tile tile = {.settings = settings, .workspace = memory, .rows_needed = image->height};
    assert_true(bq_canvas_prepare(&tile.canvas, &memory->canvas, image->width, image->height));
    bq_canvas_load(&tile.canvas, BQ_CPU_PLAIN, image, false);
    return tile;
}

static void repeated_glyphs_are_grouped(void **state)
{
    (void)state;
    const bq_image image = make_print(6);
    bq_workspace memory = {0};
    bq_tile tile = load_tile(&image, NULL, &memory);
    bq_glyph_list list = {0};
    assert_true(bql_plan_glyphs(&tile, false, &list));
    assert_in_range(list.count, 380, 400);
    assert_in_range(list.class_count, 6, 24);
    bq_pool_free(&tile.pool);
    bq_workspace_free(&memory);
    free(image.pixels);
}

/* The first release's other golden files have no glyphs and only small tiles, while a large one has more
 * correctors. */
static void glyphs_and_large_tiles_keep_their_bytes(void **state)
{
    (void)state;
    static const uint32_t heights[] = {511, 512, 4096};
    const bq_image print = make_print(40);
    const recipe how = {.method = BQ_METHOD_LEVEL_3, .dictionary = bq_dictionary_shipped(1)};
    for (size_t i = 0; i < BQ_COUNT_OF(heights); i++) {
        const bq_image image = blank_picture(1024, heights[i]);
        for (size_t y = 0; y < print.height; y++) {
            memcpy(image.pixels + y * image.stride, print.pixels + y * print.stride, print.stride);
        }
        bq_buffer file = encode_picture(&image, how);
        char name[64];
        (void)snprintf(name, sizeof name, "print-%u-level-3.bq", heights[i]);
        match_golden(name, &file, output_folder);
        assert_decodes_to(&file, how, &image);
        bq_buffer_free(&file);
        free(image.pixels);
    }
    free(print.pixels);
}

/* Stripes whose edges wander by up to `fray` pixels. Those that fray lean further. */
static bq_image make_stripes(uint32_t width, uint32_t height, uint32_t spacing, uint32_t fray)
{
    const bq_image image = blank_picture(width, height);
    uint64_t seed = 3;
    for (uint32_t at = 0; at < width * height; at++) {
        const uint32_t across = at % width + at / width / (fray > 0 ? 1 : 8) + random_below(&seed, 1 + fray);
        set_pixel(&image, at % width, at / width, across % spacing < 6);
    }
    return image;
}

static bq_image make_screened(uint32_t width, uint32_t height, uint32_t period)
{
    const bq_image image = blank_picture(width, height);
    for (uint32_t at = 0; at < width * height; at++) {
        uint64_t phase = 1 + at / width % period * period + at % width % period;
        set_pixel(&image, at % width, at / width, random_below(&phase, 600) < 50 + at % width + at / width);
    }
    return image;
}

static bq_effort_level effort_for(bq_image image)
{
    bq_workspace memory = {0};
    const bq_tile_settings settings = {.cpu = BQ_CPU_PLAIN};
    const bq_tile tile = load_tile(&image, &settings, &memory);
    const bq_effort_level effort = bq_find_effort(&tile.canvas, bq_might_have_screen(&tile));
    bq_workspace_free(&memory);
    free(image.pixels);
    return effort;
}

static void the_effort_suits_the_picture(void **state)
{
    (void)state;
    assert_int_equal(effort_for(make_stripes(61, 40, 30, 1)), BQ_EFFORT_FULL);
    assert_int_equal(effort_for(make_stripes(1024, 1024, 100, 0)), BQ_EFFORT_PRINT);
    assert_int_equal(effort_for(make_screened(150, 130, 5)), BQ_EFFORT_DITHER);
    assert_int_equal(effort_for(make_stripes(400, 400, 60, 1)), BQ_EFFORT_NOISE);
    /* Dots so large that a row is still most like the one above it. */
    const bq_image dots = blank_picture(400, 400);
    for (uint32_t at = 0; at < 400 * 400; at++) {
        set_pixel(&dots, at % 400, at / 400, at % 400 % 12 < 6 && at / 400 % 12 < 5 + at % 400 / 100);
    }
    assert_int_not_equal(effort_for(dots), BQ_EFFORT_NOISE);
}

/* The linker puts this before the encoder's choice, so that pictures small enough for the second decoder can
 * have any effort. */
static bq_effort_level forced_effort = BQ_EFFORT_COUNT;

/* NOLINTBEGIN(bugprone-reserved-identifier,cert-dcl37-c,cert-dcl51-cpp) */
bq_effort_level __real_bq_find_effort(const bq_canvas *canvas, bool looks_dithered);
bq_effort_level __wrap_bq_find_effort(const bq_canvas *canvas, bool looks_dithered);
bq_effort_level __wrap_bq_find_effort(const bq_canvas *canvas, bool looks_dithered)
{
    return forced_effort < BQ_EFFORT_COUNT ? forced_effort : __real_bq_find_effort(canvas, looks_dithered);
}
/* NOLINTEND(bugprone-reserved-identifier,cert-dcl37-c,cert-dcl51-cpp) */

static void check_effort(const char *name, bq_image image, bq_effort_level effort)
{
    forced_effort = effort;
    bq_buffer file =
        encode_picture(&image, (recipe){.method = BQ_METHOD_LEVEL_3, .dictionary = bq_dictionary_shipped(0)});
    forced_effort = BQ_EFFORT_COUNT;
    match_new_golden(name, &file, output_folder);
    assert_decodes_to(&file, (recipe){.plain = true}, &image);
    bq_buffer_free(&file);
    free(image.pixels);
}

static void the_efforts_keep_their_bytes(void **state)
{
    (void)state;
    check_effort("effort-print-level-3.bq", make_stripes(45, 30, 30, 1), BQ_EFFORT_PRINT);
    check_effort("effort-dither-level-3.bq", make_stripes(45, 30, 30, 1), BQ_EFFORT_DITHER);
    check_effort("effort-screen-level-3.bq", make_screened(53, 45, 5), BQ_EFFORT_DITHER);
    check_effort("effort-noise-level-3.bq", make_stripes(45, 30, 30, 1), BQ_EFFORT_NOISE);
}

static void a_gate_takes_over_and_gives_back(void **state)
{
    (void)state;
    static bq_corrector_tables tables;
    bq_fill_corrector_tables(&tables);
    const uint32_t limit = BQ_CERTAIN / 128;
    for (uint32_t common = 0; common < 2; common++) {
        bq_gate gate = 0;
        for (uint32_t age = 0; age <= BQ_GATE_LEAST_AGE; age++) {
            assert_false(bq_gate_is_sure(gate));
            bq_teach_gate(&gate, common ? BQ_CERTAIN - limit / 2 : limit / 2, &tables, limit);
        }
        uint8_t stream[256];
        bq_bit_coder coder;
        bq_start_encoding(&coder, stream, sizeof stream / 2);
        for (uint32_t i = 0; i < 100000; i++) {
            assert_true(bq_gate_is_sure(gate));
            assert_int_equal(bq_code_at_gate(&coder, &gate, limit, common), common);
        }
        uint32_t surprises = 0;
        for (; bq_gate_is_sure(gate) && surprises < 100; surprises++) {
            assert_int_equal(bq_code_at_gate(&coder, &gate, limit, !common), !common);
        }
        assert_in_range(surprises, 4, 5);
        assert_in_range(bq_range_finish(&coder.encoder), 5, 12);
    }
}

/* Long runs of one value fill the sums, which share a word with the chance and the check. */
static void a_correctors_fields_keep_apart(void **state)
{
    (void)state;
    static bq_corrector_tables tables;
    bq_fill_corrector_tables(&tables);
    uint64_t seed = 9;
    const uint32_t hash = 0x1240;
    bq_corrector corrector = bq_claim_corrector(0, hash, BQ_CERTAIN / 2);
    for (uint32_t run = 0; run < 60; run++) {
        const uint32_t bit = run % 2;
        const int32_t logit = (int32_t)random_below(&seed, 8 << BQ_LOGIT_SHIFT) - (4 << BQ_LOGIT_SHIFT);
        for (uint32_t i = 0; i < 3000; i++) {
            corrector = bq_updated_corrector(corrector, &tables, bq_describe_outcome(bq_squash(logit), bit));
            assert_int_equal(bq_claim_corrector(corrector, hash, 1), corrector);
        }
        const bq_wide_inputs inputs = bq_consult_corrector(corrector, &tables, logit);
        assert_true(bit ? inputs.at[0] > 0 && inputs.at[1] > 0 : inputs.at[0] < 0 && inputs.at[1] < 0);
        assert_int_equal((uint32_t)corrector >> BQ_OWN_CHANCE_AT, bit * UINT16_MAX);
    }
}

/* Codes `count` copies of a box of 16 by 16 at (x, 0) for a large tile, and decodes them for one of 64 by 32.
 */
static bq_status decode_boxes(uint32_t count, uint32_t x)
{
    static uint8_t stream[STREAM_BYTES];
    bq_glyph_list list = {0};
    bq_tile tile = {.canvas = {.width = 999, .height = 999}};
    assert_true(bq_reserve_glyphs(&list, count, &tile.pool));
    list.classes[list.class_count++] = (bq_glyph_class){16, 16, BQ_NO_CLASS};
    while (list.count < count) {
        list.glyphs[list.count++] = (bq_glyph){x, 0, 0};
    }
    bq_start_encoding(&tile.coder, stream, STREAM_BYTES / 2);
    assert_int_equal(bq_code_glyph_list(&tile, &list), BQ_OK);
    list = (bq_glyph_list){0};
    tile.canvas = (bq_canvas){.width = 64, .height = 32};
    bq_start_decoding(&tile.coder, stream, bq_range_finish(&tile.coder.encoder));
    const bq_status status = bq_code_glyph_list(&tile, &list);
    assert_true(status != BQ_OK || (list.count == count && list.glyphs[count - 1].x == x));
    bq_pool_free(&tile.pool);
    return status;
}

static void boxes_past_the_limits_are_damage(void **state)
{
    (void)state;
    assert_int_equal(decode_boxes(16, 48), BQ_OK);
    assert_int_equal(decode_boxes(16, 49), BQ_ERROR_DAMAGED);
    assert_int_equal(decode_boxes(17, 48), BQ_ERROR_DAMAGED);
}

/* Plans the image's glyphs, and checks that a decoder accepts them. Returns the counts alone. */
static bq_glyph_list plan_within_limits(const bq_image *image)
{
    static uint8_t stream[STREAM_BYTES];
    bq_workspace memory = {0};
    bq_tile tile = load_tile(image, NULL, &memory);
    bq_glyph_list planned = {0};
    bq_glyph_list decoded = {0};
    assert_true(bql_plan_glyphs(&tile, false, &planned));
    bq_start_encoding(&tile.coder, stream, STREAM_BYTES / 2);
    assert_int_equal(bq_code_glyph_list(&tile, &planned), BQ_OK);
    bq_start_decoding(&tile.coder, stream, bq_range_finish(&tile.coder.encoder));
    assert_int_equal(bq_code_glyph_list(&tile, &decoded), BQ_OK);
    assert_int_equal(decoded.count, planned.count);
    assert_memory_equal(decoded.glyphs, planned.glyphs, planned.count * sizeof(bq_glyph));
    bq_pool_free(&tile.pool);
    bq_workspace_free(&memory);
    return (bq_glyph_list){decoded.count, decoded.class_count};
}

static void the_search_stops_at_the_most_classes(void **state)
{
    (void)state;
    /* Combs with random teeth. Each pair of lines comes twice, so each comb and its copy are a class. The
     * equal chequers beside them make the tile pass for print. */
    const bq_image image = blank_picture(80 * 14, 288 * 14);
    for (uint32_t cell = 0; cell < 80 * 288; cell++) {
        uint64_t shape = cell / 320 * 160 + cell % 160;
        const bool is_chequer = cell % 80 >= 62;
        for (uint32_t y = 1; y < (is_chequer ? 10 : 13); y++) {
            const uint32_t end = y == 1 || is_chequer ? 13 : 2 + random_below(&shape, 12);
            for (uint32_t x = 1; x < end; x++) {
                set_pixel(&image, cell % 80 * 14 + x, cell / 80 * 14 + y, !is_chequer || (x + y) % 2 == 0);
            }
        }
    }
    bq_glyph_list list = plan_within_limits(&image);
    assert_int_equal(list.class_count, BQ_MAX_CLASSES);
    free(image.pixels);
}

static void the_search_stops_at_the_most_area(void **state)
{
    (void)state;
    /* Twenty sets of ten nested frames, whose boxes would cover the tile nearly four times. */
    const bq_image image = blank_picture(2 * 40, 10 * 40);
    for (uint32_t i = 0; i < image.width * image.height; i++) {
        const uint32_t x = i % image.width;
        const uint32_t y = i / image.width;
        set_pixel(&image, x, y, bq_min(bq_min(x % 40, 39 - x % 40), bq_min(y % 40, 39 - y % 40)) % 2 == 1);
    }
    bq_glyph_list list = plan_within_limits(&image);
    assert_in_range(list.count, 50, 120);
    free(image.pixels);
}

static void a_screens_period_is_found(void **state)
{
    (void)state;
    static const uint32_t periods[] = {5, 6, 8, 11};
    for (size_t i = 0; i < BQ_COUNT_OF(periods); i++) {
        const uint32_t period = periods[i];
        const bq_image image = make_screened(300, 200, period);
        bq_workspace memory = {0};
        const bq_tile_settings settings = {.cpu = BQ_CPU_PLAIN};
        const bq_tile tile = load_tile(&image, &settings, &memory);
        bq_screen screen = {0};
        assert_true(bq_find_screen(&tile, &screen));
        assert_true(screen.is_present);
        assert_int_equal(screen.period % period, 0);
        assert_true(size_at(&image, BQ_METHOD_LEVEL_3) < size_at(&image, BQ_METHOD_LEVEL_2));
        bq_workspace_free(&memory);
        free(image.pixels);
    }
}

/* The golden dictionary with a network of `size` random bytes, whose groups all have `shift`. */
static bq_status open_with_network(uint32_t size, uint8_t shift, bq_dictionary **dictionary)
{
    bq_buffer file = read_golden("small.bqd");
    bq_put_varint(&file, BQ_SECTION_NETWORK);
    bq_put_varint(&file, size);
    uint64_t seed = 7;
    for (uint32_t i = 0; i < size; i++) {
        bq_put_number(&file, i % (1 + BQ_WEIGHT_GROUP) == 0 ? shift : random_below(&seed, 256), 1);
    }
    bq_store_be32(file.data + BQ_DICTIONARY_ID_AT, bq_dictionary_id(file.data, file.size));
    const bq_status status = bq_dictionary_open(file.data, file.size, 0, dictionary);
    bq_buffer_free(&file);
    return status;
}

static void a_malformed_network_is_damage(void **state)
{
    (void)state;
    bq_dictionary *dictionary = NULL;
    assert_int_equal(open_with_network(BQ_NETWORK_BYTES - 1, 0, &dictionary), BQ_ERROR_DAMAGED);
    assert_int_equal(open_with_network(BQ_NETWORK_BYTES + 1, 0, &dictionary), BQ_ERROR_DAMAGED);
    assert_int_equal(open_with_network(BQ_NETWORK_BYTES, BQ_MAX_GROUP_SHIFT + 1, &dictionary),
                     BQ_ERROR_DAMAGED);
}

/* Weights this large overflow every sum, and any bytes decode to pixels that surprise the models. */
static void the_kernels_agree_on_any_weights_and_bytes(void **state)
{
    (void)state;
    bq_dictionary *dictionary = NULL;
    assert_int_equal(open_with_network(BQ_NETWORK_BYTES, BQ_MAX_GROUP_SHIFT, &dictionary), BQ_OK);
    const bq_image white = blank_picture(77, 90);
    uint32_t decoded = 0;
    for (uint64_t seed = 1; seed <= 16; seed++) {
        const bq_image bytes = make_picture(PICTURE_NOISE, 8, 4096, seed);
        const bq_tile_settings settings[2] = {{BQ_METHOD_LEVEL_3, BQ_CPU_PLAIN, dictionary, {0}},
                                              {BQ_METHOD_LEVEL_3, bq_best_cpu(), dictionary, {0}}};
        bq_workspace memory[2] = {0};
        bq_tile plain = load_tile(&white, &settings[0], &memory[0]);
        bq_tile best = load_tile(&white, &settings[1], &memory[1]);
        plain.kind = best.kind = seed % 2 == 0 ? BQ_TILE_MIXED : BQ_TILE_OLD_MIXED;
        bq_start_decoding(&plain.coder, bytes.pixels, 4000);
        bq_start_decoding(&best.coder, bytes.pixels, 4000);
        const bq_status status = bq_decode_level_3(&plain);
        assert_int_equal(bq_decode_level_3(&best), status);
        bq_pool_free(&plain.pool);
        bq_pool_free(&best.pool);
        assert_memory_equal(plain.canvas.origin, best.canvas.origin, white.height * plain.canvas.stride);
        decoded += status == BQ_OK;
        bq_workspace_free(&memory[0]);
        bq_workspace_free(&memory[1]);
        free(bytes.pixels);
    }
    assert_true(decoded >= 8);
    free(white.pixels);
    bq_dictionary_close(dictionary);
}

int main(int argc, char **argv)
{
    output_folder = argc > 1 ? argv[1] : NULL;
    const struct CMUnitTest tests[] = {cmocka_unit_test(squashing_undoes_stretching),
                                       cmocka_unit_test(the_features_fill_the_networks_rows),
                                       cmocka_unit_test(repeated_glyphs_are_grouped),
                                       cmocka_unit_test(glyphs_and_large_tiles_keep_their_bytes),
                                       cmocka_unit_test(the_effort_suits_the_picture),
                                       cmocka_unit_test(the_efforts_keep_their_bytes),
                                       cmocka_unit_test(a_gate_takes_over_and_gives_back),
                                       cmocka_unit_test(a_correctors_fields_keep_apart),
                                       cmocka_unit_test(boxes_past_the_limits_are_damage),
                                       cmocka_unit_test(the_search_stops_at_the_most_classes),
                                       cmocka_unit_test(the_search_stops_at_the_most_area),
                                       cmocka_unit_test(a_screens_period_is_found),
                                       cmocka_unit_test(a_malformed_network_is_damage),
                                       cmocka_unit_test(the_kernels_agree_on_any_weights_and_bytes)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
