/* What comes before the pixels of a tile: its template, and the probabilities to start from. */
#include "codec/methods/context/context.h"

#include "codec/dictionary/choose.h"
#include "codec/entropy/numbers.h"
#include "codec/methods/context/band.h"

enum { POSSIBLY_DITHERED = 100 }; /* for bq_looks_dithered(); chosen on the training halftones and scans */
enum { BYTES_TO_LEARN_FROM = 16 << 10 }; /* about ten times what starting without priors costs */
enum { UP_DIGITS = 5, RIGHT_DIGITS = 6 };

static const bq_footprint unprimed_footprint = {4, {{3, 3}, {2, 2}}};

bool bq_start_probabilities(const bq_tile *tile, bq_pixel_model *model)
{
    const bq_template *const template = &model->template;
    BQ_ASSERT(bq_footprint_is_valid(&template->footprint) && template->picked_count <= BQ_MAX_PICKED);
    const size_t count = BQ_DECISION_CONTEXTS +
                         ((size_t)1 << (bq_footprint_pixels(&template->footprint) + template->picked_count));
    bq_history *const history = model->is_primed ? tile->settings->history : NULL;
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
    const size_t primed = model->is_primed ? count : BQ_DECISION_CONTEXTS;

#pragma GCC unroll 8
    for (size_t i = 0; i < primed; i++) {
        probabilities[i] = by_prior[priors[i]];
    }
    for (size_t i = primed; i < count; i++) {
        probabilities[i] = bq_untrained_probability();
    }
    return true;
}

/* Codes the two flags and any picked pixels, and sets the template that they imply. */
static bool code_model(bq_tile *tile, bq_pixel_model *model)
{
    bq_bit_coder *const bits = &tile->coder;
    bq_template *const template = &model->template;
    model->is_dithered = bq_code_bit(bits, BQ_SELDOM, model->is_dithered);
    model->is_primed = !bq_code_bit(bits, BQ_SELDOM, !model->is_primed);
    template->picked_count = model->is_dithered && !model->is_primed ? BQ_PICKS : 0;
    template->footprint = model->is_primed     ? tile->settings->dictionary->footprint
                          : model->is_dithered ? bq_core_footprint
                                               : unprimed_footprint;
    bool valid = true;
    for (uint32_t i = 0; i < template->picked_count; i++) {
        bq_offset *const offset = &template->picked[i];
        offset->up = (int32_t)bq_code_digits(bits, UP_DIGITS, (uint32_t)offset->up);
        offset->right =
            (int32_t)bq_code_digits(bits, RIGHT_DIGITS, (uint32_t)(offset->right + BQ_PICK_REACH)) -
            BQ_PICK_REACH;
        valid &=
            offset->up <= BQ_PICK_REACH && offset->right <= BQ_PICK_REACH && bq_is_in_earlier_front(*offset);
    }
    return valid;
}

static bq_status code_tile(bq_tile *tile, bq_pixel_model model)
{
    if (!code_model(tile, &model)) {
        return BQ_ERROR_DAMAGED;
    }
    const size_t room = bq_front_room(tile->canvas.width) * sizeof(uint64_t);
    uint64_t *const fronts = bq_buffer_scratch(&tile->workspace->sample, room);
    if (fronts == NULL || !bq_start_probabilities(tile, &model)) {
        return BQ_ERROR_MEMORY;
    }
    memset(fronts, 0, room);
    if (!BQ_IS_DECODING(&tile->coder)) {
        BQ_RUN(tile->settings->cpu, encode_fronts)(tile, &model, fronts);
        return BQ_OK;
    }
    uint64_t bits_read[BQ_MAX_BANDS];
    BQ_RUN(tile->settings->cpu, decode_fronts)(tile, &model, fronts, bits_read);
    if (tile->settings->observer.observe != NULL) {
        bq_report_bands(tile, bits_read);
    }
    return BQ_OK;
}

bq_status bq_decode_by_context(bq_tile *tile)
{
    tile->reports_regions = true;
    return tile->kind == BQ_TILE_FRONTS ? code_tile(tile, (bq_pixel_model){0}) : bq_decode_raster(tile);
}

#if BQ_HAS_ENCODER
static bq_status try_model(bq_tile *tile, bq_pixel_model model)
{
    bq_start_encoding(&tile->coder, tile->trial, tile->limit);
    const bq_status status = code_tile(tile, model);
    bq_keep_trial(tile, BQ_TILE_FRONTS, bq_range_finish(&tile->coder.encoder));
    return status;
}

/* False if memory runs out. */
static bool choose_model(const bq_tile *tile, bool is_dithered, bq_pixel_model *model)
{
    *model = (bq_pixel_model){.template.footprint = tile->settings->dictionary->footprint,
                              .is_dithered = is_dithered};
    const bool has_memory = !is_dithered || bq_pick_template_for_fronts(tile, &model->template);
    model->is_primed = model->template.picked_count == 0;
    return has_memory;
}

bq_status bq_try_context_coder(bq_tile *tile, bool is_dithered)
{
    bq_pixel_model model;
    return choose_model(tile, is_dithered, &model) ? try_model(tile, model) : BQ_ERROR_MEMORY;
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

/* The history could not take a trial back, so the primed one goes without it and is repeated if it wins. */
static bq_status try_with_and_without_priors(bq_tile *tile, bq_pixel_model primed)
{
    const bq_tile_settings *const given = tile->settings;
    const size_t limit = tile->limit;
    bq_tile_settings alone = *given;
    alone.history = NULL;
    tile->settings = &alone;
    bq_status status = try_model(tile, primed);
    tile->settings = given;
    const size_t primed_size = tile->out->size;
    if (status == BQ_OK && primed_size >= BYTES_TO_LEARN_FROM) {
        tile->limit--; /* so that the size tells which has won */
        status = try_model(tile, (bq_pixel_model){0});
    }
    if (status != BQ_OK || given->history == NULL || primed_size == 0 || tile->out->size != primed_size) {
        return status;
    }
    tile->out->size = 0;
    tile->limit = limit;
    return try_model(tile, primed);
}

bq_status bq_encode_level_2(bq_tile *tile)
{
    bq_pixel_model model;
    if (!choose_model(tile, bq_looks_dithered(tile, POSSIBLY_DITHERED), &model)) {
        return BQ_ERROR_MEMORY;
    }
    return model.is_primed && may_outgrow_priors(tile) ? try_with_and_without_priors(tile, model)
                                                       : try_model(tile, model);
}
#endif
