/* Decodes the tiles that carry a group's history. Those that the caller has passed over are decoded only once
 * a later one is wanted: a second reader goes back for them, or they come from the reader's backlog. */
#ifndef BQ_DECODE_GROUP_H
#define BQ_DECODE_GROUP_H

#include "codec/container/reader.h"

typedef struct bq_group_decoder {
    bq_reader *reader;
    bq_failure *failure;

    bq_history history;
    bq_group_key key;
    const bq_dictionary *dictionary; /* that the history was made with; NULL if there is no history */
    bq_turn next;                    /* the tile that the history has come to */
    bool is_broken;                  /* that tile is lost */
    uint64_t passed_pixels;          /* of earlier pages, decoded for the sake of the tile at hand */

    /* It has a header of its own, so that the caller's page stays as it is. */
    bq_reader second_reader;
    bool has_second_reader;
    bq_options no_limits;
    bq_failure second_failure;

    bq_job passed;
    bq_buffer pixels; /* of a tile that the caller does not take whole */
} bq_group_decoder;

/* Failures other than a lack of memory are worded in `failure`. */
void bq_group_decoder_init(bq_group_decoder *group, bq_reader *reader, bq_failure *failure);
void bq_group_decoder_free(bq_group_decoder *group);

/* For a new file. */
void bq_group_decoder_reset(bq_group_decoder *group);

/* As bq_decode_tile(), for any sound tile of the reader's page. If it depends on one that is lost, it gets a
 * fault. The tiles of a page that continues a group must come in order, and
 * while nothing else uses the reader. */
bq_status bq_decode_in_group(bq_group_decoder *group, const bq_tile_settings *settings,
                             bq_workspace *workspace, bq_job *job, const bq_image *pixels);

static inline bq_fault bq_fault_of_group(const bq_job *job)
{
    return (bq_fault){BQ_ERROR_DAMAGED, "damaged: an earlier tile of its group is lost", job->tile_index};
}

/* These two are for a page of the reader that can be in a group, and that others decode with the history.
 * The first tells whether the history has come right up to the page, and the second counts it as decoded. */
bool bq_is_groups_turn(const bq_group_decoder *group, const bq_dictionary *dictionary);
void bq_hand_page_over(bq_group_decoder *group, const bq_dictionary *dictionary);

#endif
