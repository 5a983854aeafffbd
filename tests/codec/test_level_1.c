/* Level 1's wavefront and dither coder, on tiles that the encoder would not give them too, and its choice of
 * coding. With a folder as its argument, this program writes its golden files there. */
#include "codec/methods/quadtree/quadtree.h"
#include "codec/methods/table.h"
#include "tests/codec/support/coding.h"

enum { PHOTO_DICTIONARY = 0, SHIPPED_FOR_PATCHES = 5, HALFTONE_SIDE = 272 };

static const char *output_folder;

static bq_tile_settings settings_for(bq_cpu cpu, const bq_dictionary *dictionary)
{
    return (bq_tile_settings){.method = BQ_METHOD_LEVEL_1, .cpu = cpu, .dictionary = dictionary};
}

/* With taps the dither coder, and without them the wavefront. Empty if that takes more than the raw pixels.
 */
static bq_buffer encode_as(const bq_tile_settings *settings, const bq_image *image, const bq_taps *taps)
{
    bq_workspace workspace = BQ_WORKSPACE_ON(NULL);
    bq_buffer coded = {0};
    bq_tile tile;
    assert_true(bq_start_tile(&tile, settings, &workspace, image, &coded));
    assert_true(bq_canvas_prepare(&tile.canvas, &workspace.canvas, image->width, image->height));
    const bool invert = image->height % 3 == 0;
    bq_canvas_load(&tile.canvas, settings->cpu, image, invert);
    assert_int_equal(taps != NULL ? BQ_RUN(settings->cpu, encode_dither)(&tile, taps)
                                  : BQ_RUN(settings->cpu, encode_wavefront)(&tile),
                     BQ_OK);
    if (invert && coded.size > 0) {
        coded.data[0] |= BQ_TILE_INVERTED;
    }
    bq_workspace_free(&workspace);
    return coded;
}

/* Decodes the first `rows` rows, from a copy with no more slack than a decoder is promised. */
static bq_status decode_rows(const bq_tile_settings *settings, const bq_buffer *coded, const bq_image *image,
                             uint32_t rows, bool *is_right)
{
    bq_workspace workspace = BQ_WORKSPACE_ON(NULL);
    const bq_buffer copy = {.data = calloc(coded->size + BQ_TILE_READ_SLACK, 1), .size = coded->size};
    assert_non_null(copy.data);
    memcpy(copy.data, coded->data, coded->size);
    const bq_image decoded = blank_picture(image->width, rows);
    const bq_status status = bq_decode_tile(
        settings, &workspace, (bq_rectangle){0, 0, image->width, image->height}, &copy, &decoded);
    *is_right = shows_part(image, &decoded, 0, 0);
    free(decoded.pixels);
    free(copy.data);
    bq_workspace_free(&workspace);
    return status;
}

static bq_taps random_taps(uint64_t *seed)
{
    bq_taps taps;
    for (size_t i = 0; i < BQ_TAPS; i++) {
        taps.offsets[i].right =
            (int32_t)random_below(seed, 2 * BQ_MAX_PICKED_SIDEWAYS + 1) - BQ_MAX_PICKED_SIDEWAYS;
        taps.offsets[i].up = 1 + (int32_t)random_below(seed, BQ_MARGIN_ROWS);
    }
    return taps;
}

static void both_builds_agree_on_any_tile(void **state)
{
    (void)state;
    uint64_t seed = 1;
    uint32_t kept[2] = {0};
    for (uint32_t round = 0; round < 16 * PICTURE_KINDS; round++) {
        const uint32_t width = round % 16 < 2 ? BQ_MAX_TILE_SIDE - round / 16 : 1 + random_below(&seed, 300);
        const uint32_t height = 1 + random_below(&seed, width > 300 ? 20 : 150);
        const bq_image image = make_picture((picture_kind)(round / 16), width, height, round);
        const bq_dictionary *const dictionary =
            bq_dictionary_shipped(random_below(&seed, SHIPPED_FOR_PATCHES));
        const bq_tile_settings builds[2] = {settings_for(BQ_CPU_PLAIN, dictionary),
                                            settings_for(bq_best_cpu(), dictionary)};
        const bq_taps taps = random_taps(&seed);
        bq_buffer coded[2];
        for (size_t i = 0; i < 2; i++) {
            coded[i] = encode_as(&builds[i], &image, round % 2 == 0 ? NULL : &taps);
            if (coded[i].size > 0) {
                bool is_right = false;
                const uint32_t rows = round % 4 < 2 ? height : 1 + random_below(&seed, height);
                assert_int_equal(decode_rows(&builds[i], &coded[i], &image, rows, &is_right), BQ_OK);
                assert_true(is_right);
                kept[round % 2]++;
            }
        }
        assert_same_bytes(&coded[0], &coded[1]);
        bq_buffer_free(&coded[0]);
        bq_buffer_free(&coded[1]);
        free(image.pixels);
    }
    assert_true(kept[0] > 100 && kept[1] > 80);
}

/* No checksum stands before the decoders here. The sanitizers watch their reads. */
static void damaged_tiles_are_mostly_refused(void **state)
{
    (void)state;
    uint64_t seed = 2;
    const bq_image image = make_picture(PICTURE_BLOBS, 150, 90, 2);
    uint32_t refused[2] = {0};
    for (uint32_t round = 0; round < 200; round++) {
        const bq_tile_settings settings = settings_for(round % 4 < 2 ? BQ_CPU_PLAIN : bq_best_cpu(),
                                                       bq_dictionary_shipped(PHOTO_DICTIONARY));
        const bq_taps taps = random_taps(&seed);
        bq_buffer coded = encode_as(&settings, &image, round % 2 == 0 ? NULL : &taps);
        assert_true(coded.size > 40);
        const uint32_t from = 1 + random_below(&seed, round % 3 == 0 ? 8 : (uint32_t)coded.size / 2);
        for (size_t i = from; i < coded.size; i++) {
            coded.data[i] = (uint8_t)(round % 5 == 0 ? UINT8_MAX : random_below(&seed, 256));
        }
        coded.size = round % 7 == 0 ? from : coded.size;
        bool is_right = false;
        refused[round % 2] +=
            decode_rows(&settings, &coded, &image, image.height, &is_right) == BQ_ERROR_DAMAGED;
        bq_buffer_free(&coded);
    }
    assert_true(refused[0] > 80 && refused[1] > 80);
    free(image.pixels);
}

/* A ramp under a screen of period 7, which no shipped table knows. */
static bq_image make_screened(uint32_t width, uint32_t height)
{
    const bq_image image = blank_picture(width, height);
    for (uint32_t i = 0; i < width * height; i++) {
        const uint32_t x = i % width;
        const uint32_t y = i / width;
        set_pixel(&image, x, y, (y % 7 * 7 + x % 7) * 19 % 49 < 10 + (x + 2 * y) / 40);
    }
    return image;
}

/* The same ramp, with each pixel's error passed on to the right and below. */
static bq_image make_diffused(void)
{
    const bq_image image = blank_picture(HALFTONE_SIDE, HALFTONE_SIDE);
    int32_t errors[HALFTONE_SIDE + 1] = {0};
    for (uint32_t i = 0; i < HALFTONE_SIDE * HALFTONE_SIDE; i++) {
        const uint32_t x = i % HALFTONE_SIDE;
        const int32_t wanted = (int32_t)(400 + x + 2 * (i / HALFTONE_SIDE)) + (errors[x] + errors[x + 1]) / 2;
        set_pixel(&image, x, i / HALFTONE_SIDE, wanted > 980);
        errors[x + 1] = wanted > 980 ? wanted - 1960 : wanted;
    }
    return image;
}

/* Flat areas of both colours, with a band of print and one of grain across them. */
static bq_image make_busy(void)
{
    const bq_image image = make_picture(PICTURE_BLOBS, 411, 300, 3);
    const bq_image bands[2] = {make_picture(PICTURE_GLYPHS, 411, 70, 1),
                               make_picture(PICTURE_GRAIN, 411, 13, 1)};
    for (size_t i = 0; i < 2; i++) {
        memcpy(image.pixels + (90 + 120 * i) * image.stride, bands[i].pixels, bands[i].height * image.stride);
        free(bands[i].pixels);
    }
    return image;
}

/* Frees the picture. */
static uint32_t chosen_kind(bq_image image)
{
    const bq_tile_settings settings = settings_for(bq_best_cpu(), bq_dictionary_shipped(PHOTO_DICTIONARY));
    bq_workspace workspace = BQ_WORKSPACE_ON(NULL);
    bq_buffer coded = {0};
    assert_int_equal(bq_encode_tile(&settings, &workspace, &image, &coded), BQ_OK);
    bool is_right = false;
    assert_int_equal(decode_rows(&settings, &coded, &image, image.height, &is_right), BQ_OK);
    assert_true(is_right);
    const uint32_t kind = coded.data[0] & ~(uint32_t)BQ_TILE_INVERTED;
    bq_buffer_free(&coded);
    bq_workspace_free(&workspace);
    free(image.pixels);
    return kind;
}

static void each_picture_gets_its_coding(void **state)
{
    (void)state;
    assert_int_equal(chosen_kind(make_picture(PICTURE_LINES, 200, 100, 1)), BQ_TILE_QUADTREE);
    assert_int_equal(chosen_kind(make_busy()), BQ_TILE_WAVEFRONT);
    assert_int_equal(chosen_kind(make_screened(HALFTONE_SIDE, HALFTONE_SIDE)), BQ_TILE_DITHER);
    assert_int_equal(chosen_kind(make_diffused()), BQ_TILE_DITHER);
    assert_int_equal(chosen_kind(make_picture(PICTURE_NOISE, 301, 250, 1)), BQ_TILE_RAW);
    const uint32_t small = chosen_kind(make_screened(128, 128));
    assert_true(small != BQ_TILE_DITHER && small != BQ_TILE_WAVEFRONT && small != BQ_TILE_QUADTREE);
}

static void add_region(void *sums, const bq_region *region)
{
    ((uint64_t *)sums)[0] += (uint64_t)region->width * region->height;
    ((uint64_t *)sums)[1] += region->bits;
}

static void the_wavefronts_regions_add_up(void **state)
{
    (void)state;
    const bq_image image = make_busy();
    uint64_t sums[2] = {0};
    bq_tile_settings settings = settings_for(bq_best_cpu(), bq_dictionary_shipped(PHOTO_DICTIONARY));
    bq_buffer coded = encode_as(&settings, &image, NULL);
    settings.observer = (bq_observer){.observe = add_region, .user = sums};
    bool is_right = false;
    assert_int_equal(decode_rows(&settings, &coded, &image, image.height, &is_right), BQ_OK);
    assert_true(is_right);
    assert_int_equal(sums[0], image.width * image.height);
    const size_t framing = 16; /* the kind, and the streams' sizes and padding */
    assert_in_range(sums[1] / 8, coded.size - framing, coded.size);
    bq_buffer_free(&coded);
    free(image.pixels);
}

static void check_golden(const char *name, bq_image image)
{
    const recipe how = {.method = BQ_METHOD_LEVEL_1, .dictionary = bq_dictionary_shipped(PHOTO_DICTIONARY)};
    bq_buffer encoded = encode_picture(&image, how);
    match_new_golden(name, &encoded, output_folder);
    assert_decodes_to(&encoded, how, &image);
    bq_buffer_free(&encoded);
    free(image.pixels);
}

static void golden_files(void **state)
{
    (void)state;
    check_golden("wavefront-level-1.bq", make_busy());
    check_golden("dither-level-1.bq", make_screened(283, 233));
}

int main(int argc, char **argv)
{
    output_folder = argc > 1 ? argv[1] : NULL;
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(both_builds_agree_on_any_tile), cmocka_unit_test(damaged_tiles_are_mostly_refused),
        cmocka_unit_test(each_picture_gets_its_coding), cmocka_unit_test(the_wavefronts_regions_add_up),
        cmocka_unit_test(golden_files)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
