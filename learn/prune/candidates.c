/* Reads the counts once, keeping totals and the most frequent patches. Each book has a table of the store and
 * a part of the plan to itself, so the books are gathered side by side. */
#include "codec/canvas/borders.h"
#include "learn/base/memory.h"
#include "learn/base/tasks.h"
#include "learn/count/dense.h"
#include "learn/prune/inherit.h"

#include <stdlib.h>

enum {
    RARE_COUNTS = 8,           /* counts up to here are discounted by their own rule */
    MOST_CANDIDATES = 1 << 20, /* of a book; it bounds the builder's memory */
    MOST_PER_CONTEXT = 1 << 13 /* leaves most of a 15-bit code space to the frequent patches */
};

typedef struct gatherer {
    bql_plan *plan;
    bq_book book;
    size_t room;
    uint64_t min_count;                     /* of a patch that is not inherited */
    uint64_t min_weight;                    /* rises once the room is full */
    uint64_t patches_seen[RARE_COUNTS + 2]; /* by how often they were seen */
    const bql_candidate *inherited;         /* the base's patches that the counts have not yet passed */
    size_t inherited_left;
} gatherer;

int bql_compare_keys(const void *first, const void *second)
{
    const bql_candidate *const a = first;
    const bql_candidate *const b = second;
    if (a->context != b->context) {
        return a->context < b->context ? -1 : 1;
    }
    for (size_t i = 0; i < BQ_MAX_PATCH_WORDS; i++) {
        if (a->patch[i] != b->patch[i]) {
            return a->patch[i] < b->patch[i] ? -1 : 1;
        }
    }
    return 0;
}

static int compare_frequencies(const void *first, const void *second)
{
    const bql_candidate *const a = first;
    const bql_candidate *const b = second;
    if (a->weight != b->weight) {
        return a->weight > b->weight ? -1 : 1;
    }
    return bql_compare_keys(a, b);
}

uint32_t bql_quad_table(bq_book book, uint32_t context, uint32_t patch, uint32_t quarter)
{
    BQ_ASSERT(bq_books[book].side == 4 && quarter < 4);
    return book == BQ_BOOK_PLAIN_4 ? BQ_PLAIN_QUAD_TABLE
                                   : bq_quad_table(quarter, context, patch >> (16 - 4 * quarter));
}

/* Cuts the candidates down to the most frequent that there is room for. */
static void prune(gatherer *self)
{
    bql_book_plan *const book = &self->plan->books[self->book];
    bql_candidate *const candidates = bql_candidates_of(book);
    const size_t count = bql_candidate_count(book);
    if (count == 0) {
        return;
    }
    qsort(candidates, count, sizeof *candidates, compare_frequencies);
    const uint32_t most_per_context = bq_books[self->book].contexts > 1 ? MOST_PER_CONTEXT : MOST_CANDIDATES;
    uint32_t per_context[BQ_MAX_CONTEXTS] = {0};
    size_t kept = 0;
    for (size_t i = 0; i < count && kept < self->room; i++) {
        candidates[kept] = candidates[i];
        kept += per_context[candidates[i].context]++ < most_per_context;
    }
    if (kept == self->room) {
        self->min_weight = candidates[kept - 1].weight + 1;
    }
    book->candidates.size = kept * sizeof *candidates;
    BQ_ASSERT(bql_candidate_count(book) <= self->room);
}

/* `added` has the weight that it inherits, if any. */
static void add_patch(gatherer *self, bql_candidate added, uint64_t count)
{
    const uint32_t context = added.context;
    const uint64_t *const patch = added.patch;
    BQ_ASSERT(context < bq_books[self->book].contexts);
    bql_book_plan *const book = &self->plan->books[self->book];
    const uint32_t side = bq_books[self->book].side;
    added.is_inherited = added.weight > 0;
    added.weight += count * BQL_ONE_WEIGHT;
    const uint64_t weight = added.weight;
    const bq_special kind = bq_flat_kind(patch, side);
    if (kind != BQ_SPLIT) {
        book->tables[context].flat[kind] += weight;
    } else {
        book->tables[context].others += weight;
        self->patches_seen[count < BQ_COUNT_OF(self->patches_seen) ? count : 0] += !added.is_inherited;
    }
    for (uint32_t quarter = 0; side == 4 && quarter < 4 && (kind == BQ_SPLIT || book->splits_all);
         quarter++) {
        const uint32_t table = bql_quad_table(self->book, context, (uint32_t)patch[0], quarter);
        self->plan->small[table].all[bq_quarter_key(patch, side, quarter)] += weight;
    }
    if (kind == BQ_SPLIT && (count >= self->min_count || added.is_inherited) && weight >= self->min_weight &&
        !book->splits_all) {
        bq_put_bytes(&book->candidates, &added, sizeof added);
        if (bql_candidate_count(book) >= 2 * self->room) {
            prune(self);
        }
    }
}

/* Adds the inherited patches that come before `next` or, if that is NULL, all that are left. */
static void add_inherited(gatherer *self, const bql_candidate *next)
{
    for (; self->inherited_left > 0 && (next == NULL || bql_compare_patches(self->inherited, next) < 0);
         self->inherited_left--) {
        add_patch(self, *self->inherited++, 0);
    }
}

/* Patches that are not flat come in the order of the store's keys. */
static void add_counted(gatherer *self, uint32_t context, const uint64_t *patch, uint64_t count)
{
    const uint32_t side = bq_books[self->book].side;
    bql_candidate counted = {.context = context};
    memcpy(counted.patch, patch, bq_patch_words(side) * sizeof *patch);
    add_inherited(self, &counted);
    if (self->inherited_left > 0 && bql_compare_patches(self->inherited, &counted) == 0) {
        counted = *self->inherited++;
        self->inherited_left--;
    }
    add_patch(self, counted, count);
}

static void visit_record(void *user, const uint64_t *key, uint64_t count)
{
    gatherer *const self = user;
    const bq_book_layout layout = bq_books[self->book];
    const bool is_packed = self->book == BQ_BOOK_BORDER_4;
    const uint64_t context = layout.contexts == 1 ? 0
                             : is_packed          ? key[0] & 0xFFFF
                                                  : key[bq_patch_words(layout.side)];
    if (context < layout.contexts) {
        add_counted(self, (uint32_t)context, is_packed ? &(uint64_t){key[0] >> 16 & 0xFFFF} : key, count);
    }
}

/* A patch that was seen rarely comes again less often than it was seen. Good and Turing's estimate says by
 * how much, from the number of patches that were seen once more. */
static uint64_t discounted(const gatherer *self, uint64_t weight)
{
    const uint64_t rare = bq_min64(weight / BQL_ONE_WEIGHT, RARE_COUNTS);
    const uint64_t expected =
        (rare + 1) * BQL_ONE_WEIGHT * self->patches_seen[rare + 1] / (self->patches_seen[rare] + 1);
    const uint64_t discount = rare * BQL_ONE_WEIGHT - bq_min64(expected, rare * BQL_ONE_WEIGHT);
    /* In a small corpus the estimate is noise; the real discounts stay under two. */
    return weight - bq_min64(bq_min64(discount, 2 * BQL_ONE_WEIGHT), weight - 1);
}

static void finish_book(gatherer *self)
{
    add_inherited(self, NULL);
    prune(self);
    bql_book_plan *const book = &self->plan->books[self->book];
    bql_candidate *const candidates = bql_candidates_of(book);
    const size_t count = bql_candidate_count(book);
    if (count > 0) {
        qsort(candidates, count, sizeof *candidates, bql_compare_keys);
    }
    for (size_t i = 0; i < count; i++) {
        bql_table_plan *const table = &book->tables[candidates[i].context];
        /* A context's candidates lie together. */
        BQ_ASSERT(table->end == 0 || table->end == i);
        table->first = table->end == 0 ? i : table->first;
        table->end = i + 1;
        if (!candidates[i].is_inherited) {
            candidates[i].weight = discounted(self, candidates[i].weight);
        }
    }
}

static void add_dense_patches(gatherer *self, const uint64_t *dense)
{
    for (uint64_t patch = 0; self->book == BQ_BOOK_PLAIN_4 && patch <= 0xFFFF; patch++) {
        add_counted(self, 0, &patch, dense[BQL_DENSE_PLAIN_4 + patch]);
    }
    for (uint32_t i = 0; self->book < BQ_BOOK_PLAIN_4 && i < 2 * bq_books[self->book].contexts; i++) {
        const uint64_t flat = i % 2 == 0 ? 0 : bq_black_word(bq_books[self->book].side);
        add_counted(self, i / 2, (const uint64_t[]){flat, flat, flat, flat},
                    dense[bql_dense_flat(self->book, i / 2, i % 2)]);
    }
}

/* The plain counts include the quarters of flat patches, which the paper's coder does not reach if those have
 * a code. */
static void remove_unreached_flats(bql_plan *plan, uint32_t colour)
{
    for (bq_book book = BQ_BOOK_PLAIN_4; book < BQ_BOOK_PLAIN_16; book++) {
        const bql_book_plan *const parents = &plan->books[book + 1];
        uint64_t *const flat = &plan->books[book].tables[0].flat[colour];
        *flat -= parents->splits_all ? 0 : bq_min64(*flat, 4 * parents->tables[0].flat[colour]);
    }
}

/* The quadtree's counts leave them out, though it does reach them where a size is always split. */
static void add_reached_flats(bql_plan *plan, uint32_t colour, uint64_t blocks_in_runs)
{
    const uint32_t flat_context = colour * (BQ_BORDER_CONTEXTS - 1);
    uint64_t uncounted = blocks_in_runs;
    bq_book book = BQ_BOOK_BORDER_16;
    for (; book > BQ_BOOK_BORDER_4 && plan->books[book].splits_all; book--) {
        for (uint32_t context = 0; context < bq_books[book].contexts; context++) {
            uncounted += plan->books[book].tables[context].flat[colour];
        }
        uncounted *= 4;
    }
    for (uint32_t quarter = 0; quarter < 4 && plan->books[book].splits_all; quarter++) {
        plan->small[bql_quad_table(book, flat_context, colour * 0xFFFF, quarter)].all[colour * 15] +=
            uncounted;
    }
    plan->books[book].tables[flat_context].flat[colour] += book != BQ_BOOK_BORDER_16 ? uncounted : 0;
}

/* Returns the weight of all the blocks in runs. */
static uint64_t add_runs(bql_plan *plan, uint32_t colour, const uint64_t *dense)
{
    uint64_t blocks = 0;
    for (uint32_t limit = 1; limit <= BQ_LONGEST_RUN; limit++) {
        const uint32_t table = bq_run_table(limit, colour);
        for (uint32_t length = 0; length <= limit; length++) {
            const uint64_t weight = dense[bql_dense_run(table, length)] * BQL_ONE_WEIGHT;
            plan->small[table].all[length] = plan->books[BQ_BOOK_BORDER_16].splits_all ? 0 : weight;
            blocks += length * weight;
        }
    }
    return blocks;
}

typedef struct gathering {
    bql_plan *plan;
    const bql_count_source *source;
    const uint64_t *dense;
    const bql_build_settings *settings;
    bql_inheritance *inherited; /* for each book */
} gathering;

static bq_status gather_book(const gathering *all, bq_book book, bql_error *error)
{
    bql_plan *const plan = all->plan;
    const bql_build_settings *const settings = all->settings;
    const bq_buffer *const inherited = &all->inherited[book].patches;
    static const bql_table tables[BQ_BOOK_COUNT] = {BQL_TABLE_QUADTREE_4,  BQL_TABLE_QUADTREE_8,
                                                    BQL_TABLE_QUADTREE_16, BQL_TABLE_DENSE,
                                                    BQL_TABLE_PLAIN_8,     BQL_TABLE_PLAIN_16};
    const uint32_t side = bq_books[book].side;
    gatherer self = {
        .plan = plan,
        .book = book,
        /* More than could fit, since the most frequent are not quite those that save the most. */
        .room = (size_t)bq_min64(settings->max_size / bq_patch_bytes(side) + 4096, MOST_CANDIDATES),
        .min_count = side > 4 && settings->min_count > 0 ? settings->min_count : 1,
        .inherited = (const bql_candidate *)inherited->data,
        .inherited_left = inherited->size / sizeof(bql_candidate)};
    const bq_status status =
        tables[book] != BQL_TABLE_DENSE
            ? all->source->scan(all->source->user, tables[book], visit_record, &self, error)
            : BQ_OK;
    if (status != BQ_OK) {
        return status;
    }
    add_dense_patches(&self, all->dense);
    finish_book(&self);
    return bql_buffer_is_whole(inherited, error) && bql_buffer_is_whole(&plan->books[book].candidates, error)
               ? BQ_OK
               : BQ_ERROR_MEMORY;
}

static bq_status gather_book_on_base(void *user, uint32_t task, uint32_t worker, bql_error *error)
{
    (void)worker;
    /* The books that take longest go first, so that the threads end together. */
    static const bq_book order[BQ_BOOK_COUNT] = {BQ_BOOK_BORDER_4,  BQ_BOOK_BORDER_8, BQ_BOOK_PLAIN_8,
                                                 BQ_BOOK_BORDER_16, BQ_BOOK_PLAIN_16, BQ_BOOK_PLAIN_4};
    const gathering *const all = user;
    const bq_book book = order[task];
    const bql_build_settings *const settings = all->settings;
    all->plan->books[book].splits_all = bq_books[book].side > settings->largest_patch;
    if (settings->base != NULL && !all->plan->books[book].splits_all) {
        bql_inherit_book(settings->base, settings->max_size, book, &all->inherited[book]);
    }
    const bq_status status = gather_book(all, book, error);
    bq_buffer_free(&all->inherited[book].patches);
    return status;
}

/* These are what the base's coder reached, so they need none of the corrections above. */
static void add_inherited_specials(bql_book_plan *book, const bql_inheritance *inherited)
{
    for (size_t context = 0; context < BQ_MAX_CONTEXTS; context++) {
        book->tables[context].flat[BQ_WHITE] += inherited->specials[context][BQ_WHITE];
        book->tables[context].flat[BQ_BLACK] += inherited->specials[context][BQ_BLACK];
        book->tables[context].others += inherited->specials[context][BQ_SPLIT];
    }
}

bq_status bql_gather_candidates(bql_plan *plan, const bql_count_source *source, const uint64_t *dense,
                                const bql_build_settings *settings, bql_error *error)
{
    bql_inheritance *const inherited = bql_allocate(BQ_BOOK_COUNT, sizeof *inherited, error);
    gathering all = {plan, source, dense, settings, inherited};
    const bql_tasks books = {gather_book_on_base, &all,
                             BQ_BOOK_COUNT,       source->is_concurrent ? settings->threads : 1,
                             &settings->progress, "reading the counts"};
    const bq_status status = inherited != NULL ? bql_run_tasks(&books, error) : BQ_ERROR_MEMORY;
    if (status == BQ_OK) {
        for (uint32_t colour = 0; colour < 2; colour++) {
            remove_unreached_flats(plan, colour);
            add_reached_flats(plan, colour, add_runs(plan, colour, dense));
        }
        for (bq_book book = 0; book < BQ_BOOK_COUNT; book++) {
            add_inherited_specials(&plan->books[book], &inherited[book]);
        }
        if (settings->base != NULL) {
            bql_inherit_small_tables(settings->base, plan);
        }
    }
    free(inherited);
    return status;
}
