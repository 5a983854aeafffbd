/* Puts a tag or a chunk into words. */
#include "tools/command/info/item_text.h"

#include <inttypes.h>
#include <stdio.h>
#include <string.h>
#define ZLIB_CONST
#include <zlib.h>

#include "tools/imageio/metadata/meaning.h"
#include "tools/imageio/streams/byte_order.h"

enum { TIFF_ASCII = 2, COMMENT_KEY = 0xFE, FIRST_APP_MARKER = 0xE0 };

static const char *tag_name(const metadata_item *item)
{
    /* clang-format off */
    static const struct {
        uint32_t tag;
        const char *name;
    } NAMES[] = {
        {269, "DocumentName"}, {270, "ImageDescription"}, {271, "Make"}, {272, "Model"}, {280, "MinSampleValue"},
        {281, "MaxSampleValue"}, {285, "PageName"}, {286, "XPosition"}, {287, "YPosition"}, {297, "PageNumber"},
        {305, "Software"}, {306, "DateTime"}, {315, "Artist"}, {316, "HostComputer"}, {318, "WhitePoint"},
        {319, "PrimaryChromaticities"}, {326, "BadFaxLines"}, {327, "CleanFaxData"},
        {328, "ConsecutiveBadFaxLines"}, {700, "XMP"}, {33432, "Copyright"}, {33434, "ExposureTime"},
        {33437, "FNumber"}, {33550, "ModelPixelScale"}, {33723, "IPTC"}, {33922, "ModelTiepoint"},
        {34264, "ModelTransformation"}, {34377, "Photoshop"}, {34735, "GeoKeyDirectory"},
        {34736, "GeoDoubleParams"}, {34737, "GeoAsciiParams"}, {36867, "DateTimeOriginal"}, {37500, "MakerNote"},
        {37510, "UserComment"}, {42112, "GDAL_METADATA"}, {42113, "GDAL_NODATA"}, {50839, "IJMetadata"}};
    /* clang-format on */
    for (size_t i = 0; i < sizeof NAMES / sizeof NAMES[0]; i++) {
        if (NAMES[i].tag == item->key) {
            return NAMES[i].name;
        }
    }
    return NULL;
}

static void add_text(item_text *text, const void *bytes, size_t size)
{
    const size_t room = sizeof text->value - text->length;
    text->is_cut |= size > room;
    memcpy(text->value + text->length, bytes, size < room ? size : room);
    text->length += size < room ? size : room;
}

/* `form` is u or i for an integer, or f; in capitals, a ratio of two integers. */
static void add_number(item_text *text, char form, const uint8_t *bytes, size_t size)
{
    const uint64_t bits = load_number(bytes, size, true);
    const uint64_t sign = UINT64_C(1) << (8 * size - 1);
    double wide = 0;
    float narrow = 0;
    memcpy(&wide, &bits, sizeof wide);
    memcpy(&narrow, &(uint32_t){(uint32_t)bits}, sizeof narrow);
    char word[48];
    if (form == 'U' || form == 'I') {
        const int64_t top = form == 'U' ? (int64_t)(bits >> 32) : (int32_t)(bits >> 32);
        snprintf(word, sizeof word, "%" PRId64 "/%" PRIu32, top, (uint32_t)bits);
    } else if (form == 'f') {
        snprintf(word, sizeof word, "%.*g", size == sizeof wide ? 15 : 7,
                 size == sizeof wide ? wide : (double)narrow);
    } else if (form == 'i') {
        snprintf(word, sizeof word, "%" PRId64, (int64_t)((bits ^ sign) - sign));
    } else {
        snprintf(word, sizeof word, "%" PRIu64, bits);
    }
    add_text(text, " ", text->length > 0);
    add_text(text, word, strlen(word));
}

static void describe_tag(const metadata_item *item, item_text *text)
{
    /* By TIFF's number for the type. */
    static const char FORMS[] = "-u-uuUi-iiIffu--uiu";
    static const uint8_t SIZES[] = {0, 1, 0, 2, 4, 8, 1, 0, 2, 4, 8, 4, 8, 4, 0, 0, 8, 8, 8};
    enum { MOST_LISTED_BYTES = 16 };
    const char *const name = item->space <= SPACE_TIFF_EXIF ? tag_name(item) : NULL;
    if (name != NULL) {
        snprintf(text->name, sizeof text->name, "%s", name);
    }
    const size_t size = item->type < sizeof SIZES ? SIZES[item->type] : 0;
    if (item->type == TIFF_ASCII) {
        add_text(text, item->data, item->size - (item->size > 0 && item->data[item->size - 1] == 0));
    } else if (size > 1 || (size == 1 && item->size <= MOST_LISTED_BYTES)) {
        for (size_t at = 0; at + size <= item->size && !text->is_cut; at += size) {
            add_number(text, FORMS[item->type], item->data + at, size);
        }
    }
}

static void add_inflated(item_text *text, const uint8_t *data, size_t size)
{
    uint8_t start[ITEM_VALUE_BYTES + 1];
    z_stream stream = {.next_in = data, .avail_in = (uInt)size, .next_out = start, .avail_out = sizeof start};
    if (inflateInit(&stream) == Z_OK) {
        (void)inflate(&stream, Z_SYNC_FLUSH);
        add_text(text, start, sizeof start - stream.avail_out);
        inflateEnd(&stream);
    }
}

/* A keyword and a zero come first. zTXt then has a method; iTXt a flag, a method and two more strings. */
static void describe_text_chunk(const metadata_item *item, item_text *text)
{
    const char *const data = (const char *)item->data;
    size_t at = strlen(data) + 1;
    add_text(text, data, at - 1);
    add_text(text, ": ", 2);
    bool is_deflated = item->key == CHUNK_KEY("zTXt");
    at += is_deflated;
    if (item->key == CHUNK_KEY("iTXt") && at < item->size) {
        is_deflated = data[at] != 0;
        at += 2;
        for (size_t i = 0; i < 2 && at < item->size; i++) {
            at += strlen(data + at) + 1;
        }
    }
    if (at < item->size && is_deflated) {
        add_inflated(text, item->data + at, item->size - at);
    } else if (at < item->size) {
        add_text(text, data + at, item->size - at);
    }
}

static void recode_latin_1(item_text *text)
{
    const item_text given = *text;
    text->length = 0;
    for (size_t i = 0; i < given.length; i++) {
        const uint8_t code = (uint8_t)given.value[i];
        const uint8_t pair[2] = {(uint8_t)(0xC0 | code >> 6), (uint8_t)(0x80 | (code & 0x3F))};
        add_text(text, code < 0x80 ? &code : pair, code < 0x80 ? 1 : sizeof pair);
    }
}

static void describe_chunk(const metadata_item *item, item_text *text)
{
    for (size_t i = 0; i < 4; i++) {
        text->name[i] = (char)(item->key >> (24 - 8 * i));
    }
    text->name[4] = '\0';
    if (item->key == CHUNK_KEY("tEXt") || item->key == CHUNK_KEY("zTXt") || item->key == CHUNK_KEY("iTXt")) {
        describe_text_chunk(item, text);
    } else if (item->key == CHUNK_KEY("iCCP")) {
        add_text(text, item->data, strlen((const char *)item->data));
    }
    if (item->key != CHUNK_KEY("iTXt")) {
        recode_latin_1(text);
    }
}

static void describe_form(const metadata_item *item, item_text *text)
{
    static const char *const NAMES[] = {
        NULL,         "subfile type",   "sub-image depth",     "photometric", "extra samples",
        "bits",       "palette scale",  "planes in directory", "tRNS length", "separate planes",
        "big-endian", "untyped samples"};
    if (item->key - 1 < sizeof NAMES / sizeof NAMES[0] - 1) {
        snprintf(text->name, sizeof text->name, "%s", NAMES[item->key]);
    }
    for (size_t i = 0; i < item->size && !text->is_cut; i++) {
        add_number(text, 'u', item->data + i, 1);
    }
    if (item->size == 0) {
        text->length = (size_t)snprintf(text->value, sizeof text->value, "%" PRIu32, item->type);
    }
}

void describe_item(const metadata_item *item, item_text *text)
{
    static const char *const SOURCES[] = {"form", "TIFF", "Exif", "GPS", "Interop", "PNG", "JPEG", "GIF"};
    *text = (item_text){(uint32_t)item->space <= SPACE_GIF ? SOURCES[item->space] : "unknown",
                        .size = item->size};
    snprintf(text->name, sizeof text->name, "%" PRIu32, item->key);
    const byte_span xmp = xmp_of(item);
    if (xmp.data != NULL) {
        snprintf(text->name, sizeof text->name, "XMP");
        add_text(text, xmp.data, xmp.size);
    } else if (item->space == SPACE_FORM) {
        describe_form(item, text);
    } else if (item->space <= SPACE_TIFF_INTEROPERABILITY) {
        describe_tag(item, text);
    } else if (item->space == SPACE_PNG) {
        describe_chunk(item, text);
    } else if (item->key == COMMENT_KEY) {
        snprintf(text->name, sizeof text->name, "comment");
        add_text(text, item->data, item->size);
    } else if (item->space == SPACE_JPEG) {
        snprintf(text->name, sizeof text->name, exif_of(item).data != NULL ? "Exif" : "APP%" PRIu32,
                 item->key - FIRST_APP_MARKER);
    }
}
