/* Takes a corpus's files to a trainer that needs no store, on threads. Each file is a lesson: it has a
 * trainer of its own, which is merged once the file has been read to its end. */
#ifndef BITQUILT_TOOLS_TRAIN_LESSONS_H
#define BITQUILT_TOOLS_TRAIN_LESSONS_H

#include "tools/command/shared/learning/counting.h"
#include "tools/command/shared/testing/test_set.h"
#include "tools/imageio/streams/input.h"

typedef struct lesson {
    void *trainer;
    const char *name; /* of the file */
    const image_limits *limits;
    const test_set *tests; /* whose twins are to be noted */
    uint64_t pages;        /* that taught something */
    uint64_t other_pages;
} lesson;

/* A kind of trainer. Any thread may call these. */
typedef struct subject {
    void *(*create)(void);
    void (*destroy)(void *trainer);
    bool (*learn)(lesson *file, input_file *input, failure *why);
    bq_status (*merge)(void *trainer, const void *source, bql_error *error);
} subject;

typedef struct course {
    const subject *taught;
    const corpus_names *names;
    const count_settings *settings;
    const test_set *tests; /* may be empty */
    /* The corpus has been read before, so what is skipped has been reported, and pipes are spent. */
    bool is_second_reading;
    atomic_uint_fast64_t pages;
    atomic_uint_fast64_t other_pages;
    atomic_uint_fast64_t unreadable;
    atomic_uint_fast64_t strays;
} course;

/* The trainer of all files, which the caller destroys; or NULL, with a message. Unreadable files are reported
 * and skipped whole. */
void *teach(course *lessons);

/* Prints the totals. `others` says what the pages that taught nothing are. */
void summarise_course(const course *lessons, const char *others);

/* Whether the file can be read more than once. */
bool is_rereadable(const char *path);

/* Makes a trainer's failure the file's. */
bool check_learned(bq_status status, const bql_error *error, failure *why);

#endif
