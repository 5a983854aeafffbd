/* A dictionary's shapes as the file has them: one stream of the range coder, which one function writes and
 * reads. */
#ifndef BQ_SHAPE_SECTION_H
#define BQ_SHAPE_SECTION_H

#include "codec/dictionary/shape_set.h"

/* They leave room for a page's own. */
enum {
    BQ_MAX_STORED_SHAPES = BQ_MAX_SHAPES * 3 / 4,
    BQ_MAX_STORED_AREA = BQ_MAX_SHAPE_AREA / 2,
    BQ_MAX_STORED_COUNT = UINT16_MAX,
    BQ_MAX_STORED_PAIRS = 1 << 16
};

typedef struct bq_stored_shape {
    bq_shape *shape;  /* only its size, members and shades matter */
    bq_habits habits; /* its family is itself, or that of the shape before */
    uint32_t times;   /* from 1 */
} bq_stored_shape;

/* How often a shape came in a context: 1 to 255 times. */
typedef struct bq_stored_pair {
    uint32_t context;
    uint32_t shape;
    uint32_t times;
} bq_stored_pair;

typedef struct bq_shape_section {
    uint32_t count; /* from 1 */
    uint32_t pair_count;
    bq_filter filters[BQ_SUPPORTS];
    bq_bit_counts counts[BQ_MARK_COUNTS];
    int32_t odds[BQ_GUIDED_CONTEXTS]; /* what to add to bq_guided_odds() */
    bq_stored_shape shapes[BQ_MAX_STORED_SHAPES];
    bq_stored_pair pairs[BQ_MAX_STORED_PAIRS]; /* by context, and then by shape */
} bq_shape_section;

/* A decoder fills a section of zeros, with shapes from `pool`. */
bq_status bq_code_shape_section(bq_bit_coder *coder, bq_shape_section *section, bq_pool *pool);

/* Makes a set in `pool` from the section's bytes. */
bq_status bq_expand_shapes(const uint8_t *data, size_t size, bq_pool *pool, const bq_shape_set **set);

#endif
