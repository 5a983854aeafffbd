/* Takes some of level 3's decisions from each piece, shuffles them, and descends gently. */
#include "learn/models/tuning.h"

#include "learn/base/memory.h"
#include "learn/base/tasks.h"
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

enum { SHUFFLE_LOOKAHEAD = 16 }; /* samples; it hides the wait for memory */

/* A piece's part of the samples. It has room for its quota whichever thread comes to it. */
typedef struct plot {
    bql_sample *samples;
    uint32_t quota;
    uint32_t count;
} plot;

typedef struct scratch {
    bq_workspace workspace;
    bq_buffer pixels;
} scratch;

typedef struct sampling {
    const bql_page_sample *sample;
    bq_heap heap;
    bq_tile_settings settings;
    bql_sample *samples;
    size_t count;
    plot *plots; /* for each piece */
    scratch *workers;
} sampling;

static uint32_t choose_share(void *user, uint32_t examples)
{
    const plot *const own = user;
    return own->quota >= examples ? UINT32_MAX : (uint32_t)(((uint64_t)own->quota << 32) / examples);
}

static void take(void *user, uint32_t hash, const bq_example *example)
{
    plot *const own = user;
    if (own->count < own->quota) {
        own->samples[own->count++] = bql_pack_sample(hash, example);
    }
}

static bq_status sample_piece(void *user, uint32_t index, uint32_t worker, bql_error *error)
{
    sampling *const self = user;
    scratch *const memory = &self->workers[worker];
    const bq_image pixels = bql_draw_piece(self->sample, index, &memory->pixels, error);
    if (pixels.pixels == NULL) {
        return BQ_ERROR_MEMORY;
    }
    bq_tile tile = {.settings = &self->settings,
                    .workspace = &memory->workspace,
                    .pool.heap = &self->heap,
                    .pixels = &pixels};
    if (!bq_canvas_prepare(&tile.canvas, &memory->workspace.canvas, pixels.width, pixels.height)) {
        return BQL_FAIL_HEAP(error, &self->heap);
    }
    bq_canvas_load(&tile.canvas, self->settings.cpu, &pixels, false);
    plot own = self->plots[index]; /* a copy, which shares no cache line with another thread's */
    if (bq_sample_mixed(&tile, &(bq_sampler){&own, choose_share, take, NULL}) != BQ_OK) {
        return BQL_FAIL_HEAP(error, &self->heap);
    }
    self->plots[index] = own;
    return BQ_OK;
}

static bool lay_out_plots(sampling *self, bql_error *error)
{
    const bql_page_sample *const sample = self->sample;
    self->plots = bql_allocate(sample->count, sizeof *self->plots, error);
    if (self->plots == NULL) {
        return false;
    }
    size_t room = 0;
    for (uint32_t i = 0; i < sample->count; i++) {
        const bql_piece *const piece = bql_piece_at(sample, i);
        room += self->plots[i].quota = (uint32_t)bq_min64(
            (uint64_t)MOST_SAMPLES * piece->blocks / sample->blocks, (uint64_t)piece->width * piece->height);
    }
    self->samples = bql_resize(NULL, room + 1, sizeof *self->samples, error);
    for (size_t i = 0, first = 0; self->samples != NULL && i < sample->count;
         first += self->plots[i++].quota) {
        self->plots[i].samples = self->samples + first;
    }
    return self->samples != NULL;
}

/* Among the first count + 1. */
static size_t place_of(const bql_sample *sample, size_t count)
{
    return (size_t)((sample->words[0] >> (64 - BQL_SAMPLE_HASH_BITS)) * (count + 1) >> BQL_SAMPLE_HASH_BITS);
}

/* Closes the gaps between the plots. Each sample trades places with an earlier one that its hash picks. */
static void shuffle(sampling *self)
{
    for (uint32_t piece = 0; piece < self->sample->count; piece++) {
        const plot from = self->plots[piece];
        for (size_t i = 0; i < from.count; i++, self->count++) {
            if (i + SHUFFLE_LOOKAHEAD < from.count) {
                const bql_sample *const coming =
                    self->samples +
                    place_of(&from.samples[i + SHUFFLE_LOOKAHEAD], self->count + SHUFFLE_LOOKAHEAD);
                __builtin_prefetch(coming);
                __builtin_prefetch(&coming->words[BQL_SAMPLE_WORDS - 1]);
            }
            const bql_sample next = from.samples[i];
            bql_sample *const place = self->samples + place_of(&next, self->count);
            memmove(self->samples + self->count, place, sizeof *place);
            *place = next;
        }
    }
}

/* Fills `samples`, which the caller frees whatever the result. */
static bq_status sample_pages(sampling *self, const bql_build_settings *settings, bql_error *error)
{
    const bql_tasks pieces = {sample_piece,        self,
                              self->sample->count, settings->threads,
                              &settings->progress, "sampling the pages"};
    const uint32_t workers = bql_worker_count(&pieces);
    self->workers = lay_out_plots(self, error) ? bql_allocate(workers, sizeof *self->workers, error) : NULL;
    bq_status status = BQ_ERROR_MEMORY;
    if (self->workers != NULL) {
        for (uint32_t i = 0; i < workers; i++) {
            self->workers[i].workspace = BQ_WORKSPACE_ON(&self->heap);
        }
        status = bql_run_tasks(&pieces, error);
        for (uint32_t i = 0; i < workers; i++) {
            bq_workspace_free(&self->workers[i].workspace);
            bq_buffer_free(&self->workers[i].pixels);
        }
    }
    if (status == BQ_OK) {
        shuffle(self);
    }
    free(self->workers);
    free(self->plots);
    return status;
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
    sampling self = {.sample = sample,
                     .settings = {.method = BQ_METHOD_LEVEL_3,
                                  .cpu = bq_best_cpu(),
                                  .dictionary = dictionary,
                                  .heap = &self.heap,
                                  .finds_shapes = settings->has_shapes}};
    status = status != BQ_OK ? status : sample_pages(&self, settings, error);
    bq_dictionary_close(dictionary);
    if (status == BQ_OK && self.count >= FEWEST_SAMPLES) {
        const bql_descent descent = {bql_step_on_pixel,
                                     self.samples,
                                     self.count,
                                     (uint64_t)self.count * ROUNDS,
                                     is_inherited ? FIRST_RATE : GENTLE_RATE,
                                     "tuning the network",
                                     settings->is_network_serial,
                                     settings->threads};
        status = bql_descend(&descent, network, network, &settings->progress, error);
    }
    free(self.samples);
    return status;
}
