/* What TIFF's tags and types are, as far as reading and writing must agree on it. */
#ifndef BITQUILT_TOOLS_TIFF_TAGS_H
#define BITQUILT_TOOLS_TIFF_TAGS_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>
#include <tiff.h>

#include "tools/imageio/metadata/items.h"
#include "tools/imageio/streams/byte_order.h"

/* Not every libtiff's header has these. */
enum {
    TAG_METAMORPH_PLANES = 33629,
    TAG_NO_DATA = 42113,
    TAG_LERC_PARAMETERS = 50674,
    TAG_IMAGEJ_SIZES = 50838,
    TAG_IMAGEJ_METADATA = 50839
};

/* Levels of sub-images under a page. Real files have one or two. */
enum { MAX_NESTING = 8 };

/* The bytes of one value; 0 for an unknown type. */
size_t type_size(uint32_t type);

/* Whether the tag says how an image's samples are stored, so that a writer must make its own. */
bool is_structural(uint32_t tag);

/* These four are structural on a YCbCr page, and mean nothing on others. */
bool is_about_ycbcr(uint32_t tag);

/* Whether the value is, or contains, a place in the file, and so is wrong in any other file. */
bool holds_offsets(uint32_t tag, uint32_t type);

bool points_to_directories(uint32_t tag, uint32_t type);

/* The space of the Exif, GPS or Interoperability directory that the tag points to; else SPACE_TIFF. */
item_space space_behind(uint32_t tag);

/* Whether the value's bytes may have an order of their own, which readers take to be the file's. */
bool is_opaque(uint32_t tag, uint32_t type);

/* Turns values from one byte order to the other. */
void swap_values(uint8_t *values, size_t size, uint32_t type);

#endif
