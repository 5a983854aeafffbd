/* bitquilt-benchmark: sizes and speeds of bitquilt's methods beside its peers', in one run. */
#include "tools/bench/codecs/race.h"
#include "tools/command/shared/cli/arguments.h"

#include "tools/imageio/streams/input.h"
#include <inttypes.h>
#include <stdlib.h>
#include <string.h>

enum { MOST_CONTENDERS = 32, LONGEST_LIST = 1024, JBIG = 0, G4 = 1, JPEG_LS = 0 };

typedef struct settings {
    uint64_t rounds;
    const char *methods;
    const char *dictionary;
    uint64_t layout;
    bool no_shapes;
    bool plain;
    bool no_png;
    bool tsv;
} settings;

/* Moves *text past `word` if it starts with that, up to a plus sign or its end. */
static bool take_word(const char **text, const char *word)
{
    const size_t length = strcspn(*text + (**text == '+'), "+") + (**text == '+');
    const bool is_there = length == strlen(word) && memcmp(*text, word, length) == 0;
    *text += is_there ? length : 0;
    return is_there;
}

/* From a name such as level-2+no-shapes+plain. False if it is none. */
static bool read_contender(const char *name, const settings *chosen, contender *read)
{
    const char *rest = name;
    const bool is_lossy = take_word(&rest, "lossy");
    bq_method method = is_lossy ? BQ_METHOD_LEVEL_2 : 0;
    for (bq_method other = 0; method == 0 && other < BQ_METHOD_LIMIT; other++) {
        method = bq_method_name(other) != NULL && take_word(&rest, bq_method_name(other)) ? other : 0;
    }
    *read = bitquilt_contender(method);
    read->name = name;
    read->max_flips = is_lossy ? BQ_ALL_PIXELS / 200 : 0;
    read->no_shapes = take_word(&rest, "+no-shapes") || chosen->no_shapes;
    read->plain = take_word(&rest, "+plain") || chosen->plain;
    return method != 0 && *rest == '\0';
}

/* Cuts `methods` up into the contenders' names. Returns 0 if one is no method, or they are too many. */
static size_t list_contenders(char *methods, const settings *chosen, contender *contenders)
{
    size_t count = 0;
    if (chosen->layout == BQ_LAYOUT_BITS) {
        contenders[count++] = jbig_contender;
        contenders[count++] = g4_contender;
        contenders[count] = png_contender;
        count += !chosen->no_png;
    } else {
        contenders[count++] = jpegls_contender;
    }
    for (const char *name = strtok(methods, ","); name != NULL; name = strtok(NULL, ",")) {
        if (count == MOST_CONTENDERS || !read_contender(name, chosen, &contenders[count++])) {
            return 0;
        }
    }
    return count;
}

static void print_results(const char *path, const image_set *set, const contender *contenders,
                          const result *results, size_t count, bool tsv)
{
    const double megapixels = (double)set->pixels / 1e6;
    const bool is_bilevel = set->images[0].layout == BQ_LAYOUT_BITS;
    if (!tsv && !is_bilevel) {
        printf("%s: %zu images, %.1f Mpixel\n%-24s%11s%7s %17s %18s\n", path, set->count, megapixels, "",
               "bytes", "bpp", "Mpixel/s enc, dec", "of jpeg-ls's time");
    } else if (!tsv) {
        printf("%s: %zu images, %.1f Mpixel\n%-24s%11s%7s %17s %13s %13s\n", path, set->count, megapixels, "",
               "bytes", "/jbig", "Mpixel/s enc, dec", "times jbig", "times g4");
    }
    for (size_t i = 0; i < count; i++) {
        const result *const own = &results[i];
        if (tsv) {
            printf("%s\t%s\t%" PRIu64 "\t%" PRIu64 "\t%.6g\t%.6g\n", path, contenders[i].name, set->pixels,
                   own->bytes, own->encode_seconds, own->decode_seconds);
            continue;
        }
        if (!is_bilevel) {
            printf("%-24s%11" PRIu64 "%7.3f %8.1f %8.1f %11.2f %6.2f\n", contenders[i].name, own->bytes,
                   8 * (double)own->bytes / (double)set->pixels, megapixels / own->encode_seconds,
                   megapixels / own->decode_seconds, own->encode_seconds / results[JPEG_LS].encode_seconds,
                   own->decode_seconds / results[JPEG_LS].decode_seconds);
            continue;
        }
        printf("%-24s%11" PRIu64 "%7.3f %8.1f %8.1f %6.2f %6.2f %6.2f %6.2f\n", contenders[i].name,
               own->bytes, (double)own->bytes / (double)results[JBIG].bytes, megapixels / own->encode_seconds,
               megapixels / own->decode_seconds, results[JBIG].encode_seconds / own->encode_seconds,
               results[JBIG].decode_seconds / own->decode_seconds,
               results[G4].encode_seconds / own->encode_seconds,
               results[G4].decode_seconds / own->decode_seconds);
    }
}

static bool open_dictionary(const char *path, bq_dictionary **dictionary)
{
    failure why;
    uint8_t *data = NULL;
    size_t size = 0;
    input_file *const input = input_open(path, &why);
    bool done = input != NULL && input_read_all(input, BQ_DEFAULT_MAX_DICTIONARY_SIZE, &data, &size, &why);
    if (done) {
        const bq_status status = bq_dictionary_open(data, size, 0, dictionary);
        done = status == BQ_OK || FAIL(&why, "%s", bq_status_text(status));
    }
    if (!done) {
        report_error("%s: %s", path, why.text);
    }
    free(data);
    input_close(input);
    return done;
}

static exit_status run(const command *self, int argc, char **argv)
{
    settings chosen = {.rounds = 7, .methods = "level-1,level-2", .layout = BQ_LAYOUT_BITS};
    const operands paths = parse_arguments(self, argc, argv, &chosen);
    contender contenders[MOST_CONTENDERS];
    char methods[LONGEST_LIST];
    const bool fits = (size_t)snprintf(methods, sizeof methods, "%s", chosen.methods) < sizeof methods;
    const size_t count = fits ? list_contenders(methods, &chosen, contenders) : 0;
    if (paths.count == 0 || count == 0) {
        return usage_error(self,
                           count == 0 ? "--methods names an unknown method, or too many" : "no set is given");
    }
    bq_dictionary *dictionary = NULL;
    const contexts kept = {bq_encoder_create(), bq_decoder_create()};
    bool done = kept.encoder != NULL && kept.decoder != NULL &&
                (chosen.dictionary == NULL || open_dictionary(chosen.dictionary, &dictionary));
    if (done) {
        bq_encoder_set_dictionary(kept.encoder, dictionary);
        bq_decoder_set_dictionary(kept.decoder, dictionary);
        (void)fputs(chosen.tsv ? "set\tcodec\tpixels\tbytes\tencode_seconds\tdecode_seconds\n" : "", stdout);
    }
    for (size_t i = 0; done && i < paths.count; i++) {
        image_set set;
        result results[MOST_CONTENDERS];
        done = load_image_set(&set, paths.items[i], (bq_layout)chosen.layout) &&
               run_race(&set, &kept, contenders, count, (uint32_t)chosen.rounds, results);
        if (done) {
            print_results(paths.items[i], &set, contenders, results, count, chosen.tsv);
        }
        free_image_set(&set);
    }
    bq_encoder_destroy(kept.encoder);
    bq_decoder_destroy(kept.decoder);
    bq_dictionary_close(dictionary);
    return finish_standard_output(done ? EXIT_DONE : EXIT_FAILED);
}

int main(int argc, char **argv)
{
    static const option options[] = {
        {0, "methods", OPTION_TEXT, offsetof(settings, methods), "A,B",
         "(default level-1,level-2); \"lossy\" is level 2\nwith --max-flips 0.005. A name may end "
         "in\n+no-shapes, +plain, or both in this order",
         0, 0},
        {0, "rounds", OPTION_NUMBER, offsetof(settings, rounds), "N", "keep the best of N times (default 7)",
         1, 10000},
        {'D', "dict", OPTION_TEXT, offsetof(settings, dictionary), "FILE",
         "instead of the shipped dictionaries", 0, 0},
        {0, "no-shapes", OPTION_FLAG, offsetof(settings, no_shapes), NULL,
         "do not look for marks that repeat", 0, 0},
        {0, "grey", OPTION_CONSTANT, offsetof(settings, layout), NULL,
         "code each image's luma, beside CharLS", BQ_LAYOUT_GREY_8, 0},
        {0, "colour", OPTION_CONSTANT, offsetof(settings, layout), NULL,
         "code 8-bit RGB images, beside CharLS", BQ_LAYOUT_RGB_8, 0},
        {0, "plain", OPTION_FLAG, offsetof(settings, plain), NULL, "use the plain C kernels", 0, 0},
        {0, "no-png", OPTION_FLAG, offsetof(settings, no_png), NULL, "leave libpng out", 0, 0},
        {0, "tsv", OPTION_FLAG, offsetof(settings, tsv), NULL, "print tab-separated values", 0, 0},
        END_OF_OPTIONS};
    static const command benchmark = {
        .name = "benchmark",
        .usage = "[OPTIONS] SET...",
        .description =
            "Codes each set, a folder of images, with bitquilt, libjbig, libtiff's G4 and libpng:\n"
            "in memory, on one thread, and checking every round trip.\n",
        .examples = "  bitquilt-benchmark scans masks\n",
        .options = options,
        .run = run};
    return (int)run(&benchmark, argc - 1, argv + 1);
}
