/* A merge is exact, or it does not happen. */
#include "tests/learn/support.h"

enum { SIDE = 200, MEMORY = 32 << 20 };

static bql_store *range(const char *folder, uint32_t first, uint32_t end)
{
    return counted_store(folder, (corpus){.first = first, .end = end, .side = SIDE}, 1, MEMORY);
}

static void close_all(bql_store *const *stores, size_t count)
{
    for (size_t i = 0; i < count; i++) {
        bql_store_close(stores[i]);
    }
}

static void shards_add_up_and_a_repeated_merge_adds_nothing(void **state)
{
    (void)state;
    bql_store *const stores[] = {range("sum", 0, 10), range("whole", 0, 30), range("a", 10, 11),
                                 range("empty", 0, 0), range("b", 11, 30)};
    for (uint32_t round = 0; round < 2; round++) {
        assert_int_equal(bql_merge(stores[0], stores + 2, 3, NULL, NULL), BQ_OK);
        assert_exact_counts(stores[0], (corpus){.end = 30, .side = SIDE});
        assert_int_equal(fingerprint(stores[0]), fingerprint(stores[1]));
        assert_int_equal(bql_store_describe(stores[0])->pixels, bql_store_describe(stores[1])->pixels);
    }
    close_all(stores, 5);
}

static void a_partial_overlap_is_refused_and_leaves_no_trace(void **state)
{
    (void)state;
    bql_store *const stores[] = {range("sum", 0, 5), range("a", 5, 12), range("b", 11, 20)};
    size_t culprit = 0;
    bql_error error;
    assert_int_equal(bql_merge(stores[0], stores + 1, 2, &culprit, &error), BQ_ERROR_ARGUMENT);
    assert_int_equal(culprit, 1);
    assert_says(&error, "1 of its 9 images with the other stores, such as seed-11");
    assert_exact_counts(stores[0], (corpus){.end = 5, .side = SIDE});
    close_all(stores, 3);

    /* The refused merge had listed images 5 to 11 already. */
    bql_store *const again = range("sum", 0, 20);
    assert_exact_counts(again, (corpus){.end = 20, .side = SIDE});
    bql_store_close(again);
}

static void augmented_and_plain_stores_do_not_mix(void **state)
{
    (void)state;
    bql_store *const stores[] = {open_store("sum", BQL_STORE_WRITE), open_store("augmented", BQL_STORE_WRITE),
                                 range("plain", 3, 6)};
    const bql_count_options options = {
        .struct_size = sizeof options, .threads = 1, .memory = MEMORY, .augment = true};
    assert_int_equal(
        bql_count(stores[1], next_seeded_image, &(corpus){.end = 3, .side = SIDE}, &options, NULL), BQ_OK);
    bql_error error;
    assert_int_equal(bql_merge(stores[0], stores + 1, 2, NULL, &error), BQ_ERROR_ARGUMENT);
    assert_says(&error, "without augmentation");
    assert_int_equal(bql_merge(stores[0], stores + 1, 1, NULL, NULL), BQ_OK);
    assert_true(bql_store_describe(stores[0])->augmented);
    close_all(stores, 3);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        IN_SCRATCH_FOLDER(shards_add_up_and_a_repeated_merge_adds_nothing),
        IN_SCRATCH_FOLDER(a_partial_overlap_is_refused_and_leaves_no_trace),
        IN_SCRATCH_FOLDER(augmented_and_plain_stores_do_not_mix),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
