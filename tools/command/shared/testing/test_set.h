/* The pages that a dictionary is tested on, held in memory. */
#ifndef BITQUILT_TOOLS_TESTING_TEST_SET_H
#define BITQUILT_TOOLS_TESTING_TEST_SET_H

#include <stdatomic.h>

#include "bitquilt_learn.h"
#include "tools/imageio/limits.h"

typedef enum test_kind {
    TEST_BILEVEL, /* every page, in black and white */
    TEST_TONES,   /* the grey and colour pages, as they are */
    TEST_LABELS   /* every page, as its stored numbers; a file's pages are coded together */
} test_kind;

/* Tells pages apart without their pixels, so that ranks can share it. Two checksums make 64 bits, which is
 * enough for a warning. */
typedef struct fingerprint {
    uint32_t width;
    uint32_t height;
    uint32_t layout;
    uint32_t crc;
    uint32_t adler;
} fingerprint;

typedef struct test_image {
    char *name;
    uint64_t page; /* from 1 */
    bq_image image;
    uint32_t maximum;     /* of a grey or colour page's samples */
    bql_image_id id;      /* what a store would call a bi-level page */
    bool is_continuation; /* it is coded in one file with the page before it */
    fingerprint print;    /* of it and its continuations, which have none */
    _Atomic(char *) twin; /* names a training image with the same pixels, or NULL */
} test_image;

/* Starts zeroed. */
typedef struct test_set {
    test_image *images;
    size_t count;
    uint64_t pixels;
} test_set;

/* Unreadable files are reported and skipped; false, with a message, if no page is left. */
bool load_test_set(test_set *tests, const char *path, test_kind kind, const image_limits *limits);

void free_test_set(test_set *tests);

/* Adds a page's next rows, which have no gap between them, to a fingerprint that started zeroed. */
void extend_fingerprint(fingerprint *print, const bq_image *rows);

#endif
