/* The little of Exif that bq_metadata holds, for PNG and JPEG files. A block starts at its "II" or "MM". */
#ifndef BITQUILT_TOOLS_EXIF_H
#define BITQUILT_TOOLS_EXIF_H

#include <stddef.h>
#include <stdint.h>

#include "bitquilt.h"

/* Takes the orientation, and the resolution unless `metadata` has one. */
void read_exif(const uint8_t *block, size_t size, bq_metadata *metadata);

enum { ORIENTATION_EXIF_SIZE = 26 };

void write_orientation_exif(uint32_t orientation, uint8_t block[ORIENTATION_EXIF_SIZE]);

#endif
