/* The math library, loaded on demand. */
#include <math.h>

#include "tools/lazy/forward.h"

FORWARD(double, log2, double)
