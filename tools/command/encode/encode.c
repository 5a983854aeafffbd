/* bitquilt encode: image files, or with --exact any files, to .bq files. */
#include <inttypes.h>
#include <string.h>

#include "tools/command/commands.h"
#include "tools/command/encode/settings.h"
#include "tools/command/shared/coding/encode_pages.h"
#include "tools/imageio/streams/paths.h"

/* The images of an exact file are taken for a stack only in a TIFF. */
static uint64_t group_of(const job *task, bool is_exact)
{
    const uint64_t group = ((const encode_settings *)task->settings)->group;
    return group == BQ_GROUP_STACKS && is_exact && image_origin(task->input) != BQ_ORIGIN_TIFF ? 1 : group;
}

static bool need_encoder(job *task, bool is_exact)
{
    const encode_settings *settings = task->settings;
    if (task->encoder == NULL && (task->encoder = create_encoder(&settings->common, task->threads)) == NULL) {
        return FAIL_MEMORY(&task->why, "an encoder");
    }
    set_loss(task->encoder, &settings->loss);
    return check_encoder(task, bq_encoder_set(task->encoder, BQ_OPTION_TILE_SIZE, settings->tile_size)) &&
           check_encoder(task, bq_encoder_set(task->encoder, BQ_OPTION_GROUP, group_of(task, is_exact))) &&
           check_encoder(task, bq_encoder_set(task->encoder, BQ_OPTION_SHAPES, !settings->no_shapes)) &&
           (settings->method == 0 ||
            check_encoder(task, bq_encoder_set(task->encoder, BQ_OPTION_METHOD, settings->method)));
}

static bool encode_file(job *task)
{
    const bool is_exact =
        ((const encode_settings *)task->settings)->exact || is_pdf(task->input, task->file->input->path);
    return need_encoder(task, is_exact) && (is_exact ? encode_exactly : encode_image)(task);
}

static size_t whole_name(const char *name, input_file *input)
{
    (void)input;
    return strlen(name);
}

/* scan.001 and scan.002 keep their numbers: only an image's extension gives way, and not that of a PDF which
 * is named like an image. */
static size_t stem_length(const char *name, input_file *input)
{
    return has_image_extension(name) && !(input != NULL && is_pdf(input, name))
               ? (size_t)(extension_of(name) - name)
               : strlen(name);
}

static exit_status choose_method(const command *self, encode_settings *settings)
{
    settings->method = settings->level;
    if (settings->method_name == NULL) {
        return EXIT_DONE;
    }
    char names[256] = "";
    for (uint32_t method = 1; method < BQ_METHOD_LIMIT; method++) {
        const char *name = bq_method_name((bq_method)method);
        if (name != NULL && strcmp(name, settings->method_name) == 0) {
            if (settings->level != 0 && settings->level != method) {
                report_warning("-%" PRIu64 " is ignored: --method %s takes the place of a level",
                               settings->level - BQ_METHOD_LEVEL_1 + 1, name);
            }
            settings->method = method;
            return EXIT_DONE;
        }
        if (name != NULL) {
            const size_t length = strlen(names);
            snprintf(names + length, sizeof names - length, "%s%s", length > 0 ? ", " : "", name);
        }
    }
    return usage_error(self, "the method '%s' is not in this version, which has %s", settings->method_name,
                       names);
}

static void warn_of_idle_group(const encode_settings *settings)
{
    const bool is_level = settings->method <= BQ_METHOD_LEVEL_3;
    if (settings->group > 1 && (!is_level || asks_for_loss(&settings->loss))) {
        report_warning("--group is for lossless coding at levels 1 to 3; other pages stay on their own");
    }
}

static exit_status run(const command *self, int argc, char **argv)
{
    static const batch_task TASK = {
        {image_is_stray, stem_length, NULL}, "encoding", "encoded", "images", encode_file};
    static const batch_task EXACT_TASK = {
        {NULL, whole_name, NULL}, "encoding", "encoded", "files", encode_file};
    encode_settings settings = {.common = DEFAULT_CODING_SETTINGS, .group = BQ_GROUP_STACKS};
    const operands inputs = parse_arguments(self, argc, argv, &settings);
    if ((settings.tile_size & (settings.tile_size - 1)) != 0) {
        return usage_error(self, "--tile-size takes a power of two");
    }
    if (settings.exact && option_against_exact(&settings) != NULL) {
        return usage_error(self, "--exact keeps every byte, which rules out %s",
                           option_against_exact(&settings));
    }
    exit_status status = choose_method(self, &settings);
    status = status == EXIT_DONE ? settle_loss(self, &settings.loss, settings.verify) : status;
    status = status == EXIT_DONE ? settle_output(self, &settings.common, inputs) : status;
    if (status != EXIT_DONE) {
        return status;
    }
    warn_of_idle_group(&settings);
    return run_batch(settings.exact ? &EXACT_TASK : &TASK, &settings.common, inputs);
}

#define FIELD(name) offsetof(encode_settings, name)

static const option OPTIONS[] = {
    {'1', "fast", OPTION_CONSTANT, FIELD(level), NULL, "level 1: fastest", BQ_METHOD_LEVEL_1, 0},
    {'2', NULL, OPTION_CONSTANT, FIELD(level), NULL, "level 2: smaller (default)", BQ_METHOD_LEVEL_2, 0},
    {'3', "best", OPTION_CONSTANT, FIELD(level), NULL, "level 3: smallest, and much slower",
     BQ_METHOD_LEVEL_3, 0},
    {0, "method", OPTION_METHOD, FIELD(method_name), "NAME",
     "one of these, in place of a level. Pages of a\nkind that it does not code take level 2.", 0, 0},
    DICTIONARY_OPTION(
        "a .bqd file or a shipped dictionary's name\n(default: the shipped one that suits the page)"),
    {0, "group", OPTION_NUMBER, FIELD(group), "N",
     "let up to N consecutive pages of a file learn\nfrom each other, from 1 (none do) to 1024. By\n"
     "default only the slices of a stack do, 32 at a\ntime. Damage costs the rest of a group",
     1, BQ_MAX_GROUP},
    {0, "no-shapes", OPTION_FLAG, FIELD(no_shapes), NULL,
     "do not look for letters and other marks that\nrepeat: faster on print, but larger", 0, 0},
    {0, "exact", OPTION_FLAG, FIELD(exact), NULL,
     "keep the file itself, of any kind, byte for byte;\nimplied for a PDF", 0, 0},
    {0, "binarize", OPTION_FLAG, FIELD(binarize), NULL, "turn grey and colour into black and white", 0, 0},
    {0, "verify", OPTION_FLAG, FIELD(verify), NULL,
     "decode, compare with the input and sync to the\ndisk before keeping a file", 0, 0},
    {0, "strip", OPTION_FLAG, FIELD(strip), NULL, "leave out descriptive metadata and ICC profiles", 0, 0},
    {0, "accept-damaged", OPTION_FLAG, FIELD(accept_damaged), NULL,
     "take a fax with bad lines as it can be repaired,\nand record that", 0, 0},
    OUTPUT_OPTIONS,
    RECURSIVE_OPTION,
    THREADS_OPTION(coding_settings, threads),
    {0, "tile-size", OPTION_NUMBER, FIELD(tile_size), "N",
     "a power of two from 64 to 4096: small tiles crop\nfaster, large ones compress better", 64, 4096},
    LOSS_OPTIONS(encode_settings),
    CODING_LIMIT_OPTIONS,
    FILE_SIZE_OPTION,
    END_OF_OPTIONS,
};

const command ENCODE_COMMAND = {
    .name = "encode",
    .summary = "compress images and PDFs into .bq files",
    .usage = "[OPTIONS] IN... [-o OUT]",
    .description = "Compresses PNG, TIFF, PNM, PAM, BMP, GIF and JPEG images without loss. All pages,\n"
                   "their stored numbers and their metadata are kept; of a JPEG, the decoded pixels.\n"
                   "page.png becomes page.bq, and stays.\n"
                   "A PDF, or with --exact any file, is kept byte for byte: book.pdf becomes book.pdf.bq.\n"
                   "- is standard input or output.\n",
    .examples = "  bitquilt encode page.png                      writes page.bq\n"
                "  bitquilt encode --verify -r scans -o archive  mirrors a tree\n"
                "  bitquilt encode --group 16 book.tif           pages learn from each other\n"
                "  bitquilt encode --group 1 volume.tif          each slice stands alone\n"
                "  bitquilt encode book.pdf                      writes book.pdf.bq\n"
                "  bitquilt encode --exact -r scans -o archive   every file, byte for byte\n"
                "  bitquilt encode -1 --binarize photo.jpg\n"
                "  cat page.pbm | bitquilt encode - > page.bq\n",
    .options = OPTIONS,
    .run = run,
};
