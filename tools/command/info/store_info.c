/* What `bitquilt info` says of a store. A cluster's store is described by the parts that this machine has. */
#include "tools/command/info/store_info.h"

#include <inttypes.h>

#include "tools/command/shared/cli/json.h"
#include "tools/command/shared/cli/messages.h"
#include "tools/command/shared/cli/numbers.h"
#include "tools/command/shared/learning/stores.h"

static void print_json(const char *path, const bql_store_info *info, size_t parts_here)
{
    fputs("{\"file\": ", stdout);
    print_json_string(stdout, path);
    printf(
        ", \"type\": \"store\", \"format_version\": %" PRIu32 ", \"bytes\": %" PRIu64 ", \"images\": %" PRIu64
        ", \"pixels\": %" PRIu64 ", \"augmented\": %s, \"network\": %s, \"parts\": %" PRIu32
        ", \"parts_here\": %zu, \"unsampled_images\": %" PRIu64 "}\n",
        info->format_version, info->file_size, info->images, info->pixels, info->augmented ? "true" : "false",
        info->has_samples ? "true" : "false", info->parts, parts_here, info->unsampled_images);
}

static void print_text(const char *path, const bql_store_info *info, size_t parts_here)
{
    print_name(path);
    printf(": store of counts, format %" PRIu32 "\n", info->format_version);
    printf("  size        %s\n", format_size(info->file_size).text);
    printf("  images      %" PRIu64 "\n", info->images);
    printf("  pixels      %" PRIu64 "\n", info->pixels);
    printf("  augmented   %s\n", info->augmented ? "yes" : "no");
    printf("  network     %s\n", info->has_samples ? "yes" : "no");
    printf("  shapes      from %" PRIu64 " of the images\n", info->images - info->unsampled_images);
    if (info->parts != 0) {
        printf("  parts       %zu of a cluster's %" PRIu32 "\n", parts_here, info->parts);
    }
}

exit_status print_store_info(const char *path, bool json)
{
    store_list list = {0};
    const bool done = add_stores(&list, path);
    if (done) {
        bql_store_info sum = *bql_store_describe(list.stores[0]);
        for (size_t i = 1; i < list.count; i++) {
            const bql_store_info *const part = bql_store_describe(list.stores[i]);
            sum.images += part->images;
            sum.unsampled_images += part->unsampled_images;
            sum.pixels += part->pixels;
            sum.file_size += part->file_size;
        }
        (json ? print_json : print_text)(path, &sum, sum.parts != 0 ? list.count : 0);
    }
    close_stores(&list);
    return done ? EXIT_DONE : EXIT_FAILED;
}
