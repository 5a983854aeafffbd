/* The files in golden/labels pin label tiles. digests.txt there sums up their pixels for the second decoder.
 * Run with a folder as its argument, this program writes them all there instead. */
#include "tests/codec/support/stack.h"

#include <inttypes.h>
#include <stdio.h>

#include "codec/canvas/layout.h"
#include "codec/dictionary/dictionary.h"

#define NUMBERS(type, channels) BQ_LAYOUT_NUMBERS(BQ_SAMPLE_##type, channels)

typedef enum variant {
    USUAL,
    BOXES,    /* the cells have straight sides */
    INVERTED, /* a bi-level page's 1 has the smaller label */
    PALETTE,
    TILED,    /* with tiles of 64 */
    UNTRAINED /* with a dictionary that has no label models */
} variant;

/* Cells of about `cell` pixels a side, which move by `speed` from slice to slice and share `labels` labels.
 * One pixel in `specks` stands out. Each character of `slices` is a page:
 *   1, 2  bi-level, with that many values
 *   m     with many values
 *   n     stripes, too narrow for a label tile
 *   s     the same as m, but smaller
 *   =     the page before it, again */
typedef struct example {
    const char *name;
    bq_method level;
    const char *slices;
    uint32_t width;
    uint32_t height;
    bq_layout layout;
    uint32_t cell;
    uint32_t labels;
    uint32_t speed;
    uint32_t specks;
    variant variant;
} example;

static const example examples[] = {
    {"alone-level-1", 1, "m", 70, 50, BQ_LAYOUT_GREY_8, 16, 9, 0, 150, USUAL},
    {"alone-level-2", 2, "m", 70, 50, BQ_LAYOUT_GREY_16, 16, 9, 0, 150, USUAL},
    {"alone-level-3", 3, "m", 45, 36, BQ_LAYOUT_GREY_8, 16, 9, 0, 150, USUAL},
    {"stack-level-1", 1, "mmmm", 70, 50, BQ_LAYOUT_GREY_8, 18, 30, 1, 200, USUAL},
    {"stack-level-2", 2, "mmmm", 57, 41, BQ_LAYOUT_GREY_8, 18, 30, 1, 200, USUAL},
    {"stack-level-3", 3, "mmmm", 32, 28, BQ_LAYOUT_GREY_8, 16, 30, 1, 200, USUAL},
    {"motion", 3, "mmm", 44, 30, BQ_LAYOUT_GREY_8, 22, 30, 7, 0, USUAL},
    {"boxes-level-2", 2, "mmm", 100, 90, BQ_LAYOUT_GREY_8, 45, 30, 2, 0, BOXES},
    {"boxes-level-3", 3, "mm", 60, 48, BQ_LAYOUT_GREY_8, 40, 30, 2, 0, BOXES},
    {"bi-level", 2, "2222", 61, 40, BQ_LAYOUT_BITS, 16, 30, 1, 300, USUAL},
    {"bi-level-inverted", 1, "2212", 61, 40, BQ_LAYOUT_BITS, 16, 30, 1, 300, INVERTED},
    {"bi-level-tiles", 2, "22", 150, 20, BQ_LAYOUT_BITS, 20, 30, 1, 0, TILED},
    {"mixed", 2, "m=21=2=m2m", 40, 30, BQ_LAYOUT_GREY_16, 16, 6, 1, 0, USUAL},
    {"many-labels", 2, "mm", 128, 120, BQ_LAYOUT_GREY_16, 9, 250, 1, 0, BOXES},
    {"64-bit", 2, "mm2m", 60, 40, NUMBERS(U64, 1), 16, 5, 1, 0, USUAL},
    {"float", 2, "mmm", 40, 30, NUMBERS(F32, 2), 16, 30, 1, 0, USUAL},
    {"rgb", 1, "mmm", 40, 30, BQ_LAYOUT_RGB_8, 16, 30, 1, 0, USUAL},
    {"rgba-tiles", 1, "m", 128, 60, BQ_LAYOUT_RGBA_16, 20, 3, 0, 0, TILED},
    {"palette", 1, "mmm", 40, 30, BQ_LAYOUT_GREY_8, 16, 30, 1, 0, PALETTE},
    {"one-row", 2, "mmm", 900, 1, NUMBERS(I16, 1), 200, 30, 1, 0, USUAL},
    {"one-column", 3, "mmm", 1, 900, BQ_LAYOUT_GREY_8, 200, 30, 1, 0, USUAL},
    {"interrupted", 2, "mmnmmssm", 48, 40, BQ_LAYOUT_GREY_8, 20, 30, 1, 0, USUAL},
    {"untrained-level-1", 1, "mmm", 60, 40, BQ_LAYOUT_GREY_8, 16, 30, 1, 0, UNTRAINED},
    {"untrained-level-2", 2, "mmm", 30, 24, BQ_LAYOUT_GREY_8, 16, 30, 1, 0, UNTRAINED},
    {"untrained-level-3", 3, "mm", 30, 24, BQ_LAYOUT_GREY_8, 16, 30, 1, 0, UNTRAINED}};

static const char *output_folder;

static uint32_t scatter(uint32_t a, uint32_t b, uint32_t c, uint32_t bound)
{
    uint64_t state = (uint64_t)c << 40 | (uint64_t)b << 20 | a;
    for (int round = 0; round < 3; round++) {
        const uint32_t bits = random_below(&state, UINT32_MAX);
        state ^= bits;
    }
    return random_below(&state, bound);
}

/* From 0 to `labels`. */
static uint32_t cell_at(const example *e, uint32_t x, uint32_t y, uint32_t z)
{
    if (e->specks > 0 && scatter(x / (1 + y % 2), y, z, e->specks) == 0) {
        return e->labels - y % 2;
    }
    x += e->cell + z * e->speed;
    y += e->cell + z * e->speed / 2;
    int64_t nearest = INT64_MAX;
    uint32_t found = 0;
    for (uint32_t i = 0; i < 9; i++) {
        const uint32_t column = x / e->cell + i % 3 - 1;
        const uint32_t row = y / e->cell + i / 3 - 1;
        const uint32_t spread = e->variant == BOXES ? 1 : e->cell;
        const int64_t across = (int64_t)x - (column * e->cell + scatter(column, row, 100, spread));
        const int64_t down = (int64_t)y - (row * e->cell + scatter(column, row, 101, spread));
        if (across * across + down * down < nearest) {
            nearest = across * across + down * down;
            found = scatter(column, row, 102, e->labels);
        }
    }
    return found;
}

/* Labels fill the width of their pixels, and that of cell 0 is 0. */
static void store_label(const example *e, uint32_t cell, uint8_t *pixel)
{
    const uint64_t label = e->variant == PALETTE ? cell : cell * UINT64_C(0x9E3779B97F4A7C15);
    const uint32_t size = (uint32_t)bq_row_size(e->layout, 1) / bq_layout_channels(e->layout);
    for (uint32_t at = 0; at < bq_row_size(e->layout, 1); at += size) {
        bq_store_bits(pixel + at, size, label >> 8 * at % 64);
    }
}

static bq_image paint(const example *e, uint32_t z)
{
    while (e->slices[z] == '=') {
        z--;
    }
    const char sort = e->slices[z];
    const bool is_bilevel = sort == '1' || sort == '2';
    const bq_image page = blank_page(e->width, sort == 's' ? e->height / 2 : e->height,
                                     is_bilevel ? BQ_LAYOUT_BITS : e->layout);
    for (uint32_t y = 0; sort != '1' && y < page.height; y++) {
        for (uint32_t x = 0; x < page.width; x++) {
            const uint32_t cell = sort == 'n' ? x * 2 / 3 % 5 : cell_at(e, x, y, z);
            if (is_bilevel) {
                set_pixel(&page, x, y, cell % 2 == 1);
            } else {
                store_label(e, cell, page.pixels + y * page.stride + bq_row_size(e->layout, x));
            }
        }
    }
    return page;
}

static void write_page(bq_encoder *encoder, const example *e, const bq_image *page)
{
    uint8_t pair[16] = {0};
    uint16_t palette[3 * 32];
    bq_storage storage = {sizeof storage, .mapping = e->variant == INVERTED ? BQ_MAPPING_INVERTED : 0};
    if (page->layout != e->layout) {
        store_label(e, 1, pair + bq_row_size(e->layout, 1));
        storage = (bq_storage){sizeof storage, .layout = e->layout, .pair = pair};
    } else if (e->variant == PALETTE) {
        for (uint32_t i = 0; i < BQ_COUNT_OF(palette); i++) {
            palette[i] = (uint16_t)(i * 37 % 256);
        }
        storage = (bq_storage){sizeof storage,     .mapping = BQ_MAPPING_PALETTE, .palette = palette,
                               .palette_size = 32, .palette_channels = 3,         .palette_maximum = 255};
    }
    assert_int_equal(bq_encoder_set_storage(encoder, &storage), BQ_OK);
    assert_int_equal(bq_encoder_begin_page(encoder, page->width, page->height, page->layout, NULL), BQ_OK);
    assert_int_equal(bq_encoder_write_rows(encoder, page), BQ_OK);
}

/* With this one given, even the first page of a bi-level stack is coded as labels. */
static const bq_dictionary *shipped_for_labels(void)
{
    uint32_t index = 0;
    while (strcmp(bq_dictionary_describe(bq_dictionary_shipped(index))->name, "labels") != 0) {
        index++;
    }
    return bq_dictionary_shipped(index);
}

static bq_buffer encode(const example *e, const stack *made, const bq_dictionary *untrained, bool plain)
{
    /* Only a build that ships no label models would otherwise code labels without them. */
    bq_dictionary claiming = *untrained;
    claiming.info.has_labels = true;
    const bq_dictionary *const dictionary = e->variant == UNTRAINED       ? &claiming
                                            : e->layout == BQ_LAYOUT_BITS ? shipped_for_labels()
                                                                          : NULL;
    bq_encoder *encoder = encoder_for(
        (recipe){e->level, e->variant == TILED ? 64 : 0, .plain = plain, .dictionary = dictionary});
    bq_buffer file = {0};
    assert_int_equal(bq_encoder_set(encoder, BQ_OPTION_GROUP, made->count), BQ_OK);
    assert_int_equal(bq_encoder_begin(encoder, append_to, &file), BQ_OK);
    for (uint32_t z = 0; z < made->count; z++) {
        write_page(encoder, e, &made->pages[z]);
    }
    assert_int_equal(bq_encoder_finish(encoder), BQ_OK);
    bq_encoder_destroy(encoder);
    return file;
}

static void assert_restores(const bq_buffer *file, const stack *made, recipe how)
{
    bq_decoder *decoder = decoder_for(how);
    const bq_page *page = NULL;
    assert_int_equal(bq_decoder_set(decoder, BQ_OPTION_STORED_NUMBERS, 1), BQ_OK);
    assert_int_equal(bq_decoder_open_memory(decoder, file->data, file->size), BQ_OK);
    for (uint32_t z = 0; z < made->count; z++) {
        assert_int_equal(bq_decoder_next_page(decoder, &page), BQ_OK);
        assert_int_equal(read_slice(decoder, &made->pages[z]), BQ_OK);
    }
    assert_int_equal(bq_decoder_next_page(decoder, &page), BQ_END);
    bq_decoder_destroy(decoder);
}

static uint64_t add_to_digest(uint64_t digest, const bq_image *page)
{
    const uint32_t channels = page->layout == BQ_LAYOUT_BITS ? 1 : bq_layout_channels(page->layout);
    const uint32_t size = (uint32_t)bq_row_size(page->layout, 1) / channels;
    for (uint32_t i = 0; i < page->width * page->height * channels; i++) {
        const uint64_t sample = page->layout == BQ_LAYOUT_BITS
                                    ? pixel_of(page, i % page->width, i / page->width)
                                    : bq_load_bits(page->pixels + (size_t)i * size, size);
        digest = digest % UINT32_C(4294967291) * 1000003 + sample % UINT32_C(4294967291);
    }
    return digest % UINT32_C(4294967291);
}

static void golden_files_hold(void **state)
{
    (void)state;
    bq_dictionary *untrained = open_golden_dictionary();
    bq_buffer digests = {0};
    for (const example *e = examples; e < examples + BQ_COUNT_OF(examples); e++) {
        stack made = {.count = (uint32_t)strlen(e->slices)};
        uint64_t digest = 1;
        for (uint32_t z = 0; z < made.count; z++) {
            made.pages[z] = paint(e, z);
            digest = add_to_digest(digest, &made.pages[z]);
        }
        char text[64];
        (void)snprintf(text, sizeof text, "%s.bq", e->name);
        for (int plain = 0; plain <= 1; plain++) {
            bq_buffer file = encode(e, &made, untrained, plain);
            match_golden_in("labels", text, &file, output_folder);
            assert_restores(&file, &made, (recipe){.plain = plain, .dictionary = untrained});
            bq_buffer_free(&file);
        }
        bq_put_bytes(&digests, text,
                     (size_t)snprintf(text, sizeof text, "%s %" PRIu64 "\n", e->name, digest));
        free_stack(&made);
    }
    match_golden_in("labels", "digests.txt", &digests, output_folder);
    bq_buffer_free(&digests);
    bq_dictionary_close(untrained);
}

int main(int argc, char **argv)
{
    output_folder = argc > 1 ? argv[1] : NULL;
    const struct CMUnitTest tests[] = {cmocka_unit_test(golden_files_hold)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
