/* What the label coder has learned, and how each level turns a decision's contexts into a chance. */
#ifndef BQ_LABEL_MODEL_H
#define BQ_LABEL_MODEL_H

#include "codec/entropy/bias.h"
#include "codec/entropy/probability.h"
#include "codec/methods/mixing/network.h"

enum {
    BQ_QUICK_CONTEXTS = 1 << 13,
    BQ_LABEL_SLOT_BITS = 14,
    BQ_LABEL_SLOTS = 1 << BQ_LABEL_SLOT_BITS,
    /* A decision about cracks adds a bias for each of its keys. Level 2 has the lean ones where there is a
     * previous slice. */
    BQ_FULL_KEYS = 8,
    BQ_LEAN_KEYS = 4,
    BQ_CRACK_FEATURES = 55,
    BQ_LOGIT_STEP_SHIFT = 8, /* a sum of biases is rounded to sixteenths of a bit, up to 16 bits */
    BQ_LOGIT_STEPS = 256,
    BQ_STORED_BIAS_SHIFT = 7 /* a dictionary has a bias in 32nds of a bit */
};

/* Where the tables of biases begin. Side decisions, which are about starts and labels, share one. */
enum {
    BQ_SIDE_TABLE = 0,
    BQ_FULL_TABLES = 1,
    BQ_LEAN_TABLES = BQ_FULL_TABLES + BQ_FULL_KEYS,
    BQ_LABEL_TABLES = BQ_LEAN_TABLES + BQ_LEAN_KEYS
};

/* A dictionary's section. */
typedef struct bq_label_priors {
    uint8_t quick[BQ_QUICK_CONTEXTS];
    int8_t biases[BQ_LABEL_TABLES][BQ_LABEL_SLOTS];
    uint8_t network[BQ_NETWORK_BYTES];
} bq_label_priors;

_Static_assert(sizeof(bq_label_priors) == BQ_LABEL_PRIORS_SIZE, "it fits");

/* A level starts only what it uses. */
typedef struct bq_label_model {
    bq_bias biases[BQ_LABEL_TABLES][BQ_LABEL_SLOTS];
    uint32_t chances[2 * BQ_LOGIT_STEPS + 1]; /* bq_squash() of each step */
    bq_probability quick[BQ_QUICK_CONTEXTS];  /* level 1 */
    /* Level 3 mixes the network with the biases, and corrects the result by further biases. */
    bq_bias corrections[BQ_FULL_KEYS][BQ_LABEL_SLOTS];
    bq_network network;
    bq_network_pass pass;
    int32_t weights[4][2];
} bq_label_model;

/* A decision's contexts at all levels, as the learner sees it. */
typedef struct bq_label_example {
    uint16_t slots[BQ_FULL_KEYS];
    uint16_t lean_slots[BQ_LEAN_KEYS];
    uint16_t quick;
    uint8_t features[BQ_CRACK_FEATURES];
    uint8_t side_count; /* the slots of a side decision, which has nothing else; 0 for one about cracks */
    bool has_previous;  /* slice, and so lean slots */
    bool bit;
} bq_label_example;

typedef struct bq_label_listener {
    void (*take)(void *user, const bq_label_example *example);
    void *user;
} bq_label_listener;

typedef struct bq_label_coder {
    bq_bit_coder *bits;
    bq_label_model *model;
    const bq_label_listener *listener; /* NULL, or it takes the decisions and nothing is coded */
} bq_label_coder;

/* `priors` may be NULL. NULL if memory runs out. */
bq_label_model *bq_start_label_model(bq_buffer *memory, bq_method level, const bq_label_priors *priors);

BQ_INLINE uint32_t bq_label_slot(uint64_t key)
{
    return (uint32_t)((key ^ key >> 29) * UINT64_C(0x9E3779B97F4A7C15) >> (64 - BQ_LABEL_SLOT_BITS));
}

/* As bq_code_biased(), without its divisions. */
BQ_INLINE bool bq_code_gliding(const bq_label_coder *coder, int32_t logit, bq_bias *const *biases,
                               size_t count, bq_glide glide, bool bit, int32_t *error)
{
    const int32_t step = bq_round_shift(logit + bq_sum_biases(biases, count), BQ_LOGIT_STEP_SHIFT);
    const uint32_t chance =
        coder->model->chances[BQ_LOGIT_STEPS + bq_clamp(step, -BQ_LOGIT_STEPS, BQ_LOGIT_STEPS)];
    bit = bq_code_bit(coder->bits, chance, bit) != 0;
    *error = bq_prediction_error(chance, bit);
    bq_glide_biases(biases, count, glide, *error);
    return bit;
}

/* What a side decision is about. It goes into the low byte of each key. */
typedef enum bq_topic {
    BQ_TOPIC_SEED,
    BQ_TOPIC_SEED_PLACE,
    BQ_TOPIC_MORE,
    BQ_TOPIC_SQUARE,
    BQ_TOPIC_OFFER,
    BQ_TOPIC_NEW,
    BQ_TOPIC_STEP
} bq_topic;

/* Codes a bit under up to BQ_FULL_KEYS contexts, each of less than 2^56. */
bool bq_code_side(const bq_label_coder *coder, bq_topic topic, const uint64_t *contexts, size_t count,
                  bool bit);

#define BQ_CODE_SIDE(coder, topic, bit, ...)                                                                 \
    bq_code_side(coder, topic, (const uint64_t[]){__VA_ARGS__},                                              \
                 sizeof((const uint64_t[]){__VA_ARGS__}) / sizeof(uint64_t), bit)

/* Any number, by its length and its first digits, which are learned overall and in a context below 2^32. */
uint64_t bq_code_side_number(const bq_label_coder *coder, bq_topic topic, uint32_t context, uint64_t number);

/* A number below `count`, all about equally likely. */
uint32_t bq_code_side_index(const bq_label_coder *coder, uint32_t count, uint32_t index);

/* Trains level 3's network on one example about cracks. */
BQ_DECLARE_KERNEL(void, train_crack_network, bq_network *network, bq_network_pass *pass,
                  const bq_label_example *example, const bq_rates *rates);

#endif
