#include "learn/shapes/sheets.h"

#include "learn/base/tasks.h"

/* About 100 MB. The whole sample has fewer unless its marks are specks. */
enum { MOST_MARKS = 400000 };
/* One photograph in a hundred looks like print. Shapes from so small a share would only take room. */
enum { LEAST_SHARE_OF_PRINT = 16 };
/* Pieces are searched a batch at a time, so that few are searched in vain once there are enough marks. */
enum { PIECES_PER_THREAD = 8, LARGEST_BATCH = 64 };

typedef struct scratch {
    bq_buffer piece;
    bq_buffer canvas;
    bq_marks marks;
} scratch;

typedef struct batch {
    const bql_page_sample *sample;
    bq_heap *heap;
    uint32_t first;
    bool is_print[LARGEST_BATCH];
    bql_sheet sheets[LARGEST_BATCH];
    scratch workers[LARGEST_BATCH];
} batch;

/* Copies the listed marks and their stamps, in their order. */
static bool copy_marks(const bq_marks *marks, bq_marks *kept)
{
    kept->usual_height = marks->usual_height;
    kept->repeats = marks->repeats;
    bq_put_bytes(&kept->words, marks->words.data, marks->words.size);
    for (uint32_t i = 0; i < bq_listed_count(marks); i++) {
        bq_put_bytes(&kept->found, bq_listed_mark(marks, i), sizeof(bq_mark));
        bq_put_bytes(&kept->listed, &i, sizeof i);
    }
    return !kept->words.failed && !kept->found.failed && !kept->listed.failed;
}

static bq_status search_piece(void *user, uint32_t task, uint32_t worker, bql_error *error)
{
    (void)error; /* the heap remembers what was refused */
    batch *const self = user;
    scratch *const own = &self->workers[worker];
    const bq_cpu cpu = bq_best_cpu();
    const bq_image piece = bql_draw_piece(self->sample, self->first + task, &own->piece, NULL);
    bq_canvas canvas;
    if (piece.pixels == NULL || !bq_canvas_prepare(&canvas, &own->canvas, piece.width, piece.height)) {
        return BQ_ERROR_MEMORY;
    }
    bq_canvas_load(&canvas, cpu, &piece, false);
    self->is_print[task] = bq_looks_like_print(&canvas);
    self->sheets[task] = (bql_sheet){piece.width, piece.height, BQ_MARKS_ON(self->heap)};
    const bool has_memory =
        !self->is_print[task] ||
        (bq_list_marks(&canvas, cpu, &own->marks) &&
         (bq_listed_count(&own->marks) == 0 || copy_marks(&own->marks, &self->sheets[task].marks)));
    return has_memory ? BQ_OK : BQ_ERROR_MEMORY;
}

static bool search_sample(batch *self, uint32_t threads, bq_buffer *sheets)
{
    const uint32_t size = bq_min(threads, LARGEST_BATCH / PIECES_PER_THREAD) * PIECES_PER_THREAD;
    bool has_memory = true;
    uint32_t marks = 0;
    uint64_t blocks[2] = {0}; /* of other pieces, and of print */
    for (; has_memory && self->first < self->sample->count && marks < MOST_MARKS; self->first += size) {
        const uint32_t count = bq_min(size, self->sample->count - self->first);
        has_memory =
            bql_run_tasks(&(bql_tasks){search_piece, self, count, threads, NULL, NULL}, NULL) == BQ_OK;
        for (uint32_t i = 0; i < count; i++) {
            bql_sheet *const sheet = &self->sheets[i];
            const bool is_wanted = has_memory && marks < MOST_MARKS;
            blocks[self->is_print[i]] += is_wanted ? bql_piece_at(self->sample, self->first + i)->blocks : 0;
            const size_t before = sheets->size;
            if (is_wanted && bq_listed_count(&sheet->marks) > 0) {
                marks += bq_listed_count(&sheet->marks);
                bq_put_bytes(sheets, sheet, sizeof *sheet);
                has_memory = !sheets->failed;
            }
            if (sheets->size == before) {
                bq_marks_free(&sheet->marks);
            }
            *sheet = (bql_sheet){0};
        }
    }
    if (blocks[1] * LEAST_SHARE_OF_PRINT < blocks[0] + blocks[1]) {
        bql_free_sheets(sheets);
    }
    return has_memory;
}

bool bql_gather_sheets(const bql_page_sample *sample, uint32_t threads, bq_buffer *sheets)
{
    bq_heap *const heap = sheets->heap;
    batch self = {.sample = sample, .heap = heap};
    for (size_t i = 0; i < LARGEST_BATCH; i++) {
        self.workers[i] = (scratch){{.heap = heap}, {.heap = heap}, BQ_MARKS_ON(heap)};
    }
    const bool has_memory = search_sample(&self, threads, sheets);
    for (size_t i = 0; i < LARGEST_BATCH; i++) {
        bq_marks_free(&self.workers[i].marks);
        bq_buffer_free(&self.workers[i].canvas);
        bq_buffer_free(&self.workers[i].piece);
    }
    return has_memory;
}

void bql_free_sheets(bq_buffer *sheets)
{
    for (size_t i = 0; i < sheets->size / sizeof(bql_sheet); i++) {
        bq_marks_free(&((bql_sheet *)sheets->data)[i].marks);
    }
    bq_buffer_free(sheets);
}
