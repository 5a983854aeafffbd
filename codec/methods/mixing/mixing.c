/* The kinds of level 3's tiles, what comes before their pixels, and the setting up of the coder. */
#include "codec/dictionary/dictionary.h"
#include "codec/methods/mixing/mix_coder.h"
#include "codec/methods/shapes/print.h"

enum {
    PERIOD_DIGITS = 4,
    PICK_REACH = 16,
    UP_DIGITS = 5,
    RIGHT_DIGITS = 6,
    PIXELS_PER_CORRECTOR = 16,
    FEWEST_CORRECTOR_BITS = 12,
    MOST_CORRECTOR_BITS = 17, /* 28 MB in all */
    /* On held-out training images, a tile of this many pixels gains from a faster first layer. */
    LARGE_TILE = 1 << 19,
    FIRST_RATE = 8,
    LATER_RATES = 10
};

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

/* A tile's marks carry on with the predictor of its rest, and a group's tiles with that of the tile before.
 */
static bq_predictor *start_predictor(bq_tile *tile)
{
    bq_history *const history = tile->settings->history;
    bq_buffer *const memory = history != NULL ? &history->model : &tile->workspace->model;
    if (history != NULL ? memory->size > 0 : tile->has_model) {
        return bq_buffer_aligned(memory, memory->size - BQ_CACHE_LINE);
    }
    tile->has_model = true;
    const uint32_t pixels = tile->canvas.width * tile->canvas.height;
    const uint32_t wanted = bq_top_bit(pixels / PIXELS_PER_CORRECTOR | 1);
    const uint32_t corrector_bits = bq_min(bq_max(wanted, FEWEST_CORRECTOR_BITS), MOST_CORRECTOR_BITS);
    const size_t size = sizeof(bq_predictor) + (BQ_KEYS * sizeof(bq_corrector) << corrector_bits);
    bq_predictor *const self = bq_buffer_aligned(memory, size);
    if (self == NULL) {
        return NULL;
    }
    memset((uint8_t *)self + sizeof self->network, 0, size - sizeof self->network);
    const bq_array stored = tile->settings->dictionary->arrays[BQ_ARRAY_NETWORK];
    self->is_trained = stored.size > 0;
    bq_load_network(&self->network, self->is_trained ? stored.data : NULL);
    self->rates = (bq_rates){pixels >= LARGE_TILE ? FIRST_RATE - 1 : FIRST_RATE, LATER_RATES, LATER_RATES};
    self->corrector_bits = corrector_bits;
    self->correctors = (bq_corrector *)(self + 1);
    return self;
}

/* An encoder lists no glyphs: only the first release did. */
static bq_status code_pixels(bq_tile *tile)
{
    bq_mix_coder self = {.tile = tile, .bits = &tile->coder};
    bq_glyph_list glyphs = {0};
    if (!BQ_IS_DECODING(self.bits) && bq_might_have_screen(tile) &&
        !bq_find_screen(tile, &self.screen.screen)) {
        return BQ_ERROR_MEMORY;
    }
    const bq_status status =
        code_screen(self.bits, &self.screen.screen) ? bq_code_glyph_list(tile, &glyphs) : BQ_ERROR_DAMAGED;
    if (status != BQ_OK) {
        return status;
    }
    self.predictor = start_predictor(tile);
    if (self.predictor == NULL || !bq_start_guide(&self.guide, &glyphs, &tile->canvas, &tile->pool)) {
        return BQ_ERROR_MEMORY;
    }
    tile->reports_regions = true;
    BQ_RUN(tile->settings->cpu, code_mixed)(&self);
    return BQ_OK;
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
    *self = (bq_mix_coder){
        .tile = tile, .bits = &tile->coder, .predictor = start_predictor(tile), .sheet = sheet};
    list->hooks.model = self;
    list->hooks.code_pixels = BQ_RUN(tile->settings->cpu, code_mixed_mark);
    return self->predictor != NULL;
}

static const bq_print_method level_3 = {encode_pixels, code_pixels, 1 << BQ_TILE_MIXED, start_marks, true};

#if BQ_HAS_ENCODER
bq_status bq_encode_level_3(bq_tile *tile)
{
    return bq_encode_print(tile, &level_3);
}
#endif

bq_status bq_decode_level_3(bq_tile *tile)
{
    return tile->kind == BQ_TILE_PRINT ? bq_decode_print(tile, &level_3) : code_pixels(tile);
}
