/* Samples pixels near edges, and asks each dictionary's signature what they would cost. */
#include "codec/dictionary/choose.h"

enum {
    /* A few percent of the time that level 1 takes for a small photograph. */
    SAMPLED_ROWS = 64,
    BYTES_PER_ROW = 3,
    ROWS_AHEAD = 3, /* of those sampled: enough to cover a trip to memory */
    MAX_SAMPLES = SAMPLED_ROWS * BYTES_PER_ROW * 8
};

typedef struct sample {
    uint32_t count;
    uint16_t events[MAX_SAMPLES]; /* context << 1 | pixel */
} sample;

/* 24 pixels, with the byte at `middle` in their middle. */
static uint32_t window_at(const uint8_t *middle)
{
    return (uint32_t)middle[-1] << 16 | (uint32_t)middle[0] << 8 | middle[1];
}

static void add_byte(sample *to, const uint8_t *byte, size_t stride)
{
    const uint32_t own = window_at(byte);
    const uint32_t above = window_at(byte - stride);
    const uint32_t higher = window_at(byte - 2 * stride);
    for (uint32_t bit = 8; bit < 16; bit++) {
        to->events[to->count++] = (uint16_t)bq_signature_event(own, above, higher, bit);
    }
}

/* The first byte from `x` on, before `end`, that is not flat or differs from the one above. */
static uint32_t find_edge(const uint8_t *row, size_t stride, uint32_t x, uint32_t end)
{
    for (; x + 8 <= end; x += 8) {
        const uint64_t word = bq_load_be64(row + x);
        const uint64_t edges =
            ((word ^ word >> 1) & UINT64_C(0x7F7F7F7F7F7F7F7F)) | (word ^ bq_load_be64(row - stride + x));
        if (edges != 0) {
            return x + 7 - bq_top_bit(edges) / 8;
        }
    }
    while (x < end && (row[x] == 0 || row[x] == 0xFF) && row[x] == (row - stride)[x]) {
        x++;
    }
    return x;
}

/* Starting at scattered places keeps the margins of a page from filling the sample. */
static uint32_t scatter(uint32_t y, uint32_t part)
{
    return (uint32_t)((uint64_t)(y * UINT32_C(0x9E3779B1)) * part >> 32);
}

static void take_sample(const bq_image *rows, sample *taken)
{
    const uint32_t height = bq_min(rows->height, bq_choice_rows(rows->width));
    const uint32_t whole_bytes = rows->width / 8;
    taken->count = 0;
    if (whole_bytes < 2 + BYTES_PER_ROW) {
        return;
    }
    const uint32_t part = (whole_bytes - 2) / BYTES_PER_ROW;
    const uint32_t step = bq_divide_up(height, SAMPLED_ROWS);
    for (uint32_t y = 2; y < height; y += step) {
        const uint8_t *const row = rows->pixels + y * rows->stride;
        for (uint32_t first = 1; first < 1 + BYTES_PER_ROW * part; first += part) {
            const uint32_t ahead = bq_min(y + ROWS_AHEAD * step, height - 1);
            const uint8_t *const later = rows->pixels + ahead * rows->stride + first + scatter(ahead, part);
            __builtin_prefetch(later);
            __builtin_prefetch(later - rows->stride);
            __builtin_prefetch(later - 2 * rows->stride);
            const uint32_t start = first + scatter(y, part);
            uint32_t x = find_edge(row, rows->stride, start, first + part);
            if (x == first + part && (x = find_edge(row, rows->stride, first, start)) == start) {
                continue;
            }
            add_byte(taken, row + x, rows->stride);
        }
    }
}

const bq_dictionary *bq_choose_dictionary(const bq_dictionary *const *shipped, const bq_image *rows)
{
    sample taken;
    take_sample(rows, &taken);
    const bq_dictionary *best = shipped[0];
    uint32_t least = UINT32_MAX;
    for (const bq_dictionary *dictionary; (dictionary = *shipped) != NULL; shipped++) {
        if (dictionary->arrays[BQ_ARRAY_SIGNATURE].size == 0 || dictionary->info.has_labels) {
            continue;
        }
        const uint8_t *const costs = dictionary->arrays[BQ_ARRAY_SIGNATURE].data;
        uint32_t cost = 0;
        for (const uint16_t *events = taken.events; events < taken.events + taken.count; events += 8) {
#pragma GCC unroll 8
            for (size_t i = 0; i < 8; i++) {
                cost += costs[events[i]];
            }
        }
        if (cost < least) {
            least = cost;
            best = dictionary;
        }
    }
    return best;
}

const bq_dictionary *bq_choose_tone_dictionary(const bq_dictionary *const *shipped,
                                               const bq_dictionary *wanted)
{
    const bool suits = wanted != NULL && wanted->arrays[BQ_ARRAY_TONE_PRIORS].size > 0;
    for (; !suits && *shipped != NULL; shipped++) {
        if ((*shipped)->arrays[BQ_ARRAY_TONE_PRIORS].size > 0 && !(*shipped)->info.has_labels) {
            wanted = *shipped;
        }
    }
    return wanted;
}

const bq_dictionary *bq_choose_label_dictionary(const bq_dictionary *const *shipped,
                                                const bq_dictionary *wanted)
{
    if (wanted != NULL && wanted->info.has_labels) {
        return wanted;
    }
    const bq_dictionary *newest = NULL;
    for (; *shipped != NULL; shipped++) {
        newest = (*shipped)->info.has_labels ? *shipped : newest;
    }
    return newest;
}
