#include "codec/methods/labels/model.h"

#include "codec/entropy/numbers.h"

/* The network's share and the biases', to begin with. */
enum { NETWORK_WEIGHT = 45000, BIASES_WEIGHT = 22000 };

static void load_biases(bq_bias *restrict biases, const int8_t *restrict stored)
{
    for (size_t i = 0; i < BQ_LABEL_SLOTS; i++) {
        biases[i] = (bq_bias){(int16_t)(stored[i] * (1 << BQ_STORED_BIAS_SHIFT)), 0};
    }
}

static void start_level_1(bq_label_model *model, const bq_label_priors *priors)
{
    bq_probability listed[BQ_PRIOR_COUNT];
    bq_list_prior_probabilities(listed);
    for (size_t i = 0; i < BQ_QUICK_CONTEXTS; i++) {
        model->quick[i] = listed[priors != NULL ? priors->quick[i] : BQ_PRIOR_IS_WEAK];
    }
}

static void start_level_3(bq_label_model *model, const bq_label_priors *priors)
{
    bq_load_network(&model->network, priors != NULL ? priors->network : NULL);
    memset(&model->pass, 0, sizeof model->pass);
    memset(model->corrections, 0, sizeof model->corrections);
    for (size_t set = 0; set < BQ_COUNT_OF(model->weights); set++) {
        model->weights[set][0] = NETWORK_WEIGHT;
        model->weights[set][1] = BIASES_WEIGHT;
    }
}

bq_label_model *bq_start_label_model(bq_buffer *memory, bq_method level, const bq_label_priors *priors)
{
    bq_label_model *const model = bq_buffer_aligned(memory, sizeof *model);
    const size_t tables = level == BQ_METHOD_LEVEL_1   ? BQ_FULL_TABLES
                          : level == BQ_METHOD_LEVEL_2 ? BQ_LABEL_TABLES
                                                       : BQ_LEAN_TABLES;
    for (size_t table = 0; model != NULL && table < tables; table++) {
        if (priors != NULL) {
            load_biases(model->biases[table], priors->biases[table]);
        } else {
            memset(model->biases[table], 0, sizeof model->biases[table]);
        }
    }
    for (int32_t step = -BQ_LOGIT_STEPS; model != NULL && step <= BQ_LOGIT_STEPS; step++) {
        model->chances[BQ_LOGIT_STEPS + step] =
            bq_squash(step * (1 << (BQ_LOGIT_STEP_SHIFT - BQ_BIAS_SHIFT)));
    }
    if (model != NULL && level == BQ_METHOD_LEVEL_1) {
        start_level_1(model, priors);
    } else if (model != NULL && level == BQ_METHOD_LEVEL_3) {
        start_level_3(model, priors);
    }
    return model;
}

bool bq_code_side(const bq_label_coder *coder, bq_topic topic, const uint64_t *contexts, size_t count,
                  bool bit)
{
    const bq_glide glide = {2000, 250};
    uint16_t slots[BQ_FULL_KEYS];
    bq_bias *biases[BQ_FULL_KEYS];
    for (size_t i = 0; i < count; i++) {
        slots[i] = (uint16_t)bq_label_slot(contexts[i] << 8 | (uint32_t)topic << 3 | i);
        biases[i] = &coder->model->biases[BQ_SIDE_TABLE][slots[i]];
    }
    if (coder->listener != NULL) {
        bq_label_example example = {.side_count = (uint8_t)count, .bit = bit};
        memcpy(example.slots, slots, count * sizeof *slots);
        coder->listener->take(coder->listener->user, &example);
        return bit;
    }
    return bq_code_gliding(coder, 0, biases, count, glide, bit, &(int32_t){0});
}

static uint64_t code_plainly(const bq_label_coder *coder, uint64_t number, uint32_t digits)
{
    uint64_t coded = 0;
    for (uint32_t left = digits; left > 0;) {
        const uint32_t part = bq_min(left, 16);
        left -= part;
        coded = coded << part |
                (coder->listener != NULL ? number >> left & bq_low_bits(part)
                                         : bq_code_plain(coder->bits, (uint32_t)(number >> left), part));
    }
    return coded;
}

uint64_t bq_code_side_number(const bq_label_coder *coder, bq_topic topic, uint32_t context, uint64_t number)
{
    enum { LEARNED_DIGITS = 2 };
    const uint32_t given = number != 0 ? bq_top_bit(number) + 1 : 0;
    const uint64_t own = (uint64_t)context << 16;
    uint32_t length = 0;
    while (length < 64 && BQ_CODE_SIDE(coder, topic, length < given, length, own | length)) {
        length++;
    }
    uint64_t coded = length > 0;
    uint32_t left = length - (length > 0);
    for (; left > 0 && coded < 1 << LEARNED_DIGITS; left--) {
        coded = 2 * coded + BQ_CODE_SIDE(coder, topic, number >> (left - 1) & 1, coded << 8 | length);
    }
    return coded << left | code_plainly(coder, number, left);
}

uint32_t bq_code_side_index(const bq_label_coder *coder, uint32_t count, uint32_t index)
{
    if (coder->listener != NULL) {
        return index;
    }
    uint32_t first = 0;
    while (count > 1) {
        const uint32_t lower = count / 2;
        const uint32_t chance = (uint32_t)((uint64_t)(count - lower) * BQ_CERTAIN / count);
        const bool is_upper = bq_code_bit(coder->bits, chance, index - first >= lower) != 0;
        first += is_upper ? lower : 0;
        count = is_upper ? count - lower : lower;
    }
    return first;
}
