/* The command that made a study, for its report. */
#include "tools/command/study/command_line.h"

#include <stdbool.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

static void print_word(FILE *line, const char *word)
{
    static const char PLAIN[] = "abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ0123456789+,-./:=@_";
    if (word[0] != '\0' && word[strspn(word, PLAIN)] == '\0') {
        fputs(word, line);
        return;
    }
    putc('\'', line);
    for (; *word != '\0'; word++) {
        if (*word == '\'') {
            fputs("'\\''", line);
        } else {
            putc(*word, line);
        }
    }
    putc('\'', line);
}

char *quote_command_line(int argc, char *const *argv)
{
    char *text = NULL;
    size_t size = 0;
    FILE *const line = open_memstream(&text, &size);
    if (line == NULL) {
        return NULL;
    }
    fputs("bitquilt study", line);
    for (int i = 0; i < argc; i++) {
        putc(' ', line);
        print_word(line, argv[i]);
    }
    const bool whole = !ferror(line);
    if (fclose(line) != 0 || !whole) {
        free(text);
        return NULL;
    }
    return text;
}
