/* bitquilt build: makes a dictionary from a store. */
#include "tools/command/commands.h"
#include "tools/command/shared/cluster/cluster.h"
#include "tools/command/shared/learning/building.h"

static const option OPTIONS[] = {
    BUILD_OPTIONS(0),
    {0, "no-shapes", OPTION_FLAG, offsetof(build_settings, no_shapes), NULL, "leave shapes out", 0, 0},
    THREADS_OPTION(build_settings, threads),
    END_OF_OPTIONS,
};

static exit_status run(const command *self, int argc, char **argv)
{
    build_settings chosen = {0};
    const operands given = parse_arguments(self, argc, argv, &chosen);
    const exit_status checked = given.count == 1 ? check_build_arguments(self, &chosen)
                                                 : usage_error(self, "name one store; 'merge' joins several");
    if (checked != EXIT_DONE) {
        return checked;
    }
    const bql_cluster *const cluster = join_cluster();
    named_store store = {0};
    const bool done = check_dictionary_output(&chosen, cluster) &&
                      open_store_to_read(&store, given.items[0], cluster) &&
                      build_dictionary_file(&store, &chosen, cluster);
    close_store(&store, done);
    return leave_cluster(done ? EXIT_DONE : EXIT_FAILED);
}

const command BUILD_COMMAND = {
    "build",
    "build a dictionary from a store",
    "[OPTIONS] STORE -o OUT.bqd",
    "Builds a dictionary from the counts in STORE, keeping the entries that save\n"
    "the most bits. The store is not changed, and serves any number of builds.\n",
    "  bitquilt build counts/ -o scans.bqd\n"
    "  bitquilt build --max-size 64K counts/ -o small.bqd\n",
    OPTIONS,
    run,
};
