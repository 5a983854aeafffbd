/* What the PNG reader and writer agree on about ancillary chunks. */
#include "tools/imageio/formats/png_chunks.h"

#include <png.h>

#include "tools/imageio/formats/exif.h"

void spell_chunk_name(uint32_t key, char name[5])
{
    png_save_uint_32((png_bytep)name, key);
    name[4] = '\0';
}

bool is_ancillary(uint32_t key)
{
    enum { SMALL = 'a' - 'A' };
    for (uint32_t shift = 0; shift < 32; shift += 8) {
        const uint32_t letter = (key >> shift & UINT8_MAX) | SMALL;
        if (letter < 'a' || letter > 'z') {
            return false;
        }
    }
    return (key >> 24 & SMALL) != 0;
}

bool is_animation(const metadata_item *chunk)
{
    return is_chunk(chunk, "fdAT") ||
           (is_chunk(chunk, "acTL") && chunk->size >= 4 && png_get_uint_32(chunk->data) > 1);
}

bool is_palette_size(uint32_t size)
{
    return size > 0 && size % 3 == 0 && size <= 3 * PNG_MAX_PALETTE_LENGTH;
}

void take_chunk_geometry(const metadata_item *chunk, bq_metadata *metadata)
{
    const uint8_t *const data = chunk->data;
    if (is_chunk(chunk, "eXIf")) {
        read_exif(data, chunk->size, metadata);
    }
    /* ImageMagick's own chunk for the orientation. */
    if (is_chunk(chunk, "orNT") && chunk->size == 1 && data[0] >= 1 && data[0] <= 8) {
        metadata->orientation = data[0];
    }
    if (is_chunk(chunk, "pHYs") && chunk->size == RESOLUTION_CHUNK_SIZE && png_get_uint_32(data) != 0 &&
        png_get_uint_32(data + 4) != 0) {
        metadata->x_resolution = (bq_ratio){png_get_uint_32(data), 1};
        metadata->y_resolution = (bq_ratio){png_get_uint_32(data + 4), 1};
        metadata->resolution_unit = data[8] == PNG_RESOLUTION_METER ? BQ_UNIT_METRE : BQ_UNIT_UNKNOWN;
    }
}

bq_metadata geometry_of_chunks(const item_list *items, const metadata_item *absent)
{
    bq_metadata metadata = BQ_METADATA_INIT;
    for (size_t i = 0; i < items->count; i++) {
        if (&items->items[i] != absent) {
            take_chunk_geometry(&items->items[i], &metadata);
        }
    }
    return metadata;
}

static bool same_ratio(bq_ratio left, bq_ratio right)
{
    return (uint64_t)left.numerator * right.denominator == (uint64_t)right.numerator * left.denominator &&
           (left.numerator == 0) == (right.numerator == 0);
}

bool same_resolution(const bq_metadata *left, const bq_metadata *right)
{
    return same_ratio(left->x_resolution, right->x_resolution) &&
           same_ratio(left->y_resolution, right->y_resolution) &&
           left->resolution_unit == right->resolution_unit;
}

/* PNG counts whole pixels per metre. 0 if the value is out of its range. */
static uint32_t png_resolution(bq_ratio ratio, double scale)
{
    const double value = ratio.denominator != 0 ? scale * ratio.numerator / ratio.denominator + 0.5 : 0;
    return value < PNG_UINT_31_MAX + 1.0 ? (uint32_t)value : 0;
}

bool make_resolution_chunk(const bq_metadata *metadata, uint8_t data[RESOLUTION_CHUNK_SIZE])
{
    const bq_unit unit = metadata->resolution_unit;
    /* With no unit only the ratio of the two counts, so any scale that clears the fractions will do. */
    const double scale = unit == BQ_UNIT_INCH         ? 10000.0 / 254
                         : unit == BQ_UNIT_CENTIMETRE ? 100
                         : unit == BQ_UNIT_METRE      ? 1
                                                      : (double)metadata->x_resolution.denominator *
                                                       metadata->y_resolution.denominator;
    const uint32_t x = png_resolution(metadata->x_resolution, scale);
    const uint32_t y = png_resolution(metadata->y_resolution, scale);
    png_save_uint_32(data, x);
    png_save_uint_32(data + 4, y);
    data[8] = unit == BQ_UNIT_UNKNOWN ? PNG_RESOLUTION_UNKNOWN : PNG_RESOLUTION_METER;
    return x != 0 && y != 0;
}

uint32_t least_alpha_count(const bq_storage *storage)
{
    uint32_t count = storage->palette_size;
    while (count > 1 && storage->palette[4 * (size_t)count - 1] == UINT8_MAX) {
        count--;
    }
    return count;
}
