/* Golden files of print tiles, and of a dictionary with shapes. Run with a folder as its argument, this
 * program writes them there. */
#include "codec/dictionary/dictionary.h"
#include "codec/dictionary/shape_section.h"
#include "tests/codec/support/ragged_print.h"
#include "tests/codec/support/volume.h"

#include <stdio.h>

enum { STORED_SHAPES = RAGGED_LETTERS + 1, SECTION_ROOM = 1 << 14 };

static const char *output_folder;

/* The average of a letter over the places that it can have against the grid. */
static bq_shape *draw_shape(bq_pool *pool, uint32_t letter, uint32_t members)
{
    bq_shape *const shape = bq_make_shape(pool, (uint32_t)ragged_width(letter) + 2 * BQ_FRAME_MARGIN,
                                          RAGGED_HEIGHT + 2 * BQ_FRAME_MARGIN, false);
    assert_non_null(shape);
    shape->members = members;
    for (uint32_t y = 0; y < shape->height; y++) {
        for (uint32_t x = 0; x < shape->width; x++) {
            for (int32_t i = 0; i < BQ_BLACK_SHADE; i++) {
                const int32_t place = members > 1 ? i : 0;
                shape->shades[y * shape->stride + x] +=
                    is_in_letter(letter, ((int32_t)x - BQ_FRAME_MARGIN) * RAGGED_CELL + 2 - place % 4,
                                 ((int32_t)y - BQ_FRAME_MARGIN) * RAGGED_CELL + 2 - place / 4);
            }
        }
    }
    return shape;
}

/* Made up rather than learned, so that the file does not change with the learner. Every field is in use. */
static void fill_section(bq_shape_section *section, bq_pool *pool)
{
    static const uint32_t members[STORED_SHAPES] = {BQ_MOST_MEMBERS, 1, 3, 7, 11};
    uint64_t random = 1;
    section->count = STORED_SHAPES;
    for (uint32_t i = 0; i < STORED_SHAPES; i++) {
        const bq_habits habits = {.lead = 70 - 30 * (int32_t)i,
                                  .advance = (ragged_width(i) + 3) * (1 << BQ_PLACE_SHIFT),
                                  .top = -13 * (1 << BQ_PLACE_SHIFT) + 9 * (int32_t)i,
                                  .family = i == 2 ? 1 : i,
                                  .last_mode = i == 1 ? BQ_MARK_COPY : BQ_MARK_MEMBER,
                                  .spaces = {{(uint16_t)(254 - 60 * i), (uint16_t)(40 - 9 * i)}}};
        section->shapes[i] = (bq_stored_shape){draw_shape(pool, i, members[i]), habits, 30 - 5 * i};
    }
    for (size_t support = 0; support < BQ_SUPPORTS; support++) {
        for (size_t i = 0; i < BQ_FILTER_WEIGHTS; i++) {
            section->filters[support].weights[i] =
                (int16_t)(bq_usual_filters[support].weights[i] + (int32_t)random_below(&random, 3) - 1);
        }
    }
    for (size_t i = 0; i < BQ_MARK_COUNTS; i++) {
        section->counts[i].of[i % 3 % 2] = random_below(&random, 3);
    }
    for (size_t i = 0; i < BQ_GUIDED_CONTEXTS; i += 15) {
        section->odds[i] = (int32_t)random_below(&random, 7) - 3;
    }
    static const bq_stored_pair pairs[] = {
        {0, 1, 2}, {0, 3, 5}, {1, 0, 1}, {3, 2, UINT8_MAX}, {BQ_AFTER_SPACE, 0, 3}, {BQ_AFTER_SPACE, 4, 1}};
    section->pair_count = BQ_COUNT_OF(pairs);
    memcpy(section->pairs, pairs, sizeof pairs);
}

/* small.bqd, with a section of shapes after its last. */
static bq_buffer make_dictionary_file(void)
{
    bq_pool pool = {0};
    bq_shape_section *const section = bq_pool_take(&pool, 1, sizeof *section);
    uint8_t *const coded = bq_pool_take(&pool, 1, SECTION_ROOM + BQ_TILE_WRITE_SLACK);
    assert_true(section != NULL && coded != NULL);
    fill_section(section, &pool);
    bq_bit_coder coder;
    bq_start_encoding(&coder, coded, SECTION_ROOM);
    assert_int_equal(bq_code_shape_section(&coder, section, NULL), BQ_OK);
    const size_t size = bq_range_finish(&coder.encoder);
    assert_in_range(size, 1, SECTION_ROOM);
    bq_buffer file = read_golden("small.bqd");
    bq_put_varint(&file, BQ_SECTION_SHAPES);
    bq_put_section(&file, coded, size);
    bq_store_be32(file.data + BQ_DICTIONARY_ID_AT, bq_dictionary_id(file.data, file.size));
    bq_pool_free(&pool);
    return file;
}

/* Many specks close together are not listed, and so make up a rest. */
static bq_image make_page(uint32_t width, uint32_t height, uint64_t seed, bool has_rest)
{
    const bq_image page = make_ragged_print(width, height, seed);
    for (int32_t i = 0; has_rest && i < 18; i++) {
        blacken(&page, 3 + 2 * i, RAGGED_LINE - 2);
    }
    return page;
}

static void ignore_region(void *user, const bq_region *region)
{
    (void)user;
    (void)region;
}

static void count_mark(void *user, const bq_coded_mark *mark)
{
    ((uint32_t *)user)[mark->guidance]++;
}

/* Each page has to be coded as print, or its file would pin nothing. Frees the pages. */
static void check(const char *stem, volume pages, recipe how, bq_guidance expected)
{
    bq_encoder *const encoder = encoder_for(how);
    assert_int_equal(bq_encoder_set(encoder, BQ_OPTION_GROUP, pages.count), BQ_OK);
    assert_int_equal(write_pages(encoder, &pages, &pages.file), BQ_OK);
    bq_encoder_destroy(encoder);
    char name[64];
    (void)snprintf(name, sizeof name, "print-%s-%s.bq", bq_method_name(how.method), stem);
    match_new_golden(name, &pages.file, output_folder);

    bq_decoder *const decoder = decoder_for(how);
    uint32_t marks[3];
    bq_decoder_set_observer(decoder, ignore_region, marks);
    bq_decoder_set_mark_observer(decoder, count_mark);
    assert_int_equal(bq_decoder_open_memory(decoder, pages.file.data, pages.file.size), BQ_OK);
    for (uint32_t i = 0; i < pages.count; i++) {
        const bq_page *page = NULL;
        memset(marks, 0, sizeof marks);
        assert_int_equal(bq_decoder_next_page(decoder, &page), BQ_OK);
        assert_int_equal(read_and_compare(decoder, &pages.pages[i]), BQ_OK);
        assert_true(marks[expected] > 0);
    }
    bq_decoder_destroy(decoder);
    free_volume(&pages);
}

/* Level 3's pages are small, since the second decoder and the fuzzer read these files too. Its first has
 * `height` rows, which must be enough for a list to pay. */
static void check_both_levels(const char *stem, const bq_dictionary *dictionary, uint32_t count,
                              uint32_t height, bq_guidance expected)
{
    for (bq_method method = BQ_METHOD_LEVEL_2; method <= BQ_METHOD_LEVEL_3; method++) {
        volume pages = {.count = count};
        for (uint32_t i = 0; i < count; i++) {
            pages.pages[i] = method == BQ_METHOD_LEVEL_2
                                 ? make_page(401 - 90 * i, 205 - 45 * i, 1 + i, i != 1)
                                 : make_page(107 - 8 * i, i == 0 ? height : 24, 1 + i, i != 1);
        }
        check(stem, pages, (recipe){.method = method, .dictionary = dictionary}, expected);
    }
}

static void a_page_alone(void **state)
{
    (void)state;
    bq_dictionary *const dictionary = open_golden_dictionary();
    check_both_levels("alone", dictionary, 1, 71, BQ_GUIDED_BY_PAGES);
    bq_dictionary_close(dictionary);
}

static void a_group(void **state)
{
    (void)state;
    const bq_dictionary *const photo = bq_dictionary_shipped(0); /* it has a network, and no shapes */
    check_both_levels("group", photo, 2, 71, BQ_GUIDED_BY_PAGES);
}

static void a_dictionary_with_shapes(void **state)
{
    (void)state;
    bq_buffer file = make_dictionary_file();
    match_new_golden("shapes.bqd", &file, output_folder);
    bq_dictionary *dictionary = NULL;
    assert_int_equal(bq_dictionary_open(file.data, file.size, 0, &dictionary), BQ_OK);
    assert_int_equal(bq_dictionary_describe(dictionary)->shapes, STORED_SHAPES);
    check_both_levels("shapes", dictionary, 2, 38, BQ_GUIDED_BY_DICTIONARY);
    bq_dictionary_close(dictionary);
    bq_buffer_free(&file);
}

int main(int argc, char **argv)
{
    output_folder = argc > 1 ? argv[1] : NULL;
    const struct CMUnitTest tests[] = {cmocka_unit_test(a_page_alone), cmocka_unit_test(a_group),
                                       cmocka_unit_test(a_dictionary_with_shapes)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
