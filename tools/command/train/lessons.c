/* Takes a corpus's files to a trainer that needs no store, on threads. */
#include "tools/command/train/lessons.h"

#include <inttypes.h>
#include <sys/stat.h>

#include "tools/command/shared/cli/progress.h"
#include "tools/command/shared/corpus/skipping.h"
#include "tools/imageio/reader.h"
#include "tools/imageio/streams/paths.h"

typedef struct teaching {
    course *lessons;
    void *trainer;
    atomic_bool file_failed; /* and has been reported */
} teaching;

bool check_learned(bq_status status, const bql_error *error, failure *why)
{
    if (status != BQ_OK) {
        describe_failure(why, "%s", error->text);
        why->is_local |= status == BQ_ERROR_MEMORY;
    }
    return status == BQ_OK;
}

bool is_rereadable(const char *path)
{
    struct stat status;
    return !is_standard_stream(path) && stat(path, &status) == 0 && S_ISREG(status.st_mode);
}

static bool learn_pages(teaching *state, input_file *input, const char *name, failure *why)
{
    course *const lessons = state->lessons;
    const subject *const taught = lessons->taught;
    lesson file = {taught->create(), name, &lessons->settings->limits, lessons->tests, 0, 0};
    if (file.trainer == NULL) {
        return FAIL_MEMORY(why, "a trainer");
    }
    bql_error error;
    const bool done = taught->learn(&file, input, why) &&
                      check_learned(taught->merge(state->trainer, file.trainer, &error), &error, why);
    if (done) {
        lessons->pages += file.pages;
        lessons->other_pages += file.other_pages;
    }
    taught->destroy(file.trainer);
    return done;
}

static void learn_file(teaching *state, const corpus_file *file)
{
    course *const lessons = state->lessons;
    failure why;
    input_file *const input = open_corpus_file(file->path, &why);
    if (input != NULL && !file->named && image_is_stray(input, file->path)) {
        if (!lessons->is_second_reading) {
            report_detail("%s: not an image", file->path);
        }
        lessons->strays++;
    } else if (input == NULL || !learn_pages(state, input, input_name(file->path), &why)) {
        if ((why.is_local || !lessons->is_second_reading) && !skip_file(input_name(file->path), 0, &why)) {
            state->file_failed = true;
        }
        lessons->unreadable++;
    }
    input_close(input);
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
    teaching *const state = shared;
    for (corpus_file file; !state->file_failed && take_name(state->lessons->names, &file);) {
        if (!state->lessons->is_second_reading || is_rereadable(file.path)) {
            learn_file(state, &file);
        }
        progress_advance(1);
    }
}

void *teach(course *lessons)
{
    const corpus_names *const names = lessons->names;
    teaching state = {lessons, lessons->taught->create(), false};
    if (state.trainer == NULL) {
        report_error("%s: out of memory: cannot allocate a trainer", names->label);
        return NULL;
    }
    lessons->unreadable = names->unreadable;
    rewind_names(names);
    progress_begin("learning", names->count, "files");
    run_on_threads(resolve_threads(lessons->settings->threads), learn_files, &state);
    progress_end();
    if (!state.file_failed && !ferror(names->spool)) {
        return state.trainer;
    }
    if (!state.file_failed) {
        report_error("%s: cannot read the list of its files", names->label);
    }
    lessons->taught->destroy(state.trainer);
    return NULL;
}

void summarise_course(const course *lessons, const char *others)
{
    report_result("learned from %" PRIu64 " page%s; skipped %" PRIu64 " %s, %" PRIu64 " unreadable, %" PRIu64
                  " not images",
                  (uint64_t)lessons->pages, plural(lessons->pages), (uint64_t)lessons->other_pages, others,
                  (uint64_t)lessons->unreadable, (uint64_t)lessons->strays);
}
