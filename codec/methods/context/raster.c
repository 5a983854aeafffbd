/* Reads the first release's tiles, which are in raster order. */
#include "codec/methods/context/context.h"

#include "codec/dictionary/dictionary.h"

static bool parse_picked(bq_parser *parser, bq_template *template)
{
    template->footprint = bq_core_footprint;
    template->picked_count = (uint32_t)bq_get_number(parser, 1);
    bool valid = template->picked_count >= 1 && template->picked_count <= BQ_MAX_PICKED;
    for (uint32_t i = 0; valid && i < template->picked_count; i++) {
        template->picked[i].up = (int32_t)bq_get_number(parser, 1);
        template->picked[i].right = (int32_t)bq_get_number(parser, 1) - BQ_MAX_PICKED_SIDEWAYS;
        valid = bq_offset_is_valid(template->picked[i]);
    }
    return valid && !parser->failed;
}

bq_status bq_decode_raster(bq_tile *tile)
{
    bq_pixel_model model = {.template.footprint = tile->settings->dictionary->footprint,
                            .is_primed = tile->kind == BQ_TILE_PIXELS};
    bq_parser parser = {tile->data, tile->size, false};
    if (!model.is_primed && !parse_picked(&parser, &model.template)) {
        return BQ_ERROR_DAMAGED;
    }
    if (!bq_start_probabilities(tile, &model)) {
        return BQ_ERROR_MEMORY;
    }
    BQ_RUN(tile->settings->cpu, decode_pixels)(tile, &model, parser);
    return BQ_OK;
}
