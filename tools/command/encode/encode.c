/* bitquilt encode: image files to .bq files. */
#include <inttypes.h>
#include <string.h>

#include "tools/command/commands.h"
#include "tools/command/encode/compare.h"
#include "tools/command/encode/loss.h"
#include "tools/command/shared/coding/batch.h"
#include "tools/command/shared/coding/heap.h"
#include "tools/imageio/metadata/bundles.h"
#include "tools/imageio/page_reader.h"
#include "tools/imageio/streams/paths.h"

typedef struct encode_settings {
    coding_settings common;
    uint64_t level;  /* the method of -1, -2 or -3; 0 if none is given */
    uint64_t method; /* set by choose_method(); 0 for the default */
    const char *method_name;
    uint64_t tile_size;
    uint64_t group;
    loss_settings loss;
    bool no_shapes;
    bool binarize;
    bool verify;
    bool strip;
    bool accept_damaged;
} encode_settings;

typedef struct encoding {
    job *task;
    page_reader pages;
    bundler metadata;
    bool rows_failed;
} encoding;

static bool write_bytes(void *user, const uint8_t *data, size_t size)
{
    return output_write(user, data, size);
}

static bool check(job *task, bq_status status)
{
    return status == BQ_OK || (job_wrote(task, !output_failed(task->output, &task->why)) &&
                               FAIL(&task->why, "%s", bq_encoder_error(task->encoder)));
}

static bool need_encoder(job *task)
{
    const encode_settings *settings = task->settings;
    if (task->encoder == NULL && (task->encoder = create_encoder(&settings->common, task->threads)) == NULL) {
        return FAIL_MEMORY(&task->why, "an encoder");
    }
    set_loss(task->encoder, &settings->loss);
    return check(task, bq_encoder_set(task->encoder, BQ_OPTION_TILE_SIZE, settings->tile_size)) &&
           check(task, bq_encoder_set(task->encoder, BQ_OPTION_GROUP, settings->group)) &&
           check(task, bq_encoder_set(task->encoder, BQ_OPTION_SHAPES, !settings->no_shapes)) &&
           (settings->method == 0 ||
            check(task, bq_encoder_set(task->encoder, BQ_OPTION_METHOD, settings->method)));
}

static bool read_band(void *user, const bq_image *band)
{
    encoding *state = user;
    job *task = state->task;
    state->rows_failed = !page_reader_read_rows(&state->pages, band->pixels, band->height, &task->why);
    job_advance(task, input_position(task->input));
    return !state->rows_failed;
}

static bool encode_rows(encoding *state)
{
    job *task = state->task;
    prepare_heap_for_page(state->pages.page.width, state->pages.page.height, state->pages.page.layout);
    const bq_status status = bq_encoder_pull_rows(task->encoder, read_band, state);
    return !state->rows_failed && check(task, status);
}

static bool suits_options(job *task, bq_layout layout)
{
    const encode_settings *settings = task->settings;
    return layout == BQ_LAYOUT_BITS || !asks_for_loss(&settings->loss) ||
           FAIL(&task->why, "the image is grey or colour, and the lossy options are for "
                            "bi-level ones; leave them out, or add --binarize");
}

static bool begin_page(encoding *state)
{
    job *task = state->task;
    const image_page *page = &state->pages.page;
    bool done =
        suits_options(task, page->layout) &&
        bundle_items(&state->metadata, page->items, image_holds_pages(state->pages.reader), &task->why) &&
        check(task, bq_encoder_set_storage(task->encoder, &page->storage));
    for (size_t i = 0; done && i < state->metadata.count; i++) {
        const bq_attachment bytes = bundle_bytes(&state->metadata.bundles[i]);
        done = check(task, bq_encoder_attach(task->encoder, bytes.data, bytes.size));
    }
    return done && check(task, bq_encoder_begin_page(task->encoder, page->width, page->height, page->layout,
                                                     &page->metadata));
}

static bool encode_pages(encoding *state)
{
    job *task = state->task;
    page_reader *pages = &state->pages;
    if (!check(task, bq_encoder_begin(task->encoder, write_bytes, task->output))) {
        return false;
    }
    for (uint64_t number = 1;; number++) {
        const page_result result = page_reader_next(pages, &task->why);
        if (result == PAGE_NONE_LEFT) {
            return check(task, bq_encoder_finish(task->encoder));
        }
        if (result == PAGE_FAILED || !begin_page(state) || !encode_rows(state)) {
            const failure cause = task->why;
            return number > 1 && image_failed_in_page(pages->reader) && !task->output_at_fault &&
                   FAIL(&task->why, "page %" PRIu64 ": %s", number, cause.text);
        }
    }
}

static reading_options reading_of(const encode_settings *settings)
{
    return (reading_options){settings->common.limits, VIEW_STORED_NUMBERS, !settings->strip,
                             settings->accept_damaged};
}

static bool verify_output(job *task)
{
    const encode_settings *settings = task->settings;
    const int descriptor = output_descriptor(task->output);
    if (!job_wrote(task, !output_failed(task->output, &task->why)) || !job_need_decoder(task)) {
        return false;
    }
    input_file *coded = input_open_descriptor(descriptor, &task->why);
    const reading_options reading = reading_of(settings);
    const bool same = coded != NULL && compare_with_original(task->decoder, coded, task->input, &reading,
                                                             settings->binarize, &task->why);
    input_close(coded);
    return same;
}

static bool encode_file(job *task)
{
    const encode_settings *settings = task->settings;
    const bool verify = settings->verify;
    const reading_options reading = reading_of(settings);
    encoding state = {.task = task};
    const bool done = (!verify || input_make_seekable(task->input, &task->why)) &&
                      page_reader_open(&state.pages, task->input, &reading, settings->binarize, &task->why) &&
                      job_open_output(task, "bq", (output_options){.sync = verify, .seekable = verify}) &&
                      need_encoder(task) && encode_pages(&state);
    if (done) {
        snprintf(task->dropped, sizeof task->dropped, "%s", image_dropped_metadata(state.pages.reader));
        describe_loss(task->encoder, &settings->loss, task->remark, sizeof task->remark);
    }
    if (done && image_is_lossy(state.pages.reader) && state.pages.page.layout != BQ_LAYOUT_BITS) {
        report_warning(
            "%s: the result will be larger than the JPEG, since it keeps the decoded pixels exactly",
            input_name(task->file->input->path));
    }
    if (done && image_repairs(state.pages.reader)[0] != '\0') {
        report_warning("%s: damaged, and kept as repaired: %s", input_name(task->file->input->path),
                       image_repairs(state.pages.reader));
    }
    page_reader_close(&state.pages);
    free_bundler(&state.metadata);
    return done && (!verify || verify_output(task));
}

/* scan.001 and scan.002 keep their numbers: only an image's extension gives way. */
static size_t stem_length(const char *name)
{
    return has_image_extension(name) ? (size_t)(extension_of(name) - name) : strlen(name);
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
    const bool has_history = settings->method == 0 || settings->method == BQ_METHOD_LEVEL_2 ||
                             settings->method == BQ_METHOD_LEVEL_3;
    if (settings->group > 1 && (!has_history || asks_for_loss(&settings->loss))) {
        report_warning("--group is for lossless coding at levels 2 and 3; other pages stay on their own");
    }
}

static exit_status run(const command *self, int argc, char **argv)
{
    static const batch_task TASK = {
        {image_is_stray, stem_length}, "encoding", "encoded", "images", encode_file};
    encode_settings settings = {.common = DEFAULT_CODING_SETTINGS, .group = 1};
    const operands inputs = parse_arguments(self, argc, argv, &settings);
    if ((settings.tile_size & (settings.tile_size - 1)) != 0) {
        return usage_error(self, "--tile-size takes a power of two");
    }
    exit_status status = choose_method(self, &settings);
    status = status == EXIT_DONE ? settle_loss(self, &settings.loss, settings.verify) : status;
    status = status == EXIT_DONE ? settle_output(self, &settings.common, inputs) : status;
    if (status != EXIT_DONE) {
        return status;
    }
    warn_of_idle_group(&settings);
    return run_batch(&TASK, &settings.common, inputs);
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
     "let up to N consecutive pages of a file learn\nfrom each other: 1 (default) to 1024. Damage\nthen "
     "costs the rest of a group",
     1, BQ_MAX_GROUP},
    {0, "no-shapes", OPTION_FLAG, FIELD(no_shapes), NULL,
     "do not look for letters and other marks that\nrepeat: faster on print, but larger", 0, 0},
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
    END_OF_OPTIONS,
};

const command ENCODE_COMMAND = {
    .name = "encode",
    .summary = "compress images into .bq files",
    .usage = "[OPTIONS] IN... [-o OUT]",
    .description = "Compresses PNG, TIFF, PNM, PAM, BMP, GIF and JPEG images without loss. All pages,\n"
                   "their stored numbers and their metadata are kept; of a JPEG, the decoded pixels.\n"
                   "page.png becomes page.bq, and stays.\n"
                   "- is standard input or output.\n",
    .examples = "  bitquilt encode page.png                      writes page.bq\n"
                "  bitquilt encode --verify -r scans -o archive  mirrors a tree\n"
                "  bitquilt encode --group 16 book.tif           pages learn from each other\n"
                "  bitquilt encode -1 --binarize photo.jpg\n"
                "  cat page.pbm | bitquilt encode - > page.bq\n",
    .options = OPTIONS,
    .run = run,
};
