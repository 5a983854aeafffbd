/* Puts the image directories of a file in the order of their pages: each is followed by its sub-images. */
#ifndef BITQUILT_TOOLS_TIFF_TREE_H
#define BITQUILT_TOOLS_TIFF_TREE_H

#include "tools/imageio/formats/tiff/directory.h"
#include "tools/imageio/streams/places.h"

typedef struct tiff_tree {
    number_list offsets;
    number_list nestings;      /* 0 in the main chain */
    bool relies_on_byte_order; /* some page does */
} tiff_tree;

/* Whatever the result, the tree must be freed. */
bool read_tree(tiff_file *file, uint64_t most_pages, tiff_tree *tree, failure *why);
void free_tree(tiff_tree *tree);

/* Whether readers could make something else of the page in a file of the other byte order. */
bool relies_on_byte_order(const tiff_file *file, const tiff_directory *directory);

#endif
