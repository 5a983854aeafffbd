/* Gives the pages of an image file to a job's encoder. */
#include "tools/command/shared/coding/encode_pages.h"

#include <inttypes.h>

#include "tools/command/shared/coding/heap.h"
#include "tools/imageio/metadata/bundles.h"

typedef struct encoding {
    job *task;
    page_reader *pages;
    bool is_lossy;
    bundler metadata;
    bool rows_failed;
} encoding;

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

static bool encode_rows(encoding *state)
{
    job *task = state->task;
    prepare_heap_for_page(state->pages->page.width, state->pages->page.height, state->pages->page.layout);
    const bq_status status = bq_encoder_pull_rows(task->encoder, read_band, state);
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

static bool encode_each_page(encoding *state)
{
    job *task = state->task;
    page_reader *pages = state->pages;
    for (uint64_t number = 1;; number++) {
        const page_result result = page_reader_next(pages, &task->why);
        if (result == PAGE_NONE_LEFT) {
            return check_encoder(task, bq_encoder_finish(task->encoder));
        }
        if (result == PAGE_FAILED || !begin_page(state) || !encode_rows(state)) {
            const failure cause = task->why;
            return number > 1 && image_failed_in_page(pages->reader) && !task->output_at_fault &&
                   FAIL(&task->why, "page %" PRIu64 ": %s", number, cause.text);
        }
    }
}

bool encode_pages(job *task, page_reader *pages, bool is_lossy)
{
    encoding state = {.task = task, .pages = pages, .is_lossy = is_lossy};
    const bool done = begin_coded_file(task) && encode_each_page(&state);
    free_bundler(&state.metadata);
    return done;
}
