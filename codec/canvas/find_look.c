#include "codec/canvas/look.h"

#include "codec/canvas/tile.h"

/* The shares were chosen on the training stacks, label maps, masks, photographs, halftones and scans. */
enum {
    /* Of all pixels. Dense label maps reach 20%. */
    MOST_EDGE_PERCENT = 33,
    /* Regions of a few pixels reach this. Unlike a smooth photograph, they have mostly steep edges. */
    MOST_STEEP_EDGE_PERCENT = 70,
    /* A bi-level page is a halftone if it has so many edge pixels, and hardly more of its rarer colour. */
    HALFTONE_EDGE_PERCENT = 12,
    HALFTONE_INK_PERCENT = 125,
    /* Of the edge pixels. A region has one stranger or a few, however long its boundary. */
    MOST_STRANGER_PERCENT = 25,
    FREE_STRANGERS = 8,
    /* A row through a line of text changes colour at least so often, and a row between two lines at most a
     * quarter as often. */
    TEXT_CHANGES = 40,
    TEXT_CONTRAST = 4,
    TEXT_LINES = 4,
    /* Slices mostly agree in over half of their objects, and the frames of a fast video in a third. */
    FOLLOWING_PERCENT = 25,
    /* Masks with so many runs a row, such as single lines of text, reach a third by chance. */
    BUSY_RUNS = 16,
    BUSY_FOLLOWING_PERCENT = 45,
    /* With less than one sampled pixel in so many, an object says too little to judge by. */
    NEARLY_FLAT = 512
};

/* One row in 16 keeps the look to a few percent of the time that coding takes. */
static uint32_t count_sampled_rows(uint32_t height)
{
    return bq_min(bq_max(height / 16, bq_min(height, 16)), BQ_MOST_SAMPLED_ROWS);
}

/* One row from each band, at a scattered place so that no spacing of lines keeps step with the sample. */
static const uint8_t *sampled_row(const bq_image *rows, uint32_t index, const uint8_t **above)
{
    const uint32_t count = count_sampled_rows(rows->height);
    const uint32_t top = index * rows->height / count;
    const uint32_t band = (index + 1) * rows->height / count - top;
    const uint32_t scatter = (index + 1) * (index + 1) * UINT32_C(0x9E3779B1);
    const uint32_t y = top + (uint32_t)((uint64_t)scatter * band >> 32);
    *above = rows->pixels + (y - (y > 0)) * rows->stride;
    return rows->pixels + y * rows->stride;
}

/* ---- Runs ---- */

typedef struct run_writer {
    bq_sampled_run *next;
    bq_sampled_run *limit; /* of this row's share */
} run_writer;

static run_writer start_row(bq_row_sample *sample, uint32_t index)
{
    if (sample == NULL) {
        return (run_writer){NULL, NULL};
    }
    bq_sampled_run *const first = sample->runs + sample->row_starts[index];
    return (run_writer){first, first + BQ_MOST_SAMPLED_RUNS / count_sampled_rows(sample->height)};
}

static void put_run(run_writer *writer, uint32_t end, uint64_t label)
{
    if (writer->next != writer->limit) {
        *writer->next++ = (bq_sampled_run){end, (uint32_t)(label + (label >> 32) * UINT32_C(0x9E3779B1))};
    }
}

static void end_row(bq_row_sample *sample, uint32_t index, run_writer writer)
{
    if (sample != NULL) {
        sample->row_starts[index + 1] = (uint32_t)(writer.next - sample->runs);
    }
}

/* The majority vote of Boyer and Moore. Where no label has a majority, any will do. */
static uint32_t find_commonest(const bq_row_sample *sample)
{
    uint32_t leader = 0;
    int64_t lead = 0;
    for (uint32_t row = 0; row < count_sampled_rows(sample->height); row++) {
        for (uint32_t i = sample->row_starts[row], x = 0; i < sample->row_starts[row + 1]; i++) {
            const bq_sampled_run run = sample->runs[i];
            lead += run.label == leader ? (int64_t)(run.end - x) : -(int64_t)(run.end - x);
            if (lead < 0) {
                leader = run.label;
                lead = -lead;
            }
            x = run.end;
        }
    }
    return leader;
}

/* ---- Pages with samples ---- */

typedef struct edge_counts {
    uint64_t edges;     /* pixels that differ from the one on their left or the one above */
    uint64_t strangers; /* of those, the ones that equal none of the four neighbours before them */
    uint64_t gentle;    /* and the ones with no byte that differs by more than 1 from those two */
    bool has_first;
    uint64_t first_two[2];
    bool has_third;
} edge_counts;

typedef struct pixel_shape {
    uint32_t size;
    uint32_t sample_size;
} pixel_shape;

BQ_INLINE uint64_t label_at(const uint8_t *row, size_t x, pixel_shape shape)
{
    return bq_label_of(row + x * shape.size, shape.size, shape.sample_size);
}

static bool is_gentle(uint64_t a, uint64_t b)
{
    for (; a != b; a >>= 8, b >>= 8) {
        if ((uint8_t)(a - b + 1) > 2) {
            return false;
        }
    }
    return true;
}

static void note_value(edge_counts *counts, uint64_t label)
{
    if (!counts->has_first) {
        counts->first_two[0] = counts->first_two[1] = label;
    } else if (counts->first_two[0] == counts->first_two[1]) {
        counts->first_two[1] = label;
    }
    counts->has_third |= label != counts->first_two[0] && label != counts->first_two[1];
    counts->has_first = true;
}

/* The first byte from `at` on, before `end`, that differs from the one above or from the pixel before. */
BQ_INLINE size_t find_edge(const uint8_t *row, const uint8_t *above, uint32_t size, size_t at, size_t end)
{
    for (; at + 8 <= end; at += 8) {
        const uint64_t own = bq_load64(row + at);
        const uint64_t differences = (own ^ bq_load64(row + at - size)) | (own ^ bq_load64(above + at));
        if (differences != 0) {
            return at + (size_t)__builtin_ctzll(BQ_LITTLE_ENDIAN(64, differences)) / 8;
        }
    }
    while (at < end && row[at] == row[at - size] && row[at] == above[at]) {
        at++;
    }
    return at;
}

BQ_INLINE void scan_row(const uint8_t *row, const uint8_t *above, uint32_t width, pixel_shape shape,
                        edge_counts *counts, run_writer *runs)
{
    const size_t end = (size_t)width * shape.size;
    uint64_t left = label_at(row, 0, shape);
    note_value(counts, left);
    for (size_t x = 1; (x = find_edge(row, above, shape.size, x * shape.size, end) / shape.size) < width;
         x++) {
        const uint64_t label = label_at(row, x, shape);
        const uint64_t up = label_at(above, x, shape);
        counts->edges++;
        counts->gentle += is_gentle(label, left) && is_gentle(label, up);
        if (label != left) {
            counts->strangers += label != up && label != label_at(above, x - 1, shape) &&
                                 label != label_at(above, x + (x + 1 < width), shape);
            note_value(counts, label);
            put_run(runs, (uint32_t)x, left);
            left = label;
        }
    }
    put_run(runs, width, left);
}

static bq_look look_at_samples(const bq_image *rows, bq_row_sample *sample)
{
    const pixel_shape shape = {bq_pixel_bytes(rows->layout), bq_sample_bytes(rows->layout)};
    const uint32_t count = count_sampled_rows(rows->height);
    const uint64_t sampled = (uint64_t)rows->width * count;
    const uint64_t most_edges = sampled * MOST_STEEP_EDGE_PERCENT / 100;
    edge_counts counts = {0};
    for (uint32_t i = 0; i < count; i++) {
        const uint8_t *above = NULL;
        const uint8_t *const row = sampled_row(rows, i, &above);
        run_writer runs = start_row(sample, i);
        if (shape.size == 1) {
            scan_row(row, above, rows->width, (pixel_shape){1, 1}, &counts, &runs);
        } else {
            scan_row(row, above, rows->width, shape, &counts, &runs);
        }
        end_row(sample, i, runs);
        /* A photograph fails within a few rows. */
        if (counts.edges > most_edges ||
            (counts.edges * 100 > sampled * MOST_EDGE_PERCENT && counts.gentle > counts.edges / 4) ||
            counts.strangers > most_edges * MOST_STRANGER_PERCENT / 100 + FREE_STRANGERS) {
            return BQ_LOOKS_UNLIKE_LABELS;
        }
    }
    if (counts.strangers > counts.edges * MOST_STRANGER_PERCENT / 100 + FREE_STRANGERS) {
        return BQ_LOOKS_UNLIKE_LABELS;
    }
    return counts.has_third                                                 ? BQ_LOOKS_LIKE_LABEL_MAP
           : counts.first_two[0] != counts.first_two[1] || counts.edges > 0 ? BQ_LOOKS_LIKE_MASK
                                                                            : BQ_LOOKS_FLAT;
}

/* ---- Bi-level pages ---- */

/* The 64 pixels from column `x` on, the first in the top bit. Those past the row's end are anything. */
static uint64_t load_pixels(const uint8_t *row, uint32_t x, uint32_t width)
{
    if (width - x >= 64) {
        return bq_load_be64(row + x / 8);
    }
    uint8_t rest[8] = {0};
    memcpy(rest, row + x / 8, bq_row_bytes(width - x));
    return bq_load_be64(rest);
}

static uint64_t pixels_inside(uint32_t x, uint32_t width)
{
    return width - x >= 64 ? UINT64_MAX : ~(UINT64_MAX >> (width - x));
}

/* Those of `pixels`, which are from column `x` on, that differ from the one on their left. */
static uint64_t find_changes(const uint8_t *row, uint32_t x, uint32_t width, uint64_t pixels)
{
    const uint64_t left = x > 0 ? row[x / 8 - 1] & 1U : pixels >> 63;
    return (pixels ^ (left << 63 | pixels >> 1)) & pixels_inside(x, width);
}

static void put_bit_runs(const uint8_t *row, uint32_t width, const uint64_t labels[2], run_writer *runs)
{
    uint32_t bit = row[0] >> 7;
    for (uint32_t x = 0; x < width && runs->next != runs->limit; x += 64) {
        for (uint64_t changes = find_changes(row, x, width, load_pixels(row, x, width)); changes != 0;) {
            const uint32_t first = bq_top_bit(changes);
            put_run(runs, x + 63 - first, labels[bit]);
            changes &= bq_low_bits(first);
            bit ^= 1;
        }
    }
    put_run(runs, width, labels[bit]);
}

/* How often the rows go from quiet to busy. */
static uint32_t count_lines(const uint32_t *changes, uint32_t count)
{
    uint32_t lines = 0;
    bool is_in_line = false;
    for (uint32_t i = 0, extreme = 0; i < count; i++) {
        if (is_in_line ? changes[i] <= extreme / TEXT_CONTRAST
                       : changes[i] >= TEXT_CHANGES && changes[i] / TEXT_CONTRAST >= extreme) {
            is_in_line = !is_in_line;
            lines += is_in_line;
            extreme = changes[i];
        }
        extreme = is_in_line ? bq_max(extreme, changes[i]) : bq_min(extreme, changes[i]);
    }
    return lines;
}

static bq_look look_at_bits(const bq_image *rows, const uint64_t labels[2], bq_row_sample *sample)
{
    const uint32_t count = count_sampled_rows(rows->height);
    const uint32_t width = rows->width;
    uint32_t changes[BQ_MOST_SAMPLED_ROWS] = {0};
    uint64_t edges = 0;
    uint64_t black = 0;
    const uint8_t *above = NULL;
    for (uint32_t i = 0; i < count; i++) {
        const uint8_t *const row = sampled_row(rows, i, &above);
        for (uint32_t x = 0; x < width; x += 64) {
            const uint64_t pixels = load_pixels(row, x, width);
            const uint64_t across = find_changes(row, x, width, pixels);
            const uint64_t down = (pixels ^ load_pixels(above, x, width)) & pixels_inside(x, width);
            if ((pixels | across | down) != 0) {
                black += bq_count_ones(pixels & pixels_inside(x, width));
                changes[i] += bq_count_ones(across);
                edges += bq_count_ones(across | down);
            }
        }
    }
    const uint64_t all = (uint64_t)width * count;
    const uint64_t ink = bq_min64(black, all - black);
    if (edges * 100 > all * MOST_EDGE_PERCENT ||
        (edges * 100 > all * HALFTONE_EDGE_PERCENT && ink * 100 < edges * HALFTONE_INK_PERCENT)) {
        return BQ_LOOKS_UNLIKE_LABELS;
    }
    if (count_lines(changes, count) >= TEXT_LINES) {
        return BQ_LOOKS_LIKE_PRINT;
    }
    for (uint32_t i = 0; sample != NULL && i < count; i++) {
        run_writer runs = start_row(sample, i);
        put_bit_runs(sampled_row(rows, i, &above), width, labels, &runs);
        end_row(sample, i, runs);
    }
    return edges == 0 && ink == 0 ? BQ_LOOKS_FLAT : BQ_LOOKS_LIKE_MASK;
}

bq_look bq_look_at(const bq_image *rows, const uint64_t bit_labels[2], bq_row_sample *sample)
{
    static const uint64_t bits[2] = {0, 1};
    BQ_ASSERT(rows->layout == BQ_LAYOUT_BITS || bq_has_samples(rows->layout));
    const bq_image top = bq_image_part(rows, 0, 0, rows->width, bq_choice_rows(rows->width));
    if (sample != NULL) {
        sample->width = top.width;
        sample->height = top.height;
        sample->row_starts[0] = 0;
    }
    const bq_look look = top.layout == BQ_LAYOUT_BITS
                             ? look_at_bits(&top, bit_labels != NULL ? bit_labels : bits, sample)
                         : bq_pixel_bytes(top.layout) <= BQ_MAX_LABEL_BYTES ? look_at_samples(&top, sample)
                                                                            : BQ_LOOKS_UNLIKE_LABELS;
    if (sample != NULL && bq_is_like_labels(look)) {
        sample->commonest = find_commonest(sample);
        const uint32_t count = count_sampled_rows(top.height);
        sample->is_busy_mask = look == BQ_LOOKS_LIKE_MASK && sample->row_starts[count] >= BUSY_RUNS * count;
    }
    return look;
}

/* ---- Two pages ---- */

bool bq_follows(const bq_row_sample *previous, const bq_row_sample *next)
{
    if (previous->width != next->width || previous->height != next->height) {
        return false;
    }
    /* An object is whatever is not its page's commonest label. */
    uint64_t all = 0;
    uint64_t in_object[2] = {0, 0};
    uint64_t in_either = 0;
    uint64_t agreeing = 0;
    for (uint32_t row = 0; row < count_sampled_rows(next->height); row++) {
        uint32_t x = 0;
        for (uint32_t i = previous->row_starts[row], j = next->row_starts[row];
             i < previous->row_starts[row + 1] && j < next->row_starts[row + 1];) {
            const bq_sampled_run runs[2] = {previous->runs[i], next->runs[j]};
            const uint32_t length = bq_min(runs[0].end, runs[1].end) - x;
            const uint32_t objects[2] = {runs[0].label != previous->commonest ? length : 0,
                                         runs[1].label != next->commonest ? length : 0};
            in_object[0] += objects[0];
            in_object[1] += objects[1];
            in_either += objects[0] | objects[1];
            agreeing += runs[0].label == runs[1].label ? objects[0] | objects[1] : 0;
            x += length;
            i += runs[0].end == x;
            j += runs[1].end == x;
        }
        all += x;
    }
    return bq_min64(in_object[0], in_object[1]) <= all / NEARLY_FLAT ||
           agreeing * 100 >= in_either * (next->is_busy_mask ? BUSY_FOLLOWING_PERCENT : FOLLOWING_PERCENT);
}
