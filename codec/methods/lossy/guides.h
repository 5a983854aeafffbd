/* What the shapes expect of each pixel of a page of print, as the coder of its marks would find them. */
#ifndef BQ_GUIDES_H
#define BQ_GUIDES_H

#include "codec/canvas/shape.h"
#include "codec/methods/lossy/bitmap.h"

/* A pixel's guide. Only those of a mark and next to it have one. */
typedef enum bq_guide_kind {
    BQ_UNGUIDED,
    BQ_IN_COPY,      /* of a mark that is an exact copy, or has one */
    BQ_SURELY_WHITE, /* not coded, unless it strays from the shape */
    BQ_SURELY_BLACK,
    BQ_FIRST_LEANING,
    BQ_GUIDE_KINDS = BQ_FIRST_LEANING + BQ_LEANINGS
} bq_guide_kind;

/* How the page is going to be coded. */
typedef struct bq_tiling {
    const bq_tile_settings *settings;
    bq_workspace *workspace;
    uint32_t tile_width;
    uint32_t tile_height;
} bq_tiling;

/* Start one with zeros. */
typedef struct bq_guides {
    uint8_t *kinds; /* a byte a pixel, inside margins; NULL until some marks are found */
    size_t stride;
    bool has_print; /* otherwise all pixels are unguided */
} bq_guides;

/* Matches the marks of the page as it is now. The guides live in `pool`. False if memory runs out. */
bool bq_find_guides(bq_guides *guides, const bq_bitmap *page, const bq_tiling *tiling, bq_pool *pool);

static inline uint8_t *bq_guide_at(const bq_guides *guides, bq_point at)
{
    return guides->kinds + at.y * guides->stride + at.x;
}

static inline uint32_t bq_guide_of(const bq_guides *guides, bq_point at)
{
    return guides->has_print ? *bq_guide_at(guides, at) : BQ_UNGUIDED;
}

#endif
