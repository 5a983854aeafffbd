/* bitquilt study: measures what dictionary size, shapes, training data, pruning and patch size buy. */
#include <inttypes.h>
#include <stdlib.h>
#include <unistd.h>

#include "tools/command/commands.h"
#include "tools/command/shared/cli/progress.h"
#include "tools/command/shared/cluster/cluster.h"
#include "tools/command/shared/learning/building.h"
#include "tools/command/shared/testing/overlap.h"
#include "tools/command/study/command_line.h"
#include "tools/command/study/measure/statistics.h"
#include "tools/command/study/measure/sweeps.h"
#include "tools/command/study/report/report.h"
#include "tools/imageio/streams/input.h"
#include "tools/imageio/streams/paths.h"

typedef struct settings {
    count_settings count;
    const char *test;
    const char *max_size;
    const char *folder;
    const char *base;
    bool no_level_3;
    bool force;
} settings;

static const option OPTIONS[] = {
    {0, "test", OPTION_TEXT, offsetof(settings, test), "PATH", "the image or folder to measure on", 0, 0},
    {'o', "output", OPTION_TEXT, offsetof(settings, folder), "DIR", "the folder for the report", 0, 0},
    FORCE_OPTION(settings, force),
    {0, "max-size", OPTION_TEXT, offsetof(settings, max_size), "SIZE",
     "the dictionary's size while the shapes, the\ndata or the largest patch vary (default 512K)", 0, 0},
    {0, "base", OPTION_TEXT, offsetof(settings, base), "NAME|none",
     "the shipped dictionary or .bqd file to start\nfrom (default: the nearest shipped one)", 0, 0},
    {0, "no-level-3", OPTION_FLAG, offsetof(settings, no_level_3), NULL,
     "leave out level 3, which takes about a second\nfor each test page and dictionary", 0, 0},
    COUNT_OPTIONS,
    END_OF_OPTIONS,
};

static bool prepare_folder(const settings *chosen)
{
    failure why;
    if (!make_folders(chosen->folder, &why)) {
        report_error("%s: %s", chosen->folder, why.text);
        return false;
    }
    return check_report_folder(chosen->folder, chosen->force);
}

static bool measure(study *work, const count_settings *counting, const corpus_names *names)
{
    if (!open_store_to_write(&work->bench.store, NULL, NULL) || !measure_baselines(work) ||
        !sweep_training_amount(work, counting, names)) {
        return false;
    }
    work->found.overlapping_images = warn_of_overlap(&work->bench.tests);
    progress_begin("measuring", 0, "dictionaries");
    const bool done = sweep_dictionaries(work) && measure_statistics(&work->bench.store, &work->found);
    progress_end();
    return done;
}

static bool run_study(study *work, const settings *chosen, operands paths)
{
    const bool is_new_folder = access(chosen->folder, F_OK) != 0;
    corpus_names names;
    bq_dictionary *base = NULL;
    bool done = list_corpus(&names, &chosen->count, paths, NULL) &&
                load_test_set(&work->bench.tests, chosen->test, TEST_BILEVEL, &chosen->count.limits) &&
                load_base(chosen->base, &work->build, &base) && prepare_folder(chosen);
    work->found.training_name = names.label;
    work->found.test_name = input_name(chosen->test);
    work->found.augmented = chosen->count.augment;
    work->found.base_name = chosen->base;
    work->found.no_base = work->build.no_base != 0;
    work->found.no_shapes = work->bench.no_shapes = chosen->count.no_shapes;
    work->build.no_shapes = chosen->count.no_shapes;
    work->bench.no_level_3 = chosen->no_level_3;
    work->bench.threads = chosen->count.threads;
    done = done && measure(work, &chosen->count, &names) &&
           write_report(&work->found, chosen->folder, chosen->force);
    if (done) {
        report_result("wrote " REPORT_FILE " and its tables in %s; recommended: --max-size %" PRIu64 "K",
                      chosen->folder, work->found.recommended_size >> 10);
    } else if (is_new_folder) {
        rmdir(chosen->folder);
    }
    for (size_t i = 0; i < TABLE_COUNT; i++) {
        free_table(&work->found.tables[i]);
    }
    close_store(&work->bench.store, done);
    free_test_set(&work->bench.tests);
    free(work->page_baselines);
    bq_dictionary_close(base);
    close_names(&names);
    return done;
}

static exit_status check_and_run(const command *self, const settings *chosen, operands paths,
                                 const char *line)
{
    if (chosen->test == NULL) {
        return usage_error(self, "name the images to measure on with --test");
    }
    if (chosen->folder == NULL || is_standard_stream(chosen->folder)) {
        return usage_error(self, "name the report's folder with -o");
    }
    if (chosen->base != NULL && is_standard_stream(chosen->base)) {
        return usage_error(self, "--base takes a name or a file, not standard input");
    }
    study work = {.build = {.struct_size = sizeof work.build, .max_size = BQL_DEFAULT_MAX_SIZE},
                  .found.command_line = line};
    exit_status checked = check_corpus_arguments(self, &chosen->count, paths);
    if (checked != EXIT_DONE ||
        (checked = parse_max_size(self, chosen->max_size, &work.build.max_size)) != EXIT_DONE ||
        (checked = refuse_cluster(self, "a study")) != EXIT_DONE) {
        return checked;
    }
    return run_study(&work, chosen, paths) ? EXIT_DONE : EXIT_FAILED;
}

static exit_status run(const command *self, int argc, char **argv)
{
    /* Parsing reorders the arguments, so they are quoted first. It may exit, and then this still holds the
     * line. */
    static char *line;
    line = quote_command_line(argc, argv);
    if (line == NULL) {
        report_error("out of memory: cannot allocate a copy of the command line");
        return EXIT_FAILED;
    }
    settings chosen = {.count = DEFAULT_COUNT_SETTINGS};
    const operands paths = parse_arguments(self, argc, argv, &chosen);
    const exit_status status = check_and_run(self, &chosen, paths, line);
    free(line);
    return status;
}

const command STUDY_COMMAND = {
    "study",
    "measure what a dictionary's size buys",
    "--test PATH [OPTIONS] PATH... -o DIR",
    "Counts the training images once, builds dictionaries of many sizes and kinds,\n"
    "and encodes the test images with each, beside the shipped dictionaries, G4 and\n"
    "PNG. DIR gets CSV tables, SVG plots (they need gnuplot) and a self-contained\n" REPORT_FILE
    " that recommends a --max-size. With --no-shapes, the encoder too does\n"
    "without them.\n",
    "  bitquilt study --test held-out/ scans/ -o study/\n",
    OPTIONS,
    run,
};
