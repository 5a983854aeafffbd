/* Learns the starting probabilities of the grey and colour coders. Counts add up, so the result depends on
 * neither the order of the images nor the number of threads. */
#include <pthread.h>
#include <stdlib.h>

#include "codec/container/header.h"
#include "codec/dictionary/format.h"
#include "codec/entropy/logistic.h"
#include "codec/methods/continuous/continuous.h"
#include "learn/base/memory.h"
#include "learn/dictionary/builder.h"

enum { COUNTED_SIDE = 1024 };

struct bql_tone_trainer {
    pthread_mutex_t lock;
    uint64_t images;
    bq_tone_counts counts;
};

bql_tone_trainer *bql_tone_trainer_create(void)
{
    bql_tone_trainer *const trainer = calloc(1, sizeof *trainer);
    if (trainer != NULL && pthread_mutex_init(&trainer->lock, NULL) != 0) {
        free(trainer);
        return NULL;
    }
    return trainer;
}

void bql_tone_trainer_destroy(bql_tone_trainer *trainer)
{
    if (trainer != NULL) {
        pthread_mutex_destroy(&trainer->lock);
        free(trainer);
    }
}

static bq_status count_tiles(const bq_image *image, uint32_t maximum, bq_tone_counts *counts,
                             bql_error *error)
{
    const bq_page page = {.width = image->width,
                          .height = image->height,
                          .tile_width = COUNTED_SIDE,
                          .tile_height = COUNTED_SIDE};
    bq_heap heap = {0};
    bq_workspace workspace = BQ_WORKSPACE_ON(&heap);
    bq_status status = BQ_OK;
    for (uint64_t tile = 0; tile < bq_tile_count(&page) && status == BQ_OK; tile++) {
        const bq_rectangle place = bq_tile_place(&page, tile);
        const bq_image part = bq_image_part(image, place.x, place.y, place.width, place.height);
        status = bq_count_tone_tile(&workspace, maximum, &part, counts);
        if (status != BQ_OK) {
            status = status == BQ_ERROR_ARGUMENT ? BQL_FAIL(error, status, "a sample is above the maximum")
                                                 : BQL_FAIL_HEAP(error, &heap);
        }
    }
    bq_workspace_free(&workspace);
    return status;
}

static void add_counts(bql_tone_trainer *trainer, const bq_tone_counts *counts, uint64_t images)
{
    pthread_mutex_lock(&trainer->lock);
    trainer->images += images;
    for (size_t i = 0; i < BQ_TONE_PRIORS_SIZE; i++) {
        trainer->counts.of[i] += counts->of[i];
    }
    pthread_mutex_unlock(&trainer->lock);
}

bq_status bql_tone_trainer_add(bql_tone_trainer *trainer, const bq_image *image, uint32_t maximum,
                               bql_error *error)
{
    if (trainer == NULL || image == NULL || image->pixels == NULL || !bq_is_tone(image->layout) ||
        image->width == 0 || image->height == 0 ||
        image->stride / bq_pixel_bytes(image->layout) < image->width ||
        maximum > bq_largest_sample(image->layout)) {
        return BQL_FAIL(error, BQ_ERROR_ARGUMENT, "not a valid grey or colour image");
    }
    bq_tone_counts *const counts = bql_allocate(1, sizeof *counts, error);
    const bq_status status =
        counts == NULL
            ? BQ_ERROR_MEMORY
            : count_tiles(image, maximum != 0 ? maximum : bq_largest_sample(image->layout), counts, error);
    if (status == BQ_OK) {
        add_counts(trainer, counts, 1);
    }
    free(counts);
    return status;
}

bq_status bql_tone_trainer_merge(bql_tone_trainer *trainer, const bql_tone_trainer *source, bql_error *error)
{
    if (trainer == NULL || source == NULL || source == trainer) {
        return BQL_FAIL(error, BQ_ERROR_ARGUMENT, "a merge needs a trainer and another to add to it");
    }
    add_counts(trainer, &source->counts, source->images);
    return BQ_OK;
}

/* log2(numerator / denominator) in the priors' unit. */
static int32_t log_ratio(uint64_t numerator, uint64_t denominator)
{
    return bq_round_shift(((int32_t)bq_log2(numerator) - (int32_t)bq_log2(denominator)) * BQ_TONE_PRIOR_UNIT,
                          BQ_COST_SHIFT);
}

static void write_context(bq_effort effort, const uint64_t *counts, uint8_t *priors)
{
    /* A little of every outcome, falling off with its rank, stands in for what the images did not show. */
    uint64_t weights[BQ_TOKENS];
    uint64_t total = 0;
    for (size_t i = 0; i < BQ_TOKENS; i++) {
        total += weights[i] = 32 * counts[i] + 64 / (i + 1);
    }
    uint64_t later = total;
    for (size_t i = 0; i < BQ_TOKENS; i++) {
        later -= weights[i];
        if (effort != BQ_EFFORT_MIXED) {
            priors[i] = (uint8_t)bq_clamp(log_ratio(total, weights[i]), 0, UINT8_MAX);
        } else {
            priors[i] = later == 0
                            ? priors[i - 1]
                            : (uint8_t)bq_clamp(BQ_ZERO_LOGIT + log_ratio(weights[i], later), 0, UINT8_MAX);
        }
    }
}

bq_status bql_tone_trainer_build(const bql_tone_trainer *trainer, uint8_t **data, size_t *size,
                                 bql_error *error)
{
    if (trainer == NULL || data == NULL || size == NULL) {
        return BQL_FAIL(error, BQ_ERROR_ARGUMENT, "a build needs a trainer and a place for its result");
    }
    *data = NULL;
    *size = 0;
    if (trainer->images == 0) {
        return BQL_FAIL(error, BQ_ERROR_ARGUMENT, "there is no grey or colour image to learn from");
    }
    bq_buffer file = {0};
    if (!bql_start_plain_dictionary(&file, error)) {
        return BQ_ERROR_MEMORY;
    }
    bq_put_varint(&file, BQ_SECTION_TONE_PRIORS);
    bq_put_varint(&file, BQ_TONE_PRIORS_SIZE);
    uint8_t *const priors = bq_buffer_extend(&file, BQ_TONE_PRIORS_SIZE);
    if (!bql_buffer_is_whole(&file, error)) {
        bq_buffer_free(&file);
        return BQ_ERROR_MEMORY;
    }
    for (uint32_t at = 0; at < BQ_TONE_PRIORS_SIZE; at += BQ_TOKENS) {
        write_context((bq_effort)(at / bq_tone_table(1, 0)), trainer->counts.of + at, priors + at);
    }
    bq_store_be32(file.data + BQ_DICTIONARY_ID_AT, bq_dictionary_id(file.data, file.size));
    *data = file.data;
    *size = file.size;
    return BQ_OK;
}
