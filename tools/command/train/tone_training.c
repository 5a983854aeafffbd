#include "tools/command/train/tone_training.h"

#include <stdlib.h>

#include "tools/command/shared/testing/overlap.h"
#include "tools/command/train/lessons.h"
#include "tools/imageio/page_reader.h"
#include "tools/imageio/streams/memory.h"
#include "tools/imageio/tones.h"

/* Pages are read in bands as high as the codec's tiles. */
enum { BAND_ROWS = 1024 };

static bool learn_page(lesson *file, page_reader *pages, failure *why)
{
    if (is_numbers(pages->page.layout)) {
        return FAIL(why, "signed, wide and floating-point samples are coded without a dictionary");
    }
    const bool is_bilevel = pages->page.layout == BQ_LAYOUT_BITS;
    bq_image band = {pages->page.width, pages->page.height < BAND_ROWS ? pages->page.height : BAND_ROWS,
                     pages->page.layout, pages->page.row_size, NULL};
    band.pixels = allocate(band.height, band.stride, why);
    bool done = band.pixels != NULL;
    fingerprint print = {0};
    for (uint32_t left = pages->page.height; done && left > 0; left -= band.height) {
        band.height = left < band.height ? left : band.height;
        bql_error error;
        done = page_reader_read_rows(pages, band.pixels, band.height, why) &&
               (is_bilevel || check_learned(bql_tone_trainer_add(file->trainer, &band,
                                                                 pages->page.metadata.colour_maximum, &error),
                                            &error, why));
        if (done && file->tests->count != 0) {
            extend_fingerprint(&print, &band);
        }
    }
    note_training_print(file->tests, file->name, &print);
    free(band.pixels);
    file->pages += !is_bilevel;
    file->other_pages += is_bilevel;
    return done;
}

static bool learn_pages(lesson *file, input_file *input, failure *why)
{
    const reading_options options = {.limits = *file->limits, .view = VIEW_PICTURE};
    page_reader pages;
    page_result result = page_reader_open(&pages, input, &options, false, why) ? PAGE_READY : PAGE_FAILED;
    while (result == PAGE_READY && (result = page_reader_next(&pages, why)) == PAGE_READY) {
        result = learn_page(file, &pages, why) ? PAGE_READY : PAGE_FAILED;
    }
    page_reader_close(&pages);
    return result == PAGE_NONE_LEFT;
}

static void *create_trainer(void)
{
    return bql_tone_trainer_create();
}

static void destroy_trainer(void *trainer)
{
    bql_tone_trainer_destroy(trainer);
}

static bq_status merge_trainers(void *trainer, const void *source, bql_error *error)
{
    return bql_tone_trainer_merge(trainer, source, error);
}

bool train_tones(const corpus_names *names, const count_settings *count, const test_set *tests,
                 uint8_t **data, size_t *size)
{
    static const subject TONES = {create_trainer, destroy_trainer, learn_pages, merge_trainers};
    course lessons = {&TONES, names, count, tests, .is_second_reading = false};
    bql_tone_trainer *const trainer = teach(&lessons);
    if (trainer == NULL) {
        return false;
    }
    bql_error error;
    const bool done = bql_tone_trainer_build(trainer, data, size, &error) == BQ_OK;
    if (done) {
        summarise_course(&lessons, "bi-level");
    } else {
        report_error("%s: %s", names->label, error.text);
    }
    bql_tone_trainer_destroy(trainer);
    return done;
}
