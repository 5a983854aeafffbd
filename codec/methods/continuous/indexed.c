/* Codes a tile of few colours by their indices. The colours of a pixel's neighbours are offered in turn; if
 * it has none of them, its index is spelled out. */
#include "codec/entropy/bias.h"
#include "codec/methods/continuous/codings.h"

#include <stdlib.h>

enum { NEIGHBOURS = 6, CANDIDATES = 4, PATTERNS = 1 << 9, HASHED = 3, MARGIN = 2 };

typedef struct index_model {
    bq_bit_counts flat[2]; /* where all neighbours agree, by whether the next few above do */
    bq_bias offers[PATTERNS][CANDIDATES];
    bq_bias digits[BQ_MAX_PALETTE];
    bq_bias hashed[HASHED][BQ_HASH_SLOTS];
} index_model;

static uint64_t colour_at(const bq_image *pixels, size_t x, size_t y)
{
    const uint32_t channels = bq_channels_of(pixels->layout);
    uint64_t colour = 0;
    for (uint32_t i = 0; i < channels; i++) {
        colour |= (uint64_t)bq_load_sample(pixels->pixels + y * pixels->stride,
                                           bq_sample_bytes(pixels->layout), x * channels + i)
                  << 16 * i;
    }
    return colour;
}

static uint32_t sample_of(uint64_t colour, uint32_t channel)
{
    return colour >> 16 * channel & UINT16_MAX;
}

/* The slot that holds the colour, or the empty one that would. */
static uint16_t *find_slot(bq_palette *palette, uint64_t colour)
{
    size_t slot = (size_t)(colour * UINT64_C(0x9E3779B97F4A7C15) >> 54);
    while (palette->slots[slot] != 0 && palette->colours[palette->slots[slot] - 1] != colour) {
        slot = (slot + 1) % BQ_PALETTE_SLOTS;
    }
    return &palette->slots[slot];
}

static int compare_numbers(const void *first, const void *second)
{
    const uint64_t a = *(const uint64_t *)first;
    const uint64_t b = *(const uint64_t *)second;
    return (a > b) - (a < b);
}

static int compare_lightness(const void *first, const void *second)
{
    const uint64_t a = *(const uint64_t *)first;
    const uint64_t b = *(const uint64_t *)second;
    int32_t difference = 0;
    for (uint32_t channel = 0; channel < BQ_MAX_PLANES; channel++) {
        difference += (int32_t)sample_of(a, channel) - (int32_t)sample_of(b, channel);
    }
    return difference != 0 ? difference : compare_numbers(first, second);
}

/* An index has at most alpha beside it, so its colour's lightness fits in the upper half, for as long as it
 * takes. */
static void sort_by_page_palette(const bq_storage *page, bq_palette *palette)
{
    for (uint32_t i = 0; i < palette->count; i++) {
        const uint32_t index = bq_min(sample_of(palette->colours[i], 0), page->palette_size - 1);
        const uint16_t *const entry = page->palette + (size_t)index * page->palette_channels;
        palette->colours[i] |= ((uint64_t)entry[0] + entry[1] + entry[2]) << 32;
    }
    qsort(palette->colours, palette->count, sizeof *palette->colours, compare_numbers);
    for (uint32_t i = 0; i < palette->count; i++) {
        palette->colours[i] &= UINT32_MAX;
    }
}

bool bq_find_palette(const bq_image *pixels, const bq_storage *page, bq_palette *palette)
{
    *palette = (bq_palette){0};
    for (size_t y = 0; y < pixels->height; y++) {
        for (size_t x = 0; x < pixels->width; x++) {
            const uint64_t colour = colour_at(pixels, x, y);
            uint16_t *const slot = find_slot(palette, colour);
            if (*slot == 0) {
                if (palette->count == BQ_MAX_PALETTE) {
                    return false;
                }
                palette->colours[palette->count++] = colour;
                *slot = (uint16_t)palette->count;
            }
        }
    }
    if (page != NULL) {
        sort_by_page_palette(page, palette);
    } else {
        qsort(palette->colours, palette->count, sizeof *palette->colours, compare_lightness);
    }
    memset(palette->slots, 0, sizeof palette->slots);
    for (uint32_t i = 0; i < palette->count; i++) {
        *find_slot(palette, palette->colours[i]) = (uint16_t)(i + 1);
    }
    return true;
}

static bool code_palette(bq_tile *tile, bq_palette *palette)
{
    bq_number_counts counts = {0};
    palette->count = 1 + bq_code_number(&tile->coder, &counts, palette->count - 1);
    if (palette->count > BQ_MAX_PALETTE) {
        return false;
    }
    for (uint32_t channel = 0; channel < bq_channels_of(tile->pixels->layout); channel++) {
        int32_t sample = 0;
        for (uint32_t i = 0; i < palette->count; i++) {
            sample += bq_code_signed(&tile->coder, &counts,
                                     (int32_t)sample_of(palette->colours[i], channel) - sample);
            if ((uint32_t)sample > tile->settings->maximum) {
                return false;
            }
            palette->colours[i] |= (uint64_t)sample << 16 * channel;
        }
    }
    return true;
}

/* `question` tells apart the decisions that share the keys. */
static bool code_decision(bq_bit_coder *coder, index_model *model, bq_bias *own, const uint32_t *keys,
                          uint32_t question, bool bit)
{
    static const bq_pace paces[2] = {{40, 3, 200}, {16, 8, 120}};
    bq_bias *biases[1 + HASHED] = {own};
    for (size_t i = 0; i < HASHED; i++) {
        biases[1 + i] = &model->hashed[i][(keys[i] + question) % BQ_HASH_SLOTS];
    }
    return bq_code_biased(coder, 0, biases, 1 + HASHED, paces, bit, &(int32_t){0});
}

/* `at` is the pixel's place among the indices, and `up` leads to the one above. */
static uint32_t code_index(bq_bit_coder *coder, index_model *model, uint32_t digits, const uint8_t *at,
                           ptrdiff_t up, uint32_t index)
{
    /* W, N, NE, NW, WW, NN */
    const uint32_t near[NEIGHBOURS] = {at[-1], at[up], at[up + 1], at[up - 1], at[-2], at[2 * up]};
    static const uint8_t pairs[][2] = {{0, 1}, {0, 2}, {0, 3}, {1, 2}, {1, 3}, {0, 4}, {1, 5}};
    uint32_t pattern = 0;
    for (size_t i = 0; i < BQ_COUNT_OF(pairs); i++) {
        pattern = 2 * pattern + (near[pairs[i][0]] != near[pairs[i][1]]);
    }
    const bool is_flat = pattern == 0;
    pattern = 4 * pattern + 2U * (at[up + 2] != near[2]) + (at[2 * up + 1] != near[2]);
    if (is_flat && bq_code_counted(coder, &model->flat[pattern != 0], index == near[0]) != 0) {
        return near[0];
    }
    const uint32_t pair = bq_hash_pair(near[0], near[1]);
    const uint32_t keys[HASHED] = {
        bq_hash_pair(near[0] + near[1], 0), pair,
        bq_hash_pair(pair, near[2] << 24 | near[3] << 16 | near[4] << 8 | near[5])};
    for (uint32_t i = 0; i < CANDIDATES && !is_flat; i++) {
        bool is_new = true;
        for (uint32_t earlier = 0; earlier < i; earlier++) {
            is_new &= near[earlier] != near[i];
        }
        if (is_new && code_decision(coder, model, &model->offers[pattern][i], keys, BQ_MAX_PALETTE + near[i],
                                    index == near[i])) {
            return near[i];
        }
    }
    uint32_t node = 1;
    for (uint32_t digit = digits; digit-- > 0;) {
        node = 2 * node +
               code_decision(coder, model, &model->digits[node], keys, node, (index >> digit & 1) != 0);
    }
    return node - (1U << digits);
}

static void store_row(const bq_image *pixels, size_t y, const bq_palette *palette, const uint8_t *indices)
{
    const uint32_t channels = bq_channels_of(pixels->layout);
    for (size_t x = 0; x < pixels->width; x++) {
        for (uint32_t i = 0; i < channels; i++) {
            bq_store_sample(pixels->pixels + y * pixels->stride, bq_sample_bytes(pixels->layout),
                            x * channels + i, sample_of(palette->colours[indices[x]], i));
        }
    }
}

bq_status bq_code_indexed(bq_tile *tile, bq_palette *palette)
{
    if (!code_palette(tile, palette)) {
        return BQ_ERROR_DAMAGED;
    }
    bq_bit_coder *const coder = &tile->coder;
    const bq_image *const pixels = tile->pixels;
    const size_t stride = pixels->width + 2 * MARGIN;
    const size_t size = sizeof(index_model) + (MARGIN + 1) * stride;
    index_model *const model = bq_buffer_scratch(&tile->workspace->model, size);
    if (model == NULL) {
        return BQ_ERROR_MEMORY;
    }
    memset(model, 0, size);
    uint8_t *const window = (uint8_t *)(model + 1);
    uint8_t *const row = window + MARGIN * stride + MARGIN;
    const uint32_t digits = bq_top_bit(2 * palette->count - 1);
    for (size_t y = 0; y < pixels->height && !bq_has_overflowed(coder); y++) {
        for (size_t x = 0; x < pixels->width && palette->count > 1; x++) {
            const uint32_t wanted =
                BQ_IS_DECODING(coder) ? 0 : *find_slot(palette, colour_at(pixels, x, y)) - 1U;
            const uint32_t index = code_index(coder, model, digits, row + x, -(ptrdiff_t)stride, wanted);
            if (index >= palette->count) {
                return BQ_ERROR_DAMAGED;
            }
            row[x] = (uint8_t)index;
        }
        if (BQ_IS_DECODING(coder)) {
            store_row(pixels, y, palette, row);
        }
        /* A row's ends repeat sideways, and its first index stands left of the next row. */
        memset(row - MARGIN, row[0], MARGIN);
        memset(row + pixels->width, row[pixels->width - 1], MARGIN);
        memmove(window, window + stride, MARGIN * stride);
    }
    return BQ_OK;
}
