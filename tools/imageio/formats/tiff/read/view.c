/* Shows libtiff a file of one page, whose directory has only the tags that the pixels need. So it loads no
 * metadata, and decodes a sub-image or a bare plane like any page. What it then reads is noted as taken. */
#include <stdio.h>
#include <string.h>

#include "tools/imageio/formats/tiff/read/source.h"

/* More than there are tags that is_shown(). */
enum { MOST_SHOWN = 64 };

static void overlay(uint8_t *data, uint64_t position, size_t size, const uint8_t *patch,
                    uint64_t patch_position, size_t patch_size)
{
    const uint64_t start = position > patch_position ? position : patch_position;
    const uint64_t end =
        position + size < patch_position + patch_size ? position + size : patch_position + patch_size;
    if (start < end) {
        memcpy(data + (start - position), patch + (start - patch_position), (size_t)(end - start));
    }
}

static tmsize_t read_bytes(thandle_t handle, void *data, tmsize_t size)
{
    tiff_state *const state = handle;
    tiff_view *const view = &state->view;
    const tiff_file *const file = &state->file;
    const uint64_t position = view->position + view->shift;
    const size_t count = view->position < file->size && input_seek(file->input, position)
                             ? input_read(file->input, data, (size_t)size)
                             : 0;
    view->position += count;
    view->read_past_end |= count < (size_t)size;
    if (view->directory != NULL) {
        const size_t width = offset_size(file->is_big);
        uint8_t link[8];
        store_number(link, width, file->is_high_first, state->directory.offset);
        overlay(data, position, count, link, width, width);
        overlay(data, position, count, view->directory, state->directory.offset, view->directory_size);
    } else if (!add_range(&state->taken, position, count, &view->cause)) {
        view->has_failed = true;
        return -1;
    }
    return (tmsize_t)count;
}

static tmsize_t refuse_write(thandle_t handle, void *data, tmsize_t size)
{
    (void)handle;
    (void)data;
    (void)size;
    return -1;
}

static toff_t size_of_file(thandle_t handle)
{
    return ((const tiff_state *)handle)->file.size;
}

static toff_t seek(thandle_t handle, toff_t offset, int whence)
{
    tiff_state *const state = handle;
    offset += whence == SEEK_CUR ? state->view.position : whence == SEEK_END ? state->file.size : 0;
    state->view.position = offset;
    return offset;
}

static int leave_open(thandle_t handle)
{
    (void)handle;
    return 0;
}

void describe_tiff_failure(const tiff_state *state, failure *why)
{
    const tiff_log *log = current_tiff_log();
    if (state->view.has_failed) {
        *why = state->view.cause;
    } else if (state->view.read_past_end) {
        input_describe_shortfall(state->file.input, why);
    } else {
        describe_failure(why, "damaged or unsupported TIFF: %s",
                         log->error[0] != '\0'     ? log->error
                         : log->warning[0] != '\0' ? log->warning
                                                   : "its data cannot be decoded");
    }
}

static bool is_shown(uint32_t tag, uint64_t photometric)
{
    if (tag == TIFFTAG_SUBIFD || tag == TIFFTAG_SUBFILETYPE || tag == TIFFTAG_FREEOFFSETS ||
        tag == TIFFTAG_FREEBYTECOUNTS) {
        return false;
    }
    return is_structural(tag) || is_about_ycbcr(tag) ||
           (tag == TIFFTAG_COLORMAP && photometric == PHOTOMETRIC_PALETTE) ||
           ((tag == TIFFTAG_INKSET || tag == TIFFTAG_WHITEPOINT) && photometric > PHOTOMETRIC_MASK);
}

/* Returns the size of the shorter directory, and adds up that of the values that libtiff may load. */
static size_t shorten_directory(const tiff_state *state, uint8_t *bytes, uint64_t *values_size)
{
    const tiff_file *const file = &state->file;
    const tiff_directory *const directory = &state->directory;
    const uint64_t photometric = number_of(file, directory, TIFFTAG_PHOTOMETRIC, 0);
    const size_t head = entry_count_size(file->is_big);
    const size_t each = entry_size(file->is_big);
    uint16_t tags[MOST_SHOWN];
    size_t count = 0;
    for (size_t i = 0; i < directory->count && count < MOST_SHOWN; i++) {
        const tiff_entry *const entry = &directory->entries[i];
        bool is_wanted = is_shown(entry->tag, photometric);
        for (size_t earlier = 0; is_wanted && earlier < count; earlier++) {
            is_wanted = tags[earlier] != entry->tag;
        }
        if (is_wanted) {
            memcpy(bytes + head + count * each, entry->bytes, each);
            tags[count++] = entry->tag;
            *values_size += entry->size < file->size ? entry->size : file->size;
        }
    }
    store_number(bytes, head, file->is_high_first, count);
    memset(bytes + head + count * each, 0, offset_size(file->is_big));
    return head + count * each + offset_size(file->is_big);
}

bool tiff_open_view(tiff_state *state, failure *why)
{
    tiff_close_view(state);
    uint8_t directory[8 + MOST_SHOWN * 20 + 8];
    uint64_t values_size = 0;
    const size_t size = shorten_directory(state, directory, &values_size);
    if (!spend_on_structure(&state->file, values_size, why)) {
        return false;
    }
    state->view = (tiff_view){.directory = directory, .directory_size = size};
    clear_tiff_log();
    state->tiff = TIFFClientOpen("TIFF", "rm", state, read_bytes, refuse_write, seek, leave_open,
                                 size_of_file, NULL, NULL);
    state->view.directory = NULL;
    if (state->tiff == NULL || state->view.read_past_end) {
        describe_tiff_failure(state, why);
        return false;
    }
    return add_range(&state->taken, state->directory.offset, 1, why);
}

void tiff_close_view(tiff_state *state)
{
    if (state->tiff != NULL) {
        TIFFCleanup(state->tiff);
        state->tiff = NULL;
    }
}
