/* The tables of sizes: the cells that follow from an outcome, and their layout by unit on the page. */
#ifndef BITQUILT_TOOLS_STUDY_RESULTS_H
#define BITQUILT_TOOLS_STUDY_RESULTS_H

#include "tools/command/study/findings.h"

/* As the CSV files have them: "level 1", "paper" and so on. */
const char *studied_method_name(studied_method method);

/* For headings: "Level 1", "Paper", "G4" and so on. */
const char *studied_method_title(studied_method method);

/* NAN if it was not measured, and INFINITY for a break-even that never comes. */
double result_value(quantity what, studied_method method, const outcome *own, const outcome *baseline);

/* `given` has the cells of the columns that are keys or notes, in their order. */
void add_result_row(findings *found, table_name name, const outcome *own, const outcome *baseline,
                    const table_row *given);

bool is_result_table(table_name name);

/* Columns of one unit stand together. Baselines that are the same for all rows become rows of their own. */
void print_result_table(FILE *page, const findings *found, table_name name);

#endif
