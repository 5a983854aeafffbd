/* The kinds of level 3's tiles, what comes before their pixels, and the setting up of the coder. */
#include "codec/methods/mixing/mix_coder.h"
#include "codec/methods/shapes/print.h"

enum { PERIOD_DIGITS = 4, PICK_REACH = 16, UP_DIGITS = 5, RIGHT_DIGITS = 6, EFFORT_DIGITS = 2 };

_Static_assert(BQ_EFFORT_COUNT == 1 << EFFORT_DIGITS, "any digits name an effort");

static bool code_screen(bq_bit_coder *bits, bq_screen *screen)
{
    screen->is_present = bq_code_bit(bits, BQ_SELDOM, screen->is_present);
    if (!screen->is_present) {
        return true;
    }
    screen->period = 1 + bq_code_digits(bits, PERIOD_DIGITS, screen->period - 1);
    for (size_t i = 0; i < BQ_SCREEN_PICKS; i++) {
        bq_offset *const offset = &screen->picked[i];
        offset->up = (int32_t)bq_code_digits(bits, UP_DIGITS, (uint32_t)offset->up);
        offset->right =
            (int32_t)bq_code_digits(bits, RIGHT_DIGITS, (uint32_t)(offset->right + PICK_REACH)) - PICK_REACH;
        if (!bq_offset_is_valid(*offset) || offset->up > PICK_REACH || offset->right > PICK_REACH) {
            return false;
        }
    }
    return true;
}

/* The smallest files take the first, and should not pay for saying so. */
static bq_effort_level code_effort(bq_bit_coder *bits, bq_effort_level effort)
{
    if (!bq_code_bit(bits, BQ_SELDOM, effort != BQ_EFFORT_FULL)) {
        return BQ_EFFORT_FULL;
    }
    return (bq_effort_level)bq_code_digits(bits, EFFORT_DIGITS, effort);
}

static bq_status code_decisions(bq_tile *tile, bq_mix_coder *self)
{
    tile->reports_regions = true;
    BQ_RUN(tile->settings->cpu, code_mixed)(self);
    return BQ_OK;
}

#if BQ_HAS_ENCODER
/* False if memory runs out. */
static bool survey(const bq_tile *tile, bq_screen *screen, bq_effort_level *effort)
{
    const bool looks_dithered = bq_might_have_screen(tile);
    *effort = bq_find_effort(&tile->canvas, looks_dithered);
    return !looks_dithered || bq_find_screen(tile, screen);
}
#endif

static bq_status code_pixels(bq_tile *tile)
{
    bq_mix_coder self = {.tile = tile, .bits = &tile->coder};
    bq_effort_level effort = BQ_EFFORT_FULL;
#if BQ_HAS_ENCODER
    if (!BQ_IS_DECODING(self.bits) && !survey(tile, &self.screen.screen, &effort)) {
        return BQ_ERROR_MEMORY;
    }
#endif
    if (!code_screen(self.bits, &self.screen.screen)) {
        return BQ_ERROR_DAMAGED;
    }
    effort = code_effort(self.bits, effort);
    self.residuals.is_present = effort == BQ_EFFORT_DITHER && self.screen.screen.period <= 1;
    self.predictor = bq_take_predictor(tile, effort);
    return self.predictor != NULL ? code_decisions(tile, &self) : BQ_ERROR_MEMORY;
}

static bq_status decode_old_pixels(bq_tile *tile)
{
    bq_mix_coder self = {.tile = tile, .bits = &tile->coder};
    bq_glyph_list glyphs = {0};
    const bq_status status =
        code_screen(self.bits, &self.screen.screen) ? bq_code_glyph_list(tile, &glyphs) : BQ_ERROR_DAMAGED;
    if (status != BQ_OK) {
        return status;
    }
    self.old_predictor = BQ_RUN(tile->settings->cpu, start_old_predictor)(tile);
    return self.old_predictor != NULL && bq_start_guide(&self.guide, &glyphs, &tile->canvas, &tile->pool)
               ? code_decisions(tile, &self)
               : BQ_ERROR_MEMORY;
}

static bq_status encode_pixels(bq_tile *tile)
{
    return bq_try_coding(tile, BQ_TILE_MIXED, code_pixels);
}

static bool start_marks(bq_list_coder *list)
{
    bq_tile *const tile = list->tile;
    bq_mix_coder *const self = bq_pool_take(&tile->pool, 1, sizeof *self);
    bq_mark_sheet *const sheet = bq_pool_take(&tile->pool, 1, sizeof *sheet);
    if (self == NULL || sheet == NULL) {
        return false;
    }
    *self = (bq_mix_coder){.tile = tile,
                           .bits = &tile->coder,
                           .predictor = bq_take_predictor(tile, BQ_EFFORT_PRINT),
                           .sheet = sheet};
    list->hooks.model = self;
    list->hooks.code_pixels = BQ_RUN(tile->settings->cpu, code_mixed_mark);
    return self->predictor != NULL;
}

static const bq_print_method level_3 = {BQ_TILE_MIXED_PRINT, encode_pixels, code_pixels,
                                        1 << BQ_TILE_MIXED,  start_marks,   true};

#if BQ_HAS_ENCODER
bq_status bq_encode_level_3(bq_tile *tile)
{
    return bq_encode_print(tile, &level_3);
}
#endif

bq_status bq_decode_level_3(bq_tile *tile)
{
    if (tile->kind == BQ_TILE_OLD_MIXED) {
        return decode_old_pixels(tile);
    }
    return tile->kind == BQ_TILE_MIXED_PRINT ? bq_decode_print(tile, &level_3) : code_pixels(tile);
}
