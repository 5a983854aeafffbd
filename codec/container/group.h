/* Groups of pages, as their writer and their readers share them: which tiles carry one history, and in what
 * order. */
#ifndef BQ_GROUP_H
#define BQ_GROUP_H

#include "codec/container/header.h"

/* How many of a page's tiles, from the first, carry the history of its group. Any page that can be in a group
 * may turn out to open one. Only its first tile then counts, so that it is coded as if it stood alone: a
 * writer that streams cannot know whether another page will follow. */
static inline uint64_t bq_shared_tiles(const bq_page *page)
{
    return page->group_place > 0 ? bq_tile_count(page) : bq_can_be_grouped(page);
}

/* Tiles carry a history in the order of these. */
typedef struct bq_turn {
    uint32_t page;
    uint64_t tile;
} bq_turn;

static inline bool bq_is_before(bq_turn left, bq_turn right)
{
    return left.page != right.page ? left.page < right.page : left.tile < right.tile;
}

/* What all tiles of a group have in common. */
typedef struct bq_group_key {
    uint32_t first_page;
    bq_method method;
    uint32_t dictionary_id;
} bq_group_key;

static inline bool bq_is_same_group(bq_group_key left, bq_group_key right)
{
    return left.first_page == right.first_page && left.method == right.method &&
           left.dictionary_id == right.dictionary_id;
}

/* All that it takes to decode a tile of a group once its page's header has gone. */
typedef struct bq_shared_tile {
    bq_group_key group;
    bq_turn turn;
    bq_rectangle place;
    bool ends_page; /* the next turn is the next page's first */
    bq_layout layout;
} bq_shared_tile;

static inline bq_shared_tile bq_shared_tile_of(const bq_page *page, uint64_t tile)
{
    BQ_ASSERT(tile < bq_shared_tiles(page) && page->group_place <= page->index);
    return (bq_shared_tile){{page->index - page->group_place, page->method, page->dictionary_id},
                            {page->index, tile},
                            bq_tile_place(page, tile),
                            tile + 1 == bq_shared_tiles(page),
                            page->layout};
}

/* As BQ_OPTION_MAX_PIXELS counts them. */
static inline uint64_t bq_counted_pixels(bq_layout layout, uint32_t width, uint32_t height)
{
    return (uint64_t)width * height * (bq_has_samples(layout) ? bq_divide_up(bq_pixel_bytes(layout), 8) : 1);
}

static inline uint64_t bq_pixels_in(const bq_shared_tile *tile)
{
    return bq_counted_pixels(tile->layout, tile->place.width, tile->place.height);
}

static inline bool bq_is_label_tile(const bq_buffer *coded)
{
    return (coded->data[0] & ~BQ_TILE_INVERTED) == BQ_TILE_LABELS;
}

/* After each tile that carries the history. Level 1 may try the context coder and then keep its quadtree, so
 * its contexts are never carried on. */
static inline void bq_end_shared_tile(const bq_tile_settings *settings, const bq_buffer *coded)
{
    if (settings->method == BQ_METHOD_LEVEL_1 && !bq_is_label_tile(coded)) {
        bq_buffer_clear(&settings->history->model);
    }
}

#endif
