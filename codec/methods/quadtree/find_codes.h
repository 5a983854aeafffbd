/* The encoder's look-ups for a diagonal of the wavefront. The tables outgrow the nearer caches, so each step
 * runs over many patches, without branches, and fetches what the next step will read. */
#ifndef BQ_FIND_CODES_H
#define BQ_FIND_CODES_H

#include "codec/methods/quadtree/wavefront.h"

/* A code's bits and then a 1, from the top bit down. */
typedef uint64_t bq_marked_code;

BQ_INLINE uint64_t key_8(const uint16_t *patch, size_t stride)
{
    return (uint64_t)bq_two_cells(patch) << 32 | bq_two_cells(patch + stride);
}

BQ_INLINE uint16_t *quarter_of(uint16_t *block, size_t quarter, size_t stride)
{
    return block + quarter / 2 * 2 * stride + quarter % 2 * 2;
}

/* The search for an 8x8 or 16x16 patch. */
typedef struct search {
    const bq_table_head *head;
    const uint32_t *home;
    uint32_t tag;
    uint32_t slot; /* the first that is empty or has the tag */
} search;

BQ_INLINE void start_search(search *one, const bq_codebook *book, size_t context, const uint64_t *keys,
                            uint32_t side)
{
    const uint32_t hash = bq_patch_hash(keys, bq_patch_words(side));
    one->head = &book->heads[context];
    one->home = bq_home_slot(book, one->head, hash);
    one->tag = hash >> BQ_SLOT_TAG_AT;
    __builtin_prefetch(one->home);
}

BQ_INLINE void go_on_searching(search *one, const bq_codebook *book, uint32_t side)
{
    one->slot = *bq_probe(one->home, one->tag, BQ_SLOT_TAG_AT);
    __builtin_prefetch(bq_entry(book, one->slot & BQ_SLOT_ENTRY, side) + 1);
}

/* Returns whether the patch is split. */
BQ_INLINE bool end_search(const search *one, const bq_codebook *book, const uint64_t *keys, uint32_t side,
                          bq_marked_code *found)
{
    uint32_t slot = one->slot;
    const uint32_t *entry = bq_entry(book, slot & BQ_SLOT_ENTRY, side);
    /* One test, which seldom fails, for a patch that is found and for one that is missing. */
    uint32_t is_other = bq_entry_differs(entry, keys, bq_patch_words(side)) ? slot : 0;
    BQ_OPAQUE(is_other);
    if (BQ_UNLIKELY(is_other)) {
        slot = *bq_find_patch(book, one->head, keys, side);
        entry = bq_entry(book, slot & BQ_SLOT_ENTRY, side);
    }
    const bq_code code = bq_select(slot, entry, one->head->split);
    *found = (bq_marked_code)(code >> (BQ_LENGTH_BITS - 1) | 1) << (63 - (code & BQ_LENGTH_MASK));
    return slot == 0;
}

BQ_INLINE bq_marked_code code_of_split_cell(const bq_codebooks *tables, uint32_t context, uint32_t key)
{
    const bq_code split = tables->books[BQ_BOOK_BORDER_4].heads[context].split;
    uint64_t bits = split >> BQ_LENGTH_BITS;
    uint32_t length = split & BQ_LENGTH_MASK;
#pragma GCC unroll 4
    for (uint32_t quarter = 0; quarter < 4; quarter++) {
        const uint32_t so_far = key >> (12 - 4 * quarter);
        const bq_code code =
            tables
                ->small_codes[bq_quad_table(quarter, context, so_far >> 4) * BQ_SMALL_SYMBOLS + so_far % 16];
        bits = bits << (code & BQ_LENGTH_MASK) | code >> BQ_LENGTH_BITS;
        length += code & BQ_LENGTH_MASK;
    }
    return (2 * bits + 1) << (63 - length);
}

/* A cell whose code is not in its home slot. */
typedef struct stray {
    bq_marked_code *code;
    uint32_t context;
    uint32_t key;
} stray;

/* Takes the code in the cell's home slot, and lists the cell if that is another's. Returns the list's end. */
BQ_INLINE stray *guess_cell(const bq_codebook *book, uint32_t context, uint32_t key, bq_marked_code *code,
                            stray *end)
{
    const uint32_t slot = *bq_home_slot(book, &book->heads[context], bq_patch4_hash(key));
    *code = (bq_marked_code)slot << (64 - BQ_SLOT_PATCH4_AT);
    *end = (stray){code, context, key};
    return end + ((slot ^ key << BQ_SLOT_PATCH4_AT) - 1 >= UINT16_MAX);
}

static inline void settle_strays(const bq_codebooks *tables, stray *first, const stray *end)
{
    const bq_codebook *const book = &tables->books[BQ_BOOK_BORDER_4];
    stray *missing = first;
    for (const stray *next = first; next != end; next++) {
        const stray cell = *next;
        const uint32_t slot = *bq_find_patch4(book, &book->heads[cell.context], cell.key);
        *cell.code = (bq_marked_code)slot << (64 - BQ_SLOT_PATCH4_AT);
        *missing = cell;
        missing += slot == 0;
    }
    for (const stray *cell = first; cell != missing; cell++) {
        *cell->code = code_of_split_cell(tables, cell->context, cell->key);
    }
}

/* The contexts of the four cells of an 8x8 patch, side by side as in its key. */
BQ_INLINE uint64_t contexts_of_cells(const uint16_t *patch, size_t stride)
{
    const uint64_t each = UINT64_C(0x0001000100010001);
    const uint64_t rows = (key_8(patch - stride, stride) & 0x33 * each) * 20 & 0xF0 * each;
    const uint64_t pairs = (key_8(patch - 1, stride) & 0x505 * each) * 3 & 0x606 * each;
    return (key_8(patch - stride - 1, stride) & each) << 8 | rows | (pairs * 65 >> 7 & 0xF * each);
}

static inline stray *guess_cells(const bq_codebook *tables, uint16_t *const *patches, size_t count,
                                 size_t stride, bq_marked_code *codes, stray *end)
{
    const bq_codebook book = *tables;
    for (size_t i = 0; i < count; i++) {
        const uint16_t *const patch = patches[i];
        const uint64_t contexts = contexts_of_cells(patch, stride);
        end = guess_cell(&book, (uint16_t)(contexts >> 48), patch[0], &codes[i], end);
        end = guess_cell(&book, (uint16_t)(contexts >> 32), patch[1], &codes[count + 2 * i], end);
        end = guess_cell(&book, (uint16_t)(contexts >> 16), patch[stride], &codes[count + 2 * i + 1], end);
        end = guess_cell(&book, (uint16_t)contexts, patch[stride + 1], &codes[3 * count + i], end);
    }
    return end;
}

/* Room for the longest diagonal. */
typedef struct bq_search_room {
    uint64_t keys[BQ_MAX_STRIP_BLOCKS][4];
    const uint64_t *split_keys[BQ_MAX_STRIP_BLOCKS];
    search searches[4 * BQ_MAX_STRIP_BLOCKS];
    stray strays[16 * BQ_MAX_STRIP_BLOCKS];
} bq_search_room;

/* Leaves only the blocks that are split in the list, and their keys in the room. */
static inline void find_blocks(const bq_codebook *tables, block_list *listed, size_t stride,
                               bq_search_room *room, bq_marked_code *codes)
{
    const bq_codebook book = *tables;
    const size_t count = listed->count;
    for (size_t i = 0; i < count; i++) {
#pragma GCC unroll 4
        for (size_t quarter = 0; quarter < 4; quarter++) {
            room->keys[i][quarter] = key_8(quarter_of(listed->blocks[i], quarter, stride), stride);
        }
        start_search(&room->searches[i], &book, listed->contexts[i], room->keys[i], BQ_BLOCK);
    }
    for (size_t i = 0; i < count; i++) {
        go_on_searching(&room->searches[i], &book, BQ_BLOCK);
    }
    size_t split = 0;
    for (size_t i = 0; i < count; i++) {
        listed->blocks[split] = listed->blocks[i];
        room->split_keys[split] = room->keys[i];
        split += end_search(&room->searches[i], &book, room->keys[i], BQ_BLOCK, &codes[i]);
    }
    listed->count = split;
}

static inline void search_quarters(const bq_codebook *tables, const block_list *listed, size_t stride,
                                   bq_search_room *room)
{
    const bq_codebook book = *tables;
    const size_t count = listed->count;
    for (size_t i = 0; i < count; i++) {
#pragma GCC unroll 4
        for (size_t quarter = 0; quarter < 4; quarter++) {
            const uint16_t *const patch = quarter_of(listed->blocks[i], quarter, stride);
            start_search(&room->searches[4 * i + quarter], &book, cell_context_8(patch, stride),
                         &room->split_keys[i][quarter], 8);
        }
    }
#pragma GCC unroll 4
    for (size_t i = 0; i < 4 * count; i++) {
        go_on_searching(&room->searches[i], &book, 8);
    }
}

/* Writes the codes of a diagonal's listed blocks, and returns their end. */
static inline bq_marked_code *bq_find_codes(const bq_codebooks *tables, block_list *listed, size_t stride,
                                            bq_search_room *room, bq_marked_code *next)
{
    const size_t block_count = listed->count;
    find_blocks(&tables->books[BQ_BOOK_BORDER_16], listed, stride, room, next);
    next += block_count;
    const size_t count = listed->count;
    if (count == 0) {
        return next;
    }
    const bq_codebook book = tables->books[BQ_BOOK_BORDER_8];
    search_quarters(&book, listed, stride, room);
    stray *strays = room->strays;
#pragma GCC unroll 3
    for (size_t step = 0; step < 3; step++) {
        uint16_t *split[2 * BQ_MAX_STRIP_BLOCKS];
        size_t split_count = 0;
        for (size_t i = 0; i < count; i++) {
#pragma GCC unroll 2
            for (size_t quarter = step + step / 2; quarter <= step + (step + 1) / 2; quarter++) {
                const search *const one = &room->searches[4 * i + quarter];
                split[split_count] = quarter_of(listed->blocks[i], quarter, stride);
                split_count += end_search(one, &book, &room->split_keys[i][quarter], 8, next++);
            }
        }
        strays = guess_cells(&tables->books[BQ_BOOK_BORDER_4], split, split_count, stride, next, strays);
        next += 4 * split_count;
    }
    settle_strays(tables, room->strays, strays);
    return next;
}

#endif
