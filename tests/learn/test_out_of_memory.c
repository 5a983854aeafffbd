/* Refuses the learner's allocations one at a time: each failure must say how much was asked for. The linker
 * sends the allocators' calls here. */
#include "tests/codec/support/print.h"
#include "tests/learn/support.h"

#include <errno.h>
#include <lmdb.h>
#include <stdio.h>

enum { SIDE = 96, MEMORY = 1 << 20, SIZE_WITH_NETWORK = 192 << 10, MOST_SIZES = 4096 };

/* A run refuses the first request of a size that no run before it has refused. That reaches each place that
 * allocates, without a run for each of a loop's turns. */
static struct refusals {
    bool is_armed;
    size_t tolerance; /* if not 0, sizes that differ by less than one part in this many count as one */
    size_t count;
    size_t sizes[MOST_SIZES];
} refusals;

static bool must_refuse(size_t size)
{
    bool is_due = refusals.is_armed && refusals.count < MOST_SIZES;
    for (size_t i = 0; is_due && i < refusals.count; i++) {
        const size_t known = refusals.sizes[i];
        const size_t slack = refusals.tolerance != 0 ? known / refusals.tolerance : 0;
        is_due = size < known - slack || size > known + slack;
    }
    if (is_due) {
        refusals.sizes[refusals.count++] = size;
        refusals.is_armed = false;
    }
    return is_due;
}

/* NOLINTBEGIN(bugprone-reserved-identifier,bugprone-macro-parentheses): the linker's names */
#define REFUSING(type, name, refusal, size, parameters, arguments)                                           \
    type __real_##name parameters;                                                                           \
    type __wrap_##name parameters                                                                            \
    {                                                                                                        \
        return must_refuse(size) ? refusal : __real_##name arguments;                                        \
    }

REFUSING(void *, malloc, NULL, size, (size_t size), (size))
REFUSING(void *, calloc, NULL, (count * size), (size_t count, size_t size), (count, size))
REFUSING(void *, realloc, NULL, size, (void *block, size_t size), (block, size))
REFUSING(void *, aligned_alloc, NULL, size, (size_t alignment, size_t size), (alignment, size))
REFUSING(int, mdb_env_set_mapsize, ENOMEM, size, (MDB_env * environment, size_t size), (environment, size))
/* NOLINTEND(bugprone-reserved-identifier,bugprone-macro-parentheses) */

/* What the codec allocates is described by the tile that it was for, or the buffer that had to grow. */
static void assert_names_size(const bql_error *error, size_t refused)
{
    assert_says(error, "out of memory");
    char size[32];
    snprintf(size, sizeof size, " %zu bytes", refused);
    assert_says(error, size);
}

static void refuse_each_size(bq_status (*run)(void *user, bql_error *error), void *user)
{
    for (refusals.count = 0;;) {
        bql_error error = {""};
        refusals.is_armed = true;
        const bq_status status = run(user, &error);
        const bool was_refused = !refusals.is_armed;
        refusals.is_armed = false;
        assert_int_equal(status, was_refused ? BQ_ERROR_MEMORY : BQ_OK);
        if (!was_refused) {
            break;
        }
        assert_names_size(&error, refusals.sizes[refusals.count - 1]);
    }
    assert_in_range(refusals.count, 2, MOST_SIZES - 1);
}

static bq_status add_only_image(void *user, bql_counter *counter)
{
    const bq_status status = bql_counter_add(counter, &(bql_image_id){{0}}, NULL, user, NULL);
    return status == BQ_OK ? BQ_END : status;
}

static const bql_count_options EVERYTHING = {
    .struct_size = sizeof EVERYTHING, .threads = 1, .memory = MEMORY, .augment = true, .network = true};

static bq_status count(void *image, bql_error *error)
{
    bql_store *store = NULL;
    bq_status status = bql_store_open(".", BQL_STORE_SCRATCH, &store, error);
    status = status != BQ_OK ? status : bql_count(store, add_only_image, image, &EVERYTHING, error);
    bql_store_close(store);
    return status;
}

static void counting_says_how_much(void **state)
{
    (void)state;
    bq_image image = seeded_image(1, SIDE);
    refuse_each_size(count, &image);
    free(image.pixels);
}

static bq_status merge(void *user, bql_error *error)
{
    bql_store *source = user;
    bql_store *sum = NULL;
    bq_status status = bql_store_open(".", BQL_STORE_SCRATCH, &sum, error);
    status = status != BQ_OK ? status : bql_merge(sum, &source, 1, NULL, error);
    bql_store_close(sum);
    return status;
}

static bq_status build_with(bql_store *store, const bql_build_options *options, bql_error *error)
{
    built result;
    const bq_status status = bql_build(store, options, &result.data, &result.size, error);
    assert_int_equal(result.data != NULL, status == BQ_OK);
    bq_free(result.data);
    return status;
}

static bq_status build(void *store, bql_error *error)
{
    const bql_build_options options = {
        .struct_size = sizeof options, .max_size = SIZE_WITH_NETWORK, .no_base = 1};
    return build_with(store, &options, error);
}

static bq_status build_on_base(void *store, bql_error *error)
{
    return build_with(
        store, &(bql_build_options){.struct_size = sizeof(bql_build_options), .max_size = SIZE_WITH_NETWORK},
        error);
}

static void merging_and_building_say_how_much(void **state)
{
    (void)state;
    bql_store *const store = open_store("store", BQL_STORE_WRITE);
    assert_int_equal(
        bql_count(store, next_seeded_image, &(corpus){.end = 1, .side = SIDE}, &EVERYTHING, NULL), BQ_OK);
    refuse_each_size(merge, store);
    refuse_each_size(build, store);
    refusals.tolerance = 2;
    refuse_each_size(build_on_base, store);
    refusals.tolerance = 0;
    bql_store_close(store);
}

static bq_status build_small(void *store, bql_error *error)
{
    return build_with(
        store,
        &(bql_build_options){.struct_size = sizeof(bql_build_options), .max_size = 16 << 10, .no_base = 1},
        error);
}

static void learning_shapes_says_how_much(void **state)
{
    (void)state;
    bq_image page = print_page((typeface){3, 16, 8}, 200, 100, 1);
    bql_store *const store = open_store("store", BQL_STORE_WRITE);
    assert_int_equal(bql_count(store, add_only_image, &page, NULL, NULL), BQ_OK);
    refuse_each_size(build_small, store);
    bql_store_close(store);
    free(page.pixels);
}

static bq_status learn_grey(void *trainer, bql_error *error)
{
    uint8_t pixels[] = {0, 60, 120, 180, 240, 200, 100, 50};
    built result = {NULL, 0};
    bq_status status =
        bql_tone_trainer_add(trainer, &(bq_image){4, 2, BQ_LAYOUT_GREY_8, 4, pixels}, 0, error);
    status = status != BQ_OK ? status : bql_tone_trainer_build(trainer, &result.data, &result.size, error);
    bq_free(result.data);
    return status;
}

static void the_trainer_for_grey_says_how_much(void **state)
{
    (void)state;
    bql_tone_trainer *const trainer = bql_tone_trainer_create();
    refuse_each_size(learn_grey, trainer);
    bql_tone_trainer_destroy(trainer);
}

static bq_status learn_labels(void *user, bql_error *error)
{
    (void)user;
    uint8_t pixels[16][16] = {[4] = {0, 0, 1, 1, 1}, [5] = {0, 0, 1, 1, 1}};
    const bool was_armed = refusals.is_armed;
    refusals.is_armed = false;
    bql_label_trainer *const trainer = bql_label_trainer_create();
    refusals.is_armed = was_armed;
    built result = {NULL, 0};
    bq_status status =
        bql_label_trainer_add(trainer, &(bq_image){16, 16, BQ_LAYOUT_BYTES, 16, &pixels[0][0]}, NULL, error);
    status = status != BQ_OK
                 ? status
                 : bql_label_trainer_build(trainer, NULL, NULL, &result.data, &result.size, error);
    bq_free(result.data);
    bql_label_trainer_destroy(trainer);
    return status;
}

static void the_trainer_for_labels_says_how_much(void **state)
{
    (void)state;
    refuse_each_size(learn_labels, NULL);
}

int main(void)
{
    const struct CMUnitTest tests[] = {IN_SCRATCH_FOLDER(counting_says_how_much),
                                       IN_SCRATCH_FOLDER(merging_and_building_say_how_much),
                                       IN_SCRATCH_FOLDER(learning_shapes_says_how_much),
                                       cmocka_unit_test(the_trainer_for_grey_says_how_much),
                                       cmocka_unit_test(the_trainer_for_labels_says_how_much)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
