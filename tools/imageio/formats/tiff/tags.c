/* What TIFF's tags and types are. */
#include "tools/imageio/formats/tiff/tags.h"

enum {
    TAG_METAMORPH_FIRST = 33628,
    TAG_METAMORPH_LAST = 33631,
    TAG_OLYMPUS_SIS = 33560,
    TAG_ZEISS_LSM = 34412,
    FIRST_PRIVATE_TAG = 32768
};

size_t type_size(uint32_t type)
{
    static const uint8_t SIZES[] = {0, 1, 1, 2, 4, 8, 1, 1, 2, 4, 8, 4, 8, 4, 0, 0, 8, 8, 8};
    return type < sizeof SIZES ? SIZES[type] : 0;
}

bool is_structural(uint32_t tag)
{
    switch (tag) {
    case TIFFTAG_SUBFILETYPE:
    case TIFFTAG_IMAGEWIDTH:
    case TIFFTAG_IMAGELENGTH:
    case TIFFTAG_BITSPERSAMPLE:
    case TIFFTAG_COMPRESSION:
    case TIFFTAG_PHOTOMETRIC:
    case TIFFTAG_FILLORDER:
    case TIFFTAG_STRIPOFFSETS:
    case TIFFTAG_SAMPLESPERPIXEL:
    case TIFFTAG_ROWSPERSTRIP:
    case TIFFTAG_STRIPBYTECOUNTS:
    case TIFFTAG_PLANARCONFIG:
    case TIFFTAG_FREEOFFSETS:
    case TIFFTAG_FREEBYTECOUNTS:
    case TIFFTAG_GROUP3OPTIONS:
    case TIFFTAG_GROUP4OPTIONS:
    case TIFFTAG_PREDICTOR:
    case TIFFTAG_TILEWIDTH:
    case TIFFTAG_TILELENGTH:
    case TIFFTAG_TILEOFFSETS:
    case TIFFTAG_TILEBYTECOUNTS:
    case TIFFTAG_SUBIFD:
    case TIFFTAG_EXTRASAMPLES:
    case TIFFTAG_SAMPLEFORMAT:
    case TIFFTAG_JPEGTABLES:
    case TIFFTAG_MATTEING:
    case TIFFTAG_DATATYPE:
    case TIFFTAG_IMAGEDEPTH:
    case TIFFTAG_TILEDEPTH:
    case TAG_LERC_PARAMETERS:
        return true;
    default:
        return tag >= TIFFTAG_JPEGPROC && tag <= TIFFTAG_JPEGACTABLES;
    }
}

bool is_about_ycbcr(uint32_t tag)
{
    return tag >= TIFFTAG_YCBCRCOEFFICIENTS && tag <= TIFFTAG_REFERENCEBLACKWHITE;
}

item_space space_behind(uint32_t tag)
{
    return tag == TIFFTAG_EXIFIFD               ? SPACE_TIFF_EXIF
           : tag == TIFFTAG_GPSIFD              ? SPACE_TIFF_GPS
           : tag == TIFFTAG_INTEROPERABILITYIFD ? SPACE_TIFF_INTEROPERABILITY
                                                : SPACE_TIFF;
}

bool points_to_directories(uint32_t tag, uint32_t type)
{
    return type == TIFF_IFD || type == TIFF_IFD8 || tag == TIFFTAG_SUBIFD ||
           tag == TIFFTAG_GLOBALPARAMETERSIFD || space_behind(tag) != SPACE_TIFF;
}

bool holds_offsets(uint32_t tag, uint32_t type)
{
    return points_to_directories(tag, type) || tag == TIFFTAG_STRIPOFFSETS || tag == TIFFTAG_TILEOFFSETS ||
           tag == TIFFTAG_FREEOFFSETS || tag == TIFFTAG_JPEGIFOFFSET ||
           (tag >= TIFFTAG_JPEGQTABLES && tag <= TIFFTAG_JPEGACTABLES) || tag == TAG_OLYMPUS_SIS ||
           (tag >= TAG_METAMORPH_FIRST && tag <= TAG_METAMORPH_LAST) || tag == TAG_ZEISS_LSM;
}

bool is_opaque(uint32_t tag, uint32_t type)
{
    /* IPTC is a string of bytes that many writers declare as longs. Exif has a maker's note and comments. */
    if (tag == TIFFTAG_RICHTIFFIPTC || tag == TIFFTAG_EXIFIFD) {
        return type_size(type) > 1;
    }
    return tag >= FIRST_PRIVATE_TAG && tag != TIFFTAG_ICCPROFILE && tag != TIFFTAG_PHOTOSHOP &&
           (type == TIFF_BYTE || type == TIFF_UNDEFINED);
}

void swap_values(uint8_t *values, size_t size, uint32_t type)
{
    const size_t step = type == TIFF_RATIONAL || type == TIFF_SRATIONAL ? 4 : type_size(type);
    for (size_t at = 0; step > 1 && at + step <= size; at += step) {
        store_number(values + at, step, true, load_number(values + at, step, false));
    }
}
