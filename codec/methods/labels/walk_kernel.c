/* The walk along the cracks, once for each manner of coding. */
#include "codec/methods/labels/decide.h"

/* On training stacks, half or twice this spacing changes sizes by under 0.2%. */
enum { SEED_SPACING = 64, FIRST_SEED = 2, HABIT_SHIFT = 7 };

BQ_INLINE bool has_several(uint32_t ways)
{
    return (ways & (ways - 1)) != 0;
}

BQ_INLINE uint32_t count_ways(uint32_t ways)
{
    return 0xE994U >> 2 * ways & 3;
}

BQ_INLINE uint32_t code_fork(const bq_walk *walk, bq_manner manner, bq_label_example *contexts, uint32_t open,
                             uint32_t found, uint32_t given)
{
    for (uint32_t way = 0; way < 3; way++) {
        const bool is_needed = count_ways(found) + count_ways(open >> way) <= 2;
        if ((open >> way & 1) != 0 &&
            (is_needed ||
             bq_decide(walk, manner, contexts, BQ_FORK_HAS_WAY + 8 * way + found, (given >> way & 1) != 0))) {
            found |= 1U << way;
        }
    }
    return found;
}

/* Returns the ways on that are cracks. Every vertex has one at least, since a label changes back around it.
 */
BQ_INLINE uint32_t code_ways(const bq_walk *walk, bq_manner manner, bq_label_example *contexts,
                             const bq_vertex *vertex, uint32_t given)
{
    const uint32_t open = BQ_ALL_WAYS & ~vertex->closed;
    if (has_several(vertex->known) || (has_several(vertex->known | open) &&
                                       bq_decide(walk, manner, contexts, BQ_IS_FORK, has_several(given)))) {
        return code_fork(walk, manner, contexts, open, vertex->known, given);
    }
    if (vertex->known != 0 || !has_several(open)) {
        return vertex->known != 0 ? vertex->known : open;
    }
    if ((open & BQ_AHEAD) != 0 && bq_decide(walk, manner, contexts, BQ_GOES_AHEAD, given == BQ_AHEAD)) {
        return BQ_AHEAD;
    }
    if ((open & BQ_INWARDS) == 0 || (open & BQ_OUTWARDS) == 0) {
        return open & ~(uint32_t)BQ_AHEAD;
    }
    return bq_decide(walk, manner, contexts, BQ_GOES_INWARDS, given == BQ_INWARDS) ? BQ_INWARDS : BQ_OUTWARDS;
}

/* Fills in what the vertex has of the previous slice. */
BQ_INLINE void look_under(const bq_walk *walk, bq_walker *walker, bq_vertex *vertex)
{
    const ptrdiff_t stride = walk->grid.stride;
    const bq_frame_of_view frame = vertex->frame;
    const ptrdiff_t step_x = 1 - 2 * (ptrdiff_t)frame.flips_x;
    const ptrdiff_t step_y = stride - 2 * stride * frame.flips_y;
    const ptrdiff_t along = frame.transposes ? step_x : step_y;
    const ptrdiff_t across = vertex->across = step_x + step_y - along;
    vertex->inner = vertex->here - walk->grid.origin - !frame.flips_x - stride * !frame.flips_y;
    const uint8_t *const inner = walk->shades[0] + vertex->inner;
    const bool has_way_here = inner[0] != inner[across];
    vertex->under = (uint32_t)(inner[along] != inner[along + across]) * BQ_AHEAD |
                    (uint32_t)(inner[0] != inner[along]) * BQ_INWARDS |
                    (uint32_t)(inner[across] != inner[along + across]) * BQ_OUTWARDS |
                    (uint32_t)has_way_here * BQ_WAY_HERE;
    uint8_t *const inner_side = &walker->sides[walker->is_mirrored];
    uint8_t *const outer_side = &walker->sides[!walker->is_mirrored];
    *inner_side = has_way_here ? inner[0] : *inner_side;
    *outer_side = has_way_here ? inner[across] : *outer_side;
}

BQ_INLINE void update_mean(int32_t *mean, bool event)
{
    *mean += (event * UINT16_MAX - *mean) >> HABIT_SHIFT;
}

BQ_INLINE void remember(bq_walk *walk, bq_manner manner, bq_walker *walker, const bq_vertex *vertex,
                        uint32_t ways)
{
    walker->forks = walker->forks << 1 | has_several(ways);
    walker->matches = walker->matches << 1 | (ways == (vertex->under & BQ_ALL_WAYS));
    update_mean(&walk->habits->matches, vertex->under >= BQ_WAY_HERE);
    if (manner > BQ_QUICK_DECODING) {
        update_mean(&walk->habits->forks, has_several(ways));
        update_mean(&walk->habits->jags, (ways == BQ_INWARDS) & walker->turns & 1);
        *vertex->line = (uint8_t)((*vertex->line + (*vertex->line < BQ_LINE_HAS_TURN - 1)) |
                                  (ways != BQ_AHEAD) * BQ_LINE_HAS_TURN);
    }
    bq_cell_at(walk, (uint32_t)walker->x, (uint32_t)walker->y)->visited++;
    if (++walk->steps % SEED_SPACING == FIRST_SEED) {
        const bq_seed seed = {(uint16_t)walker->x, (uint16_t)walker->y, (bq_heading)(walker->moves % 4)};
        bq_put_bytes(walk->seeds, &seed, sizeof seed);
    }
}

/* Takes the crack that leaves the walker's vertex in that way, which is a bit's number. */
BQ_INLINE void move_on(const bq_byte_plane *grid, bq_walker *walker, uint32_t way, uint32_t heading)
{
    *bq_edge_from(grid, bq_byte_at(grid, walker->x, walker->y), heading) |= bq_crack_bit(heading);
    walker->x += bq_step_x(heading);
    walker->y += bq_step_y(heading);
    *bq_byte_at(grid, walker->x, walker->y) |= BQ_VERTEX_PENDING;
    walker->moves = walker->moves << 2 | heading;
    walker->turns = walker->turns << 1 | (1U << way != BQ_AHEAD);
    walker->is_mirrored ^= 1U << way == BQ_OUTWARDS;
    walker->steps++;
}

/* Visits the walker's vertex, and moves it on. False where its way ends. */
BQ_INLINE bool visit(bq_walk *walk, bq_manner manner, bq_label_example *contexts, bq_walker *walker)
{
    const bq_byte_plane grid = walk->grid;
    uint8_t *const here = bq_byte_at(&grid, walker->x, walker->y);
    if ((*here & BQ_VERTEX_VISITED) != 0 || !bq_is_inner_vertex(&grid, walker->x, walker->y)) {
        bq_mark_visited(here);
        return false;
    }
    const uint32_t headings[3] = {(uint32_t)(walker->moves % 4), bq_inward(walker), bq_inward(walker) ^ 2};
    bq_vertex vertex = {
        bq_frame_of(walker), here, .moves = bq_relative_moves(walker),
        .line = &walk->habits->lines[headings[0] % 2][headings[0] % 2 == 0 ? walker->x : walker->y]};
    /* By heading. A decoder's grid has only the cracks that are known. */
    const uint32_t cracks = (*here & 3U) | (here[-1] & 1U) << BQ_WEST | (here[-grid.stride] & 2U) << BQ_WEST;
    const uint32_t visited = (uint32_t)(here[1] >> 7 | here[grid.stride] >> 7 << BQ_SOUTH |
                                        here[-1] >> 7 << BQ_WEST | here[-grid.stride] >> 7 << BQ_NORTH);
    uint32_t given = 0;
#pragma GCC unroll 3
    for (uint32_t way = 0; way < 3; way++) {
        vertex.closed |= (visited >> headings[way] & 1) << way;
        given |= (cracks >> headings[way] & 1) << way;
    }
    vertex.known = given & vertex.closed;
    look_under(walk, walker, &vertex);
    bq_find_contexts(walk, manner, walker, &vertex, contexts);
    const uint32_t ways = code_ways(walk, manner, contexts, &vertex, given);
    bq_mark_visited(here);
    remember(walk, manner, walker, &vertex, ways);
    uint32_t left = ways & ~vertex.closed;
    for (; has_several(left); left &= left - 1) {
        bq_walker other = *walker;
        move_on(&grid, &other, (uint32_t)__builtin_ctz(left), headings[__builtin_ctz(left)]);
        bq_put_bytes(walk->waiting, &other, sizeof other);
        walk->is_overrun |= walk->waiting->size > BQ_MOST_WAITING * sizeof other;
    }
    if (left == 0 || walk->is_overrun) {
        return false;
    }
    move_on(&grid, walker, left / 2, headings[left / 2]);
    return true;
}

BQ_INLINE void walk_in_manner(bq_walk *walk, bq_manner manner)
{
    bq_label_example contexts = {.bit = false};
    while (walk->waiting->size > 0 && !walk->is_overrun) {
        bq_walker walker;
        walk->waiting->size -= sizeof walker;
        memcpy(&walker, walk->waiting->data + walk->waiting->size, sizeof walker);
        while (visit(walk, manner, &contexts, &walker)) {
        }
    }
}

void BQ_KERNEL(walk_cracks)(bq_walk *walk)
{
    if (walk->level == BQ_METHOD_LEVEL_3) {
        walk_in_manner(walk, BQ_WITH_NETWORK);
    } else if (walk->level == BQ_METHOD_LEVEL_2 && walk->has_previous) {
        walk_in_manner(walk, BQ_LEAN_BIASES);
    } else if (walk->level == BQ_METHOD_LEVEL_2) {
        walk_in_manner(walk, BQ_FULL_BIASES);
    } else if (BQ_IS_DECODING(walk->coder.bits)) {
        walk_in_manner(walk, BQ_QUICK_DECODING);
    } else {
        walk_in_manner(walk, BQ_QUICK_ENCODING);
    }
}

void BQ_KERNEL(train_crack_network)(bq_network *network, bq_network_pass *pass,
                                    const bq_label_example *example, const bq_rates *rates)
{
    bq_list_crack_rows(example->features, pass);
    bq_network_learn(network, pass,
                     bq_prediction_error(bq_squash(bq_run_network(network, pass)), example->bit), *rates);
}
