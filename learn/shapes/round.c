#include "learn/shapes/round.h"

#include "codec/dictionary/dictionary.h"

/* A smaller class fits its own members better than it will fit others, which would mislead the priors. */
enum { LEAST_FAIR_MEMBERS = 8 };

static void count_pixels(void *user, const bq_shape *shape, const uint64_t *open, const bq_listed *mark)
{
    bql_round *const round = user;
    if (shape == NULL || (shape->black == NULL && shape->members < LEAST_FAIR_MEMBERS)) {
        return;
    }
    if (round->regression != NULL) {
        bql_regress_mark(round->regression, shape, open, mark);
    } else {
        BQ_RUN(bq_best_cpu(), count_guided)(&round->model, shape, open, mark);
    }
}

static void add_pixels(uint32_t *black, const bq_stamp *stamp)
{
    const uint64_t *word = stamp->words;
    for (uint32_t x = 0; x < stamp->width; x += BQ_SLICE) {
        for (uint32_t y = 0; y < stamp->height; y++) {
            for (uint64_t left = *word++; left != 0; left &= left - 1) {
                black[y * stamp->width + x + BQ_SLICE_FIRST - (uint32_t)__builtin_ctzll(left)]++;
            }
        }
    }
}

static void tally_mark(void *user, const bq_listed *mark)
{
    bql_round *const round = user;
    /* A shape that the mark founds comes next, if there is room. */
    const uint32_t number = mark->mode >= BQ_MARK_VARIANT ? round->set->count : mark->shape;
    if (mark->mode != BQ_MARK_NEW && mark->shape < round->given) {
        bq_put_bytes(&round->pairs, &(uint32_t){mark->context << BQ_CHOICE_DIGITS | mark->shape},
                     sizeof(uint32_t));
    }
    if (number == BQ_MAX_SHAPES) {
        return;
    }
    bql_class *const class = &round->classes[number];
    if (mark->mode >= BQ_MARK_VARIANT) {
        *class = (bql_class){0};
    }
    class->members++;
    class->copies += mark->mode == BQ_MARK_COPY;
    class->sheets += class->latest_sheet != round->sheet;
    class->latest_sheet = round->sheet;
    if (class->black != NULL) {
        add_pixels(class->black, &mark->stamp);
    }
}

static bool code_sheets(bql_round *round, const bql_sheaf *sheaf, const bq_dictionary *dictionary)
{
    const bq_tile_settings settings = {
        .cpu = bq_best_cpu(), .dictionary = dictionary, .heap = sheaf->heap, .history = &round->history};
    bq_workspace workspace = BQ_WORKSPACE_ON(sheaf->heap);
    bool has_memory = true;
    for (size_t i = 0; i < sheaf->count && has_memory; i++) {
        const bql_sheet *const sheet = sheaf->sheets[i];
        bq_tile tile = {&settings, &workspace, .canvas = {.width = sheet->width, .height = sheet->height}};
        uint8_t unused[sizeof(uint32_t)];
        bq_start_encoding(&tile.coder, unused, 0);
        bq_list_coder *const list = bq_start_list(&tile, true);
        has_memory = list != NULL;
        if (has_memory) {
            round->set = list->set;
            round->sheet++;
            round->model.bits = &tile.coder;
            list->is_learning = true;
            list->hooks = (bq_list_hooks){count_pixels, round, {tally_mark, round}};
            has_memory = bq_encode_marks(list, &sheet->marks, &(bool){false}) == BQ_OK;
        }
    }
    bq_workspace_free(&workspace);
    return has_memory && !round->pairs.failed;
}

bool bql_run_round(bql_round *round, const bql_sheaf *sheaf, const bq_buffer *section)
{
    round->history = BQ_HISTORY_ON(sheaf->heap);
    round->pool.heap = round->pairs.heap = sheaf->heap;
    round->model.counts = round->guided_counts;
    bq_dictionary dictionary = {0};
    if (section->size > 0 &&
        bq_expand_shapes(section->data, section->size, &round->pool, &dictionary.shapes) != BQ_OK) {
        return false;
    }
    round->given = dictionary.shapes != NULL ? dictionary.shapes->count : 0;
    for (uint32_t i = 0; i < round->given; i++) {
        const bq_shape *const shape = dictionary.shapes->shapes[i];
        round->classes[i].black =
            bq_pool_take(&round->pool, (size_t)shape->width * shape->height, sizeof(uint32_t));
    }
    return !round->pool.failed && code_sheets(round, sheaf, &dictionary);
}

static void join_classes(bql_class *class, const bql_class *other, const bq_shape *shape)
{
    class->members += other->members;
    class->copies += other->copies;
    class->sheets += other->sheets;
    for (size_t i = 0; i < (size_t)shape->width * shape->height; i++) {
        class->black[i] += other->black[i];
    }
}

bool bql_join_rounds(bql_round *round, const bql_round *other)
{
    BQ_ASSERT(round->given == other->given);
    bq_shape_set *const set = round->set;
    for (uint32_t i = 0; i < round->given; i++) {
        const bq_short_counts spaces[2] = {set->habits[i].spaces, other->set->habits[i].spaces};
        if (other->classes[i].members > round->classes[i].members) {
            set->habits[i] = other->set->habits[i];
        }
        const uint32_t sums[2] = {spaces[0].of[0] + spaces[1].of[0], spaces[0].of[1] + spaces[1].of[1]};
        const uint32_t halving = sums[0] + sums[1] >= UINT8_MAX;
        set->habits[i].spaces =
            (bq_short_counts){{(uint16_t)(sums[0] >> halving), (uint16_t)(sums[1] >> halving)}};
        join_classes(&round->classes[i], &other->classes[i], set->shapes[i]);
    }
    for (size_t i = 0; i < 2 * (size_t)BQ_MARK_COUNTS; i++) {
        set->all_counts[i / 2].of[i % 2] += other->set->all_counts[i / 2].of[i % 2];
    }
    for (size_t i = 0; i < BQ_COUNT_OF(round->guided_counts); i++) {
        round->guided_counts[i] += other->guided_counts[i];
    }
    bq_put_bytes(&round->pairs, other->pairs.data, other->pairs.size);
    return !round->pairs.failed;
}

void bql_end_round(bql_round *round)
{
    bq_history_free(&round->history);
    bq_buffer_free(&round->pairs);
    bq_pool_free(&round->pool);
    memset(round, 0, sizeof *round);
}
