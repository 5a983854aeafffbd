/* Builds a dictionary file from a store, for build and train. */
#ifndef BITQUILT_TOOLS_LEARN_BUILDING_H
#define BITQUILT_TOOLS_LEARN_BUILDING_H

#include "tools/command/shared/cli/arguments.h"
#include "tools/command/shared/learning/stores.h"

/* Starts zeroed, which gives the defaults. */
typedef struct build_settings {
    const char *max_size_text;
    uint64_t max_size; /* set by check_build_arguments() */
    uint64_t min_count;
    uint64_t largest_patch;
    const char *base; /* a shipped dictionary's name, a file, "none", or NULL for the nearest */
    bool no_shapes;   /* not among BUILD_OPTIONS, since train has the row of COUNT_OPTIONS */
    uint64_t threads; /* as -T; nor is this */
    bool serial_network;
    const char *output;
    bool force;
} build_settings;

/* Rows for the options of settings that have a build_settings at offset `at`. */
/* clang-format off */
#define BUILD_OPTIONS(at) \
    {'o', "output", OPTION_TEXT, (at) + offsetof(build_settings, output), "OUT.bqd", \
     "the dictionary to write; - is standard output", 0, 0}, \
    {'f', "force", OPTION_FLAG, (at) + offsetof(build_settings, force), NULL, \
     "overwrite an existing dictionary", 0, 0}, \
    {0, "max-size", OPTION_TEXT, (at) + offsetof(build_settings, max_size_text), "SIZE", \
     "the dictionary's largest size (default 512K)", 0, 0}, \
    {0, "base", OPTION_TEXT, (at) + offsetof(build_settings, base), "NAME|none", \
     "the shipped dictionary or .bqd file to start\nfrom (default: the nearest shipped one)", 0, 0}, \
    {0, "min-count", OPTION_NUMBER, (at) + offsetof(build_settings, min_count), "N", \
     "leave out 8x8 and 16x16 patches seen fewer\ntimes (default 2)", 1, UINT64_MAX}, \
    {0, "largest-patch", OPTION_NUMBER, (at) + offsetof(build_settings, largest_patch), "N", \
     "2, 4, 8 or 16 (default)", 2, 16}, \
    {0, "serial-network", OPTION_FLAG, (at) + offsetof(build_settings, serial_network), NULL, \
     "train level 3's network on one thread, as the\nshipped dictionaries were", 0, 0}
/* clang-format on */

bool is_patch_size(uint64_t size);

/* These two give EXIT_DONE, or report wrong usage. A NULL text leaves *size as it is. */
exit_status parse_max_size(const command *self, const char *text, uint64_t *size);
exit_status check_build_arguments(const command *self, build_settings *settings);

/* Whether the output can be written and the base read, so that long work is not wasted. Reports why not. */
bool check_dictionary_output(const build_settings *settings, const bql_cluster *cluster);

/* False, with a message, if -f would let the dictionary replace this file (may be NULL). */
bool output_spares(const build_settings *settings, const char *input);

/* A file that the codec would refuse is never written. Reports the result. */
bool save_dictionary(const build_settings *settings, const uint8_t *data, size_t size);

/* Sets the options' `base` and `no_base` from the text of --base, which may be NULL. The caller closes
 * *opened, which is NULL unless a file was read. Reports its failure. */
bool load_any_base(const char *name, bql_build_options *options, bq_dictionary **opened);
/* The same for a bi-level build, which cannot start from label models alone. */
bool load_base(const char *name, bql_build_options *options, bq_dictionary **opened);

/* A bql_progress_function that shows a bar for each stage. *user is a `build_progress` that starts zeroed.
 * Call progress_end() after the build. */
typedef struct build_progress {
    const char *stage;
    uint64_t done;
} build_progress;
void show_build_progress(void *user, const char *stage, uint64_t done, uint64_t total);

/* The bytes of a .bqd file, for bq_free(). */
typedef struct built_dictionary {
    uint8_t *data;
    size_t size;
} built_dictionary;

/* On success the first rank gets the bytes, which are yet to be saved. Reports a failure. */
bool build_dictionary(const named_store *store, const build_settings *settings, const bql_cluster *cluster,
                      built_dictionary *built);

/* Builds and saves. */
bool build_dictionary_file(const named_store *store, const build_settings *settings,
                           const bql_cluster *cluster);

#endif
