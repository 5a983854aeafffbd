/* Reads an embedded stream, decodes it, and moves its pixels to and from their page. */
#ifndef BITQUILT_TOOLS_UNPACK_H
#define BITQUILT_TOOLS_UNPACK_H

#include "tools/imageio/embedded/ascii85.h"
#include "tools/imageio/embedded/inventory.h"

/* The latest stream. Starts zeroed, and keeps its memory for the next. */
typedef struct unpacked_stream {
    byte_reader stored; /* as the file has it; ASCII85 ends at its last digit */
    byte_reader coded;  /* without ASCII85 and Flate, and with the bits in their usual order */
    ascii85_rules text;
    fax_record fax;
    raster image;
    bool has_pixels; /* some rows, at least, are sound */
    bool is_damaged;

    byte_buffer stored_memory;
    byte_buffer coded_memory;
    byte_buffer inflated_memory;
    byte_buffer image_memory;
} unpacked_stream;

/* Also puts its pixels on the page, if it has any. It fails only if reading does, or memory runs out. */
bool unpack_stream(input_file *input, const embedded_stream *stream, const raster *page,
                   unpacked_stream *unpacked, failure *why);

void free_unpacked_stream(unpacked_stream *unpacked);

/* Overwrites, in a raster of the stream's size, the bytes of the part that the page has. */
void cut_from_page(const embedded_stream *stream, const raster *page, const raster *image);

void reverse_bits(uint8_t *bytes, size_t size);

/* Replaces the buffer's content with that part of the input. */
bool read_part(input_file *input, uint64_t offset, size_t size, byte_buffer *bytes, failure *why);

#endif
