/* The encoder context, as encoder.c and encode_pages.c share it. */
#ifndef BQ_ENCODER_H
#define BQ_ENCODER_H

#include "codec/container/encode_extras.h"
#include "codec/container/encode_frames.h"
#include "codec/container/encode_group.h"
#include "codec/container/pipeline.h"
#include "codec/container/queue.h"

typedef enum encoder_state {
    NO_FILE,
    BETWEEN_PAGES,
    INSIDE_PAGE,
    /* A lossy page or one of one tile is coded but not written: its framing depends on whether it is the
       last. */
    HOLDING_PAGE
} encoder_state;

struct bq_encoder {
    bq_heap heap;
    bq_options options;
    const bq_dictionary *dictionary;

    encoder_state state;
    bq_framer framer;
    bq_extras extras;
    bq_group_encoder group;
    uint32_t pages_begun;
    bq_loss_report loss_report;

    bq_header header;
    bq_tile_settings settings;
    bq_options page_options; /* as they were when the page was begun */
    bool is_planned;         /* the next four, or `gathering`, have been set */
    bool is_taken_whole;
    bool is_serial;
    uint32_t threads;
    uint32_t batch_rows;
    uint32_t rows_coded;
    uint32_t rows_waiting;

    bq_buffer waiting; /* rows, in the page's layout, that do not yet fill a batch */
    bq_buffer file;    /* the result of bq_encoder_encode() */
    bq_batch batch;
    bq_pipeline pipeline;
    bq_queue queue;
    bq_queued *gathering;  /* the page at hand, if it is to be queued once it has its rows */
    bq_rows_function fill; /* during bq_encoder_pull_rows() */
    void *fill_user;
    bq_failure failure;
};

/* Ends the file unless `status` is BQ_OK. A failure of a page that is still queued takes its place. */
bq_status bq_abandon_on_failure(bq_encoder *encoder, bq_status status);

/* Words what goes wrong on threads that may not. */
bq_status bq_explain_encoding(bq_encoder *encoder, bq_status status);

/* Whether the page at hand, which has no rows yet, goes through the queue. */
bool bq_should_queue(const bq_encoder *encoder);

/* Makes encoder->gathering, with room for the rows. */
bq_status bq_start_gathering(bq_encoder *encoder);
void bq_drop_gathering(bq_encoder *encoder);
bq_status bq_queue_gathered(bq_encoder *encoder);

bq_status bq_queue_parcel(bq_encoder *encoder, const uint8_t *data, size_t size);

#endif
