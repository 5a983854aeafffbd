/* What every method's encoder needs around it: the polarity, and flat, raw and label tiles. */
#include "codec/entropy/bit_stream.h"
#include "codec/methods/labels/labels.h"
#include "codec/methods/table.h"

/* The rows follow one another without padding, so that a narrow image of noise does not grow. */
static size_t write_raw(const bq_canvas *canvas, uint8_t *out)
{
    bq_bit_writer writer = {out, 0, 0};
    for (uint32_t y = 0; y < canvas->height; y++) {
        for (uint32_t x = 0; x < canvas->width; x += 32) {
            const uint32_t count = bq_min(canvas->width - x, 32);
            bq_put_bits(&writer, bq_load_be32(bq_canvas_row(canvas, y) + x / 8) >> (32 - count), count);
            bq_flush_bits(&writer);
        }
    }
    return bq_written_size(&writer, out);
}

static bq_status encode_bilevel(bq_tile *tile, const bq_tile_coder *coder)
{
    const bq_cpu cpu = tile->settings->cpu;
    if (!bq_canvas_prepare(&tile->canvas, &tile->workspace->canvas, tile->place.width, tile->place.height)) {
        return BQ_ERROR_MEMORY;
    }
    const bool invert = !coder->keeps_polarity && bq_is_mostly_black(cpu, tile->pixels);
    bq_canvas_load(&tile->canvas, cpu, tile->pixels, invert);
    bq_status status = BQ_OK;
    if (bq_canvas_is_white(&tile->canvas)) {
        bq_keep_trial(tile, BQ_TILE_FLAT, 0);
    } else {
        tile->limit--; /* the raw pixels win a tie */
        status = coder->encode(tile);
    }
    if (tile->out->size == 0) {
        bq_forget_trial(tile);
        tile->limit = SIZE_MAX;
        bq_keep_trial(tile, BQ_TILE_RAW, write_raw(&tile->canvas, tile->trial));
    }
    if (invert && !tile->out->failed) {
        tile->out->data[0] |= BQ_TILE_INVERTED;
    }
    return status;
}

static bq_status encode_pixels(const bq_tile_settings *settings, bq_workspace *workspace,
                               const bq_image *pixels, bq_buffer *out)
{
    const bq_tile_coder *const coder = bq_find_coder(settings->method, pixels->layout);
    bq_tile tile;
    if (!bq_start_tile(&tile, settings, workspace, pixels, out)) {
        return BQ_ERROR_MEMORY;
    }
    const bq_status status =
        bq_has_samples(pixels->layout) ? coder->encode(&tile) : encode_bilevel(&tile, coder);
    BQ_ASSERT(status != BQ_OK || out->failed ||
              out->size - 1 < bq_tile_bound(pixels->layout, pixels->width, pixels->height));
    bq_pool_free(&tile.pool);
    return out->failed ? BQ_ERROR_MEMORY : status;
}

/* Replaces a doubtful label tile with the method's own, if that is smaller. Inside a stack it is worth more
 * than its bytes, as the next one starts from it. */
static bq_status try_pixels(const bq_tile_settings *settings, bq_workspace *workspace, const bq_image *pixels,
                            bq_buffer *out)
{
    bq_buffer other = {.heap = out->heap};
    const bq_status status = encode_pixels(settings, workspace, pixels, &other);
    if (status == BQ_OK && other.size + (settings->continues_group ? other.size / 4 : 0) < out->size) {
        bq_forget_slice(settings);
        bq_buffer_clear(out);
        bq_put_bytes(out, other.data, other.size);
    }
    bq_buffer_free(&other);
    return status;
}

bq_status bq_encode_tile(const bq_tile_settings *settings, bq_workspace *workspace, const bq_image *pixels,
                         bq_buffer *out)
{
    if (settings->codes_labels && bq_can_be_labels(settings->method, pixels->layout)) {
        bq_tile tile;
        bool is_doubtful = false;
        const bq_status status = bq_start_tile(&tile, settings, workspace, pixels, out)
                                     ? bq_encode_labels(&tile, &is_doubtful)
                                     : BQ_ERROR_MEMORY;
        if (status != BQ_OK || out->failed) {
            return out->failed ? BQ_ERROR_MEMORY : status;
        }
        if (out->size > 0) {
            return is_doubtful ? try_pixels(settings, workspace, pixels, out) : BQ_OK;
        }
    }
    bq_forget_slice(settings);
    return encode_pixels(settings, workspace, pixels, out);
}
