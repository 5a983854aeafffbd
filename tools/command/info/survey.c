/* Decodes a .bq file to find out how each page was coded. */
#include "tools/command/info/survey.h"

#include <stdlib.h>

#include "tools/command/info/labels.h"
#include "tools/imageio/streams/memory.h"

/* About 100 MB of them. */
enum { MOST_LISTED_ITEMS = 200000 };

typedef struct surveyor {
    coded_reader reader;
    file_survey *survey;
    bool is_decoding;  /* the second time through, when only tiles are news */
    bool is_repeating; /* a page, of which nothing is news */
    bool is_out_of_memory;
    label_census census;
    failure *why;
} surveyor;

typedef struct page_census {
    label_census *census;
    page_survey *page;
    label_form form;
    bool has_missed_rows; /* that came before its first label-coded tile */
} page_census;

static bool note_damage(void *user, const bq_damage *damage)
{
    surveyor *state = user;
    file_survey *survey = state->survey;
    if (state->is_repeating || state->is_decoding != (damage->lost == BQ_LOST_TILE)) {
        return true;
    }
    if (survey->damage_count == MOST_LISTED_DAMAGE) {
        survey->unlisted_damage++;
        return true;
    }
    found_damage *const list = grow(survey->damage, survey->damage_count, sizeof *list, state->why);
    state->is_out_of_memory |= list == NULL;
    if (list != NULL) {
        size_t at = survey->damage_count++;
        for (; at > 0 && list[at - 1].damage.page > damage->page; at--) {
            list[at] = list[at - 1];
        }
        list[at] = (found_damage){*damage, describe_damage(damage)};
        list[at].damage.text = NULL;
        survey->damage = list;
    }
    return true;
}

static void count_region(void *user, const bq_region *region)
{
    page_survey *page = user;
    if ((uint32_t)region->coding < CODING_COUNT) {
        page->pixels[region->coding] += (uint64_t)region->width * region->height;
        page->bits[region->coding] += region->bits;
    }
}

static void count_mark(void *user, const bq_coded_mark *mark)
{
    page_survey *page = user;
    if ((uint32_t)mark->guidance < GUIDANCE_COUNT) {
        page->marks[mark->guidance]++;
        page->mark_bits[mark->guidance] += mark->bits;
    }
}

static bool list_items(surveyor *state, page_survey *page)
{
    file_survey *survey = state->survey;
    const bq_page *coded = state->reader.page;
    item_list items = {0};
    failure cause;
    bool done = read_page_items(coded, &items, &cause) ||
                (cause.is_local ? FAIL(state->why, "%s", cause.text)
                                : note_damage(state, &(bq_damage){BQ_LOST_METADATA, BQ_ERROR_DAMAGED,
                                                                  coded->index, .text = cause.text}));
    page->item_count = items.count;
    page->first_listed = survey->item_count;
    while (done && page->listed_count < items.count && survey->item_count < MOST_LISTED_ITEMS) {
        item_text *const list = grow(survey->items, survey->item_count, sizeof *list, state->why);
        done = list != NULL;
        if (done) {
            survey->items = list;
            describe_item(&items.items[page->listed_count++], &list[survey->item_count++]);
        }
    }
    for (uint32_t i = 0; i < coded->attachment_count; i++) {
        page->attached_bytes += coded->attachments[i].size;
    }
    clear_items(&items);
    return done;
}

/* A header tells only of the pages before it, so a group's size shows as its later pages are met. */
static void extend_group(file_survey *survey, const bq_page *latest)
{
    const uint32_t first = latest->index - latest->group_place;
    for (size_t i = survey->count; i > 0 && survey->pages[i - 1].header.index >= first; i--) {
        survey->pages[i - 1].group_pages = latest->group_place + 1;
    }
}

static bool list_pages(surveyor *state, uint64_t wanted)
{
    coded_reader *reader = &state->reader;
    file_survey *survey = state->survey;
    page_result result;
    while ((result = coded_reader_next_page(reader, state->why)) == PAGE_READY) {
        extend_group(survey, reader->page);
        if (wanted != 0 && wanted != reader->page_number) {
            continue;
        }
        page_survey *const pages = grow(survey->pages, survey->count, sizeof *pages, state->why);
        if (pages == NULL) {
            return false;
        }
        survey->pages = pages;
        page_survey *page = &pages[survey->count++];
        *page = (page_survey){.number = reader->page_number,
                              .header = *reader->page,
                              .metadata = *reader->page->metadata,
                              .storage = *reader->page->storage,
                              .group_pages = reader->page->group_place + 1};
        if (!list_items(state, page)) {
            return false;
        }
    }
    survey->page_count = bq_decoder_page_count(reader->decoder);
    if (result == PAGE_NONE_LEFT && survey->count == 0 && survey->damage_count > 0) {
        size_t nearest = 0;
        while (nearest + 1 < survey->damage_count && survey->damage[nearest + 1].damage.page < wanted) {
            nearest++;
        }
        return FAIL(state->why, "%s", survey->damage[nearest].line.text);
    }
    return result == PAGE_NONE_LEFT && coded_reader_had_page(reader, wanted, state->why);
}

/* The values of other pages are not counted, since a photograph may have as many as it has pixels. */
static bool count_band(void *user, const bq_image *band, failure *why)
{
    page_census *const state = user;
    page_survey *const page = state->page;
    const bool has_labels = page->pixels[BQ_CODING_LABELS] > 0;
    state->has_missed_rows |= !has_labels;
    return !has_labels || count_labels(state->census, &state->form, band, page->number, &page->labels, why);
}

static bool decode_page(surveyor *state, page_survey *page)
{
    coded_reader *const reader = &state->reader;
    if (!coded_reader_seek_page(reader, page->number, state->why)) {
        return false;
    }
    page_census labels = {.census = &state->census, .page = page};
    const band_function use = find_label_form(reader->page, &labels.form) ? count_band : NULL;
    bq_decoder_set_observer(reader->decoder, count_region, page);
    bq_decoder_set_mark_observer(reader->decoder, count_mark);
    bool done = coded_reader_decode(reader, use, &labels, state->why);
    bq_decoder_set_mark_observer(reader->decoder, NULL);
    bq_decoder_set_observer(reader->decoder, NULL, NULL);
    if (done && labels.has_missed_rows && page->labels > 0) {
        state->is_repeating = true;
        done = coded_reader_seek_page(reader, page->number, state->why) &&
               coded_reader_decode(reader, use, &labels, state->why);
        state->is_repeating = false;
    }
    return done;
}

/* Headers need no dictionary, so a missing one only ends the decoding. The shares are those of the lossy
 * image; the passes that the file is long enough for are decoded to check them. */
static bool decode_pages(surveyor *state)
{
    const file_survey *survey = state->survey;
    bq_decoder *const decoder = state->reader.decoder;
    for (size_t i = 0; i < survey->count; i++) {
        page_survey *const page = &survey->pages[i];
        uint32_t passes = page->header.passes;
        while (passes > 0 && page->header.pass_ends[passes] > survey->size) {
            passes--;
        }
        bq_decoder_set(decoder, BQ_OPTION_PASSES, passes);
        page->decoded = decode_page(state, page);
        if (!page->decoded) {
            return state->reader.status == BQ_ERROR_DICTIONARY;
        }
    }
    return true;
}

bool survey_file(bq_decoder *decoder, input_file *input, uint64_t wanted, file_survey *survey, failure *why)
{
    surveyor state = {.survey = survey, .why = why};
    const damage_handler handler = {note_damage, &state};
    survey->size = input_size(input);
    /* A file may have been cut after its lossy image. */
    bq_decoder_set(decoder, BQ_OPTION_PASSES, 0);
    bool done = read_exact_file(decoder, input, true, &survey->exact, why) &&
                coded_reader_open(&state.reader, decoder, input, handler, why) && list_pages(&state, wanted);
    state.is_decoding = true;
    bq_decoder_set(decoder, BQ_OPTION_STORED_NUMBERS, 1);
    done = done && coded_reader_open(&state.reader, decoder, input, handler, why) && decode_pages(&state);
    bq_decoder_set(decoder, BQ_OPTION_PASSES, 0);
    survey->labels = state.census.count;
    free_census(&state.census);
    survey->status = state.reader.status;
    return done && !state.is_out_of_memory;
}

void free_survey(file_survey *survey)
{
    free(survey->pages);
    free(survey->items);
    free(survey->damage);
}
