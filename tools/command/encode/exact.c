/* Encodes a file so that its very bytes come back. */
#include <inttypes.h>
#include <unistd.h>

#include "tools/command/encode/compare.h"
#include "tools/command/encode/settings.h"
#include "tools/command/shared/cli/numbers.h"
#include "tools/command/shared/coding/encode_pages.h"
#include "tools/command/shared/coding/original.h"
#include "tools/imageio/exact/keep.h"
#include "tools/imageio/word_list.h"

static void show_progress(void *task, uint64_t bytes)
{
    job_advance(task, bytes);
}

static void report_fates(const char *name, const exact_summary *summary)
{
    char kept[600] = "";
    for (size_t fate = FATE_RECODED + 1; fate <= FATES; fate++) {
        char part[80];
        snprintf(part, sizeof part, "%s of %s", format_size(bytes_of_fate(summary, fate)).text,
                 FATE_STYLES[fate].label);
        add_to_list(kept, sizeof kept, bytes_of_fate(summary, fate) > 0 ? part : "");
    }
    report_detail("%s: %s (%.1f%%) %s%s%s", name, format_size(summary->bytes[FATE_RECODED]).text,
                  percentage(summary->bytes[FATE_RECODED], summary->size), FATE_STYLES[FATE_RECODED].label,
                  kept[0] != '\0' ? "; kept as bytes: " : "", kept);
    if (summary->note[0] != '\0') {
        report_warning("%s: no image is recoded, and the bytes are kept as they are: %s", name,
                       summary->note);
    } else if (summary->bytes[FATE_PAST_LIMIT] > 0) {
        report_warning("%s: images that are past a limit are kept as bytes", name);
    }
}

/* The hash that this checks was taken in a reading of its own. */
static bool verify_output(job *task)
{
    input_file *const coded = read_back(task);
    const int original = coded != NULL ? restore_to_scratch_file(task, coded, NULL) : -1;
    const failure cause = task->why;
    if (original >= 0) {
        close(original);
    } else if (coded != NULL) {
        describe_failure(&task->why, VERIFY_COMPLAINT, cause.text);
    }
    input_close(coded);
    return original >= 0;
}

bool encode_exactly(job *task)
{
    const encode_settings *const settings = task->settings;
    if (option_against_exact(settings) != NULL) {
        return FAIL(&task->why, "a PDF is kept byte for byte, which rules out %s",
                    option_against_exact(settings));
    }
    if (!input_make_seekable(task->input, &task->why)) {
        return false;
    }
    if (input_size(task->input) > settings->common.max_file_size) {
        return FAIL(&task->why, "its size, %" PRIu64 ", is past the limit of %" PRIu64 " (--max-file-size)",
                    input_size(task->input), settings->common.max_file_size);
    }
    task->is_exact = true;
    const keeping_options options = {settings->common.limits, is_pdf(task->input, task->file->input->path),
                                     settings->method != BQ_METHOD_LEVEL_1, show_progress, task};
    exact_summary summary;
    if (!open_coded_output(task) || !begin_coded_file(task)) {
        return false;
    }
    if (!keep_file(task->input, task->encoder, &options, &summary, &task->why)) {
        job_wrote(task, !output_failed(task->output, &task->why));
        return false;
    }
    report_fates(input_name(task->file->input->path), &summary);
    return !settings->verify || verify_output(task);
}
