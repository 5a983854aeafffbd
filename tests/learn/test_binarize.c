/* Luma and Otsu's threshold, against their definitions. */
#include "tests/learn/support.h"

static uint8_t luma_of(const void *samples, uint32_t channels, uint32_t maximum)
{
    uint8_t luma = 0;
    uint64_t histogram[BQL_LUMA_LEVELS] = {0};
    assert_int_equal(bql_luma(&(bql_tone_image){1, 1, channels, maximum, 8, samples}, &luma, 1, histogram),
                     BQ_OK);
    assert_int_equal(histogram[luma], 1);
    return luma;
}

static void rows_follow_the_formula(void **state)
{
    (void)state;
    enum { MAX_WIDTH = 150 };
    uint64_t seed = 1;
    for (uint32_t width = 1; width <= MAX_WIDTH; width++) {
        uint8_t *const rgb = malloc((size_t)3 * width);
        for (size_t i = 0; i < (size_t)3 * width; i++) {
            rgb[i] = (uint8_t)next_random(&seed);
        }
        uint8_t luma[MAX_WIDTH];
        assert_int_equal(
            bql_luma(&(bql_tone_image){width, 1, 3, 255, (size_t)3 * width, rgb}, luma, width, NULL), BQ_OK);
        for (size_t x = 0; x < width; x++) {
            const uint8_t *const pixel = rgb + 3 * x;
            assert_int_equal(luma[x], (19595 * pixel[0] + 38470 * pixel[1] + 7471 * pixel[2] + 32768) >> 16);
        }
        free(rgb);
    }
}

static void a_grey_has_one_luma_in_every_form(void **state)
{
    (void)state;
    for (uint32_t level = 0; level < 256; level++) {
        const uint8_t grey = (uint8_t)level;
        const uint16_t deep = (uint16_t)(257 * level);
        assert_int_equal(luma_of(&grey, 1, 255), level);
        assert_int_equal(luma_of(&deep, 1, 65535), level);
        assert_int_equal(luma_of((uint8_t[]){grey, grey, grey, 255}, 4, 255), level);
        assert_int_equal(luma_of((uint16_t[]){deep, deep, deep}, 3, 65535), level);
        assert_int_equal(luma_of((uint8_t[]){grey, 0}, 2, 255), 255);
    }
    assert_int_equal(luma_of((uint8_t[]){5}, 1, 15), 85);
    assert_int_equal(luma_of((uint8_t[]){99}, 1, 15), 255);
    assert_int_equal(luma_of((uint8_t[]){0, 51}, 2, 255), 204);
}

/* The variance is (sum0 * n1 - sum1 * n0)^2 / (n0 * n1), up to a constant; 64 bits hold it for few pixels. */
static uint8_t exhaustive_threshold(const uint64_t *histogram)
{
    int64_t best[2] = {0, 1};
    uint8_t threshold = 127;
    for (int64_t candidate = 0; candidate < 255; candidate++) {
        int64_t pixels[2] = {0, 0};
        int64_t sums[2] = {0, 0};
        for (int64_t level = 0; level < 256; level++) {
            pixels[level > candidate] += (int64_t)histogram[level];
            sums[level > candidate] += (int64_t)histogram[level] * level;
        }
        const int64_t gap = sums[0] * pixels[1] - sums[1] * pixels[0];
        if (gap * gap * best[1] > best[0] * pixels[0] * pixels[1]) {
            best[0] = gap * gap;
            best[1] = pixels[0] * pixels[1];
            threshold = (uint8_t)candidate;
        }
    }
    return threshold;
}

static void otsu_picks_the_lowest_best_threshold_at_any_scale(void **state)
{
    (void)state;
    uint64_t seed = 2;
    for (uint32_t round = 0; round < 600; round++) {
        uint64_t histogram[BQL_LUMA_LEVELS] = {0};
        for (uint32_t i = 0; i <= round % 100; i++) {
            const uint8_t level = (uint8_t)next_random(&seed);
            histogram[level]++;
            histogram[255 - level] += round % 3 == 0; /* symmetry makes ties */
        }
        const uint8_t expected = exhaustive_threshold(histogram);
        assert_int_equal(bql_otsu_threshold(histogram), expected);
        for (size_t level = 0; level < BQL_LUMA_LEVELS; level++) {
            histogram[level] *= (UINT64_C(1) << 48) - 1;
        }
        assert_int_equal(bql_otsu_threshold(histogram), expected);
    }
}

static void above_the_threshold_is_white(void **state)
{
    (void)state;
    const uint8_t luma[9] = {0, 99, 100, 101, 255, 0, 200, 200, 100};
    uint8_t bits[2] = {0xff, 0xff};
    uint8_t bytes[9];
    assert_int_equal(bql_apply_threshold(luma, 9, 100, &(bq_image){9, 1, BQ_LAYOUT_BITS, 2, bits}), BQ_OK);
    assert_int_equal(bql_apply_threshold(luma, 9, 100, &(bq_image){9, 1, BQ_LAYOUT_BYTES, 9, bytes}), BQ_OK);
    assert_memory_equal(bits, ((uint8_t[]){0xe4, 0x80}), sizeof bits);
    assert_memory_equal(bytes, ((uint8_t[]){1, 1, 1, 0, 0, 1, 0, 0, 1}), sizeof bytes);
    assert_int_equal(bql_apply_threshold(luma, 9, 100, &(bq_image){9, 1, BQ_LAYOUT_BITS, 1, bits}),
                     BQ_ERROR_ARGUMENT);
    assert_int_equal(bql_luma(&(bql_tone_image){1, 1, 5, 255, 5, luma}, bytes, 1, NULL), BQ_ERROR_ARGUMENT);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(rows_follow_the_formula),
        cmocka_unit_test(a_grey_has_one_luma_in_every_form),
        cmocka_unit_test(otsu_picks_the_lowest_best_threshold_at_any_scale),
        cmocka_unit_test(above_the_threshold_is_white),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
