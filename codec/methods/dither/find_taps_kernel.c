/* Tells a halftone from other pictures, and finds its taps. In print and in thresholded photographs no pixel
 * agrees with another as often as with the one straight above. In a halftone some other does. */
#include "codec/methods/dither/dither.h"

enum {
    REACH = 16, /* the largest period of the usual screens and dither matrices */
    SPAN = 2 * REACH + 1,
    SAMPLE_WORDS = 64,
    MOST_PROBES = 1024,
    BUSY_CHANGES = 4 /* of colour in a word of 32 pixels */
};

typedef struct sample {
    size_t count; /* they are used in pairs */
    size_t stride;
    const uint8_t *places[SAMPLE_WORDS];
} sample;

static void take_sample(const bq_canvas *canvas, sample *taken)
{
    size_t count = 0;
    for (size_t i = 0; i < SAMPLE_WORDS; i++) {
        taken->places[i] = canvas->origin;
    }
    for (uint32_t i = 0; i < MOST_PROBES && count < SAMPLE_WORDS; i++) {
        const uint32_t word = bq_load_be32(taken->places[count] = bq_probe_canvas(canvas, i, sizeof word));
        count += bq_count_ones((word ^ word >> 1) << 1) >= BUSY_CHANGES;
    }
    taken->count = count;
    taken->stride = canvas->stride;
}

/* For `columns` offsets from `first` on, adds how many of the sample's pixels differ from those there. */
BQ_INLINE void count_mismatches(const sample *from, bq_offset first, size_t columns, uint32_t *mismatches)
{
    const size_t back = (size_t)first.up * from->stride + REACH / 8;
    for (size_t i = 0; i + 1 < from->count; i += 2) {
        const uint64_t own =
            (uint64_t)bq_load_be32(from->places[i]) << 32 | bq_load_be32(from->places[i + 1]);
        uint64_t one = bq_load_be64(from->places[i] - back) << (REACH + first.right);
        uint64_t other = bq_load_be64(from->places[i + 1] - back) << (REACH + first.right);
        for (size_t column = 0; column < columns; column++, one <<= 1, other <<= 1) {
            mismatches[column] += bq_count_ones((one >> 32 << 32 | other >> 32) ^ own);
        }
    }
}

/* A test that spares most other tiles the full search. */
static bool may_repeat(const sample *from)
{
    uint32_t nearest = 0;
    count_mismatches(from, (bq_offset){0, 1}, 1, &nearest);
    uint32_t least = UINT32_MAX;
    for (int32_t up = 2; up <= REACH; up++) {
        uint32_t mismatches = 0;
        count_mismatches(from, (bq_offset){0, up}, 1, &mismatches);
        least = bq_min(least, mismatches);
    }
    return 4 * least < 5 * nearest;
}

static bool overlaps(const bq_taps *taps, size_t count, bq_offset offset)
{
    bool found = false;
    for (const bq_offset *tap = taps->offsets; tap < taps->offsets + count; tap++) {
        found |= tap->up == offset.up && tap->right - offset.right < 4 && offset.right - tap->right < 4;
    }
    return found;
}

/* Sets the tap after the first `count` to the best of the other places, and returns its mismatches. */
static uint32_t add_tap(bq_taps *taps, size_t count, const uint32_t mismatches[REACH * SPAN])
{
    uint32_t least = UINT32_MAX;
    for (int32_t i = 0; i < REACH * SPAN; i++) {
        const bq_offset offset = {i % SPAN - REACH, i / SPAN + 1};
        if (mismatches[i] < least && !overlaps(taps, count, offset)) {
            least = mismatches[i];
            taps->offsets[count] = offset;
        }
    }
    return least;
}

bool BQ_KERNEL(find_taps)(const bq_canvas *canvas, bq_taps *taps)
{
    sample taken;
    take_sample(canvas, &taken);
    if (!may_repeat(&taken)) {
        return false;
    }
    uint32_t mismatches[REACH * SPAN] = {0};
    for (size_t row = 0; row < REACH; row++) {
        count_mismatches(&taken, (bq_offset){-REACH, (int32_t)row + 1}, SPAN, mismatches + row * SPAN);
    }
    uint32_t mean = 0;
    for (size_t i = 0; i < BQ_COUNT_OF(mismatches); i++) {
        mean += mismatches[i];
    }
    mean /= REACH * SPAN;
    *taps = (bq_taps){{{0, 1}}};
    const uint32_t least = add_tap(taps, 1, mismatches);
    add_tap(taps, 2, mismatches);
    /* Error diffusion has no period, and does best with the nearest pixels. In the training halftones its
     * best match has 40% or more of the mean's mismatches if it lies two rows up, and 78% if further. A
     * screen's has at most 30%. */
    if (100 * least >= mean * (taps->offsets[1].up <= 2 ? 35 : 60)) {
        *taps = (bq_taps){{{-1, 1}, {1, 1}, {0, 2}}};
    }
    /* The share is at most 91% in the training halftones, and at least 102% in the grainy photographs. */
    return 100 * least < 95 * mismatches[REACH];
}
