/* The options that encode, decode, verify and info share, and the codec contexts that follow from them. */
#ifndef BITQUILT_TOOLS_SETTINGS_H
#define BITQUILT_TOOLS_SETTINGS_H

#include "bitquilt.h"
#include "tools/command/shared/cli/arguments.h"
#include "tools/imageio/limits.h"
#include "tools/imageio/streams/input.h"

/* The first member of a subcommand's own settings, so that the rows below fit its table. */
typedef struct coding_settings {
    image_limits limits;
    uint64_t max_dictionary_size;
    uint64_t max_file_size; /* of an exact file's original */
    uint64_t threads;
    const char *dictionary_name;
    const char *output;
    bool to_standard_output;
    bool recursive;
    bool force;

    const bq_dictionary *dictionary; /* set by load_dictionary() */
    bq_dictionary *opened_dictionary;
} coding_settings;

/* clang-format off */
#define DEFAULT_CODING_SETTINGS \
    {.limits = DEFAULT_IMAGE_LIMITS, .max_dictionary_size = BQ_DEFAULT_MAX_DICTIONARY_SIZE, \
     .max_file_size = UINT64_C(64) << 30}

#define DICTIONARY_OPTION(help) \
    {'D', "dict", OPTION_TEXT, offsetof(coding_settings, dictionary_name), "DICT", help, 0, 0}
#define RECURSIVE_OPTION \
    {'r', "recursive", OPTION_FLAG, offsetof(coding_settings, recursive), NULL, "search folders", 0, 0}
#define OUTPUT_OPTIONS \
    {'o', "output", OPTION_TEXT, offsetof(coding_settings, output), "OUT", \
     "a file, or a folder for several inputs", 0, 0}, \
    {'c', "stdout", OPTION_FLAG, offsetof(coding_settings, to_standard_output), NULL, "the same as -o -", 0, 0}, \
    FORCE_OPTION(coding_settings, force)
#define FILE_SIZE_OPTION \
    {0, "max-file-size", OPTION_SIZE, offsetof(coding_settings, max_file_size), "SIZE", \
     "refuse an exact file whose original is larger\n(default 64G)", 1, INT64_MAX}
#define CODING_LIMIT_OPTIONS \
    LIMIT_OPTIONS(coding_settings), \
    {0, "max-dict-size", OPTION_SIZE, offsetof(coding_settings, max_dictionary_size), "SIZE", \
     "refuse larger dictionaries (default 256M)", 1, INT64_MAX}
/* clang-format on */

/* Loads what -D names, if anything: a file, or failing that a shipped dictionary. Reports its failure. */
bool load_dictionary(coding_settings *settings);
void unload_dictionary(coding_settings *settings);

/* Reads the rest of the input as a .bqd file. BQ_ERROR_NOT_BITQUILT tells other files from damaged ones. */
bq_status read_dictionary(input_file *input, uint64_t max_size, bq_dictionary **dictionary, failure *why);

/* NULL if no shipped dictionary has that name. */
const bq_dictionary *shipped_dictionary_named(const char *name);

/* With the limits and the dictionary set. NULL if memory runs out. */
bq_encoder *create_encoder(const coding_settings *settings, uint32_t threads);
bq_decoder *create_decoder(const coding_settings *settings, uint32_t threads);

#endif
