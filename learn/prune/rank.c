/* Decides which patches and tables a dictionary holds. Each has a saving in bits and a size in bytes; one
 * price in bits per byte, found by bisection, cuts the list where it fits. What a patch saves depends on what
 * else is kept, so this runs for a few rounds. */
#include "codec/canvas/borders.h"
#include "codec/entropy/cost.h"
#include "learn/base/tasks.h"
#include "learn/prune/plan.h"

#include <stdlib.h>

enum {
    ROUNDS = 3, /* a fourth changes sizes by under 0.05% */
    /* Rating patches one at a time misses what they save together. This, for each use, makes up for it best
     * on held-out scans and photographs. */
    BONUS = 2 * BQ_ONE_BIT,
    TABLE_BYTES = 6, /* its context, three special lengths and its longest length */
    ENTRIES_PER_COUNT_BYTE = 64,
    PATCHES_PER_TASK = 4096,
    PARTS_OF_A_BOOK = 8,         /* by context, for trying a price */
    PATCHES_PER_THREAD = 1 << 15 /* trying a price on fewer takes little longer than starting one */
};

#define MOST_SAVING (UINT64_C(1) << 56)

static uint64_t times_weight(uint64_t cost, uint64_t weight)
{
    return cost != 0 && weight > MOST_SAVING / cost ? MOST_SAVING : cost * weight >> BQL_WEIGHT_SHIFT;
}

static uint64_t total_of(const bql_table_plan *table)
{
    return table->flat[0] + table->flat[1] + table->others;
}

static uint64_t special_weight(const bql_table_plan *table, bq_special kind)
{
    return kind == BQ_SPLIT ? table->split : table->flat[kind];
}

/* Everything gets one more, as in the tables that are written. */
static uint32_t cost_among(uint64_t weight, uint64_t total, uint32_t symbols)
{
    return bq_cost(weight + BQL_ONE_WEIGHT, total + (uint64_t)symbols * BQL_ONE_WEIGHT);
}

static uint32_t small_cost(const bql_small_plan *table, uint32_t symbol, uint32_t symbol_count)
{
    uint64_t total = 0;
    for (uint32_t i = 0; i < symbol_count; i++) {
        total += table->reached[i];
    }
    return bq_min(cost_among(table->reached[symbol], total, symbol_count), BQ_SMALL_CODE_BITS * BQ_ONE_BIT);
}

static uint32_t edges_of(uint64_t patch, uint32_t side)
{
    return side == 4 ? bq_edges_4(patch) : bq_bottom_8(patch) << 4 | bq_right_8(patch);
}

/* A context has every second pixel of its quarters' border; this guesses the others. */
static uint32_t doubled(uint32_t nibble)
{
    return 3 * ((nibble & 8) << 3 | (nibble & 4) << 2 | (nibble & 2) << 1 | (nibble & 1));
}

static uint32_t patch_cost(const bql_plan *plan, bq_book book, const bql_candidate *patch);

/* What the quarters of a split patch cost. */
static uint32_t quarters_cost(const bql_plan *plan, bq_book book, const bql_candidate *patch)
{
    const uint32_t side = bq_books[book].side;
    uint32_t context = patch->context;
    if (context >= BQ_AFTER_RUN_CONTEXT) {
        context = (context - BQ_AFTER_RUN_CONTEXT) * (BQ_BORDER_CONTEXTS - 1);
    }
    const bq_border border = {(context & 0x100) | doubled(context >> 4), doubled(context)};
    uint32_t edges[4] = {0};
    uint32_t cost = 0;
    for (uint32_t quarter = 0; quarter < 4; quarter++) {
        bql_candidate part = {.patch = {bq_quarter_key(patch->patch, side, quarter)}};
        if (side == 4) {
            const bql_small_plan *const table =
                &plan->small[bql_quad_table(book, context, (uint32_t)patch->patch[0], quarter)];
            cost += table->stored ? small_cost(table, (uint32_t)part.patch[0], 16) : 4 * BQ_ONE_BIT;
        } else {
            part.context = bq_books[book].contexts > 1 ? bq_quarter_context(quarter, border, edges) : 0;
            edges[quarter] = edges_of(part.patch[0], side / 2);
            cost += patch_cost(plan, book - 1, &part);
        }
    }
    return cost;
}

static uint32_t patch_cost(const bql_plan *plan, bq_book book, const bql_candidate *patch)
{
    BQ_ASSERT(patch->context < bq_books[book].contexts);
    const bql_book_plan *const plans = &plan->books[book];
    const bql_table_plan *const table =
        plans->tables[patch->context].stored ? &plans->tables[patch->context] : &plans->shared;
    const bq_special kind = bq_flat_kind(patch->patch, bq_books[book].side);
    const bql_candidate *const found =
        table->end == 0 ? NULL
                        : bsearch(patch, bql_candidates_of(plans) + table->first, table->end - table->first,
                                  sizeof *patch, bql_compare_keys);
    const bool has_code = found != NULL && found->kept;
    const uint32_t cost =
        cost_among(has_code ? found->weight : special_weight(table, kind), total_of(table), BQ_SPECIAL_COUNT);
    return bq_max(cost, BQ_ONE_BIT) + (has_code || kind != BQ_SPLIT ? 0 : quarters_cost(plan, book, patch));
}

/* Brings the weights of the splits, and of the 2x2 patches under them, up to date with what is kept. */
static void recount(bql_plan *plan, bq_book book)
{
    bql_book_plan *const plans = &plan->books[book];
    plans->shared = (bql_table_plan){0};
    for (uint32_t context = 0; context < bq_books[book].contexts; context++) {
        bql_table_plan *const table = &plans->tables[context];
        table->split = table->others;
        for (size_t i = table->first; i < table->end; i++) {
            const bql_candidate *const patch = &bql_candidates_of(plans)[i];
            table->split -= patch->kept ? patch->weight : 0;
            for (uint32_t quarter = 0; quarter < 4 && patch->kept && bq_books[book].side == 4; quarter++) {
                plan->small[bql_quad_table(book, context, (uint32_t)patch->patch[0], quarter)]
                    .reached[bq_quarter_key(patch->patch, 4, quarter)] -= patch->weight;
            }
        }
        if (!table->stored) {
            plans->shared.flat[0] += table->flat[0];
            plans->shared.flat[1] += table->flat[1];
            plans->shared.split = plans->shared.others += table->others;
        }
    }
}

static bool belongs_to(uint32_t small_table, bq_book first)
{
    return (small_table == BQ_PLAIN_QUAD_TABLE) == (first == BQ_BOOK_PLAIN_4);
}

static void recount_all(bql_plan *plan, bq_book first)
{
    for (uint32_t table = 0; table < BQ_SMALL_TABLES; table++) {
        if (belongs_to(table, first)) {
            memcpy(plan->small[table].reached, plan->small[table].all, sizeof plan->small[table].all);
        }
    }
    for (bq_book book = first; book < first + 3; book++) {
        recount(plan, book);
    }
}

static uint64_t difference(uint64_t before, uint64_t after)
{
    return before - bq_min64(before, after);
}

static void rate_patch(const bql_plan *plan, bq_book book, bql_candidate *patch)
{
    const uint64_t other_splits =
        plan->books[book].tables[patch->context].split - (patch->kept ? 0 : patch->weight);
    /* Telling the patch from the other splits costs its own code, and lengthens theirs. */
    const uint64_t telling = bq_entropy(patch->weight, other_splits) >> BQL_WEIGHT_SHIFT;
    patch->saving =
        difference(times_weight(quarters_cost(plan, book, patch) + BONUS, patch->weight), telling);
}

typedef struct rating {
    const bql_plan *plan;
    bq_book book;
} rating;

/* No saving depends on another. */
static bq_status rate_patches(void *user, uint32_t task, uint32_t worker, bql_error *error)
{
    (void)worker;
    (void)error;
    const rating *const self = user;
    const bql_book_plan *const plans = &self->plan->books[self->book];
    const size_t first = (size_t)task * PATCHES_PER_TASK;
    for (size_t i = first; i < first + PATCHES_PER_TASK && i < bql_candidate_count(plans); i++) {
        rate_patch(self->plan, self->book, &bql_candidates_of(plans)[i]);
    }
    return BQ_OK;
}

static void rate_book(bql_plan *plan, bq_book book, uint32_t threads)
{
    bql_book_plan *const plans = &plan->books[book];
    const uint32_t tasks = bq_divide_up((uint32_t)bql_candidate_count(plans), PATCHES_PER_TASK);
    bql_run_tasks(&(bql_tasks){rate_patches, &(rating){plan, book}, tasks, threads, NULL, NULL}, NULL);
    for (uint32_t context = 0; context < bq_books[book].contexts; context++) {
        bql_table_plan *const table = &plans->tables[context];
        const uint64_t weights[BQ_SPECIAL_COUNT] = {table->flat[0], table->flat[1], table->others};
        uint64_t shared = 0;
        uint64_t own = 0;
        for (bq_special kind = 0; kind < BQ_SPECIAL_COUNT; kind++) {
            const uint32_t cost =
                cost_among(special_weight(&plans->shared, kind), total_of(&plans->shared), BQ_SPECIAL_COUNT);
            /* Three symbols have codes of one, two and two bits. */
            shared += times_weight(cost < BQ_ONE_BIT ? BQ_ONE_BIT : 2 * BQ_ONE_BIT, weights[kind]);
            own += times_weight(2 * weights[kind] > total_of(table) ? BQ_ONE_BIT : 2 * BQ_ONE_BIT,
                                weights[kind]);
        }
        table->saving = plans->splits_all ? 0 : difference(shared, own);
    }
}

static void rate_small_table(bql_small_plan *table, uint32_t symbol_count)
{
    uint64_t even = 0;
    uint64_t own = 0;
    for (uint32_t symbol = 0; symbol < symbol_count; symbol++) {
        even += times_weight(bq_even_length(symbol, symbol_count) * BQ_ONE_BIT, table->reached[symbol]);
        own +=
            times_weight(bq_max(small_cost(table, symbol, symbol_count), BQ_ONE_BIT), table->reached[symbol]);
    }
    table->saving = difference(even, own);
}

/* Keeps what is worth its bytes at `price`, and returns at least those bytes. */
static uint64_t keep_table(bql_book_plan *plans, bq_book book, bql_table_plan *table, uint64_t price)
{
    BQ_ASSERT(table->first <= table->end && table->end <= bql_candidate_count(plans));
    bql_candidate *const candidates = bql_candidates_of(plans);
    const uint64_t patch_bytes = bq_patch_bytes(bq_books[book].side);
    const uint64_t least_saving = (bq_min64(price, MOST_SAVING) + 1) * patch_bytes;
    uint64_t entries = 0;
    uint64_t saving = table->saving;
    for (size_t i = table->first; i < table->end; i++) {
        candidates[i].kept = candidates[i].saving >= least_saving;
        entries += candidates[i].kept;
        saving = bq_min64(saving + (candidates[i].kept ? candidates[i].saving : 0), MOST_SAVING);
    }
    /* No code is longer than there are other symbols, and each length takes a count. */
    const uint64_t count_bytes = entries == 0
                                     ? 0
                                     : bq_min64(entries + BQ_SPECIAL_COUNT - 1, bq_books[book].longest_code) +
                                           entries / ENTRIES_PER_COUNT_BYTE;
    const uint64_t bytes = TABLE_BYTES + count_bytes + entries * patch_bytes;
    table->stored = saving / bytes > price;
    for (size_t i = table->first; i < table->end && entries > 0 && !table->stored; i++) {
        candidates[i].kept = false;
    }
    return table->stored ? bytes : 0;
}

typedef struct pricing {
    bql_plan *plan;
    bq_book first;
    uint64_t price;
    uint64_t bytes[3 * PARTS_OF_A_BOOK]; /* of each task */
} pricing;

static bq_status keep_tables(void *user, uint32_t task, uint32_t worker, bql_error *error)
{
    (void)worker;
    (void)error;
    pricing *const self = user;
    const bq_book book = self->first + task / PARTS_OF_A_BOOK;
    bql_book_plan *const plans = &self->plan->books[book];
    const uint32_t part = bq_divide_up(bq_books[book].contexts, PARTS_OF_A_BOOK);
    const uint32_t start = task % PARTS_OF_A_BOOK * part;
    uint64_t bytes = 0;
    for (uint32_t context = start; context < bq_min(start + part, bq_books[book].contexts); context++) {
        bytes += keep_table(plans, book, &plans->tables[context], self->price);
    }
    self->bytes[task] = bytes;
    return BQ_OK;
}

static uint64_t keep_at_price(bql_plan *plan, bq_book first, uint64_t price, uint32_t threads)
{
    uint64_t bytes = 0;
    for (uint32_t i = 0; i < BQ_SMALL_TABLES && first == BQ_BOOK_BORDER_4; i++) {
        const uint32_t table_bytes = bq_divide_up(bq_small_symbol_count(i), 2);
        if (belongs_to(i, first)) {
            plan->small[i].stored = plan->small[i].saving / table_bytes > price;
            bytes += plan->small[i].stored ? table_bytes : 0;
        }
    }
    size_t patches = 0;
    for (bq_book book = first; book < first + 3; book++) {
        patches += bql_candidate_count(&plan->books[book]);
    }
    pricing books = {plan, first, price, {0}};
    bql_run_tasks(&(bql_tasks){keep_tables, &books, BQ_COUNT_OF(books.bytes),
                               bq_min(threads, (uint32_t)(patches / PATCHES_PER_THREAD)), NULL, NULL},
                  NULL);
    for (size_t i = 0; i < BQ_COUNT_OF(books.bytes); i++) {
        bytes += books.bytes[i];
    }
    return bytes;
}

/* A price from which on nothing is kept. */
static uint64_t prohibitive_price(const bql_plan *plan, bq_book first)
{
    uint64_t savings = 0;
    for (uint32_t table = 0; table < BQ_SMALL_TABLES; table++) {
        savings |= plan->small[table].saving;
    }
    for (bq_book book = first; book < first + 3; book++) {
        const bql_book_plan *const plans = &plan->books[book];
        for (uint32_t context = 0; context < bq_books[book].contexts; context++) {
            savings |= plans->tables[context].saving;
        }
        for (size_t i = 0; i < bql_candidate_count(plans); i++) {
            savings |= bql_candidates_of(plans)[i].saving;
        }
    }
    return savings;
}

uint64_t bql_choose_entries(bql_plan *plan, bq_book first, uint64_t budget, uint32_t threads)
{
    BQ_ASSERT(first == BQ_BOOK_BORDER_4 || first == BQ_BOOK_PLAIN_4);
    for (uint32_t table = 0; table < BQ_SMALL_TABLES; table++) {
        plan->small[table].stored |= belongs_to(table, first);
    }
    for (bq_book book = first; book < first + 3; book++) {
        for (uint32_t context = 0; context < bq_books[book].contexts; context++) {
            plan->books[book].tables[context].stored = true;
        }
    }
    uint64_t bytes = 0;
    for (uint32_t round = 0; round < ROUNDS; round++) {
        recount_all(plan, first);
        for (uint32_t table = 0; table < BQ_SMALL_TABLES; table++) {
            rate_small_table(&plan->small[table], bq_small_symbol_count(table));
        }
        for (bq_book book = first; book < first + 3; book++) {
            rate_book(plan, book, threads);
        }
        const uint64_t prohibitive = prohibitive_price(plan, first);
        uint64_t affordable = 8 * MOST_SAVING;
        for (uint64_t low = 0; low < affordable;) {
            const uint64_t price = low + (affordable - low) / 2;
            if (price >= prohibitive || keep_at_price(plan, first, price, threads) <= budget) {
                affordable = price;
            } else {
                low = price + 1;
            }
        }
        bytes = keep_at_price(plan, first, affordable, threads);
        BQ_ASSERT(bytes <= budget);
    }
    recount_all(plan, first);
    return bytes;
}
