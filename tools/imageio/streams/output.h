/* Output that appears under its name complete or not at all. It is written to a hidden file in the same
 * folder and renamed; a failure or a fatal signal removes that file. Standard output ("-"), devices and named
 * pipes are written in place. */
#ifndef BITQUILT_TOOLS_OUTPUT_H
#define BITQUILT_TOOLS_OUTPUT_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>
#include <time.h>

#include "tools/imageio/streams/failure.h"

typedef struct output_options {
    bool force;    /* replace an existing file */
    bool sync;     /* be on the disk, with the folders made for it, when output_commit() returns */
    bool seekable; /* the caller seeks or reads back, so a pipe gets everything at the end */
    bool text;     /* may go to a terminal */
    uint32_t mode; /* permissions before the umask; 0 means 0666 */
} output_options;

typedef struct output_file output_file;

/* Whether output_open() is likely to succeed; for refusing before long work. */
bool output_check(const char *path, const output_options *options, failure *why);

/* NULL on failure. Every output ends in output_commit() or output_discard(). */
output_file *output_open(const char *path, const output_options *options, failure *why);

/* A nameless one that can be read back, and that ends in output_discard(). NULL on failure. */
output_file *output_open_scratch(failure *why);

/* After one failure, later writes and output_commit() fail too. */
bool output_write(output_file *output, const void *data, size_t size);

/* Flushes, and gives the descriptor of a seekable output. */
int output_descriptor(output_file *output);

/* After the last write: sets a file's modification time. A stream has none. */
bool output_set_time(output_file *output, struct timespec modified, failure *why);

/* Whether a write has failed; if so, sets the cause. */
bool output_failed(const output_file *output, failure *why);

/* Bytes written so far. */
uint64_t output_size(output_file *output);

/* Gives the file its name. Releases `output` whatever the result. */
bool output_commit(output_file *output, failure *why);

/* NULL is allowed. */
void output_discard(output_file *output);

/* Open, write and commit in one call. */
bool output_save(const char *path, const output_options *options, const void *data, size_t size,
                 failure *why);

/* Whether the path is written in place: "-", a device or a pipe. */
bool output_is_stream(const char *path);

/* The path, or "standard output" for "-". */
const char *output_name(const char *path);

#endif
