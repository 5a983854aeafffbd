/* One point of a study. */
#include "tools/command/study/measure/trial.h"

#include <float.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>

#include "tools/command/shared/cli/messages.h"
#include "tools/command/shared/cli/progress.h"
#include "tools/imageio/streams/failure.h"
#include "tools/imageio/streams/memory.h"

/* An image's fastest pass is the one that nothing else has disturbed. A pass goes through the whole set,
 * since a CPU that decodes one file again and again learns its branches. */
enum { TIMED_PASSES = 10 };

static const struct {
    bq_method method;
    const char *name;
} METHODS[STUDY_METHODS] = {
    {BQ_METHOD_LEVEL_1, "level 1"}, {BQ_METHOD_LEVEL_2, "level 2"}, {BQ_METHOD_PAPER, "paper"}};

typedef struct coders {
    bq_encoder *encoder;
    bq_decoder *decoder;
    trial_extra extra;
} coders;

typedef struct coded_file {
    uint8_t *data;
    size_t size;
    double fastest; /* seconds to decode */
} coded_file;

const char *studied_method_name(studied_method method)
{
    return METHODS[method].name;
}

static double now(void)
{
    struct timespec time;
    clock_gettime(CLOCK_MONOTONIC, &time);
    return (double)time.tv_sec + (double)time.tv_nsec / 1e9;
}

static void add_region(void *user, const bq_region *region)
{
    method_result *const result = user;
    result->pixels[region->coding] += (uint64_t)region->width * region->height;
    result->bits[region->coding] += region->bits;
}

static bool encode(bq_encoder *encoder, const bq_image *image, coded_file *file, failure *why)
{
    const uint8_t *data = NULL;
    /* So that the size is that of encode, which spends a byte on the format that a file came from. */
    const bq_storage storage = {.struct_size = sizeof storage, .origin = BQ_ORIGIN_PNM};
    if (bq_encoder_set_storage(encoder, &storage) != BQ_OK ||
        bq_encoder_encode(encoder, image, NULL, &data, &file->size) != BQ_OK) {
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

static bool code_all(const coders *with, const test_set *tests, studied_method method, method_result *result)
{
    *result = (method_result){0};
    bq_encoder_set(with->encoder, BQ_OPTION_METHOD, METHODS[method].method);
    bq_decoder_set_observer(with->decoder, with->extra == MEASURE_SHARES ? add_region : NULL, result);
    failure why;
    coded_file *const files = allocate(tests->count, sizeof *files, &why);
    if (files == NULL) {
        report_error("%s", why.text);
        return false;
    }
    bool done = true;
    for (uint32_t pass = 0; pass < (with->extra == MEASURE_SPEED ? TIMED_PASSES : 1); pass++) {
        for (size_t i = 0; done && i < tests->count; i++) {
            const test_image *const test = &tests->images[i];
            done = (pass != 0 || encode(with->encoder, &test->image, &files[i], &why)) &&
                   decode_and_compare(with->decoder, &test->image, &files[i], &why);
            if (!done) {
                report_error("%s: %s: %s", test->name, METHODS[method].name, why.text);
            }
        }
    }
    for (size_t i = 0; i < tests->count; i++) {
        tests->images[i].bytes[method] = files[i].size;
        result->bytes += files[i].size;
        result->decode_seconds += files[i].fastest;
        free(files[i].data);
    }
    free(files);
    return done;
}

/* NULL after a failure. */
static bq_dictionary *build(const named_store *store, const trial *point)
{
    const bql_build_options options = {sizeof options, point->largest_patch, point->max_size,
                                       point->min_count};
    uint8_t *data = NULL;
    size_t size = 0;
    bql_error error;
    bq_dictionary *dictionary = NULL;
    if (check_store(store, bql_build(store->store, &options, &data, &size, &error), &error)) {
        const bq_status status = bq_dictionary_open(data, size, size, &dictionary);
        if (status != BQ_OK) {
            report_error("cannot use a dictionary of %zu bytes: %s", size, bq_status_text(status));
        }
    }
    bq_free(data);
    return dictionary;
}

/* The readers have applied the user's limits already. */
static void prepare(const coders *with, const bq_dictionary *dictionary)
{
    static const bq_option LIMITS[] = {BQ_OPTION_MAX_WIDTH, BQ_OPTION_MAX_HEIGHT, BQ_OPTION_MAX_PIXELS};
    for (size_t i = 0; i < sizeof LIMITS / sizeof LIMITS[0]; i++) {
        const uint64_t highest = LIMITS[i] == BQ_OPTION_MAX_PIXELS ? UINT64_MAX : INT32_MAX;
        bq_encoder_set(with->encoder, LIMITS[i], highest);
        bq_decoder_set(with->decoder, LIMITS[i], highest);
    }
    bq_encoder_set_dictionary(with->encoder, dictionary);
    bq_decoder_set_dictionary(with->decoder, dictionary);
}

bool run_trial(const named_store *store, const test_set *tests, trial *point)
{
    bq_dictionary *const dictionary = build(store, point);
    if (dictionary == NULL) {
        return false;
    }
    point->dictionary_bytes = bq_dictionary_describe(dictionary)->file_size;
    point->dictionary_id = bq_dictionary_describe(dictionary)->id;
    const coders with = {bq_encoder_create(), bq_decoder_create(), point->extra};
    bool done = with.encoder != NULL && with.decoder != NULL;
    if (done) {
        prepare(&with, dictionary);
    } else {
        report_error("out of memory: cannot allocate an encoder and a decoder");
    }
    for (studied_method method = 0; done && method < STUDY_METHODS; method++) {
        done = code_all(&with, tests, method, &point->methods[method]);
    }
    bq_encoder_destroy(with.encoder);
    bq_decoder_destroy(with.decoder);
    bq_dictionary_close(dictionary);
    progress_advance(1);
    return done;
}
