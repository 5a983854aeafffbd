#include "codec/dictionary/expand.h"

#include "codec/canvas/borders.h"
#include "codec/dictionary/slots.h"

/* A table's code lengths, checked to make a complete code, and its patches as the file has them. */
typedef struct stored_table {
    uint32_t special_lengths[BQ_SPECIAL_COUNT];
    uint32_t counts[BQ_MAX_CODE_BITS + 1];
    uint32_t entries;
    const uint8_t *patches;
} stored_table;

typedef struct symbol {
    bq_code code;
    uint32_t entry;
    const uint8_t *stored; /* a listed patch in the file, or NULL */
    bq_special kind;       /* if NULL */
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

/* Honest keys take up to about two extra probes each. Keys made to collide would take quadratic time. */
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

static bool has_failed(const expansion *to)
{
    bool failed = to->symbols.failed;
    for (size_t i = 0; i < BQ_BOOK_ARRAYS; i++) {
        failed |= to->arrays[i].failed;
    }
    return failed;
}

static void assign_codes(expansion *to, const stored_table *table)
{
    const uint8_t *stored = table->patches;
    uint32_t bits = 0;
    to->symbols.size = 0;
    for (uint32_t length = 0; length <= to->layout.longest_code; length++, bits <<= 1) {
        for (uint32_t kind = length == 0 ? BQ_SPLIT : 0; kind < BQ_SPECIAL_COUNT; kind++) {
            if (table->special_lengths[kind] == length) {
                const symbol added = {.code = bits++ << BQ_LENGTH_BITS | length, .kind = (bq_special)kind};
                bq_put_bytes(&to->symbols, &added, sizeof added);
            }
        }
        for (uint32_t i = 0; i < table->counts[length]; i++, stored += bq_patch_bytes(to->layout.side)) {
            const symbol added = {.code = bits++ << BQ_LENGTH_BITS | length, .stored = stored};
            bq_put_bytes(&to->symbols, &added, sizeof added);
        }
    }
}

static void load_patch(const symbol *from, uint32_t side, uint64_t patch[BQ_MAX_PATCH_WORDS])
{
    for (uint32_t i = 0; i < BQ_MAX_PATCH_WORDS; i++) {
        patch[i] = from->kind == BQ_BLACK ? bq_black_word(side) : 0;
    }
    for (uint32_t i = 0; from->stored != NULL && i < bq_patch_bytes(side); i++) {
        patch[i / 8] = patch[i / 8] << 8 | from->stored[i];
    }
}

/* Adds `count` empty entries or, at 4x4, decoding words. Returns the place of the first. */
static uint32_t append_places(expansion *to, uint32_t count)
{
    const bool is_4 = to->book == BQ_BOOK_BORDER_4;
    bq_buffer *const words = &to->arrays[is_4 ? BQ_ARRAY_DECODE : BQ_ARRAY_ENTRIES];
    const size_t size = is_4 ? 1 : bq_entry_size(to->layout.side);
    const size_t first = words->size / sizeof(uint32_t) / size;
    append_zeros(words, count * size);
    return (uint32_t)first;
}

/* The decoding word of a symbol at 4x4. */
static uint32_t whole_word(const symbol *from)
{
    const uint32_t length = from->code & BQ_LENGTH_MASK;
    uint64_t patch[BQ_MAX_PATCH_WORDS];
    load_patch(from, 4, patch);
    return from->kind == BQ_SPLIT
               ? BQ_WORD_SPLIT | length
               : ((uint32_t)patch[0] << 8 | bq_edges_4(patch[0])) << BQ_WORD_VALUE_SHIFT | length;
}

static void fill_places(expansion *to, symbol *with, uint32_t first, uint32_t count)
{
    const size_t size = bq_entry_size(to->layout.side) * sizeof(uint32_t);
    uint64_t patch[BQ_MAX_PATCH_WORDS];
    load_patch(with, to->layout.side, patch);
    uint32_t entry[1 + 2 * BQ_MAX_PATCH_WORDS] = {with->code};
    for (uint32_t half = 0; half < 2 * BQ_MAX_PATCH_WORDS; half++) {
        entry[1 + half] = (uint32_t)(patch[half / 2] >> 32 * (half % 2));
    }
    with->entry = first;
    for (uint32_t place = first; place < first + count && !has_failed(to); place++) {
        if (to->book == BQ_BOOK_BORDER_4) {
            ((uint32_t *)to->arrays[BQ_ARRAY_DECODE].data)[place] = whole_word(with);
        } else {
            memcpy(to->arrays[BQ_ARRAY_ENTRIES].data + place * size, entry, size);
        }
    }
}

static void add_short_code(expansion *to, symbol *added, uint32_t *root)
{
    const bool has_entry = to->book != BQ_BOOK_BORDER_4;
    if (has_entry) {
        fill_places(to, added, append_places(to, 1), 1);
    }
    const uint32_t word = has_entry ? added->entry << BQ_WORD_VALUE_SHIFT : whole_word(added);
    const uint32_t spare = to->layout.root_bits - (added->code & BQ_LENGTH_MASK);
    for (uint32_t i = 0; i < 1U << spare; i++) {
        root[added->code >> BQ_LENGTH_BITS << spare | i] = word;
    }
}

static void add_long_code(expansion *to, symbol *added, uint32_t *root)
{
    const uint32_t rest = (added->code & BQ_LENGTH_MASK) - to->layout.root_bits;
    const uint32_t bits = added->code >> BQ_LENGTH_BITS;
    uint32_t *const link = &root[bits >> rest];
    if (*link == 0) {
        *link = append_places(to, 1U << rest) << BQ_WORD_VALUE_SHIFT | BQ_WORD_LINK | rest;
    }
    BQ_ASSERT((*link & BQ_LENGTH_MASK) >= rest);
    const uint32_t spare = (*link & BQ_LENGTH_MASK) - rest;
    fill_places(to, added, (*link >> BQ_WORD_VALUE_SHIFT) + ((bits & (uint32_t)bq_low_bits(rest)) << spare),
                1U << spare);
}

/* Longest code first, so that the first one under each root word sizes what that word leads to. */
static void fill_decoding_tables(expansion *to, uint32_t *root)
{
    symbol *const symbols = (symbol *)to->symbols.data;
    memset(root, 0, sizeof *root << to->layout.root_bits);
    for (size_t i = to->symbols.size / sizeof *symbols; i-- > 0;) {
        const bool is_short = (symbols[i].code & BQ_LENGTH_MASK) <= to->layout.root_bits;
        (is_short ? add_short_code : add_long_code)(to, &symbols[i], root);
    }
}

static void index_patch(expansion *to, const symbol *added)
{
    const uint32_t side = to->layout.side;
    uint64_t patch[BQ_MAX_PATCH_WORDS];
    load_patch(added, side, patch);
    bq_buffer *const slots = &to->arrays[BQ_ARRAY_SLOTS];
    const bq_codebook book = {.slots = (const uint32_t *)slots->data,
                              .entries = (const uint32_t *)to->arrays[BQ_ARRAY_ENTRIES].data};
    const bool is_4 = to->book == BQ_BOOK_BORDER_4;
    const uint32_t hash =
        is_4 ? bq_patch4_hash((uint32_t)patch[0]) : bq_patch_hash(patch, bq_patch_words(side));
    const uint32_t *const slot = is_4 ? bq_find_patch4(&book, &to->head, (uint32_t)patch[0])
                                      : bq_find_patch(&book, &to->head, patch, side);
    const size_t place = (size_t)(slot - book.slots);
    BQ_ASSERT(place + BQ_SLOT_GROUP <= slots->size / sizeof *slot);
    to->probes += (uint64_t)(slot - bq_home_slot(&book, &to->head, hash));
    to->has_repeats |= *slot != 0 || (added->stored != NULL && bq_flat_kind(patch, side) != BQ_SPLIT);
    ((uint32_t *)slots->data)[place] =
        is_4 ? (uint32_t)patch[0] << BQ_SLOT_PATCH4_AT |
                   ((added->code >> BQ_LENGTH_BITS) * 2 + 1)
                       << (BQ_SLOT_PATCH4_AT - 1 - (added->code & BQ_LENGTH_MASK))
             : (hash & ~(uint32_t)BQ_SLOT_ENTRY) | added->entry;
    if (place + BQ_SLOT_GROUP == slots->size / sizeof *slot) {
        append_zeros(slots, 1);
    }
}

/* Shorter codes come first, so that frequent patches sit in the first slot that is probed. */
static void fill_slots(expansion *to)
{
    const symbol *const symbols = (const symbol *)to->symbols.data;
    const size_t count = to->symbols.size / sizeof *symbols;
    /* Up to four fifths full: a longer probe costs less than the cache misses of a sparser table. */
    const uint32_t slots = 2U << bq_top_bit(count + count / 4);
    to->head.first_slot = (uint32_t)(to->arrays[BQ_ARRAY_SLOTS].size / sizeof(uint32_t));
    to->head.slot_mask = slots - 1;
    append_zeros(&to->arrays[BQ_ARRAY_SLOTS], slots + BQ_SLOT_GROUP);
    for (size_t i = 0; i < count && !has_failed(to) && !is_refused(to); i++) {
        if (symbols[i].kind == BQ_SPLIT) {
            to->head.split = symbols[i].code;
        } else {
            index_patch(to, &symbols[i]);
        }
    }
}

static void append_cells(expansion *to, const symbol *added)
{
    const uint32_t across = to->layout.side / 4;
    uint64_t patch[BQ_MAX_PATCH_WORDS];
    load_patch(added, to->layout.side, patch);
    uint16_t cells[4 * BQ_MAX_PATCH_WORDS];
    for (uint32_t i = 0; i < across * across; i++) {
        const uint32_t x = i % across;
        const uint32_t y = i / across;
        cells[i] = (uint16_t)(patch[(y & 2) + x / 2] >> (across == 1 ? 0 : 48 - 32 * (y % 2) - 16 * (x % 2)));
    }
    bq_put_bytes(&to->arrays[BQ_ARRAY_CELLS], cells, sizeof *cells * across * across);
}

/* Gives the table at hand, in canonical form, to the contexts from `first` to before `end`. */
static void fill_canonical_form(expansion *to, uint32_t first, uint32_t end)
{
    const symbol *const symbols = (const symbol *)to->symbols.data;
    const size_t count = to->symbols.size / sizeof *symbols;
    uint32_t place = (uint32_t)(to->arrays[BQ_ARRAY_CELLS].size / bq_patch_bytes(to->layout.side));
    uint32_t bases[BQ_CODE_LENGTHS] = {0};
    int16_t lasts[BQ_CODE_LENGTHS];
    int32_t last = -1;
    size_t next = 0;
    for (uint32_t length = 0; length < BQ_CODE_LENGTHS; length++) {
        for (; next < count && (symbols[next].code & BQ_LENGTH_MASK) == length; next++, place++) {
            bases[length] = place - (symbols[next].code >> BQ_LENGTH_BITS);
            bases[0] = symbols[next].kind == BQ_SPLIT ? place : bases[0];
            last += 1 << (BQ_CANONICAL_BITS - length);
            append_cells(to, &symbols[next]);
        }
        lasts[length] = (int16_t)last;
    }
    for (uint32_t context = first; context < end; context++) {
        memcpy(to->arrays[BQ_ARRAY_BASES].data + context * sizeof bases, bases, sizeof bases);
        memcpy(to->arrays[BQ_ARRAY_LASTS].data + context * sizeof lasts, lasts, sizeof lasts);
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
    uint32_t root[1 << 12];
    assign_codes(to, &table);
    if (has_failed(to)) {
        return false;
    }
    fill_decoding_tables(to, root);
    fill_slots(to);
    if (is_refused(to) || has_failed(to)) {
        return false;
    }
    const size_t root_size = sizeof *root << to->layout.root_bits;
    for (uint32_t context = first; context < end; context++) {
        ((bq_table_head *)to->arrays[BQ_ARRAY_HEADS].data)[context] = to->head;
        memcpy(to->arrays[BQ_ARRAY_DECODE].data + context * root_size, root, root_size);
    }
    if (to->book < BQ_BOOK_PLAIN_4) {
        fill_canonical_form(to, first, end);
    }
    return !has_failed(to);
}

bool bq_expand_codebook(bq_parser *section, bq_book book, bq_buffer *arrays, uint32_t *entries)
{
    expansion to = {.book = book, .layout = bq_books[book], .arrays = arrays, .symbols.heap = arrays->heap};
    const uint32_t contexts = to.layout.contexts;
    bq_buffer_extend(&arrays[BQ_ARRAY_HEADS], contexts * sizeof(bq_table_head));
    append_zeros(&arrays[BQ_ARRAY_DECODE], (size_t)contexts << to.layout.root_bits);
    if (book < BQ_BOOK_PLAIN_4) {
        bq_buffer_extend(&arrays[BQ_ARRAY_BASES], sizeof(uint32_t) * BQ_CODE_LENGTHS * contexts);
        bq_buffer_extend(&arrays[BQ_ARRAY_LASTS], sizeof(int16_t) * BQ_CODE_LENGTHS * contexts);
    }
    append_places(&to, 1); /* so that no slot in use is 0 */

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
