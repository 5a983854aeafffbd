/* Decodes any bytes as a .bq file, with the best kernels and with the plain ones, which must agree. */
#include "codec/container/frames.h"
#include "fuzz/target.h"
#include "tests/codec/support/coding.h"

enum { MOST_PIXELS = 1 << 17, MOST_PAGES = 4 };

/* The linker sends the reader's checksums here. Each one holds, since the stored one follows the data. */
/* NOLINTNEXTLINE(bugprone-reserved-identifier) */
uint32_t __wrap_bq_tile_checksum(bq_cpu cpu, uint32_t page_checksum, uint64_t index, const uint8_t *data,
                                 size_t size)
{
    (void)cpu;
    (void)page_checksum;
    (void)index;
    return bq_load_be32(data + size);
}

static void check_region(void *user, const bq_region *region)
{
    const bq_page *const *page = user;
    if (region->x + region->width > (*page)->width || region->y + region->height > (*page)->height) {
        abort();
    }
}

/* A larger page of these would take the time of thousands of other inputs. */
static bool is_too_slow(const bq_page *page)
{
    const bool is_fast = page->layout == BQ_LAYOUT_BITS && page->passes == 0 &&
                         (page->method <= BQ_METHOD_LEVEL_2 || page->method == BQ_METHOD_PAPER);
    return !is_fast && page->width * page->height > (page->layout == BQ_LAYOUT_BITS ? 1U << 13 : 1U << 10);
}

static bool append_rows(void *pixels, const bq_image *rows)
{
    return append_to(pixels, rows->pixels, rows->height * rows->stride);
}

/* The plain decoder pushes its rows and the other is read, so that these have to agree as well. */
static bq_status take_page(bq_decoder *decoder, bool is_pushed, bq_image rows, bq_buffer *pixels)
{
    const size_t start = pixels->size;
    rows.stride = bq_layout_row_size(rows.layout, rows.width);
    BQ_ASSERT(rows.stride > 0);
    rows.pixels = calloc(rows.height, rows.stride);
    const bq_status status =
        is_pushed ? bq_decoder_push_rows(decoder, append_rows, pixels) : bq_decoder_read_rows(decoder, &rows);
    if (status != BQ_OK) {
        pixels->size = start;
    } else if (!is_pushed) {
        append_rows(pixels, &rows);
    }
    free(rows.pixels);
    return status;
}

/* Appends the pixels of each page that decodes. */
static bq_status decode(const uint8_t *data, size_t size, recipe how, bq_buffer *pixels)
{
    bq_decoder *decoder = decoder_for(how);
    bq_decoder_set(decoder, BQ_OPTION_MAX_PIXELS, MOST_PIXELS);
    bq_decoder_set(decoder, BQ_OPTION_MAX_PAGES, MOST_PAGES);
    bq_decoder_set(decoder, BQ_OPTION_PASSES, size % 5 == 0 ? 1 : BQ_ALL_PASSES);
    const bq_page *page = NULL;
    bq_decoder_set_observer(decoder, how.plain && size % 3 == 0 ? check_region : NULL, &page);
    bq_status status = bq_decoder_open_memory(decoder, data, size);
    while (status == BQ_OK && (status = bq_decoder_next_page(decoder, &page)) == BQ_OK &&
           !is_too_slow(page)) {
        const uint32_t left_out = size % 3 == 1 ? page->width / 3 : 0;
        const bq_image crop = {.width = page->width - left_out,
                               .height = page->height - (left_out > 0 ? page->height / 2 : 0),
                               .layout = page->layout};
        bq_decoder_crop(decoder, left_out, 0, crop.width, crop.height);
        status = take_page(decoder, how.plain, crop, pixels);
    }
    bq_decoder_destroy(decoder);
    return status;
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    static bq_dictionary *dictionary;
    dictionary = dictionary != NULL ? dictionary : open_golden_dictionary();
    bq_buffer best = {0};
    bq_buffer plain = {0};
    if (decode(data, size, (recipe){.dictionary = dictionary}, &best) !=
            decode(data, size, (recipe){.dictionary = dictionary, .plain = true}, &plain) ||
        best.size != plain.size || (best.size > 0 && memcmp(best.data, plain.data, best.size) != 0)) {
        abort();
    }
    bq_buffer_free(&best);
    bq_buffer_free(&plain);
    return 0;
}
