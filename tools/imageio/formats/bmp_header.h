/* The headers of a BMP file: all that stands before its pixels, and its ICC profile. */
#ifndef BITQUILT_TOOLS_BMP_HEADER_H
#define BITQUILT_TOOLS_BMP_HEADER_H

#include "tools/imageio/formats/source.h"
#include "tools/imageio/streams/byte_order.h"

typedef struct bmp_header {
    uint32_t bits; /* of a pixel; up to 8 they are an index */
    bool is_top_down;
    bool has_runs;
    uint32_t masks[4];   /* red, green, blue and alpha: each one run of up to 16 bits, or 0 */
    bool may_have_alpha; /* in a fourth byte, of which the header says nothing */
    uint64_t pixels_start;
    uint64_t profile_end; /* 0 without a profile */
} bmp_header;

static inline uint32_t load_little_endian(const uint8_t *bytes, size_t size)
{
    return (uint32_t)load_number(bytes, size, false);
}

/* The mask, which is not 0, moved down to bit 0. */
static inline uint32_t field_maximum(uint32_t mask)
{
    return mask >> __builtin_ctz(mask);
}

bool looks_like_bmp(const uint8_t *start, size_t size);

/* Gives the page its size, its metadata and its palette, but not its samples. The input must be seekable. */
bool read_bmp_header(image_reader *reader, bmp_header *header, failure *why);

#endif
