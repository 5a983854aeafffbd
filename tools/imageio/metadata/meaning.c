/* What a tag or a chunk is about. */
#include "tools/imageio/metadata/meaning.h"

#include <string.h>

enum { TAG_DESCRIPTION = 270, TAG_XMP = 700, MARKER_APP1 = 0xE1, MARKER_APP13 = 0xED, MARKER_COMMENT = 0xFE };
enum { GIF_APPLICATION = 0xFF };
enum { CHANGED_ANYHOW = CHANGED_SAMPLES | CHANGED_AREA | CHANGED_COMPANY };

typedef struct tag_meaning {
    uint32_t first;
    uint32_t last;
    const char *kind;
    uint32_t depends_on;
} tag_meaning;

static const tag_meaning TAGS[] = {
    {269, 272, "text", 0},
    {280, 281, "range of the samples", CHANGED_SAMPLES},
    {285, 285, "text", 0},
    {286, 287, "position", CHANGED_AREA},
    {290, 291, "colour space", CHANGED_SAMPLES},
    {297, 297, "page numbers", 0},
    {301, 301, "colour space", CHANGED_SAMPLES},
    {305, 305, "text", 0},
    {306, 306, "time", 0},
    {315, 316, "text", 0},
    {318, 319, "colour space", 0},
    {320, 320, "colour map", CHANGED_SAMPLES},
    {326, 328, "count of bad fax lines", 0},
    {340, 341, "range of the samples", CHANGED_SAMPLES},
    {33432, 33432, "text", 0},
    {33550, 33550, "GeoTIFF", 0},
    {33723, 33723, "IPTC", 0},
    {33922, 33922, "GeoTIFF position", CHANGED_AREA},
    {34264, 34264, "GeoTIFF position", CHANGED_AREA},
    {34735, 34737, "GeoTIFF", 0},
    {37724, 37724, "layers", CHANGED_SAMPLES | CHANGED_AREA},
    {42112, 42112, "GDAL's metadata", CHANGED_SAMPLES},
    {42113, 42113, "NoData", CHANGED_SAMPLES},
    {50838, 50839, "description of the stack", CHANGED_ANYHOW},
    {50844, 50844, "GeoTIFF position", CHANGED_AREA},
};

typedef struct chunk_meaning {
    const char *names;
    const char *kind;
    uint32_t depends_on;
} chunk_meaning;

static const chunk_meaning CHUNKS[] = {
    {"tEXtzTXtiTXt", "text", 0},
    {"iCCP", "ICC profile", CHANGED_SAMPLES},
    {"pHYs", "resolution", 0},
    {"orNT", "orientation", 0},
    {"gAMAcHRMsRGBcICPmDCVcLLI", "colour space", 0},
    {"tIME", "time", 0},
    {"bKGD", "background colour", CHANGED_SAMPLES},
    {"sBIThISTPLTEpCAL", "other PNG chunks", CHANGED_SAMPLES},
    {"sCALsPLT", "other PNG chunks", 0},
    {"oFFs", "position", CHANGED_AREA},
};

static byte_span after_prefix(const metadata_item *item, const char *prefix, size_t size)
{
    return item->size >= size && memcmp(item->data, prefix, size) == 0
               ? (byte_span){item->data + size, item->size - size}
               : (byte_span){NULL, 0};
}

byte_span xmp_of(const metadata_item *item)
{
    static const char IN_JPEG[] = "http://ns.adobe.com/xap/1.0/";
    /* Uncompressed, with no language and no translated keyword. */
    static const char IN_PNG[] = "XML:com.adobe.xmp\0\0\0\0";
    if (item->space == SPACE_JPEG && item->key == MARKER_APP1) {
        return after_prefix(item, IN_JPEG, sizeof IN_JPEG);
    }
    if (item->space == SPACE_PNG && item->key == CHUNK_KEY("iTXt")) {
        return after_prefix(item, IN_PNG, sizeof IN_PNG);
    }
    if (item->space == SPACE_GIF && item->key == GIF_APPLICATION) {
        /* The text stands bare, and a ramp of bytes after it leads any reader of sub-blocks to their end. */
        enum { RAMP_SIZE = 257 };
        const byte_span rest = after_prefix(item, "\vXMP DataXMP", strlen("\vXMP DataXMP"));
        return rest.size >= RAMP_SIZE && rest.data[rest.size - RAMP_SIZE] == 1
                   ? (byte_span){rest.data, rest.size - RAMP_SIZE}
                   : (byte_span){NULL, 0};
    }
    return item->space == SPACE_TIFF && item->key == TAG_XMP ? after_prefix(item, "", 0)
                                                             : (byte_span){NULL, 0};
}

byte_span exif_of(const metadata_item *item)
{
    static const char IN_JPEG[] = "Exif\0";
    if (item->space == SPACE_JPEG && item->key == MARKER_APP1) {
        return after_prefix(item, IN_JPEG, sizeof IN_JPEG);
    }
    return item->space == SPACE_PNG && item->key == CHUNK_KEY("eXIf") ? after_prefix(item, "", 0)
                                                                      : (byte_span){NULL, 0};
}

byte_span comment_of(const metadata_item *item)
{
    return (item->space == SPACE_JPEG || item->space == SPACE_GIF) && item->key == MARKER_COMMENT
               ? after_prefix(item, "", 0)
               : (byte_span){NULL, 0};
}

byte_span photoshop_resources_of(const metadata_item *item)
{
    static const char IN_JPEG[] = "Photoshop 3.0";
    return item->space == SPACE_JPEG && item->key == MARKER_APP13
               ? after_prefix(item, IN_JPEG, sizeof IN_JPEG)
               : (byte_span){NULL, 0};
}

bool is_profile_name(const metadata_item *item)
{
    return item->space == SPACE_PNG && item->key == CHUNK_KEY("iCCP") &&
           memchr(item->data, 0, item->size) == NULL;
}

/* NULL for one that is not known. */
static const char *kind_of_marker(const metadata_item *item)
{
    static const char EXTENDED_XMP[] = "http://ns.adobe.com/xmp/extension/";
    if (item->key == MARKER_APP1 && after_prefix(item, EXTENDED_XMP, sizeof EXTENDED_XMP).data != NULL) {
        return "extended XMP";
    }
    return item->key == MARKER_APP13 ? "IPTC" : item->key == MARKER_COMMENT ? "comments" : NULL;
}

bool is_descriptive_marker(const metadata_item *item)
{
    return kind_of_marker(item) != NULL || xmp_of(item).data != NULL || exif_of(item).data != NULL;
}

/* ImageJ, tifffile and OME give the shape and the type of a whole file in its first description. */
static bool describes_stack(const metadata_item *item)
{
    if (item->space != SPACE_TIFF || item->key != TAG_DESCRIPTION) {
        return false;
    }
    const char *const text = (const char *)item->data;
    return (strncmp(text, "ImageJ=", strlen("ImageJ=")) == 0 && strstr(text, "\nimages=") != NULL &&
            strstr(text, "\nimages=1\n") == NULL) ||
           (text[0] == '{' && strstr(text, "\"shape\":") != NULL) ||
           strncmp(text, "shape=", strlen("shape=")) == 0 || strstr(text, "<OME") != NULL;
}

static tag_meaning meaning_of(const metadata_item *item)
{
    if (describes_stack(item)) {
        return (tag_meaning){.kind = "description of the stack", .depends_on = CHANGED_ANYHOW};
    }
    for (size_t i = 0; item->space == SPACE_TIFF && i < sizeof TAGS / sizeof TAGS[0]; i++) {
        if (item->key >= TAGS[i].first && item->key <= TAGS[i].last) {
            return TAGS[i];
        }
    }
    if (is_profile_name(item)) {
        return (tag_meaning){.kind = "name of the ICC profile", .depends_on = CHANGED_SAMPLES};
    }
    for (size_t i = 0; item->space == SPACE_PNG && i < sizeof CHUNKS / sizeof CHUNKS[0]; i++) {
        for (const char *name = CHUNKS[i].names; *name != '\0'; name += 4) {
            if (item->key == CHUNK_KEY(name)) {
                return (tag_meaning){.kind = CHUNKS[i].kind, .depends_on = CHUNKS[i].depends_on};
            }
        }
    }
    /* A capital at the end of a chunk's name says that it depends on the pixels. */
    const bool is_unsafe_to_copy = item->space == SPACE_PNG && (item->key & ('a' - 'A')) == 0;
    return (tag_meaning){.depends_on = is_unsafe_to_copy ? CHANGED_SAMPLES | CHANGED_AREA : 0};
}

uint32_t item_depends_on(const metadata_item *item)
{
    if (item->space != SPACE_FORM) {
        return meaning_of(item).depends_on;
    }
    return item->key == FORM_SUBFILE_TYPE || item->key == FORM_HIGH_FIRST ? 0
           : item->key == FORM_NESTING                                    ? CHANGED_COMPANY
           : item->key == FORM_PLANES                                     ? CHANGED_ANYHOW
                                                                          : CHANGED_SAMPLES;
}

/* That a page is one of several goes without saying, and premultiplied alpha has a note of its own. */
static const char *kind_of_form(const metadata_item *item)
{
    enum { ONE_OF_SEVERAL = 2, PREMULTIPLIED = 1 };
    if (item->key == FORM_SUBFILE_TYPE && item->type != ONE_OF_SEVERAL) {
        return "thumbnail or mask flag";
    }
    return item->key == FORM_EXTRA_SAMPLES && (item->size != 1 || item->data[0] != PREMULTIPLIED)
               ? "role of the extra channel"
               : NULL;
}

const char *item_kind(const metadata_item *item)
{
    if (xmp_of(item).data != NULL) {
        return "XMP";
    }
    if (exif_of(item).data != NULL) {
        return "Exif";
    }
    const char *const known = meaning_of(item).kind;
    switch (item->space) {
    case SPACE_FORM:
        return kind_of_form(item);
    case SPACE_TIFF:
        return known != NULL ? known : "other TIFF tags";
    case SPACE_TIFF_EXIF:
    case SPACE_TIFF_INTEROPERABILITY:
        return "Exif";
    case SPACE_TIFF_GPS:
        return "GPS";
    case SPACE_PNG:
        return known != NULL ? known : "other PNG chunks";
    case SPACE_JPEG:
        return kind_of_marker(item) != NULL ? kind_of_marker(item) : "other JPEG markers";
    case SPACE_GIF:
        return item->key == MARKER_COMMENT ? "comments" : "other GIF extensions";
    default:
        return "items of a later release";
    }
}
