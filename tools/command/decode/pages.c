/* Writes the pages of one .bq file and, with --salvage, stand-ins for those that are lost. */
#include <inttypes.h>
#include <stdlib.h>
#include <string.h>

#include "tools/command/decode/settings.h"
#include "tools/command/decode/stand_in.h"
#include "tools/command/shared/cli/messages.h"
#include "tools/imageio/metadata/meaning.h"
#include "tools/imageio/streams/memory.h"
#include "tools/imageio/word_list.h"

typedef struct decoding {
    job *task;
    coded_reader reader;
    image_writer *writer;
    item_list items;
    damage_log damage;
    uint64_t pages_done; /* of the range: written, or stood in for */
    stand_in stand_in;   /* like the latest sound page */
    bool has_warned_of_repair;
    bool has_lost_end;
    bool knows_company;
    bool has_company; /* the file has pages outside the range */
} decoding;

/* Pages that were picked are worth having without their metadata, and whatever has happened around them. */
static bool judge_damage(void *user, const bq_damage *damage)
{
    decoding *state = user;
    const decode_settings *settings = state->task->settings;
    if (spares_range(settings->pages, damage)) {
        return true;
    }
    if (settings->salvage) {
        state->has_lost_end |= damage->lost == BQ_LOST_REST;
        return log_damage(&state->damage, damage);
    }
    const bool spares_pixels = damage->lost == BQ_LOST_METADATA || damage->lost == BQ_LOST_FRAMING;
    if (spares_pixels && !state->damage.is_quiet) {
        report_warning("%s: %s", state->damage.name, damage->text);
    }
    return spares_pixels;
}

static bool open_reader(decoding *state)
{
    job *task = state->task;
    const decode_settings *settings = task->settings;
    const damage_handler handler = {settings->salvage || settings->page_text != NULL ? judge_damage : NULL,
                                    state};
    return coded_reader_open(&state->reader, task->decoder, task->input, handler, &task->why);
}

/* Its rows are then replaced. */
static bool is_of_one_colour(const decode_settings *settings, const bq_page *page)
{
    return is_binarized(settings, page) && colours_are_equal(page->metadata);
}

static bool write_band(void *user, const bq_image *band, failure *why)
{
    const decoding *state = user;
    const bq_page *const page = state->reader.page;
    job_advance(state->task, state->reader.position);
    if (is_of_one_colour(state->task->settings, page)) {
        memset(band->pixels, 0, band->stride * band->height);
        tidy_packed_rows(band->pixels, band->width, band->height, colour_is_dark(page->metadata, 0));
    }
    return job_wrote(state->task, writer_write_rows(state->writer, band->pixels, band->height, why));
}

static bool stand_in_up_to(decoding *state, uint64_t last_page)
{
    const uint64_t pages = last_page + 1 - ((const decode_settings *)state->task->settings)->pages.first;
    bool done = true;
    for (; done && state->pages_done < pages; state->pages_done++) {
        done = job_wrote(state->task, write_stand_in(&state->stand_in, state->writer, &state->task->why));
    }
    return done;
}

/* Under --strip, metadata that cannot be read is no obstacle; what it takes to write the numbers is still
 * used. */
static bool read_items(decoding *state)
{
    job *task = state->task;
    const decode_settings *settings = task->settings;
    failure cause;
    const bool is_read = read_page_items(state->reader.page, &state->items, &cause);
    if (settings->strip) {
        strip_items(&state->items);
    } else if (has_foreign_attachments(state->reader.page)) {
        add_to_list(task->dropped, sizeof task->dropped, "another program's attachments");
    }
    if (is_read || (settings->strip && !cause.is_local)) {
        return true;
    }
    if (settings->salvage && !cause.is_local) {
        return log_damage(&state->damage,
                          &(bq_damage){BQ_LOST_METADATA, BQ_ERROR_DAMAGED, .text = cause.text});
    }
    return FAIL(&task->why, "%s%s", cause.text, cause.is_local ? "" : "; --strip decodes without it");
}

static bool depends_on_company(const item_list *items)
{
    bool depends = false;
    for (size_t i = 0; i < items->count; i++) {
        depends |= (item_depends_on(&items->items[i]) & CHANGED_COMPANY) != 0;
    }
    return depends;
}

/* Looks past the range's end, if what is there may matter. The page is then read again. */
static bool find_company(decoding *state, bool matters)
{
    const page_range range = ((const decode_settings *)state->task->settings)->pages;
    coded_reader *const reader = &state->reader;
    if (state->knows_company) {
        return true;
    }
    state->has_company = range.first > 1 || range.last != TO_THE_END;
    if (!matters || range.first > 1 || range.last == TO_THE_END || !input_is_seekable(state->task->input)) {
        return true;
    }
    const uint64_t number = reader->page_number;
    const bool was_quiet = state->damage.is_quiet;
    state->damage.is_quiet = state->knows_company = true;
    state->has_company =
        (number != range.last && !coded_reader_seek_page(reader, range.last, &(failure){0})) ||
        coded_reader_next_page(reader, &(failure){0}) != PAGE_NONE_LEFT;
    const bool done = open_reader(state) && coded_reader_seek_page(reader, number, &state->task->why);
    state->damage.is_quiet = was_quiet;
    return done;
}

/* The same rectangle of a reduced copy would show another place. */
static bool is_unfit_for_crop(const decoding *state)
{
    enum { REDUCED = 1 };
    const decode_settings *settings = state->task->settings;
    return settings->crop_text != NULL && state->pages_done > 0 &&
           (form_value(&state->items, FORM_SUBFILE_TYPE, 0) & REDUCED) != 0;
}

static bool check_page(decoding *state)
{
    job *task = state->task;
    const decode_settings *settings = task->settings;
    const coded_reader *const reader = &state->reader;
    if (settings->binarize && reader->page->layout != BQ_LAYOUT_BITS) {
        return FAIL(&task->why,
                    "page %" PRIu64
                    " is grey or colour, which only 'encode --binarize' turns into black and white",
                    reader->page_number);
    }
    return read_items(state);
}

static bool begin_writing(decoding *state)
{
    job *task = state->task;
    const decode_settings *settings = task->settings;
    const coded_reader *const reader = &state->reader;
    const rectangle area = reader->area;
    if (reader->page->storage->repaired != 0 && !state->has_warned_of_repair) {
        state->has_warned_of_repair = true;
        report_warning("%s: page %" PRIu64 " was encoded from a damaged original, as it could be repaired",
                       state->damage.name, reader->page_number);
    }
    image_page page = page_to_write(settings, reader->page, &state->items);
    const uint32_t changes = (is_binarized(settings, reader->page) ? CHANGED_SAMPLES : 0U) |
                             (area.width != page.width || area.height != page.height ? CHANGED_AREA : 0U) |
                             (state->has_company ? CHANGED_COMPANY : 0U);
    page.width = area.width;
    page.height = area.height;
    page.row_size = bq_row_size(page.layout, page.width);
    if ((settings->salvage && !model_stand_in(&state->stand_in, &page, &task->why)) ||
        !stand_in_up_to(state, reader->page_number - 1)) {
        return false;
    }
    state->pages_done++;
    return job_wrote(task, writer_begin_page(state->writer, &page, changes, &task->why));
}

static bool decode_page_alone(decoding *state)
{
    job *task = state->task;
    if (!check_page(state)) {
        return false;
    }
    if (is_unfit_for_crop(state)) {
        add_to_list(task->dropped, sizeof task->dropped, "thumbnails and overviews");
        state->pages_done++;
        return true;
    }
    rectangle area = ((const decode_settings *)task->settings)->crop;
    return find_company(state, depends_on_company(&state->items)) &&
           coded_reader_crop(&state->reader, &area, &task->why) && begin_writing(state) &&
           coded_reader_decode(&state->reader, write_band, state, &task->why);
}

static bool begin_page(void *user, const void *prepared, failure *why)
{
    decoding *state = user;
    return check_page(state) && begin_writing(state) &&
           (prepared == NULL || job_wrote(state->task, writer_take_prepared(state->writer, prepared, why)));
}

/* It runs beside the other callbacks, so it touches nothing that they change. */
static void *compress_page(void *user, const bq_page *coded, const bq_image *rows)
{
    const decoding *state = user;
    const decode_settings *settings = state->task->settings;
    item_list items = {0};
    image_writer *prepared = NULL;
    if (!is_of_one_colour(settings, coded) && read_page_items(coded, &items, &(failure){0})) {
        const image_page page = page_to_write(settings, coded, &items);
        prepared = writer_prepare_page(state->writer, &page, rows->pixels);
    }
    clear_items(&items);
    return prepared;
}

static void release_compressed(void *prepared)
{
    writer_close(prepared);
}

/* The reader cannot look around while pages are decoded beside each other, so it does that first. */
static bool decode_pages_together(decoding *state)
{
    const page_taker taker = {state, begin_page, write_band,
                              writer_prepares(state->writer) ? compress_page : NULL, release_compressed};
    const decode_settings *settings = state->task->settings;
    return find_company(state, true) &&
           coded_reader_decode_pages(&state->reader, settings->pages.last, &taker, &state->task->why);
}

static bool decode_pages(decoding *state)
{
    job *task = state->task;
    const decode_settings *settings = task->settings;
    const bool is_together = settings->crop_text == NULL && settings->pages.first < settings->pages.last;
    page_result result;
    state->pages_done = 0;
    while ((result = next_page_in_range(settings->pages, settings->salvage, &state->reader, &task->why)) ==
           PAGE_READY) {
        if (!(is_together ? decode_pages_together : decode_page_alone)(state)) {
            return false;
        }
        if (is_together) {
            break;
        }
    }
    const page_range range = settings->pages;
    const uint64_t needed = range.last != TO_THE_END ? range.last : range.first;
    if (result == PAGE_FAILED || (settings->page_text != NULL && !state->has_lost_end &&
                                  !coded_reader_had_page(&state->reader, needed, &task->why))) {
        return false;
    }
    if (state->pages_done == 0) {
        return FAIL(&task->why, "no page is sound enough to be salvaged");
    }
    return stand_in_up_to(state, last_known_page(range, &state->reader)) &&
           job_wrote(task, writer_finish(state->writer, &task->why));
}

/* Old readers lack BigTIFF, and no header tells what a page will compress to: G4 shrinks text to a small part
 * of its raw size, and can triple a halftone. So a TIFF is written again once it has proved too large. */
static bool decode_again_if_outgrown(decoding *state)
{
    job *task = state->task;
    if (!writer_is_outgrown(state->writer) || !input_is_seekable(task->input)) {
        return false;
    }
    task->output_at_fault = false;
    state->damage.count = 0;
    return job_wrote(task, writer_start_over(state->writer, &task->why)) && open_reader(state) &&
           decode_pages(state);
}

bool decode_images(job *task)
{
    const decode_settings *settings = task->settings;
    if (!check_range_end(settings->pages, task->decoder, task->input, &task->why)) {
        return false;
    }
    const image_format *format = settings->format != NULL ? settings->format : choose_format(task);
    if (format == NULL) {
        return false;
    }
    decoding state = {.task = task, .damage.name = input_name(task->file->input->path)};
    if (!open_reader(&state) || !job_open_output(task, image_format_name(format),
                                                 (output_options){.seekable = image_format_seeks(format)})) {
        return false;
    }
    state.writer = writer_open(format, task->output, &task->why);
    const bool done = state.writer != NULL && (decode_pages(&state) || decode_again_if_outgrown(&state));
    if (done && writer_dropped_metadata(state.writer)[0] != '\0') {
        add_to_list(task->dropped, sizeof task->dropped, writer_dropped_metadata(state.writer));
    }
    task->losses = state.damage.count;
    writer_close(state.writer);
    clear_items(&state.items);
    free_stand_in(&state.stand_in);
    return done;
}
