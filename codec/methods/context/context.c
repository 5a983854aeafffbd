/* What comes before the pixels of a tile: its template, and the probabilities to start from. */
#include "codec/methods/context/context.h"
#include "codec/dictionary/choose.h"

enum { POSSIBLY_DITHERED = 100 }; /* for bq_looks_dithered(); chosen on the training halftones and scans */
enum { BYTES_TO_LEARN_FROM = 16 << 10 }; /* about ten times what starting without priors costs */

/* Without picked pixels the template's footprint is the dictionary's. False if memory runs out. */
static bool start_probabilities(const bq_tile *tile, bq_pixel_model *model)
{
    const bq_template *const template = &model->template;
    BQ_ASSERT(bq_footprint_is_valid(&template->footprint) && template->picked_count <= BQ_MAX_PICKED);
    const size_t count = BQ_DECISION_CONTEXTS +
                         ((size_t)1 << (bq_footprint_pixels(&template->footprint) + template->picked_count));
    bq_history *const history = template->picked_count == 0 ? tile->settings->history : NULL;
    bq_buffer *const memory = history != NULL ? &history->model : &tile->workspace->model;
    const bool is_carried_on = history != NULL && memory->size > 0;
    /* The 16 contexts that differ only in the pixels on the left share a cache line. */
    bq_probability *const restrict probabilities = bq_buffer_aligned(memory, count * sizeof(bq_probability));
    model->probabilities = probabilities;
    if (probabilities == NULL || is_carried_on) {
        return probabilities != NULL;
    }
    bq_probability by_prior[BQ_PRIOR_COUNT];
    bq_list_prior_probabilities(by_prior);
    const uint8_t *const priors = tile->settings->dictionary->arrays[BQ_ARRAY_PRIORS].data;
    const size_t primed = template->picked_count == 0 ? count : BQ_DECISION_CONTEXTS;
#pragma GCC unroll 8
    for (size_t i = 0; i < primed; i++) {
        probabilities[i] = by_prior[priors[i]];
    }
    for (size_t i = primed; i < count; i++) {
        probabilities[i] = bq_untrained_probability();
    }
    return true;
}

#if BQ_HAS_ENCODER
static bq_status try_template(bq_tile *tile, const bq_template *template)
{
    bq_pixel_model model = {.template = *template};
    if (!start_probabilities(tile, &model)) {
        return BQ_ERROR_MEMORY;
    }
    const uint32_t count = model.template.picked_count;
    tile->trial[0] = (uint8_t)count;
    size_t size = count > 0;
    for (uint32_t i = 0; i < count; i++) {
        tile->trial[size++] = (uint8_t)model.template.picked[i].up;
        tile->trial[size++] = (uint8_t)(model.template.picked[i].right + BQ_MAX_PICKED_SIDEWAYS);
    }
    size += BQ_RUN_GATHERING(tile->settings->cpu, encode_pixels)(tile, &model, tile->trial + size);
    bq_keep_trial(tile, count > 0 ? BQ_TILE_PICKED_PIXELS : BQ_TILE_PIXELS, size);
    return BQ_OK;
}

bq_status bq_try_context_coder(bq_tile *tile, bool is_dithered)
{
    bq_template template = {.footprint = tile->settings->dictionary->footprint};
    return !is_dithered || bq_pick_template(tile, &template) ? try_template(tile, &template)
                                                             : BQ_ERROR_MEMORY;
}

/* A user's dictionary for print has a large template and firm priors. A large photograph on its pages can do
 * better with neither, and no shipped dictionary can stand in for one tile. */
static bool may_outgrow_priors(const bq_tile *tile)
{
    const bq_dictionary_info *const given = &tile->settings->dictionary->info;
    if (given->name != NULL || !tile->settings->finds_shapes || tile->limit < 4 * BYTES_TO_LEARN_FROM) {
        return false;
    }
    const bq_canvas *const canvas = &tile->canvas;
    const bq_dictionary *const nearest =
        bq_choose_dictionary(bq_shipped, &(bq_image){canvas->width, canvas->height, BQ_LAYOUT_BITS,
                                                     canvas->stride, canvas->origin});
    return nearest != NULL && nearest->info.template_pixels < given->template_pixels;
}

/* Neither trial touches the history, which could not take one back. */
static bq_status try_with_and_without_priors(bq_tile *tile, bool is_dithered)
{
    const bq_template nearest_16 = {bq_core_footprint, 4, {{3, 1}, {-3, 1}, {2, 2}, {-2, 2}}};
    const bq_tile_settings *const given = tile->settings;
    bq_tile_settings alone = *given;
    alone.history = NULL;
    tile->settings = &alone;
    bq_status status = bq_try_context_coder(tile, is_dithered);
    if (status == BQ_OK && tile->out->size >= BYTES_TO_LEARN_FROM && tile->out->data[0] == BQ_TILE_PIXELS) {
        status = try_template(tile, &nearest_16);
    }
    tile->settings = given;
    return status;
}

bq_status bq_encode_level_2(bq_tile *tile)
{
    const bool is_dithered = bq_looks_dithered(tile, POSSIBLY_DITHERED);
    if (may_outgrow_priors(tile)) {
        const size_t limit = tile->limit;
        const bq_status status = try_with_and_without_priors(tile, is_dithered);
        if (status != BQ_OK || tile->settings->history == NULL || tile->out->size == 0 ||
            tile->out->data[0] != BQ_TILE_PIXELS) {
            return status;
        }
        tile->out->size = 0;
        tile->limit = limit;
    }
    return bq_try_context_coder(tile, is_dithered);
}
#endif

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

bq_status bq_decode_by_context(bq_tile *tile)
{
    bq_pixel_model model = {.template.footprint = tile->settings->dictionary->footprint};
    bq_parser parser = {tile->data, tile->size, false};
    if (tile->kind == BQ_TILE_PICKED_PIXELS && !parse_picked(&parser, &model.template)) {
        return BQ_ERROR_DAMAGED;
    }
    if (!start_probabilities(tile, &model)) {
        return BQ_ERROR_MEMORY;
    }
    tile->reports_regions = true;
    BQ_RUN_GATHERING(tile->settings->cpu, decode_pixels)(tile, &model, parser);
    return BQ_OK;
}
