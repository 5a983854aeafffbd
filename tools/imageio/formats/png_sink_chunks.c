/* Writes a page's metadata and items as ancillary chunks, straight to the output between libpng's own. libpng
 * would refuse or rewrite those that it finds fault with. */
#include "tools/imageio/formats/png_sink_chunks.h"

#include <png.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <zlib.h>

#include "tools/imageio/formats/exif.h"
#include "tools/imageio/formats/png_chunks.h"
#include "tools/imageio/streams/memory.h"

#define SPAN_WITH_ZERO(text) ((byte_span){(const uint8_t *)(text), sizeof(text)})

/* What a file has at most one of, and has got. */
typedef struct single_chunks {
    bool exif;
    bool xmp;
    bool profile;
    bool palette;
} single_chunks;

static const byte_span NOTHING = {(const uint8_t *)"", 0};

/* The data comes in two parts. A failure stays with the output. */
static void put_chunk(const image_writer *writer, uint32_t key, byte_span start, byte_span rest)
{
    uint8_t head[8];
    png_save_uint_32(head, (uint32_t)(start.size + rest.size));
    png_save_uint_32(head + 4, key);
    output_write(writer->output, head, sizeof head);
    output_write(writer->output, start.data, start.size);
    output_write(writer->output, rest.data, rest.size);
    const uLong crc =
        crc32(crc32(crc32(0, head + 4, 4), start.data, (uInt)start.size), rest.data, (uInt)rest.size);
    png_save_uint_32(head, (uint32_t)crc);
    output_write(writer->output, head, 4);
}

static bool write_profile(const image_writer *writer, byte_span name, failure *why)
{
    enum { ZEROS = 2 }; /* the end of the name, and the method */
    const bq_metadata *const metadata = &writer->metadata;
    uLongf size = compressBound(metadata->icc_profile_size);
    uint8_t *const rest = allocate(1, ZEROS + size, why);
    const bool done = rest != NULL && (compress(rest + ZEROS, &size, metadata->icc_profile,
                                                metadata->icc_profile_size) == Z_OK ||
                                       FAIL_MEMORY(why, "zlib's buffers"));
    if (done) {
        put_chunk(writer, CHUNK_KEY("iCCP"), name, (byte_span){rest, ZEROS + size});
    }
    free(rest);
    return done;
}

/* PNG has no chunk for them. ImageMagick and ExifTool read this text: a name, a size and hexadecimal lines.
 */
static bool write_photoshop_resources(const image_writer *writer, byte_span resources, failure *why)
{
    enum { HEAD_ROOM = 32, BYTES_A_LINE = 36 };
    char *const text = allocate(3, HEAD_ROOM + resources.size, why);
    if (text == NULL) {
        return false;
    }
    size_t size = (size_t)snprintf(text, HEAD_ROOM, "\n8bim\n%8zu", resources.size);
    for (size_t i = 0; i < resources.size; i++) {
        size +=
            (size_t)snprintf(text + size, 4, i % BYTES_A_LINE == 0 ? "\n%02x" : "%02x", resources.data[i]);
    }
    text[size++] = '\n';
    put_chunk(writer, CHUNK_KEY("tEXt"), SPAN_WITH_ZERO("Raw profile type 8bim"),
              (byte_span){(const uint8_t *)text, size});
    free(text);
    return true;
}

static bool is_utf8_beyond_ascii(byte_span text)
{
    bool is_beyond = false;
    uint32_t due = 0;
    for (size_t i = 0; i < text.size; i++) {
        const uint8_t byte = text.data[i];
        if (((byte & 0xC0) == 0x80) != (due > 0) || byte == 0xC0 || byte == 0xC1 || byte > 0xF4) {
            return false;
        }
        due = due > 0 ? due - 1 : (uint32_t)(byte >= 0xC0) + (byte >= 0xE0) + (byte >= 0xF0);
        is_beyond |= byte >= 0x80;
    }
    return is_beyond && due == 0;
}

/* Other formats may end text with zeros, and PNG's holds none. No data if a zero is inside it. */
static byte_span as_text(byte_span text)
{
    while (text.size > 0 && text.data[text.size - 1] == 0) {
        text.size--;
    }
    return text.data != NULL && memchr(text.data, 0, text.size) == NULL ? text : (byte_span){NULL, 0};
}

/* Whether the item, which is of another format, has a form in PNG. */
static bool write_foreign_item(const image_writer *writer, const metadata_item *item, single_chunks *has)
{
    const byte_span exif = exif_of(item);
    const byte_span xmp = as_text(xmp_of(item));
    const byte_span comment = as_text(comment_of(item));
    if (exif.data != NULL && !has->exif) {
        put_chunk(writer, CHUNK_KEY("eXIf"), exif, NOTHING);
        has->exif = true;
    } else if (xmp.data != NULL && !has->xmp) {
        put_chunk(writer, CHUNK_KEY("iTXt"), SPAN_WITH_ZERO("XML:com.adobe.xmp\0\0\0\0"), xmp);
        has->xmp = true;
    } else if (comment.data != NULL && is_utf8_beyond_ascii(comment)) {
        put_chunk(writer, CHUNK_KEY("iTXt"), SPAN_WITH_ZERO("Comment\0\0\0\0"), comment);
    } else if (comment.data != NULL) {
        put_chunk(writer, CHUNK_KEY("tEXt"), SPAN_WITH_ZERO("Comment"), comment);
    } else {
        return false;
    }
    return true;
}

/* No item may change the picture. A palette is a mere suggestion beside red, green and blue. */
static bool may_write_chunk(const image_writer *writer, const metadata_item *item, single_chunks *has)
{
    if (is_chunk(item, "PLTE") && !has->palette && item->type == BEFORE_PALETTE &&
        writer->metadata.colour_channels >= 3 && is_palette_size(item->size)) {
        has->palette = true;
        return true;
    }
    return is_ancillary(item->key) && item->type <= AFTER_PIXELS && !is_chunk(item, "tRNS") &&
           !is_animation(item) && !is_profile_name(item);
}

/* Writes from the metadata what no item says. Where one says otherwise, that one stands. */
static bool write_metadata(image_writer *writer, single_chunks *has, failure *why)
{
    const bq_metadata *const metadata = &writer->metadata;
    bq_metadata said = BQ_METADATA_INIT;
    bool has_resolution = false;
    bool has_profile = false;
    const metadata_item *foreign_exif = NULL;
    for (size_t i = 0; i < writer->items.count; i++) {
        const metadata_item *const item = &writer->items.items[i];
        if (item->space == SPACE_PNG && item->type <= AFTER_PIXELS) {
            take_chunk_geometry(item, &said);
            has_resolution |= is_chunk(item, "pHYs");
            has_profile |= is_chunk(item, "iCCP");
            has->exif |= is_chunk(item, "eXIf");
            has->xmp |= xmp_of(item).data != NULL;
        } else if (item->space != SPACE_PNG && foreign_exif == NULL && exif_of(item).data != NULL) {
            foreign_exif = item;
        }
    }
    uint8_t data[ORIENTATION_EXIF_SIZE];
    if (metadata->x_resolution.numerator != 0 && !same_resolution(&said, metadata)) {
        if (!has_resolution && make_resolution_chunk(metadata, data)) {
            put_chunk(writer, CHUNK_KEY("pHYs"), (byte_span){data, RESOLUTION_CHUNK_SIZE}, NOTHING);
        } else {
            note_unwritten(writer, "resolution");
        }
    }
    if (metadata->icc_profile_size != 0 && !has_profile &&
        !write_profile(writer, (byte_span){(const uint8_t *)USUAL_PROFILE_NAME, strlen(USUAL_PROFILE_NAME)},
                       why)) {
        return false;
    }
    if (foreign_exif != NULL && !has->exif) {
        read_exif(exif_of(foreign_exif).data, exif_of(foreign_exif).size, &said);
    }
    if (metadata->orientation > 1 && metadata->orientation != said.orientation) {
        if (!has->exif && foreign_exif == NULL) {
            write_orientation_exif(metadata->orientation, data);
            put_chunk(writer, CHUNK_KEY("eXIf"), (byte_span){data, ORIENTATION_EXIF_SIZE}, NOTHING);
        } else {
            note_unwritten(writer, "orientation");
        }
    }
    return true;
}

bool write_ancillary_chunks(image_writer *writer, chunk_place place, failure *why)
{
    single_chunks has = {0};
    if (place == BEFORE_PALETTE && !write_metadata(writer, &has, why)) {
        return false;
    }
    for (size_t i = 0; i < writer->items.count; i++) {
        const metadata_item *const item = &writer->items.items[i];
        const byte_span data = item->size > 0 ? (byte_span){item->data, item->size} : NOTHING;
        const bool is_png = item->space == SPACE_PNG;
        if ((is_png && item->type <= AFTER_PIXELS ? item->type : BEFORE_PALETTE) != place) {
            continue;
        }
        if (is_profile_name(item) && item->type <= AFTER_PIXELS && !has.profile &&
            writer->metadata.icc_profile_size != 0) {
            has.profile = true;
            if (!write_profile(writer, data, why)) {
                return false;
            }
        } else if (photoshop_resources_of(item).data != NULL) {
            if (!write_photoshop_resources(writer, photoshop_resources_of(item), why)) {
                return false;
            }
        } else if (is_png && may_write_chunk(writer, item, &has)) {
            put_chunk(writer, item->key, data, NOTHING);
        } else if (is_png || !write_foreign_item(writer, item, &has)) {
            note_unwritten(writer, item_kind(item));
        }
    }
    return !output_failed(writer->output, why);
}
