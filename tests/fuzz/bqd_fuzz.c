/* Opens any bytes, with their checksum put right, as a dictionary. One that opens must code without loss. */
#include "codec/dictionary/dictionary.h"
#include "codec/dictionary/format.h"
#include "fuzz/target.h"
#include "tests/codec/support/coding.h"
#include "tests/codec/support/ragged_print.h"
#include "tests/codec/support/stack.h"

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

static void code_stack(recipe how)
{
    stack made = paint_stack("3323", 30, 18, BQ_LAYOUT_GREY_8);
    encode_stack(&made, how, made.count);
    how.plain = true;
    bq_decoder *decoder = decoder_for(how);
    assert_int_equal(bq_decoder_open_memory(decoder, made.file.data, made.file.size), BQ_OK);
    for (uint32_t i = 0; i < made.count; i++) {
        const bq_page *page = NULL;
        assert_int_equal(bq_decoder_next_page(decoder, &page), BQ_OK);
        assert_int_equal(read_slice(decoder, &made.pages[i]), BQ_OK);
    }
    bq_decoder_destroy(decoder);
    free_stack(&made);
}

/* Label models are so large that a mutation would hardly ever hit a byte that matters. So if their section
 * holds just a few whole groups of weights, it is repeated up to its proper size. */
static bq_buffer with_whole_label_models(const uint8_t *data, size_t size)
{
    enum { GROUP_BYTES = 33 };
    bq_buffer file = {0};
    size_t copied = 0;
    bq_parser rest = {data, size, false};
    bq_get_bytes(&rest, BQ_DICTIONARY_HEADER_BYTES);
    while (!rest.failed && rest.left > 0 && copied == 0) {
        const uint32_t tag = bq_get_varint(&rest);
        const size_t start = size - rest.left;
        const bq_parser section = bq_get_section(&rest);
        if (!rest.failed && tag == BQ_SECTION_LABEL_PRIORS && section.left > 0 &&
            section.left % GROUP_BYTES == 0) {
            bq_put_bytes(&file, data, start);
            bq_put_varint(&file, BQ_LABEL_PRIORS_SIZE);
            for (size_t at = 0; at < BQ_LABEL_PRIORS_SIZE; at += section.left) {
                bq_put_bytes(&file, section.next,
                             bq_min((uint32_t)section.left, (uint32_t)(BQ_LABEL_PRIORS_SIZE - at)));
            }
            copied = size - rest.left;
        }
    }
    bq_put_bytes(&file, data + copied, size - copied);
    return file;
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    bq_buffer whole = with_whole_label_models(data, size);
    size = whole.size;
    uint8_t *sealed = malloc(size + (size == 0));
    memcpy(sealed, size > 0 ? whole.data : data, size);
    bq_buffer_free(&whole);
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
            if (method <= BQ_METHOD_LEVEL_3 && dictionary->info.has_labels) {
                code_stack(how);
            }
        }
        free(image.pixels);
        code_print(dictionary);
    }
    bq_dictionary_close(dictionary);
    free(sealed);
    return 0;
}
