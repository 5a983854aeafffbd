/* The headers of a BMP file. Each of Windows' versions adds fields to the one before. */
#include "tools/imageio/formats/bmp_header.h"

#include <inttypes.h>
#include <stdlib.h>
#include <string.h>

#include "tools/imageio/streams/memory.h"

enum { FILE_HEADER_SIZE = 14, PIXELS_START_OFFSET = 10 };
enum {
    CORE_SIZE = 12,
    INFO_SIZE = 40,
    V2_SIZE = 52,
    V3_SIZE = 56,
    OS2_SIZE = 64,
    V4_SIZE = 108,
    V5_SIZE = 124
};

/* Offsets in the second header. */
enum {
    WIDTH = 4,
    HEIGHT = 8,
    PLANES = 12,
    BITS = 14,
    COMPRESSION = 16,
    X_RESOLUTION = 24,
    Y_RESOLUTION = 28,
    COLOURS_USED = 32,
    MASKS = 40,
    COLOUR_SPACE = 56,
    CALIBRATION = 60,
    PROFILE_START = 112,
    PROFILE_SIZE = 116
};

enum { PLAIN = 0, RLE8 = 1, RLE4 = 2, BIT_FIELDS = 3, HOLDS_JPEG = 4, HOLDS_PNG = 5, ALPHA_BIT_FIELDS = 6 };

/* The second header as the latest version has it, with zeros for the fields that the file's version lacks. */
typedef struct info_header {
    uint8_t bytes[V5_SIZE];
    uint32_t size;
} info_header;

static uint32_t field(const info_header *info, size_t offset)
{
    return load_little_endian(info->bytes + offset, offset == PLANES || offset == BITS ? 2 : 4);
}

static bool is_known_size(uint32_t size)
{
    return size == CORE_SIZE || size == INFO_SIZE || size == V2_SIZE || size == V3_SIZE || size == V4_SIZE ||
           size == V5_SIZE;
}

bool looks_like_bmp(const uint8_t *start, size_t size)
{
    /* Two letters alone could start any text. Four reserved bytes follow the file's size. */
    return size >= PIXELS_START_OFFSET && memcmp(start, "BM", 2) == 0 &&
           (load_little_endian(start + 6, 4) == 0 ||
            (size >= FILE_HEADER_SIZE + 2 && is_known_size(load_little_endian(start + FILE_HEADER_SIZE, 2))));
}

static bool read_info(input_file *input, info_header *info, failure *why)
{
    if (!input_read_exactly(input, info->bytes, 4, why)) {
        return false;
    }
    info->size = field(info, 0);
    if (!is_known_size(info->size)) {
        return info->size > CORE_SIZE && info->size <= OS2_SIZE && info->size % 4 == 0
                   ? FAIL(why, "a BMP of OS/2 version 2 is not supported")
                   : FAIL(why, "invalid BMP: no version has a header of %" PRIu32 " bytes", info->size);
    }
    if (!input_read_exactly(input, info->bytes + 4, info->size - 4, why)) {
        return false;
    }
    if (info->size == CORE_SIZE) {
        /* Its width and height have 16 bits. */
        const uint8_t *const core = info->bytes + WIDTH;
        const uint8_t wide[] = {core[0], core[1], 0,       0,       core[2], core[3],
                                0,       0,       core[4], core[5], core[6], core[7]};
        memcpy(info->bytes + WIDTH, wide, sizeof wide);
    }
    /* Masks that the header has no room for follow it. */
    const uint32_t compression = field(info, COMPRESSION);
    const uint32_t end = compression == BIT_FIELDS ? V2_SIZE : compression == ALPHA_BIT_FIELDS ? V3_SIZE : 0;
    return end <= info->size || input_read_exactly(input, info->bytes + info->size, end - info->size, why);
}

static bool take_masks(const info_header *info, bmp_header *header, failure *why)
{
    uint32_t taken = header->bits == 16 ? ~(uint32_t)UINT16_MAX : 0;
    for (size_t channel = 0; channel < 4; channel++) {
        const uint32_t mask = header->masks[channel] = field(info, MASKS + 4 * channel);
        const uint32_t maximum = mask != 0 ? field_maximum(mask) : 0;
        if ((mask & taken) != 0 || (maximum & (maximum + 1)) != 0) {
            return FAIL(why, "invalid BMP: its bit fields overlap, have gaps or lie outside the pixel");
        }
        if (maximum > UINT16_MAX) {
            return FAIL(why, "a BMP with a bit field of more than 16 bits is not supported");
        }
        taken |= mask;
    }
    return (header->masks[0] | header->masks[1] | header->masks[2] | header->masks[3]) != 0 ||
           FAIL(why, "invalid BMP: its bit fields are empty");
}

static bool take_pixel_format(const info_header *info, bmp_header *header, failure *why)
{
    static const uint32_t MASKS_OF_16[] = {0x7C00, 0x3E0, 0x1F, 0};
    static const uint32_t MASKS_OF_BYTES[] = {0xFF0000, 0xFF00, 0xFF, 0};
    const uint32_t compression = field(info, COMPRESSION);
    const uint32_t bits = header->bits = field(info, BITS);
    const bool has_masks = compression == BIT_FIELDS || compression == ALPHA_BIT_FIELDS;
    if (compression == HOLDS_JPEG || compression == HOLDS_PNG) {
        return FAIL(why, "a BMP that wraps a %s is not supported", compression == HOLDS_PNG ? "PNG" : "JPEG");
    }
    if (compression > ALPHA_BIT_FIELDS) {
        return FAIL(why, "a BMP of compression %" PRIu32 " is not supported", compression);
    }
    if (bits != 1 && bits != 2 && bits != 4 && bits != 8 && bits != 16 && bits != 24 && bits != 32) {
        return FAIL(why, "a BMP of %" PRIu32 " bits a pixel is not supported", bits);
    }
    if (field(info, PLANES) > 1) {
        return FAIL(why, "a BMP of %" PRIu32 " planes is not supported", field(info, PLANES));
    }
    if ((compression == RLE8 && bits != 8) || (compression == RLE4 && bits != 4) ||
        (has_masks && bits < 16)) {
        return FAIL(why, "invalid BMP: compression %" PRIu32 " does not go with %" PRIu32 " bits a pixel",
                    compression, bits);
    }
    header->has_runs = compression == RLE8 || compression == RLE4;
    header->may_have_alpha = compression == PLAIN && bits == 32;
    memcpy(header->masks, bits == 16 ? MASKS_OF_16 : MASKS_OF_BYTES, sizeof header->masks);
    return !has_masks || take_masks(info, header, why);
}

/* The input is at the table, which ends where the pixels start even if the header promises more. */
static bool take_colour_table(image_reader *reader, const info_header *info, const bmp_header *header,
                              failure *why)
{
    const uint32_t used = field(info, COLOURS_USED);
    if (header->bits > 8) {
        if (used != 0 && reader->options.keeps_metadata) {
            note_dropped(reader, "suggested palette");
        }
        return true;
    }
    const size_t entry_size = info->size == CORE_SIZE ? 3 : 4;
    const uint64_t room = (header->pixels_start - input_position(reader->input)) / entry_size;
    const uint32_t reach = UINT32_C(1) << header->bits;
    uint32_t count = used != 0 && used < reach ? used : reach;
    count = count < room ? count : (uint32_t)room;
    if (count == 0) {
        return FAIL(why, "invalid BMP: its colour table is missing");
    }
    if (used > reach && room > reach) {
        note_dropped(reader, "palette entries that no index can reach");
    }
    uint8_t table[4 << 8];
    uint16_t *const palette = set_palette(reader, count, 3, UINT8_MAX, why);
    if (palette == NULL || !input_read_exactly(reader->input, table, count * entry_size, why)) {
        return false;
    }
    for (size_t i = 0; i < count; i++) {
        for (size_t channel = 0; channel < 3; channel++) {
            palette[3 * i + channel] = table[i * entry_size + 2 - channel];
        }
    }
    return true;
}

static bool take_profile(image_reader *reader, uint64_t start, uint32_t size, failure *why)
{
    if (start + size > input_size(reader->input)) {
        return FAIL(why, "the file is truncated: its ICC profile lies past the end");
    }
    if (!check_room_to_keep(reader, size, why)) {
        return false;
    }
    uint8_t *const profile = reallocate(NULL, 1, size, why);
    input_seek(reader->input, start);
    const bool done = profile != NULL && input_read_exactly(reader->input, profile, size, why) &&
                      set_icc_profile(reader, profile, size, why);
    free(profile);
    return done;
}

static bool take_metadata(image_reader *reader, const info_header *info, bmp_header *header, failure *why)
{
    static const uint8_t ZEROS[V4_SIZE - CALIBRATION];
    bq_metadata *const metadata = &reader->page.metadata;
    const uint32_t x = field(info, X_RESOLUTION);
    const uint32_t y = field(info, Y_RESOLUTION);
    if (x > 0 && x <= INT32_MAX && y > 0 && y <= INT32_MAX) {
        metadata->x_resolution = (bq_ratio){x, 1};
        metadata->y_resolution = (bq_ratio){y, 1};
        metadata->resolution_unit = BQ_UNIT_METRE;
    }
    /* The names of colour spaces are stored backwards. */
    const uint8_t *const space = info->bytes + COLOUR_SPACE;
    const bool is_embedded = memcmp(space, "DEBM", 4) == 0;
    const bool is_linked = memcmp(space, "KNIL", 4) == 0;
    const uint64_t start = FILE_HEADER_SIZE + (uint64_t)field(info, PROFILE_START);
    header->profile_end = is_embedded || is_linked ? start + field(info, PROFILE_SIZE) : 0;
    if (!reader->options.keeps_metadata) {
        return true;
    }
    if (is_linked ||
        (field(info, COLOUR_SPACE) == 0 && memcmp(info->bytes + CALIBRATION, ZEROS, sizeof ZEROS) != 0)) {
        note_dropped(reader, "colour space");
    }
    return !is_embedded || take_profile(reader, start, field(info, PROFILE_SIZE), why);
}

bool read_bmp_header(image_reader *reader, bmp_header *header, failure *why)
{
    uint8_t start[FILE_HEADER_SIZE];
    info_header info = {0};
    if (!input_read_exactly(reader->input, start, sizeof start, why) ||
        !read_info(reader->input, &info, why) || !take_pixel_format(&info, header, why)) {
        return false;
    }
    header->pixels_start = load_little_endian(start + PIXELS_START_OFFSET, 4);
    if (header->pixels_start < input_position(reader->input)) {
        return FAIL(why, "invalid BMP: its pixels start inside its header");
    }
    if (field(&info, WIDTH) > INT32_MAX) {
        return FAIL(why, "invalid BMP: its width is negative");
    }
    const uint32_t height = field(&info, HEIGHT);
    header->is_top_down = height > INT32_MAX;
    return set_page_size(reader, field(&info, WIDTH), header->is_top_down ? ~height + 1 : height, why) &&
           take_colour_table(reader, &info, header, why) && take_metadata(reader, &info, header, why);
}
