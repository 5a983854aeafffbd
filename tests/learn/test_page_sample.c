/* The page sample holds the images' own pixels, stays within its budget, and depends on the set of images
 * alone. */
#include "tests/learn/support.h"

#include "learn/base/words.h"
#include "learn/count/pieces.h"
#include "learn/pages/page_sample.h"
#include "learn/store/scan.h"

/* Each tiny image takes the least cost, so these are several budgets. */
enum { TINY_SIDE = 24, MANY = 4 * BQL_MOST_PIECES, MEMORY = 32 << 20 };

typedef struct relay {
    bql_record_function visit;
    void *visitor;
} relay;

static bool pass_on(void *user, const uint64_t *key, uint64_t count)
{
    const relay *const to = user;
    to->visit(to->visitor, key, count);
    return true;
}

static bq_status scan_store(void *store, bql_table table, bql_record_function visit, void *visitor,
                            bql_error *error)
{
    return bql_scan_table(store, table, pass_on, &(relay){visit, visitor}, error);
}

static bql_page_sample sample_of(bql_store *store)
{
    bql_page_sample sample;
    assert_int_equal(bql_read_page_sample(&(bql_count_source){store, scan_store}, &sample, NULL), BQ_OK);
    return sample;
}

/* Closes the store. */
static void assert_has_sample(bql_store *store, const bql_page_sample *expected)
{
    bql_page_sample actual = sample_of(store);
    assert_int_equal(actual.count, expected->count);
    assert_int_equal(actual.share, expected->share);
    assert_int_equal(actual.blocks, expected->blocks);
    assert_memory_equal(actual.pieces.data, expected->pieces.data, expected->pieces.size);
    assert_memory_equal(actual.keys.data, expected->keys.data, expected->keys.size);
    bql_free_page_sample(&actual);
    bql_store_close(store);
}

static bool count_header(void *user, const uint64_t *key, uint64_t count)
{
    (void)count;
    *(uint32_t *)user += bql_piece_place(key) == 0;
    return true;
}

static uint32_t stored_pieces(bql_store *store)
{
    uint32_t count = 0;
    assert_int_equal(bql_scan_table(store, BQL_TABLE_PIECES, count_header, &count, NULL), BQ_OK);
    return count;
}

static bq_status add_with_negative(void *user, bql_counter *counter)
{
    const bq_image *const image = user;
    assert_int_equal(bql_counter_add(counter, &(bql_image_id){{1}}, NULL, image, NULL), BQ_OK);
    for (size_t i = 0; i < image->stride * image->height; i++) {
        image->pixels[i] ^= UINT8_MAX;
    }
    assert_int_equal(bql_counter_add(counter, &(bql_image_id){{2}}, NULL, image, NULL), BQ_OK);
    return BQ_END;
}

static void pieces_are_the_images_tiles_on_white(void **state)
{
    (void)state;
    enum { WIDTH = BQL_PIECE_WIDTH + 37, HEIGHT = BQL_PIECE_HEIGHT + 21, STRIDE = WIDTH / 8 + 1 };
    bq_image image = {WIDTH, HEIGHT, BQ_LAYOUT_BITS, STRIDE, malloc((size_t)STRIDE * HEIGHT)};
    uint64_t seed = 1;
    for (size_t i = 0; i < (size_t)STRIDE * HEIGHT; i++) {
        const bool is_blank_tile = i / STRIDE >= BQL_PIECE_HEIGHT && i % STRIDE < BQL_PIECE_WIDTH / 8;
        image.pixels[i] =
            is_blank_tile || next_random(&seed) % 40 != 0 ? UINT8_MAX : (uint8_t)next_random(&seed);
    }
    bql_store *const store = open_store(".", BQL_STORE_SCRATCH);
    assert_int_equal(bql_count(store, add_with_negative, &image, NULL, NULL), BQ_OK);
    bql_page_sample sample = sample_of(store);
    assert_int_equal(sample.count, 3);
    assert_int_equal(sample.share, BQL_WHOLE_CORPUS);
    bq_buffer memory = {0};
    for (uint32_t i = 0; i < sample.count; i++) {
        assert_int_equal(bql_piece_at(&sample, i)->copies, 2);
        const bq_image piece = bql_draw_piece(&sample, i, &memory, NULL);
        const bq_image tile = bq_image_part(&image, piece.width % BQL_PIECE_WIDTH ? BQL_PIECE_WIDTH : 0,
                                            piece.height % BQL_PIECE_HEIGHT ? BQL_PIECE_HEIGHT : 0,
                                            BQL_PIECE_WIDTH, BQL_PIECE_HEIGHT);
        uint32_t differing = (piece.width ^ tile.width) | (piece.height ^ tile.height);
        for (uint32_t at = 0; differing == 0 && at < tile.width * tile.height; at++) {
            differing = bq_pixel_at(piece.pixels + at / tile.width * piece.stride, at % tile.width) ^
                        bq_pixel_at(tile.pixels + at / tile.width * tile.stride, at % tile.width);
        }
        assert_int_equal(differing, 0);
    }
    bq_buffer_free(&memory);
    bql_free_page_sample(&sample);
    bql_store_close(store);
    free(image.pixels);
}

static void a_sample_over_its_budget_depends_on_the_images_alone(void **state)
{
    (void)state;
    bql_store *const whole = counted_store("whole", (corpus){.end = MANY, .side = TINY_SIDE}, 1, MEMORY);
    bql_page_sample expected = sample_of(whole);
    assert_int_equal(expected.count, BQL_SAMPLE_BUDGET / BQL_LEAST_PIECE_COST);
    assert_in_range(expected.share, BQL_WHOLE_CORPUS / 5, BQL_WHOLE_CORPUS * 4 / 5);
    /* Of the distinct pieces that the share implies, some were never stored. */
    assert_in_range(stored_pieces(whole), expected.count,
                    (uint64_t)expected.count * BQL_WHOLE_CORPUS / expected.share * 9 / 10);
    bql_store_close(whole);

    assert_has_sample(
        counted_store("backwards", (corpus){.end = MANY, .side = TINY_SIDE, .backwards = true}, 2, MEMORY),
        &expected);

    bql_store *const shards[] = {
        counted_store("odd", (corpus){.first = 1, .end = MANY, .side = TINY_SIDE, .step = 2}, 1, MEMORY),
        counted_store("even", (corpus){.end = MANY, .side = TINY_SIDE, .step = 2}, 1, 1 << 20)};
    bql_store *const sum = open_store("sum", BQL_STORE_WRITE);
    assert_int_equal(bql_merge(sum, shards, 2, NULL, NULL), BQ_OK);
    assert_int_equal(bql_store_describe(sum)->unsampled_images, 0);
    assert_has_sample(sum, &expected);
    bql_store_close(shards[1]);

    corpus cut_short = {.end = MANY, .side = TINY_SIDE, .fails_at = MANY * 3 / 4};
    assert_int_equal(bql_count(shards[0], next_seeded_image, &cut_short, NULL, NULL), BQ_ERROR_IO);
    bql_store_close(shards[0]);
    assert_has_sample(counted_store("odd", (corpus){.end = MANY, .side = TINY_SIDE}, 1, MEMORY), &expected);
    bql_free_page_sample(&expected);
}

static bql_store *unsampled_store(const char *folder, corpus images)
{
    bql_store *const store = open_store(folder, BQL_STORE_WRITE);
    bql_count_options options = BQL_COUNT_OPTIONS_INIT;
    options.no_shapes = 1;
    assert_int_equal(bql_count(store, next_seeded_image, &images, &options, NULL), BQ_OK);
    return store;
}

static void stores_with_and_without_a_sample_mix(void **state)
{
    (void)state;
    bql_store *sampled = counted_store("sampled", (corpus){.first = 3, .end = 8, .side = 100}, 1, MEMORY);
    bql_page_sample expected = sample_of(sampled);
    bql_store *plain = unsampled_store("plain", (corpus){.end = 3, .side = 100});
    assert_int_equal(plain->state.tables, BQL_USUAL_TABLES);
    assert_int_equal(stored_pieces(plain), 0);
    for (size_t first = 0; first < 2; first++) {
        bql_store *const sum = open_store(".", BQL_STORE_SCRATCH);
        assert_int_equal(bql_merge(sum, first == 0 ? &plain : &sampled, 1, NULL, NULL), BQ_OK);
        assert_int_equal(bql_merge(sum, first == 0 ? &sampled : &plain, 1, NULL, NULL), BQ_OK);
        assert_int_equal(bql_store_describe(sum)->unsampled_images, 3);
        assert_has_sample(sum, &expected);
    }
    bql_store_close(plain);
    bql_store_close(sampled);
    plain = counted_store("plain", (corpus){.end = 8, .side = 100}, 1, MEMORY);
    sampled = unsampled_store("sampled", (corpus){.end = 8, .side = 100});
    assert_int_equal(bql_store_describe(plain)->unsampled_images, 3);
    assert_int_equal(bql_store_describe(sampled)->unsampled_images, 3);
    assert_has_sample(plain, &expected);
    assert_has_sample(sampled, &expected);
    bql_free_page_sample(&expected);
}

static bq_status scan_odd_keys(void *user, bql_table table, bql_record_function visit, void *visitor,
                               bql_error *error)
{
    (void)user, (void)table, (void)error;
    enum { HASH = 1 << BQL_PLACE_BITS };
    static const uint64_t keys[][BQL_MAX_KEY_WORDS] = {
        {HASH, 32, 16, 1, 1},       {HASH, 32, 16, 1, 2}, {HASH + 1, 1},     /* two pieces with one hash */
        {2 * HASH + 1, 1},                                                   /* no header */
        {3 * HASH, 32, 16, 1},      {3 * HASH + 3, 1},                       /* a block outside */
        {4 * HASH, 32, 16, 2},      {4 * HASH + 1, 1},                       /* one too few */
        {5 * HASH, 32, 16, 1},      {5 * HASH + 1, 1},    {5 * HASH + 2, 1}, /* one too many */
        {6 * HASH, 1 << 20, 16, 1}, {6 * HASH + 1, 1},                       /* too wide */
        {7 * HASH, 31, 16, 1},      {7 * HASH + 2, 1}};
    for (size_t i = 0; i < BQ_COUNT_OF(keys); i++) {
        visit(visitor, keys[i], 1);
    }
    return BQ_OK;
}

static void keys_that_make_no_piece_are_passed_over(void **state)
{
    (void)state;
    bql_page_sample sample;
    assert_int_equal(bql_read_page_sample(&(bql_count_source){NULL, scan_odd_keys}, &sample, NULL), BQ_OK);
    assert_int_equal(sample.count, 1);
    assert_int_equal(bql_piece_at(&sample, 0)->width, 31);
    bql_free_page_sample(&sample);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        IN_SCRATCH_FOLDER(pieces_are_the_images_tiles_on_white),
        IN_SCRATCH_FOLDER(a_sample_over_its_budget_depends_on_the_images_alone),
        IN_SCRATCH_FOLDER(stores_with_and_without_a_sample_mix),
        cmocka_unit_test(keys_that_make_no_piece_are_passed_over)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
