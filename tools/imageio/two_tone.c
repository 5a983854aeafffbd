/* Reads a page of at most two colours as packed bits. The colours must be known before the first row goes
 * out, yet a pipe is read once: that works because the rows before the second colour need only be counted. */
#include "tools/imageio/two_tone.h"

#include <stdlib.h>
#include <string.h>

#include "bitquilt_learn.h"
#include "tools/imageio/streams/byte_order.h"
#include "tools/imageio/streams/memory.h"
#include "tools/imageio/tones.h"

/* The first number of a pixel, as an integer of the same order. */
static uint64_t rank_of_number(bq_layout layout, const uint8_t *pixel)
{
    const size_t size = layout_sample_size(layout);
    uint64_t bits = 0;
    uint32_t half = 0;
    if (size == sizeof bits) {
        memcpy(&bits, pixel, size);
    } else if (size == sizeof half) {
        memcpy(&half, pixel, size);
        bits = half;
    } else {
        bits = load_sample(pixel, size, 0);
    }
    const uint64_t sign = UINT64_C(1) << (8 * size - 1);
    const bq_sample sample = bq_layout_sample(layout);
    return sample < BQ_SAMPLE_I8                           ? bits
           : sample >= BQ_SAMPLE_F16 && (bits & sign) != 0 ? ~bits & (sign - 1)
                                                           : bits ^ sign;
}

static uint32_t extreme_entry(const bq_storage *storage, uint32_t taken, bool is_lightest)
{
    uint32_t best = taken == 0;
    uint32_t best_score = 0;
    for (uint32_t index = 0; index < storage->palette_size; index++) {
        const uint16_t *const entry = storage->palette + (size_t)index * storage->palette_channels;
        const uint32_t sum = (uint32_t)entry[0] + entry[1] + entry[2];
        const uint32_t score = is_lightest ? sum : ~sum;
        if (index != taken && score > best_score) {
            best = index;
            best_score = score;
        }
    }
    return best;
}

/* A page of one colour gets white or black as its other, so that a blank scan is like any scan. Of a palette
 * it gets the nearest to that. Of numbers it gets 0, or if it has that, the least number above. */
static void invent_second_pixel(two_tone *tones)
{
    const bq_storage *storage = &tones->storage;
    const size_t sample_size = layout_sample_size(storage->layout);
    const uint32_t channels = bq_layout_channels(storage->layout);
    uint8_t *const second = tones->pair + tones->pixels.size;
    if (is_numbers(storage->layout)) {
        if (memcmp(tones->pair, second, tones->pixels.size) == 0) {
            store_number(second, sample_size, machine_is_high_first(), 1);
        }
        return;
    }
    set_colours(&tones->metadata, storage, tones->pair);
    const bool white = colour_is_dark(&tones->metadata, 0);
    for (uint32_t channel = 0; channel < channels; channel++) {
        const bool is_alpha = has_alpha(channels) && channel == channels - 1;
        const bool is_inverted = channel == 0 && storage->mapping == BQ_MAPPING_INVERTED;
        store_number(second + channel * sample_size, sample_size, machine_is_high_first(),
                     white != is_inverted || is_alpha ? storage->maximum : 0);
    }
    if (storage->mapping == BQ_MAPPING_PALETTE) {
        store_number(second, sample_size, machine_is_high_first(),
                     extreme_entry(storage, load_sample(tones->pair, sample_size, 0), white));
    }
}

static bool find_pixels(two_tone *tones, failure *why)
{
    const image_page *page = tones->page;
    const size_t pixel_size = tones->pixels.size;
    for (; tones->flat_rows < page->height; tones->flat_rows++) {
        if (!image_read_rows(tones->reader, tones->row, 1, why)) {
            return false;
        }
        if (tones->flat_rows == 0) {
            memcpy(tones->pair, tones->row, pixel_size);
        }
        /* A row is flat if it equals itself moved by one pixel. */
        if (memcmp(tones->row, tones->pair, pixel_size) != 0 ||
            memcmp(tones->row, tones->row + pixel_size, page->row_size - pixel_size) != 0) {
            const uint8_t *pixel = tones->row;
            while (memcmp(pixel, tones->pair, pixel_size) == 0) {
                pixel += pixel_size;
            }
            memcpy(tones->pair + pixel_size, pixel, pixel_size);
            return true;
        }
    }
    invent_second_pixel(tones);
    return true;
}

/* The invented pixel may have no other colour to show, or show as transparent. Readers of the picture get
 * plain white or black for it, so that it does not keep a blank page out of any format. */
static void invent_second_colour(bq_metadata *metadata)
{
    const bool is_white = colour_is_dark(metadata, 0);
    for (uint32_t channel = 0; channel < metadata->colour_channels; channel++) {
        const bool is_alpha =
            has_alpha(metadata->colour_channels) && channel == metadata->colour_channels - 1;
        metadata->colours[1][channel] = is_white || is_alpha ? (uint16_t)metadata->colour_maximum : 0;
    }
}

/* Ties go by the samples, so that the order does not depend on which pixel comes first. */
static bool first_is_darker(const two_tone *tones)
{
    const bq_layout layout = tones->storage.layout;
    const uint8_t *const second = tones->pair + tones->pixels.size;
    uint64_t keys[2] = {0, 0};
    if (is_numbers(layout)) {
        const bool is_inverted = tones->storage.mapping == BQ_MAPPING_INVERTED;
        keys[is_inverted] = rank_of_number(layout, tones->pair);
        keys[!is_inverted] = rank_of_number(layout, second);
    } else {
        keys[0] = colour_lightness(&tones->metadata, 0);
        keys[1] = colour_lightness(&tones->metadata, 1);
    }
    for (size_t channel = 0; channel < MAX_CHANNELS && keys[0] == keys[1]; channel++) {
        keys[0] = tones->metadata.colours[0][channel];
        keys[1] = tones->metadata.colours[1][channel];
    }
    return keys[0] != keys[1]
               ? keys[0] < keys[1]
               : tones->page->layout != BQ_LAYOUT_BITS && memcmp(tones->pair, second, tones->pixels.size) > 0;
}

static void swap_bytes(uint8_t *first, size_t size)
{
    for (size_t i = 0; i < size; i++) {
        const uint8_t byte = first[i];
        first[i] = first[size + i];
        first[size + i] = byte;
    }
}

/* Leaves out what the codec can tell from the rest. */
static void describe_as_bilevel(two_tone *tones)
{
    bq_storage *const storage = &tones->storage;
    const bool one_bit = tones->page->layout == BQ_LAYOUT_BITS ||
                         (tones->metadata.colour_channels == 1 && tones->metadata.colour_maximum == 1);
    const bool is_plain = one_bit && colours_are_white_and_black(&tones->metadata);
    if (is_plain) {
        clear_colours(&tones->metadata);
    }
    if (is_numbers(storage->layout) || storage->mapping > BQ_MAPPING_INVERTED) {
        storage->pair = tones->pair;
        return;
    }
    storage->layout = BQ_LAYOUT_BITS;
    storage->maximum = 0;
    if (is_plain) {
        storage->mapping = storage->mapping == BQ_MAPPING_NONE ? BQ_MAPPING_INVERTED : BQ_MAPPING_NONE;
    }
}

bool two_tone_begin(two_tone *tones, image_reader *reader, const image_page *page, failure *why)
{
    *tones = (two_tone){.metadata = page->metadata, .storage = page->storage, .reader = reader, .page = page};
    const size_t pixel_size = bq_row_size(page->storage.layout, 1);
    tones->pair = allocate(2, pixel_size, why);
    if (tones->pair == NULL) {
        return false;
    }
    tones->pixels = (pixel_pair){pixel_size, tones->pair};
    if (page->layout == BQ_LAYOUT_BITS) {
        tones->pair[pixel_size] = 1;
    } else {
        tones->row = allocate(1, page->row_size, why);
        tones->lightness = allocate(1, page->width, why);
        if (tones->row == NULL || tones->lightness == NULL || !find_pixels(tones, why)) {
            return false;
        }
        if (!is_numbers(page->layout)) {
            set_colours(&tones->metadata, &tones->storage, tones->pair);
            if (tones->flat_rows == page->height) {
                invent_second_colour(&tones->metadata);
            }
        }
    }
    tones->swapped = first_is_darker(tones);
    if (tones->swapped) {
        swap_bytes(tones->pair, pixel_size);
        swap_bytes((uint8_t *)tones->metadata.colours, sizeof tones->metadata.colours[0]);
    }
    describe_as_bilevel(tones);
    return true;
}

/* Inlined with a constant size, the comparisons become plain integer ones. */
__attribute__((always_inline)) static inline bool classify_sized(const two_tone *tones, size_t size)
{
    const uint8_t *restrict pair = tones->pair;
    const uint8_t *restrict row = tones->row;
    uint8_t *restrict lightness = tones->lightness;
    const size_t width = tones->page->width;
    uint8_t all_known = 1;
    for (size_t x = 0; x < width; x++) {
        const uint8_t light = memcmp(row + x * size, pair, size) == 0;
        const uint8_t dark = memcmp(row + x * size, pair + size, size) == 0;
        lightness[x] = light;
        all_known &= light | dark;
    }
    return all_known != 0;
}

/* Fills `lightness` from `row`; false if the row has a third colour. */
static bool classify_row(const two_tone *tones)
{
    switch (tones->pixels.size) {
    case 1:
        return classify_sized(tones, 1);
    case 2:
        return classify_sized(tones, 2);
    case 3:
        return classify_sized(tones, 3);
    case 4:
        return classify_sized(tones, 4);
    case 8:
        return classify_sized(tones, 8);
    default:
        return classify_sized(tones, tones->pixels.size);
    }
}

two_tone_result two_tone_read(two_tone *tones, uint8_t *rows, uint32_t count, failure *why)
{
    const uint32_t width = tones->page->width;
    if (tones->page->layout == BQ_LAYOUT_BITS) {
        if (!image_read_rows(tones->reader, rows, count, why)) {
            return TWO_TONE_FAILED;
        }
        tidy_packed_rows(rows, width, count, tones->swapped);
        tones->rows_done += count;
        return TWO_TONE_OK;
    }
    const size_t row_size = packed_row_size(width);
    for (; count > 0; count--, rows += row_size, tones->rows_done++) {
        if (tones->rows_done < tones->flat_rows) {
            memset(rows, 0, row_size);
            tidy_packed_rows(rows, width, 1, tones->swapped);
            continue;
        }
        /* The first row that is not flat is still there from finding the colours. */
        if (tones->rows_done > tones->flat_rows && !image_read_rows(tones->reader, tones->row, 1, why)) {
            return TWO_TONE_FAILED;
        }
        if (!classify_row(tones)) {
            return TWO_TONE_MORE_COLOURS;
        }
        bql_apply_threshold(tones->lightness, width, 0,
                            &(bq_image){width, 1, BQ_LAYOUT_BITS, row_size, rows});
    }
    return TWO_TONE_OK;
}

void two_tone_end(two_tone *tones)
{
    free(tones->pair);
    free(tones->row);
    free(tones->lightness);
    tones->pair = tones->row = NULL;
    tones->lightness = NULL;
}
