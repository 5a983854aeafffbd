/* zlib, loaded on demand. */
#include <zlib.h>

#include "tools/lazy/forward.h"

FORWARD(int, compress, Bytef *, uLongf *, const Bytef *, uLong)
FORWARD(uLong, compressBound, uLong)
FORWARD(int, uncompress, Bytef *, uLongf *, const Bytef *, uLong)
