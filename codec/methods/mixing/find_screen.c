/* Finds a halftone's period, and the pixels that predict it best. */
#include "codec/entropy/cost.h"
#include "codec/methods/context/context.h"
#include "codec/methods/mixing/screen_model.h"

enum {
    DITHERED = 100, /* for bq_looks_dithered() */
    SAMPLED_COLUMNS = 128,
    /* Knowing the phase saves over 15% on the training screens, and under 1% on error diffusion. */
    LEAST_SAVING = 5
};

/* What a part of each row would cost with the phase as the only context. */
static uint64_t cost_by_phase(const bq_canvas *canvas, uint32_t period)
{
    uint32_t counts[BQ_MAX_PERIOD * BQ_MAX_PERIOD][2] = {{0}};
    const uint32_t columns = bq_min(canvas->width, SAMPLED_COLUMNS);
    for (uint32_t y = 0; y < canvas->height; y++) {
        const uint8_t *const row = bq_canvas_row(canvas, y);
        const uint32_t first = (y * UINT32_C(0x9E3779B1) >> 16) % (canvas->width - columns + 1);
        for (uint32_t x = first, phase = first % period; x < first + columns; x++) {
            counts[y % period * period + phase][bq_pixel_at(row, x)]++;
            phase = phase + 1 == period ? 0 : phase + 1;
        }
    }
    uint64_t cost = 0;
    for (size_t i = 0; i < BQ_COUNT_OF(counts); i++) {
        cost += bq_learning_cost(counts[i][0], counts[i][1]);
    }
    return cost;
}

static uint32_t find_period(const bq_canvas *canvas)
{
    uint32_t best = 1;
    uint64_t least = cost_by_phase(canvas, 1) / 100 * (100 - LEAST_SAVING);
    for (uint32_t period = 2; period <= BQ_MAX_PERIOD; period++) {
        const uint64_t cost = cost_by_phase(canvas, period);
        if (cost < least) {
            best = period;
            least = cost - cost / 100;
        }
    }
    /* The largest multiple loses little, and catches a dither matrix that nearly repeats within itself. */
    return best > 1 ? BQ_MAX_PERIOD / best * best : best;
}

bool bq_might_have_screen(const bq_tile *tile)
{
    return bq_looks_dithered(tile, DITHERED);
}

bool bq_find_screen(const bq_tile *tile, bq_screen *screen)
{
    bq_template template = {.footprint = bq_largest_footprint};
    if (!bq_pick_template(tile, &template)) {
        return false;
    }
    const uint32_t period = find_period(&tile->canvas);
    if (template.picked_count == BQ_SCREEN_PICKS) {
        *screen = (bq_screen){.is_present = true, .period = period};
        memcpy(screen->picked, template.picked, sizeof screen->picked);
    } else if (period > 1) {
        const int32_t step = (int32_t)period;
        *screen = (bq_screen){true, period, {{0, step}, {-step, 0}, {step, step}, {-step, step}}};
    }
    return true;
}
