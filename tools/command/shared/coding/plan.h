/* Works out, before anything is written, which files a batch takes and where each result goes. */
#ifndef BITQUILT_TOOLS_PLAN_H
#define BITQUILT_TOOLS_PLAN_H

#include "tools/command/shared/coding/settings.h"
#include "tools/command/shared/files/identity.h"
#include "tools/command/shared/files/walk.h"

typedef struct plan_rules {
    /* Whether a file found in a folder is none of this command's business; NULL if all are, and then
     * no file is opened for these rules. */
    bool (*is_stray)(input_file *input, const char *path);
    /* How much of an input's name its output keeps; NULL for a command that writes nothing. `input` is NULL
     * if the file was not opened. */
    size_t (*stem_length)(const char *name, input_file *input);
    /* Optional: whether the output's name is that much and no more. */
    bool (*takes_no_extension)(input_file *input);
} plan_rules;

typedef struct planned_file {
    const listed_file *input;
    char *output; /* the whole path if the user gave it, else the path without its extension; or NULL */
    size_t place; /* equal for files that would share an output */
    int error;    /* errno if the output's name could not be tried, so that it must not be written; else 0 */
    bool takes_no_extension;
} planned_file;

typedef struct plan {
    planned_file *files; /* the largest first */
    size_t count;
    size_t failures; /* each has been reported */
    size_t strays;
    bool output_is_named;
    bool output_stands_for_input; /* it is a new folder, and there is one input */

    file_list listed;
    file_identity *inputs; /* sorted */
    size_t input_count;
    const char **whole_names; /* of the outputs that take no extension; sorted */
    size_t whole_name_count;
} plan;

/* Whether -o names the one output itself, and not a folder. */
bool names_one_output(const coding_settings *settings, operands inputs);

/* False if nothing can be done, which has been reported. Call free_plan() whatever the result. */
bool make_plan(plan *work, const plan_rules *rules, const coding_settings *settings, operands inputs);

/* Whether the path leads to one of the inputs or to the dictionary, by any name. */
bool plan_reads(const plan *work, const char *path);

/* Whether the path is that of an output which takes no extension. */
bool plan_reserves(const plan *work, const char *path);

void free_plan(plan *work);

#endif
