/* The vector form of each operation on lanes against its plain twin. */
#include "tests/codec/support/coding.h"
#include "tests/codec/support/lanes.h"

/* Half of the shorts are at or next to a limit. */
static int32_t random_lane(uint64_t *seed)
{
    static const uint32_t limits[] = {0, 0, 1, 0x7FFF, 0x8000, 0x8000, 0xFFFF, 0xFFFF};
    uint32_t lane = 0;
    for (size_t half = 0; half < 2; half++) {
        const uint32_t choice = random_below(seed, 2 * BQ_COUNT_OF(limits));
        lane = lane << 16 | (choice < BQ_COUNT_OF(limits) ? limits[choice] : random_below(seed, 1 << 16));
    }
    return (int32_t)lane;
}

static void compare_with_plain(void (*try_vectors)(lane_trial *))
{
    uint64_t seed = 1;
    for (uint32_t round = 0; round < 5000; round++) {
        lane_trial plain = {.shift = 1 + round % 15};
        for (size_t i = 0; i < BQ_LANES; i++) {
            plain.a[i] = random_lane(&seed);
            plain.b[i] = round % 8 == 0 ? plain.a[i] : random_lane(&seed);
        }
        lane_trial vectors = plain;
        try_plain_lanes(&plain);
        try_vectors(&vectors);
        assert_memory_equal(vectors.results, plain.results, sizeof plain.results);
    }
}

static void the_baseline_agrees_with_the_plain_twin(void **state)
{
    (void)state;
    compare_with_plain(try_lanes);
}

static void avx2_agrees_with_the_plain_twin(void **state)
{
    (void)state;
#ifdef BQ_HAVE_AVX2_BUILD
    if (bq_best_cpu() != BQ_CPU_PLAIN) {
        compare_with_plain(try_avx2_lanes);
    }
#endif
}

int main(void)
{
    const struct CMUnitTest tests[] = {cmocka_unit_test(the_baseline_agrees_with_the_plain_twin),
                                       cmocka_unit_test(avx2_agrees_with_the_plain_twin)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
