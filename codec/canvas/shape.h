/* A shape is the average of a class of marks that look alike: for each pixel of a frame, how often it is
 * black. Averaging removes the scanner's noise, which a single earlier copy would add to a mark's own. */
#ifndef BQ_SHAPE_H
#define BQ_SHAPE_H

#include "codec/canvas/stamp.h"

enum {
    BQ_FRAME_MARGIN = 2, /* around a shape's first mark, so that later ones may be a little larger */
    BQ_MAX_MARK_SIDE = BQ_MAX_STAMP_SIDE - 2 * BQ_FRAME_MARGIN,
    BQ_BLACK_SHADE = 15,  /* black in every member; 0 is white in every one, and 8 or more mostly black */
    BQ_MOST_MEMBERS = 48, /* more hardly change the average, and cost time */
    BQ_SUPPORTS = 4,
    BQ_LEANINGS = 32, /* that a context tells apart */
    BQ_CENTRE_SHIFT = 6
};

/* The number of black pixels, and the sums of their columns and rows. */
typedef struct bq_moments {
    uint32_t ink;
    uint32_t x;
    uint32_t y;
} bq_moments;

/* What a search looks at before the pixels. */
typedef struct bq_features {
    uint16_t width; /* of the ink */
    uint16_t height;
    uint16_t ink;
    uint16_t centre_x; /* with BQ_CENTRE_SHIFT fraction bits */
    uint16_t centre_y;
} bq_features;

/* A word of each of three stamps. */
typedef struct bq_shape_row {
    uint64_t outline; /* mostly black */
    uint64_t open;    /* near enough to the outline's edge to be coded in every mark */
    uint64_t firm;    /* seldom other than the outline */
} bq_shape_row;

/* Its planes have a byte a pixel, in rows `stride` apart. The shades are 0 for two pixels around the frame.
 */
typedef struct bq_shape {
    uint32_t width;
    uint32_t height;
    uint32_t stride;
    uint32_t members;
    bool is_stale; /* bq_settle_shape() is due before the shape is used */
    bq_features features;
    uint8_t *black; /* in how many members; NULL for a shape that takes no more */
    uint8_t *shades;
    uint8_t *leanings; /* log2 of the odds of black that the shades around give, in eighths, plus 128 */
    bq_shape_row *rows;
} bq_shape;

/* A pixel's leaning is a weighted sum of the shades in the square around it, row by row, and of BQ_AGREEMENT
 * if its own is black, or minus that if it is white. A weight is in quarters of a bit from white to black. */
enum {
    BQ_FILTER_REACH = 2,
    BQ_FILTER_SIDE = 5,
    BQ_FILTER_WEIGHTS = BQ_FILTER_SIDE * BQ_FILTER_SIDE + 1,
    BQ_AGREEMENT = 8,
    BQ_MOST_FILTER_WEIGHT = 63
};

typedef struct bq_filter {
    int16_t weights[BQ_FILTER_WEIGHTS];
} bq_filter;

/* By support, for a dictionary without shapes. */
extern const bq_filter bq_usual_filters[BQ_SUPPORTS];

/* A shape without members. Only one that `grows` can take them; another is given its shades. NULL if memory
 * runs out. */
bq_shape *bq_make_shape(bq_pool *pool, uint32_t width, uint32_t height, bool grows);
/* A shape that grows, and starts as a settled one that does not. NULL if memory runs out. */
bq_shape *bq_thaw_shape(bq_pool *pool, const bq_shape *frozen);
/* `mark` has the size of the frame. */
void bq_add_member(bq_shape *shape, const bq_stamp *mark);

/* Working memory for settling. */
enum { BQ_SETTLING_BYTES = 4 * (BQ_MAX_STAMP_SIDE + 8) * (BQ_MAX_STAMP_SIDE + 8) };

/* Works out the shades of a shape that grows, and from the shades its leanings and rows. */
BQ_DECLARE_KERNEL(void, settle_shape, bq_shape *shape, const bq_filter filters[BQ_SUPPORTS],
                  uint8_t *scratch);

/* Fills in the features of a settled shape. Settling leaves them all zeros, as a decoder needs none. */
void bq_measure_shape(bq_shape *shape);

/* How far the shades can be trusted: 1 member, up to 3, up to 9, or more. */
static inline uint32_t bq_support_of(const bq_shape *shape)
{
    return (uint32_t)(shape->members > 1) + (shape->members > 3) + (shape->members > 9);
}

static inline bq_features bq_features_of(uint32_t width, uint32_t height, bq_moments moments)
{
    const uint32_t ink = bq_max(moments.ink, 1);
    return (bq_features){(uint16_t)width, (uint16_t)height, (uint16_t)moments.ink,
                         (uint16_t)(((uint64_t)moments.x << BQ_CENTRE_SHIFT) / ink),
                         (uint16_t)(((uint64_t)moments.y << BQ_CENTRE_SHIFT) / ink)};
}

#endif
