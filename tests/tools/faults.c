/* Linked into a second build of the command with --wrap, to cause the faults that no input can.
 *   FAIL_ALLOCATION=N  the Nth allocation of the project's own code fails
 *   GRANT_THREADS=N    the system starts N threads and refuses all later ones
 *   FILE_SYSTEM=HEX    every file is on a file system with that magic number
 *   FLIP_PIXEL=1       the encoder gets a wrong pixel, as it would from a bug or from bad memory */
#include <errno.h>
#include <pthread.h>
#include <stdatomic.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/vfs.h>

#include "bitquilt.h"

static bool must_fail(void)
{
    static atomic_long count;
    const char *number = getenv("FAIL_ALLOCATION");
    if (number == NULL || ++count != strtol(number, NULL, 10)) {
        return false;
    }
    fputs("allocation failed on purpose\n", stderr);
    errno = ENOMEM;
    return true;
}

/* The linker chooses these names. NOLINTBEGIN(bugprone-reserved-identifier,bugprone-macro-parentheses) */
#define WRAP_ALLOCATOR(name, parameters, arguments)                                                          \
    void *__real_##name parameters;                                                                          \
    void *__wrap_##name parameters                                                                           \
    {                                                                                                        \
        return must_fail() ? NULL : __real_##name arguments;                                                 \
    }

WRAP_ALLOCATOR(malloc, (size_t size), (size))
WRAP_ALLOCATOR(calloc, (size_t count, size_t size), (count, size))
WRAP_ALLOCATOR(realloc, (void *memory, size_t size), (memory, size))
WRAP_ALLOCATOR(aligned_alloc, (size_t alignment, size_t size), (alignment, size))
WRAP_ALLOCATOR(strdup, (const char *text), (text))

__typeof__(pthread_create) __real_pthread_create;

int __wrap_pthread_create(pthread_t *thread, const pthread_attr_t *attributes, void *(*run)(void *),
                          void *argument)
{
    static atomic_long count;
    const char *granted = getenv("GRANT_THREADS");
    if (granted != NULL && ++count > strtol(granted, NULL, 10)) {
        fputs("thread refused on purpose\n", stderr);
        return EAGAIN;
    }
    return __real_pthread_create(thread, attributes, run, argument);
}

int __wrap_statfs(const char *path, struct statfs *system)
{
    (void)path;
    const char *magic = getenv("FILE_SYSTEM");
    *system = (struct statfs){.f_type = magic != NULL ? (long)strtoul(magic, NULL, 16) : 0};
    return 0;
}

/* glibc's name for it with 64-bit offsets. */
__typeof__(__wrap_statfs) __wrap_statfs64 __attribute__((alias("__wrap_statfs")));

typedef struct row_source {
    bq_rows_function fill;
    void *user;
} row_source;

static bool fill_wrongly(void *user, const bq_image *rows)
{
    const row_source *source = user;
    const bool filled = source->fill(source->user, rows);
    rows->pixels[(rows->height - 1) * rows->stride] ^= 1;
    return filled;
}

bq_status __real_bq_encoder_pull_rows(bq_encoder *encoder, bq_rows_function fill, void *user);

bq_status __wrap_bq_encoder_pull_rows(bq_encoder *encoder, bq_rows_function fill, void *user)
{
    return getenv("FLIP_PIXEL") != NULL
               ? __real_bq_encoder_pull_rows(encoder, fill_wrongly, &(row_source){fill, user})
               : __real_bq_encoder_pull_rows(encoder, fill, user);
}

bq_status __real_bq_encoder_defer_rows(bq_encoder *encoder, bq_rows_function fill,
                                       void (*end)(void *user, bool has_failed), void *user);

bq_status __wrap_bq_encoder_defer_rows(bq_encoder *encoder, bq_rows_function fill,
                                       void (*end)(void *user, bool has_failed), void *user)
{
    if (getenv("FLIP_PIXEL") == NULL) {
        return __real_bq_encoder_defer_rows(encoder, fill, end, user);
    }
    const bq_status status = __wrap_bq_encoder_pull_rows(encoder, fill, user);
    end(user, status != BQ_OK);
    return status;
}

bq_status __real_bq_encoder_write_rows(bq_encoder *encoder, const bq_image *rows);

bq_status __wrap_bq_encoder_write_rows(bq_encoder *encoder, const bq_image *rows)
{
    rows->pixels[0] ^= getenv("FLIP_PIXEL") != NULL;
    return __real_bq_encoder_write_rows(encoder, rows);
}
/* NOLINTEND(bugprone-reserved-identifier,bugprone-macro-parentheses) */
