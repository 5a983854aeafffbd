/* Puts the image directories of a file in the order of their pages. */
#include "tools/imageio/formats/tiff/read/tree.h"

#include <stdlib.h>

#include "tools/imageio/formats/source.h"

static const char LOOP[] = "damaged TIFF: its directories form a loop";

typedef struct tree_walk {
    tiff_file *file;
    tiff_tree *tree;
    uint64_t most_pages;
    offset_set claimed; /* the directories that have a place, or are about to get one */
    uint64_t ancestors[MAX_NESTING + 1];
} tree_walk;

bool relies_on_byte_order(const tiff_file *file, const tiff_directory *directory)
{
    /* libtiff takes samples of 24 bits in the file's order, and tifffile always with their high bits first.
     */
    bool found = number_of(file, directory, TIFFTAG_BITSPERSAMPLE, 1) == 24;
    for (size_t i = 0; i < directory->count; i++) {
        found |= is_opaque(directory->entries[i].tag, directory->entries[i].type);
    }
    return found;
}

static bool claim(tree_walk *walk, uint64_t offset, failure *why)
{
    return check_page_count(walk->claimed.count + 1, walk->most_pages, why) &&
           add_offset(&walk->claimed, offset, why);
}

static bool read_whole(const tree_walk *walk, uint64_t offset, tiff_directory *directory, failure *why)
{
    if (read_directory(walk->file, offset, directory, why) != DIRECTORY_READ) {
        return false;
    }
    walk->tree->relies_on_byte_order |= relies_on_byte_order(walk->file, directory);
    return !directory->is_cut || FAIL(why, "the file is truncated");
}

/* A sub-image that is listed twice, or is a page already, is taken once. */
static bool claim_children(tree_walk *walk, const tiff_entry *entry, size_t nesting, number_list *children,
                           failure *why)
{
    if (entry == NULL || entry->count == 0) {
        return true;
    }
    if (!has_numbers(walk->file, entry)) {
        return FAIL(why, "the TIFF is truncated or damaged: the list of sub-images cannot be read");
    }
    uint64_t offsets[NUMBERS_AT_ONCE];
    for (uint64_t i = 0; i < entry->count; i++) {
        if (i % NUMBERS_AT_ONCE == 0 && !read_numbers(walk->file, entry, i, offsets, why)) {
            return false;
        }
        const uint64_t offset = offsets[i % NUMBERS_AT_ONCE];
        for (size_t level = 0; level <= nesting; level++) {
            if (offset == walk->ancestors[level]) {
                return FAIL(why, LOOP);
            }
        }
        if (offset != 0 && !has_offset(&walk->claimed, offset) &&
            (!claim(walk, offset, why) || !append_number(children, offset, why))) {
            return false;
        }
    }
    return true;
}

static bool place(tree_walk *walk, uint64_t offset, size_t nesting, uint64_t *next, failure *why);

/* Writers list sub-images, chain them, or do both. */
static bool place_chain(tree_walk *walk, uint64_t offset, size_t nesting, failure *why)
{
    while (place(walk, offset, nesting, &offset, why)) {
        if (offset == 0 || has_offset(&walk->claimed, offset)) {
            return true;
        }
        if (!claim(walk, offset, why)) {
            break;
        }
    }
    return false;
}

static bool place(tree_walk *walk, uint64_t offset, size_t nesting, uint64_t *next, failure *why)
{
    if (nesting > MAX_NESTING) {
        return FAIL(why, "the TIFF's sub-images are nested past the limit of %d levels", MAX_NESTING);
    }
    walk->ancestors[nesting] = offset;
    tiff_directory directory;
    number_list children = {0};
    bool done = read_whole(walk, offset, &directory, why) &&
                append_number(&walk->tree->offsets, offset, why) &&
                append_number(&walk->tree->nestings, nesting, why) &&
                claim_children(walk, find_entry(&directory, TIFFTAG_SUBIFD), nesting, &children, why);
    *next = directory.next;
    free_directory(&directory);
    for (size_t i = 0; done && i < children.count; i++) {
        done = place_chain(walk, children.numbers[i], nesting + 1, why);
    }
    free(children.numbers);
    return done;
}

/* It goes first, since the link of a sub-image may lead back into it. */
static bool claim_main_chain(tree_walk *walk, number_list *chain, failure *why)
{
    bool done = walk->file->first_directory != 0 || FAIL(why, "invalid TIFF: it has no pages");
    for (uint64_t offset = walk->file->first_directory; done && offset != 0;) {
        tiff_directory directory = {0};
        done = (!has_offset(&walk->claimed, offset) || FAIL(why, LOOP)) && claim(walk, offset, why) &&
               append_number(chain, offset, why) && read_whole(walk, offset, &directory, why);
        offset = directory.next;
        free_directory(&directory);
    }
    return done;
}

bool read_tree(tiff_file *file, uint64_t most_pages, tiff_tree *tree, failure *why)
{
    *tree = (tiff_tree){0};
    tree_walk walk = {.file = file, .tree = tree, .most_pages = most_pages};
    number_list chain = {0};
    bool done = claim_main_chain(&walk, &chain, why);
    for (size_t i = 0; done && i < chain.count; i++) {
        uint64_t next = 0;
        done = place(&walk, chain.numbers[i], 0, &next, why);
    }
    free(chain.numbers);
    free(walk.claimed.slots);
    return done;
}

void free_tree(tiff_tree *tree)
{
    free(tree->offsets.numbers);
    free(tree->nestings.numbers);
}
