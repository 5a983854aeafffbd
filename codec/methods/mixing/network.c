/* The weights that a network starts from. */
#include "codec/methods/mixing/short_network.h"

/* Evenly spread over -2^bits to 2^bits. */
static int32_t next_weight(uint32_t *state, uint32_t bits)
{
    *state = *state * 1664525 + 1013904223;
    return (int32_t)*state >> (31 - bits);
}

enum {
    SECOND_AT = offsetof(bq_network, second) / sizeof(int32_t),
    BIAS_AT = offsetof(bq_network, second_bias) / sizeof(int32_t),
    OUTPUT_AT = offsetof(bq_network, output) / sizeof(int32_t),
    /* The rows of the far and the near model. The others start at 0, so that those which training never meets
     * do no harm. */
    RANDOM_ROWS = 160 + 1024
};

static int32_t untrained_weight(size_t at, uint32_t *state)
{
    if (at < SECOND_AT) {
        return at / BQ_FIRST_UNITS < RANDOM_ROWS ? next_weight(state, BQ_WEIGHT_SHIFT - 4) : 0;
    }
    if (at < BIAS_AT) {
        return next_weight(state, BQ_WEIGHT_SHIFT - 2);
    }
    return at < OUTPUT_AT ? 0 : (at % 2 == 0 ? 1 : -1) * (1 << (BQ_WEIGHT_SHIFT - 1));
}

/* The group of weights from `at` on. Take the groups in order, with *state at 0 for the first. */
BQ_INLINE void read_group(const uint8_t *stored, size_t at, uint32_t *state, int32_t weights[BQ_WEIGHT_GROUP])
{
    if (stored == NULL) {
        for (size_t i = 0; i < BQ_WEIGHT_GROUP; i++) {
            weights[i] = untrained_weight(at + i, state);
        }
        return;
    }
    const uint8_t *const bytes = stored + at / BQ_WEIGHT_GROUP * (1 + BQ_WEIGHT_GROUP);
    for (size_t i = 0; i < BQ_WEIGHT_GROUP; i++) {
        weights[i] = (int32_t)((uint32_t)(int8_t)bytes[1 + i] << bytes[0]);
    }
}

void bq_load_network(bq_network *network, const uint8_t *stored)
{
    uint32_t state = 0;
    for (size_t at = 0; at < BQ_NETWORK_WEIGHTS; at += BQ_WEIGHT_GROUP) {
        int32_t weights[BQ_WEIGHT_GROUP];
        read_group(stored, at, &state, weights);
        memcpy((uint8_t *)network + at * sizeof(int32_t), weights, sizeof weights);
    }
}

/* Reads the next `count` weights, from *at on, with `fraction_bits`. */
static void read_shorts(const uint8_t *stored, size_t *at, uint32_t *state, uint32_t fraction_bits, void *to,
                        size_t count)
{
    const uint32_t shift = BQ_WEIGHT_SHIFT - fraction_bits;
    for (size_t done = 0; done < count; done += BQ_WEIGHT_GROUP, *at += BQ_WEIGHT_GROUP) {
        int32_t weights[BQ_WEIGHT_GROUP];
        read_group(stored, *at, state, weights);
        for (size_t i = 0; i < BQ_WEIGHT_GROUP; i += BQ_SHORTS) {
            bq_lanes_store((uint8_t *)to + (done + i) * sizeof(int16_t),
                           bq_shorts_narrow(bq_lanes_round(bq_lanes_load(weights + i), shift),
                                            bq_lanes_round(bq_lanes_load(weights + i + BQ_LANES), shift)));
        }
    }
}

void bq_load_short_network(bq_short_network *network, const uint8_t *stored)
{
    uint32_t state = 0;
    size_t at = 0;
    for (size_t i = 0; i < BQ_FEATURES; i++) {
        void *const rows = network->first + at / BQ_FIRST_UNITS + i;
        read_shorts(stored, &at, &state, BQ_FIRST_SHIFT, rows, (size_t)BQ_FIRST_UNITS << bq_feature_bits[i]);
    }
    read_shorts(stored, &at, &state, BQ_SECOND_SHIFT, network->second,
                (size_t)BQ_FIRST_UNITS * BQ_SECOND_UNITS);
    read_shorts(stored, &at, &state, BQ_OUTPUT_SHIFT, network->second_bias, BQ_SECOND_UNITS);
    read_shorts(stored, &at, &state, BQ_OUTPUT_SHIFT, network->output, BQ_SECOND_UNITS);
    memset(network->extra, 0, sizeof network->extra);
}
