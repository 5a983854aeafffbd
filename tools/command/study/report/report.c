/* Writes a study's folder. The page comes last, so a folder that has one is complete. */
#include "tools/command/study/report/report.h"

#include <inttypes.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "bitquilt.h"
#include "tools/command/shared/cli/messages.h"
#include "tools/command/study/report/gallery.h"
#include "tools/command/study/report/plot.h"
#include "tools/command/study/report/results.h"
#include "tools/imageio/streams/output.h"
#include "tools/imageio/streams/paths.h"

static const char GALLERY_FILE[] = "frequent-patches.svg";

static const char PAGE_START[] =
    "<!DOCTYPE html>\n<html lang=\"en\">\n<head>\n<meta charset=\"utf-8\">\n"
    "<meta name=\"viewport\" content=\"width=device-width, initial-scale=1\">\n"
    "<title>bitquilt dictionary study</title>\n<style>\n"
    "body { font: 15px/1.5 sans-serif; color: #222; background: #fff; max-width: 72em; margin: 2em auto; "
    "padding: 0 1em }\n"
    "h2 { margin-top: 1.8em; border-bottom: 1px solid #ccc }\n"
    "figure { width: 35em; max-width: 100%; margin: 0 }\n"
    "svg { width: 100%; height: auto }\n"
    "code, td.text { white-space: pre-wrap; overflow-wrap: anywhere; unicode-bidi: isolate }\n"
    "section { display: flex; flex-wrap: wrap; gap: 0 1em; align-items: center }\n"
    "details { width: 100% }\n"
    ".table { overflow-x: auto; flex: 1 1 32em }\n"
    ".wide { flex-basis: 100% }\n.wide th, .wide td { padding: .15em .45em; font-size: 13px }\n"
    "th.unit { text-align: center; border: solid #fff; border-width: 0 4px; background: #f0f0f0 }\n"
    ".baseline { color: #555; background: #f6f6f6 }\n"
    "table { border-collapse: collapse; margin: .8em 0; font-size: 14px }\n"
    "th, td { padding: .15em .7em; text-align: right; border-bottom: 1px solid #e4e4e4 }\n"
    "th { vertical-align: bottom }\n.text { text-align: left }\n"
    ".advice, .warning { padding: .6em 1em; border-left: 4px solid #0072b2; background: #eef5fa }\n"
    ".warning { border-color: #d55e00; background: #fdf1e8 }\n"
    "</style>\n</head>\n<body>\n<h1>Dictionary study</h1>\n";

typedef struct report {
    const findings *found;
    const char *folder;
    output_options options;
    bool failed;
    failure plot_failure; /* "" while all plots have been drawn */
} report;

/* A file that is put together in memory. */
typedef struct draft {
    FILE *stream;
    char *text;
    size_t size;
} draft;

/* With NULL text it only checks. */
static void save(report *job, const char *name, const char *text)
{
    if (job->failed) {
        return;
    }
    failure why;
    char *const path = join_path(job->folder, name, &why);
    job->failed =
        path == NULL || !(text == NULL ? output_check(path, &job->options, &why)
                                       : output_save(path, &job->options, text, strlen(text), &why));
    if (job->failed) {
        report_error("%s: %s", path != NULL ? path : name, why.text);
    }
    free(path);
}

static void fail_for_memory(report *job)
{
    report_error("%s: out of memory: cannot allocate the report's text", job->folder);
    job->failed = true;
}

static bool begin_draft(report *job, draft *file)
{
    *file = (draft){0};
    file->stream = open_memstream(&file->text, &file->size);
    if (file->stream == NULL) {
        fail_for_memory(job);
    }
    return file->stream != NULL;
}

static void save_draft(report *job, draft *file, const char *name)
{
    const bool whole = !ferror(file->stream);
    if (fclose(file->stream) != 0 || !whole) {
        fail_for_memory(job);
    }
    save(job, name, file->text);
    free(file->text);
}

bool check_report_folder(const char *folder, bool force)
{
    report job = {.folder = folder, .options = {.force = force}};
    save(&job, REPORT_FILE, NULL);
    save(&job, GALLERY_FILE, NULL);
    for (size_t name = 0; name < TABLE_COUNT; name++) {
        save(&job, SECTIONS[name].file, NULL);
        for (size_t i = 0; i < MAX_PLOTS && SECTIONS[name].plots[i].file != NULL; i++) {
            save(&job, SECTIONS[name].plots[i].file, NULL);
        }
    }
    return !job.failed;
}

static void print_method(FILE *page, const findings *found)
{
    fputs("<p>Made by <code>", page);
    print_html_text(page, found->command_line);
    fputs("</code></p>\n<p>Unless a section says otherwise, the dictionaries start from ", page);
    if (found->base_name != NULL && !found->no_base) {
        fputs("<code>", page);
        print_html_text(page, found->base_name);
        fputs("</code>", page);
    } else {
        fputs(found->no_base ? "nothing" : "the nearest shipped one, as those of <code>train</code> do",
              page);
    }
    fprintf(
        page,
        ".%s Sizes are totals of whole files, one for each page, without metadata. The baselines are the "
        "shipped dictionary that the encoder picks for each page, dashed in each level's colour, and the G4 "
        "TIFF and PNG files that <code>decode</code> writes. The break-even is the number of pages like "
        "these after which a dictionary has saved its own size, against the shipped one at that level.</p>\n",
        found->no_shapes ? " They have no shapes, and the encoder does not look for any." : "");
}

static void print_advice(FILE *page, const findings *found)
{
    fprintf(
        page,
        "<p class=\"advice\">Recommended: <b><code>--max-size %" PRIu64 "K</code></b>. A curve's knee is its "
        "smallest dictionary within %d%% of its best result; this size reaches the knees of levels 1 and 2.",
        found->recommended_size >> 10, KNEE_PERCENT);
    const outcome *const own = &found->recommended;
    for (studied_method level = STUDY_LEVEL_1; level <= STUDY_LEVEL_3 && own->bytes[level] != 0; level++) {
        const double change = 100 * (double)own->bytes[level] / (double)found->baseline.bytes[level] - 100;
        const double pages = result_value(QUANTITY_BREAK_EVEN, level, own, &found->baseline);
        fprintf(page, "<br>\nAt %s the files are %.1f%% %s than with the shipped dictionary, and it ",
                studied_method_name(level), fabs(change), change < 0 ? "smaller" : "larger");
        if (isinf(pages)) {
            fputs("never pays for itself.", page);
        } else {
            fprintf(page, "pays for itself after %.0f page%s.", pages, plural((uint64_t)pages));
        }
    }
    fputs("</p>\n", page);
}

static void print_summary(FILE *page, const findings *found)
{
    const size_t tested = found->tables[TABLE_TEST_IMAGES].count;
    fprintf(page, "<p>bitquilt %s trained on %" PRIu64 " image%s (%.1f megapixels%s) from <code>",
            bq_version(), found->training_images, plural(found->training_images),
            (double)found->training_pixels / 1e6, found->augmented ? ", augmented" : "");
    print_html_text(page, found->training_name);
    fprintf(page, "</code> and tested on %zu image%s from <code>", tested, plural(tested));
    print_html_text(page, found->test_name);
    fputs("</code>.</p>\n", page);
    print_advice(page, found);
    if (found->overlapping_images != 0) {
        fprintf(page,
                "<p class=\"warning\">Warning: the training images include %" PRIu64
                " of the test images, so these "
                "sizes are too good, above all for large dictionaries. The last table names them.</p>\n",
                found->overlapping_images);
    }
    print_method(page, found);
}

static void add_plot(report *job, FILE *page, table_name name, const plot *design)
{
    char *const svg = draw_plot(job->found, name, design, &job->plot_failure);
    if (svg != NULL) {
        save(job, design->file, svg);
        fprintf(page, "<figure>%s</figure>\n", strstr(svg, "<svg"));
    } else {
        fputs("<p><i>No plot: ", page);
        print_html_text(page, job->plot_failure.text);
        fputs(".</i></p>\n", page);
    }
    free(svg);
}

static void add_section(report *job, FILE *page, table_name name)
{
    const section *const outline = &SECTIONS[name];
    const table *const rows = &job->found->tables[name];
    draft file;
    if (rows->incomplete) {
        report_error("%s: %s", job->folder, rows->shortage.text);
        job->failed = true;
    } else if (begin_draft(job, &file)) {
        print_csv(file.stream, outline->columns, rows);
        save_draft(job, &file, outline->file);
    }
    if (rows->count == 0 && is_result_table(name)) {
        return; /* the options have left this sweep out */
    }
    fprintf(page, "<h2>%s</h2>\n<p>%s Data: <code>%s</code>.</p>\n<section>\n", outline->heading,
            outline->text, outline->file);
    for (size_t i = 0; rows->count != 0 && i < MAX_PLOTS && outline->plots[i].file != NULL; i++) {
        add_plot(job, page, name, &outline->plots[i]);
    }
    if (name == TABLE_FREQUENT && !job->failed && begin_draft(job, &file)) {
        print_gallery(file.stream, rows);
        save_draft(job, &file, GALLERY_FILE);
        print_gallery(page, rows);
    }
    fputs(outline->folded ? "<details><summary>Table</summary>\n" : "", page);
    if (is_result_table(name)) {
        print_result_table(page, job->found, name);
    } else {
        print_html_table(page, outline->columns, rows);
    }
    fputs(outline->folded ? "</details></section>\n" : "</section>\n", page);
}

bool write_report(const findings *found, const char *folder, bool force)
{
    report job = {.found = found, .folder = folder, .options = {.force = force}};
    draft page;
    if (!begin_draft(&job, &page)) {
        return false;
    }
    fputs(PAGE_START, page.stream);
    print_summary(page.stream, found);
    for (table_name name = 0; !job.failed && name < TABLE_COUNT; name++) {
        add_section(&job, page.stream, name);
    }
    fputs("</body>\n</html>\n", page.stream);
    save_draft(&job, &page, REPORT_FILE);
    if (!job.failed && job.plot_failure.text[0] != '\0') {
        report_warning("the report has its tables but lacks plots: %s", job.plot_failure.text);
    }
    return !job.failed;
}
