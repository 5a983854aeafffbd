/* The files in golden/ pin the format: whatever a release wrote, every later one must read. Never change or
 * remove one. Run with a folder as its argument, this program writes the files there instead, to add a new
 * method's. */
#include "tests/codec/support/coding.h"

#include <stdio.h>

static const char *output_folder;

/* Six tiles of 128, which between them take most of the codings that a method has. */
static bq_image make_patchwork(void)
{
    static const picture_kind kinds[] = {PICTURE_BLOBS,  PICTURE_DITHER, PICTURE_NOISE,
                                         PICTURE_GLYPHS, PICTURE_GRAIN,  PICTURE_BLACK};
    const bq_image image = blank_picture(256 + 13, 128 + 59);
    for (uint32_t tile = 0; tile < BQ_COUNT_OF(kinds); tile++) {
        const bq_image part = make_picture(kinds[tile], 128, 128, tile);
        for (uint32_t i = 0; i < 128 * 128; i++) {
            set_pixel(&image, tile % 3 * 128 + i % 128, tile / 3 * 128 + i / 128,
                      pixel_of(&part, i % 128, i / 128));
        }
        free(part.pixels);
    }
    return image;
}

static void check(const char *stem, const bq_image *image, recipe how)
{
    char name[4096];
    (void)snprintf(name, sizeof name, "%s/%s-%s.bq", output_folder != NULL ? output_folder : ".", stem,
                   bq_method_name(how.method));
    bq_buffer encoded = encode_picture(image, how);
    if (output_folder != NULL) {
        FILE *file = fopen(name, "wb");
        assert_true(file != NULL && fwrite(encoded.data, 1, encoded.size, file) == encoded.size &&
                    fclose(file) == 0);
    } else {
        bq_buffer golden = read_golden(name);
        assert_decodes_to(&golden, how, image);
        /* This pins the encoder across CPUs and compilers. If it improves, keep the old file for decoding. */
        assert_same_bytes(&golden, &encoded);
        bq_buffer_free(&golden);
    }
    bq_buffer_free(&encoded);
}

static void every_method(void **state)
{
    (void)state;
    bq_dictionary *dictionary = open_golden_dictionary();
    const bq_image image = make_patchwork();
    for (bq_method method = 0; (method = next_method(method)) != 0;) {
        check("patchwork", &image, (recipe){.method = method, .tile_size = 128, .dictionary = dictionary});
    }
    free(image.pixels);
    bq_dictionary_close(dictionary);
}

/* A file names its dictionary by a checksum of the content, so these fail if a shipped one changes or goes.
 */
static void every_shipped_dictionary(void **state)
{
    (void)state;
    static const char *const names[] = {"photo", "scan", "mask", "slice", "halftone"};
    const bq_image image = make_picture(PICTURE_BLOBS, 601, 70, 11);
    for (uint32_t i = 0; i < BQ_COUNT_OF(names); i++) {
        assert_string_equal(bq_dictionary_describe(bq_dictionary_shipped(i))->name, names[i]);
        for (bq_method method = 0; (method = next_method(method)) != 0 && method <= BQ_METHOD_PAPER;) {
            check(names[i], &image, (recipe){.method = method, .dictionary = bq_dictionary_shipped(i)});
        }
    }
    free(image.pixels);
}

int main(int argc, char **argv)
{
    output_folder = argc > 1 ? argv[1] : NULL;
    const struct CMUnitTest tests[] = {cmocka_unit_test(every_method),
                                       cmocka_unit_test(every_shipped_dictionary)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
