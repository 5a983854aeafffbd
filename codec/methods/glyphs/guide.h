/* The guide is a picture of what the listed glyphs are expected to look like. Just before the coder reaches a
 * box, the average of its class's complete boxes is painted there. Averaging removes the scanner's noise,
 * which a single earlier copy would add to the glyph's own. */
#ifndef BQ_GUIDE_H
#define BQ_GUIDE_H

#include "codec/methods/glyphs/glyphs.h"

/* A cell is its shade, from 0 for always white to 15 for always black, and below that its support. */
enum { BQ_SUPPORT_BITS = 3, BQ_DARKEST_SHADE = 15, BQ_GUIDE_REACH = 2 };

/* A support is one of these, or one more than that of half as many boxes. */
enum { BQ_SUPPORT_NONE = 1, BQ_SUPPORT_PARENT = 2, BQ_SUPPORT_ONE_BOX = 3, BQ_SUPPORT_MOST = 7 };

typedef struct bq_class_sum {
    uint32_t boxes;
    uint16_t *black; /* for each pixel of the box */
} bq_class_sum;

typedef struct bq_guide {
    const bq_glyph_list *list;
    uint8_t *cells; /* NULL without glyphs; 0 outside all boxes */
    size_t stride;
    bq_canvas outline; /* black where the shade is 8 or more; its margins are white */
    uint8_t *touched;  /* for each block */
    bq_class_sum *sums;
    /* Linked lists of glyphs, as index + 1: by the row before which they are complete, and painted. */
    uint16_t *first[2];
    uint16_t *next[2];
} bq_guide;

/* The list must outlive the guide. False if memory runs out. */
bool bq_start_guide(bq_guide *guide, const bq_glyph_list *list, const bq_canvas *canvas, bq_pool *pool);

/* Called before each row is coded. It reads only the rows above. */
void bq_advance_guide(const bq_guide *guide, const bq_canvas *canvas, uint32_t y);

static inline uint32_t bq_shade(uint8_t cell)
{
    return cell >> BQ_SUPPORT_BITS;
}

/* NULL without glyphs. */
static inline uint8_t *bq_guide_cell(const bq_guide *guide, uint32_t x, uint32_t y)
{
    return guide->cells == NULL ? NULL : guide->cells + y * guide->stride + x;
}

static inline bool bq_guide_touches_block(const bq_guide *guide, uint32_t x, uint32_t y)
{
    return guide->cells != NULL && guide->touched[y / BQ_BLOCK * BQ_MAX_STRIP_BLOCKS + x / BQ_BLOCK] != 0;
}

#endif
