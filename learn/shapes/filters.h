/* Fits the filters to a corpus's scanner and typeface, by logistic regression on the pixels of guided marks.
 */
#ifndef BQL_FILTERS_H
#define BQL_FILTERS_H

#include "codec/methods/shapes/list.h"

/* A filter's weights, then those of the pixel's neighbours, then a constant. */
enum { BQL_REGRESSION_INPUTS = BQ_FILTER_WEIGHTS + BQ_GUIDED_PIXELS + 1 };

typedef struct bql_regression {
    int32_t weights[BQ_SUPPORTS][BQL_REGRESSION_INPUTS];
    uint64_t pixels[BQ_SUPPORTS]; /* so far */
    uint32_t peers;               /* regressions that share the pixels, this one included */
} bql_regression;

/* From the built-in weights. */
void bql_start_regression(bql_regression *self, uint32_t peers);
/* Takes the pixels that are black in `open`. */
void bql_regress_mark(bql_regression *self, const bq_shape *shape, const uint64_t *open,
                      const bq_listed *mark);
/* Gives both the mean of their weights, and of their counts of pixels. */
void bql_average_regressions(bql_regression *first, bql_regression *second);
void bql_take_filters(const bql_regression *self, bq_filter filters[BQ_SUPPORTS]);

#endif
