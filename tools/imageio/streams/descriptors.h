/* File descriptors without the short counts and interruptions of the system calls. Failures leave errno. */
#ifndef BITQUILT_TOOLS_DESCRIPTORS_H
#define BITQUILT_TOOLS_DESCRIPTORS_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>
#include <sys/stat.h>

/* As read(): the count, 0 at the end, or -1. */
int64_t read_some(int descriptor, void *data, size_t size);

bool write_all(int descriptor, const void *data, size_t size);

/* Copies from the current position to the end. */
bool copy_rest(int from, int to);

/* A nameless file in $TMPDIR or /tmp, which stands in for a pipe where seeking is needed; or -1. */
int open_scratch_file(void);

/* When the content was last modified. */
static inline struct timespec time_of_change(const struct stat *status)
{
#ifdef __APPLE__
    return status->st_mtimespec;
#else
    return status->st_mtim;
#endif
}

#endif
