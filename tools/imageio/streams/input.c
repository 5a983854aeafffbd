/* Buffered input from a file, a pipe or memory. Seekable input is read by position, so that several inputs
 * can share a descriptor and a seek costs no system call. */
#include "tools/imageio/streams/input.h"

#include <errno.h>
#include <fcntl.h>
#include <inttypes.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "tools/imageio/streams/descriptors.h"
#include "tools/imageio/streams/memory.h"
#include "tools/imageio/streams/paths.h"

/* Small reads after a seek keep cropping cheap; they double up to the buffer's size as reading goes on.
 */
enum { BUFFER_SIZE = 1 << 16, FIRST_READ_SIZE = 1 << 12, READ_AFTER_SEEK_SIZE = 1 << 6 };

struct input_file {
    int descriptor; /* -1 for memory */
    bool owns_descriptor;
    bool seekable;
    int error; /* errno of the first failed read */
    uint32_t mode;
    file_status status;
    uint64_t size;
    const uint8_t *window; /* the buffer, or all of the memory */
    uint64_t window_position;
    size_t window_size;
    size_t taken; /* of the window */
    size_t read_size;
    uint8_t buffer[];
};

const char *input_name(const char *path)
{
    return is_standard_stream(path) ? "standard input" : path;
}

static input_file *create(int descriptor, failure *why)
{
    input_file *input = reallocate(NULL, 1, sizeof *input + (descriptor >= 0 ? BUFFER_SIZE : 0), why);
    if (input == NULL) {
        return NULL;
    }
    *input = (input_file){.descriptor = descriptor, .mode = 0666, .read_size = FIRST_READ_SIZE};
    input->window = input->buffer;
    return input;
}

input_file *input_open_descriptor(int descriptor, failure *why)
{
    struct stat status;
    if (fstat(descriptor, &status) != 0) {
        describe_errno(why, NULL);
        return NULL;
    }
    if (S_ISDIR(status.st_mode)) {
        describe_failure(why, "is a folder");
        return NULL;
    }
    input_file *input = create(descriptor, why);
    if (input != NULL && S_ISREG(status.st_mode)) {
        input->seekable = true;
        input->size = (uint64_t)status.st_size;
        input->mode = (status.st_mode & 0666) | 0600;
        input->status = (file_status){true, (status.st_mode & S_IXUSR) != 0, time_of_change(&status)};
    }
    return input;
}

static input_file *open_standard_input(failure *why)
{
    if (isatty(STDIN_FILENO)) {
        describe_failure(why, "is a terminal; give a file or a pipe");
        return NULL;
    }
    /* A file that the shell has partly read counts from here, as a pipe does. */
    return lseek(STDIN_FILENO, 0, SEEK_CUR) > 0 ? create(STDIN_FILENO, why)
                                                : input_open_descriptor(STDIN_FILENO, why);
}

input_file *input_open(const char *path, failure *why)
{
    if (is_standard_stream(path)) {
        return open_standard_input(why);
    }
    const int descriptor = open(path, O_RDONLY | O_NOCTTY | O_CLOEXEC);
    if (descriptor < 0) {
        describe_errno(why, NULL);
        return NULL;
    }
    input_file *input = input_open_descriptor(descriptor, why);
    if (input == NULL) {
        close(descriptor);
        return NULL;
    }
    input->owns_descriptor = true;
    return input;
}

input_file *input_open_memory(const uint8_t *data, size_t size, failure *why)
{
    input_file *input = create(-1, why);
    if (input != NULL) {
        input->seekable = true;
        input->size = size;
        input->window = size > 0 ? data : input->buffer;
        input->window_size = size;
    }
    return input;
}

input_file *input_open_beside(const input_file *input, failure *why)
{
    if (input->descriptor < 0) {
        return input_open_memory(input->window, input->window_size, why);
    }
    input_file *second = create(input->descriptor, why);
    if (second != NULL) {
        second->seekable = true;
        second->size = input->size;
    }
    return second;
}

void input_close(input_file *input)
{
    if (input != NULL && input->owns_descriptor) {
        close(input->descriptor);
    }
    free(input);
}

/* Reads what follows the window; 0 at the end or on failure. */
static size_t fetch(input_file *input, uint8_t *data, size_t size)
{
    if (input->descriptor < 0 || input->error != 0) {
        return 0;
    }
    const off_t position = (off_t)(input->window_position + input->window_size);
    const int64_t count = input->seekable ? pread(input->descriptor, data, size, position)
                                          : read_some(input->descriptor, data, size);
    if (count < 0) {
        input->error = errno;
        return 0;
    }
    return (size_t)count;
}

static void drop_taken_bytes(input_file *input)
{
    input->window_size -= input->taken;
    memmove(input->buffer, input->buffer + input->taken, input->window_size);
    input->window_position += input->taken;
    input->taken = 0;
}

size_t input_peek(input_file *input, size_t wanted, const uint8_t **data)
{
    while (input->window_size - input->taken < wanted && input->descriptor >= 0) {
        drop_taken_bytes(input);
        const size_t room = BUFFER_SIZE - input->window_size;
        const size_t count = fetch(input, input->buffer + input->window_size,
                                   room < input->read_size ? room : input->read_size);
        if (count == 0) {
            break;
        }
        input->window_size += count;
        input->read_size = input->read_size < BUFFER_SIZE ? 2 * input->read_size : BUFFER_SIZE;
    }
    *data = input->window + input->taken;
    return input->window_size - input->taken;
}

size_t input_read(input_file *input, void *data, size_t size)
{
    uint8_t *target = data;
    size_t done = 0;
    while (done < size) {
        size_t count = 0;
        if (input->descriptor >= 0 && input->taken == input->window_size && size - done >= input->read_size) {
            drop_taken_bytes(input);
            count = fetch(input, target + done, size - done);
            input->window_position += count;
        } else {
            const uint8_t *ready = NULL;
            count = input_peek(input, 1, &ready);
            count = count < size - done ? count : size - done;
            if (count > 0) {
                memcpy(target + done, ready, count);
            }
            input->taken += count;
        }
        if (count == 0) {
            break;
        }
        done += count;
    }
    return done;
}

int32_t input_byte(input_file *input)
{
    const uint8_t *ready = NULL;
    if (input->taken == input->window_size && input_peek(input, 1, &ready) == 0) {
        return -1;
    }
    return input->window[input->taken++];
}

bool input_is_seekable(const input_file *input)
{
    return input->seekable;
}

bool input_make_seekable(input_file *input, failure *why)
{
    if (input->seekable) {
        return true;
    }
    const int scratch = open_scratch_file();
    if (scratch < 0) {
        return FAIL_ERRNO(why, "cannot create a scratch file");
    }
    if (lseek(scratch, (off_t)input->window_position, SEEK_SET) < 0 ||
        !write_all(scratch, input->window, input->window_size) || !copy_rest(input->descriptor, scratch)) {
        describe_errno(why, "cannot copy to a scratch file");
        close(scratch);
        return false;
    }
    if (input->owns_descriptor) {
        close(input->descriptor);
    }
    input->descriptor = scratch;
    input->owns_descriptor = true;
    input->seekable = true;
    input->size = (uint64_t)lseek(scratch, 0, SEEK_CUR);
    return true;
}

bool input_seek(input_file *input, uint64_t position)
{
    if (position >= input->window_position && position - input->window_position <= input->window_size) {
        input->taken = (size_t)(position - input->window_position);
        return true;
    }
    if (input->descriptor < 0) {
        input->taken = input->window_size;
        return true;
    }
    if (!input->seekable || position > INT64_MAX / 2) {
        return false;
    }
    input->window_position = position;
    input->window_size = 0;
    input->taken = 0;
    input->read_size = READ_AFTER_SEEK_SIZE;
    return true;
}

uint64_t input_position(const input_file *input)
{
    return input->window_position + input->taken;
}

uint64_t input_size(const input_file *input)
{
    return input->size;
}

uint32_t input_mode(const input_file *input)
{
    return input->mode;
}

file_status input_status(const input_file *input)
{
    return input->status;
}

bool input_has_changed(const input_file *input)
{
    struct stat status;
    return input->status.has_time && fstat(input->descriptor, &status) == 0 &&
           ((uint64_t)status.st_size != input->size ||
            time_of_change(&status).tv_sec != input->status.modified.tv_sec ||
            time_of_change(&status).tv_nsec != input->status.modified.tv_nsec);
}

bool input_failed(const input_file *input)
{
    return input->error != 0;
}

void input_describe_shortfall(const input_file *input, failure *why)
{
    if (input->error != 0) {
        describe_failure(why, "cannot read: %s", strerror(input->error));
    } else {
        describe_failure(why, "the file is truncated");
    }
}

bool input_read_exactly(input_file *input, void *data, size_t size, failure *why)
{
    return input_read(input, data, size) == size || FAIL_SHORT_READ(input, why);
}

bool input_read_all(input_file *input, uint64_t limit, uint8_t **data, size_t *size, failure *why)
{
    *data = NULL;
    *size = 0;
    /* One byte more than is expected, so that the first read meets the end. */
    size_t capacity = input->seekable ? (size_t)input->size + 1 : BUFFER_SIZE;
    for (; input->size <= limit && *size <= limit; capacity *= 2) {
        uint8_t *grown = reallocate(*data, 1, capacity, why);
        if (grown == NULL) {
            break;
        }
        *data = grown;
        *size += input_read(input, grown + *size, capacity - *size);
        if (input->error != 0) {
            break;
        }
        if (*size < capacity && *size <= limit) {
            return true;
        }
    }
    free(*data);
    *data = NULL;
    if (input->size > limit || *size > limit) {
        return FAIL(why, "larger than the limit of %" PRIu64 " bytes", limit);
    }
    return input->error != 0 && FAIL_SHORT_READ(input, why);
}
