/* The predictor of tiles of kind 7. They share the traversal and the models with those written today. */
#ifndef BQ_MIXING_VERSION_1_H
#define BQ_MIXING_VERSION_1_H

#include "codec/canvas/tile.h"
#include "codec/methods/mixing/evidence.h"

typedef struct bq_old_predictor bq_old_predictor;

/* It lives in the tile's workspace, and never in a group's history. NULL if memory runs out. */
BQ_DECLARE_KERNEL(bq_old_predictor *, start_old_predictor, bq_tile *tile);

/* `prior` is the logit that the dictionary has for the decision. */
BQ_DECLARE_KERNEL(uint32_t, decode_old_decision, bq_old_predictor *self, const bq_site *site,
                  bq_evidence *evidence, int32_t prior, bq_range_decoder *coder);

#endif
