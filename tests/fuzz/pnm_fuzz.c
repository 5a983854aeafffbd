/* Fuzzes the PNM and PAM parser, and the two ways from its samples to bits: as they are, and binarized. */
#include <stdlib.h>

#include "fuzz/target.h"
#include "tools/imageio/page_reader.h"
#include "tools/imageio/tones.h"

static const reading_options OPTIONS = {DEFAULT_IMAGE_LIMITS, VIEW_STORED_NUMBERS, true, false};

static void require(bool condition)
{
    if (!condition) {
        abort();
    }
}

static bool read_page(page_reader *pages, size_t file_size, failure *why)
{
    /* No header that promises more than the file holds may get this far. */
    require((uint64_t)pages->page.width * pages->page.height <= 8 * (uint64_t)file_size);
    const size_t row_size = bq_row_size(pages->page.layout, pages->page.width);
    uint8_t *row = malloc(row_size);
    bool done = row != NULL;
    for (uint32_t y = 0; done && y < pages->page.height; y++) {
        done = page_reader_read_rows(pages, row, 1, why);
        require(!done || pages->page.layout != BQ_LAYOUT_BITS || pages->page.width % 8 == 0 ||
                (row[row_size - 1] & 0xff >> pages->page.width % 8) == 0);
    }
    free(row);
    return done;
}

static bool read_file(const uint8_t *data, size_t size, bool binarize)
{
    failure why = {""};
    input_file *input = input_open_memory(data, size, &why);
    require(input != NULL);
    page_reader pages;
    page_result result = page_reader_open(&pages, input, &OPTIONS, binarize, &why) ? PAGE_READY : PAGE_FAILED;
    while (result == PAGE_READY && (result = page_reader_next(&pages, &why)) == PAGE_READY) {
        result = read_page(&pages, size, &why) ? PAGE_READY : PAGE_FAILED;
    }
    page_reader_close(&pages);
    input_close(input);
    require((result == PAGE_FAILED) == (why.text[0] != '\0'));
    return result != PAGE_FAILED;
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    /* The other formats are parsed by their own libraries. */
    if (size >= 2 && (data[0] == 'P' || data[0] == 0xef)) {
        require(read_file(data, size, false) == read_file(data, size, true));
    }
    return 0;
}
