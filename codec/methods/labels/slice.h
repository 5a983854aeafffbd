/* A label map as runs: the stretches of a row between its cracks. */
#ifndef BQ_SLICE_H
#define BQ_SLICE_H

#include "codec/methods/labels/grid.h"

enum {
    BQ_MOST_RUNS = 1 << 22, /* of a tile, which bounds a decoder's memory */
    BQ_SHADES = 128
};

typedef struct bq_run {
    uint16_t first;
    uint16_t end;
    uint32_t label; /* its number in the group's list */
} bq_run;

typedef struct bq_slice {
    uint32_t width; /* 0 if there is no slice */
    uint32_t height;
    bq_buffer runs; /* of bq_run */
    bq_buffer rows; /* of uint32_t: each row's first run, and then the number of runs */
} bq_slice;

static inline bq_run *bq_runs_of(const bq_slice *slice)
{
    return (bq_run *)(void *)slice->runs.data;
}

static inline const uint32_t *bq_rows_of(const bq_slice *slice)
{
    return (const uint32_t *)(const void *)slice->rows.data;
}

static inline uint32_t bq_run_count(const bq_slice *slice)
{
    return bq_rows_of(slice)[slice->height];
}

/* Sets all but the runs' labels. BQ_ERROR_LIMIT if there are more than `most`. */
BQ_DECLARE_KERNEL(bq_status, list_runs, const bq_byte_plane *grid, uint32_t most, bq_slice *slice);

/* The run that holds a pixel of the slice. */
const bq_run *bq_run_at(const bq_slice *slice, uint32_t x, uint32_t y);

/* Gives each pixel its label's number modulo BQ_SHADES, and repeats the edges in the margins. `flat_rows`
 * has each row's shade if it has only one, and else BQ_SHADES: most rows of a mask are thus painted just
 * once. */
BQ_DECLARE_KERNEL(void, paint_shades, const bq_slice *slice, const bq_byte_plane *shades, uint8_t *flat_rows);

/* Undoes bq_label_at(). False if the label is no pixel of that layout and maximum. */
bool bq_make_label_pixel(bq_layout layout, uint32_t maximum, uint64_t label,
                         uint8_t pixel[BQ_MAX_LABEL_BYTES]);

/* Fills the rows that `pixels` has. False if a label does not fit them. */
bool bq_paint_labels(bq_cpu cpu, const bq_slice *slice, const uint64_t *values, uint32_t maximum,
                     const bq_image *pixels);

/* Its part for pixels of one sample. Returns the largest label. */
BQ_DECLARE_KERNEL(uint64_t, paint_samples, const bq_slice *slice, const uint64_t *values,
                  const bq_image *pixels);

/* The same for packed pixels, which are black where the label is not the slice's smallest, or else inverted.
 */
void bq_paint_bits(const bq_slice *slice, const uint64_t *values, bool is_inverted, const bq_image *pixels);

uint64_t bq_smallest_label(const bq_slice *slice, const uint64_t *values);

#endif
