/* Parses the values of PDF's syntax, as ISO 32000 gives it in 7.2 and 7.3. */
#include "tools/imageio/formats/pdf/syntax.h"

#include <stdlib.h>
#include <string.h>

#include "tools/imageio/streams/memory.h"

/* The rest of a longer string or word is passed over: only names and short palettes are looked at. */
enum { LONGEST_TEXT = 4096, LEAST_CHUNK = 512 };

typedef struct pdf_chunk {
    struct pdf_chunk *earlier;
    size_t left;
    pdf_value room[];
} pdf_chunk;

const pdf_value PDF_NOTHING = {.kind = PDF_NULL};

static bool check_held(pdf_parser *parser, size_t more)
{
    return keep_parsing(parser, parser->held + more <= MAX_PDF_HELD_BYTES ||
                                    FAIL(parser->why, "its objects take more memory than the limit of %d MiB",
                                         MAX_PDF_HELD_BYTES >> 20));
}

/* NULL if the parser stops. */
static void *copy_to_arena(pdf_parser *parser, pdf_arena *arena, const void *data, size_t size)
{
    const size_t count = (size + sizeof(pdf_value) - 1) / sizeof(pdf_value);
    if (arena->latest == NULL || arena->latest->left < count) {
        const size_t room = size > LEAST_CHUNK ? count * sizeof(pdf_value) : LEAST_CHUNK;
        pdf_chunk *const chunk =
            check_held(parser, room) ? reallocate(NULL, 1, sizeof *chunk + room, parser->why) : NULL;
        if (chunk == NULL) {
            parser->has_stopped = true;
            return NULL;
        }
        *chunk = (pdf_chunk){arena->latest, room / sizeof(pdf_value)};
        *arena = (pdf_arena){chunk, arena->size + room};
        parser->held += room;
    }
    arena->latest->left -= count;
    return memcpy(arena->latest->room + arena->latest->left, data, size);
}

void clear_pdf_arena(pdf_parser *parser, pdf_arena *arena)
{
    while (arena->latest != NULL) {
        pdf_chunk *const chunk = arena->latest;
        arena->latest = chunk->earlier;
        free(chunk);
    }
    parser->held -= arena->size;
    arena->size = 0;
}

void free_pdf_parser(pdf_parser *parser)
{
    free_buffer(&parser->text);
    free_buffer(&parser->stack);
}

bool is_pdf_space(int32_t byte)
{
    return byte == ' ' || byte == '\n' || byte == '\r' || byte == '\t' || byte == '\f' || byte == '\0';
}

static bool is_regular(int32_t byte)
{
    return byte >= 0 && !is_pdf_space(byte) && byte != '/' && byte != '(' && byte != ')' && byte != '<' &&
           byte != '>' && byte != '[' && byte != ']' && byte != '{' && byte != '}' && byte != '%';
}

static int32_t peek_byte(input_file *input)
{
    const uint8_t *next = NULL;
    return input_peek(input, 1, &next) > 0 ? *next : -1;
}

static bool take_if(input_file *input, int32_t byte)
{
    return peek_byte(input) == byte && input_byte(input) >= 0;
}

/* Past white space and comments. */
static int32_t take_visible_byte(input_file *input)
{
    bool is_comment = false;
    int32_t byte;
    do {
        byte = input_byte(input);
        is_comment = byte == '%' || (is_comment && byte != '\n' && byte != '\r' && byte >= 0);
    } while (is_comment || is_pdf_space(byte));
    return byte;
}

/* Above 15 if it is none. */
static uint32_t hex_digit(int32_t byte)
{
    const uint32_t letter = ((uint32_t)byte | 0x20) - 'a';
    return byte >= '0' && byte <= '9' ? (uint32_t)byte - '0' : letter < 6 ? letter + 10 : 16;
}

static void add_to_text(pdf_parser *parser, uint32_t byte)
{
    if (parser->text.size < LONGEST_TEXT) {
        put_byte(&parser->text, byte);
    }
}

/* Without an arena, the text stays the parser's. */
static pdf_value finish_text(pdf_parser *parser, pdf_kind kind, pdf_arena *arena)
{
    byte_buffer *const text = &parser->text;
    put_byte(text, 0);
    const char *const kept = !keep_parsing(parser, check_buffer(text, parser->why)) ? NULL
                             : arena != NULL ? copy_to_arena(parser, arena, text->data, text->size)
                                             : (const char *)text->data;
    return kept != NULL ? (pdf_value){kind, (uint32_t)text->size - 1, .text = kept} : PDF_NOTHING;
}

static void take_name(pdf_parser *parser, input_file *input)
{
    while (is_regular(peek_byte(input))) {
        uint32_t byte = (uint32_t)input_byte(input);
        const uint8_t *next = NULL;
        if (byte == '#' && input_peek(input, 2, &next) >= 2 &&
            (hex_digit(next[0]) | hex_digit(next[1])) < 16) {
            byte = hex_digit(input_byte(input)) << 4;
            byte |= hex_digit(input_byte(input));
        }
        add_to_text(parser, byte);
    }
}

static void take_escape(pdf_parser *parser, input_file *input)
{
    static const char LETTERS[] = "nrtbf";
    const int32_t byte = input_byte(input);
    const char *const letter = byte > 0 ? strchr(LETTERS, byte) : NULL;
    if (hex_digit(byte) < 8) {
        uint32_t value = hex_digit(byte);
        for (size_t digits = 1; digits < 3 && hex_digit(peek_byte(input)) < 8; digits++) {
            value = value << 3 | hex_digit(input_byte(input));
        }
        add_to_text(parser, value);
    } else if (byte == '\r') {
        take_if(input, '\n');
    } else if (byte != '\n') {
        add_to_text(parser, (uint32_t)(letter != NULL ? "\n\r\t\b\f"[letter - LETTERS] : byte));
    }
}

static void take_string(pdf_parser *parser, input_file *input)
{
    uint64_t depth = 1;
    for (int32_t byte; (byte = input_byte(input)) >= 0 && (byte != ')' || --depth > 0);) {
        depth += byte == '(';
        if (byte == '\\') {
            take_escape(parser, input);
        } else {
            add_to_text(parser, (uint32_t)byte);
        }
    }
}

static void take_hex_string(pdf_parser *parser, input_file *input)
{
    uint32_t digits = 1;
    while (is_pdf_space(peek_byte(input)) || hex_digit(peek_byte(input)) < 16) {
        const uint32_t digit = hex_digit(input_byte(input));
        digits = digit < 16 ? digits << 4 | digit : digits;
        if (digits > UINT8_MAX) {
            add_to_text(parser, digits);
            digits = 1;
        }
    }
    if (digits > 1) {
        add_to_text(parser, digits << 4);
    }
    take_if(input, '>');
}

pdf_real capped_real(int64_t real)
{
    const int64_t most = REAL_ONE * REAL_ONE;
    return real > most ? most : real < -most ? -most : real;
}

static int64_t capped_whole(int64_t whole)
{
    return whole > REAL_ONE ? REAL_ONE : whole < -REAL_ONE ? -REAL_ONE : whole;
}

pdf_real real_of(const pdf_value *value)
{
    return value->kind == PDF_REAL      ? value->number
           : value->kind == PDF_INTEGER ? capped_whole(value->number) * REAL_ONE
                                        : 0;
}

static bool parse_number(const char *text, pdf_value *value)
{
    enum { FINEST = 1000000000 };
    const int64_t sign = *text == '-' ? -1 : 1;
    text += *text == '-' || *text == '+';
    const char *const first = text;
    int64_t whole = 0;
    for (; hex_digit(*text) < 10; text++) {
        whole = whole < INT64_MAX / 100 ? 10 * whole + (*text - '0') : whole;
    }
    const bool is_real = *text == '.';
    int64_t part = 0;
    int64_t scale = 1;
    for (text += is_real; hex_digit(*text) < 10; text++) {
        part = scale < FINEST ? 10 * part + (*text - '0') : part;
        scale *= scale < FINEST ? 10 : 1;
    }
    const pdf_real real = capped_real(capped_whole(whole) * REAL_ONE + (part * REAL_ONE + scale / 2) / scale);
    *value = (pdf_value){is_real ? PDF_REAL : PDF_INTEGER, .number = sign * (is_real ? real : whole)};
    return *text == '\0' && text > first + is_real;
}

static pdf_value parse_word(pdf_parser *parser, input_file *input, int32_t first)
{
    parser->text.size = 0;
    add_to_text(parser, (uint32_t)first);
    while (is_regular(peek_byte(input))) {
        add_to_text(parser, (uint32_t)input_byte(input));
    }
    const pdf_value word = finish_text(parser, PDF_WORD, NULL);
    pdf_value number;
    if (word.kind == PDF_WORD && parse_number(word.text, &number)) {
        return number;
    }
    const bool is_true = is_pdf_word(&word, "true");
    return is_true || is_pdf_word(&word, "false") ? (pdf_value){PDF_BOOLEAN, .number = is_true}
           : is_pdf_word(&word, "null")           ? PDF_NOTHING
                                                  : word;
}

pdf_value parse_pdf_word(pdf_parser *parser, input_file *input)
{
    int32_t byte = 0;
    while (byte >= 0 && !is_regular(byte)) {
        byte = parser->has_stopped ? -1 : take_visible_byte(input);
    }
    return byte >= 0 ? parse_word(parser, input, byte) : (pdf_value){.kind = PDF_END};
}

static int compare_keys(const void *left, const void *right)
{
    return strcmp(((const pdf_value *)left)->text, ((const pdf_value *)right)->text);
}

/* Returns how many pairs are left once what follows no key is dropped. Of a repeated key the last counts, so
 * each key takes its place as its `count`. */
static size_t sort_pairs(pdf_value *items, size_t count)
{
    size_t pairs = 0;
    for (size_t i = 0; i + 1 < count; i++) {
        if (items[i].kind == PDF_NAME) {
            memmove(items + 2 * pairs, items + i++, 2 * sizeof *items);
            items[2 * pairs].count = (uint32_t)pairs;
            pairs++;
        }
    }
    qsort(items, pairs, 2 * sizeof *items, compare_keys);
    size_t kept = 0;
    for (size_t i = 0; i < pairs; i++) {
        const bool is_new = kept == 0 || compare_keys(&items[2 * kept - 2], &items[2 * i]) != 0;
        kept += is_new;
        if (is_new || items[2 * i].count > items[2 * kept - 2].count) {
            memmove(items + 2 * kept - 2, items + 2 * i, 2 * sizeof *items);
        }
    }
    return kept;
}

static pdf_value parse_nested(pdf_parser *parser, input_file *input, pdf_arena *arena, uint32_t depth);

/* Takes an item of the array or dictionary whose items start at that size of the stack. False at its end. */
static bool take_item(pdf_parser *parser, pdf_value item, size_t start)
{
    byte_buffer *const stack = &parser->stack;
    if (is_pdf_word(&item, "R") && stack->size - start >= 2 * sizeof item) {
        pdf_value *const number = (pdf_value *)(void *)(stack->data + stack->size) - 2;
        if (number[0].kind == PDF_INTEGER && number[1].kind == PDF_INTEGER) {
            number->kind = PDF_REFERENCE;
            stack->size -= sizeof item;
            return true;
        }
    }
    if (item.kind == PDF_CLOSE || item.kind == PDF_END || is_pdf_word(&item, "endobj") ||
        is_pdf_word(&item, "ID")) {
        return false;
    }
    put_bytes(stack, item.kind != PDF_WORD ? &item : &PDF_NOTHING, sizeof item);
    return keep_parsing(parser, check_buffer(stack, parser->why)) && check_held(parser, stack->size);
}

static pdf_value parse_items(pdf_parser *parser, input_file *input, pdf_arena *arena, pdf_kind kind,
                             uint32_t depth)
{
    const size_t start = parser->stack.size;
    keep_parsing(
        parser, depth < MAX_PDF_NESTING ||
                    FAIL(parser->why, "its objects are nested past the limit of %d levels", MAX_PDF_NESTING));
    while (take_item(parser, parse_nested(parser, input, arena, depth + 1), start)) {
    }
    size_t count = (parser->stack.size - start) / sizeof(pdf_value);
    parser->stack.size = start;
    if (count == 0 || parser->has_stopped) {
        return (pdf_value){.kind = kind};
    }
    pdf_value *const items = (pdf_value *)(void *)(parser->stack.data + start);
    const size_t each = kind == PDF_DICTIONARY ? 2 : 1;
    count = kind == PDF_DICTIONARY ? sort_pairs(items, count) : count;
    const pdf_value *const kept = copy_to_arena(parser, arena, items, count * each * sizeof *items);
    return (pdf_value){kind, kept != NULL ? (uint32_t)count : 0, .items = kept};
}

static pdf_value parse_nested(pdf_parser *parser, input_file *input, pdf_arena *arena, uint32_t depth)
{
    const int32_t byte = parser->has_stopped ? -1 : take_visible_byte(input);
    parser->text.size = 0;
    switch (byte) {
    case -1:
        return (pdf_value){.kind = PDF_END};
    case '/':
        take_name(parser, input);
        return finish_text(parser, PDF_NAME, arena);
    case '(':
        take_string(parser, input);
        return finish_text(parser, PDF_STRING, arena);
    case '<':
        if (take_if(input, '<')) {
            return parse_items(parser, input, arena, PDF_DICTIONARY, depth);
        }
        take_hex_string(parser, input);
        return finish_text(parser, PDF_STRING, arena);
    case '[':
        return parse_items(parser, input, arena, PDF_ARRAY, depth);
    case '>':
        take_if(input, '>');
        return (pdf_value){.kind = PDF_CLOSE};
    case ']':
        return (pdf_value){.kind = PDF_CLOSE};
    default:
        return is_regular(byte) ? parse_word(parser, input, byte) : PDF_NOTHING;
    }
}

pdf_value parse_pdf_value(pdf_parser *parser, input_file *input, pdf_arena *arena)
{
    return parse_nested(parser, input, arena, 0);
}

pdf_value parse_inline_dictionary(pdf_parser *parser, input_file *input, pdf_arena *arena)
{
    return parse_items(parser, input, arena, PDF_DICTIONARY, 0);
}

const pdf_value *pdf_entry(const pdf_value *dictionary, const char *key)
{
    const pdf_value wanted = {PDF_NAME, .text = key};
    const pdf_value *const found =
        dictionary->kind == PDF_DICTIONARY && dictionary->count > 0
            ? bsearch(&wanted, dictionary->items, dictionary->count, 2 * sizeof wanted, compare_keys)
            : NULL;
    return found != NULL ? found + 1 : &PDF_NOTHING;
}

bool is_pdf_name(const pdf_value *value, const char *name)
{
    return value->kind == PDF_NAME && strcmp(value->text, name) == 0;
}

bool is_pdf_word(const pdf_value *value, const char *word)
{
    return value->kind == PDF_WORD && strcmp(value->text, word) == 0;
}
