/* Finds out from a few files whether a corpus is one of label maps and stacks. Those with the lowest hashes
 * vote. */
#include "tools/command/train/label_poll.h"

#include <stdlib.h>
#include <string.h>

#include "tools/command/shared/corpus/image_ids.h"
#include "tools/command/shared/corpus/skipping.h"
#include "tools/command/shared/corpus/stored_pages.h"
#include "tools/command/train/lessons.h"
#include "tools/imageio/streams/memory.h"

/* Small beside any training. A volume may open with many empty slices, so a file is read for a good while. No
 * slice is larger than LARGEST_PAGE. */
enum { VOTERS = 9, PIXELS_OF_A_FILE = 32 << 20, LARGEST_PAGE = 4096 * 4096 };

typedef struct voter {
    uint64_t hash;
    char path[PATH_MAX];
} voter;

typedef struct electorate {
    voter voters[VOTERS]; /* by hash, and no two alike */
    size_t count;
} electorate;

typedef struct ballot {
    bql_label_trainer *trainer;
    uint64_t pixels;
    bool has_labels;
} ballot;

static void enrol(electorate *sample, uint64_t hash, const char *path)
{
    size_t at = 0;
    while (at < sample->count && sample->voters[at].hash < hash) {
        at++;
    }
    if (at == VOTERS || (at < sample->count && sample->voters[at].hash == hash)) {
        return;
    }
    sample->count += sample->count < VOTERS;
    memmove(&sample->voters[at + 1], &sample->voters[at], (sample->count - 1 - at) * sizeof(voter));
    sample->voters[at].hash = hash;
    memcpy(sample->voters[at].path, path, strlen(path) + 1);
}

/* A fault of the file is left for the training to report. */
static bool goes_on(bool is_read, const char *path, const failure *why)
{
    return is_read || !why->is_local || skip_file(path, 0, why);
}

static bool consider(electorate *sample, const char *path)
{
    failure why;
    input_file *const input = open_corpus_file(path, &why);
    const bool is_image = input != NULL && image_is_recognised(input);
    uint64_t hash = 0;
    const bool is_read = input != NULL && (!is_image || find_shard(input, UINT64_MAX, &hash, &why));
    if (is_read && is_image) {
        enrol(sample, hash, path);
    }
    input_close(input);
    return goes_on(is_read, path, &why);
}

static page_result judge_page(void *user, const bq_image *page, failure *why)
{
    ballot *const vote = user;
    bql_label_page kind = BQL_NO_LABELS;
    bql_error error;
    if (!check_learned(bql_label_trainer_add(vote->trainer, page, &kind, &error), &error, why)) {
        return PAGE_FAILED;
    }
    vote->has_labels = kind == BQL_LABEL_MAP || kind == BQL_SLICE;
    vote->pixels += (uint64_t)page->width * page->height;
    return vote->has_labels || vote->pixels >= PIXELS_OF_A_FILE ? PAGE_NONE_LEFT : PAGE_READY;
}

static bool ask(const char *path, image_limits limits, size_t *ayes)
{
    limits.pixels = limits.pixels < LARGEST_PAGE ? limits.pixels : LARGEST_PAGE;
    failure why;
    input_file *const input = open_corpus_file(path, &why);
    ballot vote = {.trainer = bql_label_trainer_create()};
    const bool is_read = input != NULL && (vote.trainer != NULL || FAIL_MEMORY(&why, "a trainer")) &&
                         read_stored_pages(input, &limits, judge_page, &vote, &why);
    *ayes += vote.has_labels;
    bql_label_trainer_destroy(vote.trainer);
    input_close(input);
    return goes_on(is_read, path, &why);
}

bool poll_for_labels(const corpus_names *names, const image_limits *limits, bool *has_labels)
{
    failure why;
    electorate *const sample = allocate(1, sizeof *sample, &why);
    if (sample == NULL) {
        report_error("%s: %s", names->label, why.text);
        return false;
    }
    bool done = true;
    corpus_file file;
    for (rewind_names(names); done && next_name(names, &file);) {
        done = !is_rereadable(file.path) || consider(sample, file.path);
    }
    if (done && ferror(names->spool)) {
        report_error("%s: cannot read the list of its files", names->label);
        done = false;
    }
    const size_t majority = sample->count / 2 + 1;
    size_t ayes = 0;
    for (size_t i = 0; done && ayes < majority && ayes + sample->count - i >= majority; i++) {
        done = ask(sample->voters[i].path, *limits, &ayes);
    }
    *has_labels = ayes >= majority;
    free(sample);
    return done;
}
