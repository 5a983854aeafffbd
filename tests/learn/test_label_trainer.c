/* The trainer for label maps: what it takes pages for, that order does not matter, and that it pays. */
#include "tests/learn/support.h"

#include "learn/labels/pool.h"

enum { SIDE = 96, FILES = 6 };

/* Diamonds with notched edges, which no shipped dictionary has seen. They grow with `slice`. */
static bq_image notched(uint64_t seed, int32_t slice, uint32_t labels, uint8_t pixels[SIDE][SIDE])
{
    memset(pixels, 0, (size_t)SIDE * SIDE);
    for (uint32_t shape = 0; shape < 4; shape++) {
        const int32_t middle_x = (int32_t)(next_random(&seed) % SIDE);
        const int32_t middle_y = (int32_t)(next_random(&seed) % SIDE);
        for (int32_t at = 0; at < SIDE * SIDE; at++) {
            const int32_t down = abs(at / SIDE - middle_y);
            if (abs(at % SIDE - middle_x) + down + 3 * (down % 5 == 0) < 22 + slice) {
                pixels[at / SIDE][at % SIDE] = (uint8_t)(1 + shape % labels);
            }
        }
    }
    return (bq_image){SIDE, SIDE, BQ_LAYOUT_GREY_8, SIDE, &pixels[0][0]};
}

static bql_label_page add(bql_label_trainer *trainer, bq_image page)
{
    bql_label_page kind = BQL_NO_LABELS;
    bql_error error;
    assert_int_equal(bql_label_trainer_add(trainer, &page, &kind, &error), BQ_OK);
    return kind;
}

static void it_says_what_a_page_is(void **state)
{
    (void)state;
    uint8_t pixels[SIDE][SIDE];
    bql_label_trainer *const trainer = bql_label_trainer_create();
    bq_image page = notched(1, 0, 3, pixels);
    assert_int_equal(add(trainer, page), BQL_LABEL_MAP);
    assert_int_equal(add(trainer, notched(1, 1, 3, pixels)), BQL_SLICE);
    uint64_t seed = 2;
    for (size_t at = 0; at < sizeof pixels; at++) {
        page.pixels[at] = (uint8_t)next_random(&seed);
    }
    assert_int_equal(add(trainer, page), BQL_NO_LABELS);
    page = notched(1, 0, 3, pixels);
    page.layout = BQ_LAYOUT_BYTES;
    assert_int_equal(add(trainer, page), BQL_LONE_MASK);
    memset(pixels, 0, sizeof pixels);
    assert_int_equal(add(trainer, page), BQL_LONE_MASK);
    assert_int_equal(add(trainer, page), BQL_LONE_MASK);
    bql_label_trainer_destroy(trainer);
}

static const bq_dictionary *shipped_labels(void)
{
    uint32_t index = 0;
    while (!bq_dictionary_describe(bq_dictionary_shipped(index))->has_labels) {
        index++;
    }
    return bq_dictionary_shipped(index);
}

static built train(bool backwards)
{
    uint8_t pixels[SIDE][SIDE];
    bql_error error;
    bql_label_trainer *const all = bql_label_trainer_create();
    for (uint32_t file = 0; file < FILES; file++) {
        bql_label_trainer *const one = bql_label_trainer_create();
        for (int32_t slice = 0; slice < 2; slice++) {
            add(one, notched(backwards ? FILES - file : 1 + file, slice, 3, pixels));
        }
        assert_int_equal(bql_label_trainer_merge(all, one, &error), BQ_OK);
        bql_label_trainer_destroy(one);
    }
    built made;
    assert_int_equal(bql_label_trainer_build(all, shipped_labels(), NULL, &made.data, &made.size, &error),
                     BQ_OK);
    bql_label_trainer_destroy(all);
    return made;
}

static size_t held_out(const bq_dictionary *dictionary, bq_method level)
{
    uint8_t pixels[SIDE][SIDE];
    bq_encoder *const encoder = bq_encoder_create();
    bq_encoder_set(encoder, BQ_OPTION_METHOD, level);
    bq_encoder_set_dictionary(encoder, dictionary);
    size_t total = 0;
    for (uint64_t seed = 100; seed < 104; seed++) {
        const bq_image page = notched(seed, 0, 3, pixels);
        const uint8_t *data = NULL;
        size_t size = 0;
        assert_int_equal(bq_encoder_encode(encoder, &page, NULL, &data, &size), BQ_OK);
        total += size;
    }
    bq_encoder_destroy(encoder);
    return total;
}

static void training_pays_in_any_order(void **state)
{
    (void)state;
    const built made = train(false);
    assert_same_dictionary(train(true), made);
    bq_dictionary *dictionary = NULL;
    assert_int_equal(bq_dictionary_open(made.data, made.size, 0, &dictionary), BQ_OK);
    for (bq_method level = BQ_METHOD_LEVEL_1; level <= BQ_METHOD_LEVEL_3; level++) {
        assert_in_range(held_out(dictionary, level), 1, held_out(NULL, level) * 9 / 10);
    }
    bq_dictionary_close(dictionary);
    bq_free(made.data);
}

static void what_it_refuses(void **state)
{
    (void)state;
    uint8_t pixels[SIDE][SIDE] = {{0}};
    bql_error error;
    built made;
    bql_label_trainer *const trainer = bql_label_trainer_create();
    assert_int_equal(bql_label_trainer_add(trainer,
                                           &(bq_image){SIDE, SIDE, BQ_LAYOUT_GREY_16, SIDE, &pixels[0][0]},
                                           NULL, &error),
                     BQ_ERROR_ARGUMENT);
    assert_int_equal(bql_label_trainer_merge(trainer, trainer, &error), BQ_ERROR_ARGUMENT);
    for (uint32_t flat_pages = 0; flat_pages < 2; flat_pages++) {
        assert_int_equal(bql_label_trainer_build(trainer, NULL, NULL, &made.data, &made.size, &error),
                         BQ_ERROR_ARGUMENT);
        assert_says(&error, "no boundary");
        add(trainer, (bq_image){SIDE, SIDE, BQ_LAYOUT_GREY_8, SIDE, &pixels[0][0]});
    }
    add(trainer, notched(1, 0, 3, pixels));
    assert_int_equal(
        bql_label_trainer_build(trainer, bq_dictionary_shipped(0), NULL, &made.data, &made.size, &error),
        BQ_ERROR_ARGUMENT);
    assert_says(&error, "not learned from labels");
    assert_int_equal(bql_label_trainer_build(trainer, NULL, &(bq_attachment){&pixels[0][0], SIDE}, &made.data,
                                             &made.size, &error),
                     BQ_ERROR_ARGUMENT);
    assert_null(made.data);
    bql_label_trainer_destroy(trainer);
}

static void a_full_pool_keeps_the_lowest_ranks_in_any_order(void **state)
{
    (void)state;
    bql_pool pools[2] = {{.most = 40}, {.most = 40}};
    for (uint32_t i = 0; i < 1000; i++) {
        const uint32_t numbers[2] = {i * 7 % 1000, 999 - i};
        for (size_t p = 0; p < 2; p++) {
            bql_pool_add(&pools[p], numbers[p] / 3, &(bq_label_example){.quick = (uint16_t)numbers[p]});
            assert_in_range(bql_pool_count(&pools[p]), 1, 50);
        }
    }
    for (size_t p = 0; p < 2; p++) {
        bql_pool_settle(&pools[p]);
        assert_int_equal(bql_pool_count(&pools[p]), 40);
        for (size_t i = 0; i < 40; i++) {
            assert_int_equal(bql_pool_items(&pools[p])[i].example.quick, i);
        }
        bq_buffer_free(&pools[p].items);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(it_says_what_a_page_is), cmocka_unit_test(training_pays_in_any_order),
        cmocka_unit_test(what_it_refuses), cmocka_unit_test(a_full_pool_keeps_the_lowest_ranks_in_any_order)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
