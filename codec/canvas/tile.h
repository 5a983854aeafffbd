/* A tile as a method sees it. Its coded form is a byte that gives its kind, and then what that kind takes. */
#ifndef BQ_TILE_H
#define BQ_TILE_H

#include "codec/canvas/canvas.h"
#include "codec/entropy/bit_coder.h"

enum {
    /* A decoder tests its bounds once a block, and may read this far past a tile's bytes. The costliest block
     * takes 120 bytes. The caller provides the room. */
    BQ_TILE_READ_SLACK = 160,
    /* An encoder tests its limit once a strip, and may write this far past it. */
    BQ_TILE_WRITE_SLACK = BQ_TILE_READ_SLACK * BQ_MAX_STRIP_BLOCKS
};

/* Every method has these kinds of bi-level tile. Its own are any from 2 to 31; others may reuse them. */
enum { BQ_TILE_FLAT = 0, BQ_TILE_RAW = 1, BQ_TILE_INVERTED = 0x80 };

/* The levels have this kind for pages of any layout whose pixels take at most so many bytes. */
enum { BQ_TILE_LABELS = 9, BQ_MAX_LABEL_BYTES = 8 };

/* What the label coder keeps, and how to release it. All zeros is none. */
typedef struct bq_label_memory {
    struct bq_label_state *state;
    void (*release)(struct bq_label_state *state);
    bool has_slice; /* for the next tile to go on from */
} bq_label_memory;

/* One thread's memory, reused from tile to tile. `model` and `sample` are the methods' to use. */
typedef struct bq_workspace {
    bq_buffer canvas;
    bq_buffer model;
    bq_buffer sample;
    bq_buffer coded;
    bq_buffer list;    /* the coder of a tile's marks */
    bq_buffer numbers; /* a tile's stored numbers, on their way to being its picture */
    bq_label_memory labels;
} bq_workspace;

#define BQ_WORKSPACE_ON(on)                                                                                  \
    ((bq_workspace){{.heap = (on)},                                                                          \
                    {.heap = (on)},                                                                          \
                    {.heap = (on)},                                                                          \
                    {.heap = (on)},                                                                          \
                    {.heap = (on)},                                                                          \
                    {.heap = (on)},                                                                          \
                    {NULL, NULL, false}})
void bq_workspace_free(bq_workspace *workspace);

/* What the methods have learned from the earlier tiles of a group. The tiles that share one are coded whole,
 * in order and one at a time, with one method and one dictionary. An empty buffer has learned nothing. */
typedef struct bq_history {
    bq_buffer model;  /* the probabilities or the predictor of the pixels */
    bq_buffer shapes; /* the shapes and their statistics, which point into `pool` */
    bq_pool pool;
    bq_label_memory labels;
} bq_history;

#define BQ_HISTORY_ON(on) ((bq_history){{.heap = (on)}, {.heap = (on)}, {.heap = (on)}, {NULL, NULL, false}})

/* Makes it as new, for the next group. */
void bq_forget_history(bq_history *history);
void bq_history_free(bq_history *history);

typedef struct bq_observer {
    bq_region_function observe; /* NULL for none */
    void *user;
    bq_mark_function observe_mark; /* NULL for none, and without `observe` */
} bq_observer;

static inline bool bq_is_level(bq_method method)
{
    return method >= BQ_METHOD_LEVEL_1 && method <= BQ_METHOD_LEVEL_3;
}

/* What stays the same over a page's tiles. */
typedef struct bq_tile_settings {
    bq_method method;
    bq_cpu cpu;
    const bq_dictionary *dictionary; /* NULL for a method that uses none */
    bq_observer observer;
    bq_heap *heap;
    uint32_t maximum;          /* of a grey or colour page's samples */
    bool finds_shapes;         /* for an encoder */
    bool codes_labels;         /* for an encoder: the page is a label map, or a slice of a stack */
    bool continues_group;      /* for an encoder */
    uint64_t *counts;          /* NULL unless the learner is listening */
    const bq_storage *palette; /* for an encoder: NULL unless the samples are indices into its palette */
    bq_history *history;       /* NULL unless the page is one of a group */
    uint64_t bit_labels[2]; /* for an encoder: the stored pixels that a bi-level page's 0 and 1 stand for */
} bq_tile_settings;

typedef struct bq_rectangle {
    uint32_t x;
    uint32_t y;
    uint32_t width;
    uint32_t height;
} bq_rectangle;

static inline bq_rectangle bq_quarter_of(bq_rectangle square, uint32_t quarter)
{
    const uint32_t half = square.width / 2;
    return (bq_rectangle){square.x + quarter % 2 * half, square.y + quarter / 2 * half, half, half};
}

typedef struct bq_tile {
    const bq_tile_settings *settings;
    bq_workspace *workspace;
    bq_pool pool;           /* for memory that lasts until the tile is done */
    bq_rectangle place;     /* on the page */
    const bq_image *pixels; /* the caller's; a decoder may be given fewer rows than the tile has */
    bq_canvas canvas;       /* a bi-level tile's pixels, which its method codes in place of the caller's */
    uint32_t rows_needed;   /* a decoder may stop after this many */
    uint32_t kind;
    bool has_model;     /* a method has started the workspace's model for this tile */
    bq_bit_coder coder; /* when decoding, it has been started on `data` */
    /* Decoding. */
    const uint8_t *data; /* after the kind */
    size_t size;
    bool reports_regions; /* set by a method that does; any other's tile is reported as one */
    bool leaves_cells;    /* set by a method whose canvas needs bq_canvas_store_cells() */
    /* Encoding. */
    uint8_t *trial; /* where a coder writes */
    size_t limit;   /* a trial must be no larger to be kept */
    bq_buffer *out;
} bq_tile;

/* An encoder tries one or more kinds. A decoder fills the canvas or, for grey and colour, the pixels. */
typedef bq_status (*bq_tile_function)(bq_tile *tile);

/* No tile is coded in more bytes than this, its size when stored raw. */
static inline uint32_t bq_tile_bound(bq_layout layout, uint32_t width, uint32_t height)
{
    return 1 + (bq_has_samples(layout) ? width * height * bq_pixel_bytes(layout)
                                       : bq_divide_up(width * height, 8));
}

/* For when the encoder has learned from a trial that the decoder never sees. After a raw tile both call it.
 */
static inline void bq_forget_trial(bq_tile *tile)
{
    tile->has_model = false;
    if (tile->settings->history != NULL) {
        bq_forget_history(tile->settings->history);
    }
}

/* After any tile but a sound one of labels, the next has no previous slice. */
static inline void bq_forget_slice(const bq_tile_settings *settings)
{
    if (settings->history != NULL) {
        settings->history->labels.has_slice = false;
    }
}

/* Readies a tile for encoding into `out`, with its raw size as the limit. False if memory runs out. */
bool bq_start_tile(bq_tile *tile, const bq_tile_settings *settings, bq_workspace *workspace,
                   const bq_image *pixels, bq_buffer *out);

/* Makes the trial of `size` bytes the tile's coded form, unless that is past the limit. */
void bq_keep_trial(bq_tile *tile, uint32_t kind, size_t size);

/* For a kind that is one stream of the range coder: runs `code`, which may be its decoder too, as a trial. */
bq_status bq_try_coding(bq_tile *tile, uint32_t kind, bq_tile_function code);

/* Passes a rectangle of the tile to its observer, cut to the tile's edges. Returns the bits that are still to
 * be reported: all of them if nothing is left of the rectangle. */
uint64_t bq_tile_report(const bq_tile *tile, bq_rectangle area, bq_coding coding, uint64_t bits);

/* Reports the strip at `y`, of which the blocks marked 1 were skipped as flat. The first flat region gets
 * `block_bits`, and the first other one `pixel_bits`; either gets both if it is alone. */
void bq_report_strip(const bq_tile *tile, const uint8_t *skipped, uint32_t y, uint64_t block_bits,
                     uint64_t pixel_bits);

#endif
