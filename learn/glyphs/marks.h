/* The first release's search for glyphs: find marks, match them, and list them in reading order. No encoder
 * uses it. It is part of what the store's table of samples means, and so of the shipped networks, and never
 * changes. */
#ifndef BQL_GLYPH_MARKS_H
#define BQL_GLYPH_MARKS_H

#include "codec/methods/glyphs/glyphs.h"

enum { BQL_BOX_PADDING = 1, BQL_CENTRE_SHIFT = 4, BQL_NO_MARK = BQ_MAX_GLYPHS };

/* A connected set of black pixels. */
typedef struct bql_glyph_mark {
    int32_t x; /* its bounding box, with padding */
    int32_t y;
    int32_t width;
    int32_t height;
    int32_t ink;
    int32_t centre_x; /* of its ink on the tile, with BQL_CENTRE_SHIFT fraction bits */
    int32_t centre_y;
    /* Set by the matching. */
    uint32_t model; /* the mark that heads the class which it resembles, or BQL_NO_MARK */
    int32_t edges;  /* with a model: the length of its own edge */
    int32_t misfit; /* and the pixels in which they differ, those away from the edge counting more */
    bool is_head;   /* whether a class starts with it */
    int32_t box_x;  /* its box, which with a model has the size of the model's */
    int32_t box_y;
    int32_t box_width;
    int32_t box_height;
} bql_glyph_mark;

/* All three stages. The list lives in the tile's pool. */
bool bql_plan_glyphs(bq_tile *tile, bool is_dithered, bq_glyph_list *list);

/* Appends the marks of a glyph's size, by their first pixels in raster order, up to BQ_MAX_GLYPHS. Each stage
 * returns false if memory runs out. */
bool bql_find_glyph_marks(const bq_canvas *canvas, bq_buffer *marks);

bool bql_match_glyph_marks(const bq_canvas *canvas, bql_glyph_mark *marks, uint32_t count, bq_pool *scratch);

#endif
