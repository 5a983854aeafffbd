/* Counts labels in one hash table for the whole file. A slot remembers the latest page with its label, so no
 * page needs a table of its own, or has to clear one. */
#include "tools/command/info/labels.h"

#include <stdlib.h>
#include <string.h>
#include <time.h>

#include "tools/imageio/streams/memory.h"
#include "tools/imageio/tones.h"

enum { FEWEST_SLOTS = 256 };

typedef struct label_slot {
    uint64_t label;
    uint64_t page; /* 0 in a free slot */
} label_slot;

static uint64_t load_bits(const uint8_t *sample, size_t size)
{
    uint64_t whole = 0;
    uint32_t half = 0;
    if (size == sizeof whole) {
        memcpy(&whole, sample, sizeof whole);
        return whole;
    }
    if (size == sizeof half) {
        memcpy(&half, sample, sizeof half);
        return half;
    }
    return load_sample(sample, size, 0);
}

uint64_t label_at(const label_form *form, const uint8_t *row, size_t x)
{
    const size_t size = form->sample_size;
    if (size == 0) {
        return form->of_bits[packed_pixel(row, x)];
    }
    const uint8_t *const pixel = row + x * form->channels * size;
    uint64_t label = load_bits(pixel, size);
    for (size_t channel = 1; channel < form->channels; channel++) {
        label = label << 8 * size | load_bits(pixel + channel * size, size);
    }
    return label;
}

static bool find_sample_form(bq_layout layout, label_form *form)
{
    *form = (label_form){layout_sample_size(layout), bq_layout_channels(layout), {0, 0}};
    return form->sample_size * form->channels <= sizeof(uint64_t);
}

bool find_label_form(const bq_page *page, label_form *form)
{
    if (page->layout != BQ_LAYOUT_BITS) {
        return find_sample_form(page->layout, form);
    }
    const bool is_inverted = page->storage->mapping == BQ_MAPPING_INVERTED;
    const uint8_t *pair = page->storage->pair;
    bq_layout layout = page->storage->layout;
    bq_metadata stored = *page->metadata;
    uint8_t room[2 * MAX_PIXEL_SIZE];
    if (pair == NULL && stored.colour_channels == 0) {
        *form = (label_form){0, 1, {is_inverted, !is_inverted}};
        return true;
    }
    if (pair == NULL) {
        for (size_t index = 0; is_inverted && index < 2; index++) {
            stored.colours[index][0] = (uint16_t)(stored.colour_maximum - stored.colours[index][0]);
        }
        pair = colours_as_pixels(&stored, NATIVE_ORDER, room).bytes;
        layout = tone_layout(&stored);
    }
    label_form of_pair;
    if (!find_sample_form(layout, &of_pair)) {
        return false;
    }
    *form = (label_form){0, 1, {label_at(&of_pair, pair, 0), label_at(&of_pair, pair, 1)}};
    return true;
}

/* The last step of SplitMix64. */
uint64_t scatter_label(uint64_t label)
{
    label = (label ^ label >> 30) * UINT64_C(0xBF58476D1CE4E5B9);
    label = (label ^ label >> 27) * UINT64_C(0x94D049BB133111EB);
    return label ^ label >> 31;
}

static label_slot *find_slot(const label_census *census, uint64_t label)
{
    size_t at = (size_t)scatter_label(label ^ census->salt) & (census->capacity - 1);
    while (census->slots[at].page != 0 && census->slots[at].label != label) {
        at = (at + 1) & (census->capacity - 1);
    }
    return &census->slots[at];
}

/* The salt changes no count. It keeps a file from choosing labels that all want one slot. */
static bool enlarge(label_census *census, failure *why)
{
    struct timespec now = {0};
    clock_gettime(CLOCK_REALTIME, &now);
    label_census larger = {.capacity = census->capacity > 0 ? 2 * census->capacity : FEWEST_SLOTS,
                           .salt = scatter_label((uint64_t)now.tv_sec << 32 | (uint64_t)now.tv_nsec),
                           .count = census->count};
    larger.slots = allocate(larger.capacity, sizeof *larger.slots, why);
    if (larger.slots == NULL) {
        return false;
    }
    for (size_t i = 0; i < census->capacity; i++) {
        if (census->slots[i].page != 0) {
            *find_slot(&larger, census->slots[i].label) = census->slots[i];
        }
    }
    free(census->slots);
    *census = larger;
    return true;
}

bool count_labels(label_census *census, const label_form *form, const bq_image *rows, uint64_t page,
                  uint64_t *count, failure *why)
{
    for (size_t y = 0; y < rows->height; y++) {
        uint64_t previous = 0;
        for (size_t x = 0; x < rows->width; x++) {
            const uint64_t label = label_at(form, rows->pixels + y * rows->stride, x);
            if (x > 0 && label == previous) {
                continue;
            }
            if (census->count >= census->capacity / 4 * 3 && !enlarge(census, why)) {
                return false;
            }
            label_slot *const slot = find_slot(census, label);
            census->count += slot->page == 0;
            *count += slot->page != page;
            *slot = (label_slot){label, page};
            previous = label;
        }
    }
    return true;
}

void free_census(label_census *census)
{
    free(census->slots);
    *census = (label_census){0};
}
