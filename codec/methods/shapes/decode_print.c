/* Decodes a tile of print, and tells an observer where its bits went. */
#include "codec/methods/shapes/print.h"

/* An observer's regions cover a tile once, so those of the rest wait here until the marks have joined them.
 */
typedef struct survey {
    const bq_tile *tile;
    const bq_observer *observer;
    uint64_t bits_before;                  /* of the list, up to the mark at hand */
    uint64_t bits[BQ_MAX_STRIP_BLOCKS][2]; /* by strip: of the pixels, and of the flat blocks */
    uint8_t is_flat[BQ_MAX_STRIP_BLOCKS][BQ_MAX_STRIP_BLOCKS];
} survey;

static void note_area(survey *self, bq_rectangle area, bool is_flat, uint64_t bits)
{
    self->bits[area.y / BQ_BLOCK][is_flat] += bits;
    for (uint32_t y = area.y / BQ_BLOCK; !is_flat && y * BQ_BLOCK < area.y + area.height; y++) {
        for (uint32_t x = area.x / BQ_BLOCK; x * BQ_BLOCK < area.x + area.width; x++) {
            self->is_flat[y][x] = 0;
        }
    }
}

static void note_region(void *user, const bq_region *region)
{
    survey *const self = user;
    const bq_rectangle place = self->tile->place;
    note_area(self, (bq_rectangle){region->x - place.x, region->y - place.y, region->width, region->height},
              region->coding != BQ_CODING_ARITHMETIC, region->bits);
}

static void note_mark(void *user, const bq_listed *mark)
{
    survey *const self = user;
    const bq_tile *const tile = self->tile;
    const bq_rectangle ink = bq_ink_box(&mark->stamp);
    /* Only a damaged tile has ink outside it. */
    const uint32_t x = (uint32_t)bq_clamp(mark->x + (int32_t)ink.x, 0, (int32_t)tile->place.width - 1);
    const uint32_t y = (uint32_t)bq_clamp(mark->y + (int32_t)ink.y, 0, (int32_t)tile->place.height - 1);
    const bq_rectangle area = {x, y, bq_min(ink.width, tile->place.width - x),
                               bq_min(ink.height, tile->place.height - y)};
    const uint64_t bits = bq_range_bits_read(&tile->coder.decoder) - self->bits_before;
    self->bits_before += bits;
    note_area(self, area, false, bits);
    if (self->observer->observe_mark != NULL) {
        const bq_guidance guidance = mark->mode == BQ_MARK_NEW ? BQ_GUIDED_BY_NOTHING
                                     : mark->is_stored         ? BQ_GUIDED_BY_DICTIONARY
                                                               : BQ_GUIDED_BY_PAGES;
        self->observer->observe_mark(self->observer->user,
                                     &(bq_coded_mark){tile->place.x + area.x, tile->place.y + area.y,
                                                      area.width, area.height, guidance, mark->shape,
                                                      mark->mode == BQ_MARK_COPY, bits});
    }
}

static bq_status decode_rest(bq_tile *tile, const bq_print_method *method, bq_parser rest)
{
    if (rest.left == 0) {
        memset(tile->canvas.origin, 0, tile->canvas.height * tile->canvas.stride);
        return BQ_OK;
    }
    tile->kind = (uint32_t)bq_get_number(&rest, 1);
    tile->data = rest.next;
    tile->size = rest.left;
    bq_start_decoding(&tile->coder, tile->data, tile->size);
    return tile->kind < 32 && (method->rest_kinds >> tile->kind & 1) != 0 ? method->decode_rest(tile)
                                                                          : BQ_ERROR_DAMAGED;
}

static bq_status decode_parts(bq_tile *tile, const bq_print_method *method, bq_list_listener listener)
{
    bq_parser parser = {tile->data, tile->size, false};
    const bq_parser rest = bq_get_section(&parser);
    const bq_status status = parser.failed ? BQ_ERROR_DAMAGED : decode_rest(tile, method, rest);
    if (status != BQ_OK) {
        return status;
    }
    bq_start_decoding(&tile->coder, parser.next, parser.left);
    bq_list_coder *const list = bq_start_list(tile, false);
    if (list == NULL || !method->start_model(list)) {
        return BQ_ERROR_MEMORY;
    }
    list->hooks.listener = listener;
    return bq_decode_marks(list);
}

static bq_status decode_observed(bq_tile *tile, const bq_print_method *method)
{
    survey *const self = bq_pool_take(&tile->pool, 1, sizeof *self);
    if (self == NULL) {
        return BQ_ERROR_MEMORY;
    }
    const bq_tile_settings *const given = tile->settings;
    self->tile = tile;
    self->observer = &given->observer;
    memset(self->is_flat, 1, sizeof self->is_flat);
    bq_tile_settings diverted = *given;
    diverted.observer = (bq_observer){note_region, self, NULL};
    tile->settings = &diverted;
    const bq_status status = decode_parts(tile, method, (bq_list_listener){note_mark, self});
    tile->settings = given;
    tile->reports_regions = true;
    for (uint32_t strip = 0; status == BQ_OK && strip * BQ_BLOCK < tile->place.height; strip++) {
        bq_report_strip(tile, self->is_flat[strip], strip * BQ_BLOCK, self->bits[strip][1],
                        self->bits[strip][0]);
    }
    return status;
}

bq_status bq_decode_print(bq_tile *tile, const bq_print_method *method)
{
    /* Level 3's marks carry on from the last row of the rest. */
    tile->rows_needed = method->is_slow ? tile->canvas.height : tile->rows_needed;
    return tile->settings->observer.observe != NULL
               ? decode_observed(tile, method)
               : decode_parts(tile, method, (bq_list_listener){NULL, NULL});
}
