/* Users' text in JSON. File names are any bytes, and JSON must be valid UTF-8. */
#include "tools/command/shared/cli/json.h"

#include <inttypes.h>
#include <string.h>

#include "tools/command/shared/cli/characters.h"

size_t utf8_character_length(const char *text)
{
    const character first = first_character(text, SIZE_MAX);
    return first.is_valid && first.code != 0 ? first.length : 0;
}

void print_json_text(FILE *stream, const void *text, size_t size)
{
    const char *bytes = text;
    fputc('"', stream);
    for (size_t done = 0; done < size;) {
        const character next = first_character(bytes + done, size - done);
        if (!next.is_harmless) {
            /* All of these lie below U+10000, so none needs a surrogate pair. */
            fprintf(stream, "\\u%04" PRIx32, next.code);
        } else if (next.code == '"' || next.code == '\\') {
            fprintf(stream, "\\%c", bytes[done]);
        } else {
            fwrite(bytes + done, 1, next.length, stream);
        }
        done += next.length;
    }
    fputc('"', stream);
}

void print_json_string(FILE *stream, const char *text)
{
    if (text == NULL) {
        fputs("null", stream);
    } else {
        print_json_text(stream, text, strlen(text));
    }
}
