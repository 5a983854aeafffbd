/* Follows a tile's cracks from vertex to vertex, and codes at each which of its edges are cracks too. */
#ifndef BQ_WALK_H
#define BQ_WALK_H

#include "codec/methods/labels/model.h"
#include "codec/methods/labels/slice.h"

/* A crack of one slice, near which the next slice is asked for a start. */
typedef struct bq_seed {
    uint16_t x; /* the vertex that it leads to */
    uint16_t y;
    bq_heading heading;
} bq_seed;

#define BQ_EACH_MOVE UINT64_C(0x5555555555555555)

/* A pose is a heading, plus BQ_MIRRORED if the last turn was to the right. That side is then the inner one.
 */
enum { BQ_MIRRORED = 4, BQ_POSES = 8 };

/* On its way to a vertex. Each history has the latest vertex lowest. */
typedef struct bq_walker {
    int32_t x;
    int32_t y;
    uint64_t moves; /* headings, in two bits each */
    uint32_t pose;
    uint32_t turns;
    uint32_t forks;
    uint32_t matches; /* whether the previous slice has the same ways on */
    uint32_t steps;
    /* The previous slice's shades on the inner side and, a byte higher, on the outer one, where it last had
     * the same crack. They tell on which side of its boundary the walker has since gone. */
    uint32_t sides;
} bq_walker;

enum { BQ_NO_SIDES = BQ_SHADES << 8 | BQ_SHADES };

/* A vertex's three ways on, by number and as bits. */
enum { BQ_WAY_COUNT = 3, BQ_AHEAD = 1, BQ_INWARDS = 2, BQ_OUTWARDS = 4, BQ_ALL_WAYS = 7, BQ_WAY_HERE = 8 };

typedef struct bq_way {
    int32_t step; /* to the next vertex in a plane */
    int32_t edge; /* to the byte that holds the edge */
    int32_t x;
    int32_t y;
    uint32_t pose; /* after it */
} bq_way;

/* What follows from a pose, in planes of one stride. */
typedef struct bq_pose {
    bq_way ways[BQ_WAY_COUNT];
    int32_t inner;  /* from a vertex to the pixel behind it on the inner side */
    int32_t along;  /* one step ahead */
    int32_t across; /* and one outwards */
    /* How to turn a square of a plane into a view. */
    int32_t corner; /* from the middle to its first row */
    int32_t rows;
    bool flips_x;
    uint64_t transposes; /* all ones or 0 */
} bq_pose;

enum {
    BQ_MOST_WAITING = 1 << 20, /* walkers, which bounds a decoder's memory */
    BQ_CELL = 8,
    BQ_LONGEST_SHIFT = 15,
    BQ_SHIFTS = 2 * BQ_LONGEST_SHIFT + 2,
    BQ_LINE_HAS_TURN = UINT8_MAX
};

/* Running means over the vertices, in 2^-16. */
typedef struct bq_means {
    int32_t forks;
    int32_t matches;
    int32_t jags;
} bq_means;

/* What walks have been like, from slice to slice. All zeros is new. */
typedef struct bq_habits {
    bq_means means;
    /* For each column and each row of vertices: how often walkers have crossed it, until one turns there. An
     * enlarged image has lines on which none does. */
    uint8_t lines[2][BQ_MAX_TILE_SIDE];
    /* Level 3: how well the latest cracks fit the previous slice under each shift. */
    uint8_t fits[BQ_SHIFTS][BQ_SHIFTS];
} bq_habits;

/* Counts of the vertices in a square of BQ_CELL a side. */
typedef union bq_cell {
    struct {
        uint16_t visited;
        uint16_t earlier; /* visited in the previous slice */
        uint16_t starts;
        uint16_t is_done; /* the encoder has found no unvisited crack in it */
    };
    uint64_t word; /* for adding all at once */
} bq_cell;

typedef struct bq_walk {
    bq_label_coder coder;
    bq_method level;
    bq_cpu cpu;
    bq_byte_plane grid;
    bool has_previous;
    /* The origins, laid out as the grid, of the previous slice and of the one before it, which only level 3
     * looks at. Without a previous slice they are all zeros. */
    const uint8_t *shades[2];
    const bq_pose *poses;
    bq_habits *habits;
    bq_cell *cells;
    uint32_t cell_columns;
    bq_buffer *waiting; /* of bq_walker */
    bq_buffer *seeds;   /* of bq_seed, for the next slice */
    uint32_t steps;     /* these two count through the tile */
    uint32_t starts;
    bool is_overrun; /* too many walkers were waiting */
} bq_walk;

static inline bq_cell *bq_cell_at(const bq_walk *walk, uint32_t x, uint32_t y)
{
    return walk->cells + (size_t)(y / BQ_CELL) * walk->cell_columns + x / BQ_CELL;
}

static inline void bq_mark_visited(uint8_t *vertex)
{
    *vertex = (uint8_t)((*vertex & ~BQ_VERTEX_PENDING) | BQ_VERTEX_VISITED);
}

static inline bool bq_is_inner_vertex(const bq_byte_plane *grid, int32_t x, int32_t y)
{
    return (uint32_t)x - 1 < grid->width - 1 && (uint32_t)y - 1 < grid->height - 1;
}

static inline int32_t bq_step_x(uint32_t heading)
{
    return (heading == BQ_EAST) - (heading == BQ_WEST);
}

static inline int32_t bq_step_y(uint32_t heading)
{
    return (heading == BQ_SOUTH) - (heading == BQ_NORTH);
}

/* The byte that holds the edge from a vertex. Its bit is bq_crack_bit(). */
static inline uint8_t *bq_edge_from(const bq_byte_plane *grid, uint8_t *vertex, uint32_t heading)
{
    return vertex - (heading == BQ_WEST) - (heading == BQ_NORTH ? grid->stride : 0);
}

static inline uint8_t bq_crack_bit(uint32_t heading)
{
    return (uint8_t)(BQ_CRACK_EAST + heading % 2);
}

void bq_list_poses(ptrdiff_t stride, bq_pose poses[BQ_POSES]);

/* Lets the waiting walkers go, the latest first, until no known crack leads to an unvisited vertex. */
BQ_DECLARE_KERNEL(void, walk_cracks, bq_walk *walk);

/* Codes all cracks of the tile, which a decoder sets in a grid of zeros. `seeds` are the previous slice's.
 * BQ_ERROR_LIMIT if too many walkers wait. */
bq_status bq_code_cracks(bq_walk *walk, const bq_seed *seeds, size_t seed_count);

#endif
