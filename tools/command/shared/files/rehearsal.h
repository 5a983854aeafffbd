/* Finds out which names would be one file, by asking the file system. It may ignore case, Unicode forms or
 * trailing dots, by tables of its own, and its inode numbers may mean nothing. So each name is created in a
 * hidden folder at its destination, where a name that is taken is an answer that every file system gives. */
#ifndef BITQUILT_TOOLS_REHEARSAL_H
#define BITQUILT_TOOLS_REHEARSAL_H

#include <stddef.h>

typedef struct rehearsed_name {
    /* A path without its extension. No ".." may follow a folder that does not exist yet. */
    const char *stem;
    size_t place; /* the index of one of the names that are this file; the same for all of them */
    int error;    /* errno if the name could not be tried, else 0 */

    size_t existing_length; /* private: how much of `stem` is folders that exist, with the last slash */
} rehearsed_name;

/* Sets `place` and `error`, and leaves nothing behind. It is fastest if the names of a folder are adjacent.
 * Call it before other threads start: it changes the umask and holds back fatal signals meanwhile. */
void rehearse_names(rehearsed_name *names, size_t count);

#endif
