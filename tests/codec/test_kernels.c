/* Each row kernel against its definition, in the plain build and in the best that the CPU runs. The coders'
 * twins are compared in test_round_trip.c. */
#include "codec/canvas/canvas.h"
#include "codec/entropy/cost.h"
#include "tests/codec/support/coding.h"

#include <math.h>

enum { STRIDE = 128 };

static int use_plain(void **state)
{
    static bq_cpu cpu = BQ_CPU_PLAIN;
    *state = &cpu;
    return 0;
}

static int use_best(void **state)
{
    static bq_cpu cpu;
    cpu = bq_best_cpu();
    *state = &cpu;
    return 0;
}

static uint64_t z_order_key(const bq_image *image, uint32_t left)
{
    uint64_t key = 0;
    for (uint32_t i = 0; i < 64; i++) {
        const uint32_t x = (i & 1) | (i >> 1 & 2) | (i >> 2 & 4);
        const uint32_t y = (i >> 1 & 1) | (i >> 2 & 2) | (i >> 3 & 4);
        key = key << 1 | pixel_of(image, left + x, y);
    }
    return key;
}

static void keys_are_in_z_order(void **state)
{
    const bq_cpu cpu = *(const bq_cpu *)*state;
    for (uint32_t count = 1; count <= STRIDE; count += 7) {
        const bq_image rows = make_picture(PICTURE_NOISE, 8 * STRIDE, 8, count);
        uint64_t keys[STRIDE] = {0};
        BQ_RUN(cpu, rows_to_keys)(rows.pixels, STRIDE, count, keys);
        for (uint32_t i = 0; i < count; i++) {
            assert_int_equal(keys[i], z_order_key(&rows, 8 * i));
        }
        uint8_t back[8][STRIDE];
        BQ_RUN(cpu, keys_to_rows)(keys, count, &back[0][0], STRIDE);
        for (size_t y = 0; y < 8; y++) {
            assert_memory_equal(back[y], rows.pixels + y * STRIDE, count);
        }
        free(rows.pixels);
    }
}

static void cells_are_the_quarters_of_keys(void **state)
{
    const bq_cpu cpu = *(const bq_cpu *)*state;
    for (uint32_t count = 1; count <= STRIDE; count += 7) {
        const bq_image rows = make_picture(PICTURE_NOISE, 8 * STRIDE, 8, count);
        uint16_t cells[2 * STRIDE] = {0};
        BQ_RUN(cpu, rows_to_cells)(rows.pixels, STRIDE, count, cells);
        for (uint32_t i = 0; i < 2 * count; i++) {
            assert_int_equal(cells[i], z_order_key(&rows, 8 * (i / 2)) >> (48 - 16 * (i % 2)) & UINT16_MAX);
        }
        uint8_t back[4][STRIDE];
        BQ_RUN(cpu, cells_to_rows)(cells, count, &back[0][0], STRIDE);
        for (size_t y = 0; y < 4; y++) {
            assert_memory_equal(back[y], rows.pixels + y * STRIDE, count);
        }
        free(rows.pixels);
    }
}

static void rows_pack_count_and_copy(void **state)
{
    const bq_cpu cpu = *(const bq_cpu *)*state;
    for (uint32_t width = 1; width <= 8 * STRIDE; width += 3) {
        const bq_image row = make_picture(PICTURE_NOISE, width, 1, width);
        uint8_t bytes[8 * STRIDE];
        BQ_RUN(cpu, unpack_row)(row.pixels, width, bytes);
        uint32_t black = 0;
        for (uint32_t x = 0; x < width; x++) {
            assert_int_equal(bytes[x], pixel_of(&row, x, 0));
            black += bytes[x];
            bytes[x] <<= x % 8;
        }
        assert_int_equal(BQ_RUN(cpu, count_black)(row.pixels, row.stride), black);
        uint8_t packed[STRIDE];
        BQ_RUN(cpu, pack_row)(bytes, width, packed);
        assert_memory_equal(packed, row.pixels, row.stride);
        BQ_RUN(cpu, copy_row)(row.pixels, row.stride, 0xFF, packed);
        for (size_t i = 0; i < row.stride; i++) {
            assert_int_equal(packed[i] ^ row.pixels[i], 0xFF);
        }
        free(row.pixels);
    }
}

static void one_black_pixel_anywhere_is_seen(void **state)
{
    const bq_cpu cpu = *(const bq_cpu *)*state;
    const uint32_t width = 301;
    bq_buffer memory = {0};
    bq_canvas canvas;
    assert_true(bq_canvas_prepare(&canvas, &memory, width, 3));
    for (uint32_t at = 0; at <= 3 * width; at++) {
        const bq_image image = blank_picture(width, 3);
        set_pixel(&image, at % width, at / width, true); /* the last lies outside */
        bq_canvas_load(&canvas, cpu, &image, false);
        assert_int_equal(bq_canvas_is_white(&canvas), at == 3 * width);
        free(image.pixels);
    }
    bq_buffer_free(&memory);
}

static void the_checksum_is_crc_32c(void **state)
{
    const bq_cpu cpu = *(const bq_cpu *)*state;
    assert_int_equal(BQ_RUN(cpu, checksum)(0, (const uint8_t *)"123456789", 9), 0xE3069283);
    const bq_image data = make_picture(PICTURE_NOISE, 800, 1, 1);
    for (size_t cut = 0; cut <= 100; cut++) {
        assert_int_equal(
            BQ_RUN(cpu, checksum)(BQ_RUN(cpu, checksum)(0, data.pixels, cut), data.pixels + cut, 100 - cut),
            bq_checksum_plain(0, data.pixels, 100));
    }
    free(data.pixels);
}

static void the_integer_logarithm_is_close(void **state)
{
    (void)state;
    for (uint64_t value = 1; value < UINT64_C(1) << 62; value += 1 + value / 97) {
        assert_true(fabs((double)bq_log2(value) / BQ_ONE_BIT - log2((double)value)) < 0.00025);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(keys_are_in_z_order),      cmocka_unit_test(cells_are_the_quarters_of_keys),
        cmocka_unit_test(rows_pack_count_and_copy), cmocka_unit_test(one_black_pixel_anywhere_is_seen),
        cmocka_unit_test(the_checksum_is_crc_32c),  cmocka_unit_test(the_integer_logarithm_is_close)};
    return cmocka_run_group_tests_name("plain", tests, use_plain, NULL) +
           cmocka_run_group_tests_name("best", tests, use_best, NULL);
}
