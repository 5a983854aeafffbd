/* A table of numbers and text, and how it is written as CSV and as HTML. */
#include "tools/command/study/report/table.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "tools/command/shared/cli/json.h"
#include "tools/imageio/streams/memory.h"

void add_row(table *to, const table_row *row)
{
    table_row *const rows = reallocate(to->rows, to->count + 1, sizeof *rows, &to->shortage);
    if (rows == NULL) {
        to->incomplete = true;
        return;
    }
    to->rows = rows;
    for (size_t i = 0; i < MAX_COLUMNS; i++) {
        const char *const text = row->cells[i].text;
        rows[to->count].cells[i] =
            (cell){row->cells[i].number, text != NULL ? copy_text(text, &to->shortage) : NULL};
        to->incomplete |= text != NULL && rows[to->count].cells[i].text == NULL;
    }
    to->count++;
}

void free_table(table *rows)
{
    for (size_t i = 0; i < rows->count * MAX_COLUMNS; i++) {
        free((void *)rows->rows[i / MAX_COLUMNS].cells[i % MAX_COLUMNS].text);
    }
    free(rows->rows);
    *rows = (table){0};
}

/* Prints the first character, or its first byte as \xNN if it is not UTF-8; returns what follows. */
static const char *print_character(FILE *stream, const char *text)
{
    const size_t length = utf8_character_length(text);
    if (length == 0) {
        fprintf(stream, "\\x%02x", (uint8_t)*text);
        return text + 1;
    }
    fwrite(text, 1, length, stream);
    return text + length;
}

/* Spreadsheets run what starts like a formula, quoted or not, unless an apostrophe comes first. */
static void print_csv_text(FILE *stream, const char *text)
{
    const char first = text[strspn(text, " ")];
    fputs(first != '\0' && strchr("=+-@\t\r\n", first) != NULL ? "\"'" : "\"", stream);
    while (*text != '\0') {
        if (*text == '"') {
            putc('"', stream);
        }
        text = print_character(stream, text);
    }
    putc('"', stream);
}

void print_csv(FILE *stream, const column *columns, const table *rows)
{
    for (size_t i = 0; columns[i].name != NULL; i++) {
        fprintf(stream, "%s%c", columns[i].name, columns[i + 1].name != NULL ? ',' : '\n');
    }
    for (size_t row = 0; row < rows->count; row++) {
        for (size_t i = 0; columns[i].name != NULL; i++) {
            const cell *const value = &rows->rows[row].cells[i];
            if (value->text != NULL) {
                print_csv_text(stream, value->text);
            } else if (isinf(value->number)) {
                fputs("inf", stream);
            } else if (!isnan(value->number)) {
                fprintf(stream, "%.*f", columns[i].decimals, value->number);
            }
            putc(columns[i + 1].name != NULL ? ',' : '\n', stream);
        }
    }
}

void print_html_text(FILE *stream, const char *text)
{
    static const char MARKUP[] = "&<>\"'";
    static const char *const ENTITIES[] = {"&amp;", "&lt;", "&gt;", "&quot;", "&#39;"};
    while (*text != '\0') {
        const char *const markup = strchr(MARKUP, *text);
        if (markup != NULL) {
            fputs(ENTITIES[markup - MARKUP], stream);
            text++;
        } else if ((uint8_t)*text < ' ' || *text == 0x7f) {
            fprintf(stream, "\\x%02x", (uint8_t)*text++);
        } else {
            text = print_character(stream, text);
        }
    }
}

static void print_grouped(FILE *stream, double number, uint8_t decimals)
{
    char digits[64];
    snprintf(digits, sizeof digits, "%.*f", decimals, number);
    const size_t whole = strcspn(digits, ".");
    for (size_t i = 0; digits[i] != '\0'; i++) {
        fprintf(stream, "%s%c", i > 0 && i < whole && (whole - i) % 3 == 0 ? "," : "", digits[i]);
    }
}

void print_html_cell(FILE *stream, const column *under, const cell *value)
{
    fputs(value->text != NULL ? "<td class=\"text\">" : "<td>", stream);
    if (value->text != NULL) {
        print_html_text(stream, value->text);
    } else if (isinf(value->number)) {
        fputs("never", stream);
    } else if (!isnan(value->number)) {
        print_grouped(stream, value->number, under->decimals);
    }
    fputs("</td>", stream);
}

void print_html_table(FILE *stream, const column *columns, const table *rows)
{
    fputs("<div class=\"table\"><table>\n<tr>", stream);
    for (size_t i = 0; columns[i].name != NULL; i++) {
        const bool is_text = rows->count != 0 && rows->rows[0].cells[i].text != NULL;
        fprintf(stream, "<th%s>%s</th>", is_text ? " class=\"text\"" : "", columns[i].heading);
    }
    for (size_t row = 0; row < rows->count; row++) {
        fputs("</tr>\n<tr>", stream);
        for (size_t i = 0; columns[i].name != NULL; i++) {
            print_html_cell(stream, &columns[i], &rows->rows[row].cells[i]);
        }
    }
    fputs("</tr>\n</table></div>\n", stream);
}
