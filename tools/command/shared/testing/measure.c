/* Encodes a test set, one file a page or a stack. Threads take whole files. */
#include "tools/command/shared/testing/measure.h"

#include <float.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>

#include "tools/command/shared/cli/messages.h"
#include "tools/command/shared/cli/progress.h"
#include "tools/command/shared/cli/threads.h"
#include "tools/imageio/streams/memory.h"

/* A page's fastest pass is the one that nothing else has disturbed. A pass goes through the whole set, since
 * a CPU that decodes one file again and again learns its branches. A large set is steady in fewer passes. */
enum { MOST_PASSES = 10, FEWEST_PASSES = 2, TIMED_PIXELS = 100 * 1000 * 1000 };

typedef struct coded_file {
    uint8_t *data; /* kept for further passes */
    size_t size;
    double fastest; /* seconds to decode */
} coded_file;

typedef struct measure_run {
    const test_set *tests;
    const measure_options *options;
    measurement *result;
    coded_file *files;
    atomic_size_t next_page;
    atomic_bool failed; /* and has been reported */
} measure_run;

typedef struct coders {
    bq_encoder *encoder;
    bq_decoder *decoder;
} coders;

static double now(void)
{
    struct timespec time;
    clock_gettime(CLOCK_MONOTONIC, &time);
    return (double)time.tv_sec + (double)time.tv_nsec / 1e9;
}

static void add_region(void *user, const bq_region *region)
{
    measurement *const result = user;
    /* Labels, and any later kind of region, count as coded pixel by pixel. */
    const bq_coding coding = region->coding <= BQ_CODING_RAW ? region->coding : BQ_CODING_ARITHMETIC;
    result->pixels[coding] += (uint64_t)region->width * region->height;
    result->bits[coding] += region->bits;
}

static bool encode(bq_encoder *encoder, const test_image *test, coded_file *file, failure *why)
{
    const uint8_t *data = NULL;
    /* So that the size is that of encode, which spends a byte on the format that a file came from. */
    const bq_storage storage = {.struct_size = sizeof storage, .origin = BQ_ORIGIN_PNM};
    const bq_metadata metadata = {.struct_size = sizeof metadata, .colour_maximum = test->maximum};
    if (bq_encoder_set_storage(encoder, &storage) != BQ_OK ||
        bq_encoder_encode(encoder, &test->image, &metadata, &data, &file->size) != BQ_OK) {
        return FAIL(why, "%s", bq_encoder_error(encoder));
    }
    file->data = allocate(1, file->size, why);
    if (file->data == NULL) {
        return false;
    }
    memcpy(file->data, data, file->size);
    file->fastest = DBL_MAX;
    return true;
}

static bool count_bytes(void *user, const uint8_t *data, size_t size)
{
    (void)data;
    ((coded_file *)user)->size += size;
    return true;
}

/* Keeps only the size. */
static bool encode_stack(bq_encoder *encoder, const test_image *slices, size_t count, coded_file *file,
                         failure *why)
{
    bool done = bq_encoder_set(encoder, BQ_OPTION_GROUP, BQ_GROUP_STACKS) == BQ_OK &&
                bq_encoder_begin(encoder, count_bytes, file) == BQ_OK;
    for (size_t i = 0; done && i < count; i++) {
        const bq_image *const slice = &slices[i].image;
        done = bq_encoder_begin_page(encoder, slice->width, slice->height, slice->layout, NULL) == BQ_OK &&
               bq_encoder_write_rows(encoder, slice) == BQ_OK;
    }
    return (done && bq_encoder_finish(encoder) == BQ_OK) || FAIL(why, "%s", bq_encoder_error(encoder));
}

static bool decode_and_compare(bq_decoder *decoder, const bq_image *image, coded_file *file, failure *why)
{
    bq_image copy = *image;
    copy.pixels = allocate(image->height, image->stride, why);
    if (copy.pixels == NULL) {
        return false;
    }
    const bq_page *page = NULL;
    const double start = now();
    bool done =
        (bq_decoder_open_memory(decoder, file->data, file->size) == BQ_OK &&
         bq_decoder_next_page(decoder, &page) == BQ_OK && bq_decoder_read_rows(decoder, &copy) == BQ_OK) ||
        FAIL(why, "%s", bq_decoder_error(decoder));
    const double seconds = now() - start;
    file->fastest = seconds < file->fastest ? seconds : file->fastest;
    done = done && (memcmp(copy.pixels, image->pixels, image->stride * image->height) == 0 ||
                    FAIL(why, "it does not decode to the same pixels"));
    free(copy.pixels);
    return done;
}

/* The readers have applied the user's limits already. */
static void prepare(const coders *with, const measure_run *run)
{
    static const bq_option LIMITS[] = {BQ_OPTION_MAX_WIDTH, BQ_OPTION_MAX_HEIGHT, BQ_OPTION_MAX_PIXELS};
    for (size_t i = 0; i < sizeof LIMITS / sizeof LIMITS[0]; i++) {
        const uint64_t highest = LIMITS[i] == BQ_OPTION_MAX_PIXELS ? UINT64_MAX : INT32_MAX;
        bq_encoder_set(with->encoder, LIMITS[i], highest);
        bq_decoder_set(with->decoder, LIMITS[i], highest);
    }
    const measure_options *const options = run->options;
    bq_encoder_set(with->encoder, BQ_OPTION_METHOD, options->method);
    bq_encoder_set(with->encoder, BQ_OPTION_SHAPES, !options->no_shapes);
    bq_encoder_set_dictionary(with->encoder, options->dictionary);
    bq_decoder_set_dictionary(with->decoder, options->dictionary);
    bq_decoder_set_observer(with->decoder, options->depth == MEASURE_SHARES ? add_region : NULL, run->result);
}

static void code_page(measure_run *run, const coders *with, size_t index)
{
    const test_image *const test = &run->tests->images[index];
    coded_file *const file = &run->files[index];
    if (test->is_continuation) {
        return;
    }
    size_t pages = 1;
    while (index + pages < run->tests->count && test[pages].is_continuation) {
        pages++;
    }
    failure why;
    const bool done = pages > 1 ? encode_stack(with->encoder, test, pages, file, &why)
                                : (file->data != NULL || encode(with->encoder, test, file, &why)) &&
                                      (run->options->depth == MEASURE_SIZE ||
                                       decode_and_compare(with->decoder, &test->image, file, &why));
    if (!done && !atomic_exchange(&run->failed, true)) {
        report_error("%s: %s: %s", test->name, bq_method_name(run->options->method), why.text);
    }
    if (run->options->counts_progress) {
        progress_advance(pages);
    }
}

static uint64_t count_passes(const measure_run *run)
{
    const uint64_t passes = FEWEST_PASSES + TIMED_PIXELS / run->tests->pixels;
    return run->options->depth != MEASURE_SPEED ? 1 : passes < MOST_PASSES ? passes : MOST_PASSES;
}

static void code_pages(void *shared)
{
    measure_run *const run = shared;
    const coders with = {bq_encoder_create(), bq_decoder_create()};
    if (with.encoder != NULL && with.decoder != NULL) {
        prepare(&with, run);
        const size_t count = run->tests->count;
        for (size_t turn = run->next_page++; !run->failed && turn / count < count_passes(run);
             turn = run->next_page++) {
            code_page(run, &with, turn % count);
        }
    } else if (!atomic_exchange(&run->failed, true)) {
        report_error("out of memory: cannot allocate an encoder and a decoder");
    }
    bq_encoder_destroy(with.encoder);
    bq_decoder_destroy(with.decoder);
}

bool measure_test_set(const test_set *tests, const measure_options *options, measurement *result)
{
    *result = (measurement){0};
    failure why;
    measure_run run = {tests, options, result, allocate(tests->count, sizeof *run.files, &why), 0, false};
    if (run.files == NULL) {
        report_error("%s", why.text);
        return false;
    }
    const bool is_alone = options->depth == MEASURE_SPEED || options->depth == MEASURE_SHARES;
    const uint32_t threads = is_alone ? 1 : resolve_threads(options->threads);
    run_on_threads(threads < tests->count ? threads : (uint32_t)tests->count, code_pages, &run);
    for (size_t i = 0; i < tests->count; i++) {
        if (options->page_bytes != NULL) {
            options->page_bytes[i] = run.files[i].size;
        }
        result->bytes += run.files[i].size;
        result->decode_seconds += options->depth == MEASURE_SPEED ? run.files[i].fastest : 0;
        free(run.files[i].data);
    }
    free(run.files);
    return !run.failed;
}

bq_dictionary *open_built_dictionary(const uint8_t *data, size_t size)
{
    bq_dictionary *dictionary = NULL;
    const bq_status status = bq_dictionary_open(data, size, size, &dictionary);
    if (status != BQ_OK) {
        report_error("cannot use a dictionary of %zu bytes: %s", size, bq_status_text(status));
    }
    return dictionary;
}

uint64_t break_even_pages(uint64_t dictionary_bytes, uint64_t pages, uint64_t own, uint64_t shipped)
{
    return own < shipped ? (dictionary_bytes * pages + (shipped - own) - 1) / (shipped - own) : 0;
}
