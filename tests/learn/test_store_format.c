/* Pins format 1 of the store. LMDB's own file depends on the CPU, so the golden store is its content as text:
 * a line for each entry, with the database's name and then the key and the value in hex. */
#include "tests/learn/support.h"

#include <stdio.h>
#include <sys/stat.h>
#include <unistd.h>

#include "learn/base/words.h"
#include "learn/store/seal.h"
#include "learn/store/writer.h"

enum { MEMORY = 32 << 20 };

static const char *const NAMES[BQL_SHELF_COUNT] = {"state", "images", "runs", "blocks"};
static const corpus GOLDEN_IMAGES = {.first = 3, .end = 7, .side = 80};

static MDB_val from_hex(char *text)
{
    const size_t size = strlen(text) / 2;
    for (size_t i = 0; i < size; i++) {
        text[i] = (char)strtoul((char[]){text[2 * i], text[2 * i + 1], '\0'}, NULL, 16);
    }
    return (MDB_val){size, text};
}

/* Writes the golden store, and then `more` entries, into the folder "golden" with LMDB alone. With `reseal`
 * they are as a later release would write them; without, they are damage. */
static void load_golden(const char *more, bool reseal)
{
    MDB_env *environment = NULL;
    MDB_txn *transaction = NULL;
    assert_int_equal(mkdir("golden", 0777), 0);
    assert_int_equal(mdb_env_create(&environment) || mdb_env_set_maxdbs(environment, 8) ||
                         mdb_env_open(environment, "golden", MDB_NOLOCK, 0666) ||
                         mdb_txn_begin(environment, NULL, 0, &transaction),
                     0);
    FILE *const sources[] = {fopen(GOLDEN_STORE, "r"), fmemopen((void *)more, strlen(more) + 1, "r")};
    for (size_t i = 0; i < 2; i++) {
        static char words[3][1 << 16];
        assert_non_null(sources[i]);
        while (fscanf(sources[i], "%99s %999s %65535s", words[0], words[1], words[2]) == 3) {
            MDB_dbi shelf = 0;
            MDB_val key = from_hex(words[1]);
            MDB_val value = from_hex(words[2]);
            assert_int_equal(mdb_dbi_open(transaction, words[0], MDB_CREATE, &shelf), 0);
            assert_int_equal(mdb_put(transaction, shelf, &key, &value, 0), 0);
        }
        fclose(sources[i]);
    }
    if (reseal) {
        MDB_dbi shelves[BQL_SHELF_COUNT] = {0};
        assert_int_equal(mdb_dbi_open(transaction, "state", 0, &shelves[BQL_SHELF_STATE]) ||
                             mdb_dbi_open(transaction, "runs", 0, &shelves[BQL_SHELF_RUNS]) ||
                             bql_seal(&(bql_transaction){transaction, shelves}),
                         0);
    }
    assert_int_equal(mdb_txn_commit(transaction), 0);
    mdb_env_close(environment);
}

/* The second half fails if what a table's keys mean has changed, which needs a new table or format. */
static void the_golden_store_is_read_and_added_to(void **state)
{
    (void)state;
    load_golden("", false);
    bql_store *golden = open_store("golden", BQL_STORE_READ);
    assert_int_equal(bql_store_describe(golden)->format_version, 1);
    assert_exact_counts(golden, GOLDEN_IMAGES);
    bql_store_close(golden);

    const corpus more = {.end = 10, .side = GOLDEN_IMAGES.side};
    golden = counted_store("golden", more, 1, MEMORY);
    bql_store *const fresh = counted_store("fresh", more, 1, MEMORY);
    assert_int_equal(fingerprint(golden), fingerprint(fresh));
    bql_store_close(golden);
    bql_store_close(fresh);
}

static void later_tables_are_read_past_but_not_left_incomplete(void **state)
{
    (void)state;
    load_golden("state 7461626c6573 000000000000013f\n" /* "tables" gains table 8 */
                "state 6c61746572 0000000000000001\n"
                "runs 080000000000000063 00000000000000000000000000000001\n"
                "blocks 0800000000000000630000000000000000 ff\n"
                "samples 00 00\n",
                true);
    bql_store *const later = open_store("golden", BQL_STORE_WRITE);
    assert_exact_counts(later, GOLDEN_IMAGES);
    bq_free(build_dictionary(later, 0).data);
    bql_error error;
    assert_int_equal(bql_count(later, next_seeded_image, &(corpus){0}, NULL, &error), BQ_ERROR_UNSUPPORTED);
    assert_says(&error, "later release");

    bql_store *const copy = open_store("copy", BQL_STORE_WRITE);
    assert_int_equal(bql_merge(copy, &later, 1, NULL, NULL), BQ_OK);
    assert_int_equal(copy->state.tables, BQL_USUAL_TABLES);
    assert_int_equal(fingerprint(copy), fingerprint(later));
    bql_store_close(copy);
    bql_store_close(later);
}

static void later_counters_are_read_past(void **state)
{
    (void)state;
    bql_store *const store = counted_store("store", GOLDEN_IMAGES, 1, MEMORY);
    const uint64_t before = fingerprint(store);
    bql_writer writer;
    assert_int_equal(bql_writer_init(&writer, store, 1, NULL), BQ_OK);
    bql_writer_begin(&writer, BQL_TABLE_DENSE);
    assert_int_equal(bql_writer_add(&writer, (const uint64_t[]){BQL_DENSE_COUNTERS, 7}, 1), BQ_OK);
    assert_int_equal(bql_writer_end(&writer), BQ_OK);
    assert_int_equal(bql_writer_commit(&writer, (bql_change){0}), BQ_OK);
    bql_writer_free(&writer);
    assert_int_equal(fingerprint(store), before);
    bql_store_close(store);
}

static void a_later_format_is_refused(void **state)
{
    (void)state;
    load_golden("state 6269747175696c742d73746f7265 0000000000000002\n", false); /* "bitquilt-store" */
    bql_store *store = NULL;
    assert_int_equal(bql_store_open("golden", BQL_STORE_WRITE, &store, NULL), BQ_ERROR_UNSUPPORTED);
}

static void a_missing_block_is_damage(void **state)
{
    (void)state;
    load_golden("runs 000000000000000063 00000000000000000000000000000001\n", true);
    bql_store *const store = open_store("golden", BQL_STORE_READ);
    built file;
    assert_int_equal(bql_build(store, NULL, &file.data, &file.size, NULL), BQ_ERROR_DAMAGED);
    bql_store_close(store);
}

static void a_changed_list_of_runs_is_damage(void **state)
{
    (void)state;
    load_golden("runs 050000000000000000 00000000000000010000000000000001\n", false); /* its generation */
    bql_store *store = NULL;
    assert_int_equal(bql_store_open("golden", BQL_STORE_READ, &store, NULL), BQ_ERROR_DAMAGED);
    assert_int_equal(bql_store_open("golden", BQL_STORE_WRITE, &store, NULL), BQ_ERROR_DAMAGED);
}

typedef struct damage {
    bql_shelf shelf;
    size_t entry;
    size_t place; /* the key's first and last byte, then the value's */
    bool is_done;
} damage;

static int flip_bit(const bql_transaction *transaction, damage *job)
{
    MDB_cursor *cursor = NULL;
    MDB_val entry[2];
    int code = mdb_cursor_open(transaction->handle, transaction->shelves[job->shelf], &cursor);
    for (size_t i = 0; code == 0 && i <= job->entry; i++) {
        code = mdb_cursor_get(cursor, &entry[0], &entry[1], MDB_NEXT);
    }
    job->is_done = code == 0;
    if (job->is_done) {
        const MDB_val *const part = &entry[job->place / 2];
        ((uint8_t *)part->mv_data)[job->place % 2 * (part->mv_size - 1)] ^= 1;
    }
    mdb_cursor_close(cursor);
    return code == MDB_NOTFOUND ? 0 : code;
}

/* In place, as a disk would do it, so that a second call mends it. */
static bool toggle_damage(damage job)
{
    MDB_env *environment = NULL;
    MDB_txn *transaction = NULL;
    MDB_dbi shelves[BQL_SHELF_COUNT] = {0};
    assert_int_equal(mdb_env_create(&environment) || mdb_env_set_maxdbs(environment, 8) ||
                         mdb_env_open(environment, "golden", MDB_NOLOCK | MDB_WRITEMAP, 0666) ||
                         mdb_txn_begin(environment, NULL, MDB_RDONLY, &transaction) ||
                         mdb_dbi_open(transaction, NAMES[job.shelf], 0, &shelves[job.shelf]) ||
                         flip_bit(&(bql_transaction){transaction, shelves}, &job),
                     0);
    mdb_txn_abort(transaction);
    mdb_env_close(environment);
    return job.is_done;
}

/* A merge reads all of its source. */
static bq_status try_to_merge(const char *folder)
{
    bql_store *source = NULL;
    bq_status status = bql_store_open(folder, BQL_STORE_READ, &source, NULL);
    if (status == BQ_OK) {
        bql_store *const sum = open_store(".", BQL_STORE_SCRATCH);
        status = bql_merge(sum, &source, 1, NULL, NULL);
        bql_store_close(sum);
    }
    bql_store_close(source);
    return status;
}

static bq_status try_to_count(const char *folder)
{
    bql_store *store = NULL;
    bq_status status = bql_store_open(folder, BQL_STORE_WRITE, &store, NULL);
    if (status == BQ_OK) {
        status = bql_count(store, next_seeded_image, &(corpus){0}, NULL, NULL);
    }
    bql_store_close(store);
    return status;
}

static void a_wrong_bit_in_any_entry_is_refused(void **state)
{
    (void)state;
    load_golden("", false);
    for (damage job = {0}; job.shelf < BQL_SHELF_COUNT; job.shelf++) {
        for (job.place = 0; job.place < 4; job.place++) {
            for (job.entry = 0; toggle_damage(job); job.entry++) {
                assert_int_not_equal(try_to_merge("golden"), BQ_OK);
                const bool is_in_counts = job.shelf == BQL_SHELF_BLOCKS && job.place >= 2;
                assert_true(is_in_counts || try_to_count("golden") != BQ_OK);
                toggle_damage(job);
            }
            assert_int_not_equal(job.entry, 0);
        }
    }
    assert_int_equal(try_to_merge("golden"), BQ_OK);
    assert_int_equal(try_to_count("golden"), BQ_OK);
}

static int copy_first_block(const bql_transaction *transaction, void *user)
{
    (void)user;
    static bql_block block;
    uint8_t key[17] = {BQL_TABLE_PLAIN_8};
    bql_put_big(key + 1, 1);
    MDB_val value;
    assert_int_equal(bql_get(transaction, BQL_SHELF_BLOCKS, key, sizeof key, &value), 0);
    memcpy(block.bytes, value.mv_data, value.mv_size);
    bql_put_big(key + 1, 99);
    return bql_put(transaction, BQL_SHELF_BLOCKS, key, sizeof key, block.bytes, value.mv_size);
}

static void a_sound_block_in_the_wrong_place_is_damage(void **state)
{
    (void)state;
    load_golden("runs 000000000000000063 00000000000000000000000000000001\n", true);
    bql_store *const store = open_store("golden", BQL_STORE_WRITE);
    assert_int_equal(bql_database_write(&store->database, 0, copy_first_block, NULL, NULL), BQ_OK);
    bql_store_close(store);
    assert_int_equal(try_to_merge("golden"), BQ_ERROR_DAMAGED);
}

static void every_truncation_is_refused(void **state)
{
    (void)state;
    bql_store *store = counted_store("store", GOLDEN_IMAGES, 1, MEMORY);
    off_t size = (off_t)bql_store_describe(store)->file_size;
    bql_store_close(store);
    for (size--; size >= 0; size -= 1000) {
        assert_int_equal(truncate("store/data.mdb", size), 0);
        const bq_status status = bql_store_open("store", BQL_STORE_READ, &store, NULL);
        assert_true(status == BQ_ERROR_TRUNCATED || status == BQ_ERROR_NOT_BITQUILT);
    }
}

static int print_entries(const bql_transaction *transaction, void *user)
{
    for (size_t shelf = 0; shelf < BQL_SHELF_COUNT; shelf++) {
        MDB_cursor *cursor = NULL;
        MDB_val entry[2];
        mdb_cursor_open(transaction->handle, transaction->shelves[shelf], &cursor);
        while (mdb_cursor_get(cursor, &entry[0], &entry[1], MDB_NEXT) == 0) {
            fputs(NAMES[shelf], user);
            for (size_t i = 0; i < 2; i++) {
                for (size_t at = 0; at < entry[i].mv_size; at++) {
                    fprintf(user, at == 0 ? " %02x" : "%02x", ((const uint8_t *)entry[i].mv_data)[at]);
                }
            }
            putc('\n', user);
        }
        mdb_cursor_close(cursor);
    }
    return 0;
}

/* With the name of a new folder, it counts into that and prints the golden store of this release's format. */
int main(int argc, char **argv)
{
    if (argc == 2) {
        bql_store *const store = counted_store(argv[1], GOLDEN_IMAGES, 1, MEMORY);
        const bq_status status = bql_database_read(&store->database, print_entries, stdout, NULL);
        bql_store_close(store);
        return status != BQ_OK;
    }
    const struct CMUnitTest tests[] = {
        IN_SCRATCH_FOLDER(the_golden_store_is_read_and_added_to),
        IN_SCRATCH_FOLDER(later_tables_are_read_past_but_not_left_incomplete),
        IN_SCRATCH_FOLDER(later_counters_are_read_past),
        IN_SCRATCH_FOLDER(a_later_format_is_refused),
        IN_SCRATCH_FOLDER(a_missing_block_is_damage),
        IN_SCRATCH_FOLDER(a_changed_list_of_runs_is_damage),
        IN_SCRATCH_FOLDER(a_wrong_bit_in_any_entry_is_refused),
        IN_SCRATCH_FOLDER(a_sound_block_in_the_wrong_place_is_damage),
        IN_SCRATCH_FOLDER(every_truncation_is_refused),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
