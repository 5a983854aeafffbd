/* Level 1's choice of coding, from a small sample of the tile. Most tiles take the quadtree: as a wavefront,
 * which is faster, or row by row, which saves a few bytes. Halftones take the dither coder. The context coder
 * is several times slower than either, and is tried only where they do badly. */
#include "codec/methods/quadtree/quadtree.h"

#include "codec/methods/quadtree/grid.h"

#if BQ_HAS_ENCODER
enum {
    PROBES = 128,
    PROBED_PAIRS = PROBES * 63, /* of pixels side by side */
    /* Changes of colour along a tile's rows. On the training images so many take about 1,500 bytes, of which
     * the wavefront's streams waste half a percent. */
    CHANGES_FOR_WAVEFRONT = 4000,
    /* In the sample. At the same rate, a tile with fewer takes the quadtree under a fifth of its raw size. */
    CHANGES_FOR_DITHER = PROBED_PAIRS / 16,
    /* The dither coder starts without priors, and needs a few tens of rows to learn. */
    PIXELS_FOR_DITHER = 1 << 16,
    /* Of the raw size, as a few strips of a halftone show it. Below it the quadtree is about as small as the
     * dither coder on the training halftones, and several times as fast. */
    EASY_PERCENT = 20,
    SAMPLED_STRIPS = 3,
    NOISY_PERCENT = 75 /* of the raw size */
};

static uint32_t sample_changes(const bq_canvas *canvas)
{
    uint32_t changes = 0;
    for (uint32_t i = 0; i < PROBES; i++) {
        const uint64_t word = bq_load_be64(bq_probe_canvas(canvas, i, sizeof word));
        changes += bq_count_ones((word ^ word >> 1) << 1);
    }
    return changes;
}

/* Codes a few strips, each as a tile of its own. The tables do well on a screen that they have been trained
 * on. */
static bool is_easy_for_quadtree(const bq_tile *tile)
{
    bq_tile strip = *tile;
    strip.canvas.height = BQ_BLOCK;
    size_t size = 0;
    for (uint32_t i = 0; i < SAMPLED_STRIPS; i++) {
        const uint32_t y = tile->canvas.height * (2 * i + 1) / (2 * SAMPLED_STRIPS) / BQ_BLOCK * BQ_BLOCK;
        strip.canvas.origin = bq_canvas_row(&tile->canvas, y);
        size += BQ_RUN(tile->settings->cpu, encode_quadtree)(&strip);
    }
    return 100 * size < (size_t)EASY_PERCENT * SAMPLED_STRIPS * BQ_BLOCK * bq_row_bytes(tile->canvas.width);
}

bq_status bq_encode_level_1(bq_tile *tile)
{
    const bq_cpu cpu = tile->settings->cpu;
    const bq_canvas *const canvas = &tile->canvas;
    const bq_dictionary *const dictionary = tile->settings->dictionary;
    const size_t noisy_size = tile->limit * NOISY_PERCENT / 100;
    const uint64_t pixels = (uint64_t)canvas->width * canvas->height;
    const uint32_t changes = sample_changes(canvas);
    bq_taps taps;
    const bool is_dithered = changes >= CHANGES_FOR_DITHER && BQ_RUN(cpu, find_taps)(canvas, &taps);
    if (is_dithered && pixels >= PIXELS_FOR_DITHER && !is_easy_for_quadtree(tile)) {
        const bq_status status = BQ_RUN(cpu, encode_dither)(tile, &taps);
        /* A user's tables may know this very screen, so they get their turn. */
        if (status != BQ_OK || (dictionary->info.name != NULL && tile->limit < noisy_size)) {
            return status;
        }
    }
    const bool is_wavefront =
        dictionary->has_runs && changes * pixels >= (uint64_t)CHANGES_FOR_WAVEFRONT * PROBED_PAIRS;
    if (!is_wavefront) {
        bq_keep_trial(tile, BQ_TILE_QUADTREE, BQ_RUN(cpu, encode_quadtree)(tile));
    } else if (BQ_RUN(cpu, encode_wavefront)(tile) != BQ_OK) {
        return BQ_ERROR_MEMORY;
    }
    if (tile->limit < noisy_size && !(is_dithered && pixels < PIXELS_FOR_DITHER)) {
        return BQ_OK;
    }
    if (is_wavefront) {
        bq_leave_grid(canvas);
    }
    tile->limit -= tile->limit / 16;
    return bq_try_context_coder(tile, is_dithered);
}
#endif

bq_status bq_decode_level_1(bq_tile *tile)
{
    const bq_cpu cpu = tile->settings->cpu;
    tile->reports_regions = tile->kind != BQ_TILE_DITHER;
    switch (tile->kind) {
    case BQ_TILE_QUADTREE:
        return BQ_RUN(cpu, decode_quadtree)(tile);
    case BQ_TILE_WAVEFRONT:
        return BQ_RUN(cpu, decode_wavefront)(tile);
    case BQ_TILE_DITHER:
        return BQ_RUN(cpu, decode_dither)(tile);
    default:
        return bq_decode_by_context(tile);
    }
}
