/* Decodes any bytes as a .bq file, with the best kernels and with the plain ones, which must agree. */
#include "codec/common/base.h"
#include "fuzz/target.h"
#include "tests/codec/support/coding.h"

enum { MOST_PIXELS = 1 << 17, MOST_PAGES = 4, MOST_BYTES_A_PIXEL = 8 };

/* The linker sends the reader's checksums here. Each one holds, since the stored one follows the data. */
/* NOLINTNEXTLINE(bugprone-reserved-identifier) */
uint32_t __wrap_bq_tile_checksum(const void *kernels, uint32_t page_checksum, uint64_t index,
                                 const uint8_t *data, size_t size)
{
    (void)kernels;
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
        const uint32_t width = page->width - left_out;
        const size_t stride = (size_t)width * (page->layout == BQ_LAYOUT_BITS ? 1 : MOST_BYTES_A_PIXEL);
        const bq_image rows = {width, page->height - (left_out > 0 ? page->height / 2 : 0), page->layout,
                               stride, calloc(page->height, stride)};
        bq_decoder_crop(decoder, left_out, 0, rows.width, rows.height);
        status = bq_decoder_read_rows(decoder, &rows);
        bq_put_bytes(pixels, rows.pixels, status == BQ_OK ? stride * rows.height : 0);
        free(rows.pixels);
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
