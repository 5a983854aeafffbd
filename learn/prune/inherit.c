/* Reads the code lengths back from an open dictionary's hash tables, which is all that a shipped one has. */
#include "learn/prune/inherit.h"

#include "codec/dictionary/slots.h"

#include <stdlib.h>

/* These were chosen with five images of each shipped kind, measured on others of the kind, and with
 * collections of pages that belong together. */
enum {
    /* The weight of the rarest patches of the base's tables. With less, the dictionary loses to its base on
     * images that are unlike the corpus's. */
    RARE_WEIGHT = 4 * BQL_ONE_WEIGHT,
    /* The same where the base does not fit anyway. Its rare patches then give way to the corpus's sooner. */
    CROWDED_RARE_WEIGHT = BQL_ONE_WEIGHT,
    LEAST_RARE_LENGTH = 4,                     /* so that a table of few patches, or none, has some weight */
    SMALL_TABLE_WEIGHT = 2048 * BQL_ONE_WEIGHT /* of all its symbols */
};

typedef struct coded_patch {
    uint64_t patch[BQ_MAX_PATCH_WORDS];
    uint32_t length;
} coded_patch;

/* Goes through one table's slots. */
typedef struct slot_walk {
    const bq_codebook *tables;
    bq_book book;
    const bq_table_head *head;
    uint32_t next;
} slot_walk;

int bql_compare_patches(const void *first, const void *second)
{
    const bql_candidate *const a = first;
    const bql_candidate *const b = second;
    for (size_t i = 0; i < BQ_MAX_PATCH_WORDS; i++) {
        if (a->patch[i] != b->patch[i]) {
            return a->patch[i] < b->patch[i] ? -1 : 1;
        }
    }
    return (a->context > b->context) - (a->context < b->context);
}

/* False after the last. Flat patches are among them, but the split is not. */
static bool next_patch(slot_walk *walk, coded_patch *found)
{
    const uint32_t *const slots = walk->tables->slots + walk->head->first_slot;
    while (walk->next <= walk->head->slot_mask && slots[walk->next] == 0) {
        walk->next++;
    }
    /* Probing may have run past the mask, but an empty slot ends every table. */
    const uint32_t slot = slots[walk->next++];
    if (slot == 0) {
        return false;
    }
    if (walk->book == BQ_BOOK_BORDER_4) {
        *found = (coded_patch){{slot >> BQ_SLOT_PATCH4_AT}, bq_slot_length(slot)};
        return true;
    }
    const uint32_t side = bq_books[walk->book].side;
    const uint32_t *const entry = bq_entry(walk->tables, slot & BQ_SLOT_ENTRY, side);
    *found = (coded_patch){.length = *entry & BQ_LENGTH_MASK};
    for (uint32_t i = 0; i < bq_patch_words(side); i++) {
        found->patch[i] = bq_entry_word(entry, i);
    }
    return true;
}

/* The lengths do not say how often a context occurred. But the rarest patches of all tables just earned
 * their bytes, and so were about equally frequent. This is their length: the one that three quarters of the
 * table's patches do not exceed. */
static uint32_t rare_length(slot_walk walk)
{
    uint32_t of_length[BQ_MAX_CODE_BITS + 1] = {0};
    uint32_t count = 0;
    for (coded_patch found; next_patch(&walk, &found);) {
        const bool is_listed = bq_flat_kind(found.patch, bq_books[walk.book].side) == BQ_SPLIT;
        of_length[found.length] += is_listed;
        count += is_listed;
    }
    uint32_t length = 0;
    for (uint32_t shorter = 0; 4 * shorter < 3 * count; shorter += of_length[length]) {
        length++;
    }
    return bq_max(length, LEAST_RARE_LENGTH);
}

void bql_inherit_book(const bq_dictionary *base, uint64_t max_size, bq_book book, bql_inheritance *inherited)
{
    const uint64_t rare_weight = base->info.file_size <= max_size ? RARE_WEIGHT : CROWDED_RARE_WEIGHT;
    const bq_codebooks all = bq_codebooks_of(base);
    const uint32_t side = bq_books[book].side;
    for (uint32_t context = 0; context < bq_books[book].contexts; context++) {
        slot_walk walk = {&all.books[book], book, &all.books[book].heads[context], 0};
        const uint32_t split_length = walk.head->split & BQ_LENGTH_MASK;
        if (split_length == 0) {
            continue; /* the base splits every patch of this size */
        }
        const uint64_t total = rare_weight << rare_length(walk);
        inherited->specials[context][BQ_SPLIT] = total >> split_length;
        for (coded_patch found; next_patch(&walk, &found);) {
            const bq_special kind = bq_flat_kind(found.patch, side);
            bql_candidate added = {.weight = 1 + (total >> found.length), .context = context};
            memcpy(added.patch, found.patch, sizeof added.patch);
            if (kind == BQ_SPLIT) {
                bq_put_bytes(&inherited->patches, &added, sizeof added);
            } else {
                inherited->specials[context][kind] = added.weight;
            }
        }
    }
    if (inherited->patches.size > 0) {
        qsort(inherited->patches.data, inherited->patches.size / sizeof(bql_candidate), sizeof(bql_candidate),
              bql_compare_patches);
    }
}

void bql_inherit_small_tables(const bq_dictionary *base, bql_plan *plan)
{
    const uint16_t *const codes = bq_codebooks_of(base).small_codes;
    const uint32_t end = plan->books[BQ_BOOK_BORDER_16].splits_all ? BQ_FIRST_RUN_TABLE : BQ_SMALL_TABLES;
    for (uint32_t table = 0; table < end; table++) {
        const uint16_t *const own = codes + (size_t)table * BQ_SMALL_SYMBOLS;
        const uint32_t count = bq_small_symbol_count(table);
        bool is_even = true; /* as are the tables that the base has left out */
        for (uint32_t symbol = 0; symbol < count; symbol++) {
            is_even &= (own[symbol] & BQ_LENGTH_MASK) == bq_even_length(symbol, count);
        }
        for (uint32_t symbol = 0; symbol < count && !is_even; symbol++) {
            plan->small[table].all[symbol] += (uint64_t)SMALL_TABLE_WEIGHT >> (own[symbol] & BQ_LENGTH_MASK);
        }
    }
}
