/* Follows every pointer in a file, to learn what it declares. */
#include "tools/imageio/formats/tiff/read/survey.h"

#include <inttypes.h>
#include <stdlib.h>

#include "tools/imageio/formats/tiff/claims.h"

/* Editors leave old directories behind. Slack of this size is no sign of planes, however small those are. */
enum { USUAL_SLACK = 1024 };

/* More bytes than this in one gap, not counting zeros, are more than GDAL's notes or an old directory. Some
 * microscopes keep their settings in such gaps. */
enum { UNREMARKABLE_BYTES = 256 };

typedef struct survey {
    tiff_file *file;
    const range_set *taken; /* NULL if only landmarks are wanted */
    range_set *known;
    number_list queue;
    offset_set queued;
    claim_cache cache;
    /* Planes that are claimed but were not taken from behind their directory, and the directories that may
     * hold them. */
    uint64_t loose_planes;
    uint64_t free_directories;
    uint64_t smallest_plane;
    offset_set loose_sizes; /* of those planes, plus 1 */
} survey;

static uint64_t times(uint64_t left, uint64_t right)
{
    return right == 0 || left <= UINT64_MAX / right ? left * right : UINT64_MAX;
}

static bool enqueue(survey *walk, uint64_t offset, failure *why)
{
    return offset == 0 || offset >= walk->file->size || has_offset(&walk->queued, offset) ||
           (add_offset(&walk->queued, offset, why) && append_number(&walk->queue, offset, why));
}

static bool visit_entry(survey *walk, const tiff_entry *entry, failure *why)
{
    if (!entry->is_inline && lies_in_file(walk->file, entry) &&
        !add_range(walk->known, entry->offset, entry->size, why)) {
        return false;
    }
    if (!points_to_directories(entry->tag, entry->type) || !has_numbers(walk->file, entry)) {
        return true;
    }
    uint64_t offsets[NUMBERS_AT_ONCE];
    for (uint64_t i = 0; i < entry->count; i++) {
        if ((i % NUMBERS_AT_ONCE == 0 && !read_numbers(walk->file, entry, i, offsets, why)) ||
            !enqueue(walk, offsets[i % NUMBERS_AT_ONCE], why)) {
            return false;
        }
    }
    return true;
}

/* The decoder of old-style JPEG finds its data by either of two tags, and passes over the other. */
static bool is_old_jpeg_page(const survey *walk, const tiff_directory *directory)
{
    return walk->taken != NULL && covers(walk->taken, directory->offset, 1) &&
           number_of(walk->file, directory, TIFFTAG_COMPRESSION, 0) == COMPRESSION_OJPEG;
}

static bool visit_pieces(survey *walk, const tiff_directory *directory, bool is_tiled, failure *why)
{
    tiff_file *const file = walk->file;
    const tiff_entry *const starts =
        find_entry(directory, is_tiled ? TIFFTAG_TILEOFFSETS : TIFFTAG_STRIPOFFSETS);
    const tiff_entry *const lengths =
        find_entry(directory, is_tiled ? TIFFTAG_TILEBYTECOUNTS : TIFFTAG_STRIPBYTECOUNTS);
    if (!has_numbers(file, starts)) {
        return true;
    }
    const bool has_sizes = has_numbers(file, lengths);
    const bool is_excused = is_old_jpeg_page(walk, directory);
    uint64_t offsets[NUMBERS_AT_ONCE];
    uint64_t sizes[NUMBERS_AT_ONCE];
    uint64_t end = 0;
    for (uint64_t i = 0; i < starts->count; i++) {
        const size_t at = i % NUMBERS_AT_ONCE;
        if (at == 0 && (!read_numbers(file, starts, i, offsets, why) ||
                        (has_sizes && !read_numbers(file, lengths, i, sizes, why)))) {
            return false;
        }
        const uint64_t size = has_sizes && i < lengths->count ? sizes[at] : 1;
        if (offsets[at] == 0 || offsets[at] >= file->size) {
            continue;
        }
        if (walk->taken == NULL && offsets[at] != end && !add_range(walk->known, offsets[at], 1, why)) {
            return false;
        }
        if (walk->taken != NULL && size != 0 && !is_excused && !covers(walk->taken, offsets[at], 1)) {
            return FAIL(why,
                        "the TIFF has image data that is part of no page, and would be lost: %s %" PRIu64
                        " of the directory at byte %" PRIu64,
                        is_tiled ? "tile" : "strip", i, directory->offset);
        }
        end = offsets[at] + size;
    }
    return true;
}

/* Programs that copy tags blindly leave this one dangling, so it counts only if a JPEG starts there. */
static bool check_thumbnail(const survey *walk, const tiff_directory *directory, failure *why)
{
    input_file *const input = walk->file->input;
    const uint64_t offset = number_of(walk->file, directory, TIFFTAG_JPEGIFOFFSET, 0);
    if (offset == 0 || covers(walk->taken, offset, 1) || is_old_jpeg_page(walk, directory) ||
        !input_seek(input, offset) || input_byte(input) != 0xFF || input_byte(input) != 0xD8) {
        return true;
    }
    return FAIL(why,
                "the TIFF has image data that is part of no page, and would be lost: a JPEG thumbnail at "
                "byte %" PRIu64,
                offset);
}

static bool count_planes(survey *walk, const tiff_directory *directory, failure *why)
{
    tiff_file *const file = walk->file;
    stack_claim claim;
    if (!read_claim(file, directory, &walk->cache, &claim, why)) {
        return false;
    }
    const uint64_t height = number_of(file, directory, TIFFTAG_IMAGELENGTH, 0);
    const uint64_t samples = times(times(number_of(file, directory, TIFFTAG_IMAGEWIDTH, 0), height),
                                   number_of(file, directory, TIFFTAG_SAMPLESPERPIXEL, 1));
    const uint64_t size = times(samples, number_of(file, directory, TIFFTAG_BITSPERSAMPLE, 1)) / 8;
    const uint64_t planes = claimed_planes(claim, samples);
    const uint64_t start =
        number_of(file, directory, TIFFTAG_STRIPOFFSETS, number_of(file, directory, TIFFTAG_TILEOFFSETS, 0));
    if (planes > 1 && !covers(walk->taken, start, times(planes, size))) {
        walk->loose_planes += planes < UINT32_MAX ? planes : UINT32_MAX;
        walk->smallest_plane = size < walk->smallest_plane ? size : walk->smallest_plane;
        if (!has_offset(&walk->loose_sizes, size + 1) && !add_offset(&walk->loose_sizes, size + 1, why)) {
            return false;
        }
    }
    walk->free_directories += has_offset(&walk->loose_sizes, size + 1);
    return true;
}

static bool visit(survey *walk, const tiff_directory *directory, failure *why)
{
    bool done = add_range(walk->known, directory->offset, directory->size, why) &&
                enqueue(walk, directory->next, why);
    for (size_t i = 0; done && i < directory->count; i++) {
        done = visit_entry(walk, &directory->entries[i], why);
    }
    return done && visit_pieces(walk, directory, false, why) && visit_pieces(walk, directory, true, why) &&
           (walk->taken == NULL ||
            (check_thumbnail(walk, directory, why) && count_planes(walk, directory, why)));
}

static bool visit_all(survey *walk, failure *why)
{
    bool done = add_range(walk->known, 0, 2 * offset_size(walk->file->is_big), why) &&
                enqueue(walk, walk->file->first_directory, why);
    for (size_t i = 0; done && i < walk->queue.count; i++) {
        tiff_directory directory;
        failure cause;
        const directory_result result =
            read_directory(walk->file, walk->queue.numbers[i], &directory, &cause);
        if (result == DIRECTORY_FAILED) {
            *why = cause;
        }
        done = result == DIRECTORY_UNSOUND || (result == DIRECTORY_READ && visit(walk, &directory, why));
        free_directory(&directory);
    }
    free(walk->queue.numbers);
    free(walk->queued.slots);
    free(walk->loose_sizes.slots);
    return done;
}

bool find_landmarks(tiff_file *file, range_set *landmarks, failure *why)
{
    const bool done = visit_all(&(survey){.file = file, .known = landmarks}, why);
    tidy_ranges(landmarks);
    return done;
}

static bool holds_data(input_file *input, uint64_t start, uint64_t end)
{
    uint64_t count = 0;
    if (end > start + UNREMARKABLE_BYTES && input_seek(input, start)) {
        for (uint64_t at = start; at < end && count <= UNREMARKABLE_BYTES; at++) {
            count += input_byte(input) != 0;
        }
    }
    return count > UNREMARKABLE_BYTES;
}

bool check_all_taken(tiff_file *file, range_set *taken, bool *has_stray_data, failure *why)
{
    tidy_ranges(taken);
    range_set known = {0};
    survey walk = {.file = file, .taken = taken, .known = &known, .smallest_plane = UINT64_MAX};
    bool done = visit_all(&walk, why);
    for (size_t i = 0; done && i < taken->count; i++) {
        done = add_range(&known, taken->ranges[i].start, taken->ranges[i].end - taken->ranges[i].start, why);
    }
    tidy_ranges(&known);
    uint64_t slack = file->size;
    *has_stray_data = false;
    for (size_t i = 0; i < known.count; i++) {
        slack -= known.ranges[i].end - known.ranges[i].start;
        *has_stray_data =
            *has_stray_data || holds_data(file->input, known.ranges[i].end,
                                          i + 1 < known.count ? known.ranges[i + 1].start : file->size);
    }
    free(known.ranges);
    /* A description stays with a page that is taken out of a stack, so it counts only if there is room. */
    const uint64_t missing =
        walk.loose_planes > walk.free_directories ? walk.loose_planes - walk.free_directories : 0;
    if (done && missing > 0 && slack > USUAL_SLACK && slack >= times(missing, walk.smallest_plane)) {
        return FAIL(why,
                    "the TIFF declares a stack of %" PRIu64 " planes, and %" PRIu64
                    " are neither pages nor right behind the first: they would be lost",
                    walk.loose_planes, missing);
    }
    return done;
}
