/* Works out once for a tile what the walk would otherwise work out at each vertex. */
#include "codec/methods/labels/walk.h"

static bq_way way_towards(int32_t stride, uint32_t heading, uint32_t mirrored)
{
    const int32_t step = bq_step_y(heading) * stride + bq_step_x(heading);
    return (bq_way){step, step < 0 ? step : 0, bq_step_x(heading), bq_step_y(heading), heading | mirrored};
}

void bq_list_poses(ptrdiff_t stride, bq_pose poses[BQ_POSES])
{
    const int32_t down = (int32_t)stride;
    for (uint32_t index = 0; index < BQ_POSES; index++) {
        const uint32_t heading = index % 4;
        const uint32_t mirrored = index & BQ_MIRRORED;
        const uint32_t inwards = (heading + (mirrored != 0 ? 1 : 3)) % 4;
        const bool flips_x = heading == BQ_WEST || inwards == BQ_EAST;
        const bool flips_y = heading == BQ_NORTH || inwards == BQ_SOUTH;
        const bq_way ahead = way_towards(down, heading, mirrored);
        const bq_way outwards = way_towards(down, inwards ^ 2, mirrored ^ BQ_MIRRORED);
        const int32_t rows = flips_y ? -down : down;
        poses[index] = (bq_pose){{ahead, way_towards(down, inwards, mirrored), outwards},
                                 (flips_x ? 0 : -1) + (flips_y ? 0 : -down),
                                 ahead.step,
                                 outwards.step,
                                 -3 * rows - 3 - flips_x,
                                 rows,
                                 flips_x,
                                 heading % 2 == 0 ? UINT64_MAX : 0};
    }
}
