#include "tools/command/train/tone_training.h"

#include <inttypes.h>
#include <stdlib.h>

#include "tools/command/shared/cli/progress.h"
#include "tools/command/shared/corpus/skipping.h"
#include "tools/command/shared/testing/overlap.h"
#include "tools/imageio/page_reader.h"
#include "tools/imageio/streams/memory.h"
#include "tools/imageio/tones.h"

/* Pages are read in bands as high as the codec's tiles. */
enum { BAND_ROWS = 1024 };

typedef struct training {
    bql_tone_trainer *trainer;
    const corpus_names *names;
    const image_limits *limits;
    const test_set *tests;
    atomic_uint_fast64_t pages;
    atomic_uint_fast64_t bilevel_pages;
    atomic_uint_fast64_t unreadable;
    atomic_uint_fast64_t strays;
    atomic_bool file_failed; /* and has been reported */
} training;

/* What one file teaches, kept apart until the file has been read to its end. */
typedef struct lesson {
    bql_tone_trainer *trainer;
    const test_set *tests;
    const char *name;
    uint64_t pages;
    uint64_t bilevel_pages;
} lesson;

static bool check_learned(bq_status status, const bql_error *error, failure *why)
{
    if (status != BQ_OK) {
        describe_failure(why, "%s", error->text);
        why->is_local |= status == BQ_ERROR_MEMORY;
    }
    return status == BQ_OK;
}

static bool learn_page(lesson *file, page_reader *pages, failure *why)
{
    if (is_numbers(pages->page.layout)) {
        return FAIL(why, "signed, wide and floating-point samples are coded without a dictionary");
    }
    const bool is_bilevel = pages->page.layout == BQ_LAYOUT_BITS;
    bq_image band = {pages->page.width, pages->page.height < BAND_ROWS ? pages->page.height : BAND_ROWS,
                     pages->page.layout, pages->page.row_size, NULL};
    band.pixels = allocate(band.height, band.stride, why);
    bool done = band.pixels != NULL;
    fingerprint print = {0};
    for (uint32_t left = pages->page.height; done && left > 0; left -= band.height) {
        band.height = left < band.height ? left : band.height;
        bql_error error;
        done = page_reader_read_rows(pages, band.pixels, band.height, why) &&
               (is_bilevel || check_learned(bql_tone_trainer_add(file->trainer, &band,
                                                                 pages->page.metadata.colour_maximum, &error),
                                            &error, why));
        if (done && file->tests->count != 0) {
            extend_fingerprint(&print, &band);
        }
    }
    note_training_print(file->tests, file->name, &print);
    free(band.pixels);
    file->pages += !is_bilevel;
    file->bilevel_pages += is_bilevel;
    return done;
}

static bool learn_pages(training *state, input_file *input, const char *name, failure *why)
{
    lesson file = {bql_tone_trainer_create(), state->tests, name, 0, 0};
    if (file.trainer == NULL) {
        return FAIL_MEMORY(why, "a trainer");
    }
    page_reader pages;
    page_result result =
        page_reader_open(&pages, input, &(reading_options){.limits = *state->limits, .view = VIEW_PICTURE},
                         false, why)
            ? PAGE_READY
            : PAGE_FAILED;
    while (result == PAGE_READY && (result = page_reader_next(&pages, why)) == PAGE_READY) {
        result = learn_page(&file, &pages, why) ? PAGE_READY : PAGE_FAILED;
    }
    page_reader_close(&pages);
    bql_error error;
    const bool done =
        result == PAGE_NONE_LEFT &&
        check_learned(bql_tone_trainer_merge(state->trainer, file.trainer, &error), &error, why);
    if (done) {
        state->pages += file.pages;
        state->bilevel_pages += file.bilevel_pages;
    }
    bql_tone_trainer_destroy(file.trainer);
    return done;
}

static void learn_file(training *state, const corpus_file *file)
{
    failure why;
    input_file *const input = open_corpus_file(file->path, &why);
    if (input != NULL && !file->named && image_is_stray(input, file->path)) {
        report_detail("%s: not an image", file->path);
        state->strays++;
    } else if (input == NULL || !learn_pages(state, input, input_name(file->path), &why)) {
        if (!skip_file(input_name(file->path), 0, &why)) {
            state->file_failed = true;
        }
        state->unreadable++;
    }
    input_close(input);
    progress_advance(1);
}

static bool take_name(const corpus_names *names, corpus_file *file)
{
    flockfile(names->spool);
    const bool found = next_name(names, file);
    funlockfile(names->spool);
    return found;
}

static void learn_files(void *shared)
{
    training *const state = shared;
    for (corpus_file file; !state->file_failed && take_name(state->names, &file);) {
        learn_file(state, &file);
    }
}

bool train_tones(const corpus_names *names, const count_settings *count, const test_set *tests,
                 uint8_t **data, size_t *size)
{
    training state = {.trainer = bql_tone_trainer_create(),
                      .names = names,
                      .limits = &count->limits,
                      .tests = tests,
                      .unreadable = names->unreadable};
    if (state.trainer == NULL) {
        report_error("%s: out of memory: cannot allocate a trainer", names->label);
        return false;
    }
    rewind_names(names);
    progress_begin("learning", names->count, "files");
    run_on_threads(resolve_threads(count->threads), learn_files, &state);
    progress_end();
    bql_error error = {"cannot read the list of its files"};
    const bool done = !state.file_failed && !ferror(names->spool) &&
                      bql_tone_trainer_build(state.trainer, data, size, &error) == BQ_OK;
    if (done) {
        report_result("learned from %" PRIu64 " page%s; skipped %" PRIu64 " bi-level, %" PRIu64
                      " unreadable, %" PRIu64 " not images",
                      (uint64_t)state.pages, plural(state.pages), (uint64_t)state.bilevel_pages,
                      (uint64_t)state.unreadable, (uint64_t)state.strays);
    } else if (!state.file_failed) {
        report_error("%s: %s", names->label, error.text);
    }
    bql_tone_trainer_destroy(state.trainer);
    return done;
}
