/* The resolution and the orientation that a TIFF directory states. */
#ifndef BITQUILT_TOOLS_TIFF_RESOLUTION_H
#define BITQUILT_TOOLS_TIFF_RESOLUTION_H

#include "bitquilt.h"
#include "tools/imageio/formats/tiff/directory.h"

/* Returns whether the metadata says all that the three tags do. */
bool take_resolution(const tiff_file *file, const tiff_directory *directory, bq_metadata *metadata);

/* 1 to 8, or 0 for none. */
uint32_t orientation_of(const tiff_file *file, const tiff_directory *directory);

#endif
