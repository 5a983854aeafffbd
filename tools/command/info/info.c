/* bitquilt info: tells a .bq file, a dictionary and a store apart, and has each described. */
#include <inttypes.h>
#include <stdlib.h>
#include <unistd.h>

#include "tools/command/commands.h"
#include "tools/command/info/label_map.h"
#include "tools/command/info/report.h"
#include "tools/command/info/sheet.h"
#include "tools/command/info/store_info.h"
#include "tools/command/shared/coding/settings.h"
#include "tools/command/shared/files/identity.h"
#include "tools/imageio/streams/output.h"
#include "tools/imageio/streams/paths.h"

#define NO_DICTIONARY_COMPLAINT "not a dictionary; --shapes takes a .bqd file"

typedef struct info_settings {
    coding_settings common;
    const char *map;
    const char *sheet;
    const char *crop_text;
    uint64_t page; /* 0 for all */
    bool json;
    bool dictionaries;

    const report_style *style;
    rectangle crop;
} info_settings;

static bool write_map(const info_settings *settings, const file_survey *survey, bq_decoder *decoder,
                      input_file *input, failure *why)
{
    const uint64_t page = settings->page != 0 ? settings->page : 1;
    const bool has_labels =
        survey->count > 0 && survey->pages[0].number == page && survey->pages[0].labels > 0;
    bq_decoder_set(decoder, BQ_OPTION_STORED_NUMBERS, has_labels);
    const output_options options = {.force = settings->common.force, .mode = input_mode(input)};
    coded_reader reader;
    uint8_t *png = NULL;
    size_t size = 0;
    failure cause;
    const bool done = coded_reader_open(&reader, decoder, input, (damage_handler){NULL, NULL}, why) &&
                      coded_reader_seek_page(&reader, page, why) &&
                      (has_labels ? draw_label_map : draw_map)(&reader, settings->crop, &png, &size, why) &&
                      (output_save(settings->map, &options, png, size, &cause) ||
                       FAIL(why, "the map, %s: %s", output_name(settings->map), cause.text));
    free(png);
    return done;
}

/* The sheet is as private as the dictionary, whose permissions are `mode`. */
static bool write_sheet(const info_settings *settings, const bq_dictionary *dictionary, uint32_t mode,
                        failure *why)
{
    const output_options options = {.force = settings->common.force, .mode = mode};
    uint8_t *png = NULL;
    size_t size = 0;
    failure cause;
    const bool done = draw_sheet(dictionary, &png, &size, why) &&
                      (output_save(settings->sheet, &options, png, size, &cause) ||
                       FAIL(why, "the sheet, %s: %s", output_name(settings->sheet), cause.text));
    free(png);
    return done;
}

static bool show_dictionary(const info_settings *settings, const char *name, const bq_dictionary *dictionary,
                            uint32_t mode, failure *why)
{
    const bool done = settings->sheet == NULL || write_sheet(settings, dictionary, mode, why);
    if (done && (settings->sheet == NULL || !is_standard_stream(settings->sheet))) {
        settings->style->dictionary(name, bq_dictionary_describe(dictionary));
    }
    return done;
}

static bool describe_dictionary(const info_settings *settings, const char *path, input_file *input,
                                failure *why)
{
    bq_dictionary *dictionary = NULL;
    const bq_status status = read_dictionary(input, settings->common.max_dictionary_size, &dictionary, why);
    if (status == BQ_ERROR_NOT_BITQUILT) {
        return FAIL(why, "%s",
                    settings->sheet != NULL ? NO_DICTIONARY_COMPLAINT
                                            : "not a .bq file, a dictionary or a store");
    }
    const bool done = status == BQ_OK && show_dictionary(settings, path, dictionary, input_mode(input), why);
    bq_dictionary_close(dictionary);
    return done;
}

static bool describe_file(const info_settings *settings, const char *path, input_file *input, failure *why)
{
    bq_decoder *decoder = create_decoder(&settings->common, 1);
    file_survey survey = {0};
    bool done = (decoder != NULL || FAIL_MEMORY(why, "a decoder")) && input_make_seekable(input, why) &&
                survey_file(decoder, input, settings->page, &survey, why) &&
                (settings->map == NULL || write_map(settings, &survey, decoder, input, why));
    if (done && (settings->map == NULL || !is_standard_stream(settings->map))) {
        settings->style->image(path, &survey);
    } else if (survey.status == BQ_ERROR_NOT_BITQUILT && settings->map == NULL) {
        input_seek(input, 0);
        done = describe_dictionary(settings, path, input, why);
    }
    if (done && survey.damage_count > 0) {
        const uint64_t others = survey.damage_count - 1 + survey.unlisted_damage;
        done = FAIL(why, others > 0 ? "%s, and in %" PRIu64 " more place%s" : "%s",
                    survey.damage[0].line.text, others, plural(others));
    }
    free_survey(&survey);
    bq_decoder_destroy(decoder);
    return done;
}

static bool describe_input(const info_settings *settings, const char *path, failure *why)
{
    if (settings->map == NULL && access(path, F_OK) != 0 && shipped_dictionary_named(path) != NULL) {
        return show_dictionary(settings, path, shipped_dictionary_named(path), 0, why);
    }
    input_file *input = input_open(path, why);
    const bool done =
        input != NULL && (settings->sheet != NULL ? describe_dictionary(settings, path, input, why)
                                                  : describe_file(settings, path, input, why));
    input_close(input);
    return done;
}

static bool describe_path(const info_settings *settings, const char *path)
{
    const bool is_store = settings->map == NULL && !is_standard_stream(path) && is_folder(path);
    if (is_store && settings->sheet == NULL) {
        return print_store_info(path, settings->json) == EXIT_DONE;
    }
    failure why;
    const bool done = is_store ? FAIL(&why, NO_DICTIONARY_COMPLAINT) : describe_input(settings, path, &why);
    if (!done) {
        report_error("%s: %s", input_name(path), why.text);
    }
    return done;
}

static bool picture_spares_inputs(const info_settings *settings, const char *path)
{
    const char *picture = settings->map != NULL ? settings->map : settings->sheet;
    const char *dictionary = settings->common.dictionary_name;
    if (picture != NULL &&
        (would_overwrite(picture, path) || (dictionary != NULL && would_overwrite(picture, dictionary)))) {
        report_error("%s: " SAME_FILE_COMPLAINT, output_name(picture));
        return false;
    }
    return true;
}

static exit_status run(const command *self, int argc, char **argv)
{
    info_settings settings = {.common = DEFAULT_CODING_SETTINGS};
    const operands files = parse_arguments(self, argc, argv, &settings);
    settings.style = settings.json ? &JSON_REPORT : &TEXT_REPORT;
    if (settings.dictionaries != (files.count == 0)) {
        return usage_error(self, settings.dictionaries ? "--dicts takes no file" : "no file is given");
    }
    if (settings.sheet != NULL && (settings.map != NULL || files.count != 1)) {
        return usage_error(self, settings.map != NULL ? "give --map or --shapes, not both"
                                                      : "--shapes takes one dictionary");
    }
    if (settings.map != NULL ? files.count != 1 : settings.crop_text != NULL) {
        return usage_error(self,
                           settings.map != NULL ? "--map takes one .bq file" : "--crop goes with --map");
    }
    if (settings.crop_text != NULL && !parse_rectangle(settings.crop_text, &settings.crop)) {
        return usage_error(self, CROP_COMPLAINT, settings.crop_text);
    }
    if (settings.dictionaries) {
        settings.style->shipped_dictionaries();
        return EXIT_DONE;
    }
    if (!picture_spares_inputs(&settings, files.items[0]) || !load_dictionary(&settings.common)) {
        return EXIT_FAILED;
    }
    exit_status status = EXIT_DONE;
    for (size_t i = 0; i < files.count && !ferror(stdout); i++) {
        status = describe_path(&settings, files.items[i]) ? status : EXIT_FAILED;
    }
    unload_dictionary(&settings.common);
    return status;
}

#define FIELD(name) offsetof(info_settings, name)

static const option OPTIONS[] = {
    {0, "json", OPTION_FLAG, FIELD(json), NULL, "print one line of JSON for each file", 0, 0},
    {0, "dicts", OPTION_FLAG, FIELD(dictionaries), NULL, "list the shipped dictionaries", 0, 0},
    DICTIONARY_OPTION("the .bqd file that the file was coded with"),
    {0, "page", OPTION_NUMBER, FIELD(page), "N", "only this page, counted from 1", 1, UINT32_MAX},
    {0, "map", OPTION_TEXT, FIELD(map), "OUT.png",
     "draw how the first page, or --page, was coded;\nof a label map or a slice, draw its labels", 0, 0},
    {0, "crop", OPTION_TEXT, FIELD(crop_text), "WxH+X+Y", "draw only this rectangle", 0, 0},
    {0, "shapes", OPTION_TEXT, FIELD(sheet), "OUT.png", "draw a dictionary's shapes", 0, 0},
    FORCE_OPTION(coding_settings, force),
    CODING_LIMIT_OPTIONS,
    END_OF_OPTIONS,
};

const command INFO_COMMAND = {
    .name = "info",
    .summary = "describe a .bq file, a dictionary or a store",
    .usage = "[OPTIONS] FILE... | --dicts",
    .description = "Describes a .bq file, a .bqd file, a shipped dictionary or a store. For each page\n"
                   "it gives the method, the dictionary, the metadata, and the share of the area and\n"
                   "of the bits that each coding takes. On print it also counts the marks, by what\n"
                   "guided them, and on label maps and stacks the labels. A stack's slices are listed\n"
                   "together, unless you give -v. It lists any damage, and then exits with 1.\n",
    .examples = "  bitquilt info page.bq\n"
                "  bitquilt info --json scans.bqd\n"
                "  bitquilt info page.bq --map quadtree.png\n"
                "  bitquilt info volume.bq --page 40 --map labels.png\n"
                "  bitquilt info scans.bqd --shapes letters.png\n"
                "  bitquilt info --dicts\n",
    .options = OPTIONS,
    .run = run,
};
