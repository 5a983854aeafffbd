/* Goes through a tile as level 3's encoder would, and hands some of its decisions to the learner. */
#include "codec/methods/mixing/mix_coder.h"
#include "codec/methods/shapes/matcher.h"

/* What was found in the tile. */
typedef struct hints {
    bq_screen screen;
    bq_glyph_list glyphs;
    bq_marks marks;
} hints;

static bq_status find_hints(bq_tile *tile, const bq_sampler *sampler, hints *found)
{
    const bq_status status = bq_find_print(tile, true, &found->marks);
    if (status != BQ_OK) {
        return status;
    }
    bq_flip_marks(&tile->canvas, &found->marks);
    const bool is_dithered = bq_might_have_screen(tile);
    return (!is_dithered || bq_find_screen(tile, &found->screen)) &&
                   (sampler->plan_glyphs == NULL || found->screen.period > 1 ||
                    sampler->plan_glyphs(tile, is_dithered, &found->glyphs))
               ? BQ_OK
               : BQ_ERROR_MEMORY;
}

static bq_status sample_marks(bq_tile *tile, const bq_marks *marks, bq_mix_coder *self)
{
    self->screen = (bq_screen_model){0};
    self->sheet = bq_pool_take(&tile->pool, 1, sizeof *self->sheet);
    const bq_list_hooks hooks = {BQ_RUN(tile->settings->cpu, code_mixed_mark), self, {NULL, NULL}};
    return self->sheet != NULL ? bq_rehearse_marks(tile, marks, &hooks, &(bool){false}) : BQ_ERROR_MEMORY;
}

static bq_status run_pass(bq_tile *tile, const hints *found, bq_sampling *sampling)
{
    bq_mix_coder self = {
        .tile = tile, .bits = &tile->coder, .screen.screen = found->screen, .sampling = *sampling};
    bq_pool guide_memory = {.heap = tile->pool.heap};
    bq_status status =
        bq_start_guide(&self.guide, &found->glyphs, &tile->canvas, &guide_memory) ? BQ_OK : BQ_ERROR_MEMORY;
    if (status == BQ_OK && !bq_canvas_is_white(&tile->canvas)) {
        BQ_RUN(tile->settings->cpu, code_mixed)(&self);
    }
    bq_pool_free(&guide_memory);
    if (status == BQ_OK && bq_listed_count(&found->marks) > 0) {
        status = sample_marks(tile, &found->marks, &self);
    }
    sampling->share =
        sampling->sampler->choose_share(sampling->sampler->user, self.sampling.worth / BQ_DULL_WEIGHT);
    return status;
}

bq_status bq_sample_mixed(bq_tile *tile, const bq_sampler *sampler)
{
    const bq_canvas *const canvas = &tile->canvas;
    tile->rows_needed = canvas->height;
    bq_sampling sampling = {.sampler = sampler};
    for (uint32_t y = 0; y < canvas->height; y++) {
        sampling.seed = BQ_RUN(tile->settings->cpu, checksum)(sampling.seed, bq_canvas_row(canvas, y),
                                                              bq_row_bytes(canvas->width));
    }
    hints found = {.marks = BQ_MARKS_ON(tile->pool.heap)};
    bq_status status = find_hints(tile, sampler, &found);
    /* The first pass takes nothing, and counts the decisions. */
    for (size_t pass = 0; pass < 2 && status == BQ_OK; pass++) {
        status = run_pass(tile, &found, &sampling);
    }
    bq_marks_free(&found.marks);
    bq_pool_free(&tile->pool);
    return status;
}
