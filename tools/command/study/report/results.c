/* The tables of sizes. */
#include "tools/command/study/report/results.h"

#include <math.h>

#include "tools/command/shared/testing/measure.h"
#include "tools/command/study/report/sections.h"

static const char *const UNITS[QUANTITIES] = {
    [QUANTITY_BYTES] = "Size (bytes)",
    [QUANTITY_BITS] = "Size (bits a pixel)",
    [QUANTITY_BREAK_EVEN] = "Break-even (pages)",
    [QUANTITY_SPEED] = "Decoding (Mpixel/s)",
    [QUANTITY_BASELINE_BYTES] = "Shipped dictionary and other formats (bytes)",
};

/* The columns that the page shows, in its order. */
typedef struct layout {
    const column *columns;
    size_t order[MAX_COLUMNS];
    size_t count;
} layout;

const char *studied_method_name(studied_method method)
{
    static const char *const NAMES[STUDY_BASELINES] = {"level 1", "level 2", "level 3", "paper", "G4", "PNG"};
    return NAMES[method];
}

const char *studied_method_title(studied_method method)
{
    static const char *const TITLES[STUDY_BASELINES] = {"Level 1", "Level 2", "Level 3",
                                                        "Paper",   "G4",      "PNG"};
    return TITLES[method];
}

double result_value(quantity what, studied_method method, const outcome *own, const outcome *baseline)
{
    const outcome *const source = what >= QUANTITY_BASELINE_BYTES ? baseline : own;
    const uint64_t bytes = source->bytes[method];
    if (what == QUANTITY_DICTIONARY) {
        return (double)own->dictionary_bytes;
    }
    if (bytes == 0) {
        return NAN;
    }
    switch (what) {
    case QUANTITY_BITS:
    case QUANTITY_BASELINE_BITS:
        return 8 * (double)bytes / (double)source->pixels;
    case QUANTITY_BREAK_EVEN: {
        const uint64_t pages =
            break_even_pages(own->dictionary_bytes, own->pages, bytes, baseline->bytes[method]);
        return pages != 0 ? (double)pages : INFINITY;
    }
    case QUANTITY_SPEED:
        return method < STUDY_METHODS && own->decode_seconds[method] > 0
                   ? (double)own->pixels / 1e6 / own->decode_seconds[method]
                   : NAN;
    default:
        return (double)bytes;
    }
}

void add_result_row(findings *found, table_name name, const outcome *own, const outcome *baseline,
                    const table_row *given)
{
    const column *const columns = SECTIONS[name].columns;
    table_row row = {0};
    for (size_t i = 0, taken = 0; columns[i].name != NULL; i++) {
        const quantity what = columns[i].quantity;
        if (what == QUANTITY_KEY || what == QUANTITY_NOTE) {
            row.cells[i] = given->cells[taken++];
        } else {
            row.cells[i].number = result_value(what, (studied_method)columns[i].method, own, baseline);
        }
    }
    add_row(&found->tables[name], &row);
}

bool is_result_table(table_name name)
{
    return find_quantity(name, QUANTITY_BYTES, STUDY_LEVEL_1) != NO_COLUMN;
}

static layout lay_out(const findings *found, table_name name)
{
    layout shown = {.columns = SECTIONS[name].columns};
    const quantity last = name == TABLE_TEST_IMAGES ? QUANTITY_BASELINE_BYTES : QUANTITY_NOTE;
    for (quantity what = 0; what <= last; what++) {
        for (studied_method method = 0; method < STUDY_BASELINES; method++) {
            for (size_t i = 0; shown.columns[i].name != NULL; i++) {
                if (shown.columns[i].quantity == what && shown.columns[i].method == method &&
                    found->baseline.bytes[method] != 0) {
                    shown.order[shown.count++] = i;
                }
            }
        }
    }
    return shown;
}

static const column *column_at(const layout *shown, size_t place)
{
    return &shown->columns[shown->order[place]];
}

static void print_headings(FILE *page, const layout *shown, const table_row *first)
{
    fputs("<tr>", page);
    for (size_t place = 0, span = 1; place < shown->count; place += span) {
        const column *const start = column_at(shown, place);
        const char *const unit = UNITS[start->quantity];
        for (span = 1; unit != NULL && place + span < shown->count &&
                       column_at(shown, place + span)->quantity == start->quantity;) {
            span++;
        }
        if (unit != NULL) {
            fprintf(page, "<th colspan=\"%zu\" class=\"unit\">%s</th>", span, unit);
        } else {
            fprintf(page, "<th rowspan=\"2\"%s>%s</th>",
                    first->cells[shown->order[place]].text != NULL ? " class=\"text\"" : "", start->heading);
        }
    }
    fputs("</tr>\n<tr>", page);
    for (size_t place = 0; place < shown->count; place++) {
        const column *const under = column_at(shown, place);
        if (UNITS[under->quantity] != NULL) {
            fprintf(page, "<th>%s</th>", studied_method_title((studied_method)under->method));
        }
    }
    fputs("</tr>\n", page);
}

/* `peer` is G4 or PNG, which have one size for all levels, or any other value for the shipped dictionary. */
static void print_baseline(FILE *page, const layout *shown, const outcome *baseline, studied_method peer)
{
    const bool is_peer = peer >= STUDY_METHODS;
    size_t place = 0;
    while (column_at(shown, place)->quantity < QUANTITY_BYTES) {
        place++;
    }
    fprintf(page, "<tr class=\"baseline\"><td colspan=\"%zu\">%s</td>", place,
            is_peer ? studied_method_title(peer) : "Shipped dictionary");
    for (; place < shown->count; place++) {
        const column *const under = column_at(shown, place);
        const quantity what = under->quantity;
        const bool applies =
            what == QUANTITY_BYTES || what == QUANTITY_BITS || (what == QUANTITY_SPEED && !is_peer);
        const studied_method method = is_peer ? peer : (studied_method)under->method;
        print_html_cell(page, under,
                        &(cell){applies ? result_value(what, method, baseline, baseline) : NAN, NULL});
    }
    fputs("</tr>\n", page);
}

void print_result_table(FILE *page, const findings *found, table_name name)
{
    const table *const rows = &found->tables[name];
    const layout shown = lay_out(found, name);
    fputs("<div class=\"table wide\"><table>\n", page);
    print_headings(page, &shown, &rows->rows[0]);
    for (size_t row = 0; row < rows->count; row++) {
        fputs("<tr>", page);
        for (size_t place = 0; place < shown.count; place++) {
            print_html_cell(page, column_at(&shown, place), &rows->rows[row].cells[shown.order[place]]);
        }
        fputs("</tr>\n", page);
    }
    if (name != TABLE_TEST_IMAGES) {
        print_baseline(page, &shown, &found->baseline, STUDY_LEVEL_1);
        print_baseline(page, &shown, &found->baseline, STUDY_G4);
        print_baseline(page, &shown, &found->baseline, STUDY_PNG);
    }
    fputs("</table></div>\n", page);
}
