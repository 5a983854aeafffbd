/* Lists the files under a path, in an order that depends on their names alone. */
#ifndef BITQUILT_TOOLS_WALK_H
#define BITQUILT_TOOLS_WALK_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>
#include <time.h>

typedef struct listed_file {
    char *path;
    const char *relative; /* the end of `path`: below the folder that was walked, or the base name */
    uint64_t size;        /* 0 if it is no regular file */
    bool named;           /* given by the user, not found in a folder */
} listed_file;

typedef struct listed_folder {
    char *relative; /* to the folder that was walked, and "" for that one */
    uint32_t mode;
    struct timespec modified;
} listed_folder;

/* Starts zeroed. */
typedef struct file_list {
    listed_file *files;
    size_t count;
    size_t capacity;
    listed_folder *folders; /* each after those inside it; none if `take` is set */
    size_t folder_count;
    bool lacks_folders;  /* memory ran out, which matters only to a caller who wants them */
    const char *shunned; /* NULL, or a folder that is not entered where it lies inside another */
    size_t failures;     /* paths and folders that could not be read; each has been reported */
    /* If set, gets each file in turn, valid only during the call, and `files` stays empty. */
    void (*take)(void *user, const listed_file *file);
    void *user;
} file_list;

typedef enum hidden_files { SKIP_HIDDEN, LIST_HIDDEN } hidden_files;

/* Adds a file (or "-"), or the regular files under a folder. Links are followed, but never into a folder that
 * this walk covers anyway or that leads back to it. */
void list_files(file_list *list, const char *path, hidden_files hidden);

void free_file_list(file_list *list);

#endif
