/* Tries the codings of a tile of numbers that look promising, and keeps the smallest. */
#include "codec/entropy/packing.h"
#include "codec/methods/continuous/continuous.h"
#include "codec/methods/numbers/samples.h"

enum {
    /* Under a byte for so many pixels, a channel is a label map, and no other coding is tried. */
    LABEL_PIXELS_PER_BYTE = 32,
    /* With residuals within so many bits of the keys' own size, no prediction may do better. */
    HARDLY_PREDICTED_BITS = 14,
    /* The byte model is slow, and first has to do well on this much from the middle of the tile. */
    BYTE_SAMPLE = 1 << 15,
    BYTE_LEARNING = 1 << 10,
    CODER_SLACK = 64
};

typedef struct channel_coding {
    bq_tile *tile;
    size_t area;
    uint64_t *keys;
    uint64_t *earlier;
    uint64_t *table;
    uint64_t *ranks;
    uint8_t *grey;
    bq_buffer stream;
    bq_buffer best; /* of the channel at hand */
    bq_buffer trial;
} channel_coding;

/* A radix sort, as the keys may be a million. Both arrays are overwritten. */
static void sort_keys(uint64_t *keys, uint64_t *spare, size_t count, uint32_t bits)
{
    for (uint32_t shift = 0; shift < bits; shift += 8) {
        size_t starts[257] = {0};
        for (size_t i = 0; i < count; i++) {
            starts[1 + (keys[i] >> shift & UINT8_MAX)]++;
        }
        for (size_t digit = 1; digit < 256; digit++) {
            starts[digit] += starts[digit - 1];
        }
        for (size_t i = 0; i < count; i++) {
            spare[starts[keys[i] >> shift & UINT8_MAX]++] = keys[i];
        }
        memcpy(keys, spare, count * sizeof *keys);
    }
}

/* Fills the table with the distinct keys in rising order, and returns how many there are. */
static uint32_t list_keys(const channel_coding *self, const bq_key_plane *plane)
{
    size_t listed = 0;
    for (size_t i = 0; i < self->area; i++) {
        if (i == 0 || (plane->keys[i] != plane->keys[i - 1] &&
                       (i < plane->width || plane->keys[i] != plane->keys[i - plane->width]))) {
            self->table[listed++] = plane->keys[i];
        }
    }
    sort_keys(self->table, self->ranks, listed, bq_key_bits(plane->form));
    uint32_t count = 1;
    for (size_t i = 1; i < listed; i++) {
        self->table[count] = self->table[i];
        count += self->table[count] != self->table[count - 1];
    }
    for (size_t i = count; i % BQ_MAX_TILE_SIDE != 0; i++) {
        self->table[i] = self->table[count - 1];
    }
    return count;
}

static void rank_keys(const channel_coding *self, uint32_t count)
{
    uint32_t rank = 0;
    for (size_t i = 0; i < self->area; i++) {
        if (self->table[rank] != self->keys[i]) {
            rank = 0;
            for (uint32_t span = count; span > 1; span -= span / 2) {
                rank += self->table[rank + span / 2] <= self->keys[i] ? span / 2 : 0;
            }
        }
        self->ranks[i] = rank;
    }
}

/* By the lengths of the residuals in every eighth row. *bits is their mean. */
static bq_predictor choose_predictor(const bq_key_plane *plane, uint32_t *bits)
{
    bq_predictor best = BQ_PREDICT_ZERO;
    uint64_t least = UINT64_MAX;
    const uint32_t first = plane->height > 1;
    for (bq_predictor predictor = BQ_PREDICT_ZERO; predictor < BQ_PREDICTORS; predictor++) {
        uint64_t total = 0;
        for (uint32_t y = first; y < plane->height; y += 8) {
            for (uint32_t x = 0; x < plane->width; x++) {
                const uint64_t residual = bq_key_residual(plane, predictor, x, y);
                total += residual != 0 ? bq_top_bit(residual) + 1 : 0;
            }
        }
        best = total < least ? predictor : best;
        least = bq_min64(total, least);
    }
    *bits = (uint32_t)(least / plane->width / bq_divide_up(plane->height - first, 8));
    return best;
}

/* Adds the plane to the trial as a section. One that does not fit the tile's limit makes the trial too large.
 */
static bq_status put_keys(channel_coding *self, const bq_key_plane *plane, bq_predictor predictor)
{
    bq_tile *const tile = self->tile;
    if (bq_buffer_scratch(&self->stream, tile->limit + CODER_SLACK) == NULL) {
        return BQ_ERROR_MEMORY;
    }
    bq_start_encoding(&tile->coder, self->stream.data, tile->limit);
    const bq_status status = bq_code_keys(&tile->coder, &tile->workspace->model, plane, predictor);
    bq_put_section(&self->trial, self->stream.data, bq_range_finish(&tile->coder.encoder));
    return status;
}

static bq_status put_grey_ranks(channel_coding *self, uint32_t count)
{
    const bq_tile_settings settings = bq_rank_settings(self->tile, count);
    const bq_image image = bq_rank_image(self->tile, count, self->grey);
    for (size_t i = 0; i < self->area; i++) {
        bq_store_sample(image.pixels, bq_sample_bytes(image.layout), i, (uint32_t)self->ranks[i]);
    }
    bq_tile grey;
    const bq_status status = bq_start_tile(&grey, &settings, self->tile->workspace, &image, &self->stream)
                                 ? bq_encode_continuous(&grey)
                                 : BQ_ERROR_MEMORY;
    bq_pool_free(&grey.pool);
    bq_put_section(&self->trial, self->stream.data, self->stream.size);
    return self->stream.failed ? BQ_ERROR_MEMORY : status;
}

static void begin_trial(channel_coding *self, bq_key_form form, uint32_t count)
{
    bq_buffer_clear(&self->trial);
    bq_put_number(&self->trial, form.shift, 1);
    bq_put_varint(&self->trial, count);
}

static bq_status end_trial(channel_coding *self, bq_status status)
{
    if (self->trial.failed) {
        return BQ_ERROR_MEMORY;
    }
    if (self->best.size == 0 || self->trial.size < self->best.size) {
        const bq_buffer worse = self->best;
        self->best = self->trial;
        self->trial = worse;
    }
    return status;
}

static bq_status try_ranks(channel_coding *self, bq_key_form form, uint32_t count)
{
    begin_trial(self, form, count);
    const bq_key_plane entries = bq_table_plane(form, self->table, count);
    const bq_key_plane ranks = bq_rank_plane(self->tile, self->ranks);
    bq_status status = put_keys(self, &entries, BQ_PREDICT_LEFT);
    if (status == BQ_OK && count > 1) {
        rank_keys(self, count);
        status = count <= BQ_MOST_GREY_RANKS
                     ? put_grey_ranks(self, count)
                     : put_keys(self, &ranks, choose_predictor(&ranks, &(uint32_t){0}));
    }
    return end_trial(self, status);
}

static bq_status try_keys(channel_coding *self, const bq_key_plane *plane, bq_predictor predictor)
{
    begin_trial(self, plane->form, 0);
    return end_trial(self, put_keys(self, plane, predictor));
}

/* Fills the keys. *repeats says whether the channel equals the one before. */
static bq_key_plane load_channel(const channel_coding *self, uint32_t channel, bool *repeats)
{
    const bq_image *const pixels = self->tile->pixels;
    const uint32_t size = bq_sample_bytes(pixels->layout);
    uint64_t used = UINT64_C(1) << (8 * size - 1);
    for (size_t y = 0, i = 0; y < pixels->height; y++) {
        for (size_t x = 0; x < pixels->width; x++, i++) {
            used |= self->keys[i] = bq_load_bits(bq_number_at(pixels, x, y, channel), size);
            self->earlier[i] = channel > 0 ? bq_load_bits(bq_number_at(pixels, x, y, channel - 1), size) : 0;
        }
    }
    *repeats = channel > 0 && memcmp(self->keys, self->earlier, self->area * sizeof *self->keys) == 0;
    const bq_key_form form = {bq_sample_of(pixels->layout), bq_top_bit(used & (0 - used))};
    for (size_t i = 0; i < self->area; i++) {
        self->keys[i] = bq_key_of(form, self->keys[i]);
    }
    return (bq_key_plane){form, pixels->width, pixels->height, self->keys,
                          channel > 0 ? self->earlier : NULL};
}

static bq_status code_channel(channel_coding *self, uint32_t channel)
{
    bool repeats = false;
    const bq_key_plane plane = load_channel(self, channel, &repeats);
    bq_buffer_clear(&self->best);
    if (repeats) {
        return try_keys(self, &plane, BQ_PREDICT_ZERO);
    }
    const uint32_t count = list_keys(self, &plane);
    bq_status status = count <= self->area - self->area / 4 ? try_ranks(self, plane.form, count) : BQ_OK;
    if (status != BQ_OK ||
        (self->best.size > 0 && count <= 256 && self->best.size < self->area / LABEL_PIXELS_PER_BYTE)) {
        return status;
    }
    uint32_t bits = 0;
    const bq_predictor predictor = choose_predictor(&plane, &bits);
    status = try_keys(self, &plane, predictor);
    return status == BQ_OK && predictor != BQ_PREDICT_ZERO &&
                   bits + HARDLY_PREDICTED_BITS > bq_key_bits(plane.form)
               ? try_keys(self, &plane, BQ_PREDICT_ZERO)
               : status;
}

/* Leaves the result in tile->out, however large. */
static bq_status code_channels(bq_tile *tile)
{
    const size_t area = (size_t)tile->place.width * tile->place.height;
    channel_coding self = {tile, area, .stream.heap = tile->pool.heap, .best.heap = tile->pool.heap,
                           .trial.heap = tile->pool.heap};
    bq_pool pool = {.heap = tile->pool.heap};
    self.keys = bq_pool_take(&pool, area, sizeof(uint64_t));
    self.earlier = bq_pool_take(&pool, area, sizeof(uint64_t));
    self.table = bq_pool_take(&pool, area + BQ_MAX_TILE_SIDE, sizeof(uint64_t));
    self.ranks = bq_pool_take(&pool, area, sizeof(uint64_t));
    self.grey = bq_pool_take(&pool, area, sizeof(uint16_t));
    bq_status status = pool.failed ? BQ_ERROR_MEMORY : BQ_OK;
    bq_put_number(tile->out, BQ_NUMBERS_CHANNELS, 1);
    for (uint32_t channel = 0; status == BQ_OK && channel < bq_channels_of(tile->pixels->layout); channel++) {
        status = code_channel(&self, channel);
        bq_put_bytes(tile->out, self.best.data, self.best.size);
    }
    bq_buffer_free(&self.stream);
    bq_buffer_free(&self.best);
    bq_buffer_free(&self.trial);
    bq_pool_free(&pool);
    return status == BQ_OK && tile->out->failed ? BQ_ERROR_MEMORY : status;
}

/* The size of the trial; SIZE_MAX if memory runs out. */
static size_t pack_bytes(bq_tile *tile, uint8_t *bytes, size_t size)
{
    bq_start_encoding(&tile->coder, tile->trial, tile->limit);
    return bq_code_bytes(&tile->coder, &tile->workspace->model, bytes, size,
                         bq_pixel_bytes(tile->pixels->layout))
               ? bq_range_finish(&tile->coder.encoder)
               : SIZE_MAX;
}

/* False if memory runs out. */
static bool try_bytes(bq_tile *tile, uint32_t kind, uint8_t *bytes, size_t size)
{
    const size_t sampled = (size_t)bq_min64(size, BYTE_SAMPLE);
    size_t packed = pack_bytes(tile, bytes + (size - sampled) / 2, sampled);
    if (packed == SIZE_MAX) {
        return false;
    }
    /* The sample pays for all of the learning, which the rest would not. */
    const uint64_t learning = bq_min64(packed / 2, BYTE_LEARNING);
    if (sampled < size && (packed - learning) * size / sampled < tile->limit) {
        packed = pack_bytes(tile, bytes, size);
    } else if (sampled < size) {
        return true;
    }
    if (packed < tile->limit) {
        bq_keep_trial(tile, kind, packed);
    }
    return packed != SIZE_MAX;
}

bq_status bq_encode_numbers(bq_tile *tile)
{
    const bq_image *const pixels = tile->pixels;
    const size_t size = tile->limit;
    const bq_status status = code_channels(tile);
    if (status != BQ_OK || tile->out->size < (size_t)pixels->width * pixels->height / LABEL_PIXELS_PER_BYTE) {
        return status;
    }
    uint8_t *const bytes = bq_pool_take(&tile->pool, size, 1);
    /* The grey tiles have had the workspace. */
    tile->trial = bq_buffer_scratch(&tile->workspace->coded, size + CODER_SLACK);
    if (bytes == NULL || tile->trial == NULL) {
        return BQ_ERROR_MEMORY;
    }
    for (size_t y = 0; y < pixels->height; y++) {
        bq_copy_high_first(pixels->layout, pixels->width, pixels->pixels + y * pixels->stride,
                           bytes + y * (size / pixels->height));
    }
    if (tile->out->size > size) {
        memcpy(tile->trial, bytes, size);
        bq_keep_trial(tile, BQ_NUMBERS_RAW, size);
    }
    tile->limit = tile->out->size - 1;
    if (!try_bytes(tile, BQ_NUMBERS_BYTES, bytes, size)) {
        return BQ_ERROR_MEMORY;
    }
    bq_step_samples(bytes, size, bq_sample_bytes(pixels->layout), false);
    return try_bytes(tile, BQ_NUMBERS_STEPS, bytes, size) ? BQ_OK : BQ_ERROR_MEMORY;
}
