/* The list of a tile's marks: for each its shape, its place and its pixels. Levels 2 and 3 share all of it
 * but the model of the pixels. No pixel is substituted, so a bad match costs bits and nothing else. */
#ifndef BQ_LIST_H
#define BQ_LIST_H

#include "codec/canvas/tile.h"
#include "codec/methods/shapes/pen.h"

enum { BQ_MAX_MARKS = (1 << 16) - 1 };

/* The marks' frames cover no more than this in all, which bounds the time. */
static inline uint64_t bq_most_area(const bq_canvas *canvas)
{
    return 4 * (uint64_t)(canvas->width + BQ_BLOCK) * (canvas->height + BQ_BLOCK);
}

typedef struct bq_listed {
    bq_mark_mode mode;
    uint32_t shape; /* unless it is new */
    bool starts_line;
    int32_t x; /* of the stamp, which has the shape's frame or, if it is new, the mark's box */
    int32_t y;
    bq_stamp stamp;
    int32_t nudges[BQ_NUDGES]; /* all 0 unless it takes them */
    uint32_t context;          /* in which its shape was chosen; set by coding it */
    bool is_stored;            /* whether that is a dictionary's; likewise */
} bq_listed;

static inline bool bq_takes_nudges(bq_mark_mode mode, const bq_shape *shape)
{
    return mode != BQ_MARK_COPY && mode != BQ_MARK_NEW && shape->members > 1;
}

/* Codes those pixels of `mark` that are black in `open`, which has the same size. A decoder finds them white,
 * and all others as they should be. `shape` is NULL for a new mark. */
typedef void (*bq_mark_pixel_function)(void *model, const bq_shape *shape, const uint64_t *open,
                                       const bq_listed *mark);

/* Sees each mark once it is coded. */
typedef struct bq_list_listener {
    void (*listen)(void *user, const bq_listed *mark); /* may be NULL */
    void *user;
} bq_list_listener;

typedef struct bq_list_hooks {
    bq_mark_pixel_function code_pixels; /* NULL to code all but the pixels */
    void *model;
    bq_list_listener listener;
} bq_list_hooks;

typedef struct bq_list_coder {
    bq_tile *tile;
    bq_bit_coder *bits;
    bq_shape_set *set;
    bq_pool *pool; /* for new shapes */
    bq_list_hooks hooks;
    bool is_learning; /* the given shapes stay as they are, and habits have a longer memory */
    uint64_t area;
    bq_pen pen;
    uint32_t previous; /* the latest mark's shape, or BQ_MAX_SHAPES */
    bq_step previous_step;
    bq_mark_mode previous_mode;
    int32_t boldness;                   /* the recent marks' nudge, times BQ_PIXEL */
    uint64_t words[BQ_MAX_STAMP_WORDS]; /* for the mark at hand */
    uint64_t open[BQ_MAX_STAMP_WORDS];
    uint64_t scratch[BQ_SETTLING_BYTES / sizeof(uint64_t)];
} bq_list_coder;

/* A coder on tile->coder, without hooks. It carries on with the shapes of the tile's group, or else starts
 * from the dictionary's if it `wants_stored`, which a decoder need not know. It lives in the tile's
 * workspace. NULL if memory runs out. */
bq_list_coder *bq_start_list(bq_tile *tile, bool wants_stored);

/* How many marks follow: 1 to BQ_MAX_MARKS. */
static inline uint32_t bq_code_mark_count(const bq_list_coder *self, uint32_t count)
{
    return bq_code_outlier(self->bits, count, 1);
}

/* A decoder gives zeros, and gets the mark. */
bq_status bq_code_mark(bq_list_coder *self, bq_listed *mark);

/* Adds the marks to the tile's canvas. */
bq_status bq_decode_marks(bq_list_coder *self);

#endif
