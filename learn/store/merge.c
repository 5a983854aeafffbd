/* Adds stores to a store. The images go in first, marked with this merge's number, which shows any that two
 * stores share; then the counts. One last transaction makes both part of the store. */
#include <inttypes.h>
#include <stdlib.h>

#include "learn/base/memory.h"
#include "learn/store/compact.h"

typedef struct merge {
    bql_store *store;
    bql_store *const *sources;
    size_t count;
    bool *wanted; /* for each source: it brings something new */
    size_t culprit;
    bql_state result;
    bql_image_walk walk;
    bql_error *error;
} merge;

static bool is_sibling(const bql_state *a, const bql_state *b)
{
    return a->cluster == b->cluster && a->parts == b->parts && a->generation == b->generation;
}

/* A part's counts are not those of its images: only all parts together add up. So they are taken together,
 * once each, if any of them brings images. */
static bq_status settle_part(merge *job, size_t index)
{
    const bql_state *const state = &job->sources[index]->state;
    uint64_t given = 0;
    bool any_new = false;
    bool any_old = false;
    for (size_t i = 0; i < job->count; i++) {
        const bql_state *const other = &job->sources[i]->state;
        if (!is_sibling(state, other)) {
            continue;
        }
        if (i != index && other->part == state->part) {
            return BQL_FAIL(job->error, BQ_ERROR_ARGUMENT, "part %" PRIu64 " is given twice", state->part);
        }
        given++;
        any_new |= other->images != 0 && job->wanted[i];
        any_old |= other->images != 0 && !job->wanted[i];
    }
    if (given != state->parts) {
        return BQL_FAIL(job->error, BQ_ERROR_ARGUMENT,
                        "it is one of %" PRIu64 " parts, which are exact only together; give them all, "
                        "from a count that has finished",
                        state->parts);
    }
    if (any_new && any_old) {
        return BQL_FAIL(job->error, BQ_ERROR_ARGUMENT,
                        "its cluster shares images with the other stores, which would be counted twice");
    }
    job->wanted[index] = any_new;
    return BQ_OK;
}

static bq_status next_images(merge *job, bql_store *source)
{
    return bql_images_next(&source->database, 0, source->state.merges, &job->walk, job->error);
}

static bq_status check_overlap(merge *job, bql_store *source, bool *is_new)
{
    uint64_t seen = 0;
    uint64_t shared = 0;
    bql_image_entry example = {0};
    bq_status status = bql_images_check(&source->database, &source->state, job->error);
    job->walk = (bql_image_walk){0};
    while (status == BQ_OK && (status = next_images(job, source)) == BQ_OK && job->walk.count != 0) {
        for (size_t i = 0; status == BQ_OK && i < job->walk.count; i++, seen++) {
            bool found = false;
            status = bql_images_find(&job->store->database, &job->walk.entries[i].id, &found, job->error);
            job->culprit = status == BQ_OK ? job->culprit : job->count;
            if (found && shared++ == 0) {
                example = job->walk.entries[i];
            }
        }
    }
    if (status == BQ_OK && shared != 0 && shared != seen) {
        return BQL_FAIL(job->error, BQ_ERROR_ARGUMENT,
                        "it shares %" PRIu64 " of its %" PRIu64 " images with the other stores, such as %s; "
                        "they would be counted twice",
                        shared, seen, example.name);
    }
    *is_new = shared != seen;
    return status;
}

static int put_images(const bql_transaction *transaction, void *user)
{
    const merge *const job = user;
    int code = 0;
    for (size_t i = 0; code == 0 && i < job->walk.count; i++) {
        code = bql_image_put(transaction, &job->walk.entries[i], job->result.merges);
    }
    return code;
}

static bq_status take_images(merge *job, size_t index)
{
    bql_store *const source = job->sources[index];
    if (source->state.images != 0 && job->result.images != 0 &&
        source->state.augmented != job->result.augmented) {
        return BQL_FAIL(job->error, BQ_ERROR_ARGUMENT,
                        "it was counted %s augmentation, unlike the other stores",
                        source->state.augmented != 0 ? "with" : "without");
    }
    const uint64_t samples = source->state.tables & BQL_SAMPLES_BIT;
    if (source->state.images != 0 && job->result.images != 0 &&
        samples != (job->result.tables & BQL_SAMPLES_BIT)) {
        return BQL_FAIL(job->error, BQ_ERROR_ARGUMENT,
                        "it was counted %s samples for the network, unlike the other stores",
                        samples != 0 ? "with" : "without");
    }
    bq_status status = check_overlap(job, source, &job->wanted[index]);
    if (status != BQ_OK || !job->wanted[index]) {
        return status;
    }
    job->result.augmented = source->state.augmented;
    job->result.tables = (job->result.tables & (source->state.tables | BQL_PIECES_BIT)) | samples;
    job->result.sampled_images += source->state.sampled_images;
    job->result.images += source->state.images;
    job->result.pixels += source->state.pixels;
    job->walk = (bql_image_walk){0};
    while ((status = next_images(job, source)) == BQ_OK && job->walk.count != 0) {
        status = bql_database_write(&job->store->database, sizeof job->walk, put_images, job, job->error);
        if (status != BQ_OK) {
            job->culprit = job->count;
            break;
        }
        for (size_t i = 0; i < job->walk.count; i++) {
            job->result.images_checksum += bql_image_checksum(&job->walk.entries[i], job->result.merges);
        }
    }
    return status;
}

static bq_status take_table(merge *job, bql_table table, bql_writer *writer)
{
    bql_merger merger = {.words = bql_key_words(table)};
    bq_status status = BQ_OK;
    for (size_t i = 0; status == BQ_OK && i < job->count; i++) {
        if (job->wanted[i]) {
            status = bql_merger_add_table(&merger, job->sources[i], table, job->error);
        }
        if (status == BQ_OK && (merger.count >= BQL_MAX_RUNS || i + 1 == job->count)) {
            status = bql_writer_drain(writer, table, &merger);
        }
    }
    for (size_t i = 0; i < job->count; i++) {
        job->culprit = merger.failed_source == &job->sources[i]->database ? i : job->culprit;
    }
    bql_merger_free(&merger);
    return status;
}

static bq_status take_counts(merge *job)
{
    bql_writer writer;
    bq_status status = bql_writer_init(&writer, job->store, BQL_WRITER_BLOCKS, job->error);
    for (bql_table table = 0; status == BQ_OK && table < BQL_TABLE_COUNT; table++) {
        /* The page sample is taken from whichever sources have one. */
        if (table == BQL_TABLE_PIECES || bql_state_has_table(&job->result, table)) {
            status = take_table(job, table, &writer);
        }
    }
    if (status == BQ_OK) {
        status = bql_writer_commit(&writer, (bql_change){.state = &job->result});
    }
    if (status == BQ_OK) {
        status = bql_compact(&writer);
    }
    bql_writer_free(&writer);
    return status;
}

static bq_status run_merge(merge *job)
{
    bql_state during = job->store->state;
    during.merging = 1;
    /* bql_store_begin_adding() has cleared away any merge that was cut off. */
    BQ_ASSERT(job->store->state.merging == 0);
    job->result = job->store->state;
    job->result.merges++;
    bq_status status = bql_store_commit(job->store, &(bql_change){.state = &during}, job->error);
    for (size_t i = 0; status == BQ_OK && i < job->count; i++) {
        job->culprit = i;
        status = take_images(job, i);
    }
    for (size_t i = 0; status == BQ_OK && i < job->count; i++) {
        job->culprit = i;
        status = job->sources[i]->state.parts != 0 ? settle_part(job, i) : BQ_OK;
    }
    if (status != BQ_OK) {
        return status;
    }
    job->culprit = job->count;
    return take_counts(job);
}

bq_status bql_merge(bql_store *store, bql_store *const *sources, size_t count, size_t *culprit,
                    bql_error *error)
{
    if (culprit != NULL) {
        *culprit = count;
    }
    bool valid = store != NULL && sources != NULL && count != 0;
    for (size_t i = 0; valid && i < count; i++) {
        valid = sources[i] != NULL && sources[i] != store;
    }
    if (!valid) {
        return BQL_FAIL(error, BQ_ERROR_ARGUMENT, "a merge needs a store and others to add to it");
    }
    if (store->state.parts != 0) {
        return BQL_FAIL(error, BQ_ERROR_ARGUMENT, "a part of a cluster's store cannot take a merge");
    }
    merge *const job = bql_allocate(1, sizeof *job, error);
    bool *const wanted = bql_allocate(count, sizeof *wanted, error);
    bq_status status = job != NULL && wanted != NULL ? bql_store_begin_adding(store, error) : BQ_ERROR_MEMORY;
    if (status == BQ_OK) {
        job->store = store;
        job->sources = sources;
        job->count = count;
        job->wanted = wanted;
        job->culprit = count;
        job->error = error;
        status = bql_store_end_adding(store, run_merge(job), error);
        if (culprit != NULL) {
            *culprit = job->culprit;
        }
    }
    free(wanted);
    free(job);
    return status;
}
