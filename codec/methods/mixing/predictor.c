/* The efforts, and what a predictor starts from. */
#include "codec/methods/mixing/predictor.h"

#include "codec/dictionary/dictionary.h"

enum { FEWEST_CORRECTOR_BITS = 12, MOST_CORRECTOR_BITS = 20 /* 8 MB */ };

/* Each gives up 0.2% to 0.7% against the first release on samples of the training images that it is
 * for.
 */
static const bq_effort efforts[BQ_EFFORT_COUNT] = {
    [BQ_EFFORT_FULL] = {0, 9 << BQ_LOGIT_SHIFT, 1 << (BQ_ERROR_BITS - 3), 8, MOST_CORRECTOR_BITS, false},
    [BQ_EFFORT_PRINT] = {BQ_CERTAIN >> 12, 8 << BQ_LOGIT_SHIFT, 3 << (BQ_ERROR_BITS - 4), 7,
                         MOST_CORRECTOR_BITS, false},
    [BQ_EFFORT_DITHER] = {BQ_CERTAIN >> 9, 8 << BQ_LOGIT_SHIFT, 3 << (BQ_ERROR_BITS - 3), 8, 18, false},
    [BQ_EFFORT_NOISE] = {BQ_CERTAIN / 72, 5 << BQ_LOGIT_SHIFT, 1 << (BQ_ERROR_BITS - 1), 7, 14, true}};

/* A corrector that has seen a bit starts with a little say, which small tiles have no time to learn. */
static void start_weights(bq_predictor *self)
{
    const bq_wide_weights start = {{UINT64_C(1) << (BQ_WIDE_SHIFT - 7), UINT64_C(1) << (BQ_WIDE_SHIFT - 6)}};
    for (size_t model = 0; model < BQ_MODEL_COUNT; model++) {
        for (size_t key = 0; key < BQ_KEYS; key++) {
            for (size_t confidence = 1; confidence < BQ_CONFIDENCES; confidence++) {
                self->weights[model][key][confidence] = start;
            }
        }
    }
}

static bq_predictor *start_predictor(const bq_tile *tile, bq_buffer *memory)
{
    const uint32_t wanted = bq_top_bit((uint64_t)tile->canvas.width * tile->canvas.height);
    const uint32_t corrector_bits = bq_min(bq_max(wanted, FEWEST_CORRECTOR_BITS), MOST_CORRECTOR_BITS);
    const size_t size = sizeof(bq_predictor) + (sizeof(bq_corrector) << corrector_bits);
    bq_predictor *const self = bq_buffer_aligned(memory, size);
    if (self == NULL) {
        return NULL;
    }
    memset((uint8_t *)self + sizeof self->network, 0, size - sizeof self->network);
    const bq_array stored = tile->settings->dictionary->arrays[BQ_ARRAY_NETWORK];
    self->is_trained = stored.size > 0;
    bq_load_short_network(&self->network, self->is_trained ? stored.data : NULL);
    bq_fill_corrector_tables(&self->tables);
    start_weights(self);
    self->corrector_bits = corrector_bits;
    return self;
}

bq_predictor *bq_take_predictor(bq_tile *tile, bq_effort_level effort)
{
    bq_history *const history = tile->settings->history;
    bq_buffer *const memory = history != NULL ? &history->model : &tile->workspace->model;
    const bool goes_on = history != NULL ? memory->size > 0 : tile->has_model;
    bq_predictor *const self =
        goes_on ? bq_buffer_aligned(memory, memory->size - BQ_CACHE_LINE) : start_predictor(tile, memory);
    tile->has_model = self != NULL;
    if (self != NULL) {
        self->effort = efforts[effort];
        self->effort.corrector_bits = bq_min(self->effort.corrector_bits, self->corrector_bits);
    }
    return self;
}
