/* Lossy coding keeps its bounds and safeguards, and refinement ends at the original. */
#include "codec/methods/lossy/flips.h"
#include "tests/codec/support/coding.h"
#include "tests/codec/support/print.h"

static const uint64_t PERCENT = BQ_ALL_PIXELS / 100;

static bq_status decode_passes(const bq_buffer *file, size_t size, uint32_t passes, bq_image *image)
{
    bq_decoder *decoder = decoder_for((recipe){.threads = 2});
    assert_int_equal(bq_decoder_set(decoder, BQ_OPTION_PASSES, passes), BQ_OK);
    const bq_status status = decode_picture(decoder, file->data, size, image);
    bq_decoder_destroy(decoder);
    return status;
}

static bq_page first_page(const bq_buffer *file)
{
    bq_decoder *decoder = decoder_for((recipe){0});
    const bq_page *page = NULL;
    assert_int_equal(bq_decoder_open_memory(decoder, file->data, file->size), BQ_OK);
    assert_int_equal(bq_decoder_next_page(decoder, &page), BQ_OK);
    const bq_page copy = *page;
    bq_decoder_destroy(decoder);
    return copy;
}

static uint64_t count_errors(const bq_image *a, const bq_image *b)
{
    uint64_t errors = 0;
    for (uint32_t i = 0; i < a->width * a->height; i++) {
        errors += pixel_of(a, i % a->width, i / a->width) != pixel_of(b, i % a->width, i / a->width);
    }
    return errors;
}

/* Flood fill, from 1 up, of both colours. Diagonal pixels are connected if they have the colour `diagonal`.
 */
static uint32_t *label(const bq_image *image, bool diagonal, uint32_t *count)
{
    const uint32_t width = image->width;
    uint32_t *labels = calloc((size_t)width * image->height, sizeof *labels);
    uint32_t *stack = malloc((size_t)width * image->height * sizeof *stack);
    *count = 0;
    for (uint32_t seed = 0; seed < width * image->height; seed++) {
        const bool colour = pixel_of(image, seed % width, seed / width);
        size_t top = 0;
        if (labels[seed] == 0) {
            labels[stack[top++] = seed] = ++*count;
        }
        while (top > 0) {
            const uint32_t at = stack[--top];
            for (uint32_t i = 0; i < 9; i++) {
                const uint32_t x = at % width + i % 3 - 1;
                const uint32_t y = at / width + i / 3 - 1;
                if (x < width && y < image->height && (i % 2 == 1 || colour == diagonal) &&
                    labels[y * width + x] == 0 && pixel_of(image, x, y) == colour) {
                    labels[stack[top++] = y * width + x] = *count;
                }
            }
        }
    }
    free(stack);
    return labels;
}

/* The unchanged pixels must pair the regions of the two images off one to one. */
static void assert_same_regions(const bq_image *before, const bq_image *after, bool diagonal)
{
    uint32_t counts[2];
    uint32_t *labels[2] = {label(before, diagonal, &counts[0]), label(after, diagonal, &counts[1])};
    assert_int_equal(counts[0], counts[1]);
    for (size_t from = 0; from < 2; from++) {
        uint32_t *partners = calloc(counts[0] + 1, sizeof *partners);
        uint32_t paired = 0;
        for (uint32_t i = 0; i < before->width * before->height; i++) {
            if (pixel_of(before, i % before->width, i / before->width) ==
                pixel_of(after, i % before->width, i / before->width)) {
                uint32_t *partner = &partners[labels[from][i]];
                assert_true(*partner == 0 || *partner == labels[1 - from][i]);
                paired += *partner == 0;
                *partner = labels[1 - from][i];
            }
        }
        assert_int_equal(paired, counts[0]);
        free(partners);
    }
    free(labels[0]);
    free(labels[1]);
}

static bool has_side_of(const bq_image *image, uint32_t x, uint32_t y, bool colour)
{
    return pixel_of(image, x - 1, y) == colour || pixel_of(image, x + 1, y) == colour ||
           pixel_of(image, x, y - 1) == colour || pixel_of(image, x, y + 1) == colour;
}

static void assert_safeguards(const bq_image *before, const bq_image *after)
{
    assert_same_regions(before, after, true);
    assert_same_regions(before, after, false);
    for (uint32_t i = 0; i < before->width * before->height; i++) {
        const uint32_t x = i % before->width;
        const uint32_t y = i / before->width;
        const bool was = pixel_of(before, x, y);
        if (was != pixel_of(after, x, y)) {
            assert_true(x > 0 && y > 0 && x + 1 < before->width && y + 1 < before->height);
            assert_true(has_side_of(before, x, y, !was) && has_side_of(after, x, y, was));
        }
    }
}

static void flips_keep_their_bound_and_the_safeguards(void **state)
{
    (void)state;
    uint64_t random = 1;
    uint64_t flipped = 0;
    for (uint32_t i = 0; i < 5 * PICTURE_KINDS; i++) {
        const uint32_t width = 1 + random_below(&random, 200);
        const bq_image image = make_picture(i % PICTURE_KINDS, width, 1 + random_below(&random, 150), i);
        const uint64_t share = i % 2 == 0 ? BQ_ALL_PIXELS : PERCENT / 4;
        const recipe how = {.method = 2, .tile_size = i % 4 == 0 ? 64 : 0, .loss.flips = share};
        bq_loss_report report;
        bq_buffer file = encode_and_report(&image, how, &report);
        bq_image decoded;
        assert_int_equal(decode_passes(&file, file.size, BQ_ALL_PASSES, &decoded), BQ_OK);
        assert_int_equal(count_errors(&image, &decoded), report.flipped_pixels);
        assert_int_equal(first_page(&file).flipped_pixels, report.flipped_pixels);
        assert_true(report.flipped_pixels * BQ_ALL_PIXELS <= share * image.width * image.height);
        assert_int_equal(report.lossy_size, file.size);
        assert_true(report.flipped_pixels == 0 ? file.size == report.lossless_size
                                               : file.size < report.lossless_size);
        assert_safeguards(&image, &decoded);
        flipped += report.flipped_pixels;
        free(decoded.pixels);
        free(image.pixels);
        bq_buffer_free(&file);
    }
    assert_true(flipped > 0);
}

/* On rough pictures too, whose flips the encoder might drop for saving nothing. */
static void the_safeguards_hold_after_any_number_of_flips(void **state)
{
    (void)state;
    size_t total = 0;
    for (uint32_t i = 0; i < 4 * PICTURE_KINDS; i++) {
        const bq_image image = make_picture(i % PICTURE_KINDS, 150 + i, 120, i);
        const bq_image grain = make_picture(PICTURE_GRAIN, 150 + i, 120, 100 + i);
        for (size_t at = 0; i >= PICTURE_KINDS && at < image.stride * image.height; at++) {
            image.pixels[at] ^= grain.pixels[at] & (image.pixels[at] ^ image.pixels[at] >> 1);
        }
        bq_pool memory = {0};
        const bq_bitmap page = bq_make_bitmap(&memory, image.width, image.height);
        bq_buffer flips = {0};
        bq_load_bitmap(&page, &image);
        const bq_tiling tiling = {&(bq_tile_settings){.method = BQ_METHOD_LEVEL_1}, NULL, 1024, 1024};
        assert_true(bq_flip_pixels(&page, &tiling, (bq_flip_limits){UINT32_MAX, false, true, false}, &flips,
                                   &(bool){false}));
        const bq_image flipped = bq_bitmap_image(&page);
        const size_t count = flips.size / sizeof(bq_point);
        for (size_t left = count; left > 0; left--) {
            if ((count - left) % (count / 3 + 1) == 0) {
                assert_safeguards(&image, &flipped);
            }
            bq_flip_pixel(&page, ((const bq_point *)flips.data)[left - 1]);
        }
        assert_true(same_pixels(&image, &flipped));
        total += count;
        bq_pool_free(&memory);
        bq_buffer_free(&flips);
        free(image.pixels);
        free(grain.pixels);
    }
    assert_in_range(total, 3000, SIZE_MAX);
}

/* With letters that are wider than a slice, and letters that the edges of the tiles cut. */
static void print_keeps_the_safeguards(void **state)
{
    (void)state;
    for (uint32_t i = 0; i < 8; i++) {
        const uint32_t size = i % 4 < 2 ? 18 : 40;
        const bq_image image = print_page((typeface){6, size, 3}, 700, 400, i);
        recipe how = {.method = i == 5 ? BQ_METHOD_LEVEL_3 : BQ_METHOD_LEVEL_2,
                      .tile_size = i % 3 == 0 ? 256 : 0,
                      .loss.flips = i < 4 ? BQ_ALL_PIXELS : PERCENT / 4};
        bq_loss_report report;
        bq_buffer file = encode_and_report(&image, how, &report);
        /* On the larger letters, all flips may be dropped. */
        assert_true(report.flipped_pixels == 0 ? size > 18 && file.size == report.lossless_size
                                               : file.size < report.lossless_size);
        bq_image decoded;
        assert_int_equal(decode_passes(&file, file.size, BQ_ALL_PASSES, &decoded), BQ_OK);
        assert_int_equal(count_errors(&image, &decoded), report.flipped_pixels);
        assert_safeguards(&image, &decoded);
        how.threads = 3;
        how.plain = true;
        bq_buffer again = encode_picture(&image, how);
        assert_same_bytes(&file, &again);
        bq_buffer_free(&again);
        bq_buffer_free(&file);
        free(decoded.pixels);
        free(image.pixels);
    }
}

/* These letters are ragged all round, but only the few that the page's edges cut have no copy. */
static void exact_copies_are_left_alone(void **state)
{
    (void)state;
    const typeface face = {6, 18, 0};
    const bq_image image = print_page(face, 700, 400, 1);
    for (bq_method method = BQ_METHOD_LEVEL_2; method <= BQ_METHOD_LEVEL_3; method++) {
        /* There are no specks, but asking for their removal keeps flips that save nothing. */
        bq_buffer file =
            encode_picture(&image, (recipe){.method = method, .loss = {.flips = PERCENT, .specks = true}});
        bq_image decoded;
        assert_int_equal(decode_passes(&file, file.size, 0, &decoded), BQ_OK);
        for (uint32_t y = face.size; y < image.height - face.size; y++) {
            for (uint32_t x = 2 * face.size; x < image.width - 2 * face.size; x++) {
                assert_int_equal(pixel_of(&image, x, y), pixel_of(&decoded, x, y));
            }
        }
        bq_buffer_free(&file);
        free(decoded.pixels);
    }
    free(image.pixels);
}

static void every_method_gains(void **state)
{
    (void)state;
    const bq_image image = make_picture(PICTURE_BLOBS, 300, 200, 2);
    for (bq_method method = 0; (method = next_method(method)) != 0;) {
        bq_loss_report report;
        bq_buffer lossless = encode_picture(&image, (recipe){.method = method});
        bq_buffer file =
            encode_and_report(&image, (recipe){.method = method, .loss.flips = PERCENT}, &report);
        assert_int_equal(report.lossless_size, lossless.size);
        assert_true(file.size < lossless.size);
        bq_buffer_free(&file);
        bq_buffer_free(&lossless);
    }
    free(image.pixels);
}

static void a_byte_limit_is_met_closely_or_refused_with_the_least_size(void **state)
{
    (void)state;
    const bq_image image = make_picture(PICTURE_BLOBS, 400, 300, 3);
    for (uint32_t tile_size = 0; tile_size <= 256; tile_size += 256) {
        recipe how = {.method = BQ_METHOD_LEVEL_2, .tile_size = tile_size, .loss.bytes = 20};
        bq_encoder *encoder = encoder_for(how);
        const uint8_t *data = NULL;
        size_t size = 0;
        assert_int_equal(bq_encoder_encode(encoder, &image, NULL, &data, &size), BQ_ERROR_LIMIT);
        const uint64_t least = strtoull(strrchr(bq_encoder_error(encoder), ' '), NULL, 10);
        const uint64_t lossless = bq_encoder_loss(encoder)->lossless_size;
        bq_encoder_destroy(encoder);
        for (uint64_t step = 0; step <= 6; step++) {
            const uint64_t limit = least + (lossless - least) * step / 6;
            how.loss.bytes = limit;
            bq_loss_report report;
            bq_buffer file = encode_and_report(&image, how, &report);
            assert_in_range(file.size, limit - limit * 3 / 100, limit);
            assert_int_equal(report.flipped_pixels == 0, step == 6);
            bq_buffer_free(&file);
        }
    }
    free(image.pixels);
}

static void specks_go_only_on_request(void **state)
{
    (void)state;
    const bq_image image = blank_picture(40, 30);
    const bq_image cleaned = blank_picture(40, 30);
    for (uint32_t i = 0; i < 2; i++) {
        set_pixel(&image, 20 + i, 20 + i, true);
        set_pixel(&cleaned, 20 + i, 20 + i, true);
    }
    set_pixel(&image, 7, 9, true);
    for (uint32_t specks = 0; specks < 2; specks++) {
        const recipe how = {.method = 2, .loss = {.flips = specks ? 0 : BQ_ALL_PIXELS, .specks = specks}};
        bq_buffer file = encode_picture(&image, how);
        assert_decodes_to(&file, how, specks ? &cleaned : &image);
        bq_buffer_free(&file);
    }
    free(image.pixels);
    free(cleaned.pixels);
}

static void check_passes(const bq_image *image, const bq_buffer *file, uint32_t passes, uint64_t errors)
{
    const bq_page page = first_page(file);
    assert_int_equal(page.passes, passes);
    assert_int_equal(page.pass_ends[passes] + (page.tile_width < page.width ? 16 : 0), file->size);
    for (uint32_t pass = 0; pass <= passes; pass++) {
        bq_image decoded;
        assert_int_equal(decode_passes(file, page.pass_ends[pass], pass, &decoded), BQ_OK);
        const uint64_t left = count_errors(image, &decoded);
        assert_true(pass == 0 ? left == errors : left <= errors);
        errors = left;
        free(decoded.pixels);
        assert_int_equal(decode_passes(file, page.pass_ends[pass], BQ_ALL_PASSES, &decoded),
                         page.pass_ends[pass] < file->size ? BQ_ERROR_TRUNCATED : BQ_OK);
        free(decoded.pixels);
        assert_int_equal(decode_passes(file, page.pass_ends[pass] - 1, pass, &decoded), BQ_ERROR_TRUNCATED);
        free(decoded.pixels);
    }
    assert_int_equal(errors, 0);
    bq_buffer longer = {0};
    bq_put_bytes(&longer, file->data, file->size);
    bq_put_number(&longer, 0, 1);
    bq_image decoded;
    assert_int_equal(decode_passes(&longer, longer.size, 0, &decoded), BQ_ERROR_DAMAGED);
    free(decoded.pixels);
    bq_buffer_free(&longer);
}

static void errors_fall_to_zero_and_a_file_can_be_cut_after_any_pass(void **state)
{
    (void)state;
    for (uint32_t passes = 1; passes <= BQ_MAX_PASSES; passes++) {
        const bq_image image =
            make_picture(passes % 3 == 0 ? PICTURE_GRAIN : PICTURE_BLOBS, 170 + passes, 140, passes);
        const recipe how = {.method = 1 + passes % 2,
                            .tile_size = passes % 4 < 2 ? 64 : 0,
                            .threads = 2,
                            .loss = {.flips = 4 * PERCENT, .specks = passes % 3 == 0, .passes = passes}};
        bq_loss_report report;
        bq_buffer file = encode_and_report(&image, how, &report);
        check_passes(&image, &file, passes, report.flipped_pixels);
        assert_int_equal(first_page(&file).pass_ends[0], report.lossy_size);
        bq_decoder *decoder = decoder_for(how);
        const bq_page *page = NULL;
        const bq_image crop = blank_picture(90, 1);
        assert_int_equal(bq_decoder_open_memory(decoder, file.data, file.size), BQ_OK);
        assert_int_equal(bq_decoder_next_page(decoder, &page), BQ_OK);
        assert_int_equal(bq_decoder_crop(decoder, 67, 70, 90, 65), BQ_OK);
        for (uint32_t y = 70; y < 135; y++) {
            assert_true(bq_decoder_read_rows(decoder, &crop) == BQ_OK && shows_part(&image, &crop, 67, y));
        }
        assert_int_equal(bq_decoder_next_page(decoder, &page), BQ_END);
        bq_decoder_destroy(decoder);
        bq_buffer_free(&file);
        free(crop.pixels);
        free(image.pixels);
    }
}

static void a_cut_never_hides_later_pages(void **state)
{
    (void)state;
    const bq_image image = make_picture(PICTURE_BLOBS, 120, 90, 4);
    bq_encoder *encoder = encoder_for((recipe){.method = 2, .loss = {.flips = PERCENT, .passes = 2}});
    bq_buffer file = {0};
    assert_int_equal(bq_encoder_begin(encoder, append_to, &file), BQ_OK);
    for (uint32_t page = 0; page < 2; page++) {
        assert_int_equal(bq_encoder_begin_page(encoder, 120, 90, BQ_LAYOUT_BITS, NULL), BQ_OK);
        assert_int_equal(bq_encoder_write_rows(encoder, &image), BQ_OK);
    }
    assert_int_equal(bq_encoder_finish(encoder), BQ_OK);
    assert_decodes_to(&file, (recipe){.method = 2}, &image);
    bq_image decoded;
    assert_int_equal(decode_passes(&file, first_page(&file).pass_ends[1], 1, &decoded), BQ_ERROR_TRUNCATED);
    free(decoded.pixels);
    bq_encoder_destroy(encoder);
    bq_buffer_free(&file);
    free(image.pixels);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(flips_keep_their_bound_and_the_safeguards),
        cmocka_unit_test(the_safeguards_hold_after_any_number_of_flips),
        cmocka_unit_test(print_keeps_the_safeguards),
        cmocka_unit_test(exact_copies_are_left_alone),
        cmocka_unit_test(every_method_gains),
        cmocka_unit_test(a_byte_limit_is_met_closely_or_refused_with_the_least_size),
        cmocka_unit_test(specks_go_only_on_request),
        cmocka_unit_test(errors_fall_to_zero_and_a_file_can_be_cut_after_any_pass),
        cmocka_unit_test(a_cut_never_hides_later_pages)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
