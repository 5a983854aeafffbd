/* What a page looks like, and whether it follows from the page before it. Both are guesses from a fixed
 * sample of its rows. They decide how an encoder codes the page, and what the learner takes from it. */
#ifndef BQ_LOOK_H
#define BQ_LOOK_H

#include "codec/canvas/layout.h"

/* No choice looks further down, so that a streamed page is coded as a whole one is. */
static inline uint32_t bq_choice_rows(uint32_t width)
{
    /* A wide page shows enough in one row of level 1's tiles, and its threads start the sooner. */
    return width > 8192 ? 1024 : 2048;
}

/* The usual length of a group of slices. Reaching one then takes at most 3% of the time of a stack of 1,024.
 */
enum { BQ_STACK_SLICES = 32 };

typedef enum bq_look {
    BQ_LOOKS_UNLIKE_LABELS, /* photographs, steep ramps, noise, halftones, and too large pixels */
    BQ_LOOKS_LIKE_PRINT,    /* bi-level, with lines of text */
    /* These three differ in whether the sampled rows show one value, two or more. A small object may lie
     * between those rows, so whatever is done with one of the three must be right for the others too. */
    BQ_LOOKS_FLAT,
    BQ_LOOKS_LIKE_MASK,
    BQ_LOOKS_LIKE_LABEL_MAP
} bq_look;

static inline bool bq_is_like_labels(bq_look look)
{
    return look >= BQ_LOOKS_FLAT;
}

enum { BQ_MOST_SAMPLED_ROWS = 64, BQ_MOST_SAMPLED_RUNS = 4096 };

typedef struct bq_sampled_run {
    uint32_t end;   /* the column after its last */
    uint32_t label; /* folded to this size */
} bq_sampled_run;

/* The sampled rows as runs of one label. Of a very busy row it holds only the left part. */
typedef struct bq_row_sample {
    uint32_t width;
    uint32_t height; /* up to bq_choice_rows() */
    uint32_t commonest;
    bool is_busy_mask;
    uint32_t row_starts[BQ_MOST_SAMPLED_ROWS + 1]; /* in `runs` */
    bq_sampled_run runs[BQ_MOST_SAMPLED_RUNS];
} bq_row_sample;

/* `rows` are the page, or at least its first bq_choice_rows(); packed if it is bi-level. `bit_labels` are
 * then the labels of its 0 and its 1, or NULL for 0 and 1. If the page is like labels, this fills *sample,
 * which may be NULL. */
bq_look bq_look_at(const bq_image *rows, const uint64_t bit_labels[2], bq_row_sample *sample);

/* Whether two pages that are like labels have one size, and agree as neighbouring slices of a volume do.
 * Their layouts may differ. A page that is flat, or nearly so, follows and is followed by any. */
bool bq_follows(const bq_row_sample *previous, const bq_row_sample *next);

#endif
