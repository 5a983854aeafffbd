/* CharLS, lossless, for 8-bit grey and RGB. Colour goes line by line through HP's first transform, which
 * gives its smallest files. */
#include "tools/bench/codecs/contender.h"

#include <charls/charls.h>

static bool encode(const contexts *kept, const bq_image *image, memory_file *file)
{
    (void)kept;
    const bool is_colour = image->layout == BQ_LAYOUT_RGB_8;
    const charls_frame_info frame = {image->width, image->height, 8, is_colour ? 3 : 1};
    charls_jpegls_encoder *const encoder = charls_jpegls_encoder_create();
    const bool done =
        encoder != NULL && charls_jpegls_encoder_set_frame_info(encoder, &frame) == 0 &&
        (!is_colour ||
         (charls_jpegls_encoder_set_interleave_mode(encoder, CHARLS_INTERLEAVE_MODE_LINE) == 0 &&
          charls_jpegls_encoder_set_color_transformation(encoder, CHARLS_COLOR_TRANSFORMATION_HP1) == 0)) &&
        charls_jpegls_encoder_set_destination_buffer(encoder, file->data, file->capacity) == 0 &&
        charls_jpegls_encoder_encode_from_buffer(encoder, image->pixels, image->stride * image->height, 0) ==
            0 &&
        charls_jpegls_encoder_get_bytes_written(encoder, &file->size) == 0;
    charls_jpegls_encoder_destroy(encoder);
    return done;
}

static bool decode(const contexts *kept, memory_file *file, const bq_image *image)
{
    (void)kept;
    charls_jpegls_decoder *const decoder = charls_jpegls_decoder_create();
    const bool done =
        decoder != NULL && charls_jpegls_decoder_set_source_buffer(decoder, file->data, file->size) == 0 &&
        charls_jpegls_decoder_read_header(decoder) == 0 &&
        charls_jpegls_decoder_decode_to_buffer(decoder, image->pixels, image->stride * image->height, 0) == 0;
    charls_jpegls_decoder_destroy(decoder);
    return done;
}

const contender jpegls_contender = {.name = "jpeg-ls", .encode = encode, .decode = decode};
