/* Joins a slice's runs into regions, and codes each region's label. */
#ifndef BQ_REGIONS_H
#define BQ_REGIONS_H

#include "codec/methods/labels/label_list.h"
#include "codec/methods/labels/model.h"
#include "codec/methods/labels/slice.h"

/* A run's place in its region. There is one for each run of a slice. */
typedef struct bq_run_links {
    uint32_t region; /* its first run */
    uint32_t next;   /* the region's next run, or 0 */
    uint32_t y;
    /* For a region's first run. */
    uint32_t last;
    uint32_t area;
} bq_run_links;

/* Lists the regions' first runs in `firsts`, which has room for all runs, and returns how many there are. */
uint32_t bq_link_runs(const bq_slice *slice, const bq_byte_plane *grid, bq_run_links *links,
                      uint32_t *firsts);

/* What an encoder was given. */
typedef struct bq_label_source {
    const bq_image *pixels;
    uint64_t bit_labels[2]; /* for packed pixels; they differ */
} bq_label_source;

static inline uint64_t bq_given_label(const bq_label_source *source, uint32_t x, uint32_t y)
{
    const bq_image *const pixels = source->pixels;
    return pixels->layout == BQ_LAYOUT_BITS
               ? source->bit_labels[bq_pixel_at(pixels->pixels + y * pixels->stride, x)]
               : bq_label_at(pixels, x, y);
}

typedef struct bq_labelling {
    bq_label_coder coder;
    bq_label_list *list;
    const bq_slice *slice;
    const bq_run_links *links;
    const uint32_t *firsts;
    uint32_t region_count;
    const bq_slice *previous;      /* NULL, or of the same size */
    const bq_label_source *source; /* NULL for a decoder */
} bq_labelling;

/* Sets the label of every run. */
bq_status bq_code_region_labels(const bq_labelling *labelling);

#endif
