/* info's report for programs. Keys are only ever added; docs/commands.md lists them. */
#include <inttypes.h>

#include "tools/command/info/report.h"
#include "tools/command/shared/cli/json.h"

static void print_colours(const bq_metadata *metadata)
{
    printf("{\"maximum\": %" PRIu32 ", \"samples\": [", metadata->colour_maximum);
    for (size_t index = 0; index < 2; index++) {
        for (size_t channel = 0; channel < metadata->colour_channels; channel++) {
            printf("%s%u", channel > 0 ? ", " : index > 0 ? "], [" : "[", metadata->colours[index][channel]);
        }
    }
    printf("]]}");
}

static void print_metadata(const bq_metadata *metadata, bq_layout layout)
{
    printf(", \"orientation\": %" PRIu32 ", \"resolution\": ",
           metadata->orientation != 0 ? metadata->orientation : 1);
    if (metadata->x_resolution.numerator != 0) {
        printf("{\"x\": %.10g, \"y\": %.10g, \"unit\": ", ratio_value(metadata->x_resolution),
               ratio_value(metadata->y_resolution));
        print_json_string(stdout, unit_name(metadata->resolution_unit));
        printf("}");
    } else {
        printf("null");
    }
    printf(", \"icc_profile_bytes\": %" PRIu32 ", \"tones\": ", metadata->icc_profile_size);
    if (layout != BQ_LAYOUT_BITS && !is_numbers(layout)) {
        printf("{\"channels\": %" PRIu32 ", \"maximum\": %" PRIu32 ", \"premultiplied\": %s}",
               metadata->colour_channels, metadata->colour_maximum,
               metadata->premultiplied != 0 ? "true" : "false");
    } else {
        printf("null");
    }
    printf(", \"colours\": ");
    if (layout == BQ_LAYOUT_BITS && metadata->colour_channels != 0) {
        print_colours(metadata);
    } else {
        printf("null");
    }
}

static void print_storage(const page_survey *page)
{
    const bq_storage *storage = &page->storage;
    const bq_layout layout = stored_layout(page);
    printf(", \"origin\": ");
    print_json_string(stdout, origin_name(storage->origin));
    printf(", \"repaired\": %s, \"stored\": {\"type\": \"%s\", \"channels\": %" PRIu32
           ", \"zero_is_white\": %s, \"palette_entries\": %" PRIu32 ", \"transparent_colour\": %s}",
           storage->repaired != 0 ? "true" : "false", sample_name(layout),
           layout == BQ_LAYOUT_BITS ? 1 : bq_layout_channels(layout), zero_is_white(page) ? "true" : "false",
           storage->palette_size, storage->mapping == BQ_MAPPING_TRANSPARENT ? "true" : "false");
}

static void print_items(const page_survey *page, const item_text *items)
{
    printf(", \"metadata\": [");
    for (size_t i = 0; i < page->listed_count; i++) {
        const item_text *const item = &items[page->first_listed + i];
        printf("%s{\"source\": \"%s\", \"name\": ", i > 0 ? ", " : "", item->source);
        print_json_string(stdout, item->name);
        printf(", \"bytes\": %" PRIu32 ", \"text\": ", item->size);
        print_json_text(stdout, item->value, item->length);
        printf(", \"cut\": %s}", item->is_cut ? "true" : "false");
    }
    printf("]");
}

static void print_damage(const file_survey *survey)
{
    static const char *const KINDS[] = {NULL, "tile", "pages", "rest", "metadata", "framing"};
    printf(", \"damage\": [");
    for (size_t i = 0; i < survey->damage_count; i++) {
        const bq_damage *const damage = &survey->damage[i].damage;
        printf("%s{\"lost\": \"%s\", \"page\": %" PRIu32 ", \"text\": ", i > 0 ? ", " : "",
               KINDS[damage->lost], damage->page + 1);
        print_json_string(stdout, survey->damage[i].line.text);
        printf("}");
    }
    printf("]");
}

static void print_loss(const bq_page *header, uint64_t file_size)
{
    printf(", \"lossy\": %s, \"flipped_pixels\": %" PRIu64 ", \"pass_ends\": [",
           is_lossy(header, file_size) ? "true" : "false", header->flipped_pixels);
    for (uint32_t pass = 0; header->passes > 0 && pass <= header->passes; pass++) {
        printf("%s%" PRIu64, pass > 0 ? ", " : "", header->pass_ends[pass]);
    }
    printf("]");
}

static void print_marks(const page_survey *page)
{
    printf(", \"marks\": ");
    for (size_t guidance = 0; page->decoded && guidance < GUIDANCE_COUNT; guidance++) {
        printf("%s\"%s\": {\"count\": %" PRIu64 ", \"bits\": %" PRIu64 ", \"bit_share\": %.6f}",
               guidance > 0 ? ", " : "{", GUIDANCE_STYLES[guidance].key, page->marks[guidance],
               page->mark_bits[guidance], share_of_total(page->mark_bits[guidance], page->bits));
    }
    printf("%s", page->decoded ? "}" : "null");
}

static void print_labels(uint64_t count)
{
    if (count > 0) {
        printf(", \"labels\": %" PRIu64, count);
    } else {
        printf(", \"labels\": null");
    }
}

static void print_page(const page_survey *page, const file_survey *survey)
{
    const bq_page *header = &page->header;
    printf("{\"page\": %" PRIu64 ", \"width\": %" PRIu32 ", \"height\": %" PRIu32
           ", \"method\": \"%s\", \"tile_width\": %" PRIu32 ", \"tile_height\": %" PRIu32
           ", \"dictionary\": ",
           page->number, header->width, header->height, bq_method_name(header->method), header->tile_width,
           header->tile_height);
    if (header->has_dictionary) {
        printf("{\"id\": \"%08" PRIx32 "\", \"name\": ", header->dictionary_id);
        print_json_string(stdout, shipped_name(header->dictionary_id));
        printf("}");
    } else {
        printf("null");
    }
    printf(", \"group\": ");
    if (page->group_pages > 1) {
        printf("{\"first_page\": %" PRIu64 ", \"page_count\": %" PRIu32 "}",
               page->number - header->group_place, page->group_pages);
    } else {
        printf("null");
    }
    print_loss(header, survey->size);
    print_metadata(&page->metadata, header->layout);
    print_storage(page);
    print_items(page, survey->items);
    printf(", \"coding\": ");
    for (size_t coding = 0; page->decoded && coding < CODING_COUNT; coding++) {
        printf("%s\"%s\": {\"pixels\": %" PRIu64 ", \"bits\": %" PRIu64
               ", \"area_share\": %.6f, \"bit_share\": %.6f}",
               coding > 0 ? ", " : "{", CODING_STYLES[coding].key, page->pixels[coding], page->bits[coding],
               share_of(page->pixels, coding), share_of(page->bits, coding));
    }
    printf("%s", page->decoded ? "}" : "null");
    print_marks(page);
    print_labels(page->labels);
    printf("}");
}

static void print_original(const exact_summary *summary)
{
    printf("{\"origin\": ");
    print_json_string(stdout, origin_name(summary->origin));
    printf(", \"bytes\": %" PRIu64 ", \"sha256_start\": \"%s\", \"modified\": ", summary->size,
           describe_hash(summary).text);
    if (summary->status.has_time) {
        printf("%" PRId64, (int64_t)summary->status.modified.tv_sec);
    } else {
        printf("null");
    }
    printf(", \"recoded_bytes\": %" PRIu64 ", \"kept_bytes\": ", summary->bytes[FATE_RECODED]);
    for (size_t fate = FATE_RECODED + 1; fate <= FATES; fate++) {
        printf("%s\"%s\": %" PRIu64, fate > FATE_RECODED + 1 ? ", " : "{", FATE_STYLES[fate].key,
               bytes_of_fate(summary, fate));
    }
    printf("}, \"note\": ");
    print_json_string(stdout, summary->note[0] != '\0' ? summary->note : NULL);
    printf("}");
}

static void print_image(const char *name, const file_survey *survey)
{
    printf("{\"file\": ");
    print_json_string(stdout, name);
    printf(", \"type\": \"image\", \"format_version\": %" PRIu32 ", \"bytes\": %" PRIu64
           ", \"page_count\": %" PRIu64 ", \"pages\": [",
           format_version_of(survey), survey->size, survey->page_count);
    for (size_t i = 0; i < survey->count; i++) {
        printf("%s", i > 0 ? ", " : "");
        print_page(&survey->pages[i], survey);
    }
    printf("]");
    print_labels(survey->labels);
    print_damage(survey);
    printf(", \"exact\": ");
    if (survey->exact.is_exact) {
        print_original(&survey->exact.summary);
    } else {
        printf("null");
    }
    printf("}\n");
}

static void print_entries(const char *key, const uint32_t entries[4])
{
    printf(", \"%s\": ", key);
    for (size_t size = 0; size <= BQ_CODING_PATCH_16; size++) {
        printf("%s\"%s\": %" PRIu32, size > 0 ? ", " : "{", CODING_STYLES[size].key, entries[size]);
    }
    printf("}");
}

static void print_dictionary_object(const char *name, const bq_dictionary_info *info)
{
    printf("{\"file\": ");
    print_json_string(stdout, info->name == NULL ? name : NULL);
    printf(", \"type\": \"dictionary\", \"name\": ");
    print_json_string(stdout, shipped_name(info->id));
    printf(", \"id\": \"%08" PRIx32 "\", \"format_version\": %" PRIu32 ", \"bytes\": %" PRIu64
           ", \"context_pixels\": %" PRIu32 ", \"network\": %s",
           info->id, info->format_version, info->file_size, info->template_pixels,
           info->has_network ? "true" : "false");
    print_entries("entries", info->entries);
    print_entries("paper_entries", info->paper_entries);
    printf(", \"shapes\": %" PRIu32 ", \"has_labels\": %s}", info->shapes,
           info->has_labels ? "true" : "false");
}

static void print_dictionary(const char *name, const bq_dictionary_info *info)
{
    print_dictionary_object(name, info);
    printf("\n");
}

static void print_shipped_dictionaries(void)
{
    printf("[");
    for (uint32_t i = 0; bq_dictionary_shipped(i) != NULL; i++) {
        printf("%s", i > 0 ? ", " : "");
        print_dictionary_object(NULL, bq_dictionary_describe(bq_dictionary_shipped(i)));
    }
    printf("]\n");
}

const report_style JSON_REPORT = {print_image, print_dictionary, print_shipped_dictionaries};
