#include "codec/methods/lossy/savings.h"

#include "codec/canvas/template.h"
#include "codec/entropy/cost.h"

static const bq_footprint footprint = {4, {{3, 3}, {2, 2}}};

enum {
    TOUCHED = 17,
    /* Much as in a primed coder, a context leans on its ten nearest pixels as on this many samples. */
    PARENT_WEIGHT = 16,
    SHARE_BITS = 16
};

/* The event of the pixel at `bit` of three windows on its row and the two above. */
BQ_INLINE uint32_t event_at(uint32_t own, uint32_t above, uint32_t higher, uint32_t bit)
{
    return (higher >> (bit - 2) & 0x1F) << 12 | (above >> (bit - 3) & 0x7F) << 5 | (own >> bit & 0x1F);
}

void bq_count_events(bq_rate_model *model, const bq_bitmap *page)
{
    memset(model->counts, 0, sizeof model->counts);
    uint64_t flat[2] = {0};
    for (uint32_t y = 0; y < page->height; y++) {
        for (uint32_t x = 0; x < page->width; x += 8) {
            const uint8_t *const byte = bq_bitmap_byte(page, (bq_point){x, y});
            const uint32_t own = bq_load_be32(byte - 1);
            const uint32_t above = bq_load_be32(byte - page->stride - 1);
            const uint32_t higher = bq_load_be32(byte - 2 * page->stride - 1);
            const uint32_t colour = 0 - (own >> 16 & 1);
            if ((((own ^ colour) | (above ^ colour) | (higher ^ colour)) & 0x0FFFE000) == 0) {
                flat[colour & 1] += 8;
                continue;
            }
            for (uint32_t bit = 16; bit < 24; bit++) {
                model->counts[event_at(own, above, higher, bit)]++;
            }
        }
    }
    model->counts[0] += flat[0];
    model->counts[BQ_RATE_EVENTS - 1] += flat[1];
}

/* Of a context's two events. `parent` has their shares in the smaller footprint. */
static void price_context(const uint64_t counts[2], const uint64_t parent[2], uint16_t costs[2])
{
    const uint64_t zeros = (counts[0] << SHARE_BITS) + PARENT_WEIGHT * parent[0];
    const uint64_t ones = (counts[1] << SHARE_BITS) + PARENT_WEIGHT * parent[1];
    costs[0] = (uint16_t)(bq_cost(zeros, zeros + ones) >> (BQ_COST_SHIFT - BQ_RATE_SHIFT));
    costs[1] = (uint16_t)(bq_cost(ones, zeros + ones) >> (BQ_COST_SHIFT - BQ_RATE_SHIFT));
}

void bq_price_events(bq_rate_model *model)
{
    uint64_t parents[BQ_SIGNATURE_COSTS] = {0};
    for (uint32_t event = 0; event < BQ_RATE_EVENTS; event++) {
        if (model->counts[event] > 0) {
            parents[bq_narrow_context(event / 2, &footprint, &bq_signature_footprint) * 2 + event % 2] +=
                model->counts[event];
        }
    }
    uint64_t shares[BQ_SIGNATURE_COSTS];
    for (uint32_t event = 0; event < BQ_SIGNATURE_COSTS; event++) {
        shares[event] =
            1 + ((2 * parents[event] + 1) << SHARE_BITS) / (2 * (parents[event] + parents[event ^ 1]) + 2);
    }
    /* Most contexts are never seen, and cost what their parent does. */
    uint16_t unseen[BQ_SIGNATURE_COSTS];
    for (uint32_t event = 0; event < BQ_SIGNATURE_COSTS; event += 2) {
        price_context((const uint64_t[]){0, 0}, shares + event, unseen + event);
    }
    for (uint32_t event = 0; event < BQ_RATE_EVENTS; event += 2) {
        const size_t parent = 2 * (size_t)bq_narrow_context(event / 2, &footprint, &bq_signature_footprint);
        if ((model->counts[event] | model->counts[event + 1]) == 0) {
            memcpy(model->costs + event, unseen + parent, 2 * sizeof *unseen);
        } else {
            price_context(model->counts + event, shares + parent, model->costs + event);
        }
    }
}

/* The events that hold the pixel. In the one at index i, the pixel is bit i. */
BQ_INLINE void list_touched(const bq_bitmap *page, bq_point at, uint32_t events[TOUCHED])
{
    uint32_t rows[5];
    for (int32_t down = -2; down <= 2; down++) {
        rows[down + 2] = bq_bitmap_window(page, at, down);
    }
    for (uint32_t i = 0; i < 5; i++) {
        events[i] = event_at(rows[2], rows[1], rows[0], BQ_BITMAP_CENTRE - i);
    }
    for (uint32_t i = 0; i < 7; i++) {
        events[5 + i] = event_at(rows[3], rows[2], rows[1], BQ_BITMAP_CENTRE + 3 - i);
    }
    for (uint32_t i = 0; i < 5; i++) {
        events[12 + i] = event_at(rows[4], rows[3], rows[2], BQ_BITMAP_CENTRE + 2 - i);
    }
}

int32_t bq_flip_saving(const bq_rate_model *model, const bq_bitmap *page, bq_point at)
{
    uint32_t events[TOUCHED];
    list_touched(page, at, events);
    int32_t saving = 0;
#pragma GCC unroll 17
    for (uint32_t i = 0; i < TOUCHED; i++) {
        saving += model->costs[events[i]] - model->costs[events[i] ^ 1U << i];
    }
    return saving;
}

void bq_flip_and_recount(bq_rate_model *model, const bq_bitmap *page, bq_point at)
{
    uint32_t events[TOUCHED];
    list_touched(page, at, events);
    for (uint32_t i = 0; i < TOUCHED; i++) {
        /* Near the page's border some of them lie outside it, and were never counted. */
        model->counts[events[i]] -= model->counts[events[i]] > 0;
        model->counts[events[i] ^ 1U << i]++;
    }
    bq_flip_pixel(page, at);
}
