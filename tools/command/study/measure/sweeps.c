/* The series of trials that make a study's curves. Those that advise a user build as `train` would. Those
 * that ask what the corpus itself teaches build from nothing, since a base would hide it. */
#include "tools/command/study/measure/sweeps.h"

#include <stdlib.h>
#include <string.h>

#include "tools/command/shared/cli/progress.h"
#include "tools/command/shared/testing/overlap.h"
#include "tools/command/study/measure/peers.h"
#include "tools/command/study/report/results.h"
#include "tools/imageio/streams/memory.h"

enum {
    FIRST_SIZE = 4 << 10,
    MAX_SIZES = 17,      /* doubling up to BQ_DEFAULT_MAX_DICTIONARY_SIZE */
    SPARSEST_STEP = 256, /* the smallest sample has one file in this many */
    FEWEST_SHAPES = 16,
    SHAPES_FACTOR = 4 /* doubling would take twice the builds for the same curve */
};

static const uint64_t MIN_COUNTS[] = {1, 2, 4, 8, 16, 64, 256, 1024};

/* The cells are those that a sweep gives itself; see add_result_row(). */
#define ADD_RESULT(work, name, point, ...)                                                                   \
    add_result_row(&(work)->found, name, &(point).total, &(work)->found.baseline, &(table_row){{__VA_ARGS__}})

static trial as_the_user_trains(const study *work)
{
    return (trial){.build = work->build, .depth = MEASURE_ROUND_TRIP, .has_level_3 = true};
}

static trial from_nothing(const study *work)
{
    trial point = as_the_user_trains(work);
    point.build.no_base = 1;
    point.build.base = NULL;
    return point;
}

/* Shapes and level 3 do not depend on the patches, and take most of a trial's time. */
static trial of_patches_alone(const study *work)
{
    trial point = from_nothing(work);
    point.build.no_shapes = 1;
    point.has_level_3 = false;
    return point;
}

/* Room for each page's size by so many methods. NULL, with a message, if there is none. */
static uint64_t *allocate_page_bytes(const study *work, size_t methods)
{
    failure why;
    uint64_t *const bytes = allocate(work->bench.tests.count, methods * sizeof *bytes, &why);
    if (bytes == NULL) {
        report_error("%s", why.text);
    }
    return bytes;
}

bool measure_baselines(study *work)
{
    work->page_baselines = allocate_page_bytes(work, STUDY_BASELINES);
    trial shipped = {.depth = MEASURE_SPEED, .has_level_3 = true, .page_bytes = work->page_baselines};
    if (work->page_baselines == NULL || !run_shipped_trial(&work->bench, &shipped)) {
        return false;
    }
    work->found.baseline = shipped.total;
    const test_set *const tests = &work->bench.tests;
    for (studied_method peer = STUDY_G4; peer <= STUDY_PNG; peer++) {
        for (size_t i = 0; i < tests->count; i++) {
            uint64_t *const bytes = &work->page_baselines[peer * tests->count + i];
            if (!measure_peer(&tests->images[i], peer == STUDY_G4 ? "tif" : "png", bytes)) {
                return false;
            }
            work->found.baseline.bytes[peer] += *bytes;
        }
    }
    return true;
}

typedef struct sample {
    test_set *tests;
    uint64_t step; /* it has the files whose index is a multiple of this */
    bool is_first;
} sample;

static bool is_new_in_sample(void *user, uint64_t index)
{
    const sample *const current = user;
    return index % current->step == 0 && (current->is_first || index / current->step % 2 == 1);
}

static void observe_image(void *user, const char *name, const bq_image *image)
{
    note_training_image(((const sample *)user)->tests, name, image);
}

static bool add_amount(study *work, table_name name, trial point)
{
    if (!run_trial(&work->bench, &point, NULL)) {
        return false;
    }
    ADD_RESULT(work, name, point, NUMBER(work->found.training_images), NUMBER(work->found.training_pixels),
               NUMBER(point.build.max_size));
    return true;
}

bool sweep_training_amount(study *work, const count_settings *settings, const corpus_names *names)
{
    const named_store *const store = &work->bench.store;
    sample current = {&work->bench.tests, SPARSEST_STEP, true};
    count_task task = {.settings = settings,
                       .names = names,
                       .user = &current,
                       .is_wanted = is_new_in_sample,
                       .observe = observe_image};
    findings *const found = &work->found;
    for (; current.step != 0; current.step /= 2, current.is_first = false) {
        if (!count_corpus(&task, store)) {
            return false;
        }
        const bql_store_info info = *bql_store_describe(store->store);
        if (info.images == found->training_images) {
            continue;
        }
        found->training_images = info.images;
        found->training_pixels = info.pixels;
        progress_begin("measuring", 0, "dictionaries");
        const bool done =
            add_amount(work, TABLE_TRAINING_AMOUNT, from_nothing(work)) &&
            (work->build.no_base || add_amount(work, TABLE_AMOUNT_WITH_BASE, as_the_user_trains(work)));
        progress_end();
        if (!done) {
            return false;
        }
    }
    return summarise_count(&task, store);
}

static size_t find_knee(const trial *points, size_t count, studied_method method)
{
    uint64_t best = UINT64_MAX;
    for (size_t i = 0; i < count; i++) {
        best = points[i].methods[method].bytes < best ? points[i].methods[method].bytes : best;
    }
    size_t knee = 0;
    while (knee + 1 < count && 100 * points[knee].methods[method].bytes > (100 + KNEE_PERCENT) * best) {
        knee++;
    }
    return knee;
}

static void add_size_row(study *work, const trial *point, size_t row)
{
    char knees[64] = "";
    for (studied_method method = 0; method < STUDY_METHODS; method++) {
        const size_t length = strlen(knees);
        if (work->found.knee_rows[method] == row && point->total.bytes[method] != 0) {
            snprintf(knees + length, sizeof knees - length, "%s%s", length != 0 ? ", " : "",
                     studied_method_name(method));
        }
    }
    ADD_RESULT(work, TABLE_DICTIONARY_SIZE, *point, NUMBER(point->build.max_size), TEXT(knees),
               NUMBER(point->shapes));
}

/* *whole_size is the limit that holds everything. */
static bool sweep_sizes(study *work, uint64_t *whole_size)
{
    trial points[MAX_SIZES];
    size_t count = 0;
    /* Some of a dictionary grows in steps, so one doubling that changes nothing is not yet the end. */
    for (uint64_t size = FIRST_SIZE; size <= BQ_DEFAULT_MAX_DICTIONARY_SIZE &&
                                     (count == 0 || size <= 8 * points[count - 1].build.max_size);
         size *= 2) {
        const trial *const previous = count != 0 ? &points[count - 1] : NULL;
        points[count] = as_the_user_trains(work);
        points[count].build.max_size = size;
        points[count].depth = MEASURE_SPEED;
        if (!run_trial(&work->bench, &points[count], previous)) {
            return false;
        }
        count += previous == NULL || points[count].dictionary_id != previous->dictionary_id;
    }
    size_t *const knees = work->found.knee_rows;
    for (studied_method method = 0; method < STUDY_METHODS; method++) {
        knees[method] = find_knee(points, count, method);
    }
    for (size_t row = 0; row < count; row++) {
        add_size_row(work, &points[row], row);
    }
    const size_t later_knee =
        knees[knees[STUDY_LEVEL_1] > knees[STUDY_LEVEL_2] ? STUDY_LEVEL_1 : STUDY_LEVEL_2];
    work->found.recommended_size = points[later_knee].build.max_size;
    *whole_size = points[count - 1].build.max_size;
    return true;
}

/* The build with no limit comes first, since it tells how many shapes there are. */
static bool sweep_shapes(study *work)
{
    if (work->build.no_shapes) {
        return true;
    }
    trial all = as_the_user_trains(work);
    if (!run_trial(&work->bench, &all, NULL)) {
        return false;
    }
    for (uint64_t most = 0; most < all.shapes; most = most == 0 ? FEWEST_SHAPES : most * SHAPES_FACTOR) {
        trial point = as_the_user_trains(work);
        point.build.no_shapes = most == 0;
        point.build.max_shapes = most;
        if (!run_trial(&work->bench, &point, NULL)) {
            return false;
        }
        ADD_RESULT(work, TABLE_SHAPES, point, NUMBER(point.shapes), NUMBER(point.build.max_size));
    }
    ADD_RESULT(work, TABLE_SHAPES, all, NUMBER(all.shapes), NUMBER(all.build.max_size));
    return true;
}

static bool sweep_pruning(study *work, uint64_t max_size)
{
    trial previous;
    for (size_t i = 0; i < sizeof MIN_COUNTS / sizeof MIN_COUNTS[0]; i++) {
        trial point = of_patches_alone(work);
        point.build.max_size = max_size;
        point.build.min_count = MIN_COUNTS[i];
        if (!run_trial(&work->bench, &point, i != 0 ? &previous : NULL)) {
            return false;
        }
        ADD_RESULT(work, TABLE_PRUNING, point, NUMBER(MIN_COUNTS[i]), NUMBER(max_size));
        previous = point;
    }
    return true;
}

static void add_shares(study *work, uint32_t largest_patch, studied_method method, const char *what,
                       const uint64_t amounts[CODINGS])
{
    enum { FIRST_SHARE = 3 };
    uint64_t total = 0;
    for (size_t i = 0; i < CODINGS; i++) {
        total += amounts[i];
    }
    table_row row = {{NUMBER(largest_patch), TEXT(studied_method_name(method)), TEXT(what)}};
    for (size_t i = 0; total != 0 && i < CODINGS; i++) {
        row.cells[FIRST_SHARE + i].number = 100 * (double)amounts[i] / (double)total;
    }
    add_row(&work->found.tables[TABLE_SHARES], &row);
}

static bool sweep_largest_patch(study *work)
{
    for (uint32_t size = 2; size <= 16; size *= 2) {
        trial point = of_patches_alone(work);
        point.build.largest_patch = size;
        point.depth = MEASURE_SHARES;
        if (!run_trial(&work->bench, &point, NULL)) {
            return false;
        }
        ADD_RESULT(work, TABLE_LARGEST_PATCH, point, NUMBER(size), NUMBER(point.build.max_size));
        for (studied_method method = 0; method < STUDY_METHODS; method++) {
            if (method != STUDY_LEVEL_3) {
                add_shares(work, size, method, "area", point.methods[method].pixels);
                add_shares(work, size, method, "bits", point.methods[method].bits);
            }
        }
    }
    return true;
}

static outcome outcome_of_page(const test_set *tests, size_t index, const uint64_t *page_bytes,
                               size_t methods)
{
    const bq_image *const image = &tests->images[index].image;
    outcome page = {.pages = 1, .pixels = (uint64_t)image->width * image->height};
    for (size_t method = 0; method < methods; method++) {
        page.bytes[method] = page_bytes[method * tests->count + index];
    }
    return page;
}

static bool list_test_images(study *work)
{
    trial point = as_the_user_trains(work);
    point.build.max_size = work->found.recommended_size;
    point.decodes_level_3 = true;
    point.page_bytes = allocate_page_bytes(work, STUDY_METHODS);
    const bool done = point.page_bytes != NULL && run_trial(&work->bench, &point, NULL);
    work->found.recommended = point.total;
    const test_set *const tests = &work->bench.tests;
    for (size_t i = 0; done && i < tests->count; i++) {
        const test_image *const test = &tests->images[i];
        const char *const twin = test->twin;
        const outcome own = outcome_of_page(tests, i, point.page_bytes, STUDY_METHODS);
        const outcome baseline = outcome_of_page(tests, i, work->page_baselines, STUDY_BASELINES);
        add_result_row(&work->found, TABLE_TEST_IMAGES, &own, &baseline,
                       &(table_row){{TEXT(test->name), NUMBER(test->page), NUMBER(test->image.width),
                                     NUMBER(test->image.height), TEXT(twin != NULL ? twin : "")}});
    }
    free(point.page_bytes);
    return done;
}

bool sweep_dictionaries(study *work)
{
    uint64_t whole_size = 0;
    return sweep_sizes(work, &whole_size) && sweep_shapes(work) && sweep_pruning(work, whole_size) &&
           sweep_largest_patch(work) && list_test_images(work);
}
