/* Linked into another build of the command with --wrap, to play file systems that a test cannot mount.
 * Below a folder named "folding", names are compared loosely, inode numbers never repeat, and neither link()
 * nor RENAME_NOREPLACE exists. Names are stored folded.
 *   LOG_DISK=1          each mkdir() and fsync() is told on standard error, and mkdir() is slow to return
 *   FAIL_SYNC=NAME      the first fsync() of the folder with that name fails
 *   SIGNAL_AT_MKDIR=N   mkdir() raises that signal */
#include <errno.h>
#include <fcntl.h>
#include <limits.h>
#include <signal.h>
#include <stdarg.h>
#include <stdatomic.h>
#include <stdbool.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

/* The linker chooses these names. NOLINTBEGIN(bugprone-reserved-identifier) */
int __real_open64(const char *path, int flags, ...);
int __real_stat64(const char *path, struct stat *status);
int __real_lstat64(const char *path, struct stat *status);
__typeof__(mkdir) __real_mkdir;
__typeof__(rmdir) __real_rmdir;
__typeof__(unlink) __real_unlink;
__typeof__(link) __real_link;
__typeof__(rename) __real_rename;
__typeof__(renameat2) __real_renameat2;
__typeof__(fsync) __real_fsync;

typedef struct folded_path {
    char text[PATH_MAX];
} folded_path;

static bool folds(const char *path)
{
    return strstr(path, "folding/") != NULL;
}

/* No real file system takes _ for -, so only asking can find that out. */
static void fold_names(char *path)
{
    static const char *const RULES[][2] = {
        {"\xc3\x89", "\xc3\xa9"}, {"e\xcc\x81", "\xc3\xa9"}, {"_", "-"}, {"./", "/"}};
    for (char *next = path; *next != '\0'; next++) {
        *next = (char)(*next >= 'A' && *next <= 'Z' ? *next - 'A' + 'a' : *next);
        for (size_t i = 0; i < sizeof RULES / sizeof RULES[0]; i++) {
            const size_t from = strlen(RULES[i][0]);
            const size_t to = strlen(RULES[i][1]);
            if (strncmp(next, RULES[i][0], from) == 0) {
                memcpy(next, RULES[i][1], to);
                memmove(next + to, next + from, strlen(next + from) + 1);
            }
        }
        if (strcmp(next, ".") == 0) {
            *next = '\0';
            break;
        }
    }
}

static folded_path fold(const char *path)
{
    folded_path folded;
    snprintf(folded.text, sizeof folded.text, "%s", path);
    if (folds(path)) {
        fold_names(strstr(folded.text, "folding/"));
        /* As on FAT, longna~1 is an alias of longname if that came first. */
        folded_path alias = folded;
        char *tail = strstr(alias.text, "longna~1");
        if (tail != NULL && access(folded.text, F_OK) != 0) {
            tail[6] = 'm';
            tail[7] = 'e';
            return access(alias.text, F_OK) == 0 ? alias : folded;
        }
    }
    return folded;
}

int __wrap_open64(const char *path, int flags, ...)
{
    va_list arguments;
    va_start(arguments, flags);
    const mode_t mode = (flags & O_CREAT) != 0 ? va_arg(arguments, mode_t) : 0;
    va_end(arguments);
    return __real_open64(fold(path).text, flags, mode);
}

static int renumber(int result, const char *path, struct stat *status)
{
    static atomic_uint next_inode = 1U << 31;
    if (result == 0 && folds(path)) {
        status->st_ino = next_inode++;
    }
    return result;
}

int __wrap_stat64(const char *path, struct stat *status)
{
    return renumber(__real_stat64(fold(path).text, status), path, status);
}

int __wrap_lstat64(const char *path, struct stat *status)
{
    return renumber(__real_lstat64(fold(path).text, status), path, status);
}

int __wrap_mkdir(const char *path, mode_t mode)
{
    const int result = __real_mkdir(fold(path).text, mode);
    const char *number = getenv("SIGNAL_AT_MKDIR");
    if (number != NULL) {
        raise((int)strtol(number, NULL, 10));
    }
    if (result == 0 && getenv("LOG_DISK") != NULL) {
        /* Lets other threads find the folder, and finish their files in it. */
        usleep(30000);
        fprintf(stderr, "mkdir %s\n", path);
    }
    return result;
}

int __wrap_rmdir(const char *path)
{
    return __real_rmdir(fold(path).text);
}

int __wrap_unlink(const char *path)
{
    return __real_unlink(fold(path).text);
}

int __wrap_link(const char *from, const char *to)
{
    errno = EPERM;
    return folds(to) ? -1 : __real_link(from, to);
}

int __wrap_rename(const char *from, const char *to)
{
    return __real_rename(fold(from).text, fold(to).text);
}

int __wrap_renameat2(int from_folder, const char *from, int to_folder, const char *to, unsigned flags)
{
    errno = EINVAL;
    return folds(to) ? -1 : __real_renameat2(from_folder, from, to_folder, to, flags);
}

int __wrap_fsync(int descriptor)
{
    static atomic_bool has_failed;
    char name[64];
    char path[PATH_MAX] = "";
    snprintf(name, sizeof name, "/proc/self/fd/%d", descriptor);
    if (readlink(name, path, sizeof path - 1) <= 0) {
        abort();
    }
    const char *failing = getenv("FAIL_SYNC");
    if (failing != NULL && strcmp(strrchr(path, '/') + 1, failing) == 0 &&
        !atomic_exchange(&has_failed, true)) {
        errno = EIO;
        return -1;
    }
    const int result = __real_fsync(descriptor);
    if (getenv("LOG_DISK") != NULL) {
        fprintf(stderr, "fsync %s\n", path);
    }
    return result;
}
/* NOLINTEND(bugprone-reserved-identifier) */
