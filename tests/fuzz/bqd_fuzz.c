/* Opens any bytes, with their checksum put right, as a dictionary. One that opens must code without loss. */
#include "codec/dictionary/format.h"
#include "fuzz/target.h"
#include "tests/codec/support/coding.h"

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
            bq_buffer file = encode_picture(&image, how);
            assert_decodes_to(&file, how, &image);
            bq_buffer_free(&file);
        }
        free(image.pixels);
    }
    bq_dictionary_close(dictionary);
    free(sealed);
    return 0;
}
