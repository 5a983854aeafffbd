/* Builds and writes a dictionary as `build` does, and gets hold of its bytes. */
#include "tools/command/train/read_back.h"

#include <unistd.h>

#include "tools/imageio/streams/descriptors.h"
#include "tools/imageio/streams/input.h"
#include "tools/imageio/streams/output.h"

static bool read_whole(input_file *input, uint8_t **data, size_t *size, failure *why)
{
    const bool done = input != NULL && input_read_all(input, SIZE_MAX / 2, data, size, why);
    input_close(input);
    return done;
}

static bool fail(const build_settings *settings, const failure *why)
{
    report_error("%s: %s", output_name(settings->output), why->text);
    return false;
}

/* A stream cannot be read back, so a scratch file stands in for standard output during the build. */
static bool build_for_stream(const named_store *store, const build_settings *settings,
                             const bql_cluster *cluster, uint8_t **data, size_t *size)
{
    const int scratch = open_scratch_file();
    const int original = dup(STDOUT_FILENO);
    failure why;
    bool done = (scratch >= 0 && original >= 0 && dup2(scratch, STDOUT_FILENO) >= 0) ||
                FAIL_ERRNO(&why, "cannot create a scratch file") || fail(settings, &why);
    if (done) {
        build_settings diverted = *settings;
        diverted.output = "-";
        done = build_dictionary_file(store, &diverted, cluster);
        dup2(original, STDOUT_FILENO);
    }
    done = done && ((read_whole(input_open_descriptor(scratch, &why), data, size, &why) &&
                     output_save(settings->output, &(output_options){0}, *data, *size, &why)) ||
                    fail(settings, &why));
    if (scratch >= 0) {
        close(scratch);
    }
    if (original >= 0) {
        close(original);
    }
    return done;
}

bool build_and_read_back(const named_store *store, const build_settings *settings, const bql_cluster *cluster,
                         uint8_t **data, size_t *size)
{
    if (output_is_stream(settings->output)) {
        return build_for_stream(store, settings, cluster, data, size);
    }
    failure why;
    return build_dictionary_file(store, settings, cluster) &&
           (read_whole(input_open(settings->output, &why), data, size, &why) || fail(settings, &why));
}
