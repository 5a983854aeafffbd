/* bitquilt verify: decodes .bq files in full and writes nothing. */
#include <unistd.h>

#include "tools/command/commands.h"
#include "tools/command/shared/cli/messages.h"
#include "tools/command/shared/coding/batch.h"
#include "tools/command/shared/coding/original.h"

typedef struct verification {
    job *task;
    coded_reader reader;
    damage_log damage;
} verification;

static bool show_progress(void *user, const bq_image *band, failure *why)
{
    (void)band;
    (void)why;
    const verification *state = user;
    job_advance(state->task, state->reader.position);
    return true;
}

static bool verify_metadata(void *user, const void *prepared, failure *why)
{
    (void)prepared;
    verification *state = user;
    item_list items = {0};
    failure cause;
    const bool is_read = read_page_items(state->reader.page, &items, &cause);
    clear_items(&items);
    if (!is_read && cause.is_local) {
        return FAIL(why, "%s", cause.text);
    }
    return is_read ||
           log_damage(&state->damage, &(bq_damage){BQ_LOST_METADATA, BQ_ERROR_DAMAGED, .text = cause.text});
}

static bool verify_original(verification *state)
{
    const int original = restore_to_scratch_file(state->task, state->task->input, &state->damage);
    state->task->losses = state->damage.count;
    return original >= 0 && close(original) == 0;
}

static bool verify_file(job *task)
{
    verification state = {.task = task, .damage.name = input_name(task->file->input->path)};
    exact_file file;
    if (!job_need_decoder(task) || bq_decoder_set(task->decoder, BQ_OPTION_STORED_NUMBERS, 1) != BQ_OK ||
        !read_exact_file(task->decoder, task->input, false, &file, &task->why)) {
        return false;
    }
    if (file.is_exact) {
        return verify_original(&state);
    }
    if (!coded_reader_open(&state.reader, task->decoder, task->input,
                           (damage_handler){log_damage, &state.damage}, &task->why)) {
        return false;
    }
    const page_result first = coded_reader_next_page(&state.reader, &task->why);
    const page_taker taker = {&state, verify_metadata, .use = show_progress};
    const bool done = first == PAGE_READY
                          ? coded_reader_decode_pages(&state.reader, UINT64_MAX, &taker, &task->why)
                          : first == PAGE_NONE_LEFT && FAIL(&task->why, "no page is sound");
    task->losses = state.damage.count;
    return done;
}

static exit_status run(const command *self, int argc, char **argv)
{
    static const batch_task TASK = {
        {coded_is_stray, NULL, NULL}, "verifying", "verified", ".bq files", verify_file};
    coding_settings settings = DEFAULT_CODING_SETTINGS;
    const operands inputs = parse_arguments(self, argc, argv, &settings);
    return inputs.count > 0 ? run_batch(&TASK, &settings, inputs) : usage_error(self, "no file is given");
}

static const option OPTIONS[] = {
    DICTIONARY_OPTION("the .bqd file that the files were coded with"),
    RECURSIVE_OPTION,
    THREADS_OPTION(coding_settings, threads),
    CODING_LIMIT_OPTIONS,
    FILE_SIZE_OPTION,
    END_OF_OPTIONS,
};

const command VERIFY_COMMAND = {
    .name = "verify",
    .summary = "check that .bq files are whole",
    .usage = "[OPTIONS] FILE...",
    .description = "Decodes every page and checks every checksum, and writes nothing. It lists all\n"
                   "damage, and the exit status is 1 if any file fails. The original of an exact file\n"
                   "is rebuilt in a scratch file, and checked against its hash.\n",
    .examples = "  bitquilt verify page.bq\n"
                "  bitquilt verify -r -D scans.bqd archive\n",
    .options = OPTIONS,
    .run = run,
};
