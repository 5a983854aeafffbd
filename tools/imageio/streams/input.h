/* Buffered input from a file, a pipe or memory, with look-ahead for telling formats apart. */
#ifndef BITQUILT_TOOLS_INPUT_H
#define BITQUILT_TOOLS_INPUT_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>
#include <time.h>

#include "tools/imageio/streams/failure.h"

typedef struct input_file input_file;

/* "-" is standard input. NULL on failure. */
input_file *input_open(const char *path, failure *why);

/* Reads a seekable descriptor from its start, and leaves it open. */
input_file *input_open_descriptor(int descriptor, failure *why);

/* The data must stay in place. */
input_file *input_open_memory(const uint8_t *data, size_t size, failure *why);

/* A second input on the bytes of a seekable one, which must outlive it. Each thread can have its own. */
input_file *input_open_beside(const input_file *input, failure *why);

/* NULL is allowed. */
void input_close(input_file *input);

/* Fewer than `size` bytes come only at the end of the input or after a failure. */
size_t input_read(input_file *input, void *data, size_t size);

/* Fails if fewer come. */
bool input_read_exactly(input_file *input, void *data, size_t size, failure *why);

/* The next byte, or -1. */
int32_t input_byte(input_file *input);

/* Shows the next bytes without taking them: at least `wanted` (up to 4096), unless the input ends. */
size_t input_peek(input_file *input, size_t wanted, const uint8_t **data);

bool input_is_seekable(const input_file *input);

/* Copies what is left of a pipe to a scratch file. */
bool input_make_seekable(input_file *input, failure *why);

/* The position may pass the end. A pipe can move only within the bytes that input_peek() showed. */
bool input_seek(input_file *input, uint64_t position);

uint64_t input_position(const input_file *input);

/* Of the whole input; 0 for a pipe. */
uint64_t input_size(const input_file *input);

/* The permissions for a file made from this one, so that a private scan stays private. */
uint32_t input_mode(const input_file *input);

/* What an exact copy takes over. All zeros for a pipe. */
typedef struct file_status {
    bool has_time;
    bool is_executable;
    struct timespec modified;
} file_status;

file_status input_status(const input_file *input);

/* Whether the file has another size or time than when it was opened. */
bool input_has_changed(const input_file *input);

/* Why a read came up short: the system's error, or else that the file is truncated. */
void input_describe_shortfall(const input_file *input, failure *why);
#define FAIL_SHORT_READ(input, why) (input_describe_shortfall(input, why), false)

bool input_failed(const input_file *input);

/* Reads the rest, which the caller frees. More than `limit` bytes are refused. */
bool input_read_all(input_file *input, uint64_t limit, uint8_t **data, size_t *size, failure *why);

/* The path, or "standard input" for "-". */
const char *input_name(const char *path);

#endif
