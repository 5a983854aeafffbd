/* Picks the writer of a format, and gives it rows in the samples that it stores. */
#include "tools/imageio/writer.h"

#include <stdlib.h>
#include <strings.h>

#include "tools/imageio/formats/sink.h"
#include "tools/imageio/metadata/meaning.h"
#include "tools/imageio/streams/memory.h"
#include "tools/imageio/tones.h"
#include "tools/imageio/word_list.h"

const image_format *image_format_named(const char *name)
{
    static const image_format *const FORMATS[] = {&PNG_SINK, &TIFF_SINK, &PBM_SINK, &PGM_SINK, &PPM_SINK,
                                                  &PAM_SINK, &PNM_SINK,  &PDF_SINK, NULL};
    for (const image_format *const *format = FORMATS; *format != NULL; format++) {
        if (strcasecmp(name, (*format)->name) == 0) {
            return *format;
        }
    }
    return strcasecmp(name, "tiff") == 0 ? &TIFF_SINK : NULL;
}

const char *image_format_name(const image_format *format)
{
    return format->name;
}

bq_origin image_format_origin(const image_format *format)
{
    return format->origin;
}

bool image_format_seeks(const image_format *format)
{
    return format->seeks;
}

static bool is_plain(const image_page *page)
{
    return page->layout == BQ_LAYOUT_BITS && page->metadata.colour_channels == 0 &&
           page->storage.pair == NULL;
}

static bool has_numbers_of_its_own(const image_page *page)
{
    return is_numbers(page->storage.layout) || (page->storage.mapping != BQ_MAPPING_NONE && !is_plain(page));
}

bq_storage whole_storage(const image_page *page)
{
    bq_storage storage = page->storage;
    if (storage.layout == BQ_LAYOUT_BITS && page->metadata.colour_channels != 0) {
        storage.layout = tone_layout(&page->metadata);
        storage.maximum = page->metadata.colour_maximum;
    }
    return storage;
}

static bool writes_stored(const image_format *format, const image_page *page)
{
    const bq_storage storage = whole_storage(page);
    return has_numbers_of_its_own(page) && format->holds_stored != NULL && format->holds_stored(&storage);
}

static bq_layout picture_of(const image_page *page, bq_metadata *metadata)
{
    *metadata = page->metadata;
    return page->layout == BQ_LAYOUT_BITS ? BQ_LAYOUT_BITS : bq_picture_layout(&page->storage, metadata);
}

bool image_format_holds(const image_format *format, const image_page *page)
{
    if (is_numbers(page->storage.layout)) {
        return writes_stored(format, page);
    }
    bq_metadata picture;
    const bq_layout layout = picture_of(page, &picture);
    bq_metadata fitted = picture;
    if (layout == BQ_LAYOUT_BITS) {
        return format->fit_colours(&fitted);
    }
    return format->fit_tones(&fitted) && fitted.colour_maximum % picture.colour_maximum == 0 &&
           fitted.premultiplied == picture.premultiplied;
}

bool image_format_holds_numbers(const image_format *format, const image_page *page)
{
    if (has_numbers_of_its_own(page)) {
        return writes_stored(format, page);
    }
    bq_metadata fitted = page->metadata;
    return (page->layout == BQ_LAYOUT_BITS ? format->fit_colours : format->fit_tones)(&fitted) &&
           fitted.colour_maximum == page->metadata.colour_maximum &&
           fitted.colour_channels == page->metadata.colour_channels &&
           fitted.premultiplied == page->metadata.premultiplied;
}

void note_unwritten(image_writer *writer, const char *kind)
{
    if (kind != NULL) {
        add_to_list(writer->dropped, sizeof writer->dropped, kind);
    }
}

bool fit_white_and_black(bq_metadata *metadata)
{
    const bool fits = colours_are_white_and_black(metadata);
    clear_colours(metadata);
    return fits;
}

bool fit_whole_bytes(bq_metadata *metadata)
{
    /* What is exact in 8 bits is exact in 16, so the depth never has to grow. */
    return metadata->colour_channels == 0 ||
           convert_colours(metadata, metadata->colour_channels, whole_byte_maximum(metadata->colour_maximum));
}

uint32_t bits_per_sample(const image_writer *writer)
{
    uint32_t bits = 1;
    while (writer->metadata.colour_maximum >> bits != 0) {
        bits++;
    }
    return bits;
}

image_writer *writer_open(const image_format *format, output_file *output, failure *why)
{
    image_writer *writer = allocate(1, sizeof *writer, why);
    void *state = allocate(1, format->state_size, why);
    if (writer == NULL || state == NULL) {
        free(writer);
        free(state);
        return NULL;
    }
    *writer = (image_writer){.format = format, .state = state, .output = output};
    return writer;
}

bool refuse_tones(const image_writer *writer, failure *why)
{
    return FAIL(
        why, "a .%s file cannot hold the image's shades, colours or transparency; write a .png, .tif or .pnm",
        writer->format->name);
}

static void note_losses(image_writer *writer, const image_page *page, bool is_stored)
{
    const bq_metadata *given = &writer->before_fitting;
    const bool is_bare = !writer->format->holds_metadata;
    const bool is_picture = !is_stored && has_numbers_of_its_own(page);
    const bool is_tone = !is_stored && writer->layout != BQ_LAYOUT_BITS;
    const bq_mapping mapping = is_picture ? page->storage.mapping : BQ_MAPPING_NONE;
    const struct {
        bool is_lost;
        const char *kind;
    } losses[] = {
        {is_bare && given->x_resolution.numerator != 0, "resolution"},
        {is_bare && given->orientation > 1, "orientation"},
        {is_bare && given->icc_profile_size != 0, "ICC profile"},
        {is_tone && writer->metadata.colour_maximum % given->colour_maximum != 0,
         "depth (samples are scaled up)"},
        {given->premultiplied != writer->metadata.premultiplied, "premultiplied alpha (it is divided out)"},
        {is_picture && is_numbers(page->storage.layout), "the two numbers (they become black and white)"},
        {mapping == BQ_MAPPING_INVERTED, "0 as white (samples are inverted)"},
        {mapping == BQ_MAPPING_PALETTE, "palette indices"},
        {mapping == BQ_MAPPING_TRANSPARENT, "transparent colour (it becomes alpha)"}};
    for (size_t i = 0; i < sizeof losses / sizeof losses[0]; i++) {
        if (losses[i].is_lost) {
            note_unwritten(writer, losses[i].kind);
        }
    }
}

static void choose_stored_numbers(image_writer *writer, const image_page *page)
{
    writer->storage = whole_storage(page);
    writer->metadata = page->metadata;
    writer->layout_before_fitting = writer->storage.layout;
    if (page->storage.pair != NULL && is_numbers(page->storage.layout)) {
        writer->pixels = (pixel_pair){bq_row_size(page->storage.layout, 1), page->storage.pair};
        writer->before_fitting = writer->metadata;
        return;
    }
    bq_metadata *const metadata = &writer->metadata;
    if (page->layout == BQ_LAYOUT_BITS) {
        bq_storage as_it_is = writer->storage;
        as_it_is.mapping = BQ_MAPPING_NONE;
        if (page->storage.pair != NULL) {
            set_colours(metadata, &as_it_is, page->storage.pair);
        }
        for (size_t index = 0; page->storage.pair == NULL && index < 2; index++) {
            metadata->colours[index][0] = (uint16_t)(metadata->colour_maximum - metadata->colours[index][0]);
        }
        writer->pixels = colours_as_pixels(metadata, writer->format->order, writer->pair);
    }
    writer->storage.layout = is_numbers(page->layout) ? page->layout : tone_layout(metadata);
    writer->before_fitting = *metadata;
}

static bool choose_picture(image_writer *writer, const image_page *page, failure *why)
{
    const image_format *format = writer->format;
    const bq_layout layout = picture_of(page, &writer->before_fitting);
    writer->layout_before_fitting = layout;
    writer->metadata = writer->before_fitting;
    if (is_numbers(layout)) {
        return FAIL(why,
                    "a .%s file cannot hold signed, wide or floating-point samples, nor such channels; "
                    "write a .tif",
                    format->name);
    }
    if (layout != BQ_LAYOUT_BITS && !format->fit_tones(&writer->metadata)) {
        return refuse_tones(writer, why);
    }
    if (layout == BQ_LAYOUT_BITS && !format->fit_colours(&writer->metadata)) {
        return FAIL(
            why,
            "a .%s file cannot hold the image's two colours; write a .%s, or use --binarize for black "
            "and white",
            format->name, image_format_holds(&PNG_SINK, page) ? PNG_SINK.name : PAM_SINK.name);
    }
    const bool is_packed = writer->metadata.colour_channels == 0;
    writer->storage = (bq_storage){sizeof writer->storage,
                                   page->storage.origin,
                                   page->storage.repaired,
                                   is_packed && is_plain(page) ? page->storage.mapping : BQ_MAPPING_NONE,
                                   is_packed ? BQ_LAYOUT_BITS : tone_layout(&writer->metadata),
                                   writer->metadata.colour_maximum,
                                   NULL,
                                   NULL,
                                   0,
                                   0,
                                   0,
                                   {0}};
    if (layout == BQ_LAYOUT_BITS) {
        writer->pixels = colours_as_pixels(&writer->metadata, format->order, writer->pair);
    } else if (page->storage.mapping != BQ_MAPPING_NONE) {
        writer->picture_row = allocate(1, bq_row_size(layout, page->width), why);
        return writer->picture_row != NULL;
    }
    return true;
}

static bool choose_items(image_writer *writer, const item_list *all, uint32_t changes, failure *why)
{
    item_list *const kept = &writer->items;
    *kept = (item_list){allocate(all->count + 1, sizeof *kept->items, why), 0, all->count, 0};
    for (size_t i = 0; kept->items != NULL && i < all->count; i++) {
        if (writer->format->holds_metadata && (item_depends_on(&all->items[i]) & changes) == 0) {
            kept->items[kept->count++] = all->items[i];
        } else {
            note_unwritten(writer, item_kind(&all->items[i]));
        }
    }
    return kept->items != NULL;
}

static void release_page(image_writer *writer)
{
    free(writer->items.items);
    free(writer->row);
    free(writer->picture_row);
    writer->items = (item_list){0};
    writer->row = writer->picture_row = NULL;
    writer->pixels = (pixel_pair){0};
}

bool writer_begin_page(image_writer *writer, const image_page *page, uint32_t changes, failure *why)
{
    const image_format *format = writer->format;
    if (++writer->pages_begun > 1 && !format->holds_pages) {
        return FAIL(why,
                    "a .%s file holds one page, and there are more; write a .tif, or pick one with --page",
                    format->name);
    }
    release_page(writer);
    writer->width = page->width;
    writer->height = page->height;
    writer->next_row = 0;
    writer->is_page_written = false;
    writer->layout = page->layout;
    writer->given_storage = page->storage;
    const bool is_stored = writes_stored(format, page);
    if (is_stored) {
        choose_stored_numbers(writer, page);
    } else if (!choose_picture(writer, page, why)) {
        return false;
    }
    note_losses(writer, page, is_stored);
    writer->row_size = bq_row_size(writer->storage.layout, page->width);
    writer->row = allocate(1, writer->row_size, why);
    changes |= image_format_holds_numbers(format, page) ? 0 : CHANGED_SAMPLES;
    return writer->row != NULL && choose_items(writer, page->items, changes, why) &&
           format->begin_page(writer, why);
}

/* The row as the format takes it, or NULL if the format cannot hold it. */
static const uint8_t *fit_row(image_writer *writer, const uint8_t *row)
{
    if (writer->layout == BQ_LAYOUT_BITS && writer->pixels.size != 0) {
        expand_row(&writer->pixels, row, writer->width, writer->row);
        return writer->row;
    }
    if (writer->layout == BQ_LAYOUT_BITS || is_numbers(writer->layout)) {
        return row;
    }
    const bq_layout layout = writer->layout_before_fitting;
    if (writer->picture_row != NULL) {
        /* NOLINTNEXTLINE(performance-no-int-to-ptr): an image has no const pixels, but these are only read */
        const bq_image numbers = {writer->width, 1, writer->layout, SIZE_MAX, (uint8_t *)(uintptr_t)row};
        bq_make_picture(&writer->given_storage, &numbers,
                        &(bq_image){writer->width, 1, layout, SIZE_MAX, writer->picture_row});
        row = writer->picture_row;
    }
    const tone_conversion conversion = {layout, &writer->before_fitting, &writer->metadata,
                                        writer->format->order};
    return convert_tones(&conversion, row, writer->width, writer->row) ? writer->row : NULL;
}

static bool write_each_row(image_writer *writer, const uint8_t *rows, uint32_t count, failure *why)
{
    for (; count > 0; count--, rows += bq_row_size(writer->layout, writer->width), writer->next_row++) {
        const uint8_t *const row = fit_row(writer, rows);
        if (row == NULL ? !refuse_tones(writer, why) : !writer->format->write_row(writer, row, why)) {
            return false;
        }
    }
    return true;
}

bool writer_write_rows(image_writer *writer, const uint8_t *rows, uint32_t count, failure *why)
{
    const image_format *format = writer->format;
    if (writer->is_page_written) {
        return true;
    }
    if (writer->storage.layout == BQ_LAYOUT_BITS && format->write_packed_rows != NULL) {
        writer->next_row += count;
        if (!format->write_packed_rows(writer, rows, count, why)) {
            return false;
        }
    } else if (!write_each_row(writer, rows, count, why)) {
        return false;
    }
    return writer->next_row < writer->height || format->end_page == NULL || format->end_page(writer, why);
}

bool writer_prepares(const image_writer *writer)
{
    return writer->format->preparer != NULL;
}

/* Any failure is met again when the rows are written. */
image_writer *writer_prepare_page(image_writer *writer, const image_page *page, const uint8_t *rows)
{
    failure ignored;
    const image_format *const preparer = writer->format->preparer;
    image_writer *const prepared = preparer != NULL ? writer_open(preparer, NULL, &ignored) : NULL;
    if (prepared == NULL) {
        return NULL;
    }
    prepared->file_hints = &writer->hints;
    if (!writer_begin_page(prepared, page, 0, &ignored) ||
        !writer_write_rows(prepared, rows, page->height, &ignored)) {
        writer_close(prepared);
        return NULL;
    }
    release_page(prepared);
    return prepared;
}

bool writer_take_prepared(image_writer *writer, const image_writer *prepared, failure *why)
{
    return writer->format->write_prepared(writer, prepared, why);
}

bool writer_finish(image_writer *writer, failure *why)
{
    return writer->format->finish == NULL || writer->format->finish(writer, why);
}

bool writer_is_outgrown(const image_writer *writer)
{
    return writer->outgrown;
}

bool writer_start_over(image_writer *writer, failure *why)
{
    writer->outgrown = false;
    writer->pages_begun = 0;
    return writer->format->start_over(writer, why);
}

const char *writer_dropped_metadata(const image_writer *writer)
{
    return writer->dropped;
}

void writer_close(image_writer *writer)
{
    if (writer == NULL) {
        return;
    }
    if (writer->format->close != NULL) {
        writer->format->close(writer);
    }
    release_page(writer);
    free(writer->state);
    free(writer);
}
