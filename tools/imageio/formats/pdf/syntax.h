/* Parses the values of PDF's syntax, in a file or in a content stream. It takes any bytes, and never goes
 * back.
 */
#ifndef BITQUILT_TOOLS_PDF_SYNTAX_H
#define BITQUILT_TOOLS_PDF_SYNTAX_H

#include "tools/imageio/streams/bytes.h"
#include "tools/imageio/streams/input.h"

/* docs/exact.md states these limits. */
enum { MAX_PDF_NESTING = 256, MAX_PDF_HELD_BYTES = 64 << 20 };

/* Real numbers are fixed-point, since they decide what is coded, and within 2^20 either way. */
typedef int64_t pdf_real;
enum { REAL_BITS = 20 };
#define REAL_ONE (INT64_C(1) << REAL_BITS)

typedef enum pdf_kind {
    PDF_NULL, /* also whatever is missing or malformed */
    PDF_BOOLEAN,
    PDF_INTEGER,
    PDF_REAL,
    PDF_REFERENCE,
    PDF_NAME,
    PDF_STRING,
    PDF_ARRAY,
    PDF_DICTIONARY,
    PDF_WORD, /* a keyword or an operator; its text lasts until the parser goes on */
    PDF_CLOSE,
    PDF_END
} pdf_kind;

typedef struct pdf_value {
    pdf_kind kind;
    uint32_t count; /* of a string's bytes, an array's items or a dictionary's pairs */
    union {
        int64_t number;
        const char *text; /* ends in a zero */
        const struct pdf_value
            *items; /* a dictionary has keys and values in turn, in the order of the keys */
    };
} pdf_value;

extern const pdf_value PDF_NOTHING;

/* Holds values until it is cleared. Starts zeroed. */
typedef struct pdf_arena {
    struct pdf_chunk *latest;
    size_t size;
} pdf_arena;

/* Start it zeroed but for `why`. One serves a whole file. */
typedef struct pdf_parser {
    failure *why;
    bool has_stopped; /* at a limit or for lack of memory; all that follows is PDF_END */
    size_t held;      /* by its arenas */
    byte_buffer text;
    byte_buffer stack; /* the items of unfinished arrays and dictionaries */
} pdf_parser;

pdf_value parse_pdf_value(pdf_parser *parser, input_file *input, pdf_arena *arena);

/* The pairs between BI and ID. */
pdf_value parse_inline_dictionary(pdf_parser *parser, input_file *input, pdf_arena *arena);

/* The next number or word, past all else. For what lies between objects, where a bracket opens nothing. */
pdf_value parse_pdf_word(pdf_parser *parser, input_file *input);

void clear_pdf_arena(pdf_parser *parser, pdf_arena *arena);
void free_pdf_parser(pdf_parser *parser);

/* Stops it unless `is_sound`; the caller has then set the cause. Returns whether it goes on. */
static inline bool keep_parsing(pdf_parser *parser, bool is_sound)
{
    parser->has_stopped |= !is_sound;
    return !parser->has_stopped;
}

/* PDF_NOTHING if it is no dictionary, or lacks the key. A reference is not followed. */
const pdf_value *pdf_entry(const pdf_value *dictionary, const char *key);

bool is_pdf_name(const pdf_value *value, const char *name);
bool is_pdf_word(const pdf_value *value, const char *word);
bool is_pdf_space(int32_t byte);

/* 0 unless it is a number. */
pdf_real real_of(const pdf_value *value);
pdf_real capped_real(int64_t real);

#endif
