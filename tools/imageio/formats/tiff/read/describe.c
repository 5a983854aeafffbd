/* Works out from a page's tags what its samples mean, and notes what it takes to store them so again. */
#include <stdlib.h>

#include "tools/imageio/formats/tiff/read/source.h"
#include "tools/imageio/streams/memory.h"

static uint16_t short_tag(const tiff_state *state, uint32_t tag)
{
    uint16_t value = 0;
    TIFFGetFieldDefaulted(state->tiff, tag, &value);
    return value;
}

static bool note_form(image_reader *reader, form_key key, uint32_t value, uint32_t usual, failure *why)
{
    return value == usual || add_form_item(&reader->items, key, value, why);
}

static bool find_colour_map(const tiff_state *state, const uint16_t *map[3], failure *why)
{
    if (state->page.bits > 16) {
        return FAIL(why, "a palette for %u-bit samples is not supported", state->page.bits);
    }
    return TIFFGetField(state->tiff, TIFFTAG_COLORMAP, &map[0], &map[1], &map[2]) ||
           FAIL(why, "invalid TIFF: the palette is missing");
}

/* Entries have 16 bits, but most writers mean 8, and some old ones store those unscaled. Returns the factor
 * from 8 bits to the entries, or 0 if there is none. */
static uint32_t scale_of(const uint16_t *const map[3], size_t size)
{
    bool unscaled = true;
    bool repeated = true;
    bool shifted = true;
    for (size_t channel = 0; channel < 3; channel++) {
        for (size_t i = 0; i < size; i++) {
            unscaled &= map[channel][i] <= UINT8_MAX;
            repeated &= map[channel][i] % 257 == 0;
            shifted &= map[channel][i] % 256 == 0;
        }
    }
    return repeated ? 257 : shifted ? 256 : unscaled;
}

static bool describe_palette(image_reader *reader, failure *why)
{
    const tiff_state *state = reader->state;
    const tiff_page *page = &state->page;
    const uint16_t *map[3] = {NULL};
    if (!find_colour_map(state, map, why)) {
        return false;
    }
    const uint32_t size = 1U << page->bits;
    const uint32_t scale = scale_of(map, size);
    const bool is_deep = scale == 0 || (page->samples > 1 && page->bits > 8);
    uint16_t *const palette = set_palette(reader, size, 3, is_deep ? UINT16_MAX : UINT8_MAX, why);
    for (size_t i = 0; palette != NULL && i < 3 * (size_t)size; i++) {
        const uint32_t entry = map[i % 3][i / 3];
        palette[i] = (uint16_t)(scale == 0 ? entry : entry / scale * (is_deep ? 257 : 1));
    }
    return palette != NULL && (scale == 0 || note_form(reader, FORM_PALETTE_SCALE, scale, 257, why));
}

/* A page of numbers has no palette of its own, so the colour map goes with the photometric item. */
static bool note_colour_map(image_reader *reader, failure *why)
{
    const tiff_state *state = reader->state;
    const uint16_t *map[3] = {NULL};
    if (!find_colour_map(state, map, why)) {
        return false;
    }
    const uint32_t size = 1U << state->page.bits;
    uint8_t *const bytes = allocate(size, 6, why);
    for (size_t i = 0; bytes != NULL && i < 3 * (size_t)size; i++) {
        store_number(bytes + 2 * i, 2, true, map[i / size][i % size]);
    }
    const metadata_item item = {SPACE_FORM, FORM_PHOTOMETRIC, PHOTOMETRIC_PALETTE, 6 * size, bytes};
    const bool done = bytes != NULL && add_item(&reader->items, item, why);
    free(bytes);
    return done;
}

static bool describe_numbers(image_reader *reader, failure *why)
{
    const tiff_page *page = &((const tiff_state *)reader->state)->page;
    const uint32_t width = page->bits <= 8 ? 0 : page->bits <= 16 ? 1 : page->bits <= 32 ? 2 : 3;
    const uint32_t family = page->format == SAMPLEFORMAT_IEEEFP ? BQ_SAMPLE_F16 - 1
                            : page->format == SAMPLEFORMAT_INT  ? BQ_SAMPLE_I8
                                                                : BQ_SAMPLE_U8;
    if (!set_page_numbers(reader, (bq_sample)(family + width), page->samples, why) ||
        !note_form(reader, FORM_BITS, page->bits, 8U << width, why)) {
        return false;
    }
    return page->photometric == PHOTOMETRIC_PALETTE
               ? note_colour_map(reader, why)
               : page->photometric != PHOTOMETRIC_RGB ||
                     add_form_item(&reader->items, FORM_PHOTOMETRIC, PHOTOMETRIC_RGB, why);
}

/* The page has its layout, so `count` is within the limit. */
static bool describe_extra_samples(image_reader *reader, uint32_t count, failure *why)
{
    const tiff_state *state = reader->state;
    const bool is_alpha = !is_numbers(reader->page.layout);
    uint16_t given = 0;
    const uint16_t *extras = NULL;
    TIFFGetField(state->tiff, TIFFTAG_EXTRASAMPLES, &given, &extras);
    uint8_t roles[BQ_MAX_CHANNELS];
    bool is_usual = true;
    for (size_t i = 0; i < count; i++) {
        roles[i] = i < given ? (uint8_t)extras[i] : EXTRASAMPLE_UNSPECIFIED;
        is_usual &= roles[i] == (is_alpha ? EXTRASAMPLE_UNASSALPHA : EXTRASAMPLE_UNSPECIFIED);
    }
    /* It gets an item too, since a page that turns out bi-level is not marked as premultiplied. */
    reader->page.metadata.premultiplied = is_alpha && count > 0 && roles[0] == EXTRASAMPLE_ASSOCALPHA;
    return is_usual ||
           add_item(&reader->items, (metadata_item){SPACE_FORM, FORM_EXTRA_SAMPLES, 0, count, roles}, why);
}

static bool has_plain_integers(const tiff_page *page)
{
    return page->bits <= 16 && (page->format == SAMPLEFORMAT_UINT || page->format == SAMPLEFORMAT_VOID);
}

static const char *colour_space_name(uint32_t photometric)
{
    enum { LINEAR_RAW = 34892 };
    switch (photometric) {
    case PHOTOMETRIC_SEPARATED:
        return "CMYK or other inks";
    case PHOTOMETRIC_YCBCR:
        return "YCbCr";
    case PHOTOMETRIC_CIELAB:
    case PHOTOMETRIC_ICCLAB:
    case PHOTOMETRIC_ITULAB:
        return "Lab";
    case PHOTOMETRIC_CFA:
    case LINEAR_RAW:
        return "a camera's raw colours";
    case PHOTOMETRIC_LOGL:
    case PHOTOMETRIC_LOGLUV:
        return "LogLuv";
    default:
        return "an unknown colour space";
    }
}

static bool describe_other_colours(image_reader *reader, failure *why)
{
    tiff_page *page = &((tiff_state *)reader->state)->page;
    if (!has_plain_integers(page)) {
        return FAIL(why, "signed, wide or floating-point samples in %s are not supported",
                    colour_space_name(page->photometric));
    }
    const bool is_old_jpeg = page->photometric == PHOTOMETRIC_YCBCR && page->compression == COMPRESSION_OJPEG;
    page->is_rgba = true;
    reader->page.converted_from = is_old_jpeg ? NULL : colour_space_name(page->photometric);
    reader->page.metadata.premultiplied = !is_old_jpeg;
    set_page_samples(reader, is_old_jpeg ? 3 : 4, UINT8_MAX, false);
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
    if (page->photometric > PHOTOMETRIC_MASK) {
        return describe_other_colours(reader, why);
    }
    const uint32_t colour_samples = page->photometric == PHOTOMETRIC_RGB ? 3 : 1;
    if (page->samples < colour_samples) {
        return FAIL(why, "invalid TIFF: RGB with %u samples a pixel", page->samples);
    }
    if (page->photometric == PHOTOMETRIC_MINISWHITE) {
        reader->page.storage.mapping = BQ_MAPPING_INVERTED;
    }
    bool done = false;
    if (has_plain_integers(page) && page->samples <= colour_samples + 1) {
        set_page_samples(reader, page->samples, (1U << page->bits) - 1,
                         page->bits == 1 && page->samples == 1);
        done = page->photometric != PHOTOMETRIC_PALETTE || describe_palette(reader, why);
    } else {
        done = describe_numbers(reader, why);
    }
    return done && describe_extra_samples(reader, page->samples - colour_samples, why) &&
           (page->photometric != PHOTOMETRIC_MASK ||
            add_form_item(&reader->items, FORM_PHOTOMETRIC, PHOTOMETRIC_MASK, why)) &&
           note_form(reader, FORM_UNTYPED, page->format == SAMPLEFORMAT_VOID, false, why);
}

static bool check_support(const tiff_state *state, failure *why)
{
    const tiff_page *page = &state->page;
    if (current_tiff_log()->vital_tag != NULL) {
        return FAIL(why, "invalid TIFF: the %s tag cannot be read", current_tiff_log()->vital_tag);
    }
    if (page->format > SAMPLEFORMAT_VOID) {
        return FAIL(why, "complex samples are not supported");
    }
    if (page->format == SAMPLEFORMAT_IEEEFP && page->bits != 16 && page->bits != 32 && page->bits != 64) {
        return FAIL(why, "%u-bit floating-point samples are not supported", page->bits);
    }
    if (page->bits == 0 || page->bits > 64) {
        return FAIL(why, "%u-bit samples are not supported", page->bits);
    }
    if (!TIFFIsCODECConfigured(page->compression)) {
        return FAIL(why, "TIFF compression %u is not supported by this libtiff", page->compression);
    }
    /* tifffile applies it, and libtiff would hand out the differences. */
    if (page->compression == COMPRESSION_PACKBITS &&
        number_of(&state->file, &state->directory, TIFFTAG_PREDICTOR, PREDICTOR_NONE) > PREDICTOR_NONE) {
        return FAIL(why, "PackBits with a predictor is not supported: readers disagree on its samples");
    }
    uint32_t depth = 1;
    TIFFGetField(state->tiff, TIFFTAG_IMAGEDEPTH, &depth);
    return depth <= 1 ||
           FAIL(why, "a TIFF with depth slices (ImageDepth) is not supported: they would be lost");
}

bool tiff_describe_page(image_reader *reader, failure *why)
{
    tiff_state *state = reader->state;
    tiff_page *page = &state->page;
    *page = (tiff_page){.bits = short_tag(state, TIFFTAG_BITSPERSAMPLE),
                        .samples = short_tag(state, TIFFTAG_SAMPLESPERPIXEL),
                        .format = short_tag(state, TIFFTAG_SAMPLEFORMAT),
                        .compression = short_tag(state, TIFFTAG_COMPRESSION)};
    page->planes = short_tag(state, TIFFTAG_PLANARCONFIG) == PLANARCONFIG_SEPARATE ? page->samples : 1;
    if (!TIFFGetField(state->tiff, TIFFTAG_PHOTOMETRIC, &page->photometric)) {
        page->photometric = page->samples >= 3 ? PHOTOMETRIC_RGB
                            : page->bits == 1  ? PHOTOMETRIC_MINISWHITE
                                               : PHOTOMETRIC_MINISBLACK;
    }
    uint32_t width = 0;
    uint32_t height = 0;
    TIFFGetField(state->tiff, TIFFTAG_IMAGEWIDTH, &width);
    TIFFGetField(state->tiff, TIFFTAG_IMAGELENGTH, &height);
    return set_page_size(reader, width, height, why) && check_support(state, why) &&
           describe_samples(reader, why);
}
