/* Parcels: bytes of the caller's between the pages. */
#include "tests/codec/support/coding.h"

enum { SIDE = 64 };

static bool note_parcel(void *log, const uint8_t *data, size_t size)
{
    return append_to(log, data, size) && append_to(log, (const uint8_t *)";", 1);
}

static bool refuse_parcel(void *user, const uint8_t *data, size_t size)
{
    (void)user;
    (void)data;
    (void)size;
    return false;
}

static void draw(uint8_t pixels[SIDE * SIDE])
{
    for (size_t i = 0; i < SIDE * SIDE; i++) {
        pixels[i] = i * i % 77 < 9;
    }
}

/* In the plan, P is a page, and any other letter a parcel of that letter. */
static bq_buffer encode_plan(bq_encoder *encoder, const char *plan)
{
    uint8_t pixels[SIDE * SIDE];
    draw(pixels);
    bq_buffer file = {0};
    assert_int_equal(bq_encoder_begin(encoder, append_to, &file), BQ_OK);
    for (; *plan != '\0'; plan++) {
        if (*plan == 'P') {
            assert_int_equal(bq_encoder_begin_page(encoder, SIDE, SIDE, BQ_LAYOUT_BYTES, NULL), BQ_OK);
            assert_int_equal(
                bq_encoder_write_rows(encoder, &(bq_image){SIDE, SIDE, BQ_LAYOUT_BYTES, SIDE, pixels}),
                BQ_OK);
        } else {
            assert_int_equal(bq_encoder_write_parcel(encoder, (const uint8_t *)plan, 1), BQ_OK);
        }
    }
    assert_int_equal(bq_encoder_finish(encoder), BQ_OK);
    return file;
}

static void parcels_and_pages_keep_their_order(void **state)
{
    (void)state;
    static const char *const PLANS[][2] = {{"P", "P"},    {"a", "a;"},    {"aP", "a;P"},
                                           {"Pa", "Pa;"}, {"ab", "a;b;"}, {"aPbcPPd", "a;Pb;c;PPd;"}};
    uint8_t expected[SIDE * SIDE];
    uint8_t pixels[SIDE * SIDE];
    draw(expected);
    bq_encoder *encoder = bq_encoder_create();
    bq_decoder *decoder = bq_decoder_create();
    assert_int_equal(bq_encoder_set(encoder, BQ_OPTION_GROUP, 4), BQ_OK);
    for (size_t i = 0; i < BQ_COUNT_OF(PLANS); i++) {
        bq_buffer file = encode_plan(encoder, PLANS[i][0]);
        bq_buffer log = {0};
        assert_int_equal(bq_starts_with_parcel(file.data, BQ_START_BYTES), PLANS[i][0][0] != 'P');
        assert_false(bq_starts_with_parcel(file.data, BQ_START_BYTES - 1));
        bq_decoder_set_parcel_taker(decoder, note_parcel, &log);
        bq_status status = bq_decoder_open_memory(decoder, file.data, file.size);
        for (const bq_page *page;
             status == BQ_OK && (status = bq_decoder_next_page(decoder, &page)) == BQ_OK;) {
            assert_int_equal(page->group_place, page->index);
            status = bq_decoder_read_rows(decoder, &(bq_image){SIDE, SIDE, BQ_LAYOUT_BYTES, SIDE, pixels});
            assert_memory_equal(pixels, expected, sizeof pixels);
            append_to(&log, (const uint8_t *)"P", 1);
        }
        assert_int_equal(status, BQ_END);
        append_to(&log, (const uint8_t *)"", 1);
        assert_string_equal(log.data, PLANS[i][1]);
        bq_buffer_free(&log);
        bq_buffer_free(&file);
    }
    bq_encoder_destroy(encoder);
    bq_decoder_destroy(decoder);
}

static void one_call_takes_exactly_one_page(void **state)
{
    (void)state;
    bq_encoder *encoder = bq_encoder_create();
    for (size_t pages = 0; pages < 2; pages++) {
        bq_buffer file = encode_plan(encoder, pages == 0 ? "a" : "aPb");
        bq_image image;
        assert_int_equal(bq_decode(file.data, file.size, BQ_LAYOUT_BITS, &image),
                         pages == 0 ? BQ_ERROR_ARGUMENT : BQ_OK);
        bq_free(image.pixels);
        bq_buffer_free(&file);
    }
    bq_encoder_destroy(encoder);
}

static void misuse_and_refusal_are_reported(void **state)
{
    (void)state;
    const uint8_t byte = 0;
    bq_buffer unfinished = {0};
    bq_encoder *encoder = bq_encoder_create();
    assert_int_equal(bq_encoder_write_parcel(encoder, &byte, 1), BQ_ERROR_ARGUMENT);
    bq_encoder_begin(encoder, append_to, &unfinished);
    assert_int_equal(bq_encoder_write_parcel(encoder, &byte, BQ_MAX_PARCEL_BYTES + 1), BQ_ERROR_LIMIT);
    bq_encoder_begin(encoder, append_to, &unfinished);
    assert_int_equal(bq_encoder_begin_page(encoder, 1, 1, BQ_LAYOUT_BITS, NULL), BQ_OK);
    assert_int_equal(bq_encoder_write_parcel(encoder, &byte, 1), BQ_ERROR_ARGUMENT);
    assert_int_equal(unfinished.size, 0);

    bq_buffer file = encode_plan(encoder, "aP");
    bq_decoder *decoder = bq_decoder_create();
    const bq_page *page = NULL;
    bq_decoder_set_parcel_taker(decoder, refuse_parcel, NULL);
    assert_int_equal(bq_decoder_open_memory(decoder, file.data, file.size), BQ_OK);
    assert_int_equal(bq_decoder_next_page(decoder, &page), BQ_ERROR_IO);
    assert_int_equal(bq_decoder_open_memory(decoder, file.data, file.size), BQ_OK);
    assert_int_equal(bq_decoder_seek_page(decoder, 0, &page), BQ_OK);
    bq_buffer_free(&file);
    bq_encoder_destroy(encoder);
    bq_decoder_destroy(decoder);
}

int main(void)
{
    const struct CMUnitTest tests[] = {cmocka_unit_test(parcels_and_pages_keep_their_order),
                                       cmocka_unit_test(one_call_takes_exactly_one_page),
                                       cmocka_unit_test(misuse_and_refusal_are_reported)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
