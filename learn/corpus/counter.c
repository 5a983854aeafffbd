/* Counts a corpus on several threads. Each tallies whole images on its own, and between two images now and
 * then saves: one transaction lists its runs together with the images that they came from. So an interruption
 * loses some work, but never leaves an image half counted. */
#include "learn/corpus/counter.h"

#include <search.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>

#include "codec/base/threads.h"
#include "learn/base/memory.h"
#include "learn/base/options.h"
#include "learn/corpus/budget.h"
#include "learn/corpus/tally.h"
#include "learn/store/compact.h"

/* The time between saves doubles from the first to the last, so that a short count keeps most of its work too
 * and a long one makes few runs. */
enum { FIRST_SAVE_SECONDS = 2, LONGEST_SAVE_SECONDS = 60 };

typedef struct count_job {
    bql_store *store;
    bql_corpus_function next;
    void *user;
    bool augment;
    bql_budget budget;
    atomic_int status; /* the first failure */
    bql_error *error;
    pthread_mutex_t mutex;
    void *unsaved;                  /* a search tree of all threads' unsaved images */
    bql_piece_filter *saved_pieces; /* NULL if no page sample is kept */
} count_job;

struct bql_counter {
    count_job *job;
    bql_writer writer;
    bql_tally tally;
    bql_image_entry **unsaved;
    size_t unsaved_count;
    time_t saved_at;
    time_t save_interval;
    bql_error error;
};

static time_t now(void)
{
    struct timespec time;
    clock_gettime(CLOCK_MONOTONIC, &time);
    return time.tv_sec;
}

/* Returns the job's status. */
static bq_status note(const bql_counter *counter, bq_status status)
{
    count_job *const job = counter->job;
    int expected = BQ_OK;
    if (status != BQ_OK && atomic_compare_exchange_strong(&job->status, &expected, (int)status)) {
        bql_describe(job->error, "%s", counter->error.text);
    }
    return (bq_status)atomic_load(&job->status);
}

static int compare_ids(const void *a, const void *b)
{
    return memcmp(a, b, sizeof(bql_image_id));
}

/* The caller holds the mutex. An image leaves the tree only after it has reached the store. */
static bq_status find_image(bql_counter *counter, const bql_image_id *id, bool *found)
{
    count_job *const job = counter->job;
    *found = tfind(id, &job->unsaved, compare_ids) != NULL;
    return *found ? BQ_OK : bql_images_find(&job->store->database, id, found, &counter->error);
}

bool bql_counter_holds(bql_counter *counter, const bql_image_id *id)
{
    bool found = false;
    pthread_mutex_lock(&counter->job->mutex);
    note(counter, find_image(counter, id, &found));
    pthread_mutex_unlock(&counter->job->mutex);
    return found;
}

/* Makes the image this thread's to count, or returns BQ_END. */
static bq_status claim(bql_counter *counter, const bql_image_id *id, const char *name, uint64_t pixels)
{
    BQ_ASSERT(counter->unsaved_count < counter->job->budget.unsaved_images);
    bql_image_entry *const entry = bql_allocate(1, sizeof *entry, &counter->error);
    if (entry == NULL) {
        return BQ_ERROR_MEMORY;
    }
    entry->id = *id;
    entry->pixels = pixels;
    const size_t length = strlen(name);
    snprintf(entry->name, sizeof entry->name, "%s",
             name + (length > BQL_MAX_NAME ? length - BQL_MAX_NAME : 0));

    count_job *const job = counter->job;
    bool found = false;
    pthread_mutex_lock(&job->mutex);
    bq_status status = find_image(counter, id, &found);
    if (status == BQ_OK && found) {
        status = BQ_END;
    } else if (status == BQ_OK && tsearch(entry, &job->unsaved, compare_ids) == NULL) {
        status =
            BQL_FAIL(&counter->error, BQ_ERROR_MEMORY, "out of memory for the few bytes that list an image");
    }
    pthread_mutex_unlock(&job->mutex);
    if (status == BQ_OK) {
        counter->unsaved[counter->unsaved_count++] = entry;
    } else {
        free(entry);
    }
    return status;
}

static void release_claims(bql_counter *counter)
{
    pthread_mutex_lock(&counter->job->mutex);
    for (size_t i = 0; i < counter->unsaved_count; i++) {
        tdelete(counter->unsaved[i], &counter->job->unsaved, compare_ids);
        free(counter->unsaved[i]);
    }
    pthread_mutex_unlock(&counter->job->mutex);
    counter->unsaved_count = 0;
}

static bq_status save(bql_counter *counter)
{
    bq_status status = bql_tally_flush(&counter->tally);
    if (status == BQ_OK) {
        status = bql_writer_commit(&counter->writer,
                                   (bql_change){.images = counter->unsaved,
                                                .image_count = counter->unsaved_count,
                                                .are_sampled = counter->job->saved_pieces != NULL});
    }
    if (status != BQ_OK) {
        return status;
    }
    release_claims(counter);
    counter->saved_at = now();
    const time_t doubled = 2 * counter->save_interval;
    counter->save_interval = doubled < LONGEST_SAVE_SECONDS ? doubled : LONGEST_SAVE_SECONDS;
    return bql_compact(&counter->writer);
}

static bq_status tally_bytes(bql_counter *counter, const bq_image *image)
{
    bq_image packed = {image->width, image->height, BQ_LAYOUT_BITS, ((size_t)image->width + 7) / 8, NULL};
    packed.pixels = bql_allocate(packed.height, packed.stride, &counter->error);
    if (packed.pixels == NULL) {
        return BQ_ERROR_MEMORY;
    }
    for (size_t y = 0; y < image->height; y++) {
        for (size_t x = 0; x < image->width; x++) {
            const bool black = image->pixels[y * image->stride + x] != 0;
            packed.pixels[y * packed.stride + x / 8] |= (uint8_t)(black << (7 - x % 8));
        }
    }
    const bq_status status = bql_tally_image(&counter->tally, &packed, counter->job->augment);
    free(packed.pixels);
    return status;
}

static bool is_valid(const bq_image *image)
{
    return image != NULL && image->pixels != NULL && image->width != 0 && image->height != 0 &&
           image->width <= INT32_MAX && image->height <= INT32_MAX &&
           ((image->layout == BQ_LAYOUT_BITS && image->stride >= ((size_t)image->width + 7) / 8) ||
            (image->layout == BQ_LAYOUT_BYTES && image->stride >= image->width));
}

bq_status bql_counter_add(bql_counter *counter, const bql_image_id *id, const char *name,
                          const bq_image *image, bool *added)
{
    const count_job *const job = counter->job;
    bq_status status = note(counter, BQ_OK);
    if (status == BQ_OK) {
        status = id != NULL && is_valid(image)
                     ? claim(counter, id, name != NULL ? name : "", (uint64_t)image->width * image->height)
                     : BQL_FAIL(&counter->error, BQ_ERROR_ARGUMENT,
                                "an image lacks its ID or pixels, or has no valid size");
    }
    if (added != NULL) {
        *added = status == BQ_OK;
    }
    if (status == BQ_OK) {
        status = image->layout == BQ_LAYOUT_BITS ? bql_tally_image(&counter->tally, image, job->augment)
                                                 : tally_bytes(counter, image);
    }
    if (status == BQ_OK &&
        (bql_tally_is_full(&counter->tally) || counter->unsaved_count == job->budget.unsaved_images ||
         now() - counter->saved_at >= counter->save_interval)) {
        status = save(counter);
    }
    return note(counter, status == BQ_END ? BQ_OK : status);
}

/* All threads draw on the one corpus, so the counts are the same however few of them the system grants. */
static void run_thread(void *shared, uint32_t member)
{
    (void)member;
    count_job *const job = shared;
    bql_counter counter = {.job = job, .saved_at = now(), .save_interval = FIRST_SAVE_SECONDS};
    counter.unsaved = bql_allocate(job->budget.unsaved_images, sizeof(bql_image_entry *), &counter.error);
    if (counter.unsaved == NULL) {
        note(&counter, BQ_ERROR_MEMORY);
        return;
    }
    bq_status status =
        bql_writer_init(&counter.writer, job->store, job->budget.writer_blocks, &counter.error);
    if (status == BQ_OK) {
        status = bql_tally_init(&counter.tally, &counter.writer, job->budget.tally_bytes, job->saved_pieces);
    }
    while (note(&counter, status) == BQ_OK && (status = job->next(job->user, &counter)) != BQ_END) {
        if (status != BQ_OK) {
            bql_describe(&counter.error, "cannot read the corpus: %s", bq_status_text(status));
        }
    }
    if (note(&counter, BQ_OK) == BQ_OK && counter.unsaved_count != 0) {
        note(&counter, save(&counter));
    }
    release_claims(&counter);
    bql_tally_free(&counter.tally);
    bql_writer_free(&counter.writer);
    free(counter.unsaved);
}

static bq_status read_options(const bql_store *store, const bql_count_options *options,
                              bql_count_options *given, bql_error *error)
{
    const bq_status status = bql_read_count_options(given, options, error);
    if (status != BQ_OK) {
        return status;
    }
    const bql_state *const state = &store->state;
    if (state->images != 0 && (state->augmented != 0) != (given->augment != 0)) {
        return BQL_FAIL(error, BQ_ERROR_ARGUMENT,
                        "the store was counted %s augmentation; more images must be too",
                        given->augment ? "without" : "with");
    }
    if (state->images != 0 && bql_state_has_table(state, BQL_TABLE_SAMPLES) != (given->network != 0)) {
        return BQL_FAIL(error, BQ_ERROR_ARGUMENT,
                        "the store was counted %s samples for the network; more images must be too",
                        given->network ? "without" : "with");
    }
    return BQ_OK;
}

bq_status bql_check_count_options(const bql_store *store, const bql_count_options *options, bql_error *error)
{
    bql_count_options given;
    return read_options(store, options, &given, error);
}

/* A store without images takes on the options. */
static bq_status adopt_options(bql_store *store, const bql_count_options *given, bql_error *error)
{
    if (store->state.images != 0) {
        return BQ_OK;
    }
    store->state.augmented = given->augment != 0;
    store->state.tables &= ~(uint64_t)BQL_SAMPLES_BIT;
    store->state.tables |= given->network ? BQL_SAMPLES_BIT : 0;
    return bql_store_commit(store, &(bql_change){.state = &store->state}, error);
}

/* The pieces that the store has already spare it those that they crowd out. */
static bq_status recall_pieces(count_job *job)
{
    bql_piece_filter *const filter = job->saved_pieces = bql_allocate(1, sizeof *filter, job->error);
    if (filter == NULL) {
        return BQ_ERROR_MEMORY;
    }
    bql_merger merger = {.words = bql_key_words(BQL_TABLE_PIECES)};
    bq_status status = bql_merger_add_table(&merger, job->store, BQL_TABLE_PIECES, job->error);
    while (status == BQ_OK && filter->total_cost < BQL_SAMPLE_BUDGET &&
           (status = bql_merger_next(&merger, job->error)) == BQ_OK) {
        if (bql_piece_place(merger.record) == 0) {
            bql_admit_piece(filter, merger.record);
        }
    }
    bql_merger_free(&merger);
    return status == BQ_END ? BQ_OK : status;
}

bq_status bql_count_into(bql_store *store, bql_corpus_function next, void *user,
                         const bql_count_options *options, bql_error *error)
{
    if (store == NULL || next == NULL) {
        return BQL_FAIL(error, BQ_ERROR_ARGUMENT, "counting needs a store and a corpus");
    }
    bql_count_options given;
    bq_status status = read_options(store, options, &given, error);
    if (status != BQ_OK) {
        return status;
    }
    count_job job = {.store = store,
                     .next = next,
                     .user = user,
                     .augment = given.augment != 0,
                     .budget = bql_plan_budget(&given),
                     .status = BQ_OK,
                     .error = error,
                     .mutex = PTHREAD_MUTEX_INITIALIZER};
    status = bql_store_begin_adding(store, error);
    if (status == BQ_OK) {
        status = adopt_options(store, &given, error);
    }
    if (status == BQ_OK && !given.no_shapes) {
        status = recall_pieces(&job);
    }
    if (status == BQ_OK) {
        bq_run_team(job.budget.threads, run_thread, &job);
        BQ_ASSERT(job.unsaved == NULL);
        status = (bq_status)atomic_load(&job.status);
    }
    free(job.saved_pieces);
    pthread_mutex_destroy(&job.mutex);
    return bql_store_end_adding(store, status, error);
}

bq_status bql_count(bql_store *store, bql_corpus_function next, void *user, const bql_count_options *options,
                    bql_error *error)
{
    if (store != NULL && store->state.parts != 0) {
        return BQL_FAIL(
            error, BQ_ERROR_ARGUMENT,
            "the store is one part of a cluster's; count with the whole cluster, or merge the parts");
    }
    return bql_count_into(store, next, user, options, error);
}
