/* Reads TIFF files. The pages are the directories of the main chain, each followed by the bare planes of its
 * stack, if it has one, and by its sub-images. */
#include "tools/imageio/formats/tiff/read/source.h"

#include <inttypes.h>
#include <stdlib.h>

#include "tools/imageio/formats/tiff/read/survey.h"

/* Writers align their data to as much as this. */
enum { LARGEST_PADDING = 16 };

static bool is_later_plane(tiff_state *state, uint64_t offset, bool *result, failure *why)
{
    static const uint16_t TAGS[] = {TIFFTAG_IMAGEWIDTH, TIFFTAG_IMAGELENGTH, TIFFTAG_BITSPERSAMPLE,
                                    TIFFTAG_SAMPLESPERPIXEL};
    tiff_file *const file = &state->file;
    tiff_directory later;
    stack_claim claim = {BY_NOBODY, 0, false};
    const bool done = read_directory(file, offset, &later, why) == DIRECTORY_READ &&
                      read_claim(file, &later, &state->cache, &claim, why);
    /* Each of tifffile's arrays starts with a description. */
    *result = claim.by != BY_TIFFFILE;
    for (size_t i = 0; i < sizeof TAGS / sizeof TAGS[0]; i++) {
        *result &= number_of(file, &later, TAGS[i], 1) == number_of(file, &state->directory, TAGS[i], 1);
    }
    free_directory(&later);
    return done;
}

/* Whether the directories that follow are the planes that this one claims. */
static bool planes_have_directories(tiff_state *state, uint64_t planes, bool *result, failure *why)
{
    const tiff_tree *const tree = &state->tree;
    const uint64_t nesting = tree->nestings.numbers[state->directories_begun - 1];
    bool is_plane = true;
    for (size_t i = state->directories_begun;
         is_plane && planes > 1 && i < tree->offsets.count && tree->nestings.numbers[i] >= nesting; i++) {
        if (tree->nestings.numbers[i] == nesting) {
            if (!is_later_plane(state, tree->offsets.numbers[i], &is_plane, why)) {
                return false;
            }
            planes -= is_plane;
        }
    }
    *result = planes == 1;
    return true;
}

/* A description stays with a page that is taken out of a stack, so the planes must be there too: in bytes
 * that follow the first plane and belong to nothing else. */
static bool count_planes(image_reader *reader, failure *why)
{
    tiff_state *state = reader->state;
    const tiff_page *page = &state->page;
    if (!read_claim(&state->file, &state->directory, &state->cache, &state->claim, why)) {
        return false;
    }
    const uint64_t planes =
        claimed_planes(state->claim, (uint64_t)reader->page.width * reader->page.height * page->samples);
    const uint64_t end = page->run_start + page->run_size;
    if (planes == 1 || page->run_size == 0 || end >= state->file.size) {
        return true;
    }
    if (state->landmarks.count == 0 && !find_landmarks(&state->file, &state->landmarks, why)) {
        return false;
    }
    const byte_range *const next = range_from(&state->landmarks, end);
    const uint64_t room = next == NULL ? state->file.size - end : next->start > end ? next->start - end : 0;
    const uint64_t present = 1 + room / page->run_size;
    const bool is_cut = present < planes && (next == NULL ? room >= LARGEST_PADDING || present > 1
                                                          : state->claim.is_bare && present > 1);
    if (present < planes && !is_cut) {
        return true;
    }
    /* The room may be slack, unless the planes fill it. */
    const bool is_sure = state->claim.is_bare || (!is_cut && room >= LARGEST_PADDING &&
                                                  room - (planes - 1) * page->run_size < LARGEST_PADDING);
    bool are_pages = false;
    if (!is_sure && !planes_have_directories(state, planes, &are_pages, why)) {
        return false;
    }
    if (is_cut && !are_pages) {
        return FAIL(why,
                    "the file is truncated: its stack has %" PRIu64 " whole planes of the %" PRIu64
                    " that it declares",
                    present, planes);
    }
    state->planes = are_pages ? 1 : planes;
    return check_page_count(state->planes, reader->options.limits.pages, why);
}

static bool begin_page(image_reader *reader, failure *why)
{
    tiff_state *state = reader->state;
    tiff_release_rows(&state->page);
    if (++state->plane >= state->planes) {
        state->plane = 0;
        state->planes = 1;
        free_directory(&state->directory);
        const uint64_t offset = state->tree.offsets.numbers[state->directories_begun++];
        if (read_directory(&state->file, offset, &state->directory, why) != DIRECTORY_READ) {
            return false;
        }
    }
    if (!tiff_open_view(state, why) || !tiff_describe_page(reader, why) || !tiff_check_pieces(reader, why) ||
        (state->plane == 0 && !count_planes(reader, why))) {
        return false;
    }
    state->view.shift = state->plane * state->page.run_size;
    return tiff_take_metadata(reader, why) && tiff_prepare_rows(reader, why);
}

static bool check_rest_of_file(image_reader *reader, failure *why)
{
    tiff_state *state = reader->state;
    bool has_stray_data = false;
    if (!check_all_taken(&state->file, &state->taken, &has_stray_data, why)) {
        return false;
    }
    if (has_stray_data) {
        note_dropped(reader, "data outside the pages");
    }
    return true;
}

static bool is_at_last_page(const image_reader *reader)
{
    const tiff_state *state = reader->state;
    return state->directories_begun == state->tree.offsets.count && state->plane + 1 >= state->planes;
}

static page_result next_page(image_reader *reader, failure *why)
{
    tiff_state *state = reader->state;
    if (state->directories_begun == 0 &&
        (!input_make_seekable(reader->input, why) || !open_tiff_file(&state->file, reader->input, why) ||
         !read_tree(&state->file, reader->options.limits.pages, &state->tree, why))) {
        return PAGE_FAILED;
    }
    if (is_at_last_page(reader)) {
        reader->is_past_pages = true;
        return check_rest_of_file(reader, why) ? PAGE_NONE_LEFT : PAGE_FAILED;
    }
    return begin_page(reader, why) ? PAGE_READY : PAGE_FAILED;
}

static bool lend_page(image_reader *reader, image_reader *lent)
{
    tiff_state *const state = reader->state;
    failure ignored;
    input_file *const input = input_open_beside(reader->input, &ignored);
    if (input == NULL) {
        return false;
    }
    tiff_state *const moved = lent->state;
    *moved = (tiff_state){state->file, .tiff = state->tiff, state->view, state->page, .is_lent = true};
    moved->file.input = input;
    TIFFSetClientdata(moved->tiff, moved);
    state->tiff = NULL;
    state->page.band = state->page.tile = state->page.empty_row = NULL;
    return true;
}

static bool take_back(image_reader *reader, const image_reader *lent, failure *why)
{
    const range_set *const taken = &((const tiff_state *)lent->state)->taken;
    bool done = true;
    for (size_t i = 0; done && i < taken->count; i++) {
        const byte_range range = taken->ranges[i];
        done = add_range(&((tiff_state *)reader->state)->taken, range.start, range.end - range.start, why);
    }
    return done;
}

void tiff_end_page(tiff_state *state)
{
    tiff_release_rows(&state->page);
    tiff_close_view(state);
    if (state->is_lent) {
        input_close(state->file.input);
        state->file.input = NULL;
    }
}

static void close_tiff(image_reader *reader)
{
    tiff_state *state = reader->state;
    tiff_end_page(state);
    free_directory(&state->directory);
    free_tree(&state->tree);
    free(state->landmarks.ranges);
    free(state->taken.ranges);
}

const source_format TIFF_SOURCE = {.recognise = is_tiff_signature,
                                   .origin = BQ_ORIGIN_TIFF,
                                   .holds_pages = true,
                                   .state_size = sizeof(tiff_state),
                                   .next_page = next_page,
                                   .read_row = tiff_read_row,
                                   .close = close_tiff,
                                   .lend_page = lend_page,
                                   .take_back = take_back,
                                   .is_at_last_page = is_at_last_page};
