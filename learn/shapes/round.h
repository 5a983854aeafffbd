/* One round of clustering: the encoder goes through sheets as one group, starting from the shapes so far,
 * and what it does is tallied. */
#ifndef BQL_ROUND_H
#define BQL_ROUND_H

#include "codec/dictionary/shape_section.h"
#include "codec/methods/shapes/guided.h"
#include "learn/shapes/filters.h"
#include "learn/shapes/sheets.h"

typedef struct bql_sheaf {
    const bql_sheet **sheets;
    size_t count; /* not 0 */
    bq_heap *heap;
} bql_sheaf;

typedef struct bql_class {
    uint32_t members;
    uint32_t copies; /* among those */
    uint32_t sheets; /* that have a member */
    uint32_t latest_sheet;
    uint32_t *
        black; /* for each pixel of the frame, in how many members; NULL for a shape that the round founded */
} bql_class;

/* Start one with zeros, and maybe a regression. It is for one thread. */
typedef struct bql_round {
    bq_shape_set *set; /* as the last sheet left it */
    uint32_t given;    /* the shapes that it started from come first */
    uint32_t sheet;
    bool has_founded_on_half; /* of the marks, while the given shapes have met all */
    bql_class classes[BQ_MAX_SHAPES];
    bq_buffer pairs; /* of uint32_t: context << BQ_CHOICE_DIGITS | a given shape, for each mark */
    uint64_t guided_counts[2 * BQ_GUIDED_CONTEXTS];
    bql_regression *regression; /* NULL, or what learns from the pixels in place of the counts */
    bq_guided_model model;
    bq_history history;
    bq_pool pool;
} bql_round;

/* `section` is the content of a dictionary's, or empty. False if memory runs out on the sheaf's heap. Call
 * bql_end_round() whatever the result. */
bool bql_run_round(bql_round *round, const bql_sheaf *sheaf, const bq_buffer *section);
/* Leaves zeros. */
void bql_end_round(bql_round *round);

/* Adds to `round` what another, which started from the same shapes, has seen of those. The shapes that the
 * other has founded are left out. False if memory runs out. */
bool bql_join_rounds(bql_round *round, const bql_round *other);

/* Fills a section of zeros with the best classes' new averages, and no statistics. The shapes are in the
 * round's pool. It has none if no class was seen twice. False if memory runs out. */
bool bql_choose_shapes(bql_round *round, uint32_t most, bq_shape_section *section);
/* Fills a section of zeros with the shapes that the round was given, and the statistics of their use. */
void bql_describe_use(bql_round *round, bq_shape_section *section);

#endif
