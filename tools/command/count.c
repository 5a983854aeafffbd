/* bitquilt count: adds a corpus to a store. */
#include "tools/command/commands.h"
#include "tools/command/shared/cli/numbers.h"
#include "tools/command/shared/cluster/cluster.h"
#include "tools/command/shared/learning/counting.h"
#include "tools/imageio/streams/paths.h"

typedef struct settings {
    count_settings count;
    const char *shard;
} settings;

static const option OPTIONS[] = {
    {0, "shard", OPTION_TEXT, offsetof(settings, shard), "I/N", "count only share I, from 0, of N shares", 0,
     0},
    COUNT_OPTIONS,
    END_OF_OPTIONS,
};

static bool parse_shard(const char *text, count_task *task)
{
    return scan_number(&text, &task->shard) && *text == '/' && parse_number(text + 1, &task->shards) &&
           task->shard < task->shards;
}

static exit_status run(const command *self, int argc, char **argv)
{
    settings chosen = {DEFAULT_COUNT_SETTINGS, NULL};
    const operands given = parse_arguments(self, argc, argv, &chosen);
    if (given.count == 0 || is_standard_stream(given.items[0])) {
        return usage_error(self, "name the store, which is a folder");
    }
    const operands paths = {given.items + 1, given.count - 1};
    corpus_names names;
    count_task task = {.settings = &chosen.count, .names = &names};
    if (chosen.shard != NULL && !parse_shard(chosen.shard, &task)) {
        return usage_error(self, "--shard takes I/N with I from 0 to N-1, such as 0/4, not '%s'",
                           chosen.shard);
    }
    const exit_status checked = check_corpus_arguments(self, &chosen.count, paths);
    if (checked != EXIT_DONE) {
        return checked;
    }
    /* Shards work alone, whatever has launched them. */
    task.cluster = chosen.shard == NULL ? join_cluster() : NULL;
    named_store store = {0};
    const bool done = list_corpus(&names, &chosen.count, paths, task.cluster) &&
                      open_store_to_write(&store, given.items[0], task.cluster) &&
                      count_corpus(&task, &store) && summarise_count(&task, &store);
    if (done && !chosen.count.no_shapes) {
        warn_of_unsampled_images(&store, task.cluster);
    }
    close_store(&store, done);
    close_names(&names);
    return leave_cluster(done ? EXIT_DONE : EXIT_FAILED);
}

const command COUNT_COMMAND = {
    "count",
    "count the patches of images into a store",
    "[OPTIONS] STORE PATH...",
    "Counts the patches of images into STORE, a folder on a local disk that is\n"
    "made if need be. A PATH is an image or a folder, searched recursively. Grey\n"
    "and colour images are binarized. A file that the store holds already is\n"
    "passed over, so the same command carries on after an interruption.\n",
    "  bitquilt count counts/ scans/\n"
    "  find /data -name '*.tif' | bitquilt count --files-from - counts/\n"
    "  bitquilt count --shard 0/4 counts-0/ scans/\n",
    OPTIONS,
    run,
};
