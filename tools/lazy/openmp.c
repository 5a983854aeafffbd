/* GCC's OpenMP runtime, loaded on demand. The GOMP_ functions are its fixed interface to compiled code, which
 * has no header. */
#include <omp.h>
#include <stdbool.h>

#include "tools/lazy/forward.h"

#pragma GCC diagnostic ignored "-Wmissing-prototypes"

typedef void (*team_function)(void *);
typedef unsigned long long loop_index;

FORWARD_VOID(GOMP_parallel, team_function, void *, unsigned, unsigned)
FORWARD(bool, GOMP_loop_ull_nonmonotonic_dynamic_start, bool, loop_index, loop_index, loop_index, loop_index,
        loop_index *, loop_index *)
FORWARD(bool, GOMP_loop_ull_nonmonotonic_dynamic_next, loop_index *, loop_index *)
FORWARD_VOID_NO_ARGUMENTS(GOMP_loop_end_nowait)
FORWARD_NO_ARGUMENTS(int, omp_get_max_threads)
FORWARD_NO_ARGUMENTS(int, omp_get_num_procs)
FORWARD_NO_ARGUMENTS(int, omp_get_thread_num)
