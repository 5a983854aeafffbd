/* The pages of an image file as the encoder takes them. A page's kind is due before its first row, and a pipe
 * is read once, so deep rows are kept at one bit a pixel until a third colour or the end of the page comes.
 */
#include "tools/imageio/page_reader.h"

#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "tools/imageio/binarize.h"
#include "tools/imageio/metadata/meaning.h"
#include "tools/imageio/streams/descriptors.h"
#include "tools/imageio/streams/memory.h"
#include "tools/imageio/tones.h"

enum { MOST_KEPT_IN_MEMORY = 8 << 20 };

bool page_reader_open(page_reader *pages, input_file *input, const reading_options *options, bool binarize,
                      failure *why)
{
    reading_options reading = *options;
    reading.view = binarize ? VIEW_STRAIGHT_PICTURE : reading.view;
    *pages = (page_reader){.reader = image_open(input, &reading, why), .binarize = binarize};
    return pages->reader != NULL;
}

static void release_page(page_reader *pages)
{
    two_tone_end(&pages->tones);
    clear_items(&pages->still_true);
    free(pages->whole.pixels);
    free(pages->packed_row);
    if (pages->seen != NULL) {
        (void)fclose(pages->seen);
    }
    pages->whole.pixels = pages->packed_row = NULL;
    pages->seen = NULL;
}

static bool is_black_and_white(const image_page *page)
{
    bq_metadata swapped = page->metadata;
    memcpy(swapped.colours[0], page->metadata.colours[1], sizeof swapped.colours[0]);
    memcpy(swapped.colours[1], page->metadata.colours[0], sizeof swapped.colours[1]);
    return page->layout == BQ_LAYOUT_BITS &&
           (colours_are_white_and_black(&page->metadata) || colours_are_white_and_black(&swapped));
}

static bool fail_to_keep_rows(failure *why)
{
    describe_errno(why, "cannot keep the page's rows");
    return false;
}

static FILE *open_store(uint64_t size, failure *why)
{
    if (size < MOST_KEPT_IN_MEMORY) {
        /* One byte more, for the zero that ends a stream in memory. */
        FILE *const memory = fmemopen(NULL, (size_t)size + 1, "w+");
        if (memory == NULL) {
            describe_lack_of_memory(why, "%zu bytes", (size_t)size + 1);
        }
        return memory;
    }
    const int descriptor = open_scratch_file();
    FILE *const file = descriptor >= 0 ? fdopen(descriptor, "w+") : NULL;
    if (file == NULL) {
        fail_to_keep_rows(why);
    }
    if (file == NULL && descriptor >= 0) {
        close(descriptor);
    }
    return file;
}

static two_tone_result search_third_colour(page_reader *pages, failure *why)
{
    const size_t row_size = packed_row_size(pages->page.width);
    pages->packed_row = allocate(1, row_size, why);
    if (pages->packed_row == NULL ||
        (pages->seen = open_store((uint64_t)row_size * pages->page.height, why)) == NULL) {
        return TWO_TONE_FAILED;
    }
    bool kept = true;
    two_tone_result result = TWO_TONE_OK;
    while (kept && result == TWO_TONE_OK && pages->tones.rows_done < pages->page.height) {
        result = two_tone_read(&pages->tones, pages->packed_row, 1, why);
        kept = result != TWO_TONE_OK || fwrite(pages->packed_row, row_size, 1, pages->seen) == 1;
    }
    if (result == TWO_TONE_FAILED) {
        return result;
    }
    return (kept && fseek(pages->seen, 0, SEEK_SET) == 0) || fail_to_keep_rows(why) ? result
                                                                                    : TWO_TONE_FAILED;
}

/* A bi-level page's colours are not premultiplied, which comes to the same only without partial alpha. */
static bool needs_premultiplying(const bq_metadata *metadata)
{
    bool is_partial = false;
    for (size_t index = 0; metadata->premultiplied != 0 && index < 2; index++) {
        is_partial |= metadata->colours[index][metadata->colour_channels - 1] % metadata->colour_maximum != 0;
    }
    return is_partial;
}

static bool find_kind(page_reader *pages, const image_page *page, failure *why)
{
    if (page->converted_from != NULL) {
        return FAIL(why,
                    "the image is in %s, which cannot be kept without loss; convert it to RGB, or use "
                    "--binarize for black and white",
                    page->converted_from);
    }
    if (!two_tone_begin(&pages->tones, pages->reader, page, why)) {
        return false;
    }
    const bool is_plain = pages->tones.metadata.colour_channels == 0 && !is_numbers(page->layout);
    const two_tone_result result =
        page->layout == BQ_LAYOUT_BITS || is_plain ? TWO_TONE_OK : search_third_colour(pages, why);
    if (result == TWO_TONE_OK && !needs_premultiplying(&pages->tones.metadata)) {
        pages->page.layout = BQ_LAYOUT_BITS;
        pages->page.metadata = pages->tones.metadata;
        pages->page.storage = pages->tones.storage;
    }
    return result != TWO_TONE_FAILED;
}

/* What describes the file's own samples does not go with black and white. */
static bool forget_samples(page_reader *pages, failure *why)
{
    image_page *const page = &pages->page;
    if (page->metadata.icc_profile_size != 0) {
        note_dropped(pages->reader, "ICC profile");
        page->metadata.icc_profile_size = 0;
    }
    for (size_t i = 0; i < page->items->count; i++) {
        const metadata_item *const item = &page->items->items[i];
        if ((item_depends_on(item) & CHANGED_SAMPLES) == 0) {
            if (!add_item(&pages->still_true, *item, why)) {
                return false;
            }
        } else if (item->space != SPACE_FORM) {
            note_dropped(pages->reader, item_kind(item));
        }
    }
    page->items = &pages->still_true;
    return true;
}

static bool binarize(page_reader *pages, const image_page *page, failure *why)
{
    const bool is_done = is_black_and_white(page);
    if (!(is_done ? find_kind(pages, page, why) : binarize_page(pages->reader, page, &pages->whole, why))) {
        return false;
    }
    pages->page.layout = BQ_LAYOUT_BITS;
    pages->page.storage = (bq_storage){sizeof(bq_storage), page->storage.origin, page->storage.repaired,
                                       .layout = BQ_LAYOUT_BITS};
    clear_colours(&pages->page.metadata);
    return (is_done && page->metadata.colour_channels == 1) || forget_samples(pages, why);
}

static bool begin_page(page_reader *pages, const image_page *page, failure *why)
{
    pages->page = *page;
    pages->next_row = 0;
    const bool begun = pages->binarize ? binarize(pages, page, why) : find_kind(pages, page, why);
    pages->page.row_size = bq_row_size(pages->page.layout, page->width);
    if (pages->page.layout == BQ_LAYOUT_BITS) {
        pages->page.metadata.premultiplied = 0;
    }
    return begun;
}

page_result page_reader_next(page_reader *pages, failure *why)
{
    release_page(pages);
    const image_page *page = NULL;
    const page_result result = image_next_page(pages->reader, &page, why);
    return result == PAGE_READY && !begin_page(pages, page, why) ? PAGE_FAILED : result;
}

static bool read_tone_rows(page_reader *pages, uint8_t *rows, uint32_t count, failure *why)
{
    const two_tone *tones = &pages->tones;
    for (; count > 0 && pages->next_row <= tones->rows_done;
         count--, pages->next_row++, rows += tones->page->row_size) {
        if (pages->next_row == tones->rows_done) {
            memcpy(rows, tones->row, tones->page->row_size);
        } else if (fread(pages->packed_row, packed_row_size(pages->page.width), 1, pages->seen) == 1) {
            expand_row(&tones->pixels, pages->packed_row, pages->page.width, rows);
        } else {
            return fail_to_keep_rows(why);
        }
    }
    return count == 0 || image_read_rows(pages->reader, rows, count, why);
}

bool page_reader_read_rows(page_reader *pages, uint8_t *rows, uint32_t count, failure *why)
{
    if (pages->page.layout != BQ_LAYOUT_BITS) {
        return read_tone_rows(pages, rows, count, why);
    }
    const size_t row_size = packed_row_size(pages->page.width);
    if (pages->whole.pixels != NULL) {
        memcpy(rows, pages->whole.pixels + pages->next_row * row_size, count * row_size);
        pages->next_row += count;
        return true;
    }
    if (pages->seen != NULL) {
        return fread(rows, row_size, count, pages->seen) == count || fail_to_keep_rows(why);
    }
    return two_tone_read(&pages->tones, rows, count, why) == TWO_TONE_OK;
}

bool page_reader_lend(page_reader *pages, page_reader *lent)
{
    const bool is_read =
        pages->whole.pixels != NULL || (pages->page.layout == BQ_LAYOUT_BITS && pages->seen != NULL);
    const image_page *page = NULL;
    image_reader *const reader = is_read ? NULL : image_lend_page(pages->reader, &page);
    if (reader == NULL) {
        return false;
    }
    *lent = (page_reader){pages->page, reader, .tones = pages->tones, .seen = pages->seen,
                          .packed_row = pages->packed_row};
    lent->tones.reader = reader;
    lent->tones.page = page;
    pages->tones = (two_tone){0};
    pages->seen = NULL;
    pages->packed_row = NULL;
    return true;
}

void page_reader_close(page_reader *pages)
{
    release_page(pages);
    image_close(pages->reader);
    pages->reader = NULL;
}
