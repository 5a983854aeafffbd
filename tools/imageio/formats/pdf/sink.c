/* Writes bi-level pages as a plain PDF: a G4 image on each page, at the size that its resolution gives. */
#include "tools/imageio/formats/sink.h"

#include <inttypes.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>

#include "tools/imageio/embedded/fax.h"
#include "tools/imageio/metadata/meaning.h"
#include "tools/imageio/streams/places.h"

/* The catalog and the list of pages come last, but have the first numbers. A page has four objects. */
enum { CATALOG = 1, PAGE_LIST = 2, FIRST_OF_PAGES = 3 };
enum { PAGE = 0, CONTENT = 1, IMAGE = 2, IMAGE_LENGTH = 3, OBJECTS_A_PAGE = 4 };

/* The longest side that every reader takes, in units of user space. */
enum { LONGEST_SIDE = 14400 };

/* A cross-reference table has ten digits for an offset. */
#define LAST_OFFSET UINT64_C(9999999999)

typedef struct pdf_sink {
    number_list offsets; /* of the pages' objects */
    fax_encoder encoder;
    choices made;
    bit_writer bits;
    byte_buffer coded;
    uint64_t image_start;
} pdf_sink;

/* The command never sets a locale, so numbers get a decimal point. */
__attribute__((format(printf, 2, 3))) static void print(const image_writer *writer, const char *format, ...)
{
    char text[512];
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(text, sizeof text, format, arguments);
    va_end(arguments);
    output_write(writer->output, text, strlen(text));
}

static bool begin_object(image_writer *writer, failure *why)
{
    number_list *const offsets = &((pdf_sink *)writer->state)->offsets;
    if (!append_number(offsets, output_size(writer->output), why)) {
        return false;
    }
    print(writer, "%zu 0 obj\n", FIRST_OF_PAGES + offsets->count - 1);
    return true;
}

/* Without a unit, a pixel is a point wide. */
static double points_a_pixel(const bq_metadata *metadata, bq_ratio resolution)
{
    static const double POINTS[] = {
        [BQ_UNIT_INCH] = 72, [BQ_UNIT_CENTIMETRE] = 72 / 2.54, [BQ_UNIT_METRE] = 72 / 0.0254};
    const bq_ratio x = metadata->x_resolution;
    if (resolution.numerator == 0) {
        return 1;
    }
    const double unit = metadata->resolution_unit != BQ_UNIT_UNKNOWN ? POINTS[metadata->resolution_unit]
                                                                     : (double)x.numerator / x.denominator;
    const double points = unit * resolution.denominator / resolution.numerator;
    /* PNG counts whole pixels a metre, in which 300 dpi become 299.9994. */
    const double dpi = 72 / points;
    const double whole = (double)(uint32_t)(dpi < UINT16_MAX ? dpi + 0.5 : 0);
    const bool is_rounded =
        metadata->resolution_unit > BQ_UNIT_INCH && whole > 0 && dpi - whole < 0.0254 && whole - dpi < 0.0254;
    return is_rounded ? 72 / whole : points;
}

/* Rounds down to what is printed. A renderer would give a page that is a hair too large another column. */
static double shortened(double length)
{
    enum { PARTS = 10000 };
    const uint64_t parts = (uint64_t)(length * PARTS + 1e-6);
    return (double)(parts > 2 ? parts : 3) / PARTS;
}

/* The image stays a hair inside the page: Poppler would resample one whose edge lies exactly on a pixel's. */
static void describe_placing(uint32_t orientation, const double sides[2], char *text, size_t size)
{
    static const double INSET = 0.0001;
    /* For each of TIFF's orientations, where the image's unit square goes in the page's. */
    static const int8_t MATRICES[][6] = {{1, 0, 0, 1, 0, 0},   {1, 0, 0, 1, 0, 0},  {-1, 0, 0, 1, 1, 0},
                                         {-1, 0, 0, -1, 1, 1}, {1, 0, 0, -1, 0, 1}, {0, -1, -1, 0, 1, 1},
                                         {0, -1, 1, 0, 0, 1},  {0, 1, 1, 0, 0, 0},  {0, 1, -1, 0, 1, 0}};
    double numbers[6];
    for (size_t i = 0; i < 6; i++) {
        numbers[i] = MATRICES[orientation][i] * (sides[i % 2] - 2 * INSET) + (i >= 4 ? INSET : 0);
    }
    snprintf(text, size, "%.4f %.4f %.4f %.4f %.4f %.4f cm /Image Do", numbers[0], numbers[1], numbers[2],
             numbers[3], numbers[4], numbers[5]);
}

static bool put_page(image_writer *writer, failure *why)
{
    enum { FIRST_TURNED = 5 };
    const bq_metadata *const metadata = &writer->metadata;
    const size_t first = FIRST_OF_PAGES + ((const pdf_sink *)writer->state)->offsets.count;
    const double width = writer->width * points_a_pixel(metadata, metadata->x_resolution);
    const double height = writer->height * points_a_pixel(metadata, metadata->y_resolution);
    const double longer = width > height ? width : height;
    const double unit =
        longer > LONGEST_SIDE ? (double)(uint32_t)(longer < 1e12 ? longer / LONGEST_SIDE + 1 : 1e8) : 1;
    if (longer / unit > LONGEST_SIDE) {
        return FAIL(why, "the page's resolution makes it too large for a PDF");
    }
    const bool is_turned = metadata->orientation >= FIRST_TURNED;
    const double sides[2] = {shortened((is_turned ? height : width) / unit),
                             shortened((is_turned ? width : height) / unit)};
    char content[160];
    describe_placing(metadata->orientation, sides, content, sizeof content);
    if (!begin_object(writer, why)) {
        return false;
    }
    print(writer, "<</Type/Page/Parent %d 0 R/MediaBox[0 0 %.4f %.4f]", PAGE_LIST, sides[0], sides[1]);
    if (unit > 1) {
        print(writer, "/UserUnit %.0f", unit);
    }
    print(writer, "/Contents %zu 0 R/Resources<</XObject<</Image %zu 0 R>>>>>>\nendobj\n", first + CONTENT,
          first + IMAGE);
    if (!begin_object(writer, why)) {
        return false;
    }
    print(writer, "<</Length %zu>>\nstream\n%s\nendstream\nendobj\n", strlen(content), content);
    return true;
}

static bool begin_fax(image_writer *writer, failure *why)
{
    pdf_sink *const state = writer->state;
    state->made = (choices){0};
    state->bits = (bit_writer){.out = &state->coded};
    close_fax_encoder(&state->encoder);
    return open_fax_encoder(&state->encoder, (fax_rules){.period = FAX_GROUP_4}, writer->width, &state->made,
                            &state->bits, why);
}

static bool begin_page(image_writer *writer, failure *why)
{
    pdf_sink *const state = writer->state;
    if (writer->pages_begun == 1) {
        print(writer, "%%PDF-1.6\n%%\xE2\xE3\xCF\xD3\n");
    }
    note_unwritten(writer, writer->metadata.icc_profile_size != 0 ? "ICC profile" : NULL);
    for (size_t i = 0; i < writer->items.count; i++) {
        note_unwritten(writer, item_kind(&writer->items.items[i]));
    }
    if (!put_page(writer, why) || !begin_object(writer, why)) {
        return false;
    }
    print(writer,
          "<</Type/XObject/Subtype/Image/Width %" PRIu32 "/Height %" PRIu32
          "/ColorSpace/DeviceGray/BitsPerComponent 1/Filter/CCITTFaxDecode"
          "/DecodeParms<</K -1/Columns %" PRIu32 "/Rows %" PRIu32 ">>/Length %zu 0 R>>\nstream\n",
          writer->width, writer->height, writer->width, writer->height,
          FIRST_OF_PAGES + state->offsets.count);
    state->image_start = output_size(writer->output);
    return begin_fax(writer, why);
}

static bool put_coded(image_writer *writer, failure *why)
{
    byte_buffer *const coded = &((pdf_sink *)writer->state)->coded;
    output_write(writer->output, coded->data, coded->size);
    coded->size = 0;
    return check_buffer(coded, why) && !output_failed(writer->output, why);
}

static bool code_row(image_writer *writer, const uint8_t *row, failure *why)
{
    pdf_sink *const state = writer->state;
    encode_fax_row(&state->encoder, row);
    return check_buffer(&state->coded, why);
}

static bool write_row(image_writer *writer, const uint8_t *row, failure *why)
{
    return code_row(writer, row, why) && put_coded(writer, why);
}

static bool end_fax(image_writer *writer, failure *why)
{
    pdf_sink *const state = writer->state;
    /* T.6's EOFB. */
    put_bits(&state->bits, 1, END_OF_LINE_BITS);
    put_bits(&state->bits, 1, END_OF_LINE_BITS);
    finish_bits(&state->bits);
    return check_buffer(&state->coded, why);
}

static bool end_image(image_writer *writer, failure *why)
{
    const pdf_sink *const state = writer->state;
    const uint64_t length = output_size(writer->output) - state->image_start;
    print(writer, "\nendstream\nendobj\n");
    if (!begin_object(writer, why)) {
        return false;
    }
    print(writer, "%" PRIu64 "\nendobj\n", length);
    return true;
}

static bool end_page(image_writer *writer, failure *why)
{
    return end_fax(writer, why) && put_coded(writer, why) && end_image(writer, why);
}

static bool write_prepared(image_writer *writer, const image_writer *prepared, failure *why)
{
    const byte_buffer *const coded = &((const pdf_sink *)prepared->state)->coded;
    output_write(writer->output, coded->data, coded->size);
    writer->is_page_written = true;
    return !output_failed(writer->output, why) && end_image(writer, why);
}

static bool finish(image_writer *writer, failure *why)
{
    const number_list *const offsets = &((const pdf_sink *)writer->state)->offsets;
    const size_t objects = FIRST_OF_PAGES + offsets->count;
    uint64_t first_offsets[FIRST_OF_PAGES] = {[CATALOG] = output_size(writer->output)};
    print(writer, "%d 0 obj\n<</Type/Catalog/Pages %d 0 R>>\nendobj\n", CATALOG, PAGE_LIST);
    first_offsets[PAGE_LIST] = output_size(writer->output);
    if (first_offsets[PAGE_LIST] > LAST_OFFSET) {
        return FAIL(why, "the PDF would be past its limit of 10 GB; write a .tif, or pick a --page");
    }
    print(writer, "%d 0 obj\n<</Type/Pages/Count %" PRIu64 "/Kids[\n", PAGE_LIST, writer->pages_begun);
    for (size_t first = FIRST_OF_PAGES; first < objects; first += OBJECTS_A_PAGE) {
        print(writer, "%zu 0 R\n", first + PAGE);
    }
    print(writer, "]>>\nendobj\n");
    const uint64_t table = output_size(writer->output);
    print(writer, "xref\n0 %zu\n0000000000 65535 f \n", objects);
    for (size_t i = CATALOG; i < objects; i++) {
        print(writer, "%010" PRIu64 " 00000 n \n",
              i < FIRST_OF_PAGES ? first_offsets[i] : offsets->numbers[i - FIRST_OF_PAGES]);
    }
    print(writer, "trailer\n<</Size %zu/Root %d 0 R>>\nstartxref\n%" PRIu64 "\n%%%%EOF\n", objects, CATALOG,
          table);
    return !output_failed(writer->output, why);
}

static void close_sink(image_writer *writer)
{
    pdf_sink *const state = writer->state;
    free(state->offsets.numbers);
    close_fax_encoder(&state->encoder);
    free_buffer(&state->coded);
}

static bool fit_no_tones(bq_metadata *metadata)
{
    (void)metadata;
    return false;
}

static const image_format PDF_PREPARER = {.name = "pdf",
                                          .state_size = sizeof(pdf_sink),
                                          .fit_colours = fit_white_and_black,
                                          .fit_tones = fit_no_tones,
                                          .begin_page = begin_fax,
                                          .write_row = code_row,
                                          .end_page = end_fax,
                                          .close = close_sink};

const image_format PDF_SINK = {.name = "pdf",
                               .origin = BQ_ORIGIN_PDF,
                               .holds_pages = true,
                               .holds_metadata = true,
                               .state_size = sizeof(pdf_sink),
                               .fit_colours = fit_white_and_black,
                               .fit_tones = fit_no_tones,
                               .begin_page = begin_page,
                               .write_row = write_row,
                               .end_page = end_page,
                               .finish = finish,
                               .close = close_sink,
                               .preparer = &PDF_PREPARER,
                               .write_prepared = write_prepared};
