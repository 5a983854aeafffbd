#include "codec/container/lost_tiles.h"

enum { STRIPE_WIDTH = 4 };

static uint32_t extreme_index(const bq_storage *storage, bool is_lightest)
{
    uint32_t best = 0;
    uint32_t best_score = 0;
    for (uint32_t index = 0; index < storage->palette_size && index <= storage->maximum; index++) {
        const uint16_t *const entry = storage->palette + (size_t)index * storage->palette_channels;
        const uint32_t sum = (uint32_t)entry[0] + entry[1] + entry[2];
        if ((is_lightest ? sum : ~sum) > best_score) {
            best = index;
            best_score = is_lightest ? sum : ~sum;
        }
    }
    return best;
}

static void fill_row(const bq_image *pixels, uint8_t *row, uint32_t phase, const uint64_t shades[2],
                     uint32_t opaque)
{
    const uint32_t channels = bq_channels_of(pixels->layout);
    const uint32_t size = bq_sample_bytes(pixels->layout);
    for (size_t x = 0; x < pixels->width; x++) {
        for (uint32_t channel = 0; channel < channels; channel++) {
            const bool is_alpha = bq_is_tone(pixels->layout) && channels % 2 == 0 && channel == channels - 1;
            bq_store_bits(row + (x * channels + channel) * size, size,
                          is_alpha ? opaque : shades[(x + phase) / STRIPE_WIDTH % 2]);
        }
    }
}

void bq_fill_as_lost(const bq_storage *storage, bq_rectangle place, const bq_image *pixels)
{
    /* Large and positive as any type of number, or else not a number. */
    uint64_t shades[2] = {0, bq_is_numbers(pixels->layout) ? UINT64_C(0x7F7F7F7F7F7F7F7F) : storage->maximum};
    if (storage->mapping == BQ_MAPPING_PALETTE) {
        shades[0] = extreme_index(storage, false);
        shades[1] = extreme_index(storage, true);
    }
    for (uint32_t y = 0; y < pixels->height; y++) {
        uint8_t *const row = pixels->pixels + y * pixels->stride;
        const uint32_t phase = (place.y + y) % (2 * STRIPE_WIDTH);
        if (pixels->layout == BQ_LAYOUT_BITS) {
            memset(row, 0xF0F0 >> (8 - phase) & UINT8_MAX, bq_row_bytes(pixels->width));
            row[bq_row_bytes(pixels->width) - 1] &= (uint8_t)~bq_padding_bits(pixels->width);
        } else {
            fill_row(pixels, row, phase, shades, storage->maximum);
        }
    }
}

bq_status bq_report_lost_tiles(bq_damage_function report, void *user, const bq_page *page, const bq_job *jobs,
                               size_t count, bq_failure *refusal)
{
    for (const bq_job *job = jobs; job < jobs + count; job++) {
        if (job->fault.status != BQ_OK) {
            const bq_rectangle place = bq_tile_place(page, job->tile_index);
            const bq_damage damage = {BQ_LOST_TILE, bq_fail_at_tile(refusal, page, job->fault),
                                      page->index,  1,
                                      place.x,      place.y,
                                      place.width,  place.height,
                                      refusal->text};
            if (report == NULL || !report(user, &damage)) {
                return damage.status;
            }
            refusal->text[0] = '\0';
        }
    }
    return BQ_OK;
}
