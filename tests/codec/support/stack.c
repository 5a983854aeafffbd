#include "tests/codec/support/stack.h"

#include "codec/container/frames.h"

enum { DISC = 7, CORE = 200 }; /* each byte of their labels */

bq_image blank_page(uint32_t width, uint32_t height, bq_layout layout)
{
    const size_t stride = bq_row_size(layout, width);
    return (bq_image){width, height, layout, stride, calloc(height, stride)};
}

static bq_image paint_slice(char values, uint32_t index, uint32_t width, uint32_t height, bq_layout layout)
{
    const bq_image page = blank_page(width, height, values == '3' ? layout : BQ_LAYOUT_BITS);
    const size_t size = bq_row_size(layout, 1);
    const int64_t radius = height / 3;
    for (uint32_t y = 0; values != '1' && y < height; y++) {
        for (uint32_t x = 0; x < width; x++) {
            const int64_t across = (int64_t)x - width / 3 - index / 2;
            const int64_t down = (int64_t)y - height / 2;
            const int64_t square = across * across + down * down;
            if (values == '2') {
                set_pixel(&page, x, y, square < radius * radius);
            } else if (square < radius * radius) {
                memset(page.pixels + y * page.stride + x * size, 9 * square < radius * radius ? CORE : DISC,
                       size);
            }
        }
    }
    return page;
}

stack paint_stack(const char *values, uint32_t width, uint32_t height, bq_layout layout)
{
    stack made = {.count = (uint32_t)strlen(values), .layout = layout};
    assert_in_range(made.count, 1, MOST_SLICES);
    for (uint32_t i = 0; i < made.count; i++) {
        made.pages[i] = paint_slice(values[i], i, width, height, layout);
    }
    return made;
}

void free_stack(stack *made)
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

static bq_status begin_slice(bq_encoder *encoder, const stack *made, uint32_t index)
{
    const bq_image *const page = &made->pages[index];
    const uint64_t bit = index < 64 ? UINT64_C(1) << index : 0;
    const uint8_t note = (uint8_t)index;
    uint8_t pair[16] = {0};
    const size_t size = bq_row_size(made->layout, 1);
    memset(pair + size, DISC, size);
    const bq_storage storage = {sizeof storage, .layout = made->layout, .pair = pair};
    bq_status status = (made->parcels & bit) != 0 ? bq_encoder_write_parcel(encoder, &note, 1) : BQ_OK;
    if (status == BQ_OK && (made->attached & bit) != 0) {
        status = bq_encoder_attach(encoder, &note, 1);
    }
    if (status == BQ_OK && page->layout == BQ_LAYOUT_BITS) {
        status = bq_encoder_set_storage(encoder, &storage);
    }
    return status == BQ_OK ? bq_encoder_begin_page(encoder, page->width, page->height, page->layout, NULL)
                           : status;
}

bq_status write_stack(bq_encoder *encoder, stack *made)
{
    bq_buffer_clear(&made->file);
    bq_status status = bq_encoder_begin(encoder, append_to, &made->file);
    for (uint32_t i = 0; status == BQ_OK && i < made->count; i++) {
        const bq_image *const page = &made->pages[i];
        const uint8_t *next = page->pixels;
        status = begin_slice(encoder, made, i);
        if (status == BQ_OK && i % 2 == 1) {
            status = bq_encoder_pull_rows(encoder, give_rows, &next);
        }
        for (uint32_t y = 0; status == BQ_OK && i % 2 == 0 && y < page->height; y += 7) {
            const bq_image rows = bq_image_part(page, 0, y, page->width, 7);
            status = bq_encoder_write_rows(encoder, &rows);
        }
    }
    return status == BQ_OK ? bq_encoder_finish(encoder) : status;
}

void encode_stack(stack *made, recipe how, uint32_t group)
{
    bq_encoder *encoder = encoder_for(how);
    assert_int_equal(bq_encoder_set(encoder, BQ_OPTION_GROUP, group), BQ_OK);
    assert_int_equal(write_stack(encoder, made), BQ_OK);
    bq_encoder_destroy(encoder);
}

bq_status read_slice(bq_decoder *decoder, const bq_image *expected)
{
    const bq_image rows = blank_page(expected->width, expected->height, expected->layout);
    const bq_status status = bq_decoder_read_rows(decoder, &rows);
    assert_true(status != BQ_OK || memcmp(rows.pixels, expected->pixels, rows.height * rows.stride) == 0);
    free(rows.pixels);
    return status;
}

void assert_places(const stack *made, const char *places)
{
    char found[MOST_SLICES + 1] = {0};
    const bq_page *page = NULL;
    bq_decoder *decoder = bq_decoder_create();
    assert_int_equal(bq_decoder_open_memory(decoder, made->file.data, made->file.size), BQ_OK);
    for (uint32_t i = 0; i < made->count; i++) {
        assert_int_equal(bq_decoder_next_page(decoder, &page), BQ_OK);
        assert_int_equal(read_slice(decoder, &made->pages[i]), BQ_OK);
        found[i] = (char)('0' + page->group_place % 10);
    }
    assert_int_equal(bq_decoder_next_page(decoder, &page), BQ_END);
    assert_string_equal(found, places != NULL ? places : found);
    bq_decoder_destroy(decoder);
}

uint32_t find_slices_frames(const bq_buffer *file, slices_frame *frames)
{
    uint32_t count = 0;
    for (size_t start = 0; start < file->size && count < MOST_SLICES; start++) {
        bq_parser bytes = {file->data + start, file->size - start, false};
        if (bq_get_number(&bytes, BQ_MARKER_BYTES + 1) != (BQ_FRAME_MARKER << 8 | BQ_FRAME_SLICES)) {
            continue;
        }
        bq_parser body = bq_get_section(&bytes);
        const size_t end = file->size - bytes.left;
        const uint64_t checksum = bq_get_number(&bytes, BQ_CHECKSUM_BYTES);
        if (!bytes.failed &&
            checksum == bq_frame_checksum(BQ_CPU_PLAIN, start, file->data + start, end - start)) {
            frames[count] = (slices_frame){start, end - body.left, end + BQ_CHECKSUM_BYTES, 0};
            frames[count++].first_page = bq_get_varint(&body);
        }
    }
    return count;
}
