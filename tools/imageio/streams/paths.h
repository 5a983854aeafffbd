/* Taking paths apart, joining them, and making and syncing folders. */
#ifndef BITQUILT_TOOLS_PATHS_H
#define BITQUILT_TOOLS_PATHS_H

#include <limits.h>
#include <stdbool.h>

#include "tools/imageio/streams/failure.h"

/* Whether the path is "-". */
bool is_standard_stream(const char *path);

/* Of any kind, even a link that leads nowhere. */
bool path_exists(const char *path);

bool is_folder(const char *path);

/* What follows the last slash. */
const char *base_name(const char *path);

/* The base name's last dot and what follows, or the path's empty end. A leading dot starts no extension. */
const char *extension_of(const char *path);

/* "." for a path with no slash. */
void copy_folder_of(const char *path, char folder[PATH_MAX]);

/* The caller frees the result; NULL if memory runs out. */
char *join_path(const char *folder, const char *name, failure *why);

/* As mkdir -p. Any thread may call it. */
bool make_folders(const char *path, failure *why);

/* Puts a name on the disk, by syncing the folder that holds it. A failure leaves errno. */
bool sync_folder_of(const char *path);

/* Does so for every folder that make_folders() has made, on any thread. After one failure it always fails:
 * a second fsync() can succeed although the data is lost. */
bool sync_new_folders(void);

#endif
