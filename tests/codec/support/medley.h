/* A seeded file of all sorts of pages, given to an encoder in all the ways that there are. */
#ifndef BITQUILT_TESTS_MEDLEY_H
#define BITQUILT_TESTS_MEDLEY_H

#include "tests/codec/support/stack.h"

enum { MEDLEY_PICTURES = 8, NO_PAGE = INT32_MAX };

typedef struct medley {
    uint64_t seed;
    uint32_t count; /* of pages */
    recipe how;
    uint32_t group;
    bool refines; /* a page now and then, which is not queued and so empties the queue */
    bq_image pictures[MEDLEY_PICTURES];
    stack slices;
} medley;

medley make_medley(uint64_t seed, uint32_t count, bq_method method);
void free_medley(medley *made);

/* How one encoding goes, and what comes of it. Start from PLAIN_RUN. */
typedef struct medley_run {
    bool queues;
    uint32_t threads;
    uint32_t later_threads; /* from the third page on, unless 0 */
    uint32_t failing_pages; /* from this one on, no rows can be made */
    size_t most_bytes;      /* that the write function takes */
    const bq_allocator *allocator;

    bq_status status;
    char error[160];
    uint32_t blamed_page; /* NO_PAGE if none */
    bq_buffer file;       /* the caller frees it */
} medley_run;

#define PLAIN_RUN ((medley_run){.threads = 1, .failing_pages = NO_PAGE, .most_bytes = SIZE_MAX})

/* Asserts that each deferred page is ended once, in order and on this thread. */
medley_run encode_medley(const medley *made, medley_run run);

#endif
