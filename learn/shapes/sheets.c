#include "learn/shapes/sheets.h"

/* About 100 MB. The whole sample has fewer unless its marks are specks. */
enum { MOST_MARKS = 400000 };
/* One photograph in a hundred looks like print. Shapes from so small a share would only take room. */
enum { LEAST_SHARE_OF_PRINT = 16 };

/* Copies the listed marks and their stamps, in their order. */
static bool keep_sheet(const bq_canvas *canvas, const bq_marks *marks, bq_buffer *sheets)
{
    bql_sheet *const sheet = bq_buffer_extend(sheets, sizeof *sheet);
    if (sheet == NULL) {
        return false;
    }
    *sheet = (bql_sheet){canvas->width, canvas->height, BQ_MARKS_ON(sheets->heap)};
    bq_marks *const kept = &sheet->marks;
    kept->usual_height = marks->usual_height;
    kept->repeats = marks->repeats;
    bq_put_bytes(&kept->words, marks->words.data, marks->words.size);
    for (uint32_t i = 0; i < bq_listed_count(marks); i++) {
        bq_put_bytes(&kept->found, bq_listed_mark(marks, i), sizeof(bq_mark));
        bq_put_bytes(&kept->listed, &i, sizeof i);
    }
    return !kept->words.failed && !kept->found.failed && !kept->listed.failed;
}

bool bql_gather_sheets(const bql_page_sample *sample, bq_buffer *sheets)
{
    const bq_cpu cpu = bq_best_cpu();
    bq_buffer piece_memory = {.heap = sheets->heap};
    bq_buffer canvas_memory = {.heap = sheets->heap};
    bq_marks marks = BQ_MARKS_ON(sheets->heap);
    bool has_memory = true;
    uint64_t blocks[2] = {0}; /* of other pieces, and of print */
    for (uint32_t i = 0, total = 0; i < sample->count && total < MOST_MARKS && has_memory; i++) {
        const bq_image piece = bql_draw_piece(sample, i, &piece_memory, NULL);
        bq_canvas canvas;
        has_memory =
            piece.pixels != NULL && bq_canvas_prepare(&canvas, &canvas_memory, piece.width, piece.height);
        if (!has_memory) {
            break;
        }
        bq_canvas_load(&canvas, cpu, &piece, false);
        const bool is_print = bq_looks_like_print(&canvas);
        blocks[is_print] += bql_piece_at(sample, i)->blocks;
        if (is_print) {
            has_memory = bq_list_marks(&canvas, cpu, &marks) &&
                         (bq_listed_count(&marks) == 0 || keep_sheet(&canvas, &marks, sheets));
            total += bq_listed_count(&marks);
        }
    }
    if (blocks[1] * LEAST_SHARE_OF_PRINT < blocks[0] + blocks[1]) {
        bql_free_sheets(sheets);
    }
    bq_marks_free(&marks);
    bq_buffer_free(&canvas_memory);
    bq_buffer_free(&piece_memory);
    return has_memory;
}

void bql_free_sheets(bq_buffer *sheets)
{
    for (size_t i = 0; i < sheets->size / sizeof(bql_sheet); i++) {
        bq_marks_free(&((bql_sheet *)sheets->data)[i].marks);
    }
    bq_buffer_free(sheets);
}
