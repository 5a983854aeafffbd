/* A band of rows, sheared so that each row runs BQ_LAG pixels behind the one above. A *front* is one column
 * of that: a word with a pixel of each row, the top row in the lowest bit. No pixel of a front lies in the
 * template of another, so the coder knows all their contexts before it decodes the first.
 *
 * A row goes on, after a gap, as the same row of the next band. So the fronts stay full from band to band. */
#ifndef BQ_BAND_H
#define BQ_BAND_H

#include "codec/canvas/canvas.h"
#include "codec/canvas/template.h"

enum {
    BQ_FRONT_ROWS = 64,
    BQ_GIVEN_ROWS = BQ_FOOTPRINT_ROWS, /* at the top: they are the last rows of the band before */
    BQ_BAND_ROWS = BQ_FRONT_ROWS - BQ_GIVEN_ROWS,
    BQ_MAX_BANDS = (BQ_MAX_TILE_SIDE + BQ_BAND_ROWS - 1) / BQ_BAND_ROWS,
    BQ_LAG = 5, /* one more than a footprint reaches to the right */
    BQ_BAND_LAG = BQ_LAG * BQ_BAND_ROWS,
    BQ_RAMP = BQ_LAG * BQ_FRONT_ROWS, /* fronts in which all rows pass a column */
    BQ_SIDE_MARGIN = 4,               /* as far as a footprint reaches; a gap has one for each side */
    BQ_STRETCH = 16                   /* fronts that are taken together */
};

static inline bool bq_is_in_earlier_front(bq_offset offset)
{
    return offset.right < BQ_LAG * offset.up;
}

/* Of the band that starts in row `y`. */
static inline uint32_t bq_band_rows(uint32_t y, uint32_t height)
{
    return y < height ? bq_min(height - y, BQ_BAND_ROWS) : 0;
}

/* The fronts from the start of a band to that of the next. The given rows must come from an earlier stretch.
 */
static inline uint32_t bq_band_period(uint32_t width)
{
    return bq_divide_up(bq_max(width + 2 * BQ_SIDE_MARGIN, BQ_BAND_LAG + BQ_STRETCH), BQ_STRETCH) *
           BQ_STRETCH;
}

/* How many fronts reach a band of `rows` rows. */
static inline uint32_t bq_front_count(uint32_t width, uint32_t rows)
{
    return width + BQ_LAG * (BQ_GIVEN_ROWS + rows - 1);
}

/* The fronts that a coder keeps: two periods, and what loading a band spills past them. */
static inline size_t bq_front_room(uint32_t width)
{
    return 2 * (size_t)bq_band_period(width) + BQ_RAMP + BQ_FRONT_ROWS;
}

/* Between the band that starts in row `y` and its fronts, which are taken BQ_FRONT_ROWS at a time. Loading
 * leaves leftovers in the bits that lie outside the tile, and storing leaves them in the canvas's margins.
 * Storing reads one lot past the last front. */
BQ_DECLARE_KERNEL(void, load_band, const bq_canvas *canvas, uint32_t y, uint64_t *fronts);
BQ_DECLARE_KERNEL(void, store_band, const bq_canvas *canvas, uint32_t y, const uint64_t *fronts);

#endif
