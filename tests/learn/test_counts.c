/* Counts are exact, whatever the memory, the threads, the order and the interruptions. */
#include "tests/learn/support.h"

#include <dirent.h>

#include "learn/store/store.h"

enum { AMPLE = 256 << 20, TINY = 1 };

static const corpus IMAGES = {.end = 60, .side = 300};

static size_t runs_in(bql_store *store, bql_table table)
{
    bql_run_list list = {0};
    assert_int_equal(bql_runs_of_table(&store->database, table, 0, &list, NULL), BQ_OK);
    free(list.runs);
    return list.count;
}

static void counts_equal_brute_force_with_and_without_spills(void **state)
{
    (void)state;
    bql_store *const ample = counted_store("ample", IMAGES, 1, AMPLE);
    bql_store *const tiny = counted_store("tiny", IMAGES, 1, TINY);
    assert_true(runs_in(tiny, BQL_TABLE_PLAIN_8) > runs_in(ample, BQL_TABLE_PLAIN_8));
    assert_true(runs_in(tiny, BQL_TABLE_PLAIN_16) > runs_in(ample, BQL_TABLE_PLAIN_16));
    assert_exact_counts(ample, IMAGES);
    assert_exact_counts(tiny, IMAGES);
    assert_int_equal(fingerprint(tiny), fingerprint(ample));
    bql_store_close(ample);
    bql_store_close(tiny);
}

static void many_runs_are_merged_and_the_map_grows(void **state)
{
    (void)state;
    const corpus large = {.end = 40, .side = 1500};
    bql_store *const ample = counted_store("ample", large, 1, AMPLE);
    bql_store *const tiny = counted_store("tiny", large, 1, TINY);
    assert_true(atomic_load(&tiny->next_run) > 1000);
    assert_true(runs_in(tiny, BQL_TABLE_QUADTREE_4) < 64);
    assert_true(bql_store_describe(tiny)->file_size > 4 << 20);
    assert_int_equal(fingerprint(tiny), fingerprint(ample));
    bql_store_close(ample);
    bql_store_close(tiny);
}

static void an_image_is_never_counted_twice(void **state)
{
    (void)state;
    bql_store *const store = counted_store("store", (corpus){.end = 25, .side = IMAGES.side}, 2, AMPLE);
    corpus all = IMAGES;
    assert_int_equal(bql_count(store, next_seeded_image, &all, NULL, NULL), BQ_OK);
    assert_int_equal(all.added, 35);
    assert_exact_counts(store, IMAGES);
    bql_store_close(store);
}

static void a_failed_count_leaves_whole_images_and_carries_on(void **state)
{
    (void)state;
    bql_store *store = open_store("store", BQL_STORE_WRITE);
    corpus failing = IMAGES;
    failing.fails_at = 41;
    bql_error error;
    const bql_count_options options = {.struct_size = sizeof options, .threads = 1, .memory = TINY};
    assert_int_equal(bql_count(store, next_seeded_image, &failing, &options, &error), BQ_ERROR_IO);
    assert_says(&error, "cannot read the corpus");
    const uint32_t saved = (uint32_t)bql_store_describe(store)->images;
    assert_in_range(saved, 1, 41);
    assert_exact_counts(store, (corpus){.end = saved, .side = IMAGES.side});
    bql_store_close(store);
    store = counted_store("store", IMAGES, 3, AMPLE);
    assert_exact_counts(store, IMAGES);
    bql_store_close(store);
}

static void augmentation_spares_the_plain_counts_and_cannot_be_mixed(void **state)
{
    (void)state;
    corpus images = {.end = 12, .side = 200};
    bql_store *const plain = counted_store("plain", images, 1, AMPLE);
    bql_store *const augmented = open_store("augmented", BQL_STORE_WRITE);
    const bql_count_options options = {
        .struct_size = sizeof options, .threads = 2, .memory = AMPLE, .augment = true};
    assert_int_equal(bql_count(augmented, next_seeded_image, &images, &options, NULL), BQ_OK);
    assert_true(bql_store_describe(augmented)->augmented);
    assert_exact_counts(augmented, images);
    assert_int_not_equal(fingerprint(augmented), fingerprint(plain));
    bql_error error;
    assert_int_equal(bql_count(plain, next_seeded_image, &images, &options, &error), BQ_ERROR_ARGUMENT);
    assert_says(&error, "without augmentation");
    bql_store_close(plain);
    bql_store_close(augmented);
}

static void a_writer_is_alone_and_readers_share(void **state)
{
    (void)state;
    bql_store *const writer = open_store("store", BQL_STORE_WRITE);
    bql_store *other = NULL;
    bql_error error;
    assert_int_equal(bql_store_open("store", BQL_STORE_READ, &other, &error), BQ_ERROR_IO);
    assert_says(&error, "in use");
    bql_store_close(writer);
    bql_store *const readers[] = {open_store("store", BQL_STORE_READ), open_store("store", BQL_STORE_READ)};
    assert_int_equal(bql_store_open("store", BQL_STORE_WRITE, &other, NULL), BQ_ERROR_IO);
    assert_null(other);
    assert_int_equal(bql_count(readers[0], next_seeded_image, NULL, NULL, NULL), BQ_ERROR_ARGUMENT);
    bql_store_close(readers[0]);
    bql_store_close(readers[1]);
}

static void a_scratch_store_has_no_name(void **state)
{
    (void)state;
    bql_store *const store = open_store(".", BQL_STORE_SCRATCH);
    corpus images = {.end = 5, .side = 100};
    assert_int_equal(bql_count(store, next_seeded_image, &images, NULL, NULL), BQ_OK);
    assert_exact_counts(store, images);
    DIR *const folder = opendir(".");
    for (const struct dirent *entry = NULL; folder != NULL && (entry = readdir(folder)) != NULL;) {
        assert_int_equal(entry->d_name[0], '.');
    }
    assert_true(folder != NULL && closedir(folder) == 0);
    bql_store_close(store);
}

static bq_status add_endless_image(void *user, bql_counter *counter)
{
    const bq_image image = {1, UINT32_MAX, BQ_LAYOUT_BITS, 1, user};
    return bql_counter_add(counter, &(bql_image_id){{0}}, NULL, &image, NULL);
}

static void a_side_that_would_overflow_is_refused(void **state)
{
    (void)state;
    bql_store *const store = open_store("store", BQL_STORE_WRITE);
    assert_int_equal(bql_count(store, add_endless_image, &(uint8_t){0}, NULL, NULL), BQ_ERROR_ARGUMENT);
    bql_store_close(store);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        IN_SCRATCH_FOLDER(counts_equal_brute_force_with_and_without_spills),
        IN_SCRATCH_FOLDER(many_runs_are_merged_and_the_map_grows),
        IN_SCRATCH_FOLDER(an_image_is_never_counted_twice),
        IN_SCRATCH_FOLDER(a_failed_count_leaves_whole_images_and_carries_on),
        IN_SCRATCH_FOLDER(augmentation_spares_the_plain_counts_and_cannot_be_mixed),
        IN_SCRATCH_FOLDER(a_writer_is_alone_and_readers_share),
        IN_SCRATCH_FOLDER(a_scratch_store_has_no_name),
        IN_SCRATCH_FOLDER(a_side_that_would_overflow_is_refused),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
