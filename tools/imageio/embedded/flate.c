/* PDF's FlateDecode. */
#include "tools/imageio/embedded/flate.h"

#include <stdlib.h>

#define ZLIB_CONST
#include <zlib.h>

void inflate_bytes(byte_reader packed, uint64_t limit, byte_buffer *out)
{
    enum { STEP = 1 << 14 };
    z_stream state = {.next_in = packed.next, .avail_in = (uInt)packed.left};
    int32_t status = inflateInit(&state);
    while (status == Z_OK && state.total_out <= limit &&
           (state.next_out = extend_buffer(out, STEP)) != NULL) {
        state.avail_out = STEP;
        status = inflate(&state, Z_NO_FLUSH);
        out->size -= state.avail_out;
    }
    out->failed |= status == Z_MEM_ERROR;
    inflateEnd(&state);
}

static int32_t paeth(int32_t left, int32_t above, int32_t corner)
{
    const int32_t to_left = abs(above - corner);
    const int32_t to_above = abs(left - corner);
    const int32_t to_corner = abs(left + above - 2 * corner);
    return to_left <= to_above && to_left <= to_corner ? left : to_above <= to_corner ? above : corner;
}

bool undo_png_filters(byte_reader rows, const raster *image)
{
    enum { FILTERS = 5 };
    for (size_t y = 0; y < image->height; y++) {
        const byte_reader given = get_bytes(&rows, 1 + image->stride);
        if (given.failed || given.next[0] >= FILTERS) {
            return false;
        }
        uint8_t *const row = raster_row(image, y);
        int32_t left = 0;
        int32_t corner = 0;
        for (size_t x = 0; x < image->stride; x++) {
            const int32_t above = y > 0 ? raster_row(image, y - 1)[x] : 0;
            const int32_t guesses[FILTERS] = {0, left, above, (left + above) / 2, paeth(left, above, corner)};
            left = row[x] = (uint8_t)(given.next[1 + x] + guesses[given.next[0]]);
            corner = above;
        }
    }
    return true;
}
