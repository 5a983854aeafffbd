/* What a page's file says about it besides its pixels, as a list of tags, chunks and the like. The
 * resolution, the orientation and the ICC profile are not among them: bq_metadata has those. */
#ifndef BITQUILT_TOOLS_ITEMS_H
#define BITQUILT_TOOLS_ITEMS_H

#include <stddef.h>
#include <stdint.h>

#include "tools/imageio/streams/failure.h"

/* For one page, uncompressed. */
enum { MAX_METADATA_BYTES = 64 << 20, MAX_METADATA_ITEMS = 1 << 16 };

/* These numbers are stored in files; docs/format/metadata.md defines them. */
typedef enum item_space {
    /* What it takes to write the stored numbers back as they were. --strip keeps these. The key is a
     * form_key.
     */
    SPACE_FORM = 0,
    /* The key is the tag, the type is TIFF's, and the data has the values with their high bytes first. */
    SPACE_TIFF = 1,
    SPACE_TIFF_EXIF = 2,
    SPACE_TIFF_GPS = 3,
    SPACE_TIFF_INTEROPERABILITY = 4,
    SPACE_PNG = 5,  /* the key is the chunk's name, first letter highest, and the type a chunk_place */
    SPACE_JPEG = 6, /* the key is the marker's second byte */
    SPACE_GIF = 7   /* the key is the extension's label */
} item_space;

typedef enum chunk_place { BEFORE_PALETTE = 0, BEFORE_PIXELS = 1, AFTER_PIXELS = 2 } chunk_place;

/* Each is there only if the page differs from what a writer does without it. Its value is the item's type. */
typedef enum form_key {
    FORM_SUBFILE_TYPE = 1, /* TIFF's NewSubfileType, which marks thumbnails and masks */
    FORM_NESTING = 2, /* 1 for a sub-image of the last page that has none, 2 for a sub-image of that, ... */
    FORM_PHOTOMETRIC = 3,   /* TIFF's */
    FORM_EXTRA_SAMPLES = 4, /* the data has TIFF's role of each, in a byte */
    FORM_BITS = 5,          /* of a sample that does not fill its layout of numbers */
    FORM_PALETTE_SCALE = 6, /* by which TIFF's colour map is larger than a palette of 8 bits, if not by 257 */
    FORM_PLANES = 7,        /* this page and those after it, so many in all, stood behind one directory */
    FORM_ALPHA_COUNT = 8,   /* the length of a palette's tRNS chunk */
    FORM_PLANAR = 9,        /* 1: each sample had a plane of its own, which decides the axes of an array */
    FORM_HIGH_FIRST = 10, /* 1: the file had its high bytes first, and the bytes of a tag may rely on that */
    FORM_UNTYPED = 11     /* 1: TIFF's sample format was "undefined" */
} form_key;

typedef struct metadata_item {
    item_space space;
    uint32_t key;
    uint32_t type;
    uint32_t size;
    const uint8_t *data;
} metadata_item;

/* Starts zeroed. */
typedef struct item_list {
    metadata_item *items;
    size_t count;
    size_t capacity;
    uint64_t bytes;
} item_list;

/* Whether the list can take one more item of that size; for refusing before it is read or decompressed. */
bool check_item_room(const item_list *list, uint64_t size, failure *why);

/* Takes a copy of the item and its data. */
bool add_item(item_list *list, metadata_item item, failure *why);

bool add_form_item(item_list *list, form_key key, uint32_t value, failure *why);

/* The item is one of the list's own. Those after it move up. */
void remove_item(item_list *list, const metadata_item *item);

/* The first with that key, or NULL. */
const metadata_item *find_item(const item_list *list, item_space space, uint32_t key);

/* The value of a form item, or `usual` if there is none. */
uint32_t form_value(const item_list *list, form_key key, uint32_t usual);

bool same_item(const metadata_item *left, const metadata_item *right);

/* Removes all but those of SPACE_FORM that hold without the others. */
void strip_items(item_list *list);

/* Leaves the list empty, and ready for use. */
void clear_items(item_list *list);

#endif
