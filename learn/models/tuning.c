/* Takes some of level 3's decisions from each piece, shuffles them, and descends gently. */
#include "learn/models/tuning.h"

#include "learn/base/memory.h"
#include "learn/models/descent.h"

#include <stdlib.h>

enum {
    /* Below this the network is left alone. On held-out masks and slices, tuning on fewer gained nothing. */
    FEWEST_SAMPLES = 1 << 16,
    /* These take 80 MB, and a few seconds a round. More samples gain more than more rounds do. */
    MOST_SAMPLES = 2 << 20,
    ROUNDS = 2,
    /* A faster rate gains more on held-out pages of a collection, but after five photographs it comes near
     * to losing 1% on others. */
    FIRST_RATE = 8,
    GENTLE_RATE = 10 /* it keeps what a network knows: other images of the kind lose about 0.2% */
};

typedef struct sampling {
    bq_heap heap;
    bq_tile_settings settings;
    bq_workspace workspace;
    bq_buffer pixels;
    bq_buffer samples; /* of bql_sample */
    uint64_t quota;    /* of the piece at hand */
} sampling;

static uint32_t choose_share(void *user, uint32_t examples)
{
    const sampling *const self = user;
    return self->quota >= examples ? UINT32_MAX : (uint32_t)((self->quota << 32) / examples);
}

/* Each new sample trades places with one that its hash picks, which keeps them all shuffled. */
static void take(void *user, uint32_t hash, const bq_example *example)
{
    sampling *const self = user;
    const size_t count = self->samples.size / sizeof(bql_sample);
    if (count < MOST_SAMPLES && bq_buffer_extend(&self->samples, sizeof(bql_sample)) != NULL) {
        bql_sample *const samples = (bql_sample *)self->samples.data;
        const size_t place = (size_t)((uint64_t)hash * (count + 1) >> 32);
        samples[count] = samples[place];
        samples[place] = bql_pack_sample(hash, example);
    }
}

static bq_status sample_piece(sampling *self, const bql_page_sample *sample, uint32_t index, bql_error *error)
{
    const bq_image pixels = bql_draw_piece(sample, index, &self->pixels, error);
    if (pixels.pixels == NULL) {
        return BQ_ERROR_MEMORY;
    }
    bq_tile tile = {.settings = &self->settings,
                    .workspace = &self->workspace,
                    .pool.heap = &self->heap,
                    .pixels = &pixels};
    if (!bq_canvas_prepare(&tile.canvas, &self->workspace.canvas, pixels.width, pixels.height)) {
        return BQL_FAIL_HEAP(error, &self->heap);
    }
    bq_canvas_load(&tile.canvas, self->settings.cpu, &pixels, false);
    self->quota = (uint64_t)MOST_SAMPLES * bql_piece_at(sample, index)->blocks / sample->blocks;
    if (bq_sample_mixed(&tile, &(bq_sampler){self, choose_share, take, NULL}) != BQ_OK) {
        return BQL_FAIL_HEAP(error, &self->heap);
    }
    return bql_buffer_is_whole(&self->samples, error) ? BQ_OK : BQ_ERROR_MEMORY;
}

static void *allocate(void *error, size_t size)
{
    return bql_resize(NULL, size, 1, error);
}

static void release(void *error, void *memory)
{
    (void)error;
    free(memory);
}

bq_status bql_tune_network(const bq_buffer *file, uint8_t *network, bool is_inherited,
                           const bql_page_sample *sample, const bql_build_settings *settings,
                           bql_error *error)
{
    bq_dictionary *dictionary = NULL;
    /* This allocator describes its refusals. */
    const bq_allocator allocator = {sizeof allocator, error, allocate, release};
    bq_status status = bq_dictionary_open_with(&allocator, file->data, file->size, file->size, &dictionary);
    if (status != BQ_OK && status != BQ_ERROR_MEMORY) {
        bql_describe(error, "cannot open the new dictionary: %s", bq_status_text(status));
    }
    sampling self = {.settings = {.method = BQ_METHOD_LEVEL_3,
                                  .cpu = bq_best_cpu(),
                                  .dictionary = dictionary,
                                  .heap = &self.heap,
                                  .finds_shapes = settings->has_shapes},
                     .workspace = BQ_WORKSPACE_ON(&self.heap)};
    for (uint32_t i = 0; status == BQ_OK && i <= sample->count; i++) {
        bql_report(&settings->progress, "sampling the pages", i, sample->count);
        status = i < sample->count ? sample_piece(&self, sample, i, error) : BQ_OK;
    }
    bq_workspace_free(&self.workspace);
    bq_buffer_free(&self.pixels);
    bq_dictionary_close(dictionary);
    const size_t count = self.samples.size / sizeof(bql_sample);
    if (status == BQ_OK && count >= FEWEST_SAMPLES) {
        const bql_descent descent = {bql_step_on_pixel,
                                     self.samples.data,
                                     count,
                                     (uint64_t)count * ROUNDS,
                                     is_inherited ? FIRST_RATE : GENTLE_RATE,
                                     "tuning the network"};
        status = bql_descend(&descent, network, network, &settings->progress, error);
    }
    bq_buffer_free(&self.samples);
    return status;
}
