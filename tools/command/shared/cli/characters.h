/* Splits users' text, which is any bytes, into characters, and tells which are safe to show. */
#ifndef BITQUILT_TOOLS_CHARACTERS_H
#define BITQUILT_TOOLS_CHARACTERS_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

typedef struct character {
    uint32_t code; /* U+FFFD for a byte that is not valid UTF-8 */
    size_t length; /* in bytes; 1 for such a byte */
    bool is_valid;
    bool is_harmless; /* valid, and can neither drive a terminal nor break or reorder a line */
} character;

/* `size` is at least 1. Reads no further than that, nor past a zero byte. */
character first_character(const char *text, size_t size);

#endif
