/* Taking paths apart, joining them, and making and syncing folders. */
#include "tools/imageio/streams/paths.h"

#include <errno.h>
#include <fcntl.h>
#include <pthread.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "tools/imageio/streams/memory.h"

typedef struct new_folder {
    struct new_folder *next;
    char path[];
} new_folder;

/* Held from mkdir() until the folder is listed, and while the list is synced. So a thread that has seen a
 * folder finds it either listed or on the disk. */
static pthread_mutex_t folder_lock = PTHREAD_MUTEX_INITIALIZER;
static new_folder *unsynced_folders;
static int sync_error;

bool is_standard_stream(const char *path)
{
    return strcmp(path, "-") == 0;
}

bool path_exists(const char *path)
{
    struct stat status;
    return lstat(path, &status) == 0;
}

bool is_folder(const char *path)
{
    struct stat status;
    return stat(path, &status) == 0 && S_ISDIR(status.st_mode);
}

const char *base_name(const char *path)
{
    const char *slash = strrchr(path, '/');
    return slash != NULL ? slash + 1 : path;
}

const char *extension_of(const char *path)
{
    const char *name = base_name(path);
    const char *dot = strrchr(name, '.');
    return dot != NULL && dot != name ? dot : name + strlen(name);
}

void copy_folder_of(const char *path, char folder[PATH_MAX])
{
    const int length = (int)(base_name(path) - path);
    if (length == 0) {
        snprintf(folder, PATH_MAX, ".");
    } else {
        snprintf(folder, PATH_MAX, "%.*s", length > 1 ? length - 1 : 1, path);
    }
}

char *join_path(const char *folder, const char *name, failure *why)
{
    const size_t length = strlen(folder);
    const size_t size = length + strlen(name) + 2;
    char *path = allocate(1, size, why);
    if (path != NULL) {
        snprintf(path, size, "%s%s%s", folder, length == 0 || folder[length - 1] == '/' ? "" : "/", name);
    }
    return path;
}

static bool make_folder(const char *path, failure *why)
{
    const size_t size = strlen(path) + 1;
    new_folder *folder = allocate(1, sizeof *folder + size, why);
    if (folder == NULL) {
        return false;
    }
    memcpy(folder->path, path, size);
    pthread_mutex_lock(&folder_lock);
    const bool made = mkdir(path, 0777) == 0;
    const bool exists = made || errno == EEXIST || FAIL_ERRNO(why, "cannot create the folder");
    if (made) {
        folder->next = unsynced_folders;
        unsynced_folders = folder;
    } else {
        free(folder);
    }
    pthread_mutex_unlock(&folder_lock);
    return exists;
}

bool make_folders(const char *path, failure *why)
{
    if (is_folder(path)) {
        return true;
    }
    char partial[PATH_MAX];
    const size_t length = strlen(path);
    if (length >= sizeof partial) {
        return FAIL(why, "%s", strerror(ENAMETOOLONG));
    }
    for (size_t end = 1; end <= length; end++) {
        if (path[end] == '/' || path[end] == '\0') {
            memcpy(partial, path, end);
            partial[end] = '\0';
            if (!is_folder(partial) && !make_folder(partial, why)) {
                return false;
            }
        }
    }
    return is_folder(path) || FAIL(why, "is not a folder");
}

bool sync_folder_of(const char *path)
{
    char folder[PATH_MAX];
    copy_folder_of(path, folder);
    const int descriptor = open(folder, O_RDONLY | O_DIRECTORY | O_CLOEXEC);
    if (descriptor < 0 && errno == EACCES) {
        /* A folder that may be written but not read can be synced only with everything else. */
        sync();
        return true;
    }
    if (descriptor < 0) {
        return false;
    }
    /* Some file systems cannot sync a folder; that is no failure. */
    const bool synced = fsync(descriptor) == 0 || errno == EINVAL;
    close(descriptor);
    return synced;
}

bool sync_new_folders(void)
{
    pthread_mutex_lock(&folder_lock);
    while (unsynced_folders != NULL && sync_error == 0) {
        new_folder *folder = unsynced_folders;
        /* One that has been removed since holds nothing to lose. */
        if (!sync_folder_of(folder->path) && errno != ENOENT) {
            sync_error = errno;
        }
        unsynced_folders = folder->next;
        free(folder);
    }
    const int error = sync_error;
    pthread_mutex_unlock(&folder_lock);
    errno = error;
    return error == 0;
}
