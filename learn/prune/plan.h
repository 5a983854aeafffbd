/* A dictionary's Huffman tables while they are being worked out: candidates.c fills the plan from the counts,
 * rank.c decides what fits, and codes/tables.c writes it. */
#ifndef BQL_PLAN_H
#define BQL_PLAN_H

#include "codec/base/bytes.h"
#include "codec/dictionary/format.h"
#include "learn/prune/source.h"

/* A weight is how often something is expected in new images as many as the corpus's, in sixteenths. */
enum { BQL_WEIGHT_SHIFT = 4, BQL_ONE_WEIGHT = 1 << BQL_WEIGHT_SHIFT };

typedef struct bql_candidate {
    uint64_t patch[BQ_MAX_PATCH_WORDS];
    uint64_t weight;
    uint64_t saving; /* bits saved by its having a code, as a cost */
    uint32_t context;
    bool kept;
    bool is_inherited; /* the base has a code for it */
} bql_candidate;

typedef struct bql_table_plan {
    uint64_t flat[2];
    uint64_t others; /* the weight of all patches that are not flat */
    uint64_t split;  /* and of those among them that are not kept */
    size_t first;    /* its candidates */
    size_t end;
    uint64_t saving; /* by its own codes for the special symbols */
    bool stored;     /* otherwise the context uses the book's shared table */
} bql_table_plan;

typedef struct bql_book_plan {
    bool splits_all;      /* the patch size is above the largest that is allowed */
    bq_buffer candidates; /* of bql_candidate, by context and then by patch */
    bql_table_plan shared;
    bql_table_plan tables[BQ_MAX_CONTEXTS];
} bql_book_plan;

typedef struct bql_small_plan {
    uint64_t all[BQ_SMALL_SYMBOLS];     /* if every patch that is not flat were split */
    uint64_t reached[BQ_SMALL_SYMBOLS]; /* with the kept patches taken out */
    uint64_t saving;
    bool stored;
} bql_small_plan;

typedef struct bql_plan {
    bql_book_plan books[BQ_BOOK_COUNT];
    bql_small_plan small[BQ_SMALL_TABLES];
} bql_plan;

static inline bql_candidate *bql_candidates_of(const bql_book_plan *book)
{
    return (bql_candidate *)book->candidates.data;
}

static inline size_t bql_candidate_count(const bql_book_plan *book)
{
    return book->candidates.size / sizeof(bql_candidate);
}

/* Orders candidates by context and then by patch. */
int bql_compare_keys(const void *first, const void *second);

/* The small table of a quarter of a 4x4 patch of `book`. */
uint32_t bql_quad_table(bq_book book, uint32_t context, uint32_t patch, uint32_t quarter);

/* `plan` starts as all zeros, and its buffers need freeing whatever the result. */
bq_status bql_gather_candidates(bql_plan *plan, const bql_count_source *source, const uint64_t *dense,
                                const bql_build_settings *settings, bql_error *error);

/* The bytes that the tables take when nothing is kept or stored, but for the paper's 2x2 table. */
enum { BQL_TABLES_OVERHEAD = 512 };

/* Keeps the patches and tables that save the most for their size, within this many bytes besides the
 * overhead, for the three books from `first`. Returns at least the bytes that they take. */
uint64_t bql_choose_entries(bql_plan *plan, bq_book first, uint64_t budget, uint32_t threads);

#endif
