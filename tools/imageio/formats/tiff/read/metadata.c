/* Takes the tags of a page that do not say how its samples are stored. */
#include <stdlib.h>
#include <string.h>

#include "tools/imageio/formats/tiff/collect.h"
#include "tools/imageio/formats/tiff/read/source.h"
#include "tools/imageio/formats/tiff/resolution.h"

/* One that the codec has no room for stays an item. */
static bool take_profile(image_reader *reader, tag_collector *collector, failure *why)
{
    const tiff_entry *const entry =
        find_entry(&((const tiff_state *)reader->state)->directory, TIFFTAG_ICCPROFILE);
    if (entry == NULL || type_size(entry->type) != 1 || entry->size == 0 ||
        entry->size > BQ_MAX_ICC_PROFILE_SIZE) {
        return true;
    }
    collector->passed_groups |= GROUP_PROFILE;
    uint8_t *const profile = load_values(collector, entry, why);
    const bool done = profile != NULL && set_icc_profile(reader, profile, (size_t)entry->size, why);
    free(profile);
    return done;
}

static bool take_tags(image_reader *reader, uint32_t passed_groups, failure *why)
{
    tiff_state *state = reader->state;
    const uint64_t photometric = number_of(&state->file, &state->directory, TIFFTAG_PHOTOMETRIC, 0);
    tag_collector collector = {.file = &state->file, .items = &reader->items, .passed_groups = passed_groups};
    collector.passed_groups |= state->page.photometric == PHOTOMETRIC_PALETTE ? GROUP_COLOUR_MAP : 0;
    collector.passed_groups |= photometric == PHOTOMETRIC_YCBCR || state->page.is_rgba ? GROUP_YCBCR : 0;
    if (!take_profile(reader, &collector, why) || !collect_tags(&collector, &state->directory, why)) {
        return false;
    }
    if (collector.met_invalid) {
        note_dropped(reader, "TIFF tags of unknown type");
    }
    if (collector.met_offsets) {
        note_dropped(reader, "private TIFF tags that point into the file");
    }
    if (collector.met_unsound_directory) {
        note_dropped(reader, "damaged Exif or GPS data");
    }
    return true;
}

static bool take_place(image_reader *reader, failure *why)
{
    const tiff_state *state = reader->state;
    const uint32_t nesting = (uint32_t)state->tree.nestings.numbers[state->directories_begun - 1];
    uint32_t type = (uint32_t)number_of(&state->file, &state->directory, TIFFTAG_SUBFILETYPE, 0);
    if (!reader->options.keeps_metadata) {
        const uint64_t old_type = number_of(&state->file, &state->directory, TIFFTAG_OSUBFILETYPE, 0);
        type = (type & ~(uint32_t)FILETYPE_PAGE) |
               (old_type == OFILETYPE_REDUCEDIMAGE ? FILETYPE_REDUCEDIMAGE : 0);
    }
    return (type == 0 || add_form_item(&reader->items, FORM_SUBFILE_TYPE, type, why)) &&
           (nesting == 0 || add_form_item(&reader->items, FORM_NESTING, nesting, why));
}

/* What must stay as it is for the tags that are kept to stay true. The first page sets a file's byte order.
 */
static bool note_arrangement(image_reader *reader, failure *why)
{
    tiff_state *state = reader->state;
    const bool is_first_plane = state->plane == 0;
    const bool needs_order = reader->pages_begun == 0
                                 ? state->tree.relies_on_byte_order
                                 : is_first_plane && relies_on_byte_order(&state->file, &state->directory);
    const metadata_item *const text = find_item(&reader->items, SPACE_TIFF, TIFFTAG_IMAGEDESCRIPTION);
    const bool is_described = state->claim.by == BY_IMAGEJ || state->claim.by == BY_TIFFFILE;
    state->has_shape |= is_described || (text != NULL && strstr((const char *)text->data, "<OME") != NULL);
    return (!is_first_plane || state->planes == 1 || !is_described ||
            add_form_item(&reader->items, FORM_PLANES, (uint32_t)state->planes, why)) &&
           (!(state->has_shape || is_numbers(reader->page.layout)) || state->page.planes == 1 ||
            add_form_item(&reader->items, FORM_PLANAR, 1, why)) &&
           (!state->file.is_high_first || !needs_order ||
            add_form_item(&reader->items, FORM_HIGH_FIRST, 1, why));
}

bool tiff_take_metadata(image_reader *reader, failure *why)
{
    tiff_state *state = reader->state;
    bq_metadata *const metadata = &reader->page.metadata;
    metadata->orientation = orientation_of(&state->file, &state->directory);
    /* Tags that say more than the metadata does are kept as items as well. */
    const uint32_t passed_groups =
        (take_resolution(&state->file, &state->directory, metadata) ? GROUP_RESOLUTION : 0U) |
        (metadata->orientation != 0 ? GROUP_ORIENTATION : 0U);
    if (!take_place(reader, why)) {
        return false;
    }
    if (!reader->options.keeps_metadata) {
        return true;
    }
    if (state->plane > 0) {
        metadata->icc_profile = reader->icc_profile;
        metadata->icc_profile_size = state->profile_size;
        return spend_on_metadata(&state->file, state->profile_size, why) && note_arrangement(reader, why);
    }
    const bool done = take_tags(reader, passed_groups, why) && note_arrangement(reader, why);
    state->profile_size = metadata->icc_profile_size;
    return done;
}
