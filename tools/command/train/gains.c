/* train --test: what the new dictionary gains over the shipped ones. */
#include "tools/command/train/gains.h"

#include <inttypes.h>

#include "tools/command/shared/cli/messages.h"
#include "tools/command/shared/cli/progress.h"
#include "tools/command/shared/testing/measure.h"
#include "tools/command/shared/testing/overlap.h"

enum { LEVELS = 3 };

typedef struct comparison {
    measurement shipped;
    measurement own;
} comparison;

static bool compare_levels(const test_set *tests, const bq_dictionary *own, uint64_t threads,
                           comparison levels[LEVELS])
{
    progress_begin("testing", (uint64_t)tests->count * 2 * LEVELS, "files");
    bool done = true;
    for (uint32_t i = 0; done && i < LEVELS; i++) {
        measure_options options = {.method = (bq_method)(i + 1), .threads = threads, .counts_progress = true};
        done = measure_test_set(tests, &options, &levels[i].shipped);
        options.dictionary = own;
        done = done && measure_test_set(tests, &options, &levels[i].own);
    }
    progress_end();
    return done;
}

static void print_level(FILE *stream, uint32_t level, const comparison *sizes, uint64_t pages,
                        uint64_t dictionary_bytes)
{
    const uint64_t shipped = sizes->shipped.bytes;
    const uint64_t own = sizes->own.bytes;
    fprintf(stream, "level %" PRIu32 " %12" PRIu64 " %12" PRIu64 " %+8.1f%%   ", level, shipped, own,
            100 * (double)own / (double)shipped - 100);
    const uint64_t break_even = break_even_pages(dictionary_bytes, pages, own, shipped);
    if (break_even != 0) {
        fprintf(stream, "after %" PRIu64 " page%s\n", break_even, plural(break_even));
    } else {
        fputs("never\n", stream);
    }
}

bool print_gains(FILE *stream, const test_set *tests, const uint8_t *dictionary, size_t size,
                 uint64_t threads)
{
    const uint64_t overlap = warn_of_overlap(tests);
    bq_dictionary *const own = open_built_dictionary(dictionary, size);
    comparison levels[LEVELS];
    const bool done = own != NULL && compare_levels(tests, own, threads, levels);
    bq_dictionary_close(own);
    if (!done) {
        return false;
    }
    bool has_stacks = false;
    for (size_t i = 0; i < tests->count; i++) {
        has_stacks |= tests->images[i].is_continuation;
    }
    fprintf(stream, "%zu test page%s, one file a %s, in bytes:\n", tests->count, plural(tests->count),
            has_stacks ? "stack" : "page");
    fprintf(stream, "%20s %12s %9s   pays for its %zu bytes\n", "shipped", "new", "change", size);
    for (uint32_t i = 0; i < LEVELS; i++) {
        print_level(stream, i + 1, &levels[i], tests->count, size);
    }
    if (overlap != 0) {
        fprintf(stream, "It has learned from %" PRIu64 " of these pages, so new ones will gain less.\n",
                overlap);
    }
    return true;
}
