/* Finds the pages whose streams repeat an earlier page's byte for byte, as a form or a letterhead does in
 * PDFs that were joined. Coding each again would lose to any general compressor. */
#ifndef BITQUILT_TOOLS_REPEATS_H
#define BITQUILT_TOOLS_REPEATS_H

#include "tools/imageio/embedded/inventory.h"

/* Sets *firsts to an array, which the caller frees, of each page's first copy: its own index or a lower one.
 * Where repeats are only a small part of the file, every page is its own, since a page that is left out makes
 * those after it slower to find. */
bool find_repeats(const inventory *found, size_t **firsts, failure *why);

#endif
