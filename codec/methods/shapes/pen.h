/* Predicts where the next mark lies, as a typesetter would: a pen moves along a baseline, and each shape has
 * its habits against the two. */
#ifndef BQ_PEN_H
#define BQ_PEN_H

#include "codec/dictionary/shape_set.h"

#include <stdlib.h>

/* All chosen on training pages. */
enum {
    BQ_PIXEL = 1 << BQ_PLACE_SHIFT,
    BQ_NUDGE_LENGTH = 20,
    BQ_FIRST_SPACE = 12 * BQ_PIXEL,
    BQ_LEAST_SPACE = 5 * BQ_PIXEL,
    BQ_MOST_SPACE_CHANGE = 8 * BQ_PIXEL,
    /* A mark that misses the baseline by more than this is no jitter: its shape's habit was wrong or, once
     * that has been seen BQ_TRUSTED_USES times, the baseline has moved. */
    BQ_JITTER = 220,
    BQ_TRUSTED_USES = 5,
    BQ_MOST_BASELINE = 2 * BQ_MAX_TILE_SIDE * BQ_PIXEL
};

/* With BQ_PLACE_SHIFT fraction bits. */
typedef struct bq_pen {
    int32_t x;
    int32_t baseline;
    int32_t line_start;
    int32_t space;
} bq_pen;

/* The encoder calls a gap a space if it is nearer to the latest spaces than to none. */
static inline bool bq_is_space(const bq_pen *pen, int32_t lead, int32_t x)
{
    return x - pen->x - lead > bq_clamp(pen->space / 2, BQ_LEAST_SPACE, BQ_FIRST_SPACE);
}

static inline int32_t bq_expected_x(const bq_pen *pen, const bq_habits *habits, bq_step step)
{
    return step == BQ_STEP_LINE ? pen->line_start
                                : pen->x + habits->lead + (step == BQ_STEP_SPACE ? pen->space : 0);
}

/* The two marks beside a gap share the blame for missing it. `before` may be NULL, or `habits`. */
static inline void bq_follow_pen(bq_pen *pen, bq_habits *before, bq_habits *habits, bq_step step, int32_t x)
{
    const int32_t miss = x - bq_expected_x(pen, habits, step);
    if (step == BQ_STEP_LINE) {
        pen->line_start = x;
    } else if (step == BQ_STEP_SPACE) {
        pen->space = bq_clamp(pen->space + bq_clamp(miss, -BQ_MOST_SPACE_CHANGE, BQ_MOST_SPACE_CHANGE) / 2, 0,
                              BQ_MOST_BEARING);
    } else {
        habits->lead = bq_bearing(habits->lead + miss / (int32_t)(habits->uses + 2));
        if (before != NULL) {
            before->advance = bq_bearing(before->advance + miss / (int32_t)(before->uses + 1));
        }
    }
    pen->x = x + habits->advance;
}

static inline void bq_follow_baseline(bq_pen *pen, bq_habits *habits, bq_step step, int32_t y)
{
    const int32_t miss = y - pen->baseline - habits->top;
    if (step != BQ_STEP_LINE && habits->uses > 0 && abs(miss) <= BQ_JITTER) {
        habits->top = bq_bearing(habits->top + miss / (int32_t)(habits->uses + 2));
        pen->baseline += miss / 2;
    } else if (step == BQ_STEP_LINE || habits->uses >= BQ_TRUSTED_USES) {
        pen->baseline += miss;
    } else {
        habits->top = bq_bearing(habits->top + miss);
    }
    pen->baseline = bq_clamp(pen->baseline, -BQ_MOST_BASELINE, BQ_MOST_BASELINE);
}

#endif
