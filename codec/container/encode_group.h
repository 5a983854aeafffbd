/* Decides how a page is coded once its first rows are there: as labels or not, with which dictionary, and in
 * which group. It holds the history that a group shares. A group is of documents, or of a stack's slices. */
#ifndef BQ_ENCODE_GROUP_H
#define BQ_ENCODE_GROUP_H

#include "codec/canvas/look.h"
#include "codec/container/batch.h"
#include "codec/container/options.h"

typedef struct bq_open_group {
    uint32_t pages; /* so far; 0 if no group is open */
    uint64_t pixels;
    bool is_stack;
    uint32_t
        lone_pages; /* 1 if a stack's first slice stands before the group, and counts towards its length */
    const bq_dictionary *dictionary;
    /* What the first page was begun with. */
    bq_method method;
    bool finds_shapes;
    const bq_dictionary *given; /* NULL for none; only compared, as the caller may have closed it */
    uint32_t given_id;
} bq_open_group;

/* What the file's pages so far say about the next. All zeros before the first. */
typedef struct bq_stack_watch {
    uint32_t print_shadow; /* the pages to come that are still taken for those of a document */
    bool was_like_slice;   /* the latest page, whose size and sample are then kept */
    uint32_t width;
    uint32_t height;
    uint32_t latest;   /* which of the two samples is its */
    uint32_t patience; /* the pages that may yet fail to follow before the stack ends */
} bq_stack_watch;

typedef struct bq_group_encoder {
    bq_history history;
    bq_buffer samples; /* two of bq_row_sample */
    bq_open_group open;
    bq_stack_watch watch;
    bq_options options; /* as they were when the page was begun */
} bq_group_encoder;

#define BQ_GROUP_ENCODER_ON(on) ((bq_group_encoder){BQ_HISTORY_ON(on), .samples.heap = (on)})
void bq_group_encoder_free(bq_group_encoder *group);

/* For a new file. */
void bq_group_encoder_reset(bq_group_encoder *group);

/* What has to be known before a page's rows. */
typedef struct bq_page_plan {
    bool is_taken_whole; /* it is lossy or one tile, or may become one tile */
    bool is_serial;      /* its tiles may carry a history, and then take one thread */
} bq_page_plan;

/* When a page is begun. The settings have the dictionary that was given, if its method uses one. */
bq_page_plan bq_plan_page(bq_group_encoder *group, const bq_options *options, const bq_page *page,
                          const bq_tile_settings *settings);

/* `rows` are its first bq_choice_rows() or more, and all if it is taken whole. Lets it continue the open
 * group, open a new one or stand alone, and completes the header and the settings. BQ_ERROR_DICTIONARY if it
 * needs a dictionary and there is none. */
bq_status bq_settle_page(bq_group_encoder *group, const bq_image *rows, bq_header *header,
                         bq_tile_settings *settings);

/* As bq_encode_job(), with the history only for the tiles that carry it. */
bq_status bq_encode_in_group(const bq_tile_rows *rows, bq_job *job, bq_workspace *workspace);

#endif
