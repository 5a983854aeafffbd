/* Hands a store's counts to the dictionary builder. */
#include <inttypes.h>

#include "codec/dictionary/dictionary.h"
#include "learn/base/error.h"
#include "learn/base/options.h"
#include "learn/dictionary/builder.h"
#include "learn/store/scan.h"

enum { DEFAULT_MIN_COUNT = 2, DEFAULT_LARGEST_PATCH = 16 };

_Static_assert(BQL_DEFAULT_MAX_SIZE == BQL_DEFAULT_DICTIONARY_SIZE,
               "the header and --help state the default");

typedef struct feed {
    bql_record_function visit;
    void *visitor;
} feed;

static bool pass_on(void *user, const uint64_t *key, uint64_t count)
{
    const feed *const counts = user;
    counts->visit(counts->visitor, key, count);
    return true;
}

static bq_status scan(void *store, bql_table table, bql_record_function visit, void *visitor,
                      bql_error *error)
{
    return bql_scan_table(store, table, pass_on, &(feed){visit, visitor}, error);
}

uint64_t bql_smallest_dictionary(void)
{
    return BQL_SMALLEST_DICTIONARY;
}

bq_status bql_build(bql_store *store, const bql_build_options *options, uint8_t **data, size_t *size,
                    bql_error *error)
{
    if (store == NULL || data == NULL || size == NULL) {
        return BQL_FAIL(error, BQ_ERROR_ARGUMENT, "a build needs a store and a place for its result");
    }
    *data = NULL;
    *size = 0;
    bql_build_options given;
    bq_status status = bql_read_build_options(&given, options, error);
    if (status != BQ_OK) {
        return status;
    }
    const bql_build_settings settings = {
        .max_size = given.max_size != 0 ? given.max_size : BQL_DEFAULT_DICTIONARY_SIZE,
        .min_count = given.min_count != 0 ? given.min_count : DEFAULT_MIN_COUNT,
        .largest_patch = given.largest_patch != 0 ? given.largest_patch : DEFAULT_LARGEST_PATCH,
        .has_base = !given.no_base,
        .base = given.base,
        .has_shapes = !given.no_shapes,
        .max_shapes = given.max_shapes,
        .threads = bq_max(given.threads, 1),
        .is_network_serial = given.serial_network,
        .progress = {given.progress, given.user}};
    const uint32_t largest = settings.largest_patch;
    if (largest != 2 && largest != 4 && largest != 8 && largest != 16) {
        return BQL_FAIL(error, BQ_ERROR_ARGUMENT, "the largest patch is 2, 4, 8 or 16");
    }
    if (settings.max_size < BQL_SMALLEST_DICTIONARY) {
        return BQL_FAIL(error, BQ_ERROR_ARGUMENT, "a dictionary takes a minimum of %" PRIu64 " bytes",
                        bql_smallest_dictionary());
    }
    if (given.no_base && given.base != NULL) {
        return BQL_FAIL(error, BQ_ERROR_ARGUMENT, "the options both name a base and ask for none");
    }
    if (given.base != NULL && given.base->info.has_labels && !bq_knows_patches(given.base)) {
        return BQL_FAIL(error, BQ_ERROR_ARGUMENT, "a dictionary for labels alone cannot be the base");
    }
    if (given.base != NULL && !given.base->info.has_labels &&
        given.base->arrays[BQ_ARRAY_TONE_PRIORS].size > 0) {
        return BQL_FAIL(error, BQ_ERROR_ARGUMENT,
                        "a dictionary for grey and colour pages cannot be the base");
    }
    if (store->state.images == 0 && store->state.parts == 0) {
        return BQL_FAIL(error, BQ_ERROR_ARGUMENT, "the store holds no images");
    }
    /* A cluster's ranks send one table at a time, and only to the caller's thread. */
    const bql_count_source source = {store, scan, store->other_parts.add_inputs == NULL};
    return bql_build_dictionary(&source, &settings, data, size, error);
}
