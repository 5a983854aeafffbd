/* A source that cannot go back keeps the coded tiles of the latest group here until they are decoded, since a
 * later page may need them. */
#ifndef BQ_BACKLOG_H
#define BQ_BACKLOG_H

#include "codec/container/group.h"

/* Start one with only the heap of `entries` set. */
typedef struct bq_backlog {
    bq_buffer entries; /* each is a head, and then the tile's bytes */
    size_t dropped;    /* bytes at their start */
    uint64_t pixels;   /* of the tiles that are left */
    uint32_t first_page;
    bq_status refusal; /* why no more tiles of this group are kept: BQ_ERROR_LIMIT or BQ_ERROR_MEMORY */
} bq_backlog;

void bq_backlog_clear(bq_backlog *backlog);

/* A tile of another group displaces all that are there. A failure shows only in `refusal`, as the tile may
 * never be needed. */
void bq_backlog_keep(bq_backlog *backlog, const bq_shared_tile *tile, bq_parser coded, uint64_t max_pixels);

/* Drops the tiles before that turn. */
void bq_backlog_drop(bq_backlog *backlog, bq_turn turn);

/* The earliest tile that is left; false if there is none. *coded lasts until the backlog next changes. */
bool bq_backlog_peek(const bq_backlog *backlog, bq_shared_tile *tile, bq_parser *coded);

#endif
