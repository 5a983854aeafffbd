/* bitquilt decode: .bq files to image files. */
#include <inttypes.h>
#include <string.h>
#include <strings.h>

#include "tools/command/commands.h"
#include "tools/command/shared/coding/batch.h"
#include "tools/command/shared/coding/coded_reader.h"
#include "tools/imageio/colours.h"
#include "tools/imageio/streams/paths.h"
#include "tools/imageio/writer.h"

typedef struct decode_settings {
    coding_settings common;
    const char *format_name;
    const char *crop_text;
    uint64_t passes;
    uint64_t page; /* 0 for all */
    bool binarize;

    const image_format *format; /* NULL to choose one for each file */
    rectangle crop;
} decode_settings;

typedef struct decoding {
    job *task;
    coded_reader reader;
    image_writer *writer;
} decoding;

static bool is_wanted(const decode_settings *settings, const coded_reader *reader)
{
    return settings->page == 0 || settings->page == reader->page_number;
}

static bq_metadata metadata_to_write(const decode_settings *settings, const bq_page *page)
{
    bq_metadata metadata = *page->metadata;
    if (settings->binarize && page->layout == BQ_LAYOUT_BITS && metadata.colour_channels != 0) {
        /* The profile goes with the colours that it describes. */
        clear_colours(&metadata);
        metadata.icc_profile_size = 0;
    }
    return metadata;
}

/* The most common format that loses nothing, from a pass over the pages' headers. NULL on failure. */
static const image_format *choose_format(job *task)
{
    const decode_settings *settings = task->settings;
    coded_reader reader;
    if (!input_make_seekable(task->input, &task->why) ||
        !coded_reader_open(&reader, task->decoder, task->input, &task->why)) {
        return NULL;
    }
    uint64_t pages = 0;
    bool fits_png = true;
    bool fits_tiff = true;
    page_result result;
    while ((result = coded_reader_next_page(&reader, &task->why)) == PAGE_READY) {
        if (is_wanted(settings, &reader)) {
            const bq_metadata metadata = metadata_to_write(settings, reader.page);
            fits_png &=
                image_format_holds(image_format_named("png"),
                                   &(image_page){.layout = reader.page->layout, .metadata = metadata});
            fits_tiff &=
                image_format_holds(image_format_named("tif"),
                                   &(image_page){.layout = reader.page->layout, .metadata = metadata});
            pages++;
        }
        if (settings->page == reader.page_number) {
            break;
        }
    }
    return result == PAGE_FAILED ? NULL
                                 : image_format_named(fits_png && pages <= 1 ? "png"
                                                      : fits_tiff            ? "tif"
                                                                             : "pnm");
}

static bool write_band(void *user, const bq_image *band, failure *why)
{
    const decoding *state = user;
    job_advance(state->task, state->reader.position);
    return job_wrote(state->task, writer_write_rows(state->writer, band->pixels, band->height, why));
}

static bool decode_page(decoding *state)
{
    job *task = state->task;
    const decode_settings *settings = task->settings;
    const bq_metadata metadata = metadata_to_write(settings, state->reader.page);
    const bq_layout layout = state->reader.page->layout;
    if (settings->binarize && layout != BQ_LAYOUT_BITS) {
        return FAIL(&task->why,
                    "page %" PRIu64
                    " is grey or colour, which only 'encode --binarize' turns into black and white",
                    state->reader.page_number);
    }
    rectangle area = settings->crop;
    return coded_reader_crop(&state->reader, &area, &task->why) &&
           job_wrote(task, writer_begin_page(state->writer,
                                             &(image_page){area.width, area.height, layout,
                                                           .metadata = metadata, .items = &(item_list){0}},
                                             0, &task->why)) &&
           coded_reader_decode(&state->reader, write_band, state, &task->why);
}

/* Goes on to the end even after the one wanted page, so that a truncated file is noticed; but with --passes
 * the file may end there. */
static bool decode_pages(decoding *state)
{
    job *task = state->task;
    const decode_settings *settings = task->settings;
    page_result result;
    while ((result = coded_reader_next_page(&state->reader, &task->why)) == PAGE_READY) {
        if (is_wanted(settings, &state->reader) && !decode_page(state)) {
            return false;
        }
        if (settings->page == state->reader.page_number && settings->passes != BQ_ALL_PASSES) {
            break;
        }
    }
    snprintf(task->dropped, sizeof task->dropped, "%s", writer_dropped_metadata(state->writer));
    return result != PAGE_FAILED && coded_reader_had_page(&state->reader, settings->page, &task->why);
}

/* Old readers lack BigTIFF, and no header tells what a page will compress to: G4 shrinks text to a small part
 * of its raw size, and can triple a halftone. So a TIFF is written again once it has proved too large. */
static bool decode_again_if_outgrown(decoding *state)
{
    job *task = state->task;
    if (!writer_is_outgrown(state->writer) || !input_is_seekable(task->input)) {
        return false;
    }
    task->output_at_fault = false;
    return job_wrote(task, writer_start_over(state->writer, &task->why)) &&
           coded_reader_open(&state->reader, task->decoder, task->input, &task->why) && decode_pages(state);
}

static bool decode_file(job *task)
{
    const decode_settings *settings = task->settings;
    if (!job_need_decoder(task)) {
        return false;
    }
    bq_decoder_set(task->decoder, BQ_OPTION_PASSES, settings->passes);
    const image_format *format = settings->format != NULL ? settings->format : choose_format(task);
    decoding state = {.task = task};
    if (format == NULL || !coded_reader_open(&state.reader, task->decoder, task->input, &task->why) ||
        !job_open_output(task, image_format_name(format),
                         (output_options){.seekable = image_format_seeks(format)})) {
        return false;
    }
    state.writer = writer_open(format, task->output, &task->why);
    const bool done = state.writer != NULL && (decode_pages(&state) || decode_again_if_outgrown(&state));
    writer_close(state.writer);
    return done;
}

static size_t stem_length(const char *name)
{
    return strcasecmp(extension_of(name), ".bq") == 0 ? (size_t)(extension_of(name) - name) : strlen(name);
}

static exit_status settle_format(const command *self, decode_settings *settings, operands inputs)
{
    if (settings->format_name != NULL) {
        settings->format = image_format_named(settings->format_name);
        return settings->format != NULL ? EXIT_DONE
                                        : usage_error(self, "--format takes " IMAGE_FORMAT_NAMES ", not '%s'",
                                                      settings->format_name);
    }
    if (!names_one_output(&settings->common, inputs)) {
        return EXIT_DONE;
    }
    const char *output = settings->common.output;
    const char *extension = extension_of(output);
    settings->format = extension[0] == '.' ? image_format_named(extension + 1) : NULL;
    if (settings->format == NULL && output_is_stream(output)) {
        settings->format = image_format_named("pnm");
    }
    return settings->format != NULL ? EXIT_DONE
                                    : usage_error(self,
                                                  "%s: the extension must be " IMAGE_FORMAT_NAMES
                                                  "; or use --format, or end a folder's name with /",
                                                  output);
}

static exit_status run(const command *self, int argc, char **argv)
{
    static const batch_task TASK = {
        {coded_is_stray, stem_length}, "decoding", "decoded", ".bq files", decode_file};
    decode_settings settings = {.common = DEFAULT_CODING_SETTINGS, .passes = BQ_ALL_PASSES};
    const operands inputs = parse_arguments(self, argc, argv, &settings);
    if (settings.crop_text != NULL && !parse_rectangle(settings.crop_text, &settings.crop)) {
        return usage_error(self, CROP_COMPLAINT, settings.crop_text);
    }
    exit_status status = settle_output(self, &settings.common, inputs);
    status = status == EXIT_DONE ? settle_format(self, &settings, inputs) : status;
    return status == EXIT_DONE ? run_batch(&TASK, &settings.common, inputs) : status;
}

#define FIELD(name) offsetof(decode_settings, name)

static const option OPTIONS[] = {
    DICTIONARY_OPTION("the .bqd file that the input was coded with"),
    {0, "format", OPTION_TEXT, FIELD(format_name), "NAME", IMAGE_FORMAT_NAMES, 0, 0},
    {0, "page", OPTION_NUMBER, FIELD(page), "N", "only this page, counted from 1", 1, UINT32_MAX},
    {0, "crop", OPTION_TEXT, FIELD(crop_text), "WxH+X+Y", "only this rectangle of each page", 0, 0},
    {0, "passes", OPTION_NUMBER, FIELD(passes), "K",
     "stop after K passes of refinement; the file may\nend there. 0 is the lossy image", 0, BQ_MAX_PASSES},
    {0, "binarize", OPTION_FLAG, FIELD(binarize), NULL, "write black and white, whatever the two colours", 0,
     0},
    OUTPUT_OPTIONS,
    RECURSIVE_OPTION,
    THREADS_OPTION(coding_settings, threads),
    CODING_LIMIT_OPTIONS,

    END_OF_OPTIONS,
};

const command DECODE_COMMAND = {
    .name = "decode",
    .summary = "turn .bq files back into images",
    .usage = "[OPTIONS] IN... [-o OUT]",
    .description = "Decompresses .bq files. The extension of OUT picks the format. Without one,\n"
                   "page.bq becomes page.png or, if PNG cannot hold all of it, page.tif or page.pnm;\n"
                   "standard output gets PNM. - is standard input or output.\n",
    .examples = "  bitquilt decode page.bq                       writes page.png\n"
                "  bitquilt decode fax.bq --page 2 -o second.tif\n"
                "  bitquilt decode map.bq --crop 512x512+8000+6000 -o part.png\n"
                "  bitquilt decode -r archive -o scans --format tif\n",
    .options = OPTIONS,
    .run = run,
};
