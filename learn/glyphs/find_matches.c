/* Groups marks into classes, from the top of the tile down. Every mark is kept as a pattern. One that a later
 * mark resembles best becomes the head of a class, and its pattern turns into the average of that class. */
#include "learn/glyphs/marks.h"

#include <stdlib.h>

enum {
    WORD_PIXELS = 56,
    SIZE_TOLERANCE = 2,
    SHORTLIST = 6,
    MOST_TRIALS = 64, /* for each size: it bounds the time on a tile full of like marks */
    SIZES = BQ_MAX_GLYPH_SIDE + SIZE_TOLERANCE + 1,
    /* Distances, tuned on held-out training scans; halving or doubling one costs under 1%. */
    UNIT = 16,             /* for a pixel that differs */
    SETTLED_EXTRA = 32,    /* more if it lies away from the edge */
    NAMING_DISTANCE = 100, /* a class of one member is handicapped by this */
    NAMING_SHARE = 10,     /* and by this many 16ths of its distance */
    LIMIT_PER_EDGE = 12,   /* a match may be this far for each unit of the mark's edge */
    UNPAID_EDGES = 30      /* but for these, which would not repay a hint */
};

/* WORD_PIXELS pixels of a pattern's row, from the top bit down. */
typedef struct pattern_word {
    uint64_t outline; /* black in most members */
    uint64_t settled; /* away from the outline's edge: a difference here is more than noise */
} pattern_word;

typedef struct pattern {
    pattern_word *words; /* column of words by column */
    uint16_t *black;     /* for each pixel, in how many members; NULL until there are two */
    int32_t members;
    int32_t edges;    /* the length of the outline's edge, which is what the mark costs unaided */
    uint32_t next[2]; /* the previous pattern of the size among all, and among the heads */
} pattern;

typedef struct matcher {
    const bq_canvas *canvas;
    bq_pool *pool;
    bql_glyph_mark *marks;
    pattern *patterns;
    uint32_t heads;
    uint16_t latest[2][SIZES][SIZES]; /* as `next` */
} matcher;

typedef struct match {
    uint32_t model;
    int32_t x;
    int32_t y;
    int32_t distance;
    int32_t score; /* the distance, with a handicap for the cost of naming the class */
} match;

static size_t word_count(const bql_glyph_mark *mark)
{
    return (size_t)bq_divide_up((uint32_t)mark->box_width, WORD_PIXELS) * (size_t)mark->box_height;
}

static uint64_t word_mask(const bql_glyph_mark *mark, int32_t column)
{
    return ~(UINT64_MAX >> bq_min((uint32_t)(mark->box_width - column), WORD_PIXELS));
}

static uint64_t word_at(const bq_canvas *canvas, int32_t x, int32_t y)
{
    return bq_pixels_from(bq_canvas_row(canvas, (uint32_t)y), x);
}

static void trace_edges(pattern *self, const bql_glyph_mark *head)
{
    self->edges = 0;
    pattern_word *word = self->words;
    for (int32_t column = 0; column < head->box_width; column += WORD_PIXELS) {
        for (int32_t row = 0; row < head->box_height; row++, word++) {
            const uint64_t own = word->outline;
            const uint64_t above = own ^ (row > 0 ? word[-1].outline : 0);
            const uint64_t below = own ^ (row + 1 < head->box_height ? word[1].outline : 0);
            word->settled = ~(above | below | (own ^ own << 1) | (own ^ own >> 1));
            self->edges += (int32_t)(bq_count_ones(above) + bq_count_ones(own ^ own >> 1));
        }
    }
}

/* Gives up once the distance passes `limit`. */
static int32_t measure(const matcher *self, match at, int32_t limit)
{
    const bql_glyph_mark *const head = &self->marks[at.model];
    if (at.x < 0 || at.y < 0 || at.x + head->box_width > (int32_t)self->canvas->width ||
        at.y + head->box_height > (int32_t)self->canvas->height) {
        return limit + 1;
    }
    const pattern_word *word = self->patterns[at.model].words;
    int32_t distance = 0;
    for (int32_t column = 0; column < head->box_width; column += WORD_PIXELS) {
        const uint64_t mask = word_mask(head, column);
        for (int32_t row = 0; row < head->box_height && distance <= limit; row++, word++) {
            const uint64_t differing =
                (word_at(self->canvas, at.x + column, at.y + row) ^ word->outline) & mask;
            distance += (int32_t)(UNIT * bq_count_ones(differing) +
                                  SETTLED_EXTRA * bq_count_ones(differing & word->settled));
        }
    }
    return distance;
}

static int32_t score_of(const matcher *self, uint32_t model, int32_t distance)
{
    const int32_t members = self->patterns[model].members;
    return distance + (distance * NAMING_SHARE / 16 + NAMING_DISTANCE) / members;
}

/* Lays a pattern over the mark, centre on centre, and keeps it if it is among the best so far. */
static void try_pattern(const matcher *self, const bql_glyph_mark *mark, uint32_t model,
                        match shortlist[SHORTLIST])
{
    const bql_glyph_mark *const head = &self->marks[model];
    if (abs(head->ink - mark->ink) > mark->ink / 3) {
        return;
    }
    match tried = {model, head->box_x + bq_round_shift(mark->centre_x - head->centre_x, BQL_CENTRE_SHIFT),
                   head->box_y + bq_round_shift(mark->centre_y - head->centre_y, BQL_CENTRE_SHIFT), 0, 0};
    tried.distance = measure(self, tried, shortlist[SHORTLIST - 1].score);
    tried.score = score_of(self, model, tried.distance);
    for (size_t i = 0; i < SHORTLIST; i++) {
        if (tried.score < shortlist[i].score) {
            const match displaced = shortlist[i];
            shortlist[i] = tried;
            tried = displaced;
        }
    }
}

static void list_patterns(const matcher *self, const bql_glyph_mark *mark, match shortlist[SHORTLIST])
{
    for (int32_t size = 0; size < (2 * SIZE_TOLERANCE + 1) * (2 * SIZE_TOLERANCE + 1); size++) {
        const int32_t width = mark->width + size % (2 * SIZE_TOLERANCE + 1) - SIZE_TOLERANCE;
        const int32_t height = mark->height + size / (2 * SIZE_TOLERANCE + 1) - SIZE_TOLERANCE;
        for (size_t is_head = self->heads == BQ_MAX_CLASSES; is_head < 2; is_head++) {
            uint32_t model = self->latest[is_head][height][width];
            for (size_t trial = 0; trial < MOST_TRIALS && model != BQL_NO_MARK; trial++) {
                if (self->marks[model].is_head == is_head) {
                    try_pattern(self, mark, model, shortlist);
                }
                model = self->patterns[model].next[is_head];
            }
        }
    }
}

/* Tries each pattern of the shortlist a pixel to each side too. The distance is at most `limit`. */
static match find_match(const matcher *self, const bql_glyph_mark *mark, int32_t limit)
{
    match shortlist[SHORTLIST];
    match best = {.model = BQL_NO_MARK, .score = 2 * limit};
    for (size_t i = 0; i < SHORTLIST; i++) {
        shortlist[i] = best;
    }
    list_patterns(self, mark, shortlist);
    for (size_t i = 0; i < SHORTLIST && shortlist[i].model != BQL_NO_MARK; i++) {
        for (int32_t shift = 0; shift < 9; shift++) {
            match tried = shortlist[i];
            tried.x += shift % 3 - 1;
            tried.y += shift / 3 - 1;
            tried.distance = measure(self, tried, best.score);
            tried.score = score_of(self, tried.model, tried.distance);
            best = tried.score < best.score && tried.distance <= limit ? tried : best;
        }
    }
    return best;
}

static bool add_member(matcher *self, uint32_t model, const bql_glyph_mark *member)
{
    pattern *const average = &self->patterns[model];
    pattern_word *word = average->words;
    const bool is_first = average->black == NULL;
    if (is_first && (average->black = bq_pool_take(self->pool, word_count(member),
                                                   WORD_PIXELS * sizeof(uint16_t))) == NULL) {
        return false;
    }
    average->members++;
    uint16_t *black = average->black;
    for (int32_t column = 0; column < member->box_width; column += WORD_PIXELS) {
        const uint32_t pixels = bq_min((uint32_t)(member->box_width - column), WORD_PIXELS);
        for (int32_t row = 0; row < member->box_height; row++, word++) {
            const uint64_t added = word_at(self->canvas, member->box_x + column, member->box_y + row);
            for (uint64_t bit = UINT64_C(1) << 63; bit != UINT64_C(1) << 63 >> pixels; bit >>= 1, black++) {
                *black = (uint16_t)(*black + ((added & bit) != 0) + (is_first && (word->outline & bit) != 0));
                if (2 * *black != average->members) {
                    word->outline =
                        2 * *black > average->members ? word->outline | bit : word->outline & ~bit;
                }
            }
        }
    }
    trace_edges(average, member);
    return true;
}

static void enlist(matcher *self, uint32_t index, size_t is_head)
{
    uint16_t *const latest = &self->latest[is_head][self->marks[index].height][self->marks[index].width];
    self->patterns[index].next[is_head] = *latest;
    *latest = (uint16_t)index;
}

/* Makes the mark's pattern from its box. */
static bool copy_pattern(matcher *self, uint32_t index)
{
    const bql_glyph_mark *const mark = &self->marks[index];
    pattern *const own = &self->patterns[index];
    pattern_word *word = own->words = bq_pool_take(self->pool, word_count(mark), sizeof *word);
    if (word == NULL) {
        return false;
    }
    for (int32_t column = 0; column < mark->box_width; column += WORD_PIXELS) {
        for (int32_t row = 0; row < mark->box_height; row++, word++) {
            word->outline =
                word_at(self->canvas, mark->box_x + column, mark->box_y + row) & word_mask(mark, column);
        }
    }
    own->members = 1;
    trace_edges(own, mark);
    return true;
}

static bool match_mark(matcher *self, uint32_t index)
{
    bql_glyph_mark *const mark = &self->marks[index];
    mark->box_x = mark->x;
    mark->box_y = mark->y;
    mark->box_width = mark->width;
    mark->box_height = mark->height;
    if (!copy_pattern(self, index)) {
        return false;
    }
    const int32_t limit = (self->patterns[index].edges - UNPAID_EDGES) * LIMIT_PER_EDGE;
    const match best = limit < 0 ? (match){.model = BQL_NO_MARK} : find_match(self, mark, limit);
    if (best.model == BQL_NO_MARK) {
        return true;
    }
    bql_glyph_mark *const head = &self->marks[best.model];
    if (!head->is_head) {
        head->is_head = true;
        self->heads++;
        enlist(self, best.model, 1);
    }
    mark->model = best.model;
    mark->edges = self->patterns[index].edges;
    mark->misfit = best.distance / UNIT;
    mark->box_x = best.x;
    mark->box_y = best.y;
    mark->box_width = head->box_width;
    mark->box_height = head->box_height;
    return copy_pattern(self, index) && add_member(self, best.model, mark);
}

static int compare_keys(const void *first, const void *second)
{
    const uint32_t a = *(const uint32_t *)first;
    const uint32_t b = *(const uint32_t *)second;
    return (a > b) - (a < b);
}

/* A mark serves as a pattern only once the decoder will have all of it. */
bool bql_match_glyph_marks(const bq_canvas *canvas, bql_glyph_mark *marks, uint32_t count, bq_pool *scratch)
{
    matcher *const self = bq_pool_take(scratch, 1, sizeof *self);
    pattern *const patterns = bq_pool_take(scratch, count, sizeof *patterns);
    uint32_t *const by_bottom = bq_pool_take(scratch, count, sizeof *by_bottom);
    if (self == NULL || patterns == NULL || by_bottom == NULL) {
        return false;
    }
    self->canvas = canvas;
    self->pool = scratch;
    self->marks = marks;
    self->patterns = patterns;
    for (uint32_t i = 0; i < count; i++) {
        by_bottom[i] = (uint32_t)(self->marks[i].y + self->marks[i].height) << 16 | i;
    }
    qsort(by_bottom, count, sizeof *by_bottom, compare_keys);
    memset(self->latest, 0xFF, sizeof self->latest);
    uint64_t area = 0;
    const uint64_t most_area = (uint64_t)BQ_MAX_COVERINGS * self->canvas->width * self->canvas->height;
    for (uint32_t i = 0, ready = 0; i < count; i++) {
        for (; (int32_t)(by_bottom[ready] >> 16) + 2 <= self->marks[i].y; ready++) {
            enlist(self, by_bottom[ready] & 0xFFFF, 0);
        }
        if (!match_mark(self, i)) {
            return false;
        }
        area += (uint64_t)self->marks[i].box_width * (uint64_t)self->marks[i].box_height;
        if (area > most_area) {
            self->marks[i].model = BQL_NO_MARK;
            break;
        }
    }
    return true;
}
