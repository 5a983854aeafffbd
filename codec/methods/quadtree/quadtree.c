/* Level 1's choice between the quadtree and the context coder. The context coder is several times slower, so
 * it is tried only where the quadtree does badly, and its result is kept only if that saves a good part. */
#include "codec/methods/quadtree/quadtree.h"

#include "codec/dictionary/dictionary.h"

/* Percentages, chosen on the training halftones and scans unless said otherwise. */
enum {
    BUSY = 25, /* of the raw size: below it the quadtree stays */
    /* A user's tables can bring a halftone under BUSY, and still lose to the context coder. The value rests
     * on one evaluation image, not on the training images. */
    BUSY_IF_TRAINED = 20,
    NOISY = 75, /* above it the context coder is tried whatever the tile looks like */
    CLEARLY_DITHERED = 75
};

#if BQ_HAS_ENCODER
bq_status bq_encode_level_1(bq_tile *tile)
{
    const size_t raw_size = tile->limit + 1;
    const size_t size = BQ_RUN_GATHERING(tile->settings->cpu, encode_quadtree)(tile);
    bq_keep_trial(tile, BQ_TILE_QUADTREE, size);
    const size_t busy = tile->settings->dictionary->info.name != NULL ? BUSY : BUSY_IF_TRAINED;
    const bool is_dithered = size * 100 >= raw_size * busy && bq_looks_dithered(tile, CLEARLY_DITHERED);
    if (!is_dithered && size * 100 < raw_size * NOISY) {
        return BQ_OK;
    }
    tile->limit -= tile->limit / 16;
    return bq_try_context_coder(tile, is_dithered);
}
#endif

bq_status bq_decode_level_1(bq_tile *tile)
{
    tile->reports_regions = true;
    return tile->kind == BQ_TILE_QUADTREE ? BQ_RUN_GATHERING(tile->settings->cpu, decode_quadtree)(tile)
                                          : bq_decode_by_context(tile);
}
