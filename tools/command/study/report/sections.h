/* The report's outline: a section for each table, with its columns, its words and its plots. */
#ifndef BITQUILT_TOOLS_STUDY_SECTIONS_H
#define BITQUILT_TOOLS_STUDY_SECTIONS_H

#include "tools/command/study/findings.h"

typedef enum plot_kind {
    PLOT_SIZES,       /* a curve of bits a pixel for each method, and a line for each baseline */
    PLOT_KNEES,       /* the same, with the knees marked */
    PLOT_GAINS,       /* each level's change from the shipped dictionary, too small to read off the others */
    PLOT_SPEEDS,      /* a curve for each method, and a line for the shipped dictionary */
    PLOT_PATCH_SIZES, /* a curve for each patch size in column 0 */
    PLOT_SHARES       /* for the rows of 16x16, a stacked bar of the columns from `y` on */
} plot_kind;

typedef struct plot {
    const char *file; /* NULL: no plot */
    plot_kind kind;
    uint8_t x; /* a column */
    uint8_t y; /* a column, for the last two kinds */
    const char *y_label;
    const char *settings; /* for gnuplot */
} plot;

enum { MAX_PLOTS = 3, NO_COLUMN = MAX_COLUMNS };

typedef struct section {
    const char *file;
    const char *heading;
    const char *text; /* HTML */
    bool folded;      /* the table is long, and opens on a click */
    column columns[MAX_COLUMNS + 1];
    plot plots[MAX_PLOTS];
} section;

extern const section SECTIONS[TABLE_COUNT];

/* The index of a table's column, or NO_COLUMN. */
size_t find_quantity(table_name name, quantity what, studied_method method);

#endif
