/* Lists the rasters of a file of raw PBM images. */
#include "tools/imageio/embedded/inventory.h"
#include "tools/imageio/reader.h"

static bool is_raw_pbm(input_file *input)
{
    const uint8_t *start = NULL;
    return input_peek(input, 2, &start) >= 2 && memcmp(start, "P4", 2) == 0;
}

bool find_pbm_streams(inventory *found, failure *why)
{
    input_file *const input = found->input;
    if (!is_raw_pbm(input)) {
        found->bytes[FATE_OTHER_CODING] = input_size(input);
        return true;
    }
    image_reader *const reader = image_open(input, &(reading_options){.limits = found->limits}, why);
    page_result result = reader != NULL ? PAGE_READY : PAGE_FAILED;
    /* Whatever follows them, another kind of image too, stays as it is. */
    while (result == PAGE_READY && is_raw_pbm(input)) {
        const image_page *page = NULL;
        result = image_next_page(reader, &page, why);
        if (result == PAGE_READY) {
            const embedded_stream stream = {input_position(input), raster_size(page->width, page->height),
                                            page->width,           page->height,
                                            .width = page->width,  .height = page->height};
            const bool is_listed =
                list_stream(found, &stream, why) &&
                list_page(found, (embedded_page){.width = page->width, .height = page->height}, why);
            result = is_listed ? PAGE_READY : PAGE_FAILED;
            input_seek(input, stream.offset + stream.size);
        }
    }
    image_close(reader);
    return result != PAGE_FAILED;
}
