/* bitquilt info: tells a .bq file, a dictionary and a store apart, and has each described. */
#include <inttypes.h>
#include <stdlib.h>
#include <unistd.h>

#include "tools/command/commands.h"
#include "tools/command/info/report.h"
#include "tools/command/info/store_info.h"
#include "tools/command/shared/coding/settings.h"
#include "tools/command/shared/files/identity.h"
#include "tools/imageio/streams/output.h"
#include "tools/imageio/streams/paths.h"

typedef struct info_settings {
    coding_settings common;
    const char *map;
    const char *crop_text;
    uint64_t page; /* 0 for all */
    bool json;
    bool dictionaries;

    const report_style *style;
    rectangle crop;
} info_settings;

static bool write_map(const info_settings *settings, bq_decoder *decoder, input_file *input, failure *why)
{
    const output_options options = {.force = settings->common.force, .mode = input_mode(input)};
    coded_reader reader;
    uint8_t *png = NULL;
    size_t size = 0;
    failure cause;
    const bool done = coded_reader_open(&reader, decoder, input, (damage_handler){NULL, NULL}, why) &&
                      coded_reader_seek_page(&reader, settings->page != 0 ? settings->page : 1, why) &&
                      draw_map(&reader, settings->crop, &png, &size, why) &&
                      (output_save(settings->map, &options, png, size, &cause) ||
                       FAIL(why, "the map, %s: %s", output_name(settings->map), cause.text));
    free(png);
    return done;
}

static bool describe_dictionary(const info_settings *settings, const char *path, input_file *input,
                                failure *why)
{
    bq_dictionary *dictionary = NULL;
    input_seek(input, 0);
    const bq_status status = read_dictionary(input, settings->common.max_dictionary_size, &dictionary, why);
    if (status == BQ_ERROR_NOT_BITQUILT) {
        return FAIL(why, "not a .bq file, a dictionary or a store");
    }
    if (status == BQ_OK) {
        settings->style->dictionary(path, bq_dictionary_describe(dictionary));
    }
    bq_dictionary_close(dictionary);
    return status == BQ_OK;
}

static bool describe_file(const info_settings *settings, const char *path, input_file *input, failure *why)
{
    bq_decoder *decoder = create_decoder(&settings->common, 1);
    file_survey survey = {0};
    bool done = (decoder != NULL || FAIL_MEMORY(why, "a decoder")) && input_make_seekable(input, why) &&
                survey_file(decoder, input, settings->page, &survey, why) &&
                (settings->map == NULL || write_map(settings, decoder, input, why));
    if (done && (settings->map == NULL || !is_standard_stream(settings->map))) {
        settings->style->image(path, &survey);
    } else if (survey.status == BQ_ERROR_NOT_BITQUILT && settings->map == NULL) {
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

static bool describe_path(const info_settings *settings, const char *path)
{
    if (settings->map == NULL && !is_standard_stream(path) && is_folder(path)) {
        return print_store_info(path, settings->json) == EXIT_DONE;
    }
    if (settings->map == NULL && access(path, F_OK) != 0 && shipped_dictionary_named(path) != NULL) {
        settings->style->dictionary(path, bq_dictionary_describe(shipped_dictionary_named(path)));
        return true;
    }
    failure why;
    input_file *input = input_open(path, &why);
    const bool done = input != NULL && describe_file(settings, path, input, &why);
    if (!done) {
        report_error("%s: %s", input_name(path), why.text);
    }
    input_close(input);
    return done;
}

static bool map_spares_inputs(const info_settings *settings, const char *path)
{
    const char *dictionary = settings->common.dictionary_name;
    if (would_overwrite(settings->map, path) ||
        (dictionary != NULL && would_overwrite(settings->map, dictionary))) {
        report_error("%s: " SAME_FILE_COMPLAINT, output_name(settings->map));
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
    if ((settings.map != NULL && !map_spares_inputs(&settings, files.items[0])) ||
        !load_dictionary(&settings.common)) {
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
    {0, "map", OPTION_TEXT, FIELD(map), "OUT.png", "draw how the first page, or --page, was coded", 0, 0},
    {0, "crop", OPTION_TEXT, FIELD(crop_text), "WxH+X+Y", "draw only this rectangle", 0, 0},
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
                   "of the bits that each coding takes. It lists any damage, and then exits with 1.\n",
    .examples = "  bitquilt info page.bq\n"
                "  bitquilt info --json scans.bqd\n"
                "  bitquilt info page.bq --map quadtree.png\n"
                "  bitquilt info --dicts\n",
    .options = OPTIONS,
    .run = run,
};
