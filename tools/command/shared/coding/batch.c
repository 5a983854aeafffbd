/* Runs encode, decode or verify over many files: in parallel, past failures, and with a summary. */
#include "tools/command/shared/coding/batch.h"

#include <errno.h>
#include <inttypes.h>
#include <pthread.h>
#include <stdatomic.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>

#include "tools/command/shared/cli/numbers.h"
#include "tools/command/shared/cli/progress.h"
#include "tools/command/shared/coding/folders.h"
#include "tools/command/shared/coding/heap.h"
#include "tools/imageio/streams/memory.h"
#include "tools/imageio/streams/paths.h"

typedef struct stream_claim {
    struct stream_claim *next;
    file_identity stream;
    const char *input;
} stream_claim;

/* The pipes and devices that have been given a result. */
typedef struct stream_claims {
    pthread_mutex_t lock;
    stream_claim *first;
} stream_claims;

/* The threads that have no file left, for the jobs that still run. */
typedef struct thread_supply {
    uint32_t total;
    _Atomic uint32_t workers;
    _Atomic uint32_t spare;
} thread_supply;

typedef struct batch {
    const batch_task *task;
    const coding_settings *settings;
    plan work;
    stream_claims claims;
    thread_supply supply;
    bool is_single; /* one file was asked for, so its own line is the summary */
    atomic_bool has_exact;
    atomic_size_t next;
    atomic_size_t succeeded;
    atomic_uint_fast64_t bytes_read;
    atomic_uint_fast64_t bytes_written;
} batch;

exit_status settle_output(const command *self, coding_settings *settings, operands inputs)
{
    if (inputs.count == 0) {
        return usage_error(self, "no input is given (- is standard input)");
    }
    if (settings->to_standard_output && settings->output != NULL && !is_standard_stream(settings->output)) {
        return usage_error(self, "-c and -o exclude each other");
    }
    bool reads_stream = false;
    for (size_t i = 0; i < inputs.count; i++) {
        reads_stream |= is_standard_stream(inputs.items[i]);
    }
    if (settings->to_standard_output || (reads_stream && settings->output == NULL)) {
        settings->output = "-";
    }
    if (names_one_output(settings, inputs)) {
        return EXIT_DONE;
    }
    if (reads_stream) {
        return usage_error(self, "standard input must be the only input, and go to one file");
    }
    if (settings->output != NULL && output_is_stream(settings->output)) {
        return usage_error(self, "several inputs need a folder as output, not %s",
                           output_name(settings->output));
    }
    return EXIT_DONE;
}

bool job_wrote(job *task, bool succeeded)
{
    task->output_at_fault |= !succeeded;
    return succeeded;
}

/* A link to a file is replaced, and so shares nothing. But a link to a pipe or a device is followed. */
static bool claim_if_stream(job *task)
{
    struct stat status;
    if (!output_is_stream(task->output_path) || stat(task->output_path, &status) != 0) {
        return true;
    }
    stream_claim *claim = allocate(1, sizeof *claim, &task->why);
    if (claim == NULL) {
        return false;
    }
    stream_claims *claims = task->claims;
    pthread_mutex_lock(&claims->lock);
    *claim = (stream_claim){claims->first, {status.st_dev, status.st_ino}, task->file->input->path};
    const stream_claim *earlier = claims->first;
    while (earlier != NULL && compare_identities(&earlier->stream, &claim->stream) != 0) {
        earlier = earlier->next;
    }
    if (earlier == NULL) {
        claims->first = claim;
    } else {
        free(claim);
    }
    pthread_mutex_unlock(&claims->lock);
    return earlier == NULL ||
           FAIL(&task->why, "leads to the same pipe or device as the output of %s", earlier->input);
}

static void free_claims(stream_claims *claims)
{
    while (claims->first != NULL) {
        stream_claim *claim = claims->first;
        claims->first = claim->next;
        free(claim);
    }
}

static bool open_output(job *task, const char *extension, const output_options *options)
{
    const bool named = task->work->output_is_named;
    const bool is_whole = named || extension == NULL;
    if (snprintf(task->output_path, sizeof task->output_path, "%s%s%s", task->file->output,
                 is_whole ? "" : ".", is_whole ? "" : extension) >= (int)sizeof task->output_path) {
        return FAIL(&task->why, "%s", strerror(ENAMETOOLONG));
    }
    if (plan_reads(task->work, task->output_path)) {
        return FAIL(&task->why, SAME_FILE_COMPLAINT);
    }
    if (!is_whole && plan_reserves(task->work, task->output_path)) {
        return FAIL(&task->why, "is the name of an exact file's original too; give one of them its own -o");
    }
    char folder[PATH_MAX];
    copy_folder_of(task->output_path, folder);
    if (!named && !(make_folders(folder, &task->why) && claim_if_stream(task))) {
        return false;
    }
    if (task->file->error != 0 && !output_is_stream(task->output_path)) {
        return FAIL(&task->why, "cannot create: %s", strerror(task->file->error));
    }
    task->output = output_open(task->output_path, options, &task->why);
    return task->output != NULL;
}

bool job_open_output(job *task, const char *extension, output_options options)
{
    options.force = ((const coding_settings *)task->settings)->force;
    options.mode = task->mode;
    return job_wrote(task, open_output(task, extension, &options));
}

bool job_need_decoder(job *task)
{
    if (task->decoder == NULL) {
        task->decoder = create_decoder(task->settings, task->threads);
    }
    return task->decoder != NULL || FAIL_MEMORY(&task->why, "a decoder");
}

/* Its share of those that have no file left. */
static void take_spare_threads(job *task)
{
    thread_supply *const supply = task->supply;
    uint32_t spare = supply != NULL ? supply->spare : 0;
    const uint32_t share = spare > 0 ? (supply->total - 1) / supply->workers + 1 : 0;
    const uint32_t wanted = share > task->threads ? share - task->threads : 0;
    const uint32_t taken = wanted < spare ? wanted : spare;
    if (taken == 0 || !atomic_compare_exchange_strong(&supply->spare, &spare, spare - taken)) {
        return;
    }
    task->threads += taken;
    if (task->encoder != NULL) {
        bq_encoder_set(task->encoder, BQ_OPTION_THREADS, task->threads);
    }
    if (task->decoder != NULL) {
        bq_decoder_set(task->decoder, BQ_OPTION_THREADS, task->threads);
    }
}

void job_advance(job *task, uint64_t position)
{
    take_spare_threads(task);
    if (position > task->progress) {
        progress_advance(position - task->progress);
        task->progress = position;
    }
}

static void report_dropped(const job *task)
{
    if (task->dropped[0] != '\0') {
        report_warning("%s: metadata not kept in %s: %s", input_name(task->file->input->path),
                       output_name(task->output_path), task->dropped);
    }
}

static void report_losses(const job *task)
{
    const bool has_output = task->file->output != NULL;
    report_dropped(task);
    report_error("%s: damaged in %" PRIu64 " place%s; %s%s", input_name(task->file->input->path),
                 task->losses, plural(task->losses),
                 has_output ? "what is sound is in " : "decode --salvage writes what is sound",
                 has_output ? output_name(task->output_path) : "");
}

static void report_success(const batch *all, const job *task, uint64_t read, uint64_t written)
{
    const char *name = input_name(task->file->input->path);
    report_dropped(task);
    if (task->remark[0] != '\0') {
        report_result("%s: %s", name, task->remark);
    }
    if (task->file->output == NULL) {
        (all->is_single ? report_result : report_detail)("%s: OK", name);
        return;
    }
    /* A filter in a pipeline keeps quiet. */
    (all->is_single && !is_standard_stream(task->output_path) ? report_result : report_detail)(
        "%s: %s -> %s (%.1f%%), %s", name, format_size(read).text, format_size(written).text,
        percentage(written, read), output_name(task->output_path));
}

static void run_job(batch *all, job *task, const planned_file *file)
{
    task->file = file;
    task->output = NULL;
    task->output_at_fault = task->is_exact = false;
    task->dropped[0] = task->remark[0] = '\0';
    task->progress = task->losses = 0;
    take_spare_threads(task);
    task->input = input_open(file->input->path, &task->why);
    task->mode = task->input != NULL ? input_mode(task->input) : 0;
    bool done = task->input != NULL && all->task->run(task);
    if (task->is_exact) {
        all->has_exact = true;
    }
    uint64_t written = 0;
    if (done && task->output != NULL) {
        written = output_size(task->output);
        done = job_wrote(task, output_commit(task->output, &task->why));
    } else {
        output_discard(task->output);
    }
    if (done && task->losses > 0) {
        report_losses(task);
    } else if (done) {
        const uint64_t read =
            input_is_seekable(task->input) ? input_size(task->input) : input_position(task->input);
        all->succeeded++;
        all->bytes_read += read;
        all->bytes_written += written;
        report_success(all, task, read, written);
    } else if (task->output_at_fault) {
        report_error("%s: %s (the output of %s)", output_name(task->output_path), task->why.text,
                     input_name(file->input->path));
    } else {
        report_error("%s: %s", input_name(file->input->path), task->why.text);
    }
    job_advance(task, file->input->size);
    input_close(task->input);
}

/* Takes files until the one at `end`. Returns the threads that it has come to have. */
static uint32_t work_through(batch *all, size_t end, uint32_t codec_threads)
{
    job task = {.settings = all->settings,
                .threads = codec_threads,
                .work = &all->work,
                .claims = &all->claims,
                .supply = &all->supply};
    for (size_t i = all->next++; i < end; i = all->next++) {
        run_job(all, &task, &all->work.files[i]);
    }
    bq_encoder_destroy(task.encoder);
    bq_decoder_destroy(task.decoder);
    return task.threads;
}

static void work_through_the_rest(void *shared)
{
    batch *all = shared;
    const uint32_t threads = work_through(all, all->work.count, 1);
    all->supply.workers--;
    all->supply.spare += threads;
}

/* A thread for each file wastes least, as reading and writing then overlap too. But a file that dwarfs all
 * the rest would leave the other threads idle, so they share its tiles. Threads that run out of files join
 * those that are left. */
static void run_all(batch *all)
{
    const plan *work = &all->work;
    const uint32_t threads = resolve_threads(all->settings->threads);
    uint64_t left = 0;
    for (size_t i = 0; i < work->count; i++) {
        left += work->files[i].input->size;
    }
    progress_begin(all->task->doing, left, NULL);
    size_t alone = 0;
    while (alone < work->count && work->files[alone].input->size >= left - left / 3) {
        left -= work->files[alone++].input->size;
    }
    work_through(all, alone, threads);
    all->next = alone;
    const size_t rest = work->count - alone;
    const uint32_t workers = rest < threads ? (uint32_t)rest + (rest == 0) : threads;
    all->supply.total = threads;
    all->supply.workers = workers;
    all->supply.spare = threads - workers;
    run_on_threads(workers, work_through_the_rest, all);
    progress_end();
}

static void report_summary(const batch *all, size_t failures)
{
    const size_t succeeded = all->succeeded;
    char sizes[96] = "";
    char strays[96] = "";
    if (all->task->rules.stem_length != NULL && succeeded > 0) {
        snprintf(sizes, sizeof sizes, ": %s -> %s (%.1f%%)", format_size(all->bytes_read).text,
                 format_size(all->bytes_written).text, percentage(all->bytes_written, all->bytes_read));
    }
    if (all->work.strays > 0) {
        snprintf(strays, sizeof strays, "; %zu other file%s skipped (-v lists them)", all->work.strays,
                 plural(all->work.strays));
    }
    if (failures > 0) {
        report_error("%zu failed, %zu %s%s%s", failures, succeeded, all->task->done, sizes, strays);
    } else {
        report_result("%zu file%s %s%s%s", succeeded, plural(succeeded), all->task->done, sizes, strays);
    }
}

exit_status run_batch(const batch_task *task, coding_settings *settings, operands inputs)
{
    keep_buffers_on_the_heap();
    batch all = {.task = task,
                 .settings = settings,
                 .claims = {.lock = PTHREAD_MUTEX_INITIALIZER},
                 .is_single = inputs.count == 1 && !(settings->recursive && is_folder(inputs.items[0]))};
    bool done = load_dictionary(settings) && make_plan(&all.work, &task->rules, settings, inputs);
    if (done && all.work.count + all.work.failures == 0) {
        report_error("%s%s: no %s found", inputs.items[0], inputs.count > 1 ? " and the other folders" : "",
                     task->takes);
        done = false;
    }
    if (done) {
        run_all(&all);
        size_t failures = all.work.failures + all.work.count - all.succeeded;
        failures +=
            all.has_exact && settings->output != NULL ? mirror_folders(&all.work, settings->output) : 0;
        if (!all.is_single) {
            report_summary(&all, failures);
        }
        done = failures == 0;
    }
    free_claims(&all.claims);
    free_plan(&all.work);
    unload_dictionary(settings);
    return done ? EXIT_DONE : EXIT_FAILED;
}
