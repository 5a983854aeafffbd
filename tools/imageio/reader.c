/* Picks the reader of a file's format, and shows its pages as the caller wants to see them. */
#include "tools/imageio/reader.h"

#include <stdlib.h>
#include <string.h>
#include <strings.h>

#include "tools/imageio/foreign_formats.h"
#include "tools/imageio/formats/pdf/signature.h"
#include "tools/imageio/formats/source.h"
#include "tools/imageio/streams/memory.h"
#include "tools/imageio/streams/paths.h"
#include "tools/imageio/tones.h"

#define COUNT_OF(array) (sizeof(array) / sizeof((array)[0]))

enum { SIGNATURE_SIZE = 16 };

static const source_format *const FORMATS[] = {&PNG_SOURCE, &PNM_SOURCE, &TIFF_SOURCE, &JPEG_SOURCE,
                                               &BMP_SOURCE, &GIF_SOURCE, &PDF_SOURCE};

static const char IMAGE_EXTENSIONS[] = "png apng pbm pgm ppm pnm pam tif tiff jpg jpeg jpe jfif bmp dib gif";
static const char COMPRESSOR_EXTENSIONS[] = "gz bz2 xz zst z";

static const source_format *find_format(input_file *input)
{
    const uint8_t *start = NULL;
    const size_t size = input_peek(input, SIGNATURE_SIZE, &start);
    for (size_t i = 0; i < COUNT_OF(FORMATS); i++) {
        if (FORMATS[i]->recognise(start, size)) {
            return FORMATS[i];
        }
    }
    return NULL;
}

static bool has_signature(const foreign_format *format, const uint8_t *start, size_t size)
{
    bool matches = size >= format->offset + format->size;
    for (size_t i = 0; matches && i < format->size; i++) {
        matches = format->signature[i] == '?' || (uint8_t)format->signature[i] == start[format->offset + i];
    }
    return matches;
}

static const char *find_foreign_format(input_file *input)
{
    const uint8_t *start = NULL;
    const size_t size = input_peek(input, FOREIGN_SIGNATURE_END, &start);
    for (size_t i = 0; i < COUNT_OF(FOREIGN_FORMATS); i++) {
        if (has_signature(&FOREIGN_FORMATS[i], start, size)) {
            return FOREIGN_FORMATS[i].name;
        }
    }
    return NULL;
}

bool image_is_recognised(input_file *input)
{
    return find_format(input) != NULL;
}

bq_origin image_origin(input_file *input)
{
    const source_format *const format = find_format(input);
    return format != NULL ? format->origin : BQ_ORIGIN_UNKNOWN;
}

/* Whether the name's first `length` bytes end in a dot and one of the words, in either case. */
static bool ends_in_one_of(const char *name, size_t length, const char *words)
{
    while (*words != '\0') {
        const size_t size = strcspn(words, " ");
        if (length > size + 1 && name[length - size - 1] == '.' &&
            strncasecmp(name + length - size, words, size) == 0) {
            return true;
        }
        words += size + (words[size] == ' ');
    }
    return false;
}

bool has_image_extension(const char *path)
{
    const char *name = base_name(path);
    return ends_in_one_of(name, strlen(name), IMAGE_EXTENSIONS);
}

bool is_pdf(input_file *input, const char *path)
{
    const bq_origin origin = image_origin(input);
    return origin == BQ_ORIGIN_PDF ||
           (origin == BQ_ORIGIN_UNKNOWN && strcasecmp(extension_of(path), ".pdf") == 0);
}

bool is_named_like_a_picture(const char *name)
{
    size_t length = strlen(name);
    if (ends_in_one_of(name, length, COMPRESSOR_EXTENSIONS)) {
        length -= strlen(extension_of(name));
    }
    /* macOS leaves ._page.png beside page.png. */
    return strncmp(name, "._", 2) != 0 && (ends_in_one_of(name, length, IMAGE_EXTENSIONS) ||
                                           ends_in_one_of(name, length, FOREIGN_EXTENSIONS));
}

bool image_is_stray(input_file *input, const char *path)
{
    return !image_is_recognised(input) && find_foreign_format(input) == NULL && !input_failed(input) &&
           !is_named_like_a_picture(base_name(path));
}

static void describe_unknown_format(input_file *input, failure *why)
{
    const uint8_t *start = NULL;
    const char *foreign = find_foreign_format(input);
    if (input_failed(input)) {
        input_describe_shortfall(input, why);
    } else if (input_peek(input, 1, &start) == 0) {
        describe_failure(why, "the file is empty");
    } else if (foreign != NULL) {
        describe_failure(why, "%s files are not supported; convert it to PNG, PNM or TIFF", foreign);
    } else {
        describe_failure(why, "not a PNG, PNM, TIFF, JPEG, BMP or GIF image");
    }
}

static image_reader *create_reader(const source_format *format, input_file *input,
                                   const reading_options *options, failure *why)
{
    image_reader *reader = allocate(1, sizeof *reader, why);
    void *state = allocate(1, format->state_size, why);
    if (reader == NULL || state == NULL) {
        free(reader);
        free(state);
        return NULL;
    }
    *reader = (image_reader){.format = format, .state = state, .input = input, .options = *options};
    return reader;
}

image_reader *image_open(input_file *input, const reading_options *options, failure *why)
{
    const source_format *format = find_format(input);
    if (format == NULL && options->seeks_pdf && may_be_pdf(input)) {
        format = &PDF_SOURCE;
    }
    if (format == NULL) {
        describe_unknown_format(input, why);
        return NULL;
    }
    return create_reader(format, input, options, why);
}

void image_close(image_reader *reader)
{
    if (reader == NULL) {
        return;
    }
    if (reader->format->close != NULL) {
        reader->format->close(reader);
    }
    clear_items(&reader->items);
    free(reader->stored_row);
    free(reader->icc_profile);
    free(reader->palette);
    free(reader->state);
    free(reader);
}

static bool show_page(image_reader *reader, failure *why)
{
    image_page *const shown = &reader->shown;
    *shown = reader->page;
    /* Upright is what no orientation means too, and none takes no room. */
    if (shown->metadata.orientation == 1) {
        shown->metadata.orientation = 0;
    }
    /* Many writers state square pixels of no size, which is what no resolution means too. */
    bq_metadata *const metadata = &shown->metadata;
    if (!reader->options.keeps_metadata && metadata->resolution_unit == BQ_UNIT_UNKNOWN &&
        memcmp(&metadata->x_resolution, &metadata->y_resolution, sizeof metadata->x_resolution) == 0) {
        metadata->x_resolution = metadata->y_resolution = (bq_ratio){0, 0};
    }
    if (shown->layout == BQ_LAYOUT_BITS) {
        set_colours(&shown->metadata, &shown->storage, (const uint8_t[]){0, 1});
        if (shown->metadata.colour_channels == 4 && colours_are_opaque(&shown->metadata)) {
            convert_colours(&shown->metadata, 3, shown->metadata.colour_maximum);
        }
    }
    const bool divides = shown->metadata.premultiplied != 0 && reader->options.view == VIEW_STRAIGHT_PICTURE;
    if (reader->options.view == VIEW_STORED_NUMBERS || is_numbers(shown->layout) ||
        (shown->storage.mapping == BQ_MAPPING_NONE && !divides)) {
        return true;
    }
    if (shown->layout != BQ_LAYOUT_BITS) {
        shown->layout = bq_picture_layout(&shown->storage, &shown->metadata);
        shown->row_size = bq_row_size(shown->layout, shown->width);
        shown->metadata.premultiplied &= !divides;
        reader->stored_row = allocate(1, reader->page.row_size, why);
    }
    shown->storage =
        (bq_storage){sizeof shown->storage, shown->storage.origin, shown->storage.repaired,
                     .layout = tone_layout(&shown->metadata), .maximum = shown->metadata.colour_maximum};
    return shown->layout == BQ_LAYOUT_BITS || reader->stored_row != NULL;
}

page_result image_next_page(image_reader *reader, const image_page **page, failure *why)
{
    *page = &reader->shown;
    clear_items(&reader->items);
    free(reader->stored_row);
    reader->stored_row = NULL;
    reader->page =
        (image_page){.metadata = BQ_METADATA_INIT,
                     .storage = {.struct_size = sizeof(bq_storage), .origin = reader->format->origin},
                     .items = &reader->items};
    const page_result result = reader->format->next_page(reader, why);
    if (result == PAGE_READY && !check_page_count(++reader->pages_begun, reader->options.limits.pages, why)) {
        return PAGE_FAILED;
    }
    return result == PAGE_READY && !show_page(reader, why) ? PAGE_FAILED : result;
}

static bool read_picture_row(image_reader *reader, uint8_t *row, failure *why)
{
    const image_page *const page = &reader->page;
    const image_page *const shown = &reader->shown;
    if (!reader->format->read_row(reader, reader->stored_row, why)) {
        return false;
    }
    bq_make_picture(&page->storage,
                    &(bq_image){page->width, 1, page->layout, page->row_size, reader->stored_row},
                    &(bq_image){page->width, 1, shown->layout, shown->row_size, row});
    if (page->metadata.premultiplied != shown->metadata.premultiplied) {
        bq_metadata multiplied = shown->metadata;
        multiplied.premultiplied = 1;
        convert_tones(&(tone_conversion){shown->layout, &multiplied, &shown->metadata, NATIVE_ORDER}, row,
                      page->width, row);
    }
    return true;
}

bool image_read_rows(image_reader *reader, uint8_t *rows, uint32_t count, failure *why)
{
    if (reader->stored_row == NULL && reader->format->read_rows != NULL) {
        return reader->format->read_rows(reader, rows, count, why);
    }
    for (uint32_t y = 0; y < count; y++) {
        uint8_t *const row = rows + y * reader->shown.row_size;
        if (!(reader->stored_row != NULL ? read_picture_row : reader->format->read_row)(reader, row, why)) {
            return false;
        }
    }
    return true;
}

/* Repairs are counted in the order of the pages, and a picture needs the page's palette. */
image_reader *image_lend_page(image_reader *reader, const image_page **page)
{
    if (reader->format->lend_page == NULL || reader->options.accepts_damage || reader->stored_row != NULL) {
        return NULL;
    }
    failure ignored;
    image_reader *const lent = create_reader(reader->format, NULL, &reader->options, &ignored);
    if (lent == NULL || !reader->format->lend_page(reader, lent)) {
        image_close(lent);
        return NULL;
    }
    lent->page = reader->page;
    lent->shown = reader->shown;
    *page = &lent->shown;
    return lent;
}

bool image_take_back(image_reader *reader, const image_reader *lent, failure *why)
{
    return reader->format->take_back(reader, lent, why);
}

bool image_is_at_last_page(const image_reader *reader)
{
    return reader->format->is_at_last_page != NULL && reader->format->is_at_last_page(reader);
}

bool image_is_lossy(const image_reader *reader)
{
    return reader->format == &JPEG_SOURCE;
}

bool image_holds_pages(const image_reader *reader)
{
    return reader->format->holds_pages;
}

bool image_failed_in_page(const image_reader *reader)
{
    return reader->format->holds_pages && !reader->is_past_pages;
}

const char *image_dropped_metadata(const image_reader *reader)
{
    return reader->dropped;
}

const char *image_repairs(const image_reader *reader)
{
    return reader->repairs;
}
