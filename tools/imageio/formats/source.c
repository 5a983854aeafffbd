/* Fills in a page for the reader of a format, and holds every format to the same limits. */
#include "tools/imageio/formats/source.h"

#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "tools/imageio/streams/memory.h"
#include "tools/imageio/tones.h"
#include "tools/imageio/word_list.h"

static bool check_limit(const char *what, uint64_t value, uint64_t limit, const char *flag, failure *why)
{
    return value <= limit ||
           FAIL(why, "the %s, %" PRIu64 ", is past the limit of %" PRIu64 " (%s)", what, value, limit, flag);
}

bool check_page_count(uint64_t count, uint64_t limit, failure *why)
{
    return count <= limit || FAIL(why, "more pages than the limit of %" PRIu64 " (--max-pages)", limit);
}

bool set_page_size(image_reader *reader, uint64_t width, uint64_t height, failure *why)
{
    if (width == 0 || height == 0) {
        return FAIL(why, "the image has no pixels: it is %" PRIu64 "x%" PRIu64, width, height);
    }
    if (!check_limit("width", width, reader->options.limits.width, "--max-width", why) ||
        !check_limit("height", height, reader->options.limits.height, "--max-height", why) ||
        !check_limit("number of pixels", width * height, reader->options.limits.pixels, "--max-pixels",
                     why)) {
        return false;
    }
    /* Sizes in bytes are then safe to work out, at up to 8 a pixel and with 32-bit addresses too. */
    if (width * height > UINT64_MAX / 64 || width > SIZE_MAX / 64) {
        return FAIL(why, "the image is too large for this machine");
    }
    reader->page.width = (uint32_t)width;
    reader->page.height = (uint32_t)height;
    return true;
}

static void set_layout(image_page *page, bq_layout layout)
{
    page->layout = page->storage.layout = layout;
    page->row_size = bq_row_size(layout, page->width);
}

void set_page_samples(image_reader *reader, uint32_t channels, uint32_t maximum, bool packed)
{
    image_page *page = &reader->page;
    page->metadata.colour_channels = channels;
    page->metadata.colour_maximum = page->storage.maximum = maximum;
    set_layout(page, packed ? BQ_LAYOUT_BITS : tone_layout(&page->metadata));
    page->storage.layout = tone_layout(&page->metadata);
}

bool set_page_numbers(image_reader *reader, bq_sample sample, uint32_t channels, failure *why)
{
    image_page *page = &reader->page;
    if (channels > BQ_MAX_CHANNELS) {
        return FAIL(why, "%" PRIu32 " samples a pixel are past the limit of %d", channels, BQ_MAX_CHANNELS);
    }
    const uint64_t weight = (channels * BQ_SAMPLE_BYTES(sample) + 7) / 8;
    const uint64_t pixels = (uint64_t)page->width * page->height;
    if (pixels > reader->options.limits.pixels / weight) {
        return FAIL(why,
                    "the number of pixels, each counted %" PRIu64
                    " times for its size, is past the limit of %" PRIu64 " (--max-pixels)",
                    weight, reader->options.limits.pixels);
    }
    if (pixels > UINT64_MAX / 64 / weight || page->width > SIZE_MAX / 64 / weight) {
        return FAIL(why, "the image is too large for this machine");
    }
    set_layout(page, BQ_LAYOUT_NUMBERS(sample, channels));
    return true;
}

uint16_t *set_palette(image_reader *reader, uint32_t size, uint32_t channels, uint32_t maximum, failure *why)
{
    bq_storage *storage = &reader->page.storage;
    free(reader->palette);
    storage->palette = reader->palette = allocate((size_t)size * channels, sizeof *reader->palette, why);
    storage->mapping = BQ_MAPPING_PALETTE;
    storage->palette_size = size;
    storage->palette_channels = channels;
    storage->palette_maximum = maximum;
    return reader->palette;
}

bool check_promise(const image_reader *reader, uint64_t least_size, failure *why)
{
    return !input_is_seekable(reader->input) || least_size <= input_size(reader->input) ||
           FAIL(why,
                "the file is truncated or damaged: its %" PRIu64 " bytes cannot hold the %" PRIu32 "x%" PRIu32
                " pixels that its header promises",
                input_size(reader->input), reader->page.width, reader->page.height);
}

bool set_icc_profile(image_reader *reader, const uint8_t *profile, size_t size, failure *why)
{
    if (size == 0 || !reader->options.keeps_metadata) {
        return true;
    }
    if (size > BQ_MAX_ICC_PROFILE_SIZE) {
        note_dropped(reader, "ICC profile");
        return true;
    }
    uint8_t *const copy = reallocate(reader->icc_profile, 1, size, why);
    if (copy == NULL) {
        return false;
    }
    reader->page.metadata.icc_profile = reader->icc_profile = memcpy(copy, profile, size);
    reader->page.metadata.icc_profile_size = (uint32_t)size;
    return true;
}

void note_dropped(image_reader *reader, const char *kind)
{
    add_to_list(reader->dropped, sizeof reader->dropped, kind);
}

bool check_room_to_keep(const image_reader *reader, uint64_t size, failure *why)
{
    failure cause;
    return !reader->options.keeps_metadata || check_item_room(&reader->items, size, &cause) ||
           FAIL(why, "%s" STRIP_ADVICE, cause.text);
}

bool keep_item(image_reader *reader, metadata_item item, failure *why)
{
    return !reader->options.keeps_metadata ||
           (check_room_to_keep(reader, item.size, why) && add_item(&reader->items, item, why));
}

void note_repair(image_reader *reader, const char *where)
{
    if (reader->page.storage.repaired != 0) {
        return;
    }
    reader->page.storage.repaired = 1;
    if (reader->repaired_pages++ == 0) {
        snprintf(reader->first_repair, sizeof reader->first_repair, "page %" PRIu64 ": %s",
                 reader->pages_begun + 1, where);
    }
    snprintf(reader->repairs, sizeof reader->repairs,
             reader->repaired_pages > 1 ? "%s (%" PRIu64 " pages are repaired in all)" : "%s",
             reader->first_repair, reader->repaired_pages);
}
