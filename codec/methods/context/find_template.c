/* Finds the period of a halftone, as template pixels for the context coder. */
#include "codec/entropy/cost.h"
#include "codec/methods/context/band.h"
#include "codec/methods/context/context.h"

#include <stdlib.h>

enum {
    WORD_PIXELS = 32,
    QUICK_PROBES = 256,
    BUSY_CHANGES = 4, /* colour changes in a word; a word of print at 300 dpi has fewer */
    LEAST_BUSY_WORDS = 24,
    /* On the training halftones, four times the sample or twice the shortlist or the picks gain under 1%. */
    SAMPLE_WORDS = 256,
    SHORTLIST = 16,
    PERCENT_TO_BEAT = 90,            /* picked pixels forgo the dictionary's priors, and are slower */
    PERCENT_TO_BEAT_FOR_FRONTS = 95, /* their smaller sample shows less of the gain */
    FEW = 32, /* a power of two; most contexts of the sample have fewer pixels of each colour */
    CANDIDATES = (BQ_PICK_REACH + 1) * (2 * BQ_PICK_REACH + 1)
};

typedef struct search_effort {
    uint32_t words;
    uint32_t shortlist;
    uint32_t percent_to_beat;
    bool (*can_take)(bq_offset offset);
} search_effort;

/* Places of words of 32 pixels in which the colour changes often. */
typedef struct sample {
    const bq_tile *tile;
    uint32_t count;
    const uint8_t *words[SAMPLE_WORDS];
} sample;

typedef struct candidate {
    bq_offset offset;
    uint32_t mismatches;
} candidate;

/* The sample's pixels, grouped by their context so far. */
typedef struct grouping {
    uint32_t group_count;
    uint32_t groups[SAMPLE_WORDS * WORD_PIXELS];
    uint32_t counts[SAMPLE_WORDS * WORD_PIXELS * 4]; /* by group, candidate pixel and coded pixel */
    uint32_t costs_of_few[FEW][FEW];
} grouping;

static inline uint32_t word_at(const sample *from, uint32_t index, bq_offset offset)
{
    const uint8_t *const row = from->words[index] - offset.up * (ptrdiff_t)from->tile->canvas.stride;
    return (uint32_t)(bq_pixels_from(row, offset.right) >> 32);
}

/* Probes along a low-discrepancy sequence, which cannot fall into step with the period. */
static void take_sample(const bq_tile *tile, uint32_t probes, uint32_t words, sample *taken)
{
    const bq_canvas *const canvas = &tile->canvas;
    taken->tile = tile;
    taken->count = 0;
    if (canvas->width < WORD_PIXELS) {
        return;
    }
    const uint64_t places = canvas->width / 8 - 3;
    for (uint32_t i = 0; i < probes && taken->count < words; i++) {
        const uint32_t y = (uint32_t)((uint64_t)(i * UINT32_C(0xC13FA9A9)) * canvas->height >> 32);
        const uint8_t *const place = bq_canvas_row(canvas, y) + ((i * UINT32_C(0x91E10DA5)) * places >> 32);
        const uint32_t word = bq_load_be32(place);
        if (word + 1 > 1) {
            taken->words[taken->count] = place;
            taken->count += bq_count_ones((word ^ word >> 1) << 1) >= BUSY_CHANGES;
        }
    }
}

static uint32_t count_mismatches(const sample *from, bq_offset offset)
{
    uint32_t differing[SAMPLE_WORDS];
    for (uint32_t i = 0; i < from->count; i++) {
        differing[i] = bq_load_be32(from->words[i]) ^ word_at(from, i, offset);
    }
    return BQ_RUN(from->tile->settings->cpu, count_black)((const uint8_t *)differing,
                                                          from->count * sizeof *differing);
}

bool bq_looks_dithered(const bq_tile *tile, uint32_t percent)
{
    sample taken;
    take_sample(tile, QUICK_PROBES, SAMPLE_WORDS, &taken);
    if (taken.count < LEAST_BUSY_WORDS) {
        return false;
    }
    const uint32_t nearest = count_mismatches(&taken, (bq_offset){0, 1});
    uint32_t least = UINT32_MAX;
    for (int32_t up = 2; up <= BQ_PICK_REACH; up++) {
        least = bq_min(least, count_mismatches(&taken, (bq_offset){0, up}));
    }
    return (uint64_t)least * 100 < (uint64_t)nearest * percent;
}

static bool footprint_holds(const bq_footprint *footprint, bq_offset offset)
{
    if (offset.up == 0) {
        return offset.right < 0 && -offset.right <= (int32_t)footprint->left;
    }
    return offset.up <= BQ_FOOTPRINT_ROWS &&
           -offset.right <= (int32_t)footprint->rows[offset.up - 1].before &&
           offset.right <= (int32_t)footprint->rows[offset.up - 1].after;
}

static int compare_candidates(const void *first, const void *second)
{
    const candidate *const a = first;
    const candidate *const b = second;
    if (a->mismatches != b->mismatches) {
        return a->mismatches < b->mismatches ? -1 : 1;
    }
    return a->offset.up != b->offset.up ? a->offset.up - b->offset.up : a->offset.right - b->offset.right;
}

/* Lists first the pixels that agree most often with the one to be coded. */
static void list_candidates(const sample *from, const search_effort *effort, candidate listed[CANDIDATES])
{
    uint32_t count = 0;
    for (int32_t up = 0; up <= BQ_PICK_REACH; up++) {
        for (int32_t right = -BQ_PICK_REACH; right <= BQ_PICK_REACH; right++) {
            const bq_offset offset = {right, up};
            if (effort->can_take(offset) && !footprint_holds(&bq_core_footprint, offset)) {
                listed[count++] = (candidate){offset, count_mismatches(from, offset)};
            }
        }
    }
    qsort(listed, count, sizeof *listed, compare_candidates);
}

/* Counts the sample with the pixel at `offset` added to the context. */
static void count_with(grouping *pixels, const sample *from, bq_offset offset)
{
    memset(pixels->counts, 0, 4 * sizeof *pixels->counts * pixels->group_count);
    for (uint32_t i = 0; i < from->count; i++) {
        const uint32_t coded = bq_load_be32(from->words[i]);
        const uint64_t added = 2 * (uint64_t)word_at(from, i, offset);
        const uint32_t *const groups = pixels->groups + (size_t)i * WORD_PIXELS;
#pragma GCC unroll 32
        for (uint32_t bit = 0; bit < WORD_PIXELS; bit++) {
            pixels->counts[4 * (size_t)groups[bit] + (added >> bit & 2) + (coded >> bit & 1)]++;
        }
    }
}

static uint64_t cost_with(grouping *pixels, const sample *from, bq_offset offset)
{
    count_with(pixels, from, offset);
    uint64_t cost = 0;
    for (size_t i = 0; i < 2 * (size_t)pixels->group_count; i++) {
        const uint32_t zeros = pixels->counts[2 * i];
        const uint32_t ones = pixels->counts[2 * i + 1];
        cost += (zeros | ones) < FEW ? pixels->costs_of_few[zeros][ones] : bq_learning_cost(zeros, ones);
    }
    return cost;
}

/* Adds the pixel at `offset` to the context. */
static void regroup(grouping *pixels, const sample *from, bq_offset offset)
{
    count_with(pixels, from, offset);
    const size_t halves = 2 * (size_t)pixels->group_count;
    pixels->group_count = 0;
    for (size_t i = 0; i < halves; i++) {
        const bool is_used = pixels->counts[2 * i] + pixels->counts[2 * i + 1] > 0;
        pixels->counts[2 * i] = pixels->group_count;
        pixels->group_count += is_used;
    }
    for (uint32_t i = 0; i < from->count; i++) {
        const uint32_t added = word_at(from, i, offset);
        for (uint32_t bit = 0; bit < WORD_PIXELS; bit++) {
            uint32_t *const group = &pixels->groups[i * WORD_PIXELS + bit];
            *group = pixels->counts[4 * *group + 2 * (added >> bit & 1)];
        }
    }
}

/* Starts the grouping afresh, and returns its cost. */
static uint64_t group_by_footprint(grouping *pixels, const sample *from, const bq_footprint *footprint)
{
    memset(pixels->groups, 0, sizeof pixels->groups);
    pixels->group_count = 1;
    for (int32_t up = 0; up <= BQ_FOOTPRINT_ROWS; up++) {
        for (int32_t right = -BQ_PICK_REACH; right <= BQ_PICK_REACH; right++) {
            if (footprint_holds(footprint, (bq_offset){right, up})) {
                regroup(pixels, from, (bq_offset){right, up});
            }
        }
    }
    /* Every footprint holds the pixel above, so adding it changes nothing. */
    return cost_with(pixels, from, (bq_offset){0, 1});
}

/* Adds the best of the listed pixels, one at a time. Returns whether the cost ends under `goal`. */
static bool pick_greedily(grouping *pixels, const sample *from, candidate *listed, uint32_t count,
                          uint64_t goal, bq_template *picked)
{
    uint64_t cost = group_by_footprint(pixels, from, &picked->footprint);
    for (; picked->picked_count < BQ_PICKS; count--) {
        uint32_t best = 0;
        uint64_t least = UINT64_MAX;
        for (uint32_t i = 0; i < count; i++) {
            const uint64_t with = cost_with(pixels, from, listed[i].offset);
            best = with < least ? i : best;
            least = bq_min64(least, with);
        }
        picked->picked[picked->picked_count++] = listed[best].offset;
        /* Later picks gain less than this one, so a tile without a period is given up early. */
        const uint64_t gain = cost - bq_min64(cost, least);
        if (least >= goal + gain * (BQ_PICKS - picked->picked_count)) {
            return false;
        }
        regroup(pixels, from, listed[best].offset);
        cost = least;
        listed[best] = listed[count - 1];
    }
    return true;
}

static bool pick_template(const bq_tile *tile, const search_effort *effort, bq_template *template)
{
    grouping *const pixels = bq_buffer_scratch(&tile->workspace->sample, sizeof *pixels);
    if (pixels == NULL) {
        return false;
    }
    for (uint32_t i = 0; i < FEW * FEW; i++) {
        pixels->costs_of_few[i / FEW][i % FEW] = (uint32_t)bq_learning_cost(i / FEW, i % FEW);
    }
    sample taken;
    take_sample(tile,
                bq_min(64 * effort->words, tile->canvas.width * tile->canvas.height / (4 * WORD_PIXELS)),
                effort->words, &taken);
    candidate listed[CANDIDATES];
    list_candidates(&taken, effort, listed);
    const uint64_t goal =
        group_by_footprint(pixels, &taken, &template->footprint) * effort->percent_to_beat / 100;
    bq_template picked = {.footprint = bq_core_footprint};
    if (pick_greedily(pixels, &taken, listed, effort->shortlist, goal, &picked)) {
        *template = picked;
    }
    return true;
}

bool bq_pick_template(const bq_tile *tile, bq_template *template)
{
    return pick_template(tile, &(search_effort){SAMPLE_WORDS, SHORTLIST, PERCENT_TO_BEAT, bq_offset_is_valid},
                         template);
}

/* Half the sample and half the shortlist cost the training halftones 0.3%. */
bool bq_pick_template_for_fronts(const bq_tile *tile, bq_template *template)
{
    return pick_template(
        tile,
        &(search_effort){SAMPLE_WORDS / 2, SHORTLIST / 2, PERCENT_TO_BEAT_FOR_FRONTS, bq_is_in_earlier_front},
        template);
}
