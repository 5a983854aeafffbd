/* Reads the dictionary of a PDF's image. */
#include "tools/imageio/formats/pdf/images.h"

typedef struct image_dictionary {
    pdf_document *pdf;
    const pdf_value *entries;
    bool is_inline;
} image_dictionary;

static const pdf_value *entry_of(const image_dictionary *image, const char *key, const char *short_key)
{
    const bool is_short = image->is_inline && pdf_entry(image->entries, short_key)->kind != PDF_NULL;
    return resolve_entry(image->pdf, image->entries, is_short ? short_key : key);
}

static bool is_true(const pdf_value *value)
{
    return value->kind == PDF_BOOLEAN && value->number != 0;
}

static bool is_either(const pdf_value *value, const char *name, const char *short_name)
{
    return is_pdf_name(value, name) || is_pdf_name(value, short_name);
}

static uint64_t count_components(pdf_document *pdf, const pdf_value *space)
{
    const pdf_value *const family = resolve_item(pdf, space, 0);
    if (is_pdf_name(family, "ICCBased")) {
        return whole_number(resolve_entry(pdf, resolve_item(pdf, space, 1), "N"), 1);
    }
    if (is_pdf_name(family, "DeviceN")) {
        return resolve_item(pdf, space, 1)->count;
    }
    return is_either(family, "DeviceCMYK", "CMYK")                                       ? 4
           : is_either(family, "DeviceRGB", "RGB") || is_either(family, "CalRGB", "Lab") ? 3
                                                                                         : 1;
}

/* Whether more of a component is more ink. */
static bool is_subtractive(pdf_document *pdf, const pdf_value *space)
{
    return is_either(resolve_item(pdf, space, 0), "Separation", "DeviceN") ||
           count_components(pdf, space) == 4;
}

static bool first_entry_is_darker(pdf_document *pdf, const pdf_value *indexed)
{
    const pdf_value *const base = resolve_item(pdf, indexed, 1);
    const pdf_value *const lookup = resolve_item(pdf, indexed, 3);
    byte_reader entries = {0};
    byte_buffer data = {0};
    byte_range place;
    if (lookup->kind == PDF_STRING) {
        entries = (byte_reader){(const uint8_t *)lookup->text, lookup->count, false};
    } else if (lookup->kind == PDF_DICTIONARY) {
        const pdf_object *const object = load_object(pdf, &indexed->items[3]);
        if (object != NULL && locate_stream(pdf, object, &place) &&
            decode_stream(pdf, object, place, &data)) {
            entries = read_buffer(&data);
        }
    }
    uint64_t sums[2] = {0, 0};
    for (size_t index = 0; index < 2; index++) {
        const byte_reader entry = get_bytes(&entries, count_components(pdf, base));
        for (size_t i = 0; i < entry.left; i++) {
            sums[index] += entry.next[i];
        }
    }
    free_buffer(&data);
    return entries.failed || (sums[0] <= sums[1]) != is_subtractive(pdf, base);
}

/* A mask counts as black where it paints. */
static bool zero_is_black(const image_dictionary *image, const pdf_value *space)
{
    pdf_document *const pdf = image->pdf;
    const pdf_value *const decode = entry_of(image, "Decode", "D");
    const bool is_swapped = real_of(resolve_item(pdf, decode, 0)) > real_of(resolve_item(pdf, decode, 1));
    return is_swapped != (is_either(resolve_item(pdf, space, 0), "Indexed", "I")
                              ? first_entry_is_darker(pdf, space)
                              : !is_subtractive(pdf, space));
}

static void take_fax_parameters(pdf_document *pdf, const pdf_value *parameters, embedded_stream *stream)
{
    const int64_t k = real_of(resolve_entry(pdf, parameters, "K")) / REAL_ONE;
    stream->coding = CODED_FAX;
    stream->columns = capped_side(whole_number(resolve_entry(pdf, parameters, "Columns"), 1728));
    stream->width = stream->width < stream->columns ? stream->width : stream->columns;
    stream->fax = (fax_rules){.period = k < 0    ? FAX_GROUP_4
                                        : k == 0 ? FAX_ONE_DIMENSION
                                                 : (uint32_t)k,
                              .has_ends = is_true(resolve_entry(pdf, parameters, "EndOfLine")),
                              .has_tags = k > 0,
                              .alignment = is_true(resolve_entry(pdf, parameters, "EncodedByteAlign"))
                                               ? ALIGN_START_TO_BYTE
                                               : ALIGN_NOTHING};
    stream->traits ^= is_true(resolve_entry(pdf, parameters, "BlackIs1")) ? 0U : STREAM_INVERTED;
}

/* It takes ASCII85, then Flate, then fax or run lengths, each of them optional. */
static stream_fate take_filters(const image_dictionary *image, bool takes_flate, embedded_stream *stream)
{
    enum { FIRST_PNG_PREDICTOR = 10 };
    pdf_document *const pdf = image->pdf;
    const pdf_value *const filters = entry_of(image, "Filter", "F");
    const pdf_value *const parameters = entry_of(image, "DecodeParms", "DP");
    uint64_t predictor = 1;
    size_t next = 0;
    if (is_either(resolve_item(pdf, filters, next), "ASCII85Decode", "A85")) {
        stream->traits |= STREAM_ASCII85;
        next++;
    }
    if (is_either(resolve_item(pdf, filters, next), "FlateDecode", "Fl")) {
        predictor = whole_number(resolve_entry(pdf, resolve_item(pdf, parameters, next++), "Predictor"), 1);
        stream->traits |= STREAM_DEFLATED | (predictor >= FIRST_PNG_PREDICTOR ? STREAM_PNG_FILTERED : 0U);
    }
    const pdf_value *const filter = resolve_item(pdf, filters, next);
    if (is_either(filter, "CCITTFaxDecode", "CCF")) {
        /* Some writers give one dictionary for a whole array of filters. */
        take_fax_parameters(pdf, resolve_item(pdf, parameters, parameters->kind == PDF_ARRAY ? next : 0),
                            stream);
    } else if (is_either(filter, "RunLengthDecode", "RL")) {
        stream->coding = CODED_PACKBITS;
    } else if (filter->kind != PDF_NULL) {
        return is_pdf_name(filter, "JBIG2Decode") ? FATE_JBIG2
               : is_either(filter, "DCTDecode", "DCT") || is_pdf_name(filter, "JPXDecode")
                   ? FATE_JPEG
                   : FATE_OTHER_CODING;
    }
    const bool is_readable =
        predictor <= 1 || (predictor >= FIRST_PNG_PREDICTOR && stream->coding == CODED_PLAIN);
    return (stream->traits & STREAM_DEFLATED) != 0 && !(takes_flate && is_readable) ? FATE_FLATE
           : resolve_item(pdf, filters, next + 1)->kind != PDF_NULL                 ? FATE_OTHER_CODING
                                                                                    : FATE_RECODED;
}

stream_fate describe_image(pdf_document *pdf, const pdf_value *dictionary, bool is_inline, bool takes_flate,
                           embedded_stream *stream)
{
    const image_dictionary image = {pdf, dictionary, is_inline};
    if (pdf->is_encrypted) {
        return FATE_ENCRYPTED;
    }
    const bool is_mask = is_true(entry_of(&image, "ImageMask", "IM"));
    const pdf_value *const space = is_mask ? &PDF_NOTHING : entry_of(&image, "ColorSpace", "CS");
    const bool is_bilevel = is_mask || (whole_number(entry_of(&image, "BitsPerComponent", "BPC"), 1) == 1 &&
                                        count_components(pdf, space) == 1);
    *stream = (embedded_stream){.traits = is_bilevel && zero_is_black(&image, space) ? STREAM_INVERTED : 0U};
    stream->columns = stream->width = capped_side(whole_number(entry_of(&image, "Width", "W"), 0));
    stream->rows = stream->height = capped_side(whole_number(entry_of(&image, "Height", "H"), 0));
    const stream_fate fate = take_filters(&image, takes_flate, stream);
    if (fate != FATE_JPEG && !is_bilevel) {
        return FATE_NOT_BILEVEL;
    }
    return fate != FATE_RECODED                          ? fate
           : stream->width == 0 || stream->height == 0   ? FATE_DAMAGED
           : !fits_raster(stream->columns, stream->rows) ? FATE_PAST_LIMIT
                                                         : FATE_RECODED;
}
