/* Works out, before anything is written, which files a batch takes and where each result goes. */
#include "tools/command/shared/coding/plan.h"

#include <stdlib.h>
#include <string.h>

#include "tools/command/shared/files/rehearsal.h"
#include "tools/imageio/streams/memory.h"
#include "tools/imageio/streams/paths.h"

bool names_one_output(const coding_settings *settings, operands inputs)
{
    const char *output = settings->output;
    if (output == NULL || inputs.count != 1 || (settings->recursive && is_folder(inputs.items[0]))) {
        return false;
    }
    return is_standard_stream(output) || (!is_folder(output) && output[strlen(output) - 1] != '/');
}

static void protect(plan *work, const char *path)
{
    if (path != NULL && identify_input(path, &work->inputs[work->input_count])) {
        work->input_count++;
    }
}

bool plan_reads(const plan *work, const char *path)
{
    file_identity identity;
    return identify_output(path, &identity) &&
           bsearch(&identity, work->inputs, work->input_count, sizeof identity, compare_identities) != NULL;
}

static int compare_texts(const void *left, const void *right)
{
    return strcmp(*(const char *const *)left, *(const char *const *)right);
}

bool plan_reserves(const plan *work, const char *path)
{
    return work->whole_name_count > 0 &&
           bsearch(&path, work->whole_names, work->whole_name_count, sizeof path, compare_texts) != NULL;
}

/* NULL if no rule has to see it, or if it cannot be opened: its turn will report why. One that the user named
 * may be a pipe, which gives its bytes only once. */
static input_file *open_for_rules(const plan_rules *rules, const listed_file *file)
{
    failure ignored;
    const bool is_wanted = !file->named || (file->size > 0 && rules->stem_length != NULL);
    return is_wanted && rules->is_stray != NULL ? input_open(file->path, &ignored) : NULL;
}

static char *name_output(const plan *work, const plan_rules *rules, const char *output,
                         const listed_file *file, input_file *input, failure *why)
{
    if (work->output_is_named) {
        return copy_text(output, why);
    }
    char *path = output != NULL ? join_path(output, file->relative, why) : copy_text(file->path, why);
    if (path != NULL) {
        const char *name = base_name(path);
        path[(size_t)(name - path) + rules->stem_length(name, input)] = '\0';
    }
    return path;
}

static int compare_places(const void *left_item, const void *right_item)
{
    const planned_file *left = left_item;
    const planned_file *right = right_item;
    if (left->place != right->place) {
        return left->place < right->place ? -1 : 1;
    }
    return strcmp(left->input->path, right->input->path);
}

static int compare_sizes(const void *left_item, const void *right_item)
{
    const listed_file *left = ((const planned_file *)left_item)->input;
    const listed_file *right = ((const planned_file *)right_item)->input;
    return left->size != right->size ? (left->size < right->size ? 1 : -1) : strcmp(left->path, right->path);
}

static bool is_same_input(const planned_file *left, const planned_file *right)
{
    file_identity first;
    file_identity second;
    return identify_input(left->input->path, &first) && identify_input(right->input->path, &second) &&
           compare_identities(&first, &second) == 0;
}

static bool find_places(plan *work, failure *why)
{
    rehearsed_name *names = allocate(work->count, sizeof *names, why);
    if (names == NULL) {
        return false;
    }
    for (size_t i = 0; i < work->count; i++) {
        names[i].stem = work->files[i].output;
    }
    rehearse_names(names, work->count);
    for (size_t i = 0; i < work->count; i++) {
        work->files[i].place = names[i].place;
        work->files[i].error = names[i].error;
    }
    free(names);
    return true;
}

/* Of inputs that would share an output, none is taken: any choice could pass for the others later. One file
 * that is listed several times is taken once. */
static void drop_clashes(plan *work)
{
    planned_file *files = work->files;
    qsort(files, work->count, sizeof *files, compare_places);
    size_t kept = 0;
    for (size_t first = 0, end = 0; first < work->count; first = end) {
        bool is_one_file = true;
        for (end = first + 1; end < work->count && files[end].place == files[first].place; end++) {
            is_one_file = is_one_file && is_same_input(&files[end], &files[first]);
        }
        if (is_one_file) {
            for (size_t i = first + 1; i < end; i++) {
                free(files[i].output);
            }
            files[kept++] = files[first];
            continue;
        }
        for (size_t i = first; i < end; i++) {
            report_error("%s: would get the same output name as %s; rename one, or give each its own -o",
                         files[i].input->path, files[i == first ? first + 1 : first].input->path);
            free(files[i].output);
            work->failures++;
        }
    }
    work->count = kept;
}

/* a.bq must not take a.png from an exact a.png.bq. */
static bool reserve_whole_names(plan *work, failure *why)
{
    work->whole_names = allocate(work->count, sizeof *work->whole_names, why);
    if (work->whole_names == NULL) {
        return false;
    }
    for (const planned_file *file = work->files; file < work->files + work->count; file++) {
        if (file->takes_no_extension) {
            work->whole_names[work->whole_name_count++] = file->output;
        }
    }
    qsort(work->whole_names, work->whole_name_count, sizeof *work->whole_names, compare_texts);
    return true;
}

/* `input` may be NULL. */
static bool take_file(plan *work, const plan_rules *rules, const char *output, const listed_file *file,
                      input_file *input, failure *why)
{
    if (!file->named && input != NULL && rules->is_stray(input, file->path)) {
        report_detail("%s: skipped", file->path);
        work->strays++;
        return true;
    }
    protect(work, file->path);
    planned_file *planned = &work->files[work->count++];
    planned->input = file;
    if (rules->stem_length == NULL) {
        return true;
    }
    planned->takes_no_extension =
        input != NULL && rules->takes_no_extension != NULL && rules->takes_no_extension(input);
    planned->output = name_output(work, rules, output, file, input, why);
    return planned->output != NULL;
}

static bool take_listed_files(plan *work, const plan_rules *rules, const coding_settings *settings,
                              failure *why)
{
    work->files = allocate(work->listed.count + 1, sizeof *work->files, why);
    work->inputs = allocate(work->listed.count + 1, sizeof *work->inputs, why);
    if (work->files == NULL || work->inputs == NULL) {
        return false;
    }
    protect(work, settings->opened_dictionary != NULL ? settings->dictionary_name : NULL);
    for (size_t i = 0; i < work->listed.count; i++) {
        const listed_file *file = &work->listed.files[i];
        input_file *const input = open_for_rules(rules, file);
        const bool is_taken = take_file(work, rules, settings->output, file, input, why);
        input_close(input);
        if (!is_taken) {
            return false;
        }
    }
    return true;
}

static bool make_output_folder(const plan *work, const char *output)
{
    failure why;
    if (output != NULL && !work->output_is_named && work->count > 0 && !make_folders(output, &why)) {
        report_error("%s: %s", output, why.text);
        return false;
    }
    return true;
}

bool make_plan(plan *work, const plan_rules *rules, const coding_settings *settings, operands inputs)
{
    *work = (plan){.output_is_named = names_one_output(settings, inputs),
                   .output_stands_for_input =
                       inputs.count == 1 && settings->output != NULL && !path_exists(settings->output),
                   /* A command that takes every file would take its earlier results too. */
                   .listed.shunned = rules->is_stray == NULL ? settings->output : NULL};
    for (size_t i = 0; i < inputs.count; i++) {
        if (!settings->recursive && !is_standard_stream(inputs.items[i]) && is_folder(inputs.items[i])) {
            report_error("%s: is a folder; use -r to take the files in it", inputs.items[i]);
            work->failures++;
        } else {
            list_files(&work->listed, inputs.items[i], LIST_HIDDEN);
        }
    }
    work->failures += work->listed.failures;
    failure why;
    if (!take_listed_files(work, rules, settings, &why)) {
        report_error("%s", why.text);
        return false;
    }
    if (rules->stem_length != NULL && work->count > 1) {
        /* Where new/.. leads shows only once new exists. */
        if (settings->output != NULL && strstr(settings->output, "/..") != NULL &&
            !make_output_folder(work, settings->output)) {
            return false;
        }
        if (!find_places(work, &why)) {
            report_error("%s", why.text);
            return false;
        }
        drop_clashes(work);
        if (rules->takes_no_extension != NULL && !reserve_whole_names(work, &why)) {
            report_error("%s", why.text);
            return false;
        }
    }
    qsort(work->files, work->count, sizeof *work->files, compare_sizes);
    qsort(work->inputs, work->input_count, sizeof *work->inputs, compare_identities);
    return make_output_folder(work, settings->output);
}

void free_plan(plan *work)
{
    for (size_t i = 0; i < work->count; i++) {
        free(work->files[i].output);
    }
    free(work->files);
    free(work->inputs);
    free(work->whole_names);
    free_file_list(&work->listed);
}
