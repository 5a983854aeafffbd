/* Counts a corpus of files into a store: the learner's threads each take the next name, and read that file.
 */
#include "tools/command/shared/learning/counting.h"

#include <inttypes.h>
#include <signal.h>
#include <string.h>

#include "tools/command/shared/cli/numbers.h"
#include "tools/command/shared/cli/progress.h"
#include "tools/command/shared/cluster/cluster.h"
#include "tools/command/shared/corpus/image_ids.h"
#include "tools/command/shared/corpus/pages.h"
#include "tools/command/shared/corpus/skipping.h"
#include "tools/imageio/streams/paths.h"

enum {
    IMAGE_SHARE = 4,          /* a quarter of the memory is for the images being read */
    SMALLEST_BOUND = 32 << 20 /* what the fixed tables and buffers leave room for */
};

static const int STOP_SIGNALS[] = {SIGINT, SIGTERM};
enum { STOP_SIGNAL_COUNT = sizeof STOP_SIGNALS / sizeof STOP_SIGNALS[0] };

static atomic_int stop_signal;

typedef struct count_run {
    count_task *task;
    allowance memory;
    pthread_mutex_t names_mutex;
    uint64_t next_index;
    atomic_bool file_failed; /* and has been reported */
} count_run;

typedef struct file_count {
    count_task *task;
    bql_counter *counter;
    const char *name;
    bql_image_id id;
    uint64_t pages;
    bool is_ours; /* known to be of this shard */
} file_count;

/* A failure here has failed the whole count, which reports it. */
static bool count_page(void *user, const bq_image *image, uint64_t page)
{
    file_count *const file = user;
    count_task *const task = file->task;
    const bql_image_id id = page == 0 ? file->id : identify_page(&file->id, page);
    bool added = false;
    if (bql_counter_add(file->counter, &id, file->name, image, &added) != BQ_OK) {
        return false;
    }
    file->pages++;
    atomic_fetch_add(added ? &task->totals.added : &task->totals.repeated, 1);
    if (added && task->observe != NULL) {
        task->observe(task->user, file->name, image);
    }
    return atomic_load(&stop_signal) == 0;
}

static bool count_input(count_run *run, file_count *file, input_file *input, failure *why)
{
    count_task *const task = run->task;
    uint64_t shard = task->shard;
    if (!input_make_seekable(input, why) ||
        (task->shards > 1 && !find_shard(input, task->shards, &shard, why))) {
        return false;
    }
    if (shard != task->shard) {
        return true;
    }
    file->is_ours = true;
    if (!identify_file(input, &file->id, why)) {
        return false;
    }
    if (bql_counter_holds(file->counter, &file->id)) {
        report_detail("%s: counted already", file->name);
        task->totals.repeated++;
        return true;
    }
    return read_pages(input, file->name,
                      &(page_reading){&task->settings->limits, &run->memory, count_page, file}, why);
}

/* False, with a message, if the count must fail. */
static bool count_file(count_run *run, bql_counter *counter, const corpus_file *listed)
{
    count_task *const task = run->task;
    file_count file = {task, counter, input_name(listed->path), {{0}}, 0, false};
    failure why;
    input_file *const input = open_corpus_file(listed->path, &why);
    bool carries_on = true;
    if (input != NULL && !listed->named && image_is_stray(input, listed->path)) {
        report_detail("%s: not an image", file.name);
        task->totals.strays += is_first_rank(task->cluster);
    } else if (input == NULL || !count_input(run, &file, input, &why)) {
        /* Each rank takes a file that is not its own for another's work, so none may leave one undecided. */
        why.is_local |= task->cluster != NULL && !file.is_ours;
        carries_on = skip_file(file.name, file.pages, &why);
        task->totals.unreadable++;
    }
    input_close(input);
    return carries_on;
}

static bq_status count_next(void *user, bql_counter *counter)
{
    count_run *const run = user;
    const count_task *const task = run->task;
    corpus_file file;
    pthread_mutex_lock(&run->names_mutex);
    const bool found = atomic_load(&stop_signal) == 0 && next_name(task->names, &file);
    const uint64_t index = run->next_index++;
    pthread_mutex_unlock(&run->names_mutex);
    if (!found) {
        return ferror(task->names->spool) ? BQ_ERROR_IO : BQ_END;
    }
    const bool is_wanted = task->is_wanted == NULL || task->is_wanted(task->user, index);
    if (is_wanted && !count_file(run, counter, &file)) {
        run->file_failed = true;
        return BQ_ERROR_IO;
    }
    progress_advance(1);
    return BQ_OK;
}

static void note_stop(int signal_number)
{
    atomic_store(&stop_signal, signal_number);
}

/* A second signal ends the process at once. One that is ignored, as in a background job, stays so. */
static bq_status count_until_stopped(count_run *run, const named_store *store,
                                     const bql_count_options *options, bql_error *error)
{
    const struct sigaction stopping = {.sa_handler = note_stop, .sa_flags = (int)(SA_RESTART | SA_RESETHAND)};
    struct sigaction before[STOP_SIGNAL_COUNT];
    for (size_t i = 0; i < STOP_SIGNAL_COUNT; i++) {
        sigaction(STOP_SIGNALS[i], NULL, &before[i]);
        if (store->lasting && before[i].sa_handler != SIG_IGN) {
            sigaction(STOP_SIGNALS[i], &stopping, NULL);
        }
    }
    const bq_status status = bql_count(store->store, count_next, run, options, error);
    for (size_t i = 0; i < STOP_SIGNAL_COUNT; i++) {
        sigaction(STOP_SIGNALS[i], &before[i], NULL);
    }
    return status;
}

bool count_corpus(count_task *task, const named_store *store)
{
    const count_settings *const settings = task->settings;
    count_run run = {task, ALLOWANCE_OF(settings->memory / IMAGE_SHARE), PTHREAD_MUTEX_INITIALIZER, 0, false};
    bql_count_options options = BQL_COUNT_OPTIONS_INIT;
    options.threads = resolve_threads(settings->threads);
    options.memory = settings->memory - run.memory.limit;
    options.augment = settings->augment;
    options.network = settings->network;
    options.no_shapes = settings->no_shapes;
    if (task->cluster != NULL) {
        task->shard = task->cluster->rank;
        task->shards = task->cluster->ranks;
    }
    rewind_names(task->names);
    if (is_first_rank(task->cluster)) {
        progress_begin("counting", task->names->count, "files");
    }
    bql_error error;
    const bq_status status = task->cluster != NULL ? bql_cluster_count(task->cluster, store->store,
                                                                       count_next, &run, &options, &error)
                                                   : count_until_stopped(&run, store, &options, &error);
    progress_end();
    const bool done = !run.file_failed && check_store(store, status, &error);
    const int stopped_by = atomic_load(&stop_signal);
    if (stopped_by != 0) {
        const uint64_t images = bql_store_describe(store->store)->images;
        report_error("%s: stopped with %" PRIu64 " image%s saved; the same command carries on", store->name,
                     images, plural(images));
        raise(stopped_by);
    }
    return done && stopped_by == 0;
}

bool summarise_count(const count_task *task, const named_store *store)
{
    const bql_store_info *const info = bql_store_describe(store->store);
    const uint64_t added = cluster_sum(task->totals.added);
    const uint64_t repeated = cluster_sum(task->totals.repeated);
    const uint64_t unreadable = cluster_sum(task->totals.unreadable + task->names->unreadable);
    const uint64_t strays = cluster_sum(task->totals.strays);
    const uint64_t images = cluster_sum(info->images);
    const uint64_t pixels = cluster_sum(info->pixels);
    const uint64_t bytes = cluster_sum(info->file_size);
    if (!is_first_rank(task->cluster)) {
        return true;
    }
    /* A shard of a small corpus may well get none of its images. */
    const bool may_be_empty = task->cluster == NULL && task->shards > 1 && strays < task->names->count;
    if (added + repeated == 0 && !may_be_empty) {
        report_error("%s: no images found that can be read (%" PRIu64 " unreadable, %" PRIu64 " not images)",
                     task->names->label, unreadable, strays);
        return false;
    }
    report_result("counted %" PRIu64 " image%s; skipped %" PRIu64 " unreadable, %" PRIu64
                  " counted already, %" PRIu64 " not images",
                  added, plural(added), unreadable, repeated, strays);
    report_result("the store holds %" PRIu64 " image%s, %.1f megapixels, in %s", images, plural(images),
                  (double)pixels / 1e6, format_size(bytes).text);
    return true;
}

exit_status check_corpus_arguments(const command *self, const count_settings *settings, operands paths)
{
    if (paths.count == 0 && settings->files_from == NULL) {
        return usage_error(self, "name the images: files, folders or --files-from LIST");
    }
    if (settings->null_separated && settings->files_from == NULL) {
        return usage_error(self, "--null goes with --files-from");
    }
    if (settings->memory < SMALLEST_BOUND) {
        report_warning("--memory %s is less than counting needs; it may take up to %s",
                       format_size(settings->memory).text, format_size(SMALLEST_BOUND).text);
    }
    return EXIT_DONE;
}

bool list_corpus(corpus_names *names, const count_settings *settings, operands paths,
                 const bql_cluster *cluster)
{
    return list_names(names, paths, settings->files_from, settings->null_separated, cluster);
}
