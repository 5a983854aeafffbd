/* Most keys are either very frequent or seen once. A cache small enough to stay near the core sums the
 * frequent ones; whatever it evicts is appended to a log, and sorting the log sums the rest. Unlike a large
 * hash table, neither step waits for main memory, and nothing has to grow. */
#include "learn/corpus/tally.h"

#include <stdlib.h>
#include <sys/mman.h>

#include "learn/base/memory.h"
#include "learn/base/words.h"
#include "learn/corpus/sort.h"

enum { MAX_CACHE_BYTES = 512 << 10, MIN_LOG_BYTES = 16 << 10, MAX_LOG_BYTES = 1 << 30, HUGE_PAGE = 2 << 20 };

/* Huge pages save most of the page faults and TLB misses of filling and sorting a log. */
static uint64_t *allocate_log(size_t size, bql_error *error)
{
    uint8_t *const memory = bql_resize(NULL, size, 1, error);
#ifdef MADV_HUGEPAGE
    if (memory != NULL && size >= (size_t)4 * HUGE_PAGE) {
        const size_t skipped = HUGE_PAGE - (uintptr_t)memory % HUGE_PAGE;
        madvise(memory + skipped, (size - skipped) / HUGE_PAGE * HUGE_PAGE, MADV_HUGEPAGE);
    }
#endif
    return (void *)memory;
}

static bool init_table(bql_table_tally *table, uint32_t words, size_t share, bql_error *error)
{
    const size_t record_size = (words + 1) * sizeof(uint64_t);
    const size_t cache_limit = share / 8 < MAX_CACHE_BYTES ? share / 8 : MAX_CACHE_BYTES;
    table->cache_bits = 63 - (uint32_t)__builtin_clzll(cache_limit / record_size);
    const size_t slots = (size_t)1 << table->cache_bits;
    BQ_ASSERT(table->cache_bits > 0 && share / record_size > 2 * slots);
    table->capacity = share / record_size - 2 * slots;
    table->cache = bql_allocate(slots, record_size, error);
    table->log = allocate_log((table->capacity + slots) * record_size, error);
    return table->cache != NULL && table->log != NULL;
}

static bool is_counted(const bql_tally *tally, bql_table table)
{
    return table == BQL_TABLE_PIECES ? tally->filter != NULL
                                     : bql_state_has_table(&tally->writer->store->state, table);
}

bq_status bql_tally_init(bql_tally *tally, bql_writer *writer, uint64_t memory, const bql_piece_filter *saved)
{
    *tally = (bql_tally){.writer = writer};
    if (saved != NULL) {
        tally->filter = bql_resize(NULL, 1, sizeof *saved, writer->error);
        if (tally->filter == NULL) {
            return BQ_ERROR_MEMORY;
        }
        *tally->filter = *saved;
    }
    /* The spare buffer takes the share of the dense table, which has no log. */
    uint64_t share = memory / (BQL_TABLE_COUNT - (is_counted(tally, BQL_TABLE_SAMPLES) ? 0U : 1U) -
                               (saved != NULL ? 0U : 1U));
    share = share < MIN_LOG_BYTES ? MIN_LOG_BYTES : share;
    share = share > MAX_LOG_BYTES ? MAX_LOG_BYTES : share;
    tally->dense = bql_allocate(BQL_DENSE_COUNTERS, sizeof *tally->dense, writer->error);
    tally->spare = allocate_log((size_t)share, writer->error);
    bool allocated = tally->dense != NULL && tally->spare != NULL;
    for (bql_table table = 0; allocated && table < BQL_TABLE_COUNT; table++) {
        allocated = table == BQL_TABLE_DENSE || !is_counted(tally, table) ||
                    init_table(&tally->tables[table], bql_key_words(table), (size_t)share, writer->error);
    }
    return allocated ? BQ_OK : BQ_ERROR_MEMORY;
}

void bql_tally_free(bql_tally *tally)
{
    for (bql_table table = 0; table < BQL_TABLE_COUNT; table++) {
        free(tally->tables[table].cache);
        free(tally->tables[table].log);
    }
    free(tally->filter);
    free(tally->spare);
    free(tally->dense);
    *tally = (bql_tally){0};
}

static bq_status spill(bql_tally *tally, bql_table table)
{
    bql_table_tally *const counts = &tally->tables[table];
    const size_t distinct = bql_sort_records(counts->log, tally->spare, counts->logged, bql_key_words(table));
    counts->logged = 0;
    tally->spilled = true;
    bql_writer_begin(tally->writer, table);
    const bq_status status = bql_writer_add(tally->writer, counts->log, distinct);
    return status != BQ_OK ? status : bql_writer_end(tally->writer);
}

/* The log has room for `count` more. Hits and misses are too mixed to predict, so there is no branch: the
 * slot is always copied to the log's end, and the end moves only if it was evicted. */
BQL_SPECIALISED void add_keys(bql_table_tally *table, const uint64_t *keys, size_t count, uint64_t weight,
                              uint32_t words)
{
    BQ_ASSERT(table->logged + count <= table->capacity && weight > 0);
    const size_t stride = words + 1;
    const uint32_t shift = 64 - table->cache_bits;
    uint64_t *const cache = table->cache;
    uint64_t *end = table->log + table->logged * stride;
    for (const uint64_t *key = keys; key < keys + count * words; key += words) {
        uint64_t *const slot = cache + (bql_hash_key(key, words) >> shift) * stride;
        const uint64_t kept = slot[words] & (0 - (uint64_t)bql_keys_equal(slot, key, words));
        const size_t evicted = kept != slot[words];
        for (size_t i = 0; i < stride; i++) {
            end[i] = slot[i];
            slot[i] = i < words ? key[i] : kept + weight;
        }
        end += evicted * stride;
    }
    table->logged = (size_t)(end - table->log) / stride;
}

static bool add(void *user, bql_table table, const uint64_t *keys, size_t count, uint64_t weight)
{
    BQ_ASSERT(table != BQL_TABLE_DENSE);
    bql_tally *const tally = user;
    bql_table_tally *const counts = &tally->tables[table];
    const uint32_t words = bql_key_words(table);
    if (!is_counted(tally, table)) {
        return true;
    }
    while (count != 0 && tally->status == BQ_OK) {
        const size_t room = counts->capacity - counts->logged;
        const size_t taken = count < room ? count : room;
        BQL_FOR_WIDTH(words, add_keys, counts, keys, taken, weight);
        keys += taken * words;
        count -= taken;
        if (counts->logged == counts->capacity) {
            tally->status = spill(tally, table);
        }
    }
    return tally->status == BQ_OK;
}

bq_status bql_tally_image(bql_tally *tally, const bq_image *image, bool augment)
{
    const bql_record_sink sink = {tally, add, tally->dense};
    bq_status status = bql_extract_records(image, augment, &sink, tally->writer->error);
    if (status == BQ_OK && is_counted(tally, BQL_TABLE_SAMPLES)) {
        status = bql_extract_samples(image, augment, &sink, tally->writer->error);
    }
    if (status == BQ_OK && is_counted(tally, BQL_TABLE_PIECES)) {
        status = bql_extract_pieces(image, tally->filter, &sink);
    }
    return tally->status != BQ_OK ? tally->status : status;
}

bool bql_tally_is_full(const bql_tally *tally)
{
    bool full = tally->spilled;
    for (bql_table table = 0; table < BQL_TABLE_COUNT; table++) {
        const bql_table_tally *const counts = &tally->tables[table];
        full |= counts->logged > counts->capacity - counts->capacity / 8;
    }
    return full;
}

static void empty_cache(bql_table_tally *table, uint32_t words)
{
    BQ_ASSERT(table->logged <= table->capacity);
    const size_t stride = words + 1;
    for (size_t i = 0; i < (size_t)1 << table->cache_bits; i++) {
        uint64_t *const slot = table->cache + i * stride;
        if (slot[words] != 0) {
            memcpy(table->log + table->logged++ * stride, slot, stride * sizeof *slot);
            slot[words] = 0;
        }
    }
}

static bq_status flush_dense(bql_tally *tally)
{
    bq_status status = BQ_OK;
    bql_writer_begin(tally->writer, BQL_TABLE_DENSE);
    for (uint64_t index = 0; status == BQ_OK && index < BQL_DENSE_COUNTERS; index++) {
        if (tally->dense[index] != 0) {
            status = bql_writer_add(tally->writer, (const uint64_t[]){index, tally->dense[index]}, 1);
            tally->dense[index] = 0;
        }
    }
    return status != BQ_OK ? status : bql_writer_end(tally->writer);
}

bq_status bql_tally_flush(bql_tally *tally)
{
    bq_status status = flush_dense(tally);
    for (bql_table table = 0; status == BQ_OK && table < BQL_TABLE_COUNT; table++) {
        if (tally->tables[table].cache != NULL) {
            empty_cache(&tally->tables[table], bql_key_words(table));
            status = spill(tally, table);
        }
    }
    tally->spilled = false;
    return status;
}
