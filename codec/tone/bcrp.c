/* The residuals of the median predictor become magnitudes and signs. A tree splits the magnitudes at their
 * average, and each node is a bitmap that says "above" or "not above" of the pixels that reach it; the others
 * are don't-cares. Each bitmap is cut into rectangles, which are coded with statistics of their own. */
#include "codec/tone/bcrp.h"

#include "codec/tone/partition.h"
#include "codec/tone/symbols.h"

/* They bound a decoder's work. Deeper in the tree of magnitudes, ranges are halved. */
enum { FREE_SPLITS = 24, DEEPEST_CUT = 40 };
/* A bitmap of fewer than one pixel in so many is not worth a table. */
enum { SPARSEST_SEARCHED = 512 };

/* The pixels that a bitmap cares for, as y << 16 | x. Each comes after those to its left and above it. */
typedef struct members {
    uint32_t *places;
    uint32_t count;
} members;

/* A bit is 1 where `levels` is above the threshold. A decoder knows each level's lower bound, which grows. */
typedef struct bitmap {
    int32_t *levels;
    int32_t threshold;
    const int32_t *beneath; /* the third pixel of the context comes from here; NULL makes it 0 */
    int32_t beneath_threshold;
    bool is_searched;
} bitmap;

typedef struct bcrp {
    bq_bit_coder *coder;
    const bq_plane *plane;
    bq_area_table table;
    uint32_t *spare;
    bq_bit_counts is_cut;
    bq_bit_counts is_vertical;
    bq_number_counts thresholds;
    bool is_damaged;
} bcrp;

static ptrdiff_t cell_of(const bcrp *state, uint32_t place)
{
    return (place >> 16) * state->plane->stride + (place & 0xFFFF);
}

static uint32_t context_of(const bcrp *state, const bitmap *map, ptrdiff_t cell)
{
    return 4U * (map->beneath != NULL && map->beneath[cell] > map->beneath_threshold) +
           2U * (map->levels[cell - state->plane->stride] > map->threshold) +
           (map->levels[cell - 1] > map->threshold);
}

static void fill_table(const bcrp *state, const bitmap *map, members own)
{
    const bq_area_table *const table = &state->table;
    memset(table->entries, 0, (size_t)(table->columns + 1) * (table->rows + 1) * sizeof *table->entries);
    for (uint32_t i = 0; i < own.count; i++) {
        const uint32_t place = own.places[i];
        const ptrdiff_t cell = cell_of(state, place);
        bq_area_entry(table, (place & 0xFFFF) / BQ_CUT_GRID + 1, (place >> 16) / BQ_CUT_GRID + 1)
            ->of[2 * context_of(state, map, cell) + (map->levels[cell] > map->threshold)]++;
    }
    bq_sum_areas(table);
}

/* Sorts the members into two parts, keeping their order: by a cut of `area` or, without one, by their bits.
 */
static void divide(const bcrp *state, members own, const bitmap *map, bq_rectangle area, bq_cut cut,
                   members *parts)
{
    const uint32_t edge = ((cut.is_vertical ? area.x : area.y) + cut.offset) * BQ_CUT_GRID;
    uint32_t counts[2] = {0};
    for (uint32_t i = 0; i < own.count; i++) {
        const uint32_t place = own.places[i];
        const bool is_second = cut.offset == 0 ? map->levels[cell_of(state, place)] > map->threshold
                                               : (cut.is_vertical ? place & 0xFFFF : place >> 16) >= edge;
        own.places[counts[0]] = state->spare[counts[1]] = place;
        counts[0] += !is_second;
        counts[1] += is_second;
    }
    memcpy(own.places + counts[0], state->spare, counts[1] * sizeof *own.places);
    parts[0] = (members){own.places, counts[0]};
    parts[1] = (members){own.places + counts[0], counts[1]};
}

static bq_cut code_cut(bcrp *state, bq_rectangle area, bq_cut cut)
{
    if (bq_code_counted(state->coder, &state->is_cut, cut.offset != 0) == 0) {
        return (bq_cut){0};
    }
    cut.is_vertical = bq_code_counted(state->coder, &state->is_vertical, cut.is_vertical) != 0;
    const uint32_t length = cut.is_vertical ? area.width : area.height;
    cut.offset = 1 + bq_code_plain(state->coder, cut.offset - 1, length > 2 ? bq_top_bit(length - 2) + 1 : 0);
    state->is_damaged |= cut.offset >= length;
    return state->is_damaged ? (bq_cut){0} : cut;
}

static void code_area(bcrp *state, const bitmap *map, members own, bq_rectangle area, uint32_t depth)
{
    if (own.count == 0 || state->is_damaged) {
        return;
    }
    bq_cut cut = {0};
    if (depth < DEEPEST_CUT) {
        cut = code_cut(state, area, map->is_searched ? bq_find_cut(&state->table, area) : cut);
    }
    if (cut.offset != 0) {
        members parts[2];
        divide(state, own, map, area, cut, parts);
        code_area(state, map, parts[0], bq_part_of(area, cut, false), depth + 1);
        code_area(state, map, parts[1], bq_part_of(area, cut, true), depth + 1);
        return;
    }
    bq_bit_counts counts[BQ_BITMAP_CONTEXTS] = {0};
    for (uint32_t i = 0; i < own.count; i++) {
        const ptrdiff_t cell = cell_of(state, own.places[i]);
        const uint32_t bit = bq_code_counted(state->coder, &counts[context_of(state, map, cell)],
                                             map->levels[cell] > map->threshold);
        if (state->coder->is_decoding && bit != 0) {
            map->levels[cell] = map->threshold + 1;
        }
    }
}

static void code_bitmap(bcrp *state, bitmap *map, members own)
{
    map->is_searched = !state->coder->is_decoding &&
                       own.count >= state->plane->width * state->plane->height / SPARSEST_SEARCHED;
    if (map->is_searched) {
        fill_table(state, map, own);
    }
    code_area(state, map, own, (bq_rectangle){0, 0, state->table.columns, state->table.rows}, 0);
}

/* The members' magnitudes lie from `lowest` to `highest`. Returns the threshold. */
static int32_t code_magnitudes(bcrp *state, members own, int32_t lowest, int32_t highest, uint32_t depth)
{
    if (own.count == 0 || lowest == highest || state->is_damaged || bq_has_overflowed(state->coder)) {
        return lowest;
    }
    const bq_plane *const plane = state->plane;
    int32_t threshold = (lowest + highest) / 2;
    if (depth < FREE_SPLITS && highest - lowest > 1) {
        int64_t sum = 0;
        for (uint32_t i = 0; i < own.count; i++) {
            sum += plane->errors[cell_of(state, own.places[i])];
        }
        const int32_t average = bq_clamp((int32_t)(sum / own.count), lowest, highest - 1);
        threshold =
            lowest + (int32_t)bq_code_number(state->coder, &state->thresholds, (uint32_t)(average - lowest));
        state->is_damaged |= threshold >= highest;
    }
    const int32_t *const reference =
        plane->reference_count > 0 ? plane->references[plane->reference_count - 1]->errors : NULL;
    bitmap map = {plane->errors, threshold, reference, threshold, false};
    code_bitmap(state, &map, own);
    members parts[2];
    divide(state, own, &map, (bq_rectangle){0}, (bq_cut){0}, parts);
    code_magnitudes(state, parts[0], lowest, threshold, depth + 1);
    code_magnitudes(state, parts[1], threshold + 1, highest, depth + 1);
    return threshold;
}

/* Turns values into magnitudes and signs or, when decoding, back. A residual is taken modulo the number of
 * values, and a negative one has its magnitude lowered by one. */
static void convert_residuals(const bq_plane *plane, int32_t *signs, bool is_decoding)
{
    const int32_t modulus = plane->maximum + 1;
    bq_plane_clear_top(plane, plane->values);
    for (uint32_t y = 0; y < plane->height; y++) {
        for (ptrdiff_t cell = y * plane->stride; cell < y * plane->stride + plane->width; cell++) {
            int32_t *const at = plane->values + cell;
            const int32_t base = bq_plane_base(plane, cell);
            const int32_t prediction =
                bq_clamp(base + bq_median_prediction(at[-1], at[-plane->stride], at[-plane->stride - 1]), 0,
                         plane->maximum);
            if (is_decoding) {
                *at = (prediction + (plane->errors[cell] ^ -signs[cell]) + modulus) % modulus - base;
            } else {
                const int32_t residual =
                    (*at + base - prediction + modulus + modulus / 2) % modulus - modulus / 2;
                signs[cell] = residual < 0;
                plane->errors[cell] = residual ^ -signs[cell];
            }
        }
        bq_plane_finish_row(plane, plane->values, y);
    }
}

static members list_all(const bq_plane *plane, uint32_t *places)
{
    uint32_t count = 0;
    for (uint32_t y = 0; y < plane->height; y++) {
        for (uint32_t x = 0; x < plane->width; x++) {
            places[count++] = y << 16 | x;
        }
    }
    return (members){places, count};
}

bq_status bq_code_bcrp(bq_bit_coder *coder, const bq_plane *plane, bq_buffer *memory)
{
    bcrp state = {
        .coder = coder,
        .plane = plane,
        .table = {NULL, bq_divide_up(plane->width, BQ_CUT_GRID), bq_divide_up(plane->height, BQ_CUT_GRID)}};
    const size_t cells = bq_plane_cells(plane->width, plane->height);
    const size_t entries =
        coder->is_decoding ? 0 : (size_t)(state.table.columns + 1) * (state.table.rows + 1);
    uint32_t *const places =
        bq_buffer_scratch(memory, 3 * cells * sizeof *places + entries * sizeof(bq_area_counts));
    if (places == NULL) {
        return BQ_ERROR_MEMORY;
    }
    state.spare = places + cells;
    state.table.entries = (bq_area_counts *)(places + 3 * cells);
    const ptrdiff_t origin = BQ_PLANE_ROWS_ABOVE * plane->stride + BQ_PLANE_MARGIN;
    int32_t *const signs = (int32_t *)memset(places + 2 * cells, 0, cells * sizeof *places) + origin;
    memset(plane->errors - origin, 0, cells * sizeof *plane->errors);
    if (!coder->is_decoding) {
        convert_residuals(plane, signs, false);
    }
    const int32_t root = code_magnitudes(&state, list_all(plane, places), 0, plane->maximum / 2, 0);
    bitmap map = {signs, 0, plane->errors, root, false};
    code_bitmap(&state, &map, list_all(plane, places));
    if (state.is_damaged) {
        return BQ_ERROR_DAMAGED;
    }
    if (coder->is_decoding) {
        convert_residuals(plane, signs, true);
    }
    return BQ_OK;
}
