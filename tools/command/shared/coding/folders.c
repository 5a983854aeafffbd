/* Gives an output the folders of its inputs. */
#include "tools/command/shared/coding/folders.h"

#include <fcntl.h>
#include <stdlib.h>
#include <sys/stat.h>

#include "tools/imageio/streams/paths.h"

/* It only ever takes permissions away, and none from the owner. */
static bool mirror_folder(const listed_folder *folder, const char *path, failure *why)
{
    const struct timespec times[2] = {{.tv_nsec = UTIME_OMIT}, folder->modified};
    const mode_t withheld = ~folder->mode & (S_IRWXG | S_IRWXO);
    struct stat status;
    return make_folders(path, why) &&
           ((stat(path, &status) == 0 &&
             ((status.st_mode & withheld) == 0 || chmod(path, status.st_mode & 07777 & ~withheld) == 0) &&
             utimensat(AT_FDCWD, path, times, 0) == 0) ||
            FAIL_ERRNO(why, "cannot set its permissions and modification time"));
}

size_t mirror_folders(const plan *work, const char *output)
{
    size_t failures = work->listed.lacks_folders;
    if (work->listed.lacks_folders) {
        report_error("%s: out of memory: some folders do not get their times and permissions", output);
    }
    for (size_t i = 0; i < work->listed.folder_count; i++) {
        const listed_folder *const folder = &work->listed.folders[i];
        if (folder->relative[0] == '\0' && !work->output_stands_for_input) {
            continue;
        }
        failure why;
        char *const path = join_path(output, folder->relative, &why);
        if (path == NULL || !mirror_folder(folder, path, &why)) {
            report_error("%s: %s", path != NULL ? path : output, why.text);
            failures++;
        }
        free(path);
    }
    return failures;
}
