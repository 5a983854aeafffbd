/* The pages of an image file as the encoder takes them. They stream, unless a threshold has to be chosen. */
#include "tools/image/bilevel.h"

#include <stdlib.h>
#include <string.h>

#include "tools/image/binarize.h"

bool bilevel_open(bilevel_reader *pages, input_file *input, const image_limits *limits, bool binarize,
                  failure *why)
{
    *pages = (bilevel_reader){.reader = image_open(input, limits, why), .binarize = binarize};
    return pages->reader != NULL;
}

static void release_page(bilevel_reader *pages)
{
    two_tone_end(&pages->tones);
    free(pages->whole.pixels);
    pages->whole.pixels = NULL;
}

static bool refuse_tones(const char *reason, failure *why)
{
    return FAIL(
        why,
        "%s, and this version codes only bi-level images without loss; --binarize turns it into black "
        "and white",
        reason);
}

static bool is_black_and_white(const image_page *page)
{
    bq_metadata swapped = page->metadata;
    memcpy(swapped.colours[0], page->metadata.colours[1], sizeof swapped.colours[0]);
    memcpy(swapped.colours[1], page->metadata.colours[0], sizeof swapped.colours[1]);
    return page->layout == SAMPLES_PACKED &&
           (colours_are_white_and_black(&page->metadata) || colours_are_white_and_black(&swapped));
}

static bool begin_page(bilevel_reader *pages, const image_page *page, failure *why)
{
    pages->width = page->width;
    pages->height = page->height;
    pages->next_row = 0;
    if (pages->binarize && !is_black_and_white(page)) {
        pages->metadata = page->metadata;
        clear_colours(&pages->metadata);
        return binarize_page(pages->reader, page, &pages->whole, why);
    }
    if (page->converted) {
        return refuse_tones("the image is in CMYK or a similar colour space", why);
    }
    const bool begun = two_tone_begin(&pages->tones, pages->reader, page, why);
    pages->metadata = pages->tones.metadata;
    return begun;
}

page_result bilevel_next_page(bilevel_reader *pages, failure *why)
{
    release_page(pages);
    const image_page *page = NULL;
    const page_result result = image_next_page(pages->reader, &page, why);
    return result == PAGE_READY && !begin_page(pages, page, why) ? PAGE_FAILED : result;
}

bool bilevel_read_rows(bilevel_reader *pages, uint8_t *rows, uint32_t count, failure *why)
{
    if (pages->whole.pixels != NULL) {
        memcpy(rows, pages->whole.pixels + pages->next_row * pages->whole.stride,
               count * pages->whole.stride);
        pages->next_row += count;
        return true;
    }
    const two_tone_result result = two_tone_read(&pages->tones, rows, count, why);
    if (result == TWO_TONE_MORE_COLOURS) {
        return refuse_tones(has_alpha(pages->metadata.colour_channels)
                                ? "the image has more than two colours or levels of transparency"
                                : "the image is grey or colour: it has more than two values",
                            why);
    }
    return result == TWO_TONE_OK;
}

void bilevel_close(bilevel_reader *pages)
{
    release_page(pages);
    image_close(pages->reader);
    pages->reader = NULL;
}
