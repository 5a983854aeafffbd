#include "codec/methods/lossy/flips.h"

#include "codec/methods/lossy/guided_savings.h"
#include "codec/methods/lossy/safeguards.h"
#include "codec/methods/lossy/savings.h"

/* Savings are ranked in eighths of a bit. */
enum { RANK_SHIFT = BQ_RATE_SHIFT - 3, RANKS = 128 };

/* Each round prices the contexts anew and takes the flips down to a lower rank. Flips make the page more
 * regular, which raises what the next ones save. */
static const uint8_t lowest_ranks[] = {16, 4, 1};

/* Both chosen on training pages, at levels 2 and 3. */
enum {
    /* One part in this many of a guided pixel's saving is the plain one: a smoother mark also makes a
     * smoother shape for the marks to come. */
    PLAIN_PART = 4,
    /* The passes know no shapes, so they pay dearly to undo a flip towards one. It must save this much more.
     */
    REFINING_TOLL = 2 << BQ_RATE_SHIFT
};

typedef struct flipper {
    const bq_bitmap *page;
    bq_bitmap allowed; /* on an edge of the original, not yet flipped, and no flipped pixel's anchor */
    bq_bitmap flipped;
    bq_buffer *flips;
    uint64_t flips_left;
    int32_t toll;
    uint32_t lowest_rank;
    uint32_t top_rank;
    bq_buffer queues[RANKS]; /* of bq_point */
    bq_rate_model model;
    bq_guides guides;
    bq_guided_rates guided;
} flipper;

static void flip(flipper *self, bq_point at)
{
    BQ_ASSERT(self->flips_left > 0 && bq_is_inside(self->page, at));
    bq_flip_and_recount(&self->model, self->page, at);
    bq_flip_pixel(&self->flipped, at);
    bq_put_bytes(self->flips, &at, sizeof at);
    self->flips_left--;
}

static void forbid(const flipper *self, bq_point at)
{
    if (bq_bitmap_pixel(&self->allowed, at) != 0) {
        bq_flip_pixel(&self->allowed, at);
    }
}

/* Each flipped pixel keeps a neighbour of its old colour for good, so that no edge moves by more than a
 * pixel. False if it has none. */
static bool anchor(const flipper *self, bq_point at)
{
    const uint32_t kin = bq_kin_of(self->page, at);
    bool found = false;
    bq_point chosen = at;
    for (uint32_t bit = 0; bit < 8; bit += 2) {
        const bq_point side = bq_side_neighbour(at, bit);
        if ((kin >> bit & 1) != 0 && bq_bitmap_pixel(&self->flipped, side) == 0 &&
            (!found || bq_bitmap_pixel(&self->allowed, side) == 0)) {
            found = true;
            chosen = side;
        }
    }
    forbid(self, chosen);
    return found;
}

static inline int32_t saving_of(const flipper *self, bq_point at)
{
    const uint32_t guide = bq_guide_of(&self->guides, at);
    if (guide == BQ_IN_COPY) {
        return 0;
    }
    const int32_t plain = bq_flip_saving(&self->model, self->page, at);
    if (guide == BQ_UNGUIDED) {
        return plain;
    }
    const int32_t guided = bq_guided_saving(&self->guided, &self->guides, self->page, at);
    return ((PLAIN_PART - 1) * guided + plain) / PLAIN_PART - self->toll;
}

/* 0 for a pixel that may not be flipped or saves nothing. */
static inline uint32_t rank_of(const flipper *self, bq_point at)
{
    if (bq_bitmap_pixel(&self->allowed, at) == 0 || !bq_keeps_topology(bq_kin_of(self->page, at))) {
        return 0;
    }
    const int32_t saving = saving_of(self, at);
    return saving > 0 ? bq_min((uint32_t)saving >> RANK_SHIFT, RANKS - 1) : 0;
}

static inline void enqueue(flipper *self, bq_point at, uint32_t rank)
{
    if (rank >= self->lowest_rank) {
        bq_put_bytes(&self->queues[rank], &at, sizeof at);
        self->top_rank = bq_max(self->top_rank, rank);
    }
}

/* A queued rank may be stale, so it is checked when its turn comes. A flip changes its neighbours' most. */
static void take_best(flipper *self)
{
    bq_buffer *const queue = &self->queues[self->top_rank];
    bq_point at;
    queue->size -= sizeof at;
    memcpy(&at, queue->data + queue->size, sizeof at);
    const uint32_t rank = rank_of(self, at);
    if (rank < self->top_rank) {
        enqueue(self, at, rank);
    } else if (anchor(self, at)) {
        forbid(self, at);
        flip(self, at);
        for (uint32_t i = 0; i < 9; i++) {
            const bq_point neighbour = {at.x + i % 3 - 1, at.y + i / 3 - 1};
            enqueue(self, neighbour, rank_of(self, neighbour));
        }
    }
}

static void run_round(flipper *self)
{
    bq_price_events(&self->model);
    if (self->guides.has_print) {
        bq_price_guided_events(&self->guided, &self->guides, self->page);
    }
    self->top_rank = 0;
    bq_point at;
    for (bq_edge_cursor cursor = {.bitmap = self->page}; bq_next_edge(&cursor, &at);) {
        enqueue(self, at, rank_of(self, at));
    }
    while (self->top_rank >= self->lowest_rank && self->flips_left > 0) {
        if (self->queues[self->top_rank].size > 0) {
            take_best(self);
        } else {
            self->top_rank--;
        }
    }
}

static void prepare(flipper *self, bool removes_specks)
{
    bq_count_events(&self->model, self->page);
    bq_point at;
    for (bq_edge_cursor cursor = {.bitmap = self->page}; bq_next_edge(&cursor, &at);) {
        if (bq_is_inside(self->page, at)) {
            bq_flip_pixel(&self->allowed, at);
        }
    }
    for (bq_edge_cursor cursor = {.bitmap = self->page};
         removes_specks && self->flips_left > 0 && bq_next_edge(&cursor, &at);) {
        if (bq_is_inside(self->page, at) && bq_kin_of(self->page, at) == 0) {
            forbid(self, at);
            flip(self, at);
        }
    }
}

bool bq_flip_pixels(const bq_bitmap *page, const bq_tiling *tiling, bq_flip_limits limits, bq_buffer *flips,
                    bool *has_print)
{
    *has_print = false;
    bq_pool pool = {.heap = flips->heap};
    flipper *const self = bq_pool_take(&pool, 1, sizeof *self);
    if (self == NULL) {
        return false;
    }
    self->page = page;
    self->allowed = bq_make_bitmap(&pool, page->width, page->height);
    self->flipped = bq_make_bitmap(&pool, page->width, page->height);
    self->flips = flips;
    self->toll = limits.weighs_passes ? REFINING_TOLL : 0;
    self->flips_left = pool.failed ? 0 : limits.most_flips;
    for (size_t rank = 0; rank < RANKS; rank++) {
        self->queues[rank].heap = flips->heap;
    }
    if (!pool.failed) {
        prepare(self, limits.removes_specks);
    }
    for (size_t round = 0; limits.flips_edges && self->flips_left > 0 && round < BQ_COUNT_OF(lowest_ranks);
         round++) {
        self->lowest_rank = lowest_ranks[round];
        /* Flips change the shapes, so each round matches the marks of print anew. */
        if ((round == 0 || self->guides.has_print) && !bq_find_guides(&self->guides, page, tiling, &pool)) {
            flips->failed = true;
            break;
        }
        *has_print |= self->guides.has_print;
        run_round(self);
    }
    for (size_t rank = 0; rank < RANKS; rank++) {
        flips->failed |= self->queues[rank].failed;
        bq_buffer_free(&self->queues[rank]);
    }
    bq_pool_free(&pool);
    return !pool.failed && !flips->failed;
}
