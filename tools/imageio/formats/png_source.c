/* Reads PNG files through libpng. Samples stay as stored, with no gamma applied. An interlaced image is held
 * whole; any other streams. */
#include <png.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>
#include <zlib.h>

#include "tools/imageio/colours.h"
#include "tools/imageio/formats/exif.h"
#include "tools/imageio/formats/source.h"
#include "tools/imageio/streams/memory.h"

typedef struct png_state {
    png_structp png;
    png_infop info;
    failure *why; /* of the call in progress */
    bool pixels_begun;
    uint32_t orientation; /* as the page has it */
    uint8_t *whole;       /* an interlaced image */
    size_t next_row;
    uint32_t palette_size; /* 0 unless the pixels are indices */
    uint8_t palette[PNG_MAX_PALETTE_LENGTH][MAX_CHANNELS];
} png_state;

static bool recognise(const uint8_t *start, size_t size)
{
    /* libpng checks the rest of the signature, and can tell a transfer in text mode from it. */
    return size >= 4 && memcmp(start + 1, "PNG", 3) == 0 && (start[0] & 0x7f) == '\t';
}

static void on_error(png_structp png, png_const_charp message)
{
    const png_state *state = ((image_reader *)png_get_error_ptr(png))->state;
    if (strcasecmp(message, "out of memory") == 0) {
        describe_lack_of_memory(state->why, "libpng's buffers");
    } else {
        describe_failure(state->why, "invalid PNG: %s", message);
    }
    png_longjmp(png, 1);
}

/* libpng carries on past a failed checksum at the end of the pixels, or rows beyond the last. */
static void on_warning(png_structp png, png_const_charp message)
{
    if (strncmp(message, "IDAT: ", strlen("IDAT: ")) == 0 &&
        strstr(message, "Extra compressed data") == NULL) {
        on_error(png, message);
    }
    note_dropped(png_get_error_ptr(png),
                 strstr(message, "tRNS") != NULL ? "invalid tRNS chunk" : "unusable chunks");
}

static void read_bytes(png_structp png, png_bytep data, size_t size)
{
    const image_reader *reader = png_get_io_ptr(png);
    if (input_read(reader->input, data, size) != size) {
        input_describe_shortfall(reader->input, ((png_state *)reader->state)->why);
        png_longjmp(png, 1);
    }
}

static bool take_resolution(bq_metadata *metadata, const uint8_t *data, size_t size)
{
    if (size != 9 || png_get_uint_32(data) == 0 || png_get_uint_32(data + 4) == 0) {
        return false;
    }
    metadata->x_resolution = (bq_ratio){png_get_uint_32(data), 1};
    metadata->y_resolution = (bq_ratio){png_get_uint_32(data + 4), 1};
    metadata->resolution_unit = data[8] == PNG_RESOLUTION_METER ? BQ_UNIT_METRE : BQ_UNIT_UNKNOWN;
    return true;
}

static bool take_geometry(bq_metadata *metadata, png_const_unknown_chunkp chunk)
{
    const char *name = (const char *)chunk->name;
    /* ImageMagick's own chunk for the orientation. */
    if (strcmp(name, "orNT") == 0 && chunk->size == 1 && chunk->data[0] <= 8) {
        metadata->orientation = chunk->data[0] != 0 ? chunk->data[0] : metadata->orientation;
        return true;
    }
    return (strcmp(name, "pHYs") == 0 && take_resolution(metadata, chunk->data, chunk->size)) ||
           (strcmp(name, "eXIf") == 0 && read_exif(chunk->data, chunk->size, metadata));
}

/* Some writers put Exif after the pixels, but a page's metadata is due before them. libpng checks the chunk
 * when it gets there. */
static void look_ahead_for_exif(image_reader *reader)
{
    enum { SIGNATURE_SIZE = 8, CHUNK_HEAD_SIZE = 8, CRC_SIZE = 4, EXIF_START_SIZE = 4096 };
    input_file *input = reader->input;
    uint8_t head[CHUNK_HEAD_SIZE];
    uint64_t position = SIGNATURE_SIZE;
    while (input_seek(input, position) && input_read(input, head, sizeof head) == sizeof head &&
           memcmp(head + 4, "IEND", 4) != 0) {
        const size_t size = png_get_uint_32(head);
        if (memcmp(head + 4, "eXIf", 4) == 0) {
            const uint8_t *block = NULL;
            const size_t ready = input_peek(input, EXIF_START_SIZE, &block);
            read_exif(block, size < ready ? size : ready, &reader->page.metadata);
            break;
        }
        position += CHUNK_HEAD_SIZE + (uint64_t)size + CRC_SIZE;
    }
    input_seek(input, 0);
}

/* libpng's own reading drops profiles that it finds fault with. The chunk is a name, two zeros and zlib data.
 */
static bool take_icc_profile(image_reader *reader, png_const_unknown_chunkp chunk)
{
    const png_state *state = reader->state;
    const size_t start = chunk->size > 0 ? strnlen((const char *)chunk->data, chunk->size) + 2 : 1;
    if (start >= chunk->size || state->pixels_begun || reader->page.metadata.icc_profile_size != 0) {
        return false;
    }
    const uint64_t largest = (uint64_t)chunk->size * DEFLATE_MAX_RATIO;
    uLongf size = largest < BQ_MAX_ICC_PROFILE_SIZE ? (uLongf)largest : BQ_MAX_ICC_PROFILE_SIZE;
    uint8_t *const profile = reallocate(NULL, 1, size, state->why);
    if (profile == NULL) {
        png_longjmp(state->png, 1);
    }
    const int result = uncompress(profile, &size, chunk->data + start, chunk->size - start);
    const bool done = result == Z_OK ? set_icc_profile(reader, profile, size, state->why)
                                     : result != Z_MEM_ERROR || FAIL_MEMORY(state->why, "zlib's buffers");
    free(profile);
    if (!done) {
        png_longjmp(state->png, 1);
    }
    return result == Z_OK;
}

static const char *kind_of_chunk(const char *name)
{
    static const struct {
        const char *names;
        const char *kind;
    } KINDS[] = {{"tEXt zTXt iTXt", "text"}, {"iCCP", "ICC profile"}, {"gAMA cHRM sRGB cICP", "colour space"},
                 {"tIME", "time"},           {"eXIf", "Exif"},        {"bKGD", "background colour"},
                 {"pHYs", "resolution"}};
    for (size_t i = 0; i < sizeof KINDS / sizeof KINDS[0]; i++) {
        if (strstr(KINDS[i].names, name) != NULL) {
            return KINDS[i].kind;
        }
    }
    return "other PNG chunks";
}

/* Gets every chunk but IHDR, PLTE, tRNS, IDAT and IEND. */
static int on_chunk(png_structp png, png_unknown_chunkp chunk)
{
    image_reader *reader = png_get_user_chunk_ptr(png);
    const png_state *state = reader->state;
    const char *name = (const char *)chunk->name;
    if (name[0] <= 'Z') {
        png_chunk_error(png, "unknown critical chunk");
    }
    if (strcmp(name, "fdAT") == 0 ||
        (strcmp(name, "acTL") == 0 && chunk->size >= 4 && png_get_uint_32(chunk->data) > 1)) {
        describe_failure(state->why, "an animated PNG is not supported: its later frames would be lost");
        png_longjmp(png, 1);
    }
    if (strcmp(name, "iCCP") == 0 && take_icc_profile(reader, chunk)) {
        return 1;
    }
    bq_metadata late = BQ_METADATA_INIT;
    const bool taken = take_geometry(state->pixels_begun ? &late : &reader->page.metadata, chunk);
    if (late.orientation > 1 && late.orientation != state->orientation) {
        note_dropped(reader, "orientation");
    }
    if (!taken || late.x_resolution.numerator != 0) {
        note_dropped(reader, kind_of_chunk(name));
    }
    return 1;
}

/* libpng's own expansion turns an index past the palette into black, so indices are looked up here. */
static void describe_palette(image_reader *reader, bool packed)
{
    png_state *state = reader->state;
    png_colorp palette = NULL;
    png_bytep alphas = NULL;
    int entries = 0;
    int alpha_count = 0;
    png_get_PLTE(state->png, state->info, &palette, &entries);
    png_get_tRNS(state->png, state->info, &alphas, &alpha_count, NULL);
    if (entries == 0) {
        png_error(state->png, "the palette is missing");
    }
    if (entries > 2) {
        note_dropped(reader, "palette indices");
    }
    state->palette_size = (uint32_t)entries;
    for (int i = 0; i < entries; i++) {
        state->palette[i][0] = palette[i].red;
        state->palette[i][1] = palette[i].green;
        state->palette[i][2] = palette[i].blue;
    }
    for (int i = 0; i < PNG_MAX_PALETTE_LENGTH; i++) {
        state->palette[i][3] = i < alpha_count ? alphas[i] : UINT8_MAX;
    }
    set_page_samples(reader, packed || alpha_count > 0 ? 4 : 3, UINT8_MAX, packed);
    if (!packed) {
        return;
    }
    bq_metadata *metadata = &reader->page.metadata;
    for (size_t channel = 0; channel < MAX_CHANNELS; channel++) {
        metadata->colours[0][channel] = state->palette[0][channel];
        metadata->colours[1][channel] = state->palette[1][channel];
    }
    if (colours_are_opaque(metadata)) {
        convert_colours(metadata, 3, UINT8_MAX);
    }
}

static void choose_samples(image_reader *reader)
{
    const png_state *state = reader->state;
    const uint32_t depth = png_get_bit_depth(state->png, state->info);
    const bool has_palette = png_get_color_type(state->png, state->info) == PNG_COLOR_TYPE_PALETTE;
    const bool expand = !has_palette && png_get_valid(state->png, state->info, PNG_INFO_tRNS) != 0;
    const bool packed = depth == 1 && !expand;
    const uint16_t probe = 1;
    if (depth == 16 && *(const uint8_t *)&probe == 1) {
        png_set_swap(state->png);
    }
    if (!has_palette && png_get_valid(state->png, state->info, PNG_INFO_PLTE) != 0) {
        note_dropped(reader, "other PNG chunks");
    }
    if (!packed) {
        (expand ? png_set_expand : png_set_packing)(state->png);
    }
    png_read_update_info(state->png, state->info);
    if (has_palette) {
        describe_palette(reader, packed);
    } else {
        const uint32_t bits = expand && depth < 8 ? 8 : depth;
        set_page_samples(reader, png_get_channels(state->png, state->info), (1U << bits) - 1, packed);
    }
}

/* Of a row as libpng gives it. */
static size_t stored_row_size(const image_reader *reader)
{
    const png_state *state = reader->state;
    const image_page *page = &reader->page;
    return state->palette_size != 0 && page->layout != BQ_LAYOUT_BITS ? page->width : page->row_size;
}

static bool read_interlaced(image_reader *reader, int passes)
{
    png_state *state = reader->state;
    const image_page *page = &reader->page;
    state->whole = allocate(page->height, stored_row_size(reader), state->why);
    if (state->whole == NULL) {
        return false;
    }
    for (int pass = 0; pass < passes; pass++) {
        for (size_t y = 0; y < page->height; y++) {
            png_read_row(state->png, state->whole + y * stored_row_size(reader), NULL);
        }
    }
    return true;
}

static bool read_header(image_reader *reader)
{
    png_state *state = reader->state;
    png_structp png = state->png;
    png_set_read_fn(png, reader, read_bytes);
    png_set_user_limits(png, PNG_UINT_31_MAX, PNG_UINT_31_MAX);
    /* By default a chunk may have 8 MB, which a profile or the pixels can pass. */
    const uint64_t largest_chunk = input_size(reader->input) + 2 * BQ_MAX_ICC_PROFILE_SIZE;
    png_set_chunk_malloc_max(png, largest_chunk < PNG_UINT_31_MAX ? (size_t)largest_chunk : PNG_UINT_31_MAX);
    /* By default a damaged tRNS or pHYs chunk is passed over. */
    png_set_crc_action(png, PNG_CRC_ERROR_QUIT, PNG_CRC_ERROR_QUIT);
    png_set_keep_unknown_chunks(png, PNG_HANDLE_CHUNK_NEVER, NULL, -1);
    /* Some builds of libpng know the animation chunks, and would keep them to themselves. */
    png_set_keep_unknown_chunks(png, PNG_HANDLE_CHUNK_NEVER, (png_const_bytep) "acTL\0fcTL\0fdAT", 3);
    png_set_read_user_chunk_fn(png, reader, on_chunk);
    if (input_is_seekable(reader->input)) {
        look_ahead_for_exif(reader);
    }
    png_read_info(png, state->info);
    state->orientation = reader->page.metadata.orientation;
    state->pixels_begun = true;

    const uint64_t height = png_get_image_height(png, state->info);
    if (!set_page_size(reader, png_get_image_width(png, state->info), height, state->why) ||
        !check_promise(reader, height * png_get_rowbytes(png, state->info) / DEFLATE_MAX_RATIO, state->why)) {
        return false;
    }
    const int passes = png_set_interlace_handling(png);
    choose_samples(reader);
    if (png_get_rowbytes(png, state->info) != stored_row_size(reader)) {
        return FAIL(state->why, "this kind of PNG is not supported");
    }
    return passes == 1 || read_interlaced(reader, passes);
}

static page_result next_page(image_reader *reader, failure *why)
{
    png_state *state = reader->state;
    state->why = why;
    if (state->png == NULL) {
        state->png = png_create_read_struct(PNG_LIBPNG_VER_STRING, reader, on_error, on_warning);
        state->info = png_create_info_struct(state->png);
    }
    if (state->info == NULL) {
        describe_lack_of_memory(why, "libpng's buffers");
        return PAGE_FAILED;
    }
    if (setjmp(png_jmpbuf(state->png))) {
        return PAGE_FAILED;
    }
    if (reader->pages_begun == 0) {
        return read_header(reader) ? PAGE_READY : PAGE_FAILED;
    }
    png_read_end(state->png, state->info);
    const uint8_t *rest = NULL;
    const size_t size = input_peek(reader->input, 4, &rest);
    if (recognise(rest, size)) {
        describe_failure(why, "a second PNG follows the first, and would be lost");
        return PAGE_FAILED;
    }
    if (size > 0) {
        note_dropped(reader, "data after the image");
    }
    return PAGE_NONE_LEFT;
}

static bool read_stored_row(image_reader *reader, uint8_t *row, failure *why)
{
    png_state *state = reader->state;
    if (state->whole != NULL) {
        const size_t size = stored_row_size(reader);
        memcpy(row, state->whole + state->next_row++ * size, size);
        return true;
    }
    state->why = why;
    if (setjmp(png_jmpbuf(state->png))) {
        return false;
    }
    /* libpng merges a partial last byte with what is there. */
    row[stored_row_size(reader) - 1] = 0;
    png_read_row(state->png, row, NULL);
    return true;
}

static bool check_indices(const image_reader *reader, const uint8_t *row, failure *why)
{
    const png_state *state = reader->state;
    const image_page *page = &reader->page;
    uint8_t largest = 0;
    if (page->layout != BQ_LAYOUT_BITS) {
        for (size_t x = 0; x < page->width; x++) {
            largest = row[x] > largest ? row[x] : largest;
        }
    } else if (state->palette_size == 1) {
        for (size_t x = 0; x < page->width; x++) {
            largest |= (uint8_t)packed_pixel(row, x);
        }
    }
    return largest < state->palette_size ||
           FAIL(why, "damaged PNG: a pixel has the index %u, and the palette ends at %u", largest,
                state->palette_size - 1);
}

/* In place, and therefore from the right. */
static void look_up_indices(const image_reader *reader, uint8_t *row)
{
    const png_state *state = reader->state;
    const bool is_opaque = reader->page.metadata.colour_channels == 3;
    for (size_t x = reader->page.width; x-- > 0;) {
        if (is_opaque) {
            memcpy(row + 3 * x, state->palette[row[x]], 3);
        } else {
            memcpy(row + 4 * x, state->palette[row[x]], 4);
        }
    }
}

static bool read_row(image_reader *reader, uint8_t *row, failure *why)
{
    const bool has_palette = ((const png_state *)reader->state)->palette_size != 0;
    if (!read_stored_row(reader, row, why) || (has_palette && !check_indices(reader, row, why))) {
        return false;
    }
    if (has_palette && reader->page.layout != BQ_LAYOUT_BITS) {
        look_up_indices(reader, row);
    }
    return true;
}

static void close_png(image_reader *reader)
{
    png_state *state = reader->state;
    png_destroy_read_struct(&state->png, &state->info, NULL);
    free(state->whole);
}

const source_format PNG_SOURCE = {.recognise = recognise,
                                  .origin = BQ_ORIGIN_PNG,
                                  .state_size = sizeof(png_state),
                                  .next_page = next_page,
                                  .read_row = read_row,
                                  .close = close_png};
