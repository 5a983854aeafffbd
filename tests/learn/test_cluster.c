/* A cluster of threads, joined by socket pairs, in which a rank can die at any message. */
#include "tests/learn/support.h"

#include <stdio.h>
#include <sys/socket.h>
#include <unistd.h>

#include "learn/count/pieces.h"
#include "learn/store/store.h"

enum { MAX_RANKS = 3, SIDE = 250, MEMORY = 16 << 20, WITHOUT_NETWORK = 190 << 10 };

typedef struct node {
    uint32_t rank;
    uint32_t ranks;
    uint32_t images;
    uint32_t max_size;
    uint32_t side; /* 0 is SIDE */
    bool builds;
    bool augment;
    uint32_t messages_left; /* before it dies */
    bool has_just_sent;
    int sockets[MAX_RANKS];
    bq_status status;
    bql_error error;
    built result;
} node;

/* One message fits a socket's buffer, so sending first cannot block for ever. A rank that sends again without
 * having listened could flood rank 0, and fails. */
static bool exchange(void *user, uint32_t to, const uint8_t *sent, uint32_t from, uint8_t *received,
                     size_t size)
{
    node *const self = user;
    const bool floods = self->rank != 0 && self->has_just_sent && received == NULL;
    self->has_just_sent = received == NULL;
    return !floods && self->messages_left-- != 0 &&
           (sent == NULL || send(self->sockets[to], sent, size, MSG_NOSIGNAL) == (ssize_t)size) &&
           (received == NULL || recv(self->sockets[from], received, size, MSG_WAITALL) == (ssize_t)size);
}

static bq_status open_part(uint32_t rank, bql_store_mode mode, bql_store **part)
{
    char folder[32];
    snprintf(folder, sizeof folder, "part-%u", rank);
    return bql_store_open(folder, mode, part, NULL);
}

static void *run_node(void *user)
{
    node *const self = user;
    const bql_cluster cluster = {sizeof cluster, self->rank, self->ranks, self, exchange};
    corpus images = {.first = self->rank,
                     .end = self->images,
                     .side = self->side != 0 ? self->side : SIDE,
                     .step = self->ranks};
    const bql_count_options options = {
        .struct_size = sizeof options, .threads = 1, .memory = MEMORY, .augment = self->augment};
    const bql_build_options building = {.struct_size = sizeof building, .max_size = self->max_size};
    bql_store *part = NULL;
    self->status = open_part(self->rank, self->builds ? BQL_STORE_READ : BQL_STORE_WRITE, &part);
    if (self->status == BQ_OK) {
        self->status = self->builds ? bql_cluster_build(&cluster, part, &building, &self->result.data,
                                                        &self->result.size, &self->error)
                                    : bql_cluster_count(&cluster, part, next_seeded_image, &images, &options,
                                                        &self->error);
    }
    bql_store_close(part);
    for (uint32_t other = 0; other < self->ranks; other++) {
        if (other != self->rank) {
            close(self->sockets[other]);
        }
    }
    return NULL;
}

/* All ranks follow the plan, but only the last may die. Returns that one, with the dictionary of rank 0. */
static node run_cluster(node plan)
{
    node nodes[MAX_RANKS] = {plan, plan, plan};
    pthread_t threads[MAX_RANKS];
    for (uint32_t rank = 0; rank < plan.ranks; rank++) {
        nodes[rank].rank = rank;
        nodes[rank].messages_left = rank + 1 == plan.ranks ? plan.messages_left - 1 : UINT32_MAX;
        for (uint32_t other = rank + 1; other < plan.ranks; other++) {
            int pair[2];
            assert_int_equal(socketpair(AF_UNIX, SOCK_STREAM, 0, pair), 0);
            nodes[rank].sockets[other] = pair[0];
            nodes[other].sockets[rank] = pair[1];
        }
        assert_int_equal(pthread_create(&threads[rank], NULL, run_node, &nodes[rank]), 0);
    }
    for (uint32_t rank = 0; rank < plan.ranks; rank++) {
        pthread_join(threads[rank], NULL);
    }
    node last = nodes[plan.ranks - 1];
    last.result = nodes[0].result;
    return last;
}

/* NULL if the parts are refused. */
static bql_store *merge_parts(uint32_t count)
{
    bql_store *parts[MAX_RANKS] = {NULL};
    for (uint32_t rank = 0; rank < count; rank++) {
        assert_int_equal(open_part(rank, BQL_STORE_READ, &parts[rank]), BQ_OK);
    }
    bql_store *sum = open_store(".", BQL_STORE_SCRATCH);
    if (bql_merge(sum, parts, count, NULL, NULL) != BQ_OK) {
        bql_store_close(sum);
        sum = NULL;
    }
    for (uint32_t rank = 0; rank < count; rank++) {
        bql_store_close(parts[rank]);
    }
    return sum;
}

static void remove_part(uint32_t rank)
{
    char file[32];
    snprintf(file, sizeof file, "part-%u/data.mdb", rank);
    assert_int_equal(remove(file), 0);
}

/* No key is in two parts, and none has much more than its share. */
static void assert_keys_are_spread(uint32_t ranks, bql_store *whole)
{
    size_t keys[MAX_RANKS + 1] = {0};
    for (uint32_t rank = 0; rank <= ranks; rank++) {
        bql_store *part = whole;
        assert_true(rank == ranks || open_part(rank, BQL_STORE_READ, &part) == BQ_OK);
        bql_merger merger = {.words = 1};
        assert_int_equal(bql_merger_add_table(&merger, part, BQL_TABLE_PLAIN_8, NULL), BQ_OK);
        while (bql_merger_next(&merger, NULL) == BQ_OK) {
            keys[rank]++;
        }
        bql_merger_free(&merger);
        bql_store_close(rank == ranks ? NULL : part);
    }
    size_t sum = 0;
    for (uint32_t rank = 0; rank < ranks; rank++) {
        assert_true(10 * keys[rank] * ranks < 11 * keys[ranks]);
        sum += keys[rank];
    }
    assert_int_equal(sum, keys[ranks]);
}

static void ranks_share_the_keys_and_build_the_same_dictionary(void **state)
{
    (void)state;
    bql_store *const whole = counted_store("whole", (corpus){.end = 150, .side = SIDE}, 1, MEMORY);
    const built expected = build_dictionary(whole, WITHOUT_NETWORK);
    for (uint32_t ranks = 1; ranks <= MAX_RANKS; ranks++) {
        assert_int_equal(run_cluster((node){.ranks = ranks, .images = 1}).status, BQ_OK);
        assert_int_equal(run_cluster((node){.ranks = ranks, .images = 150}).status, BQ_OK);
        assert_keys_are_spread(ranks, whole);
        assert_same_dictionary(
            run_cluster((node){.ranks = ranks, .builds = true, .max_size = WITHOUT_NETWORK}).result,
            expected);
        for (uint32_t rank = 0; rank < ranks; rank++) {
            remove_part(rank);
        }
    }
    bq_free(expected.data);
    bql_store_close(whole);
}

static void a_page_sample_over_its_budget_gives_the_same_dictionary(void **state)
{
    (void)state;
    /* Each rank has more than a budget of pieces, and so leaves some out. */
    enum { TINY_SIDE = 24, MANY = 4 * BQL_MOST_PIECES };
    bql_store *const whole = counted_store("whole", (corpus){.end = MANY, .side = TINY_SIDE}, 1, MEMORY);
    const built expected = build_dictionary(whole, 0);
    assert_int_equal(run_cluster((node){.ranks = 2, .images = MANY / 2, .side = TINY_SIDE}).status, BQ_OK);
    assert_int_equal(run_cluster((node){.ranks = 2, .images = MANY, .side = TINY_SIDE}).status, BQ_OK);
    assert_same_dictionary(run_cluster((node){.ranks = 2, .builds = true}).result, expected);
    bq_free(expected.data);
    bql_store_close(whole);
}

static void a_rank_may_die_at_any_message(void **state)
{
    (void)state;
    bql_store *const whole = counted_store("whole", (corpus){.end = 12, .side = SIDE}, 1, MEMORY);
    const uint64_t expected = fingerprint(whole);
    bql_store_close(whole);
    uint32_t deaths = 0;
    for (bool died = true; died; deaths += died) {
        assert_int_equal(run_cluster((node){.ranks = 3, .images = 5}).status, BQ_OK);
        died = run_cluster((node){.ranks = 3, .images = 12, .messages_left = deaths + 1}).status != BQ_OK;
        assert_int_equal(run_cluster((node){.ranks = 3, .images = 12}).status, BQ_OK);
        bql_store *const sum = merge_parts(3);
        assert_non_null(sum);
        assert_int_equal(fingerprint(sum), expected);
        bql_store_close(sum);
        for (uint32_t rank = 0; rank < 3; rank++) {
            remove_part(rank);
        }
    }
    assert_true(deaths > 2 * BQL_TABLE_COUNT);
}

static void some_of_the_parts_are_never_taken_for_all(void **state)
{
    (void)state;
    assert_int_equal(run_cluster((node){.ranks = 3, .images = 9}).status, BQ_OK);
    assert_null(merge_parts(2));
    node last = run_cluster((node){.ranks = 2, .images = 9});
    assert_says(&last.error, "belongs to rank 1 of 3");

    bql_store *const part = open_store("part-0", BQL_STORE_WRITE);
    built file;
    assert_int_equal(bql_build(part, NULL, &file.data, &file.size, &last.error), BQ_ERROR_ARGUMENT);
    assert_says(&last.error, "only one of 3 parts");
    assert_int_equal(bql_count(part, next_seeded_image, NULL, NULL, NULL), BQ_ERROR_ARGUMENT);
    bql_store_close(part);

    remove_part(2);
    last = run_cluster((node){.ranks = 3, .images = 9});
    assert_says(&last.error, "each rank needs the part that it had before");
}

static void options_that_one_part_refuses_change_no_other(void **state)
{
    (void)state;
    assert_int_equal(run_cluster((node){.ranks = 2, .images = 1}).status, BQ_OK);
    assert_int_not_equal(run_cluster((node){.ranks = 2, .images = 4, .augment = true}).status, BQ_OK);
    assert_int_equal(run_cluster((node){.ranks = 2, .images = 4}).status, BQ_OK);
    bql_store *const sum = merge_parts(2);
    assert_non_null(sum);
    assert_exact_counts(sum, (corpus){.end = 4, .side = SIDE});
    bql_store_close(sum);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        IN_SCRATCH_FOLDER(ranks_share_the_keys_and_build_the_same_dictionary),
        IN_SCRATCH_FOLDER(a_page_sample_over_its_budget_gives_the_same_dictionary),
        IN_SCRATCH_FOLDER(a_rank_may_die_at_any_message),
        IN_SCRATCH_FOLDER(some_of_the_parts_are_never_taken_for_all),
        IN_SCRATCH_FOLDER(options_that_one_part_refuses_change_no_other),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
