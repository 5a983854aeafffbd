/* Counts a corpus of files into a store, for count, train and study. */
#ifndef BITQUILT_TOOLS_LEARN_COUNTING_H
#define BITQUILT_TOOLS_LEARN_COUNTING_H

#include <stdatomic.h>

#include "tools/command/shared/corpus/names.h"
#include "tools/command/shared/learning/stores.h"
#include "tools/imageio/limits.h"

typedef struct count_settings {
    uint64_t memory;
    uint64_t threads;
    bool augment;
    bool network;
    bool no_shapes;
    const char *files_from;
    bool null_separated;
    image_limits limits;
} count_settings;

/* clang-format off */
#define DEFAULT_COUNT_SETTINGS {.memory = BQL_DEFAULT_MEMORY, .limits = DEFAULT_IMAGE_LIMITS}

/* Rows for the options of settings that begin with a count_settings. */
#define COUNT_OPTIONS \
    {0, "files-from", OPTION_TEXT, offsetof(count_settings, files_from), "LIST", \
     "take paths from this file too, one a line;\n- is standard input", 0, 0}, \
    {'0', "null", OPTION_FLAG, offsetof(count_settings, null_separated), NULL, \
     "the paths in LIST end in zero bytes", 0, 0}, \
    {0, "memory", OPTION_SIZE, offsetof(count_settings, memory), "SIZE", \
     "count in this much memory (default 1G)", 1, UINT64_MAX}, \
    {0, "augment", OPTION_FLAG, offsetof(count_settings, augment), NULL, \
     "learn from flipped and shifted copies too:\nslower, and better on a small corpus", 0, 0}, \
    {0, "network", OPTION_FLAG, offsetof(count_settings, network), NULL, \
     "train level 3's network on all of the images:\nmuch slower, and for a dictionary of 192K or more", 0, 0}, \
    {0, "no-shapes", OPTION_FLAG, offsetof(count_settings, no_shapes), NULL, \
     "keep no pieces of the pages, and so learn no\nshapes from them", 0, 0}, \
    THREADS_OPTION(count_settings, threads), \
    LIMIT_OPTIONS(count_settings)
/* clang-format on */

typedef struct count_totals {
    atomic_uint_fast64_t added;      /* images */
    atomic_uint_fast64_t repeated;   /* images that had been counted already */
    atomic_uint_fast64_t unreadable; /* files */
    atomic_uint_fast64_t strays;     /* files that were never meant as images */
} count_totals;

/* Any field after `names` may be left zero. */
typedef struct count_task {
    const count_settings *settings;
    const corpus_names *names;
    const bql_cluster *cluster; /* its ranks are the shards */
    uint64_t shard;
    uint64_t shards;
    void *user;
    bool (*is_wanted)(void *user, uint64_t file_index);
    /* Sees each image that is counted, on any thread. */
    void (*observe)(void *user, const char *name, const bq_image *image);
    count_totals totals; /* of all counts so far */
} count_task;

/* EXIT_DONE, or the usage error if the arguments name no corpus. */
exit_status check_corpus_arguments(const command *self, const count_settings *settings, operands paths);

bool list_corpus(corpus_names *names, const count_settings *settings, operands paths,
                 const bql_cluster *cluster);

/* Unreadable files are reported and skipped, as skip_file() decides. Ctrl-C saves the work so far, and then
 * ends the process. */
bool count_corpus(count_task *task, const named_store *store);

/* Prints the summary; false, with a message, if the corpus had no readable image. */
bool summarise_count(const count_task *task, const named_store *store);

#endif
