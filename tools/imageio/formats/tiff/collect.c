/* Makes items of descriptive tags. */
#include "tools/imageio/formats/tiff/collect.h"

#include <stdlib.h>

#include "tools/imageio/formats/source.h"
#include "tools/imageio/streams/memory.h"

uint32_t group_of(uint32_t tag)
{
    switch (tag) {
    case TIFFTAG_XRESOLUTION:
    case TIFFTAG_YRESOLUTION:
    case TIFFTAG_RESOLUTIONUNIT:
        return GROUP_RESOLUTION;
    case TIFFTAG_ORIENTATION:
        return GROUP_ORIENTATION;
    case TIFFTAG_ICCPROFILE:
        return GROUP_PROFILE;
    case TIFFTAG_COLORMAP:
        return GROUP_COLOUR_MAP;
    default:
        return is_about_ycbcr(tag) ? GROUP_YCBCR : 0;
    }
}

uint8_t *load_values(const tag_collector *collector, const tiff_entry *entry, failure *why)
{
    failure cause;
    if (!lies_in_file(collector->file, entry)) {
        describe_failure(why, "the file is truncated or damaged: TIFF tag %u runs past its end" STRIP_ADVICE,
                         entry->tag);
        return NULL;
    }
    if (!check_item_room(collector->items, entry->size, &cause)) {
        describe_failure(why, "%s" STRIP_ADVICE, cause.text);
        return NULL;
    }
    const size_t size = (size_t)entry->size;
    uint8_t *const values = spend_on_metadata(collector->file, size + sizeof(metadata_item), why)
                                ? reallocate(NULL, 1, size, why)
                                : NULL;
    if (values == NULL || !read_value_bytes(collector->file, entry, 0, size, values, why)) {
        free(values);
        return NULL;
    }
    if (!collector->file->is_high_first) {
        swap_values(values, size, entry->type);
    }
    return values;
}

static bool collect_entry(const tag_collector *collector, item_space space, const tiff_entry *entry,
                          failure *why)
{
    uint8_t *const values = load_values(collector, entry, why);
    const bool done =
        values != NULL &&
        add_item(collector->items,
                 (metadata_item){space, entry->tag, entry->type, (uint32_t)entry->size, values}, why);
    free(values);
    return done;
}

static bool collect_space(tag_collector *collector, item_space space, const tiff_directory *directory,
                          failure *why);

static bool enter(tag_collector *collector, const tiff_directory *parent, uint32_t tag, failure *why)
{
    const item_space space = space_behind(tag);
    const uint64_t offset = number_of(collector->file, parent, tag, UINT64_MAX);
    if (offset == 0) {
        return true;
    }
    collector->spaces_entered |= 1U << space;
    tiff_directory directory;
    failure cause;
    const directory_result result = read_directory(collector->file, offset, &directory, &cause);
    if (result == DIRECTORY_FAILED) {
        *why = cause;
    }
    collector->met_unsound_directory |= result == DIRECTORY_UNSOUND;
    const bool done = result == DIRECTORY_UNSOUND ||
                      (result == DIRECTORY_READ && collect_space(collector, space, &directory, why));
    free_directory(&directory);
    return done;
}

static bool collect_space(tag_collector *collector, item_space space, const tiff_directory *directory,
                          failure *why)
{
    bool done = true;
    for (size_t i = 0; done && i < directory->count; i++) {
        const tiff_entry *const entry = &directory->entries[i];
        const item_space behind = space_behind(entry->tag);
        if (space == SPACE_TIFF &&
            (is_structural(entry->tag) || (group_of(entry->tag) & collector->passed_groups) != 0)) {
            continue;
        }
        if (behind != SPACE_TIFF && (collector->spaces_entered >> behind & 1) == 0) {
            done = enter(collector, directory, entry->tag, why);
        } else if (holds_offsets(entry->tag, entry->type)) {
            collector->met_offsets = true;
        } else if (type_size(entry->type) == 0) {
            collector->met_invalid = true;
        } else if (space != SPACE_TIFF && !lies_in_file(collector->file, entry)) {
            /* Programs that copy the pointer to a directory without the directory leave noise there. */
            collector->met_unsound_directory = true;
        } else {
            done = collect_entry(collector, space, entry, why);
        }
    }
    return done;
}

bool collect_tags(tag_collector *collector, const tiff_directory *directory, failure *why)
{
    return collect_space(collector, SPACE_TIFF, directory, why);
}
