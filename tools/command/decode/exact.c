/* Decodes an exact file: to its original's bytes, or to images where another format or a part is asked for.
 */
#include <strings.h>
#include <sys/stat.h>
#include <unistd.h>

#include "tools/command/decode/settings.h"
#include "tools/command/shared/coding/encode_pages.h"
#include "tools/imageio/streams/paths.h"

/* As in copy.tif for scan.tif.bq, whatever the original really is. */
static bool is_named_like_original(const job *task)
{
    const char *const extension = extension_of(task->file->output);
    const char *const name = base_name(task->file->input->path);
    const size_t stem = (size_t)(extension_of(name) - name);
    return stem >= strlen(extension) &&
           strncasecmp(name + stem - strlen(extension), extension, strlen(extension)) == 0;
}

static bool wants_bytes(const job *task, const exact_file *file)
{
    const decode_settings *const settings = task->settings;
    const bq_origin origin = file->summary.origin;
    if (settings->page_text != NULL || settings->crop_text != NULL || settings->binarize || settings->strip) {
        return false;
    }
    /* book.jpg is no name for a PDF, although no JPEG can be written. */
    if (settings->needs_exact && origin != BQ_ORIGIN_UNKNOWN &&
        is_named_like_a_picture(base_name(task->file->output))) {
        return is_named_like_original(task) || origin == BQ_ORIGIN_JPEG || origin == BQ_ORIGIN_BMP ||
               origin == BQ_ORIGIN_GIF;
    }
    if (settings->format == NULL || settings->format_is_default) {
        return true;
    }
    if (settings->format_name == NULL && (origin == BQ_ORIGIN_UNKNOWN || is_named_like_original(task))) {
        return true;
    }
    /* Of PNM files, only a PBM has pages. */
    const char *const name = image_format_name(settings->format);
    return image_format_origin(settings->format) == origin &&
           (origin != BQ_ORIGIN_PNM || !file->has_pages || strcmp(name, "pbm") == 0 ||
            strcmp(name, "pnm") == 0);
}

static bool write_original(job *task, const exact_summary *summary)
{
    const decode_settings *const settings = task->settings;
    damage_log damage = {.name = input_name(task->file->input->path)};
    task->is_exact = true;
    task->mode |= summary->status.is_executable ? (task->mode & (S_IRUSR | S_IRGRP | S_IROTH)) >> 2 : 0;
    if (!job_open_output(task, NULL, (output_options){.seekable = true}) ||
        !restore_original(task, task->input, output_descriptor(task->output),
                          settings->salvage ? &damage : NULL)) {
        return false;
    }
    task->losses = damage.count;
    return !summary->status.has_time || damage.count > 0 ||
           job_wrote(task, output_set_time(task->output, summary->status.modified, &task->why));
}

/* Makes an ordinary .bq file of the original's images, in copy->output. */
static bool encode_original(job *copy)
{
    const decode_settings *const settings = copy->settings;
    const reading_options reading = {settings->common.limits, VIEW_STORED_NUMBERS, !settings->strip, true,
                                     .seeks_pdf = true};
    page_reader pages;
    const bool done =
        page_reader_open(&pages, copy->input, &reading, false, &copy->why) &&
        (copy->output = output_open_scratch(&copy->why)) != NULL &&
        ((copy->encoder = create_encoder(&settings->common, copy->threads)) != NULL ||
         FAIL_MEMORY(&copy->why, "an encoder")) &&
        check_encoder(copy, bq_encoder_set(copy->encoder, BQ_OPTION_METHOD, BQ_METHOD_LEVEL_1)) &&
        encode_pages(copy, &pages, false);
    page_reader_close(&pages);
    bq_encoder_destroy(copy->encoder);
    return done;
}

/* By way of an ordinary file, so that every option works as it does on one. */
static bool decode_images_of_original(job *task)
{
    input_file *const exact = task->input;
    const int original = restore_to_scratch_file(task, exact, NULL);
    if (original < 0) {
        return false;
    }
    job copy = {.settings = task->settings, .threads = task->threads, .progress = UINT64_MAX};
    copy.input = input_open_descriptor(original, &copy.why);
    const bool is_encoded =
        copy.input != NULL && encode_original(&copy) &&
        (task->input = input_open_descriptor(output_descriptor(copy.output), &copy.why)) != NULL &&
        !output_failed(copy.output, &copy.why);
    const bool done =
        is_encoded
            ? decode_images(task)
            : FAIL(&task->why, "its original gives no image: %s; a plain decode restores it", copy.why.text);
    if (task->input != exact) {
        input_close(task->input);
    }
    task->input = exact;
    input_close(copy.input);
    output_discard(copy.output);
    close(original);
    return done;
}

static bool has_unread_images(const exact_summary *summary)
{
    return summary->bytes[FATE_JBIG2] + summary->bytes[FATE_JPEG] + summary->bytes[FATE_OTHER_CODING] +
               summary->bytes[FATE_NOT_BILEVEL] + summary->bytes[FATE_DAMAGED] +
               summary->bytes[FATE_PAST_LIMIT] >
           0;
}

bool decode_exact(job *task, const exact_file *start)
{
    const decode_settings *const settings = task->settings;
    if (wants_bytes(task, start)) {
        return write_original(task, &start->summary);
    }
    if (settings->needs_exact) {
        return FAIL(&task->why, "an image can be written as " IMAGE_FORMAT_NAMES
                                "; name the format with the extension of OUT, or with --format");
    }
    exact_file file;
    if (!read_exact_file(task->decoder, task->input, true, &file, &task->why)) {
        return false;
    }
    const bool needs_original = !file.has_pages || has_other_images(&file.summary);
    const bool uses_original = !file.has_pages || (needs_original && !settings->salvage);
    if (!(uses_original ? decode_images_of_original : decode_images)(task)) {
        return false;
    }
    const char *const name = input_name(task->file->input->path);
    if (!uses_original && (needs_original || file.is_damaged)) {
        report_warning("%s: only the recoded images count as pages here, as info lists them", name);
    }
    if (file.summary.origin == BQ_ORIGIN_PDF &&
        (settings->page_text == NULL || has_unread_images(&file.summary))) {
        report_warning("%s: only the PDF's bi-level images are converted, without its text%s", name,
                       has_unread_images(&file.summary) ? " and its other images, so page numbers may differ"
                                                        : "");
    }
    return true;
}
