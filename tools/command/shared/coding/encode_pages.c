/* Gives the pages of an image file to a job's encoder. */
#include "tools/command/shared/coding/encode_pages.h"

#include <inttypes.h>
#include <stdlib.h>

#include "tools/command/shared/coding/heap.h"
#include "tools/imageio/metadata/bundles.h"

typedef struct encoding {
    job *task;
    page_reader *pages;
    bool is_lossy;
    bundler metadata;
    bool rows_failed;
    uint64_t number; /* of the page at hand, from 1 */
    bool has_failed;
    bool is_at_end;
    /* A lent page that has failed, and why, unless it is for the encoder to say. */
    uint64_t failed_number;
    bool has_cause;
    failure cause;
} encoding;

/* A page whose rows are read when the encoder comes to them, beside those of other pages. */
typedef struct lent_page {
    encoding *state;
    uint64_t number;
    page_reader rows;
    bool has_failed;
    failure why;
} lent_page;

static bool write_bytes(void *user, const uint8_t *data, size_t size)
{
    return output_write(user, data, size);
}

bool check_encoder(job *task, bq_status status)
{
    return status == BQ_OK || (job_wrote(task, !output_failed(task->output, &task->why)) &&
                               FAIL(&task->why, "%s", bq_encoder_error(task->encoder)));
}

static bool read_band(void *user, const bq_image *band)
{
    encoding *state = user;
    job *task = state->task;
    state->rows_failed = !page_reader_read_rows(state->pages, band->pixels, band->height, &task->why);
    job_advance(task, input_position(task->input));
    return !state->rows_failed;
}

static bool read_lent_band(void *user, const bq_image *band)
{
    lent_page *page = user;
    page->has_failed = !page_reader_read_rows(&page->rows, band->pixels, band->height, &page->why);
    return !page->has_failed;
}

static void take_back(void *user, bool has_failed)
{
    lent_page *page = user;
    encoding *state = page->state;
    if (state->failed_number == 0 &&
        (has_failed || !image_take_back(state->pages->reader, page->rows.reader, &page->why))) {
        state->failed_number = page->number;
        state->has_cause = page->has_failed || !has_failed;
        state->cause = page->why;
    }
    page_reader_close(&page->rows);
    free(page);
}

/* NULL if the rows are to be read at once. Those of a large page move the progress bar as they come. */
static lent_page *lend_page(encoding *state)
{
    const image_page *page = &state->pages->page;
    if (state->task->threads == 1 || page->row_size > BQ_MAX_QUEUED_PAGE / page->height) {
        return NULL;
    }
    lent_page *lent = calloc(1, sizeof *lent);
    if (lent == NULL || !page_reader_lend(state->pages, &lent->rows)) {
        free(lent);
        return NULL;
    }
    lent->state = state;
    lent->number = state->number;
    return lent;
}

static bool encode_rows(encoding *state)
{
    job *task = state->task;
    prepare_heap_for_page(state->pages->page.width, state->pages->page.height, state->pages->page.layout);
    lent_page *lent = lend_page(state);
    const bq_status status = lent != NULL
                                 ? bq_encoder_defer_rows(task->encoder, read_lent_band, take_back, lent)
                                 : bq_encoder_pull_rows(task->encoder, read_band, state);
    job_advance(task, input_position(task->input));
    return !state->rows_failed && check_encoder(task, status);
}

static bool suits_options(const encoding *state, bq_layout layout)
{
    return layout == BQ_LAYOUT_BITS || !state->is_lossy ||
           FAIL(&state->task->why, "the image is grey or colour, and the lossy options are for "
                                   "bi-level ones; leave them out, or add --binarize");
}

static bool begin_page(encoding *state)
{
    job *task = state->task;
    const image_page *page = &state->pages->page;
    bool done =
        suits_options(state, page->layout) &&
        bundle_items(&state->metadata, page->items, image_holds_pages(state->pages->reader), &task->why) &&
        check_encoder(task, bq_encoder_set_storage(task->encoder, &page->storage));
    for (size_t i = 0; done && i < state->metadata.count; i++) {
        const bq_attachment bytes = bundle_bytes(&state->metadata.bundles[i]);
        done = check_encoder(task, bq_encoder_attach(task->encoder, bytes.data, bytes.size));
    }
    return done && check_encoder(task, bq_encoder_begin_page(task->encoder, page->width, page->height,
                                                             page->layout, &page->metadata));
}

bool begin_coded_file(job *task)
{
    return check_encoder(task, bq_encoder_begin(task->encoder, write_bytes, task->output));
}

static void give_next_page(encoding *state)
{
    state->number++;
    const page_result result = page_reader_next(state->pages, &state->task->why);
    state->is_at_end = result == PAGE_NONE_LEFT;
    state->has_failed =
        result == PAGE_FAILED || (result == PAGE_READY && !(begin_page(state) && encode_rows(state)));
}

/* It stops at the last page, as the reader must have the lent ones back before it checks the rest of the
 * file.
 */
static void give_pages(void *user)
{
    encoding *state = user;
    do {
        give_next_page(state);
    } while (!state->has_failed && !state->is_at_end && state->failed_number == 0 &&
             !image_is_at_last_page(state->pages->reader));
}

static bool encode_each_page(encoding *state)
{
    job *task = state->task;
    const bool is_written = check_encoder(task, bq_encoder_queue_pages(task->encoder, give_pages, state));
    state->has_failed |= !is_written || state->failed_number != 0;
    while (!state->has_failed && !state->is_at_end) {
        give_next_page(state);
    }
    if (!state->has_failed) {
        return check_encoder(task, bq_encoder_finish(task->encoder));
    }
    if (state->has_cause) {
        task->why = state->cause;
    }
    const failure cause = task->why;
    const uint64_t number = state->failed_number != 0 ? state->failed_number : state->number;
    return number > 1 && image_failed_in_page(state->pages->reader) && !task->output_at_fault &&
           FAIL(&task->why, "page %" PRIu64 ": %s", number, cause.text);
}

bool encode_pages(job *task, page_reader *pages, bool is_lossy)
{
    encoding state = {.task = task, .pages = pages, .is_lossy = is_lossy};
    const bool done = begin_coded_file(task) && encode_each_page(&state);
    free_bundler(&state.metadata);
    return done;
}
