/* Level 3's network is learned from samples that merge like the counts. */
#include "tests/learn/support.h"

#include <stdlib.h>

enum { SIDE = 200, IMAGES = 12, MEMORY = 32 << 20, SIZE = 256 << 10, TOO_SMALL = 128 << 10 };

static bq_status count_samples(bql_store *store, corpus images, uint32_t threads, bql_error *error)
{
    const bql_count_options options = {
        .struct_size = sizeof options, .threads = threads, .memory = MEMORY, .network = true};
    return bql_count(store, next_seeded_image, &images, &options, error);
}

static bql_store *sampled_store(const char *folder, uint32_t first, uint32_t end, uint32_t threads)
{
    bql_store *const store = open_store(folder, BQL_STORE_WRITE);
    assert_int_equal(count_samples(store, (corpus){.first = first, .end = end, .side = SIDE}, threads, NULL),
                     BQ_OK);
    return store;
}

/* The size at level 3 of images that were not counted. Frees the file. */
static size_t measure(built file, bool has_network)
{
    bq_dictionary *dictionary = NULL;
    assert_int_equal(bq_dictionary_open(file.data, file.size, SIZE, &dictionary), BQ_OK);
    assert_int_equal(bq_dictionary_describe(dictionary)->has_network, has_network);
    const size_t total = held_out_size(dictionary, BQ_METHOD_LEVEL_3, 6, SIDE);
    bq_dictionary_close(dictionary);
    bq_free(file.data);
    return total;
}

static void shards_and_threads_give_the_same_network_and_it_pays(void **state)
{
    (void)state;
    bql_store *const whole = sampled_store("whole", 0, IMAGES, 1);
    bql_store *const shards[] = {sampled_store("late", 5, IMAGES, 2), sampled_store("early", 0, 5, 1)};
    bql_store *const sum = open_store("sum", BQL_STORE_WRITE);
    assert_int_equal(bql_merge(sum, shards, 2, NULL, NULL), BQ_OK);
    assert_true(bql_store_describe(sum)->has_samples);
    const built trained = build_dictionary(whole, SIZE);
    const bql_build_options on_threads = {.struct_size = sizeof on_threads, .max_size = SIZE, .threads = 3};
    built of_shards;
    assert_int_equal(bql_build(sum, &on_threads, &of_shards.data, &of_shards.size, NULL), BQ_OK);
    assert_same_dictionary(of_shards, trained);
    assert_true(measure(trained, true) < measure(build_dictionary(whole, TOO_SMALL), false));
    bql_store_close(whole);
    bql_store_close(shards[0]);
    bql_store_close(shards[1]);
    bql_store_close(sum);
}

static void stores_with_and_without_samples_do_not_mix(void **state)
{
    (void)state;
    bql_store *const plain = counted_store("plain", (corpus){.end = 2, .side = SIDE}, 1, MEMORY);
    bql_store *const sampled = sampled_store("sampled", 2, 4, 1);
    assert_false(bql_store_describe(plain)->has_samples);
    bql_error error;
    assert_int_equal(bql_merge(plain, &sampled, 1, NULL, &error), BQ_ERROR_ARGUMENT);
    assert_says(&error, "with samples");
    assert_int_equal(count_samples(plain, (corpus){.end = 3, .side = SIDE}, 1, &error), BQ_ERROR_ARGUMENT);
    assert_says(&error, "without samples");
    assert_int_equal(bql_count(sampled, next_seeded_image, &(corpus){0}, NULL, &error), BQ_ERROR_ARGUMENT);
    assert_says(&error, "with samples");
    bql_store_close(plain);
    bql_store_close(sampled);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        IN_SCRATCH_FOLDER(shards_and_threads_give_the_same_network_and_it_pays),
        IN_SCRATCH_FOLDER(stores_with_and_without_samples_do_not_mix)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
