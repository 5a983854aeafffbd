/* Takes a page through memory a band of rows at a time: through one band, or through a ring of them that one
 * thread fills while another uses it. */
#include "tools/coding/bands.h"

#include <pthread.h>
#include <stdlib.h>

#include "tools/coding/heap.h"
#include "tools/image/tones.h"

/* A band stays in the cache between being filled and being used. The codec takes and gives rows in bursts of
 * whole tile rows, so a ring holds BURST_ROWS of them, within LARGEST_RING bytes. */
enum { BAND_SIZE = 1 << 18, BURST_ROWS = 2048, LARGEST_RING = 16 << 20 };

typedef enum side { FILLING, USING } side;

typedef struct ring {
    band_steps steps;
    bq_image first; /* band; the others follow it in memory */
    uint32_t page_height;
    uint32_t band_count; /* of the page */
    uint32_t capacity;

    pthread_mutex_t lock;
    pthread_cond_t changed;
    uint32_t done[2]; /* these three by side */
    bool failed[2];
    failure why[2];
} ring;

static bq_image band_at(const ring *bands, uint32_t index)
{
    bq_image band = bands->first;
    const uint32_t left = bands->page_height - index * band.height;
    band.pixels += index % bands->capacity * band.stride * band.height;
    band.height = band.height < left ? band.height : left;
    return band;
}

static bool take_turns(const ring *bands, failure *why)
{
    const band_steps steps = bands->steps;
    for (uint32_t index = 0; index < bands->band_count; index++) {
        bq_image band = band_at(bands, index);
        band.pixels = bands->first.pixels;
        if (!steps.fill(steps.user, &band, why) ||
            (steps.use != NULL && !steps.use(steps.user, &band, why))) {
            return false;
        }
    }
    return true;
}

static void work_on_side(ring *bands, side own)
{
    const side other = own == FILLING ? USING : FILLING;
    const band_function step = own == FILLING ? bands->steps.fill : bands->steps.use;
    const uint32_t lead = own == FILLING ? bands->capacity : 0;
    pthread_mutex_lock(&bands->lock);
    while (bands->done[own] < bands->band_count && !bands->failed[own] && !bands->failed[USING]) {
        if (bands->done[own] < bands->done[other] + lead) {
            const bq_image band = band_at(bands, bands->done[own]);
            pthread_mutex_unlock(&bands->lock);
            const bool succeeded = step(bands->steps.user, &band, &bands->why[own]);
            pthread_mutex_lock(&bands->lock);
            bands->done[own] += succeeded;
            bands->failed[own] = !succeeded;
            pthread_cond_signal(&bands->changed);
        } else if (bands->failed[other]) {
            break;
        } else {
            pthread_cond_wait(&bands->changed, &bands->lock);
        }
    }
    pthread_mutex_unlock(&bands->lock);
}

static void *work_in_background(void *user)
{
    ring *bands = user;
    work_on_side(bands, bands->steps.overlap == OVERLAP_FILL ? FILLING : USING);
    return NULL;
}

static bool overlap(ring *bands, failure *why)
{
    pthread_t helper;
    if (pthread_create(&helper, NULL, work_in_background, bands) != 0) {
        return take_turns(bands, why);
    }
    work_on_side(bands, bands->steps.overlap == OVERLAP_FILL ? USING : FILLING);
    pthread_join(helper, NULL);
    const side last = bands->failed[USING] ? USING : FILLING;
    return !bands->failed[last] || FAIL(why, "%s", bands->why[last].text);
}

bool for_each_band(uint32_t width, uint32_t height, bq_layout layout, band_steps steps, failure *why)
{
    const size_t stride = layout_row_size(layout, width);
    const uint32_t most_rows = (uint32_t)(BAND_SIZE / stride + 1);
    const uint32_t rows = most_rows < height ? most_rows : height;
    ring bands = {.steps = steps,
                  .first = {width, rows, layout, stride, NULL},
                  .page_height = height,
                  .band_count = (height - 1) / rows + 1,
                  .capacity = 1,
                  .lock = PTHREAD_MUTEX_INITIALIZER,
                  .changed = PTHREAD_COND_INITIALIZER};
    const size_t burst = stride < LARGEST_RING / BURST_ROWS ? stride * BURST_ROWS : LARGEST_RING;
    const uint32_t ring_bands = (uint32_t)(burst / (stride * rows) + 2);
    if (bands.band_count > 2 * ring_bands) {
        bands.capacity = steps.overlap != OVERLAP_NOTHING ? ring_bands : 1;
        prefer_huge_pages();
    }
    bands.first.pixels = malloc(stride * rows * bands.capacity);
    if (bands.first.pixels == NULL) {
        return FAIL_MEMORY(why);
    }
    const bool done = bands.capacity > 1 ? overlap(&bands, why) : take_turns(&bands, why);
    free(bands.first.pixels);
    return done;
}
