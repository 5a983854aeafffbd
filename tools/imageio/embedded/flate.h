/* PDF's FlateDecode, for reading only: no encoder of it is specified, so such a stream is never recoded. */
#ifndef BITQUILT_TOOLS_FLATE_H
#define BITQUILT_TOOLS_FLATE_H

#include "tools/imageio/embedded/raster.h"

/* Adds what comes out, also before a fault, but at most a little more than `limit` bytes. */
void inflate_bytes(byte_reader packed, uint64_t limit, byte_buffer *out);

/* For rows that each start with the number of a PNG filter. Returns whether they filled the raster. */
bool undo_png_filters(byte_reader rows, const raster *image);

#endif
