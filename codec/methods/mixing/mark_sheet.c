#include "codec/methods/mixing/mark_sheet.h"

static bq_canvas clear_canvas(uint8_t *memory, const bq_stamp *stamp)
{
    const bq_canvas canvas = {memory, BQ_SHEET_STRIDE, stamp->width + 2 * BQ_SHEET_CORNER,
                              stamp->height + 2 * BQ_SHEET_CORNER};
    memset(memory, 0, (size_t)canvas.height * BQ_SHEET_STRIDE);
    return canvas;
}

/* The shade where the nudges move it. A quarter of their push did best on training pages. */
static uint32_t nudged_shade(const uint8_t *shade, ptrdiff_t stride, const int32_t nudges[BQ_NUDGES])
{
    return (uint32_t)bq_clamp(*shade + bq_push_of(shade, stride, nudges) / 4, 0, BQ_BLACK_SHADE);
}

bq_canvas bq_lay_out_mark(bq_mark_sheet *sheet, const bq_shape *shape, const bq_listed *mark, bq_guide *guide)
{
    const bq_stamp *const stamp = &mark->stamp;
    const bq_canvas canvas = clear_canvas(sheet->pixels, stamp);
    bq_press_stamp(&canvas, stamp, BQ_SHEET_CORNER, BQ_SHEET_CORNER);
    *guide = (bq_guide){
        .cells = sheet->cells, .stride = canvas.width, .outline = clear_canvas(sheet->outline, stamp)};
    memset(sheet->cells, 0, (size_t)canvas.width * canvas.height);
    const uint32_t support = shape == NULL
                                 ? BQ_SUPPORT_NONE
                                 : bq_min(BQ_SUPPORT_ONE_BOX + bq_top_bit(shape->members), BQ_SUPPORT_MOST);
    for (uint32_t y = 0; y < stamp->height; y++) {
        uint8_t *const cells = bq_guide_cell(guide, BQ_SHEET_CORNER, BQ_SHEET_CORNER + y);
        uint8_t *const outline = bq_canvas_row(&guide->outline, BQ_SHEET_CORNER + y) + BQ_SHEET_CORNER / 8;
        for (uint32_t x = 0; x < stamp->width; x++) {
            const uint32_t shade = shape == NULL ? 0
                                                 : nudged_shade(shape->shades + (size_t)y * shape->stride + x,
                                                                shape->stride, mark->nudges);
            cells[x] = (uint8_t)(shade << BQ_SUPPORT_BITS | support);
            outline[x / 8] |= (uint8_t)(shade / 8 << (7 - x % 8));
        }
    }
    return canvas;
}
