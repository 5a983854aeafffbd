/* Runs encode, decode or verify over many files: in parallel, past failures, and with a summary. */
#ifndef BITQUILT_TOOLS_BATCH_H
#define BITQUILT_TOOLS_BATCH_H

#include <limits.h>

#include "tools/command/shared/coding/plan.h"
#include "tools/imageio/streams/output.h"

/* One thread's state, and the file that it is working on. */
typedef struct job {
    const void *settings; /* the subcommand's, which start with coding_settings */
    uint32_t threads;     /* for the codec; it grows as others run out of files */
    bq_encoder *encoder;  /* these two are made on first use, and kept from file to file */
    bq_decoder *decoder;

    input_file *input;
    output_file *output; /* committed by the batch if the job succeeds */
    uint32_t mode;       /* for the output; it starts as the input's */
    bool is_exact;       /* the output keeps or is an original, so a tree of such keeps its folders too */
    failure why;
    bool output_at_fault; /* `why` concerns the output and not the input */
    char dropped[256];    /* metadata that the output lacks, or "" */

    uint64_t losses;  /* damage that was gone past: the output is kept, but the job has failed */
    char remark[160]; /* a line to print after a success, or "" */

    const plan *work;
    struct stream_claims *claims;
    struct thread_supply *supply; /* or NULL */
    const planned_file *file;
    char output_path[PATH_MAX];
    uint64_t progress; /* input bytes reported */
} job;

typedef struct batch_task {
    plan_rules rules;
    const char *doing; /* "encoding" */
    const char *done;  /* "encoded" */
    const char *takes; /* "images" */
    bool (*run)(job *task);
} batch_task;

/* Checks the operands against the output options, and turns -c, or reading "-", into -o -. */
exit_status settle_output(const command *self, coding_settings *settings, operands inputs);

exit_status run_batch(const batch_task *task, coding_settings *settings, operands inputs);

/* Opens task->output. The extension, without a dot, is used unless it is NULL or the user named the file. */
bool job_open_output(job *task, const char *extension, output_options options);

/* Makes task->decoder if there is none yet. */
bool job_need_decoder(job *task);

/* Moves the progress bar to that position in the input, and gives the job's encoder and decoder any threads
 * that have become free. */
void job_advance(job *task, uint64_t position);

/* Notes that a failed step was the output's, and passes its result on. */
bool job_wrote(job *task, bool succeeded);

#endif
