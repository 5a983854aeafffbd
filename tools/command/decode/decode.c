/* bitquilt decode: .bq files to image files, or to their originals. */
#include <string.h>
#include <strings.h>

#include "tools/command/commands.h"
#include "tools/command/decode/settings.h"
#include "tools/imageio/streams/paths.h"

#define FORMAT_CHOICES "original, " IMAGE_FORMAT_NAMES
#define EXTENSION_COMPLAINT                                                                                  \
    "%s: the extension must be " IMAGE_FORMAT_NAMES "; or use --format, or end a folder's name with /"

static bool decode_file(job *task)
{
    const decode_settings *settings = task->settings;
    if (!job_need_decoder(task)) {
        return false;
    }
    bq_decoder_set(task->decoder, BQ_OPTION_PASSES, settings->passes);
    bq_decoder_set(task->decoder, BQ_OPTION_STORED_NUMBERS, 1);
    /* Bytes that have gone missing can be told only from the end of the file. */
    if (settings->salvage && !input_make_seekable(task->input, &task->why)) {
        return false;
    }
    exact_file file;
    if (settings->needs_exact && !may_be_exact(task->input)) {
        *settings->is_misused = true;
        return FAIL(&task->why, EXTENSION_COMPLAINT, settings->common.output);
    }
    if (!read_exact_file(task->decoder, task->input, false, &file, &task->why)) {
        return false;
    }
    if (file.is_exact) {
        return decode_exact(task, &file);
    }
    /* A new PDF must not pass for the original. */
    const bool may_mean_original = settings->format == NULL || settings->format_is_default ||
                                   image_format_origin(settings->format) == BQ_ORIGIN_PDF;
    if (file.is_damaged && settings->page_text == NULL && may_mean_original) {
        return FAIL(&task->why, "damaged: its start is lost, and the original with it; --salvage --format "
                                "tif writes the sound pages");
    }
    return settings->needs_exact ? FAIL(&task->why, EXTENSION_COMPLAINT, settings->common.output)
                                 : decode_images(task);
}

static size_t stem_length(const char *name, input_file *input)
{
    (void)input;
    return strcasecmp(extension_of(name), ".bq") == 0 ? (size_t)(extension_of(name) - name) : strlen(name);
}

/* A pipe tells only once it is read. */
static bool could_be_exact(const char *path)
{
    file_identity identity;
    if (!identify_input(path, &identity)) {
        return is_standard_stream(path) || (path_exists(path) && !is_folder(path));
    }
    failure ignored;
    input_file *const input = input_open(path, &ignored);
    const bool could_be = input != NULL && (!input_is_seekable(input) || may_be_exact(input));
    input_close(input);
    return could_be;
}

static exit_status settle_format(const command *self, decode_settings *settings, operands inputs)
{
    if (settings->format_name != NULL) {
        settings->format = image_format_named(settings->format_name);
        settings->wants_original = strcasecmp(settings->format_name, "original") == 0;
        return settings->format != NULL || settings->wants_original
                   ? EXIT_DONE
                   : usage_error(self, "--format takes " FORMAT_CHOICES ", not '%s'", settings->format_name);
    }
    if (!names_one_output(&settings->common, inputs)) {
        return EXIT_DONE;
    }
    const char *output = settings->common.output;
    const char *extension = extension_of(output);
    settings->format = extension[0] == '.' ? image_format_named(extension + 1) : NULL;
    if (settings->format == NULL && output_is_stream(output)) {
        settings->format = image_format_named("pnm");
        settings->format_is_default = true;
    }
    settings->needs_exact = settings->format == NULL;
    return !settings->needs_exact || could_be_exact(inputs.items[0])
               ? EXIT_DONE
               : usage_error(self, EXTENSION_COMPLAINT, output);
}

static exit_status run(const command *self, int argc, char **argv)
{
    static const batch_task TASK = {
        {coded_is_stray, stem_length, may_be_exact}, "decoding", "decoded", ".bq files", decode_file};
    bool is_misnamed = false;
    decode_settings settings = {.common = DEFAULT_CODING_SETTINGS,
                                .passes = BQ_ALL_PASSES,
                                .pages = ALL_PAGES,
                                .is_misused = &is_misnamed};
    const operands inputs = parse_arguments(self, argc, argv, &settings);
    if (settings.crop_text != NULL && !parse_rectangle(settings.crop_text, &settings.crop)) {
        return usage_error(self, CROP_COMPLAINT, settings.crop_text);
    }
    exit_status status =
        settings.page_text != NULL ? parse_page_range(self, settings.page_text, &settings.pages) : EXIT_DONE;
    status = status == EXIT_DONE ? settle_output(self, &settings.common, inputs) : status;
    status = status == EXIT_DONE ? settle_format(self, &settings, inputs) : status;
    status = status == EXIT_DONE ? run_batch(&TASK, &settings.common, inputs) : status;
    return is_misnamed ? EXIT_USAGE : status;
}

#define FIELD(name) offsetof(decode_settings, name)

static const option OPTIONS[] = {
    DICTIONARY_OPTION("the .bqd file that the input was coded with"),
    {0, "format", OPTION_TEXT, FIELD(format_name), "NAME",
     FORMAT_CHOICES ";\noriginal is the format that the file came from", 0, 0},
    {0, "page", OPTION_TEXT, FIELD(page_text), "N|A-B",
     "only page N, or pages A to B, counted from 1;\nA- goes on to the end", 0, 0},
    {0, "crop", OPTION_TEXT, FIELD(crop_text), "WxH+X+Y", "only this rectangle of each page", 0, 0},
    {0, "passes", OPTION_NUMBER, FIELD(passes), "K",
     "stop after K passes of refinement; the file may\nend there. 0 is the lossy image", 0, BQ_MAX_PASSES},
    {0, "binarize", OPTION_FLAG, FIELD(binarize), NULL, "write black and white, whatever the two colours", 0,
     0},
    {0, "salvage", OPTION_FLAG, FIELD(salvage), NULL,
     "write what is sound in a damaged file, with\nstripes for the rest; the exit status is then 1", 0, 0},
    {0, "strip", OPTION_FLAG, FIELD(strip), NULL, "leave out descriptive metadata", 0, 0},
    OUTPUT_OPTIONS,
    RECURSIVE_OPTION,
    THREADS_OPTION(coding_settings, threads),
    CODING_LIMIT_OPTIONS,
    FILE_SIZE_OPTION,

    END_OF_OPTIONS,
};

const command DECODE_COMMAND = {
    .name = "decode",
    .summary = "turn .bq files back into images, or into their originals",
    .usage = "[OPTIONS] IN... [-o OUT]",
    .description = "Decompresses .bq files. The extension of OUT picks the format. Without one,\n"
                   "page.bq becomes page.png or, if PNG cannot hold all of it, page.tif or page.pnm;\n"
                   "standard output gets PNM. An exact file gives its original back, byte for byte,\n"
                   "unless another format or a part is asked for. - is standard input or output.\n",
    .examples = "  bitquilt decode page.bq                       writes page.png\n"
                "  bitquilt decode book.pdf.bq                   restores book.pdf\n"
                "  bitquilt decode scans.bq -o scans.pdf\n"
                "  bitquilt decode fax.bq --page 2 -o second.tif\n"
                "  bitquilt decode volume.bq --page 200-263 -o slab.tif\n"
                "  bitquilt decode map.bq --crop 512x512+8000+6000 -o part.png\n"
                "  bitquilt decode -r archive -o scans --format original\n"
                "  bitquilt decode --salvage damaged.bq -o rest.tif\n",
    .options = OPTIONS,
    .run = run,
};
