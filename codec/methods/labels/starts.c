/* Tells where each connected set of cracks starts: near a seed of the previous slice if it can, and otherwise
 * through a quadtree, by its first vertex in Z-order. No crack leaves that one to the north or west. */
#include "codec/methods/labels/walk.h"

static void send_walker(bq_walk *walk, int32_t x, int32_t y, uint32_t heading)
{
    const bq_byte_plane *const grid = &walk->grid;
    *bq_edge_from(grid, bq_byte_at(grid, x, y), heading) |= bq_crack_bit(heading);
    const bq_walker walker = {x + bq_step_x(heading), y + bq_step_y(heading), heading * BQ_EACH_MOVE, heading,
                              .sides = BQ_NO_SIDES};
    uint8_t *const next = bq_byte_at(grid, walker.x, walker.y);
    *next |= (*next & BQ_VERTEX_VISITED) == 0 ? BQ_VERTEX_PENDING : 0;
    bq_put_bytes(walk->waiting, &walker, sizeof walker);
}

/* A 1 in each of the first `count` bytes whose vertex is visited. */
static uint64_t visited_from(const bq_byte_plane *grid, int32_t x, int32_t y, int32_t count)
{
    return bq_eight_from(bq_byte_at(grid, x, y)) >> 7 & BQ_EACH_BYTE >> 8 * (8 - count);
}

/* In a square of at most 8 a side. */
static uint32_t count_visited(const bq_byte_plane *grid, int32_t x, int32_t y, int32_t side)
{
    uint64_t sums = 0;
    for (int32_t row = y; row < y + side; row++) {
        sums += visited_from(grid, x, row, side);
    }
    return (uint32_t)(sums * BQ_EACH_BYTE >> 56);
}

/* Along the seed's heading and to its right, the nearest first. More places gain nothing on training stacks.
 */
static const int8_t seed_places[][2] = {{0, 0},  {0, 1},  {0, -1}, {1, 0},  {-1, 0}, {1, 1}, {-1, -1},
                                        {1, -1}, {-1, 1}, {0, 2},  {0, -2}, {2, 0},  {-2, 0}};

/* An edge of the seed's heading, by the vertex that it leads to. */
typedef struct seed_place {
    int32_t x;
    int32_t y;
    bool is_open; /* that is an inner vertex, and neither end is visited */
    bool is_crack;
} seed_place;

static seed_place place_near(const bq_byte_plane *grid, bq_seed seed, size_t index)
{
    const int32_t step_x = bq_step_x(seed.heading);
    const int32_t step_y = bq_step_y(seed.heading);
    const int32_t x = seed.x + seed_places[index][0] * step_x - seed_places[index][1] * step_y;
    const int32_t y = seed.y + seed_places[index][0] * step_y + seed_places[index][1] * step_x;
    uint8_t *const from = bq_byte_at(grid, x - step_x, y - step_y);
    const bool is_open =
        bq_is_inner_vertex(grid, x, y) && ((*from | *bq_byte_at(grid, x, y)) & BQ_VERTEX_VISITED) == 0;
    return (seed_place){x, y, is_open,
                        is_open &&
                            (*bq_edge_from(grid, from, seed.heading) & bq_crack_bit(seed.heading)) != 0};
}

/* *hits has a bit for each seed that was asked about, the latest lowest. */
static void try_seed(bq_walk *walk, bq_seed seed, bool is_first, uint32_t *hits)
{
    const bq_byte_plane *const grid = &walk->grid;
    const size_t count = BQ_COUNT_OF(seed_places);
    if (count_visited(grid, seed.x - 1, seed.y - 1, 3) > 0) {
        return;
    }
    size_t given = BQ_IS_DECODING(walk->coder.bits) ? count : 0;
    while (given < count && !place_near(grid, seed, given).is_crack) {
        given++;
    }
    const uint32_t crowd = bq_magnitude(count_visited(grid, seed.x - 3, seed.y - 3, 7), 7);
    const uint32_t likeness = (uint32_t)walk->habits->means.matches >> 13;
    const bool is_hit = BQ_CODE_SIDE(&walk->coder, BQ_TOPIC_SEED, given < count, crowd << 1 | is_first,
                                     (*hits & 15) << 1 | is_first, likeness << 1 | is_first);
    *hits = *hits << 1 | is_hit;
    for (size_t i = 0; is_hit && i < count; i++) {
        const seed_place place = place_near(grid, seed, i);
        if (place.is_open &&
            BQ_CODE_SIDE(&walk->coder, BQ_TOPIC_SEED_PLACE, i == given, i, likeness << 4 | i)) {
            send_walker(walk, place.x, place.y, seed.heading ^ 2U);
            send_walker(walk, place.x - bq_step_x(seed.heading), place.y - bq_step_y(seed.heading),
                        seed.heading);
            BQ_RUN(walk->cpu, walk_cracks)(walk);
            return;
        }
    }
}

/* For the encoder: whether a square of at most 8 a side has an unvisited vertex with a crack. */
static bool has_fresh_vertex(const bq_byte_plane *grid, uint32_t x, uint32_t y, uint32_t side)
{
    uint64_t fresh = 0;
    for (uint32_t row = y; row < y + side; row++) {
        const uint64_t bytes = bq_eight_from(bq_byte_at(grid, (int32_t)x, (int32_t)row));
        fresh |= (bytes | bytes >> 1) & ~(bytes >> 7);
    }
    return (fresh & BQ_EACH_BYTE & (side < 8 ? bq_low_bits(8 * side) : UINT64_MAX)) != 0;
}

/* The same for a square of the quadtree. A decoder gets false. */
static bool has_start(const bq_walk *walk, bq_rectangle square)
{
    const bq_byte_plane *const grid = &walk->grid;
    if (BQ_IS_DECODING(walk->coder.bits) || square.width < BQ_CELL) {
        return !BQ_IS_DECODING(walk->coder.bits) && has_fresh_vertex(grid, square.x, square.y, square.width);
    }
    for (uint32_t y = square.y; y < bq_min(square.y + square.width, grid->height); y += BQ_CELL) {
        for (uint32_t x = square.x; x < bq_min(square.x + square.width, grid->width); x += BQ_CELL) {
            bq_cell *const cell = bq_cell_at(walk, x, y);
            if (!cell->is_done && has_fresh_vertex(grid, x, y, BQ_CELL)) {
                return true;
            }
            cell->is_done = true;
        }
    }
    return false;
}

typedef struct tally {
    uint32_t visited;
    uint32_t earlier;
    uint32_t starts;
} tally;

/* Over the cells that the square touches, once it has grown by `reach` on each side. */
static tally count_cells(const bq_walk *walk, bq_rectangle square, uint32_t reach)
{
    const uint32_t left = (square.x - bq_min(square.x, reach)) / BQ_CELL;
    const uint32_t top = (square.y - bq_min(square.y, reach)) / BQ_CELL;
    const uint32_t right = bq_divide_up(bq_min(square.x + square.width + reach, walk->grid.width), BQ_CELL);
    const uint32_t bottom = bq_divide_up(bq_min(square.y + square.width + reach, walk->grid.height), BQ_CELL);
    tally sum = {0};
    for (size_t row = top; row < bottom; row++) {
        const bq_cell *const cells = walk->cells + row * walk->cell_columns;
        /* Each count in 16 bits, which a row cannot fill. */
        uint64_t sums = 0;
        for (size_t column = left; column < right; column++) {
            sums += cells[column].word;
        }
        const bq_cell all = {.word = sums};
        sum = (tally){sum.visited + all.visited, sum.earlier + all.earlier, sum.starts + all.starts};
    }
    return sum;
}

/* Whether a quarter has a start. Specks gather along other cracks, and near each other. */
static bool code_square(const bq_walk *walk, bq_rectangle square, uint32_t quarter, bool has_found)
{
    const bq_byte_plane *const grid = &walk->grid;
    const int32_t x = (int32_t)square.x;
    const int32_t y = (int32_t)square.y;
    const int32_t side = (int32_t)square.width;
    const tally own = count_cells(walk, square, 0);
    const tally around = count_cells(walk, square, BQ_CELL);
    uint64_t near = side == 4  ? bq_magnitude(count_visited(grid, x, y, 5), 15)
                    : side > 4 ? bq_magnitude(own.visited / 2, 31)
                               : 0;
    for (int32_t row = y - 1; side < 4 && row < y + 3; row++) {
        near = near << 1 | visited_from(grid, x - 1, row, 4);
    }
    const uint32_t far = side > 4
                             ? bq_magnitude((around.visited - own.visited) / 4, 31)
                             : bq_magnitude(count_visited(grid, x + side / 2 - 3, y + side / 2 - 3, 7), 15);
    const uint32_t kind = bq_top_bit(square.width) | (uint32_t)has_found << 4;
    return BQ_CODE_SIDE(&walk->coder, BQ_TOPIC_SQUARE, has_start(walk, square),
                        kind | quarter << 5 | (uint32_t)(x == 0) << 7 | (uint32_t)(y == 0) << 8,
                        kind | near << 5, kind | far << 5 | bq_min(own.starts, 3) << 10,
                        kind | bq_magnitude(around.starts, 7) << 5 | bq_magnitude(walk->starts, 15) / 2 << 8,
                        kind | (uint32_t)walk->has_previous << 5 |
                            bq_magnitude(own.earlier / 2, 15) / 2 << 6 |
                            bq_magnitude(own.visited / 2, 15) / 2 << 10);
}

static void start_at(bq_walk *walk, uint32_t x, uint32_t y)
{
    bq_mark_visited(bq_byte_at(&walk->grid, (int32_t)x, (int32_t)y));
    bq_cell_at(walk, x, y)->starts++;
    walk->starts++;
    if (x > 0) {
        send_walker(walk, (int32_t)x, (int32_t)y, BQ_SOUTH);
    }
    if (y > 0) {
        send_walker(walk, (int32_t)x, (int32_t)y, BQ_EAST);
    }
    BQ_RUN(walk->cpu, walk_cracks)(walk);
}

/* The square is known to have a start. */
static void search_square(bq_walk *walk, bq_rectangle square)
{
    const bq_byte_plane *const grid = &walk->grid;
    if (square.width == 1) {
        start_at(walk, square.x, square.y);
        return;
    }
    const uint32_t half = square.width / 2;
    const uint32_t last = (square.x + half < grid->width) + 2U * (square.y + half < grid->height);
    bool has_found = false;
    for (uint32_t quarter = 0; quarter <= last && !walk->is_overrun; quarter++) {
        const bq_rectangle part = bq_quarter_of(square, quarter);
        const bool is_possible = (quarter & ~last) == 0 &&
                                 (half > 1 || visited_from(grid, (int32_t)part.x, (int32_t)part.y, 1) == 0);
        if (is_possible && ((quarter == last && !has_found) || code_square(walk, part, quarter, has_found))) {
            search_square(walk, part);
            has_found = true;
        }
    }
}

bq_status bq_code_cracks(bq_walk *walk, const bq_seed *seeds, size_t seed_count)
{
    uint32_t hits = 0;
    for (size_t i = 0; i < seed_count && !walk->is_overrun; i++) {
        try_seed(walk, seeds[i], i == 0, &hits);
    }
    const uint32_t side = 2U << bq_top_bit((bq_max(walk->grid.width, walk->grid.height) - 1) | 1);
    const bq_rectangle root = {0, 0, side, side};
    if (BQ_CODE_SIDE(&walk->coder, BQ_TOPIC_MORE, has_start(walk, root),
                     bq_magnitude(walk->steps / 64, 15) << 1 | (seed_count > 0))) {
        search_square(walk, root);
    }
    return walk->waiting->failed || walk->seeds->failed ? BQ_ERROR_MEMORY
           : walk->is_overrun                           ? BQ_ERROR_LIMIT
                                                        : BQ_OK;
}
