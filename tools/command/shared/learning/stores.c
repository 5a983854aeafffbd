/* Opens the stores that users name. */
#include "tools/command/shared/learning/stores.h"

#include <dirent.h>
#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "tools/command/shared/cli/messages.h"
#include "tools/command/shared/cli/numbers.h"
#include "tools/command/shared/cluster/cluster.h"
#include "tools/command/shared/learning/network_disks.h"
#include "tools/imageio/streams/memory.h"
#include "tools/imageio/streams/paths.h"

#define PART_PREFIX "rank-"

bool check_store(const named_store *store, bq_status status, const bql_error *error)
{
    if (status != BQ_OK) {
        report_error("%s%s: %s", store->lasting ? "" : "the temporary store in ", store->name, error->text);
    }
    return status == BQ_OK;
}

void warn_of_unsampled_images(const named_store *store, const bql_cluster *cluster)
{
    const bql_store_info *const info = bql_store_describe(store->store);
    const uint64_t unsampled = cluster != NULL ? cluster_sum(info->unsampled_images) : info->unsampled_images;
    const uint64_t images = cluster != NULL ? cluster_sum(info->images) : info->images;
    if (unsampled != 0 && is_first_rank(cluster)) {
        report_warning("the store holds no marks of %" PRIu64 " of its %" PRIu64 " image%s (counted with "
                       "--no-shapes or by bitquilt 1.0, so not in its page sample); to learn their shapes, "
                       "count them into a new store",
                       unsampled, images, plural(images));
    }
}

static int is_part(const struct dirent *entry)
{
    uint64_t rank = 0;
    return strncmp(entry->d_name, PART_PREFIX, strlen(PART_PREFIX)) == 0 &&
           parse_number(entry->d_name + strlen(PART_PREFIX), &rank);
}

static bool is_plain_store(const char *path)
{
    char data[PATH_MAX + sizeof STORE_DATA_FILE];
    snprintf(data, sizeof data, "%s/" STORE_DATA_FILE, path);
    return access(data, F_OK) == 0;
}

/* A folder with counts of its own is that store, whatever else is in it. */
static bool holds_parts(const char *path)
{
    DIR *const entries = is_plain_store(path) ? NULL : opendir(path);
    bool found = false;
    for (const struct dirent *entry = NULL;
         entries != NULL && !found && (entry = readdir(entries)) != NULL;) {
        found = is_part(entry);
    }
    if (entries != NULL) {
        closedir(entries);
    }
    return found;
}

static bool name_store(named_store *store, const char *path, const bql_cluster *cluster, bool lasting)
{
    *store = (named_store){.lasting = lasting};
    const int length =
        cluster != NULL ? snprintf(store->name, PATH_MAX, "%s/" PART_PREFIX "%" PRIu32, path, cluster->rank)
                        : snprintf(store->name, PATH_MAX, "%s", path);
    if (length >= PATH_MAX) {
        report_error("%s: the name is too long", path);
    }
    return length < PATH_MAX;
}

static bool open_named(named_store *store, bql_store_mode mode)
{
    bql_error error;
    return check_store(store, bql_store_open(store->name, mode, &store->store, &error), &error);
}

/* /tmp is often held in memory, and a store can be large. */
static const char *scratch_folder(void)
{
    const char *const chosen = getenv("TMPDIR");
    if (chosen != NULL && chosen[0] != '\0') {
        return chosen;
    }
    return access("/var/tmp", W_OK) == 0 ? "/var/tmp" : "/tmp";
}

bool open_store_to_write(named_store *store, const char *path, const bql_cluster *cluster)
{
    if (path == NULL) {
        return name_store(store, scratch_folder(), NULL, false) && open_named(store, BQL_STORE_SCRATCH);
    }
    if (!name_store(store, path, cluster, true)) {
        return false;
    }
    if (cluster != NULL ? is_plain_store(path) : holds_parts(path)) {
        report_error("%s: %s", path,
                     cluster != NULL
                         ? "the store was not counted by a cluster"
                         : "this is a cluster's store; add to it under mpirun, or merge it into a new one");
        return false;
    }
    const bool is_new = access(store->name, F_OK) != 0;
    failure why;
    if (is_new && !make_folders(store->name, &why)) {
        report_error("%s: %s", store->name, why.text);
        return false;
    }
    if (!open_named(store, BQL_STORE_WRITE)) {
        return false;
    }
    /* The other ranks count on a part that has joined them, even an empty one. */
    store->created = is_new && cluster == NULL;
    const char *const network = network_file_system_of(store->name);
    if (network != NULL) {
        report_warning("%s: LMDB is not safe on a network file system (%s); keep stores on a local disk",
                       store->name, network);
    }
    return true;
}

bool open_store_to_read(named_store *store, const char *path, const bql_cluster *cluster)
{
    if (cluster != NULL || !holds_parts(path)) {
        return name_store(store, path, cluster, true) && open_named(store, BQL_STORE_READ);
    }
    store_list parts = {0};
    const bool done =
        open_store_to_write(store, NULL, NULL) && add_stores(&parts, path) && merge_stores(store, &parts);
    close_stores(&parts);
    return done;
}

void close_store(named_store *store, bool succeeded)
{
    /* While the lock is still held. */
    if (!succeeded && store->created && bql_store_describe(store->store)->images == 0) {
        char data[PATH_MAX + sizeof STORE_DATA_FILE];
        snprintf(data, sizeof data, "%s/" STORE_DATA_FILE, store->name);
        if (unlink(data) == 0) {
            rmdir(store->name);
        }
    }
    bql_store_close(store->store);
    store->store = NULL;
}

static bool make_room(store_list *list, failure *why)
{
    bql_store **const stores = reallocate(list->stores, list->count + 1, sizeof(bql_store *), why);
    list->stores = stores != NULL ? stores : list->stores;
    char **const names = reallocate(list->names, list->count + 1, sizeof *names, why);
    list->names = names != NULL ? names : list->names;
    return stores != NULL && names != NULL;
}

/* The store at `path` or, unless `part` is NULL, the one of that name in it. */
static bool add_store(store_list *list, const char *path, const char *part)
{
    failure why;
    char *const name = part != NULL ? join_path(path, part, &why) : copy_text(path, &why);
    bql_error error;
    if (name == NULL || !make_room(list, &why)) {
        report_error("%s: %s", path, why.text);
    } else if (bql_store_open(name, BQL_STORE_READ, &list->stores[list->count], &error) != BQ_OK) {
        report_error("%s: %s", name, error.text);
    } else {
        list->names[list->count++] = name;
        return true;
    }
    free(name);
    return false;
}

/* Parts differ only in their numbers, of which the shorter is the smaller. */
static int by_rank(const struct dirent **a, const struct dirent **b)
{
    const size_t lengths[2] = {strlen((*a)->d_name), strlen((*b)->d_name)};
    return lengths[0] != lengths[1] ? (lengths[0] < lengths[1] ? -1 : 1) : strcmp((*a)->d_name, (*b)->d_name);
}

bool add_stores(store_list *list, const char *path)
{
    struct dirent **parts = NULL;
    const int count = is_plain_store(path) ? 0 : scandir(path, &parts, is_part, by_rank);
    bool done = count > 0 || add_store(list, path, NULL);
    for (int i = 0; i < count; i++) {
        done = done && add_store(list, path, parts[i]->d_name);
        free(parts[i]);
    }
    free(parts);
    return done;
}

bool merge_stores(const named_store *into, const store_list *list)
{
    bql_error error;
    size_t culprit = 0;
    const bq_status status = bql_merge(into->store, list->stores, list->count, &culprit, &error);
    if (status != BQ_OK && culprit < list->count) {
        report_error("%s: %s", list->names[culprit], error.text);
        return false;
    }
    return check_store(into, status, &error);
}

void close_stores(store_list *list)
{
    for (size_t i = 0; i < list->count; i++) {
        bql_store_close(list->stores[i]);
        free(list->names[i]);
    }
    free(list->stores);
    free(list->names);
    *list = (store_list){0};
}
