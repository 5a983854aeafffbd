#include "tests/codec/support/volume.h"

volume paint_volume(uint64_t seed)
{
    volume made = {.count = VOLUME_PAGES};
    for (uint32_t i = 0; i < made.count; i++) {
        const picture_kind kind =
            random_below(&seed, 2) == 0 ? PICTURE_GLYPHS : (picture_kind)random_below(&seed, PICTURE_KINDS);
        const uint32_t width = 20 + random_below(&seed, 130);
        const uint32_t height = 20 + random_below(&seed, 80);
        made.pages[i] = make_picture(kind, width, height, random_below(&seed, 2));
    }
    return made;
}

void free_volume(volume *made)
{
    for (uint32_t i = 0; i < made->count; i++) {
        free(made->pages[i].pixels);
    }
    bq_buffer_free(&made->file);
}

static bool give_rows(void *user, const bq_image *rows)
{
    const uint8_t **next = user;
    memcpy(rows->pixels, *next, rows->height * rows->stride);
    *next += rows->height * rows->stride;
    return true;
}

bq_status write_pages(bq_encoder *encoder, const volume *from, bq_buffer *file)
{
    bq_buffer_clear(file);
    bq_status status = bq_encoder_begin(encoder, append_to, file);
    for (uint32_t i = 0; status == BQ_OK && i < from->count; i++) {
        const bq_image *const page = &from->pages[i];
        const uint8_t *next = page->pixels;
        status = bq_encoder_begin_page(encoder, page->width, page->height, page->layout, NULL);
        if (status == BQ_OK) {
            status = i % 2 == 0 ? bq_encoder_write_rows(encoder, page)
                                : bq_encoder_pull_rows(encoder, give_rows, &next);
        }
    }
    return status == BQ_OK ? bq_encoder_finish(encoder) : status;
}

bq_buffer encode_volume(const volume *from, recipe how, uint32_t group)
{
    how.tile_size = VOLUME_TILE;
    bq_encoder *encoder = encoder_for(how);
    bq_buffer file = {0};
    assert_int_equal(bq_encoder_set(encoder, BQ_OPTION_GROUP, group), BQ_OK);
    assert_int_equal(write_pages(encoder, from, &file), BQ_OK);
    bq_encoder_destroy(encoder);
    return file;
}

volume make_volume(uint64_t seed, bq_method method)
{
    volume made = paint_volume(seed);
    made.file = encode_volume(&made, (recipe){.method = method}, VOLUME_GROUP);
    return made;
}

bq_status read_and_compare(bq_decoder *decoder, const bq_image *expected)
{
    const bq_image rows = blank_picture(expected->width, expected->height);
    const bq_status status = bq_decoder_read_rows(decoder, &rows);
    assert_true(status != BQ_OK || same_pixels(expected, &rows));
    free(rows.pixels);
    return status;
}
