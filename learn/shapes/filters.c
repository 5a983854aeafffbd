#include "learn/shapes/filters.h"

#include "codec/entropy/mixer.h"

enum {
    FRACTION = 16, /* bits of a weight */
    /* The rate halves each time that the pixels double, from FIRST_PIXELS on. */
    FIRST_RATE = 7,
    FIRST_PIXELS = 1 << 17,
    MOST_PIXELS = 1 << 23
};

/* In the order of a context's bits. */
static const int32_t neighbours[BQ_GUIDED_PIXELS][2] = {{-1, 0}, {-2, 0},  {2, -1}, {1, -1},
                                                        {0, -1}, {-1, -1}, {1, -2}, {0, -2}};

void bql_start_regression(bql_regression *self, uint32_t peers)
{
    *self = (bql_regression){.peers = peers};
    for (size_t support = 0; support < BQ_SUPPORTS; support++) {
        for (size_t i = 0; i + 1 < BQL_REGRESSION_INPUTS; i++) {
            self->weights[support][i] =
                (i < BQ_FILTER_WEIGHTS ? bq_usual_filters[support].weights[i]
                                       : bq_neighbour_weights[i - BQ_FILTER_WEIGHTS]) *
                (1 << FRACTION);
        }
    }
}

/* Each input is -15 for white and 15 for black, so that its product with a weight is in 128ths of a bit. */
static void describe_pixel(const bq_shape *shape, const bq_stamp *stamp, uint32_t x, uint32_t y,
                           int32_t *inputs)
{
    const uint8_t *const shade = shape->shades + (size_t)y * shape->stride + x;
    for (ptrdiff_t down = -BQ_FILTER_REACH; down <= BQ_FILTER_REACH; down++) {
        for (ptrdiff_t right = -BQ_FILTER_REACH; right <= BQ_FILTER_REACH; right++) {
            *inputs++ = 2 * shade[down * (ptrdiff_t)shape->stride + right] - BQ_BLACK_SHADE;
        }
    }
    *inputs++ = 2 * BQ_AGREEMENT * ((*shade == BQ_BLACK_SHADE) - (*shade == 0));
    for (size_t i = 0; i < BQ_GUIDED_PIXELS; i++) {
        const uint32_t at[2] = {x + (uint32_t)neighbours[i][0], y + (uint32_t)neighbours[i][1]};
        const bool is_black =
            at[0] < stamp->width && at[1] < stamp->height && bq_stamp_pixel(stamp, at[0], at[1]) != 0;
        *inputs++ = is_black ? BQ_BLACK_SHADE : -BQ_BLACK_SHADE;
    }
    *inputs = BQ_BLACK_SHADE;
}

void bql_regress_mark(bql_regression *self, const bq_shape *shape, const uint64_t *open,
                      const bq_listed *mark)
{
    int32_t *const weights = self->weights[bq_support_of(shape)];
    uint64_t *const pixels = &self->pixels[bq_support_of(shape)];
    const uint32_t rate = FIRST_RATE + bq_top_bit(*pixels / FIRST_PIXELS + 1);
    const size_t words = *pixels < MOST_PIXELS ? bq_stamp_words(shape->width, shape->height) : 0;
    for (uint32_t word = 0; word < words; word++) {
        for (uint64_t left = open[word]; left != 0; left &= left - 1, *pixels += self->peers) {
            const uint32_t x =
                word / shape->height * BQ_SLICE + BQ_SLICE_FIRST - (uint32_t)__builtin_ctzll(left);
            const uint32_t y = word % shape->height;
            int32_t inputs[BQL_REGRESSION_INPUTS];
            describe_pixel(shape, &mark->stamp, x, y, inputs);
            const int32_t push =
                bq_push_of(shape->shades + (size_t)y * shape->stride + x, shape->stride, mark->nudges);
            const int32_t logit =
                (int32_t)(bq_mix_exactly(weights, inputs, BQL_REGRESSION_INPUTS) >> (FRACTION - 1)) +
                push * (1 << BQ_LOGIT_SHIFT) / 8;
            bq_train_exactly(weights, inputs, BQL_REGRESSION_INPUTS,
                             bq_prediction_error(bq_squash(logit), bq_stamp_pixel(&mark->stamp, x, y)), rate,
                             BQ_MOST_FILTER_WEIGHT << FRACTION);
        }
    }
}

void bql_average_regressions(bql_regression *first, bql_regression *second)
{
    for (size_t support = 0; support < BQ_SUPPORTS; support++) {
        const int64_t pixels[2] = {(int64_t)first->pixels[support] + 1, (int64_t)second->pixels[support] + 1};
        for (size_t i = 0; i < BQL_REGRESSION_INPUTS; i++) {
            const int64_t sum =
                first->weights[support][i] * pixels[0] + second->weights[support][i] * pixels[1];
            first->weights[support][i] = second->weights[support][i] =
                (int32_t)(sum / (pixels[0] + pixels[1]));
        }
        first->pixels[support] = second->pixels[support] =
            (first->pixels[support] + second->pixels[support]) / 2;
    }
}

/* Rounding errors are carried on, since the weights' sum matters most. */
void bql_take_filters(const bql_regression *self, bq_filter filters[BQ_SUPPORTS])
{
    for (size_t support = 0; support < BQ_SUPPORTS; support++) {
        int32_t owed = 0;
        for (size_t i = 0; i < BQ_FILTER_WEIGHTS; i++) {
            owed += self->weights[support][i];
            const int32_t weight =
                bq_clamp(bq_round_shift(owed, FRACTION), -BQ_MOST_FILTER_WEIGHT, BQ_MOST_FILTER_WEIGHT);
            filters[support].weights[i] = (int16_t)weight;
            owed -= weight * (1 << FRACTION);
        }
    }
}
