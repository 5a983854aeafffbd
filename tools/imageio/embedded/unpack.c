/* Reads an embedded stream, decodes it, and moves its pixels to and from their page. */
#include "tools/imageio/embedded/unpack.h"

#include <stdlib.h>

#include "tools/imageio/embedded/flate.h"
#include "tools/imageio/embedded/packbits.h"

void reverse_bits(uint8_t *bytes, size_t size)
{
    for (size_t i = 0; i < size; i++) {
        uint32_t bits = (bytes[i] & 0x55U) << 1 | (bytes[i] >> 1 & 0x55U);
        bits = (bits & 0x33) << 2 | (bits >> 2 & 0x33);
        bytes[i] = (uint8_t)(bits << 4 | bits >> 4);
    }
}

bool read_part(input_file *input, uint64_t offset, size_t size, byte_buffer *bytes, failure *why)
{
    bytes->size = 0;
    extend_buffer(bytes, size);
    return check_buffer(bytes, why) && (input_seek(input, offset) || FAIL_SHORT_READ(input, why)) &&
           input_read_exactly(input, bytes->data, size, why);
}

static void copy_row(const embedded_stream *stream, const uint8_t *from, uint8_t *to)
{
    memcpy(to, from, packed_row_size(stream->width));
    tidy_packed_rows(to, stream->width, 1, (stream->traits & STREAM_INVERTED) != 0);
}

static uint8_t *place_of_row(const embedded_stream *stream, const raster *page, size_t y)
{
    return raster_row(page, stream->y + y) + stream->x / 8;
}

void cut_from_page(const embedded_stream *stream, const raster *page, const raster *image)
{
    for (size_t y = 0; y < stream->height; y++) {
        copy_row(stream, place_of_row(stream, page, y), raster_row(image, y));
    }
}

/* False if it is damaged. */
static bool unwrap(const embedded_stream *stream, unpacked_stream *unpacked)
{
    byte_buffer *const coded = &unpacked->coded_memory;
    unpacked->coded = unpacked->stored = read_buffer(&unpacked->stored_memory);
    coded->size = unpacked->inflated_memory.size = 0;
    if ((stream->traits & STREAM_ASCII85) != 0) {
        if (!decode_ascii85(&unpacked->stored, coded, &unpacked->text) || coded->size > MAX_STREAM_BYTES) {
            return false;
        }
        unpacked->coded = read_buffer(coded);
    } else if ((stream->traits & STREAM_REVERSED) != 0) {
        put_bytes(coded, unpacked->stored.next, unpacked->stored.left);
        reverse_bits(coded->data, coded->size);
        unpacked->coded = read_buffer(coded);
    }
    if ((stream->traits & STREAM_DEFLATED) != 0) {
        /* Room for a coding that is larger than the pixels. Whatever follows them is of no use. */
        const uint64_t limit = 8 * (raster_size(stream->columns, stream->rows) + stream->rows);
        inflate_bytes(unpacked->coded, limit < MAX_STREAM_BYTES ? limit : MAX_STREAM_BYTES,
                      &unpacked->inflated_memory);
        unpacked->coded = read_buffer(&unpacked->inflated_memory);
        unpacked->coded.left =
            unpacked->coded.left < MAX_STREAM_BYTES ? unpacked->coded.left : MAX_STREAM_BYTES;
    }
    return unpacked->coded.left > 0;
}

static bool decode_plain(byte_reader coded, const raster *image)
{
    const byte_reader rows = get_bytes(&coded, image->stride * image->height);
    if (!rows.failed) {
        memcpy(image->bytes, rows.next, rows.left);
    }
    return !rows.failed;
}

static bool decode(const embedded_stream *stream, unpacked_stream *unpacked, failure *why)
{
    const raster *const image = &unpacked->image;
    if (!clear_raster(&unpacked->image, stream->columns, stream->rows, &unpacked->image_memory, why)) {
        return false;
    }
    if (stream->coding != CODED_FAX) {
        unpacked->has_pixels =
            (stream->coding == CODED_PACKBITS              ? decode_packbits
             : (stream->traits & STREAM_PNG_FILTERED) != 0 ? undo_png_filters
                                                           : decode_plain)(unpacked->coded, image);
        unpacked->is_damaged = !unpacked->has_pixels;
        return true;
    }
    if (!decode_fax(unpacked->coded, stream->fax, image, &unpacked->fax, why)) {
        return false;
    }
    unpacked->has_pixels = unpacked->fax.bad_rows < stream->rows;
    unpacked->is_damaged = unpacked->fax.bad_rows > 0;
    return true;
}

bool unpack_stream(input_file *input, const embedded_stream *stream, const raster *page,
                   unpacked_stream *unpacked, failure *why)
{
    unpacked->has_pixels = false;
    unpacked->is_damaged = true;
    if (!read_part(input, stream->offset, (size_t)stream->size, &unpacked->stored_memory, why)) {
        return false;
    }
    const bool is_unwrapped = unwrap(stream, unpacked);
    if (!check_buffer(&unpacked->coded_memory, why) || !check_buffer(&unpacked->inflated_memory, why) ||
        (is_unwrapped && !decode(stream, unpacked, why))) {
        return false;
    }
    for (size_t y = 0; unpacked->has_pixels && y < stream->height; y++) {
        copy_row(stream, raster_row(&unpacked->image, y), place_of_row(stream, page, y));
    }
    return true;
}

void free_unpacked_stream(unpacked_stream *unpacked)
{
    free(unpacked->fax.rows);
    free_buffer(&unpacked->stored_memory);
    free_buffer(&unpacked->coded_memory);
    free_buffer(&unpacked->inflated_memory);
    free_buffer(&unpacked->image_memory);
}
