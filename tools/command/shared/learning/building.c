/* Builds a dictionary file from a store. */
#include "tools/command/shared/learning/building.h"

#include <inttypes.h>
#include <string.h>

#include "tools/command/shared/cli/numbers.h"
#include "tools/command/shared/cli/progress.h"
#include "tools/command/shared/cluster/cluster.h"
#include "tools/command/shared/coding/settings.h"
#include "tools/command/shared/files/identity.h"
#include "tools/imageio/streams/output.h"
#include "tools/imageio/streams/paths.h"

bool is_patch_size(uint64_t size)
{
    return size == 2 || size == 4 || size == 8 || size == 16;
}

exit_status parse_max_size(const command *self, const char *text, uint64_t *size)
{
    if (text != NULL && !parse_size(text, size)) {
        return usage_error(self, "--max-size takes a size such as 4096, 64K or 8M, not '%s'", text);
    }
    if (text != NULL && *size < bql_smallest_dictionary()) {
        return usage_error(self, "--max-size %s is too small to be useful: the minimum is %" PRIu64 " bytes",
                           text, bql_smallest_dictionary());
    }
    return EXIT_DONE;
}

exit_status check_build_arguments(const command *self, build_settings *settings)
{
    if (settings->output == NULL) {
        return usage_error(self, "name the dictionary to write with -o");
    }
    if (settings->largest_patch != 0 && !is_patch_size(settings->largest_patch)) {
        return usage_error(self, "--largest-patch is 2, 4, 8 or 16");
    }
    if (settings->base != NULL && is_standard_stream(settings->base)) {
        return usage_error(self, "--base takes a name or a file, not standard input");
    }
    return parse_max_size(self, settings->max_size_text, &settings->max_size);
}

static output_options options_for(const build_settings *settings)
{
    return (output_options){.force = settings->force, .sync = true};
}

static bool has_only_labels(const bq_dictionary_info *info)
{
    return info->has_labels && info->entries[BQ_CODING_PATCH_2] == 0;
}

bool load_any_base(const char *name, bql_build_options *options, bq_dictionary **opened)
{
    options->no_base = name != NULL && strcmp(name, "none") == 0;
    coding_settings loading = DEFAULT_CODING_SETTINGS;
    loading.dictionary_name = options->no_base ? NULL : name;
    const bool is_loaded = load_dictionary(&loading);
    options->base = loading.dictionary;
    *opened = loading.opened_dictionary;
    return is_loaded;
}

bool load_base(const char *name, bql_build_options *options, bq_dictionary **opened)
{
    if (!load_any_base(name, options, opened)) {
        return false;
    }
    const bq_dictionary_info *const info =
        options->base != NULL ? bq_dictionary_describe(options->base) : NULL;
    if (info != NULL && has_only_labels(info)) {
        report_error(
            "%s: a dictionary for label maps and stacks cannot be the base, except of train --labels", name);
        bq_dictionary_close(*opened);
        options->base = *opened = NULL;
        return false;
    }
    return true;
}

void show_build_progress(void *user, const char *stage, uint64_t done, uint64_t total)
{
    build_progress *const shown = user;
    if (shown->stage == NULL || strcmp(stage, shown->stage) != 0 || done < shown->done) {
        progress_end();
        progress_begin(stage, total, "steps");
        *shown = (build_progress){stage, 0};
    }
    progress_advance(done - shown->done);
    shown->done = done;
}

bool check_dictionary_output(const build_settings *settings, const bql_cluster *cluster)
{
    const output_options options = options_for(settings);
    failure why;
    /* By name, since the file may be any part's, or one that the count has yet to make. */
    const bool spares_stores = strcmp(base_name(settings->output), STORE_DATA_FILE) != 0 ||
                               FAIL(&why, "that name is a store's data file, which is never overwritten");
    if (is_first_rank(cluster) && !(spares_stores && output_check(settings->output, &options, &why))) {
        report_error("%s: %s", output_name(settings->output), why.text);
        return false;
    }
    bq_dictionary *base = NULL;
    const bool has_base =
        !is_first_rank(cluster) || load_base(settings->base, &(bql_build_options){0}, &base);
    bq_dictionary_close(base);
    return has_base;
}

bool output_spares(const build_settings *settings, const char *input)
{
    if (settings->force && input != NULL && would_overwrite(settings->output, input)) {
        report_error("%s: " SAME_FILE_COMPLAINT, output_name(settings->output));
        return false;
    }
    return true;
}

bool save_dictionary(const build_settings *settings, const uint8_t *data, size_t size)
{
    const output_options options = options_for(settings);
    const char *const name = output_name(settings->output);
    bq_dictionary *dictionary = NULL;
    const bq_status status = bq_dictionary_open(data, size, size, &dictionary);
    failure why;
    const bool done = status == BQ_OK ? output_save(settings->output, &options, data, size, &why)
                                      : FAIL(&why, "cannot check the dictionary: %s", bq_status_text(status));
    const bq_dictionary_info *const info = done ? bq_dictionary_describe(dictionary) : NULL;
    if (done && has_only_labels(info)) {
        report_result("%s: %s, ID %08" PRIx32 ", for label maps and stacks", name, format_size(size).text,
                      info->id);
    } else if (done) {
        report_result(
            "%s: %s, ID %08" PRIx32 ", with %" PRIu32 " entries at 16x16, %" PRIu32 " at 8x8, %" PRIu32
            " at 4x4 and %" PRIu32 " at 2x2; %" PRIu32 " shape%s, and %s network",
            name, format_size(size).text, info->id, info->entries[3], info->entries[2], info->entries[1],
            info->entries[0], info->shapes, plural(info->shapes), info->has_network ? "a" : "no");
    } else {
        report_error("%s: %s", name, why.text);
    }
    bq_dictionary_close(dictionary);
    return done;
}

bool build_dictionary(const named_store *store, const build_settings *settings, const bql_cluster *cluster,
                      built_dictionary *built)
{
    char data_file[PATH_MAX + sizeof STORE_DATA_FILE];
    snprintf(data_file, sizeof data_file, "%s/" STORE_DATA_FILE, store->name);
    bql_build_options options = BQL_BUILD_OPTIONS_INIT;
    bq_dictionary *base = NULL;
    if (!output_spares(settings, data_file) ||
        (is_first_rank(cluster) && !load_base(settings->base, &options, &base))) {
        return false;
    }
    if (!settings->no_shapes) {
        warn_of_unsampled_images(store, cluster);
    }
    build_progress shown = {NULL, 0};
    options.progress = show_build_progress;
    options.user = &shown;
    options.no_shapes = settings->no_shapes;
    options.max_size = settings->max_size;
    options.min_count = settings->min_count;
    options.largest_patch = (uint32_t)settings->largest_patch;
    options.threads = resolve_threads(settings->threads);
    options.serial_network = settings->serial_network;
    bql_error error;
    const bq_status status =
        cluster != NULL
            ? bql_cluster_build(cluster, store->store, &options, &built->data, &built->size, &error)
            : bql_build(store->store, &options, &built->data, &built->size, &error);
    progress_end();
    bq_dictionary_close(base);
    return check_store(store, status, &error);
}

bool build_dictionary_file(const named_store *store, const build_settings *settings,
                           const bql_cluster *cluster)
{
    built_dictionary built = {NULL, 0};
    const bool done = build_dictionary(store, settings, cluster, &built) &&
                      (!is_first_rank(cluster) || save_dictionary(settings, built.data, built.size));
    bq_free(built.data);
    return done;
}
