/* Users' text in JSON. */
#ifndef BITQUILT_TOOLS_JSON_H
#define BITQUILT_TOOLS_JSON_H

#include <stddef.h>
#include <stdio.h>

/* The length of the valid UTF-8 character that starts the string, or 0 if there is none. */
size_t utf8_character_length(const char *text);

/* Prints `size` bytes, zeros too, as a quoted string. A byte that is not valid UTF-8 becomes U+FFFD. Control
 * characters, bidirectional ones too, are escaped, so the string is safe on a terminal and keeps its value.
 */
void print_json_text(FILE *stream, const void *text, size_t size);

/* The same for a string, or null for NULL. */
void print_json_string(FILE *stream, const char *text);

#endif
