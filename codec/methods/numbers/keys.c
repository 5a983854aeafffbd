/* Codes a plane of keys. Each is first compared with a few that it may repeat, and else sent as a residual.
 */
#include "codec/methods/numbers/keys.h"

#include "codec/entropy/bias.h"
#include "codec/entropy/numbers.h"

enum {
    OFFERS = 4,
    LENGTHS = 65,
    LENGTH_DIGITS = 7,
    /* Of the bits under a residual's leading 1, so many are learned. With no prediction they hold a float's
     * exponent. */
    LEARNED_DIGITS = 2,
    UNPREDICTED_DIGITS = 12
};

typedef struct key_model {
    bq_bit_counts offers[OFFERS][4]; /* by whether the offer was right for the last two keys */
    bq_bias lengths[1 + LENGTHS][1 << LENGTH_DIGITS]; /* the last row serves all contexts */
    bq_bias digits[BQ_HASH_SLOTS];
    uint32_t latest[BQ_HASH_SLOTS]; /* the position after two keys, by their hash; 0 for none */
    uint8_t lengths_above[BQ_MAX_TILE_SIDE];
} key_model;

static const bq_pace PACES[2] = {{48, 2, 1000}, {16, 6, 1000}};

static uint64_t predict(const bq_key_plane *plane, bq_predictor predictor, uint32_t x, uint32_t y)
{
    const uint64_t *const at = plane->keys + (size_t)y * plane->width + x;
    const uint64_t *const above = y > 0 ? at - plane->width : NULL;
    if (predictor == BQ_PREDICT_ZERO || (x == 0 && y == 0)) {
        return bq_zero_key(plane->form);
    }
    if (x == 0 || above == NULL || predictor == BQ_PREDICT_LEFT) {
        return x > 0 ? at[-1] : *above;
    }
    const uint64_t low = bq_min64(at[-1], *above);
    const uint64_t high = at[-1] ^ *above ^ low;
    if (predictor == BQ_PREDICT_MEAN) {
        return low + (high - low) / 2;
    }
    const bool is_held = predictor == BQ_PREDICT_MEDIAN;
    return is_held && above[-1] >= high ? low : is_held && above[-1] <= low ? high : low + high - above[-1];
}

uint64_t bq_key_residual(const bq_key_plane *plane, bq_predictor predictor, uint32_t x, uint32_t y)
{
    const uint64_t largest = bq_largest_key(plane->form);
    const uint64_t step =
        (plane->keys[(size_t)y * plane->width + x] - predict(plane, predictor, x, y)) & largest;
    return (step > largest / 2 ? ~(2 * step) : 2 * step) & largest;
}

static uint32_t code_length(bq_bit_coder *coder, key_model *model, uint32_t context, uint32_t length)
{
    uint32_t node = 1;
    for (uint32_t digit = LENGTH_DIGITS; digit-- > 0;) {
        bq_bias *const biases[2] = {&model->lengths[LENGTHS][node], &model->lengths[context][node]};
        node =
            2 * node + bq_code_biased(coder, 0, biases, 2, PACES, (length >> digit & 1) != 0, &(int32_t){0});
    }
    return node - (1U << LENGTH_DIGITS);
}

/* The bits under the leading 1. The lowest tells the sign, and is learned too. */
static uint64_t code_digits(bq_bit_coder *coder, key_model *model, uint32_t length, uint32_t learned,
                            uint64_t residual)
{
    uint64_t coded = 1;
    for (uint32_t left = length - 1; left > 0;) {
        const bool is_leading = length - 1 - left < learned;
        const uint32_t count = is_leading || left == 1 ? 1 : bq_min(left - 1, 16);
        left -= count;
        const uint32_t digits = (uint32_t)(residual >> left);
        if (is_leading || left == 0) {
            bq_bias *const bias = &model->digits[bq_hash_pair(length, is_leading ? (uint32_t)coded : 0)];
            coded = 2 * coded + bq_code_biased(coder, 0, &bias, 1, PACES, (digits & 1) != 0, &(int32_t){0});
        } else {
            coded = coded << count | bq_code_plain(coder, digits, count);
        }
    }
    return coded;
}

/* True if the key is one of the offers, which *key then is. `hits` has two bits for each. */
static bool code_offers(bq_bit_coder *coder, key_model *model, const uint64_t offers[OFFERS], uint32_t hits,
                        uint64_t *key)
{
    for (uint32_t i = 0; i < OFFERS; i++) {
        bool is_new = true;
        for (uint32_t earlier = 0; earlier < i; earlier++) {
            is_new &= offers[earlier] != offers[i];
        }
        if (is_new && bq_code_counted(coder, &model->offers[i][hits >> 2 * i & 3], *key == offers[i]) != 0) {
            *key = offers[i];
            return true;
        }
    }
    return false;
}

typedef struct key_coding {
    bq_bit_coder *coder;
    key_model *model;
    const bq_key_plane *plane;
    bq_predictor predictor;
    uint32_t match;
    uint32_t hits;
} key_coding;

static bool code_key(key_coding *state, uint32_t x, uint32_t y)
{
    const bq_key_plane *const plane = state->plane;
    key_model *const model = state->model;
    const bool is_decoding = BQ_IS_DECODING(state->coder);
    const uint32_t at = y * plane->width + x;
    const uint64_t largest = bq_largest_key(plane->form);
    const uint64_t prediction = predict(plane, state->predictor, x, y) & largest;
    const uint64_t before = at > 0 ? plane->keys[at - 1] : prediction;
    const uint64_t offers[OFFERS] = {plane->earlier != NULL ? bq_key_of(plane->form, plane->earlier[at])
                                                            : prediction,
                                     state->match != 0 ? plane->keys[state->match] : before,
                                     y > 0 ? plane->keys[at - plane->width] : before, before};
    uint64_t key = is_decoding ? 0 : plane->keys[at];
    uint32_t length = 0;
    if (!code_offers(state->coder, model, offers, state->hits, &key)) {
        uint64_t residual = is_decoding ? 0 : bq_key_residual(plane, state->predictor, x, y);
        const uint32_t context = (model->lengths_above[x] + model->lengths_above[x - (x > 0)] + 1U) / 2;
        length = code_length(state->coder, model, context, residual != 0 ? bq_top_bit(residual) + 1 : 0);
        if (length > bq_key_bits(plane->form)) {
            return false;
        }
        const uint32_t learned = state->predictor == BQ_PREDICT_ZERO ? UNPREDICTED_DIGITS : LEARNED_DIGITS;
        residual = length > 0 ? code_digits(state->coder, model, length, learned, residual) : 0;
        key = (prediction + (residual % 2 == 0 ? residual / 2 : ~(residual / 2))) & largest;
    }
    if (is_decoding) {
        plane->keys[at] = key;
    }
    model->lengths_above[x] = (uint8_t)length;
    state->hits = state->hits << 1 & 0xAA;
    for (uint32_t i = 0; i < OFFERS; i++) {
        state->hits |= (uint32_t)(key == offers[i]) << 2 * i;
    }
    const uint64_t pair = (key * UINT64_C(0x9E3779B97F4A7C15) + before) * UINT64_C(0x9E3779B97F4A7C15);
    uint32_t *const latest = &model->latest[pair >> (64 - BQ_HASH_BITS)];
    state->match = state->match != 0 && key == offers[1] ? state->match + 1 : *latest;
    *latest = at + 1;
    return true;
}

bq_status bq_code_keys(bq_bit_coder *coder, bq_buffer *memory, const bq_key_plane *plane,
                       bq_predictor predictor)
{
    BQ_ASSERT(plane->width <= BQ_MAX_TILE_SIDE);
    key_model *const model = bq_buffer_scratch(memory, sizeof *model);
    if (model == NULL) {
        return BQ_ERROR_MEMORY;
    }
    memset(model, 0, sizeof *model);
    key_coding state = {coder, model, plane, (bq_predictor)bq_code_plain(coder, predictor, 3), 0, 0};
    bool is_sound = state.predictor < BQ_PREDICTORS;
    for (uint32_t y = 0; y < plane->height && is_sound && !bq_has_overflowed(coder); y++) {
        for (uint32_t x = 0; x < plane->width && is_sound; x++) {
            is_sound = code_key(&state, x, y);
        }
    }
    return is_sound ? BQ_OK : BQ_ERROR_DAMAGED;
}
