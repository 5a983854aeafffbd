/* bitquilt merge: adds stores together. */
#include <inttypes.h>
#include <sys/resource.h>
#include <sys/stat.h>

#include "tools/command/commands.h"
#include "tools/command/shared/learning/stores.h"
#include "tools/imageio/streams/paths.h"

static const option OPTIONS[] = {END_OF_OPTIONS};

/* An open store takes two descriptors, and a job array may leave thousands of stores. */
static void allow_many_files(void)
{
    struct rlimit limit;
    if (getrlimit(RLIMIT_NOFILE, &limit) == 0) {
        limit.rlim_cur = limit.rlim_max;
        setrlimit(RLIMIT_NOFILE, &limit);
    }
}

static bool is_same_folder(const char *first, const char *second)
{
    struct stat a;
    struct stat b;
    return stat(first, &a) == 0 && stat(second, &b) == 0 && a.st_dev == b.st_dev && a.st_ino == b.st_ino;
}

static exit_status run(const command *self, int argc, char **argv)
{
    const operands given = parse_arguments(self, argc, argv, NULL);
    if (given.count < 2 || is_standard_stream(given.items[0])) {
        return usage_error(self, "name the store to write, and then those to add to it");
    }
    for (size_t i = 1; i < given.count; i++) {
        if (is_same_folder(given.items[0], given.items[i])) {
            return usage_error(self, "%s cannot be added to itself", given.items[i]);
        }
    }
    allow_many_files();
    store_list sources = {0};
    bool done = true;
    uint64_t offered = 0;
    for (size_t i = 1; done && i < given.count; i++) {
        done = add_stores(&sources, given.items[i]);
    }
    for (size_t i = 0; i < sources.count; i++) {
        offered += bql_store_describe(sources.stores[i])->images;
    }
    named_store store = {0};
    done = done && open_store_to_write(&store, given.items[0], NULL);
    const uint64_t before = done ? bql_store_describe(store.store)->images : 0;
    done = done && merge_stores(&store, &sources);
    if (done) {
        const uint64_t images = bql_store_describe(store.store)->images;
        const uint64_t added = images - before;
        report_result("%s: added %" PRIu64 " image%s, skipped %" PRIu64 " counted already; it holds %" PRIu64,
                      store.name, added, plural(added), offered - added, images);
        /* Where no image was sampled, that may well be what the user wants. */
        if (bql_store_describe(store.store)->unsampled_images != images) {
            warn_of_unsampled_images(&store, NULL);
        }
    }
    close_store(&store, done);
    close_stores(&sources);
    return done ? EXIT_DONE : EXIT_FAILED;
}

const command MERGE_COMMAND = {
    "merge",
    "add stores together",
    "[OPTIONS] OUT_STORE STORE...",
    "Adds the counts of each STORE to OUT_STORE, which is made if need be: all of\n"
    "them or none. A store whose images are all there already is passed over. One\n"
    "that shares only some is refused, since those would be counted twice.\n",
    "  bitquilt merge counts/ counts-0/ counts-1/ counts-2/\n",
    OPTIONS,
    run,
};
