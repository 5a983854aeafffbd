/* Makes items of the descriptive tags of a directory, and of the Exif, GPS and Interoperability directories
 * under it. */
#ifndef BITQUILT_TOOLS_TIFF_COLLECT_H
#define BITQUILT_TOOLS_TIFF_COLLECT_H

#include "tools/imageio/formats/tiff/directory.h"

/* Tags of the first directory that the caller has dealt with. They are bits of a set. */
typedef enum tag_group {
    GROUP_RESOLUTION = 1,
    GROUP_ORIENTATION = 2,
    GROUP_PROFILE = 4,
    GROUP_COLOUR_MAP = 8,
    GROUP_YCBCR = 16
} tag_group;

typedef struct tag_collector {
    tiff_file *file;
    item_list *items;
    uint32_t passed_groups;
    /* These start zeroed. The first three tell what was left out. */
    bool met_invalid;
    bool met_offsets;
    bool met_unsound_directory;
    uint32_t spaces_entered;
} tag_collector;

/* 0 for a tag of no group. */
uint32_t group_of(uint32_t tag);

bool collect_tags(tag_collector *collector, const tiff_directory *directory, failure *why);

/* The entry's values, high bytes first, within the limits on metadata. The caller frees them. */
uint8_t *load_values(const tag_collector *collector, const tiff_entry *entry, failure *why);

#endif
