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

BQ_INLINE uint32_t code_fork(const bq_walk *walk, bq_manner manner, bq_crack_contexts *contexts,
                             uint32_t open, uint32_t found, uint32_t given)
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
BQ_INLINE uint32_t code_ways(const bq_walk *walk, bq_manner manner, bq_crack_contexts *contexts,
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

BQ_INLINE void look_under(const bq_walk *walk, bq_walker *walker, bq_vertex *vertex)
{
    const bq_pose *const pose = vertex->pose;
    const uint8_t *const pixel = walk->shades[0] + vertex->inner;
    const uint32_t inner[2] = {pixel[0], pixel[pose->along]};
    const uint32_t outer[2] = {pixel[pose->across], pixel[pose->across + pose->along]};
    const uint32_t has_way_here = inner[0] != outer[0];
    vertex->under = (uint32_t)(inner[1] != outer[1]) * BQ_AHEAD |
                    (uint32_t)(inner[0] != inner[1]) * BQ_INWARDS |
                    (uint32_t)(outer[0] != outer[1]) * BQ_OUTWARDS | has_way_here * BQ_WAY_HERE;
    walker->sides ^= (walker->sides ^ (outer[0] << 8 | inner[0])) & (0 - has_way_here);
}

BQ_INLINE void update_mean(int32_t *mean, bool event)
{
    *mean += (event * UINT16_MAX - *mean) >> HABIT_SHIFT;
}

BQ_INLINE void remember(bq_walk *walk, bq_manner manner, bq_walker *walker, const bq_vertex *vertex,
                        uint32_t ways)
{
    bq_means *const means = &walk->habits->means;
    walker->forks = walker->forks << 1 | has_several(ways);
    update_mean(&means->matches, vertex->under >= BQ_WAY_HERE);
    if (manner > BQ_QUICK_DECODING) {
        walker->matches = walker->matches << 1 | (ways == (vertex->under & BQ_ALL_WAYS));
        update_mean(&means->forks, has_several(ways));
        update_mean(&means->jags, ((ways == BQ_INWARDS) & walker->turns) != 0);
        *vertex->line = (uint8_t)((*vertex->line + (*vertex->line < BQ_LINE_HAS_TURN - 1)) |
                                  (ways != BQ_AHEAD) * BQ_LINE_HAS_TURN);
    }
    bq_cell_at(walk, (uint32_t)walker->x, (uint32_t)walker->y)->visited++;
    if (++walk->steps % SEED_SPACING == FIRST_SEED) {
        const bq_seed seed = {(uint16_t)walker->x, (uint16_t)walker->y, (bq_heading)(walker->pose % 4)};
        bq_put_bytes(walk->seeds, &seed, sizeof seed);
    }
}

/* Takes the crack that leaves the vertex by the way of that number, and returns the next vertex. */
BQ_INLINE uint8_t *move_on(bq_manner manner, bq_walker *walker, uint8_t *here, const bq_pose *pose,
                           uint32_t number)
{
    const bq_way way = pose->ways[number];
    here[way.edge] |= bq_crack_bit(way.pose);
    walker->x += way.x;
    BQ_OPAQUE(walker->x); /* or the two are added as a vector, through memory */
    walker->y += way.y;
    walker->moves = walker->moves << 2 | way.pose % 4;
    walker->pose = way.pose;
    if (manner > BQ_QUICK_DECODING) {
        walker->turns = walker->turns << 1 | (number != 0);
        walker->sides = (walker->sides << 16 | walker->sides) >> number / 2 * 8 & UINT16_MAX;
        walker->steps++;
    }
    return here + way.step;
}

/* Visits the walker's vertex, and moves it on. Returns the next vertex, or NULL where its way ends. */
BQ_INLINE uint8_t *visit(bq_walk *walk, bq_manner manner, bq_crack_contexts *contexts, bq_walker *walker,
                         uint8_t *here)
{
    const bq_pose *const pose = &walk->poses[walker->pose];
    const uint32_t axis = walker->pose % 2;
    bq_vertex vertex = {
        pose, here, here - walk->grid.origin + pose->inner, bq_relative_moves(walker),
        .line = &walk->habits->lines[axis][walker->x ^ ((walker->x ^ walker->y) & -(int32_t)axis)]};
    /* A decoder's grid has only the cracks that are known. */
    uint32_t given = 0;
#pragma GCC unroll 3
    for (uint32_t way = 0; way < BQ_WAY_COUNT; way++) {
        vertex.closed |= (uint32_t)(here[pose->ways[way].step] / BQ_VERTEX_VISITED) << way;
    }
    if (manner != BQ_QUICK_DECODING || BQ_UNLIKELY(vertex.closed != 0)) {
#pragma GCC unroll 3
        for (uint32_t way = 0; way < BQ_WAY_COUNT; way++) {
            given |= (here[pose->ways[way].edge] >> (axis ^ (way > 0)) & 1U) << way;
        }
    }
    vertex.known = given & vertex.closed;
    look_under(walk, walker, &vertex);
    bq_find_contexts(walk, manner, walker, &vertex, contexts);
    const uint32_t ways = code_ways(walk, manner, contexts, &vertex, given);
    bq_mark_visited(here);
    remember(walk, manner, walker, &vertex, ways);
    uint32_t left = ways & ~vertex.closed;
    for (; BQ_UNLIKELY(has_several(left)); left &= left - 1) {
        bq_walker other = *walker;
        *move_on(manner, &other, here, pose, (uint32_t)__builtin_ctz(left)) |= BQ_VERTEX_PENDING;
        bq_put_bytes(walk->waiting, &other, sizeof other);
        if (walk->waiting->size > BQ_MOST_WAITING * sizeof other) {
            walk->is_overrun = true;
            return NULL;
        }
    }
    return left != 0 ? move_on(manner, walker, here, pose, left / 2) : NULL;
}

/* On copies, which the compiler knows that no store to a plane can change. */
BQ_INLINE void walk_in_manner(bq_walk *shared, bq_manner manner)
{
    bq_walk walk = *shared;
    bq_crack_contexts contexts = {0};
    while (walk.waiting->size > 0 && !walk.is_overrun) {
        walk.waiting->size -= sizeof(bq_walker);
        bq_walker walker = *(const bq_walker *)(const void *)(walk.waiting->data + walk.waiting->size);
        uint8_t *here = bq_byte_at(&walk.grid, walker.x, walker.y);
        here = (*here & BQ_VERTEX_VISITED) == 0 ? here : NULL;
        while (here != NULL && bq_is_inner_vertex(&walk.grid, walker.x, walker.y)) {
            here = visit(&walk, manner, &contexts, &walker, here);
        }
        if (here != NULL) {
            bq_mark_visited(here);
        }
    }
    *shared = walk;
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
