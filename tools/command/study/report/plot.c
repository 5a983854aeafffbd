/* Draws the report's plots with gnuplot. A script holds numbers and the outline's own words, never a file
 * name: gnuplot reads it from standard input and draws to standard output. */
#include "tools/command/study/report/plot.h"

#include <errno.h>
#include <fcntl.h>
#include <inttypes.h>
#include <math.h>
#include <spawn.h>
#include <stdlib.h>
#include <string.h>
#include <sys/wait.h>
#include <unistd.h>

#include "tools/command/shared/cli/messages.h"
#include "tools/command/study/report/results.h"
#include "tools/imageio/streams/descriptors.h"
#include "tools/imageio/streams/input.h"

#ifndef __linux__
extern char **environ; /* elsewhere no header declares it */
#endif

enum { MAX_SVG_SIZE = 16 << 20, LARGEST_PATCH = 16 };
enum { CROWDED_RATIO = 30 }; /* a logarithmic axis that spans more has room for only every other label */

/* Okabe and Ito's palette, which colour-blind readers can tell apart. */
static const char *const COLOURS[] = {"0072b2", "d55e00", "009e73", "cc79a7", "e69f00", "56b4e9", "555555"};

typedef struct drawing {
    FILE *script;
    const findings *found;
    table_name name;
    const table *rows;
    const column *columns;
    const plot *design;
} drawing;

/* Text is for the shares' labels only. Gnuplot counts columns from 1. */
static void write_data(const drawing *job)
{
    fputs("$data << END\n", job->script);
    for (size_t row = 0; row < job->rows->count; row++) {
        const cell *const cells = job->rows->rows[row].cells;
        if (job->design->kind == PLOT_SHARES && cells[0].number != (double)LARGEST_PATCH) {
            continue;
        }
        for (size_t i = 0; job->columns[i].name != NULL; i++) {
            if (job->design->kind == PLOT_SHARES && i == job->design->x) {
                fprintf(job->script, "\"%s\\n%s\" ", cells[i].text, cells[i + 1].text);
            } else if (!isfinite(cells[i].number)) {
                fputs("NaN ", job->script);
            } else {
                fprintf(job->script, "%.17g ", cells[i].number);
            }
        }
        putc('\n', job->script);
    }
    fputs("END\n", job->script);
}

static void write_curve_style(const drawing *job, size_t index)
{
    static const uint8_t MARKERS[] = {7, 5, 9, 13};
    fprintf(job->script, " with linespoints lw 2 pt %u ps 0.5 lc rgb '#%s', ", MARKERS[index],
            COLOURS[index]);
}

static quantity plotted_quantity(const drawing *job)
{
    return job->design->kind == PLOT_SPEEDS ? QUANTITY_SPEED : QUANTITY_BITS;
}

/* NO_COLUMN if the plot has no curve for the method. */
static size_t curve_column(const drawing *job, studied_method method)
{
    const size_t index = find_quantity(job->name, plotted_quantity(job), method);
    const bool is_drawn = index != NO_COLUMN && !isnan(job->rows->rows[0].cells[index].number) &&
                          (job->design->kind != PLOT_GAINS || method != STUDY_PAPER);
    return is_drawn ? index : NO_COLUMN;
}

/* NAN if the plot has no line for it. */
static double baseline_of(const drawing *job, studied_method method)
{
    const bool is_drawn =
        method >= STUDY_METHODS || (method != STUDY_PAPER && curve_column(job, method) != NO_COLUMN);
    const outcome *const baseline = &job->found->baseline;
    return is_drawn ? result_value(plotted_quantity(job), method, baseline, baseline) : NAN;
}

/* PNG may take several times level 3's room, so the axis is logarithmic. Gnuplot would widen it to whole
 * decades, and label only those. */
static void write_size_axis(const drawing *job)
{
    double low = INFINITY;
    double high = 0;
    for (studied_method method = 0; method < STUDY_BASELINES; method++) {
        const size_t index = curve_column(job, method);
        for (size_t row = 0; row < job->rows->count; row++) {
            const double value = index != NO_COLUMN ? job->rows->rows[row].cells[index].number : NAN;
            low = fmin(low, fmin(value, baseline_of(job, method)));
            high = fmax(high, fmax(value, baseline_of(job, method)));
        }
    }
    static const uint8_t TENTHS[] = {10, 12, 15, 20, 25, 30, 40, 50, 60, 80};
    fprintf(job->script, "set logscale y\nset yrange [%g:%g]\nset ytics (", low / 1.07, high * 1.07);
    const char *separator = "";
    for (int32_t power = (int32_t)floor(log10(low)) - 1; power <= (int32_t)floor(log10(high)) + 1; power++) {
        for (size_t i = 0; i<sizeof TENTHS; i += high / low> CROWDED_RATIO ? 2 : 1, separator = ", ") {
            fprintf(job->script, "%s%g", separator, TENTHS[i] * pow(10, power - 1));
        }
    }
    fputs(")\n", job->script);
}

static void write_baselines(const drawing *job)
{
    const bool is_gain = job->design->kind == PLOT_GAINS;
    fprintf(job->script, "%s title 'Shipped' with lines dt 2 lc 'black', ", is_gain ? "0" : "NaN");
    for (studied_method method = 0; !is_gain && method < STUDY_BASELINES; method++) {
        const double value = baseline_of(job, method);
        if (isnan(value)) {
            continue;
        }
        if (method < STUDY_METHODS) {
            fprintf(job->script, "%.17g notitle with lines dt 2 lc rgb '#%s', ", value, COLOURS[method]);
        } else {
            fprintf(job->script, "%.17g title '%s' with lines lw 1.5 lc rgb '#%s', ", value,
                    studied_method_title(method), method == STUDY_G4 ? "444444" : "aaaaaa");
        }
    }
}

static void write_methods(const drawing *job)
{
    const plot *const design = job->design;
    /* The numbers of shapes start at 0 and then multiply, which fits no scale. So each gets a place. */
    const bool is_by_row = job->name == TABLE_SHAPES;
    const char *knee_title = "Knee";
    for (studied_method method = 0; method < STUDY_METHODS; method++) {
        const size_t y = curve_column(job, method);
        if (y == NO_COLUMN) {
            continue;
        }
        fprintf(job->script, "$data using %d:", is_by_row ? 0 : design->x + 1);
        if (design->kind == PLOT_GAINS) {
            fprintf(job->script, "(100 * $%zu / %.17g - 100)", y + 1, baseline_of(job, method));
        } else {
            fprintf(job->script, "%zu", y + 1);
        }
        fprintf(job->script, "%s title '%s'", is_by_row ? ":xtic(1)" : "", studied_method_title(method));
        write_curve_style(job, method);
    }
    write_baselines(job);
    for (studied_method method = 0; design->kind == PLOT_KNEES && method < STUDY_METHODS; method++) {
        const size_t row = job->found->knee_rows[method];
        if (curve_column(job, method) != NO_COLUMN) {
            fprintf(
                job->script,
                "$data every ::%zu::%zu using %d:%zu title '%s' with points pt 6 ps 1.2 lw 1.5 lc 'black', ",
                row, row, design->x + 1, curve_column(job, method) + 1, knee_title);
            knee_title = "";
        }
    }
}

static void write_patch_sizes(const drawing *job)
{
    for (uint32_t i = 0, size = 2; size <= LARGEST_PATCH; i++, size *= 2) {
        fprintf(job->script, "$data using %d:($1 == %" PRIu32 " ? $%d : NaN) title '%" PRIu32 "x%" PRIu32 "'",
                job->design->x + 1, size, job->design->y + 1, size, size);
        write_curve_style(job, i);
    }
}

static void write_shares(const drawing *job)
{
    for (size_t i = job->design->y; job->columns[i].name != NULL; i++) {
        const char *const heading = job->columns[i].heading; /* its unit is on the axis */
        fprintf(job->script,
                "$data using %zu:xtic(%d) title '%.*s' with histograms fill solid lc rgb '#%s', ", i + 1,
                job->design->x + 1, (int)(strlen(heading) - strlen(" (%)")), heading,
                COLOURS[i - job->design->y]);
    }
}

static void write_script(const drawing *job)
{
    const plot *const design = job->design;
    fprintf(job->script,
            "set terminal svg size 560,420 dynamic noenhanced font 'sans-serif,13' background 'white'\n"
            "set samples 2\nset border 3\nset tics nomirror\nset grid ytics lt 1 lc rgb '#dddddd'\n"
            "set key above center horizontal Left reverse samplen 2\nset rmargin 4\nset ylabel '%s'\n%s",
            design->y_label, design->settings);
    write_data(job);
    if (design->kind == PLOT_SIZES || design->kind == PLOT_KNEES) {
        write_size_axis(job);
    }
    if (design->kind == PLOT_SHARES) {
        fputs("set style histogram rowstacked\nset boxwidth 0.7\nset bmargin 3.5\nplot ", job->script);
        write_shares(job);
    } else {
        fprintf(job->script, "set xlabel '%s'\nplot ", job->columns[design->x].heading);
        (design->kind == PLOT_PATCH_SIZES ? write_patch_sizes : write_methods)(job);
    }
    putc('\n', job->script);
}

/* -d leaves out the user's ~/.gnuplot. Its warnings, as of an axis with one value, would only puzzle. */
static bool run_gnuplot(int script, int picture, failure *why)
{
    posix_spawn_file_actions_t actions;
    posix_spawn_file_actions_init(&actions);
    posix_spawn_file_actions_adddup2(&actions, script, STDIN_FILENO);
    posix_spawn_file_actions_adddup2(&actions, picture, STDOUT_FILENO);
    if (current_verbosity() != VERBOSITY_VERBOSE) {
        posix_spawn_file_actions_addopen(&actions, STDERR_FILENO, "/dev/null", O_WRONLY, 0);
    }
    char program[] = "gnuplot";
    char defaults[] = "-d";
    pid_t child = 0;
    const int code =
        posix_spawnp(&child, program, &actions, NULL, (char *[]){program, defaults, NULL}, environ);
    posix_spawn_file_actions_destroy(&actions);
    if (code != 0) {
        return code == ENOENT ? FAIL(why, "install gnuplot to get them (Debian: apt install gnuplot-nox)")
                              : FAIL(why, "cannot run gnuplot: %s", strerror(code));
    }
    int status = 0;
    return (waitpid(child, &status, 0) == child && status == 0) || FAIL(why, "gnuplot failed; -v shows why");
}

static char *read_picture(int picture, failure *why)
{
    input_file *const input = input_open_descriptor(picture, why);
    uint8_t *data = NULL;
    size_t size = 0;
    char *text = NULL;
    if (input != NULL && input_read_all(input, MAX_SVG_SIZE, &data, &size, why)) {
        text = size != 0 ? strndup((const char *)data, size) : NULL;
        if (text == NULL || strstr(text, "<svg") == NULL || strstr(text, "</svg>") == NULL) {
            describe_failure(why, "gnuplot drew no SVG");
            free(text);
            text = NULL;
        }
        free(data);
    }
    input_close(input);
    return text;
}

char *draw_plot(const findings *found, table_name name, const plot *design, failure *why)
{
    const int picture = open_scratch_file();
    FILE *const script = tmpfile();
    bool done = picture >= 0 && script != NULL;
    if (done) {
        write_script(&(drawing){script, found, name, &found->tables[name], SECTIONS[name].columns, design});
        done = fflush(script) == 0 && lseek(fileno(script), 0, SEEK_SET) == 0;
    }
    done =
        done ? run_gnuplot(fileno(script), picture, why) : FAIL_ERRNO(why, "cannot write a temporary file");
    char *const svg = done ? read_picture(picture, why) : NULL;
    if (script != NULL) {
        fclose(script);
    }
    if (picture >= 0) {
        close(picture);
    }
    return svg;
}
