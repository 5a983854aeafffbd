/* The little of Exif that bq_metadata holds. A block is a TIFF header and directories of 12-byte entries. */
#include "tools/imageio/formats/exif.h"

#include <string.h>

#include "tools/imageio/streams/byte_order.h"

enum { TAG_ORIENTATION = 274, TAG_X_RESOLUTION = 282, TAG_Y_RESOLUTION = 283, TAG_RESOLUTION_UNIT = 296 };
enum { TYPE_SHORT = 3, TYPE_RATIONAL = 5, UNIT_INCH = 2, UNIT_CENTIMETRE = 3 };
enum { HEADER_SIZE = 8, ENTRY_SIZE = 12, ENTRY_TYPE = 2, ENTRY_VALUE = 8 };

typedef struct exif_block {
    const uint8_t *bytes;
    size_t size;
} exif_block;

/* 0 outside the block. */
static uint32_t number_at(exif_block block, uint64_t offset, size_t length)
{
    return offset + length <= block.size
               ? (uint32_t)load_number(block.bytes + offset, length, block.bytes[0] == 'M')
               : 0;
}

static bq_ratio ratio_of_entry(exif_block block, uint64_t entry)
{
    const uint64_t offset = number_at(block, entry + ENTRY_VALUE, 4);
    return (bq_ratio){number_at(block, offset, 4), number_at(block, offset + 4, 4)};
}

void read_exif(const uint8_t *block, size_t size, bq_metadata *metadata)
{
    if (size < HEADER_SIZE || (memcmp(block, "II*\0", 4) != 0 && memcmp(block, "MM\0*", 4) != 0)) {
        return;
    }
    const exif_block exif = {block, size};
    const uint64_t directory = number_at(exif, 4, 4);
    bq_ratio x = {0, 0};
    bq_ratio y = {0, 0};
    bq_unit unit = BQ_UNIT_INCH;
    const uint64_t count = number_at(exif, directory, 2);
    for (uint64_t i = 0; i < count; i++) {
        const uint64_t entry = directory + 2 + i * ENTRY_SIZE;
        const uint32_t tag = number_at(exif, entry, 2);
        const uint32_t type = number_at(exif, entry + ENTRY_TYPE, 2);
        const uint32_t value = number_at(exif, entry + ENTRY_VALUE, type == TYPE_SHORT ? 2 : 4);
        if (tag == TAG_ORIENTATION && value >= 1 && value <= 8) {
            metadata->orientation = value;
        } else if (tag == TAG_RESOLUTION_UNIT) {
            unit = value == UNIT_INCH         ? BQ_UNIT_INCH
                   : value == UNIT_CENTIMETRE ? BQ_UNIT_CENTIMETRE
                                              : BQ_UNIT_UNKNOWN;
        } else if (tag == TAG_X_RESOLUTION && type == TYPE_RATIONAL) {
            x = ratio_of_entry(exif, entry);
        } else if (tag == TAG_Y_RESOLUTION && type == TYPE_RATIONAL) {
            y = ratio_of_entry(exif, entry);
        }
    }
    if (metadata->x_resolution.numerator == 0 && x.numerator != 0 && x.denominator != 0 && y.numerator != 0 &&
        y.denominator != 0) {
        metadata->x_resolution = x;
        metadata->y_resolution = y;
        metadata->resolution_unit = unit;
    }
}

void write_orientation_exif(uint32_t orientation, uint8_t block[ORIENTATION_EXIF_SIZE])
{
    static const uint8_t HEADER[HEADER_SIZE] = {'M', 'M', 0, '*', 0, 0, 0, HEADER_SIZE};
    const uint8_t entry[ENTRY_SIZE] = {
        TAG_ORIENTATION >> 8, TAG_ORIENTATION & 0xff, 0, TYPE_SHORT, 0, 0, 0, 1, 0, (uint8_t)orientation};
    memset(block, 0, ORIENTATION_EXIF_SIZE);
    memcpy(block, HEADER, sizeof HEADER);
    block[HEADER_SIZE + 1] = 1; /* entries in the directory */
    memcpy(block + HEADER_SIZE + 2, entry, sizeof entry);
}
