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

/* Equal bytes pin the encoder across CPUs and compilers. If it improves, keep the old file for decoding. */
static void check_file(const char *name, const bq_image *image, recipe how)
{
    bq_buffer encoded = encode_picture(image, how);
    match_golden(name, &encoded, output_folder);
    assert_decodes_to(&encoded, how, image);
    bq_buffer_free(&encoded);
}

static void check(const char *stem, const bq_image *image, recipe how)
{
    char name[64];
    (void)snprintf(name, sizeof name, "%s-%s.bq", stem, bq_method_name(how.method));
    check_file(name, image, how);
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

static void refinement(void **state)
{
    (void)state;
    const bq_image image = make_picture(PICTURE_BLOBS, 150, 100, 5);
    set_pixel(&image, 147, 2, !pixel_of(&image, 147, 2));
    const allowed_loss loss = {.flips = BQ_ALL_PIXELS / 50, .specks = true, .passes = 3};
    check_file("refined.bq", &image,
               (recipe){.method = BQ_METHOD_SELECT_FAST, .tile_size = 128, .loss = loss});
    free(image.pixels);
}

int main(int argc, char **argv)
{
    output_folder = argc > 1 ? argv[1] : NULL;
    const struct CMUnitTest tests[] = {cmocka_unit_test(every_method),
                                       cmocka_unit_test(every_shipped_dictionary),
                                       cmocka_unit_test(refinement)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
