/* Finds the connected components of a tile, by joining each run of black pixels to those that it touches in
 * the row above, corners included. */
#include "codec/methods/shapes/marks.h"

/* Print has a run for every 25 pixels at the most. This bounds the memory on noise and dither. */
enum { PIXELS_PER_RUN = 8, SPARE_RUNS = 4096 };

#define NOT_LISTED UINT32_MAX

typedef struct run {
    uint16_t first;
    uint16_t end;
    uint32_t link; /* an earlier run of its component, or itself; in the end, the component's index */
} run;

/* Each row's runs end with one that starts here, past any other. */
enum { ROW_END = UINT16_MAX };

/* Lists the columns at which the colour changes, and returns how many runs they make. */
BQ_INLINE uint32_t find_changes(const uint8_t *row, uint32_t width, uint16_t *changes)
{
    uint16_t *next = changes;
    uint64_t before = 0;
    for (uint32_t x = 0; x <= width; x += 64) {
        uint64_t word = bq_load_be64(row + x / 8);
        word &= width - x < 64 ? ~(UINT64_MAX >> (width - x)) : UINT64_MAX;
        uint64_t changed = word ^ (word >> 1 | before << 63);
        before = word;
        uint16_t *place = next += bq_count_ones(changed);
        for (; changed != 0; changed &= changed - 1) {
            *--place = (uint16_t)(x + 63 - (uint32_t)__builtin_ctzll(changed));
        }
    }
    return (uint32_t)(next - changes) / 2;
}

BQ_INLINE uint32_t root_of(run *runs, uint32_t index)
{
    while (runs[index].link != index) {
        index = runs[index].link = runs[runs[index].link].link;
    }
    return index;
}

/* Adds a row's runs at `own`. Those of the row above start at `above`. */
BQ_INLINE void join_row(run *runs, uint32_t above, uint32_t own, const uint16_t *changes, uint32_t count)
{
    for (; count > 0; count--, own++, changes += 2) {
        const uint16_t first = changes[0];
        const uint16_t end = changes[1];
        above += runs[above].end < first;
        while (runs[above].end < first) {
            above++;
        }
        uint32_t link = runs[above].first <= end ? runs[above].link : own;
        while (BQ_UNLIKELY(runs[above].end < end && runs[above + 1].first <= end)) {
            const uint32_t left = root_of(runs, link);
            const uint32_t right = root_of(runs, ++above);
            link = runs[bq_max(left, right)].link = bq_min(left, right);
        }
        runs[own] = (run){first, end, link};
    }
    runs[own] = (run){ROW_END, ROW_END, own};
}

/* Until the end, a mark's width and height are its right and bottom edges, and its moments are on the tile.
 * They wrap around for a component that is too large to be listed. */
static bool measure_components(bq_marks *marks)
{
    run *const runs = (run *)marks->runs.data;
    const uint32_t count = (uint32_t)(marks->runs.size / sizeof *runs);
    bq_mark *found = NULL;
    for (uint32_t i = 1, y = 0; i < count; i++) {
        const run own = runs[i];
        if (own.first == ROW_END) {
            y++;
            continue;
        }
        if (own.link == i) {
            runs[i].link = (uint32_t)(marks->found.size / sizeof *found);
            bq_put_bytes(&marks->found,
                         &(bq_mark){.x = own.first, .y = (uint16_t)y, .first_word = NOT_LISTED},
                         sizeof *found);
            found = (bq_mark *)marks->found.data;
            if (marks->found.failed) {
                return false;
            }
        } else {
            runs[i].link = runs[own.link].link;
        }
        bq_mark *const mark = (bq_mark *)marks->found.data + runs[i].link;
        const uint32_t length = (uint32_t)own.end - own.first;
        mark->x = (uint16_t)bq_min(mark->x, own.first);
        mark->width = (uint16_t)bq_max(mark->width, own.end);
        mark->height = (uint16_t)(y + 1);
        mark->moments.ink += length;
        mark->moments.x += length * (own.first + own.end - 1U) / 2;
        mark->moments.y += length * y;
    }
    for (size_t i = 0; found != NULL && i < marks->found.size / sizeof *found; i++) {
        found[i].width = (uint16_t)(found[i].width - found[i].x);
        found[i].height = (uint16_t)(found[i].height - found[i].y);
        found[i].moments.x -= found[i].moments.ink * found[i].x;
        found[i].moments.y -= found[i].moments.ink * found[i].y;
    }
    return true;
}

bool BQ_KERNEL(find_components)(const bq_canvas *canvas, bq_marks *marks)
{
    bq_buffer_clear(&marks->runs);
    bq_buffer_clear(&marks->found);
    bq_put_bytes(&marks->runs, &(run){ROW_END, ROW_END, 0}, sizeof(run));
    const uint32_t most_runs = canvas->width * canvas->height / PIXELS_PER_RUN + canvas->height + SPARE_RUNS;
    uint16_t changes[BQ_MAX_TILE_SIDE + 2] = {0};
    for (uint32_t y = 0, above = 0, own = 1; y < canvas->height; y++) {
        const uint32_t count = find_changes(bq_canvas_row(canvas, y), canvas->width, changes);
        if (own > most_runs || bq_buffer_extend(&marks->runs, (count + 1) * sizeof(run)) == NULL) {
            marks->runs.size = 0;
            return !marks->runs.failed;
        }
        join_row((run *)marks->runs.data, above, own, changes, count);
        above = own;
        own += count + 1;
    }
    return measure_components(marks);
}

bool BQ_KERNEL(stamp_marks)(bq_marks *marks)
{
    size_t total = 0;
    for (uint32_t i = 0; i < bq_listed_count(marks); i++) {
        bq_mark *const mark = bq_listed_mark(marks, i);
        mark->first_word = (uint32_t)total;
        total += bq_stamp_words(mark->width, mark->height);
    }
    uint64_t *const words = bq_buffer_scratch(&marks->words, total * sizeof *words);
    if (words == NULL) {
        return false;
    }
    memset(words, 0, total * sizeof *words);
    const run *const runs = (const run *)marks->runs.data;
    const bq_mark *const found = (const bq_mark *)marks->found.data;
    for (size_t i = 1, y = 0, count = marks->runs.size / sizeof *runs; i < count; i++) {
        if (runs[i].first == ROW_END) {
            y++;
            continue;
        }
        const bq_mark *const mark = &found[runs[i].link];
        if (mark->first_word == NOT_LISTED) {
            continue;
        }
        uint64_t *word = words + mark->first_word + (y - mark->y);
        const uint64_t onwards = UINT64_MAX >> (63 - BQ_SLICE_FIRST);
        uint32_t first = (uint32_t)runs[i].first - mark->x;
        uint32_t end = (uint32_t)runs[i].end - mark->x;
        for (; BQ_UNLIKELY(end > BQ_SLICE); end -= BQ_SLICE, word += mark->height) {
            *word |= onwards >> bq_min(first, BQ_SLICE) & BQ_SLICE_BITS;
            first -= bq_min(first, BQ_SLICE);
        }
        *word |= (onwards >> first) ^ (onwards >> end);
    }
    return true;
}
