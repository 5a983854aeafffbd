/* The resolution and the orientation that a TIFF directory states. */
#include "tools/imageio/formats/tiff/resolution.h"

#include <string.h>

/* Zeros unless it is above 0. The tag should be one rational, but other types occur. */
static bq_ratio ratio_of(const tiff_file *file, const tiff_entry *entry)
{
    enum { FRACTION = 1000 };
    uint8_t bytes[8];
    failure ignored;
    if (entry == NULL || entry->count != 1 || entry->size == 0 || entry->type == TIFF_ASCII ||
        !read_value_bytes(file, entry, 0, (size_t)entry->size, bytes, &ignored)) {
        return (bq_ratio){0, 0};
    }
    const uint64_t bits = load_number(bytes, (size_t)entry->size, file->is_high_first);
    bq_ratio ratio = {(uint32_t)bits, 1};
    if (entry->type == TIFF_RATIONAL || entry->type == TIFF_SRATIONAL) {
        ratio = (bq_ratio){(uint32_t)load_number(bytes, 4, file->is_high_first),
                           (uint32_t)load_number(bytes + 4, 4, file->is_high_first)};
    } else if (entry->type == TIFF_FLOAT || entry->type == TIFF_DOUBLE) {
        float single = 0;
        double value = 0;
        memcpy(&single, &ratio.numerator, sizeof single);
        memcpy(&value, &bits, sizeof value);
        value = (entry->type == TIFF_FLOAT ? single : value) * FRACTION + 0.5;
        ratio = (bq_ratio){value > 0 && value < UINT32_MAX ? (uint32_t)value : 0, FRACTION};
    }
    return ratio.numerator != 0 && ratio.denominator != 0 ? ratio : (bq_ratio){0, 0};
}

bool take_resolution(const tiff_file *file, const tiff_directory *directory, bq_metadata *metadata)
{
    const tiff_entry *const x_entry = find_entry(directory, TIFFTAG_XRESOLUTION);
    const tiff_entry *const y_entry = find_entry(directory, TIFFTAG_YRESOLUTION);
    const uint64_t unit = number_of(file, directory, TIFFTAG_RESOLUTIONUNIT, RESUNIT_INCH);
    const bq_ratio x = ratio_of(file, x_entry);
    const bq_ratio y = ratio_of(file, y_entry);
    if (x.numerator == 0 && y.numerator == 0) {
        return x_entry == NULL && y_entry == NULL && unit == RESUNIT_INCH;
    }
    metadata->x_resolution = x.numerator != 0 ? x : y;
    metadata->y_resolution = y.numerator != 0 ? y : x;
    metadata->resolution_unit = unit == RESUNIT_NONE         ? BQ_UNIT_UNKNOWN
                                : unit == RESUNIT_CENTIMETER ? BQ_UNIT_CENTIMETRE
                                                             : BQ_UNIT_INCH;
    return x.numerator != 0 && y.numerator != 0 && x_entry->type == TIFF_RATIONAL &&
           y_entry->type == TIFF_RATIONAL && unit >= RESUNIT_NONE && unit <= RESUNIT_CENTIMETER;
}

uint32_t orientation_of(const tiff_file *file, const tiff_directory *directory)
{
    const uint64_t orientation = number_of(file, directory, TIFFTAG_ORIENTATION, 0);
    return orientation <= ORIENTATION_LEFTBOT ? (uint32_t)orientation : 0;
}
