/* Picks the format of a file for which the user has named none, or "original". */
#include "tools/command/decode/settings.h"

enum { PNG, TIFF, PBM, PGM, PPM, PAM, PNM, CANDIDATES };
static const char *const NAMES[CANDIDATES] = {"png", "tif", "pbm", "pgm", "ppm", "pam", "pnm"};

typedef struct candidates {
    bool holds_picture[CANDIDATES];
    bool holds_numbers[CANDIDATES];
    bq_origin origin;
} candidates;

static bool weigh_pages(job *task, candidates *all)
{
    const decode_settings *settings = task->settings;
    const bool goes_on = settings->salvage || settings->page_text != NULL;
    coded_reader reader;
    if (!input_make_seekable(task->input, &task->why) ||
        !coded_reader_open(&reader, task->decoder, task->input,
                           (damage_handler){goes_on ? ignore_damage : NULL, NULL}, &task->why)) {
        return false;
    }
    page_result result;
    while ((result = next_page_in_range(settings->pages, settings->salvage, &reader, &task->why)) ==
           PAGE_READY) {
        const image_page page = page_to_write(settings, reader.page, &(item_list){0});
        all->origin = reader.page->storage->origin;
        for (size_t i = 0; i < CANDIDATES; i++) {
            all->holds_picture[i] &= image_format_holds(image_format_named(NAMES[i]), &page);
            all->holds_numbers[i] &= image_format_holds_numbers(image_format_named(NAMES[i]), &page);
        }
        /* PBM would take any page on trust, and fail at its first shade. */
        all->holds_numbers[PBM] &= page.layout == BQ_LAYOUT_BITS;
    }
    if (last_known_page(settings->pages, &reader) > settings->pages.first) {
        all->holds_picture[PNG] = all->holds_numbers[PNG] = false;
    }
    return result != PAGE_FAILED;
}

/* The first that holds the stored numbers, or CANDIDATES. */
static size_t first_to_hold(const candidates *all, size_t first)
{
    while (first < CANDIDATES && !all->holds_numbers[first]) {
        first++;
    }
    return first;
}

const image_format *choose_format(job *task)
{
    candidates all = {.origin = BQ_ORIGIN_UNKNOWN};
    for (size_t i = 0; i < CANDIDATES; i++) {
        all.holds_picture[i] = all.holds_numbers[i] = true;
    }
    if (!weigh_pages(task, &all)) {
        return NULL;
    }
    size_t chosen = CANDIDATES;
    if (((const decode_settings *)task->settings)->wants_original) {
        if (all.origin == BQ_ORIGIN_PDF && all.holds_numbers[PBM]) {
            return image_format_named("pdf");
        }
        chosen = first_to_hold(&all, all.origin == BQ_ORIGIN_TIFF  ? TIFF
                                     : all.origin == BQ_ORIGIN_PNM ? PBM
                                                                   : PNG);
        chosen = chosen < CANDIDATES ? chosen : first_to_hold(&all, PNG);
    }
    if (chosen == CANDIDATES) {
        chosen = all.holds_picture[PNG] ? PNG : all.holds_picture[TIFF] ? TIFF : PNM;
    }
    return image_format_named(NAMES[chosen]);
}
