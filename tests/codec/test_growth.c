/* What later releases will add to: the structs, the table of methods and the list of shipped dictionaries. */
#include "codec/base/sized.h"
#include "codec/dictionary/choose.h"
#include "codec/methods/table.h"
#include "tests/codec/support/coding.h"

/* bq_source as a later release might have it. */
typedef struct grown_source {
    bq_source first;
    uint64_t added;
} grown_source;

static int64_t read_all(void *user, uint8_t *data, size_t size)
{
    bq_parser *file = user;
    size = size < file->left ? size : file->left;
    memcpy(data, bq_get_bytes(file, size), size);
    return (int64_t)size;
}

static void a_grown_library_takes_todays_struct(void **state)
{
    (void)state;
    /* On the heap, so that a sanitizer sees a read past its end. */
    bq_source *todays = calloc(1, sizeof *todays);
    *todays = (bq_source){sizeof *todays, .read = read_all, .size = 9};
    grown_source known = {.added = 7};
    assert_true(bq_read_sized(&known, sizeof known, BQ_SIZE_THROUGH(bq_source, size), todays));
    assert_true(known.first.read == read_all && known.first.size == 9 && known.added == 7);
    free(todays);
}

static void todays_library_takes_a_grown_struct_unless_it_sets_more(void **state)
{
    (void)state;
    bq_buffer file = read_golden("scan-level-2.bq");
    bq_decoder *decoder = bq_decoder_create();
    const uint32_t released = BQ_SIZE_THROUGH(bq_source, size);
    const struct {
        uint32_t size;
        uint32_t added;
        bq_status status;
    } cases[] = {{released, 1, BQ_OK},
                 {sizeof(grown_source), 0, BQ_OK},
                 {sizeof(grown_source), 1, BQ_ERROR_ARGUMENT},
                 {released - 1, 0, BQ_ERROR_ARGUMENT}};
    for (size_t i = 0; i < BQ_COUNT_OF(cases); i++) {
        bq_parser bytes = {file.data, file.size, false};
        const grown_source source = {{cases[i].size, &bytes, read_all}, cases[i].added};
        assert_int_equal(bq_decoder_open(decoder, &source.first), cases[i].status);
    }
    bq_decoder_destroy(decoder);
    bq_buffer_free(&file);
}

static void defaults_fill_a_struct_of_any_size(void **state)
{
    (void)state;
    static const bq_metadata usual = BQ_METADATA_INIT;
    for (uint32_t size = sizeof usual - 8; size <= sizeof usual + 8; size += 8) {
        bq_metadata room[2];
        bq_metadata expected[2] = {0};
        memset(room, 0xEE, sizeof room);
        memcpy(expected, &usual, sizeof usual);
        memset((uint8_t *)expected + size, 0xEE, sizeof expected - size);
        expected->struct_size = size;
        bq_metadata_init(room, size);
        assert_memory_equal(room, expected, sizeof room);
    }
}

static void every_row_of_the_table_is_whole(void **state)
{
    (void)state;
    for (bq_method method = 0; method <= BQ_METHOD_LIMIT; method++) {
        const bq_method_info *info = bq_method_describe(method);
        const bq_tile_coder *coders[2] = {bq_find_coder(method, BQ_LAYOUT_BITS),
                                          bq_find_coder(method, BQ_LAYOUT_RGB_8)};
        assert_true((info != NULL) == (coders[0] != NULL || coders[1] != NULL));
        assert_true(info == NULL || (info->summary != NULL && info->name == bq_method_name(method)));
        for (size_t i = 0; i < 2; i++) {
            if (coders[i] != NULL) {
                assert_true(coders[i]->encode != NULL && coders[i]->decode != NULL && coders[i]->kinds != 0);
                assert_int_equal(bq_count_ones(coders[i]->tile_width) + bq_count_ones(coders[i]->tile_height),
                                 2);
                assert_in_range(coders[i]->tile_width, 64, BQ_MAX_TILE_SIDE);
                assert_in_range(coders[i]->tile_height, 64, BQ_MAX_TILE_SIDE);
            }
        }
        assert_true(coders[0] == NULL || (coders[0]->kinds & (1 << BQ_TILE_FLAT | 1 << BQ_TILE_RAW)) == 0);
    }
}

static void grey_pages_take_the_newest_dictionary_that_knows_them(void **state)
{
    (void)state;
    static const bq_dictionary bilevel[2];
    static const bq_dictionary grey[3] = {{.arrays[BQ_ARRAY_TONE_PRIORS].size = 1},
                                          {.arrays[BQ_ARRAY_TONE_PRIORS].size = 1},
                                          {.arrays[BQ_ARRAY_TONE_PRIORS].size = 1}};
    const bq_dictionary *const shipped[] = {&bilevel[0], &grey[0], &grey[1], &bilevel[1], NULL};
    assert_ptr_equal(bq_choose_tone_dictionary(shipped, NULL), &grey[1]);
    assert_ptr_equal(bq_choose_tone_dictionary(shipped, &bilevel[0]), &grey[1]);
    assert_ptr_equal(bq_choose_tone_dictionary(shipped, &grey[2]), &grey[2]);
    assert_ptr_equal(bq_choose_tone_dictionary(shipped + 4, &bilevel[0]), &bilevel[0]);
    assert_null(bq_choose_tone_dictionary(shipped + 4, NULL));

    static const bq_dictionary labels[2] = {
        {.info.has_labels = true, .arrays[BQ_ARRAY_TONE_PRIORS].size = 1},
        {.info.has_labels = true, .arrays[BQ_ARRAY_TONE_PRIORS].size = 1}};
    const bq_dictionary *const later[] = {&grey[0], &labels[0], &labels[1], &bilevel[0], NULL};
    assert_ptr_equal(bq_choose_tone_dictionary(later, NULL), &grey[0]);
    assert_ptr_equal(bq_choose_label_dictionary(later, &grey[2]), &labels[1]);
    assert_ptr_equal(bq_choose_label_dictionary(later, &labels[0]), &labels[0]);
    assert_null(bq_choose_label_dictionary(shipped, &grey[2]));
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_grown_library_takes_todays_struct),
        cmocka_unit_test(todays_library_takes_a_grown_struct_unless_it_sets_more),
        cmocka_unit_test(defaults_fill_a_struct_of_any_size),
        cmocka_unit_test(every_row_of_the_table_is_whole),
        cmocka_unit_test(grey_pages_take_the_newest_dictionary_that_knows_them)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
