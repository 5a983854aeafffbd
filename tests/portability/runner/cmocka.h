/* Stands in for cmocka where a cross compiler has none: the first failure ends the program. It has only what
 * the suites that check.sh runs need. The variable TESTS is a pattern for the names of the tests to run. */
#ifndef BITQUILT_TESTS_RUNNER_H
#define BITQUILT_TESTS_RUNNER_H

#include <regex.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#define fail_msg(...)                                                                                        \
    (fprintf(stderr, "%s:%d: ", __FILE__, __LINE__), fprintf(stderr, __VA_ARGS__), fputc('\n', stderr),      \
     exit(EXIT_FAILURE))

#define assert_true(condition) ((condition) ? (void)0 : fail_msg("%s is false", #condition))
#define assert_false(condition) assert_true(!(condition))
#define assert_null(pointer) assert_true((pointer) == NULL)
#define assert_non_null(pointer) assert_true((pointer) != NULL)
#define assert_ptr_equal(a, b) assert_true((const void *)(a) == (const void *)(b))
#define assert_int_equal(a, b) assert_true((uintmax_t)(a) == (uintmax_t)(b))
#define assert_int_not_equal(a, b) assert_true((uintmax_t)(a) != (uintmax_t)(b))
#define assert_in_range(value, least, most) assert_true(is_in_range(value, least, most))
#define assert_string_equal(a, b) assert_true(strcmp(a, b) == 0)
#define assert_memory_equal(a, b, size) assert_true(memcmp(a, b, size) == 0)

struct CMUnitTest {
    const char *name;
    void (*run)(void **state);
};

/* clang-format off */
#define cmocka_unit_test(function) {#function, function}
/* clang-format on */
#define cmocka_run_group_tests(tests, set_up, tear_down)                                                     \
    run_unit_tests(tests, sizeof(tests) / sizeof *(tests), set_up, tear_down)
#define cmocka_run_group_tests_name(name, ...) cmocka_run_group_tests(__VA_ARGS__)

static inline int is_in_range(uintmax_t value, uintmax_t least, uintmax_t most)
{
    return value >= least && value <= most;
}

static inline int run_unit_tests(const struct CMUnitTest *tests, size_t count, int (*set_up)(void **),
                                 int (*tear_down)(void **))
{
    void *state = NULL;
    const char *const pattern = getenv("TESTS");
    regex_t chosen;
    assert_true(pattern != NULL && regcomp(&chosen, pattern, REG_EXTENDED | REG_NOSUB) == 0);
    assert_true(set_up == NULL || set_up(&state) == 0);
    size_t passed = 0;
    for (size_t i = 0; i < count; i++) {
        if (regexec(&chosen, tests[i].name, 0, NULL, 0) == 0) {
            tests[i].run(&state);
            printf("%s: OK\n", tests[i].name);
            passed++;
        }
    }
    regfree(&chosen);
    assert_true(passed > 0);
    return tear_down != NULL ? tear_down(&state) : 0;
}

#endif
