/* zlib, loaded on demand. */
#include <zlib.h>

#include "tools/lazy/forward.h"

FORWARD(int, compress, Bytef *, uLongf *, const Bytef *, uLong)
FORWARD(uLong, compressBound, uLong)
FORWARD(int, inflate, z_streamp, int)
FORWARD(int, inflateEnd, z_streamp)
FORWARD(int, inflateInit_, z_streamp, const char *, int)
FORWARD(int, uncompress, Bytef *, uLongf *, const Bytef *, uLong)
