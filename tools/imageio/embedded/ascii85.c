/* ASCII85: four bytes as five digits from ! to u, and a last group of n bytes as n + 1. */
#include "tools/imageio/embedded/ascii85.h"

#include <string.h>

#include "tools/imageio/streams/byte_order.h"

enum { BASE = 85, GROUP_DIGITS = 5, GROUP_BYTES = 4 };

static const char *const BREAKS[LINE_BREAKS] = {"\n", "\r", "\r\n", " "};

static bool is_blank(uint8_t character)
{
    return character <= ' ';
}

static uint32_t length_of_line(byte_reader text)
{
    uint32_t length = 0;
    while (length < text.left && !is_blank(text.next[length])) {
        length++;
    }
    return length;
}

/* The first line may be short, as it can continue another. */
static ascii85_rules guess_rules(byte_reader text)
{
    ascii85_rules rules = {length_of_line(text), BREAK_LF,
                           text.left > 0 && memchr(text.next, 'z', text.left) != NULL};
    get_bytes(&text, rules.line_length);
    for (line_break kind = BREAK_LF; kind < LINE_BREAKS; kind++) {
        if (text.left >= strlen(BREAKS[kind]) && memcmp(text.next, BREAKS[kind], strlen(BREAKS[kind])) == 0) {
            rules.between_lines = kind;
        }
    }
    get_bytes(&text, strlen(BREAKS[rules.between_lines]));
    const uint32_t second = length_of_line(text);
    rules.line_length = second > rules.line_length ? second : rules.line_length;
    rules.line_length += rules.line_length == 0;
    return rules;
}

static bool put_group(uint64_t value, size_t digits, byte_buffer *out)
{
    for (size_t i = digits; i < GROUP_DIGITS; i++) {
        value = value * BASE + BASE - 1;
    }
    uint8_t bytes[GROUP_BYTES];
    store_number(bytes, GROUP_BYTES, true, value);
    put_bytes(out, bytes, digits - 1);
    return digits > 1 && value <= UINT32_MAX;
}

bool decode_ascii85(byte_reader *text, byte_buffer *out, ascii85_rules *rules)
{
    uint64_t value = 0;
    size_t digits = 0;
    size_t end = 0;
    for (size_t i = 0; i < text->left && text->next[i] != '~'; i++) {
        const uint8_t character = text->next[i];
        if (is_blank(character)) {
            continue;
        }
        end = i + 1;
        if (character == 'z' && digits == 0) {
            digits = GROUP_DIGITS;
        } else if (character < '!' + BASE) {
            value = value * BASE + character - '!';
            digits++;
        } else {
            return false;
        }
        if (digits == GROUP_DIGITS) {
            if (!put_group(value, digits, out)) {
                return false;
            }
            value = digits = 0;
        }
    }
    text->left = end;
    *rules = guess_rules(*text);
    return digits == 0 || put_group(value, digits, out);
}

/* Returns how many digits there are. */
static size_t spell_group(byte_reader group, bool has_z, char digits[GROUP_DIGITS])
{
    uint64_t value = load_number(group.next, group.left, true) << 8 * (GROUP_BYTES - group.left);
    if (has_z && value == 0 && group.left == GROUP_BYTES) {
        digits[0] = 'z';
        return 1;
    }
    for (size_t i = GROUP_DIGITS; i-- > 0; value /= BASE) {
        digits[i] = (char)('!' + value % BASE);
    }
    return group.left + 1;
}

static uint32_t choose_line(ascii85_rules rules, choices *made, byte_reader *original)
{
    const uint32_t length = length_of_line(*original);
    /* The last line just runs out. */
    const bool is_cut_short = length == original->left && length < rules.line_length;
    get_bytes(original, length + strlen(BREAKS[rules.between_lines]));
    return choose(made, rules.line_length, is_cut_short ? rules.line_length : length, UINT32_MAX);
}

void encode_ascii85(byte_reader bytes, ascii85_rules rules, choices *made, byte_reader original,
                    byte_buffer *out)
{
    uint32_t room = choose_line(rules, made, &original);
    while (bytes.left > 0) {
        char digits[GROUP_DIGITS];
        const size_t count = spell_group(
            get_bytes(&bytes, bytes.left < GROUP_BYTES ? bytes.left : GROUP_BYTES), rules.has_z, digits);
        for (size_t i = 0; i < count; i++, room--) {
            for (; room == 0; room = choose_line(rules, made, &original)) {
                put_bytes(out, BREAKS[rules.between_lines], strlen(BREAKS[rules.between_lines]));
            }
            put_byte(out, (uint8_t)digits[i]);
        }
    }
}
