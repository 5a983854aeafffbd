/* A dictionary starts from its base's tables, priors and network, and the corpus moves them. */
#include "tests/learn/support.h"

#include "codec/dictionary/dictionary.h"

enum { MEMORY = 32 << 20, ROOMY = 1 << 20, SIDE = 200 };

static const bq_dictionary *shipped(const char *name)
{
    uint32_t index = 0;
    while (strcmp(bq_dictionary_describe(bq_dictionary_shipped(index))->name, name) != 0) {
        index++;
    }
    return bq_dictionary_shipped(index);
}

static bq_dictionary *learn(bql_store *store, bql_build_options options)
{
    options.struct_size = sizeof options;
    built file;
    assert_int_equal(bql_build(store, &options, &file.data, &file.size, NULL), BQ_OK);
    bq_dictionary *dictionary = NULL;
    assert_int_equal(bq_dictionary_open(file.data, file.size, options.max_size, &dictionary), BQ_OK);
    bq_free(file.data);
    return dictionary;
}

static bool have_same_array(const bq_dictionary *a, const bq_dictionary *b, bq_array_name name)
{
    return a->arrays[name].size == b->arrays[name].size &&
           memcmp(a->arrays[name].data, b->arrays[name].data, a->arrays[name].size) == 0;
}

static void a_corpus_that_teaches_nothing_leaves_the_base(void **state)
{
    (void)state;
    static const char *const names[] = {"photo", "scan", "mask", "slice", "halftone"};
    bql_store *const store = counted_store("store", (corpus){.end = 1, .side = 1}, 1, MEMORY);
    for (size_t i = 0; i < BQ_COUNT_OF(names); i++) {
        const bq_dictionary *const base = shipped(names[i]);
        bq_dictionary *const own = learn(store, (bql_build_options){.max_size = ROOMY, .base = base});
        assert_true(have_same_array(own, base, BQ_ARRAY_PRIORS));
        assert_true(have_same_array(own, base, BQ_ARRAY_NETWORK));
        for (size_t size = 1; size < 4; size++) {
            assert_in_range(own->info.entries[size], base->info.entries[size] * 9 / 10,
                            base->info.entries[size]);
        }
        assert_true(100 * held_out_size(own, BQ_METHOD_LEVEL_1, 12, SIDE) <=
                    102 * held_out_size(base, BQ_METHOD_LEVEL_1, 12, SIDE));
        assert_true(100 * held_out_size(own, BQ_METHOD_PAPER, 12, SIDE) <=
                    102 * held_out_size(base, BQ_METHOD_PAPER, 12, SIDE));
        bq_dictionary_close(own);
    }
    bql_store_close(store);
}

typedef struct heard {
    uint32_t stages;
    const char *stage;
    uint64_t done;
    uint64_t total;
} heard;

static void listen_to(void *user, const char *stage, uint64_t done, uint64_t total)
{
    heard *const self = user;
    if (stage != self->stage) {
        assert_int_equal(self->done, self->total);
        assert_int_equal(done, 0);
        *self = (heard){self->stages + 1, stage, 0, total};
    }
    assert_int_equal(total, self->total);
    assert_in_range(done, self->done, total);
    self->done = done;
}

static void a_few_images_gain_at_every_level(void **state)
{
    (void)state;
    bql_store *const store = counted_store("store", (corpus){.end = 40, .side = SIDE}, 1, MEMORY);
    const bq_dictionary *const base = shipped("photo");
    heard progress = {0};
    bq_dictionary *const own =
        learn(store,
              (bql_build_options){.max_size = ROOMY, .base = base, .progress = listen_to, .user = &progress});
    assert_true(progress.stages >= 3 && progress.done == progress.total);
    assert_false(have_same_array(own, base, BQ_ARRAY_NETWORK));
    for (bq_method method = BQ_METHOD_LEVEL_1; method <= BQ_METHOD_LEVEL_3; method++) {
        assert_true(held_out_size(own, method, 12, SIDE) < held_out_size(base, method, 12, SIDE));
    }
    bq_dictionary_close(own);
    bql_store_close(store);
}

static void a_base_is_cut_down_to_the_size_and_the_largest_patch(void **state)
{
    (void)state;
    bql_store *const store = counted_store("store", (corpus){.end = 1, .side = 16}, 1, MEMORY);
    const bq_dictionary *const base = shipped("scan");
    bq_dictionary *const small =
        learn(store, (bql_build_options){.max_size = 40 << 10, .base = base, .largest_patch = 4});
    assert_false(small->info.has_network);
    assert_int_equal(small->info.template_pixels, 14);
    assert_true(small->info.entries[1] > 1000 && small->info.entries[2] == 0);
    /* And it serves as a base itself, though it has no network and splits the larger patches. */
    bq_dictionary *const second = learn(store, (bql_build_options){.max_size = ROOMY, .base = small});
    assert_false(second->info.has_network);
    assert_true(second->info.entries[1] > 1000);
    bq_dictionary_close(second);
    bq_dictionary_close(small);
    bql_store_close(store);
}

static bq_status add_dither(void *user, bql_counter *counter)
{
    (void)user;
    static uint8_t pixels[SIDE][SIDE];
    for (uint32_t y = 0; y < SIDE; y++) {
        for (uint32_t x = 0; x < SIDE; x++) {
            const uint32_t threshold = (x ^ y) % 2 * 8 + y % 2 * 4 + ((x ^ y) & 2) + y / 2 % 2;
            pixels[y][x] = threshold < 16 * x / SIDE;
        }
    }
    const bq_image image = {SIDE, SIDE, BQ_LAYOUT_BYTES, SIDE, &pixels[0][0]};
    const bq_status status = bql_counter_add(counter, &(bql_image_id){{1}}, NULL, &image, NULL);
    return status == BQ_OK ? BQ_END : status;
}

static void the_nearest_base_is_the_default(void **state)
{
    (void)state;
    bql_store *const store = open_store(".", BQL_STORE_SCRATCH);
    assert_int_equal(bql_count(store, add_dither, NULL, NULL, NULL), BQ_OK);
    bq_dictionary *const chosen = learn(store, (bql_build_options){0});
    bq_dictionary *const named = learn(store, (bql_build_options){.base = shipped("halftone")});
    bq_dictionary *const alone = learn(store, (bql_build_options){.no_base = 1});
    assert_int_equal(chosen->info.id, named->info.id);
    assert_true(chosen->info.has_network && !alone->info.has_network);

    bql_build_options both = BQL_BUILD_OPTIONS_INIT;
    both.base = named;
    both.no_base = 1;
    built file;
    assert_int_equal(bql_build(store, &both, &file.data, &file.size, NULL), BQ_ERROR_ARGUMENT);
    bq_dictionary_close(chosen);
    bq_dictionary_close(named);
    bq_dictionary_close(alone);
    bql_store_close(store);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        IN_SCRATCH_FOLDER(a_corpus_that_teaches_nothing_leaves_the_base),
        IN_SCRATCH_FOLDER(a_few_images_gain_at_every_level),
        IN_SCRATCH_FOLDER(a_base_is_cut_down_to_the_size_and_the_largest_patch),
        IN_SCRATCH_FOLDER(the_nearest_base_is_the_default)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
