/* train --labels: learns from a corpus's label maps and stacks, as their stored numbers. */
#include "tools/command/train/label_training.h"

#include <inttypes.h>

#include "tools/command/shared/corpus/stored_pages.h"
#include "tools/command/shared/testing/overlap.h"

typedef struct label_lesson {
    lesson *file;
    fingerprint print; /* of all pages */
} label_lesson;

static page_result learn_page(void *user, const bq_image *page, failure *why)
{
    label_lesson *const state = user;
    lesson *const file = state->file;
    bql_label_page kind = BQL_NO_LABELS;
    bql_error error;
    if (!check_learned(bql_label_trainer_add(file->trainer, page, &kind, &error), &error, why)) {
        return PAGE_FAILED;
    }
    file->pages += kind != BQL_NO_LABELS;
    file->other_pages += kind == BQL_NO_LABELS;
    if (file->tests->count != 0) {
        extend_fingerprint(&state->print, page);
    }
    return PAGE_READY;
}

static bool learn_pages(lesson *file, input_file *input, failure *why)
{
    label_lesson state = {.file = file};
    if (!read_stored_pages(input, file->limits, learn_page, &state, why)) {
        return false;
    }
    note_training_print(file->tests, file->name, &state.print);
    return true;
}

static void *create_trainer(void)
{
    return bql_label_trainer_create();
}

static void destroy_trainer(void *trainer)
{
    bql_label_trainer_destroy(trainer);
}

static bq_status merge_trainers(void *trainer, const void *source, bql_error *error)
{
    return bql_label_trainer_merge(trainer, source, error);
}

static const subject LABELS = {create_trainer, destroy_trainer, learn_pages, merge_trainers};

static bool has_labels(const bq_dictionary *dictionary)
{
    return dictionary != NULL && bq_dictionary_describe(dictionary)->has_labels;
}

bool check_label_base(const char *base)
{
    bql_build_options options = {0};
    bq_dictionary *opened = NULL;
    bool done = load_any_base(base, &options, &opened);
    if (done && options.base != NULL && !has_labels(options.base)) {
        report_error("%s: it has not learned from labels, so it cannot be the base of --labels", base);
        done = false;
    }
    bq_dictionary_close(opened);
    return done;
}

/* A base for bi-level pages alone leaves the label models to start from the shipped ones. */
static const bq_dictionary *base_of_labels(const bql_build_options *options)
{
    if (options->no_base || has_labels(options->base)) {
        return options->base;
    }
    uint32_t index = 0;
    while (bq_dictionary_shipped(index) != NULL && !has_labels(bq_dictionary_shipped(index))) {
        index++;
    }
    return bq_dictionary_shipped(index);
}

static bool learn_and_build(course *lessons, const char *base, built_dictionary *built)
{
    bql_build_options options = {0};
    bq_dictionary *opened = NULL;
    bql_label_trainer *const trainer = load_any_base(base, &options, &opened) ? teach(lessons) : NULL;
    const bq_attachment bilevel = {built->data, built->size};
    built_dictionary result = {NULL, 0};
    bql_error error = {"no label maps or stacks found that can be read"};
    const bool done =
        trainer != NULL && lessons->pages > 0 &&
        bql_label_trainer_build(trainer, base_of_labels(&options), bilevel.data != NULL ? &bilevel : NULL,
                                &result.data, &result.size, &error) == BQ_OK;
    if (trainer != NULL && !done) {
        report_error("%s: %s", lessons->names->label, error.text);
    }
    bq_free(built->data);
    *built = result;
    bql_label_trainer_destroy(trainer);
    bq_dictionary_close(opened);
    return done;
}

bool train_labels(const corpus_names *names, const count_settings *count, const test_set *tests,
                  const char *base, built_dictionary *built)
{
    course lessons = {&LABELS, names, count, tests, .is_second_reading = false};
    *built = (built_dictionary){NULL, 0};
    const bool done = learn_and_build(&lessons, base, built);
    if (done) {
        summarise_course(&lessons, "without labels");
    }
    return done;
}

bool add_labels(const corpus_names *names, const count_settings *count, const test_set *tests,
                const char *base, built_dictionary *built)
{
    course lessons = {&LABELS, names, count, tests, .is_second_reading = true};
    const bool done = learn_and_build(&lessons, base, built);
    if (done) {
        report_result("these are label maps or stacks, so it has learned the labels of %" PRIu64
                      " page%s; --labels does only that",
                      (uint64_t)lessons.pages, plural(lessons.pages));
    }
    return done;
}
