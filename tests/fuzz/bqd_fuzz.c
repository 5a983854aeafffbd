/* Opens any bytes, with their checksum put right, as a dictionary. One that opens must code without loss. */
#include "codec/dictionary/dictionary.h"
#include "fuzz/target.h"
#include "tests/codec/support/coding.h"
#include "tests/codec/support/ragged_print.h"

/* Smooth, and with too many values for a palette. */
static void code_gradient(recipe how)
{
    uint8_t samples[16][3 * 24];
    for (uint32_t i = 0; i < sizeof samples; i++) {
        samples[i / 72][i % 72] = (uint8_t)(i % 72 * 2 + i / 72 * 5 + i * i % 7);
    }
    const bq_image image = {24, 16, BQ_LAYOUT_RGB_8, sizeof samples[0], &samples[0][0]};
    bq_buffer file = encode_picture(&image, how);
    bq_decoder *decoder = decoder_for(how);
    const bq_page *page = NULL;
    bq_image decoded = image;
    decoded.pixels = calloc(image.height, image.stride);
    assert_int_equal(bq_decoder_open_memory(decoder, file.data, file.size), BQ_OK);
    assert_int_equal(bq_decoder_next_page(decoder, &page), BQ_OK);
    assert_int_equal(bq_decoder_read_rows(decoder, &decoded), BQ_OK);
    assert_memory_equal(decoded.pixels, image.pixels, image.height * image.stride);
    free(decoded.pixels);
    bq_decoder_destroy(decoder);
    bq_buffer_free(&file);
}

/* Level 3 is slow under the sanitizers, so it gets a smaller page, and only one dictionary in eight. */
static void code_print(const bq_dictionary *dictionary)
{
    const bool is_slow = bq_dictionary_describe(dictionary)->id % 8 == 0;
    const recipe how = {.method = is_slow ? BQ_METHOD_LEVEL_3 : BQ_METHOD_LEVEL_2, .dictionary = dictionary};
    const bq_image page = is_slow ? make_ragged_print(107, 38, 1) : make_ragged_print(211, 115, 2);
    bq_buffer file = encode_picture(&page, how);
    assert_decodes_to(&file, (recipe){.method = how.method, .dictionary = dictionary, .plain = true}, &page);
    bq_buffer_free(&file);
    free(page.pixels);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    uint8_t *sealed = malloc(size + (size == 0));
    memcpy(sealed, data, size);
    if (size >= BQ_DICTIONARY_HEADER_BYTES) {
        bq_store_be32(sealed + BQ_DICTIONARY_ID_AT, bq_dictionary_id(sealed, size));
    }
    bq_dictionary *dictionary = NULL;
    if (bq_dictionary_open(sealed, size, 0, &dictionary) == BQ_OK) {
        const bq_image image = make_picture(PICTURE_BLOBS, 90, 50, 1);
        for (bq_method method = 0; (method = next_method(method)) != 0 && method <= BQ_METHOD_PAPER;) {
            const recipe how = {.method = method, .dictionary = dictionary};
            bq_image part = image;
            part.height =
                method == BQ_METHOD_LEVEL_3 ? 3 : image.height; /* it is slow under the sanitizers */
            bq_buffer file = encode_picture(&part, how);
            assert_decodes_to(&file, how, &part);
            bq_buffer_free(&file);
            if (method <= BQ_METHOD_LEVEL_3 && dictionary->arrays[BQ_ARRAY_TONE_PRIORS].size > 0) {
                code_gradient(how);
            }
        }
        free(image.pixels);
        code_print(dictionary);
    }
    bq_dictionary_close(dictionary);
    free(sealed);
    return 0;
}
