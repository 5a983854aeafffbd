/* Decodes any bytes as a .bq file, with the best kernels and with the plain ones, which must agree. */
#include "codec/container/frames.h"
#include "fuzz/target.h"
#include "tests/codec/support/book.h"

enum { MOST_PIXELS = 1 << 17, MOST_PAGES = 6 };

/* The linker sends the reader's checksums here. The stored one follows the data, and holds unless it is all
 * ones. */
/* NOLINTBEGIN(bugprone-reserved-identifier) */
uint32_t __wrap_bq_frame_checksum(bq_cpu cpu, uint64_t offset, const uint8_t *frame, size_t size)
{
    (void)cpu;
    (void)offset;
    return bq_load_be32(frame + size) % UINT32_MAX;
}

uint32_t __wrap_bq_tile_checksum(bq_cpu cpu, uint32_t page_checksum, uint64_t index, const uint8_t *data,
                                 size_t size)
{
    (void)cpu;
    (void)page_checksum;
    (void)index;
    return bq_load_be32(data + size) % UINT32_MAX;
}
/* NOLINTEND(bugprone-reserved-identifier) */

static bool go_on(void *user, const bq_damage *damage)
{
    (void)user;
    return damage->text[0] != '\0' || (abort(), false);
}

/* Under a sanitizer, this shows that all which a page points to is there. */
static void append_extras(const bq_page *page, bq_buffer *out)
{
    const bq_storage *storage = page->storage;
    bq_put_bytes(out, page->metadata->icc_profile, page->metadata->icc_profile_size);
    bq_put_bytes(out, storage->palette,
                 sizeof *storage->palette * storage->palette_size * storage->palette_channels);
    bq_put_bytes(out, storage->pair, storage->pair != NULL ? bq_row_size(storage->layout, 2) : 0);
    for (uint32_t i = 0; i < page->attachment_count; i++) {
        bq_put_bytes(out, page->attachments[i].data, page->attachments[i].size);
    }
}

static void check_region(void *user, const bq_region *region)
{
    const bq_page *const *page = user;
    if (region->x + region->width > (*page)->width || region->y + region->height > (*page)->height) {
        abort();
    }
}

/* Its tiles most likely hold labels, whose time goes with their boundaries. */
static bool names_label_models(const bq_page *page)
{
    const bq_dictionary *shipped = NULL;
    for (uint32_t i = 0; (shipped = bq_dictionary_shipped(i)) != NULL; i++) {
        if (bq_dictionary_describe(shipped)->id == page->dictionary_id) {
            return bq_dictionary_describe(shipped)->has_labels;
        }
    }
    return false;
}

/* A larger page of these would take the time of thousands of other inputs. */
static bool is_too_slow(const bq_page *page)
{
    const bool is_fast = page->layout == BQ_LAYOUT_BITS && page->passes == 0 &&
                         (page->method <= BQ_METHOD_LEVEL_2 || page->method == BQ_METHOD_PAPER);
    const uint64_t samples =
        (uint64_t)page->width * page->height * (1 + bq_layout_channels(page->layout) / 5);
    if (!is_fast && names_label_models(page)) {
        return samples > (page->method == BQ_METHOD_LEVEL_3 ? 1U << 11 : 1U << 14);
    }
    return !is_fast && samples > (page->layout == BQ_LAYOUT_BITS ? 1U << 13 : 1U << 10);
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
    bq_decoder_set(decoder, BQ_OPTION_STORED_NUMBERS, size / 2 % 2);
    bq_decoder_set_salvage(decoder, size % 2 == 0 ? go_on : NULL, NULL);
    counted_file source = {&(bq_buffer){(uint8_t *)data, size}, 0, 0};
    bq_status status =
        open_with(decoder, &source, size / 7 % 8 < ACCESSES ? (access)(size / 7 % 8) : IN_MEMORY);
    for (uint32_t turn = 0; status == BQ_OK; turn++) {
        status = size % 7 < 2 && turn < 2 ? bq_decoder_seek_page(decoder, 2 - 2 * turn, &page)
                                          : bq_decoder_next_page(decoder, &page);
        if (status != BQ_OK || is_too_slow(page)) {
            break;
        }
        append_extras(page, pixels);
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

/* Besides the shipped ones, a decoder takes one dictionary: that with shapes if the bytes hold its ID. */
static const bq_dictionary *dictionary_for(const uint8_t *data, size_t size)
{
    static bq_dictionary *small;
    static bq_dictionary *with_shapes;
    if (small == NULL) {
        small = open_golden_dictionary();
        bq_buffer file = read_golden("version-2/shapes.bqd");
        assert_int_equal(bq_dictionary_open(file.data, file.size, 0, &with_shapes), BQ_OK);
        bq_buffer_free(&file);
    }
    const uint32_t id = bq_dictionary_describe(with_shapes)->id;
    for (size_t i = 0; i + sizeof id <= size; i++) {
        if (bq_load_be32(data + i) == id) {
            return with_shapes;
        }
    }
    return small;
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    const bq_dictionary *const dictionary = dictionary_for(data, size);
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
