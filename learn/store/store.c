/* Opening, describing and committing to a store. */
#include "learn/store/store.h"

#include <stdlib.h>

#include "learn/base/memory.h"

/* A put at a random place copies a leaf page and, at worst, splits it. */
enum { ROOM_PER_IMAGE = 8 << 10 };

static int refresh(const bql_transaction *transaction, void *user)
{
    bql_store *const store = user;
    return bql_state_load(transaction, &store->state);
}

static int create(const bql_transaction *transaction, void *user)
{
    bql_store *const store = user;
    store->state = (bql_state){.format = BQL_STORE_FORMAT, .tables = BQL_USUAL_TABLES};
    return bql_state_save(transaction, &store->state);
}

bq_status bql_store_open(const char *folder, bql_store_mode mode, bql_store **store, bql_error *error)
{
    if (store != NULL) {
        *store = NULL;
    }
    if (folder == NULL || store == NULL || mode < BQL_STORE_READ || mode > BQL_STORE_SCRATCH) {
        return BQL_FAIL(error, BQ_ERROR_ARGUMENT, "a folder and a mode are needed");
    }
    bql_store *const opened = bql_allocate(1, sizeof *opened, error);
    if (opened == NULL) {
        return BQ_ERROR_MEMORY;
    }
    atomic_init(&opened->next_run, 0);
    atomic_flag_clear(&opened->compacting);
    const bq_status status =
        bql_database_open(&opened->database, folder, mode, create, refresh, opened, error);
    if (status != BQ_OK) {
        free(opened);
        return status;
    }
    *store = opened;
    return BQ_OK;
}

void bql_store_close(bql_store *store)
{
    if (store != NULL) {
        bql_database_close(&store->database);
        free(store);
    }
}

const bql_store_info *bql_store_describe(bql_store *store)
{
    const bql_state *const state = &store->state;
    store->info = (bql_store_info){.format_version = (uint32_t)state->format,
                                   .augmented = state->augmented != 0,
                                   .has_samples = bql_state_has_table(state, BQL_TABLE_SAMPLES),
                                   .images = state->images,
                                   .pixels = state->pixels,
                                   .file_size = bql_database_size(&store->database),
                                   .part = (uint32_t)state->part,
                                   .parts = (uint32_t)state->parts,
                                   .unsampled_images = state->images - state->sampled_images};
    return &store->info;
}

static int apply_change(const bql_transaction *transaction, void *user)
{
    const bql_change *const change = user;
    bql_state state;
    int code = bql_state_load(transaction, &state);
    if (change->state != NULL) {
        state = *change->state;
    }
    for (size_t i = 0; code == 0 && change->removed != NULL && i < change->removed->count; i++) {
        code = bql_run_unlist(transaction, &change->removed->runs[i]);
    }
    for (size_t i = 0; code == 0 && change->added != NULL && i < change->added->count; i++) {
        code = bql_run_enlist(transaction, &change->added->runs[i]);
        state.tables |= change->added->runs[i].table == BQL_TABLE_PIECES ? BQL_PIECES_BIT : 0;
    }
    for (size_t i = 0; code == 0 && i < change->image_count; i++) {
        code = bql_image_put(transaction, change->images[i], 0);
        state.images++;
        state.sampled_images += change->are_sampled;
        state.images_checksum += bql_image_checksum(change->images[i], 0);
        state.pixels += change->images[i]->pixels;
    }
    return code != 0 ? code : bql_state_save(transaction, &state);
}

bq_status bql_store_commit(bql_store *store, const bql_change *change, bql_error *error)
{
    bql_change copy = *change;
    return bql_database_write(&store->database, change->image_count * ROOM_PER_IMAGE, apply_change, &copy,
                              error);
}

/* Before any sweep, which would take an entry with a damaged number for interrupted work and delete it. */
static bq_status check_once(bql_store *store, bql_error *error)
{
    if (store->is_checked) {
        return BQ_OK;
    }
    bq_status status = bql_images_check(&store->database, &store->state, error);
    if (status == BQ_OK) {
        status = bql_runs_check(&store->database, error);
    }
    store->is_checked = status == BQ_OK;
    return status;
}

bq_status bql_store_begin_adding(bql_store *store, bql_error *error)
{
    if (store->database.mode == BQL_STORE_READ) {
        return BQL_FAIL(error, BQ_ERROR_ARGUMENT, "the store was opened for reading");
    }
    if ((store->state.tables & ~(uint64_t)BQL_KNOWN_TABLES) != 0) {
        return BQL_FAIL(
            error, BQ_ERROR_UNSUPPORTED,
            "the store has tables of a later release, which this one can read past but not add to");
    }
    bq_status status = check_once(store, error);
    if (status != BQ_OK) {
        return status;
    }
    uint64_t next_run = 0;
    status = bql_runs_sweep(&store->database, store->state.generation, &next_run, error);
    atomic_store(&store->next_run, next_run);
    if (status == BQ_OK && store->state.merging != 0) {
        status = bql_images_sweep(&store->database, store->state.merges, error);
        if (status == BQ_OK) {
            store->state.merging = 0;
            status = bql_store_commit(store, &(bql_change){.state = &store->state}, error);
        }
    }
    return status;
}

bq_status bql_store_end_adding(bql_store *store, bq_status status, bql_error *error)
{
    const bq_status refreshed =
        bql_database_read(&store->database, refresh, store, status == BQ_OK ? error : NULL);
    if (status != BQ_OK || refreshed != BQ_OK) {
        return status != BQ_OK ? status : refreshed;
    }
    return bql_database_sync(&store->database, error);
}
