/* Level 2 on print: the context coder for the rest, and the guided model for the marks. */
#include "codec/methods/shapes/guided.h"

#include "codec/methods/context/context.h"
#include "codec/methods/quadtree/quadtree.h"
#include "codec/methods/shapes/print.h"

static bool start_guided_model(bq_list_coder *list)
{
    bq_tile *const tile = list->tile;
    bq_guided_model *const model = bq_pool_take(&tile->pool, 1, sizeof *model);
    if (model == NULL) {
        return false;
    }
    model->bits = &tile->coder;
    model->guided = list->set->guided;
    model->dictionary = tile->settings->dictionary;
    bq_probability by_prior[BQ_PRIOR_COUNT];
    bq_list_prior_probabilities(by_prior);
    for (size_t i = 0; i < BQ_COUNT_OF(model->unguided); i++) {
        model->unguided[i] = by_prior[i >> BQ_UNGUIDED_PIXELS];
    }
    list->hooks.model = model;
    list->hooks.code_pixels = BQ_IS_DECODING(&tile->coder) ? BQ_RUN(tile->settings->cpu, decode_guided)
                                                           : BQ_RUN(tile->settings->cpu, encode_guided);
    return true;
}

static const bq_print_method level_2 = {BQ_TILE_PRINT,        BQ_HAS_ENCODER ? bq_encode_level_2 : NULL,
                                        bq_decode_by_context, BQ_CONTEXT_KINDS,
                                        start_guided_model,   false};

#if BQ_HAS_ENCODER
bq_status bq_encode_with_shapes(bq_tile *tile)
{
    return bq_encode_print(tile, &level_2);
}
#endif

bq_status bq_decode_with_shapes(bq_tile *tile)
{
    return tile->kind == BQ_TILE_PRINT ? bq_decode_print(tile, &level_2) : bq_decode_level_1(tile);
}
