/* Writes PNG files through libpng, not interlaced, so that rows stream. */
#include <png.h>

#include "tools/imageio/formats/indices.h"
#include "tools/imageio/formats/png_chunks.h"
#include "tools/imageio/formats/png_sink_chunks.h"

typedef struct png_state {
    png_structp png;
    png_infop info;
    failure *why; /* of the call in progress */
} png_state;

static bool is_shallow_grey(const bq_metadata *metadata)
{
    return metadata->colour_channels == 1 &&
           (metadata->colour_maximum == 3 || metadata->colour_maximum == 15);
}

static bool fit_colours(bq_metadata *metadata)
{
    return is_shallow_grey(metadata) || fit_whole_bytes(metadata);
}

static bool fit_tones(bq_metadata *metadata)
{
    if (!is_shallow_grey(metadata)) {
        metadata->colour_maximum = whole_byte_maximum(metadata->colour_maximum);
    }
    metadata->premultiplied = 0;
    return true;
}

static bool holds_stored(const bq_storage *storage)
{
    const uint32_t maximum = storage->maximum;
    const bool is_grey = storage->layout == BQ_LAYOUT_GREY_8 || storage->layout == BQ_LAYOUT_GREY_16;
    const bool is_rgb = storage->layout == BQ_LAYOUT_RGB_8 || storage->layout == BQ_LAYOUT_RGB_16;
    if (storage->mapping == BQ_MAPPING_PALETTE) {
        return storage->layout == BQ_LAYOUT_GREY_8 && storage->palette_size <= PNG_MAX_PALETTE_LENGTH &&
               storage->palette_maximum == UINT8_MAX;
    }
    for (size_t channel = 0; channel < (is_grey ? 1 : 3); channel++) {
        if (storage->transparent[channel] > maximum) {
            return false;
        }
    }
    return storage->mapping == BQ_MAPPING_TRANSPARENT &&
           (((is_grey || is_rgb) && maximum == whole_byte_maximum(maximum)) ||
            (is_grey && (maximum == 1 || maximum == 3 || maximum == 15)));
}

static void on_error(png_structp png, png_const_charp message)
{
    const image_writer *writer = png_get_error_ptr(png);
    failure *why = ((png_state *)writer->state)->why;
    if (!output_failed(writer->output, why)) {
        describe_failure(why, "cannot write PNG: %s", message);
    }
    png_longjmp(png, 1);
}

static void write_bytes(png_structp png, png_bytep data, size_t size)
{
    if (!output_write(((image_writer *)png_get_io_ptr(png))->output, data, size)) {
        png_error(png, "the write failed");
    }
}

static void leave_buffered(png_structp png)
{
    (void)png;
}

static void set_palette_chunks(const image_writer *writer)
{
    const png_state *state = writer->state;
    const bq_storage *storage = &writer->storage;
    png_color colours[PNG_MAX_PALETTE_LENGTH];
    png_byte alphas[PNG_MAX_PALETTE_LENGTH];
    for (size_t i = 0; i < storage->palette_size; i++) {
        const uint16_t *const entry = storage->palette + i * storage->palette_channels;
        colours[i] = (png_color){(png_byte)entry[0], (png_byte)entry[1], (png_byte)entry[2]};
        alphas[i] = (png_byte)entry[storage->palette_channels - 1];
    }
    png_set_PLTE(state->png, state->info, colours, (int)storage->palette_size);
    if (storage->palette_channels == 4) {
        const uint32_t least = least_alpha_count(storage);
        const uint32_t count = form_value(&writer->items, FORM_ALPHA_COUNT, least);
        png_set_tRNS(state->png, state->info, alphas,
                     (int)(count >= least && count <= storage->palette_size ? count : least), NULL);
    }
}

static void set_form(const image_writer *writer)
{
    static const int TYPE_OF_CHANNELS[] = {PNG_COLOR_TYPE_GRAY, PNG_COLOR_TYPE_GRAY,
                                           PNG_COLOR_TYPE_GRAY_ALPHA, PNG_COLOR_TYPE_RGB,
                                           PNG_COLOR_TYPE_RGB_ALPHA};
    const png_state *state = writer->state;
    const bq_storage *storage = &writer->storage;
    const bool has_palette = storage->mapping == BQ_MAPPING_PALETTE;
    const uint32_t depth = !has_palette
                               ? bits_per_sample(writer)
                               : index_depth(storage->palette_size > storage->maximum ? storage->palette_size
                                                                                      : storage->maximum + 1);
    png_set_IHDR(state->png, state->info, writer->width, writer->height, (int)depth,
                 has_palette ? PNG_COLOR_TYPE_PALETTE : TYPE_OF_CHANNELS[writer->metadata.colour_channels],
                 PNG_INTERLACE_NONE, PNG_COMPRESSION_TYPE_DEFAULT, PNG_FILTER_TYPE_DEFAULT);
    if (has_palette) {
        set_palette_chunks(writer);
    } else if (storage->mapping == BQ_MAPPING_TRANSPARENT) {
        const uint32_t *const samples = storage->transparent;
        png_color_16 colour = {.red = (png_uint_16)samples[0],
                               .green = (png_uint_16)samples[1],
                               .blue = (png_uint_16)samples[2],
                               .gray = (png_uint_16)samples[0]};
        png_set_tRNS(state->png, state->info, NULL, 1, &colour);
    }
}

static bool write_header(image_writer *writer)
{
    const png_state *state = writer->state;
    png_set_write_fn(state->png, writer, write_bytes, leave_buffered);
    png_set_user_limits(state->png, PNG_UINT_31_MAX, PNG_UINT_31_MAX);
    set_form(writer);
    /* Filters predict smooth tones, and two colours have none. */
    if (writer->layout == BQ_LAYOUT_BITS) {
        png_set_filter(state->png, PNG_FILTER_TYPE_BASE, PNG_FILTER_NONE);
    }
    png_write_info_before_PLTE(state->png, state->info);
    if (!write_ancillary_chunks(writer, BEFORE_PALETTE, state->why)) {
        return false;
    }
    png_write_info(state->png, state->info);
    (writer->metadata.colour_channels == 0 ? png_set_invert_mono : png_set_packing)(state->png);
    return write_ancillary_chunks(writer, BEFORE_PIXELS, state->why);
}

static bool begin_page(image_writer *writer, failure *why)
{
    png_state *state = writer->state;
    state->why = why;
    state->png = png_create_write_struct(PNG_LIBPNG_VER_STRING, writer, on_error, NULL);
    state->info = png_create_info_struct(state->png);
    if (state->info == NULL) {
        return FAIL_MEMORY(why, "libpng's buffers");
    }
    if (setjmp(png_jmpbuf(state->png))) {
        return false;
    }
    return write_header(writer);
}

static bool write_row(image_writer *writer, const uint8_t *row, failure *why)
{
    png_state *state = writer->state;
    state->why = why;
    if (writer->storage.mapping == BQ_MAPPING_PALETTE &&
        largest_index(row, writer->width) >= writer->storage.palette_size) {
        return FAIL(why, "a .png file cannot hold an index past the end of the palette; write a .pnm");
    }
    if (setjmp(png_jmpbuf(state->png))) {
        return false;
    }
    png_write_row(state->png, row);
    return true;
}

static bool end_page(image_writer *writer, failure *why)
{
    png_state *state = writer->state;
    state->why = why;
    if (!write_ancillary_chunks(writer, AFTER_PIXELS, why)) {
        return false;
    }
    if (setjmp(png_jmpbuf(state->png))) {
        return false;
    }
    png_write_end(state->png, NULL);
    return true;
}

static void close_png(image_writer *writer)
{
    png_state *state = writer->state;
    png_destroy_write_struct(&state->png, &state->info);
}

const image_format PNG_SINK = {.name = "png",
                               .origin = BQ_ORIGIN_PNG,
                               .holds_metadata = true,
                               .order = HIGH_BYTE_FIRST,
                               .state_size = sizeof(png_state),
                               .fit_colours = fit_colours,
                               .fit_tones = fit_tones,
                               .holds_stored = holds_stored,
                               .begin_page = begin_page,
                               .write_row = write_row,
                               .end_page = end_page,
                               .close = close_png};
