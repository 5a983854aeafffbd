/* info's report for people. */
#include <inttypes.h>
#include <stdio.h>

#include "tools/command/info/report.h"
#include "tools/command/shared/cli/messages.h"
#include "tools/command/shared/cli/numbers.h"

static void print_metadata(const bq_metadata *metadata, bq_layout layout)
{
    static const char *const CHANNELS[] = {"", "grey", "grey and alpha", "RGB", "RGBA"};
    if (metadata->x_resolution.numerator != 0) {
        const char *unit = unit_name(metadata->resolution_unit);
        printf("  resolution   %g x %g pixels per %s\n", ratio_value(metadata->x_resolution),
               ratio_value(metadata->y_resolution), unit != NULL ? unit : "unit");
    }
    if (metadata->orientation != 0) {
        printf("  orientation  %" PRIu32 "\n", metadata->orientation);
    }
    if (metadata->icc_profile_size != 0) {
        printf("  ICC profile  %" PRIu32 " bytes\n", metadata->icc_profile_size);
    }
    if (layout != BQ_LAYOUT_BITS && !is_numbers(layout)) {
        printf("  samples      %s, up to %" PRIu32 "%s\n", CHANNELS[metadata->colour_channels],
               metadata->colour_maximum, metadata->premultiplied != 0 ? ", premultiplied" : "");
    } else if (metadata->colour_channels != 0) {
        printf("  colours      %s", CHANNELS[metadata->colour_channels]);
        for (size_t index = 0; index < 2; index++) {
            for (size_t channel = 0; channel < metadata->colour_channels; channel++) {
                printf("%s%u",
                       channel > 0 ? ","
                       : index > 0 ? " and "
                                   : " ",
                       metadata->colours[index][channel]);
            }
        }
        printf(", of %" PRIu32 "\n", metadata->colour_maximum);
    }
}

static void print_storage(const page_survey *page)
{
    const bq_storage *storage = &page->storage;
    if (origin_name(storage->origin) != NULL) {
        printf("  from         %s\n", origin_name(storage->origin));
    }
    if (storage->repaired != 0) {
        printf("  REPAIRED     the original was damaged, and some pixels are a guess\n");
    }
    if (is_numbers(storage->layout)) {
        const uint32_t channels = bq_layout_channels(storage->layout);
        printf("  numbers      %s, %" PRIu32 " channel%s\n", sample_name(storage->layout), channels,
               plural(channels));
    }
    if (storage->mapping == BQ_MAPPING_PALETTE) {
        printf("  stored as    indices into %" PRIu32 " colour%s\n", storage->palette_size,
               plural(storage->palette_size));
    } else if (storage->mapping == BQ_MAPPING_TRANSPARENT) {
        printf("  stored with  a transparent colour\n");
    } else if (storage->mapping == BQ_MAPPING_INVERTED) {
        printf("  stored with  0 as %s\n", zero_is_white(page) ? "white" : "black");
    }
}

static void print_items(const page_survey *page, const item_text *items)
{
    enum { SHOWN_BYTES = 200 };
    if (page->attached_bytes > 0) {
        printf("  metadata     %zu item%s, stored in %" PRIu64 " bytes\n", page->item_count,
               plural(page->item_count), page->attached_bytes);
    }
    for (size_t i = 0; i < page->listed_count; i++) {
        const item_text *const item = &items[page->first_listed + i];
        char value[SHOWN_BYTES];
        const size_t length = item->length < sizeof value ? item->length : sizeof value;
        for (size_t k = 0; k < length; k++) {
            value[k] = (char)(item->value[k] >= '\t' && item->value[k] <= '\r' ? ' ' : item->value[k]);
        }
        printf("    %s ", item->source);
        print_name(item->name);
        printf(": ");
        print_user_text(value, length);
        if (length == 0 || length < item->length || item->is_cut) {
            printf("%s(%" PRIu32 " bytes)", length > 0 ? "... " : "", item->size);
        }
        printf("\n");
    }
}

static void print_loss(const bq_page *header, uint64_t file_size)
{
    if (header->flipped_pixels == 0) {
        return;
    }
    const bool is_restored = !is_lossy(header, file_size);
    printf("  %-12s %" PRIu64 " pixel%s flipped%s\n", is_restored ? "refined" : "LOSSY",
           header->flipped_pixels, plural(header->flipped_pixels),
           is_restored ? ", and restored by the passes" : "");
    for (uint32_t pass = 0; header->passes > 0 && pass <= header->passes; pass++) {
        printf("  pass %" PRIu32 "       ends at byte %" PRIu64 "%s\n", pass, header->pass_ends[pass],
               header->pass_ends[pass] > file_size ? " (cut off)" : "");
    }
}

/* Only level 1 has something else to fall back from. It codes grey and colour pages as the others do. */
static const char *label_of(size_t coding, const bq_page *header)
{
    const bool is_fallback = coding == BQ_CODING_ARITHMETIC && header->method == BQ_METHOD_LEVEL_1 &&
                             header->layout == BQ_LAYOUT_BITS;
    return is_fallback ? "arithmetic fallback" : CODING_STYLES[coding].label;
}

static void print_group(const page_survey *page)
{
    if (page->group_pages > 1) {
        const uint64_t first = page->number - page->header.group_place;
        printf("  group        pages %" PRIu64 " to %" PRIu64 "\n", first, first + page->group_pages - 1);
    }
}

static void print_marks(const page_survey *page)
{
    bool has_heading = false;
    for (size_t guidance = GUIDANCE_COUNT; guidance-- > 0;) {
        const uint64_t count = page->marks[guidance];
        if (count == 0) {
            continue;
        }
        if (!has_heading) {
            printf("  %-20s %7s %7s  %-8s %9s\n", "marks guided by", "number", "bits", "on --map",
                   "bits each");
            has_heading = true;
        }
        printf("  %-20s %7" PRIu64 " %6.1f%%  %-8s %9.1f\n", GUIDANCE_STYLES[guidance].label, count,
               100 * share_of_total(page->mark_bits[guidance], page->bits),
               GUIDANCE_STYLES[guidance].colour_name, (double)page->mark_bits[guidance] / (double)count);
    }
}

static void print_method(const bq_page *header)
{
    printf("  method       %s\n", bq_method_name(header->method));
    if (header->has_dictionary) {
        const char *name = shipped_name(header->dictionary_id);
        printf("  dictionary   %08" PRIx32 " (%s)\n", header->dictionary_id,
               name != NULL ? name : "not shipped");
    }
    printf("  tiles        %" PRIu32 "x%" PRIu32 "\n", header->tile_width, header->tile_height);
}

static void print_codings(const page_survey *page)
{
    printf("  %-20s %7s %7s  %s\n", "coded as", "area", "bits", "on --map");
    for (size_t coding = 0; coding < CODING_COUNT; coding++) {
        if (page->pixels[coding] != 0) {
            printf("  %-20s %6.1f%% %6.1f%%  %s\n", label_of(coding, &page->header),
                   100 * share_of(page->pixels, coding), 100 * share_of(page->bits, coding),
                   CODING_STYLES[page->labels > 0 ? BQ_CODING_LABELS : coding].colour_name);
        }
    }
}

static void print_page(const page_survey *page, const file_survey *survey)
{
    const bq_page *header = &page->header;
    printf("page %" PRIu64 ": %" PRIu32 "x%" PRIu32 "\n", page->number, header->width, header->height);
    print_method(header);
    print_group(page);
    print_loss(header, survey->size);
    print_metadata(&page->metadata, header->layout);
    print_storage(page);
    print_items(page, survey->items);
    if (!page->decoded) {
        printf("  give the dictionary of that ID with -D to see how the area was coded\n");
        return;
    }
    if (page->labels > 0) {
        printf("  labels       %" PRIu64 "\n", page->labels);
    }
    print_codings(page);
    print_marks(page);
}

/* How many pages from the first on are slices that one description serves. A slice that the encoder found no
 * labels in still belongs to its group. */
static size_t count_slices(const page_survey *pages, size_t count)
{
    const page_survey *const first = &pages[0];
    size_t length = 1;
    for (; first->labels > 0 && length < count; length++) {
        const page_survey *const page = &pages[length];
        if (!page->decoded || (page->labels == 0 && page->header.group_place == 0) ||
            page->number != first->number + length || page->header.width != first->header.width ||
            page->header.height != first->header.height || page->header.method != first->header.method ||
            page->header.dictionary_id != first->header.dictionary_id ||
            stored_layout(page) != stored_layout(first) ||
            page->storage.repaired != first->storage.repaired) {
            break;
        }
    }
    return length;
}

static void print_labels_of_slices(const page_survey *pages, size_t count, uint64_t most)
{
    enum { SLICES_A_LINE = 16 };
    const int number_width = snprintf(NULL, 0, "%" PRIu64, pages[count - 1].number);
    const int count_width = snprintf(NULL, 0, "%" PRIu64, most);
    for (size_t i = 0; i < count; i++) {
        if (i % SLICES_A_LINE == 0) {
            printf("    from page %*" PRIu64 ":", number_width, pages[i].number);
        }
        if (pages[i].labels > 0) {
            printf(" %*" PRIu64, count_width, pages[i].labels);
        } else {
            printf(" %*s", count_width, "-");
        }
        printf("%s", (i + 1) % SLICES_A_LINE == 0 || i + 1 == count ? "\n" : "");
    }
}

static void print_slices(const page_survey *pages, size_t count, const file_survey *survey)
{
    page_survey sum = pages[0];
    const page_survey *typical = &pages[0]; /* a slice of two values tells less of the samples */
    uint64_t groups = 1;
    uint64_t others_with_items = 0;
    for (const page_survey *page = pages + 1; page < pages + count; page++) {
        for (size_t coding = 0; coding < CODING_COUNT; coding++) {
            sum.pixels[coding] += page->pixels[coding];
            sum.bits[coding] += page->bits[coding];
        }
        sum.labels = page->labels > sum.labels ? page->labels : sum.labels;
        sum.group_pages = page->group_pages > sum.group_pages ? page->group_pages : sum.group_pages;
        typical = typical->header.layout == BQ_LAYOUT_BITS ? page : typical;
        groups += page->header.group_place == 0;
        others_with_items += page->attached_bytes > 0;
    }
    printf("pages %" PRIu64 " to %" PRIu64 ": %" PRIu32 "x%" PRIu32
           " each; -v or --page lists them one by one\n",
           pages[0].number, pages[count - 1].number, sum.header.width, sum.header.height);
    print_method(&typical->header);
    if (sum.group_pages > 1) {
        printf("  groups       %" PRIu64 ", of up to %" PRIu32 " pages\n", groups, sum.group_pages);
    }
    print_metadata(&typical->metadata, typical->header.layout);
    print_storage(typical);
    print_items(&pages[0], survey->items);
    if (others_with_items > 0) {
        printf("  metadata     not shown for %" PRIu64 " later page%s\n", others_with_items,
               plural(others_with_items));
    }
    printf("  labels       up to %" PRIu64 " a page\n", sum.labels);
    print_labels_of_slices(pages, count, sum.labels);
    print_codings(&sum);
}

static void print_original(const exact_summary *summary, uint64_t coded_size)
{
    const char *const origin = origin_name(summary->origin);
    printf("exact: the original%s%s has %" PRIu64 " bytes", origin != NULL ? " " : "",
           origin != NULL ? origin : "", summary->size);
    if (summary->size > 0) {
        printf(", and this file %.1f%% of that", percentage(coded_size, summary->size));
    }
    printf("\n  SHA-256      %s...\n", describe_hash(summary).text);
    struct tm date;
    char when[64];
    if (summary->status.has_time && gmtime_r(&summary->status.modified.tv_sec, &date) != NULL &&
        strftime(when, sizeof when, "%Y-%m-%d %H:%M:%S", &date) > 0) {
        printf("  modified     %s UTC\n", when);
    }
    for (size_t fate = 0; fate <= FATES; fate++) {
        if (fate == FATE_RECODED || bytes_of_fate(summary, fate) > 0) {
            printf("  %12" PRIu64 " bytes %5.1f%%  %s%s\n", bytes_of_fate(summary, fate),
                   percentage(bytes_of_fate(summary, fate), summary->size),
                   fate == FATE_RECODED ? "" : "kept: ", FATE_STYLES[fate].label);
        }
    }
    if (has_other_images(summary)) {
        printf("  decode converts the original, so it may count more pages than are listed here\n");
    }
    if (summary->note[0] != '\0') {
        printf("  no image is recoded: ");
        print_name(summary->note);
        printf("\n");
    }
}

static void print_image(const char *name, const file_survey *survey)
{
    double pixels = 0;
    for (size_t i = 0; i < survey->count; i++) {
        pixels += (double)survey->pages[i].header.width * survey->pages[i].header.height;
    }
    print_name(name);
    printf(": bitquilt image, format %" PRIu32 ", %" PRIu64 " page%s, %" PRIu64 " bytes",
           format_version_of(survey), survey->page_count, plural(survey->page_count), survey->size);
    if (survey->count == survey->page_count && survey->count > 0 && !survey->exact.is_exact) {
        printf(", %.4f bits a pixel", 8 * (double)survey->size / pixels);
    }
    if (survey->count == survey->page_count && survey->labels > 0) {
        printf(", %" PRIu64 " label%s", survey->labels, plural(survey->labels));
    }
    printf("\n");
    if (survey->exact.is_exact) {
        print_original(&survey->exact.summary, survey->size);
    }
    for (size_t i = 0, length; i < survey->count; i += length) {
        length =
            current_verbosity() == VERBOSITY_VERBOSE ? 1 : count_slices(&survey->pages[i], survey->count - i);
        if (length > 1) {
            print_slices(&survey->pages[i], length, survey);
        } else {
            print_page(&survey->pages[i], survey);
        }
    }
    for (size_t i = 0; i < survey->damage_count; i++) {
        printf("%s  %s\n", i == 0 ? "DAMAGE\n" : "", survey->damage[i].line.text);
    }
}

static void print_dictionary(const char *name, const bq_dictionary_info *info)
{
    print_name(name);
    printf(": bitquilt dictionary, format %" PRIu32 ", %" PRIu64 " bytes\n  ID           %08" PRIx32
           "\n  context      %" PRIu32 " pixels\n  network      %s\n  shapes       %" PRIu32
           "\n  labels       %s\n  %-20s %9s %9s\n",
           info->format_version, info->file_size, info->id, info->template_pixels,
           info->has_network ? "yes" : "no", info->shapes, info->has_labels ? "yes" : "no", "entries",
           "level-1", "paper");
    for (size_t size = 0; size <= BQ_CODING_PATCH_16; size++) {
        printf("  %-20s %9" PRIu32 " %9" PRIu32 "\n", CODING_STYLES[size].label, info->entries[size],
               info->paper_entries[size]);
    }
}

static void print_shipped_dictionaries(void)
{
    printf("%-12s %-8s %10s\n", "name", "ID", "size");
    for (uint32_t i = 0; bq_dictionary_shipped(i) != NULL; i++) {
        const bq_dictionary_info *info = bq_dictionary_describe(bq_dictionary_shipped(i));
        printf("%-12s %08" PRIx32 " %10s\n", info->name, info->id, format_size(info->file_size).text);
    }
}

const report_style TEXT_REPORT = {print_image, print_dictionary, print_shipped_dictionaries};
