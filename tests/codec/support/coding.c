#include "tests/codec/support/coding.h"

#include <stdio.h>

bq_method next_method(bq_method method)
{
    while (++method < BQ_METHOD_LIMIT) {
        if (bq_method_describe(method) != NULL && bq_method_describe(method)->codes_bilevel) {
            return method;
        }
    }
    return 0;
}

void configure_encoder(bq_encoder *encoder, recipe how)
{
    assert_int_equal(bq_encoder_set(encoder, BQ_OPTION_METHOD, how.method), BQ_OK);
    assert_int_equal(bq_encoder_set(encoder, BQ_OPTION_TILE_SIZE, how.tile_size), BQ_OK);
    assert_int_equal(bq_encoder_set(encoder, BQ_OPTION_THREADS, bq_max(how.threads, 1)), BQ_OK);
    assert_int_equal(bq_encoder_set(encoder, BQ_OPTION_PLAIN_KERNELS, how.plain), BQ_OK);
    assert_int_equal(bq_encoder_set(encoder, BQ_OPTION_MAX_FLIPS, how.loss.flips), BQ_OK);
    assert_int_equal(bq_encoder_set(encoder, BQ_OPTION_MAX_BYTES, how.loss.bytes), BQ_OK);
    assert_int_equal(bq_encoder_set(encoder, BQ_OPTION_REMOVE_SPECKS, how.loss.specks), BQ_OK);
    assert_int_equal(bq_encoder_set(encoder, BQ_OPTION_REFINE, how.loss.passes), BQ_OK);
    bq_encoder_set_dictionary(encoder, how.dictionary);
}

bq_encoder *encoder_for(recipe how)
{
    bq_encoder *encoder = bq_encoder_create();
    assert_non_null(encoder);
    configure_encoder(encoder, how);
    return encoder;
}

bq_decoder *decoder_for(recipe how)
{
    bq_decoder *decoder = bq_decoder_create();
    assert_non_null(decoder);
    assert_int_equal(bq_decoder_set(decoder, BQ_OPTION_THREADS, bq_max(how.threads, 1)), BQ_OK);
    assert_int_equal(bq_decoder_set(decoder, BQ_OPTION_PLAIN_KERNELS, how.plain), BQ_OK);
    bq_decoder_set_dictionary(decoder, how.dictionary);
    return decoder;
}

bq_buffer encode_picture(const bq_image *image, recipe how)
{
    bq_loss_report report;
    return encode_and_report(image, how, &report);
}

bq_buffer encode_and_report(const bq_image *image, recipe how, bq_loss_report *report)
{
    bq_encoder *encoder = encoder_for(how);
    const uint8_t *data = NULL;
    size_t size = 0;
    assert_int_equal(bq_encoder_encode(encoder, image, NULL, &data, &size), BQ_OK);
    *report = *bq_encoder_loss(encoder);
    bq_buffer file = {0};
    bq_put_bytes(&file, data, size);
    bq_encoder_destroy(encoder);
    return file;
}

bq_status decode_picture(bq_decoder *decoder, const uint8_t *data, size_t size, bq_image *image)
{
    *image = (bq_image){0};
    const bq_page *page = NULL;
    bq_status status = bq_decoder_open_memory(decoder, data, size);
    if (status != BQ_OK || (status = bq_decoder_next_page(decoder, &page)) != BQ_OK) {
        return status;
    }
    *image = blank_picture(page->width, page->height);
    status = bq_decoder_read_rows(decoder, image);
    while (status == BQ_OK) {
        status = bq_decoder_next_page(decoder, &page);
    }
    return status == BQ_END ? BQ_OK : status;
}

void assert_decodes_to(const bq_buffer *file, recipe how, const bq_image *expected)
{
    bq_decoder *decoder = decoder_for(how);
    bq_image decoded;
    const bq_status status = decode_picture(decoder, file->data, file->size, &decoded);
    if (status != BQ_OK || !same_pixels(expected, &decoded)) {
        fail_msg("%s, %u x %u, tile %u: %s", bq_method_name(how.method), expected->width, expected->height,
                 how.tile_size, status != BQ_OK ? bq_decoder_error(decoder) : "wrong pixels");
    }
    free(decoded.pixels);
    bq_decoder_destroy(decoder);
}

void assert_same_bytes(const bq_buffer *a, const bq_buffer *b)
{
    assert_int_equal(a->size, b->size);
    assert_true(a->size == 0 || memcmp(a->data, b->data, a->size) == 0);
}

bool append_to(void *buffer, const uint8_t *data, size_t size)
{
    bq_put_bytes(buffer, data, size);
    return !((bq_buffer *)buffer)->failed;
}

bq_buffer read_golden(const char *name)
{
    char path[4096];
    (void)snprintf(path, sizeof path, "%s/%s", GOLDEN_FOLDER, name);
    bq_buffer content = {0};
    FILE *file = fopen(path, "rb");
    if (file == NULL) {
        fail_msg("%s is missing", path);
        return content;
    }
    uint8_t piece[4096];
    for (size_t size; (size = fread(piece, 1, sizeof piece, file)) > 0;) {
        bq_put_bytes(&content, piece, size);
    }
    (void)fclose(file);
    return content;
}

bool append_rows(void *pixels, const bq_image *rows)
{
    return append_to(pixels, rows->pixels, rows->height * rows->stride);
}

static bq_buffer decode_golden(const bq_buffer *file)
{
    bq_dictionary *dictionary = open_golden_dictionary();
    bq_decoder *decoder = decoder_for((recipe){.dictionary = dictionary});
    bq_buffer pixels = {0};
    const bq_page *page = NULL;
    assert_int_equal(bq_decoder_open_memory(decoder, file->data, file->size), BQ_OK);
    assert_int_equal(bq_decoder_next_page(decoder, &page), BQ_OK);
    assert_int_equal(bq_decoder_push_rows(decoder, append_rows, &pixels), BQ_OK);
    assert_int_equal(bq_decoder_next_page(decoder, &page), BQ_END);
    bq_decoder_destroy(decoder);
    bq_dictionary_close(dictionary);
    return pixels;
}

void match_golden(const char *name, const bq_buffer *encoded, const char *folder)
{
    bq_buffer buffers[3] = {read_golden(name), decode_golden(encoded)};
    buffers[2] = decode_golden(&buffers[0]);
    assert_same_bytes(&buffers[1], &buffers[2]);
    for (size_t i = 0; i < BQ_COUNT_OF(buffers); i++) {
        bq_buffer_free(&buffers[i]);
    }
    match_new_golden(strrchr(name, '/') != NULL ? strrchr(name, '/') + 1 : name, encoded, folder);
}

void match_new_golden(const char *name, const bq_buffer *encoded, const char *folder)
{
    match_golden_in("version-2", name, encoded, folder);
}

void match_golden_in(const char *subfolder, const char *name, const bq_buffer *encoded, const char *folder)
{
    char path[4096];
    if (folder == NULL) {
        (void)snprintf(path, sizeof path, "%s/%s", subfolder, name);
        bq_buffer golden = read_golden(path);
        assert_same_bytes(&golden, encoded);
        bq_buffer_free(&golden);
        return;
    }
    (void)snprintf(path, sizeof path, "%s/%s", folder, name);
    FILE *file = fopen(path, "wb");
    assert_true(file != NULL && fwrite(encoded->data, 1, encoded->size, file) == encoded->size &&
                fclose(file) == 0);
}

bq_dictionary *open_golden_dictionary(void)
{
    bq_buffer file = read_golden("small.bqd");
    bq_dictionary *dictionary = NULL;
    assert_int_equal(bq_dictionary_open(file.data, file.size, 0, &dictionary), BQ_OK);
    bq_buffer_free(&file);
    return dictionary;
}
