/* Reads a corpus file's pages in black and white. */
#include "tools/command/shared/corpus/pages.h"

#include <stdlib.h>

#include "tools/command/shared/cli/messages.h"
#include "tools/command/shared/cli/numbers.h"
#include "tools/imageio/binarize.h"

/* Below this, a page past its allowance is lost among what the process needs anyway. */
enum { NOTICEABLE_MEMORY = 8 << 20 };

/* The bits, and for Otsu's threshold a byte of luma a pixel. */
static uint64_t borrow_for_page(allowance *memory, const image_page *page, const char *name)
{
    const uint64_t pixels = (uint64_t)page->width * page->height;
    const uint64_t bytes = pixels / 8 + (page->layout == BQ_LAYOUT_BITS ? 0 : pixels);
    if (bytes > memory->limit && bytes > NOTICEABLE_MEMORY) {
        report_warning("%s: the image needs %s, more than the %s of --memory that is kept for images; "
                       "it is read while the other threads wait",
                       name, format_size(bytes).text, format_size(memory->limit).text);
    }
    borrow_memory(memory, bytes);
    return bytes;
}

bool read_pages(input_file *input, const char *name, const page_reading *reading, failure *why)
{
    image_reader *const reader =
        image_open(input, &(reading_options){.limits = *reading->limits, .seeks_pdf = true}, why);
    const image_page *page = NULL;
    page_result next = reader != NULL ? image_next_page(reader, &page, why) : PAGE_FAILED;
    for (uint64_t number = 1; next == PAGE_READY; number++) {
        const uint64_t borrowed = reading->memory != NULL ? borrow_for_page(reading->memory, page, name) : 0;
        bq_image image;
        next = binarize_page(reader, page, &image, why) ? image_next_page(reader, &page, why) : PAGE_FAILED;
        const bool is_alone = number == 1 && next == PAGE_NONE_LEFT;
        if (next != PAGE_FAILED && !reading->visit(reading->user, &image, is_alone ? 0 : number)) {
            next = PAGE_NONE_LEFT;
        }
        free(image.pixels);
        if (reading->memory != NULL) {
            return_memory(reading->memory, borrowed);
        }
    }
    image_close(reader);
    return next == PAGE_NONE_LEFT;
}
