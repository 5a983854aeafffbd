/* Reads the samples, which the store has shuffled by their hashes, and descends on them. */
#include "learn/models/network.h"

#include "codec/dictionary/dictionary.h"
#include "learn/base/memory.h"
#include "learn/models/descent.h"

enum {
    FEWEST_SAMPLES = 1 << 14, /* below this, level 2's priors are the better start */
    MOST_SAMPLES = 16 << 20,  /* those with the lowest hashes: 640 MB */
    /* On held-out training images, more steps gain nothing and other rates under 0.3%. */
    MOST_ROUNDS = 6,
    MOST_STEPS = 48 << 20,
    FIRST_RATE = 8
};

static void keep_sample(void *user, const uint64_t *key, uint64_t count)
{
    (void)count; /* above 1 only where two images share a tile, or by a rare chance */
    bq_buffer *const samples = user;
    if (samples->size < MOST_SAMPLES * sizeof(bql_sample)) {
        bq_put_bytes(samples, key, sizeof(bql_sample));
    }
}

bq_status bql_train_network(const bql_count_source *source, const bql_build_settings *settings,
                            bq_buffer *out, bql_error *error)
{
    const bq_array inherited =
        settings->base != NULL ? settings->base->arrays[BQ_ARRAY_NETWORK] : (bq_array){NULL, 0};
    const uint8_t *const start = inherited.size > 0 ? inherited.data : NULL;
    bq_buffer samples = {0};
    bq_status status = source->scan(source->user, BQL_TABLE_SAMPLES, keep_sample, &samples, error);
    const size_t count = samples.size / sizeof(bql_sample);
    status = status != BQ_OK || bql_buffer_is_whole(&samples, error) ? status : BQ_ERROR_MEMORY;
    if (status == BQ_OK && count < FEWEST_SAMPLES && start != NULL) {
        bq_put_bytes(out, start, inherited.size);
    } else if (status == BQ_OK && count >= FEWEST_SAMPLES &&
               bq_buffer_extend(out, BQ_NETWORK_BYTES) != NULL) {
        const bql_descent descent = {bql_step_on_pixel,
                                     samples.data,
                                     count,
                                     bq_min64((uint64_t)count * MOST_ROUNDS, MOST_STEPS),
                                     FIRST_RATE,
                                     "training the network",
                                     settings->is_network_serial,
                                     settings->threads};
        status = bql_descend(&descent, start, out->data, &settings->progress, error);
    }
    bq_buffer_free(&samples);
    return status != BQ_OK || bql_buffer_is_whole(out, error) ? status : BQ_ERROR_MEMORY;
}
