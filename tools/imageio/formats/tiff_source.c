/* Reads TIFF files through libtiff: opens one, and works out from each page's tags what its samples mean. */
#include "tools/imageio/formats/tiff_source.h"

#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "tools/imageio/colours.h"

/* Photoshop's; older headers of libtiff lack it. */
enum { TAG_IMAGE_SOURCE_DATA = 37724 };

/* More than a page's directory, and a file's text, usually take. */
enum { DIRECTORY_ALLOWANCE = 4096, TEXT_ALLOWANCE = 1 << 16 };

static bool recognise(const uint8_t *start, size_t size)
{
    return size >= 4 && (memcmp(start, "II*\0", 4) == 0 || memcmp(start, "MM\0*", 4) == 0 ||
                         memcmp(start, "II+\0", 4) == 0 || memcmp(start, "MM\0+", 4) == 0);
}

static tmsize_t read_bytes(thandle_t handle, void *data, tmsize_t size)
{
    const image_reader *reader = handle;
    const size_t count = input_read(reader->input, data, (size_t)size);
    ((tiff_state *)reader->state)->read_past_end |= count < (size_t)size;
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
    return input_size(((image_reader *)handle)->input);
}

static toff_t seek(thandle_t handle, toff_t offset, int whence)
{
    input_file *input = ((image_reader *)handle)->input;
    offset += whence == SEEK_CUR ? input_position(input) : whence == SEEK_END ? input_size(input) : 0;
    return input_seek(input, offset) ? offset : (toff_t)-1;
}

static int leave_open(thandle_t handle)
{
    (void)handle;
    return 0;
}

void describe_tiff_failure(const image_reader *reader, failure *why)
{
    const tiff_log *log = current_tiff_log();
    if (((tiff_state *)reader->state)->read_past_end) {
        input_describe_shortfall(reader->input, why);
    } else {
        describe_failure(why, "damaged or unsupported TIFF: %s",
                         log->error[0] != '\0'     ? log->error
                         : log->warning[0] != '\0' ? log->warning
                                                   : "its data cannot be decoded");
    }
}

/* libtiff hands a rational out as a float. The first convergent of its continued fraction that gives the same
 * float is the simplest ratio that the file can have meant. */
static bq_ratio simplest_ratio(float value)
{
    uint64_t numerators[2] = {0, 1};
    uint64_t denominators[2] = {1, 0};
    for (double rest = value; rest > 0 && rest < UINT32_MAX;) {
        const uint64_t whole = (uint64_t)rest;
        const uint64_t numerator = whole * numerators[1] + numerators[0];
        const uint64_t denominator = whole * denominators[1] + denominators[0];
        if (numerator > UINT32_MAX || denominator > UINT32_MAX) {
            break;
        }
        numerators[0] = numerators[1];
        numerators[1] = numerator;
        denominators[0] = denominators[1];
        denominators[1] = denominator;
        if ((float)((double)numerator / (double)denominator) == value || rest == (double)whole) {
            break;
        }
        rest = 1 / (rest - (double)whole);
    }
    return numerators[1] != 0 && denominators[1] != 0
               ? (bq_ratio){(uint32_t)numerators[1], (uint32_t)denominators[1]}
               : (bq_ratio){0, 0};
}

static uint16_t short_tag(const tiff_state *state, uint32_t tag)
{
    uint16_t value = 0;
    TIFFGetFieldDefaulted(state->tiff, tag, &value);
    return value;
}

static const char *kind_of_tag(uint32_t tag)
{
    switch (tag) {
    case TIFFTAG_XMLPACKET:
        return "XMP";
    case TIFFTAG_EXIFIFD:
        return "Exif";
    case TIFFTAG_DATETIME:
        return "time";
    case TAG_IMAGE_SOURCE_DATA:
        return "layers";
    case TIFFTAG_ARTIST:
    case TIFFTAG_COPYRIGHT:
    case TIFFTAG_DOCUMENTNAME:
    case TIFFTAG_IMAGEDESCRIPTION:
    case TIFFTAG_PAGENAME:
    case TIFFTAG_SOFTWARE:
        return "text";
    default:
        return "other TIFF tags";
    }
}

/* libtiff holds these apart from its list of a page's tags. */
static void note_unlisted_tags(image_reader *reader)
{
    const tiff_state *state = reader->state;
    TIFF *const tiff = state->tiff;
    float x = 0;
    float y = 0;
    TIFFGetField(tiff, TIFFTAG_XPOSITION, &x);
    TIFFGetField(tiff, TIFFTAG_YPOSITION, &y);
    if (x > 0 || y > 0) {
        note_dropped(reader, "position");
    }
    const uint16_t *tables[3] = {NULL};
    if (TIFFGetField(tiff, TIFFTAG_TRANSFERFUNCTION, &tables[0], &tables[1], &tables[2])) {
        note_dropped(reader, "colour space");
    }
    uint32_t role = 0;
    TIFFGetField(tiff, TIFFTAG_SUBFILETYPE, &role);
    if ((role & (FILETYPE_REDUCEDIMAGE | FILETYPE_MASK)) != 0) {
        note_dropped(reader, "thumbnail or mask flag");
    }
    if (TIFFGetField(tiff, TIFFTAG_COLORMAP, &tables[0], &tables[1], &tables[2]) &&
        (state->page.bits > 1 || state->page.photometric != PHOTOMETRIC_PALETTE)) {
        note_dropped(reader,
                     state->page.photometric == PHOTOMETRIC_PALETTE ? "palette indices" : "other TIFF tags");
    }
    /* Writers count pages from 0 or from 1, and many give a range that only restates the depth. */
    uint16_t number = 0;
    uint16_t total = 0;
    uint16_t largest = 0;
    double bound = 0;
    if ((TIFFGetField(tiff, TIFFTAG_PAGENUMBER, &number, &total) && number != 0 &&
         number != reader->pages_begun && number != reader->pages_begun + 1) ||
        (TIFFGetField(tiff, TIFFTAG_MAXSAMPLEVALUE, &largest) && largest != state->page.largest_sample) ||
        (TIFFGetField(tiff, TIFFTAG_SMAXSAMPLEVALUE, &bound) && bound != state->page.largest_sample) ||
        (TIFFGetField(tiff, TIFFTAG_SMINSAMPLEVALUE, &bound) && bound != 0) ||
        short_tag(state, TIFFTAG_MINSAMPLEVALUE) != 0) {
        note_dropped(reader, "other TIFF tags");
    }
}

static bool take_metadata(image_reader *reader, failure *why)
{
    const tiff_state *state = reader->state;
    bq_metadata *metadata = &reader->page.metadata;
    const uint16_t orientation = short_tag(state, TIFFTAG_ORIENTATION);
    metadata->orientation = orientation <= ORIENTATION_LEFTBOT ? orientation : 0;

    float x = 0;
    float y = 0;
    TIFFGetField(state->tiff, TIFFTAG_XRESOLUTION, &x);
    TIFFGetField(state->tiff, TIFFTAG_YRESOLUTION, &y);
    const bq_ratio x_ratio = simplest_ratio(x > 0 ? x : y);
    const bq_ratio y_ratio = simplest_ratio(y > 0 ? y : x);
    if (x_ratio.numerator != 0 && y_ratio.numerator != 0) {
        const uint16_t unit = short_tag(state, TIFFTAG_RESOLUTIONUNIT);
        metadata->x_resolution = x_ratio;
        metadata->y_resolution = y_ratio;
        metadata->resolution_unit = unit == RESUNIT_INCH         ? BQ_UNIT_INCH
                                    : unit == RESUNIT_CENTIMETER ? BQ_UNIT_CENTIMETRE
                                                                 : BQ_UNIT_UNKNOWN;
    }
    if (current_tiff_log()->ignored_tag || current_tiff_log()->error[0] != '\0') {
        note_dropped(reader, "invalid TIFF tags");
    }
    note_unlisted_tags(reader);
    for (int i = 0; i < TIFFGetTagListCount(state->tiff); i++) {
        if (TIFFGetTagListEntry(state->tiff, i) != TIFFTAG_ICCPROFILE) {
            note_dropped(reader, kind_of_tag(TIFFGetTagListEntry(state->tiff, i)));
        }
    }
    uint32_t size = 0;
    const uint8_t *profile = NULL;
    return !TIFFGetField(state->tiff, TIFFTAG_ICCPROFILE, &size, &profile) ||
           set_icc_profile(reader, profile, size, why);
}

/* Entries have 16 bits, but most writers mean 8, and some old ones store those unscaled. */
static bool describe_palette(image_reader *reader, failure *why)
{
    tiff_state *state = reader->state;
    tiff_page *page = &state->page;
    uint16_t **palette = page->palette;
    if (!TIFFGetField(state->tiff, TIFFTAG_COLORMAP, &palette[0], &palette[1], &palette[2])) {
        return FAIL(why, "invalid TIFF: the palette is missing");
    }
    state->other_bytes += 3 * sizeof **palette << page->bits;
    bool unscaled = true;
    bool repeated = true;
    bool shifted = true;
    for (size_t channel = 0; channel < 3; channel++) {
        for (size_t i = 0; i < (size_t)1 << page->bits; i++) {
            unscaled &= palette[channel][i] <= UINT8_MAX;
            repeated &= palette[channel][i] % 257 == 0;
            shifted &= palette[channel][i] % 256 == 0;
        }
    }
    page->palette_shift = repeated || shifted ? 8 : 0;
    const bool has_bytes = unscaled || repeated || shifted;
    const bool has_deep_alpha = page->samples > 1 && page->bits > 8;
    page->palette_scale = has_bytes && has_deep_alpha ? 257 : 1;
    const bool packed = page->bits == 1 && page->samples == 1;
    set_page_samples(reader, 2U + page->samples, has_bytes && !has_deep_alpha ? UINT8_MAX : UINT16_MAX,
                     packed);
    for (size_t i = 0; packed && i < 2; i++) {
        for (size_t channel = 0; channel < 3; channel++) {
            reader->page.metadata.colours[i][channel] =
                (uint16_t)(palette[channel][i] >> page->palette_shift);
        }
    }
    return true;
}

static bool describe_samples(image_reader *reader, failure *why)
{
    tiff_state *state = reader->state;
    tiff_page *page = &state->page;
    if (page->photometric == PHOTOMETRIC_YCBCR && page->compression == COMPRESSION_JPEG &&
        page->planes == 1) {
        TIFFSetField(state->tiff, TIFFTAG_JPEGCOLORMODE, JPEGCOLORMODE_RGB);
        page->photometric = PHOTOMETRIC_RGB;
    }
    if (page->photometric > PHOTOMETRIC_PALETTE) {
        reader->page.converted = true;
        reader->page.metadata.premultiplied = 1;
        set_page_samples(reader, 4, UINT8_MAX, false);
        return true;
    }
    const uint32_t colour_samples = page->photometric == PHOTOMETRIC_RGB ? 3 : 1;
    if (page->samples != colour_samples && page->samples != colour_samples + 1) {
        return FAIL(why, "a TIFF of %u samples a pixel is not supported", page->samples);
    }
    uint16_t extra_count = 0;
    const uint16_t *extras = NULL;
    TIFFGetField(state->tiff, TIFFTAG_EXTRASAMPLES, &extra_count, &extras);
    page->premultiplied =
        page->samples > colour_samples && extra_count > 0 && extras[0] == EXTRASAMPLE_ASSOCALPHA;
    if (page->samples > colour_samples && (extra_count == 0 || extras[0] == EXTRASAMPLE_UNSPECIFIED)) {
        note_dropped(reader, "role of the extra channel (it becomes alpha)");
    }
    reader->page.metadata.premultiplied = page->premultiplied;
    if (page->photometric == PHOTOMETRIC_PALETTE) {
        return describe_palette(reader, why);
    }
    const bool packed = page->bits == 1 && page->samples == 1;
    set_page_samples(reader, page->samples, page->largest_sample, packed);
    if (packed && page->photometric == PHOTOMETRIC_MINISWHITE) {
        reader->page.storage.mapping = BQ_MAPPING_INVERTED;
    }
    return true;
}

static bool check_support(const tiff_state *state, failure *why)
{
    const tiff_page *page = &state->page;
    if (current_tiff_log()->vital_tag != NULL) {
        return FAIL(why, "invalid TIFF: the %s tag cannot be read", current_tiff_log()->vital_tag);
    }
    const uint16_t format = short_tag(state, TIFFTAG_SAMPLEFORMAT);
    if (format != SAMPLEFORMAT_UINT && format != SAMPLEFORMAT_VOID) {
        return FAIL(why, "%s samples are not supported",
                    format == SAMPLEFORMAT_IEEEFP ? "floating-point"
                    : format == SAMPLEFORMAT_INT  ? "signed"
                                                  : "complex");
    }
    if (page->bits == 0 || page->bits > 16) {
        return FAIL(why, "%u-bit samples are not supported", page->bits);
    }
    if (!TIFFIsCODECConfigured(page->compression)) {
        return FAIL(why, "TIFF compression %u is not supported by this libtiff", page->compression);
    }
    uint16_t sub_images = 0;
    const uint64_t *offsets = NULL;
    uint32_t depth = 1;
    TIFFGetField(state->tiff, TIFFTAG_SUBIFD, &sub_images, &offsets);
    TIFFGetField(state->tiff, TIFFTAG_IMAGEDEPTH, &depth);
    return (sub_images == 0 && depth <= 1) || FAIL(why, "a TIFF with %s is not supported: they would be lost",
                                                   sub_images != 0 ? "sub-images (SubIFDs)" : "depth slices");
}

static uint64_t count_imagej_images(const tiff_state *state)
{
    static const char KEY[] = "\nimages=";
    const char *text = NULL;
    const bool is_imagej = TIFFGetField(state->tiff, TIFFTAG_IMAGEDESCRIPTION, &text) && text != NULL &&
                           strncmp(text, "ImageJ=", strlen("ImageJ=")) == 0;
    const char *const line = is_imagej ? strstr(text, KEY) : NULL;
    return line != NULL ? strtoull(line + strlen(KEY), NULL, 10) : 0;
}

static bool begin_page(image_reader *reader, failure *why)
{
    tiff_state *state = reader->state;
    tiff_page *page = &state->page;
    tiff_release_rows(page);
    *page = (tiff_page){.bits = short_tag(state, TIFFTAG_BITSPERSAMPLE),
                        .samples = short_tag(state, TIFFTAG_SAMPLESPERPIXEL),
                        .compression = short_tag(state, TIFFTAG_COMPRESSION)};
    page->planes = short_tag(state, TIFFTAG_PLANARCONFIG) == PLANARCONFIG_SEPARATE ? page->samples : 1;
    if (!TIFFGetField(state->tiff, TIFFTAG_PHOTOMETRIC, &page->photometric)) {
        page->photometric = page->samples >= 3 ? PHOTOMETRIC_RGB
                            : page->bits == 1  ? PHOTOMETRIC_MINISWHITE
                                               : PHOTOMETRIC_MINISBLACK;
    }
    if (page->photometric == PHOTOMETRIC_MASK) {
        page->photometric = PHOTOMETRIC_MINISBLACK;
    }
    uint32_t width = 0;
    uint32_t height = 0;
    TIFFGetField(state->tiff, TIFFTAG_IMAGEWIDTH, &width);
    TIFFGetField(state->tiff, TIFFTAG_IMAGELENGTH, &height);
    if (!set_page_size(reader, width, height, why) || !check_support(state, why)) {
        return false;
    }
    page->largest_sample = (uint16_t)((1U << page->bits) - 1);
    if (!take_metadata(reader, why)) {
        return false;
    }
    state->other_bytes += DIRECTORY_ALLOWANCE + reader->page.metadata.icc_profile_size;
    if (reader->pages_begun == 0) {
        state->imagej_images = count_imagej_images(state);
    }
    return describe_samples(reader, why) && tiff_prepare_rows(reader, why);
}

/* Microscopy programs store stacks as one page followed by bare pixels, and ImageJ does so past 4 GiB. Its
 * description alone proves nothing, since it stays with a page that is taken out of a stack. */
static bool check_rest_of_file(image_reader *reader, failure *why)
{
    const tiff_state *state = reader->state;
    const uint64_t size = input_size(reader->input);
    if (state->imagej_images > reader->pages_begun &&
        size / state->imagej_images >= state->pixel_bytes / reader->pages_begun) {
        return FAIL(why,
                    "an ImageJ stack of %" PRIu64
                    " images that are not TIFF pages is not supported: they would be lost",
                    state->imagej_images);
    }
    if (size > state->pixel_bytes + state->pixel_bytes / 2 + state->other_bytes + TEXT_ALLOWANCE) {
        note_dropped(reader, "data outside the pages");
    }
    return true;
}

static page_result next_page(image_reader *reader, failure *why)
{
    tiff_state *state = reader->state;
    bool found = false;
    clear_tiff_log();
    if (state->tiff == NULL) {
        if (!input_make_seekable(reader->input, why)) {
            return PAGE_FAILED;
        }
        state->tiff = TIFFClientOpen("TIFF", "rm", reader, read_bytes, refuse_write, seek, leave_open,
                                     size_of_file, NULL, NULL);
        found = state->tiff != NULL;
    } else if (TIFFLastDirectory(state->tiff)) {
        return check_rest_of_file(reader, why) ? PAGE_NONE_LEFT : PAGE_FAILED;
    } else {
        found = TIFFReadDirectory(state->tiff) != 0;
    }
    /* libtiff takes a link to the next page that is cut off, or that loops, for the end of the file. */
    if (!found || state->read_past_end || strstr(current_tiff_log()->warning, "looping") != NULL) {
        describe_tiff_failure(reader, why);
        return PAGE_FAILED;
    }
    return begin_page(reader, why) ? PAGE_READY : PAGE_FAILED;
}

static void close_tiff(image_reader *reader)
{
    tiff_state *state = reader->state;
    tiff_release_rows(&state->page);
    if (state->tiff != NULL) {
        TIFFCleanup(state->tiff);
    }
}

const source_format TIFF_SOURCE = {.recognise = recognise,
                                   .origin = BQ_ORIGIN_TIFF,
                                   .holds_pages = true,
                                   .state_size = sizeof(tiff_state),
                                   .next_page = next_page,
                                   .read_row = tiff_read_row,
                                   .close = close_tiff};
