/* What the learner's suites share. */
#include "tests/learn/support.h"

#include <ftw.h>
#include <stdio.h>
#include <unistd.h>

#include "learn/base/words.h"
#include "learn/store/scan.h"

int enter_scratch_folder(void **state)
{
    char *const folder = strdup("/tmp/bitquilt-test-XXXXXX");
    *state = folder;
    return folder != NULL && mkdtemp(folder) != NULL ? chdir(folder) : -1;
}

static int remove_entry(const char *path, const struct stat *status, int kind, struct FTW *place)
{
    (void)status, (void)kind, (void)place;
    return remove(path);
}

int leave_scratch_folder(void **state)
{
    const int result = chdir("/") | nftw(*state, remove_entry, 8, FTW_DEPTH | FTW_PHYS);
    free(*state);
    return result;
}

uint64_t next_random(uint64_t *state)
{
    uint64_t value = *state += UINT64_C(0x9e3779b97f4a7c15);
    value = (value ^ value >> 30) * UINT64_C(0xbf58476d1ce4e5b9);
    value = (value ^ value >> 27) * UINT64_C(0x94d049bb133111eb);
    return value ^ value >> 31;
}

bq_image seeded_image(uint64_t seed, uint32_t side)
{
    const uint32_t width = 1 + next_random(&seed) % side;
    const uint32_t height = 1 + next_random(&seed) % side;
    const uint64_t noise_period = UINT64_C(2) << next_random(&seed) % 12;
    const int64_t pitch = 20 + (int64_t)(next_random(&seed) % 4) * 14;
    const bq_image image = {width, height, BQ_LAYOUT_BYTES, width + 3, calloc(width + 3, height)};
    for (int64_t y = 0; y < height; y++) {
        for (int64_t x = 0; x < width; x++) {
            const int64_t across = x % pitch - pitch / 2;
            const int64_t down = y % pitch - pitch / 2;
            const bool in_disc = 9 * (across * across + down * down) < pitch * pitch;
            image.pixels[y * image.stride + x] =
                in_disc != (next_random(&seed) % noise_period == 0) ? 200 : 0;
        }
    }
    return image;
}

bq_status next_seeded_image(void *user, bql_counter *counter)
{
    corpus *const images = user;
    const uint32_t index = atomic_fetch_add(&images->taken, 1);
    const uint32_t offset = index * (images->step != 0 ? images->step : 1);
    if (images->first + offset >= images->end) {
        return BQ_END;
    }
    if (images->fails_at != 0 && index >= images->fails_at) {
        return BQ_ERROR_IO;
    }
    const uint32_t seed = images->backwards ? images->end - 1 - offset : images->first + offset;
    bql_image_id id = {{0}};
    bql_put_big(id.bytes, bql_mix(1, seed));
    char name[32];
    snprintf(name, sizeof name, "seed-%u", seed);
    const bq_image image = seeded_image(seed, images->side);
    bool added = false;
    const bq_status status = bql_counter_add(counter, &id, name, &image, &added);
    images->added += added;
    free(image.pixels);
    return status;
}

bql_store *open_store(const char *folder, bql_store_mode mode)
{
    bql_store *store = NULL;
    assert_int_equal(bql_store_open(folder, mode, &store, NULL), BQ_OK);
    return store;
}

bql_store *counted_store(const char *folder, corpus images, uint32_t threads, uint64_t memory)
{
    bql_store *const store = open_store(folder, BQL_STORE_WRITE);
    const bql_count_options options = {.struct_size = sizeof options, .threads = threads, .memory = memory};
    assert_int_equal(bql_count(store, next_seeded_image, &images, &options, NULL), BQ_OK);
    return store;
}

typedef struct patch_key {
    uint64_t words[4];
} patch_key;

typedef struct patch_list {
    uint32_t words;
    patch_key *keys;
    size_t count;
    size_t checked;
} patch_list;

static void read_in_z_order(const bq_image *image, uint32_t x, uint32_t y, uint32_t size, patch_key *key,
                            uint32_t *bits)
{
    if (size == 1) {
        uint64_t *const word = &key->words[(*bits)++ / 64];
        *word = *word << 1 | (image->pixels[y * image->stride + x] != 0);
        return;
    }
    for (uint32_t quarter = 0; quarter < 4; quarter++) {
        read_in_z_order(image, x + quarter % 2 * size / 2, y + quarter / 2 * size / 2, size / 2, key, bits);
    }
}

static int compare_keys(const void *left, const void *right)
{
    const uint64_t *const a = left;
    const uint64_t *const b = right;
    for (size_t i = 0; i < 4; i++) {
        if (a[i] != b[i]) {
            return a[i] < b[i] ? -1 : 1;
        }
    }
    return 0;
}

static bool check_patch(void *user, const uint64_t *patch, uint64_t count)
{
    patch_list *const expected = user;
    const size_t first = expected->checked;
    while (expected->checked < expected->count &&
           memcmp(&expected->keys[expected->checked], patch, expected->words * sizeof *patch) == 0) {
        expected->checked++;
    }
    return count != 0 && count == expected->checked - first;
}

void assert_exact_counts(bql_store *store, corpus images)
{
    for (uint32_t size = 2; size <= 16; size *= 2) {
        const size_t across = images.side / size;
        patch_list expected = {size == 16 ? 4 : 1,
                               calloc((images.end - images.first) * across * across + 1, sizeof(patch_key)),
                               0, 0};
        for (uint32_t seed = images.first; seed < images.end; seed++) {
            const bq_image image = seeded_image(seed, images.side);
            for (uint32_t y = 0; y + size <= image.height; y += size) {
                for (uint32_t x = 0; x + size <= image.width; x += size) {
                    read_in_z_order(&image, x, y, size, &expected.keys[expected.count++], &(uint32_t){0});
                }
            }
            free(image.pixels);
        }
        qsort(expected.keys, expected.count, sizeof(patch_key), compare_keys);
        assert_int_equal(bql_scan(store, size, check_patch, &expected, NULL), BQ_OK);
        assert_int_equal(expected.checked, expected.count);
        free(expected.keys);
    }
    assert_int_equal(bql_store_describe(store)->images, images.end - images.first);
}

typedef struct table_hash {
    uint32_t words;
    uint64_t value;
} table_hash;

static bool hash_record(void *user, const uint64_t *key, uint64_t count)
{
    table_hash *const hash = user;
    hash->value = bql_mix(bql_mix(hash->value, bql_hash_key(key, hash->words)), count);
    return true;
}

uint64_t fingerprint(bql_store *store)
{
    table_hash hash = {0, 0};
    for (bql_table table = 0; table < BQL_TABLE_PIECES; table++) {
        hash.words = bql_key_words(table);
        assert_int_equal(bql_scan_table(store, table, hash_record, &hash, NULL), BQ_OK);
    }
    return hash.value;
}

built build_dictionary(bql_store *store, uint64_t max_size)
{
    bql_build_options options = BQL_BUILD_OPTIONS_INIT;
    options.max_size = max_size;
    built result;
    assert_int_equal(bql_build(store, &options, &result.data, &result.size, NULL), BQ_OK);
    return result;
}

void assert_same_dictionary(built actual, built expected)
{
    assert_int_equal(actual.size, expected.size);
    assert_memory_equal(actual.data, expected.data, expected.size);
    bq_free(actual.data);
}

void assert_says(const bql_error *error, const char *words)
{
    if (strstr(error->text, words) == NULL) {
        fail_msg("'%s' does not say '%s'", error->text, words);
    }
}

size_t held_out_size(const bq_dictionary *dictionary, bq_method method, uint32_t count, uint32_t side)
{
    bq_encoder *const encoder = bq_encoder_create();
    bq_encoder_set_dictionary(encoder, dictionary);
    assert_int_equal(bq_encoder_set(encoder, BQ_OPTION_METHOD, method), BQ_OK);
    size_t total = 0;
    for (uint64_t seed = 100; seed < 100 + count; seed++) {
        const bq_image image = seeded_image(seed, side);
        const uint8_t *data = NULL;
        size_t size = 0;
        assert_int_equal(bq_encoder_encode(encoder, &image, NULL, &data, &size), BQ_OK);
        total += size;
        free(image.pixels);
    }
    bq_encoder_destroy(encoder);
    return total;
}
