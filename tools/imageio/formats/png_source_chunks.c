/* Turns a PNG's ancillary chunks into the page's items and metadata. */
#include "tools/imageio/formats/png_source_chunks.h"

#include <png.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#define ZLIB_CONST
#include <zlib.h>

#include "tools/imageio/formats/exif.h"
#include "tools/imageio/formats/png_chunks.h"
#include "tools/imageio/streams/memory.h"

enum { HEAD_SIZE = 8, CRC_SIZE = 4, COLOUR_TYPE_OFFSET = 9, PEEK_SIZE = 4096 };

/* Of an eXIf chunk that is not kept. The directory with the orientation is near its start. */
enum { MOST_GEOMETRY_BYTES = 1 << 20 };

static uint32_t crc_of_name(uint32_t key)
{
    char name[5];
    spell_chunk_name(key, name);
    return (uint32_t)crc32(0, (const Bytef *)name, 4);
}

/* Whether a chunk with a wrong CRC may be tRNS with a changed name, or has a changed length that takes tRNS
 * in. Passing over it would change the picture. `start` has `ready` bytes, from the chunk's data on. */
static bool may_hide_transparency(const uint8_t *start, size_t ready, uint32_t size)
{
    const uint64_t end = (uint64_t)size + CRC_SIZE;
    return memmem(start, end < ready ? (size_t)end : ready, "tRNS", 4) != NULL ||
           (end <= ready &&
            crc32(crc_of_name(CHUNK_KEY("tRNS")), start, size) == png_get_uint_32(start + size));
}

/* Reads a chunk's data and its CRC. The first `wanted` bytes go to `data`. */
static bool read_chunk(input_file *input, const metadata_item *chunk, uint8_t *data, uint32_t wanted,
                       bool *is_sound, failure *why)
{
    uint8_t piece[PEEK_SIZE];
    if (!input_read_exactly(input, data, wanted, why)) {
        return false;
    }
    uLong crc = crc32(crc_of_name(chunk->key), data, wanted);
    for (uint32_t left = chunk->size - wanted; left > 0;) {
        const uint32_t size = left < sizeof piece ? left : sizeof piece;
        if (!input_read_exactly(input, piece, size, why)) {
            return false;
        }
        crc = crc32(crc, piece, size);
        left -= size;
    }
    if (!input_read_exactly(input, piece, CRC_SIZE, why)) {
        return false;
    }
    *is_sound = crc == png_get_uint_32(piece);
    return true;
}

/* What follows the keyword and the fields after it; no data if the chunk is not compressed. */
static byte_span compressed_part(const metadata_item *chunk)
{
    const char *const text = (const char *)chunk->data;
    size_t start = strnlen(text, chunk->size) + 1;
    if (is_chunk(chunk, "iTXt") && start < chunk->size && text[start] != 0) {
        /* The flag and the method, then the language and the translated keyword. */
        start += 2;
        for (int field = 0; field < 2 && start < chunk->size; field++) {
            start += strnlen(text + start, chunk->size - start) + 1;
        }
    } else if ((is_chunk(chunk, "zTXt") || is_chunk(chunk, "iCCP")) && start < chunk->size &&
               text[start] == PNG_COMPRESSION_TYPE_BASE) {
        start++;
    } else {
        start = chunk->size;
    }
    return start < chunk->size ? (byte_span){chunk->data + start, chunk->size - start} : (byte_span){NULL, 0};
}

/* Counts what the data inflates to against the limit, without holding it. *size is 0 if it is unsound. */
static bool measure_inflated(chunk_walk *walk, byte_span packed, uLong *size, failure *why)
{
    uint8_t piece[1 << 14];
    z_stream stream = {.next_in = packed.data, .avail_in = (uInt)packed.size};
    int result = inflateInit(&stream);
    while (result == Z_OK && walk->inflated + stream.total_out <= MAX_METADATA_BYTES) {
        stream.next_out = piece;
        stream.avail_out = sizeof piece;
        result = inflate(&stream, Z_NO_FLUSH);
    }
    walk->inflated += stream.total_out;
    *size = result == Z_STREAM_END ? stream.total_out : 0;
    inflateEnd(&stream);
    if (result == Z_MEM_ERROR) {
        return FAIL_MEMORY(why, "zlib's buffers");
    }
    return walk->inflated <= MAX_METADATA_BYTES ||
           FAIL(why, "a page's metadata is past the limit of %d MiB once it is decompressed" STRIP_ADVICE,
                MAX_METADATA_BYTES >> 20);
}

static bool take_profile(image_reader *reader, byte_span packed, uLong size, failure *why)
{
    uint8_t *const profile = reallocate(NULL, 1, size, why);
    const bool done = profile != NULL &&
                      (uncompress(profile, &size, packed.data, packed.size) == Z_OK ||
                       FAIL_MEMORY(why, "zlib's buffers")) &&
                      set_icc_profile(reader, profile, size, why);
    free(profile);
    return done;
}

static bool keep_chunk(image_reader *reader, chunk_walk *walk, metadata_item chunk, failure *why)
{
    const byte_span packed = compressed_part(&chunk);
    uLong size = 0;
    if (packed.data != NULL && !measure_inflated(walk, packed, &size, why)) {
        return false;
    }
    /* As an item, it would pass for a name. */
    if (is_profile_name(&chunk)) {
        note_dropped(reader, "invalid iCCP chunk");
        return true;
    }
    if (is_chunk(&chunk, "iCCP") && size > 0 && size <= BQ_MAX_ICC_PROFILE_SIZE &&
        walk->place != AFTER_PIXELS && reader->page.metadata.icc_profile_size == 0) {
        chunk.size = (uint32_t)strlen((const char *)chunk.data);
        return take_profile(reader, packed, size, why) && keep_item(reader, chunk, why);
    }
    return keep_item(reader, chunk, why);
}

/* Only a pipe gives chunks after its page has been handed out. */
static void take_geometry(image_reader *reader, const metadata_item *chunk)
{
    bq_metadata *const metadata = &reader->page.metadata;
    bq_metadata late = *metadata;
    take_chunk_geometry(chunk, reader->pages_begun == 0 ? metadata : &late);
    if (reader->pages_begun > 0 && late.orientation > 1 && late.orientation != metadata->orientation) {
        note_dropped(reader, "orientation");
    }
    if (reader->pages_begun > 0 && !same_resolution(&late, metadata)) {
        note_dropped(reader, "resolution");
    }
}

static bool drop_damaged_chunk(image_reader *reader, uint32_t key, bool may_change_picture, failure *why)
{
    char name[5];
    char note[40];
    spell_chunk_name(key, name);
    if (may_change_picture) {
        return FAIL(why, "invalid PNG: %s: CRC error, in what may be a tRNS chunk", name);
    }
    snprintf(note, sizeof note, "damaged %s chunk (wrong CRC)", name);
    note_dropped(reader, note);
    return true;
}

static uint32_t bytes_wanted(const image_reader *reader, const metadata_item *chunk)
{
    const uint32_t most = reader->options.keeps_metadata ? chunk->size
                          : is_chunk(chunk, "eXIf")      ? MOST_GEOMETRY_BYTES
                                                         : RESOLUTION_CHUNK_SIZE + 1;
    return chunk->size < most ? chunk->size : most;
}

/* The input is past the chunk's head. */
static bool take_chunk(image_reader *reader, chunk_walk *walk, metadata_item chunk, failure *why)
{
    input_file *const input = reader->input;
    if (input_is_seekable(input) && input_position(input) + chunk.size > input_size(input)) {
        return FAIL_SHORT_READ(input, why);
    }
    if (!check_room_to_keep(reader, chunk.size, why)) {
        return false;
    }
    const uint8_t *start = NULL;
    const size_t ready = input_peek(input, PEEK_SIZE, &start);
    const bool may_change_picture =
        walk->place != AFTER_PIXELS &&
        may_hide_transparency(start, ready < PEEK_SIZE ? ready : PEEK_SIZE, chunk.size);
    const uint32_t wanted = bytes_wanted(reader, &chunk);
    uint8_t *const data = reallocate(NULL, 1, wanted, why);
    bool is_sound = false;
    bool done = data != NULL && read_chunk(input, &chunk, data, wanted, &is_sound, why);
    chunk.data = data;
    chunk.size = wanted;
    if (done && (is_sound || is_chunk(&chunk, "fdAT")) && is_animation(&chunk)) {
        done = FAIL(why, "an animated PNG is not supported: its later frames would be lost");
    } else if (done && is_sound) {
        take_geometry(reader, &chunk);
        done = !reader->options.keeps_metadata || keep_chunk(reader, walk, chunk, why);
    } else if (done) {
        done = drop_damaged_chunk(reader, chunk.key, may_change_picture, why);
    }
    free(data);
    return done;
}

/* Looks at a chunk that libpng is about to read and check. */
static bool follow_chunk(image_reader *reader, chunk_walk *walk, metadata_item chunk, failure *why)
{
    const uint8_t *start = NULL;
    const bool is_palette = is_chunk(&chunk, "PLTE") && is_palette_size(chunk.size);
    const size_t wanted = HEAD_SIZE + (is_palette ? chunk.size : COLOUR_TYPE_OFFSET + 1);
    if (walk->place == AFTER_PIXELS || input_peek(reader->input, wanted, &start) < wanted) {
        return true;
    }
    chunk.data = start + HEAD_SIZE;
    if (is_chunk(&chunk, "IHDR")) {
        walk->is_true_colour = (chunk.data[COLOUR_TYPE_OFFSET] & ~PNG_COLOR_MASK_ALPHA) == PNG_COLOR_TYPE_RGB;
        return true;
    }
    walk->place = is_chunk(&chunk, "IDAT") ? AFTER_PIXELS : BEFORE_PIXELS;
    walk->palette_size = is_palette ? chunk.size / 3 : walk->palette_size;
    return !is_palette || !walk->is_true_colour || keep_item(reader, chunk, why);
}

static bool peek_head(input_file *input, chunk_place place, metadata_item *chunk, failure *why)
{
    const uint8_t *head = NULL;
    if (input_peek(input, HEAD_SIZE, &head) < HEAD_SIZE) {
        return FAIL_SHORT_READ(input, why);
    }
    *chunk = (metadata_item){SPACE_PNG, png_get_uint_32(head + 4), place, png_get_uint_32(head), NULL};
    return true;
}

/* It also gets what is no chunk at all, and says what is wrong with that. */
static bool is_for_libpng(const metadata_item *chunk)
{
    return !is_ancillary(chunk->key) || is_chunk(chunk, "tRNS") || chunk->size > PNG_UINT_31_MAX;
}

bool take_ancillary_chunks(image_reader *reader, chunk_walk *walk, uint64_t *next_size, failure *why)
{
    input_file *const input = reader->input;
    metadata_item chunk;
    while (peek_head(input, walk->place, &chunk, why)) {
        *next_size = HEAD_SIZE + (uint64_t)chunk.size + CRC_SIZE;
        if (is_for_libpng(&chunk)) {
            return follow_chunk(reader, walk, chunk, why);
        }
        input_seek(input, input_position(input) + (walk->has_looked_ahead ? *next_size : HEAD_SIZE));
        if (!walk->has_looked_ahead && !take_chunk(reader, walk, chunk, why)) {
            return false;
        }
    }
    return false;
}

/* The only chunk of that name, if it has this data and comes no later than `place`; or NULL. */
static const metadata_item *lone_chunk(const item_list *items, const char *name, chunk_place place,
                                       const void *data, size_t size)
{
    const metadata_item *const first = find_item(items, SPACE_PNG, CHUNK_KEY(name));
    size_t count = 0;
    for (size_t i = 0; i < items->count; i++) {
        count += is_chunk(&items->items[i], name);
    }
    return count == 1 && first->type <= place && first->size == size && memcmp(first->data, data, size) == 0
               ? first
               : NULL;
}

static void forget_what_the_writer_makes(item_list *items, const bq_metadata *metadata)
{
    uint8_t data[ORIENTATION_EXIF_SIZE];
    write_orientation_exif(metadata->orientation, data);
    const metadata_item *chunk = lone_chunk(items, "eXIf", BEFORE_PIXELS, data, ORIENTATION_EXIF_SIZE);
    if (chunk != NULL && metadata->orientation > 1 && geometry_of_chunks(items, chunk).orientation == 0) {
        remove_item(items, chunk);
    }
    chunk = make_resolution_chunk(metadata, data)
                ? lone_chunk(items, "pHYs", BEFORE_PIXELS, data, RESOLUTION_CHUNK_SIZE)
                : NULL;
    const bq_metadata without = geometry_of_chunks(items, chunk);
    if (chunk != NULL && !same_resolution(&without, metadata)) {
        remove_item(items, chunk);
    }
    chunk = lone_chunk(items, "iCCP", BEFORE_PALETTE, USUAL_PROFILE_NAME, strlen(USUAL_PROFILE_NAME));
    if (chunk != NULL) {
        remove_item(items, chunk);
    }
}

bool take_late_chunks(image_reader *reader, chunk_walk *walk, uint64_t distance, failure *why)
{
    input_file *const input = reader->input;
    const uint64_t start = input_position(input);
    metadata_item chunk;
    do {
        input_seek(input, input_position(input) + distance);
        if (!take_ancillary_chunks(reader, walk, &distance, why) ||
            !peek_head(input, walk->place, &chunk, why)) {
            return false;
        }
        /* libpng passes over these three when they are out of place, and ends at any other. */
    } while (chunk.size <= PNG_UINT_31_MAX &&
             (is_chunk(&chunk, "IDAT") || is_chunk(&chunk, "tRNS") || is_chunk(&chunk, "PLTE")));
    input_seek(input, start);
    walk->has_looked_ahead = true;
    forget_what_the_writer_makes(&reader->items, &reader->page.metadata);
    return true;
}
