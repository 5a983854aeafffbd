/* Feeds the parcels and pages of an exact file to a restorer. */
#include "tools/command/shared/coding/original.h"

#include <inttypes.h>
#include <unistd.h>

#include "tools/imageio/exact/restore.h"
#include "tools/imageio/streams/descriptors.h"

const fate_style FATE_STYLES[FATES + 1] = {[FATE_RECODED] = {"recoded", "recoded as pages"},
                                           [FATE_ENCRYPTED] = {"encrypted", "encrypted images"},
                                           [FATE_FLATE] = {"flate", "bi-level images under Flate"},
                                           [FATE_JBIG2] = {"jbig2", "JBIG2 images"},
                                           [FATE_JPEG] = {"jpeg", "JPEG images"},
                                           [FATE_OTHER_CODING] = {"other_coding", "images in other codings"},
                                           [FATE_NOT_BILEVEL] = {"not_bilevel", "grey and colour images"},
                                           [FATE_DAMAGED] = {"damaged", "damaged images"},
                                           [FATE_IRREGULAR] = {"irregular", "images coded by unknown rules"},
                                           [FATE_PAST_LIMIT] = {"past_limit", "images past a limit"},
                                           [FATE_REPEATED] = {"repeated", "copies of recoded images"},
                                           [FATES] = {"other", "other data"}};

uint64_t bytes_of_fate(const exact_summary *summary, size_t fate)
{
    uint64_t rest = summary->size;
    for (size_t i = 0; i < FATES; i++) {
        rest -= summary->bytes[i];
    }
    return fate < FATES ? summary->bytes[fate] : rest;
}

bool has_other_images(const exact_summary *summary)
{
    if (summary->origin == BQ_ORIGIN_PDF) {
        return summary->bytes[FATE_FLATE] + summary->bytes[FATE_IRREGULAR] + summary->bytes[FATE_REPEATED] >
               0;
    }
    return summary->bytes[FATE_RECODED] + bytes_of_fate(summary, FATES) < summary->size;
}

typedef struct restoring {
    coded_reader reader;
    restorer original;
    bool wants_head_only;
    damage_log *damage; /* or NULL */
    failure cause;
    bool has_failed; /* with that cause */

    job *task;
    raster page;
    uint32_t next_row;
    uint64_t losses; /* before the page */
    byte_buffer memory;
} restoring;

/* After a failure of the restorer: whether to go on. */
static bool get_past(restoring *state)
{
    const restorer *const original = &state->original;
    state->has_failed = state->damage == NULL || state->cause.is_local || !original->has_head ||
                        original->summary.size > original->most_bytes ||
                        !log_damage(state->damage, &(bq_damage){BQ_LOST_FRAMING, BQ_ERROR_DAMAGED,
                                                                .text = state->cause.text});
    return !state->has_failed;
}

static bool take_parcel(void *user, const uint8_t *data, size_t size)
{
    restoring *const state = user;
    const byte_reader parcel = {data, size, false};
    return (state->wants_head_only && state->original.has_head) || !is_exact_parcel(parcel) ||
           restore_parcel(&state->original, parcel, &state->cause) || get_past(state);
}

static bool open_reader(restoring *state, bq_decoder *decoder, input_file *input, failure *why)
{
    const damage_handler handler = {state->damage != NULL ? log_damage : NULL, state->damage};
    return coded_reader_open(&state->reader, decoder, input, handler, why);
}

static page_result next_page(restoring *state, failure *why)
{
    bq_decoder_set_parcel_taker(state->reader.decoder, take_parcel, state);
    const page_result result = coded_reader_next_page(&state->reader, why);
    bq_decoder_set_parcel_taker(state->reader.decoder, NULL, NULL);
    if (state->has_failed) {
        *why = state->cause;
    }
    return result;
}

bool read_exact_file(bq_decoder *decoder, input_file *input, bool is_whole, exact_file *file, failure *why)
{
    *file = (exact_file){.is_exact = false};
    input_seek(input, 0);
    if (!may_be_exact(input)) {
        return true;
    }
    restoring state = {.original = {.descriptor = -1, .most_bytes = UINT64_MAX},
                       .wants_head_only = !is_whole,
                       .damage = &(damage_log){.is_quiet = true}};
    if (!input_make_seekable(input, why) || !open_reader(&state, decoder, input, why)) {
        return false;
    }
    page_result result = next_page(&state, why);
    file->has_pages = result != PAGE_NONE_LEFT || bq_decoder_page_count(decoder) > 0;
    while (is_whole && result == PAGE_READY) {
        result = next_page(&state, why);
    }
    file->is_exact = state.original.has_head;
    file->is_damaged = state.damage->passed > 0 || state.has_failed;
    file->summary = state.original.summary;
    free_restorer(&state.original);
    /* Whatever else has gone wrong is met again by the caller's own reading. */
    return result != PAGE_FAILED ||
           !(why->is_local || state.reader.status == BQ_ERROR_MEMORY || input_failed(input));
}

static uint64_t count_losses(const restoring *state)
{
    return state->damage != NULL ? state->damage->count : 0;
}

static bool begin_page(void *user, const void *prepared, failure *why)
{
    (void)prepared;
    restoring *const state = user;
    const bq_page *const page = state->reader.page;
    if (page->layout != BQ_LAYOUT_BITS || !fits_raster(page->width, page->height)) {
        return FAIL(why, "damaged: page %" PRIu32 " cannot be part of an exact file", page->index + 1);
    }
    state->losses = count_losses(state);
    state->next_row = 0;
    return clear_raster(&state->page, page->width, page->height, &state->memory, why);
}

static bool take_rows(void *user, const bq_image *band, failure *why)
{
    (void)why;
    restoring *const state = user;
    memcpy(raster_row(&state->page, state->next_row), band->pixels, band->stride * band->height);
    state->next_row += band->height;
    job_advance(state->task, state->reader.position);
    return state->next_row < state->page.height || count_losses(state) > state->losses ||
           restore_page(&state->original, state->reader.page->index, &state->page, &state->cause) ||
           get_past(state);
}

static bool take_pages(restoring *state, failure *why)
{
    bq_decoder_set_parcel_taker(state->reader.decoder, take_parcel, state);
    const bool done = coded_reader_decode_pages(&state->reader, UINT64_MAX,
                                                &(page_taker){state, begin_page, .use = take_rows}, why);
    bq_decoder_set_parcel_taker(state->reader.decoder, NULL, NULL);
    if (state->has_failed) {
        *why = state->cause;
    }
    return done;
}

/* After other damage, a wrong hash is no news. */
static bool finish(restoring *state, failure *why)
{
    const bool is_damaged = state->damage != NULL && state->damage->count > 0;
    if (finish_restoring(&state->original, &state->cause) || (is_damaged && !state->cause.is_local) ||
        get_past(state)) {
        return true;
    }
    *why = state->cause;
    return false;
}

bool restore_original(job *task, input_file *coded, int descriptor, damage_log *damage)
{
    const coding_settings *const settings = task->settings;
    restoring state = {.original = {.descriptor = descriptor, .most_bytes = settings->max_file_size},
                       .damage = damage,
                       .task = task};
    const page_result first =
        open_reader(&state, task->decoder, coded, &task->why) ? next_page(&state, &task->why) : PAGE_FAILED;
    const bool done = (first == PAGE_READY ? take_pages(&state, &task->why) : first == PAGE_NONE_LEFT) &&
                      finish(&state, &task->why);
    task->output_at_fault |= state.original.output_at_fault;
    free_restorer(&state.original);
    free_buffer(&state.memory);
    return done;
}

int restore_to_scratch_file(job *task, input_file *coded, damage_log *damage)
{
    const int descriptor = open_scratch_file();
    if (descriptor < 0) {
        describe_errno(&task->why, "cannot create a scratch file");
        return -1;
    }
    if (restore_original(task, coded, descriptor, damage)) {
        return descriptor;
    }
    if (task->output_at_fault) {
        const failure cause = task->why;
        describe_failure(&task->why, "the scratch file for its original: %s", cause.text);
        task->output_at_fault = false;
    }
    close(descriptor);
    return -1;
}
