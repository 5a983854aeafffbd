/* Pages that are coded beside each other give what pages that come one after another give. The linker sends
 * bq_decode_tile() and bq_start_thread() here. */
#include "codec/base/threads.h"
#include "codec/methods/table.h"
#include "tests/codec/support/medley.h"

#include <pthread.h>
#include <stdatomic.h>
#include <stdio.h>
#include <time.h>

static const uint32_t THREADS[] = {1, 2, 3, 8};

static atomic_long threads_left = 1L << 30;
static uint32_t undecodable; /* unless 0, a tile whose size is a multiple of it does not decode */

/* NOLINTBEGIN(bugprone-reserved-identifier): the linker's names */
bool __real_bq_start_thread(bq_thread *thread, void *(*run)(void *), void *argument);
bq_status __real_bq_decode_tile(const bq_tile_settings *settings, bq_workspace *workspace, bq_rectangle place,
                                const bq_buffer *coded, const bq_image *pixels);

bool __wrap_bq_start_thread(bq_thread *thread, void *(*run)(void *), void *argument)
{
    return threads_left-- > 0 && __real_bq_start_thread(thread, run, argument);
}

bq_status __wrap_bq_decode_tile(const bq_tile_settings *settings, bq_workspace *workspace, bq_rectangle place,
                                const bq_buffer *coded, const bq_image *pixels)
{
    return undecodable != 0 && coded->size % undecodable == 0
               ? BQ_ERROR_DAMAGED
               : __real_bq_decode_tile(settings, workspace, place, coded, pixels);
}
/* NOLINTEND(bugprone-reserved-identifier) */

static medley_run queued_on(uint32_t threads)
{
    medley_run run = PLAIN_RUN;
    run.queues = true;
    run.threads = threads;
    return run;
}

/* How a file is decoded, and all that the callbacks and the caller learn from it, in order. */
typedef struct hearing {
    access how;
    bool salvages;
    uint32_t first;
    uint32_t last;
    uint32_t refused_page; /* `begin` fails at an even one, and `use` at an odd one */
    const bq_allocator *allocator;

    bq_status status;
    bq_buffer log;
    uint32_t page;
    const uint8_t *prepared; /* the rows that are still to come */
    bool differs;            /* from those */
    atomic_int unreleased;
} hearing;

#define WHOLE_HEARING ((hearing){.last = UINT32_MAX, .refused_page = NO_PAGE})

static bool hear_page(void *user, const bq_page *page, void *prepared)
{
    hearing *const all = user;
    const uint32_t facts[] = {page->index,
                              page->width,
                              page->height,
                              page->layout,
                              page->group_place,
                              page->metadata->icc_profile_size,
                              page->storage->palette_size};
    bq_put_bytes(&all->log, facts, sizeof facts);
    if (page->metadata->icc_profile != NULL) {
        bq_put_bytes(&all->log, page->metadata->icc_profile, page->metadata->icc_profile_size);
    }
    if (page->attachment_count > 0 && page->attachments[0].data != NULL) {
        bq_put_bytes(&all->log, page->attachments[0].data, page->attachments[0].size);
    }
    all->page = page->index;
    all->prepared = prepared;
    return all->page != all->refused_page || all->page % 2 == 1;
}

static bool hear_rows(void *user, const bq_image *rows)
{
    hearing *const all = user;
    if (all->prepared != NULL) {
        all->differs |= memcmp(all->prepared, rows->pixels, rows->height * rows->stride) != 0;
        all->prepared += rows->height * rows->stride;
    }
    return all->page != all->refused_page && append_rows(&all->log, rows);
}

static bool hear_damage(void *user, const bq_damage *damage)
{
    return append_to(&((hearing *)user)->log, (const uint8_t *)damage->text, strlen(damage->text));
}

static bool hear_parcel(void *user, const uint8_t *data, size_t size)
{
    bq_put_section(&((hearing *)user)->log, data, size);
    return true;
}

static void *copy_rows(void *user, const bq_page *page, const bq_image *rows)
{
    ((hearing *)user)->unreleased++;
    uint8_t *const copy = malloc(page->height * rows->stride);
    return copy != NULL ? memcpy(copy, rows->pixels, page->height * rows->stride) : NULL;
}

static void release_rows(void *user, void *prepared)
{
    ((hearing *)user)->unreleased--;
    free(prepared);
}

static bq_status push_each_page(bq_decoder *decoder, const bq_page *page, uint32_t last, hearing *all)
{
    bq_status status = BQ_OK;
    while (status == BQ_OK && page->index <= last) {
        status = hear_page(all, page, NULL) ? bq_decoder_push_rows(decoder, hear_rows, all) : BQ_ERROR_IO;
        if (status != BQ_OK || page->index == last) {
            break;
        }
        status = bq_decoder_next_page(decoder, &page);
    }
    return status;
}

/* 0 threads stands for a loop over the pages. The page after the last shows that the history has come back.
 */
static void hear(const bq_buffer *file, uint32_t threads, hearing *all)
{
    bq_decoder *const decoder = bq_decoder_create_with(all->allocator);
    all->status = BQ_ERROR_MEMORY;
    if (decoder == NULL) {
        return;
    }
    bq_decoder_set(decoder, BQ_OPTION_THREADS, bq_max(threads, 1));
    bq_decoder_set_salvage(decoder, all->salvages ? hear_damage : NULL, all);
    bq_decoder_set_parcel_taker(decoder, hear_parcel, all);
    counted_file source = {file, 0, 0};
    const bq_page *page = NULL;
    const bq_page_taker taker = {sizeof taker, all, hear_page, hear_rows, copy_rows, release_rows};
    bq_status status = open_with(decoder, &source, all->how);
    status = status == BQ_OK ? bq_decoder_seek_page(decoder, all->first, &page) : status;
    if (status == BQ_OK) {
        status = threads > 0 ? bq_decoder_push_pages(decoder, all->last, &taker)
                             : push_each_page(decoder, page, all->last, all);
    }
    if (status == BQ_OK && (status = bq_decoder_next_page(decoder, &page)) == BQ_OK) {
        status = push_each_page(decoder, page, page->index, all);
    }
    if (status > BQ_END && status != BQ_ERROR_IO) {
        hear_damage(all, &(bq_damage){.text = bq_decoder_error(decoder)});
    }
    all->status = status;
    assert_false(all->differs);
    assert_int_equal(all->unreleased, 0);
    bq_decoder_destroy(decoder);
}

static void assert_heard_alike(const bq_buffer *file, uint32_t threads, hearing plan)
{
    hearing alone = plan;
    hear(file, 0, &alone);
    hear(file, threads, &plan);
    assert_int_equal(plan.status, alone.status);
    assert_same_bytes(&plan.log, &alone.log);
    bq_buffer_free(&alone.log);
    bq_buffer_free(&plan.log);
}

static void assert_encodes_to(const medley *made, medley_run run, const bq_buffer *expected)
{
    run = encode_medley(made, run);
    assert_int_equal(run.status, BQ_OK);
    assert_same_bytes(&run.file, expected);
    bq_buffer_free(&run.file);
}

static void any_number_of_threads_gives_the_same(void **state)
{
    (void)state;
    for (uint64_t seed = 0; seed < 19; seed++) {
        const bool is_slow = seed == 18;
        const uint32_t count = is_slow ? 5 : seed >= 12 ? 1 + (uint32_t)seed / 2 % 2 : 16;
        medley made = make_medley(seed + 4, count,
                                  is_slow        ? BQ_METHOD_LEVEL_3
                                  : seed % 5 < 2 ? BQ_METHOD_LEVEL_1
                                                 : BQ_METHOD_LEVEL_2);
        medley_run plain = encode_medley(&made, PLAIN_RUN);
        for (size_t i = is_slow ? 2 : 0; i < BQ_COUNT_OF(THREADS) - is_slow; i++) {
            medley_run run = queued_on(THREADS[i]);
            run.later_threads = i == 0 && seed % 2 == 0 ? 3 : 0;
            assert_encodes_to(&made, run, &plain.file);
            hearing plan = WHOLE_HEARING;
            plan.how = (access)((seed + i) % ACCESSES);
            plan.first = i == 2 ? count / 4 : 0;
            plan.last = i == 2 ? count / 2 : UINT32_MAX;
            assert_heard_alike(&plain.file, THREADS[i], plan);
        }
        bq_buffer_free(&plain.file);
        free_medley(&made);
    }
}

static void damage_comes_out_as_on_one_thread(void **state)
{
    (void)state;
    for (uint64_t seed = 0; seed < 5; seed++) {
        medley made = make_medley(seed + 6, 11, BQ_METHOD_LEVEL_2);
        medley_run plain = encode_medley(&made, PLAIN_RUN);
        uint64_t dice = seed;
        for (uint32_t trial = 0; trial < 24; trial++) {
            bq_buffer file = {0};
            const uint32_t at = random_below(&dice, (uint32_t)plain.file.size - 8);
            const uint32_t harm = trial % 4;
            bq_put_bytes(&file, plain.file.data, at + 1);
            file.data[at] ^= harm == 0 ? 0x10 : 0;
            const size_t rest = harm == 1 ? plain.file.size : at + (harm == 2 ? 8 : 1);
            bq_put_bytes(&file, plain.file.data + rest, plain.file.size - rest);
            undecodable = harm == 3 ? 5 + random_below(&dice, 20) : 0;
            hearing plan = WHOLE_HEARING;
            plan.how = (access)(trial % ACCESSES);
            plan.salvages = trial >= 12;
            plan.last = trial % 5 == 0 ? 9 : UINT32_MAX;
            assert_heard_alike(&file, THREADS[1 + random_below(&dice, 3)], plan);
            bq_buffer_free(&file);
        }
        undecodable = 0;
        bq_buffer_free(&plain.file);
        free_medley(&made);
    }
}

static void the_first_failing_callback_counts(void **state)
{
    (void)state;
    medley made = make_medley(7, 9, BQ_METHOD_LEVEL_2);
    medley_run plain = encode_medley(&made, PLAIN_RUN);
    for (uint32_t page = 0; page < made.count; page++) {
        const uint32_t threads = THREADS[1 + page % 3];
        medley_run run = queued_on(threads);
        run.failing_pages = page;
        run = encode_medley(&made, run);
        assert_int_equal(run.status, BQ_ERROR_IO);
        assert_string_equal(run.error, "reading the rows failed");
        assert_int_equal(run.blamed_page, page);
        assert_true(run.file.size == 0 || memcmp(run.file.data, plain.file.data, run.file.size) == 0);
        bq_buffer_free(&run.file);

        run = queued_on(threads);
        run.most_bytes = plain.file.size * page / made.count;
        run = encode_medley(&made, run);
        assert_int_equal(run.status, BQ_ERROR_IO);
        assert_string_equal(run.error, "writing failed");
        bq_buffer_free(&run.file);

        hearing plan = WHOLE_HEARING;
        plan.refused_page = page;
        assert_heard_alike(&plain.file, threads, plan);
    }
    bq_buffer_free(&plain.file);
    free_medley(&made);
}

static void refused_threads_change_nothing(void **state)
{
    (void)state;
    medley made = make_medley(7, 20, BQ_METHOD_LEVEL_2);
    medley_run plain = encode_medley(&made, PLAIN_RUN);
    for (long granted = 0; granted < 2; granted++) {
        threads_left = granted;
        assert_encodes_to(&made, queued_on(8), &plain.file);
        assert_true(threads_left < 0);
        threads_left = granted;
        assert_heard_alike(&plain.file, 8, WHOLE_HEARING);
        assert_true(threads_left < 0);
    }
    threads_left = 1L << 30;
    bq_buffer_free(&plain.file);
    free_medley(&made);
}

/* An allocator that refuses one request, and counts the blocks that are out. */
typedef struct ledger {
    atomic_long until_refusal;
    atomic_long blocks;
    atomic_long most_blocks;
} ledger;

static void *lend(void *user, size_t size)
{
    ledger *const books = user;
    if (books->until_refusal-- == 0) {
        return NULL;
    }
    const long blocks = ++books->blocks;
    books->most_blocks = blocks > books->most_blocks ? blocks : books->most_blocks;
    return malloc(size);
}

static void take_back(void *user, void *memory)
{
    ((ledger *)user)->blocks--;
    free(memory);
}

static void a_lack_of_memory_is_a_failure_or_nothing(void **state)
{
    (void)state;
    medley made = make_medley(6, 5, BQ_METHOD_LEVEL_2);
    medley_run plain = encode_medley(&made, PLAIN_RUN);
    hearing expected = WHOLE_HEARING;
    hear(&plain.file, 0, &expected);
    ledger books = {0};
    const bq_allocator allocator = {sizeof allocator, &books, lend, take_back};
    for (long refused = 0, unmet = 0; unmet < 2; refused += 1 + refused / 40) {
        books.until_refusal = refused;
        medley_run run = queued_on(3);
        run.allocator = &allocator;
        run = encode_medley(&made, run);
        if (run.status != BQ_ERROR_MEMORY) {
            assert_same_bytes(&run.file, &plain.file);
        }
        unmet = books.until_refusal >= 0;
        books.until_refusal = refused;
        hearing heard = WHOLE_HEARING;
        heard.allocator = &allocator;
        hear(&plain.file, 3, &heard);
        if (heard.status != BQ_ERROR_MEMORY) {
            assert_same_bytes(&heard.log, &expected.log);
        }
        unmet += books.until_refusal >= 0;
        assert_int_equal(books.blocks, 0);
        bq_buffer_free(&run.file);
        bq_buffer_free(&heard.log);
    }
    bq_buffer_free(&expected.log);
    bq_buffer_free(&plain.file);
    free_medley(&made);
}

/* Without a helper, the queue's length does not depend on how the threads take turns. */
static void memory_does_not_follow_the_page_count(void **state)
{
    (void)state;
    long peaks[2][2];
    threads_left = 0;
    for (uint32_t i = 0; i < 2; i++) {
        medley made = make_medley(3, 250 + 350 * i, BQ_METHOD_LEVEL_1);
        ledger books = {.until_refusal = -1};
        const bq_allocator allocator = {sizeof allocator, &books, lend, take_back};
        medley_run run = queued_on(2);
        made.refines = false;
        run.allocator = &allocator;
        run = encode_medley(&made, run);
        peaks[i][0] = atomic_exchange(&books.most_blocks, 0);
        hearing heard = WHOLE_HEARING;
        heard.allocator = &allocator;
        hear(&run.file, 2, &heard);
        assert_int_equal(heard.status, BQ_END);
        peaks[i][1] = books.most_blocks;
        bq_buffer_free(&heard.log);
        bq_buffer_free(&run.file);
        free_medley(&made);
    }
    threads_left = 1L << 30;
    assert_true(peaks[1][0] < peaks[0][0] * 3 / 2 && peaks[1][1] < peaks[0][1] * 3 / 2);
}

/* Each waits, for longer than any machine takes, until a second has come. */
typedef struct meeting {
    pthread_mutex_t lock;
    pthread_cond_t changed;
    uint32_t arrivals;
    bool is_missed;
    bq_encoder *encoder;
} meeting;

static void meet(meeting *place)
{
    const struct timespec deadline = {time(NULL) + 60, 0};
    pthread_mutex_lock(&place->lock);
    place->arrivals++;
    pthread_cond_broadcast(&place->changed);
    while (place->arrivals < 2 && !place->is_missed) {
        place->is_missed = pthread_cond_timedwait(&place->changed, &place->lock, &deadline) != 0;
    }
    pthread_mutex_unlock(&place->lock);
}

static bool fill_in_company(void *user, const bq_image *rows)
{
    meet(user);
    memset(rows->pixels, 0x33, rows->height * rows->stride);
    return true;
}

static void give_in_company(void *user)
{
    meeting *const place = user;
    for (uint32_t i = 0; i < 4; i++) {
        assert_int_equal(bq_encoder_begin_page(place->encoder, 64, 64, BQ_LAYOUT_BITS, NULL), BQ_OK);
        assert_int_equal(bq_encoder_defer_rows(place->encoder, fill_in_company, NULL, place), BQ_OK);
    }
}

static void *prepare_in_company(void *user, const bq_page *page, const bq_image *rows)
{
    (void)rows;
    if (page->group_place == 0) {
        meet(user);
    }
    return NULL;
}

static bool take_any_page(void *user, const bq_page *page, void *prepared)
{
    (void)user;
    return page != NULL && prepared == NULL;
}

static bool take_any_rows(void *user, const bq_image *rows)
{
    (void)user;
    return rows->pixels[0] == 0x33;
}

static void pages_and_groups_do_run_beside_each_other(void **state)
{
    (void)state;
    const recipe how = {BQ_METHOD_LEVEL_2, .threads = 2};
    meeting place = {PTHREAD_MUTEX_INITIALIZER, PTHREAD_COND_INITIALIZER, .encoder = encoder_for(how)};
    bq_buffer file = {0};
    bq_encoder_set(place.encoder, BQ_OPTION_GROUP, 2);
    bq_encoder_begin(place.encoder, append_to, &file);
    assert_int_equal(bq_encoder_queue_pages(place.encoder, give_in_company, &place), BQ_OK);
    assert_int_equal(bq_encoder_finish(place.encoder), BQ_OK);
    assert_int_equal(place.arrivals, 4);

    place.arrivals = 0;
    bq_decoder *const decoder = decoder_for(how);
    const bq_page *page = NULL;
    const bq_page_taker taker = {sizeof taker,       &place, take_any_page, take_any_rows,
                                 prepare_in_company, NULL};
    assert_int_equal(bq_decoder_open_memory(decoder, file.data, file.size), BQ_OK);
    assert_int_equal(bq_decoder_next_page(decoder, &page), BQ_OK);
    assert_int_equal(bq_decoder_push_pages(decoder, UINT32_MAX, &taker), BQ_END);
    assert_true(place.arrivals >= 2 && !place.is_missed);
    assert_int_equal(bq_decoder_push_pages(decoder, UINT32_MAX, &taker), BQ_ERROR_ARGUMENT);
    assert_int_equal(bq_encoder_queue_pages(place.encoder, NULL, NULL), BQ_ERROR_ARGUMENT);
    bq_decoder_destroy(decoder);
    bq_encoder_destroy(place.encoder);
    bq_buffer_free(&file);
}

int main(void)
{
    const struct CMUnitTest tests[] = {cmocka_unit_test(any_number_of_threads_gives_the_same),
                                       cmocka_unit_test(damage_comes_out_as_on_one_thread),
                                       cmocka_unit_test(the_first_failing_callback_counts),
                                       cmocka_unit_test(refused_threads_change_nothing),
                                       cmocka_unit_test(a_lack_of_memory_is_a_failure_or_nothing),
                                       cmocka_unit_test(memory_does_not_follow_the_page_count),
                                       cmocka_unit_test(pages_and_groups_do_run_beside_each_other)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
