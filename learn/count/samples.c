/* Cuts an image into tiles as level 3 would, and takes samples from each and, on request, from its flips. */
#include "learn/base/memory.h"
#include "learn/count/records.h"
#include "learn/count/sample.h"
#include "learn/glyphs/marks.h"

enum {
    /* A tile gives about this many samples, and one more for every so many that it has. Small images then
     * give all that they have, and a few large ones do not swamp the rest. Flips share the quota. */
    BASE_QUOTA = 12288,
    ONE_MORE_IN = 8,
    MIRRORED = 1,
    UPSIDE_DOWN = 2,
    FLIPS = 4
};

typedef struct extraction {
    const bql_record_sink *sink;
    uint32_t copies;
    bool failed;
    bq_tile_settings settings;
    bq_workspace workspace;
    bq_buffer flipped;
} extraction;

static uint32_t choose_share(void *user, uint32_t examples)
{
    const extraction *const self = user;
    const uint64_t quota = (BASE_QUOTA + examples / ONE_MORE_IN) / self->copies;
    return quota >= examples ? UINT32_MAX : (uint32_t)((quota << 32) / examples);
}

static void take(void *user, uint32_t hash, const bq_example *example)
{
    extraction *const self = user;
    const bql_sample sample = bql_pack_sample(hash, example);
    self->failed = self->failed || !self->sink->add(self->sink->user, BQL_TABLE_SAMPLES, sample.words, 1, 1);
}

/* The result has no pixels if memory runs out. */
static bq_image flip(extraction *self, const bq_image *tile, uint32_t flips)
{
    BQ_ASSERT(tile->width <= BQ_MAX_TILE_SIDE && flips > 0 && flips < FLIPS);
    bq_image made = {tile->width, tile->height, BQ_LAYOUT_BITS, bq_row_bytes(tile->width), NULL};
    made.pixels = bq_buffer_scratch(&self->flipped, made.stride * made.height);
    for (uint32_t y = 0; made.pixels != NULL && y < made.height; y++) {
        const uint8_t *const from =
            tile->pixels + (flips & UPSIDE_DOWN ? made.height - 1 - y : y) * tile->stride;
        uint8_t row[BQ_MAX_TILE_SIDE];
        for (uint32_t x = 0; x < made.width; x++) {
            row[flips & MIRRORED ? made.width - 1 - x : x] = (uint8_t)bq_pixel_at(from, x);
        }
        BQ_RUN(self->settings.cpu, pack_row)(row, made.width, made.pixels + y * made.stride);
    }
    return made;
}

static bq_status sample_tile(extraction *self, const bq_image *pixels)
{
    const bq_cpu cpu = self->settings.cpu;
    bq_tile tile = {
        .settings = &self->settings, .workspace = &self->workspace, .pool.heap = self->settings.heap};
    if (pixels->pixels == NULL ||
        !bq_canvas_prepare(&tile.canvas, &self->workspace.canvas, pixels->width, pixels->height)) {
        return BQ_ERROR_MEMORY;
    }
    bq_canvas_load(&tile.canvas, cpu, pixels, bq_is_mostly_black(cpu, pixels));
    if (bq_canvas_is_white(&tile.canvas)) {
        return BQ_OK;
    }
    const bq_status status = bq_sample_mixed(&tile, &(bq_sampler){self, choose_share, take, bql_plan_glyphs});
    return self->failed ? BQ_ERROR_IO : status;
}

bq_status bql_extract_samples(const bq_image *image, bool augment, const bql_record_sink *sink,
                              bql_error *error)
{
    BQ_ASSERT(image->layout == BQ_LAYOUT_BITS);
    bq_heap heap = {0};
    extraction self = {.sink = sink,
                       .copies = augment ? FLIPS : 1,
                       .settings = {.method = BQ_METHOD_LEVEL_3, .cpu = bq_best_cpu(), .heap = &heap},
                       .workspace = BQ_WORKSPACE_ON(&heap),
                       .flipped.heap = &heap};
    bq_status status = BQ_OK;
    for (uint32_t y = 0; y < image->height; y += BQ_MAX_TILE_SIDE) {
        for (uint32_t x = 0; x < image->width && status == BQ_OK; x += BQ_MAX_TILE_SIDE) {
            const bq_image tile = bq_image_part(image, x, y, BQ_MAX_TILE_SIDE, BQ_MAX_TILE_SIDE);
            status = sample_tile(&self, &tile);
            for (uint32_t flips = 1; flips < self.copies && status == BQ_OK; flips++) {
                const bq_image flipped = flip(&self, &tile, flips);
                status = sample_tile(&self, &flipped);
            }
            status = status == BQ_ERROR_MEMORY ? BQL_FAIL_HEAP(error, &heap) : status;
        }
    }
    bq_workspace_free(&self.workspace);
    bq_buffer_free(&self.flipped);
    return status;
}
