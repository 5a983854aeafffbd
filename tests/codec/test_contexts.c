/* What the encoder and decoder contexts add: streams, crops, pages, metadata, the observer and shared
 * dictionaries. */
#include "tests/codec/support/coding.h"

#include <pthread.h>

typedef struct trickle {
    const bq_buffer *file;
    size_t position;
    size_t bytes_read;
} trickle;

static int64_t read_some(void *user, uint8_t *data, size_t size)
{
    trickle *from = user;
    const size_t left = from->file->size - bq_min64(from->position, from->file->size);
    size = bq_min64(bq_min64(size, left), 1 + from->position % 61);
    memcpy(data, from->file->data + from->file->size - left, size);
    from->position += size;
    from->bytes_read += size;
    return (int64_t)size;
}

static bool skip_some(void *user, uint64_t size)
{
    ((trickle *)user)->position += size;
    return true;
}

static void rows_in_any_pieces_give_the_same_file(void **state)
{
    (void)state;
    const bq_image image = make_picture(PICTURE_BLOBS, 150, 4500, 1);
    uint64_t random = 2;
    for (bq_method method = BQ_METHOD_LEVEL_1; method <= BQ_METHOD_LEVEL_2; method++) {
        bq_buffer whole = encode_picture(&image, (recipe){.method = method});
        bq_encoder *encoder = encoder_for((recipe){.method = method, .threads = method});
        bq_decoder *decoder = decoder_for((recipe){.threads = 3 - method});
        bq_buffer streamed = {0};
        trickle input = {.file = &whole};
        const bq_page *page = NULL;
        assert_int_equal(bq_encoder_begin(encoder, append_to, &streamed), BQ_OK);
        assert_int_equal(bq_encoder_begin_page(encoder, 150, 4500, BQ_LAYOUT_BITS, NULL), BQ_OK);
        assert_int_equal(
            bq_decoder_open(decoder, &(bq_source){sizeof(bq_source), &input, read_some, NULL, 0}), BQ_OK);
        assert_int_equal(bq_decoder_next_page(decoder, &page), BQ_OK);
        for (uint32_t y = 0; y < image.height;) {
            const bq_image rows =
                blank_picture(150, bq_min(1 + random_below(&random, 700), image.height - y));
            assert_int_equal(bq_decoder_read_rows(decoder, &rows), BQ_OK);
            assert_true(shows_part(&image, &rows, 0, y));
            assert_int_equal(bq_encoder_write_rows(encoder, &rows), BQ_OK);
            y += rows.height;
            free(rows.pixels);
        }
        assert_int_equal(bq_encoder_finish(encoder), BQ_OK);
        assert_int_equal(bq_decoder_next_page(decoder, &page), BQ_END);
        assert_same_bytes(&streamed, &whole);
        bq_encoder_destroy(encoder);
        bq_decoder_destroy(decoder);
        bq_buffer_free(&streamed);
        bq_buffer_free(&whole);
    }
    free(image.pixels);
}

/* Returns how many bytes of the file were read. */
static size_t check_crop(const bq_buffer *file, const bq_image *image, uint32_t x, uint32_t y, bq_image crop)
{
    bq_decoder *decoder = decoder_for((recipe){0});
    trickle input = {.file = file};
    const bq_page *page = NULL;
    assert_int_equal(
        bq_decoder_open(decoder, &(bq_source){sizeof(bq_source), &input, read_some, skip_some, file->size}),
        BQ_OK);
    assert_int_equal(bq_decoder_next_page(decoder, &page), BQ_OK);
    assert_int_equal(bq_decoder_crop(decoder, x, y, image->width - x + 1, 1), BQ_ERROR_ARGUMENT);
    assert_int_equal(bq_decoder_crop(decoder, x, y, crop.width, crop.height), BQ_OK);
    assert_int_equal(bq_decoder_read_rows(decoder, &crop), BQ_OK);
    assert_true(shows_part(image, &crop, x, y));
    bq_decoder_destroy(decoder);
    free(crop.pixels);
    return input.bytes_read;
}

static void crops_match_and_read_little(void **state)
{
    (void)state;
    const bq_image image = make_picture(PICTURE_BLOBS, 333, 270, 4);
    uint64_t random = 5;
    for (bq_method method = 0; (method = next_method(method)) != 0;) {
        bq_buffer file = encode_picture(&image, (recipe){.method = method, .tile_size = 128});
        for (uint32_t i = 0; i < 12; i++) {
            const uint32_t x = random_below(&random, 333);
            const uint32_t y = random_below(&random, 270);
            const uint32_t width = 1 + random_below(&random, 333 - x);
            check_crop(&file, &image, x, y, blank_picture(width, 1 + random_below(&random, 270 - y)));
        }
        bq_buffer_free(&file);
    }
    free(image.pixels);
    const bq_image noise = make_picture(PICTURE_NOISE, 1024, 1024, 6);
    bq_buffer file = encode_picture(&noise, (recipe){.method = BQ_METHOD_LEVEL_1, .tile_size = 128});
    assert_true(check_crop(&file, &noise, 900, 900, blank_picture(20, 20)) < file.size / 10);
    bq_buffer_free(&file);
    free(noise.pixels);
}

static void pages_keep_their_own_methods_and_metadata(void **state)
{
    (void)state;
    bq_metadata metadata[3] = {BQ_METADATA_INIT, BQ_METADATA_INIT, BQ_METADATA_INIT};
    metadata[0].x_resolution = (bq_ratio){204, 1};
    metadata[0].y_resolution = (bq_ratio){UINT32_MAX, 7};
    metadata[0].resolution_unit = BQ_UNIT_INCH;
    metadata[2].orientation = 6;
    metadata[2].colour_channels = 3;
    metadata[2].colour_maximum = 65535;
    metadata[2].colours[1][2] = 40000;
    const bq_method methods[3] = {BQ_METHOD_LEVEL_2, BQ_METHOD_SELECT_FAST, BQ_METHOD_LEVEL_1};
    bq_image images[3];
    bq_buffer file = {0};
    bq_encoder *encoder = bq_encoder_create();
    assert_int_equal(bq_encoder_begin(encoder, append_to, &file), BQ_OK);
    for (uint32_t i = 0; i < 3; i++) {
        images[i] = make_picture(i, 70 + i, 40, i);
        assert_int_equal(bq_encoder_set(encoder, BQ_OPTION_METHOD, methods[i]), BQ_OK);
        assert_int_equal(bq_encoder_begin_page(encoder, 70 + i, 40, BQ_LAYOUT_BITS, &metadata[i]), BQ_OK);
        assert_int_equal(bq_encoder_write_rows(encoder, &images[i]), BQ_OK);
    }
    assert_int_equal(bq_encoder_finish(encoder), BQ_OK);
    bq_decoder *decoder = bq_decoder_create();
    const bq_page *page = NULL;
    assert_int_equal(bq_decoder_open_memory(decoder, file.data, file.size), BQ_OK);
    for (uint32_t i = 0; i < 3; i++) {
        assert_int_equal(bq_decoder_next_page(decoder, &page), BQ_OK);
        assert_int_equal(page->method, methods[i]);
        assert_memory_equal(&page->metadata->orientation, &metadata[i].orientation,
                            offsetof(bq_metadata, colours) + sizeof metadata[i].colours -
                                offsetof(bq_metadata, orientation));
        const bq_image decoded = blank_picture(page->width, page->height);
        assert_true(i == 1 ||
                    (bq_decoder_read_rows(decoder, &decoded) == BQ_OK && same_pixels(&decoded, &images[i])));
        free(decoded.pixels);
        free(images[i].pixels);
    }
    assert_int_equal(bq_decoder_next_page(decoder, &page), BQ_END);
    assert_int_equal(bq_decode(file.data, file.size, BQ_LAYOUT_BITS, &images[0]), BQ_ERROR_ARGUMENT);
    bq_decoder_destroy(decoder);
    bq_encoder_destroy(encoder);
    bq_buffer_free(&file);
}

typedef struct coverage {
    bq_image seen;
    uint64_t area;
    uint64_t bits;
} coverage;

static void cover(void *user, const bq_region *region)
{
    coverage *so_far = user;
    assert_true(region->x + region->width <= so_far->seen.width &&
                region->y + region->height <= so_far->seen.height);
    for (uint32_t i = 0; i < region->width * region->height; i++) {
        assert_false(pixel_of(&so_far->seen, region->x + i % region->width, region->y + i / region->width));
        set_pixel(&so_far->seen, region->x + i % region->width, region->y + i / region->width, true);
    }
    so_far->area += (uint64_t)region->width * region->height;
    so_far->bits += region->bits;
}

static void regions_cover_a_page_once_and_add_up_to_its_size(void **state)
{
    (void)state;
    const bq_image image = make_picture(PICTURE_BLOBS, 379, 250, 8);
    for (bq_method method = 0; (method = next_method(method)) != 0;) {
        bq_buffer file = encode_picture(&image, (recipe){.method = method, .tile_size = 256});
        coverage covered = {.seen = blank_picture(379, 250)};
        bq_decoder *decoder = decoder_for((recipe){.threads = 2});
        bq_decoder_set_observer(decoder, cover, &covered);
        bq_image decoded;
        assert_int_equal(decode_picture(decoder, file.data, file.size, &decoded), BQ_OK);
        assert_true(same_pixels(&decoded, &image));
        assert_int_equal(covered.area, 379 * 250);
        assert_in_range(covered.bits / 8, file.size - 80, file.size);
        free(decoded.pixels);
        free(covered.seen.pixels);
        bq_decoder_destroy(decoder);
        bq_buffer_free(&file);
    }
    free(image.pixels);
}

typedef struct worker {
    pthread_t thread;
    bq_encoder *encoder;
    bq_decoder *decoder;
    uint32_t matches;
} worker;

enum { WORKERS = 4, ROUNDS = 30 };

static void *work(void *user)
{
    worker *self = user;
    for (uint32_t round = 0; round < ROUNDS; round++) {
        const bq_image image = make_picture(round % PICTURE_KINDS, 200, 120, round);
        const uint8_t *data = NULL;
        size_t size = 0;
        bq_image decoded = {0};
        self->matches += bq_encoder_encode(self->encoder, &image, NULL, &data, &size) == BQ_OK &&
                         decode_picture(self->decoder, data, size, &decoded) == BQ_OK &&
                         same_pixels(&image, &decoded);
        free(decoded.pixels);
        free(image.pixels);
    }
    return NULL;
}

static void threads_share_a_dictionary(void **state)
{
    (void)state;
    bq_dictionary *dictionary = open_golden_dictionary();
    worker workers[WORKERS];
    for (uint32_t i = 0; i < WORKERS; i++) {
        const recipe how = {.method = BQ_METHOD_LEVEL_1 + i % 2, .dictionary = dictionary};
        workers[i] = (worker){.encoder = encoder_for(how), .decoder = decoder_for(how)};
        assert_int_equal(pthread_create(&workers[i].thread, NULL, work, &workers[i]), 0);
    }
    for (uint32_t i = 0; i < WORKERS; i++) {
        assert_int_equal(pthread_join(workers[i].thread, NULL), 0);
        assert_int_equal(workers[i].matches, ROUNDS);
        bq_encoder_destroy(workers[i].encoder);
        bq_decoder_destroy(workers[i].decoder);
    }
    bq_dictionary_close(dictionary);
}

static void misuse_is_refused_and_the_context_lives_on(void **state)
{
    (void)state;
    const bq_image image = make_picture(PICTURE_LINES, 40, 30, 1);
    bq_encoder *encoder = bq_encoder_create();
    bq_buffer file = {0};
    assert_int_equal(bq_encoder_set(encoder, BQ_OPTION_METHOD, 31), BQ_ERROR_ARGUMENT);
    assert_int_equal(bq_encoder_set(encoder, BQ_OPTION_TILE_SIZE, 100), BQ_ERROR_ARGUMENT);
    assert_int_equal(bq_encoder_set(encoder, (bq_option)99, 1), BQ_ERROR_UNSUPPORTED);
    assert_int_equal(bq_encoder_write_rows(encoder, &image), BQ_ERROR_ARGUMENT);
    assert_int_equal(bq_encoder_begin(encoder, append_to, &file), BQ_OK);
    assert_int_equal(bq_encoder_finish(encoder), BQ_ERROR_ARGUMENT);
    assert_int_equal(bq_encoder_begin(encoder, append_to, &file), BQ_OK);
    assert_int_equal(bq_encoder_begin_page(encoder, 40, 31, BQ_LAYOUT_BITS, NULL), BQ_OK);
    assert_int_equal(bq_encoder_write_rows(encoder, &image), BQ_OK);
    assert_int_equal(bq_encoder_finish(encoder), BQ_ERROR_ARGUMENT);
    const uint8_t *data = NULL;
    size_t size = 0;
    const bq_image cramped = {40, 30, BQ_LAYOUT_BITS, 4, image.pixels};
    const bq_image empty = {0, 30, BQ_LAYOUT_BITS, 5, image.pixels};
    assert_int_equal(bq_encoder_encode(encoder, &cramped, NULL, &data, &size), BQ_ERROR_ARGUMENT);
    assert_int_equal(bq_encoder_encode(encoder, &empty, NULL, &data, &size), BQ_ERROR_ARGUMENT);
    assert_int_equal(bq_encoder_encode(encoder, &image, &(bq_metadata){0}, &data, &size), BQ_ERROR_ARGUMENT);
    assert_int_equal(bq_encoder_encode(encoder, &image, NULL, &data, &size), BQ_OK);
    assert_decodes_to(&(bq_buffer){.data = (uint8_t *)data, .size = size}, (recipe){.method = 2}, &image);
    bq_encoder_destroy(encoder);
    bq_buffer_free(&file);
    free(image.pixels);
}

int main(void)
{
    const struct CMUnitTest tests[] = {cmocka_unit_test(rows_in_any_pieces_give_the_same_file),
                                       cmocka_unit_test(crops_match_and_read_little),
                                       cmocka_unit_test(pages_keep_their_own_methods_and_metadata),
                                       cmocka_unit_test(regions_cover_a_page_once_and_add_up_to_its_size),
                                       cmocka_unit_test(threads_share_a_dictionary),
                                       cmocka_unit_test(misuse_is_refused_and_the_context_lives_on)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
