/* TIFF's PackBits, which is also PDF's RunLengthDecode. docs/format/exact.md defines what the encoder writes,
 * which must never change. */
#ifndef BITQUILT_TOOLS_PACKBITS_H
#define BITQUILT_TOOLS_PACKBITS_H

#include "tools/imageio/embedded/choices.h"
#include "tools/imageio/embedded/raster.h"

/* A set of these are the rules of the encoder. */
enum { PACK_ACROSS_ROWS = 1, PACK_NO_PAIRS = 2, PACKING_RULES = 4 };

/* Returns whether the stream filled the raster. */
bool decode_packbits(byte_reader stream, const raster *image);

/* Traces `original` if the choices are being noted. False if a packet does not fit. */
bool encode_packbits(const raster *image, uint32_t rules, choices *made, byte_reader original,
                     byte_buffer *out);

#endif
