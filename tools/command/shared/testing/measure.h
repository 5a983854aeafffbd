/* Encodes a test set, one file a page or a stack, and works out what a dictionary gains. */
#ifndef BITQUILT_TOOLS_TESTING_MEASURE_H
#define BITQUILT_TOOLS_TESTING_MEASURE_H

#include "tools/command/shared/testing/test_set.h"

enum { CODINGS = BQ_CODING_RAW + 1 };

/* The last three decode every file, and compare it with its page; they take no stacks. */
typedef enum measure_depth { MEASURE_SIZE, MEASURE_ROUND_TRIP, MEASURE_SPEED, MEASURE_SHARES } measure_depth;

typedef struct measure_options {
    bq_method method;
    const bq_dictionary *dictionary; /* NULL: the shipped one that the encoder picks for each page */
    measure_depth depth;
    bool no_shapes;
    uint64_t threads;     /* as -T; speed and shares are measured on one */
    bool counts_progress; /* each page advances the progress bar */
    uint64_t *page_bytes; /* gets the size of each page's file; may be NULL */
} measure_options;

typedef struct measurement {
    uint64_t bytes;           /* of whole files, without the images' metadata */
    double decode_seconds;    /* with MEASURE_SPEED */
    uint64_t pixels[CODINGS]; /* these two with MEASURE_SHARES */
    uint64_t bits[CODINGS];
} measurement;

/* Reports a failure, such as a page that does not come back as it was. */
bool measure_test_set(const test_set *tests, const measure_options *options, measurement *result);

/* NULL, with a message, if the codec refuses the bytes. */
bq_dictionary *open_built_dictionary(const uint8_t *data, size_t size);

/* After how many pages a dictionary has saved its own size, if `pages` of them take `own` bytes with it and
 * `shipped` without. 0 if it never does. */
uint64_t break_even_pages(uint64_t dictionary_bytes, uint64_t pages, uint64_t own, uint64_t shipped);

#endif
