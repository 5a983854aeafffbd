/* The first release's hints for level 3: boxes on a tile, grouped into classes that look alike. They only
 * steer predictions, so any list gives back the same pixels. Encoders now list marks instead; see
 * methods/shapes. */
#ifndef BQ_GLYPHS_H
#define BQ_GLYPHS_H

#include "codec/canvas/tile.h"
#include "codec/entropy/choice.h"
#include "codec/entropy/numbers.h"

enum {
    BQ_MAX_GLYPH_SIDE = 256,
    BQ_MAX_GLYPHS = (1 << 16) - 1,
    BQ_MAX_CLASSES = BQ_CHOICES,
    BQ_NO_CLASS = BQ_MAX_CLASSES,
    BQ_MAX_COVERINGS = 2 /* the boxes' areas add up to at most this many times the tile's */
};

typedef struct bq_glyph_class {
    uint32_t width;
    uint32_t height;
    uint32_t parent; /* an earlier class of the same size that stands in until one box is complete, or none */
} bq_glyph_class;

/* A box inside the tile, of its class's size. */
typedef struct bq_glyph {
    uint32_t x;
    uint32_t y;
    uint32_t class;
} bq_glyph;

/* All zeros is an empty one. Classes are numbered in the order of their first glyphs. */
typedef struct bq_glyph_list {
    uint32_t count;
    uint32_t class_count;
    bq_glyph *glyphs;
    bq_glyph_class *classes;
} bq_glyph_list;

/* Makes room in an empty list for `count` glyphs and their classes. False if memory runs out. */
bool bq_reserve_glyphs(bq_glyph_list *list, uint32_t count, bq_pool *pool);

/* A decoder fills an empty list. */
bq_status bq_code_glyph_list(bq_tile *tile, bq_glyph_list *list);

#endif
