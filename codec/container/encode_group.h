/* Decides which pages form a group, and holds the history that they share. */
#ifndef BQ_ENCODE_GROUP_H
#define BQ_ENCODE_GROUP_H

#include "codec/container/batch.h"
#include "codec/container/options.h"

/* Start one with only `history` set. */
typedef struct bq_group_encoder {
    bq_history history;
    uint32_t pages; /* so far; 0 if no group is open */
    uint64_t pixels;
    /* What the first page was begun with. */
    bq_method method;
    bool finds_shapes;
    const bq_dictionary *given; /* NULL for none; only compared, as the caller may have closed it */
    uint32_t given_id;
} bq_group_encoder;

/* Lets the page continue the open group, open a new one or stand alone, and sets its place and the history of
 * its settings. A page that continues gets `previous`, the dictionary of the page before it. */
void bq_place_in_group(bq_group_encoder *group, const bq_options *options, const bq_dictionary *previous,
                       bq_page *page, bq_tile_settings *settings);

/* As bq_encode_job(), with the history only for the tiles that carry it. */
bq_status bq_encode_in_group(const bq_tile_rows *rows, bq_job *job, bq_workspace *workspace);

#endif
