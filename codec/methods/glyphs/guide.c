#include "codec/methods/glyphs/guide.h"

typedef enum event { COMPLETED, PAINTED } event;

enum { SIDE_MARGIN = 8 };

static void schedule(const bq_guide *guide, uint32_t index)
{
    const bq_glyph glyph = guide->list->glyphs[index];
    const bq_glyph_class class = guide->list->classes[glyph.class];
    BQ_ASSERT(glyph.x + class.width <= guide->outline.width &&
              glyph.y + class.height <= guide->outline.height);
    const uint32_t rows[2] = {glyph.y + class.height, glyph.y - bq_min(glyph.y, BQ_GUIDE_REACH)};
    for (event kind = COMPLETED; kind <= PAINTED; kind++) {
        guide->next[kind][index] = guide->first[kind][rows[kind]];
        guide->first[kind][rows[kind]] = (uint16_t)(index + 1);
    }
    for (uint32_t y = glyph.y / BQ_BLOCK; y <= (glyph.y + class.height - 1) / BQ_BLOCK; y++) {
        for (uint32_t x = glyph.x / BQ_BLOCK; x <= (glyph.x + class.width - 1) / BQ_BLOCK; x++) {
            guide->touched[y * BQ_MAX_STRIP_BLOCKS + x] = 1;
        }
    }
}

bool bq_start_guide(bq_guide *guide, const bq_glyph_list *list, const bq_canvas *canvas, bq_pool *pool)
{
    *guide = (bq_guide){.list = list};
    if (list->count == 0) {
        return true;
    }
    guide->stride = canvas->width + SIDE_MARGIN;
    guide->outline = *canvas;
    const size_t cells_before = BQ_GUIDE_REACH * guide->stride + SIDE_MARGIN;
    const size_t rows = canvas->height + BQ_GUIDE_REACH;
    guide->cells = bq_pool_take(pool, cells_before + rows * guide->stride + SIDE_MARGIN, 1);
    guide->outline.origin = bq_pool_take(pool, BQ_MARGIN_ROWS + rows, canvas->stride);
    guide->touched = bq_pool_take(pool, bq_divide_up(canvas->height, BQ_BLOCK), BQ_MAX_STRIP_BLOCKS);
    for (event kind = COMPLETED; kind <= PAINTED; kind++) {
        guide->first[kind] = bq_pool_take(pool, canvas->height + 1, sizeof(uint16_t));
        guide->next[kind] = bq_pool_take(pool, list->count, sizeof(uint16_t));
    }
    guide->sums = bq_pool_take(pool, list->class_count, sizeof *guide->sums);
    for (uint32_t i = 0; i < list->class_count && !pool->failed; i++) {
        guide->sums[i].black =
            bq_pool_take(pool, list->classes[i].height, list->classes[i].width * sizeof(uint16_t));
    }
    if (pool->failed) {
        return false;
    }
    guide->cells += cells_before;
    guide->outline.origin += BQ_MARGIN_ROWS * canvas->stride;
    for (uint32_t i = 0; i < list->count; i++) {
        schedule(guide, i);
    }
    return true;
}

static void add_box(const bq_guide *guide, const bq_canvas *canvas, bq_glyph glyph)
{
    const bq_glyph_class class = guide->list->classes[glyph.class];
    bq_class_sum *const sum = &guide->sums[glyph.class];
    uint16_t *black = sum->black;
    for (uint32_t y = glyph.y; y < glyph.y + class.height; y++) {
        const uint8_t *const row = bq_canvas_row(canvas, y);
        for (uint32_t x = glyph.x; x < glyph.x + class.width; x++, black++) {
            *black = (uint16_t)(*black + bq_pixel_at(row, x));
        }
    }
    sum->boxes++;
}

/* Where boxes overlap the greater cell stays, so their order does not matter. */
static void paint_box(const bq_guide *guide, bq_glyph glyph)
{
    const bq_glyph_class class = guide->list->classes[glyph.class];
    const bq_class_sum *sum = &guide->sums[glyph.class];
    uint32_t support = bq_min(BQ_SUPPORT_ONE_BOX + bq_top_bit(sum->boxes | 1), BQ_SUPPORT_MOST);
    if (sum->boxes == 0) {
        sum = class.parent == BQ_NO_CLASS ? sum : &guide->sums[class.parent];
        support = sum->boxes == 0 ? BQ_SUPPORT_NONE : BQ_SUPPORT_PARENT;
    }
    const uint32_t boxes = bq_max(sum->boxes, 1);
    const uint16_t *black = sum->black;
    for (uint32_t y = glyph.y; y < glyph.y + class.height; y++) {
        uint8_t *const cells = guide->cells + y * guide->stride;
        uint8_t *const outline = bq_canvas_row(&guide->outline, y);
        for (uint32_t x = glyph.x; x < glyph.x + class.width; x++, black++) {
            /* The two extremes are kept for pixels on which all boxes agree. */
            const uint32_t shade = *black == 0 ? 0 : 1 + (BQ_DARKEST_SHADE - 1U) * *black / boxes;
            cells[x] = (uint8_t)bq_max(cells[x], shade << BQ_SUPPORT_BITS | support);
            outline[x / 8] |= (uint8_t)(shade / 8 << (7 - x % 8));
        }
    }
}

void bq_advance_guide(const bq_guide *guide, const bq_canvas *canvas, uint32_t y)
{
    if (guide->cells == NULL) {
        return;
    }
    for (uint32_t link = guide->first[COMPLETED][y]; link != 0; link = guide->next[COMPLETED][link - 1]) {
        add_box(guide, canvas, guide->list->glyphs[link - 1]);
    }
    for (uint32_t link = guide->first[PAINTED][y]; link != 0; link = guide->next[PAINTED][link - 1]) {
        paint_box(guide, guide->list->glyphs[link - 1]);
    }
}
