/* Level 3: every decision is predicted by a network and by adaptive contexts, mixed. */
#ifndef BQ_MIX_H
#define BQ_MIX_H

#include "codec/mix/evidence.h"
#include "codec/tile/tile.h"

/* *size ends above `limit` if the output does not fit. */
bq_status bq_encode_mixed(const bq_tile *tile, uint8_t *out, size_t limit, size_t *size);
bq_status bq_decode_mixed(const bq_tile *tile, const uint8_t *data, size_t size);

/* Takes from a tile some of the decisions that level 3 would code, for training. */
typedef struct bq_sampler {
    void *user;
    /* Given the number of the tile's decisions, returns the share of them to take, in 2^-32. */
    uint32_t (*choose_share)(uint32_t decisions);
    /* The hash depends on the tile's pixels and on the decision's place, and on nothing else. */
    void (*take)(void *user, uint32_t hash, const bq_evidence *evidence, uint32_t bit);
} bq_sampler;

/* The tile needs no dictionary. */
bq_status bq_sample_mixed(const bq_tile *tile, const bq_sampler *sampler);

#endif
