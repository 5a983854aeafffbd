/* Parses the directories of a TIFF file or an Exif block. */
#include "tools/imageio/formats/tiff/directory.h"

#include <stdlib.h>
#include <string.h>

#include "tools/imageio/formats/source.h"
#include "tools/imageio/streams/memory.h"

/* Beyond what the file's size accounts for: room for 65,536 pages that share a usual ICC profile. */
enum { SHARED_ALLOWANCE = 256 << 20 };

/* Structure is read several times, and again for each plane of a stack. */
enum { STRUCTURE_READINGS = 32 };

/* Charged for each directory, so that empty ones are not free. */
enum { DIRECTORY_COST = 64 };

bool is_tiff_signature(const uint8_t *start, size_t size)
{
    return size >= 4 && (memcmp(start, "II*\0", 4) == 0 || memcmp(start, "MM\0*", 4) == 0 ||
                         memcmp(start, "II+\0", 4) == 0 || memcmp(start, "MM\0+", 4) == 0);
}

static bool read_at(const tiff_file *file, uint64_t offset, void *data, size_t size, failure *why)
{
    return (input_seek(file->input, offset) && input_read(file->input, data, size) == size) ||
           FAIL_SHORT_READ(file->input, why);
}

static bool has_room(const tiff_file *file, uint64_t offset, uint64_t size)
{
    return offset <= file->size && size <= file->size - offset;
}

bool open_tiff_file(tiff_file *file, input_file *input, failure *why)
{
    const uint64_t size = input_size(input);
    *file = (tiff_file){.input = input,
                        .size = size,
                        .structure_allowance = SHARED_ALLOWANCE + STRUCTURE_READINGS * size,
                        .metadata_allowance = SHARED_ALLOWANCE + size};
    uint8_t header[16];
    if (!read_at(file, 0, header, 8, why)) {
        return false;
    }
    if (!is_tiff_signature(header, 8)) {
        return FAIL(why, "invalid TIFF: it has no signature");
    }
    file->is_high_first = header[0] == 'M';
    file->is_big = header[2] == '+' || header[3] == '+';
    if (file->is_big && !read_at(file, 8, header + 8, 8, why)) {
        return false;
    }
    const size_t width = offset_size(file->is_big);
    file->first_directory = load_number(header + width, width, file->is_high_first);
    return true;
}

bool spend_on_structure(tiff_file *file, uint64_t size, failure *why)
{
    if (size > file->structure_allowance) {
        return FAIL(why, "the TIFF's directories share so much data that it is past the limit");
    }
    file->structure_allowance -= size;
    return true;
}

bool spend_on_metadata(tiff_file *file, uint64_t size, failure *why)
{
    if (size > file->metadata_allowance) {
        return FAIL(why, "the metadata that the pages share adds up past the limit of %d MiB" STRIP_ADVICE,
                    SHARED_ALLOWANCE >> 20);
    }
    file->metadata_allowance -= size;
    return true;
}

static tiff_entry parse_entry(const tiff_file *file, const uint8_t *bytes, uint64_t offset)
{
    const size_t width = offset_size(file->is_big);
    tiff_entry entry = {.tag = (uint16_t)load_number(bytes, 2, file->is_high_first),
                        .type = (uint16_t)load_number(bytes + 2, 2, file->is_high_first),
                        .count = load_number(bytes + 4, width, file->is_high_first),
                        .bytes = bytes};
    const size_t each = type_size(entry.type);
    entry.size = each != 0 && entry.count > UINT64_MAX / each ? UINT64_MAX : entry.count * each;
    entry.is_inline = entry.size <= width;
    entry.offset =
        entry.is_inline ? offset + 4 + width : load_number(bytes + 4 + width, width, file->is_high_first);
    return entry;
}

static directory_result unsound(const char *cause, failure *why)
{
    describe_failure(why, "%s", cause);
    return DIRECTORY_UNSOUND;
}

directory_result read_directory(tiff_file *file, uint64_t offset, tiff_directory *directory, failure *why)
{
    static const char CUT[] = "the file is truncated or damaged: a TIFF directory runs past its end";
    const size_t head = entry_count_size(file->is_big);
    const size_t each = entry_size(file->is_big);
    const size_t link = offset_size(file->is_big);
    *directory = (tiff_directory){.offset = offset};
    uint8_t bytes[8];
    if (offset < 2 * link) {
        return unsound("damaged TIFF: a directory lies in its header", why);
    }
    if (!has_room(file, offset, head)) {
        return unsound(CUT, why);
    }
    if (!spend_on_structure(file, DIRECTORY_COST, why) || !read_at(file, offset, bytes, head, why)) {
        return DIRECTORY_FAILED;
    }
    const uint64_t count = load_number(bytes, head, file->is_high_first);
    if (count > UINT16_MAX) {
        return unsound("damaged TIFF: a directory has more entries than there are tags", why);
    }
    const size_t size = (size_t)count * each;
    if (!has_room(file, offset + head, size)) {
        return unsound(CUT, why);
    }
    directory->is_cut = !has_room(file, offset + head, size + link);
    directory->size = head + size + (directory->is_cut ? 0 : link);
    if (!spend_on_structure(file, size, why) ||
        (directory->entries = allocate(1, (size_t)count * sizeof(tiff_entry) + size + link, why)) == NULL) {
        return DIRECTORY_FAILED;
    }
    uint8_t *const table = (uint8_t *)(directory->entries + count);
    if (!read_at(file, offset + head, table, (size_t)directory->size - head, why)) {
        return DIRECTORY_FAILED;
    }
    for (size_t i = 0; i < count; i++) {
        directory->entries[i] = parse_entry(file, table + i * each, offset + head + i * each);
    }
    directory->count = (size_t)count;
    directory->next = load_number(table + size, link, file->is_high_first);
    return DIRECTORY_READ;
}

void free_directory(tiff_directory *directory)
{
    free(directory->entries);
    *directory = (tiff_directory){0};
}

const tiff_entry *find_entry(const tiff_directory *directory, uint32_t tag)
{
    for (size_t i = 0; i < directory->count; i++) {
        if (directory->entries[i].tag == tag) {
            return &directory->entries[i];
        }
    }
    return NULL;
}

bool lies_in_file(const tiff_file *file, const tiff_entry *entry)
{
    return has_room(file, entry->offset, entry->size);
}

bool read_value_bytes(const tiff_file *file, const tiff_entry *entry, uint64_t first, size_t size,
                      uint8_t *bytes, failure *why)
{
    if (!entry->is_inline) {
        return read_at(file, entry->offset + first, bytes, size, why);
    }
    memcpy(bytes, entry->bytes + 4 + offset_size(file->is_big) + first, size);
    return true;
}

bool has_numbers(const tiff_file *file, const tiff_entry *entry)
{
    const uint32_t integers = 1U << TIFF_BYTE | 1U << TIFF_SHORT | 1U << TIFF_LONG | 1U << TIFF_SBYTE |
                              1U << TIFF_SSHORT | 1U << TIFF_SLONG | 1U << TIFF_IFD | 1U << TIFF_LONG8 |
                              1U << TIFF_SLONG8 | 1U << TIFF_IFD8;
    return entry != NULL && entry->size != 0 && (integers >> entry->type & 1) != 0 &&
           lies_in_file(file, entry);
}

bool read_numbers(tiff_file *file, const tiff_entry *entry, uint64_t first, uint64_t *numbers, failure *why)
{
    uint8_t bytes[NUMBERS_AT_ONCE * sizeof *numbers];
    const size_t each = type_size(entry->type);
    const uint64_t left = first < entry->count ? entry->count - first : 0;
    const size_t count = left < NUMBERS_AT_ONCE ? (size_t)left : NUMBERS_AT_ONCE;
    if (count > 0 && (!spend_on_structure(file, count * each, why) ||
                      !read_value_bytes(file, entry, first * each, count * each, bytes, why))) {
        return false;
    }
    for (size_t i = 0; i < NUMBERS_AT_ONCE; i++) {
        numbers[i] = i < count ? load_number(bytes + i * each, each, file->is_high_first) : 0;
    }
    return true;
}

uint64_t number_of(const tiff_file *file, const tiff_directory *directory, uint32_t tag, uint64_t usual)
{
    const tiff_entry *const entry = find_entry(directory, tag);
    uint8_t bytes[8];
    failure ignored;
    return has_numbers(file, entry) &&
                   read_value_bytes(file, entry, 0, type_size(entry->type), bytes, &ignored)
               ? load_number(bytes, type_size(entry->type), file->is_high_first)
               : usual;
}
