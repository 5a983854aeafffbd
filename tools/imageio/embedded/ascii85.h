/* PDF's ASCII85, up to its last digit. docs/format/exact.md defines what the encoder writes, which must never
 * change. */
#ifndef BITQUILT_TOOLS_ASCII85_H
#define BITQUILT_TOOLS_ASCII85_H

#include "tools/imageio/embedded/choices.h"

typedef enum line_break {
    BREAK_LF = 0,
    BREAK_CR = 1,
    BREAK_CRLF = 2,
    BREAK_SPACE = 3,
    LINE_BREAKS
} line_break;

typedef struct ascii85_rules {
    uint32_t line_length;
    line_break between_lines;
    bool has_z; /* for four zeros */
} ascii85_rules;

/* Adds the bytes to `out`, narrows *text to end at its last digit, and gives the rules that it seems to
 * follow. False if it is no ASCII85. */
bool decode_ascii85(byte_reader *text, byte_buffer *out, ascii85_rules *rules);

/* Traces `original` if the choices are being noted. */
void encode_ascii85(byte_reader bytes, ascii85_rules rules, choices *made, byte_reader original,
                    byte_buffer *out);

#endif
