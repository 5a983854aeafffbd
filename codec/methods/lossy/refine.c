#include "codec/methods/lossy/refine.h"

#include "codec/canvas/template.h"
#include "codec/methods/lossy/refine_model.h"

enum { LOSSY, CURRENT, SETTLED, ORIGINAL, BITMAPS };
enum { CLASSES = 128 }; /* of certainty */

typedef struct refiner {
    bq_pool pool;
    size_t edge_pixels;
    bq_bitmap bitmaps[BITMAPS];
    uint8_t overlay[BQ_SIGNATURE_COSTS / 2]; /* an edge pixel's pass, by its ten nearest earlier pixels */
    bq_refine_model *model;
    bq_bit_coder coder;
} refiner;

static uint32_t event_at(const bq_bitmap *lossy, bq_point at)
{
    return bq_signature_event(bq_bitmap_window(lossy, at, 0), bq_bitmap_window(lossy, at, -1),
                              bq_bitmap_window(lossy, at, -2), BQ_BITMAP_CENTRE);
}

/* 0 for an even chance, up to CLASSES - 1 for a certainty. */
static uint32_t class_of(const uint32_t counts[2])
{
    const uint64_t rare = 2 * (uint64_t)bq_min(counts[0], counts[1]) + 1;
    const uint64_t total = 2 * ((uint64_t)counts[0] + counts[1]) + 2;
    return bq_min((uint32_t)(total / rare) - 2, CLASSES - 1);
}

/* Both sides derive it from the lossy tile alone. It orders the contexts by the chance of their less likely
 * value, highest first, and gives each pass about as many pixels as the others. */
static void make_overlay(refiner *self, uint32_t passes)
{
    const bq_bitmap *const lossy = &self->bitmaps[LOSSY];
    uint32_t counts[BQ_SIGNATURE_COSTS] = {0};
    bq_point at;
    for (bq_edge_cursor cursor = {.bitmap = lossy}; bq_next_edge(&cursor, &at); self->edge_pixels++) {
        counts[event_at(lossy, at)]++;
    }
    uint8_t classes[BQ_COUNT_OF(self->overlay)];
    uint64_t before[CLASSES + 1] = {0}; /* the pixels that come before a class's next context */
    for (size_t context = 0; context < BQ_COUNT_OF(classes); context++) {
        classes[context] = (uint8_t)class_of(counts + 2 * context);
        before[classes[context] + 1] += counts[2 * context] + counts[2 * context + 1];
    }
    for (size_t certainty = 1; certainty < CLASSES; certainty++) {
        before[certainty] += before[certainty - 1];
    }
    for (size_t context = 0; context < BQ_COUNT_OF(classes); context++) {
        self->overlay[context] = (uint8_t)(before[classes[context]] * passes / (self->edge_pixels + 1));
        before[classes[context]] += counts[2 * context] + counts[2 * context + 1];
    }
}

/* False if memory runs out. The caller frees the pool either way. */
static bool start(refiner *self, bq_workspace *workspace, const bq_image *lossy, size_t bitmaps,
                  uint32_t passes)
{
    *self = (refiner){.pool.heap = workspace->model.heap,
                      .model = bq_buffer_aligned(&workspace->model, sizeof *self->model)};
    for (size_t i = 0; i < bitmaps; i++) {
        self->bitmaps[i] = bq_make_bitmap(&self->pool, lossy->width, lossy->height);
    }
    if (self->model == NULL || self->pool.failed) {
        return false;
    }
    bq_load_bitmap(&self->bitmaps[LOSSY], lossy);
    bq_load_bitmap(&self->bitmaps[CURRENT], lossy);
    make_overlay(self, passes);
    bq_start_refine_model(self->model);
    return true;
}

static bool is_wrong(const refiner *self, bq_point at)
{
    return bq_bitmap_pixel(&self->bitmaps[CURRENT], at) != bq_bitmap_pixel(&self->bitmaps[ORIGINAL], at);
}

static void code_pass(refiner *self, uint32_t pass)
{
    const bq_bitmap *const bitmaps = self->bitmaps;
    bq_point at;
    for (bq_edge_cursor cursor = {.bitmap = &bitmaps[LOSSY]}; bq_next_edge(&cursor, &at);) {
        if (self->overlay[event_at(&bitmaps[LOSSY], at) / 2] != pass) {
            continue;
        }
        const bool flipped =
            bq_code_flip(&self->coder, self->model, &bitmaps[LOSSY], &bitmaps[CURRENT], &bitmaps[SETTLED], at,
                         !self->coder.is_decoding && is_wrong(self, at));
        bq_flip_pixel(&bitmaps[SETTLED], at);
        if (flipped) {
            bq_flip_pixel(&bitmaps[CURRENT], at);
        }
    }
}

/* Lists the errors on no edge of the lossy tile, such as removed specks, by the gaps between them. */
static void list_strays(const refiner *self, bq_buffer *list)
{
    const bq_bitmap *const current = &self->bitmaps[CURRENT];
    uint32_t next = 0;
    for (bq_point at = {0, 0}; at.y < current->height; at.y++) {
        const bool differs = memcmp(bq_bitmap_byte(current, (bq_point){0, at.y}),
                                    bq_bitmap_byte(&self->bitmaps[ORIGINAL], (bq_point){0, at.y}),
                                    bq_row_bytes(current->width)) != 0;
        for (at.x = 0; differs && at.x < current->width; at.x++) {
            if (is_wrong(self, at)) {
                bq_put_varint(list, at.y * current->width + at.x - next);
                next = at.y * current->width + at.x + 1;
            }
        }
    }
}

static bool apply_strays(const refiner *self, bq_parser list)
{
    const bq_bitmap *const current = &self->bitmaps[CURRENT];
    for (uint64_t place = 0; list.left > 0; place++) {
        place += bq_get_varint(&list);
        if (list.failed || place >= (uint64_t)current->width * current->height) {
            return false;
        }
        bq_flip_pixel(current,
                      (bq_point){(uint32_t)place % current->width, (uint32_t)place / current->width});
    }
    return !list.failed;
}

bq_status bq_encode_refinement(bq_workspace *workspace, const bq_image *lossy, const bq_image *original,
                               uint32_t passes, bq_buffer *const *out)
{
    refiner self;
    bool has_memory = start(&self, workspace, lossy, BITMAPS, passes);
    if (has_memory) {
        bq_load_bitmap(&self.bitmaps[ORIGINAL], original);
    }
    const size_t limit = BQ_MOST_PASS_BYTES_A_PIXEL * self.edge_pixels + sizeof(uint64_t);
    uint8_t *const coded = has_memory ? bq_buffer_scratch(&workspace->coded, limit + sizeof(uint32_t)) : NULL;
    has_memory = coded != NULL;
    for (uint32_t pass = 0; has_memory && pass < passes; pass++) {
        bq_start_encoding(&self.coder, coded, limit);
        code_pass(&self, pass);
        bq_buffer strays = {.heap = self.pool.heap};
        if (pass + 1 == passes) {
            list_strays(&self, &strays);
        }
        bq_buffer_clear(out[pass]);
        bq_put_varint(out[pass], (uint32_t)strays.size);
        bq_put_bytes(out[pass], strays.data, strays.size);
        bq_put_bytes(out[pass], coded, bq_range_finish(&self.coder.encoder));
        has_memory = !strays.failed && !out[pass]->failed;
        bq_buffer_free(&strays);
    }
    bq_pool_free(&self.pool);
    return has_memory ? BQ_OK : BQ_ERROR_MEMORY;
}

bq_status bq_decode_refinement(bq_workspace *workspace, const bq_image *lossy, const bq_buffer *const *coded,
                               uint32_t passes, uint32_t wanted, const bq_image *pixels)
{
    refiner self;
    bq_status status = start(&self, workspace, lossy, ORIGINAL, passes) ? BQ_OK : BQ_ERROR_MEMORY;
    for (uint32_t pass = 0; pass < wanted && status == BQ_OK; pass++) {
        bq_parser parser = {coded[pass]->data, coded[pass]->size, false};
        const bq_parser strays = bq_get_section(&parser);
        bq_start_decoding(&self.coder, parser.next, parser.left);
        code_pass(&self, pass);
        status = apply_strays(&self, strays) ? BQ_OK : BQ_ERROR_DAMAGED;
    }
    if (status == BQ_OK) {
        bq_store_bitmap(&self.bitmaps[CURRENT], pixels);
    }
    bq_pool_free(&self.pool);
    return status;
}
