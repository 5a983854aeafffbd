/* bitquilt train: count, then build. */
#include <sys/stat.h>
#include <unistd.h>

#include "tools/command/commands.h"
#include "tools/command/shared/cluster/cluster.h"
#include "tools/command/shared/learning/building.h"
#include "tools/command/shared/learning/counting.h"
#include "tools/command/shared/testing/overlap.h"
#include "tools/command/train/gains.h"
#include "tools/command/train/label_poll.h"
#include "tools/command/train/label_training.h"
#include "tools/command/train/tone_training.h"
#include "tools/imageio/reader.h"
#include "tools/imageio/streams/output.h"
#include "tools/imageio/streams/paths.h"

/* A build's peak at the default size, without the store's mapped pages: 154 scans take 185 MiB. */
enum { BUILD_MEGABYTES = 192, SAMPLE_MEGABYTES = 640 };

typedef struct settings {
    count_settings count;
    build_settings build;
    const char *store;
    const char *test;
    bool tone;
    bool labels;
} settings;

static const option OPTIONS[] = {
    BUILD_OPTIONS(offsetof(settings, build)),
    {0, "test", OPTION_TEXT, offsetof(settings, test), "PATH",
     "report what the dictionary gains over the\nshipped ones on this image or folder", 0, 0},
    {0, "store", OPTION_TEXT, offsetof(settings, store), "DIR",
     "keep the counts in this folder, to carry on\nafter an interruption or to build again", 0, 0},
    {0, "tone", OPTION_FLAG, offsetof(settings, tone), NULL,
     "learn for grey and colour pages, from such pages", 0, 0},
    {0, "labels", OPTION_FLAG, offsetof(settings, labels), NULL,
     "learn only for label maps and stacks, from their\nstored numbers", 0, 0},
    COUNT_OPTIONS,
    END_OF_OPTIONS,
};

/* An old dictionary among the images is no input: it is passed over like any other stray file. */
static bool output_spares_corpus(const settings *chosen, const corpus_names *names)
{
    failure why;
    input_file *const old = chosen->build.force && !output_is_stream(chosen->build.output)
                                ? input_open(chosen->build.output, &why)
                                : NULL;
    const bool is_image = old != NULL && !image_is_stray(old, chosen->build.output);
    input_close(old);
    bool spared = output_spares(&chosen->build, chosen->count.files_from);
    corpus_file file;
    for (rewind_names(names); is_image && spared && next_name(names, &file);) {
        spared = output_spares(&chosen->build, file.path);
    }
    return spared;
}

/* Before the long work, so that a wrong path costs nothing. Only rank 0 reads the pages. */
static bool load_tests(test_set *tests, const settings *chosen, test_kind kind, const bql_cluster *cluster)
{
    if (chosen->test == NULL) {
        return true;
    }
    bool done = !is_first_rank(cluster) || load_test_set(tests, chosen->test, kind, &chosen->count.limits);
    for (size_t i = 0; done && i < tests->count; i++) {
        done = output_spares(&chosen->build,
                             is_standard_stream(chosen->test) ? chosen->test : tests->images[i].name);
    }
    return done && share_test_set(tests, cluster);
}

/* The table is what the user has asked for, so it goes to standard output, unless the dictionary does. */
static FILE *stream_for_gains(const char *output)
{
    struct stat named;
    struct stat standard;
    const bool is_taken =
        is_standard_stream(output) || (stat(output, &named) == 0 && fstat(STDOUT_FILENO, &standard) == 0 &&
                                       named.st_dev == standard.st_dev && named.st_ino == standard.st_ino);
    return is_taken ? stderr : stdout;
}

static bool report_gains(const settings *chosen, const test_set *tests, const uint8_t *data, size_t size)
{
    return print_gains(stream_for_gains(chosen->build.output), tests, data, size, chosen->count.threads);
}

static bool has_options_for_bits(const settings *chosen)
{
    const build_settings *const build = &chosen->build;
    return chosen->store != NULL || chosen->count.augment || chosen->count.network || build->max_size != 0 ||
           build->min_count != 0 || build->largest_patch != 0 || build->no_shapes || build->serial_network;
}

/* For --tone and --labels. */
static exit_status run_without_store(const command *self, const settings *chosen, operands paths)
{
    if (chosen->tone && (has_options_for_bits(chosen) || chosen->build.base != NULL)) {
        return usage_error(self, "--tone takes none of --store, --augment, --network, --max-size, "
                                 "--min-count, --largest-patch, --serial-network, --base and --no-shapes");
    }
    if (chosen->labels && (has_options_for_bits(chosen) || chosen->tone)) {
        return usage_error(self, "--labels takes none of --store, --augment, --network, --max-size, "
                                 "--min-count, --largest-patch, --serial-network, --tone and --no-shapes");
    }
    const exit_status checked = refuse_cluster(self, chosen->tone ? "--tone" : "--labels");
    if (checked != EXIT_DONE) {
        return checked;
    }
    const build_settings output = {.output = chosen->build.output, .force = chosen->build.force};
    corpus_names names = {0};
    test_set tests = {0};
    built_dictionary built = {NULL, 0};
    const bool done =
        check_dictionary_output(&output, NULL) && check_label_base(chosen->build.base) &&
        list_corpus(&names, &chosen->count, paths, NULL) && output_spares_corpus(chosen, &names) &&
        load_tests(&tests, chosen, chosen->tone ? TEST_TONES : TEST_LABELS, NULL) &&
        (chosen->tone ? train_tones(&names, &chosen->count, &tests, &built.data, &built.size)
                      : train_labels(&names, &chosen->count, &tests, chosen->build.base, &built)) &&
        save_dictionary(&output, built.data, built.size) &&
        (chosen->test == NULL || report_gains(chosen, &tests, built.data, built.size));
    bq_free(built.data);
    free_test_set(&tests);
    close_names(&names);
    return done ? EXIT_DONE : EXIT_FAILED;
}

/* Label maps of wide numbers cannot be binarized, so a corpus of them may leave nothing to build from. */
static bool count_and_build(const settings *chosen, const corpus_names *names, const bql_cluster *cluster,
                            test_set *tests, bool has_labels, built_dictionary *built)
{
    test_set none = {0};
    test_set *const binarized = has_labels ? &none : tests;
    count_task task = {.settings = &chosen->count,
                       .names = names,
                       .cluster = cluster,
                       .user = binarized,
                       .observe = binarized->count != 0 ? note_training_image : NULL};
    named_store store = {0};
    bool done = open_store_to_write(&store, chosen->store, cluster) &&
                note_stored_images(binarized, &task, &store) && count_corpus(&task, &store);
    const bool is_empty = done && has_labels && task.totals.added + task.totals.repeated == 0;
    done = done && (is_empty || summarise_count(&task, &store));
    if (done) {
        gather_twins(binarized);
    }
    done = done && (is_empty || build_dictionary(&store, &chosen->build, cluster, built));
    close_store(&store, done);
    return done;
}

static exit_status run_for_bits(const settings *chosen, operands paths)
{
    const bql_cluster *const cluster = join_cluster();
    corpus_names names = {0};
    test_set tests = {0};
    built_dictionary built = {NULL, 0};
    /* The label models have a size of their own, and one process learns them. */
    const bool may_add_labels = chosen->build.max_size == 0 && cluster == NULL;
    bool has_labels = false;
    bool done = check_dictionary_output(&chosen->build, cluster) &&
                list_corpus(&names, &chosen->count, paths, cluster) && output_spares_corpus(chosen, &names) &&
                (!may_add_labels || poll_for_labels(&names, &chosen->count.limits, &has_labels)) &&
                load_tests(&tests, chosen, has_labels ? TEST_LABELS : TEST_BILEVEL, cluster) &&
                count_and_build(chosen, &names, cluster, &tests, has_labels, &built) &&
                (!has_labels || add_labels(&names, &chosen->count, &tests, chosen->build.base, &built)) &&
                (!is_first_rank(cluster) || save_dictionary(&chosen->build, built.data, built.size));
    const bool is_tester = chosen->test != NULL && is_first_rank(cluster);
    close_names(&names);
    /* Ranks that wait at a barrier keep their cores busy, so they leave before the test. */
    const exit_status status = leave_cluster(done ? EXIT_DONE : EXIT_FAILED);
    done = done && (!is_tester || report_gains(chosen, &tests, built.data, built.size));
    bq_free(built.data);
    free_test_set(&tests);
    return done ? status : EXIT_FAILED;
}

static exit_status run(const command *self, int argc, char **argv)
{
    settings chosen = {.count = DEFAULT_COUNT_SETTINGS};
    const operands paths = parse_arguments(self, argc, argv, &chosen);
    chosen.build.no_shapes = chosen.count.no_shapes;
    chosen.build.threads = chosen.count.threads;
    exit_status checked = check_corpus_arguments(self, &chosen.count, paths);
    if (checked != EXIT_DONE || (checked = check_build_arguments(self, &chosen.build)) != EXIT_DONE) {
        return checked;
    }
    if (chosen.store != NULL && is_standard_stream(chosen.store)) {
        return usage_error(self, "--store takes a folder");
    }
    if (chosen.tone || chosen.labels) {
        return run_without_store(self, &chosen, paths);
    }
    const int megabytes = BUILD_MEGABYTES + (chosen.count.network ? SAMPLE_MEGABYTES : 0);
    if (chosen.count.memory < (uint64_t)megabytes << 20) {
        report_warning(
            "--memory bounds the counting; building may take %d MiB, or more with a large --max-size",
            megabytes);
    }
    return run_for_bits(&chosen, paths);
}

const command TRAIN_COMMAND = {
    "train",
    "learn a dictionary from images",
    "[OPTIONS] PATH... -o OUT.bqd",
    "Learns a dictionary from images: 'count', then 'build'. A PATH is an image or\n"
    "a folder, searched recursively. Grey and colour images are binarized, except\n"
    "with --tone or --labels. If most are label maps or stacks, it learns their labels\n"
    "too, unless you give --max-size. Without --store, the counts take room in $TMPDIR\n"
    "or /var/tmp until the command ends.\n",
    "  bitquilt train scans/ -o scans.bqd\n"
    "  bitquilt train --test held-out/ scans/ -o scans.bqd\n"
    "  bitquilt train --max-size 64K --store counts/ scans/ -o small.bqd\n"
    "  bitquilt train --labels volumes/ -o volumes.bqd\n",
    OPTIONS,
    run,
};
