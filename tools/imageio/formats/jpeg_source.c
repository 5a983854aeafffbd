/* Reads JPEG files through libjpeg: grey, colour and CMYK, baseline or progressive. */
#include <inttypes.h>
#include <setjmp.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include <jpeglib.h>

#include <jerror.h>

#include "tools/imageio/formats/exif.h"
#include "tools/imageio/formats/source.h"
#include "tools/imageio/metadata/meaning.h"
#include "tools/imageio/streams/memory.h"

/* Huffman coding spends at least a bit on each 8x8 block; the margin is for subsampled components. Arithmetic
 * coding has no such floor. */
enum { MOST_PIXELS_PER_BYTE = 2048, MARKER_LIMIT = 0xffff, CMYK_CHANNELS = 4 };

/* Encoders write about ten. Thousands of tiny ones would keep the decoder busy for hours. */
enum { MAX_SCANS = 500 };

/* libjpeg keeps APP2 markers, for the ICC profile, and takes longer for each. A profile has up to 255. */
enum { MARKER_ICC = JPEG_APP0 + 2, MOST_ICC_MARKERS = 1024 };

typedef struct jpeg_state {
    struct jpeg_decompress_struct jpeg;
    struct jpeg_error_mgr errors;
    struct jpeg_source_mgr source;
    struct jpeg_progress_mgr progress;
    jmp_buf escape;
    failure *why; /* of the call in progress */
    uint8_t *cmyk_row;
    JSAMPROW target; /* of the row being decoded */
    uint32_t icc_markers;
    uint8_t buffer[1 << 14];
    uint8_t marker[MARKER_LIMIT];
} jpeg_state;

static bool recognise(const uint8_t *start, size_t size)
{
    return size >= 3 && memcmp(start, "\xff\xd8\xff", 3) == 0;
}

static jpeg_state *state_of(void *client_data)
{
    return ((image_reader *)client_data)->state;
}

/* libjpeg does not tell the size. Its one large request is for a file of several scans, all of whose
 * coefficients it holds. */
static void describe_refused_memory(const jpeg_state *state)
{
    const struct jpeg_decompress_struct *jpeg = &state->jpeg;
    if (jpeg->input_scan_number == 0 ||
        (!jpeg->progressive_mode && jpeg->comps_in_scan == jpeg->num_components)) {
        describe_lack_of_memory(state->why, "libjpeg's buffers");
        return;
    }
    uint64_t blocks = 0;
    for (int i = 0; i < jpeg->num_components; i++) {
        blocks += (uint64_t)jpeg->comp_info[i].width_in_blocks * jpeg->comp_info[i].height_in_blocks;
    }
    describe_lack_of_memory(state->why, "about %" PRIu64 " bytes", blocks * (uint64_t)sizeof(JBLOCK));
}

static void on_error(j_common_ptr jpeg)
{
    jpeg_state *state = state_of(jpeg->client_data);
    char message[JMSG_LENGTH_MAX];
    jpeg->err->format_message(jpeg, message);
    if (jpeg->err->msg_code == JERR_OUT_OF_MEMORY) {
        describe_refused_memory(state);
    } else {
        describe_failure(state->why, "invalid or unsupported JPEG: %s", message);
    }
    longjmp(state->escape, 1);
}

/* What libjpeg passes over without putting it in the header's list of markers, or NULL. */
static const char *kind_of_skipped_data(const image_reader *reader, int code)
{
    const jpeg_state *state = reader->state;
    const bool keeps_metadata = reader->options.keeps_metadata;
    const bool pixels_begun = state->jpeg.input_scan_number > 0;
    switch (code) {
    case JWRN_EXTRANEOUS_DATA:
        /* Some cameras pad their scans, but damage too can make a scan end early. */
        return pixels_begun ? "stray bytes after pixels (the JPEG may be damaged)" : NULL;
    case JTRC_MISC_MARKER:
        return keeps_metadata && (pixels_begun || state->icc_markers > MOST_ICC_MARKERS)
                   ? "other JPEG markers"
                   : NULL;
    case JTRC_APP0:
    case JTRC_APP14:
    case JTRC_JFIF_EXTENSION:
        return keeps_metadata ? "other JPEG markers" : NULL;
    case JTRC_JFIF_THUMBNAIL:
    case JTRC_THUMB_JPEG:
    case JTRC_THUMB_PALETTE:
    case JTRC_THUMB_RGB:
        return "attached pictures";
    default:
        return NULL;
    }
}

static void on_message(j_common_ptr jpeg, int level)
{
    const int code = jpeg->err->msg_code;
    jpeg_state *state = state_of(jpeg->client_data);
    if (code == JTRC_MISC_MARKER && ++state->icc_markers == MOST_ICC_MARKERS) {
        jpeg_save_markers(&state->jpeg, MARKER_ICC, 0);
    }
    const char *const skipped = kind_of_skipped_data(jpeg->client_data, code);
    if (skipped != NULL) {
        note_dropped(jpeg->client_data, skipped);
    }
    /* After most warnings libjpeg makes pixels up. These leave them alone, and cameras cause them. */
    if (level < 0 && code != JWRN_EXTRANEOUS_DATA && code != JWRN_JFIF_MAJOR && code != JWRN_ADOBE_XFORM &&
        code != JWRN_NOT_SEQUENTIAL && code != JWRN_BOGUS_ICC) {
        on_error(jpeg);
    }
}

static void on_progress(j_common_ptr jpeg)
{
    jpeg_state *state = state_of(jpeg->client_data);
    if (state->jpeg.input_scan_number > MAX_SCANS) {
        describe_failure(state->why, "the JPEG has more scans than the limit of %d", MAX_SCANS);
        longjmp(state->escape, 1);
    }
}

static void do_nothing(j_decompress_ptr jpeg)
{
    (void)jpeg;
}

static boolean fill_buffer(j_decompress_ptr jpeg)
{
    const image_reader *reader = jpeg->client_data;
    jpeg_state *state = reader->state;
    state->source.next_input_byte = state->buffer;
    state->source.bytes_in_buffer = input_read(reader->input, state->buffer, sizeof state->buffer);
    if (state->source.bytes_in_buffer == 0) {
        input_describe_shortfall(reader->input, state->why);
        longjmp(state->escape, 1);
    }
    return TRUE;
}

static void skip_bytes(j_decompress_ptr jpeg, long count)
{
    size_t left = count > 0 ? (size_t)count : 0;
    while (left > jpeg->src->bytes_in_buffer) {
        left -= jpeg->src->bytes_in_buffer;
        fill_buffer(jpeg);
    }
    jpeg->src->next_input_byte += left;
    jpeg->src->bytes_in_buffer -= left;
}

static void read_bytes(j_decompress_ptr jpeg, uint8_t *data, size_t size)
{
    for (size_t i = 0; i < size; i++) {
        if (jpeg->src->bytes_in_buffer == 0) {
            fill_buffer(jpeg);
        }
        data[i] = *jpeg->src->next_input_byte++;
        jpeg->src->bytes_in_buffer--;
    }
}

/* Gets comments, and the application markers that libjpeg has no use for. */
static boolean on_marker(j_decompress_ptr jpeg)
{
    image_reader *reader = jpeg->client_data;
    jpeg_state *state = reader->state;
    uint8_t head[2];
    read_bytes(jpeg, head, sizeof head);
    const uint32_t length = (uint32_t)head[0] << 8 | head[1]; /* it counts itself */
    const metadata_item item = {SPACE_JPEG, (uint32_t)jpeg->unread_marker, 0, length > 2 ? length - 2 : 0,
                                state->marker};
    read_bytes(jpeg, state->marker, item.size);
    /* A page's metadata is due before its rows. */
    const bool is_in_time = reader->pages_begun == 0;
    const byte_span exif = exif_of(&item);
    if (is_in_time && exif.data != NULL) {
        read_exif(exif.data, exif.size, &reader->page.metadata);
    }
    if (is_in_time && is_descriptive_marker(&item)) {
        if (!keep_item(reader, item, state->why)) {
            longjmp(state->escape, 1);
        }
    } else if (reader->options.keeps_metadata) {
        note_dropped(reader, item_kind(&item));
    }
    return TRUE;
}

static bool marker_starts(jpeg_saved_marker_ptr marker, const char *text)
{
    return marker->data_length > strlen(text) + 1 && memcmp(marker->data, text, strlen(text) + 1) == 0;
}

static void take_metadata(image_reader *reader, const struct jpeg_decompress_struct *jpeg)
{
    bq_metadata *metadata = &reader->page.metadata;
    /* A density of 1:1 with no unit is how JFIF says nothing. */
    if (jpeg->saw_JFIF_marker && jpeg->X_density != 0 && jpeg->Y_density != 0 &&
        (jpeg->density_unit != 0 || jpeg->X_density != jpeg->Y_density)) {
        metadata->x_resolution = (bq_ratio){jpeg->X_density, 1};
        metadata->y_resolution = (bq_ratio){jpeg->Y_density, 1};
        metadata->resolution_unit = jpeg->density_unit == 1   ? BQ_UNIT_INCH
                                    : jpeg->density_unit == 2 ? BQ_UNIT_CENTIMETRE
                                                              : BQ_UNIT_UNKNOWN;
    }
    for (jpeg_saved_marker_ptr marker = jpeg->marker_list; marker != NULL; marker = marker->next) {
        const bool is_profile = marker_starts(marker, "ICC_PROFILE");
        if (marker_starts(marker, "MPF")) {
            note_dropped(reader, "attached pictures");
        } else if (reader->options.keeps_metadata && (!is_profile || metadata->icc_profile_size == 0)) {
            note_dropped(reader, is_profile ? "ICC profile" : "other JPEG markers");
        }
    }
}

static bool take_icc_profile(image_reader *reader)
{
    jpeg_state *state = reader->state;
    JOCTET *profile = NULL;
    unsigned int size = 0;
    const bool done = !reader->options.keeps_metadata ||
                      !jpeg_read_icc_profile(&state->jpeg, &profile, &size) ||
                      set_icc_profile(reader, profile, size, state->why);
    free(profile);
    return done;
}

static bool read_header(image_reader *reader)
{
    jpeg_state *state = reader->state;
    struct jpeg_decompress_struct *jpeg = &state->jpeg;
    jpeg->err = jpeg_std_error(&state->errors);
    jpeg->client_data = reader;
    state->errors.error_exit = on_error;
    state->errors.emit_message = on_message;
    jpeg_create_decompress(jpeg);
    state->source = (struct jpeg_source_mgr){.init_source = do_nothing,
                                             .fill_input_buffer = fill_buffer,
                                             .skip_input_data = skip_bytes,
                                             .resync_to_restart = jpeg_resync_to_restart,
                                             .term_source = do_nothing};
    jpeg->src = &state->source;
    state->progress.progress_monitor = on_progress;
    jpeg->progress = &state->progress;
    jpeg_set_marker_processor(jpeg, JPEG_COM, on_marker);
    /* APP0 and APP14 are JFIF's and Adobe's, which libjpeg reads itself. */
    for (int i = 1; i <= 15; i++) {
        if (i != 14) {
            jpeg_set_marker_processor(jpeg, JPEG_APP0 + i, on_marker);
        }
    }
    jpeg_save_markers(jpeg, MARKER_ICC, reader->options.keeps_metadata ? MARKER_LIMIT : sizeof "ICC_PROFILE");
    jpeg_read_header(jpeg, TRUE);
    const uint64_t pixels = (uint64_t)jpeg->image_width * jpeg->image_height;
    if (!set_page_size(reader, jpeg->image_width, jpeg->image_height, state->why) ||
        !check_promise(reader, jpeg->arith_code ? 0 : pixels / MOST_PIXELS_PER_BYTE, state->why) ||
        !take_icc_profile(reader)) {
        return false;
    }
    take_metadata(reader, jpeg);
    if (jpeg->out_color_space == JCS_CMYK) {
        reader->page.converted_from = "CMYK";
        state->cmyk_row = allocate(jpeg->image_width, CMYK_CHANNELS, state->why);
        if (state->cmyk_row == NULL) {
            return false;
        }
    } else if (jpeg->out_color_space != JCS_GRAYSCALE && jpeg->out_color_space != JCS_RGB) {
        return FAIL(state->why, "a JPEG of %d components is not supported", jpeg->num_components);
    }
    set_page_samples(reader, jpeg->out_color_space == JCS_GRAYSCALE ? 1 : 3, UINT8_MAX, false);
    jpeg_start_decompress(jpeg);
    return true;
}

static page_result next_page(image_reader *reader, failure *why)
{
    jpeg_state *state = reader->state;
    state->why = why;
    if (setjmp(state->escape)) {
        return PAGE_FAILED;
    }
    if (reader->pages_begun == 0) {
        return read_header(reader) ? PAGE_READY : PAGE_FAILED;
    }
    jpeg_finish_decompress(&state->jpeg);
    const uint8_t *rest = NULL;
    if (state->source.bytes_in_buffer > 0 || input_peek(reader->input, 1, &rest) > 0) {
        note_dropped(reader, "data after the image");
    }
    return PAGE_NONE_LEFT;
}

/* Files with Adobe's marker store the light that an ink leaves; others store the ink. */
static void convert_cmyk(const uint8_t *cmyk, size_t width, bool adobe, uint8_t *rgb)
{
    const uint32_t flip = adobe ? 0 : UINT8_MAX;
    for (size_t x = 0; x < width; x++, cmyk += CMYK_CHANNELS) {
        for (size_t channel = 0; channel < 3; channel++) {
            *rgb++ = (uint8_t)(((cmyk[channel] ^ flip) * (cmyk[3] ^ flip) + UINT8_MAX / 2) / UINT8_MAX);
        }
    }
}

static bool decode_row(jpeg_state *state)
{
    if (setjmp(state->escape)) {
        return false;
    }
    jpeg_read_scanlines(&state->jpeg, &state->target, 1);
    return true;
}

static bool read_row(image_reader *reader, uint8_t *row, failure *why)
{
    jpeg_state *state = reader->state;
    state->why = why;
    state->target = state->cmyk_row != NULL ? state->cmyk_row : row;
    if (!decode_row(state)) {
        return false;
    }
    if (state->cmyk_row != NULL) {
        convert_cmyk(state->cmyk_row, reader->page.width, state->jpeg.saw_Adobe_marker, row);
    }
    return true;
}

static void close_jpeg(image_reader *reader)
{
    jpeg_state *state = reader->state;
    jpeg_destroy_decompress(&state->jpeg);
    free(state->cmyk_row);
}

const source_format JPEG_SOURCE = {.recognise = recognise,
                                   .origin = BQ_ORIGIN_JPEG,
                                   .state_size = sizeof(jpeg_state),
                                   .next_page = next_page,
                                   .read_row = read_row,
                                   .close = close_jpeg};
