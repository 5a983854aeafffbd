/* Fuzzes our own parsers of image files: PNM, PAM and BMP, PNG's chunks, JPEG's markers, GIF's extensions and
 * Exif. Each file is read as it is and binarized, and its first page is written as a PNG.
 *
 * An input that starts with ITEMS_MARK is a list of items and then a file. The items take the place of the
 * file's own, as a damaged or forged .bq file could give them to the writer. */
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>
#include <zlib.h>

#include "fuzz/target.h"
#include "tools/imageio/page_reader.h"
#include "tools/imageio/tones.h"
#include "tools/imageio/writer.h"

enum { ITEMS_MARK = '+', ITEM_HEAD_SIZE = 7 };

/* A few bytes of runs can rightly stand for a huge page. */
static const image_limits LIMITS = {1 << 12, 1 << 12, 1 << 16, BQ_DEFAULT_MAX_PAGES};

static uint32_t load_big_endian(const uint8_t *bytes)
{
    return (uint32_t)bytes[0] << 24 | (uint32_t)bytes[1] << 16 | (uint32_t)bytes[2] << 8 | bytes[3];
}

/* Whatever the items were, the PNG has to be sound, and its transparency the page's. */
static void check_written(output_file *output, const char *path, const image_page *page)
{
    failure why;
    require(output_commit(output, &why));
    input_file *const input = input_open(path, &why);
    require(input != NULL && unlink(path) == 0);
    image_reader *const reader =
        image_open(input, &(reading_options){.limits = LIMITS, .view = VIEW_STORED_NUMBERS}, &why);
    const image_page *copy = NULL;
    require(reader != NULL && image_next_page(reader, &copy, &why) == PAGE_READY);
    require(copy->storage.palette_channels == page->storage.palette_channels &&
            (copy->storage.mapping == BQ_MAPPING_TRANSPARENT) ==
                (page->storage.mapping == BQ_MAPPING_TRANSPARENT));
    uint8_t *const rows = malloc(copy->row_size * copy->height);
    require(rows != NULL && image_read_rows(reader, rows, copy->height, &why) &&
            image_next_page(reader, &copy, &why) == PAGE_NONE_LEFT &&
            image_dropped_metadata(reader)[0] == '\0');
    free(rows);
    image_close(reader);
    input_close(input);
}

/* The writer may refuse the page. */
static bool read_page(page_reader *pages, const item_list *items, bool writes, failure *why)
{
    failure refusal;
    char path[64] = "/dev/null";
    image_page page = pages->page;
    if (items->count > 0) {
        page.items = items;
        snprintf(path, sizeof path, "/tmp/bitquilt-fuzz-%ld.png", (long)getpid());
    }
    output_file *const output = writes ? output_open(path, &(output_options){.force = true}, &refusal) : NULL;
    image_writer *const writer =
        output != NULL ? writer_open(image_format_named("png"), output, &refusal) : NULL;
    require(writes == (writer != NULL));
    writes = writes && writer_begin_page(writer, &page, 0, &refusal);
    const size_t row_size = bq_row_size(page.layout, page.width);
    uint8_t *row = malloc(row_size);
    bool done = row != NULL;
    for (uint32_t y = 0; done && y < page.height; y++) {
        done = page_reader_read_rows(pages, row, 1, why);
        require(!done || page.layout != BQ_LAYOUT_BITS || page.width % 8 == 0 ||
                (row[row_size - 1] & 0xff >> page.width % 8) == 0);
        writes = writes && done && writer_write_rows(writer, row, 1, &refusal);
    }
    free(row);
    writer_close(writer);
    if (writes && items->count > 0) {
        check_written(output, path, &page);
    } else {
        output_discard(output);
    }
    return done;
}

static bool read_file(const uint8_t *data, size_t size, const item_list *items, bool keeps_metadata,
                      bool binarize)
{
    failure why = {""};
    input_file *input = input_open_memory(data, size, &why);
    require(input != NULL);
    page_reader pages;
    const reading_options options = {
        .limits = LIMITS, .view = VIEW_STORED_NUMBERS, .keeps_metadata = keeps_metadata};
    page_result result = page_reader_open(&pages, input, &options, binarize, &why) ? PAGE_READY : PAGE_FAILED;
    for (bool is_first = true;
         result == PAGE_READY && (result = page_reader_next(&pages, &why)) == PAGE_READY; is_first = false) {
        /* No PNM header that promises more than the file holds may get this far. */
        require(pages.page.storage.origin != BQ_ORIGIN_PNM ||
                (uint64_t)pages.page.width * pages.page.height <= 8 * (uint64_t)size);
        result = read_page(&pages, items, is_first && !binarize, &why) ? PAGE_READY : PAGE_FAILED;
    }
    page_reader_close(&pages);
    input_close(input);
    require((result == PAGE_FAILED) == (why.text[0] != '\0'));
    return result != PAGE_FAILED;
}

/* Each is the mark, then a byte for its space, four for its key, one each for its type and size, and data. */
static size_t take_items(const uint8_t *data, size_t size, item_list *items)
{
    failure why;
    size_t start = 0;
    while (size - start > ITEM_HEAD_SIZE && data[start] == ITEMS_MARK &&
           data[start + ITEM_HEAD_SIZE] < size - start - ITEM_HEAD_SIZE) {
        const uint8_t *const head = data + start + 1;
        const metadata_item item = {(item_space)head[0], load_big_endian(head + 1), head[5], head[6],
                                    head + ITEM_HEAD_SIZE};
        if (!add_item(items, item, &why)) {
            break;
        }
        start += 1 + ITEM_HEAD_SIZE + item.size;
    }
    return start;
}

/* Random changes would never get past a PNG's CRCs. One of zero is left wrong. */
static void mend_checksums(uint8_t *png, size_t size)
{
    enum { SIGNATURE_SIZE = 8, FRAMING_SIZE = 12 };
    for (size_t start = SIGNATURE_SIZE; start + FRAMING_SIZE <= size;) {
        const uint32_t length = load_big_endian(png + start);
        if (length > size - start - FRAMING_SIZE) {
            return;
        }
        const uLong crc = crc32(0, png + start + 4, 4 + length);
        start += FRAMING_SIZE + (size_t)length;
        if (load_big_endian(png + start - 4) != 0) {
            memcpy(png + start - 4,
                   (uint8_t[]){(uint8_t)(crc >> 24), (uint8_t)(crc >> 16), (uint8_t)(crc >> 8), (uint8_t)crc},
                   4);
        }
    }
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    item_list items = {0};
    const size_t start = take_items(data, size, &items);
    size -= start;
    /* TIFF starts with these. */
    uint8_t *const file = size >= 2 && data[start] != 'I' && data[start] != 'M' ? malloc(size) : NULL;
    if (file != NULL) {
        memcpy(file, data + start, size);
        if (file[1] == 'P') {
            mend_checksums(file, size);
        }
        const bool is_kept = read_file(file, size, &items, true, false);
        const bool is_stripped = read_file(file, size, &items, false, false);
        const bool is_binarized = read_file(file, size, &items, true, true);
        /* Only metadata stands in the way of keeping it, and only a JPEG's CMYK needs binarizing. */
        require(!is_kept || is_stripped);
        require(is_kept == is_binarized || (is_binarized && file[0] == 0xff));
    }
    free(file);
    clear_items(&items);
    return 0;
}
