/* Carries a page's items in the codec's attachments. Each is a bundle of some of them, compressed with zstd
 * where that pays. docs/format/metadata.md has the layout. */
#ifndef BITQUILT_TOOLS_BUNDLES_H
#define BITQUILT_TOOLS_BUNDLES_H

#include "bitquilt.h"
#include "tools/imageio/metadata/items.h"
#include "tools/imageio/streams/bytes.h"

typedef struct bundle {
    byte_buffer plain;
    byte_buffer packed; /* empty if that is no smaller */
} bundle;

/* The bundles of a file's latest page. Starts zeroed. */
typedef struct bundler {
    bundle bundles[BQ_MAX_ATTACHMENTS];
    size_t count;
    item_list small_items;
} bundler;

/* If more pages may follow, what they are likely to repeat gets bundles of its own, which the codec stores
 * once. Otherwise there is one bundle, and the items keep their order. */
bool bundle_items(bundler *state, const item_list *items, bool has_pages, failure *why);

bq_attachment bundle_bytes(const bundle *made);

void free_bundler(bundler *state);

/* False for an attachment that was lost, or that some other program made. */
bool is_bundle(bq_attachment attachment);

/* Adds a bundle's items to the list. */
bool open_bundle(bq_attachment attachment, item_list *items, failure *why);

#endif
