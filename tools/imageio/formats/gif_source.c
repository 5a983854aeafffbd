/* Reads GIF files of one frame through giflib. The file is read twice: first for its extensions, which may
 * follow the frame, and then for the pixels. An interlaced frame is held whole; any other streams. */
#include <gif_lib.h>
#include <stdlib.h>
#include <string.h>

#include "tools/imageio/formats/indices.h"
#include "tools/imageio/formats/source.h"
#include "tools/imageio/metadata/meaning.h"
#include "tools/imageio/streams/memory.h"

/* A code of 12 bits stands for up to 4096 pixels. */
enum { LZW_MAX_RATIO = 2731 };

typedef struct gif_state {
    GifFileType *gif;
    bool ran_short;
    int transparent;    /* an index, or NO_TRANSPARENT_COLOR */
    uint8_t *extension; /* the data of the one being read */
    size_t extension_size;
    size_t extension_room;
    uint8_t filler;   /* the index of the screen around the frame */
    uint8_t *indices; /* a row of the page */
    uint8_t *whole;   /* an interlaced frame */
    int next_row;
} gif_state;

static bool recognise(const uint8_t *start, size_t size)
{
    return size >= 6 && (memcmp(start, "GIF87a", 6) == 0 || memcmp(start, "GIF89a", 6) == 0);
}

static int read_bytes(GifFileType *gif, GifByteType *data, int size)
{
    const image_reader *reader = gif->UserData;
    const int count = (int)input_read(reader->input, data, (size_t)size);
    ((gif_state *)reader->state)->ran_short |= count < size;
    return count;
}

static void describe_error(const image_reader *reader, int code, failure *why)
{
    if (((const gif_state *)reader->state)->ran_short) {
        input_describe_shortfall(reader->input, why);
    } else if (code == D_GIF_ERR_NOT_ENOUGH_MEM || code == D_GIF_ERR_NO_SCRN_DSCR) {
        describe_lack_of_memory(why, "giflib's buffers");
    } else {
        describe_failure(why, "damaged GIF: %s",
                         code == D_GIF_ERR_WRONG_RECORD   ? "a block is of no known kind"
                         : code == D_GIF_ERR_EOF_TOO_SOON ? "its pixels end early"
                                                          : "its pixels cannot be decoded");
    }
}

/* Takes what a call of giflib returns. */
static bool check(const image_reader *reader, int result, failure *why)
{
    if (result == GIF_ERROR) {
        describe_error(reader, ((const gif_state *)reader->state)->gif->Error, why);
    }
    return result != GIF_ERROR;
}

static bool start_reading(image_reader *reader, failure *why)
{
    gif_state *state = reader->state;
    int code = 0;
    DGifCloseFile(state->gif, NULL);
    input_seek(reader->input, 0);
    state->gif = DGifOpen(reader, read_bytes, &code);
    if (state->gif == NULL) {
        describe_error(reader, code, why);
    }
    return state->gif != NULL;
}

static bool add_to_extension(image_reader *reader, const uint8_t *data, size_t size, failure *why)
{
    gif_state *state = reader->state;
    const size_t total = state->extension_size + size;
    if (!check_room_to_keep(reader, total, why)) {
        return false;
    }
    if (total > state->extension_room) {
        uint8_t *const grown = reallocate(state->extension, 2, total, why);
        if (grown == NULL) {
            return false;
        }
        state->extension = grown;
        state->extension_room = 2 * total;
    }
    memcpy(state->extension + state->extension_size, data, size);
    state->extension_size = total;
    return true;
}

/* Takes the transparent index, and tells whether the extension has more to say about a single frame. */
static bool take_control(gif_state *state, const GifByteType *block)
{
    GraphicsControlBlock control;
    if (block == NULL || DGifExtensionToGCB(block[0], block + 1, &control) == GIF_ERROR) {
        return true;
    }
    if (state->gif->ImageCount == 0) {
        state->transparent = control.TransparentColor;
    }
    return control.DelayTime != 0 || control.UserInputFlag;
}

/* An extension is a chain of sub-blocks, each a length and that many bytes. The lengths mean nothing in a
 * comment or a profile. In others they may, so there they are kept. */
static bool read_extension(image_reader *reader, bool is_wanted, failure *why)
{
    static const char PROFILE[] = "\vICCRGBG1012";
    gif_state *state = reader->state;
    int label = 0;
    GifByteType *block = NULL;
    if (!check(reader, DGifGetExtension(state->gif, &label, &block), why)) {
        return false;
    }
    /* Control applies to the next thing that is drawn. */
    if (label == PLAINTEXT_EXT_FUNC_CODE && state->gif->ImageCount == 0) {
        state->transparent = NO_TRANSPARENT_COLOR;
    }
    is_wanted &= label != GRAPHICS_EXT_FUNC_CODE || take_control(state, block);
    const bool is_profile = label == APPLICATION_EXT_FUNC_CODE && block != NULL &&
                            block[0] == (uint8_t)PROFILE[0] && memcmp(block, PROFILE, strlen(PROFILE)) == 0 &&
                            reader->page.metadata.icc_profile_size == 0;
    const size_t start = is_profile || label == COMMENT_EXT_FUNC_CODE;
    state->extension_size = 0;
    while (block != NULL) {
        if ((is_wanted && !add_to_extension(reader, block + start, block[0] + 1 - start, why)) ||
            !check(reader, DGifGetExtensionNext(state->gif, &block), why)) {
            return false;
        }
    }
    if (is_wanted && is_profile) {
        const size_t name_size = (size_t)PROFILE[0];
        return set_icc_profile(reader, state->extension + name_size, state->extension_size - name_size, why);
    }
    return !is_wanted || keep_item(reader,
                                   (metadata_item){SPACE_GIF, (uint32_t)label, 0,
                                                   (uint32_t)state->extension_size, state->extension},
                                   why);
}

/* Passes extensions, up to a frame or the end. */
static bool find_record(image_reader *reader, bool takes_items, GifRecordType *type, failure *why)
{
    const gif_state *state = reader->state;
    while (check(reader, DGifGetRecordType(state->gif, type), why)) {
        if (*type != EXTENSION_RECORD_TYPE) {
            return true;
        }
        if (!read_extension(reader, takes_items && reader->options.keeps_metadata, why)) {
            return false;
        }
    }
    return false;
}

static bool go_to_pixels(image_reader *reader, bool takes_items, failure *why)
{
    const gif_state *state = reader->state;
    GifRecordType type = UNDEFINED_RECORD_TYPE;
    return start_reading(reader, why) && find_record(reader, takes_items, &type, why) &&
           (type == IMAGE_DESC_RECORD_TYPE || FAIL(why, "the GIF has no image in it")) &&
           check(reader, DGifGetImageDesc(state->gif), why);
}

static bool survey(image_reader *reader, failure *why)
{
    gif_state *state = reader->state;
    state->transparent = NO_TRANSPARENT_COLOR;
    if (!go_to_pixels(reader, true, why)) {
        return false;
    }
    GifByteType *block = NULL;
    do {
        if (!check(reader, DGifGetCodeNext(state->gif, &block), why)) {
            return false;
        }
    } while (block != NULL);
    GifRecordType type = UNDEFINED_RECORD_TYPE;
    if (!find_record(reader, true, &type, why)) {
        return false;
    }
    if (type == IMAGE_DESC_RECORD_TYPE) {
        return FAIL(why, "an animated GIF is not supported: its later frames would be lost");
    }
    const uint8_t *rest = NULL;
    const size_t size = input_peek(reader->input, 6, &rest);
    if (size > 0) {
        note_dropped(reader, "data after the image");
    }
    return !recognise(rest, size) || FAIL(why, "a second GIF follows the first, and would be lost");
}

/* The page is the screen, or more if the frame sticks out of it. */
static bool take_size(image_reader *reader, failure *why)
{
    enum { SQUARE = 64, ASPECT_BIAS = 15 };
    const GifFileType *gif = ((const gif_state *)reader->state)->gif;
    const GifImageDesc *frame = &gif->Image;
    const int right = frame->Left + frame->Width;
    const int bottom = frame->Top + frame->Height;
    if (frame->Width == 0 || frame->Height == 0) {
        return FAIL(why, "the image has no pixels: its frame is %dx%d", frame->Width, frame->Height);
    }
    if (!set_page_size(reader, (uint64_t)(right > gif->SWidth ? right : gif->SWidth),
                       (uint64_t)(bottom > gif->SHeight ? bottom : gif->SHeight), why) ||
        !check_promise(reader, (uint64_t)frame->Width * (uint64_t)frame->Height / LZW_MAX_RATIO, why)) {
        return false;
    }
    if (reader->page.width != (uint32_t)frame->Width || reader->page.height != (uint32_t)frame->Height) {
        note_dropped(reader, "edges of the frame (the screen around it is filled in)");
    }
    if (gif->AspectByte != 0 && gif->AspectByte + ASPECT_BIAS != SQUARE) {
        reader->page.metadata.x_resolution = (bq_ratio){SQUARE, 1};
        reader->page.metadata.y_resolution = (bq_ratio){(uint32_t)gif->AspectByte + ASPECT_BIAS, 1};
    }
    return true;
}

static bool same_table(const ColorMapObject *left, const ColorMapObject *right)
{
    return left->ColorCount == right->ColorCount &&
           memcmp(left->Colors, right->Colors, (size_t)left->ColorCount * sizeof *left->Colors) == 0;
}

static bool take_palette(image_reader *reader, failure *why)
{
    gif_state *state = reader->state;
    const ColorMapObject *global = state->gif->SColorMap;
    const ColorMapObject *table = state->gif->Image.ColorMap != NULL ? state->gif->Image.ColorMap : global;
    if (table == NULL) {
        return FAIL(why, "a GIF without a colour table is not supported");
    }
    /* Some writers put the transparent index past the table, since it needs no colour. */
    const uint32_t size =
        (uint32_t)(state->transparent < table->ColorCount ? table->ColorCount : state->transparent + 1);
    const uint32_t channels = state->transparent != NO_TRANSPARENT_COLOR ? 4 : 3;
    set_page_samples(reader, 1, (1U << index_depth(size)) - 1, size == 2);
    uint16_t *entry = set_palette(reader, size, channels, UINT8_MAX, why);
    if (entry == NULL) {
        return false;
    }
    for (int i = 0; i < (int)size; i++, entry += channels) {
        const GifColorType colour = i < table->ColorCount ? table->Colors[i] : (GifColorType){0, 0, 0};
        const uint16_t samples[] = {colour.Red, colour.Green, colour.Blue,
                                    i == state->transparent ? 0 : UINT8_MAX};
        memcpy(entry, samples, channels * sizeof *entry);
    }
    const bool is_global = global != NULL && same_table(table, global);
    if (global != NULL && !is_global) {
        note_dropped(reader, "global colour table (the frame has its own)");
    }
    const uint8_t background = is_global && state->gif->SBackGroundColor < table->ColorCount
                                   ? (uint8_t)state->gif->SBackGroundColor
                                   : 0;
    state->filler = channels == 4 ? (uint8_t)state->transparent : background;
    /* The field cannot be left out, so 0 says nothing. PNG has a chunk of the same meaning. */
    return background == 0 ||
           keep_item(reader, (metadata_item){SPACE_PNG, CHUNK_KEY("bKGD"), BEFORE_PIXELS, 1, &background},
                     why);
}

static bool read_interlaced(image_reader *reader, failure *why)
{
    static const int FIRST_ROWS[] = {0, 4, 2, 1};
    static const int STEPS[] = {8, 8, 4, 2};
    gif_state *state = reader->state;
    const GifImageDesc *frame = &state->gif->Image;
    state->whole = allocate((size_t)frame->Height, (size_t)frame->Width, why);
    if (state->whole == NULL) {
        return false;
    }
    for (size_t pass = 0; pass < 4; pass++) {
        for (int y = FIRST_ROWS[pass]; y < frame->Height; y += STEPS[pass]) {
            uint8_t *const row = state->whole + (size_t)y * (size_t)frame->Width;
            if (!check(reader, DGifGetLine(state->gif, row, frame->Width), why)) {
                return false;
            }
        }
    }
    return true;
}

static bool begin_page(image_reader *reader, failure *why)
{
    gif_state *state = reader->state;
    if (!input_make_seekable(reader->input, why) || !survey(reader, why) ||
        !go_to_pixels(reader, false, why) || !take_size(reader, why) || !take_palette(reader, why)) {
        return false;
    }
    state->indices = allocate(1, reader->page.width, why);
    return state->indices != NULL && (!state->gif->Image.Interlace || read_interlaced(reader, why));
}

static page_result next_page(image_reader *reader, failure *why)
{
    return reader->pages_begun > 0 ? PAGE_NONE_LEFT : begin_page(reader, why) ? PAGE_READY : PAGE_FAILED;
}

static bool read_row(image_reader *reader, uint8_t *row, failure *why)
{
    gif_state *state = reader->state;
    const GifImageDesc *frame = &state->gif->Image;
    const int y = state->next_row++ - frame->Top;
    memset(state->indices, state->filler, reader->page.width);
    if (y >= 0 && y < frame->Height) {
        uint8_t *const target = state->indices + frame->Left;
        if (state->whole != NULL) {
            memcpy(target, state->whole + (size_t)y * (size_t)frame->Width, (size_t)frame->Width);
        } else if (!check(reader, DGifGetLine(state->gif, target, frame->Width), why)) {
            return false;
        }
    }
    return store_indices(&reader->page, state->indices, row, "GIF", why);
}

static void close_gif(image_reader *reader)
{
    gif_state *state = reader->state;
    DGifCloseFile(state->gif, NULL);
    free(state->extension);
    free(state->indices);
    free(state->whole);
}

const source_format GIF_SOURCE = {.recognise = recognise,
                                  .origin = BQ_ORIGIN_GIF,
                                  .state_size = sizeof(gif_state),
                                  .next_page = next_page,
                                  .read_row = read_row,
                                  .close = close_gif};
