/* Cuts an image into tiles as the codec would, and surveys each tile and, on request, its variants. */
#include "learn/count/outlet.h"

#include <stdlib.h>

#include "codec/methods/context/context.h"
#include "learn/base/memory.h"

enum { TILE_SIDE = 1024 }; /* level 1's */

/* A variant of a tile: flipped, and then with its first rows and columns cut off to shift the grid. */
typedef struct variant {
    bool mirrored;
    bool upside_down;
    uint32_t shift_x;
    uint32_t shift_y;
} variant;

/* With the tile as given, each flip comes twice and each shift of the 8x8 grid's rows and columns about once.
 */
static const variant variants[] = {{true, false, 1, 2},  {false, true, 2, 1}, {true, true, 3, 3},
                                   {false, false, 6, 6}, {true, false, 7, 4}, {false, true, 4, 7},
                                   {true, true, 5, 5}};

typedef struct extraction {
    bq_cpu cpu;
    bq_heap heap;
    bq_buffer canvas_memory;
    bq_buffer variant_memory;
    bql_outlet outlet;
} extraction;

static bool survey_tile(extraction *self, const bq_image *tile, bool as_given)
{
    bq_canvas canvas;
    if (!bq_canvas_prepare(&canvas, &self->canvas_memory, tile->width, tile->height)) {
        return false;
    }
    const bool invert = bq_is_mostly_black(self->cpu, tile);
    if (as_given) {
        bq_canvas_load(&canvas, self->cpu, tile, false);
        bql_survey_plain(&self->outlet, self->cpu, &canvas);
    }
    if (invert || !as_given) {
        bq_canvas_load(&canvas, self->cpu, tile, invert);
    }
    if (!bq_canvas_is_white(&canvas)) {
        bql_survey_quadtree(&self->outlet, self->cpu, &canvas);
        BQ_RUN(self->cpu, count_pixels)(&canvas, self->outlet.sink->dense + BQL_DENSE_PIXELS);
    }
    return true;
}

static bool survey_variant(extraction *self, const bq_image *tile, variant how)
{
    BQ_ASSERT(tile->width <= TILE_SIDE && tile->height <= TILE_SIDE);
    if (tile->width <= how.shift_x || tile->height <= how.shift_y) {
        return true;
    }
    bq_image made = {tile->width - how.shift_x, tile->height - how.shift_y, BQ_LAYOUT_BITS, TILE_SIDE / 8,
                     NULL};
    made.pixels = bq_buffer_scratch(&self->variant_memory, made.stride * made.height);
    if (made.pixels == NULL) {
        return false;
    }
    for (uint32_t y = 0; y < made.height; y++) {
        uint8_t row[TILE_SIDE];
        const uint32_t from = how.upside_down ? made.height - 1 - y : y + how.shift_y;
        BQ_RUN(self->cpu, unpack_row)(tile->pixels + from * tile->stride, tile->width, row);
        for (uint32_t x = 0; how.mirrored && x < tile->width / 2; x++) {
            const uint8_t swapped = row[x];
            row[x] = row[tile->width - 1 - x];
            row[tile->width - 1 - x] = swapped;
        }
        BQ_RUN(self->cpu, pack_row)(row + how.shift_x, made.width, made.pixels + y * made.stride);
    }
    return survey_tile(self, &made, false);
}

bq_status bql_extract_records(const bq_image *image, bool augment, const bql_record_sink *sink,
                              bql_error *error)
{
    BQ_ASSERT(image->layout == BQ_LAYOUT_BITS);
    extraction *const self = bql_resize(NULL, 1, sizeof *self, error);
    if (self == NULL) {
        return BQ_ERROR_MEMORY;
    }
    memset(self, 0, offsetof(extraction, outlet.keys));
    self->cpu = bq_best_cpu();
    self->canvas_memory.heap = self->variant_memory.heap = &self->heap;
    self->outlet.sink = sink;
    bq_status status = BQ_OK;
    for (uint32_t y = 0; y < image->height; y += TILE_SIDE) {
        for (uint32_t x = 0; x < image->width && status == BQ_OK && !self->outlet.failed; x += TILE_SIDE) {
            const bq_image tile = bq_image_part(image, x, y, TILE_SIDE, TILE_SIDE);
            bool has_memory = survey_tile(self, &tile, true);
            for (size_t i = 0; augment && has_memory && i < BQ_COUNT_OF(variants); i++) {
                has_memory = survey_variant(self, &tile, variants[i]);
            }
            status = has_memory ? BQ_OK : BQL_FAIL_HEAP(error, &self->heap);
        }
    }
    for (bql_table table = 0; table < BQL_TABLE_DENSE; table++) {
        bql_outlet_flush(&self->outlet, table);
    }
    status = self->outlet.failed ? BQ_ERROR_IO : status;
    bq_buffer_free(&self->canvas_memory);
    bq_buffer_free(&self->variant_memory);
    free(self);
    return status;
}
