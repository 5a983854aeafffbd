/* Names a tag or a chunk and puts the start of its value into words, for info's two reports. */
#ifndef BITQUILT_TOOLS_ITEM_TEXT_H
#define BITQUILT_TOOLS_ITEM_TEXT_H

#include "tools/imageio/metadata/items.h"

enum { ITEM_VALUE_BYTES = 400 };

typedef struct item_text {
    const char *source; /* "TIFF", "Exif", "PNG" and so on */
    char name[32];
    uint32_t size;                /* of the item's data */
    bool is_cut;                  /* there is more to the value */
    size_t length;                /* 0 for data that is no text and no list of numbers */
    char value[ITEM_VALUE_BYTES]; /* the file's own text: any bytes at all */
} item_text;

void describe_item(const metadata_item *item, item_text *text);

#endif
