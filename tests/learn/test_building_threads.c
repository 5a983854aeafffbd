/* A build divides its work in the same way on any number of threads. */
#include "tests/learn/support.h"

#include "learn/base/error.h"
#include "learn/base/tasks.h"
#include "tests/codec/support/print.h"

enum { TASKS = 100, MOST_THREADS = 5, PAGES = 3, SIZE = 12 << 10 };

typedef struct trial {
    uint32_t first_failure;
    atomic_uint runs[TASKS];
    atomic_bool is_busy[MOST_THREADS];
    atomic_bool has_clash;
} trial;

static bq_status run_task(void *user, uint32_t task, uint32_t worker, bql_error *error)
{
    trial *const self = user;
    if (atomic_exchange(&self->is_busy[worker], true)) {
        self->has_clash = true;
    }
    self->runs[task]++;
    self->is_busy[worker] = false;
    return task < self->first_failure ? BQ_OK : BQL_FAIL(error, BQ_ERROR_IO, "task %u.", (unsigned)task);
}

static void each_task_runs_once_and_the_earliest_failure_is_told(void **state)
{
    (void)state;
    for (uint32_t threads = 1; threads <= MOST_THREADS; threads++) {
        trial sound = {.first_failure = TASKS};
        trial failing = {.first_failure = 40};
        bql_error error;
        assert_int_equal(bql_run_tasks(&(bql_tasks){run_task, &sound, TASKS, threads, NULL, NULL}, NULL),
                         BQ_OK);
        assert_int_equal(bql_run_tasks(&(bql_tasks){run_task, &failing, TASKS, threads, NULL, NULL}, &error),
                         BQ_ERROR_IO);
        assert_says(&error, "task 40.");
        assert_false(sound.has_clash);
        for (uint32_t task = 0; task < TASKS; task++) {
            assert_int_equal(sound.runs[task], 1);
            assert_in_range(failing.runs[task], task <= failing.first_failure, 1);
        }
    }
}

/* Together the pages have enough marks for the rounds to be divided. */
static bq_image page_of(uint32_t seed)
{
    return print_page((typeface){12, 8, 16}, 1200, 1000, seed);
}

static bq_status add_page(void *taken, bql_counter *counter)
{
    const uint32_t page = (*(uint32_t *)taken)++;
    if (page >= PAGES) {
        return BQ_END;
    }
    const bq_image image = page_of(page);
    const bq_status status = bql_counter_add(counter, &(bql_image_id){{(uint8_t)page}}, NULL, &image, NULL);
    free(image.pixels);
    return status;
}

static built build_on(bql_store *store, uint32_t threads)
{
    const bql_build_options options = {
        .struct_size = sizeof options, .max_size = SIZE, .no_base = 1, .threads = threads};
    built result;
    assert_int_equal(bql_build(store, &options, &result.data, &result.size, NULL), BQ_OK);
    return result;
}

static void shapes_do_not_depend_on_the_threads(void **state)
{
    (void)state;
    bql_store *const store = open_store("store", BQL_STORE_WRITE);
    assert_int_equal(bql_count(store, add_page, &(uint32_t){0}, NULL, NULL), BQ_OK);
    const built alone = build_on(store, 1);
    assert_same_dictionary(build_on(store, 3), alone);
    bq_dictionary *dictionary = NULL;
    assert_int_equal(bq_dictionary_open(alone.data, alone.size, 0, &dictionary), BQ_OK);
    assert_true(bq_dictionary_describe(dictionary)->shapes >= 12);
    bq_dictionary_close(dictionary);
    bq_free(alone.data);
    bql_store_close(store);
}

int main(void)
{
    const struct CMUnitTest tests[] = {cmocka_unit_test(each_task_runs_once_and_the_earliest_failure_is_told),
                                       IN_SCRATCH_FOLDER(shapes_do_not_depend_on_the_threads)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
