/* Finds the test images that a dictionary has learned from. */
#include "tools/command/shared/testing/overlap.h"

#include <stdlib.h>
#include <string.h>

#include "tools/command/shared/cluster/cluster.h"
#include "tools/imageio/streams/memory.h"

static void name_twin(test_image *test, const char *name)
{
    if (test->twin == NULL) {
        free(atomic_exchange(&test->twin, strdup(name)));
    }
}

void note_training_print(const test_set *tests, const char *name, const fingerprint *print)
{
    for (size_t i = 0; i < tests->count; i++) {
        if (memcmp(&tests->images[i].print, print, sizeof *print) == 0) {
            name_twin(&tests->images[i], name);
        }
    }
}

void note_training_image(void *user, const char *name, const bq_image *image)
{
    fingerprint print = {0};
    extend_fingerprint(&print, image);
    note_training_print(user, name, &print);
}

static bq_status ask_counter(void *user, bql_counter *counter)
{
    const test_set *const tests = user;
    for (size_t i = 0; i < tests->count; i++) {
        if (bql_counter_holds(counter, &tests->images[i].id)) {
            name_twin(&tests->images[i], "already in the store");
        }
    }
    return BQ_END;
}

/* Only a count can ask a store about an image, so this is a count that adds none. */
bool note_stored_images(const test_set *tests, const count_task *task, const named_store *store)
{
    if (tests->count == 0 || cluster_sum(bql_store_describe(store->store)->images) == 0) {
        return true;
    }
    bql_count_options options = BQL_COUNT_OPTIONS_INIT;
    options.memory = task->settings->memory;
    options.augment = task->settings->augment;
    options.network = task->settings->network;
    test_set asked = *tests;
    bql_error error;
    const bq_status status =
        task->cluster != NULL
            ? bql_cluster_count(task->cluster, store->store, ask_counter, &asked, &options, &error)
            : bql_count(store->store, ask_counter, &asked, &options, &error);
    return check_store(store, status, &error);
}

bool share_test_set(test_set *tests, const bql_cluster *cluster)
{
    uint64_t count = tests->count;
    cluster_broadcast(&count, sizeof count);
    if (!is_first_rank(cluster)) {
        failure why;
        tests->images = allocate((size_t)count, sizeof *tests->images, &why);
        if (tests->images == NULL) {
            report_error("%s", why.text);
            return false;
        }
        tests->count = (size_t)count;
    }
    for (size_t i = 0; i < tests->count; i++) {
        cluster_broadcast(&tests->images[i].id, sizeof tests->images[i].id);
        cluster_broadcast(&tests->images[i].print, sizeof tests->images[i].print);
    }
    return true;
}

void gather_twins(const test_set *tests)
{
    for (size_t i = 0; i < tests->count; i++) {
        if (cluster_sum(tests->images[i].twin != NULL) != 0) {
            name_twin(&tests->images[i], "counted by another rank");
        }
    }
}

uint64_t warn_of_overlap(const test_set *tests)
{
    uint64_t count = 0;
    const char *twin = NULL;
    for (size_t i = 0; i < tests->count; i++) {
        if (tests->images[i].is_continuation) {
            count += twin != NULL;
            continue;
        }
        twin = tests->images[i].twin;
        if (twin != NULL) {
            report_warning("%s: this test image is also a training image (%s), so its sizes are too good",
                           tests->images[i].name, twin);
            count++;
        }
    }
    return count;
}
