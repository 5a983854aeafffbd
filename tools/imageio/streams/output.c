/* Output that appears under its name complete or not at all. */
#include "tools/imageio/streams/output.h"

#include <errno.h>
#include <fcntl.h>
#include <limits.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "tools/imageio/streams/descriptors.h"
#include "tools/imageio/streams/memory.h"
#include "tools/imageio/streams/paths.h"
#include "tools/imageio/streams/temporary.h"

enum { BUFFER_SIZE = 1 << 16 };

struct output_file {
    output_options options;
    char path[PATH_MAX];
    temporary_file *temporary; /* NULL for a stream */
    int descriptor;            /* where the bytes go now */
    int stream;                /* where a scratch file's bytes go at the end, or -1 */
    int error;                 /* errno of the first failed write */
    uint64_t size;
    size_t buffered;
    uint8_t buffer[BUFFER_SIZE];
};

static const char EXISTS[] = "already exists; use -f to overwrite it";

const char *output_name(const char *path)
{
    return is_standard_stream(path) ? "standard output" : path;
}

/* Such a name stands for a descriptor that the shell opened, even when that leads to a regular file. */
static bool names_descriptor(const char *path)
{
    return strcmp(path, "/dev/stdout") == 0 || strcmp(path, "/dev/stderr") == 0 ||
           strncmp(path, "/dev/fd/", strlen("/dev/fd/")) == 0 ||
           strncmp(path, "/proc/self/fd/", strlen("/proc/self/fd/")) == 0;
}

bool output_is_stream(const char *path)
{
    struct stat status;
    return is_standard_stream(path) || names_descriptor(path) ||
           (stat(path, &status) == 0 && (S_ISCHR(status.st_mode) || S_ISFIFO(status.st_mode)));
}

static bool check_terminal(int descriptor, const output_options *options, failure *why)
{
    return options->text || !isatty(descriptor) ||
           FAIL(why, "binary output to a terminal is refused; redirect it or use -o FILE");
}

static bool check_name(const char *path, const output_options *options, failure *why)
{
    struct stat status;
    if (lstat(path, &status) != 0) {
        return errno == ENOENT || FAIL_ERRNO(why, NULL);
    }
    if (is_folder(path)) {
        return FAIL(why, "is a folder");
    }
    if (!S_ISREG(status.st_mode) && !S_ISLNK(status.st_mode)) {
        return FAIL(why, "is not a regular file");
    }
    return options->force || FAIL(why, "%s", EXISTS);
}

bool output_check(const char *path, const output_options *options, failure *why)
{
    if (output_is_stream(path)) {
        return !is_standard_stream(path) || check_terminal(STDOUT_FILENO, options, why);
    }
    char folder[PATH_MAX];
    copy_folder_of(path, folder);
    return check_name(path, options, why) &&
           (access(folder, W_OK | X_OK) == 0 || FAIL_ERRNO(why, "cannot write in its folder"));
}

static bool open_stream(output_file *output, failure *why)
{
    const int stream = is_standard_stream(output->path) ? dup(STDOUT_FILENO)
                                                        : open(output->path, O_WRONLY | O_APPEND | O_NOCTTY);
    if (stream < 0) {
        return FAIL_ERRNO(why, "cannot open");
    }
    if (output->options.seekable) {
        output->stream = stream;
        output->descriptor = open_scratch_file();
    } else {
        output->descriptor = stream;
    }
    return (output->descriptor >= 0 || FAIL_ERRNO(why, "cannot create a scratch file")) &&
           check_terminal(stream, &output->options, why);
}

static bool open_temporary(output_file *output, failure *why)
{
    if (!check_name(output->path, &output->options, why)) {
        return false;
    }
    char folder[PATH_MAX];
    copy_folder_of(output->path, folder);
    const uint32_t mode = output->options.mode != 0 ? output->options.mode : 0666;
    output->temporary = temporary_create(folder, mode, &output->descriptor);
    return output->temporary != NULL || FAIL_ERRNO(why, "cannot create");
}

static output_file *create(const char *path, const output_options *options, failure *why)
{
    if (strlen(path) >= PATH_MAX) {
        describe_failure(why, "%s", strerror(ENAMETOOLONG));
        return NULL;
    }
    output_file *output = reallocate(NULL, 1, sizeof *output, why);
    if (output == NULL) {
        return NULL;
    }
    memset(output, 0, offsetof(output_file, buffer));
    output->options = *options;
    output->descriptor = -1;
    output->stream = -1;
    memcpy(output->path, path, strlen(path) + 1);
    return output;
}

output_file *output_open(const char *path, const output_options *options, failure *why)
{
    output_file *output = create(path, options, why);
    if (output != NULL &&
        !(output_is_stream(path) ? open_stream(output, why) : open_temporary(output, why))) {
        output_discard(output);
        return NULL;
    }
    return output;
}

output_file *output_open_scratch(failure *why)
{
    output_file *output = create("", &(output_options){.seekable = true}, why);
    if (output != NULL && (output->descriptor = open_scratch_file()) < 0) {
        describe_errno(why, "cannot create a scratch file");
        output_discard(output);
        return NULL;
    }
    return output;
}

static bool write_through(output_file *output, const void *data, size_t size)
{
    if (output->error == 0 && !write_all(output->descriptor, data, size)) {
        output->error = errno;
    }
    return output->error == 0;
}

static bool flush(output_file *output)
{
    const size_t size = output->buffered;
    output->buffered = 0;
    return write_through(output, output->buffer, size);
}

bool output_write(output_file *output, const void *data, size_t size)
{
    output->size += size;
    if (size > BUFFER_SIZE - output->buffered && !flush(output)) {
        return false;
    }
    if (size >= BUFFER_SIZE) {
        return write_through(output, data, size);
    }
    if (size > 0) {
        memcpy(output->buffer + output->buffered, data, size);
        output->buffered += size;
    }
    return output->error == 0;
}

int output_descriptor(output_file *output)
{
    flush(output);
    return output->descriptor;
}

bool output_set_time(output_file *output, struct timespec modified, failure *why)
{
    const struct timespec times[2] = {{.tv_nsec = UTIME_OMIT}, modified};
    return output->temporary == NULL || futimens(output_descriptor(output), times) == 0 ||
           FAIL_ERRNO(why, "cannot set its modification time");
}

bool output_failed(const output_file *output, failure *why)
{
    if (output->error != 0) {
        describe_failure(why, "cannot write: %s", strerror(output->error));
    }
    return output->error != 0;
}

uint64_t output_size(output_file *output)
{
    struct stat status;
    if (output->options.seekable && fstat(output_descriptor(output), &status) == 0) {
        return (uint64_t)status.st_size;
    }
    return output->size;
}

static bool commit_temporary(output_file *output, failure *why)
{
    if (output->options.sync && fsync(output->descriptor) != 0 && errno != EINVAL) {
        return FAIL_ERRNO(why, "cannot write");
    }
    /* Network file systems report a full disk only now. */
    const int closed = close(output->descriptor);
    output->descriptor = -1;
    if (closed != 0) {
        return FAIL_ERRNO(why, "cannot write");
    }
    if (output->options.sync && !sync_new_folders()) {
        return FAIL_ERRNO(why, "cannot sync a new folder");
    }
    if (!temporary_rename(output->temporary, output->path, output->options.force)) {
        return errno == EEXIST ? FAIL(why, "%s", EXISTS) : FAIL_ERRNO(why, "cannot create");
    }
    output->temporary = NULL;
    return !output->options.sync || sync_folder_of(output->path) || FAIL_ERRNO(why, "cannot sync its folder");
}

static bool commit_stream(const output_file *output, failure *why)
{
    return output->stream < 0 ||
           (lseek(output->descriptor, 0, SEEK_SET) == 0 && copy_rest(output->descriptor, output->stream)) ||
           FAIL_ERRNO(why, "cannot write");
}

bool output_commit(output_file *output, failure *why)
{
    flush(output);
    const bool done =
        !output_failed(output, why) &&
        (output->temporary != NULL ? commit_temporary(output, why) : commit_stream(output, why));
    output_discard(output);
    return done;
}

void output_discard(output_file *output)
{
    if (output == NULL) {
        return;
    }
    if (output->descriptor >= 0) {
        close(output->descriptor);
    }
    if (output->stream >= 0) {
        close(output->stream);
    }
    if (output->temporary != NULL) {
        temporary_remove(output->temporary);
    }
    free(output);
}

bool output_save(const char *path, const output_options *options, const void *data, size_t size, failure *why)
{
    output_file *output = output_open(path, options, why);
    if (output == NULL) {
        return false;
    }
    output_write(output, data, size);
    return output_commit(output, why);
}
