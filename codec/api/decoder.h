/* The decoder context, as decoder.c and push_pages.c share it. */
#ifndef BQ_DECODER_H
#define BQ_DECODER_H

#include "codec/container/decode_group.h"
#include "codec/container/layers.h"
#include "codec/container/pipeline.h"
#include "codec/container/queue.h"

typedef enum decoder_state { NO_FILE, BEFORE_FIRST_PAGE, INSIDE_PAGE, AT_END } decoder_state;

struct bq_decoder {
    bq_heap heap;
    bq_options options;
    bq_observer observer;

    decoder_state state;
    bq_reader reader;
    /* The current page as the caller sees it: its picture, or else its stored numbers. */
    bq_page page;
    bq_metadata metadata;
    bool makes_picture;

    bq_tile_settings settings;
    bq_rectangle crop;
    uint32_t next_row; /* on the page */
    /* Decoded tiles whose rows the caller takes in pieces, cropped or in another layout. */
    bq_tile_rows held;
    bq_buffer held_memory;
    bq_layers layers;
    bq_group_decoder group;

    bq_batch batch;
    bq_pipeline pipeline;
    bq_queue queue;
    bq_rows_function use; /* during bq_decoder_push_rows() */
    void *use_user;
    bq_failure failure;
    bq_failure refusal; /* apart, as rows are handed out while another thread reads */
};

/* Sets decoder->settings for the current page. BQ_ERROR_DICTIONARY if it lacks its dictionary. */
bq_status bq_settle_decoding(bq_decoder *decoder);

/* Decodes a sound tile to its stored numbers. */
typedef bq_status (*bq_stored_decoder)(const bq_tile_rows *rows, bq_job *job, bq_workspace *workspace,
                                       const bq_image *stored);

/* Puts a tile into `rows` as the caller is to see it. One that does not decode gets a fault, like one that
 * could not be read. */
bq_status bq_show_tile(const bq_tile_rows *rows, bq_job *job, bq_workspace *workspace, bool makes_picture,
                       bq_stored_decoder decode);

/* Words what goes wrong on threads that may not. */
bq_status bq_explain_decoding(bq_decoder *decoder, bq_status status);

#endif
