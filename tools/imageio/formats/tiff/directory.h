/* Parses the directories of a TIFF file or an Exif block. libtiff would load every value, change types and
 * counts, and drop what it dislikes. */
#ifndef BITQUILT_TOOLS_TIFF_DIRECTORY_H
#define BITQUILT_TOOLS_TIFF_DIRECTORY_H

#include "tools/imageio/formats/tiff/tags.h"
#include "tools/imageio/streams/input.h"

typedef struct tiff_file {
    input_file *input; /* seekable */
    uint64_t size;
    bool is_big;
    bool is_high_first;
    uint64_t first_directory;
    /* Directories can share their values, so a small file could ask for any amount of work. These count the
     * bytes that may still be loaded: of what the pixels need, and of metadata. */
    uint64_t structure_allowance;
    uint64_t metadata_allowance;
} tiff_file;

typedef struct tiff_entry {
    uint16_t tag;
    uint16_t type;
    bool is_inline;
    uint64_t count;
    uint64_t size;        /* of all values; 0 for an unknown type, and UINT64_MAX for more than that */
    uint64_t offset;      /* of the values */
    const uint8_t *bytes; /* the entry as the file has it */
} tiff_entry;

typedef struct tiff_directory {
    uint64_t offset;
    uint64_t size;
    uint64_t next;
    bool is_cut; /* the file ends within the link to the next */
    size_t count;
    tiff_entry *entries;
} tiff_directory;

/* With either of the last two the cause is set. A directory that is unsound may be passed over. */
typedef enum directory_result { DIRECTORY_READ, DIRECTORY_UNSOUND, DIRECTORY_FAILED } directory_result;

/* The bytes of an offset, of an entry's count and of the room for values in it. */
static inline size_t offset_size(bool is_big)
{
    return is_big ? 8 : 4;
}

static inline size_t entry_size(bool is_big)
{
    return 4 + 2 * offset_size(is_big);
}

/* The bytes of the number of entries, with which a directory starts. */
static inline size_t entry_count_size(bool is_big)
{
    return is_big ? 8 : 2;
}

bool is_tiff_signature(const uint8_t *start, size_t size);

bool open_tiff_file(tiff_file *file, input_file *input, failure *why);

/* Each takes from its allowance, or fails. */
bool spend_on_structure(tiff_file *file, uint64_t size, failure *why);
bool spend_on_metadata(tiff_file *file, uint64_t size, failure *why);

/* Whatever the result, the directory can be freed. */
directory_result read_directory(tiff_file *file, uint64_t offset, tiff_directory *directory, failure *why);
void free_directory(tiff_directory *directory);

/* The first with that tag, or NULL. */
const tiff_entry *find_entry(const tiff_directory *directory, uint32_t tag);

bool lies_in_file(const tiff_file *file, const tiff_entry *entry);

/* Some bytes of the values, in the file's order. */
bool read_value_bytes(const tiff_file *file, const tiff_entry *entry, uint64_t first, size_t size,
                      uint8_t *bytes, failure *why);

/* Whether the entry exists, has integers, and they lie in the file. */
bool has_numbers(const tiff_file *file, const tiff_entry *entry);

enum { NUMBERS_AT_ONCE = 256 };

/* Of such an entry: NUMBERS_AT_ONCE values from `first` on. Those past its count are 0. */
bool read_numbers(tiff_file *file, const tiff_entry *entry, uint64_t first, uint64_t *numbers, failure *why);

/* The tag's first integer, or `usual` if it has none. */
uint64_t number_of(const tiff_file *file, const tiff_directory *directory, uint32_t tag, uint64_t usual);

#endif
