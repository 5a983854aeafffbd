/* What the learner's suites share: seeded images, scratch folders, and a brute-force counter. */
#ifndef BITQUILT_TESTS_LEARN_SUPPORT_H
#define BITQUILT_TESTS_LEARN_SUPPORT_H

#include <setjmp.h>
#include <stdarg.h>
#include <stdatomic.h>
#include <stdlib.h>
#include <string.h>

#include "bitquilt_learn.h"

#include <cmocka.h>

/* A test that runs in an empty folder of its own. */
#define IN_SCRATCH_FOLDER(test)                                                                              \
    cmocka_unit_test_setup_teardown(test, enter_scratch_folder, leave_scratch_folder)
int enter_scratch_folder(void **state);
int leave_scratch_folder(void **state);

uint64_t next_random(uint64_t *state);

/* Discs with some noise, in BQ_LAYOUT_BYTES, of a size up to `side` that the seed picks. free() its pixels.
 */
bq_image seeded_image(uint64_t seed, uint32_t side);

/* The images of the seeds first, first + step, and so on below `end`. */
typedef struct corpus {
    uint32_t first;
    uint32_t end;
    uint32_t side;
    uint32_t step;     /* 0 is 1 */
    uint32_t fails_at; /* if not 0, the corpus cannot be read past this many images */
    bool backwards;
    atomic_uint taken;
    atomic_uint added;
} corpus;

/* A bql_corpus_function for a `corpus`. */
bq_status next_seeded_image(void *user, bql_counter *counter);

bql_store *open_store(const char *folder, bql_store_mode mode);

/* Opens the store for writing and counts into it, which must succeed. */
bql_store *counted_store(const char *folder, corpus images, uint32_t threads, uint64_t memory);

/* The store's plain counts of all four sizes are those that pixel-by-pixel counting gives. */
void assert_exact_counts(bql_store *store, corpus images);

/* A hash of the totals in all tables but the page sample, whose surplus depends on the images' order. */
uint64_t fingerprint(bql_store *store);

typedef struct built {
    uint8_t *data;
    size_t size;
} built;

built build_dictionary(bql_store *store, uint64_t max_size);

/* The total size of `count` seeded images that no test counts. */
size_t held_out_size(const bq_dictionary *dictionary, bq_method method, uint32_t count, uint32_t side);
/* Frees `actual`. */
void assert_same_dictionary(built actual, built expected);

void assert_says(const bql_error *error, const char *words);

#endif
