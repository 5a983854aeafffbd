/* Level 2's model of a mark's pixels: one adaptive probability for each. */
#ifndef BQ_GUIDED_H
#define BQ_GUIDED_H

#include "codec/methods/shapes/list.h"

enum { BQ_UNGUIDED_PIXELS = 4 };

typedef struct bq_guided_model {
    bq_bit_coder *bits;
    bq_probability *guided; /* the shape set's */
    const bq_dictionary *dictionary;
    uint64_t *counts; /* for the learner, by guided context << 1 | pixel; nothing is coded then */
    /* For new marks: by the dictionary's prior for the pixel, and its nearest neighbours. This spares a table
     * of all the dictionary's contexts, which would take longer to start than a line of print takes to code.
     */
    bq_probability unguided[BQ_PRIOR_COUNT << BQ_UNGUIDED_PIXELS];
    uint8_t leanings[(BQ_MAX_STAMP_SIDE + 8) * (BQ_MAX_STAMP_SIDE + 1)]; /* for the mark at hand */
} bq_guided_model;

/* Each is a bq_mark_pixel_function. */
BQ_DECLARE_KERNEL(void, encode_guided, void *model, const bq_shape *shape, const uint64_t *open,
                  const bq_listed *mark);
BQ_DECLARE_KERNEL(void, decode_guided, void *model, const bq_shape *shape, const uint64_t *open,
                  const bq_listed *mark);
BQ_DECLARE_KERNEL(void, count_guided, void *model, const bq_shape *shape, const uint64_t *open,
                  const bq_listed *mark);

#endif
