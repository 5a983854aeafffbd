/* A table of numbers and text, and how it is written as CSV and as HTML. */
#ifndef BITQUILT_TOOLS_STUDY_TABLE_H
#define BITQUILT_TOOLS_STUDY_TABLE_H

#include <stdbool.h>
#include <stdint.h>
#include <stdio.h>

#include "tools/imageio/streams/failure.h"

enum { MAX_COLUMNS = 32 };

typedef struct cell {
    double number;    /* NAN: not measured. INFINITY: never. */
    const char *text; /* NULL for a number */
} cell;

typedef struct table_row {
    cell cells[MAX_COLUMNS];
} table_row;

/* Starts zeroed. */
typedef struct table {
    table_row *rows;
    size_t count;
    bool incomplete;  /* memory ran out */
    failure shortage; /* if so */
} table;

/* What a column holds, in the order of the page. Keys and notes are given; the rest follow from a result. */
typedef enum quantity {
    QUANTITY_KEY,
    QUANTITY_DICTIONARY,
    QUANTITY_BYTES,
    QUANTITY_BITS,
    QUANTITY_BREAK_EVEN,
    QUANTITY_SPEED,
    QUANTITY_NOTE,
    QUANTITY_BASELINE_BYTES,
    QUANTITY_BASELINE_BITS,
    QUANTITIES
} quantity;

/* A list of columns ends in one with no name. */
typedef struct column {
    const char *name;    /* in CSV */
    const char *heading; /* in HTML and in plots; NULL if its method and quantity name it */
    uint8_t decimals;
    uint8_t method; /* a studied_method */
    quantity quantity;
} column;

/* clang-format off */
#define NUMBER(value) {(double)(value), NULL}
#define TEXT(value) {0, (value)}
#define ADD_ROW(to, ...) add_row(to, &(table_row){{__VA_ARGS__}})
/* clang-format on */

/* The texts are copied. */
void add_row(table *to, const table_row *row);

void free_table(table *rows);

void print_csv(FILE *stream, const column *columns, const table *rows);
void print_html_table(FILE *stream, const column *columns, const table *rows);
void print_html_cell(FILE *stream, const column *under, const cell *value);

/* Markup is escaped; a control character, or a byte that is not UTF-8, is shown as \xNN. */
void print_html_text(FILE *stream, const char *text);

#endif
