/* Counting gives the same dictionary in a forked child, and when the system refuses threads. The linker sends
 * the calls of pthread_create() here. */
#include "tests/learn/support.h"

#include <errno.h>
#include <pthread.h>
#include <sys/wait.h>
#include <unistd.h>

enum { THREADS = 4, MEMORY = THREADS * (16 << 20), SIZE = 16 << 10, HANG_SECONDS = 300 };

static const corpus IMAGES = {.end = 24, .side = 200};

static atomic_uint requested;
static uint32_t granted;

/* NOLINTBEGIN(bugprone-reserved-identifier): the linker's names */
int __real_pthread_create(pthread_t *thread, const pthread_attr_t *attributes, void *(*run)(void *),
                          void *user);

int __wrap_pthread_create(pthread_t *thread, const pthread_attr_t *attributes, void *(*run)(void *),
                          void *user)
{
    return requested++ < granted ? __real_pthread_create(thread, attributes, run, user) : EAGAIN;
}
/* NOLINTEND(bugprone-reserved-identifier) */

/* No data after a failure. It asserts nothing, because a child must not jump back into cmocka. */
static built learn(uint32_t threads, uint32_t threads_granted)
{
    requested = 0;
    granted = threads_granted;
    corpus images = IMAGES;
    const bql_count_options counting = {.struct_size = sizeof counting, .threads = threads, .memory = MEMORY};
    const bql_build_options building = {.struct_size = sizeof building, .max_size = SIZE};
    built result = {NULL, 0};
    bql_store *store = NULL;
    if (bql_store_open(".", BQL_STORE_SCRATCH, &store, NULL) == BQ_OK &&
        bql_count(store, next_seeded_image, &images, &counting, NULL) == BQ_OK) {
        bql_build(store, &building, &result.data, &result.size, NULL);
    }
    bql_store_close(store);
    return result;
}

static void a_forked_child_counts_on_threads_too(void **state)
{
    (void)state;
    const built expected = learn(THREADS, THREADS);
    assert_non_null(expected.data);
    assert_int_equal(requested, THREADS - 1);
    const pid_t child = fork();
    assert_true(child >= 0);
    if (child == 0) {
        alarm(HANG_SECONDS);
        const built actual = learn(THREADS, THREADS);
        const bool same = actual.data != NULL && expected.data != NULL && actual.size == expected.size &&
                          memcmp(actual.data, expected.data, actual.size) == 0;
        _exit(same && requested == THREADS - 1 ? EXIT_SUCCESS : EXIT_FAILURE);
    }
    int status = 0;
    assert_int_equal(waitpid(child, &status, 0), child);
    assert_true(WIFEXITED(status));
    assert_int_equal(WEXITSTATUS(status), EXIT_SUCCESS);
    bq_free(expected.data);
}

static void refused_threads_change_nothing(void **state)
{
    (void)state;
    const built expected = learn(1, 0);
    assert_non_null(expected.data);
    for (uint32_t allowed = 0; allowed < THREADS - 1; allowed++) {
        assert_same_dictionary(learn(THREADS, allowed), expected);
        assert_true(requested > allowed);
    }
    bq_free(expected.data);
}

static void no_thread_count_means_the_default(void **state)
{
    (void)state;
    assert_int_equal(setenv("OMP_NUM_THREADS", "3", 1), 0);
    bq_free(learn(0, THREADS).data);
    assert_int_equal(requested + 1, 3);
}

int main(void)
{
    const struct CMUnitTest tests[] = {IN_SCRATCH_FOLDER(a_forked_child_counts_on_threads_too),
                                       IN_SCRATCH_FOLDER(refused_threads_change_nothing),
                                       IN_SCRATCH_FOLDER(no_thread_count_means_the_default)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
