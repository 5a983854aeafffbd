/* Writes a test image in another format, only to learn the file's size. */
#include "tools/command/study/measure/peers.h"

#include "tools/command/shared/cli/messages.h"
#include "tools/imageio/writer.h"

bool measure_peer(const test_image *test, const char *format_name, uint64_t *bytes)
{
    const bq_image *const image = &test->image;
    const image_page page = {.width = image->width,
                             .height = image->height,
                             .layout = BQ_LAYOUT_BITS,
                             .row_size = image->stride,
                             .metadata = BQ_METADATA_INIT,
                             .storage = {.struct_size = sizeof page.storage, .layout = BQ_LAYOUT_BITS},
                             .items = &(item_list){0}};
    const image_format *const format = image_format_named(format_name);
    failure why;
    output_file *const output =
        output_open("/dev/null", &(output_options){.seekable = image_format_seeks(format)}, &why);
    image_writer *const writer = output != NULL ? writer_open(format, output, &why) : NULL;
    const bool done = writer != NULL && writer_begin_page(writer, &page, 0, &why) &&
                      writer_write_rows(writer, image->pixels, image->height, &why) &&
                      writer_finish(writer, &why);
    if (done) {
        *bytes = output_size(output);
    } else {
        report_error("%s: as %s: %s", test->name, format_name, why.text);
    }
    writer_close(writer);
    output_discard(output);
    return done;
}
