/* Decides whether a tile is print, and takes its marks off it. */
#include "codec/methods/shapes/marks.h"

enum { WINDOW_LEFT = 16, WINDOW = 56, TALLEST_LETTER = 128, SHORTEST_LETTER = 7 };
/* A tile is print if its probes add up to more than a pair. Chosen on the training scans, photographs and
 * masks. */
enum { SCORE_OF_PAIR = 24, SCORE_OF_LETTER = 3, SCORE_OF_OTHER_INK = 4 };
enum { PIXELS_PER_PROBE = 1 << 14, FEWEST_PROBES = 24, MOST_PROBES = 256 };

#define WINDOW_BITS (~(UINT64_MAX >> WINDOW))
#define WINDOW_SIDES (WINDOW_BITS & ~(WINDOW_BITS << 1 & WINDOW_BITS >> 1))

/* The runs of `row` that hold a bit of `seeds`. */
static uint64_t fill_runs(uint64_t row, uint64_t seeds)
{
    seeds &= row;
    seeds |= ((row + seeds) ^ row) & row;
    for (uint32_t step = 1; step < 32; step *= 2) {
        seeds |= seeds >> step & row;
        row &= row >> step;
    }
    return seeds;
}

/* Follows the ink at a pixel down and up, within a window, and returns its box if it is a letter's: one that
 * ends both ways, and before the window's sides. Otherwise the box is empty. */
static bq_rectangle find_letter(const bq_canvas *canvas, uint32_t x, uint32_t y)
{
    uint32_t rows[2] = {0}; /* upwards and downwards, each with row `y` */
    uint64_t columns = 0;
    for (uint32_t is_down = 0; is_down < 2; is_down++) {
        uint64_t ink = UINT64_C(1) << (63 - WINDOW_LEFT);
        for (uint32_t row = y; ink != 0 && row < canvas->height; row += 2 * is_down - 1) {
            const uint64_t pixels =
                bq_pixels_from(bq_canvas_row(canvas, row), (int32_t)x - WINDOW_LEFT) & WINDOW_BITS;
            ink = fill_runs(pixels, ink | ink << 1 | ink >> 1);
            columns |= ink;
            rows[is_down] += ink != 0;
            if (rows[0] + rows[1] > TALLEST_LETTER || (columns & WINDOW_SIDES) != 0) {
                return (bq_rectangle){0};
            }
        }
    }
    const uint32_t height = rows[0] + rows[1] - 1;
    return (bq_rectangle){x + 63 - WINDOW_LEFT - bq_top_bit(columns), y + 1 - rows[0],
                          height >= SHORTEST_LETTER ? bq_count_ones(columns) : 0, height};
}

/* The first run of black pixels that starts from column `x` to before `end`; else `end`. */
static uint32_t find_run(const bq_canvas *canvas, uint32_t x, uint32_t y, uint32_t end)
{
    for (; x < end; x += WINDOW) {
        const uint64_t pixels = bq_pixels_from(bq_canvas_row(canvas, y), (int32_t)x - 1);
        const uint64_t starts = pixels << 1 & ~pixels & WINDOW_BITS;
        if (starts != 0) {
            return bq_min(x + 63 - bq_top_bit(starts), end);
        }
    }
    return end;
}

/* Blobs of a letter's size occur in photographs too, but seldom beside another on the same baseline. */
static int32_t score_ink(const bq_canvas *canvas, uint32_t x, uint32_t y)
{
    const bq_rectangle letter = find_letter(canvas, x, y);
    if (letter.width == 0) {
        return -SCORE_OF_OTHER_INK;
    }
    const uint32_t bottom = letter.y + letter.height;
    const uint32_t row = bottom - 1 - letter.height / 3;
    const uint32_t end = bq_min(letter.x + letter.width + letter.height, canvas->width);
    const uint32_t next_x = find_run(canvas, letter.x + letter.width, row, end);
    const bq_rectangle next = next_x < end ? find_letter(canvas, next_x, row) : (bq_rectangle){0};
    return next.width != 0 && next.y + next.height + 1 - bottom <= 2 ? SCORE_OF_PAIR : SCORE_OF_LETTER;
}

/* A larger tile gets more probes, and more patience, since it may be print in part. */
bool bq_looks_like_print(const bq_canvas *canvas)
{
    const uint32_t probes = (uint32_t)bq_clamp((int32_t)(canvas->width * canvas->height / PIXELS_PER_PROBE),
                                               FEWEST_PROBES, MOST_PROBES);
    const int32_t patience = SCORE_OF_OTHER_INK * (3 + (int32_t)probes / 8);
    int32_t score = 0;
    for (uint32_t i = 1; i <= probes && score > -patience && score < 2 * SCORE_OF_PAIR + patience; i++) {
        /* A low-discrepancy sequence, which cannot fall into step with the lines. */
        const uint32_t y = (uint32_t)((uint64_t)(i * UINT32_C(0xC13FA9A9)) * canvas->height >> 32);
        const uint32_t x = find_run(
            canvas, (uint32_t)((uint64_t)(i * UINT32_C(0x91E10DA5)) * canvas->width >> 32), y, canvas->width);
        score += x < canvas->width ? score_ink(canvas, x, y) : 0;
    }
    return score > SCORE_OF_PAIR;
}

/* Counts, for each listed mark, the marks from it on that have its hash. */
static bool count_copies(bq_marks *marks)
{
    const uint32_t count = bq_listed_count(marks);
    const uint32_t bits = bq_top_bit(count | 1) + 2;
    uint32_t *const latest = bq_buffer_scratch(&marks->scratch, sizeof *latest << bits);
    if (latest == NULL) {
        return false;
    }
    memset(latest, 0, sizeof *latest << bits);
    marks->repeats = 0;
    for (uint32_t i = count; i-- > 0;) {
        bq_mark *const mark = bq_listed_mark(marks, i);
        const bq_stamp stamp = bq_stamp_of(marks, mark);
        uint64_t hash = mark->height;
        for (size_t word = 0, words = bq_stamp_words(stamp.width, stamp.height); word < words; word++) {
            hash = (hash << 23 | hash >> 41) * 5 + stamp.words[word];
        }
        mark->hash = (uint32_t)((hash ^ hash >> 32) * UINT64_C(0x9E3779B97F4A7C15) >> 32);
        uint32_t *const slot = &latest[mark->hash >> (32 - bits)];
        const bq_mark *const later = *slot != 0 ? bq_listed_mark(marks, *slot - 1) : NULL;
        mark->copies = later != NULL && later->hash == mark->hash ? later->copies + 1 : 1;
        marks->repeats += mark->copies > 1 && 2U * mark->height >= marks->usual_height;
        *slot = i + 1;
    }
    return true;
}

bool bq_list_marks(const bq_canvas *canvas, bq_cpu cpu, bq_marks *marks)
{
    return BQ_RUN(cpu, find_components)(canvas, marks) && bq_order_marks(canvas, marks) &&
           BQ_RUN(cpu, stamp_marks)(marks) && count_copies(marks);
}

void bq_marks_free(bq_marks *marks)
{
    bq_buffer_free(&marks->runs);
    bq_buffer_free(&marks->found);
    bq_buffer_free(&marks->listed);
    bq_buffer_free(&marks->words);
    bq_buffer_free(&marks->scratch);
}

void bq_flip_marks(const bq_canvas *canvas, const bq_marks *marks)
{
    for (uint32_t i = 0; i < bq_listed_count(marks); i++) {
        const bq_mark *const mark = bq_listed_mark(marks, i);
        const bq_stamp stamp = bq_stamp_of(marks, mark);
        bq_press_stamp(canvas, &stamp, mark->x, mark->y);
    }
    bq_canvas_finish(canvas);
}
