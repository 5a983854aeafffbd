/* Puts bytes, values and directories into a TIFF file. */
#include "tools/imageio/formats/tiff/write/output.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "tools/imageio/formats/tiff/directory.h"
#include "tools/imageio/streams/memory.h"

bool write_bytes_at(tiff_output *output, uint64_t position, const void *data, size_t size, failure *why)
{
    if (output->memory != NULL) {
        put_bytes(output->memory, data, size);
        output->end = output->memory->size;
        return check_buffer(output->memory, why);
    }
    if (!output->is_big && position + size > UINT32_MAX) {
        output->is_outgrown = true;
        return FAIL(why, "a classic TIFF ends at 4 GiB, and a pipe cannot be read again for a BigTIFF; "
                         "decode from a file, write a .pnm, or pick one page with --page");
    }
    for (size_t done = 0; done < size;) {
        const ssize_t count =
            pwrite(output->descriptor, (const uint8_t *)data + done, size - done, (off_t)(position + done));
        if (count < 0 && errno != EINTR) {
            return FAIL_ERRNO(why, "cannot write");
        }
        done += count > 0 ? (size_t)count : 0;
    }
    output->end = position + size > output->end ? position + size : output->end;
    return true;
}

/* Values and directories start at even offsets. */
static bool append(tiff_output *output, const void *data, size_t size, uint64_t *offset, failure *why)
{
    *offset = output->end + output->end % 2;
    return write_bytes_at(output, *offset, data, size, why);
}

bool write_header(tiff_output *output, failure *why)
{
    const uint8_t mark = output->is_high_first ? 'M' : 'I';
    uint8_t header[16] = {mark, mark};
    store_number(header + 2, 2, output->is_high_first,
                 output->is_big ? TIFF_VERSION_BIG : TIFF_VERSION_CLASSIC);
    store_number(header + 4, 2, output->is_high_first, output->is_big ? offset_size(true) : 0);
    output->link = offset_size(output->is_big);
    return write_bytes_at(output, 0, header, 2 * offset_size(output->is_big), why);
}

static bool make_room(field_list *list, failure *why)
{
    if (list->count < list->capacity) {
        return true;
    }
    tiff_field *const grown = reallocate(list->fields, 2 * list->capacity + 32, sizeof *grown, why);
    if (grown != NULL) {
        list->fields = grown;
        list->capacity = 2 * list->capacity + 32;
    }
    return grown != NULL;
}

bool add_field(tiff_output *output, field_list *list, uint32_t tag, uint32_t type, const uint8_t *values,
               size_t size, failure *why)
{
    const size_t room = offset_size(output->is_big);
    tiff_field field = {(uint16_t)tag, (uint16_t)type, (uint32_t)list->count, size / type_size(type), {0}};
    uint8_t *const copy = size > room ? reallocate(NULL, 1, size, why) : NULL;
    if (size > room && copy == NULL) {
        return false;
    }
    uint8_t *const ordered = copy != NULL ? copy : field.value;
    if (size > 0) {
        memcpy(ordered, values, size);
    }
    if (!output->is_high_first) {
        swap_values(ordered, size, type);
    }
    bool done = make_room(list, why);
    if (copy != NULL) {
        uint64_t offset = 0;
        done = done && append(output, copy, size, &offset, why);
        store_number(field.value, room, output->is_high_first, offset);
        free(copy);
    }
    if (done) {
        list->fields[list->count++] = field;
    }
    return done;
}

bool add_number(tiff_output *output, field_list *list, uint32_t tag, uint32_t type, uint64_t number,
                failure *why)
{
    uint8_t bytes[8];
    store_number(bytes, type_size(type), true, number);
    return add_field(output, list, tag, type, bytes, type_size(type), why);
}

bool add_offsets(tiff_output *output, field_list *list, uint32_t tag, const uint64_t *numbers, size_t count,
                 uint64_t shift, failure *why)
{
    const size_t each = offset_size(output->is_big);
    uint8_t *const bytes = reallocate(NULL, count, each, why);
    for (size_t i = 0; bytes != NULL && i < count; i++) {
        store_number(bytes + i * each, each, true, numbers[i] + shift);
    }
    const bool done = bytes != NULL && add_field(output, list, tag, output->is_big ? TIFF_LONG8 : TIFF_LONG,
                                                 bytes, count * each, why);
    free(bytes);
    return done;
}

void remove_fields(field_list *list, uint32_t tag)
{
    size_t count = 0;
    for (size_t i = 0; i < list->count; i++) {
        if (list->fields[i].tag != tag) {
            list->fields[count++] = list->fields[i];
        }
    }
    list->count = count;
}

static int compare_fields(const void *left, const void *right)
{
    const tiff_field *const fields[] = {left, right};
    return fields[0]->tag != fields[1]->tag
               ? fields[0]->tag - fields[1]->tag
               : (fields[0]->order > fields[1]->order) - (fields[0]->order < fields[1]->order);
}

bool write_directory(tiff_output *output, field_list *list, bool is_in_chain, uint64_t *offset, failure *why)
{
    const bool order = output->is_high_first;
    const size_t head = entry_count_size(output->is_big);
    const size_t each = entry_size(output->is_big);
    const size_t width = offset_size(output->is_big);
    const size_t size = head + list->count * each + width;
    uint8_t *const bytes = allocate(1, size, why);
    if (bytes == NULL) {
        return false;
    }
    qsort(list->fields, list->count, sizeof *list->fields, compare_fields);
    store_number(bytes, head, order, list->count);
    for (size_t i = 0; i < list->count; i++) {
        uint8_t *const entry = bytes + head + i * each;
        store_number(entry, 2, order, list->fields[i].tag);
        store_number(entry + 2, 2, order, list->fields[i].type);
        store_number(entry + 4, width, order, list->fields[i].count);
        memcpy(entry + 4 + width, list->fields[i].value, width);
    }
    bool done = append(output, bytes, size, offset, why);
    if (done && is_in_chain) {
        store_number(bytes, width, order, *offset);
        done = write_bytes_at(output, output->link, bytes, width, why);
        output->link = *offset + size - width;
    }
    free(bytes);
    return done;
}
