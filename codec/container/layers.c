#include "codec/container/layers.h"

#include "codec/methods/lossy/refine.h"

bq_status bq_read_layers(bq_layers *layers, bq_reader *reader, bq_rectangle crop, uint32_t passes)
{
    const bq_page *const page = &reader->header.page;
    bq_rectangle tiles = {crop.x / page->tile_width, crop.y / page->tile_height, 0, 0};
    tiles.width = bq_divide_up(crop.x + crop.width, page->tile_width) - tiles.x;
    tiles.height = bq_divide_up(crop.y + crop.height, page->tile_height) - tiles.y;
    layers->tiles = tiles;
    layers->passes = passes;
    const uint64_t count = (uint64_t)tiles.width * tiles.height;
    bq_status status = BQ_OK;
    /* The store grows tile by tile, so that its memory follows the file and not what a header claims. */
    for (size_t i = 0; status == BQ_OK && i < count * (1 + passes); i++) {
        bq_job *const jobs = bq_batch_jobs(&layers->store, i + 1);
        const uint64_t row = tiles.y + i % count / tiles.width;
        const uint64_t record =
            i / count * bq_tile_count(page) + row * bq_tile_columns(page) + tiles.x + i % tiles.width;
        status = jobs != NULL ? bq_reader_read_tile(reader, record, &jobs[i])
                              : bq_fail_plainly(reader->failure, BQ_ERROR_MEMORY);
    }
    return status;
}

static const bq_job *job_of(const bq_layers *layers, const bq_page *page, bq_rectangle place, size_t layer)
{
    const bq_rectangle tiles = layers->tiles;
    const size_t row = layer * tiles.height + place.y / page->tile_height - tiles.y;
    return (const bq_job *)layers->store.jobs.data + row * tiles.width + place.x / page->tile_width - tiles.x;
}

bq_fault bq_layers_fault(const bq_layers *layers, const bq_page *page, bq_rectangle place)
{
    size_t layer = 0;
    while (layer < layers->passes && job_of(layers, page, place, layer)->fault.status == BQ_OK) {
        layer++;
    }
    return job_of(layers, page, place, layer)->fault;
}

bq_status bq_decode_layers(const bq_layers *layers, const bq_page *page, const bq_tile_settings *settings,
                           bq_workspace *workspace, bq_rectangle place, const bq_image *pixels)
{
    const bq_buffer *coded[1 + BQ_MAX_PASSES];
    for (size_t layer = 0; layer <= layers->passes; layer++) {
        coded[layer] = &job_of(layers, page, place, layer)->coded;
    }
    bq_tile_rows lossy = {.area = place};
    const bq_status status = bq_hold_pixels(&lossy, BQ_LAYOUT_BITS, &workspace->coded)
                                 ? bq_decode_tile(settings, workspace, place, coded[0], &lossy.pixels)
                                 : BQ_ERROR_MEMORY;
    return status != BQ_OK ? status
                           : bq_decode_refinement(workspace, &lossy.pixels, coded + 1, page->passes,
                                                  layers->passes, pixels);
}
