/* The fields of a page's directory. */
#include "tools/imageio/formats/tiff/write/fields.h"

#include <stdlib.h>

#include "tools/imageio/formats/tiff/collect.h"
#include "tools/imageio/metadata/meaning.h"

/* A classic directory has at most 65,535 entries. This leaves room for those of the structure. */
enum { MOST_ITEM_FIELDS = 65000 };

static bool add_for_each_sample(tiff_output *output, field_list *list, uint32_t tag, uint32_t samples,
                                uint32_t value, failure *why)
{
    uint8_t values[2 * BQ_MAX_CHANNELS];
    for (size_t i = 0; i < samples; i++) {
        store_number(values + 2 * i, 2, true, value);
    }
    return add_field(output, list, tag, TIFF_SHORT, values, 2 * (size_t)samples, why);
}

bool add_structure(tiff_output *output, field_list *list, const tiff_form *form, strip_layout layout,
                   failure *why)
{
    const uint32_t tags[][2] = {
        {TIFFTAG_IMAGEWIDTH, form->width},
        {TIFFTAG_IMAGELENGTH, form->height},
        {TIFFTAG_COMPRESSION, layout.compression},
        {TIFFTAG_PHOTOMETRIC, form->photometric},
        {TIFFTAG_SAMPLESPERPIXEL, form->samples},
        {TIFFTAG_ROWSPERSTRIP, layout.rows},
        {TIFFTAG_PLANARCONFIG, form->planes > 1 ? PLANARCONFIG_SEPARATE : PLANARCONFIG_CONTIG}};
    for (size_t i = 0; i < sizeof tags / sizeof tags[0]; i++) {
        if (!add_number(output, list, tags[i][0], tags[i][1] > UINT16_MAX ? TIFF_LONG : TIFF_SHORT,
                        tags[i][1], why)) {
            return false;
        }
    }
    const size_t roles_size = 2 * (size_t)form->extra_count;
    return add_for_each_sample(output, list, TIFFTAG_BITSPERSAMPLE, form->samples, form->bits, why) &&
           (form->format == SAMPLEFORMAT_UINT ||
            add_for_each_sample(output, list, TIFFTAG_SAMPLEFORMAT, form->samples, form->format, why)) &&
           (layout.predictor == PREDICTOR_NONE ||
            add_number(output, list, TIFFTAG_PREDICTOR, TIFF_SHORT, layout.predictor, why)) &&
           (roles_size == 0 ||
            add_field(output, list, TIFFTAG_EXTRASAMPLES, TIFF_SHORT, form->shorts, roles_size, why)) &&
           (form->colour_map_size == 0 ||
            add_field(output, list, TIFFTAG_COLORMAP, TIFF_SHORT, form->shorts + roles_size,
                      2 * (size_t)form->colour_map_size, why));
}

/* PNG's pixels per metre mostly stand for a whole number of dots per inch. 0 if these do not. */
static uint32_t whole_dots_per_inch(bq_ratio ratio)
{
    const double per_metre = (double)ratio.numerator / ratio.denominator;
    const uint32_t dots = (uint32_t)(per_metre * 0.0254 + 0.5);
    const double error = dots / 0.0254 - per_metre;
    return error > -1 && error < 1 ? dots : 0;
}

static bq_ratio per_centimetre(bq_ratio per_metre)
{
    return per_metre.denominator <= UINT32_MAX / 100
               ? (bq_ratio){per_metre.numerator, per_metre.denominator * 100}
               : (bq_ratio){(per_metre.numerator - 1) / 100 + 1, per_metre.denominator};
}

static bool add_resolution(tiff_output *output, field_list *list, const bq_metadata *metadata, failure *why)
{
    bq_ratio x = metadata->x_resolution;
    bq_ratio y = metadata->y_resolution;
    uint32_t unit = metadata->resolution_unit == BQ_UNIT_UNKNOWN ? RESUNIT_NONE
                    : metadata->resolution_unit == BQ_UNIT_INCH  ? RESUNIT_INCH
                                                                 : RESUNIT_CENTIMETER;
    if (metadata->resolution_unit == BQ_UNIT_METRE) {
        const bool in_inches = whole_dots_per_inch(x) > 0 && whole_dots_per_inch(y) > 0;
        x = in_inches ? (bq_ratio){whole_dots_per_inch(x), 1} : per_centimetre(x);
        y = in_inches ? (bq_ratio){whole_dots_per_inch(y), 1} : per_centimetre(y);
        unit = in_inches ? RESUNIT_INCH : RESUNIT_CENTIMETER;
    }
    return add_number(output, list, TIFFTAG_XRESOLUTION, TIFF_RATIONAL,
                      (uint64_t)x.numerator << 32 | x.denominator, why) &&
           add_number(output, list, TIFFTAG_YRESOLUTION, TIFF_RATIONAL,
                      (uint64_t)y.numerator << 32 | y.denominator, why) &&
           add_number(output, list, TIFFTAG_RESOLUTIONUNIT, TIFF_SHORT, unit, why);
}

/* A page's directories while its items are sorted into them. */
typedef struct description {
    image_writer *writer;
    tiff_output *output;
    field_list *lists[SPACE_TIFF_INTEROPERABILITY + 1]; /* by space */
    uint32_t closed_groups;                             /* tags that the page itself sets */
    uint32_t groups_written;
    bool has_xmp;
    bool has_exif_block;
} description;

static bool is_writable(const description *page, const metadata_item *item)
{
    const size_t each = type_size(item->type);
    return item->space >= SPACE_TIFF && item->space <= SPACE_TIFF_INTEROPERABILITY &&
           item->key <= UINT16_MAX && each != 0 && item->size % each == 0 &&
           !holds_offsets(item->key, item->type) && page->lists[item->space]->count < MOST_ITEM_FIELDS &&
           (item->space != SPACE_TIFF ||
            (!is_structural(item->key) && (group_of(item->key) & page->closed_groups) == 0));
}

static bool add_tag(description *page, const metadata_item *item, failure *why)
{
    if (!is_writable(page, item)) {
        note_unwritten(page->writer, item_kind(item));
        return true;
    }
    if (item->space == SPACE_TIFF) {
        page->groups_written |= group_of(item->key);
        page->has_xmp |= item->key == TIFFTAG_XMLPACKET;
    }
    return add_field(page->output, page->lists[item->space], item->key, item->type, item->data, item->size,
                     why);
}

/* A block that cannot be parsed is only noted; false means that memory ran out. */
static bool parse_exif(description *page, input_file *input, item_list *tags, failure *why)
{
    const bq_metadata *const metadata = &page->writer->metadata;
    tiff_file file;
    tiff_directory directory = {0};
    tag_collector collector = {&file, tags, GROUP_YCBCR | GROUP_ORIENTATION, false, false, false, 0};
    collector.passed_groups |= metadata->x_resolution.numerator != 0 ? GROUP_RESOLUTION : 0;
    failure cause = {"", false};
    const bool is_read = open_tiff_file(&file, input, &cause) &&
                         read_directory(&file, file.first_directory, &directory, &cause) == DIRECTORY_READ &&
                         collect_tags(&collector, &directory, &cause);
    if (!is_read || collector.met_invalid || collector.met_offsets || collector.met_unsound_directory) {
        note_unwritten(page->writer, "parts of Exif");
    }
    if (directory.next != 0) {
        note_unwritten(page->writer, "Exif's thumbnail");
    }
    free_directory(&directory);
    if (!is_read && cause.is_local) {
        *why = cause;
    }
    return is_read || !cause.is_local;
}

static bool add_exif(description *page, byte_span block, failure *why)
{
    page->has_exif_block = true;
    input_file *const input = input_open_memory(block.data, block.size, why);
    item_list tags = {0};
    bool done = input != NULL && parse_exif(page, input, &tags, why);
    for (size_t i = 0; done && i < tags.count; i++) {
        done = add_tag(page, &tags.items[i], why);
    }
    clear_items(&tags);
    input_close(input);
    return done;
}

static bool add_any_item(description *page, const metadata_item *item, failure *why)
{
    const byte_span xmp = xmp_of(item);
    const byte_span exif = exif_of(item);
    if (item->space != SPACE_TIFF && xmp.data != NULL && !page->has_xmp) {
        return add_tag(
            page, &(metadata_item){SPACE_TIFF, TIFFTAG_XMLPACKET, TIFF_BYTE, (uint32_t)xmp.size, xmp.data},
            why);
    }
    if (exif.data != NULL && !page->has_exif_block) {
        return add_exif(page, exif, why);
    }
    return item->space == SPACE_FORM || add_tag(page, item, why);
}

static bool hang_directory(const description *page, item_space parent, uint32_t tag, failure *why)
{
    field_list *const list = page->lists[space_behind(tag)];
    uint64_t offset = 0;
    return list->count == 0 || (write_directory(page->output, list, false, &offset, why) &&
                                add_offsets(page->output, page->lists[parent], tag, &offset, 1, 0, why));
}

/* A resolution or an orientation that is an item has a form that the metadata could not hold. */
static bool add_metadata(const description *page, failure *why)
{
    const bq_metadata *const metadata = &page->writer->metadata;
    tiff_output *const output = page->output;
    field_list *const list = page->lists[SPACE_TIFF];
    const uint32_t type = form_value(&page->writer->items, FORM_SUBFILE_TYPE, 0);
    return (type == 0 || add_number(output, list, TIFFTAG_SUBFILETYPE, TIFF_LONG, type, why)) &&
           ((page->groups_written & GROUP_ORIENTATION) != 0 ||
            add_number(output, list, TIFFTAG_ORIENTATION, TIFF_SHORT,
                       metadata->orientation != 0 ? metadata->orientation : ORIENTATION_TOPLEFT, why)) &&
           ((page->groups_written & GROUP_RESOLUTION) != 0 || metadata->x_resolution.numerator == 0 ||
            add_resolution(output, list, metadata, why)) &&
           (metadata->icc_profile_size == 0 ||
            add_field(output, list, TIFFTAG_ICCPROFILE, TIFF_UNDEFINED, metadata->icc_profile,
                      metadata->icc_profile_size, why));
}

bool add_description(image_writer *writer, tiff_output *output, field_list *list, const tiff_form *form,
                     failure *why)
{
    field_list exif = {0};
    field_list gps = {0};
    field_list interoperability = {0};
    description page = {
        .writer = writer, .output = output, .lists = {NULL, list, &exif, &gps, &interoperability}};
    page.closed_groups = (form->colour_map_size != 0 ? GROUP_COLOUR_MAP : 0U) |
                         (writer->metadata.icc_profile_size != 0 ? GROUP_PROFILE : 0U) |
                         (writer->metadata.orientation != 0 ? GROUP_ORIENTATION : 0U);
    bool done = true;
    for (size_t i = 0; done && i < writer->items.count; i++) {
        done = add_any_item(&page, &writer->items.items[i], why);
    }
    done = done && add_metadata(&page, why) &&
           hang_directory(&page, SPACE_TIFF_EXIF, TIFFTAG_INTEROPERABILITYIFD, why) &&
           hang_directory(&page, SPACE_TIFF, TIFFTAG_EXIFIFD, why) &&
           hang_directory(&page, SPACE_TIFF, TIFFTAG_GPSIFD, why);
    free(exif.fields);
    free(gps.fields);
    free(interoperability.fields);
    return done;
}
