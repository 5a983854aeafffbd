/* The encoder's search for the shape that a mark resembles most. The learner clusters marks with it too. */
#ifndef BQ_MATCHER_H
#define BQ_MATCHER_H

#include "codec/methods/shapes/list.h"
#include "codec/methods/shapes/marks.h"

enum { BQ_SIZE_CLASSES = 64, BQ_NO_SHAPE = BQ_MAX_SHAPES };

typedef struct bq_index_entry {
    bq_features features;
    uint16_t next;     /* in its list, plus 1 */
    uint16_t handicap; /* the cost of its being rare */
} bq_index_entry;

/* Start one with zeros in `lists`. */
typedef struct bq_matcher {
    uint16_t lists[BQ_SIZE_CLASSES * BQ_SIZE_CLASSES]; /* by size: the latest shape to be indexed, plus 1 */
    bq_index_entry entries[BQ_MAX_SHAPES];
    /* The mark at hand, at each column of a frame. */
    uint64_t shifted[BQ_MOST_SPARE + 1][BQ_MAX_STAMP_WORDS + 2 * BQ_MOST_SPARE * BQ_MAX_SLICES];
} bq_matcher;

/* Costs are estimates of the bits that the mark takes, in 16ths. */
typedef struct bq_match {
    uint32_t shape; /* or BQ_NO_SHAPE */
    int32_t x;      /* of the mark's box in the frame */
    int32_t y;
    uint32_t misfit; /* the cost of its pixels; 0 for the very outline */
    uint32_t cost;
    uint32_t cost_alone; /* without a shape */
    uint32_t edges;      /* the length of its edge */
} bq_match;

/* Puts a settled and measured shape at the front of the index. Unless it `is_new`, it is there already. */
BQ_DECLARE_KERNEL(void, index_shape, bq_matcher *self, const bq_shape_set *set, uint32_t number, bool is_new);
BQ_DECLARE_KERNEL(bq_match, find_match, bq_matcher *self, const bq_shape_set *set, const bq_stamp *mark,
                  bq_features features);

/* Whether the dictionary has shapes that suit a sample of the marks. If they do not, its statistics would
 * mislead too. False if memory runs out. */
bool bq_try_stored_shapes(const bq_tile *tile, const bq_marks *marks, bool *suit);

/* Matches and codes the listed marks. *pays is whether the matches seem to make up for the list. */
bq_status bq_encode_marks(bq_list_coder *list, const bq_marks *marks, bool *pays);

/* The same with no output, and as if the tile were in no group. */
bq_status bq_rehearse_marks(const bq_tile *tile, const bq_marks *marks, const bq_list_hooks *hooks,
                            bool *pays);

/* Lists the marks of a tile if it is to be tried as print. `marks` starts with none. `is_slow` is a
 * bq_print_method's. */
bq_status bq_find_print(const bq_tile *tile, bool is_slow, bq_marks *marks);

#endif
