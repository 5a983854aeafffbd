#include "codec/dictionary/expand.h"

#include "codec/walk/contexts.h"

/* A table's code lengths, checked to make a complete code, and its patches as the file has them. */
typedef struct stored_table {
    uint32_t special_lengths[BQ_SPECIAL_COUNT];
    uint32_t counts[BQ_MAX_CODE_BITS + 1];
    uint32_t entries;
    const uint8_t *patches;
} stored_table;

typedef struct symbol {
    bq_code code;
    uint32_t entry; /* its decoding entry, without the length */
} symbol;

typedef struct expansion {
    bq_book book;
    bq_book_layout layout;
    bq_buffer *arrays;
    bq_buffer symbols; /* of the table at hand, in the order of their codes */
    bq_table_head head;
    bool has_repeats;
    uint64_t probes; /* beyond each patch's first */
} expansion;

/* Honest keys take about one extra probe each. Keys made to collide would take quadratic time. */
enum { MOST_PROBES = 16 * BQ_MAX_BOOK_ENTRIES };

static bool is_refused(const expansion *to)
{
    return to->has_repeats || to->probes > MOST_PROBES;
}

static bool parse_table(bq_parser *parser, bq_book_layout layout, stored_table *table)
{
    *table = (stored_table){0};
    uint64_t space = 0;
    for (uint32_t kind = 0; kind < BQ_SPECIAL_COUNT; kind++) {
        const uint32_t length = table->special_lengths[kind] = (uint32_t)bq_get_number(parser, 1);
        if (length > layout.longest_code) {
            return false;
        }
        /* Length 0 means no code, except that a split which is the only symbol takes no bits. */
        space += length > 0 || kind == BQ_SPLIT ? UINT64_C(1) << (BQ_MAX_CODE_BITS - length) : 0;
    }
    const uint32_t longest = (uint32_t)bq_get_number(parser, 1);
    if (longest > layout.longest_code) {
        return false;
    }
    for (uint32_t length = 1; length <= longest; length++) {
        table->counts[length] = bq_get_varint(parser);
        table->entries += table->counts[length];
        space += (uint64_t)table->counts[length] << (BQ_MAX_CODE_BITS - length);
    }
    if (space != UINT64_C(1) << BQ_MAX_CODE_BITS) {
        return false;
    }
    table->patches = bq_get_bytes(parser, (size_t)table->entries * bq_patch_bytes(layout.side));
    return !parser->failed;
}

static uint32_t *append_zeros(bq_buffer *array, size_t count)
{
    uint32_t *const words = bq_buffer_extend(array, count * sizeof *words);
    return words != NULL ? memset(words, 0, count * sizeof *words) : NULL;
}

static uint32_t append_entry(expansion *to, const uint64_t *patch, bq_code code)
{
    bq_put_bytes(&to->arrays[BQ_ARRAY_PATCHES], patch, bq_patch_words(to->layout.side) * sizeof *patch);
    bq_put_bytes(&to->arrays[BQ_ARRAY_CODES], &code, sizeof code);
    return (uint32_t)(to->arrays[BQ_ARRAY_CODES].size / sizeof code) - 1;
}

static uint32_t *slot_at(const expansion *to, uint32_t probe)
{
    return (uint32_t *)to->arrays[BQ_ARRAY_SLOTS].data + to->head.first_slot + (probe & to->head.slot_mask);
}

static bool has_failed(const expansion *to)
{
    bool failed = to->symbols.failed;
    for (size_t i = 0; i < BQ_BOOK_ARRAYS; i++) {
        failed |= to->arrays[i].failed;
    }
    return failed;
}

/* Both give the encoder a patch's code, and return the value of its decoding entry. Shorter codes come first,
 * so that frequent patches sit in the first slot that is probed. */
static uint32_t index_patch4(expansion *to, uint32_t patch, bq_code code)
{
    uint32_t probe = bq_patch4_hash(patch);
    for (; *slot_at(to, probe) != 0 && *slot_at(to, probe) >> 16 != patch; probe++) {
        to->probes++;
    }
    to->has_repeats |= *slot_at(to, probe) != 0;
    *slot_at(to, probe) = patch << 16 | 1U << (code & BQ_LENGTH_MASK) | code >> BQ_LENGTH_BITS;
    return patch << 8 | bq_edges_4(patch);
}

static uint32_t index_patch(expansion *to, const uint64_t *patch, bq_code code)
{
    const uint32_t entry = append_entry(to, patch, code);
    if (has_failed(to)) {
        return 0;
    }
    const size_t words = bq_patch_words(to->layout.side);
    const uint64_t *const patches = (const uint64_t *)to->arrays[BQ_ARRAY_PATCHES].data;
    uint32_t probe = bq_patch_hash(patch, (uint32_t)words);
    while (*slot_at(to, probe) != 0 &&
           memcmp(patches + *slot_at(to, probe) * words, patch, words * sizeof *patch) != 0) {
        probe++;
        to->probes++;
    }
    to->has_repeats |= *slot_at(to, probe) != 0;
    *slot_at(to, probe) = entry;
    return entry;
}

static void add_special(expansion *to, bq_special kind, bq_code code)
{
    to->head.special[kind] = code;
    symbol added = {code, BQ_ENTRY_SPLIT};
    if (kind != BQ_SPLIT) {
        const uint32_t flat = kind == BQ_BLACK ? 0xFFFF : 0;
        added.entry = (to->book == BQ_BOOK_WALK_4 ? index_patch4(to, flat, code) : kind)
                      << BQ_ENTRY_VALUE_SHIFT;
    }
    bq_put_bytes(&to->symbols, &added, sizeof added);
}

static void add_patch(expansion *to, const uint8_t *stored, bq_code code)
{
    uint64_t patch[BQ_MAX_PATCH_WORDS] = {0};
    for (uint32_t i = 0; i < bq_patch_bytes(to->layout.side); i++) {
        patch[i / 8] = patch[i / 8] << 8 | stored[i];
    }
    to->has_repeats |= bq_flat_kind(patch, to->layout.side) != BQ_SPLIT;
    const uint32_t value = to->book == BQ_BOOK_WALK_4 ? index_patch4(to, (uint32_t)patch[0], code)
                                                      : index_patch(to, patch, code);
    const symbol added = {code, value << BQ_ENTRY_VALUE_SHIFT};
    bq_put_bytes(&to->symbols, &added, sizeof added);
}

static void assign_codes(expansion *to, const stored_table *table)
{
    const uint8_t *stored = table->patches;
    uint32_t bits = 0;
    for (uint32_t length = 0; length <= to->layout.longest_code; length++, bits <<= 1) {
        for (uint32_t kind = length == 0 ? BQ_SPLIT : 0; kind < BQ_SPECIAL_COUNT; kind++) {
            if (table->special_lengths[kind] == length) {
                add_special(to, (bq_special)kind, bits++ << BQ_LENGTH_BITS | length);
            }
        }
        for (uint32_t i = 0; i < table->counts[length] && !is_refused(to); i++) {
            add_patch(to, stored, bits++ << BQ_LENGTH_BITS | length);
            stored += bq_patch_bytes(to->layout.side);
        }
    }
}

static void fill(uint32_t *table, uint32_t table_bits, uint32_t bits, uint32_t length, uint32_t entry)
{
    const uint32_t spare = table_bits - length;
    for (uint32_t i = 0; i < 1U << spare; i++) {
        table[bits << spare | i] = entry;
    }
}

/* Goes from the longest code down, so that the first code under each root entry sizes its linked table. */
static void fill_decoding_tables(expansion *to, uint32_t *root)
{
    const uint32_t root_bits = to->layout.root_bits;
    const symbol *const symbols = (const symbol *)to->symbols.data;
    bq_buffer *const decode = &to->arrays[BQ_ARRAY_DECODE];
    memset(root, 0, sizeof *root << root_bits);
    for (size_t i = to->symbols.size / sizeof *symbols; i-- > 0;) {
        const uint32_t length = symbols[i].code & BQ_LENGTH_MASK;
        const uint32_t bits = symbols[i].code >> BQ_LENGTH_BITS;
        if (length <= root_bits) {
            fill(root, root_bits, bits, length, symbols[i].entry | length);
            continue;
        }
        const uint32_t rest = length - root_bits;
        uint32_t *const link = &root[bits >> rest];
        if (*link == 0) {
            *link = (uint32_t)(decode->size / sizeof *root) << BQ_ENTRY_VALUE_SHIFT | BQ_ENTRY_LINK | rest;
            if (append_zeros(decode, (size_t)1 << rest) == NULL) {
                return;
            }
        }
        fill((uint32_t *)decode->data + (*link >> BQ_ENTRY_VALUE_SHIFT), *link & BQ_LENGTH_MASK,
             bits & (uint32_t)bq_low_bits(rest), rest, symbols[i].entry | length);
    }
}

/* Reads a table and gives it to the contexts from `first` to before `end`. */
static bool expand_table(expansion *to, bq_parser *section, uint32_t first, uint32_t end, uint32_t *entries)
{
    stored_table table;
    if (!parse_table(section, to->layout, &table) || table.entries > BQ_MAX_BOOK_ENTRIES - *entries) {
        return false;
    }
    *entries += table.entries;
    /* Under half full, which keeps the probing short and always leaves an empty slot. */
    const uint32_t slots = 4U << bq_top_bit(table.entries + 2);
    to->head = (bq_table_head){(uint32_t)(to->arrays[BQ_ARRAY_SLOTS].size / sizeof(uint32_t)),
                               slots - 1,
                               {BQ_NO_CODE, BQ_NO_CODE, BQ_NO_CODE}};
    if (append_zeros(&to->arrays[BQ_ARRAY_SLOTS], slots) == NULL) {
        return false;
    }
    to->symbols.size = 0;
    assign_codes(to, &table);
    if (is_refused(to) || has_failed(to)) {
        return false;
    }
    uint32_t root[1 << 12];
    fill_decoding_tables(to, root);
    const size_t root_size = sizeof *root << to->layout.root_bits;
    for (uint32_t context = first; context < end; context++) {
        ((bq_table_head *)to->arrays[BQ_ARRAY_HEADS].data)[context] = to->head;
        memcpy(to->arrays[BQ_ARRAY_DECODE].data + context * root_size, root, root_size);
    }
    return !has_failed(to);
}

bool bq_expand_codebook(bq_parser *section, bq_book book, bq_buffer *arrays, uint32_t *entries)
{
    expansion to = {.book = book, .layout = bq_books[book], .arrays = arrays};
    const uint32_t contexts = to.layout.contexts;
    bq_buffer_extend(&arrays[BQ_ARRAY_HEADS], contexts * sizeof(bq_table_head));
    append_zeros(&arrays[BQ_ARRAY_DECODE], (size_t)contexts << to.layout.root_bits);
    const uint64_t black = bq_black_word(to.layout.side);
    append_entry(&to, (const uint64_t[BQ_MAX_PATCH_WORDS]){0}, BQ_NO_CODE);
    append_entry(&to, (const uint64_t[BQ_MAX_PATCH_WORDS]){black, black, black, black}, BQ_NO_CODE);

    bool valid = !has_failed(&to) && expand_table(&to, section, 0, contexts, entries);
    for (uint32_t next = 0; valid && section->left > 0; next++) {
        const uint32_t skipped = bq_get_varint(section);
        valid = skipped < contexts - next &&
                expand_table(&to, section, next + skipped, next + skipped + 1, entries);
        next += skipped;
    }
    arrays[BQ_ARRAY_DECODE].failed |= to.symbols.failed;
    bq_buffer_free(&to.symbols);
    return valid;
}
