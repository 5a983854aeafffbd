/* Hidden files that hold output until it is complete, and that Ctrl-C and other fatal signals remove.
 * Failures leave errno. */
#ifndef BITQUILT_TOOLS_TEMPORARY_H
#define BITQUILT_TOOLS_TEMPORARY_H

#include <signal.h>
#include <stdbool.h>
#include <stdint.h>

#define TEMPORARY_PREFIX ".bitquilt-partial-"

typedef struct temporary_file temporary_file;

/* NULL on failure. The caller closes *descriptor, which reads and writes. */
temporary_file *temporary_create(const char *folder, uint32_t mode, int *descriptor);

/* Releases `file` if it succeeds. Without `replace`, an existing name is EEXIST. */
bool temporary_rename(temporary_file *file, const char *path, bool replace);

void temporary_remove(temporary_file *file);

/* For a process that is about to end; no more can be created afterwards. */
void temporary_remove_all(void);

/* For a thread that cleans up by itself: blocks the fatal signals, and gives those that it must watch for and
 * later unblock. Ones that were ignored or blocked already are left alone. */
void hold_fatal_signals(sigset_t *held);

/* Whether a file's name, without its folder, is one of these: kill -9 leaves them behind. */
bool is_temporary_name(const char *name);

#endif
