#define BQ_BUILD_AVX2
#include "tests/codec/support/lanes.h"

void try_avx2_lanes(lane_trial *trial)
{
    try_lanes(trial);
}
