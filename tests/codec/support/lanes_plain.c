#define BQ_PLAIN_LANES
#include "tests/codec/support/lanes.h"

void try_plain_lanes(lane_trial *trial)
{
    try_lanes(trial);
}
