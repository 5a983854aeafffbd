/* Encodes the pages of an image file, with their stored numbers and metadata. */
#include "tools/command/encode/compare.h"
#include "tools/command/encode/settings.h"
#include "tools/command/shared/coding/encode_pages.h"

static reading_options reading_of(const encode_settings *settings)
{
    return (reading_options){settings->common.limits, VIEW_STORED_NUMBERS, !settings->strip,
                             .accepts_damage = settings->accept_damaged};
}

static bool verify_output(job *task)
{
    const encode_settings *settings = task->settings;
    input_file *coded = read_back(task);
    const reading_options reading = reading_of(settings);
    const bool same = coded != NULL && compare_with_original(task, coded, &reading, settings->binarize);
    input_close(coded);
    return same;
}

bool encode_image(job *task)
{
    const encode_settings *settings = task->settings;
    const bool verify = settings->verify;
    const reading_options reading = reading_of(settings);
    page_reader pages = {0};
    const bool done = (!verify || input_make_seekable(task->input, &task->why)) &&
                      page_reader_open(&pages, task->input, &reading, settings->binarize, &task->why) &&
                      open_coded_output(task) && encode_pages(task, &pages, asks_for_loss(&settings->loss));
    if (done) {
        snprintf(task->dropped, sizeof task->dropped, "%s", image_dropped_metadata(pages.reader));
        describe_loss(task->encoder, &settings->loss, task->remark, sizeof task->remark);
    }
    if (done && image_is_lossy(pages.reader) && pages.page.layout != BQ_LAYOUT_BITS) {
        report_warning(
            "%s: the result will be larger than the JPEG, since it keeps the decoded pixels exactly",
            input_name(task->file->input->path));
    }
    if (done && image_repairs(pages.reader)[0] != '\0') {
        report_warning("%s: damaged, and kept as repaired: %s", input_name(task->file->input->path),
                       image_repairs(pages.reader));
    }
    page_reader_close(&pages);
    return done && (!verify || verify_output(task));
}
