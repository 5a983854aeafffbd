#include "codec/methods/lossy/guides.h"

#include "codec/methods/shapes/matcher.h"

/* As far as a pixel lies from one that is in its context. */
enum { MARGIN = 2 };
/* So many more slots than marks that under 1% of them are taken for copies by chance. */
enum { SPARE_HASH_BITS = 8 };

typedef struct painter {
    const bq_guides *guides;
    const bq_tile *tile;
    const bq_marks *marks;
    bool is_inverted;
    uint8_t *sightings; /* of each hash, up to 2 */
    uint32_t hash_shift;
    uint32_t marks_seen;
    const bq_shape *shape; /* of the mark at hand, if that is guided */
} painter;

static uint8_t *sightings_of(const painter *self, uint32_t index)
{
    return &self->sightings[bq_listed_mark(self->marks, index)->hash >> self->hash_shift];
}

/* A mark's own count of copies leaves out the earlier ones, and misses some of the later. */
static bool count_sightings(painter *self, bq_pool *pool)
{
    const uint32_t count = bq_listed_count(self->marks);
    const uint32_t bits = bq_top_bit(count) + SPARE_HASH_BITS;
    self->hash_shift = 32 - bits;
    self->sightings = bq_pool_take(pool, (size_t)1 << bits, 1);
    for (uint32_t i = 0; self->sightings != NULL && i < count; i++) {
        uint8_t *const sightings = sightings_of(self, i);
        *sightings = *sightings == 0 ? 1 : 2;
    }
    return self->sightings != NULL;
}

static void note_shape(void *user, const bq_shape *shape, const uint64_t *open, const bq_listed *mark)
{
    (void)open;
    (void)mark;
    ((painter *)user)->shape = shape;
}

/* A shape's model is nearly the same for both colours, so an inverted tile's guides are mirrored. */
static uint32_t kind_in_shape(const painter *self, const bq_listed *mark, uint32_t x, uint32_t y)
{
    const bq_shape *const shape = self->shape;
    if (x >= shape->width || y >= shape->height) {
        return self->is_inverted ? BQ_SURELY_BLACK : BQ_SURELY_WHITE;
    }
    const bq_shape_row *const row = &shape->rows[x / BQ_SLICE * shape->height + y];
    const uint32_t bit = BQ_SLICE_FIRST - x % BQ_SLICE;
    if ((row->open >> bit & 1) == 0) {
        return ((row->outline >> bit & 1) != 0) != self->is_inverted ? BQ_SURELY_BLACK : BQ_SURELY_WHITE;
    }
    const size_t at = (size_t)y * shape->stride + x;
    const uint32_t leaning =
        (uint32_t)(shape->leanings[at] + bq_push_of(shape->shades + at, shape->stride, mark->nudges)) /
        (256 / BQ_LEANINGS);
    return BQ_FIRST_LEANING + (self->is_inverted ? BQ_LEANINGS - 1 - leaning : leaning);
}

/* The ink in a row of a slice and in the rows next to it, with the pixels of the slices to either side. */
static uint64_t ink_around(const bq_stamp *stamp, uint32_t slice, int32_t y)
{
    uint64_t ink = 0;
    for (int32_t row = y > 0 ? y - 1 : 0; row <= y + 1 && row < (int32_t)stamp->height; row++) {
        const size_t index = (size_t)slice * stamp->height + (size_t)row;
        ink |=
            stamp->words[index] | (slice > 0 ? stamp->words[index - stamp->height] << BQ_SLICE : 0) |
            (slice + 1 < bq_slice_count(stamp->width) ? stamp->words[index + stamp->height] >> BQ_SLICE : 0);
    }
    return ink;
}

/* Frames overlap, so a mark takes only its own pixels and those that touch them. */
static void paint_mark(void *user, const bq_listed *mark)
{
    painter *const self = user;
    const bq_stamp *const stamp = &mark->stamp;
    const bq_rectangle place = self->tile->place;
    const bool has_copies = *sightings_of(self, self->marks_seen++) > 1;
    const bool is_kept = has_copies || mark->mode == BQ_MARK_COPY;
    const uint32_t slices = is_kept || mark->mode != BQ_MARK_NEW ? bq_slice_count(stamp->width) : 0;
    for (uint32_t slice = 0; slice < slices; slice++) {
        for (int32_t y = -1; y <= (int32_t)stamp->height; y++) {
            const uint64_t ink = ink_around(stamp, slice, y);
            for (uint64_t left = ink | ink << 1 | ink >> 1; left != 0; left &= left - 1) {
                const int32_t x = (int32_t)(slice * BQ_SLICE + BQ_SLICE_FIRST) - __builtin_ctzll(left);
                const bq_point at = {(uint32_t)(mark->x + x), (uint32_t)(mark->y + y)};
                if (at.x >= place.width || at.y >= place.height) {
                    continue;
                }
                uint8_t *const kind = bq_guide_at(self->guides, (bq_point){place.x + at.x, place.y + at.y});
                if (is_kept) {
                    *kind = BQ_IN_COPY;
                } else if (*kind != BQ_IN_COPY) {
                    *kind = (uint8_t)kind_in_shape(self, mark, (uint32_t)x, (uint32_t)y);
                }
            }
        }
    }
}

static void clear(const bq_guides *guides, bq_rectangle place)
{
    for (uint32_t y = 0; guides->kinds != NULL && y < place.height; y++) {
        memset(bq_guide_at(guides, (bq_point){place.x, place.y + y}), BQ_UNGUIDED, place.width);
    }
}

static bool make_room(bq_guides *guides, const bq_bitmap *page, bq_pool *pool)
{
    if (guides->kinds == NULL) {
        guides->stride = (size_t)page->width + MARGIN;
        uint8_t *const memory = bq_pool_take(pool, (size_t)page->height + MARGIN + 1, guides->stride);
        guides->kinds = memory != NULL ? memory + MARGIN : NULL;
    }
    return guides->kinds != NULL;
}

static bool guide_tile(bq_guides *guides, const bq_bitmap *page, bq_tile *tile, bq_pool *pool)
{
    const bq_rectangle place = tile->place;
    const bq_image whole = bq_bitmap_image(page);
    const bq_image pixels = bq_image_part(&whole, place.x, place.y, place.width, place.height);
    if (!bq_canvas_prepare(&tile->canvas, &tile->workspace->canvas, place.width, place.height)) {
        return false;
    }
    bq_marks marks = BQ_MARKS_ON(tile->pool.heap);
    painter self = {guides, tile, &marks, .is_inverted = bq_is_mostly_black(tile->settings->cpu, &pixels)};
    bq_canvas_load(&tile->canvas, tile->settings->cpu, &pixels, self.is_inverted);
    clear(guides, place);
    bool has_memory = bq_find_print(tile, tile->settings->method == BQ_METHOD_LEVEL_3, &marks) == BQ_OK;
    if (has_memory && bq_listed_count(&marks) > 0) {
        const bq_list_hooks hooks = {note_shape, &self, {paint_mark, &self}};
        bool pays = false;
        has_memory = make_room(guides, page, pool) && count_sightings(&self, &tile->pool) &&
                     bq_rehearse_marks(tile, &marks, &hooks, &pays) == BQ_OK;
        guides->has_print |= pays;
        if (!pays) {
            clear(guides, place);
        }
    }
    bq_marks_free(&marks);
    bq_pool_free(&tile->pool);
    return has_memory;
}

bool bq_find_guides(bq_guides *guides, const bq_bitmap *page, const bq_tiling *tiling, bq_pool *pool)
{
    const bq_tile_settings *const settings = tiling->settings;
    if (!settings->finds_shapes ||
        (settings->method != BQ_METHOD_LEVEL_2 && settings->method != BQ_METHOD_LEVEL_3)) {
        return true;
    }
    bool has_memory = true;
    guides->has_print = false;
    for (uint32_t y = 0; has_memory && y < page->height; y += tiling->tile_height) {
        for (uint32_t x = 0; has_memory && x < page->width; x += tiling->tile_width) {
            bq_tile tile = {settings, tiling->workspace, .pool.heap = pool->heap,
                            .place = {x, y, bq_min(page->width - x, tiling->tile_width),
                                      bq_min(page->height - y, tiling->tile_height)}};
            has_memory = guide_tile(guides, page, &tile, pool);
        }
    }
    return has_memory;
}
