/* Rows of palette indices. Readers differ on the colour of an index past the palette, so that is refused. */
#include "tools/imageio/formats/indices.h"

#include <inttypes.h>
#include <string.h>

#include "tools/imageio/colours.h"

uint32_t index_depth(uint32_t entries)
{
    return entries <= 2 ? 1 : entries <= 4 ? 2 : entries <= 16 ? 4 : 8;
}

uint32_t largest_index(const uint8_t *row, size_t width)
{
    uint8_t largest = 0;
    for (size_t x = 0; x < width; x++) {
        largest = row[x] > largest ? row[x] : largest;
    }
    return largest;
}

static bool check_index(const image_page *page, uint32_t index, const char *format, failure *why)
{
    return index < page->storage.palette_size ||
           FAIL(why, "damaged %s: a pixel has the index %" PRIu32 ", and the palette ends at %" PRIu32,
                format, index, page->storage.palette_size - 1);
}

bool check_indices(const image_page *page, const uint8_t *row, const char *format, failure *why)
{
    if (page->storage.mapping != BQ_MAPPING_PALETTE || page->storage.palette_size > page->storage.maximum) {
        return true;
    }
    if (page->layout != BQ_LAYOUT_BITS) {
        return check_index(page, largest_index(row, page->width), format, why);
    }
    uint32_t largest = 0;
    for (size_t x = 0; x < page->width; x++) {
        largest |= packed_pixel(row, x);
    }
    return check_index(page, largest, format, why);
}

bool store_indices(const image_page *page, const uint8_t *indices, uint8_t *row, const char *format,
                   failure *why)
{
    if (page->layout != BQ_LAYOUT_BITS) {
        memcpy(row, indices, page->width);
    } else {
        memset(row, 0, page->row_size);
        for (size_t x = 0; x < page->width; x++) {
            row[x / 8] |= (uint8_t)((indices[x] & 1) << (7 - x % 8));
        }
    }
    return check_index(page, largest_index(indices, page->width), format, why);
}
