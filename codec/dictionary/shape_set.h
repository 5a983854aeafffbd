/* A set of shapes, with all that is known of how marks use them. A dictionary holds one; a tile starts from a
 * copy, or from an empty one, and adds to it. */
#ifndef BQ_SHAPE_SET_H
#define BQ_SHAPE_SET_H

#include "codec/canvas/shape.h"
#include "codec/entropy/choice.h"
#include "codec/entropy/numbers.h"
#include "codec/entropy/probability.h"

enum {
    BQ_MAX_SHAPES = BQ_CHOICES,
    BQ_MAX_SHAPE_AREA = 1 << 24,    /* of all frames; with the count, it bounds the memory at about 150 MB */
    BQ_AFTER_SPACE = BQ_MAX_SHAPES, /* the context of a word's first shape; any other's is a family */
    BQ_PLACE_SHIFT = 6,             /* fraction bits of an expected place */
    BQ_MOST_BEARING = 384 << BQ_PLACE_SHIFT,
    BQ_MOST_USES = 8, /* a habit is the average over about this many marks */
    BQ_GUIDED_PIXELS = 8,
    BQ_GUIDED_CONTEXTS = BQ_LEANINGS << BQ_GUIDED_PIXELS
};

/* How a mark's pixels are coded, and what the set learns from it. */
typedef enum bq_mark_mode {
    BQ_MARK_MEMBER,  /* guided by a shape, which it then joins */
    BQ_MARK_COPY,    /* exactly a shape's outline */
    BQ_MARK_VARIANT, /* guided by a shape, and the first member of a new one */
    BQ_MARK_NEW      /* on its own, and the first member of a new shape */
} bq_mark_mode;

/* A scanner's grid falls differently on every mark. A nudge of -1, 0 or 1 says that a mark lies a third of a
 * pixel to the right of its shape, or lower, or that it is bolder. */
typedef enum bq_nudge { BQ_NUDGE_RIGHT, BQ_NUDGE_DOWN, BQ_NUDGE_BOLD, BQ_NUDGES } bq_nudge;
enum { BQ_NUDGE_CONTEXTS = 7 };

/* What the nudges add to the leaning of the pixel whose shade is given. */
static inline int32_t bq_push_of(const uint8_t *shade, ptrdiff_t stride, const int32_t nudges[BQ_NUDGES])
{
    const int32_t across = shade[-1] - shade[1];
    const int32_t down = shade[-stride] - shade[stride];
    const uint32_t edge =
        bq_max((uint32_t)(across < 0 ? -across : across), (uint32_t)(down < 0 ? -down : down));
    return nudges[BQ_NUDGE_RIGHT] * across + nudges[BQ_NUDGE_DOWN] * down +
           nudges[BQ_NUDGE_BOLD] * (int32_t)edge;
}

typedef enum bq_step { BQ_STEP_LETTER, BQ_STEP_SPACE, BQ_STEP_LINE, BQ_STEPS } bq_step;

/* What the marks of one shape have been like. */
typedef struct bq_habits {
    int32_t lead;    /* from the pen to the frame's left edge */
    int32_t advance; /* from there to the pen after the mark */
    int32_t top;     /* from the baseline to the frame's top */
    uint32_t uses;
    uint32_t family; /* the shape that it is a variant of, or itself */
    bq_mark_mode last_mode;
    bq_short_counts spaces; /* of the head of a family: whether a space followed */
} bq_habits;

/* Nothing but counts, which a dictionary stores in this order. */
typedef struct bq_mark_counts {
    bq_bit_counts starts_line[2];
    bq_bit_counts is_space;
    bq_bit_counts is_new[BQ_STEPS][2];
    bq_bit_counts is_copy[BQ_MARK_NEW + 1][2];
    bq_bit_counts is_variant[BQ_SUPPORTS][2];
    bq_bit_counts is_nudged[BQ_NUDGES][2][BQ_NUDGE_CONTEXTS];
    bq_bit_counts nudge_is_up[BQ_NUDGES][BQ_NUDGE_CONTEXTS];
    bq_bit_counts has_strays[BQ_SUPPORTS][2];
    bq_bit_counts row_has_strays[BQ_SUPPORTS][2][2];
    bq_number_counts sizes[2];
    bq_number_counts gaps[BQ_STEPS][2];
    bq_number_counts rises[BQ_STEPS][2];
} bq_mark_counts;

enum { BQ_MARK_COUNTS = sizeof(bq_mark_counts) / sizeof(bq_bit_counts) };

typedef struct bq_shape_set {
    uint32_t count;
    uint32_t stored; /* of those, the first are a dictionary's */
    uint32_t area;
    union {
        bq_mark_counts counts;
        bq_bit_counts all_counts[BQ_MARK_COUNTS];
    };
    bq_filter filters[BQ_SUPPORTS];
    bq_probability guided[BQ_GUIDED_CONTEXTS]; /* of level 2's pixels */
    bq_choices choices;
    /* Only the first `count` of each mean anything. */
    bq_shape *shapes[BQ_MAX_SHAPES];
    bq_habits habits[BQ_MAX_SHAPES];
} bq_shape_set;

/* Makes `set` a copy of `from`, with the very same shapes, or empty if that is NULL. */
void bq_start_shape_set(bq_shape_set *set, const bq_shape_set *from);

/* The other half of the regression that gave bq_usual_filters, in quarters of a bit: the weights of a pixel's
 * earlier neighbours, from the context's lowest bit up. */
static const uint8_t bq_neighbour_weights[BQ_GUIDED_PIXELS] = {17, 4, 4, 9, 16, 9, 2, 4};

/* The odds of black from which an empty set starts a context of level 2's pixels: log2 of them, in quarters,
 * rounded down. */
int32_t bq_guided_odds(uint32_t context);
/* Starts all contexts from those odds plus `more`, which may be NULL. */
void bq_start_guided(bq_probability guided[BQ_GUIDED_CONTEXTS], const int32_t *more);

static inline int32_t bq_bearing(int32_t value)
{
    return bq_clamp(value, -BQ_MOST_BEARING, BQ_MOST_BEARING);
}

/* For a frame that starts that many pixels further right and down. */
static inline void bq_move_habits(bq_habits *habits, int32_t x, int32_t y)
{
    habits->lead = bq_bearing(habits->lead + x * (1 << BQ_PLACE_SHIFT));
    habits->advance = bq_bearing(habits->advance - x * (1 << BQ_PLACE_SHIFT));
    habits->top = bq_bearing(habits->top + y * (1 << BQ_PLACE_SHIFT));
}

static inline bool bq_has_room_for(const bq_shape_set *set, uint32_t width, uint32_t height)
{
    return set->count < BQ_MAX_SHAPES && set->area + width * height <= BQ_MAX_SHAPE_AREA;
}

/* There is room for it. It counts as chosen `times`, which is not 0. */
static inline void bq_add_shape(bq_shape_set *set, bq_shape *shape, bq_habits habits, uint32_t times)
{
    BQ_ASSERT(bq_has_room_for(set, shape->width, shape->height) && habits.family <= set->count && times > 0);
    bq_add_choice(&set->choices, set->count, times);
    set->area += shape->width * shape->height;
    set->habits[set->count] = habits;
    set->shapes[set->count++] = shape;
}

#endif
