/* What the learner counts in an image. Tallying and storing treat the keys as opaque words; only the
 * dictionary builder knows what the contexts in them mean. */
#ifndef BQL_RECORDS_H
#define BQL_RECORDS_H

#include "bitquilt_learn.h"
#include "codec/base/assert.h"

/* A key is a few 64-bit words, ordered by its first word, then its second, and so on. A patch is its Z-order
 * key, right-aligned in one word or, at 16x16, filling four. The numbers are part of the store's format. */
typedef enum bql_table {
    /* Every whole patch on the aligned grid of the image as given. The key is the patch. */
    BQL_TABLE_PLAIN_8 = 0,
    BQL_TABLE_PLAIN_16 = 1,
    /* The patches that level 1's quadtree can reach. The key is the patch and then a word with its border
     * context; at 4x4 it is the one word patch << 16 | context. */
    BQL_TABLE_QUADTREE_4 = 2,
    BQL_TABLE_QUADTREE_8 = 3,
    BQL_TABLE_QUADTREE_16 = 4,
    /* Counters with a small key space, among them the plain 2x2 and 4x4 counts. The key is an index below
     * BQL_DENSE_COUNTERS. */
    BQL_TABLE_DENSE = 5,
    /* A sample of level 3's decisions, counted only on request. count/sample.h defines the key. */
    BQL_TABLE_SAMPLES = 6,
    /* The page sample, which need not cover all of a store's images. count/pieces.h defines the key. */
    BQL_TABLE_PIECES = 7,
    BQL_TABLE_COUNT = 8
} bql_table;

enum {
    BQL_MAX_KEY_WORDS = 5,
    BQL_DENSE_PLAIN_4 = 0,       /* + the 4x4 patch */
    BQL_DENSE_PLAIN_2 = 1 << 16, /* + the 2x2 patch */
    BQL_DENSE_COUNTERS = 5 << 17
};

static inline uint32_t bql_key_words(bql_table table)
{
    BQ_ASSERT(table < BQL_TABLE_COUNT);
    static const uint8_t words[BQL_TABLE_COUNT] = {1, 4, 1, 2, 5, 1, 5, 5};
    return words[table];
}

typedef struct bql_record_sink {
    void *user;
    /* Adds `weight` to each of `count` keys, which lie one after another and may repeat. Not called for
     * BQL_TABLE_DENSE. Returning false stops the extraction with BQ_ERROR_IO, which the sink must have
     * described. */
    bool (*add)(void *user, bql_table table, const uint64_t *keys, size_t count, uint64_t weight);
    uint64_t *dense; /* BQL_DENSE_COUNTERS counters, added to in place */
} bql_record_sink;

/* Counts one image of BQ_LAYOUT_BITS. With `augment`, flipped and shifted copies add to all but the plain
 * counts, at several times the cost. Works a tile at a time, in a few MB whatever the image's size. */
bq_status bql_extract_records(const bq_image *image, bool augment, const bql_record_sink *sink,
                              bql_error *error);

/* Adds such an image to BQL_TABLE_SAMPLES, with `augment` also its flipped copies. It takes about 25 times as
 * long as counting, and up to 40 MB. */
bq_status bql_extract_samples(const bq_image *image, bool augment, const bql_record_sink *sink,
                              bql_error *error);

#endif
