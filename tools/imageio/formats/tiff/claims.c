/* How many planes a directory claims to stand for. */
#include "tools/imageio/formats/tiff/claims.h"

#include <string.h>

typedef struct text_cursor {
    input_file *input;
    uint64_t left;
    int32_t next; /* -1 at the end */
} text_cursor;

static void advance(text_cursor *text)
{
    text->next = text->left > 0 && text->next >= 0 ? input_byte(text->input) : -1;
    text->left -= text->left > 0;
    if (text->next == 0) {
        text->next = -1;
    }
}

/* Takes as much of the word as is there. */
static bool take(text_cursor *text, const char *word)
{
    for (; *word != '\0' && text->next == *word; word++) {
        advance(text);
    }
    return *word == '\0';
}

static void skip_any_of(text_cursor *text, const char *characters)
{
    while (text->next > 0 && strchr(characters, text->next) != NULL) {
        advance(text);
    }
}

static bool is_at_digit(const text_cursor *text)
{
    return text->next >= '0' && text->next <= '9';
}

static uint64_t take_number(text_cursor *text)
{
    uint64_t number = 0;
    for (; is_at_digit(text); advance(text)) {
        number = number < UINT64_MAX / 16 ? number * 10 + (uint64_t)(text->next - '0') : number;
    }
    return number;
}

/* Of a list whose opening bracket has been taken. Python 2 put an L after long integers. */
static uint64_t take_product(text_cursor *text)
{
    static const char BETWEEN[] = ", L\t\r\n";
    uint64_t product = 1;
    for (skip_any_of(text, BETWEEN); is_at_digit(text); skip_any_of(text, BETWEEN)) {
        const uint64_t factor = take_number(text);
        product = factor != 0 && product <= UINT64_MAX / factor ? product * factor : 0;
    }
    return take(text, "]") || take(text, ")") ? product : 0;
}

static stack_claim parse_imagej(text_cursor *text)
{
    while (text->next >= 0) {
        if (text->next != '\n') {
            advance(text);
        } else if (take(text, "\nimages=")) {
            return (stack_claim){BY_IMAGEJ, take_number(text), false};
        }
    }
    return (stack_claim){BY_IMAGEJ, 1, false};
}

/* Takes the rest of a JSON string, and keeps its start. */
static void take_string(text_cursor *text, char *start, size_t size)
{
    size_t length = 0;
    for (; text->next >= 0 && text->next != '"'; advance(text)) {
        if (length + 1 < size) {
            start[length++] = (char)text->next;
        }
        if (text->next == '\\') {
            advance(text);
        }
    }
    start[length] = '\0';
    advance(text);
}

/* Only the keys of the outermost object count: the others are the user's. */
static stack_claim parse_json(text_cursor *text)
{
    static const char SPACE[] = " \t\r\n";
    stack_claim claim = {BY_NOBODY, 0, false};
    for (uint64_t depth = 1; depth > 0 && text->next >= 0;) {
        if (!take(text, "\"")) {
            depth += text->next == '{';
            depth -= text->next == '}';
            advance(text);
            continue;
        }
        char key[16];
        take_string(text, key, sizeof key);
        skip_any_of(text, SPACE);
        if (depth > 1 || !take(text, ":")) {
            continue;
        }
        skip_any_of(text, SPACE);
        if (strcmp(key, "shape") == 0 && take(text, "[")) {
            claim.by = BY_TIFFFILE;
            claim.count = take_product(text);
        } else if (strcmp(key, "truncated") == 0) {
            claim.is_bare = take(text, "true");
        }
    }
    return claim;
}

stack_claim parse_claim(input_file *input, uint64_t size)
{
    text_cursor text = {input, size, 0};
    advance(&text);
    const int32_t first = text.next;
    if (take(&text, "{")) {
        return parse_json(&text);
    }
    if (first == 'I' && take(&text, "ImageJ=")) {
        return parse_imagej(&text);
    }
    if (first == 's' && take(&text, "shape=(")) {
        return (stack_claim){BY_TIFFFILE, take_product(&text), false};
    }
    return (stack_claim){BY_NOBODY, 0, false};
}

uint64_t claimed_planes(stack_claim claim, uint64_t samples_in_plane)
{
    const uint64_t each = claim.by == BY_TIFFFILE ? samples_in_plane : 1;
    return claim.count != 0 && each != 0 && claim.count % each == 0 ? claim.count / each : 1;
}

bool read_claim(tiff_file *file, const tiff_directory *directory, claim_cache *cache, stack_claim *claim,
                failure *why)
{
    *claim = (stack_claim){BY_NOBODY, 0, false};
    /* tifffile puts its own description after the user's. */
    for (size_t i = 0; claim->by == BY_NOBODY && i < directory->count; i++) {
        const tiff_entry *const entry = &directory->entries[i];
        if (entry->tag == TAG_METAMORPH_PLANES && entry->type == TIFF_RATIONAL) {
            *claim = (stack_claim){BY_METAMORPH, entry->count, false};
        }
        if (entry->tag != TIFFTAG_IMAGEDESCRIPTION || type_size(entry->type) != 1 ||
            !lies_in_file(file, entry)) {
            continue;
        }
        if (entry->offset != cache->offset || entry->size != cache->size) {
            const bool is_there = input_seek(file->input, entry->offset);
            *cache = (claim_cache){entry->offset, entry->size, parse_claim(file->input, entry->size)};
            if (!is_there || input_failed(file->input)) {
                return FAIL_SHORT_READ(file->input, why);
            }
            if (!spend_on_structure(file, input_position(file->input) - entry->offset, why)) {
                return false;
            }
        }
        *claim = cache->claim;
    }
    return true;
}
