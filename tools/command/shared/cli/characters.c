/* Splits users' text, which is any bytes, into characters, and tells which are safe to show. */
#include "tools/command/shared/cli/characters.h"

/* The joiners U+200C and U+200D are not here: Persian words and emoji need them. */
static bool is_control(uint32_t code)
{
    return code < ' ' || (code >= 0x7f && code <= 0x9f) ||      /* C0, DEL and C1 */
           code == 0x61c || code == 0x200e || code == 0x200f || /* marks of direction */
           code == 0x2028 || code == 0x2029 ||                  /* line and paragraph separators */
           (code >= 0x202a && code <= 0x202e) ||                /* embeddings and overrides */
           (code >= 0x2066 && code <= 0x2069);                  /* isolates */
}

character first_character(const char *text, size_t size)
{
    static const uint32_t SMALLEST_OF_LENGTH[] = {0, 0, 0x80, 0x800, 0x10000};
    static const character INVALID = {.code = 0xfffd, .length = 1};
    const uint8_t *bytes = (const uint8_t *)text;
    if (bytes[0] < 0x80) {
        return (character){bytes[0], 1, true, !is_control(bytes[0])};
    }
    const size_t length = bytes[0] >= 0xf0 ? 4 : bytes[0] >= 0xe0 ? 3 : 2;
    if (bytes[0] < 0xc0 || bytes[0] >= 0xf8 || length > size) {
        return INVALID;
    }
    uint32_t code = bytes[0] & (0x7fU >> length);
    for (size_t i = 1; i < length; i++) {
        if ((bytes[i] & 0xc0) != 0x80) {
            return INVALID;
        }
        code = code << 6 | (bytes[i] & 0x3fU);
    }
    if (code < SMALLEST_OF_LENGTH[length] || code > 0x10ffff || (code >= 0xd800 && code <= 0xdfff)) {
        return INVALID;
    }
    return (character){code, length, true, !is_control(code)};
}
