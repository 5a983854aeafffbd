/* What a tag or a chunk is about, as far as that matters for carrying it from one file to another. */
#ifndef BITQUILT_TOOLS_MEANING_H
#define BITQUILT_TOOLS_MEANING_H

#include "tools/imageio/metadata/items.h"

#define CHUNK_KEY(name)                                                                                      \
    ((uint32_t)(name)[0] << 24 | (uint32_t)(name)[1] << 16 | (uint32_t)(name)[2] << 8 | (uint32_t)(name)[3])

/* What can happen to a page that makes an item untrue. They are bits of a set. */
typedef enum page_change {
    CHANGED_SAMPLES = 1, /* it has other numbers than were stored */
    CHANGED_AREA = 2,    /* it is cropped */
    CHANGED_COMPANY = 4  /* it is written without some other pages of its file */
} page_change;

/* The changes that the item does not survive. */
uint32_t item_depends_on(const metadata_item *item);

/* For a list in a message: "XMP", "text", "other TIFF tags" and so on. NULL for a form item that is not
 * worth naming. */
const char *item_kind(const metadata_item *item);

typedef struct byte_span {
    const uint8_t *data;
    size_t size;
} byte_span;

/* Several formats hold these, each in a wrapping of its own. `data` is NULL if the item is something
 * else. Exif is a block that starts at its "II" or "MM". */
byte_span xmp_of(const metadata_item *item);
byte_span exif_of(const metadata_item *item);
byte_span comment_of(const metadata_item *item);
byte_span photoshop_resources_of(const metadata_item *item); /* IPTC is among them */

/* Whether it is an iCCP item with only the name of the page's profile. A whole chunk has a zero in it. */
bool is_profile_name(const metadata_item *item);

/* Whether a JPEG's marker is Exif, XMP, IPTC or a comment. */
bool is_descriptive_marker(const metadata_item *item);

#endif
