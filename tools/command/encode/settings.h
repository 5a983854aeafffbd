/* What the parts of encode share. */
#ifndef BITQUILT_TOOLS_ENCODE_SETTINGS_H
#define BITQUILT_TOOLS_ENCODE_SETTINGS_H

#include "tools/command/encode/loss.h"
#include "tools/command/shared/coding/batch.h"

typedef struct encode_settings {
    coding_settings common;
    uint64_t level;  /* the method of -1, -2 or -3; 0 if none is given */
    uint64_t method; /* set by choose_method(); 0 for the default */
    const char *method_name;
    uint64_t tile_size;
    uint64_t group; /* BQ_GROUP_STACKS unless --group is given */
    loss_settings loss;
    bool no_shapes;
    bool binarize;
    bool verify;
    bool strip;
    bool accept_damaged;
    bool exact;
} encode_settings;

/* The option, if any, that would change what an exact file has to keep. */
static inline const char *option_against_exact(const encode_settings *settings)
{
    return settings->binarize               ? "--binarize"
           : settings->strip                ? "--strip"
           : asks_for_loss(&settings->loss) ? "lossy coding"
                                            : NULL;
}

/* These two encode the job's input to its output, which they open. The encoder is ready. */
bool encode_image(job *task);
bool encode_exactly(job *task);

/* Opens the output as these settings need it. */
static inline bool open_coded_output(job *task)
{
    const bool verify = ((const encode_settings *)task->settings)->verify;
    return job_open_output(task, "bq", (output_options){.sync = verify, .seekable = verify});
}

/* What has been written to it, for a decoder that this makes ready. NULL on failure. */
static inline input_file *read_back(job *task)
{
    const int descriptor = output_descriptor(task->output);
    return job_wrote(task, !output_failed(task->output, &task->why)) && job_need_decoder(task)
               ? input_open_descriptor(descriptor, &task->why)
               : NULL;
}

#endif
