/* One point of a study. */
#include "tools/command/study/measure/trial.h"

#include "tools/command/shared/cli/progress.h"
#include "tools/command/shared/cli/threads.h"

static const bq_method METHODS[STUDY_METHODS] = {BQ_METHOD_LEVEL_1, BQ_METHOD_LEVEL_2, BQ_METHOD_LEVEL_3,
                                                 BQ_METHOD_PAPER};

static bool code_with(const bench *on, const bq_dictionary *dictionary, trial *point)
{
    point->total.pages = on->tests.count;
    point->total.pixels = on->tests.pixels;
    for (studied_method method = 0; method < STUDY_METHODS; method++) {
        const bool is_slow = method == STUDY_LEVEL_3;
        if (is_slow && (on->no_level_3 || !point->has_level_3)) {
            continue;
        }
        const measure_options options = {
            .method = METHODS[method],
            .dictionary = dictionary,
            .depth = is_slow && !point->decodes_level_3 ? MEASURE_SIZE : point->depth,
            .no_shapes = on->no_shapes,
            .threads = on->threads,
            .page_bytes = point->page_bytes != NULL ? point->page_bytes + method * on->tests.count : NULL};
        if (!measure_test_set(&on->tests, &options, &point->methods[method])) {
            return false;
        }
        point->total.bytes[method] = point->methods[method].bytes;
        point->total.decode_seconds[method] = point->methods[method].decode_seconds;
    }
    return true;
}

/* NULL after a failure. */
static bq_dictionary *build(const named_store *store, const bql_build_options *options)
{
    uint8_t *data = NULL;
    size_t size = 0;
    bql_error error;
    const bool done = check_store(store, bql_build(store->store, options, &data, &size, &error), &error);
    bq_dictionary *const dictionary = done ? open_built_dictionary(data, size) : NULL;
    bq_free(data);
    return dictionary;
}

bool run_trial(const bench *on, trial *point, const trial *previous)
{
    point->build.threads = resolve_threads(on->threads);
    bq_dictionary *const dictionary = build(&on->store, &point->build);
    if (dictionary == NULL) {
        return false;
    }
    const bq_dictionary_info *const info = bq_dictionary_describe(dictionary);
    bool done = true;
    if (previous != NULL && previous->dictionary_id == info->id &&
        previous->total.dictionary_bytes == info->file_size) {
        const bql_build_options asked = point->build;
        *point = *previous;
        point->build = asked;
    } else {
        point->dictionary_id = info->id;
        point->shapes = info->shapes;
        point->total.dictionary_bytes = info->file_size;
        done = code_with(on, dictionary, point);
    }
    bq_dictionary_close(dictionary);
    progress_advance(1);
    return done;
}

bool run_shipped_trial(const bench *on, trial *point)
{
    return code_with(on, NULL, point);
}
